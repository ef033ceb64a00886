"""Interval arithmetic on arrays, with every result rounded outward."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certgas.support.floats import Floats

_ROUNDING = 1 / (1 << 51)
"""Four times the largest relative error of one operation."""
_UNDERFLOW = 1e-150


@dataclass(frozen=True, slots=True)
class Intervals:
    low: Floats
    high: Floats

    def __add__(self, other: "Intervals") -> "Intervals":
        return around(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Intervals":
        return Intervals(-self.high, -self.low)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return around(self.low - other.high, self.high - other.low)

    def __mul__(self, other: "Intervals") -> "Intervals":
        """The true second factor is never negative, which saves half of the products."""
        return around(
            np.minimum(self.low * other.low, self.low * other.high),
            np.maximum(self.high * other.low, self.high * other.high),
        )

    def __truediv__(self, other: "Intervals") -> "Intervals":
        ends = [u / v for u in (self.low, self.high) for v in (other.low, other.high)]
        signed = (other.low > 0) | (other.high < 0)
        return around(
            np.where(signed, np.minimum.reduce(ends), -np.inf),
            np.where(signed, np.maximum.reduce(ends), np.inf),
        )

    def __and__(self, other: "Intervals") -> "Intervals":
        """Where two intervals do not meet, the result has low > high. NaN is no bound."""
        return Intervals(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    def clipped(self, low: Floats | float, high: Floats | float = np.inf) -> "Intervals":
        return Intervals(*(np.minimum(np.maximum(end, low), high) for end in (self.low, self.high)))

    def magnitude(self) -> "Intervals":
        least = np.maximum(np.maximum(self.low, -self.high), 0)
        return Intervals(least, np.maximum(-self.low, self.high))

    def root(self) -> "Intervals":
        """The square roots of the part that is not negative."""
        part = self.clipped(0)
        return around(np.sqrt(part.low), np.sqrt(part.high))


def around(low: Floats | float, high: Floats | float | None = None) -> Intervals:
    """The intervals that hold every number that is rounded to a float from `low` to `high`."""
    high = low if high is None else high
    below, above = (np.abs(end) * _ROUNDING + _UNDERFLOW for end in (low, high))
    return Intervals(low - below, high + above)


def polynomial(c: Sequence[float], x: Intervals, y: Intervals | None = None) -> Intervals:
    """Bounds on c₁ + c₂x + c₃x², or with y on Σ c[3i + j + 1] xⁱ yʲ.

    A polynomial lies between the least and the largest of its Bernstein coefficients. Unlike
    Horner's rule, this loses little where large terms cancel, as they do in fitted maps.
    """
    values: Floats = np.array(c).reshape(3, -1, 1)
    sizes = np.abs(values)
    for side in (x,) if y is None else (x, y):
        u, v = np.array([side.low, side.low, side.high]), np.array([side.low, side.high, side.high])
        first, second, third = (each[..., None, :] for each in values)
        values = first + second * ((u + v) / 2) + third * (u * v)
        largest = np.abs(u[::2]).max(axis=0)
        sizes = sizes[0] + largest * (sizes[1] + largest * sizes[2])
    values, error = values.reshape(-1, values.shape[-1]), sizes.ravel() * (16 * _ROUNDING)
    return around(values.min(axis=0) - error, values.max(axis=0) + error)
