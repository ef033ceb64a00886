"""Range rows that hold only above some flow. They are cuts there, and elsewhere need a branch."""

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import StartedRows
from certgas.proof.rows import NO_ROWS, Rows
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.domain import Domain
from certgas.support.floats import Flags, Floats, Indices, indices


class ThresholdSeparator:
    def __init__(self, context: Context) -> None:
        self.context, thresholds = context, context.model.thresholds
        self._rows = Rows.of([each.row for each in thresholds])
        self._norms = self._rows.norms(context.model.scale)
        self._flow = indices(each.flow for each in thresholds)
        start = np.array([each.start for each in thresholds])
        self._error = MARGIN * (np.abs(start) + GRID_ERROR)
        self._start: Floats = start + self._error

    def _excess(self, point: Floats) -> Floats:
        return (self._rows.activity(point) - self._rows.at_most) / self._norms

    def _started(self, bounds: Floats) -> Flags:
        return -bounds[2 * self._flow + 1] >= self._start

    def cuts(self, domain: Domain, point: Floats, tolerance: float) -> Rows:
        """For each flow, separate the most violated of the rows that hold in the domain."""
        if not self._rows.height:
            return NO_ROWS
        excess = self._excess(point)
        violated = (self._started(domain.bounds) & (excess > tolerance)).nonzero()[0]
        if not len(violated):
            return NO_ROWS
        violated = violated[(-excess[violated]).argsort(kind="stable")]
        keep = np.zeros(len(excess), bool)
        keep[violated[np.unique(self._flow[violated], return_index=True)[1]]] = True
        chosen = keep.nonzero()[0]
        numbers = self.context.pool.new_numbers(len(chosen))
        domain.journal.append(StartedRows(int(numbers[0]), chosen, 2 * self._flow[chosen] + 1))
        return self._rows.take(keep)._replace(numbers=numbers)

    def splits(self, bounds: Floats, point: Floats) -> tuple[Indices, Floats]:
        """Return flows, and a branching point for each that leads to cutting off `point`."""
        if not self._rows.height:
            return self._flow, self._start
        # The LP may exceed a bound by its tolerance, and a split at that bound changes nothing.
        flow = np.minimum(point[self._flow], bounds[2 * self._flow])
        inside = (flow > self._start + self._error) & ~self._started(bounds)
        violated = inside & (self._excess(point) > self.context.settings.separation.fine_efficacy)
        flows = np.unique(self._flow[violated])
        starts = [np.sort(self._start[violated & (self._flow == flow)]) for flow in flows]
        return flows, np.array([each[len(each) // 2] for each in starts])
