"""What `pandapipes.to_json` writes, as plain data. No class that the file names is ever loaded."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from certgas.support.decimals import number
from certgas.support.errors import InputError
from certgas.support.source import Source
from certgas.support.wording import plain, quoted

_SAVE_AGAIN = "Save the network again with pandapipes.to_json."


@dataclass(frozen=True)
class FrameRow:
    """A row of one of the network's DataFrames. Its numbers are kept as text, and so exact."""

    path: str
    table: str
    index: str
    cells: Mapping[str, Any]

    @property
    def place(self) -> str:
        return f"{self.path}, {self.table} {self.index}"

    @property
    def name(self) -> str:
        return plain(self.text("name") or "").strip()

    def text(self, column: str) -> str | None:
        value = self.cells.get(column)
        return None if value is None else str(value)

    def optional(self, column: str) -> Fraction | None:
        text = self.text(column)
        return None if text is None else number(text, f"{self.place}: {column}")

    def required(self, column: str) -> Fraction:
        if (value := self.optional(column)) is None:
            raise InputError(f"{self.place}: {column} is missing. Fill it in.")
        return value

    def flag(self, column: str) -> bool:
        """The cell's truth value, which is True if the table has no such column."""
        text = self.text(column)
        if column not in self.cells or text in ("True", "1", "1.0"):
            return True
        if text not in ("False", "0", "0.0"):
            raise InputError(f"{self.place}: {column} is {quoted(text)}. Make it true or false.")
        return False

    def key(self, column: str) -> str:
        """The index of a row in another table. pandas may have made a float of it."""
        return str(self.required(column))


class Document:
    def __init__(self, source: Source) -> None:
        self.path = source.path
        top = self._parsed(source.text())
        if not isinstance(top, dict) or top.get("_class") != "pandapipesNet":
            kind = top.get("_class") if isinstance(top, dict) else None
            raise InputError(
                f"{self.path}: this holds a {quoted(kind)}, not a pandapipesNet. "
                "Save the gas network by itself with pandapipes.to_json."
            )
        self.entries = self.opened(top, "the network")
        self.tables = {
            name: list(self._rows(name, entry))
            for name, entry in self.entries.items()
            if isinstance(entry, dict) and entry.get("_class") == "DataFrame"
            if not name.startswith(("res_", "_"))
        }

    def table(self, name: str) -> list[FrameRow]:
        return self.tables.get(name, [])

    def opened(self, entry: object, what: str) -> dict[str, Any]:
        """The attributes of an object, which may be JSON text within the JSON."""
        inner = entry.get("_object") if isinstance(entry, dict) else None
        inner = self._parsed(inner, what) if isinstance(inner, str) else inner
        if not isinstance(inner, dict):
            raise InputError(f"{self.path}: {what} is missing or damaged. {_SAVE_AGAIN}")
        return inner

    def _parsed(self, text: str, what: str | None = None) -> Any:
        try:
            return json.loads(text, parse_float=str, parse_int=str, parse_constant=_missing)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}" if what is None else what
            raise InputError(
                f"{self.path}, {where}: this is not valid JSON ({error.msg}). {_SAVE_AGAIN}"
            ) from error
        except RecursionError:
            raise InputError(f"{self.path}: is nested too deeply. {_SAVE_AGAIN}") from None

    def _rows(self, name: str, entry: object) -> Iterator[FrameRow]:
        frame = self.opened(entry, f"the table {quoted(name)}")
        try:
            columns, indices = list(map(str, frame["columns"])), list(map(str, frame["index"]))
            if len({*columns}) < len(columns) or len({*indices}) < len(indices):
                raise InputError(
                    f"{self.path}: the table {quoted(name)} has an index or a column twice. "
                    "Give each its own."
                )
            for index, cells in zip(indices, frame["data"], strict=True):
                yield FrameRow(self.path, name, index, dict(zip(columns, cells, strict=True)))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.path}: the table {quoted(name)} is damaged. {_SAVE_AGAIN}"
            ) from error


def bare(value: Any) -> Any:
    """A number or list without the wrappers that say which of NumPy's types it had."""
    if isinstance(value, dict) and "_object" in value:
        return bare(value["_object"])
    return list(map(bare, value)) if isinstance(value, list) else value


def _missing(text: str) -> str | None:
    return None if text == "NaN" else text
