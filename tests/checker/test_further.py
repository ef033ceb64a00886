"""Further nominations (SPEC §3.3): one design for all, which nobody can use without paying."""

import json
import tracemalloc
from hashlib import sha256

import pytest

from certgas_checker import describe
from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    check,
    check_bytes,
    combine,
    encoded,
    header,
    rejected,
    second,
    spelled,
    switched,
    table,
    tree,
    upper,
)

COSTS = {"s": 5, "free": 0, "mode": 0}


def day(supply, costs=COSTS, **note):
    """Nothing passes unless the one arc is built."""
    switch = next(iter(costs))
    return second(between(arc("a", "uv", 0, switch=switch), supply=supply, costs=costs), **note)


def plan(supply, exact=True, v=1, **switches):
    roles = {"a": "joined"} if next(iter(switches.values())) else {}
    figures = {"switches": switches, "q": {"a": supply}, "y": {"a": 0}, "p": {"u": 1, "v": v}}
    return spelled(
        figures | {"witness": {"pi": {"u": 1, "v": 1}, "roles": roles} if exact else None}
    )


def first(count=1, design=("s", "free"), supply=1, kind="bounded", bound=0, exact=True, **note):
    its_plan = plan(supply, exact, s=int(supply > 0), free=1, mode=0)
    further = {"count": count, "design": list(design)}
    return header(day(supply, **note), kind, bound, its_plan) | {"further": further}


def further(supply=2, costs=COSTS, note=None, **switches):
    its_plan = plan(supply, **(switches or {"s": 1, "free": 1, "mode": 0}))
    return {"step": "nomination", "instance": day(supply, costs, **(note or {})), "plan": its_plan}


REFUTATION = (
    tree(),
    combine(upper("x0", 0), cost=1),
    switched(upper("q0", 0)),
    combine(FALSE, flow0=-1),
)


@table(
    accepted("a further nomination", first(), further()),
    accepted("a switch of its own", first(), further(s=1, free=1, mode=1)),
    accepted("some of the design's switches", first(), further(costs={"s": 5}, s=1)),
    accepted("a note", first(), further() | {"note": 1}),
    accepted("a tree after them", first(2), further(), further(3), tree()),
    accepted("none, and a tree", first(0), tree()),
    accepted("null", first() | {"further": None}, tree()),
    rejected("a tree before the last", "1 more nomination", first(2), further(), tree()),
    rejected("one too many", "must be `tree`", first(), further(), further()),
    rejected("one within the tree", "no rule", first(0), tree(), further()),
    rejected("an unknown key", "unknown key", first(), further() | {"claim": {}}),
    rejected("no plan", "the plan must be", first(), further() | {"plan": None}),
    rejected("a wrong plan", "outflow", first(), further() | {"plan": further(3)["plan"]}),
    rejected(
        "an instance of version 1",
        "version 2",
        first(),
        further() | {"instance": day(2) | {"version": 1}},
    ),
    rejected("a negative count", "negative", first(-1)),
    rejected("a count that is no integer", "count", first(True)),
    rejected("an unknown key on line 1", "unknown key", first() | {"further": {"n": 1}}),
    rejected("a switch twice", "twice", first(design=("s", "s"))),
    rejected("no such switch", "no switch", first(design=("s", "t"))),
    rejected("no plan on line 1", "need a plan", first() | {"plan": None}),
    rejected("a list of certificates", "nothing further", first(kind="prunes", bound=None)),
    # Each of these claims that all is served at no cost, although the second day needs the arc.
    rejected("building what line 1 does not", "otherwise", first(supply=0), further()),
    rejected("a cost outside the design", "not in the design", first(supply=0, design=["free"])),
    rejected(
        "a cost of its own", "not in the design", first(supply=0), further(costs={"t": 5}, t=1)
    ),
    rejected("another cost", "another cost", first(), further(costs={"s": 6}, s=1)),
    rejected("no cost", "another cost", first(), further(costs={"s": 0}, s=1)),
    rejected("a free candidate left out", "otherwise", first(), further(s=1, free=0, mode=0)),
)
def test_further_nominations(lines, reason):
    assert_last_line(lines, reason)


def test_every_nomination_must_come_and_the_tree_too():
    optimal = first(2, kind="optimal", bound=5), further(), further(3), *REFUTATION
    assert check(*optimal, exact=True).verified
    assert check(first(2), further(), further(3)).verified
    for lines in optimal[:3], (first(2), further()), (first(2),):
        assert check(*lines).exit_status == 1


@pytest.mark.parametrize("approximate", range(3))
def test_plan_exact_is_about_all_plans(approximate):
    lines = [first(2, exact=approximate != 0)]
    for index in 1, 2:
        own = {"exact": False, "v": "1.0000000001"} if index == approximate else {}
        lines.append(further(s=1, free=1, mode=0, **own))
    verdict = check(*lines)
    assert (verdict.verified, verdict.plan_exact) == (True, False)
    assert (verdict.worst_residual > 0) == (approximate > 0)
    assert check(*lines, exact=True).line == approximate + 1


def test_the_verdict_names_and_hashes_them_all():
    lines = (
        first(2, nominations=["winter"], assumptions=["A."], scope=["Three days."]),
        further(note={"nominations": ["spring"], "assumptions": ["A.", "B."], "scope": ["One."]}),
        further(3, note={"nominations": ["summer"], "assumptions": ["B."]}),
    )
    verdict = check(*lines)
    assert (verdict.further, verdict.design, verdict.scope) == (2, ["s", "free"], ["Three days."])
    assert verdict.assumptions == ["A.", "B."]
    words = describe(verdict)
    assert "a plan in 2 further instances" in words and "winter, spring, summer." in words
    assert "is the author's word" in words and "serves all" not in words
    parts = lines[0]["instance"], ["s", "free"], lines[1]["instance"], lines[2]["instance"]
    texts = [json.dumps(part, sort_keys=True, separators=(",", ":")).encode() for part in parts]
    assert verdict.instance_sha256 == sha256(b"".join(texts)).hexdigest()
    alone = check(lines[0] | {"further": {"count": 0, "design": ["s", "free"]}})
    assert alone.instance_sha256 == sha256(b"".join(texts[:2])).hexdigest()


def test_an_observer_sees_them_at_node_0():
    seen = []
    check(first(), further(), observer=lambda line, node, _: seen.append((line, node)))
    assert seen == [(1, 0), (2, 0)]


def test_memory_does_not_grow_with_their_number():
    def peak(count):
        data = encoded([first(count), *(further(1 + index % 7) for index in range(count))])
        tracemalloc.start()
        assert check_bytes(data).verified
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(300) < peak(30) + 100_000
