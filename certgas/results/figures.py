"""Numbers for people. A limit is rounded to its safe side, so a proved sentence stays true."""

import math
from collections.abc import Callable
from decimal import Context, Decimal
from fractions import Fraction

from certgas.proof.header import Number
from certgas.support.rationals import magnitude

PLACES = 2
_MOST_PLACES = 24
_ROOT_GRID = 10**30
_LONGEST = 40
_TYPED_DIGITS = 6


def up(value: Number, places: int = PLACES) -> str:
    """
    >>> up(Fraction(2, 3)), down(Fraction(2, 3)), up(Fraction(-2, 3)), up(70)
    ('0.67', '0.66', '-0.66', '70')
    """
    return _decimal(math.ceil(value * 10**places), places)


def down(value: Number, places: int = PLACES) -> str:
    return _decimal(math.floor(value * 10**places), places)


def near(value: Number | float, places: int = PLACES) -> str:
    return _decimal(round(Fraction(value) * 10**places), places)


def cost_figure(value: Number, rounding: Callable[[Number, int], str] = near) -> str:
    """A cost as someone typed it, or else with no more digits than an estimate can have.

    >>> [cost_figure(Fraction(x)) for x in ("11.9246", "54.268779", "0.01234567", "1234567.891")]
    ['11.9246', '54.27', '0.01235', '1234568']
    """
    power = magnitude(abs(Fraction(value))) if value else 0
    typed = max(_TYPED_DIGITS - 1 - power, 0)
    if (value * 10**typed).denominator == 1:
        return near(value, typed)
    return rounding(value, max(3 - power, PLACES if power < 4 else 0))


def gap_percent(bound: Fraction, cost: Fraction) -> str:
    """The share of the cost that the bound leaves open, rounded up.

    >>> gap_percent(Fraction(2), Fraction(3)), gap_percent(Fraction("99.993"), Fraction(100))
    ('33.4', '0.01')
    """
    gap = 100 * (cost - bound) / cost
    return up(gap, 2 if gap < 1 else 1)


def padded(figure: str, places: int = PLACES) -> str:
    """The figure with trailing zeros, so that the decimal points of a column line up.

    >>> padded("67.2"), padded("-3")
    ('67.20', '-3.00')
    """
    whole, _, decimals = figure.partition(".")
    return figure if "e" in figure else f"{whole}.{decimals.ljust(places, '0')}".rstrip(".")


def places_apart(smaller: Number, larger: Number, least: int = PLACES) -> int:
    """The decimal places at which the two still differ when they are rounded toward each other.

    >>> places_apart(Fraction("30.9991"), 31)
    4
    """
    for places in range(least, _MOST_PLACES):
        if math.ceil(smaller * 10**places) < math.floor(larger * 10**places):
            return places
    return _MOST_PLACES


def bar_down(potential: Number) -> Fraction:
    """The pressure p of π = p², rounded down. A negative π counts as 0."""
    return Fraction(math.isqrt(math.floor(max(potential, 0) * _ROOT_GRID**2)), _ROOT_GRID)


def bar_up(potential: Number) -> Fraction:
    root = bar_down(potential)
    return root if root * root >= potential else root + Fraction(1, _ROOT_GRID)


def _decimal(scaled: int, places: int) -> str:
    exact = Context(prec=scaled.bit_length() + 1)
    value = exact.normalize(exact.scaleb(Decimal(scaled), -places))
    return f"{value:f}" if value.adjusted() < _LONGEST else f"{value:e}"


def round_step(span: Fraction, most: int, firsts: str = "1 2 5") -> Fraction:
    """The least round number of which `most` cover the span. It begins like one of `firsts`.

    >>> round_step(Fraction(28), 6), round_step(Fraction("0.08"), 4)
    (Fraction(5, 1), Fraction(1, 50))
    """
    least = Fraction(span or most, most)
    power = Fraction(10) ** magnitude(least)
    steps = (power * Fraction(first) for first in (*firsts.split(), "10"))
    return next(step for step in steps if step >= least)
