"""One step of sequential linear programming, which is Newton's method within bounds.

The step keeps conservation and the variables' bounds, and pays for slack on the linearised laws
and range rows.
"""

import math
from typing import NamedTuple

import numpy as np

from certgas.heuristics.slp.constraints import Constraints
from certgas.heuristics.slp.network import Configuration, ScaledNetwork
from certgas.heuristics.slp.step_lp import IMBALANCE_PRICE, StepData, StepLp
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, total

# A change u = √α Δq of a pipe's flow spoils its law by at most u². Move limits are in units of u,
# and the last three of these are multiples of the square root of the violation.
WIDEST_MOVE = 0.5
NARROWEST_MOVE = 0.02
DAMPING = 0.003
FLATTEST = 0.1

BELOW_START = 1e-7
"""A flow stays this far below the start of a row that it cannot satisfy."""
PLAN_TOLERANCE = 1e-9
NOISE = 1e-10
"""A slack below this is a rounding error of the LP solver."""


class Iterate(NamedTuple):
    values: Floats
    """The flows of the links, followed by the potentials of the zones."""
    next_loss: Floats
    """The α Q|Q| that the last step expected in each slot. Each law becomes the chord to it."""
    move_limit: Floats | None = None
    """The trust region of each variable. It is None until the flows are known to balance."""
    move: Floats | None = None


class Prices(NamedTuple):
    """The price of a unit of slack in each slot, and of flow beyond each link's bounds."""

    slack: Floats
    overflow: Floats
    may_overflow: Flags


class SlpStep(NamedTuple):
    overflow: Floats
    slack: Floats
    imbalance: float
    node_dual: Floats
    slot_dual: Floats
    reduced_cost: Floats
    iterate: Iterate
    error: float
    """The new point's largest violation of a row, as a multiple of a plan's tolerance."""
    violation: float
    """The sum of the slack, overflow and imbalance that the linear model cannot remove."""
    penalty: float
    """The same sum, weighted by the prices."""
    uncertainty: float
    """An estimate of the error that curvature and move limits cause in `penalty`."""

    @property
    def unbalanced(self) -> bool:
        """Whether the flow bounds alone cannot carry the supplies."""
        return self.imbalance > NOISE


