"""The tables that say what the inputs say, and the files that hold them."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from certgas.formats.conversion.cells import number_cell
from certgas.formats.conversion.copies import copied
from certgas.formats.conversion.network import NetworkTables
from certgas.formats.inputs import Inputs, read_inputs
from certgas.formats.tables import completed
from certgas.formats.tables.columns import TABLE_COLUMNS
from certgas.formats.tables.elements import is_in_service
from certgas.model.instance import Instance
from certgas.network.components import Scenario
from certgas.network.same_network import require_same_network
from certgas.options.readers import ReaderOptions
from certgas.options.relaxable import limit_name
from certgas.support.errors import InputError, InputWarning, warn
from certgas.support.source import Source
from certgas.support.spreadsheets import Table
from certgas.support.wording import listing

BEYOND_TABLES = {
    "machines": ("the machine maps and drives", "a ratio limits each station"),
    "decisions": ("the combined decisions", "valves and stations switch freely"),
    "stationLoss": ("the pressure losses inside", "the ratios hold from node to node"),
    "pressureLoss": ("the constant pressure loss of", "each is a short pipe"),
    "pressureSet": ("the set pressure of", "each is a control valve that may give less"),
    "stationStates": ("the states of", "each may close, and a bypass passes gas either way"),
    "power": ("GasModels.jl's power limit of", "there is none"),
    "candidateValves": ("the lack of a valve in", "each may be shut once built"),
    "flowCap": ("GasModels.jl's cap on every flow", "more gas may circulate"),
    "fluid": ("the fluid's own z at several pressures", "z follows the tables' formula"),
}
"""By its name for --relax, what tables cannot say, and what holds in its place."""
_OF_READERS = ("machines", "pressureSet", "power")
_FILES = {"cs": "machines", "cdf": "decisions"}


class Conversion(NamedTuple):
    tables: dict[str, Table]
    scenarios: dict[str, Scenario]
    lost: dict[str, list[str]]
    """What the tables cannot say, by its name for --relax, with the elements concerned."""


def split_relax(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Those that are among BEYOND_TABLES, in their own spelling, and those that readers take."""
    known = {limit_name(name).replace("_", "").lower(): name for name in BEYOND_TABLES}
    found = {name: known.get(limit_name(name).replace("_", "").lower()) for name in names}
    others = [name for name, own in found.items() if own is None or own in _OF_READERS]
    return list(filter(None, found.values())), others


def converted(
    own: Sequence[Source], offered: Sequence[Source], options: ReaderOptions
) -> Conversion:
    lost: dict[str, list[str]] = {_FILES[s.format]: [] for s in own if s.format in _FILES}
    has_net = any(source.format == "net" for source in own)
    own = [source for source in own if not (has_net and source.format in _FILES)]
    inputs = read_inputs(own, offered, options, needs_nomination=False)
    scenarios = scenarios_of(inputs)
    require_same_network(list(scenarios.values()))
    found: list[tuple[str, Table]] = []
    is_foreign = not inputs.formats.isdisjoint(("net", "matgas", "pandapipes"))
    network = next(iter(scenarios.values()))[0]
    # Reading has given these warnings.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        tables = completed(inputs.tables, network.junctions if is_foreign else {}, options)
    if is_foreign:
        written = NetworkTables(scenarios, {row.place for table in tables for row in table.rows})
        nodes = (row for table in tables if table.role == "nodes" for row in table.rows)
        found += written.tables({row.text("id") for row in nodes if not is_in_service(row)})
        lost |= written.lost
        tables = [table for table in tables if table.role not in ("nodes", "nominations")]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        found += ((table.role, copied(table, options)) for table in tables if table.rows)
    for table in tables:
        if any(len(part) > 2 for line in table.lines.values() for part in line.parts):
            warn(f"{table.place}: the tables keep each line's ends and length, but not its route.")
    if options.compressibility and "gas" not in dict(found):
        found.append(("gas", Table(["compressibility"], [[number_cell(options.compressibility)]])))
    return Conversion(_named(found), scenarios, lost)


def scenarios_of(inputs: Inputs) -> dict[str, Scenario]:
    scenarios = {}
    for name, read in inputs.cases.items():
        if isinstance(case := read(), Instance):
            raise InputError(
                f"{name}: an instance holds a model, and no network that tables could describe. "
                "Give the files that it was made from."
            )
        scenarios[name] = case
    return scenarios


def _named(tables: list[tuple[str, Table]]) -> dict[str, Table]:
    """Tables of one role are called `pipes`, `pipes 2` and so on."""
    named, uses = {}, Counter[str]()
    for role, table in sorted(tables, key=lambda each: list(TABLE_COLUMNS).index(each[0])):
        uses[role] += 1
        named[role if uses[role] == 1 else f"{role} {uses[role]}"] = table
    return named


def in_words(lost: Mapping[str, list[str]]) -> dict[str, str]:
    return {name: f"{BEYOND_TABLES[name][0]} {listing(ids)}".strip() for name, ids in lost.items()}
