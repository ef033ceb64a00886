"""One step of sequential linear programming: Newton's method that respects bounds.

The step keeps conservation and the variables' bounds, and pays for slack on the linearised laws
and range rows.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from certgas.heuristics.slp.constraints import Rows
from certgas.heuristics.slp.network import Layout, Links
from certgas.heuristics.slp.step_lp import IMBALANCE_PRICE, Problem, Program, Solution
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
"""How far a flow is to stay below the start of a row that it cannot keep."""
PLAN_TOLERANCE = 1e-9
NOISE = 1e-10
"""Slack below this is what the LP solver leaves of 0."""


@dataclass(frozen=True)
class Iterate:
    values: Floats
    """The links' flows, then the zones' potentials."""
    aim: Floats
    """By slot: the α Q|Q| that the last step expected. Laws are replaced by the chord to it."""
    reach: Floats | None = None
    """By variable: its move limit. None until the flows are known to balance."""
    move: Floats | None = None


@dataclass(frozen=True)
class Prices:
    """What a unit of violation costs: by slot, and by link for flow outside its bounds."""

    slack: Floats
    spill: Floats
    may_spill: Flags


@dataclass(frozen=True)
class Step(Solution):
    iterate: Iterate
    violation: float
    """What the linear model cannot remove: all slack, spill and imbalance."""
    shortfall: float
    """The price of that."""
    doubt: float
    """By how much curvature and move limits may have falsified `shortfall`."""

    @property
    def stranded(self) -> bool:
        """Whether the flow bounds alone cannot carry the supplies."""
        return self.imbalance > NOISE


class Linearisation:
    def __init__(self, network: Links) -> None:
        self.links = net = network
        self.steps = 0
        """The number of steps so far, which is the measure of work."""
        slots = len(net.slot_link)
        self._even = Prices(np.ones(slots), np.ones(net.count), np.zeros(net.count, bool))
        curved = net.row_slot[(net.rows.root_tail != 0) | (net.rows.root_head != 0)]
        self._curved = np.zeros(net.variables, bool)
        self._curved[net.slot_tail[curved]] = self._curved[net.slot_head[curved]] = True
        # Without a price on their change, variables that are free to move would jump between
        # vertices for ever.
        self._program = Program(net, np.append(net.controls, np.flatnonzero(self._curved)))

    def start(self, layout: Layout, point: Point | None) -> Iterate:
        net = self.links
        if point is None or not np.isfinite(np.append(point.flow, point.potential)).all():
            # With no flow and a chord to a moderate one, the first step solves a linear network.
            values = np.append(np.zeros(net.count), net.zone_high)
            return Iterate(values, np.minimum(layout.rows.alpha * 0.25, 0.1))
        values = np.append(net.by_link(point.flow * net.arc_sign) / net.flow_unit, net.zone_high)
        values[net.count + net.zone] = point.potential / net.potential_unit
        return self.resume(layout, values)

    def resume(self, layout: Layout, values: Floats) -> Iterate:
        """An iterate at values that were found for another layout."""
        net, inside = self.links, np.clip(values, layout.low, layout.high)
        rows = net.rows_at(layout, inside)
        value, flow = self._values(rows, inside), inside[net.slot_link]
        aim = rows.alpha * flow * np.abs(flow) + np.clip(value, rows.low, rows.high) - value
        return Iterate(values, aim)

    def point(self, layout: Layout, values: Floats) -> Point:
        net = self.links
        flow = values[net.arc_link] * layout.share * net.flow_unit
        return Point(flow, values[net.count + net.zone] * net.potential_unit)

    def _values(self, rows: Rows, values: Floats) -> Floats:
        net = self.links
        return rows.value(values[net.slot_link], values[net.slot_tail], values[net.slot_head])

    def error(self, layout: Layout, values: Floats) -> float:
        """The worst violation of a row, as a multiple of about what a plan is allowed."""
        net, rows = self.links, self.links.rows_at(layout, values)
        size = np.maximum(values[net.slot_tail], values[net.slot_head])
        allowed = PLAN_TOLERANCE * np.maximum(size, 1 / net.potential_unit)
        return float((rows.excess(self._values(rows, values)) / allowed).max(initial=0.0))

    def step(
        self,
        layout: Layout,
        at: Iterate,
        deadline: Deadline,
        prices: Prices | None = None,
        cost: Floats | float = 0.0,
    ) -> Step | None:
        """The next iterate, or None if time is up or the LP solver fails. `cost` is by variable."""
        if deadline.expired():
            return None
        self.steps += 1
        net, prices = self.links, prices or self._even
        base = np.clip(at.values, layout.low, layout.high)
        rows = net.rows_at(layout, base)
        value = self._values(rows, base)
        excess, sent = rows.excess(value), net.balance_term * base[net.balance_link]
        lack = layout.balance - total(net.balance_row, sent, net.balances)
        unbalanced = (
            np.abs(lack[: len(net.supply)]).sum() - lack[len(net.supply) :].clip(max=0).sum()
        )
        violation = min(1.0, float(excess.sum() + unbalanced))
        root = math.sqrt(violation)

        bend = np.sqrt(total(net.slot_link, rows.alpha, net.variables)) + 0.5 * self._curved
        reach = np.full(net.variables, np.inf)
        if at.reach is not None:
            np.divide(np.maximum(at.reach, NARROWEST_MOVE * root), bend, reach, where=bend > 0)
        beyond = layout.low[: net.count] - net.hull_low, net.hull_high - layout.high[: net.count]
        spill_down, spill_up = (np.maximum(room, 0) * prices.may_spill for room in beyond)
        problem = Problem(
            lack=lack,
            slopes=self._slopes(rows, base, at.aim, FLATTEST * root, excess),
            sides=(rows.low - value, rows.high - value),
            room=(np.clip(base - layout.low, 0, reach), np.clip(layout.high - base, 0, reach)),
            spill_room=(spill_down, spill_up),
            slack_price=prices.slack,
            spill_price=prices.spill,
            cost=cost,
            damping=max(DAMPING * root, 1e-6),
            zoom=1 / min(1.0, max(100 * violation, 1e-6)),
        )
        found = self._program.solve(problem, deadline, balanced=True)
        if found is None and at.reach is not None:
            return self.step(layout, replace(at, reach=None), deadline, prices, cost)
        if (found := found or self._program.solve(problem, deadline, balanced=False)) is None:
            return None

        values = np.clip(base + found.move, layout.low, layout.high)
        ends = net.slot_link, net.slot_tail, net.slot_head
        changes = [slope * found.move[end] for slope, end in zip(problem.slopes, ends, strict=True)]
        expected, after = value + sum(changes), net.rows_at(layout, values)
        # A row that is far from its bounds may be mistaken without harm.
        miss = np.abs(self._values(rows, values) - expected) * (found.slot_dual != 0)
        surprise = np.abs(after.excess(self._values(after, values)) - found.slack).sum()
        held = np.abs(found.move) >= 0.999 * reach
        forgone = np.abs(found.reduced_cost[held] * found.move[held]).sum()
        flow, flow_move = base[net.slot_link], found.move[net.slot_link]
        aim = rows.alpha * flow * np.abs(flow) + changes[0] - rows.flow * flow_move
        values[: net.count] += found.spill
        move, spill = found.move * bend, np.abs(found.spill)
        paid = prices.slack @ found.slack + prices.spill @ spill
        return Step(
            **vars(found),
            iterate=Iterate(values, aim, _next_reach(at, move, held), move),
            violation=float(found.slack.sum() + spill.sum()) + found.imbalance,
            shortfall=float(paid) + IMBALANCE_PRICE * found.imbalance,
            doubt=float(np.abs(found.slot_dual) @ miss + 0.1 * surprise + 10 * forgone),
        )

    def _slopes(
        self, rows: Rows, base: Floats, aim: Floats, least: float, excess: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each slot's slopes in its flow and its two potentials.

        The chord tends to the tangent, but unlike it reaches a flow of 0 in one step and leaves it.
        A broken row that starts at a flow gets the chord to where the first such row starts.
        """
        net = self.links
        here = np.sqrt(rows.alpha) * base[net.slot_link]
        there = np.sqrt(np.abs(aim))
        span = np.abs(here) + there + 1e-9
        chord = np.where(here * aim >= 0, span, (here**2 + there**2) / span)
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


def _next_reach(at: Iterate, move: Floats, held: Flags) -> Floats:
    """Halve the move limit of a variable that swings, and widen one that holds it back."""
    if at.reach is None or at.move is None:
        return np.full(len(move), WIDEST_MOVE)
    size = np.abs(move)
    swings = (move * at.move < 0) & (size > 0.3 * np.abs(at.move))
    return np.where(swings, 0.5 * size, np.where(held, 2 * size, at.reach))
