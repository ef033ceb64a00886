"""Pipes, valves, compressors and controls, in the states that the file gives them."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from certgas.formats.pandapipes.document import FrameRow
from certgas.formats.pandapipes.junctions import Junctions
from certgas.formats.pandapipes.topology import Topology, end_columns, is_on_a_pipe
from certgas.model.instance import OpenInterval, RangeRow
from certgas.network import modes
from certgas.network.components import Element, Junction
from certgas.network.modes import FORWARD, UNLIMITED, Mode
from certgas.network.pipes import pipe, resistor
from certgas.network.validation import find_ends, not_negative, positive
from certgas.options.readers import DEFAULT_MAX_RATIO, ReaderOptions
from certgas.physics.gases import Gas
from certgas.physics.precision import rounded
from certgas.support.errors import InputError
from certgas.support.pacing import paced
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, listing

_OPEN = (Mode("open", UNLIMITED),)
CAPACITY = "max_mdot_kg_per_s"
"""The column in which the converter from STANET gives a pressure control's largest flow."""
_CONTROL = (
    "An active control keeps its set pressure or flow, passes gas one way only, and never raises "
    "its pressure."
)
_SHUTS = "A pressure control shuts if the pressure behind it is at its set pressure or above."
_Ends = tuple[Junction, Junction]


