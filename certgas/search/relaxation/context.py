"""What all nodes of one search share."""

from dataclasses import dataclass, field

import numpy as np

from certgas.proof.certificate import Certificate
from certgas.proof.rows import Rows
from certgas.search.formulation.model import Model
from certgas.search.settings import Settings
from certgas.support.floats import Floats, Indices


@dataclass
class CutPool:
    """Rows that hold everywhere but enter the LP only when violated, and numbers for new rows."""

    rows: Rows
    next_number: int
    certificates: dict[int, Certificate] = field(default_factory=dict)
    """By number, those behind the rows of comparison certificates."""

    def new_numbers(self, count: int) -> Indices:
        self.next_number += count
        return np.arange(self.next_number - count, self.next_number)


@dataclass
class RootDomain:
    """A box that holds in the whole tree."""

    bounds: Floats
    size: Floats
    """A bound on each column's magnitude, for error margins."""


class Context:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.pool = CutPool(model.lazy, model.row_count)
        self.root = RootDomain(model.bounds, np.abs(model.bounds).reshape(-1, 2).max(axis=1))
