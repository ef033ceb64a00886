"""The comparison certificate: its reference, bounds, cuts, splits, paths, circuits and meshes."""

import copy
import json
from fractions import Fraction
from itertools import product

import pytest

from certgas_checker import Rejected, check_comparison, parse_instance
from tests.checker.building import (
    accepted,
    arc,
    assert_last_line,
    between,
    header,
    network,
    node,
    rejected,
    table,
)
from tests.checker.certifying import certificate, circuit, cut, leg, mesh, path, split

TINY = Fraction(1, 10**20)


def lines_of(instance, *cases, **reference):
    return header(instance, "prunes"), certificate(instance, cases, **reference)


def edited(lines, *keys, value):
    first, step = copy.deepcopy(lines)
    place = step
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    if value is ...:
        del place[keys[-1]]
    return first, step


def pair_with(supply, *cases, switch=None, setting=None):
    """Out of u: a carries 1 to 2, and b, which points the other way, 3 to 5."""
    extra = {"switch": switch} if switch else {}
    arcs = arc("a", "uv", flow=(1, 2), **extra), arc("b", "vu", flow=(-5, -3), **extra)
    return lines_of(between(*arcs, supply=supply), *cases, setting=setting)


CLOSES = cut("u", closes=True)


def chain_with(flow, *cases):
    """u gives 6, so b carries 4 to 5 into v, and c must take that on."""
    arcs = arc("a", "uw", flow=(1, 2)), arc("b", "vu", flow=(-6, -3)), arc("c", "vw", flow=flow)
    return lines_of(network([node("u", 6), node("v"), node("w", -6)], list(arcs)), *cases)


@table(
    accepted("a supply above the cut's capacity", *pair_with(7 + TINY, CLOSES)),
    rejected("one at it", "4 ≤ supply 7 ≤ 7", *pair_with(7, CLOSES)),
    accepted("a supply below its least flow", *pair_with(4 - TINY, CLOSES)),
    rejected("one at that", "the cut holds", *pair_with(4, CLOSES)),
    accepted("the cut from its other side", *pair_with(8, cut("v", closes=True))),
    rejected("a node counted twice", "the cut holds", *pair_with(5, cut("uu", closes=True))),
    rejected("the empty set", "the cut holds", *pair_with(8, cut("", closes=True))),
    rejected("the whole network", "the cut holds", *pair_with(8, cut("uv", closes=True))),
    accepted("arcs that are off", *pair_with(5, CLOSES, switch="s", setting={"s": 0})),
    accepted("arcs that are on", *pair_with(0, CLOSES, switch="s", setting={"s": "1"})),
    rejected("open arcs as if on", "0 ≤ supply 0 ≤ 7", *pair_with(0, CLOSES, switch="s")),
    rejected("open arcs as if off", "the cut holds", *pair_with(5, CLOSES, switch="s")),
    accepted("a tightened least flow", *chain_with((0, 4 - TINY), cut("u"), cut("v", closes=True))),
    rejected("more than it", "the cut holds", *chain_with((0, 4), cut("u"), cut("v", closes=True))),
    accepted(
        "a tightened most flow",
        *chain_with((5 + TINY, 9), cut("u", closes=False), cut("v", closes=True)),
    ),
    rejected("less than it", "the cut holds", *chain_with((5, 9), cut("u"), cut("v", closes=True))),
    accepted("any leaf once bounds have crossed", *pair_with(8, cut("u"), cut("", closes=True))),
    accepted(
        "both halves of a split",
        *chain_with((0, "3.5"), split("b", "-3.75"), CLOSES, cut("v", closes=True)),
    ),
    rejected(
        "the halves in the other order",
        "case 1: the cut holds",
        *chain_with((0, "3.5"), split("b", "-3.75"), cut("v", closes=True), CLOSES),
    ),
    rejected(
        "the first half's bound in the second",
        "case 2: the cut holds",
        *chain_with((0, 9), split("b", "-3.75"), CLOSES, CLOSES),
    ),
    rejected(
        "a first half without its end",
        "case 1: the cut holds",
        *chain_with((0, 9), split("b", -4), CLOSES, CLOSES),
    ),
    rejected(
        "a second half without its end",
        "case 2: the cut holds",
        *chain_with((0, "3.5"), split("b", "-3.5"), CLOSES, cut("v", closes=True)),
    ),
    rejected(
        "the first half's empty box in the second",
        "case 2",
        *pair_with(5, split("a", 3), CLOSES, CLOSES),
    ),
    rejected("a missing half", "end before every leaf", *pair_with(8, split("a", 1), CLOSES)),
    rejected("no cases", "end before every leaf", *pair_with(8)),
    rejected("a cut that only tightens", "end before every leaf", *pair_with(8, cut("u"))),
    rejected("a case after the last leaf", "after the last leaf", *pair_with(8, CLOSES, CLOSES)),
    rejected("closes as a string", "true or false", *pair_with(8, cut("u", closes="yes"))),
    rejected("an unknown node", "no node 'x'", *pair_with(8, cut("ux", closes=True))),
    rejected("an unknown arc", "no arc 'x'", *pair_with(8, split("x", 0))),
    rejected("an unknown kind of case", "unknown key", *pair_with(8, {"trust": True})),
    rejected("a cut that is also a split", "unknown key", *pair_with(8, CLOSES | split("a", 0))),
    rejected("an unknown switch", "unknown key 't'", *pair_with(8, CLOSES, setting={"t": 0})),
    rejected("a switch at 2", "0 or 1", *pair_with(8, CLOSES, switch="s", setting={"s": 2})),
    rejected("a switch at true", "0 or 1", *pair_with(8, CLOSES, switch="s", setting={"s": True})),
    rejected("a path without a reference", "needs a reference", *pair_with(8, path("u", leg("a")))),
)
def test_cuts_and_splits(lines, reason):
    assert_last_line(lines, reason)


