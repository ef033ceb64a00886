"""The two errors, and typed access to the untrusted JSON of a proof."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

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
