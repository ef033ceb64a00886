"""Draws the map in SVG, either with an operating point or plain, for marking a reason on."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from certgas.explanation.document import Marks
from certgas.reporting.drawing.geometry import WIDTH, Geometry, MapLine, MapNode
from certgas.reporting.drawing.labels import LINE_HEIGHT, Label, Placement, place_labels, shortened
from certgas.reporting.drawing.layout import Point
from certgas.reporting.drawing.views import BANDS, FLOW, PRESSURE, View
from certgas.reporting.markup import Element, element
from certgas.results.naming import shown
from certgas.results.plans import STATIONS

_SHAPES = {
    "entry": "M0 -9L8.5 6H-8.5Z",
    "exit": "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0Z",
    "junction": "M-4 -4h8v8h-8Z",
    "compressor": "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0 -16 0ZM-4 -7L7.5 -2.7M-4 7L7.5 2.7",
    "valve": "M-7 -5L7 5V-5L-7 5Z",
    "control valve": "M-7 -5L7 5V-5L-7 5ZM0 0V-8M-4 -8H4",
    "spot": "M-18 0a18 18 0 1 0 36 0a18 18 0 1 0 -36 0Z",
    "ring": "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0 -18 0Z",
    "arrow": "M-5 -5.5L7 0L-5 5.5Z",
}
_RANKS = ("clash", "built", "tight", "station", "passed", "entry", "exit", "junction", "flow")
_SHORTEST_FOR_AN_ARROW = 22
_SHORTEST_FOR_A_STATION = 44
_LIFTS = (17, 30)
_EASILY_SEEN = 60
_CROWDED = 100


class _LabelRequest(NamedTuple):
    """A label that is shown if there is room for it."""

    label: Label
    kind: str
    address: str
    has_figure: bool
    """Whether its last row is a pressure or a flow, which changes with the nomination."""


def legend_entry(name: str, text: str) -> Element:
    """Draw the legend's entry for the symbol, or the CSS class, that is called `name`."""
    if name in _SHAPES:
        sample = element("path", d=_SHAPES[name], class_="ring" if name == "ring" else "symbol")
    elif name in ("area", "clash"):
        sample = element("g", element("path", d=_SHAPES["exit"], class_="symbol"), class_=name)
    else:
        stroke = element("path", d="M-13 0H13", class_="halo" if name == "halo" else "stroke")
        sample = element("g", stroke, class_=f"line {name}")
    icon = element("svg", sample, viewBox="-14 -10 28 20", aria_hidden="true")
    return element("span", icon, text)


def gas_keys(geometry: Geometry) -> Iterator[Element]:
    names = geometry.gases.values() if len(geometry.gases) > 1 else ()
    return (legend_entry(f"gas-{number}", name) for number, name in enumerate(names))


