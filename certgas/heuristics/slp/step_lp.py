"""The LP of a linearised step. Its shape never changes, so its basis always carries over.

Rows: those in flows alone, then one row for each slot. Columns: the change of each variable;
a second column for the decrease of those that are damped; spill up and down on the links that have
modes; and slack up and down on every row.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from certgas.heuristics.slp.network import Links
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats, Indices, total
from certgas.support.highs import WARM_SIMPLEX, new_highs, run

Pair = tuple[Floats, Floats]
IMBALANCE_PRICE = 100.0


@dataclass(frozen=True)
class Problem:
    lack: Floats
    """By row in flows alone: what it has left, such as a supply that does not flow away yet."""
    slopes: tuple[Floats, Floats, Floats]
    """By slot: in its flow, and in the potentials of its tail and head."""
    sides: Pair
    """By slot: the least and the greatest change of its row."""
    room: Pair
    """By variable: how far it may fall and rise."""
    spill_room: Pair
    """By link: the same for flow that its bounds and rows do not see."""
    slack_price: Floats
    spill_price: Floats
    cost: Floats | float
    """By variable."""
    damping: float
    zoom: float
    """Changes are magnified by this, so that the solver's tolerance does not limit accuracy."""


@dataclass(frozen=True)
class Solution:
    move: Floats
    spill: Floats
    slack: Floats
    imbalance: float
    node_dual: Floats
    slot_dual: Floats
    reduced_cost: Floats


class Program:
    def __init__(self, network: Links, damped: Indices) -> None:
        self._net, self._damped = network, damped
        has_mode = np.append(network.cost == 0, False)[network.arc_switch]
        self._spilling = np.flatnonzero(network.by_link(has_mode))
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
            (self._spilling, 1.0, nodes),
            (self._spilling, -1.0, nodes),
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

    def solve(self, problem: Problem, deadline: Deadline, balanced: bool) -> Solution | None:
        """Unless it must be `balanced`, the solution may pay for slack on conservation too."""
        damped, spilling, zoom = self._damped, self._spilling, problem.zoom
        nodes, size = len(problem.lack), self._net.variables
        (down, up), (spill_down, spill_up) = problem.room, problem.spill_room
        slack_room = np.full(nodes + len(problem.slack_price), np.inf)
        slack_room[:nodes] = 0.0 if balanced else np.inf
        upper = zoom * np.concatenate(
            [up, down[damped], spill_up[spilling], spill_down[spilling], slack_room, slack_room]
        )
        lower = np.zeros(len(upper))
        lower[:size] = -zoom * down
        lower[damped] = 0.0

        spill_price = problem.spill_price[spilling]
        slack_price = np.concatenate([np.full(nodes, IMBALANCE_PRICE), problem.slack_price])
        damping = np.full(len(damped), problem.damping)
        cost = np.concatenate(
            [np.zeros(size), damping, spill_price, spill_price, slack_price, slack_price]
        )
        cost[:size] = problem.cost
        cost[size : size + len(damped)] -= cost[damped]
        cost[damped] += damping

        low, high = (zoom * np.concatenate([problem.lack, side]) for side in problem.sides)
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
        return self._solution(zoom)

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

    def _solution(self, zoom: float) -> Solution:
        nodes, size = self._net.balances, self._net.variables
        found, first_spill = self._highs.getSolution(), size + len(self._damped)
        columns, duals = np.array(found.col_value) / zoom, np.array(found.row_dual)
        move = columns[:size]
        move[self._damped] -= columns[size:first_spill]
        up, down = columns[first_spill : self._first_slack].reshape(2, len(self._spilling))
        spill = np.zeros(self._net.count)
        spill[self._spilling] = up - down
        slack = np.abs(columns[self._first_slack :]).reshape(2, len(duals)).sum(axis=0)
        imbalance, reduced_cost = float(slack[:nodes].sum()), np.array(found.col_dual[:size])
        return Solution(
            move, spill, slack[nodes:], imbalance, duals[:nodes], duals[nodes:], reduced_cost
        )
