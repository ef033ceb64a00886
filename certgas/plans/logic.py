"""Choosing values of the switches that keep the logic rows (2.6m)."""

import highspy
import numpy as np

from certgas.deadline import Deadline
from certgas.instance import Setting
from certgas.plans.highs import quiet_highs, run_until
from certgas.plans.network import Flags, Floats, Network, to_float


class Logic:
    """A warm LP, which is nearly always whole, and a MILP for when it is not."""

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
