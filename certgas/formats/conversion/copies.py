"""Input tables as they are written again: the same cells, in plain notation."""

from fractions import Fraction

from certgas.formats.conversion.cells import heading, number_cell
from certgas.formats.tables.columns import QUANTITIES, REMARKS, TABLE_KINDS, Heading
from certgas.formats.tables.elements import is_in_service, kind_of
from certgas.formats.tables.notation import range_ends, without_any, without_unit
from certgas.formats.tables.sheets import Implied, StoredNumber, Uncalculated, stored_number
from certgas.formats.tables.table import Table, TableRow
from certgas.options.readers import ReaderOptions
from certgas.physics.units import find_unit, is_unit, known_unit
from certgas.support import decimals, spreadsheets
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO
from certgas.support.spreadsheets import Cell


def copied(table: Table, options: ReaderOptions) -> spreadsheets.Table:
    """The table without its relaxed columns, and with what its name and the options say."""
    table = table.copy()
    for row in table.rows:
        _spell_out(row, options)
    titles: dict[str, int] = {}
    for position, each in enumerate(table.headings):
        if (each.title or each.unit) and position not in table.relaxed:
            title = each.title
            # A column that is not read may stand twice.
            while heading(title, each.unit) in titles:
                title += "'"
            titles[heading(title, each.unit)] = position
    rows = ([_cell(row, position) for position in titles.values()] for row in table.rows)
    return spreadsheets.Table(list(titles), rows)


def _spell_out(row: TableRow, options: ReaderOptions) -> None:
    role = row.table.role
    if role == "gas" and options.compressibility:
        row.imply("compressibility", stored_number(float(options.compressibility)))
        if row.cell("sound speed"):
            row.imply("sound speed", "")
    if role in TABLE_KINDS and is_in_service(row) and not row.is_called_total():
        if not row.cell("kind") and (kind := kind_of(row)) in ("control valve", "short pipe"):
            for each in row.table.rows:
                each.imply("kind", kind)
        if options.max_ratio and kind_of(row) == "compressor" and not row.cell("ratio max"):
            row.imply("ratio max", stored_number(float(options.max_ratio)))


def _cell(row: TableRow, position: int) -> Cell:
    cell, table = row.cells[position], row.table
    own = table.headings[position]
    if not cell or (isinstance(cell, Uncalculated) and not cell.is_stored):
        return None
    if isinstance(cell, Implied):
        return _in_unit_of_column(cell, row, own)
    if not _holds_numbers(table, position):
        is_key = position in table.positions.values()
        return _number(cell) if isinstance(cell, StoredNumber) and not is_key else str(cell)
    text, is_sold = without_any(cell)
    parts = (
        (end, "") if isinstance(end, StoredNumber) else without_unit(end)
        for end in range_ends(text)
    )
    ends = [f"{table.notation.plain(end, row.place)} {unit}".strip() for end, unit in parts]
    return _number("any " * is_sold + "..".join(ends))


def _holds_numbers(table: Table, position: int) -> bool:
    own = table.headings[position]
    if position in table.positions.values():
        return own.column in QUANTITIES
    return table.role == "nominations" and (own.column not in REMARKS or is_unit(own.unit or ""))


def _number(text: str) -> Cell:
    """A number with more digits than a spreadsheet keeps stays text, and so exact."""
    try:
        value = decimals.number(text, "")
    except InputError:
        return str(text)
    return number if Fraction(str(number := number_cell(value))) == value else str(text)


def _in_unit_of_column(cell: Implied, row: TableRow, own: Heading) -> Cell:
    column = own.column or ""
    if own.unit is None:
        return f"{cell} {cell.unit}"
    if known_unit(QUANTITIES[column], own.unit) == cell.unit:
        return _number(cell)
    unit = find_unit(QUANTITIES[column], own.unit, None, row.place)
    height = ZERO if unit.is_gauge else row.optional("height") or ZERO
    return number_cell(row.required(column, height), unit)
