"""The global data of one tree: its model, its settings, the cut pool and the root's domain."""

from dataclasses import dataclass, field

import numpy as np

from certgas.proof.certificate import Certificate
from certgas.proof.rows import Rows
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.points import PointMap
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


class Context:
    def __init__(self, formulation: Formulation, settings: Settings) -> None:
        model = self.model = formulation.model()
        self.points, self.settings = PointMap(formulation), settings
        self.pool = CutPool(model.lazy, model.row_count)
        self.trickle: Floats = settings.branching.trickle * model.scale
        """So small a flow is just enough to tell the LP which mode a station is in."""
        self.root_bounds = model.bounds
        """These bounds hold in the whole tree."""
        self.size: Floats = np.abs(model.bounds).reshape(-1, 2).max(axis=1)
        """This bounds each column's magnitude, from which rounding errors are estimated."""
