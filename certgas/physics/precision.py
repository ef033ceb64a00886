"""Arithmetic for irrational coefficients.

They are computed in `decimal` and rounded once, so that every platform builds the same instance.
"""

import decimal
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

DIGITS = 12
"""The significant digits of a coefficient in an instance."""


@lru_cache
def context(digits: int) -> decimal.Context:
    return decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_EVEN)


WORKING = context(50)


def as_decimal(value: Fraction) -> Decimal:
    return WORKING.divide(value.numerator, value.denominator)


def exp(value: Fraction) -> Fraction:
    return Fraction(WORKING.exp(as_decimal(value)))


def raised(base: Fraction, exponent: Fraction, digits: int = 50) -> Fraction:
    """`base` to the power of `exponent`."""
    return Fraction(context(digits).power(as_decimal(base), as_decimal(exponent)))


def rounded(value: Fraction, digits: int = DIGITS) -> Fraction:
    """Round to significant digits, half to even."""
    return Fraction(context(digits).divide(value.numerator, value.denominator))


def rounded_product(*factors: Fraction | Decimal) -> Fraction:
    """Multiply and round without reducing fractions, which would take most of the time."""
    numerator = denominator = 1
    for top, bottom in (factor.as_integer_ratio() for factor in factors):
        numerator, denominator = numerator * top, denominator * bottom
    return Fraction(*context(DIGITS).divide(numerator, denominator).as_integer_ratio())
