"""Moving the two ends of a bracket toward each other.

Plans are cheap and refutations dear. So bisection on plans alone finds the likely answer, and one
refutation just beyond it settles it. If that meets a plan instead, bisection goes on from there.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from certgas.commands.brackets.axes import Axis
from certgas.commands.own_proofs import checked, earlier_proof
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance
from certgas.model.point import Plan, Point
from certgas.options.question import Question
from certgas.proof.reading import Header, Verdict
from certgas.proof.writer import write_proof
from certgas.search.proving import prove
from certgas.support.deadline import Deadline
from certgas.support.files import atomic_write
from certgas.support.rationals import ZERO, to_digits

WIDTH = Fraction(49, 10_000)
"""Of a settled bracket, as a share of its lower end. The promise is 0.5 %."""
PLAN_WIDTH = Fraction(12, 10_000)
"""Bisection leaves the rest to the refutation, which is the easier for it."""
RESOLUTION = Fraction(1, 10**6)
"""An answer of 0 has no relative width. Its bracket is this share of the axis's scale."""
WIDER = Fraction(1), Fraction(1, 4), Fraction(1, 16), Fraction(1, 64)
MOST_EFFORT = 4
FIRST_TRY_SECONDS = 15
"""If the narrow refutation takes longer, wider ones come first, so that a stop leaves a bracket."""


class End(NamedTuple):
    value: Fraction
    proof: Path
    verdict: Verdict
    header: Header


class _Found(NamedTuple):
    value: Fraction
    instance: Instance
    plan: Plan


