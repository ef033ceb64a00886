"""Bounding one box: propagate, solve the LP, cut, and again."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.proof.grid import MARGIN
from certgas.proof.journal import Base
from certgas.proof.rows import NO_ROWS, Row, Rows
from certgas.search.formulation.model import NO_BOUND, PRESSURE_MARGIN
from certgas.search.relaxation.big_m import BigMSeparator
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.convex_hulls import FlowRanges, Hulls
from certgas.search.relaxation.domain import Domain
from certgas.search.relaxation.dual_proof import DualProof
from certgas.search.relaxation.lp import Basis, Lp, LpStatus
from certgas.search.relaxation.propagation import PropagationRows, Propagator
from certgas.search.relaxation.thresholds import ThresholdSeparator
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats


class MarginObjective(NamedTuple):
    """Another objective than the cost: the largest value of the guided column."""

    margin_rows: Rows
    """The rows that bound it. Their numbers are negative, and in no proof."""
    budget: float
    """The cost within which it is maximised."""


def without_margin_rows(cuts: Rows, which: Flags) -> Rows:
    """They are made void and not removed, which keeps a basis valid."""
    return cuts._replace(at_most=np.where(which, NO_BOUND, cuts.at_most))


class LpSolution(NamedTuple):
    """An LP optimum, and what the LPs of its children start from."""

    value: float
    """The cost; or, with an aim, the guided column's negative in per cent."""
    point: Floats
    prices: Floats
    dual_proof: DualProof | None
    """What proves the cost; None if there is an aim."""
    cuts: Rows
    basis: Basis | None
    margin: MarginObjective | None


class Relaxation:
    def __init__(self, context: Context, deadline: Deadline) -> None:
        model = self.model = context.model
        self.context, self.settings, self.deadline = context, context.settings, deadline
        self.hulls = Hulls(context)
        self.big_m, self.thresholds = BigMSeparator(context), ThresholdSeparator(context)
        self.propagation = Propagator(context, self.hulls)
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

    def rebase(self, domain: Domain) -> None:
        """Make the root's box the one that the tree assumes, and shrink the margins with it."""
        root = self.context.root
        size = np.maximum(np.abs(domain.bounds).reshape(-1, 2).max(axis=1), self.model.scale)
        # Keeping a bound costs steps, so it pays only where the instance was very generous.
        shrunk = (root.size > 1000 * size).nonzero()[0]
        domain.journal.append(Base([*(2 * shrunk).tolist(), *(2 * shrunk + 1).tolist()]))
        root.bounds = domain.bounds.copy()
        if len(shrunk):
            root.size[shrunk] = size[shrunk]
            self.hulls.resize()
            self.big_m.resize()
            self.prepare()
        self.lp.shrink()

    def propagate(self, domain: Domain) -> FlowRanges:
        settings = self.settings
        return self.propagation.run(
            domain, settings.propagation.rounds, settings.propagation.min_gain
        )

    def separate(
        self,
        domain: Domain,
        ranges: FlowRanges,
        point: Floats,
        efficacy: float,
        margin_rows: Rows | None = None,
    ) -> bool:
        """Add the cuts that `point` violates; False if there are none."""
        cuts = self.hulls.cuts(domain, ranges, point, efficacy)
        cuts += self.big_m.cuts(domain, point, min(efficacy, 1e-4))
        cuts += self.thresholds.cuts(domain, point, self.settings.separation.fine_efficacy)
        for pool in (self.context.pool.rows, margin_rows):
            if pool is not None and pool.height:
                excess = pool.activity(point) - pool.at_most
                violated = excess > self.settings.separation.fine_efficacy * pool.norms(
                    self.model.scale
                )
                if violated.any():
                    cuts += pool.take(violated)
        if cuts.height:
            self.lp.add(cuts)
        return bool(cuts.height)

    def solve_lp(self, domain: Domain, second_try: bool = True) -> bool:
        """Whether the LP has an optimum. Raises `Refuted` if its failure can be proved."""
        lp = self.lp
        for cold in (False, True):
            status = lp.solve(cold)
            if status is LpStatus.OPTIMAL:
                return True
            if status is not LpStatus.FAILED:
                multipliers = (
                    lp.farkas_multipliers() if status is LpStatus.INFEASIBLE else lp.duals()
                )
                if multipliers is not None:
                    self.try_to_refute(domain, DualProof.of(lp, multipliers))
                    if lp.untie(multipliers):
                        return self.solve_lp(domain, second_try)
            if not second_try or self.deadline.expired():
                break
        return False

    def try_to_refute(self, domain: Domain, proof: DualProof) -> None:
        if step := proof.contradiction(self.context, domain.bounds, self.cutoff):
            raise domain.refute(step)

    def bound(
        self,
        domain: Domain,
        start: LpSolution | None = None,
        rounds: int | None = None,
        efficacy: float | None = None,
    ) -> LpSolution | None:
        """Solve the box, from `start` or else the cuts in the LP. None if the LP solver fails."""
        lp = self.lp
        ranges = self.propagate(domain)
        rounds, efficacy = (
            rounds or self.settings.separation.rounds,
            efficacy or self.settings.separation.min_efficacy,
        )
        margin = None if start is None else start.margin
        margin_rows, budget = margin or (None, math.inf)
        lp.choose_objective(None if margin_rows is None else budget)
        if start is not None:
            lp.load(start.cuts, start.basis)
        lp.set_bounds(domain.bounds)
        for remaining in reversed(range(rounds + 1)):
            if not self.solve_lp(domain, second_try=budget >= self.cutoff):
                if start is None or budget >= self.cutoff:
                    return None
                # Nothing is left at this cost, so the cost can steer again.
                cuts = without_margin_rows(lp.cuts, lp.cuts.numbers < 0)
                on_cost = start._replace(cuts=cuts, basis=lp.basis(), margin=None)
                return self.bound(domain, on_cost, rounds, efficacy)
            point = lp.point()
            value = lp.cost() if margin_rows is None else -100 * point.item(PRESSURE_MARGIN)
            if margin_rows is None and value > self.cutoff:
                self.try_to_refute(domain, DualProof.of(lp, lp.duals()))
            if not remaining or self.deadline.expired():
                break
            if not self.separate(domain, ranges, point, efficacy, margin_rows):
                break
        multipliers = lp.duals()
        prices = lp.prices(multipliers)
        proof = DualProof.of(lp, multipliers) if margin_rows is None else None
        lost = 0 if proof is None else value - proof.least_cost(domain.bounds)
        if lost > self.settings.lp.untie_loss * min(value, abs(self.cutoff - value)) and lp.untie(
            multipliers
        ):
            return self.bound(domain, None, rounds, efficacy)
        lp.drop_slack_cuts()
        return LpSolution(value, point, prices, proof, lp.cuts, lp.basis(), margin)

    def fix_by_reduced_cost(self, domain: Domain, proof: DualProof | None) -> None:
        if self.cutoff == math.inf or proof is None or not proof.cost:
            return
        self.try_to_refute(domain, proof)
        row, step = proof.as_row(self.context, self.cutoff)
        domain.journal.append(step)
        wanted = self.propagation.wanted(domain.bounds, self.settings.propagation.reduced_cost_gain)
        if self.propagation.through_rows(
            domain, PropagationRows(row, self.context.root.size), wanted
        ):
            self.propagate(domain)