def one_arc(entry, least_at_v, *cases, q=2, p=(5, 0), y=0, most_at_u=5, setting=None):
    """u gives 2, at no more than π = 25. By default the path is the arc, by its law."""
    forward = entry["from"] == "u"
    instance = between(entry, supply=2, u=(1, most_at_u), v=(least_at_v, 9))
    cases = cases or (cut("u"), path("u", leg("a", forward)))
    return lines_of(instance, *cases, q=[q if forward else -q], p=p, y=[y], setting=setting)


def reaches(name, pressure, entry, *cases, **reference):
    """The walk allows exactly `pressure` at v."""
    above = one_arc(entry, Fraction(pressure) + TINY, *cases, **reference)
    level = one_arc(entry, pressure, *cases, **reference)
    return accepted(name, *above) + rejected(f"{name} with no margin", "the path allows", *level)


PIPE = arc("a", "uv", 4)
RATIO = {"p_from": -3, "p_to": 2, "at_most": 0}
TIGHT = {"p_from": -1, "p_to": 9, "at_most": 0}  # at p̃ = (6, 1), so that (4.3c) allows the leg
BY_ROW, BACK_BY_ROW = path("u", leg("a", row=0)), path("u", leg("a", False, row=0))
BY_MESH = path("u", mesh("v", "v"))


def station(*rows, ends="uv", flow=(-9, 9)):
    return arc("a", ends, 0, flow, beta=1, y=(None, None), range=rows)


