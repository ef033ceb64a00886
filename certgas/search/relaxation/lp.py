"""The LP interface to HiGHS. It only suggests points and multipliers, and no proof trusts it."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from certgas.proof.rows import NO_ROWS, Row, Rows
from certgas.search.formulation.model import PRESSURE_MARGIN, PRESSURE_MARGIN_SCALE, ZERO_COLUMN
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.presolve import Presolve, valves
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, Indices, total
from certgas.support.highs import WARM_SIMPLEX, new_highs, run

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_AT_LOWER, _BASIC = highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic


class Basis(NamedTuple):
    """A basis, and the model's columns and fixed rows that the LP had then."""

    statuses: highspy.HighsBasis
    columns: Indices
    rows: Indices

    def fitted(self, columns: Indices, rows: Indices) -> highspy.HighsBasis:
        """Adapt the basis to other columns and rows. HiGHS repairs it if it is then singular."""
        if columns is self.columns or (
            np.array_equal(columns, self.columns) and np.array_equal(rows, self.rows)
        ):
            return self.statuses
        row_status = self.statuses.row_status
        by_column = dict(zip(self.columns.tolist(), self.statuses.col_status, strict=True))
        by_row = dict(zip(self.rows.tolist(), row_status, strict=False))
        basis = highspy.HighsBasis()
        basis.col_status = [by_column.get(column, _AT_LOWER) for column in columns.tolist()]
        own = [by_row.get(row, _BASIC) for row in rows.tolist()]
        basis.row_status = own + row_status[len(self.rows) :]
        basis.valid = basis.alien = True
        return basis


