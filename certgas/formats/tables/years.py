"""The table that gives each nomination its year, and so makes a study staged."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from pathlib import PurePosixPath
from typing import NamedTuple

from certgas.formats.tables.columns import LIFETIME_COLUMNS
from certgas.formats.tables.money import cost_unit, in_cost_unit
from certgas.formats.tables.table import Table, TableRow, match_name
from certgas.network.validation import not_negative
from certgas.options.question import LAST_YEAR
from certgas.support.errors import InputError, warn
from certgas.support.rationals import ZERO
from certgas.support.wording import figure, listing, quoted, suggestion

_MOST_HOURS = 366 * 24


class Timing(NamedTuple):
    """These are fields of a `Nomination`."""

    year: int
    hours: Fraction
    energy_price: Fraction


def read_years(tables: Sequence[Table], nominations: Collection[str]) -> dict[str, Timing]:
    """When every nomination runs. One that is a file may be named without its ending."""
    dating = [table for table in tables if table.role == "years"]
    stems = [(PurePosixPath(n).stem, n) for n in nominations if n.lower().endswith((".scn", ".m"))]
    known = dict(stems) if len(dict(stems)) == len(stems) else {}
    known |= {name: name for name in nominations}
    rows: dict[str, TableRow] = {}
    for row in (row for table in dating for row in table.rows):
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
            f"{dating[0].place}: there is no year for nomination {listing(missing)}. "
            "Add a row for each nomination."
        )
    unit = cost_unit(tables)
    found = {name: _timing(row, name, unit) for name, row in rows.items()}
    _require_hours_and_prices(rows, found)
    return found


def require_no_lifetime_cost(tables: Sequence[Table]) -> None:
    """Without a table of years, refuse the columns that need one."""
    for table in tables:
        for column in (column for column in LIFETIME_COLUMNS if column in table.positions):
            for row in (row for row in table.rows if row.cell(column)):
                raise InputError(
                    f"{row.place}: {column!r} needs the year of each nomination. Add a `years` "
                    "table with the columns nomination and year, or remove this column."
                )


def year_in(row: TableRow, column: str, subject: str) -> int:
    year = row.optional(column)
    if year is None or year.denominator != 1 or not 0 <= year <= LAST_YEAR:
        found = quoted(row.cell(column)) if row.cell(column) else "missing"
        raise InputError(f"{row.place}: the {column} of {subject} is {found}. Write one like 2035.")
    return int(year)


def _timing(row: TableRow, name: str, unit: str | None) -> Timing:
    hours = not_negative(row.optional("hours") or ZERO, f"{row.place}: 'hours'")
    price = in_cost_unit(row, "energy price", unit) or ZERO
    return Timing(year_in(row, "year", f"nomination {quoted(name)}"), hours, price)


def _require_hours_and_prices(rows: Mapping[str, TableRow], found: Mapping[str, Timing]) -> None:
    priced = [row for row in rows.values() if row.cell("energy price")]
    if priced and not any(row.cell("hours") for row in rows.values()):
        raise InputError(
            f"{priced[0].place}: an 'energy price' needs 'hours'. Add that column, with the hours "
            "a year for which each nomination runs."
        )
    totals: dict[int, Fraction] = defaultdict(Fraction)
    for name, (year, hours, _) in found.items():
        row = rows[name]
        totals[year] += hours
        if totals[year] > _MOST_HOURS:
            raise InputError(
                f"{row.place}: the nominations of {year} run for {figure(totals[year])} hours, and "
                f"a year has at most {_MOST_HOURS}. Correct 'hours'."
            )
        if hours and priced and not row.cell("energy price"):
            raise InputError(
                f"{row.place}: nomination {quoted(name)} has 'hours' but no 'energy price'. "
                "Give one, or 0 if its energy is free."
            )
    if any(totals.values()) and not priced:
        warn(f"{row.table.place}: 'hours' has no effect without an 'energy price'.")
