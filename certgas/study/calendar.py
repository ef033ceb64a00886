"""The years that a study pays for, and what money in each is worth in the first."""

from collections.abc import Iterable
from fractions import Fraction

from certgas.options.question import Question
from certgas.support.errors import InputError


class Calendar:
    """A stage lasts from its year until the next one begins, and the last one to the horizon."""

    def __init__(self, years: Iterable[int | None], question: Question) -> None:
        self.stages = sorted({year for year in years if year is not None})
        self.rate = question.discount_rate
        if not self.stages and (self.rate or question.horizon is not None):
            raise InputError(
                f"{'--discount-rate' if self.rate else '--horizon'} needs the year of each "
                "nomination. Add a `years` table with the columns nomination and year."
            )
        last = max(self.stages, default=0)
        self.horizon = last if question.horizon is None else question.horizon
        if self.horizon < last:
            raise InputError(
                f"--horizon is {self.horizon}, but the last stage begins in {last}. "
                f"Give {last} or a later year."
            )

    def worth(self, year: int) -> Fraction:
        """The present value of 1 that is paid in this year."""
        return 1 / (1 + self.rate) ** (year - self.stages[0])

    def onward(self, year: int) -> Fraction:
        """The present value of 1 in each year from this one to the horizon."""
        if not self.rate:
            return Fraction(self.horizon + 1 - year)
        return (self.worth(year) - self.worth(self.horizon + 1)) * (1 + self.rate) / self.rate

    def during(self, stage: int) -> Fraction:
        """The present value of 1 in each year of this stage."""
        return self.onward(stage) - self.onward(self.end_of(stage))

    def end_of(self, stage: int) -> int:
        """The first year after this stage."""
        return next((year for year in self.stages if year > stage), self.horizon + 1)