@table(
    reaches("a pipe", 3, PIPE),
    reaches("a pipe, backward", 3, arc("a", "vu", 4)),
    reaches("a linear pipe", 3, arc("a", "uv", 8, k=0)),
    reaches("a height and a lift", 2, arc("a", "uv", 4, gamma=3, beta=1, y=(-1, 3)), y=3),
    reaches("the same backward", 4, arc("a", "vu", 8, gamma=2, beta=-1, y=(-7, -2)), y=-2),
    reaches("a valve at any flow", 5, arc("a", "uv", 0), path("u", leg("a"))),
    reaches("a reference beyond the start's bound", 3, PIPE, p=(6, 3)),
    reaches("a ratio", "15/2", station(RATIO, TIGHT), BY_ROW, p=(6, 1)),
    reaches(
        "a row with a flow",
        4,
        station({"q": 2, "p_from": -1, "p_to": 2, "at_most": 7}, TIGHT),
        cut("u"),
        BY_ROW,
        p=(6, 1),
    ),
    reaches(
        "a row, backward",
        4,
        station(
            {"q": -2, "p_from": 2, "p_to": -1, "at_most": 7},
            {"p_from": 9, "p_to": -1, "at_most": 0},
            ends="vu",
        ),
        cut("u"),
        BACK_BY_ROW,
        p=(6, 1),
    ),
    reaches(
        "a row whose flow is at its worst",
        8,
        station({"q": -1, "p_from": -1, "p_to": 2, "at_most": 2}, TIGHT),
        BY_ROW,
        p=(6, 1),
    ),
    reaches("a cap on the outlet", 4, station({"p_to": 1, "at_most": 4}, TIGHT), BY_ROW, p=(6, 1)),
    reaches("a mesh of one pipe", 3, PIPE, BY_MESH),
    reaches(
        "a mesh with a height and a lift",
        2,
        arc("a", "uv", 4, gamma=3, beta=1, y=(-1, 3)),
        BY_MESH,
        y=3,
        p=(6, 1),
    ),
    reaches(
        "a mesh, backward",
        4,
        arc("a", "vu", 8, gamma=2, beta=-1, y=(-7, -2)),
        BY_MESH,
        y=-2,
        p=(6, 1),
    ),
    accepted("a bound below 0", *one_arc(arc("a", "uv", 7), 0, p=(6, 0))),
    rejected(
        "a bound of 0", "the path allows π = 0", *one_arc(arc("a", "uv", "25/4"), 0, p=(6, 0))
    ),
    accepted(
        "a row that asks for a negative pressure",
        *one_arc(station({"p_from": -1, "p_to": 1, "at_most": -6}), 0, BY_ROW, p=(6, 0)),
    ),
    rejected("a start below its bound", "(4.3a)", *one_arc(PIPE, 4, p=(4, 0))),
    rejected("an end above its bound", "(4.3b)", *one_arc(PIPE, 4, p=(6, 5))),
    rejected("no violated bound", "(4.2d)", *one_arc(PIPE, 4, p=(5, 4))),
    rejected("a flow that may be below q̃", "(4.2e–f)", *one_arc(PIPE, 4, path("u", leg("a")))),
    rejected(
        "the same under a row", "(4.2e–f)", *one_arc(station(RATIO | {"q": 1}), 8, BY_ROW, p=(5, 7))
    ),
    rejected(
        "a lift that is not at its end", "x_upper", *one_arc(arc("a", "uv", 4, beta=1, y=(0, 1)), 4)
    ),
    rejected("the same backward", "x_lower", *one_arc(arc("a", "vu", 4, beta=1, y=(-1, 0)), 4)),
    rejected(
        "the law with an infinite lift", "unbounded", *one_arc(station(RATIO), 8, p=(5, "15/2"))
    ),
    rejected(
        "a row that rises with p_i",
        "does not cap",
        *one_arc(station({"p_from": 1, "p_to": 1, "at_most": 9}, RATIO), 8, BY_ROW, p=(5, "15/2")),
    ),
    rejected(
        "a row without p_j",
        "does not cap",
        *one_arc(station({"p_from": -1, "at_most": 9}, RATIO), 8, BY_ROW, p=(5, "15/2")),
    ),
    rejected(
        "row −1",
        "no range row",
        *one_arc(station(RATIO), 8, path("u", leg("a", row=-1)), p=(5, "15/2")),
    ),
    rejected("an open arc", "is not on", *one_arc(PIPE | {"switch": "s"}, 4)),
    rejected(
        "a leg from elsewhere",
        "does not start",
        *one_arc(PIPE, 4, cut("u"), path("u", leg("a", False))),
    ),
    rejected("forward as 1", "true or false", *one_arc(PIPE, 4, cut("u"), path("u", leg("a", 1)))),
    rejected("no legs", "(4.3b)", *one_arc(PIPE, 4, path("u"))),
    accepted("any path in an empty box", *one_arc(PIPE, 4, split("a", 10), path("v"), BY_MESH)),
)
def test_paths(lines, reason):
    assert_last_line(lines, reason)


