"""Modes of stations and valves, by a penalty alternating direction method.

One direction is a linearised step in which the chosen modes may be violated at a price. The other
picks, within the logic, the modes that the new point violates least. When neither gets further,
whatever is still violated becomes dearer, which drives the point out of the local minimum. See
Geißler, Morsi, Schewe and Schmidt, SIAM J. Optimization 27(3), 2017, for the scheme.
"""

import highspy
import numpy as np

from certgas.deadline import Deadline
from certgas.instance import Setting
from certgas.plans.linearisation import (
    Iterate,
    Linearisation,
    Prices,
    Step,
    quiet_highs,
    run_until,
)
from certgas.plans.network import Flags, Floats, Layout, Network, to_float, total
from certgas.plans.newton import Descent, descend

P = dict(first=0.1, grow=2.0, stall=0.9, decay=0.9, trust=1.0, lawgrow=2.0, v=0)


class Logic:
    """Finds the cheapest values of the switches that keep the logic rows (2.6m)."""

    def __init__(self, network: Network) -> None:
        count = len(network.cost)
        self._all = np.arange(count, dtype=np.int32)
        self._highs = highs = quiet_highs()
        highs.setOptionValue("mip_max_nodes", 1000)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.addVars(count, np.zeros(count), np.ones(count))
        for row in network.instance.logic:
            switches = np.array(list(row.terms), np.int32)
            terms = np.array([to_float(c) for c in row.terms.values()])
            size = np.abs(terms).max(initial=0.0) or 1.0
            highs.addRow(-np.inf, to_float(row.at_most) / size, len(terms), switches, terms / size)

    def cheapest(self, cost: Floats, setting: Setting, deadline: Deadline) -> Flags | None:
        highs, count = self._highs, len(self._all)
        if not count:
            return np.zeros(0, bool)
        low, high = np.zeros(count), np.ones(count)
        low[list(setting)] = high[list(setting)] = list(setting.values())
        highs.changeColsBounds(count, self._all, low, high)
        highs.changeColsCost(count, self._all, cost)
        values = self._run(deadline)
        if values is not None and np.abs(values - values.round()).max() > 1e-7:
            highs.changeColsIntegrality(count, self._all, np.ones(count, np.uint8))
            values = self._run(deadline)
            highs.changeColsIntegrality(count, self._all, np.zeros(count, np.uint8))
        return None if values is None else values > 0.5

    def _run(self, deadline: Deadline) -> Floats | None:
        run_until(self._highs, deadline)
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(self._highs.getSolution().col_value)


class ModeSearch:
    """One run of the method, for the switches that `setting` leaves free."""

    def __init__(self, model: Linearisation, logic: Logic, setting: Setting, seed: int) -> None:
        self._model, self._logic, self._setting = model, logic, setting
        self._net = net = model.network
        self._random = np.random.default_rng(seed)
        free = np.append(np.ones(len(net.cost), bool), False)
        free[list(setting)] = False
        self._free = free[net.arc_switch]
        self._steered = net.by_link(self._free) > 0
        self._row_price = np.append(np.where(self._free[net.row_arc], P["first"], 1.0), 1.0)
        self._on_price = np.full(len(self._free), P["first"])
        self._off_price = np.full(net.links, P["first"])

    def run(self, layout: Layout, at: Iterate, steps: int, deadline: Deadline) -> Descent | None:
        model, net = self._model, self._net
        last, end = np.inf, model.steps + steps
        while model.steps < end:
            step = model.step(layout, at, deadline, self._prices(layout))
            if step is None or step.imbalance > 1e-9:
                return None
            at = step.iterate
            left = step.slack.sum() + step.spill.sum()
            if P["v"]:
                print(
                    model.steps,
                    f"{step.shortfall:.3g} left {left:.3g} doubt {step.doubt:.2g}",
                    (step.slack > 1e-9).sum(),
                    (step.spill > 1e-9).sum(),
                    model._highs.getInfo().simplex_iteration_count,
                )
            if left < 1e-9:
                found = descend(model, layout, at, deadline)
                if found is None or found.feasible:
                    return found
                at, last = found.last.iterate, np.inf
                continue
            if step.shortfall > P["stall"] * last and step.doubt < P["trust"] * step.shortfall:
                self._raise_prices(layout, step)
                last = np.inf
            else:
                last = step.shortfall
            switches = self._logic.cheapest(self._costs(layout, step), self._setting, deadline)
            if switches is None:
                return None
            if (switches != layout.switches).any():
                layout = net.layout(switches)
        return None

    def _prices(self, layout: Layout) -> Prices:
        spill = self._off_price.copy()
        spill[self._net.arc_link[layout.on]] = self._on_price[layout.on]
        return Prices(self._row_price[layout.source], spill, self._steered)

    def _raise_prices(self, layout: Layout, step: Step) -> None:
        net = self._net
        spilt = step.spill > 1e-10
        violated = (step.slack > 1e-10)[net.row_slot] & layout.on[net.row_arc]
        self._row_price[:-1][violated] *= np.where(
            self._free[net.row_arc], P["grow"], P["lawgrow"]
        )[violated]
        self._on_price[spilt[net.arc_link] & layout.on] *= P["grow"]
        self._off_price[spilt & (net.by_link(layout.on) == 0)] *= P["grow"]
        top = max(self._row_price.max(), self._on_price.max(), self._off_price.max())
        if top > 1e3:
            for prices in self._row_price, self._on_price, self._off_price:
                prices **= 0.5

    def distances(self, layout: Layout, values: Floats) -> Floats:
        """By arc: the price of the violation if it is on, less that if it is off."""
        net = self._net
        flow = values[net.arc_link] * np.where(net.is_pipe, np.abs(layout.share), 1.0)
        inside = np.clip(flow, net.arc_low, net.arc_high)
        ends = values[net.slot_tail[net.row_slot]], values[net.slot_head[net.row_slot]]
        excess = net.rows.excess(net.rows.value(inside[net.row_arc], *ends))
        on = total(net.row_arc, self._row_price[:-1] * excess, len(flow))
        on += self._on_price * np.abs(flow - inside)
        return on - self._off_price[net.arc_link] * np.abs(flow)

    def _costs(self, layout: Layout, step: Step) -> Floats:
        """By switch. Where the point fits several modes, one that holds it back is left."""
        net = self._net
        binds = total(net.slot_link, np.abs(step.slot_dual), net.links) > 1e-5
        binds |= np.abs(step.reduced_cost[: net.links]) > 1e-2
        nudge = np.where(binds[net.arc_link] == layout.on, 1.0, -1.0)
        nudge[~layout.on & ~binds[net.arc_link]] = 1.0
        nudge *= 1e-5 * self._random.uniform(1, 2, len(nudge))
        distance = self.distances(layout, step.iterate.values) / step.shortfall
        cost = np.clip(distance, -1e8, 1e8) + nudge
        return total(net.arc_switch, cost * self._free, len(net.cost) + 1)[:-1]
