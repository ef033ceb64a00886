"""A primal-dual interior-point method for programs whose only nonlinearity is x|x|.

It is the filter line search of Wächter and Biegler (Mathematical Programming 106, 2006), with the
parameters that they recommend. It has no restoration phase, because the domain relaxation has
slack on nearly all of its limits. An interior point suits a reference better than a vertex does,
since it rests only on those limits that belong to the bottleneck.
"""

from typing import NamedTuple

import numpy as np

from certgas.support.deadline import Deadline
from certgas.support.floats import Floats, Indices, solve_sparse, total

_MOST_ITERATIONS = 200
_TOLERANCE = 1e-10
_LEAST_BARRIER = _TOLERANCE / 11
_NEARLY_FEASIBLE = 1e-6
_NO_BOUND = 1e19
_LONG_ROW = 50
_DENSE = 600
_DAMPING = 1e-5
"""This keeps the barrier from driving a variable with only one bound off to infinity."""
_REGULARISATION = 1e-12
"""This keeps the Newton system regular where rows repeat each other or a variable is idle."""
_SIDES = np.array([[1.0], [-1.0]])
"""Arrays with two lines hold the lower bounds in the first, and the upper ones in the second."""


class Equations(NamedTuple):
    """The equations A x + B (x ∘ |x|) = 0, as the entries of the sparse matrices A and B."""

    height: int
    row: Indices
    column: Indices
    linear: Floats
    square: Floats

    def residual(self, x: Floats) -> Floats:
        at = x[self.column]
        return total(self.row, (self.linear + self.square * np.abs(at)) * at, self.height)


def minimise(
    cost: Floats, equations: Equations, start: Floats, bounds: Floats, deadline: Deadline
) -> Floats | None:
    """A local optimum, or else the last iterate if it obeys the equations, or else None."""
    method = _Method(cost, equations, start, bounds)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS):
            if deadline.expired():
                return None
            if not method.iterate():
                break
        obeyed = np.abs(equations.residual(method.x)) <= _NEARLY_FEASIBLE
    return method.x if obeyed.all() else None


def interior(start: Floats, bounds: Floats) -> Floats:
    """Move each value a little way inside its bounds."""
    low, high = np.clip(bounds, -_NO_BOUND, _NO_BOUND)
    push = 0.01 * np.minimum(np.maximum(1, np.abs([low, high])), high - low)
    return np.clip(start, low + push[0], high - push[1])


class _Method:
    """The iterate x, the multipliers y of the equations and z of the bounds, and the barrier μ."""

    def __init__(self, cost: Floats, equations: Equations, start: Floats, bounds: Floats) -> None:
        self.cost, self.equations, self.free = cost, equations, bounds[0] < bounds[1]
        self.bounded = self.free & (np.abs(bounds) < _NO_BOUND)
        # Widened bounds leave an interior even where the equations force a variable onto one.
        self.bounds = bounds - _SIDES * 1e-11 * np.clip(np.abs(bounds), 1, 100)
        self.damping = _DAMPING * (_SIDES * self.bounded).sum(axis=0)
        self.x, self.y = interior(start, bounds), np.zeros(equations.height)
        self.z, self.mu = 1.0 * self.bounded, 0.1
        self.filter: list[tuple[float, float]] = []

    def iterate(self) -> bool:
        """Take one Newton step. Returns False if x is optimal, or if no step can be found."""
        (_, row, column, linear, square), x, z = self.equations, self.x, self.z
        width, gaps, residual = len(x), self._gaps(x), self.equations.residual(x)
        jacobian = (linear + 2 * square * np.abs(x[column])) * self.free[column]
        gradient = (self.cost + total(column, jacobian * self.y[row], width)) * self.free
        scale = max(1, (np.abs(self.y).sum() + z.sum()) / (100 * (len(self.y) + z.size) or 1))
        stationarity = np.abs(gradient - z[0] + z[1]) / scale
        error = np.abs(np.append(stationarity, residual)).max(initial=0)
        products = (z * gaps)[self.bounded]
        if not max(error, products.max(initial=0) / scale) > _TOLERANCE:
            return False
        while self.mu > _LEAST_BARRIER:
            if max(error, np.abs(products - self.mu).max(initial=0) / scale) > 10 * self.mu:
                break
            self.mu, self.filter = max(min(self.mu / 5, self.mu**1.5), _LEAST_BARRIER), []

        # Negative curvature is left out, so that every step descends without a test of inertia.
        curvature = np.maximum(2 * np.sign(x) * total(column, square * self.y[row], width), 0)
        diagonal = np.where(self.free, curvature + (z / gaps).sum(axis=0), 1)
        diagonal = np.append(diagonal + _REGULARISATION * self.mu, 0 * self.y - _REGULARISATION)
        barrier = self.mu * (self.damping - (_SIDES * self.bounded / gaps).sum(axis=0))
        step = self._newton_step(diagonal, jacobian, -np.append(gradient + barrier, residual))
        if not np.isfinite(step).all():
            return False
        dx, dy = np.split(step, [width])
        dz = self.bounded * (self.mu - z * _SIDES * dx) / gaps - z
        length = self._line_search(dx, self._longest(gaps, self.bounded * _SIDES * dx))
        self.x, self.y = x + length * dx, self.y + length * dy
        self.z = z + self._longest(z, dz) * dz
        return True

    def _newton_step(self, diagonal: Floats, jacobian: Floats, right: Floats) -> Floats:
        """Fixed variables are left out of the system, so that more networks need no SciPy."""
        row, column = self.equations.row, self.equations.column
        kept = np.append(self.free, np.ones(len(self.y), bool))
        place, live, step = kept.cumsum() - 1, self.free[column], np.zeros(len(right))
        equation, variable = place[len(self.x) + row[live]], place[column[live]]
        rows = np.concatenate([place[kept], equation, variable])
        columns = np.concatenate([place[kept], variable, equation])
        # A long row is scaled down to be the last pivot, since an early one would fill the factors.
        weight = np.where(np.bincount(rows) > _LONG_ROW, 2.0**-60, 1.0)
        values = np.concatenate([diagonal[kept], jacobian[live], jacobian[live]]) * weight[rows]
        step[kept] = solve_sparse(rows, columns, values, right[kept] * weight, _DENSE)
        return step

    def _gaps(self, x: Floats) -> Floats:
        return np.where(self.bounded, np.maximum(_SIDES * (x - self.bounds), 1e-20), 1.0)

    def _longest(self, positive: Floats, change: Floats) -> float:
        """The longest step, up to 1, that leaves a small share of each positive value."""
        lengths = -max(0.99, 1 - self.mu) * positive[change < 0] / change[change < 0]
        return float(lengths.min(initial=1.0))

    def _line_search(self, dx: Floats, longest: float) -> float:
        """Halve the step until it beats each earlier iterate in infeasibility or in objective."""
        self.filter.append(self._merits(self.x))
        for length in longest * 0.5 ** np.arange(10):
            infeasibility, objective = self._merits(self.x + length * dx)
            if all(infeasibility < old[0] or objective < old[1] for old in self.filter):
                return float(length)
        self.filter = []
        return longest

    def _merits(self, x: Floats) -> tuple[float, float]:
        objective = (self.cost + self.mu * self.damping) @ x - self.mu * np.log(self._gaps(x)).sum()
        return np.abs(self.equations.residual(x)).sum(), objective
