"""The parameter that `capacity` or `shortfall` varies, and the instance for each of its values."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.options.refinement import OperatingPoint
from certgas.study.loading import Study
from certgas.study.questions.capacity import Growth, is_entry
from certgas.study.questions.shortfall import curtailed, demanded, only_cutting
from certgas.support.rationals import ONE, ZERO, to_digits

UNLIMITED_MULTIPLE = 1000
"""Where nothing limits a capacity, plans are sought up to this multiple of what is nominated."""
MOST_RESTRICTIONS = 16


class Parameter:
    """Its values run from `origin` to `end`. The answer is the feasible one nearest to `end`."""

    command: str
    plan_field: str
    """The field of the question that asks about one value."""
    refutation_field: str
    """The field that asks about every value from one on."""
    origin: Fraction
    end: Fraction
    has_end: bool = True
    """Whether the values beyond `end` are ruled out. If not, nothing can be refuted."""
    scale: Fraction
    """A typical value, to which the resolution near 0 is relative."""
    guesses: Sequence[Fraction]
    """The values at which a first plan is sought, in order."""
    nominated: Fraction | None = None
    """The value in the files, if a plan for a value beyond it does not show that it is feasible."""
    sign: int
    """It is 1 if `end` is larger than `origin`, and else -1."""

    def __init__(self, study: Study, nomination: str) -> None:
        self._study, self._nomination = study, nomination
        self.points: tuple[OperatingPoint, ...] = ()
        """Its instances are refined at all points at which an earlier one was."""

    def instance(
        self, field: str, value: Fraction, points: tuple[OperatingPoint, ...] | None = None
    ) -> Instance:
        refined = self.points if points is None else points
        return self._study.instance(self._nomination, refined=refined, **{field: value})

    def reached(self, instance: Instance, plan: Plan, asked: Fraction) -> Fraction:
        """The value of a plan that was found in the attempt to refute all from `asked` on."""
        return asked

    def simpler(self, instance: Instance, plan: Plan, slack: Fraction) -> Iterator[Instance]:
        """Ever narrower restrictions of the instance, whose plans are easier to interpret."""
        return iter(())


class CapacityParameter(Parameter):
    command = "capacity"
    origin, sign = ZERO, 1

    def __init__(self, study: Study, nomination: str) -> None:
        super().__init__(study, nomination)
        case, at = study.case(nomination), study.options.at
        self._growth = growth = Growth(case, at, at is not None and is_entry(case, at))
        self.plan_field, self.refutation_field = growth.quantity, f"{growth.quantity}_from"
        self.scale, self.nominated = growth.scale, growth.current
        self.has_end = growth.upper_bound is not None
        self.end = (
            growth.upper_bound.value if growth.upper_bound else UNLIMITED_MULTIPLE * self.scale
        )
        first = min(growth.current or self.scale / 16, self.end)
        self.guesses = [to_digits(first / share, 4, math.floor) for share in (1, 2, 8)] + [ZERO]
        if not self.has_end:
            # No refutation will lead past the values that a station's least flow rules out.
            self.guesses = [to_digits(self.end, 4, math.floor), *self.guesses]

    def reached(self, instance: Instance, plan: Plan, asked: Fraction) -> Fraction:
        return max(asked, to_digits(self._growth.value_in(instance, plan), 6, math.floor))


class ShortfallParameter(Parameter):
    command = "shortfall"
    plan_field = refutation_field = "cut"
    end, sign = ZERO, -1

    def __init__(self, study: Study, nomination: str) -> None:
        super().__init__(study, nomination)
        total = sum(demanded(study.case(nomination)).values(), ZERO)
        self.origin = to_digits(total, 6, math.ceil)
        self.scale = total or ONE
        self.guesses = [ZERO, *(to_digits(total / share, 2) for share in (16, 2)), self.origin]

    def simpler(self, instance: Instance, plan: Plan, slack: Fraction) -> Iterator[Instance]:
        """Allow cuts at fewer nodes, as the slack in the total would make any node seem short."""
        cuts = curtailed(instance, plan)
        needed = sum(cut > slack for cut in cuts.values())
        # Each costs a search for a plan, so among many small cuts several go at a time.
        step = math.ceil((len(cuts) - needed) / MOST_RESTRICTIONS) or 1
        for count in [*range(len(cuts), needed, -step), needed]:
            yield only_cutting(instance, set([*cuts][:count]))
