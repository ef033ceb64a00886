"""Every nomination in a range (SPEC §9): tables of steps, and planted counterexamples."""

from copy import deepcopy
from fractions import Fraction

import pytest

from certgas_checker import cells, check_plan, parse_instance
from certgas_checker.members import Members
from certgas_checker.policy import Policy
from certgas_checker.probes import limits_instance
from tests.checker.building import (
    accepted,
    arc,
    assert_last_line,
    assume,
    check,
    network,
    node,
    rejected,
    spelled,
    table,
    tree,
)
from tests.checker.test_spec import EXAMPLES

FIRST, RANGES, SPLIT, POLICY, *TREE, EMPTY = next(
    steps for tag, steps in EXAMPLES if tag == "verify=point"
)
FREE = {"alpha": 0, "beta": 1, "y": (None, None)}
TAKEN = {"terms": {"out": "-1"}}


def changed(step, *changes):
    """A copy in which each path of keys leads to its value, or to nothing for `...`."""
    step = deepcopy(step)
    for *path, last, value in changes:
        place = step
        for key in path:
            place = place[key]
        if value is ...:
            del place[last]
        elif isinstance(place, list) and last == len(place):
            place.append(value)
        else:
            place[last] = deepcopy(value)
    return step


def sold(*changes):
    return changed(RANGES, *(("instance", *change) for change in changes))


def policy(*changes):
    return changed(POLICY, *changes)


def split(plus, **terms):
    return {"step": "split", "form": spelled({"terms": terms, "plus": plus})}


def empty(*by):
    return {"step": "empty", "by": spelled(by)}


BOOKED = RANGES | {"any": ["in", "out"]}
ONLY_PIPE = policy(("flows", "in", ...))
NO_MEMBER = changed(BOOKED, ("instance", "nodes", 2, "supply", "5"))
AT_MOST_1_5 = split("-1.5", out=-1)
NARROW = "flows", "pipe", "within", ["1", "1.5"]
SPARE = ("switches", [{"id": "spare", "cost": "1"}])
TWIN = arc("twin", "uv", alpha=1, flow=(-5, 5))
HALVES = (
    ("flows", "twin", {"within": ["0", "2"]}),
    ("flows", "pipe", "within", ["0", "2"]),
    ("plan", "q", {"pipe": "0.5", "twin": "0.5", "in": "1", "out": "-1"}),
    ("plan", "y", "twin", "0"),
    ("plan", "y", "out", "98.75"),
    ("plan", "p", "v", "9.987492177719"),
    ("plan", "witness", "pi", "v", "99.75"),
)
CAP = {"terms": {}, "flows": {"pipe": "1"}}


