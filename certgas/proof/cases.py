"""The leaves of an accepted comparison certificate, with the figures that close them.

The checker's own box and walker compute them, so they are the figures that it accepted.
"""

from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from certgas.proof.header import Json, Number
from certgas_checker import Arc, Case, Instance, Node, Walker, check_cases, rational

_LEAST_SHARE = Fraction(1, 10**6)

Sources = frozenset[tuple[str, int]]
"""The arcs' own upper (1) and lower (−1) flow limits from which cuts have derived a bound."""
Known = dict[str, tuple[Number, Sources]]
"""Maps a side and an arc to the derived bound and its sources."""


class Condition(NamedTuple):
    """The assumption sign · (the arc's flow) ≥ sign · at."""

    arc: Arc
    sign: int
    at: Fraction


class Stop(NamedTuple):
    """A node on a walk, and the arc by which the walk arrives."""

    node: Node
    potential: Number
    """The upper bound on π at this node."""
    arc: Arc | None = None
    flow: Number | None = None
    """The least flow in the walk's direction, if it matters. In a mesh, the reference's flow."""
    in_mesh: bool = False
    row: int | None = None
    """The range row that bounds the pressure, or None if the arc's law does."""


class Direction(NamedTuple):
    """An arc that is travelled forward (1) or backward (−1)."""

    arc: Arc
    sign: int
    mesh: int | None = None
    """Which of the walk's meshes it lies in."""

    @property
    def target(self) -> str:
        return (self.arc.head if self.sign == 1 else self.arc.tail).id


class WalkCase(NamedTuple):
    conditions: tuple[Condition, ...]
    stops: list[Stop]
    """They end early on a path where the pressure is used up."""
    mesh: list[str]
    is_circuit: bool
    route: list[Direction]
    """The whole walk, with one way through each mesh."""
    usable: list[list[Direction]]
    """For each mesh, the directions by which it may be crossed."""


class CutArc(NamedTuple):
    """An arc on a cut, with the range of its flow out of the node set."""

    arc: Arc
    least: Number
    most: Number
    sources: tuple[Sources, Sources]
    """The sources of `least` and of `most`."""


class CutCase(NamedTuple):
    conditions: tuple[Condition, ...]
    nodes: list[str]
    supply: Fraction
    crossings: list[CutArc]


class EmptyCase(NamedTuple):
    """A case whose conditions leave no flow at all."""

    conditions: tuple[Condition, ...]


ClosedCase = WalkCase | CutCase | EmptyCase


def leaves(
    instance: Instance, certificate: Json, unreal: Collection[str] = ()
) -> Iterator[ClosedCase]:
    """Yield the leaves. Where it can, a cut is described from the side without `unreal` nodes."""
    known: Known = {}
    conditions: list[Condition] = []
    for case in check_cases(instance, certificate):
        entry = case.entry
        if "split" in entry:
            at = rational(entry["at"], "at")
            conditions.append(Condition(instance.arcs[entry["split"]], 1, at))
        elif not case.closes:
            _note_sources(instance, case, known)
        else:
            if case.box.empty:
                yield EmptyCase(tuple(conditions))
            elif case.walker and "cut" not in entry:
                yield _walk(case.walker, entry, tuple(conditions))
            else:
                yield CutCase(tuple(conditions), *_closed_cut(instance, case, known, unreal))
            while conditions and conditions[-1].sign == -1:
                conditions.pop()
            conditions[-1:] = [last._replace(sign=-1) for last in conditions[-1:]]


def _crossing(instance: Instance, inside: Collection[str]) -> list[tuple[Arc, int]]:
    """Return the arcs across the cut, with the sign 1 for those that leave the set."""
    return [
        (arc, sign)
        for name in inside
        for arc, sign in instance.incident[name]
        if (arc.tail.id in inside) != (arc.head.id in inside)
    ]


def _sources(case: Case, known: Known, arc: Arc, side: int) -> Sources:
    """Return the sources of an arc's upper (1) or lower (−1) bound. A split's bound has none."""
    value = -side * case.box.least(arc.id, -side)
    if value == arc.flow[side == 1]:
        return frozenset([(arc.id, side)])
    recorded, sources = known.get(f"{side}:{arc.id}", (None, frozenset()))
    return sources if recorded == value else frozenset()


def _note_sources(instance: Instance, case: Case, known: Known) -> None:
    """Record that a cut bounds each arc's outflow by the opposite bounds of the other arcs."""
    crossing = _crossing(instance, dict.fromkeys(case.entry["cut"]))
    for way in (1, -1):
        others = frozenset().union(*(_sources(case, known, a, -way * s) for a, s in crossing))
        for arc, sign in crossing:
            side = way * sign
            key, value = f"{side}:{arc.id}", -side * case.box.least(arc.id, -side)
            if key not in known or known[key][0] != value:
                case.box.put(known, key, (value, others - {(arc.id, -side)}))


