"""The penalties of the search for modes: what it costs to violate each mode and each law."""

import numpy as np

from certgas.heuristics.slp.linearisation import NOISE, Prices, SlpStep
from certgas.heuristics.slp.network import Configuration, ScaledNetwork
from certgas.support.floats import Flags, Floats, total

GROWTH = 4.0
HIGHEST_PRICE = 1e3
PERTURBED_SHARE = 0.6
FORCE = 1e6
SMALLEST = 1e-3


class Penalties:
    """Arcs that are `free` start at the prices `slack` and `overflow`, and other rows at 1."""

    def __init__(self, network: ScaledNetwork, free: Flags, slack: float, overflow: float) -> None:
        self._net = network
        self._steered = network.by_link(free) > 0
        self._row_price = np.append(np.where(free[network.row_arc], slack, 1.0), 1.0)
        # Flow that a small station cannot take would otherwise cost next to nothing.
        size = np.maximum(-network.arc_low, network.arc_high).clip(SMALLEST, 1)
        self._on_price, self._off_price = overflow / size, np.full(network.count, overflow)
        np.maximum.at(self._off_price, network.arc_link, self._on_price)

    def prices(self, config: Configuration) -> Prices:
        overflow = self._off_price.copy()
        overflow[self._net.arc_link[config.on]] = self._on_price[config.on]
        return Prices(self._row_price[config.source], overflow, self._steered)

    def _closed(self, config: Configuration) -> Flags:
        return self._net.by_link(config.on) < 1

    def raise_violated(self, config: Configuration, step: SlpStep) -> None:
        net, overflowing = self._net, np.abs(step.overflow) > NOISE
        violated = (step.slack > NOISE)[net.row_slot] & config.on[net.row_arc]
        self._row_price[:-1][violated] *= GROWTH
        self._on_price[overflowing[net.arc_link] & config.on] *= GROWTH
        self._off_price[overflowing & self._closed(config)] *= GROWTH
        everything = self._row_price, self._on_price, self._off_price
        if max(prices.max(initial=0.0) for prices in everything) > HIGHEST_PRICE:
            for prices in everything:
                prices **= 0.5

    def perturbation(self, config: Configuration, step: SlpStep, draws: Floats) -> Floats:
        """Return costs by arc that force a random share of the violated links to change mode."""
        net = self._net
        violated = np.abs(step.overflow) + total(net.slot_link, step.slack, net.count) > NOISE
        away = config.on * 1.0 - self._closed(config)[net.arc_link]
        return FORCE * away * (violated & (draws < PERTURBED_SHARE))[net.arc_link]

    def costs(self, config: Configuration, step: SlpStep, draws: Floats) -> Floats:
        """Return for each arc the price of the point's violation if it is on, less that if off."""
        net, values = self._net, step.iterate.values
        flow = values[net.arc_link] * np.where(net.is_pipe, np.abs(config.share), 1.0)
        inside, excess = net.excess_if_on(values, flow)
        cost = total(net.row_arc, self._row_price[:-1] * excess, len(flow))
        cost += self._on_price * np.abs(flow - inside)
        cost -= self._off_price[net.arc_link] * np.abs(flow)

        # Where the point fits several modes, leave the one that holds it back: a simplex pivot.
        binds = total(net.slot_link, np.abs(step.slot_dual), net.count) > 1e-5
        binds |= np.abs(step.reduced_cost[: net.count]) > 1e-2
        nudge = np.where(config.on & ~binds[net.arc_link], -1.0, 1.0)
        nudge[~config.on & binds[net.arc_link]] = -1.0
        nudge *= 1e-5 * (1 + draws)
        return np.clip(cost / max(step.penalty, NOISE**2), -FORCE / 10, FORCE / 10) + nudge
