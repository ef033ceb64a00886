"""A proof's plans as tables, in the units of the input and headed like the input's tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from certgas.model.point import Plan
from certgas.proof.reading import Header, Verdict, read_proof
from certgas.proof.stated import Part, Stated
from certgas.results.naming import NamedNetwork, shown
from certgas.results.plans import (
    NOT_BUILT,
    REPLACED,
    STATIONS,
    ElementState,
    Operation,
    Project,
    operations,
    projects,
)
from certgas.results.units import Unit, Units
from certgas.support.spreadsheets import Cell, Table

TABLES = ("nodes", "pipes", "stations", "candidates")
Tables = dict[str, Table]

_DIGITS = 10
_FATES = {"conversion": "converted", "retirement": "retired"}


def read_tables(proof: Path, exact: bool = False) -> tuple[Verdict, Stated | None, Tables]:
    """Check a proof, and tabulate its plans if it is valid."""
    parts: list[Part] = []
    later: Tables = {}

    def further(header: Header) -> None:
        parts.append(Part.of(header))
        add_tables(later, _tabulated(header, with_candidates=False))

    verdict, header = read_proof(proof, exact=exact, further=further)
    if header is None:
        return verdict, None, {}
    tables = _tabulated(header, with_candidates=True)
    add_tables(tables, later)
    return verdict, Stated.of(verdict, header, parts), tables


def add_tables(tables: Tables, more: Tables, **first: Cell) -> None:
    for name, table in more.items():
        tables.setdefault(name, Table()).add(table, **first)


def _tabulated(header: Header, with_candidates: bool) -> Tables:
    if header.plan is None:
        return {}
    network = NamedNetwork(header)
    found, units = operations(network, header.plan), network.units
    changes = (_change(network, each) for each in projects(network, header.plan) if each.built)
    fates = {name: _FATES[kind] for kind, names in changes for name in names}
    states = [
        (each.nomination, _with_fate(state, fates))
        for each in found
        for state in each.elements
        if state.mode != NOT_BUILT
    ]
    tables = {
        "nodes": _nodes(found, network),
        "pipes": _pipes(((n, state) for n, state in states if state.kind not in STATIONS), units),
        "stations": _stations([(n, state) for n, state in states if state.kind in STATIONS], units),
    }
    tables |= {"candidates": _candidates(network, header.plan)} if with_candidates else {}
    return _by_gas(tables, network) if len(network.model.gases) > 1 else tables


def _change(network: NamedNetwork, project: Project) -> tuple[str, list[str]]:
    """The kind of a conversion or retirement, and the elements that it takes away."""
    if retired := network.switch_metadata[project.id].retires:
        return "retirement", list(map(shown, retired))
    converted = (network.arc_metadata[arc.id].converts for arc in project.arcs[:1])
    return "conversion", list(map(shown, filter(None, converted)))


def _with_fate(state: ElementState, fates: Mapping[str, str]) -> ElementState:
    return state._replace(mode=fates.get(state.name, REPLACED)) if state.mode == REPLACED else state


def _by_gas(tables: Tables, network: NamedNetwork) -> Tables:
    """As in the input, name a node without its gas, and give the gas a column."""
    nodes: dict[Cell, str] = {network.label(node): node for node in network.node_metadata}
    found = {}
    for name, table in tables.items():
        ends = ("id",) if name == "nodes" else ("from", "to")
        columns, rows = [*table.columns], []
        columns.insert(columns.index("kind") + 1, "gas")
        for row in table:
            own = {end: nodes[row[end]] for end in ends if row[end] in nodes}
            cells = {**row, **{end: network.site(node) for end, node in own.items()}}
            cells["gas"] = next(map(network.gas, own.values()), None)
            rows.append([cells[column] for column in columns])
        found[name] = Table(columns, rows)
    return found


def _nodes(found: list[Operation], network: NamedNetwork) -> Table:
    units, positions = network.units, _positions(network)
    axes = ["x", "y"] if positions else []
    pressures = (_heading(f"pressure{end}", units.pressure()) for end in ("", " min", " max"))
    margin, supply = _heading("margin", units.difference), _heading("supply", units.flow_at())
    rows: list[list[Cell]] = []
    for each in found:
        for node in each.junctions:
            own = (_in(units.pressure(node.id), p) for p in (node.pressure, node.low, node.high))
            flow = _in(units.flow_of(node.id), node.supply)
            figures = *own, _in(units.difference, node.margin), flow
            rows.append([each.nomination, node.name, node.role, *figures])
            rows[-1] += positions.get(node.id, [None] * len(axes))
    return Table(["nomination", "id", "kind", *pressures, margin, supply, *axes], rows)


def _positions(network: NamedNetwork) -> dict[str, Sequence[Cell]]:
    given = ((node, each.position) for node, each in network.node_metadata.items())
    return {node: at for node, at in given if at and all(map(math.isfinite, at))}


_ELEMENT_COLUMNS = ("nomination", "id", "kind", "from", "to", "mode")


def _element_cells(nomination: str, state: ElementState) -> list[Cell]:
    return [nomination, state.name, state.kind, state.start.name, state.end.name, state.mode]


def _pipes(states: Iterable[tuple[str, ElementState]], units: Units) -> Table:
    columns = (
        _heading("flow", units.flow_at()),
        "velocity [m/s]",
        _heading("drop", units.difference),
    )
    rows = []
    for nomination, state in states:
        flow, drop = _flow(units, state), _in(units.difference, state.drop)
        rows.append([*_element_cells(nomination, state), flow, _figure(state.velocity), drop])
    return Table([*_ELEMENT_COLUMNS, *columns], rows)


def _stations(states: list[tuple[str, ElementState]], units: Units) -> Table:
    more = ["configuration", "machines"] if any(state.machines for _, state in states) else []
    pressures = (_heading(f"{end} pressure", units.pressure()) for end in ("inlet", "outlet"))
    flow = _heading("flow", units.flow_at())
    return Table(
        [*_ELEMENT_COLUMNS, *pressures, "ratio", flow, "power [MW]", *more],
        (
            [
                *_element_cells(nomination, state),
                *(_in(units.pressure(end.id), end.pressure) for end in state.ends),
                _figure(state.ratio),
                _flow(units, state),
                _figure(state.power),
                *[state.configuration or None, _machines(state) or None][: len(more)],
            ]
            for nomination, state in states
        ),
    )


def _flow(units: Units, state: ElementState) -> float | None:
    return _in(units.flow_of(state.end.id), state.flow)


def _machines(state: ElementState) -> str:
    return "; ".join(
        f"{shown(each.id)}: {each.speed:.0f} 1/min, {each.volume_flow:.3f} m³/s, "
        f"{each.head:.2f} kJ/kg, {each.power:.3f} of {each.available:.3f} MW"
        for each in state.machines
    )


def _candidates(network: NamedNetwork, plan: Plan) -> Table:
    """A staged study has each project once. The cost of its first year is the one entered."""
    units, every = network.units, projects(network, plan)
    is_staged = any(each.year is not None for each in every)
    is_discounted = bool(network.model.options.discount_rate)
    names = {each.id: each.project for each in network.model.candidates}
    built = {names[each.id]: each for each in every if each.built}
    has_changes = any(_change(network, each)[1] for each in every)
    existing = {network.name_of(arc): arc for arc in network.instance.arcs.values()}
    rows: dict[str, list[Cell]] = {}
    for project in every:
        name, route = names[project.id], list[Cell]([None, None, None])
        kind, gone = _change(network, project)
        for arc in project.arcs[:1]:
            route = [network.kind(arc), network.label(arc.tail.id), network.label(arc.head.id)]
        if not project.arcs and len(gone) == 1 and gone[0] in existing:
            route[1:] = map(network.label, network.ends(existing[gone[0]]))
        if gone:
            route[0] = kind
        route += [", ".join(gone or network.replaced.get(name, ())) or None] * has_changes
        size = _in(units.length, project.length), _in(units.diameter, project.diameter)
        year, paid = (built[name].year, built[name].cost) if name in built else (None, None)
        costs = _figure(project.cost, 15), *[_figure(paid, 15)] * is_discounted
        rows.setdefault(name, [name, name in built, *[year] * is_staged, *route, *size, *costs])
    columns = ["id", "built", *["year"] * is_staged, "kind", "from", "to"]
    columns += ["replaces"] * has_changes
    columns += _heading("length", units.length), _heading("diameter", units.diameter)
    columns += (_heading(c, units.cost) for c in ("cost", *["discounted cost"] * is_discounted))
    return Table(columns, rows.values())


def _heading(title: str, unit: Unit) -> str:
    return f"{title} [{unit.name}]" if unit.name else title


def _in(unit: Unit, value: Fraction | None) -> float | None:
    return None if value is None else _figure(unit.of(value))


def _figure(value: Fraction | float | None, digits: int = _DIGITS) -> float | None:
    return None if value is None else float(f"{float(value):.{digits}g}")
