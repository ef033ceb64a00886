"""Bounding one box: propagate, solve the LP, cut, and again."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.proof.grid import MARGIN
from certgas.proof.journal import Base
from certgas.proof.rows import NO_ROWS, Row, Rows
from certgas.search.formulation.model import GUIDED_COLUMN, NO_BOUND
from certgas.search.relaxation.big_m import BigM
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.duals import RowSum
from certgas.search.relaxation.hulls import Hulls, Ranges
from certgas.search.relaxation.lp import Basis, Lp, Status
from certgas.search.relaxation.propagation import Matrix, Propagation
from certgas.search.relaxation.state import State
from certgas.search.relaxation.thresholds import Thresholds
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats


class Aim(NamedTuple):
    """Another objective than the cost: the largest value of the guided column."""

    guides: Rows
    """The rows that bound it. Their numbers are negative, and in no proof."""
    budget: float
    """The cost within which it is maximised."""


def without_guides(cuts: Rows, which: Flags) -> Rows:
    """They are made void and not removed, which keeps a basis valid."""
    return cuts._replace(at_most=np.where(which, NO_BOUND, cuts.at_most))


class Solved(NamedTuple):
    """An LP optimum, and what the LPs of its children start from."""

    value: float
    """The cost; or, with an aim, the guided column's negative in per cent."""
    point: Floats
    prices: Floats
    duals: RowSum | None
    """What proves the cost; None if there is an aim."""
    cuts: Rows
    basis: Basis | None
    aim: Aim | None


class Relaxation:
    def __init__(self, context: Context, deadline: Deadline) -> None:
        model = self.model = context.model
        self.context, self.settings, self.deadline = context, context.settings, deadline
        self.hulls = Hulls(context)
        self.big_m, self.thresholds = BigM(context), Thresholds(context)
        self.propagation = Propagation(context, self.hulls)
        self.cutoff = math.inf
        """Only designs that cost at most this are still of interest."""
        costs = {j: model.cost[j] for j in model.cost.nonzero()[0].tolist()}
        self._cost_row = Rows.of([Row(costs, 0, 0, model.cost_row)])
        self.lp = Lp(context, self._cost_row, deadline)
        self.prepare()

    def prepare(self) -> None:
        """Take in a change of the cutoff, the lazy rows or the sizes."""
        cost_row = self._cost_row._replace(at_most=np.array([self.cutoff]))
        self.propagation.prepare(cost_row if self.cutoff < math.inf else NO_ROWS)

    def set_cutoff(self, cutoff: Fraction) -> None:
        self.cutoff = float(cutoff) + MARGIN * abs(float(cutoff))
        self.lp.set_cutoff(self.cutoff)
        self.prepare()

    def rebase(self, state: State) -> None:
        """Make the root's box the one that the tree assumes, and shrink the margins with it."""
        root = self.context.root
        size = np.maximum(np.abs(state.box).reshape(-1, 2).max(axis=1), self.model.scale)
        # Keeping a bound costs steps, so it pays only where the instance was very generous.
        shrunk = (root.size > 1000 * size).nonzero()[0]
        state.journal.append(Base([*(2 * shrunk).tolist(), *(2 * shrunk + 1).tolist()]))
        root.box = state.box.copy()
        if len(shrunk):
            root.size[shrunk] = size[shrunk]
            self.hulls.resize()
            self.big_m.resize()
            self.prepare()
        self.lp.shrink()

    def propagate(self, state: State) -> Ranges:
        settings = self.settings
        return self.propagation.run(state, settings.propagation_rounds, settings.propagation_gain)

    def separate(
        self, state: State, ranges: Ranges, point: Floats, depth: float, guides: Rows | None = None
    ) -> bool:
        """Add the cuts that `point` violates; False if there are none."""
        cuts = self.hulls.cuts(state, ranges, point, depth)
        cuts += self.big_m.cuts(state, point, min(depth, 1e-4))
        cuts += self.thresholds.cuts(state, point, self.settings.fine_cut_depth)
        for pool in (self.context.pool.rows, guides):
            if pool is not None and pool.height:
                excess = pool.activity(point) - pool.at_most
                violated = excess > self.settings.fine_cut_depth * pool.norms(self.model.scale)
                if violated.any():
                    cuts += pool.take(violated)
        if cuts.height:
            self.lp.add(cuts)
        return bool(cuts.height)

    def solve_lp(self, state: State, second_try: bool = True) -> bool:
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
                    if lp.untie(multipliers):
                        return self.solve_lp(state, second_try)
            if not second_try or self.deadline.expired():
                break
        return False

    def try_to_refute(self, state: State, total: RowSum) -> None:
        if step := total.contradiction(self.context, state.box, self.cutoff):
            raise state.refute(step)

    def bound(
        self,
        state: State,
        start: Solved | None = None,
        rounds: int | None = None,
        depth: float | None = None,
    ) -> Solved | None:
        """Solve the box, from `start` or else the cuts in the LP. None if the LP solver fails."""
        lp = self.lp
        ranges = self.propagate(state)
        rounds, depth = rounds or self.settings.cut_rounds, depth or self.settings.cut_depth
        aim = None if start is None else start.aim
        guides, budget = aim or (None, math.inf)
        lp.aim(None if guides is None else budget)
        if start is not None:
            lp.load(start.cuts, start.basis)
        lp.set_box(state.box)
        for remaining in reversed(range(rounds + 1)):
            if not self.solve_lp(state, second_try=budget >= self.cutoff):
                if start is None or budget >= self.cutoff:
                    return None
                # Nothing is left at this cost, so the cost can steer again.
                cuts = without_guides(lp.cuts, lp.cuts.numbers < 0)
                on_cost = start._replace(cuts=cuts, basis=lp.basis(), aim=None)
                return self.bound(state, on_cost, rounds, depth)
            point = lp.point()
            value = lp.cost() if guides is None else -100 * point.item(GUIDED_COLUMN)
            if guides is None and value > self.cutoff:
                self.try_to_refute(state, RowSum.of(lp, lp.duals()))
            if not remaining or self.deadline.expired():
                break
            if not self.separate(state, ranges, point, depth, guides):
                break
        multipliers = lp.duals()
        prices = lp.prices(multipliers)
        duals = RowSum.of(lp, multipliers) if guides is None else None
        lost = 0 if duals is None else value - duals.least_cost(state.box)
        if lost > self.settings.regret * min(value, abs(self.cutoff - value)) and lp.untie(
            multipliers
        ):
            return self.bound(state, None, rounds, depth)
        lp.drop_slack_cuts()
        return Solved(value, point, prices, duals, lp.cuts, lp.basis(), aim)

    def fix_by_reduced_cost(self, state: State, duals: RowSum | None) -> None:
        if self.cutoff == math.inf or duals is None or not duals.cost:
            return
        self.try_to_refute(state, duals)
        row, step = duals.as_row(self.context, self.cutoff)
        state.journal.append(step)
        wanted = self.propagation.wanted(state.box, self.settings.reduced_cost_gain)
        if self.propagation.through_rows(state, Matrix(row, self.context.root.size), wanted):
            self.propagate(state)
