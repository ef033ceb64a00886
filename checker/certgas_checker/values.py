"""Errors, exact numbers, and typed access to the untrusted JSON of a proof (SPEC §1)."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from math import isqrt
from typing import Any, TypeVar

MAX_DIGITS = 1000
MAX_EXPONENT = 1000
MAX_BITS = 65_536
NUMBER = re.compile(r"([-+]?[0-9]+)(?:/([0-9]+)|(?:\.([0-9]+))?(?:[eE]([-+]?[0-9]+))?)")

Number = int | Fraction
Json = dict[str, Any]
T = TypeVar("T")


class Rejected(Exception):
    """The proof is malformed, or one of its steps does not follow."""


class Refused(Rejected):
    """The proof exceeds a stated limit, so it is neither verified nor found wrong."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def typed(value: object, kind: type[T], what: str) -> T:
    """Subclasses do not pass: `true` is not an integer."""
    if type(value) is not kind:
        names = {dict: "an object", list: "a list", str: "a string", int: "an integer"}
        raise Rejected(f"{what} must be {names.get(kind, 'true or false')}, not {value!r:.60}")
    return value


def record(value: object, keys: Collection[str], what: str) -> Json:
    """An object in which a key that the checker would overlook is an error."""
    for key in typed(value, dict, what):
        if key not in keys:
            raise Rejected(f"{what} has the unknown key {key!r:.60}")
    return typed(value, dict, what)


def pair(value: object, what: str) -> list[Any]:
    if type(value) is not list or len(value) != 2:
        raise Rejected(f"{what} must be a list of two, not {value!r:.60}")
    return value


def lookup(table: Mapping[str, T], name: object, what: str) -> T:
    if type(name) is not str or name not in table:
        raise Rejected(f"there is no {what} {name!r:.60}")
    return table[name]


def item(items: list[T], index: object, what: str) -> T:
    if type(index) is not int or not 0 <= index < len(items):
        raise Rejected(f"there is no {what} {index!r:.60}")
    return items[index]


def bit(value: object, what: str) -> int:
    if type(value) not in (int, str) or value not in (0, 1, "0", "1"):
        raise Rejected(f"{what} must be 0 or 1, not {value!r:.60}")
    return int(value in (1, "1"))


def rational(value: object, what: str) -> Fraction:
    match = NUMBER.fullmatch(value) if type(value) is str else None
    if match is None:
        raise Rejected(f"{what} must be a decimal or n/d in a string, not {value!r:.60}")
    whole, denominator, decimals, exponent = match.groups("")
    if max(map(len, match.groups(""))) > MAX_DIGITS:
        raise Refused(f"{what} has more than {MAX_DIGITS} digits in a row")
    if denominator:
        require(int(denominator), f"{what} divides by zero")
        return Fraction(int(whole), int(denominator))
    if exponent and abs(int(exponent)) > MAX_EXPONENT:
        raise Refused(f"{what} has an exponent beyond ±{MAX_EXPONENT}")
    shift = int(exponent or 0) - len(decimals)
    return Fraction(int(whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0))


def rationals(value: object, ids: Collection[str], what: str) -> dict[str, Fraction]:
    """One number for each of `ids`, and no other."""
    table = record(value, ids, what)
    return {name: rational(table.get(name), f"{what} of {name!r}") for name in ids}


def limited(value: Number) -> Number:
    """Guards each place where a number could grow from one operation to the next."""
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_BITS:
        raise Refused(f"a number has grown beyond {MAX_BITS} bits")
    return value


def total(values: Iterable[Number]) -> Number:
    result: Number = 0
    for value in values:
        if value:
            result = limited(result + value)
    return result


def signed_square(value: Number) -> Number:
    return value * value if value > 0 else -value * value


def root_up(numerator: Number, denominator: Number = 1) -> int:
    """The least integer n ≥ 0 with n² ≥ numerator / denominator."""
    square = -(-numerator // denominator)
    return isqrt(square - 1) + 1 if square > 0 else 0


def brief(value: Number, scale: int = 1, digits: int = 18) -> str:
    """`value` / `scale`, rounded, for messages."""
    return f"{Context(prec=digits).divide(value.numerator, value.denominator * scale):g}"


def exact_text(value: Number) -> str:
    """A plain decimal where one is exact, otherwise n/d."""
    top, bottom = value.numerator, value.denominator
    context = Context(prec=top.bit_length() + bottom.bit_length())
    quotient = context.divide(top, bottom)
    return f"{Decimal(top)}/{Decimal(bottom)}" if context.flags[Inexact] else f"{quotient:f}"
