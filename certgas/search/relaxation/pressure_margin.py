"""A second objective, for nodes where the cost no longer tells good branches from bad.

Once the design is fixed, only its modes and flow directions are left to refute, and every LP has
the same cost. The LP then maximises the *pressure margin*: the share of its range by which each
potential stays above its lower bound. The duals point at the bottleneck, and the value falls to 0
as a refutation nears. The margin's rows serve only the branching: a proof ignores their
multipliers, and uses the bounds on π in their place.
"""

import numpy as np

from certgas.proof.rows import Rows
from certgas.search.formulation.model import PRESSURE_MARGIN
from certgas.search.relaxation.cutting_planes import LpSolution, MarginObjective, Relaxation, voided
from certgas.search.relaxation.domain import Domain

_BUDGET_SLACK = 1e-5


def maximise_margin(
    relaxation: Relaxation, domain: Domain, solution: LpSolution, cost_is_flat: bool
) -> LpSolution | None:
    """Switch to the margin if the cost is flat, and start it anew if it no longer binds."""
    start: LpSolution | None = solution
    if cost_is_flat if solution.margin is None else solution.value < -99:
        start = _include_all(relaxation, domain, solution)
    return _skip_bottlenecks(relaxation, domain, start)


def _include_all(relaxation: Relaxation, domain: Domain, solution: LpSolution) -> LpSolution | None:
    """Maximise the margin of all potentials, at the cost that the node has reached."""
    model, bounds, lp = relaxation.model, relaxation.context.root_bounds, relaxation.lp
    potentials, count = model.potentials, len(model.potentials)
    minus_low = bounds[2 * potentials + 1]
    rows = Rows.from_table(
        np.column_stack((potentials, np.full(count, PRESSURE_MARGIN))),
        np.column_stack((-np.ones(count), np.maximum(bounds[2 * potentials] + minus_low, 0))),
        minus_low,
        np.zeros(count),
        -1 - potentials,
    )
    lp.load(solution.cuts, solution.basis)
    lp.add(rows)
    reached = solution.value + _BUDGET_SLACK * (abs(solution.value) + model.cost.max())
    budget = reached if solution.margin is None else solution.margin.budget
    start = solution._replace(cuts=lp.cuts, margin=MarginObjective(rows, budget))
    return relaxation.bound(domain, start, relaxation.separation.rounds + 1)


def _skip_bottlenecks(
    relaxation: Relaxation, domain: Domain, solution: LpSolution | None
) -> LpSolution | None:
    """Leave out the potentials that limit the margin but will not use it up.

    Their duals would draw all branching to a part of the network that works, and hide the part that
    does not. To first order, removing a violation costs its size times its dual price.
    """
    model, hulls, settings = relaxation.model, relaxation.hulls, relaxation.settings
    for _ in range(settings.pressure_margin.bottlenecks):
        if solution is None or solution.margin is None:
            break
        x, prices = solution.point[model.switches], solution.prices
        priced = hulls.violations(solution.point) @ prices[hulls.drop[::2]]
        priced += np.minimum(x, 1 - x) @ prices[model.switches]
        if priced > 0.5 * -solution.value / 100:
            break
        rows, budget = solution.margin
        potentials = -1 - rows.numbers
        slack = rows.at_most - rows.activity(solution.point)
        binding = slack < settings.separation.fine_efficacy * model.scale[potentials]
        binding &= prices[potentials] > 0
        if binding.all() or not binding.any():
            break
        cuts = voided(solution.cuts, np.isin(solution.cuts.numbers, rows.numbers[binding]))
        rest = solution._replace(cuts=cuts, margin=MarginObjective(rows.take(~binding), budget))
        solution = relaxation.bound(domain, rest, settings.separation.rounds + 1)
    return solution
