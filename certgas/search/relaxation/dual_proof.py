"""Dual proofs and Farkas proofs: an LP's multipliers as steps that the checker will confirm."""

import math
from typing import NamedTuple

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import Combination
from certgas.proof.rows import Rows
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.lp import Lp
from certgas.support.floats import Floats, Indices

_MULTIPLIER_BITS = 42
_NEGLIGIBLE = 1e-9
"""Terms below this share of the largest go to the right side, and so need no local bound."""


class DualProof(NamedTuple):
    """A sum of rows with integer multipliers: Σ weights · z[literals] ≤ at_most + cost · cutoff.

    The cost row's right side is kept apart, since it falls with each new incumbent. In a Farkas
    proof of an LP that has no cost limit, `cost` is 0.
    """

    numbers: Indices
    multipliers: Floats
    literals: Indices
    weights: Floats
    at_most: float
    cost: float

    @staticmethod
    def of(lp: Lp, multipliers: Floats) -> "DualProof":
        model, size, rows = lp.model, lp.context.size, lp.fixed + lp.cuts
        cost_row, equations = lp.fixed.height - 1, model.equations.height
        # The cost row has the right side 0 here, and margin rows have negative numbers.
        np.maximum(multipliers[equations:], 0, out=multipliers[equations:])
        multipliers[rows.numbers < 0] = 0
        exponent = math.frexp(float(np.abs(multipliers).max()))[1]
        multipliers = np.rint(np.ldexp(multipliers, _MULTIPLIER_BITS - exponent))
        total = np.bincount(rows.columns, rows.values * multipliers[rows.owner], len(model.names))
        magnitudes = np.abs(multipliers)
        cost = float(multipliers[cost_row])
        at_most = multipliers @ rows.at_most
        at_most += magnitudes @ rows.guards(size)
        reach = np.abs(total) * size
        small = reach <= _NEGLIGIBLE * (np.abs(total) * np.minimum(model.scale, size)).max()
        columns, used = (~small).nonzero()[0], multipliers.nonzero()[0]
        total = total[columns]
        return DualProof(
            # The other half of an equation has the next number.
            rows.numbers[used] + (multipliers[used] < 0),
            magnitudes[used],
            2 * columns + (total < 0),
            np.abs(total),
            float(at_most + reach[small].sum()),
            cost,
        )

    def excess(self, bounds: Floats, cutoff: float) -> float:
        """The minimal activity less the right side. If it is positive, the domain is empty."""
        least = -float(self.weights @ bounds[self.literals ^ 1])
        allowed = self.cost * cutoff if self.cost else 0
        return least - self.at_most - allowed - MARGIN * abs(allowed)

    def least_cost(self, bounds: Floats) -> float:
        return self.excess(bounds, 0) / self.cost if self.cost else -math.inf

    def _premises(self, context: Context, bounds: Floats, spare: float) -> tuple[Indices, Indices]:
        """Split the bounds into those that must be local, and those that may be global."""
        premises = self.literals ^ 1
        loss = np.maximum(self.weights * (context.root_bounds[premises] - bounds[premises]), 0)
        order = loss.argsort()
        weakened = loss[order].cumsum().searchsorted(spare, side="right")
        return premises[order[weakened:]], premises[order[:weakened]]

    def contradiction(self, context: Context, bounds: Floats, cutoff: float) -> Combination | None:
        excess = self.excess(bounds, cutoff)
        if not excess > 0:
            return None
        return Combination(
            self.numbers, self.multipliers, *self._premises(context, bounds, excess / 2)
        )

    def bound(
        self, context: Context, bounds: Floats, cutoff: float, literal: int
    ) -> Combination | None:
        """Solve the sum for one literal, which gives a bound on it."""
        others = self.literals != literal
        if others.all():
            return None
        rest = self._replace(literals=self.literals[others], weights=self.weights[others])
        value = -rest.excess(bounds, cutoff) / self.weights[~others].item()
        premises = rest._premises(context, bounds, 0)
        return Combination(self.numbers, self.multipliers, *premises, bound=(literal, value))

    def as_row(self, context: Context, cutoff: float) -> tuple[Rows, Combination]:
        """Turn the sum into a row in units of cost, whose propagation is reduced-cost fixing."""
        columns = self.literals >> 1
        values = self.weights * (1 - 2 * (self.literals & 1)) / self.cost
        at_most = self.at_most / self.cost + cutoff
        pad = MARGIN * (abs(at_most) + GRID_ERROR * (1 + context.size[columns].sum()))
        row = Rows(
            np.zeros(len(columns), dtype=np.intp),
            columns,
            values,
            np.array([at_most]),
            np.array([pad]),
            context.pool.new_numbers(1),
        )
        none = columns[:0]
        return row, Combination(
            self.numbers, self.multipliers, none, none, row=row, over=int(self.cost)
        )
