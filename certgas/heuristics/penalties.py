"""What it costs to violate each mode and law, and which modes a point fits best."""

import numpy as np

from certgas.heuristics.slp.linearisation import NOISE, Prices, Step
from certgas.heuristics.slp.network import Layout, Links
from certgas.support.floats import Flags, Floats, total

GROWTH = 4.0
DEAREST = 1e3
KICKED_SHARE = 0.6
FORCE = 1e6
SMALLEST = 1e-3


class Penalties:
    """Arcs that are `free` start at the prices `slack` and `spill`, and all other rows at 1."""

    def __init__(self, network: Links, free: Flags, slack: float, spill: float) -> None:
        self._net = network
        self._steered = network.by_link(free) > 0
        self._row_price = np.append(np.where(free[network.row_arc], slack, 1.0), 1.0)
        # Flow that a small station cannot take would otherwise cost next to nothing.
        size = np.maximum(-network.arc_low, network.arc_high).clip(SMALLEST, 1)
        self._on_price, self._off_price = spill / size, np.full(network.count, spill)
        np.maximum.at(self._off_price, network.arc_link, self._on_price)

    def prices(self, layout: Layout) -> Prices:
        spill = self._off_price.copy()
        spill[self._net.arc_link[layout.on]] = self._on_price[layout.on]
        return Prices(self._row_price[layout.source], spill, self._steered)

    def _closed(self, layout: Layout) -> Flags:
        return self._net.by_link(layout.on) < 1

    def raise_violated(self, layout: Layout, step: Step) -> None:
        net, spilt = self._net, np.abs(step.spill) > NOISE
        violated = (step.slack > NOISE)[net.row_slot] & layout.on[net.row_arc]
        self._row_price[:-1][violated] *= GROWTH
        self._on_price[spilt[net.arc_link] & layout.on] *= GROWTH
        self._off_price[spilt & self._closed(layout)] *= GROWTH
        everything = self._row_price, self._on_price, self._off_price
        if max(prices.max(initial=0.0) for prices in everything) > DEAREST:
            for prices in everything:
                prices **= 0.5

    def kicks(self, layout: Layout, step: Step, draws: Floats) -> Floats:
        """By arc: costs that force violated links with a low random draw out of their modes."""
        net = self._net
        violated = np.abs(step.spill) + total(net.slot_link, step.slack, net.count) > NOISE
        away = layout.on * 1.0 - self._closed(layout)[net.arc_link]
        return FORCE * away * (violated & (draws < KICKED_SHARE))[net.arc_link]

    def costs(self, layout: Layout, step: Step, draws: Floats) -> Floats:
        """By arc: the price of the point's violation if the arc is on, less that if it is off."""
        net, values = self._net, step.iterate.values
        flow = values[net.arc_link] * np.where(net.is_pipe, np.abs(layout.share), 1.0)
        inside, excess = net.excess_if_on(values, flow)
        cost = total(net.row_arc, self._row_price[:-1] * excess, len(flow))
        cost += self._on_price * np.abs(flow - inside)
        cost -= self._off_price[net.arc_link] * np.abs(flow)

        # Where the point fits several modes, leave the one that holds it back: a simplex pivot.
        binds = total(net.slot_link, np.abs(step.slot_dual), net.count) > 1e-5
        binds |= np.abs(step.reduced_cost[: net.count]) > 1e-2
        nudge = np.where(layout.on & ~binds[net.arc_link], -1.0, 1.0)
        nudge[~layout.on & binds[net.arc_link]] = -1.0
        nudge *= 1e-5 * (1 + draws)
        return np.clip(cost / max(step.shortfall, NOISE**2), -FORCE / 10, FORCE / 10) + nudge
