"""An LP with cuts along the curves, and spatial branching on it. Only used cuts become steps."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count

import highspy
import numpy as np

from certgas.proof.header import Json
from certgas.ranges.limits.branch import SAFETY, Branch, Closed
from certgas.ranges.limits.system import UNIT, Curve, Row, System
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats
from certgas.support.highs import new_highs, run

_MULTIPLIER = 2**48
_ROUNDS = 4
_PASSES, _PASS_GAIN = 8, 0.03
_ON_CURVE = 1e-4
"""In bar². A point that is so near to every curve is taken to be real."""
_DEEPEST = 200


class Reached(Exception):
    """A limit is not refuted. `point` has the flows at which it is reached, if that is why."""

    def __init__(self, point: Floats | None = None) -> None:
        self.point = point


class Relaxation:
    def __init__(self, system: System, deadline: Deadline) -> None:
        self._system, self._deadline, self._names = system, deadline, count()
        self._curves = [curve for curve in system.curves if curve.alpha]
        self._flow = np.array([curve.flow for curve in self._curves], int)
        self._drop = np.array([curve.drop for curve in self._curves], int)
        self._alpha = np.array([curve.alpha for curve in self._curves])
        self._columns = np.arange(len(system.names), dtype=np.int32)
        self._lp = new_highs(presolve="off")
        self._lp.addVars(len(system.names), np.array(system.low), np.array(system.high))
        self._rows: list[Row] = []
        self._add([*system.drops, *system.balances, *system.others])

    def tighten(self, root: Branch, columns: Sequence[int]) -> None:
        """Minimise and maximise these flows while that gains, and keep cuts for what is left."""
        for _ in range(_PASSES):
            before = [root.high[j] - root.low[j] for j in columns]
            with self._scope(self._first_cuts(root)):
                for j, sign in ((j, sign) for j in columns for sign in (1, -1)):
                    if self._solve(root, {j: -sign}, None, rounds=1) is not None:
                        self._bound(root, j, sign)
            root.propagate(columns, pressures=True)
            after = (root.high[j] - root.low[j] for j in columns)
            if all(a >= b * (1 - _PASS_GAIN) for a, b in zip(after, before, strict=True)):
                break
        self._add(self._first_cuts(root))

    def refute(self, branch: Branch, limit: Row, pinned: Iterable[int] | None) -> None:
        """End the branch, in which `limit` is derived, by minimising that row's left side.

        The bounds of π are left out but for the `pinned` ones, or they would hide how far it is.
        """
        with self._scope(branch.rows), suppress(Closed):
            self._search(branch, limit, None if pinned is None else [*pinned], 0)

    def _search(self, branch: Branch, limit: Row, pinned: list[int] | None, depth: int) -> None:
        with self._scope(()):
            point = self._solve(branch, limit.terms, pinned, _ROUNDS, limit)
            if point is None or depth > _DEEPEST:
                raise Reached
            low, high = np.array(branch.low)[self._flow], np.array(branch.high)[self._flow]
            miss, prices = np.abs(self._misses(point)), self._prices()
            if miss.max(initial=0) < _ON_CURVE:
                raise Reached(point[self._system.nodes :])
            k = int((miss * (prices + 1e-6 * prices.max() + 1e-12)).argmax())
            j, pad = self._curves[k].flow, (high[k] - low[k]) / 5
            at = (
                0
                if min(-low[k], high[k]) > pad / 2
                else np.clip(point[j], low[k] + pad, high[k] - pad)
            )
            n = round(at * UNIT)
            branch.steps.append({"step": "branch", "variable": self._system.names[j], "at": n})
            for sign in 1, -1:
                half = branch.child()
                with suppress(Closed):
                    half.bound(j, sign, n)
                    half.propagate([j], pressures=False)
                    self._search(half, limit, pinned, depth + 1)
                branch.steps += half.steps

    def _solve(
        self,
        branch: Branch,
        cost: Mapping[int, float],
        pinned: list[int] | None,
        rounds: int,
        limit: Row | None = None,
    ) -> Floats | None:
        """Give the LP's point after some rounds of cuts, or close the branch."""
        if self._deadline.expired():
            raise Reached
        lp, system, size = self._lp, self._system, len(self._columns)
        low, high, costs = np.array(branch.low), np.array(branch.high), np.zeros(size)
        if pinned is not None:
            free = np.setdiff1d(np.arange(system.nodes - 1), [*pinned, *system.pressures])
            low[free], high[free] = -high[free].max(initial=0), 2 * high[free].max(initial=0)
        costs[[*cost]] = [*cost.values()]
        lp.changeColsBounds(size, self._columns, np.minimum(low, high), high)
        lp.changeColsCost(size, self._columns, costs)
        for left in reversed(range(rounds + 1)):
            run(lp)
            if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                ray = np.array(lp.getDualRay()[2])  # type: ignore[attr-defined]
                for sign in -1, 1:
                    self._try_to_close(branch, sign * ray, None)
                return None
            solution = lp.getSolution()
            if limit and lp.getObjectiveValue() > limit.at_most:
                self._try_to_close(branch, -np.array(solution.row_dual), limit)
            point = np.array(solution.col_value)
            if not left or not (cuts := [*self._cuts(branch, point)]):
                break
            self._add(cuts)
        return point

    def _sum(
        self, times: Floats, limit: Row | None
    ) -> tuple[list[tuple[Row, int]], Floats, float, Floats]:
        """Whole multipliers, and the sum of the rows: its terms, right side and terms' sizes."""
        scale = _MULTIPLIER / max(np.abs(times).max(initial=0), 1 if limit else 1e-300)
        whole = ((self._rows[i], round(times.item(i) * scale)) for i in np.flatnonzero(times))
        used = [(row, n) for row, n in whole if n > 0 or (n and row.is_equation)]
        used += [(limit, round(scale))] if limit else []
        terms, sizes, at_most = [0.0] * len(self._columns), [0.0] * len(self._columns), 0.0
        for row, n in used:
            at_most += n * (row.at_most + math.copysign(SAFETY * row.at_most, n))
            for j, c in row.terms.items():
                terms[j] += n * c
                sizes[j] += abs(n * c)
        return used, np.array(terms), at_most, np.array(sizes)

    def _try_to_close(self, branch: Branch, times: Floats, limit: Row | None) -> None:
        used, terms, at_most, sizes = self._sum(times, limit)
        ends = np.array([branch.low, branch.high])
        if (terms * ends).min(0).sum() - SAFETY * sizes @ np.abs(ends).max(0) > at_most:
            raise branch.close(_combination(branch, used))

    def _bound(self, branch: Branch, column: int, sign: int) -> None:
        used, terms, at_most, sizes = self._sum(-np.array(self._lp.getSolution().row_dual), None)
        ends, weight = np.array([branch.low, branch.high]), sign * terms.item(column)
        if weight > 1e-6 * sizes[column]:
            terms[column] = 0
            end = (at_most - (terms * ends).min(0).sum()) / weight
            trial = branch.child()
            reason, size = _combination(trial, used), sizes @ np.abs(ends).max(0) / weight
            with suppress(Closed):
                if not trial.tighten(column, sign, end, size, reason):
                    return
            branch.tighten(column, sign, end, size, _combination(branch, used))

    def _prices(self) -> Floats:
        """How much the objective depends on each curve."""
        solution = self._lp.getSolution()
        prices, duals = np.abs(solution.col_dual), np.abs(solution.row_dual)
        for i in np.flatnonzero(duals):
            if (row := self._rows[i]).name.startswith("cut"):
                prices[next(iter(row.terms))] += duals[i]
        return np.array(prices[self._drop])

    def _misses(self, point: Floats) -> Floats:
        flow = point[self._flow]
        return np.array(point[self._drop] - self._alpha * flow * np.abs(flow))

    def _first_cuts(self, branch: Branch) -> Iterator[Row]:
        for curve in self._curves:
            low, high = branch.low[curve.flow], branch.high[curve.flow]
            places = (low, (low + high) / 2, high)
            cuts = (self._cut(branch, curve, sign, q) for sign in (1, -1) for q in places)
            yield from {(*cut.terms.values(),): cut for cut in cuts}.values()

    def _cuts(self, branch: Branch, point: Floats) -> Iterator[Row]:
        misses = self._misses(point)
        for k in np.flatnonzero(np.abs(misses) > _ON_CURVE / 2):
            cut = self._cut(
                branch, self._curves[k], 1 if misses[k] > 0 else -1, point[self._flow[k]]
            )
            excess = sum(c * point[j] for j, c in cut.terms.items()) - cut.at_most
            if excess > 0.02 * abs(misses[k]):
                yield cut

    def _cut(self, branch: Branch, curve: Curve, sign: int, flow: float) -> Row:
        """The face of the curve's convex hull above this flow, or with the sign −1 below it."""
        alpha, ends = curve.alpha, (sign * branch.low[curve.flow], sign * branch.high[curve.flow])
        low, high = min(ends), max(ends)
        # The chord from the upper end touches the curve's concave half here.
        touch = min(-high * (math.sqrt(2) - 1), high)
        if low < touch or high <= 0:
            slope = -2 * alpha * min(sign * flow, touch)
        else:
            slope = alpha * (high * high - low * abs(low)) / max(high - low, 1e-12)
        slope = round(slope * UNIT) / UNIT
        peak = min(max(-abs(slope) / (2 * alpha), low), high)
        at_most = max(alpha * q * abs(q) - slope * q for q in (low, peak, high))
        terms = {curve.drop: sign, curve.flow: -sign * slope}
        return branch.stated(Row(f"cut{next(self._names)}", terms, at_most, reason=curve.reason))

    def _add(self, rows: Iterable[Row]) -> None:
        rows = [*rows]
        self._rows += rows
        high = np.array([row.at_most for row in rows], float)
        low = np.where([row.is_equation for row in rows], high, -highspy.kHighsInf)
        starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
        columns = np.array([j for row in rows for j in row.terms], np.int32)
        values = np.array([c for row in rows for c in row.terms.values()], float)
        self._lp.addRows(len(rows), low, high, len(values), starts[:-1], columns, values)

    @contextmanager
    def _scope(self, rows: Iterable[Row]) -> Iterator[None]:
        """These rows, and the cuts that are added meanwhile, hold only in one branch."""
        height = len(self._rows)
        self._add(rows)
        try:
            yield
        finally:
            added = np.arange(height, len(self._rows), dtype=np.int32)
            self._lp.deleteRows(len(added), added)
            del self._rows[height:]


def _combination(branch: Branch, used: Sequence[tuple[Row, int]]) -> Json:
    for row, _ in used:
        branch.derive(row)
    return {"step": "combine", "rows": {row.name: n for row, n in used}}