@table(
    accepted("a range", FIRST, RANGES),
    rejected("no arc", "must name an arc", FIRST, RANGES | {"any": []}),
    rejected("an arc twice", "none twice", FIRST, RANGES | {"any": ["out", "out"]}),
    rejected("a pipe as a supply", "must be active", FIRST, RANGES | {"any": ["pipe"]}),
    rejected(
        "two hubs",
        "leave the hub",
        FIRST,
        changed(BOOKED, ("instance", "arcs", 1, "from", "v")),
    ),
    rejected(
        "a supply with a switch",
        "no switch",
        FIRST,
        sold(("switches", [{"id": "s"}]), ("arcs", 2, "switch", "s")),
    ),
    rejected("an unknown key", "unknown key", FIRST, RANGES | {"plan": {}}),
    rejected(
        "a range that is not counted", "`tree`", changed(FIRST, ("further", "count", 0)), RANGES
    ),
    rejected("a tree in place of a cell", "a cell needs", FIRST, RANGES, tree()),
    rejected("a form of another arc", "unknown key", FIRST, RANGES, split(0, pipe=1)),
    accepted("an empty cell", FIRST, RANGES, split("2.001", out=1), empty(1)),
    rejected("a cell of one member", "not shown", FIRST, RANGES, split(2, out=1), empty(1)),
    rejected("a negative multiplier", "negative", FIRST, RANGES, SPLIT, empty(-1)),
    rejected("too many multipliers", "more multipliers", FIRST, RANGES, SPLIT, empty(0, 1)),
    rejected(
        "the first half's form in the second",
        "not shown",
        *(FIRST, RANGES, split(3, out=1), empty(1), empty(1)),
    ),
    accepted(
        "a cell that cannot balance", FIRST, BOOKED, split("-0.5", **{"in": 1}), empty(0, 1, 1)
    ),
    rejected(
        "the balance with the wrong sign",
        "not shown",
        *(FIRST, BOOKED, split("-0.5", **{"in": 1}), empty(1, 0, 1)),
    ),
    rejected("a range without members", "no policy", FIRST, NO_MEMBER, empty(0, 1)),
    rejected(
        "a range without members after one with a policy",
        "no policy",
        *(changed(FIRST, ("further", "count", 2)), RANGES, SPLIT, POLICY, *TREE, EMPTY),
        *(NO_MEMBER, SPLIT, empty(0, 1), empty(0, 1)),
    ),
    accepted("a policy", FIRST, RANGES, POLICY),
    accepted("conservation up to the balance", FIRST, BOOKED, ONLY_PIPE),
    rejected("a form for a member's flow", "unknown key", FIRST, BOOKED, POLICY),
    rejected("a missing flow", "must be an object", FIRST, RANGES, ONLY_PIPE),
    rejected(
        "conservation up to a constant",
        "do not conserve",
        *(FIRST, BOOKED),
        changed(ONLY_PIPE, ("flows", "pipe", {"form": {"plus": "1"}, "within": ["1", "2"]})),
    ),
    rejected("a short interval", "upper end", FIRST, RANGES, policy(NARROW)),
    rejected(
        "a late interval",
        "lower end",
        *(FIRST, RANGES, policy(("flows", "in", "within", ["1.01", "2"]))),
    ),
    accepted(
        "an interval that the cell gives",
        *(FIRST, RANGES, AT_MOST_1_5, policy(NARROW, ("flows", "pipe", "upper", ["1"]))),
    ),
    rejected(
        "an interval beyond the arc's",
        "an end of",
        *(FIRST, RANGES, policy(("flows", "in", "within", ["1", "2.1"]))),
    ),
    rejected("a plan outside its cell", "not in its cell", FIRST, RANGES, split(2, out=1), POLICY),
    rejected(
        "a plan that is no member",
        "arc 'out'",
        *(FIRST, sold(("arcs", 2, "flow", ["-2", "-1.5"])), POLICY),
    ),
    rejected(
        "a plan without a witness", "witness", FIRST, RANGES, policy(("plan", "witness", ...))
    ),
    rejected(
        "a plan that leaves its policy",
        "arc 'in'",
        *(FIRST, sold(("arcs", 3, arc("more", ("hub", "u"), flow=(0, 2), **FREE)))),
        policy(
            ("flows", "more", {"form": TAKEN, "within": ["0", "2"]}),
            ("flows", "in", {"within": ["0", "0"]}),
            ("plan", "q", "more", "0"),
            ("plan", "y", "more", "99"),
        ),
    ),
    rejected(
        "a switch with a cost outside the design",
        "not in the design",
        *(FIRST, sold(SPARE), policy(("plan", "switches", {"spare": 0}))),
    ),
    accepted("a logic row", FIRST, sold(("logic", [CAP | {"at_most": "2"}])), POLICY),
    rejected(
        "a logic row that another member breaks",
        "in the policy",
        *(FIRST, sold(("logic", [CAP | {"at_most": "1.9"}])), POLICY),
    ),
    rejected(
        "an active arc with friction", "α = 0", FIRST, sold(("arcs", 1, "alpha", "1")), POLICY
    ),
    accepted("a mesh", FIRST, sold(("arcs", 3, TWIN)), policy(*HALVES)),
    rejected(
        "multipliers in a mesh",
        "meshed",
        *(FIRST, sold(("arcs", 3, TWIN)), policy(*HALVES, ("flows", "twin", "upper", ["0"]))),
    ),
    rejected(
        "a cycle without friction",
        "no cycle",
        *(FIRST, sold(("arcs", 3, TWIN | {"alpha": "0"}), ("arcs", 0, "alpha", "0"))),
        policy(*HALVES),
    ),
    rejected(
        "a decision", "only a claim of leaf", FIRST, RANGES, POLICY, tree(), assume("x0", "below")
    ),
    rejected("a policy without its tree", "`tree`", FIRST, RANGES, SPLIT, POLICY, EMPTY),
    rejected(
        "the tree for a floor that is reached",
        "",
        *(FIRST, sold(("nodes", 1, "pressure", ["9.8", "11"])), SPLIT, POLICY, *TREE),
    ),
)
def test_step(lines, reason):
    assert_last_line(lines, reason)


def test_every_cell_must_be_closed():
    lines = [FIRST, RANGES, SPLIT, POLICY, *TREE, EMPTY]
    verdict = check(*lines)
    assert (verdict.verified, verdict.further, verdict.ranges, verdict.policies) == (True, 1, 1, 1)
    assert (verdict.nodes, sum(verdict.closed_by.values())) == (0, 0)
    assert not any(check(*lines[:end]).verified for end in range(1, len(lines)))


def test_the_hash_covers_the_list_of_arcs():
    one, other = (
        check(FIRST, BOOKED | {"any": arcs}, SPLIT, ONLY_PIPE, *TREE, empty(0, 0, 1))
        for arcs in (["in", "out"], ["out", "in"])
    )
    assert one.verified and other.verified
    assert one.instance_sha256 != other.instance_sha256


