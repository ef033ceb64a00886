"""The row that describes an element of another format, worked back from its modes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from certgas.formats.conversion.cells import Row
from certgas.model.instance import OpenInterval, RangeRow
from certgas.network import modes
from certgas.network.components import Element
from certgas.network.modes import CLOSED, Mode
from certgas.physics.friction import nikuradse
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure

STATIONS = ("compressor", "control_valve")
Gauge = Callable[[str, Fraction], Fraction]
"""Turns a pressure at a node into the one that the tables' unit counts from standard air."""


def rows_of(element: Element, gauge: Gauge) -> list[Row]:
    """There are two for a compressor that works either way, since one in a table cannot."""
    flows = [mode.flow for mode in element.modes if mode.name not in (CLOSED, "idle")]
    low, high = _hull(flows)
    row: Row = {"id": element.id, "kind": element.kind.replace("_", " "), "cost": element.cost}
    row |= {"from": element.tail, "to": element.head, "flow min": low, "flow max": high}
    if element.kind in STATIONS:
        return list(_stations(element, row, gauge))
    if element.kind == "valve":
        limits = (each for mode in element.modes for each in _level(element, mode))
        return [row | {"differential max": next((each.at_most for each in limits), None)}]
    if not (size := dict(element.law.size)):
        return [row | {"kind": "short pipe"}]
    if fittings := size.pop("fittings", None):
        rough = nikuradse(size["diameter"], size.pop("roughness"))
        size["friction"] = rough + fittings * size["diameter"] / size["length"]
        row["comment"] = f"the friction includes fittings with a drag of {figure(fittings)}"
    return [{**row, **size, "velocity max": element.speed[1] if element.speed else None}]


def beyond_tables(element: Element) -> Iterator[str]:
    """The names, for --relax, of what its row cannot say."""
    if element.kind == "resistor" and any(mode.rows for mode in element.modes):
        yield "pressureLoss"
    if element.kind == "pipe" and element.cost is not None and not element.closable:
        yield "candidateValves"
    if element.kind not in STATIONS:
        return
    rows = [row for mode in element.modes for row in mode.rows]
    if any(mode.shaft for mode in element.modes):
        yield "power"
    if element.kind == "compressor" and any(r.p_from and r.p_to and r.at_most for r in rows):
        yield "stationLoss"
    if any(mode.sensor for mode in element.modes) or any(map(_holds_pressure, rows)):
        yield "pressureSet"
        return
    flow, bypass = _hull([mode.flow for mode in element.modes]), _has(element, "bypass")
    expected = modes.station((), flow, bypass)
    is_usual = [m.flow for m in element.modes] == [m.flow for m in expected]
    has_ratio = element.kind != "compressor" and any(map(_is_ratio, rows))
    if has_ratio or not (is_usual and element.closable):
        yield "stationStates"


def _stations(element: Element, row: Row, gauge: Gauge) -> Iterator[Row]:
    row["bypass"] = "yes" if _has(element, "bypass") else "no"
    working = [mode for mode in element.modes if mode.name not in (CLOSED, "bypass")]
    for mode in working[:1]:
        rows = _level(element, mode)
        if mode.name == "backward":
            rows = list(modes.mirrored(replace(mode, rows=(*rows,)), "", mode.flow).rows)
        row |= _limits(element, mode, rows, gauge)
    if not _has(element, "backward"):
        yield row
        return
    for mode in working:
        own = dict(row)
        own["flow min"], own["flow max"] = mode.flow
        if mode.name == "backward":
            own |= {"from": element.head, "to": element.tail}
            own["flow min"], own["flow max"] = modes.negated(mode.flow)
        if mode is not working[0]:
            own["id"] = f"{element.id} backward"
            if element.cost is not None:
                own |= {"cost": Fraction(0), "requires": element.id}
        yield own


def _limits(element: Element, mode: Mode, rows: list[RangeRow], gauge: Gauge) -> Row:
    is_compressor = element.kind == "compressor"
    found: Row = {}
    if is_compressor:
        # Without a row, `lift` says whether the ratio is held at 1.
        found = {"ratio min": ONE, "ratio max": ONE if mode.lift == (ZERO, ZERO) else "inf"}
    for row in rows:
        if row.p_from < 0 == row.p_to:
            found["inlet pressure min"] = gauge(element.tail, row.at_most / row.p_from)
        elif row.p_to > 0 == row.p_from:
            found["outlet pressure max"] = gauge(element.head, row.at_most / row.p_to)
        elif row.p_from * row.p_to < 0 and is_compressor:
            found["ratio min" if row.p_from > 0 else "ratio max"] = max(-row.p_from / row.p_to, ONE)
        elif row.p_from * row.p_to < 0 and not _is_ratio(row):
            found[f"differential {'max' if row.p_from > 0 else 'min'}"] = row.at_most / row.p_from
    return found


def _level(element: Element, mode: Mode) -> list[RangeRow]:
    """The mode's rows as they were before the heights of its ends were counted."""
    return list(modes.beyond_slope(mode.rows, 1 / element.law.root))


def _is_ratio(row: RangeRow) -> bool:
    return bool(row.p_from and row.p_to and not row.at_most)


def _holds_pressure(row: RangeRow) -> bool:
    """Whether it keeps the outlet up or the inlet down, which no column does."""
    return row.p_to < 0 == row.p_from or row.p_from > 0 == row.p_to


def _has(element: Element, name: str) -> bool:
    return any(mode.name == name for mode in element.modes)


def _hull(flows: list[OpenInterval]) -> OpenInterval:
    lows, highs = ([e for flow in flows if (e := flow[end]) is not None] for end in (0, 1))
    low = min(lows, default=None) if len(lows) == len(flows) else None
    return low, max(highs, default=None) if len(highs) == len(flows) else None
