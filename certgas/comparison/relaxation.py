"""The domain relaxation (5.1): obey the laws and conservation, and violate the bounds least."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from certgas.comparison.nlp import NonlinearProgram
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Setting
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, Indices
from certgas.support.graphs import spanning_forest

_SLACK_PRICE = 1000.0
"""Slack on range rows and flows is dear, because only violated pressures give dual paths."""
_ROUNDS = 3
_NOISE = 1e-8
"""A scaled violation below this is a residue of the interior-point method, and counts as zero."""


class RelaxedSolution(NamedTuple):
    """A local optimum of (5.1)."""

    point: Point
    slack: float
    """The sum of all violations, in bar², bar and kg/s. It is 0 if the point looks feasible."""


class DomainRelaxation:
    """Solves (5.1) for any setting of one instance's switches."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def solve(
        self, setting: Setting, start: Point | None, deadline: Deadline, *, minimax: bool = False
    ) -> RelaxedSolution | None:
        """Find a local optimum. Returns None if time is up or no point found obeys the laws.

        An arc whose switch is not in `setting` is open: it has no law, and any flow within its
        bounds or zero. `minimax` minimises the largest violation of a bound on π, not their sum.
        """
        data = self._analysis
        on, off = data.states(setting)
        # A row that starts at a flow is imposed once a solution has reached that flow.
        imposed = on[data.row_arc] & (data.row_start <= data.flow_low[data.row_arc])
        for _ in range(_ROUNDS):
            model = _Nlp(data, on, off, start, minimax, imposed)
            solution = model.program.solve(deadline) if model.balanced else None
            if solution is None:
                return None
            start = point = model.point(solution)
            broken = on[data.row_arc] & ~imposed & (data.row_excess(start) > 0)
            if not broken.any():
                break
            imposed |= broken
        return RelaxedSolution(point, self.slack(point, on))

    def slack(self, point: Point, on: Flags) -> float:
        data, flow, potential = self._analysis, point.flow, point.potential
        violations = (
            (np.maximum(potential - data.high, data.low - potential), data.potential_scale),
            (np.maximum(flow - data.flow_high, data.flow_low - flow)[on], data.flow_scale),
            (data.row_excess(point)[on[data.row_arc]], 10 * data.potential_scale**0.5),
        )
        return float(sum(excess[excess > _NOISE * scale].sum() for excess, scale in violations))


