"""Narrowing a bracket, which has a plan at one end and a refutation at the other.

Plans are cheap and refutations costly. So bisection on plans alone finds the likely answer, and one
refutation just beyond it settles it. If that meets a plan instead, bisection goes on from there.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from certgas.commands.brackets.parameters import Parameter
from certgas.commands.own_proofs import ProofFile, Proved, Strength, checked
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.gaps import friction_gaps
from certgas.model.instance import Instance
from certgas.model.point import Plan, Point, Witness
from certgas.options.question import Question
from certgas.options.refinement import of_stations
from certgas.proof.reading import Header, Verdict
from certgas.proof.writer import write_proof
from certgas.search.proving import prove
from certgas.search.settings import DEFAULTS
from certgas.support.deadline import Deadline
from certgas.support.rationals import ZERO, to_digits

WIDTH = Fraction(49, 10_000)
"""The width of a settled bracket, relative to its lower end. The promise is 0.5 %."""
PLAN_WIDTH = Fraction(12, 10_000)
"""Bisection on plans goes this far, which leaves room to make the refutation easier."""
RESOLUTION = Fraction(1, 10**6)
"""An answer of 0 has no relative width. Its bracket is this share of the typical value."""
NEAR_ZERO = Fraction(1, 1000)
"""A capacity below this share is settled too. Friction goes with the square of the flow, so a
smaller one may change the pressures by less than the search can tell."""
WIDER_WIDTHS = Fraction(1), Fraction(1, 4), Fraction(1, 16), Fraction(1, 64)
MOST_EFFORT = 4
FIRST_TRY_SECONDS = 15
"""If the narrow refutation takes longer, wider ones come first, so that a stop leaves a bracket."""


class ProvedEnd(NamedTuple):
    value: Fraction
    proof: Path
    verdict: Verdict
    header: Header


class _Incumbent(NamedTuple):
    value: Fraction
    instance: Instance
    plan: Plan


class Bisection:
    """Its ends, `planned` and `refuted`, are at all times what its two files prove."""

    def __init__(
        self,
        parameter: Parameter,
        files: tuple[Path, Path],
        deadline: Deadline,
        on_change: Callable[[], None],
    ) -> None:
        self._parameter, self._deadline, self._on_change = parameter, deadline, on_change
        self._plan_file = self._file(files[0], "optimal")
        self._refutation_file = self._file(files[1], "infeasible")
        self.planned = self._end(self._plan_file, self._plan_file.earlier())
        self.refuted = self._end(self._refutation_file, self._refutation_file.earlier())
        self._incumbent: _Incumbent | None = None
        self.doubts: tuple[str, ...] = ()
        """Why the latest open search found neither a plan nor a refutation, unless it stopped."""
        ends = filter(None, (self.planned, self.refuted))
        parameter.points = max(
            (e.header.instance.options.refined for e in ends), key=len, default=()
        )
        if (end := self.planned) and end.header.plan:
            self._incumbent = _Incumbent(end.value, end.header.instance, end.header.plan)

    @property
    def settled(self) -> bool:
        parameter, planned, refuted = self._parameter, self.planned, self.refuted
        if planned is None:
            return refuted is not None and refuted.value == parameter.origin
        if not parameter.has_end:
            return self._are_near(planned.value, parameter.end, WIDTH)
        if parameter.sign < 0 and planned.value == parameter.end:
            return True
        if refuted is None:
            return False
        is_near_zero = parameter.sign > 0 and refuted.value <= NEAR_ZERO * parameter.scale
        return is_near_zero or self._are_near(planned.value, refuted.value, WIDTH)

    def run(self) -> None:
        while not (self.settled or self._deadline.expired()):
            self._bisect_on_plans(self._deadline.within(self._deadline.remaining() / 2))
            self._write_plan()
            if self.settled or not self._parameter.has_end:
                return
            before = self._incumbent
            self._refute()
            if self._incumbent is before:
                return
        self._write_plan()

    def _bisect_on_plans(self, deadline: Deadline) -> None:
        """Improve the incumbent. A failure proves nothing, and only steers the bisection."""
        parameter = self._parameter
        limit = self.refuted.value if self.refuted else parameter.end
        failed = []
        for guess in dict.fromkeys(parameter.guesses if self._incumbent is None else ()):
            if not self._is_beyond(guess, limit):
                if self._seek_plan(guess, deadline, effort=1):
                    break
                failed.append(guess)
        while (best := self._incumbent) and not deadline.expired():
            ahead = (value for value in failed if self._is_beyond(value, best.value))
            nearest = min([limit, *ahead], key=lambda value: parameter.sign * value)
            if not self._are_near(best.value, nearest, PLAN_WIDTH):
                if not self._seek_plan(value := self._between(best.value, nearest), deadline, 0):
                    failed.append(value)
                continue
            # Other modes may go further, and a longer search costs less than a failed refutation.
            value = self._beyond(best.value, WIDTH)
            if not self._is_beyond(limit, value) or not self._seek_plan(value, deadline, effort=1):
                return

    def _seek_plan(self, value: Fraction, deadline: Deadline, effort: int) -> bool:
        if deadline.expired():
            return False
        parameter = self._parameter
        # Each value starts from the least friction, and a refutation from that of the best plan.
        instance = parameter.instance(parameter.plan_field, value, of_stations(parameter.points))
        if found := _plan_near(instance, value, self._incumbent, deadline, effort):
            self._incumbent, parameter.points = found, found.instance.options.refined
        return found is not None

    def _write_plan(self) -> None:
        best = self._incumbent
        if best is None or (self.planned and self.planned.value == best.value):
            return
        # Finishing a plan moves its flows, and so may leave something more to simplify.
        plan = self._finished(best)
        simpler = self._parameter.simpler(best.instance, plan, WIDTH * best.value)
        if not self._deadline.expired() and next(islice(simpler, 1, None), None):
            plan = self._finished(best._replace(plan=plan))
        with self._plan_file.draft() as draft:
            write_proof(draft, best.instance, "optimal", (), ZERO, plan)
            self.planned = self._end(self._plan_file, self._plan_file.accept(draft, "optimal")[0])
        self._on_change()

    def _finished(self, found: _Incumbent) -> Plan:
        for instance in self._parameter.simpler(found.instance, found.plan, WIDTH * found.value):
            if self._deadline.expired():
                break
            found = _plan_near(instance, found.value, found, self._deadline, effort=0) or found
        return PrimalHeuristics(Analysis(found.instance)).finish(found.plan, self._deadline)

    def _refute(self) -> None:
        """Refute ever nearer to the incumbent, until that settles, stalls or finds a plan."""
        parameter, best, deadline = self._parameter, self._incumbent, self._deadline
        narrow = parameter.origin if best is None else self._beyond(best.value, WIDTH)
        first_try = deadline.within(min(FIRST_TRY_SECONDS, deadline.remaining() / 5))
        if self._search(narrow, first_try):
            return
        if self.doubts and parameter.points:
            # The limit lies about here. On the refined instances, plans may come nearer to it.
            self._bisect_on_plans(deadline.within(deadline.remaining() / 2))
            if self._incumbent is not best:
                return
        anchor = parameter.scale if best is None or not best.value else best.value
        wider = [self._beyond(anchor, width) for width in WIDER_WIDTHS]
        if parameter.sign > 0 and narrow < (small := NEAR_ZERO * parameter.scale):
            wider = [to_digits(small * multiple, 5, math.floor) for multiple in (1000, 30, 1)]
        for step, value in enumerate([self._beyond(parameter.end, WIDTH), *wider, narrow]):
            known = self.refuted and not self._is_beyond(self.refuted.value, value)
            if known or self._is_beyond(narrow, value):
                continue
            if value == narrow and not first_try.expired():
                return
            # Each step costs more than the last, and so justifies a longer search for a plan.
            if step > 1 and self._seek_plan(narrow, deadline, effort=min(step, MOST_EFFORT)):
                return
            if not self._search(value, deadline) or self._incumbent is not best or self.settled:
                return

    def _search(self, value: Fraction, deadline: Deadline) -> bool:
        """Search the values from this one on, and say whether that decided them."""
        if deadline.expired():
            return False
        parameter, file = self._parameter, self._refutation_file
        instance = parameter.instance(parameter.refutation_field, value)
        with file.draft() as draft:
            outcome = prove(instance, draft, deadline)
            parameter.points = outcome.warm_start.points
            if outcome.status == "bounded":
                self.doubts = outcome.marginal_designs
                return False
            if outcome.status == "infeasible":
                self.refuted = self._end(file, file.accept(draft, "infeasible")[0])
                self._on_change()
                return True
            header = checked(draft, outcome.status).header
        assert header.plan is not None
        reached = parameter.reached(header.instance, header.plan, value)
        witness = Witness.from_json(header.line["plan"]["witness"], header.instance)
        self._incumbent = _Incumbent(value, header.instance, replace(header.plan, witness=witness))
        # The plan proves more than was asked. At one fixed value it also reads better.
        if not self._seek_plan(reached, self._deadline, effort=0):
            instance = parameter.instance(parameter.refutation_field, reached)
            heuristics = PrimalHeuristics(Analysis(instance))
            if plan := heuristics.prove(replace(header.plan, witness=None)):
                self._incumbent = _Incumbent(reached, instance, plan)
        return True

    def _file(self, path: Path, claim: str) -> ProofFile:
        parameter = self._parameter
        toward_the_answer = parameter.sign if claim == "optimal" else -parameter.sign

        def wanted(question: Question) -> Instance | None:
            return (pair := self._asked(question)) and parameter.instance(*pair)

        def strength(proved: Proved) -> Strength | None:
            pair = self._asked(proved.header.instance.options)
            if pair is None or proved.verdict.claim != claim:
                return None
            is_an_end = claim == "optimal" or pair[0] == parameter.refutation_field
            return (toward_the_answer * pair[1],) if is_an_end else None

        return ProofFile(path, wanted, strength)

    def _asked(self, question: Question) -> tuple[str, Fraction] | None:
        parameter = self._parameter
        fields = [parameter.plan_field, *[parameter.refutation_field] * parameter.has_end]
        values = ((field, getattr(question, field)) for field in fields)
        return next((pair for pair in values if pair[1] is not None), None)

    def _end(self, file: ProofFile, proved: Proved | None) -> ProvedEnd | None:
        if proved and (pair := self._asked(proved.header.instance.options)):
            return ProvedEnd(pair[1], file.path, *proved)
        return None

    def _is_beyond(self, value: Fraction, other: Fraction) -> bool:
        return self._parameter.sign * (value - other) > 0

    def _are_near(self, one: Fraction, other: Fraction, width: Fraction) -> bool:
        return abs(one - other) <= max(width * min(one, other), RESOLUTION * self._parameter.scale)

    def _beyond(self, value: Fraction, width: Fraction) -> Fraction:
        """A value with few digits that lies as far beyond this one as the width allows."""
        least = RESOLUTION * self._parameter.scale
        if self._parameter.sign > 0:
            return to_digits(value + max(width * value, least), 5, math.floor)
        return to_digits(max(ZERO, min(value / (1 + width), value - least)), 5, math.ceil)

    def _between(self, one: Fraction, other: Fraction) -> Fraction:
        """A value with few digits near their geometric mean."""
        low, high = sorted((one, other))
        middle = Fraction(math.sqrt(max(low, high / 64) * high))
        digits = 1
        while abs(to_digits(middle, digits) - middle) > min(middle - low, high - middle) / 4:
            digits += 1
        return to_digits(middle, digits)


def _plan_near(
    instance: Instance, value: Fraction, near: _Incumbent | None, deadline: Deadline, effort: int
) -> _Incumbent | None:
    """Seek an exact plan, and change the friction factors until they suit its flows."""
    for _ in range(DEFAULTS.refinement.friction_steps):
        heuristics = PrimalHeuristics(Analysis(instance))
        if (plan := heuristics.operate({}, deadline, *_start(instance, near), effort)) is None:
            break
        near = _Incumbent(value, instance, plan)
        instance = instance.refined_at(gap.point for gap in friction_gaps(instance, plan))
        if instance is near.instance:
            proved = heuristics.prove(plan)
            return near._replace(plan=proved) if proved else None
    return None


def _start(instance: Instance, near: _Incumbent | None) -> tuple[Point | None, list[float] | None]:
    """The point and the switches of a plan for an instance with other supplies or friction."""
    start, hint = None, None
    if near is not None:
        flows = dict(zip((arc.id for arc in near.instance.arcs), near.plan.flow, strict=True))
        pressures = dict(zip((n.id for n in near.instance.nodes), near.plan.pressure, strict=True))
        start = Point(
            np.array([flows.get(arc.id, 0) for arc in instance.arcs], float),
            np.array([pressures.get(node.id, 1) for node in instance.nodes], float) ** 2,
        )
        hint = list(map(float, near.plan.switches))
    return start, hint
