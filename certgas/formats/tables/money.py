"""The units of money in the headings: one currency, with multiples such as k and M."""

import re
from collections.abc import Sequence
from fractions import Fraction

from certgas.formats.tables.table import Table, TableRow
from certgas.network.validation import not_negative
from certgas.support.errors import InputError
from certgas.support.rationals import ONE
from certgas.support.wording import plain, quoted

_MULTIPLES = {
    **dict.fromkeys(("k", "t", "tsd", "thousand", "1000"), 10**3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million"), 10**6),
    **dict.fromkeys(("bn", "mrd", "billion"), 10**9),
}
_SYMBOLS = {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "us$": "usd", "£": "gbp"}
_MONEY = re.compile(rf"({'|'.join(_MULTIPLES)})??[\s_.]*([a-z]{{3}}|euros?|zł|kr|(?:us)?[^\w\s])")
_PER = re.compile(r"(.+?)[\s_]*(?:/|(?<![a-z])per(?![a-z])|(?=p\.\s?a\.?$))[\s_]*([^/]+)")
_DIVISORS: dict[str, dict[str, Fraction]] = {
    "upkeep": dict.fromkeys(("a", "y", "yr", "year", "annum", "p.a.", "p.a", "p. a."), ONE),
    "energy price": {"mwh": ONE, "kwh": Fraction(1, 1000), "gwh": Fraction(1000)},
}
_EXAMPLES = {"upkeep": "M€/a", "energy price": "€/MWh"}


def cost_unit(tables: Sequence[Table]) -> str | None:
    """The unit of all costs: that of `cost`, or else of the first other column of money."""
    costs = _labels(tables, "cost")
    for table, unit in costs[1:]:
        if unit.casefold().split() != costs[0][1].casefold().split():
            raise InputError(
                f"{table.place}: costs are in {quoted(unit)} here, but in {quoted(costs[0][1])} "
                f"at {costs[0][0].place}. They are not converted: give them all in one unit."
            )
    others = (_split(t, c, unit)[0] for c in _DIVISORS for t, unit in _labels(tables, c))
    return plain(costs[0][1]) if costs else next(map(plain, others), None)


def require_cost_unit(tables: Sequence[Table], has_other_costs: bool) -> None:
    """Refuse upkeep or prices in a currency beside investment in none."""
    bare = has_other_costs or any(table.role == "candidates" and table.rows for table in tables)
    for column in _DIVISORS if bare and not _labels(tables, "cost") else ():
        for table, unit in _labels(tables, column):
            raise InputError(
                f"{table.place}: {column!r} is in {quoted(unit)}, but the candidates' costs have "
                "no unit. Give a table of candidates whose heading has it, as in 'cost [M€]'."
            )


def in_cost_unit(row: TableRow, column: str, unit: str | None) -> Fraction | None:
    """The cell's upkeep a year or price of a MWh, in the `unit` of the costs."""
    if (value := row.optional(column)) is None:
        return None
    table = row.table
    not_negative(value, f"{row.place}: {column!r}")
    if (label := table.headings[table.positions[column]].unit) is None:
        if unit is None and column == "upkeep":
            return value
        raise _unknown_unit(table, column, "has no unit")
    money, divisor = _split(table, column, label)
    (size, currency), (base, own) = _currency(money), _currency(unit or "")
    if currency != own:
        raise InputError(
            f"{table.place}: {column!r} is in {quoted(label)}, but costs are in "
            f"{quoted(unit or '')}. Currencies are not converted: give all in one."
        )
    return value * size / base / divisor


def _labels(tables: Sequence[Table], column: str) -> list[tuple[Table, str]]:
    return [
        (table, unit)
        for table in tables
        if column in table.positions and (unit := table.headings[table.positions[column]].unit)
        if column == "cost" or any(row.cell(column) for row in table.rows)
    ]


def _split(table: Table, column: str, label: str) -> tuple[str, Fraction]:
    """The money of a unit such as €/kWh, and its divisor in years or MWh."""
    match = _PER.fullmatch(label.strip())
    if match is None or (divisor := _DIVISORS[column].get(match[2].casefold())) is None:
        raise _unknown_unit(table, column, f"is in {quoted(label)}")
    return match[1], divisor


def _unknown_unit(table: Table, column: str, fault: str) -> InputError:
    return InputError(
        f"{table.place}: column {column!r} {fault}. "
        f"Write it like '{column} [{_EXAMPLES[column]}]', in the currency of the costs."
    )


def _currency(money: str) -> tuple[int, str]:
    """The multiple and the currency. What is not known is a currency of its own.

    >>> [_currency(money) for money in ("Mio. €", "kUSD", "MXN", "points")]
    [(1000000, 'eur'), (1000, 'usd'), (1, 'mxn'), (1, 'points')]
    """
    text = money.strip().casefold()
    multiple, name = match.groups() if (match := _MONEY.fullmatch(text)) else (None, text)
    return _MULTIPLES.get(multiple or "", 1), _SYMBOLS.get(name, name)
