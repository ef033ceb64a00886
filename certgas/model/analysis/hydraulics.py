"""Newton's method for the flows and potentials of a network with fixed controls, to 80 digits.

Nodes form clusters. Each has one unknown, which its potentials follow, and one equation: the net
outflow by its driven arcs, whose flows obey their laws (2.6b). A root cluster has neither.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from certgas.model.analysis.elimination import Matrix, solve
from certgas.model.instance import Instance
from certgas.support.deadline import Deadline
from certgas.support.rationals import ONE

ROOT = -1
DIGITS = Context(prec=80)
_MOST_STEPS = 60
_ZERO = Decimal(0)
_UNRESOLVED = Decimal("1e-9")
"""A float says nothing about a flow whose drop is less than this share of the potential."""
_FIRST_DROP = Decimal("1e-4")
"""Without a start, the first step takes each pipe to lose about this share."""


class Level(NamedTuple):
    """A node's potential is z = slope · x + offset, or z² if `in_p`; x is its cluster's unknown."""

    cluster: int
    slope: Fraction
    offset: Fraction
    in_p: bool = False

    def at(self, x: Fraction) -> Fraction:
        z = x if self.slope is ONE else self.slope * x
        z = z + self.offset if self.offset else z
        return z * z if self.in_p else z


def to_decimal(value: Fraction) -> Decimal:
    return DIGITS.divide(value.numerator, value.denominator)


class Hydraulics:
    """The current iterate: the unknowns `x` and the driven arcs' `flow`. `balance` improves it."""

    def __init__(
        self,
        instance: Instance,
        levels: Sequence[Level],
        lifts: Mapping[int, Fraction],
        flow: Sequence[Fraction],
        start: Sequence[float],
        known: bool = True,
    ) -> None:
        """The driven arcs have `lifts`, their βy. `flow` sets what each cluster has to send.

        If it is `known` to be close to the solution, the steps begin there.
        """
        self._levels = [(c, to_decimal(a), to_decimal(b), in_p) for c, a, b, in_p in levels]
        driven = ((instance.arcs[a], to_decimal(lift)) for a, lift in lifts.items())
        self._arcs = [
            (arc.tail, arc.head, to_decimal(arc.alpha), to_decimal(arc.gamma), lift, arc.k)
            for arc, lift in driven
        ]
        self.flow = [to_decimal(flow[a]) for a in lifts]
        # The last entry of a list by cluster is that of the roots.
        self.x = [*map(Decimal, start), _ZERO]
        self._stiffness: list[Decimal] = []
        self._outflow, self._fresh = [_ZERO] * len(self.x), True
        with localcontext(DIGITS):
            for (tail, head, *_), q in zip(self._arcs, self.flow, strict=True):
                self._outflow[levels[tail].cluster] += q
                self._outflow[levels[head].cluster] -= q
        # In a witness no balance depends on a flow within a cluster, so a float's accuracy will do.
        self._noise, self._leeway = (_UNRESOLVED, 10**6) if known else (_FIRST_DROP, 1)
        if not known:
            self.flow = [_ZERO] * len(lifts)

    def potentials(self) -> list[Decimal]:
        with localcontext(DIGITS):
            values = ((a * self.x[c] + b, in_p) for c, a, b, in_p in self._levels)
            return [z * z if in_p else z for z, in_p in values]

    def rounded(self, tolerance: Decimal) -> list[Fraction]:
        """The unknowns, each rounded to the digits that affect its cluster's balance."""
        units = (Decimal((0, (1,), (tolerance / k).adjusted())) for k in self._stiffness)
        return [Fraction(DIGITS.quantize(x, unit)) for x, unit in zip(self.x, units, strict=False)]

    def balance(self, surplus: Decimal, tolerance: Decimal, deadline: Deadline) -> bool:
        """Make each cluster send `surplus` more than it has to, give or take `tolerance`."""
        with suppress(ArithmeticError), localcontext(DIGITS):
            for _ in range(_MOST_STEPS):
                if deadline.expired():
                    break
                if self._step(surplus, tolerance):
                    return True
        return False

    def _step(self, surplus: Decimal, tolerance: Decimal) -> bool:
        """Return True if the iterate is within the tolerance, or else take a Newton step."""
        potential, cluster = self.potentials(), [level[0] for level in self._levels]
        rate = [2 * a * (a * self.x[c] + b) if in_p else a for c, a, b, in_p in self._levels]
        lack = [outflow + surplus for outflow in self._outflow]
        residual = [_ZERO] * len(lack)
        matrix: Matrix = [{c: _ZERO} for c in (*range(len(lack) - 1), ROOT)]
        trickle, steps = tolerance / 100, []
        for (tail, head, alpha, gamma, lift, k), q in zip(self._arcs, self.flow, strict=True):
            loss, slope = alpha * q, alpha
            if k:
                loss, slope = loss * abs(q), 2 * alpha * max(abs(q), trickle)
                # Newton's method only halves a flow that should be 0. A linear law gets there.
                if self._fresh and abs(loss) < (noise := self._noise * (potential[tail] + 1)):
                    q, loss, slope = _ZERO, _ZERO, Decimal(float(alpha * noise) ** 0.5)
            conductance = 1 / slope
            miss = (potential[tail] - gamma * potential[head] + lift - loss) * conductance
            q += miss
            out, back = conductance * rate[tail], conductance * gamma * rate[head]
            one, other = cluster[tail], cluster[head]
            steps.append((q, one, out, other, back))
            if one != other:
                lack[one] -= q
                lack[other] += q
                residual[one] += abs(miss)
                residual[other] += abs(miss)
                matrix[one][one] += out
                if other != ROOT:
                    matrix[other][other] += back
                    if one != ROOT:
                        matrix[one][other] = matrix[one].get(other, 0) - back
                        matrix[other][one] = matrix[other].get(one, 0) - out
            else:
                residual[one] += abs(miss) / self._leeway
        self._stiffness = [row[c] for c, row in enumerate(matrix[:-1])]
        fresh, self._fresh = self._fresh, False
        errors = (abs(one) + other for one, other in zip(lack[:-1], residual, strict=False))
        is_balanced = not fresh and max(errors, default=0) <= tolerance
        if is_balanced and residual[ROOT] <= len(lack) * tolerance:
            return True
        move = [*solve(matrix[:-1], lack[:-1]), _ZERO]
        self.x = [x + change for x, change in zip(self.x, move, strict=True)]
        self.flow = [q + out * move[one] - back * move[other] for q, one, out, other, back in steps]
        return False