class Narrowing:
    """`planned` and `refuted` are always what the two files prove."""

    def __init__(
        self, axis: Axis, files: tuple[Path, Path], deadline: Deadline, tell: Callable[[], None]
    ) -> None:
        self._axis, self._deadline, self._tell = axis, deadline, tell
        self._plan_file, self._refutation_file = files
        self.planned = self._earlier(self._plan_file, "optimal")
        self.refuted = self._earlier(self._refutation_file, "infeasible")
        self._best: _Found | None = None
        if (end := self.planned) and end.header.plan:
            self._best = _Found(end.value, end.header.instance, end.header.plan)

    @property
    def settled(self) -> bool:
        axis, planned, refuted = self._axis, self.planned, self.refuted
        if planned is None:
            return refuted is not None and refuted.value == axis.origin
        if not axis.has_end:
            return self._are_near(planned.value, axis.end, WIDTH)
        if axis.sign < 0 and planned.value == axis.end:
            return True
        return refuted is not None and self._are_near(planned.value, refuted.value, WIDTH)

    def run(self) -> None:
        while not (self.settled or self._deadline.expired()):
            self._climb(self._deadline.within(self._deadline.remaining() / 2))
            self._keep_plan()
            if self.settled or not self._axis.has_end:
                return
            before = self._best
            self._refute()
            if self._best is before:
                return
        self._keep_plan()

    def _climb(self, deadline: Deadline) -> None:
        """A failure proves nothing, and only tells the bisection where to look."""
        axis = self._axis
        limit = self.refuted.value if self.refuted else axis.end
        failed = []
        for guess in dict.fromkeys(axis.guesses if self._best is None else ()):
            if not self._is_beyond(guess, limit):
                if self._operate(guess, deadline, effort=1):
                    break
                failed.append(guess)
        while (best := self._best) and not deadline.expired():
            ahead = (value for value in failed if self._is_beyond(value, best.value))
            nearest = min([limit, *ahead], key=lambda value: axis.sign * value)
            if not self._are_near(best.value, nearest, PLAN_WIDTH):
                if not self._operate(value := self._between(best.value, nearest), deadline, 0):
                    failed.append(value)
                continue
            # Other modes may go further, and a harder look costs less than a refutation in vain.
            value = self._beyond(best.value, WIDTH)
            if not self._is_beyond(limit, value) or not self._operate(value, deadline, effort=1):
                return

    def _operate(self, value: Fraction, deadline: Deadline, effort: int) -> bool:
        if deadline.expired():
            return False
        instance = self._axis.instance(self._axis.planned, value)
        plan = _plan_near(instance, self._best, deadline, effort)
        if plan is not None:
            self._best = _Found(value, instance, plan)
        return plan is not None

    def _keep_plan(self) -> None:
        best = self._best
        if best is None or (self.planned and self.planned.value == best.value):
            return
        # Finishing a plan moves its flows, and so may leave something more to simplify.
        plan = self._finished(best)
        if self._axis.simpler(best.instance, plan, WIDTH * best.value)[1:]:
            plan = self._finished(best._replace(plan=plan))
        write_proof(self._plan_file, best.instance, "optimal", (), ZERO, plan)
        self.planned = End(best.value, self._plan_file, *checked(self._plan_file, "optimal"))
        self._tell()

    def _finished(self, found: _Found) -> Plan:
        for instance in self._axis.simpler(found.instance, found.plan, WIDTH * found.value):
            if plan := _plan_near(instance, found, self._deadline, effort=0):
                found = _Found(found.value, instance, plan)
        return PrimalHeuristics(Analysis(found.instance)).finish(found.plan, self._deadline)

    def _refute(self) -> None:
        """Ends with the narrow refutation, with a better plan, or when it can get no further."""
        axis, best, deadline = self._axis, self._best, self._deadline
        narrow = axis.origin if best is None else self._beyond(best.value, WIDTH)
        first_try = deadline.within(min(FIRST_TRY_SECONDS, deadline.remaining() / 5))
        if self._search(narrow, first_try):
            return
        anchor = axis.scale if best is None or not best.value else best.value
        wider = [self._beyond(anchor, width) for width in WIDER]
        for rung, value in enumerate([self._beyond(axis.end, WIDTH), *wider, narrow]):
            known = self.refuted and not self._is_beyond(self.refuted.value, value)
            if known or self._is_beyond(narrow, value):
                continue
            if value == narrow and not first_try.expired():
                return
            # Each rung costs more than the last, and so pays for a harder look for a plan.
            if rung > 1 and self._operate(narrow, deadline, effort=min(rung, MOST_EFFORT)):
                return
            if not self._search(value, deadline) or self._best is not best:
                return

    def _search(self, value: Fraction, deadline: Deadline) -> bool:
        """Whether the values from this one on are decided."""
        if deadline.expired():
            return False
        axis, path = self._axis, self._refutation_file
        instance = axis.instance(axis.refuted, value)
        with TemporaryDirectory(".partial", ".", path.parent) as folder:
            attempt = Path(folder, path.name)
            outcome = prove(instance, attempt, deadline)
            if outcome.status == "bounded":
                return False
            verdict, header = checked(attempt, outcome.status)
            if header.plan is None:
                with atomic_write(path) as stream:
                    stream.write(attempt.read_bytes())
                self.refuted = End(value, path, verdict, header)
                self._tell()
                return True
        reached = axis.reached(header.instance, header.plan, value)
        self._best = _Found(value, header.instance, header.plan)
        # The plan proves more than was asked. At one fixed value it also reads better.
        if not self._operate(reached, self._deadline, effort=0):
            instance = axis.instance(axis.refuted, reached)
            if plan := PrimalHeuristics(Analysis(instance)).prove(
                replace(header.plan, witness=None)
            ):
                self._best = _Found(reached, instance, plan)
        return True

    def _earlier(self, proof: Path, claim: str) -> End | None:
        axis = self._axis
        fields = [axis.planned] * (claim == "optimal") + [axis.refuted] * axis.has_end

        def asked(question: Question) -> tuple[str, Fraction] | None:
            values = ((field, getattr(question, field)) for field in fields)
            return next((pair for pair in values if pair[1] is not None), None)

        found = earlier_proof(proof, lambda r: (pair := asked(r)) and axis.instance(*pair))
        if found and found[0].claim == claim and (pair := asked(found[1].instance.options)):
            return End(pair[1], proof, *found)
        return None

    def _is_beyond(self, value: Fraction, other: Fraction) -> bool:
        return self._axis.sign * (value - other) > 0

    def _are_near(self, one: Fraction, other: Fraction, width: Fraction) -> bool:
        return abs(one - other) <= max(width * min(one, other), RESOLUTION * self._axis.scale)

    def _beyond(self, value: Fraction, width: Fraction) -> Fraction:
        """As far as that width allows, in few digits."""
        least = RESOLUTION * self._axis.scale
        if self._axis.sign > 0:
            return to_digits(value + max(width * value, least), 5, math.floor)
        return to_digits(max(ZERO, min(value / (1 + width), value - least)), 5, math.ceil)

    def _between(self, one: Fraction, other: Fraction) -> Fraction:
        """Near their geometric mean, in few digits."""
        low, high = sorted((one, other))
        middle = Fraction(math.sqrt(max(low, high / 64) * high))
        digits = 1
        while abs(to_digits(middle, digits) - middle) > min(middle - low, high - middle) / 4:
            digits += 1
        return to_digits(middle, digits)


def _plan_near(
    instance: Instance, near: _Found | None, deadline: Deadline, effort: int
) -> Plan | None:
    """One with a witness. The values of one axis differ in their supplies and nothing else."""
    start, hint = None, None
    if near is not None:
        flows = dict(zip((arc.id for arc in near.instance.arcs), near.plan.flow, strict=True))
        pressures = dict(zip((n.id for n in near.instance.nodes), near.plan.pressure, strict=True))
        start = Point(
            np.array([flows.get(arc.id, 0) for arc in instance.arcs], float),
            np.array([pressures.get(node.id, 1) for node in instance.nodes], float) ** 2,
        )
        hint = list(map(float, near.plan.switches))
    planner = PrimalHeuristics(Analysis(instance))
    plan = planner.operate({}, deadline, start, hint, effort)
    return plan and planner.prove(plan)
