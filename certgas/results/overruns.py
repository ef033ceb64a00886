"""The overrun at which another design wins, as far as some proofs tell it.

An overrun is added to one project's price, and so is discounted from the year of building. It
costs every design the same that builds the project in the same year, and those that build it
earlier no less. So only a design that builds it later, or never, can win.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.results.naming import shown
from certgas.support.rationals import ONE, ZERO, rational_text, to_digits
from certgas.support.wording import series

Design = Mapping[str, int | None]
"""What is built, each with its year in a staged study."""

NEVER = math.inf
"""In place of a year, this stands for not building at all."""
_DIGITS = 7


class Rival(NamedTuple):
    """What one proof says of the designs that do not build a project before `year`."""

    year: float
    bound: Fraction | None
    """None says that there is no such design."""
    cost: Fraction | None
    design: Design


class Threshold(NamedTuple):
    low: Fraction | None
    """Up to this overrun, no design wins by saving on it. If None, none does at any overrun."""
    high: Fraction | None
    """Above this one, the design of `rival` is cheaper than any that does not save on it."""
    rival: int | None
    """A position among the rivals. Like `high`, it is None if no design is known."""


@dataclass(frozen=True)
class Project:
    """One candidate of a design, which costs `cost` where no design costs less than `bound`."""

    name: str
    price: Fraction
    """Its investment, not discounted."""
    savings: Mapping[float, Fraction]
    """By how much of the overrun a design gains, if it builds this in a later year or `NEVER`."""
    bound: Fraction
    cost: Fraction

    def threshold(self, rivals: Sequence[Rival]) -> Threshold:
        lows = []
        for year, saving in self.savings.items():
            bounds = [self.bound, *(each.bound for each in rivals if each.year <= year)]
            if None not in bounds:
                lows.append(max(max(filter(None, bounds), default=ZERO) - self.cost, ZERO) / saving)
        highs = [
            (max(each.cost - self.bound, ZERO) / self.savings[year], position)
            for position, each in enumerate(rivals)
            if each.cost is not None and (year := self.year_in(each.design)) in self.savings
        ]
        return Threshold(min(lows, default=None), *min(highs, default=(None, None)))

    def next_year(self, rivals: Sequence[Rival]) -> float | None:
        """The year of the next rival to seek, or None if no further one could win sooner."""
        if not rivals:
            return min(self.savings, default=None)
        last, high = rivals[-1], self.threshold(rivals).high
        if high is None or last.cost is None or last.bound is None:
            return None
        # The last design is also the best from each year up to its own.
        later = [year for year in self.savings if year > self.year_in(last.design)]
        if not later or last.bound - self.cost >= high * self.savings[max(later)]:
            return None
        return min(later)

    def year_in(self, design: Design) -> float:
        return (design[self.name] or 0) if self.name in design else NEVER


def projects_of(
    instance: Instance,
    design: Design,
    bound: Fraction,
    cost: Fraction,
    required: Collection[str] = (),
) -> list[Project]:
    """One that the question requires, or that is `required` by such a one, cannot be dropped."""
    stages = sorted({each.year for each in instance.candidates if each.year is not None})
    rate = instance.options.discount_rate
    # A project's first switch is that of the first year, whose cost is not discounted.
    first = {each.project: instance.switches[each.switch] for each in reversed(instance.candidates)}

    def weight(year: int | None) -> Fraction:
        return ONE if year is None else (1 + rate) ** (stages[0] - year)

    def savings(name: str, year: int | None) -> dict[float, Fraction]:
        later = (stage for stage in stages if rate and year is not None and stage > year)
        dropped = {} if name in {*required, *instance.options.require} else {NEVER: weight(year)}
        return {**{stage: weight(year) - weight(stage) for stage in later}, **dropped}

    return [Project(n, first[n].investment, savings(n, y), bound, cost) for n, y in design.items()]


def fragility(price: Fraction, low: Fraction | None, high: Fraction | None) -> tuple[float, ...]:
    """Sorts by the overrun's share of the price. Then come those with no known rival."""
    if high is None:
        return 1, low is None, 0
    return 0, float(high / price) if price else math.inf if high else 0, float(high)


def short(value: Fraction, upward: bool) -> Fraction:
    """Discounting gives long figures. Those that are decimals already stay exact."""
    if "/" not in (text := rational_text(value)) and len(text) <= 2 * _DIGITS:
        return value
    return to_digits(value, _DIGITS, math.ceil if upward else math.floor)


def overrun_text(low: Fraction | None, high: Fraction | None) -> str:
    """
    >>> overrun_text(Fraction(17, 5), Fraction(17, 5)), overrun_text(Fraction(1, 3), None)
    ('3.4', '0.3333 or more')
    """
    return "-" if low is None else _range_text(low, high, 4)


def share_text(price: Fraction, low: Fraction | None, high: Fraction | None) -> str:
    if low is None or not price:
        return "-"
    return _range_text(100 * low / price, high and 100 * high / price, 3)


def _range_text(low: Fraction, high: Fraction | None, digits: int) -> str:
    """One value is rounded to the nearest, and a bracket outward."""
    if low == high:
        return rational_text(to_digits(low, digits))
    least = rational_text(to_digits(low, digits, math.floor))
    if high is None:
        return f"{least} or more"
    return f"{least} to {rational_text(to_digits(high, digits, math.ceil))}"


def changes(design: Design, other: Design) -> str:
    """
    >>> changes({"a": 2030, "b": 2030, "c": 2035}, {"a": 2040, "c": 2035, "d": 2030})
    'adds d in 2030; drops b; moves a to 2040'
    """
    added = [shown(n) + f" in {y}" * (y is not None) for n, y in other.items() if n not in design]
    dropped = [shown(name) for name in design if name not in other]
    moved = [f"{shown(n)} to {y}" for n, y in other.items() if design.get(n, y) != y]
    parts = ("adds", added), ("drops", dropped), ("moves", moved)
    return "; ".join(f"{verb} {series(names, len(names))}" for verb, names in parts if names)
