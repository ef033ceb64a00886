"""Decides which arcs a witness drives, joins and holds, and how its potentials move (SPEC §3.2).

A pinned group of nodes cannot balance itself. It has to be a root, or be joined by an arc with a
free flow to a group that can.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction

from certgas.heuristics.exact.active_set import ActiveSet, NoWitness, Tie, grouped, law_tie, row_tie
from certgas.model.analysis.hydraulics import ROOT, Level
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Point, Role
from certgas.support.floats import decimal
from certgas.support.graphs import bridges, incident, rooted, spanning_forest
from certgas.support.rationals import ZERO


class Roles:
    """The shape of one witness.

    With `joining`, arcs that obey no equation may be joined, so that flexible supplies and stations
    take up what a second pinned pressure leaves over. With `rigid`, pipes whose flow is known
    exactly become ties where they lie between limits, which then hold in rational numbers.

    Raises:
        NoWitness: if this is not enough.
    """

    def __init__(
        self,
        data: Analysis,
        active: ActiveSet,
        flow: Sequence[Fraction],
        point: Point,
        joining: bool,
        rigid: bool,
    ) -> None:
        self._data, self._count, arcs = data, len(data.supply), data.instance.arcs
        lifts = active.lifts
        ties = [
            law_tie(a, arcs[a], flow[a], lift) for a, lift in lifts.items() if not arcs[a].alpha
        ]
        ties += active.pins
        for a, index in active.rows:
            row = arcs[a].range[index]
            if row.p_from or row.p_to:
                limit = row.at_most - row.q * flow[a]
                ties.append(row_tie(*data.ends[a], row.p_from, row.p_to, limit, a))
        free, exact = self._assign(active, ties, joining, rigid)
        ties += (law_tie(a, arcs[a], flow[a], lifts[a]) for a in exact)
        self.driven = {a: lifts[a] for a, role in self.role.items() if role == "driven"}

        self._cluster, _ = self._forest(a for a, role in self.role.items() if role == "joined")
        self.levels, self._pinned = grouped(ties, self._cluster)
        self._settle(free, point)
        for tie in ties:
            in_p = self.levels[tie.tail].in_p
            if in_p and tie.arc is not None and self.role[tie.arc] == "joined":
                self.role[tie.arc] = "joined_in_p"

    def _assign(
        self, active: ActiveSet, ties: list[Tie], joining: bool, rigid: bool
    ) -> tuple[list[int], Iterable[int]]:
        """Set the roles. Returns the held arcs that may yet be joined, and the pipes that tie."""
        data = self._data
        tied = dict.fromkeys(tie.arc for tie in ties if tie.arc is not None)
        curved = dict.fromkeys(a for a in active.lifts if data.instance.arcs[a].alpha)
        stuck = active.stuck.keys() | (tied.keys() & curved.keys())
        free = [a for a in active.on if not (a in tied or a in curved or a in stuck)]
        free = free if joining else []

        # A stuck flow stays as it is only on a bridge, or if it is held.
        bound = tied | curved
        open_arcs = [*free, *(a for a in bound if a not in stuck)]
        _, forest = self._forest([*open_arcs, *(a for a in bound if a in stuck)])
        carrying = dict.fromkeys([*open_arcs, *forest])
        exact = [a for a in curved if a in tied or a not in carrying]
        known = carrying.keys() & curved.keys()
        if len(forest) < len(carrying):
            known &= bridges(self._count, {a: data.ends[a] for a in carrying})
        if all(tie.in_pi for tie in ties):
            # A level pipe on no cycle has a rational drop, and then needs no box and no root.
            exact += [a for a in sorted(known) if data.gamma[a] == 1]
        if rigid:
            marked = {tie.tail for tie in ties if tie.arc is None}
            marked |= {v for a in (*free, *(bound.keys() - carrying)) for v in data.ends[a]}
            links = [*(a for a in tied if a in carrying), *sorted(known)]
            exact += [a for a in self._between(marked, links) if a in curved and a not in tied]
        self.role: dict[int, Role] = dict.fromkeys(active.on, "held")
        self.role |= dict.fromkeys((a for a in curved if a in carrying), "driven")
        self.role |= dict.fromkeys((a for a in (*tied, *exact) if a in carrying), "joined")
        return free, dict.fromkeys(exact)

    def _forest(self, arcs: Iterable[int]) -> tuple[list[int], dict[int, tuple[int, int]]]:
        return spanning_forest(self._count, {a: self._data.ends[a] for a in arcs})

    def _between(self, marked: set[int], arcs: list[int]) -> list[int]:
        """Return the arcs of a spanning forest of `arcs` that lie between two marked nodes."""
        leader, forest = self._forest(arcs)
        roots, marked = {leader[node]: node for node in marked}.values(), set(marked)
        needed = []
        for twig in reversed(rooted(self._count, forest, roots)):
            if twig.child in marked:
                marked.add(twig.parent)
                needed.append(twig.edge)
        return needed

    def _settle(self, free: list[int], point: Point) -> None:
        """Number the unknowns. Each reaches a root by driven arcs, so the system is regular."""
        cluster, ends, count = self._cluster, self._data.ends, self._count
        edges = {a: (cluster[ends[a][0]], cluster[ends[a][1]]) for a in (*self.driven, *free)}
        neighbours, leaders = incident(count, edges), dict.fromkeys(cluster)
        fixed = {c for c in leaders if self.levels[c].cluster in self._pinned}

        def spread(starts: Iterable[int]) -> dict[int, tuple[int, int | None]]:
            """Map each cluster to the cluster and the arc from which it is reached."""
            reached: dict[int, tuple[int, int | None]] = {}
            for start in starts:
                queue: deque[tuple[int, int, int | None]] = deque([(start, start, None)])
                while queue:
                    here, before, by = queue.popleft()
                    if here not in reached:
                        reached[here] = before, by
                        for arc, other, _ in neighbours[here]:
                            if arc not in self.driven:
                                queue.append((other, here, arc))
                            elif other not in fixed:
                                queue.appendleft((other, here, arc))
            return reached

        # If one pinned cluster reaches all others, it is the last at which a search has to start.
        starts = [c for c, (_, by) in spread(sorted(fixed)).items() if by is None]
        moving: dict[int, int] = {}
        unknown, self.roots = {}, []
        for here, (before, by) in spread([*reversed(starts), *leaders]).items():
            if by is None:
                unknown[here] = ROOT
                self.roots.append(here)
            elif by in self.driven:
                unknown[here] = moving[here] = len(moving)
            else:
                unknown[here], self.role[by] = unknown[before], "joined"
        part, _ = spanning_forest(count, {a: edges[a] for a in edges if self.role[a] != "held"})
        if len({part[root] for root in self.roots}) < len(self.roots):
            raise NoWitness

        def value(group: int) -> float:
            potential = float(point.potential[group])
            return math.sqrt(max(potential, 0)) if self.levels[group].in_p else potential

        self.start = [value(self.levels[c].cluster) for c in moving]
        held, levels = dict(self._pinned), []
        for node, level in enumerate(self.levels):
            if cluster[node] in moving:
                levels.append(Level(unknown[cluster[node]], *level[1:]))
                continue
            if (x := held.get(level.cluster)) is None:
                x = held[level.cluster] = decimal(value(level.cluster), 13)
            levels.append(Level(unknown[cluster[node]], ZERO, level.at(x)))
        self.levels = levels
