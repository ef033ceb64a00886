"""Bounding one box: propagate, solve the LP, cut, and again."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.deadline import Deadline
from certgas.proof.grid import MARGIN, Floats
from certgas.proof.journal import Base
from certgas.search.big_m import BigM
from certgas.search.duals import RowSum
from certgas.search.hulls import Hulls, Ranges
from certgas.search.lp import Basis, Lp, Status
from certgas.search.model import Model
from certgas.search.propagation import Matrix, Propagation
from certgas.search.rows import Row, Rows
from certgas.search.state import State
from certgas.search.tuning import T


class Solved(NamedTuple):
    """An LP optimum, and what its children start from."""

    cost: float
    point: Floats
    duals: RowSum
    cuts: Rows
    basis: Basis | None


class Relaxation:
    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.model, self.deadline = model, deadline
        self.hulls = Hulls(model)
        self.big_m = BigM(model)
        self.propagation = Propagation(model, self.hulls)
        self.cutoff = math.inf
        """Only designs that cost at most this are still of interest."""
        costs = {j: model.cost[j] for j in model.cost.nonzero()[0].tolist()}
        self._cost_row = Rows.of([Row(costs, float(model.cost.sum()) + 1, 0, model.cost_row)])
        self.lp = Lp(model, self._cost_row, deadline)
        self._prepare()

    def _prepare(self) -> None:
        self._lazy_norms = self.model.lazy.norms(self.model.scale)
        if self.cutoff < math.inf:
            self.propagation.prepare(self._cost_row._replace(at_most=np.array([self.cutoff])))
        else:
            self.propagation.prepare(Rows.of([]))

    def set_cutoff(self, cutoff: Fraction) -> None:
        self.cutoff = float(cutoff) + MARGIN * abs(float(cutoff))
        self.lp.set_cutoff(self.cutoff)
        self._prepare()

    def add_lazy(self, row: Row) -> None:
        self.model.lazy += Rows.of([row])
        self._prepare()

    def rebase(self, state: State) -> None:
        """Make the root's box the one that the tree assumes, and shrink the margins with it."""
        model = self.model
        size = np.abs(state.box).reshape(-1, 2).max(axis=1)
        # Keeping a bound costs steps, so it pays only where the instance was very generous.
        shrunk = (model.size > 1000 * np.maximum(size, model.scale)).nonzero()[0]
        state.journal.append(Base([*(2 * shrunk).tolist(), *(2 * shrunk + 1).tolist()]))
        model.base = state.box.copy()
        if len(shrunk):
            model.size[shrunk] = np.maximum(size, model.scale)[shrunk]
            self.hulls.resize()
            self.big_m.resize()
            self._prepare()

    def propagate(self, state: State) -> Ranges:
        return self.propagation.run(state, T.prop_rounds, T.prop_gain)

    def separate(self, state: State, ranges: Ranges, point: Floats, tolerance: float) -> bool:
        """Add the cuts that `point` violates; False if there are none."""
        cuts = self.hulls.cuts(state, ranges, point, tolerance)
        cuts += self.big_m.cuts(state, point, min(tolerance, 1e-4))
        lazy = self.model.lazy
        if lazy.height:
            violated = lazy.activity(point) - lazy.at_most > 1e-6 * self._lazy_norms
            if violated.any():
                cuts += lazy.take(violated)
        if cuts.height:
            self.lp.add(cuts)
        return bool(cuts.height)

    def solve_lp(self, state: State) -> bool:
        """Whether the LP has an optimum. Raises `Refuted` if its failure can be proved."""
        lp = self.lp
        for afresh in (False, True):
            status = lp.solve(afresh)
            if status is Status.OPTIMAL:
                return True
            if status is not Status.FAILED:
                multipliers = lp.ray() if status is Status.INFEASIBLE else lp.duals()
                if multipliers is not None:
                    self.try_to_refute(state, RowSum.of(lp, multipliers))
            if self.deadline.expired():
                break
        return False

    def try_to_refute(self, state: State, total: RowSum) -> None:
        if step := total.contradiction(self.model, state.box, self.cutoff):
            raise state.refute(step)

    def bound(self, state: State, rounds: int, tolerance: float, start: Solved | None = None) -> Solved | None:
        """Bound the cost in the box, from the loaded cuts. None if the LP solver fails."""
        lp = self.lp
        ranges = self.propagate(state)
        if start:
            lp.load(start.cuts, start.basis)
        lp.set_box(state.box)
        before = -math.inf
        for remaining in reversed(range(rounds + 1)):
            if not self.solve_lp(state):
                return None
            cost, point = lp.cost(), lp.point()
            if cost > self.cutoff:
                self.try_to_refute(state, RowSum.of(lp, lp.duals()))
            if not remaining or self.deadline.expired():
                break
            if not self.separate(state, ranges, point, tolerance):
                break
            before = cost
        duals = RowSum.of(lp, lp.duals())
        lp.drop_slack_cuts(T.keep_slack)
        return Solved(cost, point, duals, lp.cuts, lp.basis())

    def fix_by_reduced_cost(self, state: State, duals: RowSum) -> bool:
        if self.cutoff == math.inf or not duals.cost:
            return False
        self.try_to_refute(state, duals)
        step = duals.as_row(self.model, self.cutoff)
        state.journal.append(step)
        wanted = self.propagation.wanted(state.box, T.rc_gain)
        return self.propagation.through_rows(state, Matrix(step.row, self.model), wanted)
