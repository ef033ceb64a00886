"""The search for a tree of cases in which every flow meets a dual path or circuit.

Where no walk serves all flows of a case, the case is split at q̃. Where no split is left to make,
some flow has no walk, so (4.2) has no solution for it, and this reference has no certificate.
"""

import itertools
import math

from certgas.comparison.directions import CappingCut, Directions
from certgas.comparison.walks import Legs, Subtree, Walks
from certgas.model.analysis.flows import Flows
from certgas.model.instance import Instance, Setting
from certgas.proof.certificate import Case, CutSet, SplitAt
from certgas.support.deadline import Deadline

_LIMITS = 60, 400
_EXTRA = 8
"""A certificate may have this many more cases if it then lists fewer switches."""
_DEEPEST = 200
"""At most this many splits lie above a case, which keeps the recursion within Python's limit."""


def find_cases(
    directions: Directions, setting: Setting, shrink: bool, budget: int, deadline: Deadline
) -> tuple[list[Case], dict[int, int]] | None:
    """Search for the cases of a certificate, and return them with the setting that they need.

    Splitting near the starts or near the targets can differ a hundredfold in the size of the tree,
    either way. So both are tried, with growing limits of up to `budget` cases.
    """
    limits = [limit for limit in _LIMITS if limit < budget] + [budget]
    for limit, near_start in itertools.product(limits, (False, True)):
        search = _Search(directions, setting, near_start, limit, deadline)
        cases = search.run()
        if search.visited <= limit:
            break
    if cases is None:
        return None
    if not shrink:
        return cases.lines, dict(sorted(setting.items()))
    listed = search.needed(cases)
    # A mesh has to take in what hangs off its nodes, with all switches, where splits can do
    # without. That is worth a second search if it opens a switch that is on.
    if not cases.ends or not any(listed.values()):
        return cases.lines, listed
    between = _switches_between(directions.instance, cases.ends)
    if any(value and s not in between for s, value in listed.items()):
        fewer = {s: value for s, value in listed.items() if s in between}
        search = _Search(directions, fewer, near_start, search.visited + _EXTRA, deadline)
        if (others := search.run()) is not None:
            return others.lines, search.needed(others)
    return cases.lines, listed


def _switches_between(instance: Instance, ends: set[int]) -> set[int | None]:
    """The switches of arcs that lie on some simple path between two of `ends`."""
    import networkx as nx

    hub = -1
    graph = nx.Graph([(arc.tail, arc.head) for arc in instance.arcs] + [(hub, v) for v in ends])
    blocks = [block for block in nx.biconnected_components(graph) if hub in block]
    nodes = set().union(*blocks)
    return {arc.switch for arc in instance.arcs if arc.tail in nodes and arc.head in nodes}


class _Search:
    """A depth-first search for the cases of one setting, which gives up after `limit` of them."""

    def __init__(
        self,
        directions: Directions,
        setting: Setting,
        near_start: bool,
        limit: int,
        deadline: Deadline,
    ) -> None:
        self.directions, self.setting = directions, setting
        self.near_start, self.limit, self.deadline = near_start, limit, deadline
        self.visited = 0
        self.instance = directions.instance
        self.walks = Walks(directions, setting, deadline)
        self.caps = self.walks.caps

    def run(self) -> Subtree | None:
        cases = self._settle([dict.fromkeys(goal.targets) for goal in self.walks.goals])
        if cases is not None:
            self._write_cuts(cases, list(cases.cuts))
        return cases

    def needed(self, cases: Subtree) -> dict[int, int]:
        """The part of the setting that `cases` rest on."""
        arcs = cases.arcs | {e >> 1 for e in cases.caps if not self.directions.capped_open[e]}
        switches = {self.instance.arcs[a].switch for a in arcs}
        return {s: value for s, value in sorted(self.setting.items()) if s in switches}

    def _settle(self, reached: list[Legs]) -> Subtree | None:
        self.visited += 1
        if self.visited > self.limit or len(self.caps.splits) > _DEEPEST or self.deadline.expired():
            return None
        for goal, legs in zip(self.walks.goals, reached, strict=True):
            start = self.walks.grow(goal, legs)
            if start is not None:
                return self.walks.leaf(goal, legs, start)
        if self.deadline.expired() or self.limit == 1:
            return None
        ways = (
            self.walks.split_choice(*pair, self.near_start)
            for pair in zip(self.walks.goals, reached, strict=True)
        )
        way = next((way for way in ways if way is not None), None)
        return self._empty_case() if way is None else self._split(way, reached)

    def _split(self, way: int, reached: list[Legs]) -> Subtree | None:
        children = {}
        # The case that caps the direction comes first, because it is the one that may fail.
        for cap in way, way ^ 1:
            self.caps.push(cap)
            child = self._settle([dict(legs) for legs in reached])
            self.caps.pop()
            # A subtree that does not rest on the split closes both of its cases.
            if child is None or cap not in child.caps:
                return child
            self._write_cuts(child, [cut for cut in child.cuts if cap in cut.caps])
            child.caps.remove(cap)
            children[cap & 1] = child
        above, below = children[1], children[0]
        split = SplitAt(way >> 1, self.directions.reference.flow[way >> 1])
        return Subtree(
            [split, *above.lines, *below.lines],
            above.cuts | below.cuts,
            above.caps | below.caps,
            above.arcs | below.arcs,
            above.ends | below.ends,
        )

    def _write_cuts(self, cases: Subtree, cuts: list[CappingCut]) -> None:
        cases.lines[:0] = map(CutSet, dict.fromkeys(cut.nodes for cut in cuts))
        for cut in cuts:
            del cases.cuts[cut]

    def _empty_case(self) -> Subtree | None:
        """Close a case that contains no flow at all, which happens only if q̃ violates a bound."""
        arcs, flow = self.instance.arcs, self.directions.reference.flow
        if all(arcs[a].flow[0] <= flow[a] <= arcs[a].flow[1] for a in self.walks.on):
            return None
        flows = Flows(self.instance, math.lcm(*(value.denominator for value in flow)))
        box = flows.domain(self.setting)
        for way in self.caps.splits:
            (low, high), at = box[way >> 1], flows.scaled(flow[way >> 1])
            box[way >> 1] = (max(low, at), high) if way & 1 else (low, min(high, at))
        inside = flows.overloaded_cut(box)
        if inside is None:
            return None
        crossing = set(flows.crossing(inside))
        line = CutSet(inside, closes=True)
        return Subtree([line], {}, {e for e in self.caps.splits if e >> 1 in crossing}, crossing)
