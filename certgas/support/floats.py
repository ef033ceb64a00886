"""Conversions between exact numbers and NumPy arrays."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

HUGE = 1e60
"""This stands in for larger numbers, which mean "no limit" and may overflow when squared."""


def to_float(value: Fraction | None, missing: float = math.nan) -> float:
    if value is None:
        return missing
    try:
        return max(-HUGE, min(HUGE, value.numerator / value.denominator))
    except OverflowError:
        return HUGE if value > 0 else -HUGE


def decimal(value: float | Fraction, places: int) -> Fraction:
    return Fraction(round(value * 10**places), 10**places)


def floats(values: Iterable[Fraction | None], missing: float = math.nan) -> Floats:
    return np.array([to_float(value, missing) for value in values], float)


def indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.intp)


def total(groups: Indices, values: Floats | Flags, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)
