"""Nominations from a table: a row for each node, and a column for each nomination."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product

from certgas.formats.tables.columns import REMARKS, Heading, words
from certgas.formats.tables.nodes import Nodes
from certgas.formats.tables.notation import range_ends, without_any
from certgas.formats.tables.sheets import used
from certgas.formats.tables.table import TOTALS, Table, TableRow, match_name
from certgas.model.instance import Interval, OpenInterval
from certgas.network import modes
from certgas.network.balance import require_member
from certgas.network.components import Network, Nomination, Scenario
from certgas.network.validation import ordered, pressure_range
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.gases import Gas
from certgas.physics.units import Unit, is_unit
from certgas.support import decimals
from certgas.support.errors import InputError, assume, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO
from certgas.support.wording import listing, plain, quoted

_PRESSURE_COLUMN = re.compile(
    r"(.+?)[\s_:,]+((?:pressure|p)[\s_]*m\w+|m\w+\.?[\s_]+pressure)", re.I
)
_PRESSURES = ("pressure min", "pressure max")

_Columns = Mapping[str, tuple[int, Heading, Unit]]
"""The position, heading and unit of a nomination's "flow", "pressure min" and "pressure max"."""


def nomination_columns(
    table: Table, network: Network
) -> Iterator[tuple[str, Callable[[], Scenario]]]:
    """Each nomination's name, and a function that reads it."""
    rows = _rows_by_node(table, network)
    found = _columns(table, network)
    if table.source.format == "xlsx":
        # One formula that was never calculated makes the whole table suspect.
        positions = [column[0] for columns in found.values() for column in columns.values()]
        for row, position in product(paced(rows.values()), positions):
            used(row.cells[position])
    for name, columns in found.items():
        yield name, partial(_read, name, columns, rows, table, network)


def _columns(table: Table, network: Network) -> dict[str, _Columns]:
    found: dict[str, dict[str, tuple[int, Heading, Unit]]] = {}
    for position, written in enumerate(table.headings):
        heading = written.with_unit_of("flow", "pressure")
        is_remark = heading.column in REMARKS and not is_unit(heading.unit or "")
        if is_remark or position in table.positions.values() or not (heading.title or heading.unit):
            continue
        name, part = plain(heading.title), "flow"
        if match := _PRESSURE_COLUMN.fullmatch(name):
            column = Heading.parse(match[2]).column or ""
            name, part = (match[1], column) if column in _PRESSURES else (name, part)
        if not name or heading.column in _PRESSURES:
            raise InputError(
                f"{table.place}: column {position + 1} does not name its nomination. Write it like "
                "'winter [kg/s]' or 'winter pressure min [bar]'."
            )
        columns = found.setdefault(match_name(name, found), {})
        if part in columns:
            raise InputError(
                f"{table.place}: column {quoted(heading.title)} stands twice. Rename one."
            )
        columns[part] = (position, heading, table.unit(heading, part.split()[0], network.gas))
    for name, columns in found.items():
        if "flow" not in columns:
            raise InputError(
                f"{table.place}: {quoted(name)} has pressures but no flows. "
                f"Add a column like {quoted(f'{name} [kg/s]')}."
            )
    for name in found:
        taken = f"{table.place}: column {quoted(name)} is read as a nomination of its own"
        if len(found) > 1 and _is_flow_limit(name, found):
            warn(f"{taken}, not as a limit. Write a range of flows into one cell, like 0..80.")
        if len(found) > 1 and words(name) in TOTALS:
            warn(f"{taken}. Remove it if it only adds up the others.")
    if not found:
        raise InputError(
            f"{table.place}: there is no nomination. Add a column like 'winter [kg/s]'."
        )
    return dict(found)


def _is_flow_limit(name: str, names: Iterable[str]) -> bool:
    """Whether a title reads like `flow max`, or like `winter flow max` beside `winter`."""
    *start, last = words(name) or [""]
    is_limit = {*start[-1:], last} in ({"flow", "min"}, {"flow", "max"})
    return is_limit and start[:-1] in ([], *map(words, names))


def _rows_by_node(table: Table, network: Network) -> dict[str, TableRow]:
    rows: dict[str, TableRow] = {}
    nodes = Nodes(network)
    for row in paced(table.rows):
        if nodes.sites.match(row.text("node")) not in nodes.sites.items and row.is_called_total():
            continue
        node = nodes.named(row, "node")
        if rows.setdefault(node, row) is not row:
            raise InputError(
                f"{row.place}: node {quoted(node)} is already listed at {rows[node].place}. "
                f"Add the two rows up{', or name the gas of each' * bool(network.other_gases)}."
            )
    return rows


