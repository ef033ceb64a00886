"""The operating points around which the outer and the inner model of a limit are made finer.

A proof records them among its options, so that its instance can be compiled again. Any list of
points is sound: they choose where the rows lie, and never on which side of the limit.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from certgas.support.decimals import rational
from certgas.support.errors import InputError

MOST_POINTS = 1000
"""Each point adds rows, so a proof must not make its auditor compile any number of them."""
_SMALLEST, _LARGEST = Fraction(1, 10**12), 10**12


class OperatingPoint(NamedTuple):
    """Where an element ran in the outer model and could not in the inner one."""

    element: str
    flow: Fraction
    """The flow in kg/s, from the inlet to the outlet. It is not negative."""
    inlet: Fraction
    outlet: Fraction
    """The pressures at the element's two nodes, in absolute bar."""

    @property
    def is_plausible(self) -> bool:
        return all(not value or _SMALLEST <= value <= _LARGEST for value in self[1:])


def parse_points(stated: Iterable[Any]) -> tuple[OperatingPoint, ...]:
    points = tuple(
        OperatingPoint(str(element), *(rational(each, "an operating point") for each in figures))
        for element, *figures in stated
    )
    if len(points) > MOST_POINTS or not all(point.is_plausible for point in points):
        raise InputError("its operating points are too many, negative, or of no plausible size")
    return points
