"""Dual paths and circuits (Section 4) that exist for every flow of one case.

A goal asks for a walk from one of its starts to one of its targets. The nodes that have such a walk
to a target are found backward, by held directions and by meshes.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from certgas.comparison.bounds import within
from certgas.comparison.directions import CappingCut, Caps, Directions
from certgas.model.instance import Setting
from certgas.proof.certificate import Case, Leg, Mesh, Walk
from certgas.support.deadline import Deadline
from certgas.support.graphs import dominators, reachable

_OUTSIDE = -1


@dataclass
class Subtree:
    """A closed subtree of cases, with the facts that it rests on."""

    lines: list[Case] = field(default_factory=list)
    cuts: dict[CappingCut, None] = field(default_factory=dict)
    """Cuts that it needs and that have yet to be written above it."""
    caps: set[int] = field(default_factory=set)
    """Directions that the setting or a split above it must cap."""
    arcs: set[int] = field(default_factory=set)
    """Arcs whose switches must keep their values."""
    ends: set[int] = field(default_factory=set)
    """The nodes at which its walks start and end."""


class Goal(NamedTuple):
    starts: frozenset[int]
    targets: tuple[int, ...]
    closing: int | None = None
    """For a circuit, the direction from the target back to the start with κ_a ν_a > 0."""


Legs = dict[int, tuple[int, int | None] | None]
"""Maps each reached node to the next one and the direction to it, which is None for a mesh."""


class Walks:
    """Walks over the arcs that a setting switches on, in the case that `caps` describes."""

    def __init__(self, directions: Directions, setting: Setting, deadline: Deadline) -> None:
        self.directions, self.instance, self.deadline = directions, directions.instance, deadline
        self.caps = Caps(directions, setting)
        self.on = within(self.instance, directions.bounds, setting).arcs
        ways = [(2 * a + side, b, side) for a, b in self.on.items() for side in (0, 1)]
        self.by_law = {way for way, bounds, side in ways if bounds.by_law[side]}
        self._starting = {
            way
            for way, bounds, side in ways
            if way not in self.by_law and (row := bounds.by_row[side]) is not None
            if self.instance.arcs[way >> 1].range[row].start is not None
        }
        """The directions whose row starts at a flow. Only q ≥ q̃ shows that such a row applies."""
        self.on_paths = {way for way, bounds, side in ways if bounds.limits(side)}
        self.on_paths -= {way for way in self._starting if way & 1}
        self.goals = list(self._goals())
        self._graphs: dict[Goal, Any] = {}

    def _goals(self) -> Iterator[Goal]:
        """Yield the goals for the three ways of meeting (4.2d)."""
        origin, end, bounds = self.directions.origin, self.directions.end, self.directions.bounds
        for a, arc_bounds in self.on.items():
            way = 2 * a + (arc_bounds.kappa < 0)
            if arc_bounds.kappa and way in self.by_law:
                yield Goal(frozenset([end[way]]), (origin[way],), way)
        nodes = range(len(bounds.kappa))
        above = frozenset(v for v in nodes if bounds.kappa[v] > 0)
        below = tuple(v for v in nodes if bounds.kappa[v] < 0)
        at_upper = frozenset(v for v in nodes if bounds.at_upper[v])
        at_lower = tuple(v for v in nodes if bounds.at_lower[v])
        if at_upper and below:
            yield Goal(at_upper, below)
        if above and len(at_lower) > len(below):
            yield Goal(above, at_lower)

    def _usable(self, goal: Goal) -> set[int]:
        """The directions that (4.3c, d) allow on a path, or (4.3e, f) in a circuit."""
        return self.on_paths if goal.closing is None else self.by_law

    def _needs_flow(self, goal: Goal, way: int) -> bool:
        """Whether (4.2e) or (4.2f) asks that the direction is held."""
        if goal.closing is None:
            return bool(self.on[way >> 1].kappa_tilde) or way in self._starting
        return bool(self.instance.arcs[way >> 1].alpha)

    def _sure(self, goal: Goal, way: int) -> bool:
        """Whether a walk may take this usable direction for every flow of the case."""
        return not self._needs_flow(goal, way) or self.caps.capped(way ^ 1)

    def grow(self, goal: Goal, legs: Legs) -> int | None:
        """Extend `legs` backward as far as this case allows. Returns a start, if one is reached.

        Single steps go first, because a mesh rests on the switches of all arcs that touch it.
        """
        origin, usable = self.directions.origin, self._usable(goal)
        entries: dict[int, int | None] = {}
        by_step, by_mesh = deque(legs), deque(legs)
        while by_mesh and not self.deadline.expired():
            found: Legs = {}
            if by_step:
                node = by_step.popleft()
                for way in self.directions.entering[node]:
                    if way in usable and origin[way] not in legs and self._sure(goal, way):
                        found.setdefault(origin[way], (node, way))
            else:
                node = by_mesh.popleft()
                sources = self._mesh_entries(node, entries)
                found = {v: (node, None) for v in sources if v not in legs}
            legs |= found
            for other in found:
                if other in goal.starts:
                    return other
            by_step += found
            by_mesh += found
        return None

    def _feeders(self, node: int) -> Iterator[int]:
        """Yield the nodes that can send more gas than in q̃, or `_OUTSIDE` if no mesh holds one."""
        for way in self.directions.entering[node]:
            if way in self.by_law and way >> 1 in self.directions.skewed:
                yield _OUTSIDE
            elif not self.caps.capped(way):
                yield self.directions.origin[way] if way in self.by_law else _OUTSIDE

    def _mesh_entries(self, node: int, entries: dict[int, int | None]) -> list[int]:
        """The nodes from which a mesh leads to `node`: those that shield it from `_OUTSIDE`.

        `entries` keeps each node's immediate dominator for this case, or None if it needs no
        shield, in which case all nodes upstream have been returned already.
        """
        if node in entries:
            entry = entries[node]
            return [] if entry is None or entry == _OUTSIDE else [entry]
        edges: list[tuple[int, int]] = []

        def feeders(v: int) -> list[int]:
            found = [] if v == _OUTSIDE else list(self._feeders(v))
            edges.extend((other, v) for other in found)
            return found

        upstream = reachable([node], feeders)
        entries.update(dict.fromkeys(upstream))
        if _OUTSIDE not in upstream:
            return list(upstream)
        entries.update(dominators(_OUTSIDE, edges))
        return self._mesh_entries(node, entries)

    def split_choice(self, goal: Goal, legs: Legs, first: bool) -> int | None:
        """The first or last undecided direction on the likeliest walk from a start to `legs`.

        More gas arrives at a node by one of its undecided directions, so each of n counts as 1/n
        likely. If every walk takes a direction that is capped and not held, one flow blocks all.
        """
        import networkx as nx

        usable, entering = self._usable(goal), self.directions.entering

        def undecided(ways: list[int]) -> list[int]:
            return [
                e for e in ways if e in usable and not (self._sure(goal, e) or self.caps.capped(e))
            ]

        def unlikeliness(node: int, other: int, edge: dict[str, list[int]]) -> float | None:
            if other in legs:
                return None
            if other == _OUTSIDE or any(self._sure(goal, way) for way in edge["ways"]):
                return 0.001
            if not undecided(edge["ways"]):
                return None
            rivals = [e for e in undecided(entering[node]) if self.directions.origin[e] not in legs]
            return math.log(len(rivals)) + 0.05

        graph = self._backward_graph(goal)
        try:
            _, path = nx.multi_source_dijkstra(graph, legs, _OUTSIDE, weight=unlikeliness)
        except nx.NetworkXNoPath:
            return None
        steps = [graph.edges[edge]["ways"] for edge in nx.utils.pairwise(path[:-1])]
        undecided_steps = [ways for ways in steps if not any(self._sure(goal, way) for way in ways)]
        return undecided(undecided_steps[-1 if first else 0])[0]

    def _backward_graph(self, goal: Goal) -> Any:
        """The usable directions, reversed, and an edge from each start to `_OUTSIDE`."""
        import networkx as nx

        if goal not in self._graphs:
            origin, end = self.directions.origin, self.directions.end
            ways = {(v, _OUTSIDE): list[int]() for v in sorted(goal.starts)}
            for way in sorted(self._usable(goal)):
                ways.setdefault((end[way], origin[way]), []).append(way)
            graph = nx.DiGraph((*edge, {"ways": parallel}) for edge, parallel in ways.items())
            graph.add_nodes_from(goal.targets)
            self._graphs[goal] = graph
        return self._graphs[goal]

    def leaf(self, goal: Goal, legs: Legs, start: int) -> Subtree:
        cases, walk, node = Subtree(), [], start
        while (leg := legs[node]) is not None:
            following, way = leg
            walk.append(
                self._mesh(node, following, cases) if way is None else self._step(goal, way, cases)
            )
            node = following
        cases.ends = {start, node}
        if goal.closing is not None:
            walk.append(self._step(goal, goal.closing, cases))
        cases.lines.append(Walk(start, walk, is_circuit=goal.closing is not None))
        return cases

    def _step(self, goal: Goal, way: int, cases: Subtree) -> Leg:
        arc, side = divmod(way, 2)
        cases.arcs.add(arc)
        if self._needs_flow(goal, way):
            self._rely_on_cap(way ^ 1, cases)
        return Leg(arc, not side, None if way in self.by_law else self.on[arc].by_row[side])

    def _mesh(self, entry: int, exit: int, cases: Subtree) -> Mesh:
        inside = reachable([exit], lambda v: (w for w in self._feeders(v) if w != entry))
        for node in inside:
            for way in self.directions.entering[node]:
                origin = self.directions.origin[way]
                if way in self.by_law and (origin in inside or origin == entry):
                    cases.arcs.add(way >> 1)
                else:
                    self._rely_on_cap(way, cases)
        return Mesh(inside, exit)

    def _rely_on_cap(self, way: int, cases: Subtree) -> None:
        if self.caps.by_box(way):
            cases.caps.add(way)
        else:
            cut = self.caps.cut(way)
            cases.cuts[cut] = None
            cases.caps |= cut.caps
