"""Tables as CSV files and workbooks, in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from certgas.support.errors import InputError
from certgas.support.files import atomic_write
from certgas.support.wording import plain

Cell = str | int | float | bool | None

_MOST_ROWS = 2**20 - 1
_WIDEST = 40


class Table(list[dict[str, Cell]]):
    """A list of rows by heading, as ``pandas.DataFrame`` takes it. An empty one has columns too."""

    def __init__(self, columns: Sequence[str] = (), rows: Iterable[Sequence[Cell]] = ()) -> None:
        super().__init__(dict(zip(columns, row, strict=True)) for row in rows)
        self.columns = list(columns)

    def add(self, other: "Table", **first: Cell) -> None:
        """Append its rows, after the cells `first`, and take on the columns that are new."""
        self.columns = list(dict.fromkeys([*first, *self.columns, *other.columns]))
        self.extend(first | row for row in other)

    def cells(self) -> list[list[Cell]]:
        """Return the headings and the rows, with yes and no as the input tables write them."""
        rows = ([_yes_or_no(row.get(column)) for column in self.columns] for row in self)
        return [list(self.columns), *rows]


def csv_bytes(table: Table) -> bytes:
    """Encode the table, with the byte-order mark by which spreadsheets recognise UTF-8."""
    text = io.StringIO()
    rows = ([_escaped(c) if isinstance(c, str) else c for c in row] for row in table.cells())
    csv.writer(text).writerows(rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def write_csv(path: Path, table: Table) -> None:
    with atomic_write(path) as stream:
        stream.write(csv_bytes(table))


def workbook_bytes(path: Path, tables: Mapping[str, Table], description: str) -> bytes:
    """The content of a workbook. `path` is only for messages."""
    if any(len(table) > _MOST_ROWS for table in tables.values()):
        raise InputError(
            f"{path}: a sheet holds {_MOST_ROWS:,} rows. Name a folder, for CSV files."
        )
    try:
        return _workbook_bytes(tables, description)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Its sheets pass through the folder "
            "for temporary files. Make room there, or set TMPDIR to another."
        ) from error


def _workbook_bytes(tables: Mapping[str, Table], description: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    book.properties.creator, book.properties.description = "certgas", plain(description)
    for name, table in tables.items():
        sheet, rows = book.create_sheet(name), table.cells()
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:200], strict=True), 1):
            width = max(len(str(cell or "")) for cell in column) + 2
            sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)
        for row in rows:
            cells: list[object] = list(row)
            for position, value in enumerate(row):
                if isinstance(value, str):
                    cell = cells[position] = WriteOnlyCell(sheet, plain(value))
                    # Otherwise "=A1" would be a formula and "#N/A" an error, now or once edited.
                    cell.data_type = "s"
                    if _escaped(value) != value:
                        cell.quotePrefix = True
                    if row is rows[0]:
                        cell.font = bold
            sheet.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _yes_or_no(cell: Cell) -> Cell:
    return ("no", "yes")[cell] if isinstance(cell, bool) else cell


def unescaped(cell: str) -> str:
    """The text that `csv_bytes` wrote as this cell."""
    return cell[1:] if cell.startswith("'") and _escaped(cell[1:]) == cell else cell


def _escaped(cell: str) -> str:
    """Text that a spreadsheet would run as a formula, marked as text.

    >>> _escaped("=1+1"), _escaped("winter")
    ("'=1+1", 'winter')
    """
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
