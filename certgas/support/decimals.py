"""Parsing decimal text to exact numbers, never through a float."""

import re
from fractions import Fraction
from functools import lru_cache

from certgas.support.errors import InputError
from certgas.support.rationals import rational_text
from certgas.support.wording import quoted

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_INFINITY = re.compile(r"([+-]?)inf(?:inity)?", re.IGNORECASE)
_LONGEST = 120
_LARGEST_EXPONENT = 400
_NO_LIMIT = 10**20
_FINEST = 10**80


def number(text: str, where: str) -> Fraction:
    """Parse a quantity. `where` names the place and the field for an error message."""
    value = _parse(text, where)
    if _is_huge(value):
        raise InputError(f"{where} is {quoted(text)}, which is too large. Give its real value.")
    return value


def rational(value: object, where: str) -> Fraction:
    """Parse a quantity that may also be written n/d."""
    numerator, slash, denominator = str(value).partition("/")
    if slash and (divisor := number(denominator, where)):
        return number(numerator, where) / divisor
    return number(str(value), where)


def limit(text: str, where: str, *, upper: bool) -> Fraction | None:
    """Parse one end of a range. None is "no limit", which files write as Inf, or 1e20 and up."""
    if infinite := _INFINITY.fullmatch(text.strip()):
        points_up = infinite[1] != "-"
    else:
        value = _parse(text, where)
        if not _is_huge(value):
            return value
        points_up = value > 0
    if points_up != upper:
        raise InputError(f"{where} is {quoted(text)}, a limit that nothing can meet. Correct it.")
    return None


def position(x: str | None, y: str | None) -> tuple[str, str] | None:
    """Coordinates for a drawing. They limit nothing, so ones that are not numbers are no fault."""
    try:
        return rational_text(number(x or "", "x")), rational_text(number(y or "", "y"))
    except InputError:
        return None


def _is_huge(value: Fraction) -> bool:
    numerator, denominator = value.as_integer_ratio()
    return abs(numerator) >= _NO_LIMIT * denominator


def _parse(text: str, where: str) -> Fraction:
    if isinstance(value := _parsed(text), str):
        raise InputError(f"{where} is {quoted(text)}, which {value}")
    return value


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Fraction | str:
    """Return the number, or what is wrong with it. Files repeat their numbers many times."""
    match = _DECIMAL.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        return "is not a number. Write one like 12.5 or 1.25e1."
    sign, whole, places, exponent = match.groups(default="")
    if len(match[0]) <= _LONGEST and abs(int(exponent or 0)) <= _LARGEST_EXPONENT:
        digits, shift = int(sign + whole + places), int(exponent or 0) - len(places)
        value = Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)
        if value.denominator <= _FINEST:
            return value
    return "has too many digits or too large an exponent. Round it."
