"""The cutting-plane loop of one node: propagate, solve the LP, separate, and solve again."""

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
from certgas.search.relaxation.lp import Basis, Lp
from certgas.search.relaxation.propagation import PropagationRows, Propagator
from certgas.search.relaxation.thresholds import ThresholdSeparator
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats


class MarginObjective(NamedTuple):
    """The objective that replaces a flat cost: the largest pressure margin."""

    rows: Rows
    """These rows bound the margin. Their numbers are negative, and they are in no proof."""
    budget: float
    """The margin is maximised among points that cost at most this."""


def voided(cuts: Rows, which: Flags) -> Rows:
    """Relax these cuts completely. Unlike removing them, that keeps a basis valid."""
    return cuts._replace(at_most=np.where(which, NO_BOUND, cuts.at_most))


class LpSolution(NamedTuple):
    """An LP optimum, and what the LPs of its children start from."""

    value: float
    """This is the cost, or under the margin objective the negated margin in per cent."""
    point: Floats
    prices: Floats
    dual_proof: DualProof | None
    """This proves the value as a dual bound. It is None under the margin objective."""
    cuts: Rows
    basis: Basis | None
    margin: MarginObjective | None


class Relaxation:
    def __init__(self, context: Context, deadline: Deadline) -> None:
        model = self.model = context.model
        self.context, self.settings, self.deadline = context, context.settings, deadline
        self.separation, self.hulls = context.settings.separation, Hulls(context)
        self.big_m, self.thresholds = BigMSeparator(context), ThresholdSeparator(context)
        self.propagation = Propagator(context, self.hulls)
        self.cutoff = math.inf
        """The cutoff bound: only designs that cost at most this can improve on the incumbent."""
        costs = {j: model.cost[j] for j in model.cost.nonzero()[0].tolist()}
        self._cost_row = Rows.of([Row(costs, 0, 0, model.cost_row)])
        self.lp = Lp(context, self._cost_row, deadline)
        self.prepare()

    def prepare(self) -> None:
        """Update the propagator after a change of the cutoff, the cut pool or the sizes."""
        cost_row = self._cost_row._replace(at_most=np.array([self.cutoff]))
        self.propagation.prepare(cost_row if self.cutoff < math.inf else NO_ROWS)

    def set_cutoff(self, cutoff: Fraction) -> None:
        self.cutoff = float(cutoff) + MARGIN * abs(float(cutoff))
        self.lp.set_cutoff(self.cutoff)
        self.prepare()

    def rebase(self, domain: Domain) -> None:
        """Make this domain the global one, and shrink the error margins with it."""
        context = self.context
        size = np.maximum(np.abs(domain.bounds).reshape(-1, 2).max(axis=1), self.model.scale)
        # Keeping a bound costs steps, so it pays only where the instance was very generous.
        shrunk = (context.size > 1000 * size).nonzero()[0]
        domain.journal.append(Base([*(2 * shrunk).tolist(), *(2 * shrunk + 1).tolist()]))
        smaller = context.size.copy()
        smaller[shrunk] = size[shrunk]
        self.set_root(domain.bounds.copy(), smaller)

    def set_root(self, bounds: Floats, size: Floats) -> None:
        context = self.context
        context.root_bounds = bounds
        if (size != context.size).any():
            context.size[:] = size
            self.hulls.resize()
            self.big_m.resize()
            self.prepare()
        self.lp.shrink()

    def propagate(self, domain: Domain) -> FlowRanges:
        limits = self.settings.propagation
        return self.propagation.run(domain, limits.rounds, limits.min_gain)

    def separate(
        self,
        domain: Domain,
        ranges: FlowRanges,
        point: Floats,
        efficacy: float,
        margin_rows: Rows | None = None,
    ) -> bool:
        """Add the cuts that `point` violates, and say whether there were any."""
        cuts = self.hulls.cuts(domain, ranges, point, efficacy)
        cuts += self.big_m.cuts(domain, point, min(efficacy, 1e-4))
        cuts += self.thresholds.cuts(domain, point, self.separation.fine_efficacy)
        for pool in (self.context.pool.rows, margin_rows):
            if pool is not None and pool.height:
                excess = pool.activity(point) - pool.at_most
                violated = excess > self.separation.fine_efficacy * pool.norms(self.model.scale)
                if violated.any():
                    cuts += pool.take(violated)
        if cuts.height:
            self.lp.add(cuts)
        return bool(cuts.height)

    def solve_lp(self, domain: Domain, second_try: bool = True) -> bool:
        """Say whether the LP has an optimum. Raise `Refuted` on a Farkas proof or a cutoff."""
        lp = self.lp
        for cold in (False, True):
            if lp.solve(cold):
                return True
            if (multipliers := lp.refuting_multipliers()) is not None:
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
        """Bound the domain, from `start` or the LP as it is. Return None if the solver fails."""
        lp = self.lp
        ranges = self.propagate(domain)
        rounds = rounds or self.separation.rounds
        efficacy = efficacy or self.separation.min_efficacy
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
                # No point is left within the budget, so the cost is the objective again.
                cuts = voided(lp.cuts, lp.cuts.numbers < 0)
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
        tolerated = self.settings.lp.untie_loss * min(value, abs(self.cutoff - value))
        if lost > tolerated and lp.untie(multipliers):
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
        rows = PropagationRows(row, self.context.size)
        if self.propagation.through_rows(domain, rows, wanted):
            self.propagate(domain)
