"""Bound tightening by LP: minimise and maximise each flow and drop."""

import numpy as np

from certgas.search.relaxation.bounding import Relaxation, Solved
from certgas.search.relaxation.duals import RowSum
from certgas.search.relaxation.state import State
from certgas.support.floats import Indices


def both_bounds(columns: Indices) -> Indices:
    return np.concatenate((2 * columns, 2 * columns + 1))


def priced_flows(relaxation: Relaxation, state: State, solved: Solved) -> Indices:
    """The flow bounds of the links whose hulls hold the LP's bound down most."""
    hulls = relaxation.hulls
    flow, drop = hulls.flow[::2], hulls.drop[::2]
    width = state.box[2 * drop] + state.box[2 * drop + 1]
    stake = solved.prices[drop] * (hulls.violations(solved.point) + 1e-3 * width)
    top = (-stake).argsort(kind="stable")[: relaxation.settings.priced_links]
    return both_bounds(flow[top[stake[top] > 0]])


def tighten(relaxation: Relaxation, state: State, literals: Indices, thorough: bool) -> float:
    """One pass over `literals`. Returns the mean share by which their ranges shrank."""
    lp, model, box = relaxation.lp, relaxation.model, state.box
    propagation, settings = relaxation.propagation, relaxation.settings
    least_gain = settings.tightening_gain
    opposite, columns = literals ^ 1, literals >> 1
    signs = 1 - 2 * (literals & 1)
    least_width = 1e-5 * model.scale[columns]
    before = box[literals] + box[opposite] + least_width
    # The furthest that any LP point went toward each bound: the bound cannot get below it.
    reached = np.full(len(literals), -np.inf)
    pending = np.ones(len(literals), dtype=bool)
    point = None
    solves, cut_every = 0, settings.cut_every[thorough or len(literals) < settings.few_bounds]
    try:
        lp.set_box(box)
        while not relaxation.deadline.expired():
            widths = box[literals] + box[opposite]
            pending &= (box[literals] - reached > least_gain * widths) & (widths > least_width)
            if not pending.any():
                break
            if point is None:
                chosen = pending.argmax()
            else:
                # The bound nearest to the last point needs the fewest pivots.
                distance = (box[literals] - signs * point[columns]) / (widths + least_width)
                chosen = np.where(pending, distance, np.inf).argmin()
            pending[chosen] = False
            literal = int(literals[chosen])
            lp.maximise(literal)
            if not relaxation.solve_lp(state):
                break
            point = lp.point()
            values = signs * point[columns]
            np.maximum(reached, values, out=reached)
            if box[literal] - values[chosen] > least_gain * widths[chosen]:
                step = RowSum.of(lp, lp.duals()).bound(lp.context, box, relaxation.cutoff, literal)
                if step and step.bound and step.bound[1] < box[literal]:
                    state.journal.append(step)
                    box[literal] = step.bound[1]
                    propagation.check_crossing(state, literals[[chosen]])
            solves += 1
            if solves % cut_every == 0:
                if solves % settings.drop_every == 0:
                    lp.drop_slack_cuts(settings.drop_slack[thorough])
                ranges = relaxation.propagate(state)
                relaxation.separate(state, ranges, point, settings.tightening_cut_depth)
                lp.set_box(box)
    finally:
        lp.minimise_cost()
    after = box[literals] + box[opposite] + least_width
    return float(1 - (after / before).mean()) if len(literals) else 0.0
