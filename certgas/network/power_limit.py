"""A compressor's power limit, between two staircases of ratio rows that start at a flow.

The power is q w (r^m − 1) at flow q and pressure ratio r, where m = (κ − 1) / κ. On each step, the
outer row allows the ratio that the power allows at the step's first flow, and the inner row the
one at its last. The true region is not convex, and a row holds at every flow above its start, so
no sloped row could do better.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from certgas.model.instance import Interval, OpenInterval, RangeRow
from certgas.model.metadata.records import DriveMetadata
from certgas.options.reading import Reading
from certgas.options.refinement import OperatingPoint
from certgas.physics.power import AIR_CONSTANT
from certgas.physics.precision import raised
from certgas.support.rationals import ONE, ZERO, to_digits

_COMMON_RATIOS = Fraction("1.05"), Fraction(3)
_FINE_STEP, _COARSE_STEP = Fraction("1.04"), Fraction("1.5")
"""A step's last flow over its first, at the common ratios and elsewhere."""
_PARTS, _NEIGHBOURS = 4, 2
"""A point divides its step into so many parts, and likewise so many steps on either side."""
_NARROW = Fraction(1, 10**5)
"""A point also gets steps of its own, which reach this share of the flow to either side."""
_DIGITS = 8
_WORKING_DIGITS = 30
_ERROR = Fraction(1, 10**15)
"""This share covers the error of `raised`."""
LARGEST_RATIO = Fraction(100)
"""Where nothing else limits the ratio, the staircases begin at this one."""
LEAST_RISE = Fraction(1, 10**6)
"""The staircases end at a ratio this close to 1, or at unlimited flows they never would."""
_LEAST_FLOW = Fraction(1, 10**6)
"""Gas at rest takes no power. So with no power at all, the outer row starts at this flow."""


def assumption(reading: Reading) -> str:
    if not reading.encloses_power:
        return "No compressor exceeds its power limit, of which the model gives away at most 2 %."
    return (
        "Each power limit lies between two staircases. Plans keep to the inner one, and bounds and "
        "refutations hold for the outer one."
    )


class Staircases(NamedTuple):
    outer: tuple[RangeRow, ...] = ()
    inner: tuple[RangeRow, ...] = ()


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

    def curve(self, squared: Fraction, inlet: Interval, outlet: Interval) -> "PowerCurve | None":
        """The limit within these pressures, unless it cannot bind. `squared` is the inlet's c²."""
        if self.power_max is None:
            return None
        if self.gas:
            squared = AIR_CONSTANT * self.gas["temperature"] / self.gas["specific_gravity"]
        exponent = 1 - 1 / self.isentropic_exponent
        budget = self.power_max * self.efficiency * exponent / squared
        least = max(self.ratio[0] or ZERO, outlet[0] / inlet[1] if inlet[1] else ZERO)
        limits = (self.ratio[1], outlet[1] / inlet[0] if inlet[0] else None)
        most = min((limit for limit in limits if limit is not None), default=None)
        return PowerCurve(budget, exponent, least, most) if most is None or most > 1 else None


class PowerCurve(NamedTuple):
    """The limit q (r^exponent − 1) ≤ budget, on the ratios that the other limits allow."""

    budget: Fraction
    exponent: Fraction
    least: Fraction
    most: Fraction | None

    def flow_at(self, ratio: Fraction) -> Fraction:
        power = raised(max(ratio, 1 + LEAST_RISE), self.exponent, _WORKING_DIGITS)
        return self.budget / (power - 1)

    def rise_at(self, flow: Fraction) -> Fraction:
        """The ratio that the power allows, less 1."""
        return raised(1 + self.budget / flow, 1 / self.exponent, _WORKING_DIGITS) - 1


def ratio_row(ratio: Fraction, start: Fraction | None) -> RangeRow:
    return RangeRow(ZERO, -ratio, ONE, ZERO, start)


