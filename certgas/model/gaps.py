"""Where a plan of the outer model breaks the inner one, so that neither model decides."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Arc, Instance, RangeRow
from certgas.model.point import Plan
from certgas.options.refinement import OperatingPoint
from certgas.support.rationals import ZERO, to_digits

_DIGITS = 7
_ROUNDING = Fraction(1, 10**8)
"""A plan's figures may break a row by this share of the pressure, and still have a witness."""
_AT_REST = Fraction(1, 10**9)


class Gap(NamedTuple):
    arc: Arc
    limit: str
    """The name of the most violated inner row's limit, such as "power", or else ""."""
    point: OperatingPoint


def gaps(instance: Instance, plan: Plan) -> Iterator[Gap]:
    for arc, flow in zip(instance.arcs, plan.flow, strict=True):
        if not arc.inner or (arc.switch is not None and not plan.switches[arc.switch]):
            continue
        ends = plan.pressure[arc.tail], plan.pressure[arc.head]
        excess = [_excess(row, flow, *ends) for row in arc.inner]
        if (worst := max(excess)) > _ROUNDING * max(ends):
            names = arc.metadata.inner_limits
            limit = str(names[excess.index(worst)]) if len(names) == len(excess) else ""
            # A station stands at the height of its arc's start.
            ends = ends[0], ends[1] * Fraction(math.sqrt(arc.gamma))
            figures = abs(flow), *ends[:: -1 if flow < 0 else 1]
            short = (to_digits(each, _DIGITS) if each > _AT_REST else ZERO for each in figures)
            yield Gap(arc, limit, OperatingPoint(arc.element, *short))


def _excess(row: RangeRow, flow: Fraction, p_from: Fraction, p_to: Fraction) -> Fraction:
    if row.start is not None and flow < row.start:
        return ZERO
    excess = row.q * flow + row.p_from * p_from + row.p_to * p_to - row.at_most
    return excess / (max(abs(row.p_from), abs(row.p_to)) or abs(row.q) or 1)
