"""Bounds on the flows that the input leaves unlimited. They lose no design.

Any flow is a sum of paths from entries to exits, which carry at most the total injection, and of
cycles that run the way of the flow. A cycle stays within one block of the graph, and is one of:

- A cycle through a pipe. Friction takes pressure, so it also passes a source of head: a compressor,
  or an element whose γ does not fit the others round the cycle. All cycles through one source carry
  no more than it does, and no more than can flow back to it, with each pipe at its pressure limits.
- A cycle without a pipe. Its flow can be lowered with all pressures and switches kept, until it
  is gone or an element reaches its least flow, such as a surge line. Less flow takes less power.
  So these cycles need carry no more than the total of the least flows.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Interval, OpenInterval, RangeRow
from certgas.network.balance import total_injection
from certgas.network.components import Element, Network, Nomination
from certgas.network.modes import Mode, intersection, is_empty, negated
from certgas.options.reading import Reading
from certgas.physics.pipe_law import Law
from certgas.support.graphs import blocks, maximum_flow, reachable, rooted, spanning_forest
from certgas.support.rationals import ONE, ZERO, to_digits
from certgas.support.wording import figure

_NO_LIFT = (ZERO, ZERO)
_DIGITS = 3
_PER_KILOGRAM = 10**6


class _Way(NamedTuple):
    """One direction in which one mode of an element can carry gas."""

    element: Element
    start: int
    end: int
    least: Fraction
    """Above this flow, a smaller one is possible at the same pressures, except in a pipe."""
    most: Fraction | None
    gives_head: bool


class FlowBounds:
    """The finite flow bounds of one nomination's elements."""

    def __init__(
        self,
        network: Network,
        nomination: Nomination,
        supplies: Mapping[str, Interval],
        reading: Reading,
    ) -> None:
        self._network = network
        self._any_flow: dict[str | None, Interval] = {}
        """By gas, since gases never mix."""
        for gas in dict.fromkeys(junction.gas for junction in network.junctions.values()):
            nodes = network.carrying(gas).junctions
            own = {node: flow for node, flow in supplies.items() if node in nodes}
            cap = max(total_injection(own), nomination.cap)
            self._any_flow[gas] = -cap, cap
        self._applies = network.caps_flows or any(
            None in mode.flow for element in network.elements.values() for mode in element.modes
        )
        self._circulates = self._applies and reading.circulation and not nomination.is_capped
        self._extra = _circulation(network, nomination) if self._circulates else {}

    def of(self, element: Element, flow: OpenInterval) -> Interval:
        """Make the bounds of a mode finite. They give way to a flow that the file demands."""
        (low, high), (least, most) = flow, self._any_flow[element.gas]
        if extra := self._extra.get(element.id):
            least, most = least - extra, most + extra
        if high is None or (self._network.caps_flows and high > most):
            high = most if low is None else max(low, most)
        if low is None or (self._network.caps_flows and low < least):
            low = min(high, least)
        return low, high

    def assumptions(self) -> Iterator[str]:
        gases = self._network.gases
        caps = (
            f"{figure(cap)} kg/s" + f" of {gases[gas].name}" * (len(gases) > 1)
            for gas, (_, cap) in self._any_flow.items()
        )
        total = f"{' or '.join(caps)}, the total of the largest injections"
        if self._circulates:
            more = ", plus what can circulate through it" * bool(self._extra)
            yield f"No element needs to carry more than {total}{more}. This bound loses no design."
        elif self._network.caps_flows:
            yield f"No flow exceeds {total}."
        elif self._applies:
            yield f"A flow that has no limit of its own does not exceed {total}."


def pressure_ranges(network: Network, nomination: Nomination) -> dict[str, Interval]:
    return {n: nomination.pressures.get(n, j.pressure) for n, j in network.junctions.items()}


def flow_range(mode: Mode, law: Law, tail: Interval, head: Interval) -> OpenInterval:
    """The flows that the mode's own limits, its rows and the pipe law allow at these pressures."""
    flow = mode.flow
    if law.alpha and mode.lift == _NO_LIFT:
        low, high = _lifts(law, tail, head)
        flow = intersection(flow, (-_root_up(high / law.alpha), _root_up(-low / law.alpha)))
    for row in mode.rows:
        if row.q and row.start is None:
            end = (row.at_most - _pressure_terms(row, tail, head)[0]) / row.q
            flow = intersection(flow, (None, end) if row.q > 0 else (end, None))
    return flow


def possible_flow(mode: Mode, law: Law, tail: Interval, head: Interval) -> OpenInterval:
    """As `flow_range`, but 0 for a mode that the pressures rule out, such as a tier's bypass."""
    flow = flow_range(mode, law, tail, head)
    lifts = mode.lift if law.alpha else intersection(mode.lift, _lifts(law, tail, head))
    return (ZERO, ZERO) if is_empty(flow) or is_empty(lifts) else flow


