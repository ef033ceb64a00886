"""The network as it is drawn, with one point for each junction and one line for each element.

An instance repeats them for each nomination and operating mode. Those copies are drawn once.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import networkx as nx

from certgas.explanation.document import Marks
from certgas.reporting.drawing.layout import Point, positions
from certgas.results.naming import NamedNetwork, Spot, shown

WIDTH = 900
_LOWEST, _HIGHEST = 240, 840
_MARGIN_X, _MARGIN_Y = 90, 40
_FARTHEST = 1e100
_LANE_WIDTH = 16
_GAS_STEP = 11
"""How far to the right and down each further gas's junction is drawn from its node."""
_WORD = re.compile(r"\w+(?:[-./]\w+)*|\S")


@dataclass
class MapNode:
    number: int
    label: str
    role: str
    given: Point | None
    site: str
    """The name of its node, which the junctions of all gases there share."""
    gas: int
    """The position of its gas, which is 0 for the default one."""
    at: Point = (0, 0)

    @property
    def site_at(self) -> Point:
        return self.at[0] - _GAS_STEP * self.gas, self.at[1] - _GAS_STEP * self.gas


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
    converts: str = ""
    """The name of the pipe that it is, with another gas in it."""
    successors: set[str] = field(default_factory=set)
    """The projects that replace, convert or retire it."""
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
        self.gases = {key: shown(gas.name) for key, gas in network.model.gases.items()}
        self._named: dict[str, str | None] = {}
        """By phrase, such as "exit Crag", its address, or None if several things are called so."""
        self._most_words = 0
        self.add(network)

    def add(self, network: NamedNetwork) -> None:
        places, lines = self._places, self._lines
        numbers = {key: number for number, key in enumerate(self.gases)}
        for node in filter(network.is_real, network.instance.nodes):
            if (spot := network.spot(node)) not in places:
                notes, label = network.node_metadata[node], network.label(node)
                site = shown(notes.site) or label, numbers.get(notes.gas, 0)
                places[spot] = MapNode(
                    len(places), label, "junction", _point(notes.position), *site
                )
            if places[spot].role == "junction":
                places[spot].role = network.role(node)
            self._name(network.node(node), spot)
        for arc in network.instance.arcs.values():
            real = network.is_real(arc.tail.id) and network.is_real(arc.head.id)
            if real and (spot := network.spot(arc)) not in lines:
                names = network.name_of(arc), network.element(arc), network.kind(arc)
                ends = places[spot[1:2]], places[spot[2:]]
                lines[spot] = MapLine(len(lines), *names, *ends, network.candidate_of.get(arc.id))
                lines[spot].converts = shown(network.arc_metadata[arc.id].converts)
                if names[1] != names[2]:
                    self._name(names[1], spot)
                if lines[spot].candidate:
                    self._name(f"candidate {shown(lines[spot].candidate or '')}", spot)
        if len(self.gases) > 1 or any(each.year for each in network.model.candidates):
            titled = {line.title: line for line in lines.values()}
            for project, gone in network.replaced.items():
                for title in gone.keys() & titled.keys():
                    titled[title].successors.add(project)

    def _name(self, phrase: str, spot: Spot) -> None:
        for text in phrase, phrase[:1].upper() + phrase[1:]:
            address = self.address(spot)
            self._named[text] = address if self._named.get(text, address) == address else None
            self._most_words = max(self._most_words, len(_WORD.findall(text)))

    def addressed(self, text: str) -> Iterator[tuple[str, str | None]]:
        """Split `text` so that each name in it stands alone, with its address on the map."""
        words, done = list(_WORD.finditer(text)), 0
        for i, first in enumerate(words):
            for last in words[i : i + self._most_words][::-1] if first.start() >= done else ():
                if (phrase := text[first.start() : last.end()]) in self._named:
                    yield from ((text[done : first.start()], None), (phrase, self._named[phrase]))
                    done = last.end()
                    break
        yield text[done:], None

    def lay_out(self) -> None:
        self.places, self.lines = list(self._places.values()), list(self._lines.values())
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(place.site for place in self.places)
        graph.add_edges_from((line.start.site, line.end.site) for line in self.lines)
        given = {place.site: place.given for place in self.places if place.given}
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
        taken: dict[frozenset[str], int] = defaultdict(int)
        order = {place.site: place.number for place in reversed(self.places)}
        existing = {line.name: line for line in self.lines if line.candidate is None}
        for line in sorted(self.lines, key=lambda line: line.candidate is not None):
            if line.converts in existing and line.candidate is not None:
                line.lane = existing[line.converts].lane
                continue
            ends = frozenset((line.start.site, line.end.site))
            side = (-1) ** (taken[ends] + (order[line.start.site] < order[line.end.site]))
            line.lane = side * ((taken[ends] + 1) // 2)
            taken[ends] += 1

    def _fit(self, points: dict[str, Point]) -> int:
        """Scale the points onto the page, whose y runs downward, and return its height."""
        xs, ys = zip(*points.values(), strict=True) if points else ((0.0,), (0.0,))
        wide, tall = max(xs) - min(xs), max(ys) - min(ys)
        shrink = max(wide / (WIDTH - 2 * _MARGIN_X), tall / (_HIGHEST - 2 * _MARGIN_Y)) or 1
        height = max(_LOWEST, round(tall / shrink) + 2 * _MARGIN_Y)
        for place in self.places:
            x, y = points[place.site]
            place.at = (
                WIDTH / 2 + (x - min(xs) - wide / 2) / shrink + _GAS_STEP * place.gas,
                height / 2 - (y - min(ys) - tall / 2) / shrink + _GAS_STEP * place.gas,
            )
        return height


def _point(position: Point | None) -> Point | None:
    return position if position and all(abs(each) < _FARTHEST for each in position) else None
