"""The table that gives each nomination its year, and so makes a study staged."""

from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from certgas.formats.tables.table import Table, TableRow, match_name
from certgas.support.errors import InputError
from certgas.support.wording import listing, quoted, suggestion

_LAST_YEAR = 9999


def read_years(tables: Sequence[Table], nominations: Collection[str]) -> dict[str, int]:
    """The year of every nomination. One that is a file may be named without its ending."""
    stems = [(PurePosixPath(n).stem, n) for n in nominations if n.lower().endswith((".scn", ".m"))]
    known = dict(stems) if len(dict(stems)) == len(stems) else {}
    known |= {name: name for name in nominations}
    rows: dict[str, TableRow] = {}
    for row in (row for table in tables for row in table.rows):
        written = row.text("nomination")
        if (name := known.get(match_name(written, known))) is None:
            advice = suggestion(written, known) or f" Choose from {listing(nominations, most=12)}."
            raise InputError(f"{row.place}: there is no nomination {quoted(written)}.{advice}")
        if rows.setdefault(name, row) is not row:
            raise InputError(
                f"{row.place}: nomination {quoted(name)} already has a year at {rows[name].place}. "
                "For a second year, give a second nomination."
            )
    if missing := [quoted(name) for name in nominations if name not in rows]:
        raise InputError(
            f"{tables[0].place}: there is no year for nomination {listing(missing)}. "
            "Add a row for each nomination."
        )
    return {name: _year(row, name) for name, row in rows.items()}


def _year(row: TableRow, name: str) -> int:
    year = row.optional("year")
    if year is None or year.denominator != 1 or not 0 <= year <= _LAST_YEAR:
        found = quoted(row.cell("year")) if row.cell("year") else "missing"
        raise InputError(
            f"{row.place}: the year of nomination {quoted(name)} is {found}. Write one like 2035."
        )
    return int(year)
