"""A whole network of pandapipes, with the tables that go with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean
from typing import TYPE_CHECKING, Any

from certgas.formats.pandapipes.branches import CAPACITY, Branches, reads_capacity
from certgas.formats.pandapipes.document import Document
from certgas.formats.pandapipes.fluid import read_gas
from certgas.formats.pandapipes.grids import with_grids
from certgas.formats.pandapipes.junctions import Junctions
from certgas.formats.pandapipes.topology import Topology
from certgas.network.components import Network, Nomination, Scenario
from certgas.network.validation import positive, require_unique
from certgas.network.zones import zoned
from certgas.options.readers import ReaderOptions
from certgas.options.reading import Reading
from certgas.options.relaxable import limit_name
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.precision import rounded
from certgas.physics.units import find_unit
from certgas.support.errors import InputError, assume, warn
from certgas.support.rationals import ONE, ZERO
from certgas.support.source import Source
from certgas.support.wording import figure, listing, quoted, suggestion

if TYPE_CHECKING:
    from certgas.formats.tables import Table

_SIGNS = {"source": 1, "sink": -1, "mass_storage": -1}
_TABLES = ("junction", "ext_grid", *_SIGNS)
_STANDARD_COLUMNS = {
    *("name", "type", "std_type", "in_service", "pn_bar", "height_m", "tfluid_k", "p_bar", "t_k"),
    *("junction", "element", "et", "from_junction", "to_junction", "mdot_kg_per_s", "scaling"),
    *("length_km", "k_mm", "sections", "diameter_m", "inner_diameter_mm", "outer_diameter_mm"),
    *("loss_coefficient", "opened", "pressure_ratio", "control_active", "controlled_junction"),
    *("controlled_p_bar", "controlled_mdot_kg_per_s", "min_p_bar", "max_p_bar"),
    *("alpha_w_per_m2k", "u_w_per_m2k", "text_k", "qext_w"),
    *("init_m_stored_kg", "min_m_stored_kg", "max_m_stored_kg"),
}
"""The columns that are read, and those on heat and time, which steady isothermal flow ignores."""


@dataclass(frozen=True)
class Net:
    network: Network
    nomination: Nomination
    """The file's sinks and sources."""
    grids: tuple[str, ...]
    """The junctions of the external grids."""
    reading: Reading

    def scenario(self, read: Callable[[], Any] | None = None) -> Scenario:
        """The network with the file's own nomination, or with one that is `read` from a table."""
        nomination = self.nomination if read is None else read()[1]
        return self.network, with_grids(self.network, nomination, self.grids, self.reading)