def _read(
    name: str, columns: _Columns, rows: Mapping[str, TableRow], table: Table, network: Network
) -> Scenario:
    supplies: dict[str, OpenInterval] = {}
    pressures: dict[str, Interval] = {}
    own_limits: dict[str, Fraction] = {}
    amounts: dict[tuple[str, type, str, str | None], OpenInterval] = {}
    position, heading, unit = columns["flow"]
    sold, optional, gases = list[str](), list[str](), network.gases
    for node, row in paced(rows.items()):
        if cell := row.cells[position]:
            gas = network.junctions[node].gas
            if (key := (cell, type(cell), row.cell("kind"), gas)) not in amounts:
                where = f"{row.place}: {quoted(name)}"
                amounts[key] = _supply(row, cell, heading, gases[gas], where)
            low, high = supplies[node] = amounts[key]
            if low != high and without_any(cell)[1]:
                sold.append(node)
            elif low != high and (high or ZERO) <= 0:
                optional.append(node)
        if len(columns) == 1:
            continue
        where, height = f"{row.place}: {quoted(name)}", network.junctions[node].height
        low, high = (_pressure(row, columns.get(p), height, f"{where} {p}") for p in _PRESSURES)
        if (low, high) != (None, None):
            limits = modes.intersection((low, high), network.junctions[node].pressure)
            pressures[node] = pressure_range(*limits, f"{where}, with the limits of the node")
            own = network.junctions[node].own_limit
            own_limits[node] = own if high is None else min(own, high)
    place = f"{table.place}, column {quoted(name)}"
    if not supplies:
        raise InputError(f"{place}: it is empty. Fill it in, or remove it.")
    lows = [low or ZERO for low, _ in amounts.values()]
    if min(lows) >= 0 and any(lows):
        warn(f"{place}: no gas leaves. Write the exits' flows with a minus sign, or add 'kind'.")
    if optional:
        warn(
            f"{place}: the operator chooses what leaves at {listing(optional)}, so the least will "
            "do. If the customers choose, write `any` before the range, like 'any 0..80'."
        )
    assumptions = []
    if beyond := [
        node
        for node, junction in network.junctions.items()
        if junction.kind is not None
        and not modes.is_within(supplies.get(node, (ZERO, ZERO)), junction.supply)
    ]:
        names = listing(beyond)
        sentence = f"Nominated flows lie outside the flowMin or flowMax of {names}. They stand."
        assumptions.append(assume(place, sentence))
    sentences, names_of_gases = (*assumptions, *unit.assumptions), {}
    if network.other_gases:
        names_of_gases = {node: gases[j.gas].name for node, j in network.junctions.items()}
        flowing = (gases[key] for key in gases if any(key == each[-1] for each in amounts))
        sentences = tuple(
            f"For {gas.name}: {sentence}"
            for gas in flowing
            for sentence in table.unit(heading, "flow", gas).assumptions
        )
    nomination = Nomination(
        table.source,
        place,
        supplies,
        pressures,
        sentences,
        units={"flow": unit},
        own_limits=own_limits,
        gases=names_of_gases,
        entries=frozenset(n for n, row in rows.items() if row.cell("kind").casefold() == "entry"),
    )
    if sold:
        # An imbalance is no rounding here: it tells members from other choices.
        require_member(nomination := replace(nomination, sold=(*sold,), exact=True))
    return network, nomination


def _pressure(
    row: TableRow, column: tuple[int, Heading, Unit] | None, height: Fraction, where: str
) -> Fraction | None:
    if column is None or not row.cells[column[0]]:
        return None
    text, unit = row.table.number(row.cells[column[0]], column[1], "pressure", None, where)
    air = row.table.air(unit, height, where) or ATMOSPHERE
    return unit.convert(decimals.number(text, where)) - ATMOSPHERE + air


def _supply(row: TableRow, cell: str, heading: Heading, gas: Gas, where: str) -> OpenInterval:
    text, is_sold = without_any(cell)
    texts = range_ends(text)
    if is_sold and len([*filter(None, texts)]) < 2:
        raise InputError(f"{where} is {quoted(cell)}. Give `any` both ends, like 'any 0..80'.")
    numbers = (row.table.number(end, heading, "flow", gas, where) for end in texts)
    ends = [unit.convert(decimals.number(text, where)) for text, unit in numbers]
    amount = ordered(ends[0], ends[-1], where, "kg/s")
    kind = row.word("kind", ("entry", "exit"), default="")
    if kind and ends[0] < 0:
        raise InputError(
            f"{where} is negative, but 'kind' already gives the direction. "
            "Remove the minus sign, or empty 'kind'."
        )
    return modes.negated(amount) if kind == "exit" else amount
