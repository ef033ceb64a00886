"""Optimisation-based bound tightening (OBBT): minimise and maximise each flow and drop."""

import numpy as np

from certgas.search.relaxation.cutting_planes import LpSolution, Relaxation
from certgas.search.relaxation.domain import Domain
from certgas.search.relaxation.dual_proof import DualProof
from certgas.support.floats import Flags, Indices


def both_bounds(columns: Indices) -> Indices:
    return np.concatenate((2 * columns, 2 * columns + 1))


def priced_flows(relaxation: Relaxation, domain: Domain, solution: LpSolution) -> Indices:
    """Choose the flow bounds of the links with the largest violation times dual price."""
    hulls = relaxation.hulls
    flow, drop = hulls.flow[::2], hulls.drop[::2]
    width = domain.bounds[2 * drop] + domain.bounds[2 * drop + 1]
    priced = solution.prices[drop] * (hulls.violations(solution.point) + 1e-3 * width)
    top = (-priced).argsort(kind="stable")[: relaxation.settings.obbt.node_links]
    return both_bounds(flow[top[priced[top] > 0]])


def tighten(
    relaxation: Relaxation,
    domain: Domain,
    literals: Indices,
    thorough: bool,
    pending: Flags | None = None,
) -> float:
    """Make one pass over `literals`, and return the mean share by which their ranges shrank.

    `pending` marks those that are still to do, so that a pass that was stopped can go on.
    """
    lp, model, bounds = relaxation.lp, relaxation.model, domain.bounds
    propagation, settings = relaxation.propagation, relaxation.settings.obbt
    least_gain = settings.min_gain
    opposite, columns = literals ^ 1, literals >> 1
    signs = 1 - 2 * (literals & 1)
    least_width = 1e-5 * model.scale[columns]
    before = bounds[literals] + bounds[opposite] + least_width
    # A bound cannot be tightened past any LP point seen so far, which filters out most solves.
    reached = np.full(len(literals), -np.inf)
    pending = np.ones(len(literals), dtype=bool) if pending is None else pending
    point = None
    solves, cut_every = 0, settings.separation_frequency[thorough]
    try:
        lp.set_bounds(bounds)
        while not relaxation.deadline.expired():
            widths = bounds[literals] + bounds[opposite]
            pending &= (bounds[literals] - reached > least_gain * widths) & (widths > least_width)
            if not pending.any():
                break
            if point is None:
                chosen = pending.argmax()
            else:
                # The bound nearest to the last point needs the fewest pivots.
                distance = (bounds[literals] - signs * point[columns]) / (widths + least_width)
                chosen = np.where(pending, distance, np.inf).argmin()
            pending[chosen] = False
            literal = int(literals[chosen])
            lp.maximise(literal)
            if not relaxation.solve_lp(domain):
                break
            point = lp.point()
            values = signs * point[columns]
            np.maximum(reached, values, out=reached)
            if bounds[literal] - values[chosen] > least_gain * widths[chosen]:
                proof = DualProof.of(lp, lp.duals())
                step = proof.bound(lp.context, bounds, relaxation.cutoff, literal)
                if step and step.bound and step.bound[1] < bounds[literal]:
                    domain.journal.append(step)
                    bounds[literal] = step.bound[1]
                    propagation.check_crossing(domain, literals[[chosen]])
            solves += 1
            if solves % cut_every == 0:
                if solves % settings.cleanup_frequency == 0:
                    lp.drop_slack_cuts(settings.cleanup_slack[thorough])
                ranges = relaxation.propagate(domain)
                relaxation.separate(domain, ranges, point, settings.min_efficacy)
                lp.set_bounds(bounds)
    finally:
        lp.minimise_cost()
    after = bounds[literals] + bounds[opposite] + least_width
    return float(1 - (after / before).mean()) if len(literals) else 0.0
