"""Forged proofs of claims that are really false, one or more for each way that checkers have erred.

Every instance comes with an exactly feasible plan that refutes the claim. Each forgery is complete
but for its one flaw, and must be rejected at that line.
"""

import gzip
import subprocess
import sys

import pytest

from certgas_checker import check_plan, parse_instance
from tests.checker.building import (
    FALSE,
    ROOT,
    arc,
    between,
    branch,
    check,
    check_bytes,
    combine,
    curve,
    define,
    encoded,
    header,
    lower,
    row,
    spelled,
    switched,
    tree,
    upper,
)
from tests.checker.certifying import certificate, circuit, cut, leg, mesh, path, split


def feasible(instance, q, p, y=None, on=()):
    """The instance, once a plan that switches `on` has been confirmed without any residual."""
    arcs = [entry["id"] for entry in instance["arcs"]]
    plan = {
        "switches": {entry["id"]: int(entry["id"] in on) for entry in instance["switches"]},
        "q": dict(zip(arcs, q, strict=True)),
        "y": dict(zip(arcs, y or [0] * len(arcs), strict=True)),
        "p": dict(zip("uv", p, strict=True)),
    }
    assert check_plan(parse_instance(instance), spelled(plan)).worst_residual == 0
    return instance


# Feasible with the loop, at a cost of 1, and not without it.
OLD, NEW = arc("old", "uv", 225, (-4, 4)), arc("new", "uv", 900, (-4, 4), switch="s")
LOOP = feasible(between(OLD, NEW, supply=3, u=(30, 50), v=(40, 50)), (2, 1), (50, 40), on="s")
DEARER = between(OLD, NEW, supply=3, u=(30, 50), v=(40, 50), costs={"s": 1, "t": 1})
PLAN = {
    "switches": {"s": 1},
    "q": {"old": 2, "new": 1},
    "y": {"old": 0, "new": 0},
    "p": {"u": 50, "v": 40},
}
D = define("D", pi0=1, pi1=-1)
START = header(LOOP), tree(), D
NO_NEW_FLOW = switched(upper("q1", 0), 1)
TOO_MUCH = combine(lower("q0", 3), flow0=-1), curve(FALSE, "q0")
WITHOUT_LOOP = branch("x0"), NO_NEW_FLOW, *TOO_MUCH  # all true
NEED = certificate(LOOP, [path("u", mesh("v", "v"))], q=(3, 0), p=(50, 22), setting={"s": 0})

HALVES = feasible(between(arc("a", "uv", 0), supply="1/2"), ["1/2"], (1, 1))
BACKWARD = feasible(between(arc("a", "uv", 4), supply="-3/2", v=(0, 3)), ["-3/2"], (0, 3))
RATIO = arc("a", "uv", 0, beta=1, y=(0, 1), range=[{"p_from": -3, "p_to": 2, "at_most": 0}])
STATION = feasible(
    between(RATIO, supply=1, u=("1/3", "1/3"), v=("1/2", 1)), [1], ("1/3", "1/2"), ["5/36"]
)
LIFTED = feasible(
    between(arc("a", "uv", 9, beta=1, y=(0, 9)), supply=1, u=(0, 1)), [1], (1, 1), [9]
)
SHUT = feasible(between(arc("a", "uv", 0, switch="s"), u=(0, 1), v=(2, 3)), [0], (1, 2))
SLOPED = feasible(
    between(arc("a", "uv", 1, (-1, 1), gamma=2), arc("b", "uv", 0, (-2, 2)), u=(1, 2), v=(1, 2)),
    (-1, 1),
    (1, 1),
)
TWINS = feasible(between(arc("a", "uv"), arc("b", "uv"), supply=2, u=(0, 1)), (1, 1), (1, 0))
# The joint α is 8/9, enclosed by way of √2. The box will be the one point Q = 3, D = 8.
INEXACT = feasible(
    between(arc("a", "uv", 2), arc("b", "uv", 8), supply=3, u=(3, 3), v=(1, 1)), (2, 1), (3, 1)
)
FINE = 10**60
Q = define("Q", q0=1, q1=1)
PINNED = combine(upper("Q", 3 * FINE), flow0=1, Q=-1), combine(lower("Q", 3 * FINE), flow0=-1, Q=1)