class Linearisation:
    def __init__(self, network: ScaledNetwork) -> None:
        self.network = net = network
        self.steps = 0
        """The number of steps so far, which is the measure of work."""
        slots = len(net.slot_link)
        self._even = Prices(np.ones(slots), np.ones(net.count), np.zeros(net.count, bool))
        curved = net.row_slot[(net.rows.root_tail != 0) | (net.rows.root_head != 0)]
        self._curved = np.zeros(net.variables, bool)
        self._curved[net.slot_tail[curved]] = self._curved[net.slot_head[curved]] = True
        # Without a price on their change, variables that are free to move would jump between
        # vertices for ever.
        self._lp = StepLp(net, np.append(net.controls, np.flatnonzero(self._curved)))

    def start(self, config: Configuration, point: Point | None) -> Iterate:
        net = self.network
        if point is None or not np.isfinite(np.append(point.flow, point.potential)).all():
            # With no flow and a chord to a moderate one, the first step solves a linear network.
            values = np.append(np.zeros(net.count), net.zone_high)
            return Iterate(values, np.minimum(config.rows.alpha * 0.25, 0.1))
        values = np.append(net.by_link(point.flow * net.arc_sign) / net.flow_unit, net.zone_high)
        values[net.count + net.zone] = point.potential / net.potential_unit
        return self.resume(config, values)

    def resume(self, config: Configuration, values: Floats) -> Iterate:
        """Make an iterate from values that were found for another configuration."""
        net, inside = self.network, np.clip(values, config.low, config.high)
        rows = net.rows_at(config, inside)
        value, flow = self._values(rows, inside), inside[net.slot_link]
        next_loss = rows.alpha * flow * np.abs(flow) + np.clip(value, rows.low, rows.high) - value
        return Iterate(values, next_loss)

    def point(self, config: Configuration, values: Floats) -> Point:
        net = self.network
        flow = values[net.arc_link] * config.share * net.flow_unit
        return Point(flow, values[net.count + net.zone] * net.potential_unit)

    def _values(self, rows: Constraints, values: Floats) -> Floats:
        net = self.network
        return rows.value(values[net.slot_link], values[net.slot_tail], values[net.slot_head])

    def _error(self, values: Floats, excess: Floats) -> float:
        net = self.network
        size = np.maximum(values[net.slot_tail], values[net.slot_head])
        allowed = PLAN_TOLERANCE * np.maximum(size, 1 / net.potential_unit)
        return float((excess / allowed).max(initial=0.0))

    def step(
        self,
        config: Configuration,
        at: Iterate,
        deadline: Deadline,
        prices: Prices | None = None,
        cost: Floats | float = 0.0,
    ) -> SlpStep | None:
        """Take one step, or return None if time is up or the LP fails. `cost` is by variable."""
        if deadline.expired():
            return None
        self.steps += 1
        net, prices = self.network, prices or self._even
        base = at.values.clip(config.low, config.high)
        rows = net.rows_at(config, base)
        value = self._values(rows, base)
        excess, sent = rows.excess(value), net.balance_term * base[net.balance_link]
        lack = config.balance - total(net.balance_row, sent, net.balances)
        nodes = len(net.supply)
        unbalanced = np.abs(lack[:nodes]).sum() - lack[nodes:].clip(max=0).sum()
        violation = min(1.0, float(excess.sum() + unbalanced))
        root = math.sqrt(violation)

        bend = np.sqrt(total(net.slot_link, rows.alpha, net.variables)) + 0.5 * self._curved
        move_limit = np.full(net.variables, np.inf)
        if at.move_limit is not None:
            np.divide(
                np.maximum(at.move_limit, NARROWEST_MOVE * root), bend, move_limit, where=bend > 0
            )
        beyond = config.low[: net.count] - net.hull_low, net.hull_high - config.high[: net.count]
        below, above = (np.maximum(room, 0) * prices.may_overflow for room in beyond)
        problem = StepData(
            lack=lack,
            slopes=self._slopes(rows, base, at.next_loss, FLATTEST * root, excess),
            sides=(rows.low - value, rows.high - value),
            room=(
                np.minimum(base - config.low, move_limit).clip(0),
                np.minimum(config.high - base, move_limit),
            ),
            overflow_room=(below, above),
            slack_price=prices.slack,
            overflow_price=prices.overflow,
            cost=cost,
            damping=max(DAMPING * root, 1e-6),
            scale=1 / min(1.0, max(100 * violation, 1e-6)),
        )
        found = self._lp.solve(problem, deadline, balanced=True)
        if found is None and at.move_limit is not None:
            return self.step(config, at._replace(move_limit=None), deadline, prices, cost)
        if (found := found or self._lp.solve(problem, deadline, balanced=False)) is None:
            return None

        values = (base + found.move).clip(config.low, config.high)
        ends = net.slot_link, net.slot_tail, net.slot_head
        changes = [slope * found.move[end] for slope, end in zip(problem.slopes, ends, strict=True)]
        expected, after = value + sum(changes), net.rows_at(config, values)
        reached = self._values(rows, values)
        left = after.excess(reached if after is rows else self._values(after, values))
        # A row that is far from its bounds may be mistaken without harm.
        miss = np.abs(reached - expected) * (found.slot_dual != 0)
        surprise = np.abs(left - found.slack).sum()
        held = np.abs(found.move) >= 0.999 * move_limit
        forgone = np.abs(found.reduced_cost[held] * found.move[held]).sum()
        flow, flow_move = base[net.slot_link], found.move[net.slot_link]
        next_loss = rows.alpha * flow * np.abs(flow) + changes[0] - rows.flow * flow_move
        values[: net.count] += found.overflow
        move, overflow = found.move * bend, np.abs(found.overflow)
        paid = prices.slack @ found.slack + prices.overflow @ overflow
        return SlpStep(
            found.overflow,
            found.slack,
            found.imbalance,
            found.node_dual,
            found.slot_dual,
            found.reduced_cost,
            error=self._error(values, left),
            iterate=Iterate(values, next_loss, _next_move_limit(at, move, held), move),
            violation=float(found.slack.sum() + overflow.sum()) + found.imbalance,
            penalty=float(paid) + IMBALANCE_PRICE * found.imbalance,
            uncertainty=float(np.abs(found.slot_dual) @ miss + 0.1 * surprise + 10 * forgone),
        )

    def _slopes(
        self, rows: Constraints, base: Floats, next_loss: Floats, least: float, excess: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Return the derivatives of each slot by its flow and by its two potentials.

        The chord tends to the tangent, but unlike it reaches a flow of 0 in one step and leaves it.
        A broken row that starts at a flow gets the chord to where the first such row starts.
        """
        net = self.network
        here = np.sqrt(rows.alpha) * base[net.slot_link]
        there = np.sqrt(np.abs(next_loss))
        span = np.abs(here) + there + 1e-9
        chord = np.where(here * next_loss >= 0, span, (here**2 + there**2) / span)
        root_slope = 0.5 / np.sqrt(np.maximum(base, 1e-10))
        slope = np.sqrt(rows.alpha) * np.maximum(chord, least) + rows.flow
        if len(broken := np.flatnonzero((excess > 0) & (rows.start > -np.inf))):
            links, beyond = net.slot_link[broken], np.zeros(net.count)
            np.maximum.at(beyond, links, rows.way[broken] * base[links] - rows.start[broken])
            slope[broken] += excess[broken] / (beyond[links] + BELOW_START)
        return (
            slope,
            rows.tail + rows.root_tail * root_slope[net.slot_tail],
            rows.head + rows.root_head * root_slope[net.slot_head],
        )


def _next_move_limit(at: Iterate, move: Floats, held: Flags) -> Floats:
    """Halve the move limit of a variable that swings, and widen one that holds it back."""
    if at.move_limit is None or at.move is None:
        return np.full(len(move), WIDEST_MOVE)
    size = np.abs(move)
    swings = (move * at.move < 0) & (size > 0.3 * np.abs(at.move))
    return np.where(swings, 0.5 * size, np.where(held, 2 * size, at.move_limit))
