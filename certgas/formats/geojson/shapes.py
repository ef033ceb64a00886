"""Points and lines, on the globe or on a plane, and which of them meet."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise, product
from typing import NamedTuple

from certgas.support.pacing import paced

Point = tuple[float, float]

REACH = 1.0
"""Points this many metres apart, or units of a plane, are one place."""
_METRES_PER_DEGREE = 111_320


class Line(NamedTuple):
    parts: tuple[tuple[Point, ...], ...]
    on_globe: bool
    """Whether x and y are longitude and latitude."""
    has_heights: bool

    def ends(self) -> tuple[Point, Point] | None:
        """Where it starts and ends, unless its parts fork or leave a gap.

        They may come in any order and direction. The line runs the way of its first part.
        """
        (start, end), *rest = ((part[0], part[-1]) for part in self.parts)
        while rest:
            for pair, way in product(rest, (1, -1)):
                near, far = pair[::way]
                if gap(end, near, self.on_globe) <= REACH:
                    end = far
                elif gap(start, near, self.on_globe) <= REACH:
                    start = far
                else:
                    continue
                rest.remove(pair)
                break
            else:
                return None
        return start, end

    def length(self) -> float:
        """In metres along the WGS 84 ellipsoid. The line must be `on_globe`."""
        from geographiclib.geodesic import Geodesic

        steps = paced(step for part in self.parts for step in pairwise(part))
        inverse = Geodesic.WGS84.Inverse
        return math.fsum(inverse(y, x, v, u, Geodesic.DISTANCE)["s12"] for (x, y), (u, v) in steps)


def may_be_degrees(points: Iterable[Point]) -> bool:
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)


def gap(first: Point, second: Point, on_globe: bool) -> float:
    """The distance through space, which is good enough to tell what is near."""
    return math.dist(_in_space(first, on_globe), _in_space(second, on_globe))


def _in_space(point: Point, on_globe: bool) -> tuple[float, ...]:
    if not on_globe:
        return point
    x, y, radius = *map(math.radians, point), math.degrees(_METRES_PER_DEGREE)
    ring = radius * math.cos(y)
    return ring * math.cos(x), ring * math.sin(x), radius * math.sin(y)


class Places:
    """Named points, to be looked up by position."""

    def __init__(self, points: Iterable[tuple[str, Point]], on_globe: bool) -> None:
        self.on_globe, self.points = on_globe, dict[str, Point]()
        self._cells: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for name, point in points:
            self.add(name, point)

    def add(self, name: str, point: Point) -> None:
        self.points[name] = point
        self._cells[tuple(int(c // (2 * REACH)) for c in self._spot(point))].append(name)

    def at(self, point: Point) -> list[str]:
        """The nearest within reach. There are several only if they are equally near."""
        sides = ([int((c + d) // (2 * REACH)) for d in (-REACH, REACH)] for c in self._spot(point))
        near = {name for cell in product(*sides) for name in self._cells.get(cell, ())}
        gaps = {name: gap(point, self.points[name], self.on_globe) for name in sorted(near)}
        return [name for name, each in gaps.items() if each == min(REACH, *gaps.values())]

    def nearest(self, point: Point) -> tuple[float, str] | None:
        gaps = ((gap(point, other, self.on_globe), name) for name, other in self.points.items())
        return min(gaps, default=None)

    def _spot(self, point: Point) -> tuple[float, ...]:
        return _in_space(point, self.on_globe)