def _circulation(network: Network, nomination: Nomination) -> dict[str, Fraction]:
    """By element, how much it may need to carry beyond the total injection. Most are left out."""
    place = {node: position for position, node in enumerate(network.junctions)}
    elements = list(network.elements.values())
    edges = {number: (place[e.tail], place[e.head]) for number, e in enumerate(elements)}
    pressures = pressure_ranges(network, nomination)
    found = {}
    for block in blocks(len(place), edges):
        members = [elements[number] for number in block]
        ways = list(_ways(members, pressures))
        driven, least = _driven(ways), defaultdict[str, Fraction](Fraction)
        for way in (way for way in ways if way.least and not way.element.law.alpha):
            least[way.element.id] = max(least[way.element.id], way.least)
        held = sum(least.values())
        for element in members:
            if extra := driven if element.law.alpha else driven + held:
                found[element.id] = to_digits(extra, _DIGITS, math.ceil)
    return found


def _ways(block: Sequence[Element], pressures: Mapping[str, Interval]) -> Iterator[_Way]:
    """The ways of a block, or none if no gas can circulate in it."""
    nodes = dict.fromkeys(end for element in block for end in (element.tail, element.head))
    place = {node: position for position, node in enumerate(nodes)}
    ends = [(place[element.tail], place[element.head]) for element in block]
    slopes = _slopes(block, ends, len(place))
    if not any(slopes) and all(element.law.alpha for element in block):
        return
    for element, (tail, head), slope in zip(block, ends, slopes, strict=True):
        limits = pressures[element.tail], pressures[element.head]
        for mode in element.modes:
            flow = possible_flow(mode, element.law, *limits)
            for sign, way in (1, (tail, head)), (-1, (head, tail)):
                low, most = flow if sign > 0 else negated(flow)
                if most is not None and most <= 0:
                    continue
                needed = (
                    (_pressure_terms(row, *limits)[1] - row.at_most) / abs(row.q)
                    for row in (*mode.rows, *mode.inner)
                    if sign * row.q < 0
                )
                least = max(low or ZERO, ZERO, *needed)
                lift = mode.lift[sign > 0]
                gives_head = lift is None or sign * lift > 0 or sign * slope > 0
                yield _Way(element, *way, min(least, most or least), most, gives_head)


def _slopes(block: Sequence[Element], ends: Sequence[tuple[int, int]], count: int) -> list[int]:
    """For each element 1 if its γ drives gas forward round a cycle, −1 if backward, and else 0.

    The nodes get weights w with w_head = γ w_tail along a spanning tree. Where that equation holds,
    only a lift can make w π rise along the flow.
    """
    if all(element.law.gamma == 1 for element in block):
        return [0] * len(block)
    pipes_first = sorted(
        range(len(block)), key=lambda e: (not block[e].law.alpha, block[e].kind == "compressor")
    )
    weight = [ONE] * count
    _, tree = spanning_forest(count, {e: ends[e] for e in pipes_first})
    for child, parent, e, sign in rooted(count, tree):
        weight[child] = weight[parent] * block[e].law.gamma ** -sign
    pairs = ((weight[h], e.law.gamma * weight[t]) for e, (t, h) in zip(block, ends, strict=True))
    return [(actual > fitting) - (actual < fitting) for actual, fitting in pairs]


def _driven(ways: Sequence[_Way]) -> Fraction:
    """A bound on the total of the cycles that pass a pipe."""
    sources: dict[tuple[int, int, bool], list[Fraction | None]] = defaultdict(list)
    for way in (way for way in ways if way.gives_head):
        sources[way.start, way.end, bool(way.element.law.alpha)].append(way.most)
    total = ZERO
    for (start, end, is_pipe), limits in sources.items():
        own = [] if None in limits else [sum(filter(None, limits), ZERO)]
        total += min(own if is_pipe else [*own, _returning(ways, end, start)])
    return total


def _returning(ways: Sequence[_Way], outlet: int, inlet: int) -> Fraction:
    """The most that can flow from an outlet back to its inlet, on paths that pass a pipe."""
    ways = [way for way in ways if way.start != inlet and way.end != outlet]
    lossless = defaultdict(list)
    for way in (way for way in ways if not way.element.law.alpha):
        lossless[way.start].append(way.end)
    near = reachable([outlet], lossless.__getitem__)
    # Every such path leaves the nodes near the outlet by a pipe, so those pipes start the flow.
    capacity: dict[tuple[int, int], float] = defaultdict(int)
    for way in ways:
        most = math.inf if way.most is None else math.ceil(way.most * _PER_KILOGRAM)
        if way.start in near and way.element.law.alpha:
            capacity[outlet, way.end] += most
        elif way.start != outlet:
            capacity[way.start, way.end] += most
    return Fraction(maximum_flow(capacity, outlet, inlet)) / _PER_KILOGRAM


def _lifts(law: Law, tail: Interval, head: Interval) -> Interval:
    """The range of γ π_to − π_from."""
    return law.gamma * head[0] ** 2 - tail[1] ** 2, law.gamma * head[1] ** 2 - tail[0] ** 2


def _pressure_terms(row: RangeRow, tail: Interval, head: Interval) -> Interval:
    first, second = sorted(row.p_from * p for p in tail), sorted(row.p_to * p for p in head)
    return first[0] + second[0], first[1] + second[1]


def _root_up(square: Fraction) -> Fraction:
    return Fraction(math.isqrt(max(0, math.ceil(square * 10**12))) + 1, 10**6)
