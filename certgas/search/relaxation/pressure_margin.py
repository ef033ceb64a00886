"""A second objective, for boxes in which the cost no longer tells good branches from bad.

Once the design is settled, what is left is to refute its modes and flow directions, and every LP
has the same cost. The LP then maximises the *headroom* instead: the share of its range by which
each watched potential stays above its lower bound. Its duals point at the bottleneck, and its
value falls to 0 as a refutation nears. The rows that define it only steer: a proof ignores their
multipliers, and the bounds on π stand in for them.
"""

import numpy as np

from certgas.proof.rows import Rows
from certgas.search.formulation.model import GUIDED_COLUMN
from certgas.search.relaxation.bounding import Aim, Relaxation, Solved, without_guides
from certgas.search.relaxation.state import State

_BUDGET_SLACK = 1e-5


def steer(
    relaxation: Relaxation, state: State, solved: Solved, cost_is_blind: bool
) -> Solved | None:
    """Turn to the headroom if the cost is blind, or if what is watched has all its headroom."""
    start: Solved | None = solved
    if cost_is_blind if solved.aim is None else solved.value < -99:
        start = _watch_all(relaxation, state, solved)
    return _find_bottleneck(relaxation, state, start)


def _watch_all(relaxation: Relaxation, state: State, solved: Solved) -> Solved | None:
    """Change the objective to the headroom of all potentials, at the cost reached."""
    model, box, lp = relaxation.model, relaxation.context.root.box, relaxation.lp
    watched, count = model.potentials, len(model.potentials)
    minus_low = box[2 * watched + 1]
    guides = Rows.from_table(
        np.column_stack((watched, np.full(count, GUIDED_COLUMN))),
        np.column_stack((-np.ones(count), np.maximum(box[2 * watched] + minus_low, 0))),
        minus_low,
        np.zeros(count),
        -1 - watched,
    )
    lp.load(solved.cuts, solved.basis)
    lp.add(guides)
    reached = solved.value + _BUDGET_SLACK * (abs(solved.value) + model.cost.max())
    aim = Aim(guides, reached if solved.aim is None else solved.aim.budget)
    start = solved._replace(cuts=lp.cuts, aim=aim)
    return relaxation.bound(state, start, relaxation.settings.cut_rounds + 1)


def _find_bottleneck(relaxation: Relaxation, state: State, solved: Solved | None) -> Solved | None:
    """Stop watching the potentials that limit the headroom but will not use it up.

    Their duals would draw all branching to a part of the network that works, and hide the
    part that does not. To first order, closing every violation costs violation times price.
    """
    model, hulls, settings = relaxation.model, relaxation.hulls, relaxation.settings
    for _ in range(settings.bottlenecks):
        if solved is None or solved.aim is None:
            break
        x, prices = solved.point[model.switches], solved.prices
        stake = hulls.violations(solved.point) @ prices[hulls.drop[::2]]
        stake += np.minimum(x, 1 - x) @ prices[model.switches]
        if stake > 0.5 * -solved.value / 100:
            break
        guides, budget = solved.aim
        watched = -1 - guides.numbers
        slack = guides.at_most - guides.activity(solved.point)
        binding = (slack < settings.fine_cut_depth * model.scale[watched]) & (prices[watched] > 0)
        if binding.all() or not binding.any():
            break
        cuts = without_guides(solved.cuts, np.isin(solved.cuts.numbers, guides.numbers[binding]))
        rest = solved._replace(cuts=cuts, aim=Aim(guides.take(~binding), budget))
        solved = relaxation.bound(state, rest, settings.cut_rounds + 1)
    return solved
