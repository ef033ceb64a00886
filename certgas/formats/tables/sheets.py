"""The cells of a sheet as text, and those of a CSV file."""

import csv
import io
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from certgas.formats.geojson.shapes import Line
from certgas.formats.tables.columns import Heading
from certgas.support.errors import InputError
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.spreadsheets import unescaped

_SEPARATORS = ",;\t|"
_LINES_SAMPLED = 60
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is always a decimal point."""


def stored_number(value: float) -> StoredNumber:
    """Spreadsheets keep 15 digits. These are what the user typed, without the binary noise."""
    return StoredNumber(value if isinstance(value, int) else f"{value:.15g}")


class Implied(StoredNumber):
    """A number that fills an empty cell. It has its own unit, whatever its column's."""

    unit = ""


class Uncalculated(StoredNumber):
    """A formula whose stored result is 0 or missing. If that is untrue, `on_use` reports it."""

    is_stored = True
    on_use: Callable[[], None] | None = None


def used(cell: str) -> str:
    if isinstance(cell, Uncalculated) and cell.on_use:
        cell.on_use()
    return cell


class Merged(str):
    """An empty cell that is merged with one to its left."""

    origin = ""


@dataclass(frozen=True)
class Sheet:
    source: Source
    name: str
    place: str
    rows: list[tuple[str, list[str]]]
    """The place and cells of each row that is not empty."""
    separator: str | None = None
    role: str | None = None
    """Which table it is, if the file tells by other means than its name and headings."""
    lines: Mapping[str, Line] = field(default_factory=dict)
    """The geometry of each row that has a line, by the row's place."""
    assumptions: Sequence[str] = ()


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    return " ".join(cell.split())


def read_csv(source: Source, unescapes: bool = False) -> Sheet:
    text = source.text()
    filled = (line for line in text.split("\n") if line.strip(_SEPARATORS))
    sample = list(islice(filled, _LINES_SAMPLED))
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line, is_escaped = [], 1, unescapes and "'" in text
    try:
        for cells in paced(reader):
            if reader.line_num > line and any(
                "\n" in cell and cell.count(separator) >= len(cells) for cell in cells
            ):
                raise csv.Error("a quotation mark is not closed")
            if any(cleaned := list(map(clean, cells))):
                own = list(map(unescaped, cleaned)) if is_escaped else cleaned
                rows.append((f"{source.path}, line {line}", own))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source.path}, line {line}: this is not valid CSV ({error}). Check the quotes."
        ) from error
    return Sheet(source, source.stem, source.path, rows, separator)


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How well a separator fits: the most known headings, then cells, that it finds in a line."""
    splits = [[cell.strip('" ') for cell in line.split(separator)] for line in lines]
    return max(
        ((sum(bool(Heading.parse(cell).column) for cell in row), len(row)) for row in splits),
        default=(0, 0),
    )
