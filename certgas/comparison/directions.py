"""What a reference says about each direction of each arc.

Direction 2a is arc a forward and 2a + 1 is the same arc backward, so `way ^ 1` reverses one. A
direction is *capped* if no flow in question exceeds q̃ along it, and *held* if its reverse is
capped. Along a held direction the pressure falls at least as much as it does in the reference.
"""

from collections.abc import Iterator
from typing import NamedTuple

from certgas.comparison.bounds import bounds_at
from certgas.model.instance import Instance, Setting
from certgas.proof.certificate import Reference
from certgas.support.graphs import rooted, spanning_forest
from certgas.support.rationals import ONE


class Directions:
    """The ends of each direction, and whether its arc's bounds cap it when on and when open."""

    def __init__(self, instance: Instance, setting: Setting, reference: Reference) -> None:
        self.instance, self.reference = instance, reference
        self.bounds = bounds_at(instance, setting, reference)
        self.origin = [node for arc in instance.arcs for node in (arc.tail, arc.head)]
        self.end = [node for arc in instance.arcs for node in (arc.head, arc.tail)]
        self.entering: list[list[int]] = [[] for _ in instance.nodes]
        for way, node in enumerate(self.end):
            self.entering[node].append(way)
        self.capped_on: list[bool] = []
        self.capped_open: list[bool] = []
        for arc, flow in zip(instance.arcs, reference.flow, strict=True):
            forward, backward = flow >= arc.flow[1], flow <= arc.flow[0]
            self.capped_on += forward, backward
            self.capped_open += forward and flow >= 0, backward and flow <= 0
        self.skewed = self._skewed()
        """Arcs that close a cycle around which γ does not multiply to 1. No mesh may hold one."""

    def _skewed(self) -> set[int]:
        arcs = self.instance.arcs
        lawful = [a for a, bounds in self.bounds.arcs.items() if any(bounds.by_law)]
        if all(arcs[a].gamma == 1 for a in lawful):
            return set()
        # Pipes agree with each other, so the tree takes them first and stations get the blame.
        count, by_trust = len(self.entering), sorted(lawful, key=lambda a: not arcs[a].alpha)
        _, forest = spanning_forest(count, {a: (arcs[a].tail, arcs[a].head) for a in by_trust})
        factor = [ONE] * count  # γ_{r,v} of Definition 1
        for child, parent, arc, sign in rooted(count, forest):
            factor[child] = factor[parent] * arcs[arc].gamma ** -sign
        return {a for a in lawful if factor[arcs[a].head] != factor[arcs[a].tail] * arcs[a].gamma}


class CappingCut(NamedTuple):
    nodes: frozenset[int]
    caps: frozenset[int]
    """The capped directions across it that its conclusion rests on."""


class Caps:
    """The capped directions of one case: by the setting, by splits, and by cuts.

    As q − q̃ is a circulation, a direction is also capped if it lies on no cycle of uncapped ones.
    """

    def __init__(self, directions: Directions, setting: Setting) -> None:
        self.directions = directions
        self._capped: list[bool] = []
        for a, arc in enumerate(directions.instance.arcs):
            state = 1 if arc.switch is None else setting.get(arc.switch)
            flags = directions.capped_on if state == 1 else directions.capped_open
            self._capped += (True, True) if state == 0 else flags[2 * a : 2 * a + 2]
        self.splits: list[int] = []
        self._acyclic: dict[int, int] = {}  # After how many splits the direction had no cycle.
        self._cuts: dict[tuple[int, ...], CappingCut] = {}
        self._cycle: dict[int, frozenset[int]] = {}

    def push(self, way: int) -> None:
        """Enter the case of a split that caps `way`."""
        self.splits.append(way)
        self._capped[way] = True

    def pop(self) -> None:
        way = self.splits.pop()
        self._capped[way] = False
        self._acyclic = {e: n for e, n in self._acyclic.items() if n <= len(self.splits)}

    def by_box(self, way: int) -> bool:
        """Whether `way` is capped without the help of a cut."""
        return self._capped[way]

    def capped(self, way: int) -> bool:
        if self._capped[way] or way in self._acyclic:
            return True
        if way in self._cycle and self._cycle[way].isdisjoint(self.splits):
            return False
        cycle = self._find_cycle(way)
        if cycle is None:
            self._acyclic[way] = len(self.splits)
            return True
        self._cycle.update(dict.fromkeys(cycle, cycle))
        return False

    def _find_cycle(self, way: int) -> frozenset[int] | None:
        """Find a cycle of uncapped directions through `way`, by a search from both of its ends."""
        origin, entering = self.directions.origin, self.directions.entering
        # By side, for each node the direction from there toward where the side began.
        trails: tuple[dict[int, int], ...] = {origin[way]: way}, {origin[way ^ 1]: way}
        queues = [[*trail] for trail in trails]
        for pair in zip(*queues, strict=False):
            for outward, node in enumerate(pair):
                for e in entering[node]:
                    other = origin[e]
                    if e >> 1 == way >> 1 or self._capped[e ^ outward] or other in trails[outward]:
                        continue
                    trails[outward][other] = e ^ outward
                    queues[outward].append(other)
                    if other in trails[1 - outward]:
                        return frozenset(self._trace(trails, other, way))
        return None

    def _trace(self, trails: tuple[dict[int, int], ...], meeting: int, way: int) -> Iterator[int]:
        yield way
        for outward, trail in enumerate(trails):
            node = meeting
            while (e := trail[node]) != way:
                yield e
                node = self.directions.end[e ^ outward]

    def cut(self, way: int) -> CappingCut:
        """Find the cut that caps a direction on no cycle, using the earliest possible splits."""
        key = way, *self.splits[: self._acyclic[way]]
        if key not in self._cuts:
            later = set(self.splits[self._acyclic[way] :])
            sides = [self._side(way, outward, later) for outward in (1, 0)]
            # Growing both sides in turn stops at the smaller one.
            found = (cut for pair in zip(*sides, strict=False) for cut in pair if cut is not None)
            self._cuts[key] = next(found)
        return self._cuts[key]

    def _side(self, way: int, outward: int, later: set[int]) -> Iterator[CappingCut | None]:
        """Grow what the end of `way` reaches, or what reaches its origin; yield None till done."""
        origin, entering = self.directions.origin, self.directions.entering
        queue, caps = [origin[way ^ outward]], []
        nodes = set(queue)
        for node in queue:
            for e in entering[node]:
                if e >> 1 == way >> 1 or origin[e] in nodes:
                    continue
                if self._capped[e ^ outward] and e ^ outward not in later:
                    caps.append(e)
                else:
                    nodes.add(origin[e])
                    queue.append(origin[e])
            if node == queue[-1]:
                crossing = frozenset(e ^ outward for e in caps if origin[e] not in nodes)
                yield CappingCut(frozenset(nodes), crossing)
            yield None
