"""The operating points around which the outer and the inner model of a limit are made finer.

A proof records them among its options, so that its instance can be compiled again. Any list of
points is sound: they choose where the rows lie, and never on which side of the limit.

With `--friction colebrook`, the point of a pipe gives the flow at which its factor is taken. That
does change the model, so `--against` tests each factor at the plan's own flow.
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
    def is_of_pipe(self) -> bool:
        return not (self.inlet or self.outlet)

    @property
    def is_plausible(self) -> bool:
        return all(not value or _SMALLEST <= value <= _LARGEST for value in self[1:])


def pipe_point(nomination: str | None, pipe: str, flow: Fraction = Fraction(0)) -> OperatingPoint:
    """Unlike a station's, it holds in one nomination only, and has no pressures."""
    name = f"{nomination}/{pipe}" if nomination else pipe
    return OperatingPoint(name, flow, Fraction(0), Fraction(0))


def merged(points: Iterable[OperatingPoint]) -> tuple[OperatingPoint, ...]:
    """The first points of stations, and the last one of each pipe."""
    every = [point for point in points if point.is_plausible]
    pipes = {point.element: point for point in every if point.is_of_pipe}
    return *of_stations(dict.fromkeys(every))[:MOST_POINTS], *pipes.values()


def of_stations(points: Iterable[OperatingPoint]) -> tuple[OperatingPoint, ...]:
    return tuple(point for point in points if not point.is_of_pipe)


def parse_points(stated: Iterable[Any]) -> tuple[OperatingPoint, ...]:
    points = tuple(
        OperatingPoint(str(element), *(rational(each, "an operating point") for each in figures))
        for element, *figures in stated
    )
    if len(of_stations(points)) > MOST_POINTS or not all(point.is_plausible for point in points):
        raise InputError("its operating points are too many, negative, or of no plausible size")
    return points
