"""Convex sets of members: floating-point LPs over them, and exact bounds from their multipliers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import highspy
import numpy as np

from certgas.model.instance import Instance, Interval
from certgas.proof.ranges import Form
from certgas.support.floats import Floats
from certgas.support.highs import new_highs, run
from certgas.support.rationals import ONE, ZERO

Flows = tuple[Fraction, ...]
"""A member: the flow of each arc of `any`."""

_AT_BOUND = 1e-7
_DECIMALS = 6
_SAMPLES = 2000


def negated(form: Form) -> Form:
    return tuple(-c for c in form)


def value(form: Form, member: Flows) -> Fraction:
    return sum((c * q for c, q in zip(form, member, strict=False) if c), form[-1])


def rounded(number: float) -> Fraction:
    return Fraction(round(number * 10**_DECIMALS), 10**_DECIMALS)


class Cell:
    """The members within `box` at which `balance` is 0 and each of `splits` is at most 0."""

    def __init__(
        self, box: Sequence[Interval], balance: Form | None, splits: Sequence[Form] = ()
    ) -> None:
        self.box, self.balance, self.splits = box, balance, splits
        self.forms = [*([balance, negated(balance)] if balance else ()), *splits]
        self.low, self.high = np.array(box, float).T
        self.rows = np.array(self.forms, float).reshape(-1, len(box) + 1)
        self._columns = np.arange(len(box), dtype=np.int32)
        self._lp = new_highs(presolve="off")
        self._lp.addVars(len(box), self.low, self.high)
        for row in self.rows:
            self._lp.addRow(-highspy.kHighsInf, -row[-1], len(box), self._columns, row[:-1])
        self._bounds: dict[Form, tuple[Fraction, list[Fraction]]] = {}

    @classmethod
    def of(cls, instance: Instance, sold: Sequence[int]) -> "Cell":
        hub = instance.arcs[sold[0]].tail
        is_closed = sum(hub in (arc.tail, arc.head) for arc in instance.arcs) == len(sold)
        balance = (*[ONE] * len(sold), -instance.nodes[hub].supply) if is_closed else None
        return cls([instance.arcs[a].flow for a in sold], balance)

    def halves(self, form: Form) -> "tuple[Cell, Cell] | None":
        """The two sides of a form, unless one of them has no room."""
        slope = np.array(form[:-1], float)
        least, most = (slope @ self.vertex(sign * slope) + float(form[-1]) for sign in (-1, 1))
        if min(-least, most) <= _AT_BOUND * max(1, most - least):
            return None
        below, above = (
            Cell(self.box, self.balance, [*self.splits, f]) for f in (form, negated(form))
        )
        return below, above

    def vertex(self, direction: Floats) -> Floats:
        """A member that lies farthest in this direction."""
        cost = -direction / (np.abs(direction).max() or 1)
        self._lp.changeColsCost(len(cost), self._columns, cost)
        run(self._lp)
        return np.array(self._lp.getSolution().col_value)

    def centre(self) -> Flows:
        slopes = [*np.eye(len(self.box)), *self.rows[:, :-1]]
        return self.exact(np.mean([self.vertex(sign * s) for s in slopes for sign in (1, -1)], 0))

    def largest(self, form: Form) -> tuple[Fraction, list[Fraction]]:
        """An exact upper bound of a form, and the multipliers that show it."""
        if form not in self._bounds:
            slope, times = np.array(form[:-1], float), []
            if self.forms and slope.any():
                self.vertex(slope)
                duals = np.abs(self._lp.getSolution().row_dual) * np.abs(slope).max()
                times = [Fraction(dual).limit_denominator(10**_DECIMALS) for dual in duals]
            rest = form
            for c, row in zip(times, self.forms, strict=False):
                rest = tuple(a - c * b for a, b in zip(rest, row, strict=True)) if c else rest
            corner = tuple(ends[c > 0] for ends, c in zip(self.box, rest, strict=False))
            self._bounds[form] = value(rest, corner), times
        return self._bounds[form]

    def exact(self, point: Iterable[float]) -> Flows:
        """A member near this point. It may miss the splits by a rounding error."""
        flows = [
            low if q <= low + _AT_BOUND else high if q >= high - _AT_BOUND else rounded(q)
            for q, (low, high) in zip(point, self.box, strict=True)
        ]
        for i in sorted(range(len(flows)), key=lambda i: flows[i] in self.box[i]):
            excess = value(self.balance, (*flows,)) if self.balance else ZERO
            flows[i] = min(max(flows[i] - excess, self.box[i][0]), self.box[i][1])
        return tuple(flows)

    def holds(self, member: Flows) -> bool:
        return all(value(form, member) <= 0 for form in self.splits)

    def share_of(self, parts: "Sequence[Cell]") -> float:
        """The share of this unsplit cell's volume in these parts, estimated by a random walk."""
        random, point = np.random.default_rng(0), np.array(self.centre(), float)
        count, inside = len(point), 0
        for _ in range(_SAMPLES):
            for i, j in zip(range(count), random.permutation(count), strict=True):
                least, most = self.low[i] - point[i], self.high[i] - point[i]
                if self.balance:
                    least = max(least, point[j] - self.high[j])
                    most = min(most, point[j] - self.low[j])
                point[i] += (step := least + (most - least) * random.random())
                point[j] -= step if self.balance else 0
            inside += any((part.rows @ [*point, 1] <= _AT_BOUND).all() for part in parts)
        return inside / _SAMPLES