def test_only_splits_in_their_first_half_count_toward_the_limit(monkeypatch):
    monkeypatch.setattr(cells, "MAX_DEPTH", 2)
    assert_last_line([FIRST, RANGES, split(3, out=1), empty(1), SPLIT, SPLIT], None)
    verdict = check(FIRST, RANGES, SPLIT, SPLIT, SPLIT)
    assert (verdict.exit_status, verdict.line) == (3, 5)


def test_version_2_has_no_ranges():
    first = changed(FIRST, ("version", 2), ("instance", "version", 2))
    assert_last_line([first, sold(("version", 2))], "must follow")


def line(u, v, *arcs):
    """From u to v, where between 1 and 4 leave. The first arc's form carries them."""
    nodes = [node("u", 0, u), node("v", 0, v), node("hub", 0, (1, 1))]
    supplies = (
        arc("in", ("hub", "u"), flow=(0, 4), **FREE),
        arc("out", ("hub", "v"), flow=(-4, -1), **FREE),
    )
    return network(nodes, [*supplies, *arcs]) | {"version": 3}


def station(y=(0, None), **rows):
    return arc("c", "uv", alpha=0, flow=(0, 4), beta=1, y=y, **rows)


RATIO = {"p_from": -3, "p_to": 2, "at_most": 0}
PIPE = arc("c", "uv")
# In each of these, the member that takes 4 fails. The probes 0 to 5 are those of the nodes.
PLANTED = {
    "a pipe loses too much": (line((3, 5), (4, 5), PIPE), 3, (5, 4), {1, 2, 4}),
    "the ratio is too low": (line((1, 4), (7, 9), station(range=[RATIO])), 4, (4, 7), {1, 2, 4, 7}),
    "so is an inner one": (line((1, 4), (7, 9), station(inner=[RATIO])), 4, (4, 7), {1, 2, 4, 7}),
    "so is one from a flow on": (
        line((1, 4), (7, 9), station(range=[RATIO | {"start": 4}])),
        *(4, (4, 7), {1, 2, 4, 7}),
    ),
    "a station cannot lower": (line((5, 6), (1, 4), station()), 4, (5, 4), {0, 3, 4, 6}),
    "a valve cannot raise": (line((1, 4), (5, 6), station((None, 0))), 4, (4, 5), {1, 2, 4, 6}),
    "an outlet is too high": (
        line((1, 9), (5, 6), station((None, None), range=[{"q": 1, "p_to": 1, "at_most": 8}])),
        *(4, (1, 5), {0, 2, 4, 6}),
    ),
    "both ends are too low": (
        line(
            (1, 2), (1, 2), station((None, None), range=[{"p_from": -1, "p_to": -1, "at_most": -5}])
        ),
        *(4, (1, 1), {0, 2, 4, 6}),
    ),
    "the gas is too fast": (
        line((1, 5), (0, 5), PIPE | {"range": spelled([{"q": 1, "p_to": -1, "at_most": 0}])}),
        *(3, (5, 4), {1, 4, 6}),
    ),
    "a mesh carries too much": (
        line((1, 9), (0, 9), arc("c", "uv", 4), arc("d", "uv", 1, flow=(0, 2))),
        *(3, ("2.5", "1.5"), {9}),
    ),
}


@pytest.mark.parametrize(("data", "taken", "pressures", "reached"), PLANTED.values(), ids=PLANTED)
def test_a_member_that_fails_leaves_a_point_that_no_tree_can_refute(
    data, taken, pressures, reached
):
    instance = parse_instance(data)
    flows = {name: {"form": TAKEN, "within": ["0", "4"]} for name in ("in", "c")}
    q = [taken, -taken, taken]
    if "d" in instance.arcs:
        flows["d"], q[2:] = {"within": ["0", "2"]}, (1, 2)
    derived = limits_instance(
        Policy(instance, Members(instance, ["out"]), [], {"plan": {}, "flows": flows})
    )
    p = dict(zip(derived.nodes, map(Fraction, (*pressures, 1, 1)), strict=True))
    pi = {name: value**2 for name, value in p.items()}
    x = {name: int(i in reached) for i, name in enumerate(derived.switches)}
    on = [each for each in derived.arcs.values() if not each.switch or x[each.switch.id]]
    plan = {
        "switches": x,
        "q": dict.fromkeys(derived.arcs, 0) | dict(zip(derived.arcs, q, strict=False)),
        "y": {n: a.beta * (pi[a.head.id] - pi[a.tail.id]) for n, a in derived.arcs.items()},
        "p": p,
        "witness": {"pi": pi, "roles": {each.id: "held" for each in on}},
    }
    assert check_plan(derived, spelled(plan)).worst_residual == 0
