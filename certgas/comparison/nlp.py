"""A nonlinear program whose only nonlinearity is x|x|, as in the pipe law and in π = p|p|.

minimise c·x   subject to   low ≤ A x + B (x ∘ |x|) ≤ high   and bounds on x
"""

import numpy as np
from numpy.typing import ArrayLike

from certgas.comparison.interior_point import Equations, interior, minimise
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats, Indices


class NonlinearProgram:
    """A program of the form above, assembled a block of variables or rows at a time."""

    def __init__(self) -> None:
        self._variables: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self._width = self._height = 0

    def variables(
        self, start: ArrayLike, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0
    ) -> Indices:
        block = _stack(start, low, high, cost)
        self._variables.append(block)
        self._width += block.shape[1]
        return np.arange(self._width - block.shape[1], self._width)

    def rows(self, low: ArrayLike, high: ArrayLike) -> Indices:
        block = _stack(low, high)
        self._rows.append(block)
        self._height += block.shape[1]
        return np.arange(self._height - block.shape[1], self._height)

    def add(
        self, rows: Indices, columns: Indices, linear: ArrayLike = 0.0, square: ArrayLike = 0.0
    ) -> None:
        """Add linear·x + square·x|x| to each row. A negative row or column is skipped."""
        block = _stack(rows, columns, linear, square)
        self._entries.append(block[:, (block[:2] >= 0).all(axis=0) & block[2:].any(axis=0)])

    def solve(self, deadline: Deadline) -> Floats | None:
        """A local optimum, or else some point that obeys the rows, or else None."""
        start, low, high, cost = np.hstack(self._variables)
        start, rows = interior(start, np.array([low, high])), np.arange(self._height)
        # Each row becomes an equation, with one more variable that has the row's bounds.
        entries = np.hstack([*self._entries, _stack(rows, self._width + rows, -1.0, 0.0)])
        row, column = entries[:2].astype(np.intp)
        equations = Equations(self._height, row, column, entries[2], entries[3])
        start = np.append(start, equations.residual(np.append(start, 0.0 * rows)))
        bounds = np.hstack([[low, high], *self._rows])
        found = minimise(np.append(cost, 0.0 * rows), equations, start, bounds, deadline)
        return None if found is None else found[: self._width]


def _stack(*columns: ArrayLike) -> Floats:
    """The arguments as the rows of one array; a scalar fills its row."""
    block = np.empty((len(columns), np.broadcast(*columns).size))
    for index, column in enumerate(columns):
        block[index] = column
    return block