class Branches:
    def __init__(
        self, topology: Topology, junctions: Junctions, gas: Gas, options: ReaderOptions
    ) -> None:
        self._junctions, self._gas, self._options = junctions, gas, options
        self.elements: list[Element] = []
        self.absent: list[str] = []
        self.assumptions: list[str] = []
        self._topology, rows = topology, topology.rows
        self._names = Counter(row.name for row in rows)
        self._names.update(f"{row.table}_{row.index}" for row in rows)
        for row in paced(rows):
            if not is_on_a_pipe(row):
                self._add(row)
        if closed := [self._id(r) for r in rows if r.table == "valve" and not r.flag("opened")]:
            names = listing(closed, most=20)
            self.assumptions.append(f"These valves stay closed, as in the file: {names}.")

    def _id(self, row: FrameRow) -> str:
        return row.name if row.name and self._names[row.name] == 1 else f"{row.table}_{row.index}"

    def _add(self, row: FrameRow) -> None:
        tail, head = (self._junctions.at(row, column) for column in end_columns(row))
        if tail is None or head is None or not self._topology.is_open(row) or self._is_shut(row):
            if row.table != "valve":
                self.absent.append(self._id(row))
            return
        ends = find_ends(self._junctions.by_id, tail.id, head.id, row.place)
        element = Element(self._id(row), row.place, "short_pipe", tail.id, head.id, _OPEN)
        if row.table in ("pipe", "valve_pipe"):
            found = self._pipe(row, element, ends)
        elif row.table in ("compressor", "pump"):
            states, by_default = self._compressor(row), not self._options.max_ratio
            by_default &= row.table == "pump"
            found = replace(element, kind="compressor", modes=states, has_default_ratio=by_default)
        elif row.table != "valve" and row.flag("control_active"):
            found = self._control(row, element)
        else:
            # An open valve or an inactive control is a resistor, or a short pipe if it has no loss.
            drag = _drag(row)
            found = self._resistor(element, drag, _diameter(row)) if drag else element
        if (most := self._largest_flow(row)) is not None:
            limited = (
                replace(m, flow=modes.intersection(m.flow, (None, most))) for m in found.modes
            )
            found = replace(found, modes=tuple(limited))
        self.elements.append(found)

    def _is_shut(self, row: FrameRow) -> bool:
        return (
            row.table == "flow_control"
            and self._options.reading.controls_shut
            and row.flag("control_active")
            and not row.required("controlled_mdot_kg_per_s")
        )

    def _largest_flow(self, row: FrameRow) -> Fraction | None:
        if not reads_capacity(row.table, self._options) or row.text(CAPACITY) is None:
            return None
        return not_negative(row.required(CAPACITY), f"{row.place}: {CAPACITY}")

    def _pipe(self, row: FrameRow, element: Element, ends: _Ends) -> Element:
        diameter, drag = _diameter(row), _drag(row)
        for valves in self._topology.valves_on(row):
            if len(valves) > 1 and all(map(_drag, valves)):
                raise InputError(
                    f"{valves[1].place}: it stands beside {valves[0].place}, and both have a "
                    "loss_coefficient. Make them one valve."
                )
            drag += min(_drag(valve) * (diameter / _diameter(valve)) ** 4 for valve in valves)
        length = row.required("length_km") * 1000
        if drag and not length:
            return self._resistor(element, drag, diameter)
        size = {"length": length, "diameter": diameter, "roughness": row.required("k_mm") / 1000}
        if drag:
            size["fittings"] = rounded(drag)
        kind, law = pipe(self._gas, size, ends, row.place)
        return replace(element, kind=kind, law=law)

    def _resistor(self, element: Element, drag: Fraction, diameter: Fraction) -> Element:
        law = resistor(self._gas, rounded(drag), diameter, element.place)
        return replace(element, kind="resistor", law=law)

    def _compressor(self, row: FrameRow) -> tuple[Mode, ...]:
        ratios: OpenInterval
        if row.table == "pump":
            self._options.require_relaxed({"pump": f"{row.place} lifts by a curve of its flow"})
            most = self._options.max_ratio or DEFAULT_MAX_RATIO
            ratios = ONE, most
            sentence = f"Relaxed: a pump has no curve, but any pressure ratio up to {figure(most)}."
        else:
            ratio = row.required("pressure_ratio")
            if ratio < 1:
                raise InputError(f"{row.place}: pressure_ratio is below 1. Give 1 or more.")
            ratios = ratio, ratio
            sentence = (
                "A compressor has exactly its pressure ratio, or lets gas flow back at equal "
                "pressures. Its power and fuel gas are not modelled."
            )
        self.assumptions.append(sentence)
        active = modes.regulated("active", FORWARD, modes.ratio_rows(ratios))
        return active, Mode("bypass", modes.BACKWARD)

    def _control(self, row: FrameRow, element: Element) -> Element:
        flow: OpenInterval = FORWARD
        shuts = self._options.reading.controls_shut
        if shuts and not self._topology.is_fed(row):
            element = replace(element, closable=True)
            self.assumptions.append(
                "A control that pandapipes leaves out, as cut off from the grids, may be shut."
            )
        if row.table == "flow_control":
            flow = (amount := row.required("controlled_mdot_kg_per_s")), amount
            if amount < 0:
                flow = -amount, -amount
                element = replace(element, tail=element.head, head=element.tail)
        elif controlled := self._junctions.at(row, "controlled_junction"):
            if shuts:
                return self._regulator(row, element, controlled)
            self._junctions.set_pressure(controlled, row.required("controlled_p_bar"))
        else:
            raise InputError(f"{row.place}: its controlled_junction is out of service. Correct it.")
        self.assumptions.append(_CONTROL)
        mode = modes.regulated("active", flow, modes.drop_rows((ZERO, None)))
        return replace(element, kind="control_valve", modes=(mode,))

    def _regulator(self, row: FrameRow, element: Element, controlled: Junction) -> Element:
        """It keeps its set pressure, or is shut because the pressure is beyond that."""
        pressure = self._junctions.regulate(controlled, row.required("controlled_p_bar"))
        self.assumptions += _CONTROL, _SHUTS
        is_inlet = controlled.id == element.tail
        unit = (1, 0) if is_inlet else (0, 1)
        at_most, at_least = (
            modes.pressure_row(sign * unit[0], sign * unit[1], sign * pressure) for sign in (1, -1)
        )
        active = modes.regulated("active", FORWARD, modes.drop_rows((ZERO, None)))
        states: list[tuple[Mode, tuple[RangeRow, ...]]] = [(active, (at_most, at_least))]
        if not element.closable:
            shut = modes.regulated(modes.CLOSED, (ZERO, ZERO), ())
            states.append((shut, (at_most if is_inlet else at_least,)))
        is_remote = controlled.id not in (element.tail, element.head)
        found = (
            replace(mode, sensor=(controlled.id, rows)) if is_remote else mode.limited(None, rows)
            for mode, rows in states
        )
        return replace(element, kind="control_valve", modes=tuple(found))


def reads_capacity(table: str, options: ReaderOptions) -> bool:
    return table == "press_control" and options.reading.stanet and CAPACITY not in options.relax


def _drag(row: FrameRow) -> Fraction:
    drag = row.optional("loss_coefficient") or ZERO
    return not_negative(drag, f"{row.place}: loss_coefficient")


def _diameter(row: FrameRow) -> Fraction:
    """Earlier versions of pandapipes have it in metres, and give a pressure control none."""
    if "diameter_m" in row.cells and "inner_diameter_mm" not in row.cells:
        metres = row.required("diameter_m")
    elif row.table == "press_control" and row.text("inner_diameter_mm") is None:
        metres = Fraction(1, 10)
    else:
        metres = row.required("inner_diameter_mm") / 1000
    return positive(metres, f"{row.place}: the diameter")
