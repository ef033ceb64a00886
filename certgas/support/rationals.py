"""Writing exact numbers as text, and rounding them to significant digits."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

ZERO, ONE = Fraction(0), Fraction(1)


def rational_text(value: Fraction | int) -> str:
    """A plain decimal where one is exact, otherwise ``n/d``.

    >>> rational_text(Fraction(-5, 4)), rational_text(Fraction(1, 3))
    ('-1.25', '1/3')
    """
    numerator, denominator = value.as_integer_ratio()
    return str(numerator) if denominator == 1 else _fraction_text(numerator, denominator)


@lru_cache(maxsize=4096)
def _fraction_text(numerator: int, denominator: int) -> str:
    """This is cached, since an instance repeats its bounds and sizes thousands of times."""
    twos = (denominator & -denominator).bit_length() - 1
    rest = denominator >> twos
    fives = round(math.log(rest, 5))
    if rest != 5**fives:
        return f"{numerator}/{denominator}"
    places = max(twos, fives)
    digits = str(abs(numerator) * 10**places // denominator).rjust(places + 1, "0")
    return f"{'-' if numerator < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def square_root(value: Fraction) -> Fraction | None:
    """The square root of a positive number, if it is rational."""
    root = Fraction(*map(math.isqrt, value.as_integer_ratio()))
    return root if root * root == value else None


def magnitude(value: Fraction) -> int:
    """The exponent of the first digit of a positive number."""
    guess = round(math.log10(abs(value.numerator) or 1) - math.log10(value.denominator))
    return guess - (value < Fraction(10) ** guess)


def to_digits(
    value: Fraction, digits: int, rounding: Callable[[Fraction], int] = round
) -> Fraction:
    """
    >>> import math
    >>> to_digits(Fraction(1234), 2, math.ceil), to_digits(Fraction(2, 3), 1)
    (Fraction(1300, 1), Fraction(7, 10))
    """
    unit = Fraction(10) ** (magnitude(abs(value)) + 1 - digits)
    return rounding(value / unit) * unit
