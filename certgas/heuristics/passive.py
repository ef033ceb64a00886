"""Solves a network in which only pipes are on by Newton's method, without an LP."""

import numpy as np

from certgas.heuristics.exact.limits import TIGHT, LimitKind, LinearLimits
from certgas.heuristics.marginal_designs import ROUNDING
from certgas.model.analysis.passive import flexible, is_passive, passive_point
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags


def solve_passive(data: Analysis, switches: Flags, deadline: Deadline) -> tuple[Point | None, bool]:
    """Return a feasible point or None, and whether these switches are clearly infeasible."""
    on = np.append(switches, True)[data.switch]
    point = passive_point(data, on, ~on, deadline) if is_passive(data, on) else None
    if point is None:
        return None, False
    limits = LinearLimits(data, switches, point)
    if limits.slack.min(initial=0) > -TIGHT / 100:
        return point, False
    if flexible(data, on):
        return None, False
    # Another split among short pipes, or a lower level, might mend any other limit.
    for kind, item, _ in limits.within(-ROUNDING):
        arc = data.row_arc[item] if kind is LimitKind.RANGE else item
        by_speed = kind is LimitKind.RANGE and max(data.row_from[item], data.row_to[item]) <= 0
        if kind is LimitKind.PRESSURE or ((kind is LimitKind.FLOW or by_speed) and data.alpha[arc]):
            return None, True
    return None, False
