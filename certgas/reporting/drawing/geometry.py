"""The network as it is drawn, with one point for each junction and one line for each element.

An instance repeats them for each nomination and operating mode. Those copies are drawn once.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import networkx as nx

from certgas.explanation.document import Marks
from certgas.reporting.drawing.layout import Point, positions
from certgas.results.naming import NamedNetwork, Spot

WIDTH = 900
_LOWEST, _HIGHEST = 240, 840
_MARGIN_X, _MARGIN_Y = 90, 40
_FARTHEST = 1e100
_LANE_WIDTH = 16


@dataclass
class MapNode:
    number: int
    label: str
    role: str
    given: Point | None
    at: Point = (0, 0)


@dataclass
class MapLine:
    number: int
    name: str
    """The bare name, such as "P7", whereas `title` is "pipe P7"."""
    title: str
    kind: str
    start: MapNode
    end: MapNode
    candidate: str | None
    """The project that builds this element, or None if it exists already."""
    lane: int = 0
    """How far the line curves to one side, to stay clear of parallel lines."""

    @property
    def middle(self) -> Point:
        return self._offset_point(0.5)

    @property
    def degrees(self) -> float:
        (x, y), (u, v) = self.start.at, self.end.at
        return math.degrees(math.atan2(v - y, u - x))

    @property
    def length(self) -> float:
        return math.dist(self.start.at, self.end.at)

    @property
    def path(self) -> str:
        start, control, end = (
            f"{x:.2f} {y:.2f}" for x, y in (self.start.at, self._offset_point(1), self.end.at)
        )
        return f"M{start}Q{control} {end}" if self.lane else f"M{start}L{end}"

    def trace(self, spacing: float) -> Iterator[Point]:
        """Yield points along the line, about `spacing` apart."""
        (x, y), (a, b), (u, v) = self.start.at, self._offset_point(1), self.end.at
        count = math.ceil(self.length / spacing)
        for t in (i / count for i in range(count)):
            first, second, third = (1 - t) ** 2, 2 * t * (1 - t), t**2
            yield first * x + second * a + third * u, first * y + second * b + third * v

    def _offset_point(self, share: float) -> Point:
        (x, y), (u, v) = self.start.at, self.end.at
        bow = share * self.lane * min(2 * _LANE_WIDTH / (self.length or 1), 0.35)
        return (x + u) / 2 + bow * (v - y), (y + v) / 2 - bow * (u - x)


class Geometry:
    """Nominations may differ in their elements, so call `lay_out` after adding all of them."""

    def __init__(self, network: NamedNetwork) -> None:
        self.network = network
        self._places: dict[Spot, MapNode] = {}
        self._lines: dict[Spot, MapLine] = {}
        self.add(network)

    def add(self, network: NamedNetwork) -> None:
        places, lines = self._places, self._lines
        for node in filter(network.is_real, network.instance.nodes):
            if (spot := network.spot(node)) not in places:
                given = _point(network.node_metadata[node].position)
                places[spot] = MapNode(len(places), network.label(node), "junction", given)
            if places[spot].role == "junction":
                places[spot].role = network.role(node)
        for arc in network.instance.arcs.values():
            real = network.is_real(arc.tail.id) and network.is_real(arc.head.id)
            if real and (spot := network.spot(arc)) not in lines:
                names = network.name_of(arc), network.element(arc), network.kind(arc)
                ends = places[spot[1:2]], places[spot[2:]]
                lines[spot] = MapLine(len(lines), *names, *ends, network.candidate_of.get(arc.id))

    def lay_out(self) -> None:
        self.places, self.lines = list(self._places.values()), list(self._lines.values())
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(place.label for place in self.places)
        graph.add_edges_from((line.start.label, line.end.label) for line in self.lines)
        given = {place.label: place.given for place in self.places if place.given}
        points, self.has_coordinates = positions(graph, given)
        self.height = self._fit(points)
        self._assign_lanes()

    def address(self, spot: Spot | None) -> str | None:
        if spot in self._places:
            return f"place-{self._places[spot].number}"
        return f"line-{self._lines[spot].number}" if spot in self._lines else None

    def numbers(self, marks: Marks) -> list[list[int]]:
        """Translate the three lists of `marks` into the numbers of lines and nodes on the map."""
        network = self.network
        places = (
            sorted({self._places[network.spot(n)].number for n in filter(network.is_real, nodes)})
            for nodes in (marks.area, marks.nodes)
        )
        return [self.line_numbers(marks.route), *places]

    def line_numbers(self, arcs: Iterable[str]) -> list[int]:
        spots = (self.network.spot(self.network.instance.arcs[arc]) for arc in arcs)
        return sorted({self._lines[spot].number for spot in spots if spot in self._lines})

    def _assign_lanes(self) -> None:
        taken: dict[frozenset[int], int] = defaultdict(int)
        for line in sorted(self.lines, key=lambda line: line.candidate is not None):
            ends = frozenset((line.start.number, line.end.number))
            side = (-1) ** (taken[ends] + (line.start.number < line.end.number))
            line.lane = side * ((taken[ends] + 1) // 2)
            taken[ends] += 1

    def _fit(self, points: dict[str, Point]) -> int:
        """Scale the points onto the page, whose y runs downward, and return its height."""
        xs, ys = zip(*points.values(), strict=True) if points else ((0.0,), (0.0,))
        wide, tall = max(xs) - min(xs), max(ys) - min(ys)
        shrink = max(wide / (WIDTH - 2 * _MARGIN_X), tall / (_HIGHEST - 2 * _MARGIN_Y)) or 1
        height = max(_LOWEST, round(tall / shrink) + 2 * _MARGIN_Y)
        for place in self.places:
            x, y = points[place.label]
            place.at = (
                WIDTH / 2 + (x - min(xs) - wide / 2) / shrink,
                height / 2 - (y - min(ys) - tall / 2) / shrink,
            )
        return height


def _point(position: Point | None) -> Point | None:
    return position if position and all(abs(each) < _FARTHEST for each in position) else None
