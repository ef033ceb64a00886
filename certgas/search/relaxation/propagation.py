"""Domain propagation through all rows and all links, a round at a time."""

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import BoundConflict, Combination, CurveBounds, RowBounds
from certgas.proof.rows import Rows
from certgas.search.formulation.model import INTEGRALITY, ZERO_COLUMN
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.convex_hulls import FlowRanges, Hulls
from certgas.search.relaxation.domain import Domain
from certgas.support.floats import Floats, Indices

_NOTHING = np.zeros(0, dtype=np.intp)


class PropagationRows:
    """Rows, prepared for propagation."""

    def __init__(self, rows: Rows, size: Floats) -> None:
        self.rows = rows
        self.at_most = rows.at_most + rows.guards(size)
        self.literals = 2 * rows.columns + (rows.values < 0)
        self.premises = self.literals ^ 1
        self.magnitudes = np.abs(rows.values)
        self.starts = rows.starts()


class Propagator:
    def __init__(self, context: Context, hulls: Hulls) -> None:
        self.context, self.hulls, model = context, hulls, context.model
        self._opposite = np.arange(2 * len(model.names)) ^ 1
        self._is_switch = np.zeros(2 * len(model.names), dtype=bool)
        self._is_switch[2 * model.switches] = self._is_switch[2 * model.switches + 1] = True
        self._least_gain = np.where(self._is_switch, INTEGRALITY, 1e-7 * model.scale.repeat(2))
        self._least_gain[[2 * ZERO_COLUMN, 2 * ZERO_COLUMN + 1]] = np.inf
        self._continuous = 1.0 * ~self._is_switch
        equations = model.equations
        other_halves = equations._replace(
            values=-equations.values, at_most=-equations.at_most, numbers=equations.numbers + 1
        )
        relaxed = Rows.of([conditional.relaxed() for conditional in model.conditionals])
        self._rows = equations + other_halves + model.logic + relaxed
        sides, kinds = np.arange(len(hulls.sign)), 2 + len(hulls.switch_literals)
        self._curve_literals = np.concatenate(
            (hulls.flow_literal, hulls.drop_literal, hulls.switch_literals.ravel())
        )
        self._curve_links = np.tile(sides >> 1, kinds)
        self._curve_premises = np.tile(hulls.premises, (kinds, 1))
        self._curve_premises[: len(sides), :3] = 0
        self._curve_premises[len(sides) : 2 * len(sides), [0, 1, 3]] = 0

    def prepare(self, further: Rows) -> None:
        """Rebuild the rows from the cut pool and `further`, with the present error margins."""
        size = self.context.size
        self.matrix = PropagationRows(self._rows + self.context.pool.rows + further, size)
        self._error = (MARGIN * (size + GRID_ERROR)).repeat(2)

    def run(self, domain: Domain, rounds: int, gain: float) -> FlowRanges:
        """Keep bounds that cut off the share `gain` of a range, or raise `Refuted`."""
        for _ in range(rounds):
            wanted = self.wanted(domain.bounds, gain)
            changed = self.through_rows(domain, self.matrix, wanted)
            ranges = self.hulls.ranges(domain.bounds)
            changed |= self._through_links(domain, ranges, np.minimum(wanted, domain.bounds))
            if not changed:
                return ranges
        return self.hulls.ranges(domain.bounds)

    def wanted(self, bounds: Floats, gain: float) -> Floats:
        """For each literal, the value below which a new bound is worth a proof step."""
        widths = bounds + bounds[self._opposite]
        wanted: Floats = bounds - (gain * self._continuous * widths + self._least_gain)
        return wanted

    def through_rows(self, domain: Domain, matrix: PropagationRows, wanted: Floats) -> bool:
        rows = matrix.rows
        ends = domain.bounds[matrix.premises]
        slack = matrix.at_most + rows.sums(matrix.magnitudes * ends)
        if rows.height and slack[row := slack.argmin()] < 0:
            premises = matrix.premises[matrix.starts[row] : matrix.starts[row + 1]]
            raise domain.refute(Combination(rows.numbers[[row]], np.ones(1), premises, _NOTHING))
        values = slack[rows.owner] / matrix.magnitudes - ends
        entries = (values < wanted[matrix.literals]).nonzero()[0]
        if not len(entries):
            return False
        entries, literals, values = self._apply(domain.bounds, entries, matrix.literals, values)
        matrix_rows = rows.numbers, matrix.starts, matrix.premises
        domain.journal.append(RowBounds(literals, values, rows.owner[entries], *matrix_rows))
        self.check_crossing(domain, literals)
        return True

    def _through_links(self, domain: Domain, ranges: FlowRanges, wanted: Floats) -> bool:
        values, literals = self.hulls.implied_bounds(ranges), self._curve_literals
        entries = (values < wanted[literals[: len(values)]]).nonzero()[0]
        if not len(entries):
            return False
        entries, literals, values = self._apply(domain.bounds, entries, literals, values)
        links, premises = self._curve_links[entries], self._curve_premises[entries]
        domain.journal.append(CurveBounds(literals, values, links, premises))
        self.check_crossing(domain, literals)
        return True

    def _apply(
        self, bounds: Floats, entries: Indices, literals: Indices, values: Floats
    ) -> tuple[Indices, Indices, Floats]:
        """Apply the tightest of the chosen bounds on each literal, and return those."""
        literals, values = literals[entries], values[entries]
        order = np.lexsort((values, literals))
        literals = literals[order]
        first = np.ones(len(order), dtype=bool)
        first[1:] = literals[1:] != literals[:-1]
        order, literals = order[first], literals[first]
        values = np.where(self._is_switch[literals], bounds[literals] - 1, values[order])
        bounds[literals] = values
        return entries[order], literals, values

    def check_crossing(self, domain: Domain, literals: Indices) -> None:
        widths = domain.bounds[literals] + domain.bounds[literals ^ 1] + self._error[literals]
        if widths[worst := widths.argmin()] < 0:
            raise domain.refute(BoundConflict(int(literals[worst])))
