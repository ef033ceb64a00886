"""A compressor's power limit, as a staircase of ratio rows that start at a flow.

The power is q w (r^m − 1) at flow q and pressure ratio r, where m = (κ − 1) / κ. Each step allows
the ratio that the power allows at the step's far end. So no plan exceeds the limit, and at the
step's start the share that is given away is the step's relative width. The true region is not
convex, and a row holds at every flow above its start, so no sloped row could do better.
"""

import decimal
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from certgas.model.instance import Interval, OpenInterval, RangeRow
from certgas.model.metadata.records import DriveMetadata
from certgas.physics.power import AIR_CONSTANT
from certgas.physics.precision import raised
from certgas.support.rationals import ONE, ZERO

ASSUMPTION = "No compressor exceeds its power limit, of which the model gives away at most 2 %."

_STEP = Fraction("0.9801")
"""A step's first flow over its last. It is 0.98, and a reserve of 0.0001 for the rounding."""
_DOWN = decimal.Context(prec=6, rounding=decimal.ROUND_FLOOR)
_WORKING_DIGITS = 30
_LARGEST_RATIO = Fraction(100)
"""Where nothing else limits the ratio, the staircase would have no first step."""
_LEAST_RISE = Fraction(1, 10**6)
"""A ratio closer to 1 counts as 1, or at unlimited flows the staircase would never end."""


@dataclass(frozen=True)
class Shaft:
    """The data from which the shaft power of a compressing mode follows."""

    power_max: Fraction | None
    """The power limit in W, if there is one."""
    isentropic_exponent: Fraction
    efficiency: Fraction
    ratio: OpenInterval
    """The compressor's own limits on its pressure ratio."""
    gas: Mapping[str, Fraction] | None = None
    """The temperature T and specific gravity G, where 286.76 T / G stands for the inlet's c²."""

    @property
    def metadata(self) -> DriveMetadata:
        return DriveMetadata.of(
            power_max=self.power_max,
            isentropic_exponent=self.isentropic_exponent,
            efficiency=self.efficiency,
            **(self.gas or {}),
        )

    def rows(
        self, squared: Fraction, flow: Interval, inlet: Interval, outlet: Interval
    ) -> tuple[RangeRow, ...]:
        """The steps that can bind within these bounds. `squared` is the inlet's c²."""
        if self.power_max is None:
            return ()
        if self.gas:
            squared = AIR_CONSTANT * self.gas["temperature"] / self.gas["specific_gravity"]
        exponent = 1 - 1 / self.isentropic_exponent
        budget = self.power_max * self.efficiency * exponent / squared
        least = max(self.ratio[0] or ZERO, outlet[0] / inlet[1] if inlet[1] else ZERO)
        limits = (self.ratio[1], outlet[1] / inlet[0] if inlet[0] else None)
        most = min((limit for limit in limits if limit is not None), default=None)
        if most is not None and most <= 1:
            return ()
        if not budget:
            return (_row(ONE, None),)
        start = _first_start(budget, exponent, most or _LARGEST_RATIO)
        rows = [] if most else [_row(_LARGEST_RATIO, None)]
        while start < flow[1]:
            end, ratio = _step(budget, exponent, start)
            # A ratio below the least one ends the staircase: no larger flow is possible.
            is_last = ratio < least or ratio == 1
            if end > flow[0] or is_last:
                rows.append(_row(ratio, start))
            if is_last:
                break
            start = end
        return tuple(rows)


def _row(ratio: Fraction, start: Fraction | None) -> RangeRow:
    return RangeRow(ZERO, -ratio, ONE, ZERO, start)


@lru_cache(maxsize=1024)
def _first_start(budget: Fraction, exponent: Fraction, ratio: Fraction) -> Fraction:
    """The largest flow with q (r^m − 1) ≤ budget."""
    return _down(budget / (raised(max(ratio, 1 + _LEAST_RISE), exponent, _WORKING_DIGITS) - 1))


@lru_cache(maxsize=2**14)
def _step(budget: Fraction, exponent: Fraction, start: Fraction) -> tuple[Fraction, Fraction]:
    end = _down(start / _STEP)
    rise = raised(1 + budget / end, 1 / exponent, _WORKING_DIGITS) - 1
    return end, ONE if rise < _LEAST_RISE else 1 + _down(rise)


def _down(value: Fraction) -> Fraction:
    """Round strictly down to six digits, which covers the error of `raised`."""
    value *= 1 - Fraction(1, 10**15)
    return Fraction(_DOWN.divide(value.numerator, value.denominator))
