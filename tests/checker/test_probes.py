"""The instance of a policy's limits, against one worked out from the tables of SPEC §9.3."""

import pytest

from certgas_checker import derive_limits
from tests.checker.building import arc, network, node, spelled
from tests.checker.test_ranges import FREE, TAKEN, split

# The station's flow lies in [2, 5], its inlet in [2, 5] bar and its outlet in [3, 6] bar.
ROWS = [
    {"p_from": -3, "p_to": 2, "at_most": 0},
    {"q": 1, "p_from": 1, "p_to": -1, "at_most": 6, "start": 3},
    {"q": -1, "p_from": -1, "p_to": -1, "at_most": -11, "start": 5},
    {"q": -1, "p_to": 1, "at_most": 3, "start": 1},
    {"p_to": 1, "at_most": 6},  # The outlet's ceiling keeps this one,
    {"p_to": 1, "at_most": 0, "start": 6},  # and the flow never gets to this one.
    {"p_from": -1, "at_most": -3},
]
PRESSURES = {"u": (2, 5), "v": (3, 6), "w": (1, 7), "z": (1, 7), "hub": (1, 1)}
SUPPLIES = {"v": -1, "hub": 1}
ARCS = [
    arc("in", ("hub", "u"), flow=(0, 9), **FREE),
    arc("shut", "uz", switch="s"),
    arc("out", ("hub", "w"), flow=(-4, -1), **FREE),
    arc("c", "uv", 0, beta=2, gamma=3, y=(-1, 4), range=ROWS, inner=[{"p_to": -1, "at_most": -4}]),
    arc("d", "vw", 2, k=0, range=[{"p_from": -1, "p_to": -1, "at_most": -5, "start": 2}]),
    arc("e", "vw", 3),
    arc("short", "wz", 0),
]


@pytest.fixture(scope="module")
def derived():
    nodes = [node(name, SUPPLIES.get(name, 0), ends) for name, ends in PRESSURES.items()]
    opening = {"instance": network(nodes, ARCS, {"s": 0}) | {"version": 3}, "any": ["out"]}
    fed = {"form": TAKEN | {"plus": 1}, "within": (2, 5)}
    flows = {"in": fed, "c": fed, "d": {"form": TAKEN, "within": (1, 3)}}
    flows |= {"e": {"within": (-1, 2)}, "short": {"within": (0, 0)}}
    step = {"plan": {"switches": {"s": 0}}, "flows": spelled(flows)}
    return derive_limits(opening, [split(2, out=1)["form"]], step)


def test_its_nodes_end_with_the_ground(derived):
    assert [(n.id, n.supply, n.pressure, n.potential) for n in derived.nodes.values()] == [
        (f"n{i}", {1: -1, 4: 1}.get(i, 0), (low, high), (low**2, high**2))
        for i, (low, high) in enumerate([*PRESSURES.values(), (1, 1)])
    ]
    for name, ends in derived.incident.items():
        assert {(a.id, sign) for a, sign in ends} == {
            (a.id, 1 if a.tail.id == name else -1)
            for a in derived.arcs.values()
            if name in (a.tail.id, a.head.id)
        }


def test_the_arcs_that_are_on_come_first(derived):
    plain = [a for a in derived.arcs.values() if not a.switch]
    active, passive = (1, (None, None), (None, None)), (0, (0, 0), (0, 0))
    assert [a.id for a in plain] == [f"a{i}" for i in range(6)]
    assert not any(a.range or a.inner for a in plain)
    assert [
        (a.tail.id, a.head.id, a.alpha, a.k, a.gamma, a.flow, (a.beta, a.y, a.lift)) for a in plain
    ] == [
        ("n4", "n0", 0, 1, 1, (2, 5), active),
        ("n4", "n2", 0, 1, 1, (-4, -1), active),
        ("n0", "n1", 0, 1, 3, (2, 5), active),
        ("n1", "n2", 2, 0, 1, (1, 3), passive),
        ("n1", "n2", 3, 1, 1, (-1, 2), passive),
        ("n2", "n3", 0, 1, 1, (0, 0), passive),
    ]


def test_the_arcs_of_the_probes(derived):
    probes = [a for a in derived.arcs.values() if a.switch]
    assert [a.switch.id for a in probes] == [f"x{i}" for i in range(19)]
    assert {(a.alpha, a.k, a.beta, a.flow) for a in probes} == {(0, 1, 1, (0, 0))}
    expected = [
        ("n5", f"n{i}", 1, y, [])
        for i, (low, high) in enumerate(PRESSURES.values())
        for y in ((None, low**2 - 1), (high**2 - 1, None))
    ]
    expected += [("n0", "n1", 3, y, []) for y in ((None, -2), (8, None))]
    reached = (3, -2, 0), (-1, 1, -1), (1, 1, 6), (0, -1, -5), (1, 0, 3), (0, 1, 4)
    expected += [("n0", "n1", 1, (None, None), [(0, *row, None)]) for row in reached]
    expected += [("n1", "n2", 1, (None, None), [(0, 1, 1, 5, None)])]
    assert [(a.tail.id, a.head.id, a.gamma, a.lift, a.range) for a in probes] == expected


def test_its_logic_rows(derived):
    def total(*probes, sign=1):
        return {f"x{i}": sign for i in probes}, sign

    def one_of(*probes):
        return [total(*probes, 19, 20, 21, 22, sign=sign) for sign in (1, -1)]

    assert [(row.terms | row.flows, row.at_most) for row in derived.logic] == [
        ({"a1": 1}, -2),
        *(({name: sign, "a1": sign}, sign) for name in ("a0", "a2") for sign in (1, -1)),
        ({"x13": 1, "a2": -1}, -2),
        ({"x14": 3, "a2": -1}, -2),
        ({"x19": 2, "a3": 1}, 3),
        ({"x20": 2, "a3": -1}, -1),
        ({"x21": 3, "a4": 1}, 2),
        ({"x22": 3, "a4": -1}, 1),
        *one_of(0, 11, 12, 16),
        *one_of(2, 4, 6, 10, 13, 17, 18),
        *one_of(8),
        # Row x14 helps both ends of an active arc, so it is a fault. On a pipe, x18 is a support.
        *one_of(1, 3, 5, 7, 9, 14, 15),
        *(total(0, 1), total(2, 3), total(4, 5, 6, 7), total(8, 9)),
    ]
