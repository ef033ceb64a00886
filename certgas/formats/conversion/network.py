"""A network of another format, and its nominations, as tables."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from certgas.formats.conversion.cells import Row, exact_unit, heading, number_cell, tabulated
from certgas.formats.conversion.elements import beyond_tables, rows_of
from certgas.formats.conversion.pressures import Pressures
from certgas.formats.tables.columns import QUANTITIES, TABLE_KINDS
from certgas.formats.tables.gas import masses_agree
from certgas.model.instance import Interval
from certgas.network.balance import finite_supplies
from certgas.network.components import Network, Nomination, Scenario
from certgas.physics.atmosphere import air_pressure
from certgas.physics.constants import ATMOSPHERE, GAS_CONSTANT
from certgas.physics.gases import NORMAL_MOLAR_VOLUME
from certgas.physics.units import Unit, find_unit
from certgas.support.errors import warn
from certgas.support.spreadsheets import Cell, Table
from certgas.support.wording import figure

_UNITS = {
    "length": "km",
    "diameter": "mm",
    "roughness": "mm",
    "height": "m",
    "velocity max": "m/s",
    "differential min": "bar",
    "differential max": "bar",
    "temperature": "°C",
    "molar mass": "kg/kmol",
    "norm density": "kg/m3",
    "critical pressure": "bar",
    "critical temperature": "K",
    "calorific value": "MJ/m3",
    "sound speed": "m/s",
}
_PRESSURES = ("pressure min", "pressure max", "inlet pressure min", "outlet pressure max")


class NetworkTables:
    """`copied` are the places of the elements that came from tables, which are left to those."""

    def __init__(self, scenarios: Mapping[str, Scenario], copied: Collection[str]) -> None:
        self.scenarios = scenarios
        # Each matgas file has its own network, whose stand-ins for "no limit" grow with its flows.
        self.network, _ = max(scenarios.values(), key=lambda scenario: scenario[1].cap)
        self.elements = [e for e in self.network.elements.values() if e.place not in copied]
        self.lost: dict[str, list[str]] = defaultdict(list)
        """By their names for --relax, what the tables cannot say, with the elements concerned."""
        self.gas = self._gas()
        self.units = {c: find_unit(QUANTITIES[c], name, None, "") for c, name in _UNITS.items()}
        self.units |= {c: unit for c, unit in self.network.units.items() if c in _UNITS}
        self.units |= dict.fromkeys(_PRESSURES, self._pressure_unit())
        self.ranges = {name: self._ranges(scenario) for name, scenario in scenarios.items()}
        self.hull = self._ranges((self.network, None))
        for node, (low, high) in (item for own in self.ranges.values() for item in own.items()):
            self.hull[node] = min(low, self.hull[node][0]), max(high, self.hull[node][1])

    def tables(self, cut_off: Collection[str]) -> Iterator[tuple[str, Table]]:
        """Each table with its role. The nodes that are `cut_off` are out of service."""
        rows = {"nodes": list(self._nodes(cut_off)), **self._elements(), "gas": [self.gas]}
        flows = (
            row.get(f"flow {e}") for own in rows.values() for row in own for e in ("min", "max")
        )
        unit = self._flow_unit(self.network.units, {f for f in flows if isinstance(f, Fraction)})
        units = self.units | {"flow min": unit, "flow max": unit}
        yield from ((role, tabulated(role, own, units)) for role, own in rows.items() if own)
        yield "nominations", self._nominations()

    def _gas(self) -> Row:
        gas, zones = self.network.gas, self.network.zones or (self.network.gas,)
        data = gas.data
        if "sound_speed" in data:
            return {"sound speed": data["sound_speed"]}
        row: Row = {"temperature": data["temperature"], "molar mass": data["molar_mass"]}
        if "critical_pressure" in data:
            row |= {
                f"critical {each}": data[f"critical_{each}"] for each in ("pressure", "temperature")
            }
        elif len(values := {zone.data["compressibility"] for zone in zones}) == 1:
            row["compressibility"] = values.pop() * data["gas_constant"] / GAS_CONSTANT
        else:
            self.lost["fluid"] = []
        if gas.norm_density is None:
            return row
        implied = data["molar_mass"] / NORMAL_MOLAR_VOLUME
        if masses_agree(gas.norm_density, implied):
            heat = gas.calorific_value or None
            return row | {"norm density": gas.norm_density, "calorific value": heat}
        row["comment"] = note = (
            f"The norm density of {figure(gas.norm_density)} kg/m3 is over 5 % from the "
            f"{figure(implied)} of the molar mass, which tables refuse. So it is left out, with "
            "the calorific value, and flows are written as masses."
        )
        warn(f"{self.network.sources[0].path}: {note}")
        return row

    def _pressure_unit(self) -> Unit:
        """A gauge unit is kept only if it counted from the same air as it does in tables."""
        unit, junctions = self.network.units.get("pressure"), self.network.junctions.values()
        is_same = (not j.height or j.air == air_pressure(j.height, j.place) for j in junctions)
        if unit and (not unit.is_gauge or all(is_same)):
            return unit
        return find_unit("pressure", "bar", None, "")

    def _gauge(self, node: str, pressure: Fraction) -> Fraction:
        air = self.network.junctions[node].air
        is_shifted = self.units["pressure max"].is_gauge
        return pressure - air + ATMOSPHERE if air and is_shifted else pressure

    def _flow_unit(self, own: Mapping[str, Unit], flows: Collection[Fraction]) -> Unit:
        units = [find_unit("flow", name, None, "") for name in ("kg/s", "t/h", "t/d")]
        if (unit := own.get("flow")) and (self.gas.get("norm density") or unit in units):
            units.insert(0, unit)
        return exact_unit(units, flows)

    @staticmethod
    def _ranges(scenario: tuple[Network, Nomination | None]) -> dict[str, Interval]:
        pressures = Pressures(scenario[0])
        return {node: pressures.own(node, scenario[1]) for node in pressures.junctions}

    def _nodes(self, cut_off: Collection[str]) -> Iterator[Row]:
        is_level = not any(junction.height for junction in self.network.junctions.values())
        for node, junction in self.network.junctions.items():
            row: Row = {"id": node, "height": None if is_level else junction.height}
            row["pressure min"], row["pressure max"] = (
                self._gauge(node, p) for p in self.hull[node]
            )
            if junction.position:
                row["x"], row["y"] = map(Fraction, junction.position)
            yield row | {"in service": "no" if node in cut_off else None}

    def _elements(self) -> dict[str, list[Row]]:
        pressures, rows = Pressures(self.network), {role: list[Row]() for role in TABLE_KINDS}
        for element in self.elements:
            for name in (lost := list(beyond_tables(element))):
                self.lost[name].append(element.id)
            for row in rows_of(element, self._gauge):
                limits = pressures.of_pipes(self.network.junctions[element.tail])
                row["pressure max"] = limits.get(element.id)
                if lost:
                    row["comment"] = f"converted with --relax {','.join(lost)}"
                role = next(role for role, kinds in TABLE_KINDS.items() if row["kind"] in kinds)
                rows[role if element.cost is None else "candidates"].append(row)
        return rows

    def _nominations(self) -> Table:
        columns: dict[str, Mapping[str, Cell]] = {}
        for name, (_, nomination) in self.scenarios.items():
            supplies = finite_supplies(nomination) or {next(iter(self.hull)): (Fraction(0),) * 2}
            unit = self._flow_unit(
                nomination.units, {e for ends in supplies.values() for e in ends}
            )
            columns[heading(name, unit.name)] = {
                node: _amount(ends, unit, node in nomination.sold)
                for node, ends in supplies.items()
            }
            for end, column in enumerate(_PRESSURES[:2]):
                unit = self.units[column]
                if narrowed := {
                    node: number_cell(self._gauge(node, own[end]), unit)
                    for node, own in self.ranges[name].items()
                    if own[end] != self.hull[node][end]
                }:
                    columns[heading(f"{name} {column}", unit.name)] = narrowed
        used = {node for cells in columns.values() for node in cells}
        rows = ([n, *(cells.get(n) for cells in columns.values())] for n in self.hull if n in used)
        return Table(["node", *columns], rows)


def _amount(ends: Interval, unit: Unit, is_sold: bool) -> Cell:
    low, high = (number_cell(end, unit) for end in ends)
    return low if low == high else f"{'any ' * is_sold}{low}..{high}"
