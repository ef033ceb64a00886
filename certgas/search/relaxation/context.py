"""The global data of one tree: its model, its settings, the cut pool and the root's domain."""

from dataclasses import dataclass, field

import numpy as np

from certgas.proof.certificate import Certificate
from certgas.proof.rows import Rows
from certgas.search.formulation.model import Model
from certgas.search.settings import Settings
from certgas.support.floats import Floats, Indices


@dataclass
class CutPool:
    """Globally valid rows, which enter the LP when violated. The pool also numbers all new rows."""

    rows: Rows
    next_number: int
    certificates: dict[int, Certificate] = field(default_factory=dict)
    """These are the comparison certificates behind some of the rows, by row number."""

    def new_numbers(self, count: int) -> Indices:
        self.next_number += count
        return np.arange(self.next_number - count, self.next_number)


@dataclass
class RootDomain:
    """The bounds that hold in the whole tree."""

    bounds: Floats
    size: Floats
    """This bounds each column's magnitude, from which rounding errors are estimated."""


class Context:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.pool = CutPool(model.lazy, model.row_count)
        self.root = RootDomain(model.bounds, np.abs(model.bounds).reshape(-1, 2).max(axis=1))
