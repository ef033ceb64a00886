"""Numbers as cells, and rows of them as a table with units in its headings."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from certgas.formats.tables.columns import TABLE_COLUMNS
from certgas.physics.units import Unit
from certgas.support.spreadsheets import Cell, Table

Value = Fraction | str | None
"""A number is in the network's own units: bar, kg/s and SI."""
Row = dict[str, Value]


def number_cell(value: Fraction, unit: Unit | None = None) -> int | float:
    """The number in this unit, with the 15 digits that a spreadsheet keeps."""
    number = float(f"{float((value - unit.zero) / unit.size if unit else value):.15g}")
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def exact_unit(units: Sequence[Unit], values: Collection[Fraction]) -> Unit:
    """The first unit in which no value needs rounding, so that flows still balance."""
    for unit in units:
        if all(unit.convert(Fraction(str(number_cell(v, unit)))) == v for v in values):
            return unit
    return units[0]


def heading(title: str, unit: str | None) -> str:
    return f"{title} [{unit}]" if unit else title


def tabulated(role: str, rows: Sequence[Row], units: Mapping[str, Unit]) -> Table:
    """A table with those columns that are used. `units` has the unit of each that needs one."""
    used = {column for row in rows for column, value in row.items() if value is not None}
    columns = sorted(used, key=(*TABLE_COLUMNS[role], "comment").index)

    def cell(value: Value, column: str) -> Cell:
        return number_cell(value, units.get(column)) if isinstance(value, Fraction) else value

    return Table(
        [heading(column, units[column].name if column in units else None) for column in columns],
        ([cell(row.get(column), column) for column in columns] for row in rows),
    )