@lru_cache(maxsize=1024)
def staircases(curve: PowerCurve, flow: Interval, points: tuple[OperatingPoint, ...]) -> Staircases:
    """The steps that can bind within these flows, which are narrower around the points."""
    high = flow[1]
    if not curve.budget:
        return Staircases((ratio_row(ONE, _LEAST_FLOW),), (ratio_row(ONE, None),))
    if high <= 0 or (curve.most and high <= _down(curve.flow_at(curve.most))):
        return Staircases()
    edges = _refined(curve, _edges(curve, high), points)
    # The bounds of the flow are edges too, as far as they lie among the others.
    first, last = (min(max(end, edges[0]), edges[-1]) for end in flow)
    edges = sorted({first, last, *(edge for edge in edges if first < edge < last)})
    bounds = [_ratios(curve, edge) for edge in edges]
    outer = (ratio_row(up, edge) for edge, (_, up) in zip(edges, bounds, strict=True))
    # The first inner row also covers the flows below the first edge, and the last those above.
    ratios = [down for down, _ in bounds] + [ONE] * (edges[-1] < high)
    inner = map(ratio_row, ratios, [None, *edges])
    return Staircases(*(_binding(rows, curve.most) for rows in (outer, inner)))


def _goes_on(curve: PowerCurve, flow: Fraction) -> bool:
    """Whether a larger flow is still possible, at a ratio that can be told from 1."""
    return _ratios(curve, flow)[1] >= max(curve.least, 1 + 2 * LEAST_RISE)


def _edges(curve: PowerCurve, high: Fraction) -> list[Fraction]:
    """The flows at which steps begin. They do not depend on `high`, but for where they end."""
    # The first lies a little early, so that rounding takes nothing from the largest ratio.
    edges = [_down(curve.flow_at(curve.most or LARGEST_RATIO) * (1 - _NARROW))]
    while edges[-1] < high and _goes_on(curve, edges[-1]):
        ratio, coarse = _ratios(curve, edges[-1])[0], edges[-1] * _COARSE_STEP
        is_fine = ratio > _COMMON_RATIOS[0] and _ratios(curve, coarse)[0] < _COMMON_RATIOS[1]
        edges.append(_down(edges[-1] * _FINE_STEP if is_fine else coarse))
    return edges


def _refined(
    curve: PowerCurve, edges: list[Fraction], points: Iterable[OperatingPoint]
) -> list[Fraction]:
    """Narrow steps settle a fixed flow or ratio at once, and divided ones a point that can move."""
    narrow: set[Fraction] = set()
    for _, flow, inlet, outlet in points:
        flows = [flow, *([curve.flow_at(outlet / inlet)] if outlet > inlet > 0 else [])]
        narrow.update(_down(q * (1 + side)) for q in flows if q for side in (-_NARROW, _NARROW))
        if 0 < (at := bisect_right(edges, flow)) < len(edges):
            width = edges[at] - edges[at - 1]
            near = pairwise(edges[max(at - 1 - _NEIGHBOURS, 0) : at + 1 + _NEIGHBOURS])
            wide = [(a, b) for a, b in near if b - a > max(width / 2, _NARROW * flow)]
            parts = (_down(a + (b - a) * k / _PARTS) for a, b in wide for k in range(1, _PARTS))
            edges = sorted({*edges, *parts})
    # Far below the first edge, the ratio that the power allows would have thousands of digits.
    return sorted({*edges, *(edge for edge in narrow if edges[0] / 100 < edge < edges[-1])})


@lru_cache(maxsize=2**14)
def _ratios(curve: PowerCurve, flow: Fraction) -> Interval:
    """Two short numbers, between which lies the ratio that the power allows."""
    rise = curve.rise_at(flow)
    return 1 + _down(rise), 1 + to_digits(rise * (1 + _ERROR), _DIGITS, math.ceil)


def _binding(rows: Iterable[RangeRow], most: Fraction | None) -> tuple[RangeRow, ...]:
    return tuple(row for row in rows if most is None or -row.p_from < most)


def _down(value: Fraction) -> Fraction:
    return to_digits(value * (1 - _ERROR), _DIGITS, math.floor)