def series(alpha, least_at_w):
    """A pipe that leaves π_v = 25 − α, then a compressor with a ratio of 3/2."""
    arcs = [arc("a", "uv", alpha), arc("c", "vw", 0, beta=1, y=(0, None), range=[RATIO])]
    nodes = [node("u", 1, (0, 5)), node("v"), node("w", -1, (least_at_w, 9))]
    cases = cut("u"), path("u", leg("a"), leg("c", row=0))
    return lines_of(network(nodes, arcs), *cases, q=(1, 1), p=(6, 0, 0))


THREE_ROOTS_OF_TWO = Fraction(
    "4.242640687119285146405066172629094235709015626130844219530039213972"
)


@table(
    accepted("an irrational root", *series(17, THREE_ROOTS_OF_TWO + Fraction(1, 10**29))),
    rejected("that root rounded down", "the path allows", *series(17, THREE_ROOTS_OF_TWO)),
    accepted("a bound below 0 on the way", *series(25 + TINY, 0)),
    rejected("a bound of 0 on the way", "the path allows", *series(25, 0)),
)
def test_square_roots_on_a_path(lines, reason):
    assert_last_line(lines, reason)


def ring(a, b, *legs, u=(0, 10), q=(2, 2), y=(0, 0), start="u", **more):
    """a must carry 3 of 4, so b carries at most 1."""
    arcs = arc("a", "uv", **{"flow": (3, 4)} | a), arc("b", "uv", **b)
    legs = legs or (leg("a"), leg("b", False))
    cases = cut("u"), circuit(start, *legs)
    return lines_of(between(*arcs, supply=4, u=u), *cases, q=q, p=(2, 0), y=y, **more)


BACKWARD_RING = between(arc("a", "vu", flow=(-4, -3)), arc("b", "uv"), supply=4)


@table(
    accepted("a circuit", *ring({}, {"alpha": 9 - TINY})),
    rejected("one with no margin", "(1 − M) π = 0 ≤ K = 0", *ring({}, {"alpha": 9})),
    accepted("one from its other node", *ring({}, {}, leg("b", False), leg("a"), start="v")),
    accepted(
        "one that is violated backward",
        *lines_of(
            BACKWARD_RING,
            cut("u"),
            circuit("u", leg("a", False), leg("b", False)),
            q=(-2, 2),
            p=(2, 0),
        ),
    ),
    accepted("a gain, at the upper bound", *ring({}, {"gamma": 2, "alpha": 2 - TINY}, u=(0, 4))),
    rejected(
        "a gain that the upper bound allows",
        "the circuit allows",
        *ring({}, {"gamma": 2, "alpha": 2}, u=(0, 4)),
    ),
    accepted("a loss, at the lower bound", *ring({"gamma": 2}, {"alpha": "6.5"}, u=(2 + TINY, 9))),
    rejected(
        "a loss that the lower bound allows",
        "the circuit allows",
        *ring({"gamma": 2}, {"alpha": "6.5"}, u=(2, 9)),
    ),
    accepted(
        "a valve at any flow",
        *ring({}, {"alpha": 0, "range": [{"q": 1, "at_most": -9}]}, q=(-9, 13)),
    ),
    accepted(
        "the same against the valve's flow",
        *lines_of(
            between(
                arc("a", "uv", flow=(3, 4)),
                arc("b", "uv", 0, range=[{"q": 1, "at_most": 0}]),
                supply=4,
            ),
            circuit("u", leg("a"), leg("b", False)),
            q=(2, 2),
            p=(2, 0),
        ),
    ),
    accepted("a mesh as the way back", *ring({}, {}, leg("a"), mesh("u", "u"))),
    rejected("an open walk", "(4.2b)", *ring({}, {}, leg("a"))),
    rejected("no violated flow bound", "(4.2d)", *ring({}, {}, q=(3, 1))),
    rejected(
        "a row",
        "cannot use a range row",
        *ring({}, {"range": [RATIO]}, leg("a"), leg("b", False, row=0)),
    ),
    rejected(
        "a direction that only a row allows",
        "s_lower",
        *ring({}, {"beta": 1, "y": (-1, 0), "range": [{"p_from": 1, "p_to": -1, "at_most": 0}]}),
    ),
    rejected(
        "a flow that may be below q̃",
        "(4.2e–f)",
        *lines_of(
            BACKWARD_RING, circuit("u", leg("a", False), leg("b", False)), q=(-2, 2), p=(2, 0)
        ),
    ),
)
def test_circuits(lines, reason):
    assert_last_line(lines, reason)


