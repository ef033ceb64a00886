"""The instance in scaled floating point, with one flow variable for each link.

A link is a bundle of parallel arcs: pipes, whose conductances add, or the modes of a station. Nodes
that are always at equal pressure form one zone with one potential. None of this depends on the
switches, so one LP basis serves every design.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from certgas.heuristics.slp.constraints import EMPTY, Constraints, constraint_table
from certgas.model.analysis.parallel_arcs import is_pipe
from certgas.model.analysis.structure import Analysis
from certgas.support.floats import HUGE, Flags, Floats, Indices, indices, total


class Configuration(NamedTuple):
    """The network with every switch set. Each link has fixed slots for its constraints."""

    switches: Flags
    on: Flags
    share: Floats
    """Each arc's flow as a share of the flow of its link."""
    rows: Constraints
    """The constraint in each slot. An empty slot has no bounds."""
    source: Indices
    """For each slot, its row in `ScaledNetwork.rows`, or one past the last if it is empty."""
    low: Floats
    high: Floats
    """`low` and `high` bound the variables: first the links' flows, then the zones' potentials."""
    balance: Floats
    """The right sides of the balance rows, which contain only flows."""


class ScaledNetwork:
    """Flows are in units of `flow_unit` kg/s, and potentials of `potential_unit` bar²."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.instance = analysis, analysis.instance
        self.cost, self.arc_switch = analysis.cost, analysis.switch
        self._read_nodes(analysis)
        self._read_links(analysis)
        self._read_rows(analysis)

    def _read_nodes(self, data: Analysis) -> None:
        numbers: dict[int, int] = {}
        self.zone = indices(numbers.setdefault(hub, len(numbers)) for hub in data.hub)
        # A potential that rests on a bound like 10¹⁰⁰ would leave no digits for the drops.
        ceiling = max(1e8, 1e4 * data.low.max(initial=0.0))
        low, high = np.minimum(data.low, ceiling), np.minimum(data.high, ceiling)
        self.potential_unit = max(1.0, sorted(high)[len(high) // 2] if numbers else 1.0)
        self.zone_low, self.zone_high = np.zeros(len(numbers)), np.full(len(numbers), np.inf)
        np.maximum.at(self.zone_low, self.zone, low / self.potential_unit)
        np.minimum.at(self.zone_high, self.zone, high / self.potential_unit)

        # The largest flow that is prescribed, or, if that is nearly none, one that pipes feel.
        alphas = np.sort(data.alpha[data.quadratic & (data.alpha > 0)])
        alpha = max(alphas[len(alphas) // 2], 1 / HUGE) if len(alphas) else math.inf
        widest = np.abs([data.flow_low, data.flow_high]).max(initial=0.0)
        felt = min(0.3 * math.sqrt(self.potential_unit / alpha), widest)
        self.flow_unit = float(data.forced_flow if data.forced_flow > felt / 100 else felt) or 1.0
        self.supply = data.supply / self.flow_unit

    def _read_links(self, data: Analysis) -> None:
        arcs = self.instance.arcs
        members = [bundle.arcs for bundle in data.parallel_arcs]
        self.count = len(members)
        self.variables = self.count + len(self.zone_low)
        first = indices(group[0] for group in members)
        self.link_tail, self.link_head = data.tail[first], data.head[first]
        self.arc_link = np.zeros(len(arcs), np.intp)
        for link, group in enumerate(members):
            self.arc_link[list(group)] = link
        self.arc_sign = np.where(data.tail == self.link_tail[self.arc_link], 1.0, -1.0)
        self.is_pipe = np.array([is_pipe(arc) for arc in arcs], bool)
        self.arc_alpha = data.alpha * data.quadratic * (self.flow_unit**2 / self.potential_unit)
        self.conductance = np.where(self.is_pipe, np.maximum(self.arc_alpha, 1 / HUGE), 1) ** -0.5

        bounds = np.array([data.flow_low, data.flow_high])
        self.arc_low, self.arc_high = np.sort(bounds * self.arc_sign, axis=0) / self.flow_unit
        self.hull_low = self.by_link(np.minimum(self.arc_low, 0))
        self.hull_high = self.by_link(np.maximum(self.arc_high, 0))

        ties, links = data.flow_rows, np.arange(self.count)
        self.balances = len(self.supply) + ties.count
        """The number of balance rows: conservation at each node, then logic rows with flows."""
        self.balance_row = np.hstack([self.link_tail, self.link_head, len(self.supply) + ties.row])
        self.balance_link = np.hstack([links, links, self.arc_link[ties.arc]])
        self.balance_term = np.append(np.repeat([1.0, -1.0], self.count), ties.term)

        follows = (data.alpha > 0) & (data.lift_low == data.lift_high)
        follows[list(data.contracted)] = True
        self.controls = np.flatnonzero(self.by_link(~follows))
        """The links whose flows the operator chooses. All other flows follow from them."""

    def _read_rows(self, data: Analysis) -> None:
        """A slot holds one row of whichever mode is on, or the worst of a family of rows."""
        units = self.flow_unit, self.potential_unit
        bounds = self.zone_low[self.zone], self.zone_high[self.zone]
        table, self.row_arc, family = constraint_table(data, units, bounds, self.arc_sign)
        self.rows, self._table = Constraints(*table), np.column_stack([table, EMPTY])
        self._in_family = np.flatnonzero(family)

        places: dict[int, dict[int, int]] = defaultdict(dict)
        slots: dict[tuple[int, int], int] = {}
        self.row_slot, links = np.zeros(len(family), np.intp), self.arc_link[self.row_arc]
        for row in np.lexsort((self.row_arc, links)).tolist():
            own = places[self.row_arc[row]]
            place = own.setdefault(-family[row] if family[row] else row, len(own))
            self.row_slot[row] = slots.setdefault((links[row], place), len(slots))
        self.slot_link = indices(link for link, _ in slots)
        self.slot_tail = self.count + self.zone[self.link_tail[self.slot_link]]
        self.slot_head = self.count + self.zone[self.link_head[self.slot_link]]
        self._pipe_slots = self.row_slot[self.is_pipe[self.row_arc]]

    def by_link(self, by_arc: Floats | Flags) -> Floats:
        return total(self.arc_link, by_arc, self.count)

    def excess_if_on(self, values: Floats, flow: Floats) -> tuple[Floats, Floats]:
        """Clip each arc's flow to its bounds, and return it with the violation of each row."""
        inside = np.clip(flow, self.arc_low, self.arc_high)
        ends = values[self.slot_tail[self.row_slot]], values[self.slot_head[self.row_slot]]
        return inside, self.rows.excess(self.rows.value(inside[self.row_arc], *ends))

    def rows_at(self, config: Configuration, values: Floats) -> Constraints:
        """Return the constraints, with each family represented by its most violated row.

        A broken step of a staircase starts where the first broken one does.
        """
        members = self._in_family[config.on[self.row_arc[self._in_family]]]
        if not len(members):
            return config.rows
        rows, slot = Constraints(*self._table[:, members]), self.row_slot[members]
        ends = (values[end[slot]] for end in (self.slot_link, self.slot_tail, self.slot_head))
        beyond = rows.beyond(rows.value(*ends))
        table, order = np.array(config.rows), np.argsort(beyond, kind="stable")
        table[:, slot[order]] = self._table[:, members[order]]
        np.minimum.at(table[-1], slot[beyond > 0], rows.start[beyond > 0])
        return Constraints(*table)

    def configure(self, switches: Flags) -> Configuration:
        on = np.append(switches, True)[self.arc_switch]
        conductance = self.by_link(self.conductance * on)
        conductance[conductance == 0] = 1.0
        share = on * self.conductance / conductance[self.arc_link]

        active = np.flatnonzero(on[self.row_arc])
        source = np.full(len(self.slot_link), len(self.row_arc))
        source[self.row_slot[active]] = active
        rows = Constraints(*self._table[:, source])
        pipes = self._pipe_slots[rows.alpha[self._pipe_slots] > 0]
        rows.alpha[pipes] = conductance[self.slot_link[pipes]] ** -2

        links = self.arc_link[on]
        low, high = np.zeros(self.count), np.zeros(self.count)
        low[links], high[links] = -np.inf, np.inf
        np.maximum.at(low, links, self.arc_low[on] / share[on])
        np.minimum.at(high, links, self.arc_high[on] / share[on])
        low, high = np.append(low, self.zone_low), np.append(high, self.zone_high)
        balance = np.append(self.supply, self.analysis.flow_rows.room(switches) / self.flow_unit)
        return Configuration(switches, on, share * self.arc_sign, rows, source, low, high, balance)
