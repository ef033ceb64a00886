"""An instance as NumPy arrays, with its parallel arcs, stations and contracted short pipes."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from certgas.model.analysis.flows import Flows
from certgas.model.analysis.logic import FlowRows, Logic
from certgas.model.analysis.parallel_arcs import (
    ParallelArcs,
    drop_of,
    group_parallel_arcs,
    is_curved,
    is_ratio,
    is_short,
)
from certgas.model.instance import Instance, Setting
from certgas.model.point import Point
from certgas.support.floats import Flags, Floats, floats, indices
from certgas.support.graphs import Edges, rooted

MOST_PLACES = 20
"""A rounded flow has at most this many decimal places, or those of the instance's numbers."""


class Analysis:
    """Model (2.6) in floats, by node, arc and range row, in the instance's own units.

    `low` and `high` bound π, and `lift` is βy. The structure is worked out when it is first used.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        nodes, arcs = instance.nodes, instance.arcs
        self.supply = floats(node.supply for node in nodes)
        self.low, self.high = (floats(node.pressure[end] for node in nodes) ** 2 for end in (0, 1))
        self.cost = floats(switch.cost for switch in instance.switches)

        self.ends = [(arc.tail, arc.head) for arc in arcs]
        self.tail, self.head = np.array(self.ends, np.intp).reshape(-1, 2).T.copy()
        self.alpha = floats(arc.alpha for arc in arcs)
        self.gamma = floats(arc.gamma for arc in arcs)
        self.quadratic = np.array([arc.k == 1 for arc in arcs], bool)
        self.flow_low, self.flow_high = (floats(arc.flow[end] for arc in arcs) for end in (0, 1))
        lifts = [arc.lift for arc in arcs]
        self.lift_low = floats((lift[0] for lift in lifts), -np.inf)
        self.lift_high = floats((lift[1] for lift in lifts), np.inf)
        self.switch = indices(len(self.cost) if a.switch is None else a.switch for a in arcs)
        """Arcs without a switch get an extra one, the last, which is always on."""

        rows = [row for arc in arcs for row in arc.range]
        self.row_arc = indices(a for a, arc in enumerate(arcs) for _ in arc.range)
        self.row_index = indices(i for arc in arcs for i in range(len(arc.range)))
        self.row_q = floats(row.q for row in rows)
        self.row_from = floats(row.p_from for row in rows)
        self.row_to = floats(row.p_to for row in rows)
        self.row_limit = floats(row.at_most for row in rows)
        self.row_start = floats((row.start for row in rows), -np.inf)

        forced = np.maximum(self.flow_low, -self.flow_high)
        self.forced_flow = float(max(np.abs(self.supply).max(initial=0), forced.max(initial=0)))
        """The largest flow that a supply or a bound prescribes."""
        allowed = np.maximum(self.flow_high, -self.flow_low)
        self.flow_scale = self.forced_flow or _typical(allowed) or 1.0
        self.potential_scale = _typical(self.high) or _typical(self.low) or 1.0

    @cached_property
    def pipe_switches(self) -> list[int]:
        """Those of arcs with friction: candidate pipes, or the valves that they have."""
        return sorted(set(self.switch[self.alpha > 0].tolist()) - {len(self.cost)})

    @cached_property
    def logic(self) -> Logic:
        return Logic(self.instance)

    @cached_property
    def flow_rows(self) -> FlowRows:
        return FlowRows(self.instance)

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.instance, 10**MOST_PLACES)

    @cached_property
    def parallel_arcs(self) -> list[ParallelArcs]:
        return group_parallel_arcs(self.instance)

    @cached_property
    def parallel_pipes(self) -> list[tuple[tuple[int, ...], list[tuple[int, ...]]]]:
        """Each set of pipes with one drop, split into the unswitched and those of each switch."""
        arcs, found = self.instance.arcs, []
        for members in self._split(curved=True):
            by_switch = defaultdict(list)
            for index in members.arcs:
                by_switch[arcs[index].switch].append(index)
            found.append((tuple(by_switch.pop(None, ())), [*map(tuple, by_switch.values())]))
        return found

    @cached_property
    def stations(self) -> list[ParallelArcs]:
        """The arcs that are neither among `parallel_pipes` nor contracted."""
        return [b for b in self._split(curved=False) if b.arcs[0] not in self.contracted]

    def _split(self, curved: bool) -> list[ParallelArcs]:
        """Split parallel arcs by their drop. A mode with rows on its flow stays alone."""
        parts, in_logic = [], {arc for row in self.instance.logic for arc in row.flows}
        for group in self.parallel_arcs:
            groups = defaultdict(list)
            for index in group.arcs:
                arc = self.instance.arcs[index]
                on_flow = any(row.q or row.start is not None for row in arc.range)
                alone = group.exclusion is not None and (arc.alpha or on_flow or index in in_logic)
                if is_curved(arc) == curved:
                    groups[index if alone else drop_of(arc)].append(index)
            parts += [
                ParallelArcs(tuple(g), group.exclusion if g[1:] else None) for g in groups.values()
            ]
        return parts

    @cached_property
    def with_pressure(self) -> list[int]:
        """The nodes whose p appears in a range row that cannot be squared."""
        rows = ((arc, row) for arc in self.instance.arcs for row in arc.range if not is_ratio(row))
        ends = (end for arc, row in rows for end in ((arc.tail, row.p_from), (arc.head, row.p_to)))
        return sorted({node for node, coefficient in ends if coefficient})

    @cached_property
    def parent(self) -> dict[int, tuple[int, int]]:
        """For each node but the hubs, its neighbour toward its hub and the short pipe to that.

        Parents come first. The rule that ties p to π names a node's own potential, so the nodes
        `with_pressure` stay hubs.
        """
        arcs = self.instance.arcs
        short = {
            a: self.ends[a] for a, arc in enumerate(arcs) if arc.switch is None and is_short(arc)
        }
        for arc in (arc for row in self.instance.logic for arc in row.flows):
            short.pop(arc, None)
        twigs = rooted(len(self.supply), short, self.with_pressure)
        return {twig.child: (twig.parent, twig.edge) for twig in twigs}

    @cached_property
    def contracted(self) -> set[int]:
        return {arc for _, arc in self.parent.values()}

    @cached_property
    def hub(self) -> list[int]:
        """For each node, the hub that represents all nodes joined to it by short pipes."""
        hub = list(range(len(self.supply)))
        for node, (parent, _) in self.parent.items():
            hub[node] = hub[parent]
        return hub

    def sign(self, arc: int, like: int) -> int:
        """1 if two parallel arcs point the same way, otherwise −1."""
        return 1 if self.ends[arc] == self.ends[like] else -1

    def edges(self, chosen: Flags) -> Edges:
        return {arc: self.ends[arc] for arc in np.flatnonzero(chosen).tolist()}

    def states(self, setting: Setting) -> tuple[Flags, Flags]:
        """Which arcs are on, and which are off. The rest are open."""
        low, high = (np.append(ends, 1)[self.switch] for ends in self.logic.bounds(setting))
        return low == 1, high == 0

    def flow_domain(self, on: Flags, off: Flags) -> tuple[Floats, Floats]:
        """An arc's own bounds if it is on, 0 if it is off, and the hull of both if it is open."""
        low = np.where(on, self.flow_low, np.minimum(self.flow_low, 0))
        high = np.where(on, self.flow_high, np.maximum(self.flow_high, 0))
        return np.where(off, 0.0, low), np.where(off, 0.0, high)

    def loss(self, flow: Floats) -> Floats:
        """α q|q|^k of every arc."""
        return self.alpha * flow * np.where(self.quadratic, np.abs(flow), 1.0)

    def lift(self, point: Point) -> Floats:
        """The βy with which each arc's law holds at the point."""
        potential = point.potential
        return self.loss(point.flow) - potential[self.tail] + self.gamma * potential[self.head]

    def scaled_rows(self, flow_unit: float, potential_unit: float) -> tuple[Floats, Flags]:
        """The range rows' coefficients and limits, and a flag for the rows that are written in π.

        With only two terms in pressures and the limit, squaring both keeps a row's meaning.
        """
        flow = self.row_q * flow_unit / potential_unit**0.5
        terms = np.array([flow, self.row_from, self.row_to, self.row_limit / potential_unit**0.5])
        size = np.abs(terms[:3]).max(axis=0)
        terms /= np.where(size > 0, size, 1)
        squared = (flow == 0) & (terms[1:] == 0).any(axis=0)
        return np.where(squared, terms * np.abs(terms), terms), squared

    def row_excess(self, point: Point) -> Floats:
        """A (q, p_from, p_to) − b for every row of (2.4); −∞ for one whose start is not reached."""
        pressure = np.sign(point.potential) * np.sqrt(np.abs(point.potential))
        excess: Floats = (
            self.row_q * point.flow[self.row_arc]
            + self.row_from * pressure[self.tail[self.row_arc]]
            + self.row_to * pressure[self.head[self.row_arc]]
            - self.row_limit
        )
        return np.where(point.flow[self.row_arc] < self.row_start, -np.inf, excess)


def _typical(bounds: Floats) -> float:
    """The median of the bounds that are positive and do not stand for "no limit", or else 0."""
    real = np.sort(bounds[(bounds > 0) & (bounds < 1e10)])
    return float(real[len(real) // 2]) if len(real) else 0.0