def diamond(
    least_at_t, *, q=(1, 1, 1, 1), p=(5, 4, 4, 3), members="vwt", extra=(), setting=None, **changes
):
    """Two ways from s to t, each by a drop of 9 and then of 7 at the default reference."""
    alphas = {"sv": 9, "vt": 7, "sw": 9, "wt": 7}
    arcs = [arc(ends, ends, **{"alpha": a} | changes.get(ends, {})) for ends, a in alphas.items()]
    nodes = [node("s", 2, (0, 5)), node("v"), node("w"), node("t", -2, (least_at_t, 9))]
    costs = {entry["switch"]: 1 for entry in (*arcs, *extra) if "switch" in entry}
    instance = network(nodes, [*arcs, *extra], costs)
    cases = [path("s", mesh(members, "t"))]
    return lines_of(instance, *cases, q=[*q, *[0] * len(extra)], p=p, setting=setting)


SHORTCUT = arc("x", "st", 1, (-9, 9), switch="x")
PUMP = {"beta": 1, "y": (0, 1)}


@table(
    accepted("an exact reference", *diamond(3 + TINY)),
    # A residual of 5 on both arcs into t is charged forward, and not credited backward.
    accepted("residuals that are paid for", *diamond("3.741657387", p=(5, 4, 4, 2))),
    rejected(
        "less than their price",
        "the path allows π = 14 ≥ 13.99",
        *diamond("3.741657386", p=(5, 4, 4, 2)),
    ),
    rejected(
        "a reference that loses too little", "the path allows", *diamond("3.5", p=(6, 5, 5, "3.5"))
    ),
    accepted("an arc that is off", *diamond(4, extra=[SHORTCUT], setting={"x": 0})),
    rejected(
        "an open arc that may carry more", "arc 'x' may carry more", *diamond(4, extra=[SHORTCUT])
    ),
    accepted(
        "an open arc that may not", *diamond(4, extra=[arc("x", "st", 1, (-9, 0), switch="x")])
    ),
    rejected(
        "the same the other way round",
        "arc 'x' may carry more",
        *diamond(4, extra=[arc("x", "ts", 1, (-9, 0), switch="x")]),
    ),
    rejected("a way in from outside", "arc 'wt' may carry more", *diamond(4, members="vt")),
    accepted("one that is capped at q̃", *diamond(4, members="vt", wt={"flow": (0, 1)})),
    rejected("a lift that is not at its end", "arc 'sv' may carry more", *diamond(4, sv=PUMP)),
    accepted("one that is capped", *diamond(4, sv=PUMP | {"flow": (0, 1)})),
    rejected(
        "no usable way to the exit",
        "no usable directions",
        *diamond(4, members="t", vt={"flow": (0, 1)}, wt={"flow": (0, 1)}),
    ),
    rejected(
        "γ that differs around the mesh", "γ differs", *diamond(4, sv={"gamma": "1.000000001"})
    ),
    accepted(
        "γ that agrees",
        *diamond(3, p=(5, 4, 4, 2), vt={"gamma": 2, "alpha": 8}, wt={"gamma": 2, "alpha": 8}),
    ),
    rejected("the entry as a member", "its entry", *diamond(4, members="svwt")),
    rejected("an exit that is no member", "no node of the mesh", *diamond(4, members="vw")),
)
def test_meshes(lines, reason):
    assert_last_line(lines, reason)


GOOD = one_arc(PIPE, 4)
OFF = between(PIPE, arc("b", "uv", switch="s"), supply=2)


