"""Modes of stations and valves, by a penalty alternating direction method.

One direction is a linearised step in which the chosen modes may be violated at a price. The other
picks, within the logic, the modes that the new point violates least. When neither gets further,
whatever is still violated becomes dearer, which drives the point out of the local minimum. See
Geißler, Morsi, Schewe and Schmidt, SIAM J. Optimization 27(3), 2017, for the scheme.
"""

import numpy as np

from certgas.deadline import Deadline
from certgas.instance import Setting
from certgas.plans.linearisation import Iterate, Linearisation, Prices, Step
from certgas.plans.logic import Logic
from certgas.plans.network import Flags, Floats, Layout, total
from certgas.plans.newton import Descent, descend

P = dict(
    first=0.01,
    grow=4.0,
    trust=1.0,
    v=0,
    flip=0.3,
    top=1e3,
    tspill=0.3,
    K=4,
    noise=0.3,
    over=0.1,
    acc=0.02,
    ttrust=0.3,
    rem=3,
    restart=1e9,
)
NOISE = 1e-10
ROUGH = 1e-3
FEW_LINKS = 10


class ModeSearch:
    """Looks for values of the switches that `setting` leaves free, and a point that fits them."""

    def __init__(
        self, model: Linearisation, logic: Logic, setting: Setting, random: np.random.Generator
    ) -> None:
        self._model, self._logic, self._setting, self._random = model, logic, setting, random
        self._net = net = model.network
        free = np.append(np.ones(len(net.cost), bool), False)
        free[list(setting)] = False
        self._free = free[net.arc_switch]
        self._steered = net.by_link(self._free) > 0
        self._reset_prices(1.0, P["tspill"])

    def _reset_prices(self, slack: float, spill: float) -> None:
        """Price the violations of modes. Those of the arcs that are given cost 1."""
        net = self._net
        self._row_price = np.append(np.where(self._free[net.row_arc], slack, 1.0), 1.0)
        self._on_price = np.full(len(self._free), spill)
        self._off_price = np.full(net.links, spill)

    def nearby(self, layout: Layout, at: Iterate, deadline: Deadline) -> Descent | None:
        """The nearest local minimum, at even prices so that the shortfalls of designs compare."""
        self._reset_prices(1.0, P["tspill"])
        for count in range(8):
            step = self._model.step(layout, at, deadline, self._prices(layout))
            if step is None:
                return None
            found, at = Descent(layout, step, feasible=False), step.iterate
            if step.imbalance > NOISE:
                break
            if step.violation < NOISE:
                if step.doubt < ROUGH:
                    return Descent(layout, step, feasible=True)
                continue
            switched = self._switch(layout, self._costs(layout, step), deadline)
            fits = not (step.spill > NOISE).any() or switched is layout
            if (count or P.get("quick", 1)) and fits and step.doubt < P["ttrust"] * step.shortfall:
                break
            layout = switched
        return found

    def search(self, layout: Layout, at: Iterate, steps: int, deadline: Deadline) -> Descent | None:
        """Try the nearest modes, then explore from there, and then from random modes."""
        model = self._model
        end, length = model.steps + steps, 20 + int(self._steered.sum())
        found = self.nearby(layout, at, deadline)
        if found is not None and found.feasible:
            found = descend(model, found.layout, found.last.iterate, deadline)
        if found is None or found.feasible or self.hopeless(found, deadline):
            return found
        tried: set[bytes] = set()
        while model.steps < end and not deadline.expired():
            found = self.explore(layout, at, min(length, end - model.steps), deadline)
            if found is not None and found.feasible:
                return found
            if self._steered.sum() <= FEW_LINKS:
                found = self._guess(layout, min(length, end - model.steps), tried, deadline)
                if found is not None:
                    return found
            layout = self._shuffle(layout, deadline)
            at = model.start(layout, None)
            length += length // 10
        return None

    def _shuffle(self, layout: Layout, deadline: Deadline) -> Layout:
        return self._switch(layout, self._random.uniform(-1, 0.5, len(self._free)), deadline)

    def _guess(
        self, layout: Layout, count: int, tried: set[bytes], deadline: Deadline
    ) -> Descent | None:
        """Try random modes as they are, which finds those that no nearby point hints at."""
        end = self._model.steps + count
        for _ in range(count):
            layout = self._shuffle(layout, deadline)
            if self._model.steps < end and layout.switches.tobytes() not in tried:
                tried.add(layout.switches.tobytes())
                found = descend(self._model, layout, self._model.start(layout, None), deadline)
                if found is not None and found.feasible:
                    return found
        return None

    def hopeless(self, found: Descent, deadline: Deadline) -> bool:
        """Whether a violation remains even if the free switches' arcs may do what they like."""
        self._reset_prices(0.0, 0.0)
        at = found.last.iterate
        for _ in range(4):
            step = self._model.step(found.layout, at, deadline, self._prices(found.layout))
            if step is None or step.shortfall < NOISE:
                return False
            if step.imbalance > NOISE or step.doubt < 0.2 * step.shortfall:
                return True
            at = step.iterate
        return False

    def explore(
        self, layout: Layout, at: Iterate, steps: int, deadline: Deadline
    ) -> Descent | None:
        """A feasible point, or else the least violated one that `steps` steps came across."""
        model, best = self._model, None
        first = 10 ** self._random.uniform(P.get("lo", -3.5), P.get("hi", -1.5))
        self._reset_prices(first, first)
        end = model.steps + steps
        while model.steps < end:
            step = model.step(layout, at, deadline, self._prices(layout))
            if step is None:
                break
            if P["v"]:
                print(
                    model.steps,
                    f"{step.shortfall:.3g} left {step.violation:.3g} doubt {step.doubt:.2g}",
                    np.flatnonzero(step.slack > 1e-9),
                    np.flatnonzero(step.spill > 1e-9),
                    model._highs.getInfo().simplex_iteration_count,
                )
            if step.imbalance > NOISE:
                return Descent(layout, step, feasible=False)
            if step.violation < NOISE:
                found = descend(model, layout, step.iterate, deadline)
                if found is None or found.feasible:
                    return found
                at = found.last.iterate
                continue
            at, kicks = step.iterate, np.zeros(len(self._free))
            if step.doubt < P["trust"] * step.shortfall:
                if best is None or step.violation < best.last.violation:
                    best = Descent(layout, step, feasible=False)
                self._raise_prices(layout, step)
                kicks = self._kicks(layout, step)
            layout = self._switch(layout, self._costs(layout, step) + kicks, deadline)
        return best

    def _switch(self, layout: Layout, costs: Floats, deadline: Deadline) -> Layout:
        """The layout whose arcs that are on cost least."""
        net = self._net
        by_switch = total(net.arc_switch, costs * self._free, len(net.cost) + 1)[:-1]
        switches = self._logic.cheapest(by_switch, self._setting, deadline)
        if switches is None or np.array_equal(switches, layout.switches):
            return layout
        return net.layout(switches)

    def _prices(self, layout: Layout) -> Prices:
        spill = self._off_price.copy()
        spill[self._net.arc_link[layout.on]] = self._on_price[layout.on]
        return Prices(self._row_price[layout.source], spill, self._steered)

    def _closed(self, layout: Layout) -> Flags:
        return self._net.by_link(layout.on) == 0

    def _raise_prices(self, layout: Layout, step: Step) -> None:
        net, spilt = self._net, step.spill > NOISE
        violated = (step.slack > NOISE)[net.row_slot] & layout.on[net.row_arc]
        self._row_price[:-1][violated] *= P["grow"]
        self._on_price[spilt[net.arc_link] & layout.on] *= P["grow"]
        self._off_price[spilt & self._closed(layout)] *= P["grow"]
        everything = self._row_price, self._on_price, self._off_price
        if max(prices.max() for prices in everything) > P["top"]:
            for prices in everything:
                prices **= 0.5

    def _kicks(self, layout: Layout, step: Step) -> Floats:
        """By arc: costs that force some of the violated links out of their modes."""
        net = self._net
        violated = step.spill + total(net.slot_link, step.slack, net.links) > NOISE
        kicked = violated & (self._random.random(net.links) < P["flip"])
        away = layout.on * 1.0 - self._closed(layout)[net.arc_link]
        return 1e6 * away * kicked[net.arc_link]

    def _costs(self, layout: Layout, step: Step) -> Floats:
        """By arc: the price of the point's violation if the arc is on, less that if it is off."""
        net, values = self._net, step.iterate.values
        flow = values[net.arc_link] * np.where(net.is_pipe, np.abs(layout.share), 1.0)
        inside = np.clip(flow, net.arc_low, net.arc_high)
        ends = values[net.slot_tail[net.row_slot]], values[net.slot_head[net.row_slot]]
        excess = net.rows.excess(net.rows.value(inside[net.row_arc], *ends))
        cost = total(net.row_arc, self._row_price[:-1] * excess, len(flow))
        cost += self._on_price * np.abs(flow - inside)
        cost -= self._off_price[net.arc_link] * np.abs(flow)

        # Where the point fits several modes, leave the one that holds it back: a simplex pivot.
        binds = total(net.slot_link, np.abs(step.slot_dual), net.links) > 1e-5
        binds |= np.abs(step.reduced_cost[: net.links]) > 1e-2
        nudge = np.where(layout.on & ~binds[net.arc_link], -1.0, 1.0)
        nudge[~layout.on & binds[net.arc_link]] = -1.0
        nudge *= 1e-5 * self._random.uniform(1, 2, len(nudge))
        return np.clip(cost / step.shortfall, -1e5, 1e5) + nudge
