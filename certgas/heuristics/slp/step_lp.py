"""The LP of a linearised step. Its shape never changes, so each solve starts from the last basis.

Its rows are the balance rows and then one row for each slot. Its columns are the change of each
variable, the decrease of those that are damped, the overflow beyond either flow bound of the links
that have modes, and the slack on either side of every row.
"""

from typing import NamedTuple

import highspy
import numpy as np

from certgas.heuristics.slp.network import ScaledNetwork
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats, Indices, total
from certgas.support.highs import WARM_SIMPLEX, new_highs, run

Pair = tuple[Floats, Floats]
IMBALANCE_PRICE = 100.0


class StepData(NamedTuple):
    lack: Floats
    """The residual of each balance row, such as a supply that does not flow away yet."""
    slopes: tuple[Floats, Floats, Floats]
    """The derivatives of each slot by its flow and by the potentials of its tail and head."""
    sides: Pair
    """The least and the greatest change that each slot's row may have."""
    room: Pair
    """How far each variable may fall and rise."""
    overflow_room: Pair
    """How far each link's flow may fall and rise beyond its bounds, unseen by its rows."""
    slack_price: Floats
    overflow_price: Floats
    cost: Floats | float
    damping: float
    scale: float
    """Changes are magnified by this, so that the solver's tolerance does not limit accuracy."""


class LpSolution(NamedTuple):
    move: Floats
    overflow: Floats
    slack: Floats
    imbalance: float
    node_dual: Floats
    slot_dual: Floats
    reduced_cost: Floats


class StepLp:
    def __init__(self, network: ScaledNetwork, damped: Indices) -> None:
        self._net, self._damped = network, damped
        has_mode = np.append(network.cost == 0, False)[network.arc_switch]
        self._overflowing = np.flatnonzero(network.by_link(has_mode))
        self._lay_out_matrix()
        self._basis: highspy.HighsBasis | None = None
        self._highs = new_highs(
            **WARM_SIMPLEX,
            small_matrix_value=1e-12,
            simplex_iteration_limit=1000 + 10 * len(self._start),
        )

    def _lay_out_matrix(self) -> None:
        net = self._net
        nodes, slots = net.balances, len(net.slot_link)
        slot_rows, height = nodes + np.arange(slots), nodes + slots
        rows = np.concatenate([net.balance_row, slot_rows, slot_rows, slot_rows])
        columns = np.concatenate([net.balance_link, net.slot_link, net.slot_tail, net.slot_head])
        # Each term of the matrix is a sign times an entry of the Jacobian, its origin. The slack
        # columns have origin −1, where a 1 is appended to the Jacobian.
        parts = [(rows, columns, np.arange(len(rows)), 1.0)]
        width = net.variables
        for copied, sign, rows_below in (
            (self._damped, -1.0, height),
            (self._overflowing, 1.0, nodes),
            (self._overflowing, -1.0, nodes),
        ):
            place = np.full(net.variables, -1)
            place[copied] = width + np.arange(len(copied))
            origin = np.flatnonzero((place[columns] >= 0) & (rows < rows_below))
            parts.append((rows[origin], place[columns[origin]], origin, sign))
            width += len(copied)
        self._first_slack = width
        for sign in 1.0, -1.0:
            parts.append((np.arange(height), width + np.arange(height), np.full(height, -1), sign))
            width += height
        keys = np.concatenate([column * height + row for row, column, _, _ in parts])
        self._origin = np.concatenate([origin for _, _, origin, _ in parts])
        self._sign = np.concatenate([np.full(len(row), sign) for row, _, _, sign in parts])
        # Both ends of an arc can lie in one zone, and then two terms share an entry.
        entries = np.array(sorted(set(keys.tolist())), np.int64)
        self._entry = np.searchsorted(entries, keys)
        self._index = (entries % max(height, 1)).astype(np.int32)
        self._start = np.searchsorted(entries, np.arange(width) * height).astype(np.int32)

    def solve(self, problem: StepData, deadline: Deadline, balanced: bool) -> LpSolution | None:
        """Solve the LP. Unless `balanced` is set, it may also pay for slack on conservation."""
        damped, overflowing, scale = self._damped, self._overflowing, problem.scale
        nodes, size = len(problem.lack), self._net.variables
        (down, up), (below, above) = problem.room, problem.overflow_room
        slack_room = np.full(nodes + len(problem.slack_price), np.inf)
        slack_room[:nodes] = 0.0 if balanced else np.inf
        upper = scale * np.concatenate(
            [up, down[damped], above[overflowing], below[overflowing], slack_room, slack_room]
        )
        lower = np.zeros(len(upper))
        lower[:size] = -scale * down
        lower[damped] = 0.0

        overflow_price = problem.overflow_price[overflowing]
        slack_price = np.concatenate([np.full(nodes, IMBALANCE_PRICE), problem.slack_price])
        damping = np.full(len(damped), problem.damping)
        cost = np.concatenate(
            [np.zeros(size), damping, overflow_price, overflow_price, slack_price, slack_price]
        )
        cost[:size] = problem.cost
        cost[size : size + len(damped)] -= cost[damped]
        cost[damped] += damping

        low, high = (scale * np.concatenate([problem.lack, side]) for side in problem.sides)
        low[len(self._net.supply) : nodes] = -np.inf
        jacobian = np.concatenate([self._net.balance_term, *problem.slopes, [1.0]])
        matrix = total(self._entry, jacobian[self._origin] * self._sign, len(self._index))
        columnwise, minimise, offset, continuous = 1, 1, 0.0, np.zeros(len(cost), np.int32)
        passed = self._highs.passModel(
            len(cost), len(low), len(matrix), columnwise, minimise, offset,
            cost, lower, upper, low, high, self._start, self._index, matrix, continuous,
        )  # fmt: skip
        if passed == highspy.HighsStatus.kError or not self._run(deadline):
            return None
        return self._solution(scale)

    def _run(self, deadline: Deadline) -> bool:
        highs, statuses = self._highs, highspy.HighsModelStatus
        if self._basis is not None:
            highs.setBasis(self._basis)
        run(highs, deadline)
        solved = statuses.kOptimal, statuses.kModelEmpty
        if highs.getModelStatus() not in (*solved, statuses.kInfeasible, statuses.kTimeLimit):
            # An old basis can be too ill-conditioned for the new slopes.
            highs.clearSolver()
            run(highs, deadline)
        if highs.getModelStatus() not in solved:
            return False
        self._basis = highs.getBasis()
        return True

    def _solution(self, scale: float) -> LpSolution:
        nodes, size = self._net.balances, self._net.variables
        found, first_overflow = self._highs.getSolution(), size + len(self._damped)
        columns, duals = np.array(found.col_value) / scale, np.array(found.row_dual)
        move = columns[:size]
        move[self._damped] -= columns[size:first_overflow]
        up, down = columns[first_overflow : self._first_slack].reshape(2, len(self._overflowing))
        overflow = np.zeros(self._net.count)
        overflow[self._overflowing] = up - down
        slack = np.abs(columns[self._first_slack :]).reshape(2, len(duals)).sum(axis=0)
        imbalance, reduced_cost = float(slack[:nodes].sum()), np.array(found.col_dual[:size])
        return LpSolution(
            move, overflow, slack[nodes:], imbalance, duals[:nodes], duals[nodes:], reduced_cost
        )
