"""Views: the operating point of each nomination, as columns of data for the map and its tables.

One view is drawn in the page, and the script draws the others. For those the page holds only the
columns that differ from the first view's, so a year of nominations stays small.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from certgas.explanation.steps.trace import NamedTrace
from certgas.explanation.summary.operation import (
    junction_table,
    link_table,
    station_table,
    tightest,
)
from certgas.proof.header import Header
from certgas.proof.trace import Listener
from certgas.reporting.drawing.geometry import Geometry
from certgas.reporting.markup import Element, packed
from certgas.results.figures import near, round_step
from certgas.results.naming import NamedNetwork
from certgas.results.plans import CLOSED, NOT_BUILT, REPLACED, ElementState, Operation, operations
from certgas.support.rationals import ZERO

View = dict[str, Any]

BANDS = 7
PRESSURE, FLOW = "junctions.2", "links.4"
_CHUNK_SIZE = 20


class Views(Listener):
    geometry: Geometry

    def __init__(self, trace: NamedTrace) -> None:
        self.trace = trace
        self.own: list[View] = []
        """The views of the nominations in the proof's first line, as opposed to further ones."""
        self.summaries: list[tuple[str, ...]] = []
        """For each nomination, its name, offtake, tightest junction and the margin there."""
        self._waiting: list[View] = []
        self._chunks: list[Element] = []

    def begin(self) -> None:
        self.geometry = Geometry(self.trace.network)
        self._add(self.trace.network, self.trace.header)

    def nomination(self, further: Header) -> None:
        network = NamedNetwork(further)
        self.geometry.add(network)
        self._add(network, further)

    def data(self, shown: int) -> Iterator[Element]:
        self._pack()
        names = [summary[0] for summary in self.summaries]
        index = {"names": names, "part": _CHUNK_SIZE, "shown": shown, "base": self.own[0]}
        yield packed("views", index)
        yield from self._chunks

    def _add(self, network: NamedNetwork, header: Header) -> None:
        for operation in operations(network, header.plan) if header.plan else ():
            view = self._view(network, operation)
            if header is self.trace.header:
                self.own.append(view)
            self._waiting.append({k: v for k, v in view.items() if v != self.own[0].get(k)})
            if len(self._waiting) == _CHUNK_SIZE:
                self._pack()
            units, closest = self.trace.network.units, ("", "")
            for junction in tightest(network, operation)[0][:1]:
                closest = junction.name, units.difference.cell(junction.margin)
            offtake = units.flow_at().cell(operation.offtake(network.units))
            self.summaries.append((operation.nomination, offtake, *closest))

    def _pack(self) -> None:
        self._chunks.append(packed(f"views-{len(self._chunks)}", self._waiting))
        self._waiting = []

    def _view(self, network: NamedNetwork, operation: Operation) -> View:
        links = [link for link in operation.elements if link.mode != NOT_BUILT]
        closest, left_out = tightest(network, operation)
        tables = {
            "stations": station_table(network, operation.stations),
            "tightest": junction_table(network, closest),
            "junctions": junction_table(network, operation.junctions),
            "links": link_table(network, links),
        }
        view: View = {"tightest.note": left_out}
        for name, data in tables.items():
            view[f"{name}.head"] = [data.header, data.figures]
            view[f"{name}.addresses"] = [self.geometry.address(spot) for spot in data.spots]
            view |= {f"{name}.{i}": cells for i, cells in enumerate(zip(*data.rows, strict=True))}
        pressures = [network.units.pressure(j.id).of(j.pressure) for j in operation.junctions]
        lowest, highest = min(pressures, default=ZERO), max(pressures, default=ZERO)
        step = round_step(highest - lowest, BANDS - 1, "1 1.2 1.5 2 2.5 3 4 5 6 8")
        lowest -= lowest % step
        view["bands"] = [min((pressure - lowest) // step, BANDS - 1) for pressure in pressures]
        view["scale"] = [near(lowest + i * step, 9) for i in range(BANDS + 1)]
        flows = [network.units.like_default_gas(link.end.id, abs(link.flow)) for link in links]
        largest = max(flows, default=ZERO) or Fraction(1)
        view["widths"] = [round(1.4 + 4 * math.sqrt(flow / largest), 1) for flow in flows]
        view["states"] = [_state(network, link) for link in links]
        return view


def _state(network: NamedNetwork, link: ElementState) -> str:
    """The name by which the script and the style sheet know the state of a line."""
    if link.mode in (CLOSED, REPLACED):
        return "closed"
    if network.units.flow_of(link.end.id).near(link.flow) == "0":
        return "still"
    return "back" if link.flow < 0 else "forth"
