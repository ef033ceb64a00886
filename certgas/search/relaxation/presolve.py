"""LP presolve and postsolve, since a solve takes time in proportion to the LP's size.

A column that the root has fixed becomes a constant, and a drop is replaced by its two potentials.
A *tied* switch, the valve of a candidate pipe, is guessed to equal its candidate. No proof rests on
any of this: multipliers are carried back to the model's own rows, and verified there.
"""

import numpy as np

from certgas.proof.rows import Rows
from certgas.search.formulation.model import PRESSURE_MARGIN, ZERO_COLUMN, Model
from certgas.support.floats import Flags, Floats, Indices, total

_FIXED = 1e-8
"""A scaled range this narrow is far below the LP solver's tolerance."""


def valves(model: Model) -> Flags:
    """Flag the columns that switch a pipe, and that no row restricts but "only if built"."""
    rows, count = model.equations + model.logic, len(model.names)
    logic, candidate = model.logic, np.zeros(count, bool)
    candidate[model.switches[model.cost[model.enablers] > 0]] = True
    pairs = (np.diff(logic.starts()) == 2) & (logic.at_most == 0) & (logic.sums(logic.values) == 0)
    found = np.zeros(count, bool)
    found[logic.columns[pairs[logic.owner] & (logic.values == 1)]] = True
    of_pipes = np.isin(np.arange(count), [s for link in model.links for s in link.switches])
    found &= np.bincount(rows.columns, minlength=count) == 1
    return found & candidate & of_pipes


class Presolve:
    """`rows` are the equations and then the logic. Each drop and tied switch is in one of them."""

    def __init__(self, model: Model, rows: Rows, bounds: Floats, tied: Flags) -> None:
        self._scale, self.tied = model.scale, tied
        upper, lower = bounds[::2], -bounds[1::2]
        fixed = upper - lower <= _FIXED * model.scale
        fixed[[ZERO_COLUMN, PRESSURE_MARGIN]] = False
        defined = tied.copy()
        defined[model.drops] = True
        defined &= ~fixed
        self.columns: Indices = (~fixed & ~defined).nonzero()[0]
        """These columns of the model remain in the LP."""

        # Each column is a constant and at most two of the LP's, which come scaled.
        self._constant = np.where(fixed, (upper + lower) / 2, 0)
        self._places, self._factors = np.zeros((len(fixed), 2), np.intp), np.zeros((len(fixed), 2))
        self._places[self.columns, 0] = np.arange(len(self.columns))
        self._factors[self.columns, 0] = model.scale[self.columns]
        own = defined[rows.columns]
        self._defined, self._by, self._sign = rows.columns[own], rows.owner[own], rows.values[own]
        defines = np.full(rows.height, -1)
        defines[self._by] = np.arange(len(self._by))
        others = ((defines[rows.owner] >= 0) & ~own).nonzero()[0]
        owner, source = rows.owner[others], rows.columns[others]
        target = self._defined[defines[owner]]
        factor = -rows.values[others] / self._sign[defines[owner]]
        slot = np.arange(len(owner)) - owner.searchsorted(owner)
        self._places[target, slot] = self._places[source, 0]
        self._factors[target, slot] = factor * self._factors[source, 0]
        np.add.at(self._constant, target, factor * self._constant[source])
        self._candidate = np.zeros(len(fixed), np.intp)
        self._candidate[target] = source
        """For a tied switch, this is the column that it follows."""

        most = rows.sums(np.abs(rows.values) * bounds[2 * rows.columns + (rows.values < 0)])
        needed = (most > rows.at_most) | (np.arange(rows.height) < model.equations.height)
        needed &= total(rows.owner, ~fixed[rows.columns], rows.height) > 0
        self.rows: Flags = needed & (defines < 0)
        """These flags say which of `rows` remain in the LP."""

    def scaled(self, rows: Rows) -> tuple[Floats, Floats, Indices, Indices, Floats]:
        """Divide rows by their norms. Return the right sides, the norms and the LP's CSR matrix."""
        norms = rows.sums(np.abs(rows.values) * self._scale[rows.columns])
        norms[norms == 0] = 1
        values = (rows.values / norms[rows.owner])[:, None] * self._factors[rows.columns]
        used, width = values != 0, len(self.columns)
        keys, entry = np.unique(
            (rows.owner[:, None] * width + self._places[rows.columns])[used], return_inverse=True
        )
        upper = (rows.at_most - rows.activity(self._constant)) / norms
        starts = keys.searchsorted(np.arange(rows.height) * width)
        return upper, norms, starts, keys % width, total(entry, values[used], len(keys))

    def objective(self, weights: Floats) -> tuple[Floats, float]:
        """Rewrite a linear form in the LP's columns, and return it with its constant."""
        terms = (weights[:, None] * self._factors).ravel()
        form = total(self._places.ravel(), terms, len(self.columns))
        return form, float(weights @ self._constant)

    def point(self, values: Floats) -> Floats:
        terms = self._factors * values[self._places]
        point: Floats = terms[:, 0] + terms[:, 1] + self._constant
        return point

    def cancel(self, multipliers: Floats, rest: Floats) -> None:
        """Give each defining row the multiplier that takes its column out of the sum `rest`."""
        multipliers[self._by] = -rest[self._defined] / self._sign

    def wrongly_tied(self, coefficients: Floats, bounds: Floats) -> Flags:
        """Flag the tied switches that would lower a dual proof's activity if they were off."""
        candidate, least = self._candidate, 1e-7 * np.abs(coefficients * self._scale).max()
        built = (bounds[2 * candidate + 1] < 0) | (
            (coefficients[candidate] < -least) & (bounds[2 * candidate] > 0)
        )
        wrongly_tied: Flags = self.tied & (coefficients > least) & (bounds[1::2] == 0) & built
        return wrongly_tied
