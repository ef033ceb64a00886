"""The regions of a network, which are nearly independent subproblems, and subnetworks of them.

Regions meet at borders, through which no cycle runs. A border is a station that sets its outlet
pressure, or the first pipe of a branch at a feed. In a subnetwork, each border ends in a node that
takes over all supplies beyond it. So a subnetwork is a relaxation of the whole instance.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from certgas.model.analysis.parallel_arcs import is_pipe, is_supply_arc
from certgas.model.instance import Arc, Instance
from certgas.support.graphs import bridges, reachable, spanning_forest
from certgas.support.rationals import ZERO

_NEARLY_ALL = 0.85
"""If one region has this share of the candidates, a split saves less than joining again costs."""


class Subnetwork(NamedTuple):
    """Some regions as an instance of their own, and the positions of its items in the whole."""

    instance: Instance
    nodes: Sequence[int]
    arcs: Sequence[int]
    switches: Sequence[int]
    logic: Sequence[int]
    beyond: dict[int, list[int]]
    """For each node on the border, the nodes of the whole whose supplies it has taken over."""

    @staticmethod
    def whole(instance: Instance) -> "Subnetwork":
        tables = instance.nodes, instance.arcs, instance.switches, instance.logic
        nodes, arcs, switches, logic = (range(len(table)) for table in tables)
        return Subnetwork(instance, nodes, arcs, switches, logic, {})


class Regions:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.design = instance, frozenset(instance.design)
        arcs, count = instance.arcs, len(instance.nodes)
        between, self._supply_arcs = defaultdict(list), []
        for index, arc in enumerate(arcs):
            if is_supply_arc(arc):
                self._supply_arcs.append(index)
            else:
                between[min(arc.tail, arc.head), max(arc.tail, arc.head)].append(index)
        edges = {first: ends for ends, (first, *_) in between.items()}
        parallel = {edge: between[edges[edge]] for edge in bridges(count, edges)}
        stations = {edge for edge, own in parallel.items() if _decouples(instance, own)}
        valves = {edge for edge in stations if not all(_lifts(arcs[a]) for a in parallel[edge])}
        feeds = {v for v, node in enumerate(instance.nodes) if node.supply.numerator > 0}
        feeds |= {arcs[a].head for a in (*valves, *self._supply_arcs) if arcs[a].flow[1] > 0}
        pipes = Counter(v for edge, ends in edges.items() if is_pipe(arcs[edge]) for v in ends)
        forks = {feed for feed in feeds if pipes[feed] > 1}
        branches = {e for e in parallel if is_pipe(arcs[e]) and not forks.isdisjoint(edges[e])}
        borders = stations | branches
        *self._coarser, self._region = (
            spanning_forest(count, {edge: edges[edge] for edge in edges.keys() - cut})[0]
            for cut in (valves, valves | branches, borders)
        )
        self._nodes: dict[int, list[int]] = defaultdict(list)
        self._arcs: dict[int, list[int]] = defaultdict(list)
        for node, region in enumerate(self._region):
            self._nodes[region].append(node)
        self._borders: dict[int, dict[int, tuple[int, list[int]]]] = defaultdict(dict)
        """By region and neighbouring region, the neighbour's node and the arcs that lead to it."""
        home = [self._region[arc.tail if arc.head in forks else arc.head] for arc in arcs]
        for edge, ends in edges.items():
            if edge not in borders:
                self._arcs[home[edge]] += between[ends]
                continue
            for near, far in ends, ends[::-1]:
                self._borders[self._region[near]][self._region[far]] = far, between[ends]
            for arc_index in between[ends]:
                home[arc_index] = home[edge]

        # Switches that logic rows tie together are a family, such as a candidate and its modes.
        ties = [(s, next(iter(row.terms))) for row in instance.logic for s in row.terms]
        self._family, _ = spanning_forest(len(instance.switches), dict(enumerate(ties)))
        self._without_arc = set(range(len(instance.switches))) - {arc.switch for arc in arcs}
        members = defaultdict(set)
        for switch in self.design:
            members[self._family[switch]].add(switch)
        self._candidates: dict[int, set[int]] = defaultdict(set)
        for region, arc in zip(home, arcs, strict=True):
            if arc.switch is not None:
                self._candidates[region] |= members[self._family[arc.switch]]

    def groups(self, most: Sequence[int]) -> list[frozenset[int]]:
        """The switches of the design by region, smallest first. Logic rows can join regions.

        Control valves always part them. The branches at a feed stay together if they have at most
        `most[0]` candidates, and the sides of a compressor if they have at most `most[1]`.
        """
        together = list(self._candidates.values())
        for leader, limit in zip(self._coarser, most, strict=True):
            joined: dict[int, set[int]] = defaultdict(set)
            for region, own in self._candidates.items():
                joined[leader[region]] |= own
            together += (own for own in joined.values() if len(own) <= limit)
        ties = [pair for own in together for pair in pairwise(own)]
        leader, _ = spanning_forest(len(self._family), dict(enumerate(ties)))
        placed, groups = set[int]().union(*together), defaultdict(set)
        for switch in sorted(placed):
            groups[leader[switch]].add(switch)
        *small, largest = sorted(groups.values(), key=len) or [set()]
        if len(largest) > _NEARLY_ALL * len(placed):
            return [self.design]
        return [*map(frozenset, small), frozenset(largest) | (self.design - placed)]

    def candidates_at(self, nodes: Iterable[int]) -> set[int]:
        """The candidates of the regions in which these nodes lie."""
        return set[int]().union(*(self._candidates[self._region[node]] for node in nodes))

    def subnetwork(self, own: frozenset[int], among: Collection[str] | None = None) -> Subnetwork:
        """The subnetwork that the candidates `own` serve, within the nodes of these ids.

        Any other candidate that it holds is free of charge.
        """
        instance, kept = self.instance, self._kept(own, among)
        nodes = [node for region in kept for node in self._nodes[region]]
        arcs = {arc for region in kept for arc in self._arcs[region]}
        beyond = {}
        for region in kept:
            for neighbour, (far, station) in self._borders[region].items():
                arcs.update(station)
                if neighbour not in kept:
                    beyond[far] = [v for r in self._side(neighbour, region) for v in self._nodes[r]]
        place = {v: far for far, members in beyond.items() for v in members} | {v: v for v in nodes}
        ends = ((a, instance.arcs[a].tail, instance.arcs[a].head) for a in self._supply_arcs)
        arcs.update(a for a, tail, head in ends if place.get(tail) != place.get(head))
        switches = {s for a in arcs if (s := instance.arcs[a].switch) is not None} | own
        families = {self._family[switch] for switch in switches}
        switches.update(s for s in self._without_arc if self._family[s] in families)
        logic = [
            number
            for number, row in enumerate(instance.logic)
            if switches.issuperset(row.terms) and arcs.issuperset(row.flows)
        ]
        places = sorted([*nodes, *beyond]), sorted(arcs), sorted(switches), logic
        return _cut_out(Subnetwork(instance, *places, beyond), own)

    def _side(self, start: int, behind: int | None) -> Collection[int]:
        return reachable([start], lambda r: (n for n in self._borders[r] if n != behind))

    def _kept(self, own: frozenset[int], among: Collection[str] | None) -> set[int]:
        """All regions, except the branches that hold candidates but none of `own`."""
        nodes, seen, kept = self.instance.nodes, set[int](), set[int]()
        for root in sorted(self._nodes, key=lambda r: own.isdisjoint(self._candidates[r])):
            if root in seen or (among is not None and nodes[root].id not in among):
                continue
            tree = reachable([root], self._borders.__getitem__)
            seen.update(tree)
            parent = {r: min(self._borders[r], key=tree.__getitem__) for r in tree if r != root}
            ours = {r: not own.isdisjoint(self._candidates[r]) for r in tree}
            theirs = {r: bool(self._candidates[r]) for r in tree}
            for region, above in reversed(parent.items()):
                ours[above] |= ours[region]
                theirs[above] |= theirs[region]
            kept.add(root)
            for region, above in parent.items():
                if above in kept and (ours[region] or not theirs[region]):
                    kept.add(region)
        return kept


