"""A stronger model than (2.6): a binary for the direction of each group of parallel pipes.

With the direction known, half of the law, α q² ≤ |drop|, is convex (Borraz-Sánchez, Bent,
Backhaus, Hijazi and Van Hentenryck, INFORMS J. Computing 28(4), 2016).
"""

import math
from collections import defaultdict

from pyscipopt import quicksum

from certgas.model.analysis.parallel_arcs import ParallelArcs
from certgas.paper.bounds import conductances, signed
from certgas.paper.model import Linear, NetworkModel, reach


class DirectedModel(NetworkModel):
    """Each group's drop and flows are split into a forward and a backward part."""

    def add_laws(self) -> None:
        outward: dict[int, list[Linear]] = defaultdict(list)
        undirected: set[int] = set()
        for group in self.analysis.parallel_arcs:
            tail, head = self.analysis.ends[group.arcs[0]]
            if conductances(self.instance, group):
                forward = self._add_group(group)
                outward[tail].append(forward)
                outward[head].append(1 - forward)
            else:
                undirected |= {tail, head}
                for a in group.arcs:
                    self.add_law(a)
        # Gas has to leave an entry and to reach an exit.
        for v, directions in outward.items():
            supply = self.instance.nodes[v].supply
            if supply and v not in undirected:
                serving = directions if supply > 0 else [1 - way for way in directions]
                self.scip.addCons(quicksum(serving) >= 1)

    def _add_group(self, group: ParallelArcs) -> Linear:
        """The laws of a group. Returns its binary, which is 1 for flow from tail to head."""
        first = group.arcs[0]
        forward = self.scip.addVar(f"forward{first}", vtype="B")
        drop = self.drop(self.instance.arcs[first])
        fall, along = self._add_direction(group, 1, forward, reach(drop)[1])
        rise, against = self._add_direction(group, -1, 1 - forward, -reach(drop)[0])
        self.scip.addCons(drop == fall - rise)
        for a in group.arcs:
            self.scip.addCons(self.analysis.sign(a, first) * self.flows[a] == along[a] - against[a])
        return forward

    def _add_direction(
        self, group: ParallelArcs, way: int, chosen: Linear, largest_drop: float
    ) -> tuple[Linear, dict[int, Linear]]:
        """The drop and the flows in one direction, all of which are 0 unless it is `chosen`."""
        scip, arcs = self.scip, self.instance.arcs
        scale = self.pressure_unit / self.flow_unit
        weight = {a: scale * w for a, w in conductances(self.instance, group).items()}
        ways = {a: way * self.analysis.sign(a, group.arcs[0]) for a in group.arcs}
        most = {a: max(0.0, signed(ways[a], self.ranges[a])[1]) for a in group.arcs}
        existing = [a for a in group.arcs if arcs[a].switch is None]
        top = min([max(0.0, largest_drop), *((most[a] / weight[a]) ** 2 for a in existing)])
        drop = self.variable(f"drop{group.arcs[0]}_{way}", (0, top))
        scip.addCons(drop <= top * chosen)

        flows = {}
        for a in group.arcs:
            most[a] = min(most[a], weight[a] * math.sqrt(top))
            flows[a] = self.variable(f"q{a}_{way}", (0, most[a]))
            scip.addCons(flows[a] <= most[a] * chosen)
            scip.addCons(flows[a] <= most[a] * self.on(arcs[a]))
        for a, flow in flows.items():
            off = 1 - self.on(arcs[a])
            if not existing:
                loss = self.variable(f"loss{a}_{way}", (0, (most[a] / weight[a]) ** 2))
                scip.addCons(loss == flow * flow / weight[a] ** 2)
                scip.addCons(loss <= drop)
                scip.addCons(loss >= drop - top * off)
            elif a == (first := existing[0]):
                scip.addCons(drop == flow * flow / weight[a] ** 2)
            else:
                # Parallel pipes share the flow in a fixed ratio, so one curve serves them all.
                ratio = weight[a] / weight[first]
                scip.addCons(flow <= ratio * flows[first])
                scip.addCons(flow >= ratio * (flows[first] - most[first] * off))
        return drop, flows