def _closed_cut(
    instance: Instance, case: Case, known: Known, unreal: Collection[str]
) -> tuple[list[str], Fraction, list[CutArc]]:
    inside = _plainer_side(instance, case.entry["cut"], unreal)
    crossings = [
        CutArc(
            arc,
            case.box.least(arc.id, sign),
            -case.box.least(arc.id, -sign),
            (_sources(case, known, arc, -sign), _sources(case, known, arc, sign)),
        )
        for arc, sign in _crossing(instance, dict.fromkeys(inside))
    ]
    return inside, _supply(instance, inside), crossings


def _plainer_side(instance: Instance, names: list[str], unreal: Collection[str]) -> list[str]:
    """The smaller side of the cut. Where supplies balance, either side makes the same argument."""
    inside = dict.fromkeys(names)
    graph = nx.Graph((arc.tail.id, arc.head.id) for arc in instance.arcs.values())
    graph.add_nodes_from(inside)
    parts = [part for part in nx.connected_components(graph) if not part.isdisjoint(inside)]
    around = set().union(*parts)
    outside = [name for name in instance.nodes if name in around and name not in inside]
    balanced = _supply(instance, [*inside, *outside]) == 0
    sides = (list(inside), outside) if balanced and outside else (list(inside),)
    return min(sides, key=lambda side: (any(name in unreal for name in side), len(side)))


def _supply(instance: Instance, names: list[str]) -> Fraction:
    return sum((instance.nodes[name].supply for name in names), Fraction(0))


def _walk(walker: Walker, case: Json, conditions: tuple[Condition, ...]) -> WalkCase:
    is_circuit = "circuit" in case
    here = walker.instance.nodes[case["circuit" if is_circuit else "path"]]
    walk = WalkCase(conditions, [Stop(here, here.potential[1])], [], is_circuit, [], [])
    for leg in case["legs"]:
        node, (step,), _ = walker.follow(here, [leg], is_circuit)
        if "mesh" in leg:
            usable = [Direction(*each[2:]) for each in walker.directions(here, leg["mesh"])]
            route = [e._replace(mesh=len(walk.usable)) for e in _route(walker, usable, here, node)]
            walk.usable.append(usable)
        else:
            route = [Direction(walker.instance.arcs[leg["arc"]], 1 if leg["forward"] else -1)]
        walk.route.extend(route)
        here, before = node, walk.stops[-1].potential
        if before < 0 and not is_circuit:
            continue
        if "mesh" in leg:
            walk.mesh.extend(leg["mesh"])
            walk.stops.extend(_through_mesh(walker, route, step.image(before)))
        else:
            arc, sign, _ = route[0]
            matters = arc.range[leg["row"]].q if "row" in leg else arc.alpha
            least = walker.box.least(arc.id, sign) if matters else None
            walk.stops.append(Stop(node, step.image(before), arc, least, row=leg.get("row")))
    return walk


def _route(walker: Walker, usable: list[Direction], entry: Node, end: Node) -> list[Direction]:
    """One route through a mesh, along its main flows, of those that can carry as much as q̃."""
    flow = walker.reference.flow
    largest = max(map(abs, flow.values())) or 1

    def length(each: Direction) -> float:
        carried = each.sign * flow[each.arc.id]
        if -walker.box.least(each.arc.id, -each.sign) < carried:
            return float(len(usable) / _LEAST_SHARE)
        return 1 / float(max(carried / largest, _LEAST_SHARE))

    graph: nx.DiGraph[str] = nx.DiGraph()
    # Of parallel directions, the last one stands.
    for each in sorted(usable, key=lambda each: -length(each)):
        source = each._replace(sign=-each.sign).target
        graph.add_edge(source, each.target, length=length(each), direction=each)
    nodes = nx.shortest_path(graph, entry.id, end.id, weight="length")
    return [graph.edges[pair]["direction"] for pair in pairwise(nodes)]


def _through_mesh(walker: Walker, route: list[Direction], at_exit: Number) -> list[Stop]:
    """Nothing in the mesh rule depends on the exit but that it can be reached. So the rule bounds
    every node t on the route, and g_t (π_t − π̃_t) has the same bound at all of them."""
    flow, reference, _ = walker.reference
    excess, stops = at_exit - reference[route[-1].target], []
    for each in reversed(route):
        arc, sign, node = each.arc, each.sign, walker.instance.nodes[each.target]
        stops.append(Stop(node, reference[node.id] + excess, arc, sign * flow[arc.id], True))
        excess *= arc.gamma**sign
    return stops[::-1]


def touched(instance: Instance, certificate: Json) -> set[str]:
    """A node of each connected part of the network that a case of the certificate speaks of."""
    nodes: set[str] = set()
    for case in certificate["cases"]:
        if "split" in case:
            nodes.add(instance.arcs[case["split"]].tail.id)
        # In version 1, a case whose box is empty may name anything.
        starts = (case.get("path"), case.get("circuit"), *case.get("cut", ()))
        nodes.update(name for name in starts if isinstance(name, str) and name in instance.nodes)
    return nodes
