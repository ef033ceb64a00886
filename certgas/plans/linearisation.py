"""One step of sequential linear programming: Newton's method that respects bounds.

The LP keeps conservation and the variables' bounds, and pays for slack on the linearised laws and
range rows. Its unknowns are the changes of the variables, magnified as the violation shrinks, so
that the LP solver's tolerance does not limit the accuracy.
"""

import math
from dataclasses import dataclass, replace

import highspy
import numpy as np

from certgas.deadline import Deadline
from certgas.plans.highs import quiet_highs, run_until
from certgas.plans.network import Flags, Floats, Layout, Network, total
from certgas.point import Point

# A change u = √α Δq of a pipe's flow spoils its law by at most u². So sizes of steps compare
# with the square root of the violation, and these four are in such units.
WIDEST_MOVE = 0.5
NARROWEST_MOVE = 0.02
DAMPING = 0.003
FLATTEST = 0.1

IMBALANCE_PRICE = 100.0
PLAN_TOLERANCE = 1e-9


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
class Step:
    iterate: Iterate
    slack: Floats
    spill: Floats
    imbalance: float
    """Not 0 only if the flow bounds cannot carry the supplies."""
    shortfall: float
    """The price of the violation that the linear model cannot remove."""
    doubt: float
    """By how much curvature and move limits may have falsified `shortfall`."""
    node_dual: Floats
    slot_dual: Floats
    reduced_cost: Floats

    @property
    def violation(self) -> float:
        """What the linear model cannot remove, whatever its price."""
        return float(self.slack.sum() + self.spill.sum()) + self.imbalance


