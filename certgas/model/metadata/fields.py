"""How a typed record reads and writes a table of notes.

A stored instance may have anything in its notes. So a record is a view of the notes as they are,
which keeps unknown keys and their order, and a field is only parsed when somebody asks for it.
A note that is missing or of the wrong type reads as None, or as an empty text, list or record.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, Generic, Self, TypeVar, overload

from certgas.support.decimals import rational
from certgas.support.errors import InputError
from certgas.support.rationals import rational_text

_T = TypeVar("_T")
_R = TypeVar("_R", bound="Record")
_TABLES = (dict, Mapping)
"""The test for a dict comes first, because it is much faster than that for any mapping."""


class Field(Generic[_T]):
    """An attribute of a record. Its name is also its key in the notes."""

    def __init__(
        self, read: Callable[[Any], _T], write: Callable[[Any], object] | None = None
    ) -> None:
        self.read, self.write = read, write

    def __set_name__(self, owner: type, name: str) -> None:
        self.key = name

    @overload
    def __get__(self, record: None, owner: type) -> Self: ...
    @overload
    def __get__(self, record: "Record", owner: type) -> _T: ...
    def __get__(self, record: "Record | None", owner: type) -> Self | _T:
        if record is None:
            return self
        value = record.__dict__[self.key] = self.read(record.notes.get(self.key))
        return value


class Record:
    """A read-only view of a table of notes."""

    def __init__(self, notes: object = None) -> None:
        self.notes: Mapping[str, Any] = notes if isinstance(notes, _TABLES) else {}

    @classmethod
    def of(cls, **values: object) -> Self:
        """A new record. Its notes have the order of the arguments, and omit those that are None."""
        notes = {}
        for name, value in values.items():
            write = getattr(cls, name).write
            if value is not None and (note := write(value) if write else value) is not None:
                notes[name] = note
        return cls(notes)

    def updated(self, **values: object) -> Self:
        """A copy with these fields set. A note that exists keeps its place."""
        return type(self)({**self.notes, **self.of(**values).notes})

    def __contains__(self, field: Field[Any]) -> bool:
        """Whether the note is present, even if it is malformed."""
        return field.key in self.notes

    def raw(self, field: Field[Any], default: object = None) -> Any:
        """The note as it is stored, for those who copy it, compare it or report a fault in it."""
        return self.notes.get(field.key, default)


def text() -> Field[str]:
    return Field(lambda note: note if isinstance(note, str) else "")


def flag() -> Field[bool]:
    """A flag is stored only if it is set."""
    return Field(lambda note: note is True, lambda value: value or None)


def integer() -> Field[int | None]:
    return Field(lambda note: note if type(note) is int else None)


def number() -> Field[Fraction | None]:
    return Field(read_number, rational_text)


def positive() -> Field[Fraction | None]:
    return Field(lambda note: x if (x := read_number(note)) and x > 0 else None, rational_text)


def texts() -> Field[list[str]]:
    return Field(lambda note: list(map(str, read_list(note))), list)


def record(kind: type[_R]) -> Field[_R]:
    return Field(kind, lambda value: value.notes)


def records(kind: type[_R]) -> Field[list[_R]]:
    return Field(
        lambda note: list(map(kind, read_list(note))),
        lambda values: [value.notes for value in values],
    )


def read_list(note: object) -> list[Any]:
    return note if isinstance(note, list) else []


def read_number(note: object) -> Fraction | None:
    try:
        return None if note is None else rational(note, "a note")
    except InputError:
        return None