def read_net(source: Source, tables: Sequence["Table"], options: ReaderOptions) -> Net:
    document = Document(source)
    topology = Topology(document, options.reading)
    junctions = Junctions(document, topology.junctions_in_service(), tables, options)
    absent = junctions.absent
    grids: dict[str, Fraction] = {}
    supplies: dict[str, Fraction] = {}
    for row in (row for table in ("ext_grid", *_SIGNS) for row in document.table(table)):
        if (junction := junctions.at(row, "junction")) is None or not row.flag("in_service"):
            absent.append(f"{row.table}_{row.index}")
        elif row.table in _SIGNS:
            scaling = row.required("scaling") if "scaling" in row.cells else ONE
            supply = _SIGNS[row.table] * row.required("mdot_kg_per_s") * scaling
            supplies[junction.id] = supplies.get(junction.id, ZERO) + supply
        else:
            if (sets := row.text("type")) not in ("p", "t", "pt", "tp"):
                raise InputError(f"{row.place}: type is {quoted(sets)}. Write 'p', 't' or 'pt'.")
            if "p" in sets:
                grids[junction.id] = row.required("p_bar")
                junctions.set_pressure(junction, grids[junction.id])
            if "t" in sets:
                junctions.temperatures[junction.id] = positive(
                    row.required("t_k"), f"{row.place}: t_k"
                )

    temperatures = junctions.temperatures.values()
    temperature = rounded(mean(temperatures), 6)
    usual = max(grids.values(), default=ZERO) + ATMOSPHERE
    gas = read_gas(document, temperature, usual, options)
    found = Branches(topology, junctions, gas, options)
    require_unique(found.elements, "element")
    rest = junctions.take_limits(tables)
    assumptions = [
        *_unread(document, topology, junctions, options),
        *junctions.finish(),
        *found.assumptions,
    ]
    if grids:
        assumptions.append("An external grid holds its pressure, and gives or takes any flow.")
    if min(temperatures) != max(temperatures):
        assumptions.append(
            f"The gas has {figure(temperature)} K, the mean of the junctions' temperatures, which "
            f"go from {figure(min(temperatures))} to {figure(max(temperatures))} K."
        )
    if absent := [*absent, *found.absent]:
        assumptions.append(
            f"These are out of service or shut off, and so absent: {listing(absent, most=20)}."
        )
    if any(table.role == "nominations" for table in tables):
        assumptions.append("The table of nominations replaces the sinks and sources of the file.")
    network = Network(
        source.stem,
        gas,
        junctions.by_id,
        {element.id: element for element in found.elements},
        (source,),
        tuple(dict.fromkeys(assumptions)),
        units={"pressure": find_unit("pressure", "barg", gas, source.path)},
    )
    fixed = {node: (supply, supply) for node, supply in supplies.items() if node not in grids}
    nomination = Nomination(source, source.path, fixed)
    network = zoned(_extended(network, rest, options), options)
    return Net(network, nomination, tuple(grids), options.reading)


def _extended(network: Network, tables: Sequence["Table"], options: ReaderOptions) -> Network:
    if not tables:
        return network
    from certgas.formats.tables import completed, extended

    whole = extended(network, completed(tables, network.junctions, options), options)
    ends = {end for element in whole.elements.values() for end in (element.tail, element.head)}
    # The limits of a misspelt junction go to a new node, and hold nowhere.
    for name, junction in whole.junctions.items():
        if name not in network.junctions and name not in ends:
            warn(
                f"{junction.place}: node {quoted(name)} is no junction of the network, and nothing "
                f"leads to it.{suggestion(name, network.junctions) or ' Correct its id.'}"
            )
    return whole


def _unread(
    document: Document, topology: Topology, junctions: Junctions, options: ReaderOptions
) -> Iterator[str]:
    """Refuse what could bear on the flow and is not known. Yields assumptions about the rest."""
    columns: dict[str, str] = {}
    others = []
    for table, rows in document.tables.items():
        if table in (*_TABLES, *topology.tables):
            filled = (c for row in rows for c, cell in row.cells.items() if cell is not None)
            known = _STANDARD_COLUMNS | ({CAPACITY} if reads_capacity(table, options) else set())
            unknown = (column for column in filled if column not in known)
            columns |= {c: f"{document.path}: the {table} column {quoted(c)}" for c in unknown}
        elif not table.endswith("_geodata"):
            for row in [row for row in rows if row.flag("in_service")][:1]:
                if any("junction" in column for column in row.cells):
                    raise InputError(
                        f"{row.place}: the model has no such component. Take it out of service, "
                        "or put a pipe, valve, sink or source in its place."
                    )
                others.append(table)
    # The converter from STANET keeps that program's own results and states under such names.
    options.refuse_limits({c: where for c, where in columns.items() if not c.startswith("stanet_")})
    if not any(junction.height for junction in junctions.by_id.values()):
        options.refuse_heights(columns)
    if others:
        sentence = f"These tables are not read, and no controller is run: {listing(others)}."
        yield assume(document.path, sentence)
    if relaxed := [quoted(name) for name in columns if limit_name(name) in options.relax]:
        yield f"Relaxed: these columns are left out: {listing(relaxed, most=20)}."
    if ignored := [quoted(name) for name in columns if limit_name(name) not in options.relax]:
        yield f"Columns that are ignored: {listing(ignored, most=20)}."
