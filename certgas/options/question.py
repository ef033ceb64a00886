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
from certgas.support.rationals import rational_text
from certgas.support.wording import figure, listing, plain, quoted

LAST_YEAR = 9999
AMOUNTS = ("factor", "factor_from", "offtake", "offtake_from", "cut")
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


def _all(names: tuple[str, ...]) -> str:
    """The names are sorted, so that the order of the input's rows does not matter."""
    return listing(sorted(names), most=len(names))


def _unlike(designs: tuple[tuple[str, ...], ...]) -> str:
    listed = "; ".join(map(_all, designs))
    return f"It leaves out every design that contains one of these: {listed}."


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
    nomination: str | None = option(None, parse=str)
    """The one nomination that is asked about, or None for all of them together."""
    discount_rate: Fraction = option(
        Fraction(0),
        "R",
        "With a `years` table, discount costs to the first year.  [default: 0]",
        _discount_rate,
        lambda rate: f"Costs are discounted at {figure(100 * rate)} % a year.",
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
        "Ask for the largest offtake at this node, in kg/s.",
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
    cut: Fraction | None = _amount(
        "Exits may be cut, by at most {} kg/s in all, and entries may give less."
    )

    @property
    def grows(self) -> bool:
        """Whether flows may exceed those that the files nominate."""
        return any(name.startswith(("factor", "offtake")) for name in self.chosen())


# A command offers the fields that its keywords name. The others are set by the commands themselves.
class DesignKeywords(TypedDict, total=False):
    discount_rate: Number | None
    require: Iterable[str]
    exclude: Iterable[str]


class BuildKeywords(TypedDict, total=False):
    build: Iterable[str]


class OutageKeywords(TypedDict, total=False):
    outages: Iterable[str]


class GrowthKeywords(TypedDict, total=False):
    at: str | None
