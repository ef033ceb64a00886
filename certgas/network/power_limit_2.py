"""The one staircase by which reading 2 models a power limit, from inside only."""

import decimal
from fractions import Fraction
from functools import lru_cache

from certgas.model.instance import Interval, RangeRow
from certgas.network.power_limit import LARGEST_RATIO, LEAST_RISE, PowerCurve, ratio_row
from certgas.support.rationals import ONE

_STEP = Fraction("0.9801")
"""A step's first flow over its last. It is 0.98, and a reserve of 0.0001 for the rounding."""
_DOWN = decimal.Context(prec=6, rounding=decimal.ROUND_FLOOR)


@lru_cache(maxsize=1024)
def staircase(curve: PowerCurve, flow: Interval) -> tuple[RangeRow, ...]:
    if not curve.budget:
        return (ratio_row(ONE, None),)
    start = _down(curve.flow_at(curve.most or LARGEST_RATIO))
    rows = [] if curve.most else [ratio_row(LARGEST_RATIO, None)]
    while start < flow[1]:
        end, ratio = _step(curve, start)
        # A ratio below the least one ends the staircase: no larger flow is possible.
        is_last = ratio < curve.least or ratio == 1
        if end > flow[0] or is_last:
            rows.append(ratio_row(ratio, start))
        if is_last:
            break
        start = end
    return tuple(rows)


@lru_cache(maxsize=2**14)
def _step(curve: PowerCurve, start: Fraction) -> tuple[Fraction, Fraction]:
    rise = curve.rise_at(end := _down(start / _STEP))
    return end, ONE if rise < LEAST_RISE else 1 + _down(rise)


def _down(value: Fraction) -> Fraction:
    value *= 1 - Fraction(1, 10**15)
    return Fraction(_DOWN.divide(value.numerator, value.denominator))
