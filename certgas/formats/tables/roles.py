"""Which table each sheet is, and where its headings stand."""

from collections.abc import Iterable

from certgas.formats.skipped import skipped_inputs
from certgas.formats.tables.columns import (
    LATER_COLUMNS,
    REMARKS,
    TABLE_COLUMNS,
    Heading,
    words,
)
from certgas.formats.tables.sheets import Sheet, read_csv
from certgas.formats.tables.table import Table
from certgas.options.readers import ReaderOptions
from certgas.support.errors import InputError, warn
from certgas.support.source import Source
from certgas.support.wording import listing, quoted


def read_tables(source: Source, options: ReaderOptions, role: str | None = None) -> list[Table]:
    """The tables in a file that have rows. `role` is that of a file with only one sheet."""
    sheets = [sheet for sheet in _sheets(source, options, role) if sheet.rows]
    wider = options.reading.wider_tables
    tables, unread = [], []
    for sheet in sheets:
        header = 0 if source.format == "geojson" else _find_header(sheet, wider)
        columns = _columns(sheet.rows[header][1], wider)
        own_role = sheet.role or (role if len(sheets) == 1 else None) or _role(sheet.name, columns)
        if own_role is None or (own_role == "years" and not wider):
            _skip(sheet, columns, expected=source.named and len(sheets) == 1)
            unread.append(quoted(sheet.name))
            skipped_inputs().sheets[sheet.place] = sheet.rows
            continue
        table = Table(sheet, own_role, header, options)
        if table.rows or own_role in ("nodes", "candidates"):
            tables.append(table)
    if tables and unread:
        tables[0].assumptions.append(f"Sheets that are not read: {listing(unread, most=20)}.")
    return tables


def _sheets(source: Source, options: ReaderOptions, role: str | None) -> Iterable[Sheet]:
    if source.format == "geojson":
        from certgas.formats.tables.layers import read_layers

        return read_layers(source, role)
    if source.format != "xlsx":
        return [read_csv(source, options.reading.unescapes)]
    # openpyxl takes longer to import than most CSV files take to read.
    from certgas.formats.tables.workbooks import read_workbook

    return read_workbook(source, options.reading)


def _columns(cells: list[str], wider: bool) -> set[str]:
    return {column for cell in cells if (column := Heading.parse(cell, wider).column)}


def _find_header(sheet: Sheet, wider: bool) -> int:
    """The first row with the most known headings. Rows above it are titles."""
    scores = [
        (len(known - set(REMARKS)), bool(known) and sum(map(bool, cells)) > 1)
        for _, cells in sheet.rows[:100]
        for known in [_columns(cells, wider)]
    ]
    return scores.index(max(scores, key=lambda score: score[::-1]))


def _role(name: str, columns: set[str]) -> str | None:
    """Tell which table this is by the name of its file or sheet, or else by its headings."""
    spelt = words(name)
    if "node" not in columns and ({"nomination", "year"} <= columns or spelt == ["years"]):
        return "years"
    if columns.issubset(LATER_COLUMNS) and len(spelt) > 1:
        return None
    named = [role for role in TABLE_COLUMNS if role in spelt or role.removesuffix("s") in spelt]
    # Many a file has a year in its name.
    named = [role for role in named if role != "years"]
    for role in ("candidates", "nominations"):
        if role in named:
            return role
    if len(named) > 1 and "gas" in named:
        named.remove("gas")
    if len(named) == 1 and (named != ["gas"] or spelt == ["gas"]):
        return named[0]
    if "cost" in columns and columns & {"from", "loop of"}:
        return "candidates"
    if "from" in columns:
        if columns & {"ratio min", "ratio max", "power max"}:
            return "compressors"
        return "pipes" if "length" in columns else None
    if {"pressure min", "pressure max"} <= columns:
        return "nodes"
    if columns & {"molar mass", "norm density"} or ("gas" in named and columns & {"temperature"}):
        return "gas"
    return "nominations" if "node" in columns else None


def _skip(sheet: Sheet, columns: set[str], expected: bool) -> None:
    roles = ", ".join(TABLE_COLUMNS)
    if expected or {"from", "to"} <= columns:
        raise InputError(
            f"{sheet.place}: neither its name nor its headings tell which table this is. "
            f"Name it one of {roles}."
        )
    warn(f"{sheet.place} is not read, because it is none of the tables {roles}.")