class _Nlp:
    """Program (5.1) for one setting, with flows and potentials scaled and y eliminated."""

    def __init__(
        self,
        data: Analysis,
        on: Flags,
        off: Flags,
        start: Point | None,
        minimax: bool,
        imposed: Flags,
    ) -> None:
        self.data, self.program = data, NonlinearProgram()
        if start is None:
            # Not 0, where the pipe law has no slope.
            flow = np.full(len(on), 0.1 * data.flow_scale)
            start = Point(flow, (data.low + np.minimum(data.high, data.potential_scale)) / 2)
        lawful = on & (np.isfinite(data.lift_low) | np.isfinite(data.lift_high))
        self.flow = self._flows(on, off, lawful, start.flow / data.flow_scale)
        self.potential = self._potentials(start.potential / data.potential_scale, minimax)
        self.balanced = self._conservation(~off)
        self._laws(lawful)
        self._ranges(np.flatnonzero(imposed), start)

    def point(self, solution: Floats) -> Point:
        flow = np.where(self.flow >= 0, solution[self.flow], 0.0)
        potential = np.sum([sign * solution[part] for part, sign in self.potential], axis=0)
        return Point(flow * self.data.flow_scale, potential * self.data.potential_scale)

    def _slacks(self, count: int, cost: float) -> Indices:
        return self.program.variables(np.zeros(count), 0.0, np.inf, cost)

    def _flows(self, on: Flags, off: Flags, lawful: Flags, start: Floats) -> Indices:
        """Add the flows (5.1h, i). A bound gets slack only where a law may force a violation."""
        data, program = self.data, self.program
        low, high = (bound / data.flow_scale for bound in data.flow_domain(on, off))
        throughput = np.abs(data.supply).sum() / 2 / data.flow_scale
        reach = 0.99 * throughput or np.inf
        soft_low, soft_high = lawful & (low > -reach), lawful & (high < reach)
        columns = np.full(len(on), -1)
        columns[~off] = program.variables(
            start[~off],
            np.where(soft_low, -np.inf, low)[~off],
            np.where(soft_high, np.inf, high)[~off],
        )
        soft = soft_low | soft_high
        rows = np.full(len(on), -1)
        rows[soft] = program.rows(
            np.where(soft_low, low, -np.inf)[soft], np.where(soft_high, high, np.inf)[soft]
        )
        program.add(rows, columns, 1.0)
        for side, sign in (soft_low, 1.0), (soft_high, -1.0):
            program.add(rows[side], self._slacks(int(side.sum()), _SLACK_PRICE), sign)
        return columns

    def _potentials(self, start: Floats, minimax: bool) -> list[tuple[Indices, float]]:
        """Add the potentials (5.1f, g), and return them as a signed sum of blocks of variables."""
        data, program = self.data, self.program
        low = data.low / data.potential_scale
        high = data.high / data.potential_scale
        if minimax:
            potential, slack = program.variables(start, -np.inf, np.inf), self._slacks(1, 1.0)
            for rows, sign in (program.rows(low, np.inf), 1.0), (program.rows(-np.inf, high), -1.0):
                program.add(rows, potential, 1.0)
                program.add(rows, slack, sign)
            return [(potential, 1.0)]
        # π = (part within bounds) + excess − shortfall needs no rows, which halves the system.
        return [
            (program.variables(np.clip(start, low, high), low, high), 1.0),
            (program.variables(np.maximum(start - high, 0), 0.0, np.inf, 1.0), 1.0),
            (program.variables(np.maximum(low - start, 0), 0.0, np.inf, 1.0), -1.0),
        ]

    def _add_potential(self, rows: Indices, nodes: Indices, factor: ArrayLike) -> None:
        for part, sign in self.potential:
            self.program.add(rows, part[nodes], sign * np.asarray(factor))

    def _conservation(self, live: Flags) -> bool:
        """Add (5.1c), less one row in each component. Returns whether every component balances."""
        data, program = self.data, self.program
        count = len(data.supply)
        root = np.array(spanning_forest(count, data.edges(live))[0], np.intp)
        supply = data.supply / data.flow_scale
        kept = root != np.arange(count)
        rows = np.full(count, -1)
        rows[kept] = program.rows(supply[kept], supply[kept])
        program.add(rows[data.tail], self.flow, 1.0)
        program.add(rows[data.head], self.flow, -1.0)
        return bool((np.abs(np.bincount(root, supply)) <= _NOISE).all())

    def _laws(self, lawful: Flags) -> None:
        """Add (5.1b, j, k), in which the range of βy bounds α q|q|^k − (π_from − γ π_to)."""
        data, program = self.data, self.program
        scale = data.potential_scale
        # Around a cycle of short pipes one law repeats the others, so it is left out.
        short = lawful & (data.alpha == 0)
        short &= (data.lift_low == 0) & (data.lift_high == 0)
        short[list(spanning_forest(len(data.supply), data.edges(short))[1])] = False
        arcs = np.flatnonzero(lawful & ~short)
        rows = program.rows(data.lift_low[arcs] / scale, data.lift_high[arcs] / scale)
        slope = data.alpha[arcs] * data.flow_scale / scale
        quadratic = data.quadratic[arcs]
        program.add(rows, self.flow[arcs], slope * ~quadratic, slope * data.flow_scale * quadratic)
        self._add_potential(rows, data.tail[arcs], -1.0)
        self._add_potential(rows, data.head[arcs], data.gamma[arcs])

    def _ranges(self, chosen: Indices, start: Point) -> None:
        """Add the range rows (5.1d, e)."""
        data, program = self.data, self.program
        terms, squared = data.scaled_rows(data.flow_scale, data.potential_scale)
        arcs, terms, squared = data.row_arc[chosen], terms[:, chosen], squared[chosen]
        rows = program.rows(-np.inf, terms[3])
        program.add(rows, self._slacks(len(rows), _SLACK_PRICE), -1.0)
        program.add(rows, self.flow[arcs], terms[0])

        ends = data.tail[arcs], data.head[arcs]
        # Not np.unique, which imports numpy.ma: a fiftieth of a small case's whole run.
        nodes = np.bincount(np.concatenate([end[~squared] for end in ends])).nonzero()[0]
        guess = np.sqrt(np.maximum(start.potential[nodes] / data.potential_scale, 0.01))
        pressure = np.full(len(data.supply), -1)
        pressure[nodes] = program.variables(guess, -np.inf, np.inf)
        coupling = program.rows(np.zeros(len(nodes)), 0.0)
        program.add(coupling, pressure[nodes], square=1.0)
        self._add_potential(coupling, nodes, -1.0)
        for end, factor in zip(ends, terms[1:3], strict=True):
            self._add_potential(rows, end, factor * squared)
            program.add(rows, pressure[end], factor * ~squared)
