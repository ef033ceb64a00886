"""Chooses values of the switches that satisfy the logic rows (2.6m)."""

from functools import cached_property

import highspy
import numpy as np

from certgas.model.analysis.logic import Logic
from certgas.model.instance import Setting
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats
from certgas.support.highs import new_highs, run


class SwitchChooser:
    def __init__(self, logic: Logic) -> None:
        self.logic, self._all = logic, np.arange(logic.count, dtype=np.int32)

    def cheapest(self, cost: Floats, setting: Setting, deadline: Deadline) -> Flags | None:
        """Complete `setting` at least cost: by the costs' signs, or else by an LP, or by a MILP."""
        count, (low, high) = len(self._all), self.logic.bounds(setting)
        greedy = np.where(cost < 0, high, low) > 0.5
        if self.logic.allows(greedy):
            return greedy
        highs = self._highs
        highs.changeColsBounds(count, self._all, low, high)
        highs.changeColsCost(count, self._all, cost)
        values = self._run(deadline)
        if values is not None and np.abs(values - values.round()).max(initial=0.0) > 1e-7:
            highs.changeColsIntegrality(count, self._all, np.ones(count, np.uint8))
            values = self._run(deadline, mip=True)
            highs.changeColsIntegrality(count, self._all, np.zeros(count, np.uint8))
        return None if values is None else values > 0.5

    @cached_property
    def _highs(self) -> highspy.Highs:
        highs = new_highs(mip_max_nodes=1000, mip_heuristic_run_feasibility_jump=False)
        logic, count, rows = self.logic, len(self._all), len(self.logic.limit)
        highs.addVars(count, np.zeros(count), np.ones(count))
        starts = np.searchsorted(logic.row, np.arange(rows)).astype(np.int32)
        matrix = len(logic.term), starts, logic.switch.astype(np.int32), logic.term
        highs.addRows(rows, np.full(rows, -np.inf), logic.limit, *matrix)
        return highs

    def _run(self, deadline: Deadline, mip: bool = False) -> Floats | None:
        run(self._highs, deadline, mip)
        if self._highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.array(self._highs.getSolution().col_value)
