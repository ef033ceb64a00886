"""Strict JSON, one line at a time, within the stated limits (SPEC §1)."""

import json
from collections import Counter
from decimal import Context, Decimal
from itertools import accumulate
from typing import Any

from .exact import MAX_DIGITS, rational
from .values import Json, Refused, Rejected, typed

MAX_LINE_BYTES = 64 * 2**20
MAX_NESTING = 64
MAX_BRACKETS = 4_000_000
DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Unusable(str):
    """A JSON number with a point or exponent. It may stand in a note; no rule can read it."""


def _unusable(text: str) -> Unusable:
    rational(text, "a JSON number")
    return Unusable(Decimal(text).normalize(Context(prec=len(text))))


def _constant(text: str) -> None:
    raise Rejected(f"{text} is not a number")


def _object(pairs: list[tuple[str, Any]]) -> Json:
    result = dict(pairs)
    if len(result) != len(pairs):
        twice, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise Rejected(f"the key {twice!r:.60} stands twice in one object")
    return result


DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=_unusable, parse_constant=_constant
)


def _nesting(line: bytes) -> int:
    unescaped = line.replace(b"\\\\", b"").replace(b'\\"', b"")
    outside_strings = b"".join(unescaped.split(b'"')[::2])
    brackets = outside_strings.translate(None, NOT_BRACKETS)
    return max(accumulate(1 if byte in b"[{" else -1 for byte in brackets), default=0)


def parse_line(line: bytes) -> Json:
    """The limits are tested on the bytes, before the parser can spend time or stack on them."""
    if len(line) > MAX_LINE_BYTES:
        raise Refused(f"the line is longer than {MAX_LINE_BYTES} bytes")
    if len(line) > MAX_DIGITS and b"0" * (MAX_DIGITS + 1) in line.translate(DIGITS_AS_ZEROS):
        raise Refused(f"the line has more than {MAX_DIGITS} digits in a row")
    brackets = line.count(b"[") + line.count(b"{")
    if brackets > MAX_BRACKETS:
        raise Refused(f"the line has more than {MAX_BRACKETS} opening brackets")
    if brackets > MAX_NESTING and _nesting(line) > MAX_NESTING:
        raise Refused(f"the line is nested more than {MAX_NESTING} deep")
    try:
        return typed(DECODER.decode(line.decode().removeprefix("\ufeff")), dict, "a line")
    except ValueError as error:
        raise Rejected(f"the line is not JSON in UTF-8, or is cut short ({error})") from None
