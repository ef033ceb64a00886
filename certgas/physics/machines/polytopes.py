"""Convex sets of flow q, inlet pressure a and outlet pressure b.

Points are kept as (x, r, w) = (q, b, 1) / a. Planes stay planes there, and a machine's map, which
knows only x and r, has upright walls.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certgas.support.floats import Flags, Floats

_SAMPLES = 8000
_STRIDES = (0.8191725133961645, 0.6710436067037893, 0.5497004779019703)
"""Powers of the inverse root of g⁴ = g + 1, whose multiples fill a cube evenly."""
_NOISE = 1e-9

Vector = tuple[float, float, float]
Points = Floats
"""x, r and w along the first axis."""


class HalfSpace(NamedTuple):
    """q·q + a·a + b·b + one ≤ 0."""

    q: float
    a: float
    b: float
    one: float
    name: str | None
    """The limit that it stands for. None is a limit of the station's pressures."""

    def excess(self, points: Points) -> Floats:
        excess: Floats = self.q * points[0] + self.b * points[1] + self.one * points[2] + self.a
        return excess


class Span(NamedTuple):
    """The pressures at which machines may work: low ≤ a ≤ top, and a ≤ b ≤ high."""

    low: float
    top: float
    high: float

    def rows(self) -> list[HalfSpace]:
        return [
            HalfSpace(0, -1, 0, self.low, None),
            HalfSpace(0, 1, 0, -self.top, None),
            HalfSpace(0, 0, 1, -self.high, None),
            HalfSpace(0, 1, -1, 0, None),
        ]


@dataclass(frozen=True, eq=False)
class Patch:
    """A piece of a set's surface."""

    name: str | None
    points: Points
    normal: Vector
    """It points outward, and is as long as the piece is large."""


def inside(rows: Iterable[HalfSpace], points: Points) -> Flags:
    flags = np.ones(points.shape[1:], bool)
    for row in rows:
        flags &= row.excess(points) <= 0
    return flags


def samples_around(points: Points) -> Points:
    """Points that are spread evenly in x, r and a, over the box around `points`."""
    steps = np.arange(1.0, _SAMPLES + 1)
    x, r, a = (
        values.min() + steps * stride % 1 * (values.max() - values.min())
        for values, stride in zip((points[0], points[1], 1 / points[2]), _STRIDES, strict=True)
    )
    return np.array([x, r, 1 / a])


def corners(patches: Iterable[Patch]) -> Points:
    return np.concatenate([patch.points for patch in patches], axis=1)


def faces(rows: Sequence[HalfSpace], span: Span, widest: float) -> list[Patch]:
    """The faces of the set that the rows leave of the span, in which x must be below `widest`."""
    box = ((0.0, 2 * widest), (0.5, 2 * span.high / span.low), (0.5 / span.high, 2 / span.low))
    planes = [((row.q, row.b, row.one), row.a, row.name) for row in (*span.rows(), *rows)]
    found = []
    for index, (normal, constant, name) in enumerate(planes):
        sizes = [abs(c) * (high - low) for c, (low, high) in zip(normal, box, strict=True)]
        if not max(sizes):
            continue
        # The plane is a graph over the box's two other axes, and the other rows cut it to size.
        k = sizes.index(max(sizes))
        i, j = (k + 1) % 3, (k + 2) % 3
        polygon = []
        for first, second in (0, 0), (1, 0), (1, 1), (0, 1):
            point = [0.0] * 3
            point[i], point[j] = box[i][first], box[j][second]
            point[k] = -(constant + normal[i] * point[i] + normal[j] * point[j]) / normal[k]
            polygon.append(point)
        for other, (cutter, offset, _) in enumerate(planes):
            if other != index and polygon:
                # Of two rows that are the same, the first keeps the face.
                slack = _NOISE * abs(offset)
                polygon = _clipped(polygon, cutter, offset + (slack if other < index else -slack))
        turns = zip(polygon, polygon[1:] + polygon[:1], strict=True)
        if area := math.fsum(p[i] * q[j] - p[j] * q[i] for p, q in turns) / abs(2 * normal[k]):
            x, r, w = (area * c for c in normal)
            found.append(Patch(name, np.array(polygon).T, (x, r, w)))
    return found


def _clipped(polygon: list[list[float]], normal: Vector, offset: float) -> list[list[float]]:
    excess = [normal[0] * x + normal[1] * r + normal[2] * w + offset for x, r, w in polygon]
    if max(excess) <= 0:
        return polygon
    kept = []
    for index, (point, here) in enumerate(zip(polygon, excess, strict=True)):
        last, there = polygon[index - 1], excess[index - 1]
        if (here > 0) != (there > 0):
            part = there / (there - here)
            kept.append([p + part * (q - p) for p, q in zip(last, point, strict=True)])
        if here <= 0:
            kept.append(point)
    return kept