def refuting(instance, cases, **reference):
    return header(instance), tree(), certificate(instance, cases, **reference) | FALSE


# The flawed line (−1 is the last, 0 the one after it), words of the reason, and the lines.
FORGERIES = {
    "1: a bound from the sibling": (-2, "does not follow", *START, *WITHOUT_LOOP, *TOO_MUCH),
    "1: a row from the sibling": (
        -1,
        "no row 'r'",
        *START,
        branch("x0"),
        combine(row(0, x0=1)),
        *WITHOUT_LOOP[1:],
        combine(FALSE, r=1),
    ),
    "1: a contradiction from the sibling": (
        -1,
        "no contradiction",
        *START,
        branch("p0", 0),
        combine(FALSE),
        combine(FALSE),
    ),
    "1: a certificate's bound in its sibling": (
        -1,
        "case 2",
        *refuting(TWINS, [split("a", 20), cut("u", closes=True), cut("u", closes=True)]),
    ),
    "1: a case's bound after the step": (
        -2,
        "does not follow",
        *START,
        switched(row(4, q1=1), 1),
        *TOO_MUCH,
    ),
    "2: a missing child": (0, "ends before", *START, *WITHOUT_LOOP),
    "2: a missing case": (
        -1,
        "end before every leaf",
        *refuting(TWINS, [split("a", "11/10"), path("u", leg("a"))], q=("11/10", "9/10"), p=(2, 0)),
    ),
    "2: a gap between the halves": (
        3,
        "at must be",
        header(HALVES),
        tree(),
        branch("q0"),
        combine(FALSE, flow0=-1),
        combine(FALSE, flow0=1),
    ),
    "2: a flow rounded like a switch": (
        3,
        "does not follow",
        header(HALVES),
        tree(),
        combine(upper("q0", 0), flow0=1),
        combine(FALSE, flow0=-1),
    ),
    "3: a plan that breaks the law": (
        1,
        "the law of arc 'old'",
        header(LOOP, "optimal", 0, PLAN | {"switches": {"s": 0}, "q": {"old": 3, "new": 0}}),
    ),
    "3: a plan that uses what it has not built": (
        1,
        "which is off",
        header(LOOP, "optimal", 0, PLAN | {"switches": {"s": 0}}),
    ),
    "3: a plan that loses gas": (
        1,
        "outflow",
        header(LOOP, "optimal", 0, PLAN | {"switches": {"s": 0}, "q": {"old": 2, "new": 0}}),
    ),
    "4: an empty justification": (-1, "no contradiction", *START, combine(FALSE)),
    "4: an empty list of cases": (-1, "end before", *refuting(LOOP, [])),
    "4: a negative multiplier": (-1, "≥ 0", *START, combine(row(9, q0=1)), combine(FALSE, r=-1)),
    "5: a negative index": (-1, "no arc -1", *START, switched(FALSE, -1)),
    "5: an index out of range": (-1, "no arc 2", *START, switched(FALSE, 2)),
    "5: true as an index": (-1, "no arc True", *START, switched(FALSE, True)),
    "5: a later row": (
        -3,
        "no row 'b'",
        *START,
        combine(row(-1, "a"), b=1),
        combine(row(-1, "b"), a=1),
        combine(FALSE, a=1),
    ),
    "5: a row's own name": (-2, "no row 'r'", *START, combine(row(-1), r=1), combine(FALSE, r=1)),
    "6: no tree": (0, "ends before", header(LOOP)),
    "6: an unknown step": (-1, "no rule", *START, *WITHOUT_LOOP, {"step": "timeout", **FALSE}),
    "6: an open leaf": (
        -1,
        "one conclusion",
        *START,
        *WITHOUT_LOOP,
        combine({"contradiction": False}),
    ),
    "7: the shortcut of L ≤ 0 for infeasible": (1, "no lower bound", header(LOOP, lower_bound=0)),
    "7: a cost row for infeasible": (
        -1,
        "no row 'cost'",
        *START,
        *WITHOUT_LOOP,
        combine(FALSE, cost=1),
    ),
    "7: a list for infeasible": (2, "first step", header(LOOP), NEED, {"step": "end", "count": 1}),
    "7: a plan alone for optimal": (
        0,
        "ends before",
        header(DEARER, "optimal", 2, PLAN | {"switches": {"s": 1, "t": 1}}),
    ),
    "7: one setting for all": (-1, "does not fix", *START, NEED | FALSE),
    "9: a negative bound rounded toward 0": (
        3,
        "does not follow",
        header(BACKWARD),
        tree(),
        combine(lower("q0", -1), flow0=-1),
        combine(FALSE, flow0=1),
    ),
    "9: a negative root rounded toward 0": (
        4,
        "does not follow",
        header(BACKWARD),
        tree(),
        D,
        curve(lower("q0", -1), "q0"),
        combine(FALSE, flow0=1),
    ),
    "9: a root rounded down on a path": (
        -1,
        "the path allows",
        *refuting(STATION, [path("u", leg("a", row=0))], q=[1], p=("1/3", "0.4"), y=[1]),
    ),
    "9: a cost step rounded down": (
        -1,
        "no contradiction",
        header(LOOP, "bounded", "1.5"),
        *START[1:],
        *WITHOUT_LOOP,
        combine(FALSE, cost=1),
    ),
    "9: a margin of zero on a path": (
        -1,
        "the path allows",
        *refuting(TWINS, [path("u", mesh("v", "v"))], q=(1, 1), p=(2, 0)),
    ),
    "9: a margin of zero on a curve": (
        -1,
        "no contradiction",
        header(BACKWARD),
        tree(2),
        D,
        combine(upper("q0", -3), flow0=1),
        curve(FALSE, "q0"),
    ),
    "10: an arc's id twice": (
        1,
        "used twice",
        header(LOOP | {"arcs": [NEW | {"id": "old"}, OLD]}),
        *START[1:],
        *TOO_MUCH,
    ),
    "trap: a path over an arc that is off": (
        -1,
        "is not on",
        header(SHUT, "prunes"),
        certificate(SHUT, [path("u", leg("a"))], q=[0], p=(1, 1), setting={"s": 0}),
    ),
    "trap: a mesh over an arc that is off": (
        -1,
        "no usable",
        header(SHUT, "prunes"),
        certificate(SHUT, [path("u", mesh("v", "v"))], q=[0], p=(1, 1), setting={"s": 0}),
    ),
    "trap: a definition over itself": (
        -2,
        "no variable 'E'",
        *START,
        define("E", E=1, p0=1),
        combine(FALSE, E=1),
    ),
    "trap: a curve that ignores βy": (
        -1,
        "no contradiction",
        header(LIFTED),
        tree(),
        D,
        combine(lower("q0", 1), flow0=-1),
        curve(FALSE, "q0"),
    ),
    "trap: a box between the ends of α": (
        -1,
        "no contradiction",
        header(INEXACT),
        tree(FINE),
        D,
        Q,
        *PINNED,
        curve(FALSE),
    ),
    "trap: a row in such a box": (
        -2,
        "does not follow",
        header(INEXACT),
        tree(FINE),
        D,
        Q,
        *PINNED,
        curve(row(-1)),
        combine(FALSE, r=1),
    ),
    "trap: a path for one flow of many": (
        -1,
        "(4.2e–f)",
        *refuting(TWINS, [path("u", leg("a"))], q=("11/10", "9/10"), p=(2, 0)),
    ),
    "trap: a circuit whose γ is not 1": (
        -1,
        "the circuit allows",
        *refuting(SLOPED, [circuit("u", leg("a"), leg("b", False))], q=(-2, 2), p=(2, 2)),
    ),
    "trap: a mesh whose γ is not 1": (
        -1,
        "γ differs",
        *refuting(SLOPED, [path("u", mesh("v", "v"))], q=(-2, 2), p=(3, 0)),
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_forgery(name):
    line, reason, *lines = FORGERIES[name]
    verdict = check(*lines)
    assert (verdict.exit_status, verdict.line) == (1, line if line > 0 else len(lines) + 1 + line)
    assert reason in verdict.reason


def test_6_no_prefix_of_a_true_proof_is_verified():
    whole = encoded(
        [header(LOOP, "optimal", 1, PLAN), *START[1:], *WITHOUT_LOOP, combine(FALSE, cost=1)]
    )
    for data in whole.rstrip(), gzip.compress(whole):
        assert check_bytes(data).verified
        assert {check_bytes(data[:length]).exit_status for length in range(len(data))} == {1}


def test_8_every_forgery_is_rejected_when_python_drops_asserts(tmp_path):
    paths = [tmp_path / f"{index}.jsonl" for index in range(len(FORGERIES))]
    for target, (_, _, *lines) in zip(paths, FORGERIES.values(), strict=True):
        target.write_bytes(encoded(lines))
    command = [sys.executable, "-S", "-OO", "-B", "-m", "certgas_checker", *paths]
    result = subprocess.run(command, cwd=ROOT / "checker", capture_output=True, check=False)
    assert (result.returncode, result.stdout.count(b": REJECTED")) == (1, len(FORGERIES))


TRIVIAL = encoded([header(LOOP, "bounded", 0)])


@pytest.mark.parametrize(
    ("data", "status"),
    [
        # Someone who reads the first of two keys, or the last of two objects, sees a false claim.
        (TRIVIAL.replace(b'"lower_bound"', b'"lower_bound": "9", "lower_bound"'), 1),
        (TRIVIAL.replace(b'"claim"', b'"claim": {"kind": "infeasible"}, "cl\\u0061im"'), 1),
        (TRIVIAL.rstrip() + encoded([header(LOOP)]), 1),
        (TRIVIAL + encoded([header(LOOP)]), 1),
        (gzip.compress(TRIVIAL) + gzip.compress(encoded([header(LOOP)])), 1),
        (gzip.compress(TRIVIAL) + encoded([header(LOOP)]), 1),
        # No comparison with NaN is true, and a float takes these for 0 or for infinity.
        (encoded([*START, combine(upper("q0", float("nan"))), combine(FALSE)]), 1),
        (encoded([header(LOOP, "bounded", "NaN")]), 1),
        (encoded([header(LOOP, "bounded", "9e-999999999")]), 3),
        (encoded([header(LOOP, "bounded", "1e999999999")]), 3),
    ],
    ids=range(10),
)
def test_10_ambiguous_text_is_not_verified(data, status):
    assert check_bytes(TRIVIAL).verified
    assert check_bytes(data).exit_status == status


def test_11_a_true_proof_about_another_network_has_another_hash():
    heavier = between(OLD, NEW, supply=9, u=(30, 50), v=(40, 50))
    body = tree(), combine(FALSE, flow1=1)
    forged, honest = check(header(heavier), *body), check(header(LOOP), *body)
    assert (forged.verified, honest.verified) == (True, False)
    assert forged.instance_sha256 != honest.instance_sha256


def test_12_unused_steps_and_unreduced_fractions_neither_spoil_a_proof_nor_make_one():
    unused = define("E", p0="6/4"), combine(row(99, "spare", q0=1)), NEED | {"row": "need"}
    body = *START[1:], *unused, *WITHOUT_LOOP, combine(FALSE, cost=1)
    assert check(header(LOOP, "optimal", "3/3", PLAN), *body).verified
    assert check(header(LOOP, "bounded", "6/3"), *body).exit_status == 1