@table(
    accepted("an unreduced fraction", *edited(GOOD, "reference", "q", "a", value="6/3")),
    accepted("a negative p̃", *one_arc(PIPE, 4, p=(5, -1))),
    rejected(
        "a flow that is not conserved",
        "outflow − supply",
        *edited(GOOD, "reference", "q", "a", value="2.000000000001"),
    ),
    rejected("π̃ that is not p̃|p̃|", "π̃ ≠", *edited(GOOD, "reference", "pi", "v", value="1e-30")),
    rejected(
        "a flow on an arc that is off",
        "which is off",
        *lines_of(OFF, CLOSES, q=(1, 1), p=(0, 0), setting={"s": 0}),
    ),
    rejected("a missing arc", "y of 'a'", *edited(GOOD, "reference", "y", "a", value=...)),
    rejected("a further node", "unknown key", *edited(GOOD, "reference", "p", "w", value="0")),
    rejected("a reference without bounds", "bounds must be", *edited(GOOD, "bounds", value=None)),
    rejected(
        "bounds without a reference", "reference must be", *edited(GOOD, "reference", value=None)
    ),
    rejected(
        "a missing infinite bound",
        "x_plus of 'v' must be stated as null",
        *edited(GOOD, "bounds", "x_plus", "v", value=...),
    ),
    rejected("a further bound", "unknown key", *edited(GOOD, "bounds", "s_upper", "b", value=0)),
    rejected("true for 1", "kappa_tilde", *edited(GOOD, "bounds", "kappa_tilde", "a", value=True)),
    *(
        rejected(f"another {key} of {name}", key, *edited(GOOD, "bounds", key, name, value=other))
        for key, entries in GOOD[1]["bounds"].items()
        for name, value in entries.items()
        for other in [0 if value != 0 else 1 if "kappa" in key else None]
    ),
)
def test_references(lines, reason):
    assert_last_line(lines, reason)


def test_the_bounds_are_those_of_the_paper_on_every_side_of_every_threshold():
    """The cases are looked at after the bounds, so their absence shows that the bounds passed."""
    signs = -1, 0, 1
    variants = [
        ({"alpha": alpha, "flow": (1, 3), "beta": beta, "y": ends}, q, (p, 3), y)
        for alpha, beta, ends, (q, p, y) in product(
            (0, 1), signs, [(1, 2), (None, 2)], [(0, 1, 1), (1, 2, 2), (3, 4, 0), (4, 5, 3)]
        )
    ]
    for a, b, c, gap in product(signs, repeat=4):
        row = {"q": a, "p_from": b, "p_to": c, "at_most": 2 * a + 5 * b + 3 * c + gap}
        variants.append(({"alpha": 0, "beta": 1, "y": (1, 3), "range": [row]}, 2, (5, 3), 2))
    for fields, q, p, y in variants:
        nodes = [node("u", q, (2, 4)), node("v", -q)]
        data = network(nodes, [arc("a", "uv", **fields)])
        step = certificate(data, [], q=[q], p=p, y=[y])
        with pytest.raises(Rejected, match="end before every leaf"):
            check_comparison(parse_instance(data), step)


TRAPS = {
    "best-path": ([path("u", leg("a1"))], ("11/10", "9/10"), ("11/10", 0)),
    "end-condition": ([cut("u"), path("u", leg("a1"))], (1,), (5, 4)),
    "one-dual": ([split("a1", 1), path("u", leg("a1")), path("u", leg("a2"))], (1, 1), (2, 0)),
    "sloped-bypass": ([circuit("u", leg("a1"), leg("a2", False))], (-2, 2), (2, 2)),
}


@pytest.mark.parametrize("name", TRAPS)
def test_feasible_networks_that_a_literal_reading_of_the_paper_prunes(shared, name):
    data = json.loads((shared / "cases" / "comparison" / f"{name}.json").read_text())
    cases, q, p = TRAPS[name]
    for attempt in cases, [path("u", mesh("v", "v"))]:
        with pytest.raises(Rejected, match=r"^case \d"):
            check_comparison(parse_instance(data), certificate(data, attempt, q=q, p=p))
