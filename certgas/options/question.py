"""The question: what is asked about a network once it is read.

`certgas.study.questions` has, for each field, the change that it makes to the model.
"""

# ruff: noqa: RUF009 (`option` returns a dataclass field, whose default is immutable)

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypedDict

from certgas.options.option import Number, OptionRecord, as_texts, option, share
from certgas.support.decimals import rational
from certgas.support.errors import InputError
from certgas.support.paths import StrPath
from certgas.support.rationals import rational_text
from certgas.support.wording import figure, listing, plain, quoted

LAST_YEAR = 9999
AMOUNTS = ("factor", "factor_from", "offtake", "offtake_from", "injection", "injection_from", "cut")
"""The fields that `capacity` and `shortfall` vary. A question has at most one of them."""


def _built(names: tuple[str, ...]) -> str:
    if not names:
        return "It takes the network as it stands, and leaves out all candidates."
    return (
        f"It takes these candidates as built, at no cost, and leaves out the rest: {_all(names)}."
    )


def _discount_rate(value: Number) -> Fraction:
    if not 0 <= (rate := share(value, "--discount-rate")) <= 1:
        raise InputError("--discount-rate must lie between 0 and 1. For 5 % a year, write 0.05.")
    return rate


def _horizon(value: Number) -> int:
    year = rational(value, "--horizon")
    if year.denominator != 1 or not 0 <= year <= LAST_YEAR:
        raise InputError(f"--horizon is {quoted(value)}, which is no year. Write one like 2050.")
    return int(year)


def _all(names: tuple[str, ...]) -> str:
    """The names are sorted, so that the order of the input's rows does not matter."""
    return listing(sorted(names), most=len(names))


def _unlike(designs: tuple[tuple[str, ...], ...]) -> str:
    listed = "; ".join(map(_all, designs))
    return f"It leaves out every design that contains one of these: {listed}."


def _dated(pairs: Iterable[tuple[str, int]]) -> tuple[tuple[str, int], ...]:
    dated = tuple((name, year) for name, year in pairs)
    if not all(type(name) is str and type(year) is int for name, year in dated):
        raise InputError("a candidate has no year")
    if len(dict(dated)) < len(dated):
        raise InputError("a candidate has two years")
    return dated


def _with_years(pairs: tuple[tuple[str, int], ...], word: str) -> str:
    return _all(tuple(f"{name} {word} {year}" for name, year in pairs))


def _amount(sentence: str) -> Any:
    """Declare a figure that a command varies in search of its answer."""

    def parse(value: Number) -> Fraction:
        if (amount := rational(value, "an amount")) < 0:
            raise InputError(f"the amount {quoted(value)} is negative")
        return amount

    return option(None, parse=parse, words=lambda amount: sentence.format(rational_text(amount)))


