"""What the two versions read differently (SPEC §1, §7), and what a verdict says of its scope."""

from copy import deepcopy

import pytest

from certgas_checker import Refused, check_file, describe, parse_instance
from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    check,
    combine,
    header,
    rejected,
    second,
    switched,
    table,
    tree,
    upper,
)
from tests.checker.certifying import certificate, cut, path, split
from tests.checker.test_witness import pipe, witnessed

FIRST = between(
    arc("a", "uv", range=[{"at_most": 0}]), arc("b", "uv", switch="s"), logic=[({"s": 1}, 1)]
)
PLACES = {
    "line 1": lambda line: line,
    "the instance": lambda line: line["instance"],
    "a node": lambda line: line["instance"]["nodes"][1],
    "a switch": lambda line: line["instance"]["switches"][0],
    "an arc": lambda line: line["instance"]["arcs"][1],
    "a logic row": lambda line: line["instance"]["logic"][0],
    "a range row": lambda line: line["instance"]["arcs"][0]["range"][0],
}


def status_with(instance, place, **keys):
    line = deepcopy(header(instance, "bounded", 0))
    PLACES[place](line).update(keys)
    return check(line).exit_status


@pytest.mark.parametrize("place", PLACES)
def test_version_2_has_its_notes_under_one_key(place):
    assert status_with(second(FIRST), place, note={"max_power": "0"}) == 0
    assert status_with(second(FIRST), place, max_power="0") == 1
    assert status_with(second(FIRST), place, note="text") == 1
    for keys in {"max_power": "0"}, {"note": "text"}, {"further": 1}:
        assert status_with(FIRST, place, **keys) == place.endswith("row")


def crossed(instance, leaf):
    """The leaf stands in a box that is empty. The rest is left open."""
    cases = [split("a", 10), leaf, cut("u", closes=True)]
    return header(instance, "prunes"), certificate(instance, cases, q=(0, 0), p=(1, 1))


OPEN = "case 2: the cut holds"
TIMES, OFF = switched(upper("q0", 9), on={"times": "x"}), switched(upper("q0", 9), off={"rows": 7})


@table(
    accepted("a name", header(second(FIRST) | {"name": "n"})),
    accepted("any name in version 1", header(FIRST | {"name": 1})),
    rejected("a name that is no string", "name", header(second(FIRST) | {"name": 1})),
    rejected(
        "a witness in version 1",
        "unknown key",
        pipe() | header(between(arc("a", "uv"), supply=3), "bounded", 0),
    ),
    accepted("unread keys in version 1", header(FIRST), tree(), TIMES, OFF),
    rejected("times without a fact", "needs a fact", header(second(FIRST)), tree(), TIMES),
    rejected("off without a switch", "has a switch", header(second(FIRST)), tree(), OFF),
    rejected("only what follows {} in version 1", OPEN, *crossed(FIRST, {})),
    rejected("only what follows unread legs", OPEN, *crossed(second(FIRST), path("u", 7))),
    rejected("{} as a leaf", "case 1: there is no node", *crossed(second(FIRST), {})),
    rejected("a leaf without legs", "case 1: legs", *crossed(second(FIRST), {"path": "u"})),
)
def test_differences(lines, reason):
    assert_last_line(lines, reason)


@pytest.mark.parametrize("version", [0, 4, -1])
def test_an_unknown_version_is_neither_verified_nor_rejected(version):
    verdict = check({"format": "certgas-proof", "version": version, "anything": "else"})
    assert (verdict.exit_status, verdict.line) == (3, 1)
    assert "NOT CHECKED" in describe(verdict) and f"version {version}" in verdict.reason
    assert check({"format": "other", "version": version}).exit_status == 1
    with pytest.raises(Refused):
        parse_instance(FIRST | {"version": version})


def test_the_corners_of_version_1_keep_their_verdicts(shared):
    verified = {
        *("base", "box-not-rounded", "empty-object-leaf", "formfeed", "gz-two", "gz-zeros"),
        *("minus0", "no-node-leaf", "notes", "times-junk"),
    }
    proofs = list((shared / "faults" / "audit" / "wording").iterdir())
    assert verified < {proof.stem for proof in proofs}
    for proof in proofs:
        assert check_file(proof).exit_status == (proof.stem not in verified), proof.name


@pytest.mark.parametrize(
    ("stated", "shown"),
    [(["a", "a"], ["a", "a"]), ("a", ["a"]), (None, []), (0, []), ([{"b": True}], ['{"b":true}'])],
)
def test_notes_that_the_verdict_shows(stated, shown):
    notes = dict.fromkeys(("scope", "nominations", "assumptions"), stated)
    for instance, scope in (second(FIRST, **notes), shown), (FIRST | notes | {"note": notes}, []):
        found = check(header(instance, "bounded", 0)).to_json()
        assert [found[key] for key in notes] == [scope, shown, shown]


def words(*lines):
    verdict = check(*lines)
    return [line.strip() for line in describe(verdict).removeprefix(verdict.proof).splitlines()]


def test_the_first_lines_say_what_was_asked():
    fixed = second(between(supply=1), scope=["Nomination: winter.", "Taken as built: loop."])
    assert words(header(fixed), tree(), combine(FALSE, flow0=-1))[:4] == [
        ": VERIFIED, infeasible",
        "Scope: Nomination: winter.",
        "Scope: Taken as built: loop.",
        "The scope is the author's word, which `certgas check --against` tests.",
    ]


def test_a_plan_that_builds_nothing_says_whether_it_could_have():
    optimal = {"claim": {"kind": "optimal", "lower_bound": "0"}}
    assert words(witnessed(between(costs={"s": 1}), [], (1, 1)) | optimal)[:3] == [
        ": VERIFIED, optimal",
        "Proved of the model: no feasible design costs less than 0.",
        "The plan costs 0 and builds nothing of 1 open candidate.",
    ]
    approximate = pipe() | optimal | {"plan": pipe()["plan"] | {"witness": None}}
    assert words(approximate)[:2] == [
        ": VERIFIED, optimal, plan approximate",
        "Proved of the model: no feasible design costs less than 0.",
    ]
