"""One node of the tree: its bounds, and the steps that derive them. Each is weakened to be safe."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from copy import copy
from typing import Self

from certgas.proof.header import Json
from certgas.ranges.limits.system import UNIT, Curve, Row, System

SAFETY = 1e-11
"""A conclusion gives way by this share of the magnitudes in it, and by a few steps of the grid."""
_MOST_UPDATES = 20
_LEAST_GAIN, _LEAST_FLOW_GAIN = 1e-5, 0.03


class Closed(Exception):
    """The node's steps end in a contradiction."""


def on_grid(at_most: float, size: float) -> int:
    return math.ceil((at_most + SAFETY * size) * UNIT) + 3


class Branch:
    def __init__(self, system: System) -> None:
        self.system, self.low, self.high = system, [*system.low], [*system.high]
        self.steps: list[Json] = [*system.opening]
        self.rows: list[Row] = []
        """Those of the probes that are on."""
        self.derived: set[str] = set()
        self._users: dict[int, list[Row | Curve]] = defaultdict(list)
        for row in (*system.drops, *system.balances):
            for column in row.terms:
                self._users[column].append(row)
        for curve in (*system.curves, *system.shares):
            self._users[curve.flow].append(curve)
            self._users[curve.drop].append(curve)

    def child(self) -> Self:
        other = copy(self)
        other.low, other.high, other.rows = [*self.low], [*self.high], [*self.rows]
        other.steps, other.derived = [], {*self.derived}
        return other

    def close(self, reason: Json) -> Closed:
        self.steps.append(reason | {"contradiction": True})
        return Closed()

    def least(self, row: Row) -> float:
        """A safe lower bound on the row's left side less its right side."""
        ends = [c * (self.low[j] if c > 0 else self.high[j]) for j, c in row.terms.items()]
        size = sum(map(abs, ends)) + abs(row.at_most)
        return sum(ends) - row.at_most - SAFETY * size - 1 / UNIT

    def stated(self, row: Row) -> Row:
        """The row on the grid, and weak enough to follow from its reason."""
        terms = {j: round(c * UNIT) / UNIT for j, c in row.terms.items()}
        reach = {j: max(abs(self.low[j]), abs(self.high[j])) for j in terms}
        moved = sum(abs(c - row.terms[j]) * reach[j] for j, c in terms.items())
        size = sum(abs(c) * reach[j] for j, c in terms.items()) + abs(row.at_most)
        return row._replace(terms=terms, at_most=on_grid(row.at_most + moved, size) / UNIT)

    def derive(self, row: Row) -> None:
        if row.reason and row.name not in self.derived:
            self.derived.add(row.name)
            terms = {self.system.names[j]: round(c * UNIT) for j, c in row.terms.items()}
            conclusion = {"row": row.name, "terms": terms, "at_most": round(row.at_most * UNIT)}
            self.steps.append(row.reason | conclusion)

    def tighten(self, column: int, sign: int, at_most: float, size: float, reason: Json) -> bool:
        """Conclude sign · column ≤ at_most if that gains enough, and say whether it did."""
        low, high = self.low[column], self.high[column]
        is_flow = self.system.names[column][0] in "qQ"
        worth = _LEAST_FLOW_GAIN * (high - low) * is_flow + _LEAST_GAIN
        if at_most > (high if sign > 0 else -low) - worth:
            return False
        n = sign * on_grid(at_most, size)
        self.steps.append(
            reason | {"upper" if sign > 0 else "lower": [self.system.names[column], n]}
        )
        self.bound(column, sign, n)
        return True

    def bound(self, column: int, sign: int, n: int) -> None:
        if sign > 0:
            self.high[column] = min(self.high[column], n / UNIT)
        else:
            self.low[column] = max(self.low[column], n / UNIT)
        if self.low[column] - self.high[column] > SAFETY * (1 + abs(n / UNIT)):
            raise self.close({"step": "combine"})

    def propagate(self, changed: Iterable[int], pressures: bool) -> None:
        """Pass bounds on among the flows, and with `pressures` to everything else too."""
        queue = deque(dict.fromkeys(changed))
        for _ in range(_MOST_UPDATES * len(self.low)):
            if not queue:
                return
            column = queue.popleft()
            for user in (*self._users[column], *(r for r in self.rows if column in r.terms)):
                if isinstance(user, Curve):
                    moved = self._along(user, column) if pressures else []
                else:
                    moved = self._across(user) if pressures or user.name[0] in "fQg" else []
                queue += (j for j in moved if j not in queue)

    def _across(self, row: Row) -> list[int]:
        moved, low, high = [], self.low, self.high
        for sign in (1, -1) if row.is_equation else (1,):
            ends = [sign * c * (low[j] if sign * c > 0 else high[j]) for j, c in row.terms.items()]
            room, size = sign * row.at_most - sum(ends), sum(map(abs, ends)) + abs(row.at_most)
            for (j, c), end in zip(row.terms.items(), ends, strict=True):
                if c and room < abs(c) * (high[j] - low[j] - _LEAST_GAIN):
                    reason = {"step": "combine", "rows": {row.name: sign}}
                    side = 1 if sign * c > 0 else -1
                    moved += [j] * self.tighten(
                        j, side, (room + end) / abs(c), size / abs(c), reason
                    )
        return moved

    def _along(self, curve: Curve, source: int) -> list[int]:
        flow, drop, alpha, reason = curve
        target, moved = drop if source == flow else flow, False
        for sign, end in (1, self.high[source]), (-1, -self.low[source]):
            if source == flow:
                at_most = alpha * end * abs(end)
            elif alpha:
                end += SAFETY * (abs(end) + self.system.high[drop] - self.system.low[drop])
                at_most = math.copysign(math.sqrt(abs(end) / alpha), end)
            else:
                break
            moved |= self.tighten(target, sign, at_most, abs(at_most), reason)
        return [target] * moved
