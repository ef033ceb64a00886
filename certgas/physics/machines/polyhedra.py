"""Polytopes of flow q, inlet pressure a and outlet pressure b, in exact arithmetic.

Rows and vertices are whole numbers. None of q, a and b is negative, so a row whose coefficients
are all rounded down allows more, and one whose coefficients are all rounded up allows less.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certgas.physics.machines.polytopes import HalfSpace, Span
from certgas.support.floats import Floats

SCALE = 10_000_000
"""The largest coefficient of a rounded row."""
_MOST_OUTER_ROWS = 20
_WORTH_A_ROW = 0.002
"""The share of a polytope's depth that one more outer row must cut off."""


class Row(NamedTuple):
    """q·q + a·a + b·b + one ≤ 0."""

    q: int
    a: int
    b: int
    one: int
    name: str | None
    """The limit that it stands for. None is a limit of the station's pressures."""

    @classmethod
    def of(cls, row: HalfSpace) -> "Row":
        """The very same half-space."""
        exact = [Fraction(c) for c in row[:4]]
        scale = math.lcm(*(c.denominator for c in exact))
        q, a, b, one = (int(c * scale) for c in exact)
        return cls(q, a, b, one, row.name)

    def rounded(self, outward: bool) -> "Row":
        size, sign = max(map(abs, self[:3])) or abs(self.one) or 1, 1 if outward else -1
        q, a, b, one = (sign * (sign * c * SCALE // size) for c in self[:4])
        return Row(q, a, b, one, self.name)


class _Vertex(NamedTuple):
    """The point (q, a, b) / one."""

    q: int
    a: int
    b: int
    one: int
    tight: int
    """One bit for each row that it lies on."""


class Polytope:
    """Rows and their vertices, which are kept in step by the double description method."""

    def __init__(self, rows: Sequence[Row], vertices: Sequence[_Vertex]) -> None:
        self._rows, self._vertices = rows, vertices

    @classmethod
    def spanning(cls, span: Span, flow: float) -> "Polytope":
        """All that the span allows, up to about this flow."""
        q, p = math.ceil(flow) + 1, math.ceil(span.high) + 1
        axes = [(-1, 0, 0, 0), (0, -1, 0, 0), (0, 0, -1, 0), (p, q, q, -3 * p * q)]
        corners = [(3 * q, 0, 0), (0, 3 * p, 0), (0, 0, 3 * p), (0, 0, 0)]
        whole = cls(
            [Row(*axis, None) for axis in axes],
            [_Vertex(*corner, 1, 15 ^ 1 << k) for k, corner in enumerate(corners)],
        )
        return whole.cut([*map(Row.of, span.rows()), Row(1, 0, 0, -q, None)])

    def __bool__(self) -> bool:
        return bool(self._vertices)

    @cached_property
    def rows(self) -> list[Row]:
        """The rows that touch it. The others follow from these."""
        touching = 0
        for vertex in self._vertices:
            touching |= vertex.tight
        return [row for k, row in enumerate(self._rows) if touching >> k & 1]

    @cached_property
    def points(self) -> Floats:
        """The vertices in floating point, with q, a and b along the first axis."""
        return np.array([[c / v.one for c in v[:3]] for v in self._vertices]).T

    def flows(self) -> tuple[Fraction, Fraction]:
        flows = [Fraction(vertex.q, vertex.one) for vertex in self._vertices]
        return min(flows), max(flows)

    def obeys(self, rows: Iterable[Row]) -> bool:
        return all(max(self._excess(row), default=0) <= 0 for row in rows)

    def cut(self, rows: Iterable[Row]) -> "Polytope":
        for row in rows:
            self = self._cut(row)
        return self

    def roughly_cut(self, rows: Sequence[Row]) -> "Polytope":
        """This polytope, cut by the few of these rows that take most away."""
        table = floats(rows)
        for _ in range(_MOST_OUTER_ROWS):
            if not (self and rows):
                break
            values = excess(table, self.points)
            most = values.max(axis=1)
            shares = most / np.maximum(most - values.min(axis=1), 1e-9)
            if shares.max() < _WORTH_A_ROW:
                break
            self = self._cut(rows[int(shares.argmax())])
        return self

    def _excess(self, row: Row) -> list[int]:
        q, a, b, one, _ = row
        return [q * vq + a * va + b * vb + one * v1 for vq, va, vb, v1, _ in self._vertices]

    def _cut(self, row: Row) -> "Polytope":
        values = self._excess(row)
        if max(values, default=0) <= 0:
            return self
        bit, pairs = 1 << len(self._rows), list(zip(self._vertices, values, strict=True))
        kept = [v if e else v._replace(tight=v.tight | bit) for v, e in pairs if e <= 0]
        within, masks = [pair for pair in pairs if pair[1] < 0], [v.tight for v in self._vertices]
        for u, above in (pair for pair in pairs if pair[1] > 0):
            for v, below in within:
                # Two vertices share an edge if no third lies on all the rows that both lie on.
                both = u.tight & v.tight
                if both & (both - 1) and [mask & both for mask in masks].count(both) == 2:
                    q, a, b, one = (above * v[k] - below * u[k] for k in range(4))
                    d = math.gcd(q, a, b, one)
                    kept.append(_Vertex(q // d, a // d, b // d, one // d, both | bit))
        return Polytope([*self._rows, row], kept)


EMPTY = Polytope([], [])


def floats(rows: Sequence[Row]) -> Floats:
    """The coefficients of q, a, b and 1 along the first axis, each as a column."""
    return np.array([row[:4] for row in rows], float).reshape(-1, 4).T[..., None]


def excess(table: Floats, points: Floats) -> Floats:
    """For each row of a table from `floats`, its left side at each point."""
    values: Floats = table[0] * points[0] + table[1] * points[1] + table[2] * points[2] + table[3]
    return values
