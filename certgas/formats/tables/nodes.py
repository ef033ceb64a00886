"""The nodes of tables. A node is a place, and has one junction for each gas."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from certgas.formats.tables.gas import GasKeys, gas_keys, gas_named
from certgas.formats.tables.table import Names, TableRow
from certgas.network.components import Junction, Network, junction_id
from certgas.network.validation import pressure_range
from certgas.support.errors import InputError
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO
from certgas.support.wording import quoted

_Value = TypeVar("_Value")
_LIMITS = ("pressure min", "pressure max")


def read_junctions(
    rows: Sequence[TableRow], gases: GasKeys
) -> Iterator[tuple[Junction, list[TableRow]]]:
    """Each junction that has limits, with its rows: that of its gas, and that for every gas."""
    sites: dict[str, dict[str, TableRow]] = {}
    for row in paced(rows):
        site, gas = row.text("id"), gas_named(row, gases)
        if (twin := sites.setdefault(site, {}).setdefault(gas, row)) is not row:
            raise InputError(
                f"{row.place}: the node id {quoted(site)} is already used at {twin.place}. "
                f"Give each its own id{', or name another gas' * (len(gases) > 1)}."
            )
    for by_gas in paced(sites.values()):
        for name, key in gases.items():
            if own := [by_gas[each] for each in dict.fromkeys((name, "")) if each in by_gas]:
                yield _junction(own, by_gas.values(), key), own


def _junction(own: list[TableRow], every: Iterable[TableRow], gas: str | None) -> Junction:
    name, place = junction_id(own[0].text("id"), gas), own[0].place
    height = _shared(every, lambda row: row.optional("height"), "height") or ZERO
    floor, ceiling = (next((r for r in own if r.cell(column)), own[0]) for column in _LIMITS)
    low, high = floor.required("pressure min", height), ceiling.required("pressure max", height)
    position = _shared(every, TableRow.position, "position")
    pressure = pressure_range(low, high, f"{place}: node {quoted(name)}")
    air = ceiling.table.air(ceiling.unit("pressure max"), height, place) if height else None
    return Junction(name, place, pressure, height, position, air=air, gas=gas)


def _shared(
    rows: Iterable[TableRow], read: Callable[[TableRow], _Value | None], what: str
) -> _Value | None:
    """What belongs to the place may stand in any of a node's rows."""
    given = [(row, value) for row in rows if (value := read(row)) is not None]
    for row, value in given[1:]:
        if value != given[0][1]:
            raise InputError(
                f"{row.place}: node {quoted(row.text('id'))} has another {what} at "
                f"{given[0][0].place}. It is one place for all gases: keep one."
            )
    return given[0][1] if given else None


def used_junctions(junctions: Mapping[str, Junction], used: set[str]) -> dict[str, Junction]:
    """Those that are used, and the first of each node at which none is."""
    kept = {j.site: j.id for j in reversed([*junctions.values()])}
    kept |= {junctions[name].site: name for name in used}
    return {name: j for name, j in junctions.items() if name in used or name == kept[j.site]}


class Nodes:
    """Finds the junction that a row means by its node and its gas."""

    def __init__(self, network: Network) -> None:
        self._network, self._keys = network, gas_keys(network)
        self.sites = Names({junction.site: junction for junction in network.junctions.values()})

    def gas(self, row: TableRow, default: str | None = None) -> str | None:
        return self._keys[name] if (name := gas_named(row, self._keys)) else default

    def site(self, row: TableRow, column: str) -> str:
        return row.node(column, self.sites).site

    def junction(self, row: TableRow, site: str, gas: str | None) -> str:
        found = self._network.junctions.get(name := junction_id(site, gas))
        if found is None or found.gas != gas:
            default = "" if row.cell("gas") else ", which an empty 'gas' means here"
            raise InputError(
                f"{row.place}: node {quoted(site)} has no pressure limits for "
                f"{self._network.gases[gas].name}{default}. Add a row with that gas to the nodes "
                "table, or correct 'gas'."
            )
        return name

    def named(self, row: TableRow, column: str) -> str:
        return self.junction(row, self.site(row, column), self.gas(row))