@dataclass(frozen=True)
class Question(OptionRecord):
    """By default it asks for the cheapest design that serves all nominations.

    A field's default is what a proof that does not name it means, and so never changes.
    """

    build: tuple[str, ...] | None = option(
        None, "ID,...", "Take these candidates as built, and no others.", as_texts, _built
    )
    """With None the design is still to be chosen, whereas () builds nothing."""
    schedule: tuple[tuple[str, int], ...] = option(
        (),
        "ID,YEAR...",
        parse=_dated,
        words=lambda pairs: (
            f"A nomination has only what is built by its year: {_with_years(pairs, 'in')}."
        ),
    )
    """In a staged design, the year of each of `build`."""
    nomination: str | None = option(None, parse=str)
    """The one nomination that is asked about, or None for all of them together."""
    discount_rate: Fraction = option(
        Fraction(0),
        "R",
        "With a `years` table, discount costs to the first year.  [default: 0]",
        _discount_rate,
        lambda rate: f"Costs are discounted at {figure(100 * rate)} % a year.",
    )
    horizon: int | None = option(
        None,
        "YEAR",
        "The last year whose upkeep and energy are paid.  [default: the last of `years`]",
        _horizon,
        lambda year: f"The last year that is paid for is {year}.",
    )
    require: tuple[str, ...] = option(
        (),
        "ID,...",
        "Only designs that build these candidates.",
        as_texts,
        lambda names: f"It is only about designs that build {_all(names)}.",
    )
    exclude: tuple[str, ...] = option(
        (),
        "ID,...",
        "Only designs that build none of these candidates.",
        as_texts,
        lambda names: f"It is only about designs that build none of {_all(names)}.",
    )
    not_before: tuple[tuple[str, int], ...] = option(
        (),
        "ID,YEAR...",
        parse=_dated,
        words=lambda pairs: (
            f"It is only about designs that do not build {_with_years(pairs, 'before')}."
        ),
    )
    """These candidates are built in that year, later or never."""
    unlike: tuple[tuple[str, ...], ...] = option(
        (), "DESIGN...", "", lambda designs: tuple(map(as_texts, designs)), _unlike
    )
    """In a series of alternatives, these are the earlier designs."""
    outages: tuple[str, ...] = option(
        (),
        "ID,...",
        "Also with any one of these elements out. `all` is every pipe, compressor and "
        "control valve, those that are built included.",
        as_texts,
        lambda names: (
            f"Each nomination must be served intact, and with any one of these "
            f"elements out: {_all(names)}."
        ),
    )
    outage: str | None = option(
        None,
        parse=str,
        words=lambda name: f"{plain(name)} is out: it carries nothing and ties no pressures.",
    )
    at: str | None = option(
        None,
        "NODE",
        "Ask for the largest offtake at this node, or at an entry the largest injection.",
        str,
        lambda node: (
            f"It changes the offtake at {plain(node)}. Flexible entries supply it "
            "within their ranges; if there is none, all entries in proportion."
        ),
    )
    factor: Fraction | None = _amount("All fixed flows are {} times those nominated.")
    factor_from: Fraction | None = _amount(
        "All fixed flows are multiplied by one factor, which may be {} or any larger one."
    )
    offtake: Fraction | None = _amount("That offtake is {} kg/s.")
    offtake_from: Fraction | None = _amount("That offtake may be {} kg/s or any larger one.")
    injection: Fraction | None = _amount("That injection is {} kg/s.")
    injection_from: Fraction | None = _amount("That injection may be {} kg/s or any larger one.")
    cut: Fraction | None = _amount(
        "Exits may be cut, by at most {} kg/s in all, and entries may give less."
    )

    @property
    def amount(self) -> str | None:
        """The field that `capacity` or `shortfall` has varied."""
        return next((name for name in AMOUNTS if getattr(self, name) is not None), None)

    @property
    def quantity(self) -> str | None:
        """What that field is: a ``factor``, an ``offtake``, an ``injection`` or a ``cut``."""
        return self.amount and self.amount.removesuffix("_from")

    @property
    def value(self) -> Fraction | None:
        value: Fraction | None = getattr(self, self.amount) if self.amount else None
        return value

    @property
    def is_from_value(self) -> bool:
        """Whether it asks about every value from `value` on."""
        return self.amount != self.quantity

    def sentence(self, name: str) -> str | None:
        if name == "at" and self.quantity == "injection":
            return (
                f"It changes the injection at {plain(str(self.at))}. Flexible flows make room for "
                "it within their ranges; if there is none, all exits take it in proportion."
            )
        return super().sentence(name)

    @property
    def asks_for_cost(self) -> bool:
        """The other questions ask only whether something works."""
        return self.build is None and self.outage is None and self.amount is None

    @property
    def grows(self) -> bool:
        """Whether flows may exceed those that the files nominate."""
        return self.quantity not in (None, "cut")


@dataclass(frozen=True)
class DesignSource(OptionRecord):
    """A proof records the design that is found there, and not where it was found."""

    build_from: StrPath | None = option(
        None, "PROOF", "Like --build, with this proof's design. A staged one keeps its years."
    )


# A command offers the fields that its keywords name. The others are set by the commands themselves.
class DesignKeywords(TypedDict, total=False):
    discount_rate: Number | None
    horizon: int | None
    require: Iterable[str]
    exclude: Iterable[str]


class BuildKeywords(TypedDict, total=False):
    build: Iterable[str]
    build_from: StrPath | None


class OutageKeywords(TypedDict, total=False):
    outages: Iterable[str]


class GrowthKeywords(TypedDict, total=False):
    at: str | None