def _decouples(instance: Instance, parallel: list[int]) -> bool:
    """Whether these arcs are a compressor, or a control valve into a lower tier of pressure."""
    arcs = [instance.arcs[a] for a in parallel]
    if any(arc.switch is None and arc.lift == (ZERO, ZERO) for arc in arcs):
        return False
    nodes = instance.nodes
    return any(
        _lifts(arc) or 2 * nodes[arc.head].pressure[1] <= sum(nodes[arc.tail].pressure)
        for arc in arcs
        if arc.lift != (ZERO, ZERO)
    )


def _lifts(arc: Arc) -> bool:
    """Whether the arc cannot lower the pressure at will."""
    return (least := arc.lift[0]) is not None and least >= 0


def _cut_out(places: Subnetwork, own: frozenset[int]) -> Subnetwork:
    whole = places.instance
    moved = ((v, far) for far, members in places.beyond.items() for v in members)
    part = whole.restricted(places.nodes, places.arcs, places.switches, places.logic, moved)
    nodes = tuple(
        replace(node, supply=sum((whole.nodes[member].supply for member in members), ZERO))
        if (members := places.beyond.get(v))
        else node
        for v, node in zip(places.nodes, part.nodes, strict=True)
    )
    switches = tuple(
        switch if s in own else replace(switch, cost=ZERO)
        for s, switch in zip(places.switches, part.switches, strict=True)
    )
    return places._replace(instance=replace(part, nodes=nodes, switches=switches))
