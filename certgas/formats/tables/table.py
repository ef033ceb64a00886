"""A sheet as a table: its headings, its rows and their cells."""

import re
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

from certgas.formats.sizes import require_few_cells
from certgas.formats.skipped import skipped_inputs
from certgas.formats.tables.columns import (
    LATER_COLUMNS,
    LIFETIME_COLUMNS,
    QUANTITIES,
    REMARKS,
    TABLE_COLUMNS,
    TABLE_KINDS,
    Heading,
    words,
)
from certgas.formats.tables.notation import Notation, without_unit
from certgas.formats.tables.sheets import Implied, Merged, Sheet, used
from certgas.network.components import Junction
from certgas.network.validation import find_junction
from certgas.options.readers import ReaderOptions
from certgas.options.relaxable import RELAXABLE, limit_name, sounds_like_limit
from certgas.physics.atmosphere import air_pressure
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.gases import Gas
from certgas.physics.units import Unit, find_unit, is_unit, known_unit, same_unit, unit_names
from certgas.support import decimals
from certgas.support.errors import InputError, assume, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ONE, ZERO, rational_text
from certgas.support.wording import listing, plain, quoted, suggestion

_BLANKS = frozenset(("", "-", "–", "—"))
_Item = TypeVar("_Item")
TOTALS = (["total"], ["totals"], ["sum"], ["grand", "total"])
_DATES = {"date", "since", "year"}
"""A column such as "in service since" is no misspelling."""
_NO_UNIT = (None, "-", "1")
_ANY_UNIT = ("cost", "x", "y", "upkeep", "energy price")
_HOURS = ("h", "h/a", "h/y", "h/yr", "h/year")
_PLAIN_NUMBER = Unit(ONE)
_GAS_TITLES = (["gas"], ["gas", "id"])


