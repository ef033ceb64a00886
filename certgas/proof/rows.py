"""The sparse rows of the LP relaxation, each with the number by which the proof knows it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.support.floats import Flags, Floats, Indices


class Row(NamedTuple):
    terms: Mapping[int, float]
    at_most: float
    pad: float
    number: int


class Trigger(NamedTuple):
    """A switch, the value at which a conditional row holds, and an arc with that switch."""

    column: int
    value: int
    arc: int


class Conditional(NamedTuple):
    """A row that holds when all triggers do. The proof has it with `big_m` on each trigger."""

    row: Row
    triggers: tuple[Trigger, ...]
    big_m: float

    def relaxed(self) -> Row:
        terms, at_most = dict(self.row.terms), self.row.at_most
        for column, value, _ in self.triggers:
            terms[column] = self.big_m if value else -self.big_m
            at_most += self.big_m * value
        return self.row._replace(terms=terms, at_most=at_most)


class Rows(NamedTuple):
    """Rows a·z ≤ at_most. The proof states each as a·z ≤ at_most + pad."""

    owner: Indices
    """The row of each entry, in ascending order."""
    columns: Indices
    values: Floats
    at_most: Floats
    pad: Floats
    numbers: Indices

    @property
    def height(self) -> int:
        return len(self.at_most)

    @staticmethod
    def of(rows: Sequence[Row]) -> "Rows":
        return Rows(
            np.array([i for i, row in enumerate(rows) for _ in row.terms], dtype=np.intp),
            np.array([j for row in rows for j in row.terms], dtype=np.intp),
            np.array([c for row in rows for c in row.terms.values()], dtype=float),
            np.array([row.at_most for row in rows], dtype=float),
            np.array([row.pad for row in rows], dtype=float),
            np.array([row.number for row in rows], dtype=np.intp),
        )

    @staticmethod
    def from_table(
        columns: Indices, values: Floats, at_most: Floats, pad: Floats, numbers: Indices
    ) -> "Rows":
        """Make rows from arrays with one line for each, in which unused places hold 0."""
        used = values != 0
        return Rows(used.nonzero()[0], columns[used], values[used], at_most, pad, numbers)

    def __add__(self, other: "Rows") -> "Rows":  # type: ignore[override]
        if not other.height:
            return self
        if not self.height:
            return other
        join = np.concatenate
        return Rows(
            join((self.owner, other.owner + self.height)),
            join((self.columns, other.columns)),
            join((self.values, other.values)),
            join((self.at_most, other.at_most)),
            join((self.pad, other.pad)),
            join((self.numbers, other.numbers)),
        )

    def take(self, keep: Flags) -> "Rows":
        entries = keep[self.owner]
        return Rows(
            (keep.cumsum() - 1)[self.owner[entries]],
            self.columns[entries],
            self.values[entries],
            self.at_most[keep],
            self.pad[keep],
            self.numbers[keep],
        )

    def sums(self, by_entry: Floats) -> Floats:
        return np.bincount(self.owner, by_entry, self.height).astype(float, copy=False)

    def activity(self, point: Floats) -> Floats:
        return self.sums(self.values * point[self.columns])

    def norms(self, scale: Floats) -> Floats:
        return self.sums(np.abs(self.values) * scale[self.columns]) + 1e-30

    def guards(self, size: Floats) -> Floats:
        """What to add to each right side when reasoning from the row in floating point."""
        magnitude = self.sums((np.abs(self.values) + GRID_ERROR) * size[self.columns])
        return self.pad + MARGIN * (magnitude + np.abs(self.at_most) + GRID_ERROR)

    def starts(self) -> Indices:
        return self.owner.searchsorted(np.arange(self.height + 1))


NO_ROWS = Rows.of([])
