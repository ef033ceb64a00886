"""A network from its tables, or with what tables add to it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from certgas.formats.tables.columns import TABLE_KINDS, words
from certgas.formats.tables.elements import ElementBuilder, is_in_service
from certgas.formats.tables.gas import ONLY_TABLES, GasKeys, gas_keys, read_gas_keys, read_gases
from certgas.formats.tables.money import cost_unit, require_cost_unit
from certgas.formats.tables.nodes import Nodes, read_junctions, used_junctions
from certgas.formats.tables.projects import Projects
from certgas.formats.tables.table import Table, TableRow
from certgas.network.components import Junction, Network
from certgas.network.validation import require_unique
from certgas.options.readers import ReaderOptions
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.units import Unit
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ONE
from certgas.support.source import Source
from certgas.support.titles import study_name
from certgas.support.wording import listing, quoted


def read_network(tables: Sequence[Table], options: ReaderOptions) -> Network:
    nodes = [table for table in tables if table.role == "nodes" and table.rows]
    if not nodes:
        raise InputError(
            f"{listing(dict.fromkeys(table.source.path for table in tables))}: there is no "
            "network. Add a `nodes` table with rows, a GasLib .net file or a matgas file."
        )
    junctions, cut_off = _junctions(tables, read_gas_keys(_rows(tables, "gas")))
    if all(junction.pressure[1] < ATMOSPHERE for junction in junctions):
        _report_vacuum(_rows(tables, "nodes")[0], options)
    gases, assumptions = read_gases(_rows(tables, "gas"), junctions, options, nodes[0].source.path)
    others = {key: (gas,) for key, gas in gases.items() if key is not None}
    network = Network(_name(nodes[0].source, options), gases[None], {}, {}, (), assumptions)
    if not others:
        return _with_rows(network, junctions, cut_off, tables, options)
    _require_gas_columns(tables)
    network = _with_rows(replace(network, other_gases=others), junctions, cut_off, tables, options)
    return replace(network, junctions=used_junctions(network.junctions, _used(network, tables)))


def _require_gas_columns(tables: Sequence[Table]) -> None:
    """If such a column were ignored, all its rows would have the default gas."""
    for table in (table for table in tables if "gas" not in table.positions):
        for title, where in table.unknown.items() if table.role not in ("gas", "years") else ():
            if {"gas", "medium", "fluid", "carrier"}.intersection(words(title)):
                raise InputError(f"{where} is not known. If it names the gas, call it 'gas'.")


def _used(network: Network, tables: Sequence[Table]) -> set[str]:
    """The junctions that an element ends at, or that a nomination names."""
    used, nodes = (
        {end for e in network.elements.values() for end in (e.tail, e.head)},
        Nodes(network),
    )
    for row in (row for table in tables if table.role == "nominations" for row in table.rows):
        # The reader of nominations reports such a row.
        with suppress(InputError):
            used.add(nodes.named(row, "node"))
    return used


def _report_vacuum(row: TableRow, options: ReaderOptions) -> None:
    if not (unit := row.unit("pressure max")).is_gauge:
        options.reading.report_mistake(
            f"{row.table.place}: no node may reach the pressure of the air, because {unit.name} is "
            "absolute. For gauge pressures, write a unit such as barg, mbarg or kPag."
        )


def _name(source: Source, options: ReaderOptions) -> str:
    """A network is called after its workbook, or after the folder that holds nodes.csv."""
    if options.reading.names_study:
        return (source.is_on_disk and study_name(source.path)) or "network"
    if words(source.stem) not in (["nodes"], ["node"]):
        return source.stem
    folder = source.parts[-2].removesuffix(".zip") if len(source.parts) > 1 else ""
    return folder if words(folder) else "network"


def extended(network: Network, tables: Sequence[Table], options: ReaderOptions) -> Network:
    """A GasLib or matgas network with the nodes, elements and candidates of tables added."""
    for table in tables:
        if table.role == "gas":
            raise InputError(
                f"{table.place}: {network.sources[0].name} has its own gas. Remove this table."
                + f" {ONLY_TABLES}" * (len(table.rows) > 1)
            )
    return _with_rows(network, *_junctions(tables, gas_keys(network)), tables, options)


def _rows(tables: Sequence[Table], role: str) -> list[TableRow]:
    rows = (row for table in tables if table.role == role for row in table.rows)
    return [row for row in rows if not _is_total(row, tables)]


def _is_total(row: TableRow, tables: Sequence[Table]) -> bool:
    """Whether this is a row of sums below the data, and no node or element called Total."""
    if row is not row.table.rows[-1] or not row.is_called_total():
        return False
    if not (above := row.table.rows[:-1]):
        return False
    if row.table.role != "nodes":
        return not any(row.cell(column) for column in ("from", "to", "loop of", "replaces"))
    elements = (other for table in tables if table.role in TABLE_KINDS for other in table.rows)
    ends = (element.cell(end).casefold() for element in elements for end in ("from", "to"))
    by_use = row.table.reading.totals_by_use
    return _holds_sums(row, above) or (by_use and row.cell("id").casefold() not in ends)


def _holds_sums(row: TableRow, above: Sequence[TableRow]) -> bool:
    highest = row.optional("pressure max")
    return highest is None or (
        len(above) > 1 and highest == sum(other.required("pressure max") for other in above)
    )


def _with_rows(
    network: Network,
    added: list[Junction],
    cut_off: set[str],
    tables: Sequence[Table],
    options: ReaderOptions,
) -> Network:
    junctions = [*network.junctions.values(), *added]
    require_unique(junctions, "node")
    if not any(junction.height for junction in junctions):
        options.refuse_heights({c: where for table in tables for c, where in table.unknown.items()})
    require_cost_unit(tables, any(e.cost is not None for e in network.elements.values()))
    money = cost_unit(tables)
    builder = ElementBuilder(
        replace(network, junctions={j.id: j for j in junctions}), options, money
    )
    builder.prices_energy = any(row.cell("energy price") for row in _rows(tables, "years"))
    projects = Projects([row for row in _rows(tables, "candidates") if is_in_service(row)])
    for role in TABLE_KINDS:
        for row in paced(_rows(tables, role)):
            builder.add(row, projects.may_replace(row.text("id")), cut_off)
    used = [table for table in tables if table.role != "nominations"]
    notes = [sentence for table in tables for sentence in table.assumptions]
    if builder.absent:
        names = listing(sorted(builder.absent), most=20)
        notes.append(f"These elements are out of service, and so absent: {names}.")
    present = {name: e for name, e in builder.elements.items() if name not in builder.absent}
    return replace(
        network,
        junctions=builder.junctions,
        elements=projects.applied(present),
        sources=(*network.sources, *(table.source for table in used)),
        assumptions=(*network.assumptions, *builder.assumptions, *notes),
        units={**_units(tables), **network.units},
    )


def _units(tables: Sequence[Table]) -> dict[str, Unit]:
    """The units to report in: those of the first cell of each quantity."""
    units = {}
    for quantity, column, roles in (
        ("pressure", "pressure max", ("nodes",)),
        ("length", "length", ("pipes", "candidates")),
        ("diameter", "diameter", ("pipes", "candidates")),
    ):
        rows = (r for role in roles for t in tables if t.role == role for r in t.rows)
        if row := next(
            (row for row in rows if row.cell(column) and not _is_total(row, tables)), None
        ):
            units[quantity] = row.unit(column)
    if label := cost_unit(tables):
        units["cost"] = Unit(ONE, name=label)
    return units


def _junctions(tables: Sequence[Table], gases: GasKeys) -> tuple[list[Junction], set[str]]:
    """The junctions, and the ids of those that are out of service."""
    for row in (table.rows[-1] for table in tables if table.role == "nodes" and table.rows):
        if _is_total(row, tables) and not _holds_sums(row, row.table.rows[:-1]):
            warn(
                f"{row.place}: nothing leads to {quoted(row.cell('id'))}, so it is taken for sums."
            )
    found = list(read_junctions(_rows(tables, "nodes"), gases))
    cut_off = {junction.id for junction, rows in found if not all(map(is_in_service, rows))}
    return [junction for junction, _ in found], cut_off
