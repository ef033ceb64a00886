"""Junctions, what they are called, and the pressure limits that pandapipes itself does not need."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction
from statistics import mean
from typing import TYPE_CHECKING

from certgas.formats.pandapipes.document import Document, FrameRow
from certgas.network.components import Junction
from certgas.network.validation import positive, pressure_range
from certgas.options.readers import ReaderOptions
from certgas.physics.atmosphere import air_pressure
from certgas.physics.constants import ATMOSPHERE
from certgas.physics.precision import rounded
from certgas.support import decimals
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO
from certgas.support.wording import figure, listing, quoted

if TYPE_CHECKING:
    from certgas.formats.tables import Table


class Junctions:
    """The junctions in service. Limits come from a `nodes` table, the file, or else an option."""

    def __init__(
        self,
        document: Document,
        in_service: set[str],
        tables: Sequence["Table"],
        options: ReaderOptions,
    ) -> None:
        self._path, self._rows = document.path, document.table("junction")
        self._ids = _ids(self._rows, tables)
        self._set: dict[str, list[Fraction]] = defaultdict(list)
        self._limits: dict[str, list[Fraction | None]] = {}
        self.temperatures: dict[str, Fraction] = {}
        self.by_id: dict[str, Junction] = {}
        places = {row.index: row for row in document.table("junction_geodata")}
        for row in paced(self._rows):
            if row.index in in_service:
                self._add(row, places.get(row.index), options)
        if not self.by_id:
            raise InputError(f"{self._path}: no junction is in service. Give a whole network.")

    def _add(self, row: FrameRow, place: FrameRow | None, options: ReaderOptions) -> None:
        name, height = self._ids[row.index], row.optional("height_m") or ZERO
        air = air_pressure(height, row.place)
        position = decimals.position(place.text("x"), place.text("y")) if place else None
        self.by_id[name] = Junction(
            name, row.place, (air, air), height, position, air=air if height else None
        )
        self.temperatures[name] = positive(row.required("tfluid_k"), f"{row.place}: tfluid_k")
        own = row.optional("min_p_bar"), row.optional("max_p_bar")
        pairs = zip(own, (options.pressure_min, options.pressure_max), strict=True)
        gauge = (default if limit is None else limit for limit, default in pairs)
        self._limits[name] = [None if limit is None else limit + air for limit in gauge]

    @property
    def absent(self) -> list[str]:
        return [name for name in self._ids.values() if name not in self.by_id]

    def at(self, row: FrameRow, column: str) -> Junction | None:
        """The junction that this column names, or None if it is out of service."""
        if (index := row.key(column)) not in self._ids:
            raise InputError(f"{row.place}: {column} is {index}, which is no junction. Correct it.")
        return self.by_id.get(self._ids[index])

    def set_pressure(self, junction: Junction, gauge: Fraction) -> None:
        """Where several components set one pressure, pandapipes takes the mean."""
        self._set[junction.id].append(gauge + (junction.air or ATMOSPHERE))

    def regulate(self, junction: Junction, gauge: Fraction) -> Fraction:
        """Note the set pressure of a control that can shut, and return it in absolute bar."""
        pressure = gauge + (junction.air or ATMOSPHERE)
        highest = max(pressure, junction.set_point or pressure)
        self.by_id[junction.id] = replace(junction, set_point=highest)
        return pressure

    def take_limits(self, tables: Sequence["Table"]) -> list["Table"]:
        """The tables without the rows of `nodes` that are about these junctions."""
        rest = [copy(table) for table in tables]
        for table in (table for table in rest if table.role == "nodes"):
            from certgas.formats.tables.table import Names

            names = Names(dict.fromkeys(self._ids.values()))
            named = [(row, names.match(row.text("id"))) for row in table.rows]
            table.rows = [row for row, name in named if name not in names.items]
            seen: dict[str, str] = {}
            for row, name in named:
                if (junction := self.by_id.get(name)) is None:
                    continue
                if seen.setdefault(name, row.place) != row.place:
                    raise InputError(
                        f"{row.place}: node {quoted(name)} is already at {seen[name]}. Keep one."
                    )
                height = row.optional("height")
                if height not in (None, junction.height) or row.cell("in service"):
                    raise InputError(
                        f"{row.place}: the height of node {quoted(name)}, and whether it is in "
                        f"service, are those of {junction.place}. Empty these cells."
                    )
                for end, column in enumerate(("pressure min", "pressure max")):
                    if row.cell(column):
                        self._limits[name][end] = row.optional(column, height=junction.height)
                position = row.position() or junction.position
                self.by_id[name] = replace(junction, place=row.place, position=position)
        return rest

    def finish(self) -> Iterable[str]:
        """Give each junction its range, once all pressures are set. Yields assumptions."""
        free = []
        for name, junction in self.by_id.items():
            low, high = self._limits[name]
            where = f"{junction.place}: node {quoted(name)}"
            if name in self._set:
                pressure = rounded(mean(self._set[name]))
                if not (low or ZERO) <= pressure <= (pressure if high is None else high):
                    raise InputError(
                        f"{where} is held at {figure(pressure)} bar absolute, which is outside its "
                        "limits. Give it limits of its own in a `nodes` table."
                    )
                low = high = pressure
            elif (point := junction.set_point) is not None:
                if not (low or ZERO) <= point <= (point if high is None else high):
                    warn(
                        f"{where} has a set pressure of {figure(point)} bar absolute, which is "
                        "outside its limits. Give it limits of its own in a `nodes` table."
                    )
            elif low is None:
                low = junction.air or ATMOSPHERE
                free.append(name)
            self.by_id[name] = replace(junction, pressure=pressure_range(low, high, where))
        if free:
            sentence = f"Any pressure above that of the air will do at {listing(free)}."
            warn(f"{self._path}: {sentence} Give limits in a `nodes` table, or by --pressure-min.")
            yield sentence


def _ids(rows: list[FrameRow], tables: Sequence["Table"]) -> dict[str, str]:
    """Each junction's id: its name if all names differ and the tables use them, else its index."""
    names = {row.index: row.name for row in rows}
    used = {
        row.cell(column)
        for table in tables
        for column in ("id" if table.role == "nodes" else "node", "from", "to")
        for row in table.rows
    }
    distinct = set(names.values()) - {""}
    if len(distinct) < len(rows) or len(used & names.keys()) > len(used & distinct):
        return {index: index for index in names}
    return names
