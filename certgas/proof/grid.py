"""The grid of integers on which a proof tree states its numbers, and the safety margin.

The search never computes exactly. It claims a little less than it found, by a margin that covers
both its own rounding errors and the step onto the grid, so that the checker can confirm it.

A *literal* is one bound of one column: ``2j`` is the upper bound of column j, and ``2j + 1`` is
the upper bound of its negative. A box is an array over literals, and ``literal ^ 1`` is the
opposite bound.
"""

UNIT = 10**15
"""Numbers in the tree are integers that count 1/UNIT."""

MARGIN = 1e-12
"""This relative margin covers thousands of rounding errors, and is far below any LP tolerance."""

GRID_ERROR = 2 / (MARGIN * UNIT)
"""Added to a magnitude, this makes MARGIN cover its absolute error on the grid too."""


def on_grid(value: float) -> int:
    return round(value * 1e15)
