"""Cuts from indicator constraints, with the smallest big-M that the local domain allows."""

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import BigMRows
from certgas.proof.rows import NO_ROWS, Row, Rows
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.domain import Domain
from certgas.support.floats import Floats


class BigMSeparator:
    def __init__(self, context: Context) -> None:
        self.context, model = context, context.model
        self.rows = rows = Rows.of([conditional.row for conditional in model.conditionals])
        # The slack of such a row counts the triggers that do not hold.
        self.triggers = Rows.of(
            [
                Row({t.column: 2 * t.value - 1 for t in ts}, sum(t.value for t in ts), 0, 0)
                for _, ts, _ in model.conditionals
            ]
        )
        self._largest = 2 * rows.columns + (rows.values < 0)
        self._norms = rows.norms(model.scale)
        owner = np.concatenate((rows.owner, self.triggers.owner))
        columns = np.concatenate((rows.columns, self.triggers.columns))
        self._order = owner.argsort(kind="stable")
        self._shape = rows._replace(owner=owner[self._order], columns=columns[self._order])
        self.resize()

    def resize(self) -> None:
        self._guards = self.rows.guards(self.context.size)

    def cuts(self, domain: Domain, point: Floats, tolerance: float) -> Rows:
        rows, triggers = self.rows, self.triggers
        if not rows.height:
            return NO_ROWS
        magnitudes = np.abs(rows.values)
        big_m = np.maximum(rows.sums(magnitudes * domain.bounds[self._largest]) - rows.at_most, 0)
        failing = triggers.at_most - triggers.activity(point)
        violated = rows.activity(point) - rows.at_most - big_m * failing > tolerance * self._norms
        # A row that the domain rules out becomes 0 ≤ −miss, with the big-M `miss`.
        least = -rows.sums(magnitudes * domain.bounds[self._largest ^ 1])
        miss = least - rows.at_most - 2 * self._guards
        impossible = miss > tolerance * self._norms
        violated = np.where(impossible, failing < 1 - tolerance, violated)
        big_m, at_most = np.where(impossible, (miss, -miss), (big_m, rows.at_most))
        chosen = violated.nonzero()[0]
        if not len(chosen):
            return NO_ROWS
        values = np.concatenate(
            (rows.values * ~impossible[rows.owner], triggers.values * big_m[triggers.owner])
        )
        pad = self._guards * ~impossible + MARGIN * (big_m + GRID_ERROR)
        cuts = self._shape._replace(
            values=values[self._order], at_most=at_most + big_m * triggers.at_most, pad=pad
        ).take(violated)
        numbers = self.context.pool.new_numbers(len(chosen))
        at_most = (at_most + pad)[chosen]
        domain.journal.append(
            BigMRows(int(numbers[0]), chosen, big_m[chosen], at_most, impossible[chosen])
        )
        return cuts._replace(numbers=numbers)