class Table:
    def __init__(self, sheet: Sheet, role: str, header: int, options: ReaderOptions) -> None:
        self.reading = options.reading
        self.source, self.name, self.role = sheet.source, sheet.name, role
        self.place, titles = sheet.rows[header]
        self._sheet, self.lines = sheet.place, sheet.lines
        skipped_inputs().titles[sheet.place] = sheet.rows[:header]
        self.assumptions = list(sheet.assumptions)
        self.unknown: dict[str, str] = {}
        """The place of each column that has values and is not read, by its title."""
        below = [(place, cells) for place, cells in sheet.rows[header + 1 :] if cells != titles]
        require_few_cells(len(below) * len(titles), sheet.place)
        self.headings = [Heading.parse(title, self.reading.wider_tables) for title in titles]
        if not self.reading.lifetime_cost:
            self.headings = [
                Heading.parse(title, wider=False) if heading.column in LIFETIME_COLUMNS else heading
                for title, heading in zip(titles, self.headings, strict=True)
            ]
        if below and _is_row_of_units(below[0][1], self.headings):
            self._add_units(*below.pop(0))
        self._columns = TABLE_COLUMNS[role]
        if not self.reading.several_gases:
            later = ("id", "velocity max") if role == "gas" else ("gas",)
            self._columns = tuple(column for column in self._columns if column not in later)
        elif role != "gas" or below[1:]:
            self._find_the_gas()
        if (
            role == "gas"
            and self.headings[0].column != "id"
            and any(Heading.parse(cells[0], wider=False).column for _, cells in below)
        ):
            raise InputError(
                f"{self.place}: the gas table has a column for each property, and a row for each "
                "gas. Turn this one, so that the properties stand side by side."
            )
        self._name_the_key()
        relaxed = self.relaxed = self._relaxed(options)
        if role == "nodes":
            self._find_the_heights(relaxed)
        self.positions = self._positions()
        self._untitled = [p for p, heading in enumerate(self.headings) if heading == _UNTITLED]
        self._values: dict[tuple[str, str, type, str], tuple[Fraction | None, Unit]] = {}
        self.rows = [self._row(*row) for row in paced(below) if not self._is_comment(*row)]
        if sheet.separator:
            self._look_for_a_lost_cell(dict(below))
        self.notation = Notation(self._numeric_cells, sheet.separator)
        if role != "nominations":
            self._report_unknown_columns(options, relaxed)

    def copy(self) -> "Table":
        """A table whose cells can be filled without changing these."""
        twin, width = copy(self), len(self.headings)
        twin.headings, twin.positions = self.headings.copy(), self.positions.copy()
        twin.assumptions, twin._values = self.assumptions.copy(), {}
        twin.rows = [TableRow(twin, row.place, row.cells[:width]) for row in self.rows]
        return twin

    def unit(self, heading: Heading, quantity: str, gas: Gas | None) -> Unit:
        where = f"{self.place}: column {quoted(heading.title)}"
        if heading.unit in _NO_UNIT and quantity in ("", "share"):
            return _PLAIN_NUMBER
        if heading.column == "hours" and heading.unit in _HOURS:
            return _PLAIN_NUMBER
        if quantity and heading.unit is None:
            example = unit_names(quantity).split(", ")[0]
            raise InputError(
                f"{where} has no unit. Write it like {quoted(f'{heading.title} [{example}]')}, "
                f"with one of {unit_names(quantity)}."
            )
        if quantity:
            return find_unit(quantity, heading.unit or "", gas, where)
        if heading.column not in _ANY_UNIT:
            raise InputError(f"{where} is a plain number. Remove {quoted(heading.unit)} from it.")
        return _PLAIN_NUMBER

    def number(
        self, cell: str, heading: Heading, quantity: str, gas: Gas | None, where: str
    ) -> tuple[str, Unit]:
        """The cell's number with a decimal point, and its unit, which the cell may repeat."""
        if isinstance(cell, Implied):
            return cell, find_unit(quantity, cell.unit, gas, where)
        text, own = without_unit(used(cell))
        if own and quantity and known_unit(quantity, own):
            unit = find_unit(quantity, own, gas, where)
            stated = unit if heading.unit is None else self.unit(heading, quantity, gas)
            if (unit.size, unit.zero) != (stated.size, stated.zero):
                raise InputError(
                    f"{where} is {quoted(cell)}, but its column is in {plain(heading.unit or '')}. "
                    "Give the whole column in one unit."
                )
        else:
            unit = self.unit(heading, quantity, gas)
            text = text if own and same_unit(own, heading.unit or "") else cell
        return self.notation.plain(text, where), unit

    def value(self, row: "TableRow", column: str, gas: Gas | None) -> tuple[Fraction | None, Unit]:
        """The value and unit of a filled cell. Tables repeat few texts, so these are cached."""
        cell = row.cells[self.positions[column]]
        key = column, cell, type(cell), gas.name if gas else ""
        if (known := self._values.get(key)) is None:
            heading, where = self.headings[self.positions[column]], f"{row.place}: {column!r}"
            text, unit = self.number(cell, heading, QUANTITIES[column], gas, where)
            value: Fraction | None
            if column.endswith((" min", " max")):
                value = decimals.limit(text, where, upper=column.endswith("max"))
            else:
                value = decimals.number(text, where)
            known = self._values[key] = None if value is None else unit.convert(value), unit
        return known

    def air(self, unit: Unit, height: Fraction, where: str) -> Fraction | None:
        """The air pressure that a gauge unit counts from here, if not one standard atmosphere."""
        if height and unit.is_gauge and self.reading.air_by_height:
            return air_pressure(height, where)
        return None

    def _numeric_cells(self) -> Iterable[str]:
        for position, heading in enumerate(self.headings):
            if heading.column in QUANTITIES or (self.role == "nominations" and heading.unit):
                yield from (row.cells[position] for row in self.rows)

    def _relaxed(self, options: ReaderOptions) -> list[int]:
        """The positions of the columns that --relax names, which are then left unread."""
        if not self.reading.wider_tables or self.role == "nominations":
            return []
        relaxed = [
            position
            for position, heading in enumerate(self.headings)
            if {limit_name(heading.title), limit_name(heading.column or "")} & {*options.relax}
        ]
        for position in relaxed:
            # The RELAXABLE are those that a model may have to do without.
            if (column := self.headings[position].column) and limit_name(column) not in RELAXABLE:
                skipped_inputs().overridden["relax"] = (
                    f"the column {column!r} of the {self.role} table"
                )
            heading = self.headings[position] = replace(self.headings[position], column=None)
            self.assumptions.append(
                f"Relaxed: the column {quoted(heading.title)} of the {self.role} table is left out."
            )
        return relaxed

    def _add_units(self, place: str, cells: list[str]) -> None:
        for position, (heading, cell) in enumerate(zip(self.headings, cells, strict=False)):
            unit = Heading.parse(cell).unit or cell
            if unit in _BLANKS or (heading.unit and same_unit(unit, heading.unit)):
                continue
            if heading.unit:
                raise InputError(f"{place}: {quoted(heading.title)} has two units. Keep one.")
            self.headings[position] = replace(heading, unit=unit)

    def _find_the_gas(self) -> None:
        """The gas table's own key may be called id, gas or name."""
        free = [p for p, heading in enumerate(self.headings) if heading.unit is None]
        found = [p for p in free if words(self.headings[p].title) in _GAS_TITLES]
        if self.role == "gas":
            ids, names = ([p for p in free if self.headings[p].column == c] for c in ("id", "name"))
            found = ids or found or names
        for position in found:
            column = "id" if self.role == "gas" else "gas"
            self.headings[position] = replace(self.headings[position], column=column)

    def _name_the_key(self) -> None:
        """The column that names each row may be called id, node or name."""
        key = TABLE_COLUMNS[self.role][0]
        columns = [heading.column for heading in self.headings]
        if self.role == "gas" or key in columns:
            return
        for other in ("id", "node", "name"):
            if other in columns:
                position = columns.index(other)
                self.headings[position] = replace(self.headings[position], column=key)
                return
        raise InputError(f"{self.place}: the {self.role} table has no column {key!r}. Add it.")

    def _find_the_heights(self, relaxed: list[int]) -> None:
        """Without a column `height`, one that plainly means the same takes its place."""
        free = {
            position: height
            for position, heading in enumerate(self.headings)
            if heading.column in (None, "height", "compressibility") and position not in relaxed
            if (height := heading.as_height())
        }
        known = [position for position in free if self.headings[position].column == "height"]
        if len(chosen := known or list(free)) != 1:
            return
        if self.reading.other_heights:
            self.headings[chosen[0]] = free[chosen[0]]
        elif not known:
            title = self.headings[chosen[0]].title
            skipped_inputs().columns.add(f"{self._sheet}, column {quoted(title)}")

    def _positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, heading in enumerate(self.headings):
            column = heading.column or ""
            if column in self._columns and positions.setdefault(column, position) != position:
                raise InputError(f"{self.place}: column {column!r} stands twice. Remove one.")
        return positions

    def _row(self, place: str, cells: list[str]) -> "TableRow":
        width = len(self.headings)
        for position in (*self._untitled, *range(width, len(cells))):
            if position < len(cells) and (cell := cells[position]):
                raise InputError(
                    f"{place}: {quoted(cell)} stands in column {position + 1}, which has no "
                    "heading. Add one, or look for a stray separator or an unquoted decimal comma."
                )
        if self.source.format == "xlsx" and self.reading.wider_tables:
            cells = [
                cell.origin if isinstance(cell, Merged) and position not in self._untitled else cell
                for position, cell in enumerate(cells[:width])
            ]
        filled = ["" if cell in _BLANKS else cell for cell in cells]
        return TableRow(self, place, filled + [""] * (width - len(cells)))

    def _is_comment(self, place: str, cells: list[str]) -> bool:
        """Whether the row starts with #, and not with a spreadsheet's error value such as #REF!."""
        first = cells[0]
        is_feature = self.source.format == "geojson"
        if is_feature or not first.startswith("#") or first.endswith(("!", "?", "N/A")):
            return False
        if any(cells[1:]) and (len(cells) == len(self.headings) or not first.startswith("# ")):
            row = f"The row {quoted(first)} of the {self.role} table"
            self.assumptions.append(assume(place, f"{row} starts with #, and is skipped."))
        return True

    def _look_for_a_lost_cell(self, written: Mapping[str, list[str]]) -> None:
        """Warn of a single short row, because a lost cell shifts all that follow it."""
        last = max(self.positions.values(), default=0)
        lacking = [row for row in self.rows if not row.cells[last]]
        if len(self.rows) < 3 or len(lacking) != 1 or lacking[0].is_called_total():
            return
        if (count := len(written[lacking[0].place])) <= last:
            warn(
                f"{lacking[0].place} has {count} cells, and the other rows have more. "
                "Check that none is missing."
            )

    def _report_unknown_columns(self, options: ReaderOptions, relaxed: list[int]) -> None:
        wider = self.reading.wider_tables
        known = [c for c in self._columns if wider or c not in LATER_COLUMNS]
        known = [c for c in known if self.reading.lifetime_cost or c not in LIFETIME_COLUMNS]
        unknown = [
            heading.title
            for position, heading in enumerate(self.headings)
            if heading.column not in (*known, *REMARKS)
            and position not in relaxed
            and any(row.cells[position] for row in self.rows)
        ]
        if self.role in TABLE_KINDS and any(
            Heading.parse(title, wider).column == "cost" for title in unknown
        ):
            raise InputError(
                f"{self.place}: the {self.role} table lists what exists, and this one has costs. "
                "Name it `candidates` if these may be built, or remove the column."
            )
        for heading in self.headings if self.reading.lifetime_cost else ():
            if heading.column in LIFETIME_COLUMNS and heading.title in unknown:
                homes = [role for role, own in TABLE_COLUMNS.items() if heading.column in own]
                raise InputError(
                    f"{self.place}: the {self.role} table has no use for {heading.column!r}. "
                    f"Move that column to the {homes[-1]} table, or remove it."
                )
        absent = [column for column in known if column not in (*self.positions, "gas")]
        for title in (title for title in unknown if not _DATES.intersection(words(title))):
            spelt = " ".join(words(title))
            longer = [column for column in absent if spelt.startswith(f"{column} ")]
            if hint := suggestion(longer[0] if longer else spelt, absent):
                raise InputError(
                    f"{self.place}: column {quoted(title)} is not known.{hint} "
                    "A unit goes in brackets, as in 'length [km]'."
                )
        self.unknown = {title: f"{self.place}: column {quoted(title)}" for title in unknown}
        options.refuse_limits(self.unknown)
        skipped_inputs().columns.update(
            f"{self._sheet}, column {quoted(title)}"
            for title in unknown
            if (column := Heading.parse(title).column) in TABLE_COLUMNS[self.role]
            or (not wider and sounds_like_limit(title))
            if not wider or column not in known
        )
        if unknown:
            names = listing(map(quoted, unknown), most=20)
            self.assumptions.append(f"Columns of the {self.role} table that are ignored: {names}.")
            warn(f"{self.place}: {self.assumptions[-1]} The known ones are {', '.join(known)}.")