class Linearisation:
    def __init__(self, network: Network) -> None:
        self.network = net = network
        self.steps = 0
        nodes, slots = len(net.supply), len(net.slot_link)
        self._size = size = net.links + len(net.zone_low)
        self._plain = Prices(np.ones(slots), np.ones(net.links), np.zeros(net.links, bool))

        curved = net.row_slot[(net.rows.root_tail != 0) | (net.rows.root_head != 0)]
        self._curved = np.zeros(size, bool)
        self._curved[net.slot_tail[curved]] = self._curved[net.slot_head[curved]] = True
        # Without a price on their change, variables that are free to move would jump between
        # vertices for ever. Each of them gets a second column, for going down.
        self._damped = np.append(net.controls, np.flatnonzero(self._curved))
        has_mode = np.append(net.cost == 0, False)[net.arc_switch]
        self._spilling = np.flatnonzero(net.by_link(has_mode))
        self._lay_out_matrix(nodes, slots)

        self._highs = quiet_highs()
        self._highs.setOptionValue("presolve", "off")
        # The model is scaled already, and undoing HiGHS's own scaling costs most of the pivots.
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + 20 * (nodes + slots))
        self._basis: highspy.HighsBasis | None = None

    def _lay_out_matrix(self, nodes: int, slots: int) -> None:
        """Columns: changes, damped decreases, spill up and down, slack up and down on every row."""
        net, size = self.network, self._size
        links, slot_rows, height = np.arange(net.links), nodes + np.arange(slots), nodes + slots
        rows = np.concatenate([net.link_tail, net.link_head, slot_rows, slot_rows, slot_rows])
        columns = np.concatenate([links, links, net.slot_link, net.slot_tail, net.slot_head])
        # Entry k of the matrix is sign[k] times entry origin[k] of the Jacobian, which starts
        # with a 1 that the slack columns use.
        parts = [(rows, columns, np.arange(len(rows)), 1.0)]
        width = size
        balance = rows < nodes
        for copied, sign, within in (
            (self._damped, -1.0, np.ones(len(rows), bool)),
            (self._spilling, 1.0, balance),
            (self._spilling, -1.0, balance),
        ):
            place = np.full(size, -1)
            place[copied] = width + np.arange(len(copied))
            origin = np.flatnonzero((place[columns] >= 0) & within)
            parts.append((rows[origin], place[columns[origin]], origin, sign))
            width += len(copied)
        self._first_slack = width
        for sign in 1.0, -1.0:
            parts.append((np.arange(height), width + np.arange(height), np.full(height, -1), sign))
            width += height
        keys = np.concatenate([column * height + row for row, column, _, _ in parts])
        self._origin = 1 + np.concatenate([origin for _, _, origin, _ in parts])
        self._sign = np.concatenate([np.full(len(row), sign) for row, _, _, sign in parts])
        # Both ends of an arc can lie in one zone, and then two entries add up.
        entries, self._entry = np.unique(keys, return_inverse=True)
        self._index = (entries % max(height, 1)).astype(np.int32)
        self._start = np.searchsorted(entries, np.arange(width) * height).astype(np.int32)
        self._incidence = np.concatenate([[1.0], np.ones(net.links), -np.ones(net.links)])
        self._continuous = np.zeros(width, np.int32)

    def start(self, layout: Layout, point: Point | None) -> Iterate:
        net = self.network
        if point is None or not np.isfinite(np.append(point.flow, point.potential)).all():
            # With no flow and a chord to a moderate one, the first step solves a linear network.
            values = np.append(np.zeros(net.links), net.zone_high)
            return Iterate(values, np.minimum(layout.rows.alpha * 0.25, 0.1))
        values = np.append(net.by_link(point.flow * net.arc_sign) / net.flow_unit, net.zone_high)
        values[net.links + net.zone] = point.potential / net.potential_unit
        return self.resume(layout, values)

    def resume(self, layout: Layout, values: Floats) -> Iterate:
        """An iterate at values that were found for another layout."""
        net, rows = self.network, layout.rows
        inside = np.clip(values, layout.low, layout.high)
        value, flow = self.row_values(layout, inside), inside[net.slot_link]
        aim = rows.alpha * flow * np.abs(flow) + np.clip(value, rows.low, rows.high) - value
        return Iterate(values, aim)

    def point(self, layout: Layout, values: Floats) -> Point:
        net = self.network
        flow = values[net.arc_link] * layout.share * net.flow_unit
        return Point(flow, values[net.links + net.zone] * net.potential_unit)

    def row_values(self, layout: Layout, values: Floats) -> Floats:
        net = self.network
        return layout.rows.value(
            values[net.slot_link], values[net.slot_tail], values[net.slot_head]
        )

    def error(self, layout: Layout, values: Floats) -> float:
        """The worst violation of a row, as a multiple of about what a plan is allowed."""
        net, rows = self.network, layout.rows
        size = np.maximum(values[net.slot_tail], values[net.slot_head])
        allowed = PLAN_TOLERANCE * np.maximum(size, 1 / net.potential_unit)
        return float((rows.excess(self.row_values(layout, values)) / allowed).max(initial=0.0))

    def step(
        self, layout: Layout, at: Iterate, deadline: Deadline, prices: Prices | None = None
    ) -> Step | None:
        """The next iterate, or None if time is up or the LP solver fails."""
        net, rows, prices = self.network, layout.rows, prices or self._plain
        nodes, size, damped, spilling = len(net.supply), self._size, self._damped, self._spilling
        base = np.clip(at.values, layout.low, layout.high)
        value = self.row_values(layout, base)
        lack = net.supply - total(net.link_tail, base[: net.links], nodes)
        lack += total(net.link_head, base[: net.links], nodes)
        violation = float(rows.excess(value).sum() + np.abs(lack).sum())
        zoom = 1 / min(1.0, max(100 * violation, 1e-6))
        root = math.sqrt(min(violation, 1.0))

        bend = np.sqrt(total(net.slot_link, rows.alpha, size)) + 0.5 * self._curved
        reach = np.full(size, np.inf)
        if at.reach is not None:
            np.divide(np.maximum(at.reach, NARROWEST_MOVE * root), bend, reach, where=bend > 0)
        room_down, room_up = base - layout.low, layout.high - base
        down, up = np.minimum(room_down, reach), np.minimum(room_up, reach)

        open_ended = prices.may_spill[spilling]
        spill_up = np.where(open_ended, net.hull_high[spilling] - layout.high[spilling], 0)
        spill_down = np.where(open_ended, layout.low[spilling] - net.hull_low[spilling], 0)
        slack_room = np.append(np.zeros(nodes), np.full(len(value), np.inf))
        slack_price = np.append(np.full(nodes, IMBALANCE_PRICE), prices.slack)
        upper = np.concatenate([up, down[damped], spill_up, spill_down, slack_room, slack_room])
        upper = zoom * np.maximum(upper, 0)
        lower = np.zeros(len(upper))
        lower[:size] = -zoom * np.maximum(down, 0)
        lower[damped] = 0
        spill_price = prices.spill[spilling]
        cost = np.concatenate(
            [np.zeros(size + len(damped)), spill_price, spill_price, slack_price, slack_price]
        )
        cost[damped] = cost[size : size + len(damped)] = max(DAMPING * root, 1e-6)

        slopes = self._slopes(layout, base, at.aim, FLATTEST * root)
        jacobian = np.concatenate([self._incidence, *slopes])
        matrix = total(self._entry, jacobian[self._origin] * self._sign, len(self._index))
        sides = zoom * np.append(lack, rows.low - value), zoom * np.append(lack, rows.high - value)
        solved = self._solve(cost, lower, upper, sides, matrix, deadline)
        if not solved and at.reach is not None:
            return self.step(layout, replace(at, reach=None), deadline, prices)
        if not solved:
            upper[self._first_slack :] = np.inf
            if not self._solve(cost, lower, upper, sides, matrix, deadline):
                return None

        solution = self._highs.getSolution()
        columns = np.array(solution.col_value) / zoom
        duals, reduced = np.array(solution.row_dual), np.array(solution.col_dual[:size])
        move = columns[:size]
        move[damped] -= columns[size : size + len(damped)]
        values = np.clip(base + move, layout.low, layout.high)
        spill = np.zeros(net.links)
        spills = columns[size + len(damped) : self._first_slack].reshape(2, len(spilling))
        spill[spilling] = spills[0] - spills[1]
        slack = np.abs(columns[self._first_slack :]).reshape(2, len(slack_price)).sum(axis=0)

        flow, flow_move = base[net.slot_link], move[net.slot_link]
        aim = rows.alpha * flow * np.abs(flow) + (slopes[0] - rows.flow) * flow_move
        expected = value + slopes[0] * flow_move
        expected += slopes[1] * move[net.slot_tail] + slopes[2] * move[net.slot_head]
        miss = np.abs(self.row_values(layout, values) - expected)
        held = np.abs(move) >= 0.999 * reach
        doubt = (np.abs(duals[nodes:]) + 0.1) @ miss + 10 * np.abs(reduced[held] * move[held]).sum()
        values[: net.links] += spill
        return Step(
            Iterate(values, aim, _next_reach(at, move * bend, held), move * bend),
            slack[nodes:],
            np.abs(spill),
            float(slack[:nodes].sum()),
            float(slack_price @ slack + prices.spill @ np.abs(spill)),
            float(doubt),
            duals[:nodes],
            duals[nodes:],
            reduced,
        )

    def _slopes(
        self, layout: Layout, base: Floats, aim: Floats, least: float
    ) -> tuple[Floats, Floats, Floats]:
        """Each slot's slopes in its flow and its two potentials.

        The chord tends to the tangent, but unlike it reaches a flow of 0 in one step and leaves it.
        """
        net, rows = self.network, layout.rows
        here = np.sqrt(rows.alpha) * base[net.slot_link]
        there = np.sqrt(np.abs(aim))
        span = np.abs(here) + there + 1e-9
        chord = np.where(here * aim >= 0, span, (here**2 + there**2) / span)
        root_slope = 0.5 / np.sqrt(np.maximum(base, 1e-10))
        return (
            np.sqrt(rows.alpha) * np.maximum(chord, least) + rows.flow,
            rows.tail + rows.root_tail * root_slope[net.slot_tail],
            rows.head + rows.root_head * root_slope[net.slot_head],
        )

    def _solve(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        sides: tuple[Floats, Floats],
        matrix: Floats,
        deadline: Deadline,
    ) -> bool:
        highs, statuses = self._highs, highspy.HighsModelStatus
        shape = len(cost), len(sides[0]), len(matrix)
        columnwise, minimise = 1, 1
        while not deadline.expired():
            self.steps += 1
            passed = highs.passModel(
                *shape, columnwise, minimise, 0.0, cost, lower, upper, *sides,
                self._start, self._index, matrix, self._continuous,
            )  # fmt: skip
            if passed == highspy.HighsStatus.kError:
                return False
            if self._basis is not None:
                highs.setBasis(self._basis)
            run_until(highs, deadline)
            status = highs.getModelStatus()
            if status in (statuses.kOptimal, statuses.kModelEmpty):
                self._basis = highs.getBasis()
                return True
            if status == statuses.kInfeasible or self._basis is None:
                return False
            # An old basis can be too ill-conditioned for the new slopes.
            self._basis = None
        return False


def _next_reach(at: Iterate, move: Floats, held: Flags) -> Floats:
    """Halve the move limit of a variable that swings, and widen one that holds it back."""
    if at.reach is None or at.move is None:
        return np.full(len(move), WIDEST_MOVE)
    size = np.abs(move)
    swings = (move * at.move < 0) & (size > 0.3 * np.abs(at.move))
    return np.where(swings, 0.5 * size, np.where(held, 2 * size, at.reach))
