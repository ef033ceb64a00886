"""A second objective, for boxes in which the cost no longer tells good branches from bad.

Once the design is settled, what is left is to refute its modes and flow directions, and every LP
has the same cost. The LP then maximises the *headroom* instead: the share of its range by which
each watched potential stays above its lower bound. Its duals point at the bottleneck, and its
value falls to 0 as a refutation nears. The rows that define it only steer: a proof ignores their
multipliers, and the bounds on π stand in for them.
"""

import numpy as np

from certgas.proof.rows import Rows
from certgas.search.formulation.model import PRESSURE_MARGIN
from certgas.search.relaxation.cutting_planes import (
    LpSolution,
    MarginObjective,
    Relaxation,
    without_margin_rows,
)
from certgas.search.relaxation.domain import Domain

_BUDGET_SLACK = 1e-5


def maximise_margin(
    relaxation: Relaxation, domain: Domain, solution: LpSolution, cost_is_flat: bool
) -> LpSolution | None:
    """Turn to the headroom if the cost is blind, or if what is watched has all its headroom."""
    start: LpSolution | None = solution
    if cost_is_flat if solution.margin is None else solution.value < -99:
        start = _include_all(relaxation, domain, solution)
    return _skip_bottlenecks(relaxation, domain, start)


def _include_all(relaxation: Relaxation, domain: Domain, solution: LpSolution) -> LpSolution | None:
    """Change the objective to the headroom of all potentials, at the cost reached."""
    model, bounds, lp = relaxation.model, relaxation.context.root.bounds, relaxation.lp
    potentials, count = model.potentials, len(model.potentials)
    minus_low = bounds[2 * potentials + 1]
    margin_rows = Rows.from_table(
        np.column_stack((potentials, np.full(count, PRESSURE_MARGIN))),
        np.column_stack((-np.ones(count), np.maximum(bounds[2 * potentials] + minus_low, 0))),
        minus_low,
        np.zeros(count),
        -1 - potentials,
    )
    lp.load(solution.cuts, solution.basis)
    lp.add(margin_rows)
    reached = solution.value + _BUDGET_SLACK * (abs(solution.value) + model.cost.max())
    margin = MarginObjective(
        margin_rows, reached if solution.margin is None else solution.margin.budget
    )
    start = solution._replace(cuts=lp.cuts, margin=margin)
    return relaxation.bound(domain, start, relaxation.settings.separation.rounds + 1)


def _skip_bottlenecks(
    relaxation: Relaxation, domain: Domain, solution: LpSolution | None
) -> LpSolution | None:
    """Stop watching the potentials that limit the headroom but will not use it up.

    Their duals would draw all branching to a part of the network that works, and hide the
    part that does not. To first order, closing every violation costs violation times price.
    """
    model, hulls, settings = relaxation.model, relaxation.hulls, relaxation.settings
    for _ in range(settings.pressure_margin.bottlenecks):
        if solution is None or solution.margin is None:
            break
        x, prices = solution.point[model.switches], solution.prices
        stake = hulls.violations(solution.point) @ prices[hulls.drop[::2]]
        stake += np.minimum(x, 1 - x) @ prices[model.switches]
        if stake > 0.5 * -solution.value / 100:
            break
        margin_rows, budget = solution.margin
        potentials = -1 - margin_rows.numbers
        slack = margin_rows.at_most - margin_rows.activity(solution.point)
        binding = (slack < settings.separation.fine_efficacy * model.scale[potentials]) & (
            prices[potentials] > 0
        )
        if binding.all() or not binding.any():
            break
        cuts = without_margin_rows(
            solution.cuts, np.isin(solution.cuts.numbers, margin_rows.numbers[binding])
        )
        rest = solution._replace(
            cuts=cuts, margin=MarginObjective(margin_rows.take(~binding), budget)
        )
        solution = relaxation.bound(domain, rest, settings.separation.rounds + 1)
    return solution