class Lp:
    """The rows are the model's equations, its logic, the cost row, and then the cuts.

    Callers see those rows, while HiGHS holds their presolved form.
    """

    def __init__(self, context: Context, cost_row: Rows, deadline: Deadline) -> None:
        model = self.model = context.model
        self.context, self._deadline = context, deadline
        options = WARM_SIMPLEX | {"simplex_iteration_limit": context.settings.lp.iteration_limit}
        self._highs: Any = new_highs(solver="simplex", **options)
        self.fixed = model.equations + model.logic + cost_row
        self.cuts = NO_ROWS
        self._cost_scale = float(model.cost.max()) / 64 or 1.0
        # With no entry in its matrix HiGHS has no factorisation, and crashes when asked for it.
        costs = dict(zip(cost_row.columns.tolist(), cost_row.values.tolist(), strict=True))
        self._cost_row = Rows.of([Row({ZERO_COLUMN: self._cost_scale, **costs}, 0, 0, 0)])
        self._cutoff = self._limit = math.inf
        self._literal: int | None = None
        """This literal is maximised. If it is None, the cost is minimised."""
        self._bounds = context.root_bounds
        self._build(valves(model), None)

    def _build(self, tied: Flags, basis: Basis | None) -> None:
        model, highs = self.model, self._highs
        given = model.equations + model.logic
        presolve = self._presolve = Presolve(model, given, self.context.root_bounds, tied)
        self._rows = np.append(presolve.rows, True).nonzero()[0]
        width = len(presolve.columns)
        self._all = np.arange(width, dtype=np.int32)
        highs.clearModel()
        highs.addVars(width, np.zeros(width), np.zeros(width))
        self._norms = self._upper = np.zeros(0)
        equations = int(presolve.rows[: model.equations.height].sum())
        self._append(given.take(presolve.rows) + self._cost_row, equations)
        self._no_cost = self._upper[-1] * self._norms[-1]
        """This is the presolved cost row's right side for a total cost of 0."""
        self._append(self.cuts)
        self._set_objective()
        self.set_bounds(self._bounds)
        self._start_from(basis)

    def shrink(self) -> None:
        """Presolve again, after the root's domain has shrunk."""
        self._build(self._presolve.tied, self.basis())

    def untie(self, multipliers: Floats) -> bool:
        """Free the tied valves that weaken this dual proof, and say whether there were any."""
        rows, tied = self.fixed + self.cuts, self._presolve.tied
        if not tied.any():
            return False
        equations = self.model.equations.height
        valid = np.concatenate((multipliers[:equations], np.maximum(multipliers[equations:], 0)))
        coefficients = total(rows.columns, rows.values * valid[rows.owner], len(tied))
        wrongly_tied = self._presolve.wrongly_tied(coefficients, self._bounds)
        if wrongly_tied.any():
            self._build(tied & ~wrongly_tied, self.basis())
        return bool(wrongly_tied.any())

    def _append(self, rows: Rows, equations: int = 0) -> None:
        upper, norms, starts, columns, values = self._presolve.scaled(rows)
        lower = np.full(rows.height, -np.inf)
        lower[:equations] = upper[:equations]
        self._highs.addRows(rows.height, lower, upper, len(values), starts, columns, values)
        self._norms = np.concatenate((self._norms, norms))
        self._upper = np.concatenate((self._upper, upper))

    def add(self, cuts: Rows) -> None:
        self._append(cuts)
        self.cuts += cuts

    def drop_slack_cuts(self, slack: float = 0) -> None:
        """Delete the cuts that are basic and at least `slack` from binding."""
        basic = self._highs.getBasicVariables()[1]
        rows = -1 - basic[basic < -len(self._rows)]
        if slack > 0:
            values = np.array(self._highs.getSolution().row_value)[rows]
            rows = rows[self._upper[rows] - values > slack]
        if len(rows):
            rows.sort()
            keep: Flags = np.ones(len(self._norms), dtype=bool)
            keep[rows] = False
            self._highs.deleteRows(len(rows), rows)
            self._norms, self._upper = self._norms[keep], self._upper[keep]
            self.cuts = self.cuts.take(keep[len(self._rows) :])

    def basis(self) -> Basis:
        return Basis(self._highs.getBasis(), self._presolve.columns, self._rows)

    def load(self, cuts: Rows, basis: Basis | None) -> None:
        if cuts is self.cuts:
            return
        height = len(self._rows)
        self._highs.deleteRows(self.cuts.height, np.arange(height, height + self.cuts.height))
        self._norms, self._upper = self._norms[:height], self._upper[:height]
        self.cuts = cuts
        self._append(cuts)
        self._start_from(basis)

    def _start_from(self, basis: Basis | None) -> None:
        if basis is not None and basis.statuses.valid:
            self._highs.setBasis(basis.fitted(self._presolve.columns, self._rows))

    def set_bounds(self, bounds: Floats) -> None:
        self._bounds, columns = bounds, self._presolve.columns
        scale = self.model.scale[columns]
        upper, lower = bounds[2 * columns] / scale, -bounds[2 * columns + 1] / scale
        upper[columns.searchsorted(PRESSURE_MARGIN)] = self._on_margin / PRESSURE_MARGIN_SCALE
        self._highs.changeColsBounds(len(upper), self._all, np.minimum(lower, upper), upper)

    @property
    def _on_margin(self) -> bool:
        return self._literal == 2 * PRESSURE_MARGIN

    def set_cutoff(self, cutoff: float) -> None:
        self._cutoff = cutoff
        self.minimise_cost()

    def minimise_cost(self) -> None:
        """The cutoff then acts as a bound on the objective, which is faster than as a row."""
        self._literal, self._limit = None, math.inf
        self._set_objective()

    def maximise(self, literal: int, budget: float = math.inf) -> None:
        """Maximise the literal among the points that cost at most `budget` and the cutoff."""
        same = self._limit == min(budget, self._cutoff)
        self._literal, self._limit = literal, min(budget, self._cutoff)
        self._set_objective(with_row=not same)

    def _set_objective(self, with_row: bool = True) -> None:
        model, literal, highs = self.model, self._literal, self._highs
        if literal is None:
            self._weights = model.cost / self._cost_scale
        else:
            self._weights = np.zeros(len(model.names))
            self._weights[literal >> 1] = (1 if literal & 1 else -1) / model.scale[literal >> 1]
        objective, self._offset = self._presolve.objective(self._weights)
        highs.changeColsCost(len(objective), self._all, objective)
        is_dual = literal is None or self._on_margin
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if is_dual else _PRIMAL_SIMPLEX)
        if with_row:
            row = len(self._rows) - 1
            highs.changeRowBounds(row, -np.inf, (self._limit + self._no_cost) / self._norms[row])

    def solve(self, cold: bool) -> bool:
        """True at an optimum. A `cold` second try is dual simplex, with no basis or cutoff."""
        highs = self._highs
        bound = math.inf
        # Without perturbed costs the many short solves are a fifth faster; a stall is tried again.
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", float(cold))
        if cold:
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        elif self._literal is None:
            bound = (self._cutoff + 1e-4 * abs(self._cutoff)) / self._cost_scale + 1e-6
            bound -= self._offset
        highs.setOptionValue("objective_bound", bound)
        run(highs, self._deadline if len(self._norms) > 2000 else None)
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def point(self) -> Floats:
        point = self._presolve.point(np.array(self._highs.getSolution().col_value))
        return np.minimum(point, self._bounds[::2], out=point, where=self._presolve.tied)

    def cost(self) -> float:
        return float(self._highs.getObjectiveValue() + self._offset) * self._cost_scale

    def duals(self) -> Floats:
        """The dual multipliers of all rows. When the cost is minimised, the cost row's is 1."""
        duals = self._multipliers(np.array(self._highs.getSolution().row_dual), self._weights)
        if self._on_margin:
            duals *= PRESSURE_MARGIN_SCALE
        elif self._literal is None:
            duals *= self._cost_scale
            duals[self.fixed.height - 1] = 1
        return duals

    def _multipliers(self, own: Floats, objective: Floats | float) -> Floats:
        """Postsolve: turn HiGHS's duals or ray into multipliers for the model's rows."""
        cuts, own, height = self.cuts, -own / self._norms, len(self._rows)
        multipliers = np.zeros(self.fixed.height + cuts.height)
        multipliers[self._rows], multipliers[self.fixed.height :] = own[:height], own[height:]
        terms = cuts.values * own[height:][cuts.owner]
        rest = total(cuts.columns, terms, len(self.model.names)) + objective
        self._presolve.cancel(multipliers, rest)
        return multipliers

    def prices(self, duals: Floats) -> Floats:
        """Each column's dual price: the sum of |multiplier × coefficient| over the cuts."""
        cuts = self.cuts
        pull = np.abs(cuts.values * duals[self.fixed.height :][cuts.owner])
        return total(cuts.columns, pull, len(self.model.names))

    def choose_objective(self, budget: float | None) -> None:
        """Maximise the pressure margin within a budget, or without one minimise the cost."""
        if budget is not None:
            if not self._on_margin or min(budget, self._cutoff) != self._limit:
                self.maximise(2 * PRESSURE_MARGIN, budget)
        elif self._literal is not None:
            self.minimise_cost()

    def refuting_multipliers(self) -> Floats | None:
        """After a solve with no optimum: the duals at the cutoff, a Farkas ray, or nothing."""
        status = self._highs.getModelStatus()
        if status != highspy.HighsModelStatus.kInfeasible:
            return self.duals() if status == highspy.HighsModelStatus.kObjectiveBound else None
        _, exists, ray = self._highs.getDualRay()
        return self._multipliers(ray, 0) if exists else None
