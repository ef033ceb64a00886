"""The capacity of a nomination with `any` ranges: a proof for all members, and one that fails."""

import math
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from certgas.commands.brackets.bisection import NEAR_ZERO, WIDTH, Bisection
from certgas.commands.brackets.parameters import UNLIMITED_MULTIPLE, Parameter
from certgas.model.instance import Instance
from certgas.options.members import Member
from certgas.ranges.proving import Design, prove_ranges
from certgas.search.proving import prove
from certgas.search.settings import Settings
from certgas.study.loading import Study
from certgas.study.members import range_at
from certgas.study.questions.capacity import node_named
from certgas.study.questions.flows import nominated
from certgas.support.rationals import ONE, ZERO, to_digits

_SCREENED_WIDTH = WIDTH / 2
"""Bisection by screening goes this far, which leaves room for the proofs of both ends."""
_RETREATS = Fraction(999, 1000), Fraction(99, 100), Fraction(9, 10), Fraction(1, 2)
"""Where the largest value that passes the screening cannot be proved, these shares are tried."""


class FirmParameter(Parameter):
    command = "capacity"
    origin, sign = ZERO, 1

    def __init__(self, study: Study, nomination: str) -> None:
        super().__init__(study, nomination)
        case, at = study.case(nomination), study.options.at
        self.plan_field, self.scale = "factor", ONE
        if at is not None and isinstance(case, tuple):
            far = max(range_at(case[1], node_named(nominated(case), at)), key=abs)
            self.plan_field, self.scale = "injection" if far > 0 else "offtake", abs(far)
        self.refutation_field = f"{self.plan_field}_from"
        self.nominated = self.scale
        self.end = to_digits(UNLIMITED_MULTIPLE * self.scale, 4, math.floor)


class FirmBisection(Bisection):
    """Screening finds the likely answer, and only the two ends are proved."""

    def run(self) -> None:
        parameter = self._parameter
        self._members: list[Member] = []
        self._failing = self.refuted and self.refuted.value
        with TemporaryDirectory(prefix=".certgas-") as folder:
            self._folder = Path(folder)
            while not (self.settled or self._deadline.expired()):
                passing, failing = self._screened(), self._failing
                if failing is None and passing == parameter.end:
                    parameter.has_end = False
                shares = _RETREATS if parameter.has_end else (ONE, *_RETREATS)
                for value in dict.fromkeys(to_digits(passing * s, 5, math.floor) for s in shares):
                    if self._prove_all(value) or self._failing != failing:
                        break
                if self._failing == failing or not passing:
                    break
            if self._failing is not None and not self.settled:
                near = self._beyond(self.planned.value, WIDTH) if self.planned else ZERO
                small = to_digits(NEAR_ZERO * parameter.scale, 5, math.floor)
                for value in dict.fromkeys(max(v, self._failing) for v in (near, small, 2 * near)):
                    if self._refute_from(value if passing or self.planned else ZERO):
                        break

    def _screened(self) -> Fraction:
        """The largest value at which no member is found to fail, or 0."""
        parameter, passing = self._parameter, self.planned.value if self.planned else ZERO
        while not self._deadline.expired():
            if (failing := self._failing) is None:
                if passing >= parameter.end:
                    break
                value = min(2 * passing or to_digits(parameter.scale, 4), parameter.end)
            elif failing <= max(passing * (1 + _SCREENED_WIDTH), NEAR_ZERO * parameter.scale):
                break
            else:
                value = self._between(passing or failing / 4, failing)
            instance = parameter.instance(parameter.plan_field, value)
            if self._fails(instance) or self._other_gas_fails(instance):
                self._failing = value
            elif not self._deadline.expired():
                passing = value
        return passing

    def _fails(self, instance: Instance) -> list[Member]:
        found = Design(instance, (), self._members, self._folder, self._deadline).failing()[:1]
        self._members += found
        return found

    def _other_gas_fails(self, instance: Instance) -> bool:
        """A gas without `any` ranges has no member to screen, and yet grows with the factor."""
        others = [name for name in instance.nominations if name not in instance.sold]
        if not (others and instance.nominations[1:]):
            return False
        asked = instance.only(others), self._folder / "others.jsonl", self._deadline
        return prove(*asked, Settings(any_plan=True)).status == "infeasible"

    def _prove_all(self, value: Fraction) -> bool:
        if self.planned and self.planned.value >= value:
            return True
        parameter, file = self._parameter, self._plan_file
        instance = parameter.instance(parameter.plan_field, value)
        with file.draft() as draft:
            outcome = prove_ranges(instance, draft, self._deadline)
            parameter.points, self.doubts = outcome.warm_start.points, outcome.marginal_designs
            if outcome.status == "infeasible":
                self._failing = value
                self._members += outcome.warm_start.members[-1:]
            elif outcome.status == "optimal":
                self.planned = self._end(file, file.accept(draft, "optimal")[0])
                self._on_change()
        return outcome.status == "optimal"

    def _refute_from(self, value: Fraction) -> bool:
        if self._deadline.expired() or (self.refuted and self.refuted.value <= value):
            return True
        parameter, file = self._parameter, self._refutation_file
        instance = parameter.instance(parameter.refutation_field, value)
        if instance.compile_with and value:
            failing = self._fails(parameter.instance(parameter.plan_field, value))
            instance = instance.compile_with(members=(*(failing or self._members[-1:]),))
        with file.draft() as draft:
            outcome = prove(instance, draft, self._deadline)
            if outcome.status == "infeasible":
                self.refuted = self._end(file, file.accept(draft, "infeasible")[0])
                self._on_change()
        return outcome.status == "infeasible"