_UNTITLED = Heading.parse("")


@dataclass(slots=True)
class TableRow:
    table: Table
    place: str
    cells: list[str]

    def cell(self, column: str) -> str:
        position = self.table.positions.get(column)
        return "" if position is None else self.cells[position]

    def imply(self, column: str, cell: str, unit: str | None = None) -> None:
        """Set a cell, and add its column if need be."""
        table = self.table
        if column not in table.positions:
            table.positions[column] = len(table.headings)
            table.headings.append(Heading(column, unit, column))
            for row in table.rows:
                row.cells.append("")
        if unit:
            cell = Implied(cell)
            cell.unit = unit
        self.cells[table.positions[column]] = cell

    def text(self, column: str) -> str:
        if cell := self.cell(column):
            return plain(str(used(cell)))
        if column not in self.table.positions:
            raise InputError(
                f"{self.table.place}: the {self.table.role} table has no column {column!r}. Add it."
            )
        raise InputError(f"{self.place}: {column!r} is empty. Fill it in, or remove the row.")

    def word(self, column: str, choices: Iterable[str], default: str) -> str:
        if not self.cell(column):
            return default
        # pandas writes 1.0 and 0.0 once a column has an empty cell.
        spelt = "".join(words(re.sub(r"(?<=\d)[.,]0+$", "", used(self.cell(column)))))
        for choice in choices:
            if spelt == choice.replace(" ", ""):
                return choice
        raise InputError(
            f"{self.place}: {column!r} is {quoted(self.cell(column))}. "
            f"Write one of {', '.join(choices)}."
        )

    def optional(
        self, column: str, gas: Gas | None = None, height: Fraction = ZERO
    ) -> Fraction | None:
        """The cell's value, or None if it is empty. A gauge pressure counts from `height`."""
        position = self.table.positions.get(column)
        if position is None or not self.cells[position]:
            return None
        value, unit = self.table.value(self, column, gas)
        if (
            height is not ZERO
            and value is not None
            and (air := self.table.air(unit, height, self.place))
        ):
            return value - ATMOSPHERE + air
        return value

    def required(self, column: str, height: Fraction = ZERO) -> Fraction:
        value = self.optional(column, height=height)
        if value is None:
            self.text(column)
            raise InputError(f"{self.place}: {column!r} must be finite. Give a number.")
        return value

    def unit(self, column: str) -> Unit:
        """The unit of a cell, which must not be empty."""
        return self.table.value(self, column, None)[1]

    def position(self) -> tuple[str, str] | None:
        x, y = self.optional("x"), self.optional("y")
        return None if x is None or y is None else (rational_text(x), rational_text(y))

    def is_called_total(self) -> bool:
        return words(self.cell(TABLE_COLUMNS[self.table.role][0])) in TOTALS

    def node(self, column: str, nodes: "Names[Junction]") -> Junction:
        name = nodes.match(self.text(column))
        return nodes.items.get(name) or find_junction(
            nodes.items, name, f"{self.place}: {column!r}"
        )


class Names(Generic[_Item]):
    """An index of items by id. Letter case matters only where two ids differ in nothing else."""

    def __init__(self, items: Mapping[str, _Item]) -> None:
        self.items = items

    def match(self, name: str) -> str:
        """The id that `name` means."""
        return name if name in self.items else self._folded.get(name.casefold()) or name

    @cached_property
    def _folded(self) -> dict[str, str | None]:
        folded: dict[str, str | None] = {}
        for name in self.items:
            folded[name.casefold()] = None if name.casefold() in folded else name
        return folded


def match_name(name: str, names: Mapping[str, object]) -> str:
    return Names(names).match(name)


def _is_row_of_units(cells: list[str], headings: list[Heading]) -> bool:
    labelled = {i for i, heading in enumerate(headings) if heading.column in _ANY_UNIT}
    return all(
        cell in _BLANKS
        or is_unit(cell)
        or cell in _HOURS
        or not Heading.parse(cell).title
        or (position in labelled and not cell[-1].isdigit())
        for position, cell in enumerate(cells)
    )
