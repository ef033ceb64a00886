"""A network from its tables, or with what tables add to it."""

from collections.abc import Sequence
from dataclasses import replace

from certgas.formats.tables.columns import TABLE_KINDS, words
from certgas.formats.tables.elements import ElementBuilder, is_in_service
from certgas.formats.tables.gas import read_gas
from certgas.formats.tables.money import cost_unit, require_cost_unit
from certgas.formats.tables.projects import Projects
from certgas.formats.tables.table import Table, TableRow
from certgas.network.components import Junction, Network
from certgas.network.validation import pressure_range, require_unique
from certgas.options.readers import ReaderOptions
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.units import Unit
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ONE, ZERO
from certgas.support.source import Source
from certgas.support.wording import listing, quoted


def read_network(tables: Sequence[Table], options: ReaderOptions) -> Network:
    nodes = [table for table in tables if table.role == "nodes" and table.rows]
    if not nodes:
        raise InputError(
            f"{listing(dict.fromkeys(table.source.path for table in tables))}: there is no "
            "network. Add a `nodes` table with rows, a GasLib .net file or a matgas file."
        )
    junctions = _junctions(tables)
    if all(junction.pressure[1] < ATMOSPHERE for junction in junctions):
        _report_vacuum(_rows(tables, "nodes")[0], options)
    gas, assumptions = read_gas(_rows(tables, "gas"), junctions, options, nodes[0].source.path)
    network = Network(_name(nodes[0].source), gas, {}, {}, (), assumptions)
    return _with_rows(network, junctions, tables, options)


def _report_vacuum(row: TableRow, options: ReaderOptions) -> None:
    if not (unit := row.unit("pressure max")).is_gauge:
        options.reading.report_mistake(
            f"{row.table.place}: no node may reach the pressure of the air, because {unit.name} is "
            "absolute. For gauge pressures, write a unit such as barg, mbarg or kPag."
        )


def _name(source: Source) -> str:
    """A network is called after its workbook, or after the folder that holds nodes.csv."""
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
            )
    return _with_rows(network, _junctions(tables), tables, options)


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
    network: Network, added: list[Junction], tables: Sequence[Table], options: ReaderOptions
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
    cut_off = {row.text("id") for row in _rows(tables, "nodes") if not is_in_service(row)}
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


def _junctions(tables: Sequence[Table]) -> list[Junction]:
    for row in (table.rows[-1] for table in tables if table.role == "nodes" and table.rows):
        if _is_total(row, tables) and not _holds_sums(row, row.table.rows[:-1]):
            warn(
                f"{row.place}: nothing leads to {quoted(row.cell('id'))}, so it is taken for sums."
            )
    return list(map(_junction, paced(_rows(tables, "nodes"))))


def _junction(row: TableRow) -> Junction:
    name, height = row.text("id"), row.optional("height") or ZERO
    low, high = row.required("pressure min", height), row.required("pressure max", height)
    position = row.position()
    pressure = pressure_range(low, high, f"{row.place}: node {quoted(name)}")
    air = row.table.air(row.unit("pressure max"), height, row.place) if height else None
    return Junction(name, row.place, pressure, height, position, air=air)
