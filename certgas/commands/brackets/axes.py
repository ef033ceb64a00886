"""What is varied in search of an answer, and how a value becomes a question of the options."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.study.loading import Study
from certgas.study.questions.capacity import Growth
from certgas.study.questions.shortfall import curtailed, demanded, only_cutting
from certgas.support.rationals import ONE, ZERO, to_digits

ENDLESS = 1000
"""Where nothing limits a capacity, plans are sought up to this multiple of what is nominated."""


class Axis(ABC):
    """Values from `origin` on. The answer is the feasible one that is nearest to `end`."""

    planned: str
    """The field of the options that asks about one value."""
    refuted: str
    """The field that asks about every value from one on."""
    origin: Fraction
    end: Fraction
    has_end: bool = True
    """Whether the values beyond `end` are ruled out. If not, nothing can be refuted."""
    scale: Fraction
    """A value that is neither small nor large."""
    guesses: Sequence[Fraction]
    """Where to look for a first plan."""
    sign: int
    """1 if `end` is the larger."""

    def __init__(self, study: Study, nomination: str) -> None:
        self._study, self._nomination = study, nomination

    def instance(self, field: str, value: Fraction) -> Instance:
        return self._study.instance(self._nomination, **{field: value})

    @abstractmethod
    def reached(self, instance: Instance, plan: Plan, asked: Fraction) -> Fraction:
        """The value that a plan shows, where one from `asked` on was to be refuted."""

    def simpler(self, instance: Instance, plan: Plan, slack: Fraction) -> list[Instance]:
        """Restrictions of the instance whose plans read better, each narrower than the last."""
        return []


class CapacityAxis(Axis):
    origin, sign = ZERO, 1

    def __init__(self, study: Study, nomination: str) -> None:
        super().__init__(study, nomination)
        self.planned = "factor" if study.options.at is None else "offtake"
        self.refuted = f"{self.planned}_from"
        self._growth = growth = Growth(study.case(nomination), study.options.at)
        self.scale = growth.scale
        self.has_end = growth.ceiling is not None
        self.end = growth.ceiling.value if growth.ceiling else ENDLESS * self.scale
        first = min(growth.today or self.scale / 16, self.end)
        self.guesses = [to_digits(first / share, 4, math.floor) for share in (1, 2, 8)] + [ZERO]

    def reached(self, instance: Instance, plan: Plan, asked: Fraction) -> Fraction:
        return max(asked, to_digits(self._growth.value_in(instance, plan), 6, math.floor))


class ShortfallAxis(Axis):
    planned = refuted = "cut"
    end, sign = ZERO, -1

    def __init__(self, study: Study, nomination: str) -> None:
        super().__init__(study, nomination)
        total = sum(demanded(study.case(nomination)).values(), ZERO)
        self.origin = to_digits(total, 6, math.ceil)
        self.scale = total or ONE
        self.guesses = [ZERO, *(to_digits(total / share, 2) for share in (16, 2)), self.origin]

    def reached(self, instance: Instance, plan: Plan, asked: Fraction) -> Fraction:
        return asked

    def simpler(self, instance: Instance, plan: Plan, slack: Fraction) -> list[Instance]:
        """What the limit has to spare may be cut anywhere, and that place would seem short."""
        cuts = curtailed(instance, plan)
        needed = sum(cut > slack for cut in cuts.values())
        return [only_cutting(instance, [*cuts][:n]) for n in range(len(cuts), needed - 1, -1)]