class Drawing:
    def __init__(
        self,
        geometry: Geometry,
        view: View | None = None,
        built: Iterable[str] = (),
        bottleneck: Marks | None = None,
    ) -> None:
        self.geometry, self.view, self.built = geometry, view or {}, set(built)
        self.route, self.area, self.clash = map(set, geometry.numbers(bottleneck or Marks()))
        self.rows = {
            address: row
            for table in ("junctions", "links")
            for row, address in enumerate(self.view.get(f"{table}.addresses", ()))
        }
        self.tight = self.view.get("tightest.addresses", [])
        self.lifts = self._lifts()

    def figure(
        self, caption: str, keys: Iterable[Element] = (), anchor: str | None = None
    ) -> Element:
        origin = "The input has no coordinates: the layout is a diagram, not to scale."
        if self.geometry.has_coordinates:
            origin = "Junctions lie at the input's coordinates."
        return element(
            "figure",
            self._svg(caption),
            element("div", *self._legend(), *keys, class_="legend"),
            element("figcaption", f"{caption} {origin}"),
            class_="map",
            id=anchor,
        )

    def _svg(self, title: str) -> Element:
        places, lines = self.geometry.places, self.geometry.lines
        at = {f"place-{place.number}": place.at for place in places}
        short = (x for x in lines if x.candidate in self.built and x.length < _EASILY_SEEN)
        stacked = sorted(lines, key=lambda line: (line.candidate in self.built, not line.candidate))
        rings = (_symbol("ring", at[address], "ring") for address in self.tight)
        return element(
            "svg",
            *(element("path", d=lines[n].path, class_="halo") for n in sorted(self.route)),
            *(_symbol("spot", places[n].at, "spot halo") for n in sorted(self.clash)),
            *(_symbol("spot", line.middle, "spot") for line in short),
            *map(self._line, stacked),
            *map(self._place, places),
            *(self._station(line) for line in lines if line.kind in STATIONS),
            element("g", *rings, class_="rings"),
            *self._labels(),
            viewBox=f"0 0 {WIDTH} {self.geometry.height}",
            class_="drawing crowded" if len(places) > _CROWDED else "drawing",
            role="img",
            aria_label=title,
        )

    def _legend(self) -> Iterator[Element]:
        lines, units = self.geometry.lines, self.geometry.network.units
        yield from (legend_entry(shape, shape) for shape in ("entry", "exit", "junction"))
        yield from gas_keys(self.geometry)
        kinds = {line.kind for line in lines}
        yield from (legend_entry(kind, kind) for kind in (*STATIONS, "valve") if kind in kinds)
        states = {name for line in lines for name in self._classes(line).split()}
        yield from (legend_entry(name, name) for name in ("candidate", "built") if name in states)
        if self.route or self.clash:
            yield legend_entry("halo", "the bottleneck")
        if self.view:
            yield legend_entry("closed", "shut")
            yield legend_entry("ring", "closest to its minimum")
            yield legend_entry(
                "pipe", f"{units.flow_at().heading('flow')}: in italics, and by width"
            )
            boxes = (
                element("rect", x=30 + 50 * i, y=0, width=50, height=11, data_band=i)
                for i in range(BANDS)
            )
            ticks = (
                element("text", x, x=30 + 50 * i, y=25) for i, x in enumerate(self.view["scale"])
            )
            scale = element("svg", *boxes, *ticks, viewBox="0 0 410 28", class_="scale")
            yield element("span", units.pressure_heading("pressure"), scale)

    def _value(self, column: str, address: str) -> Any:
        return self.view[column][self.rows[address]] if address in self.rows else None

    def _classes(self, line: MapLine) -> str:
        kind = "built" if line.candidate in self.built else "candidate"
        gas = f" gas-{line.start.gas}" * bool(line.start.gas)
        return f"line{gas}" if line.candidate is None else f"line {kind}{gas}"

    def _group(self, line: MapLine, *parts: Element | None) -> Element:
        title = f"{line.title}, from {line.start.label} to {line.end.label}"
        if line.candidate is not None:
            network = self.geometry.network
            title += f"; candidate {shown(line.candidate)}"
            if line.candidate in network.candidates:
                title += f" at a cost of {network.cost(network.candidates[line.candidate])}"
        address = f"line-{line.number}"
        return element(
            "g",
            element("title", title),
            *parts,
            class_=self._classes(line),
            data_at=address,
            data_name=line.name,
            data_kind=line.kind,
            data_state=self._value("states", address) or ("absent" if self.view else None),
        )

    def _line(self, line: MapLine) -> Element:
        symbol = None
        if line.kind == "valve":
            symbol = _symbol("valve", line.middle, "symbol", line.degrees)
        elif self.view and line.length > _SHORTEST_FOR_AN_ARROW and line.kind not in STATIONS:
            symbol = _symbol("arrow", line.middle, "arrow", line.degrees)
        width = self._value("widths", f"line-{line.number}")
        stroke = element("path", d=line.path, class_="stroke", stroke_width=width)
        return self._group(line, stroke, symbol)

    def _station(self, line: MapLine) -> Element:
        """Draw a station above the junctions, and on a stalk if they would crowd it."""
        x, y = lift = self.lifts[line.number]
        stalk = element("path", d=f"M0 0L{x} {y}", class_="stalk") if x or y else None
        turned = line.degrees if line.kind == "compressor" else 0
        pin = element("g", stalk, _symbol(line.kind, lift, "symbol", turned), class_="pin")
        return self._group(line, element("g", pin, transform=_moved(line.middle)))

    def _lifts(self) -> dict[int, Point]:
        """Choose each station's offset from its line, in pixels, so that it is least crowded."""
        taken, lifts = [place.at for place in self.geometry.places], {}
        ways = [
            (round(far * math.sin(turn * math.pi / 4)), round(-far * math.cos(turn * math.pi / 4)))
            for far in _LIFTS
            for turn in range(8)
        ]
        for line in self.geometry.lines:
            if line.kind in STATIONS:
                x, y = line.middle
                near = [point for point in taken if math.dist(point, (x, y)) < 2 * _LIFTS[-1]]
                choices = [(0, 0)] * (line.length >= _SHORTEST_FOR_A_STATION) + ways
                crowding = [
                    sum(max(_LIFTS[0] - 2 - math.dist(point, (x + u, y + v)), 0) for point in near)
                    for u, v in choices
                ]
                u, v = lifts[line.number] = choices[crowding.index(min(crowding))]
                # A station counts five times, because it is a worse neighbour than a junction.
                taken += [(x + u, y + v)] * 5
        return dict(lifts)

    def _place(self, place: MapNode) -> Element:
        address, gas = f"place-{place.number}", f" gas-{place.gas}" * bool(place.gas)
        area = " area" * (place.number in self.area and not self.view)
        return element(
            "g",
            element("title", f"{place.role} {place.label}"),
            _symbol(place.role, place.at, "symbol"),
            class_=f"place{area}{gas}",
            data_at=address,
            data_name=place.label,
            data_kind=place.role,
            data_band=self._value("bands", address),
        )

    def _labels(self) -> Iterator[Element]:
        geometry, lines = self.geometry, self.geometry.lines
        # A flow of 0 comes last.
        requests = sorted(
            [*self._place_labels(), *self._line_labels()],
            key=lambda r: (_RANKS.index(r.kind), not r.label.rows[-1].strip("0. ")),
        )
        stations = [Label(lines[number].middle, (), lift) for number, lift in self.lifts.items()]
        dots = [Label(place.at) for place in geometry.places]
        dots += [Label(x.middle) for x in lines if self.view and x.length > _SHORTEST_FOR_AN_ARROW]
        strokes = [point for line in lines for point in line.trace(3)]
        size = WIDTH, geometry.height
        essential = sum(_RANKS.index(r.kind) <= _RANKS.index("station") for r in requests)
        labels = [request.label for request in requests]
        placements = place_labels(labels, essential, stations, dots, strokes, size)
        # A name stays even where there is no room, to be shown when it is looked for.
        for request, placement in reversed(list(zip(requests, placements, strict=True))):
            if placement.level is not None or request.kind != "flow":
                yield _label(request, placement)

    def _place_labels(self) -> Iterator[_LabelRequest]:
        places, lines = self.geometry.places, self.geometry.lines
        on_route = {end.number for n in self.route for end in (lines[n].start, lines[n].end)}
        names = shortened(place.label for place in places)
        for place in places:
            address, kind = f"place-{place.number}", place.role
            kind = "passed" if place.number in on_route else kind
            kind = "tight" if address in self.tight else kind
            kind = "clash" if place.number in self.clash else kind
            rows = names[place.label], *[self._value(PRESSURE, address) or " "] * bool(self.view)
            yield _LabelRequest(Label(place.at, rows), kind, address, bool(self.view))

    def _line_labels(self) -> Iterator[_LabelRequest]:
        lines = self.geometry.lines
        names = shortened(line.name for line in lines)
        for line in lines:
            address, lift = f"line-{line.number}", self.lifts.get(line.number, (0, 0))
            flow = [(self._value(FLOW, address) or " ").lstrip("-")] * bool(self.view)
            if line.candidate in self.built:
                label, kind = Label(line.middle, (names[line.name], *flow), lift), "built"
            elif line.kind in STATIONS:
                label, kind = Label(line.middle, (names[line.name],), lift), "station"
            elif flow and line.candidate is None and line.kind == "pipe" and line.length:
                label, kind = Label(line.middle, (*flow,), line=line.length), "flow"
            else:
                continue
            yield _LabelRequest(label, kind, address, bool(flow) and kind != "station")


def _label(request: _LabelRequest, placement: Placement) -> Element:
    label, kind, address, has_figure = request
    left, top = (a + b for a, b in zip(placement.corner, label.offset, strict=True))
    x = left + label.width * {"start": 0, "middle": 0.5, "end": 1}[placement.anchor]
    classes = {len(label.rows): "value"} if has_figure else {}
    rows = (
        element("tspan", row, x=x, y=top + LINE_HEIGHT * i - 3, class_=classes.get(i))
        for i, row in enumerate(label.rows, 1)
    )
    return element(
        "g",
        element("text", *rows, text_anchor=placement.anchor),
        transform=_moved(label.at),
        class_=f"label of-{kind}",
        data_level=placement.level,
        data_at=address,
    )


def _symbol(shape: str, at: Point, kind: str, degrees: float = 0) -> Element:
    turned = f" rotate({degrees:.0f})" if degrees else ""
    path = element("path", d=_SHAPES[shape], class_=kind)
    return element("g", path, transform=_moved(at) + turned)


def _moved(at: Point) -> str:
    return f"translate({at[0]:.2f} {at[1]:.2f})"
