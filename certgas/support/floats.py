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


def solve_sparse(
    rows: Indices, columns: Indices, values: Floats, right: Floats, dense_up_to: int
) -> Floats:
    """Solve the square system with these entries, which add up. If it is singular, all is NaN."""
    size = len(right)
    try:
        # On a small system a dense solve takes less time than SciPy takes to load.
        if size <= dense_up_to:
            matrix = total(rows * size + columns, values, size**2).reshape(size, size)
            return np.asarray(np.linalg.solve(matrix, right), float)
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        return np.asarray(splu(csc_array((values, (rows, columns)))).solve(right))
    except (np.linalg.LinAlgError, RuntimeError):
        return np.full(size, np.nan)
