"""Pressure zones, each with the compressibility of its own pressure, and what depends on that.

Nodes that pipes join are one zone, so that γ multiplies to 1 around every cycle of pipes. A valve
or a candidate pipe may be shut, and joins two zones only if they are built for about the same
pressure: a ring stays one zone, and a tie between two tiers does not make them one. Where such
ties close a ring over different heights, the zones on it take the weight of their gas from one.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from certgas.model.instance import Interval
from certgas.network import modes
from certgas.network.balance import connected
from certgas.network.components import HIGHEST_PRESSURE, Element, Junction, Network
from certgas.options.readers import ReaderOptions
from certgas.options.reading import Reading
from certgas.physics.gases import Gas
from certgas.physics.pipe_law import flow_per_bar, pipe_law, resistor_law, slope
from certgas.physics.precision import rounded
from certgas.support.graphs import bridges, spanning_forest
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO

_PIPES = ("pipe", "short_pipe", "resistor")
_ONE_TIER = Fraction(5, 4)
"""The largest quotient of two highest pressures that are about the same."""
_WEIGHT = (
    "The weight of the gas counts in every element whose ends differ in height. A station, valve "
    "or resistor stands at the height of its start."
)
_SHARED_WEIGHT = (
    "Pressure zones that can form a ring take the weight of their gas from the largest."
)


@dataclass(eq=False)
class _Zone:
    nodes: list[Junction]
    piped: list[Junction]
    """The nodes on existing pipes. If there are any, they alone set the zone's pressure."""
    p_max: Fraction | None
    """The highest finite pressure limit among the `piped` nodes."""

    def has_tier_of(self, other: "_Zone") -> bool:
        if self.p_max is None or other.p_max is None:
            return True
        return max(self.p_max, other.p_max) <= _ONE_TIER * min(self.p_max, other.p_max)

    def pressure(self, unlimited: Fraction) -> Fraction:
        """The mean of the mid-range pressures. `unlimited` stands in where no node has a limit."""
        nodes = self.piped or self.nodes
        p_max = self.p_max or _pressure_max(nodes) or unlimited
        ranges = map(_usual_range, nodes)
        total = sum((low + max(low, min(high, p_max)) for low, high in ranges), ZERO)
        return rounded(total / (2 * len(nodes)))


def zoned(network: Network, options: ReaderOptions) -> Network:
    """The finished network: each element has the law and the speed limit of its zone's gas."""
    if not network.other_gases:
        return _of_one_gas(network, options)
    parts = {key: _of_one_gas(_as_only_gas(network, key), options) for key in network.gases}
    elements = {e.id: replace(e, gas=key) for key in parts for e in parts[key].elements.values()}
    return replace(
        network,
        gas=parts[None].gas,
        zones=parts[None].zones,
        other_gases={key: parts[key].zones_of(None) for key in network.other_gases},
        zone_of={node: zone for part in parts.values() for node, zone in part.zone_of.items()},
        elements={name: elements[name] for name in network.elements},
        assumptions=tuple(dict.fromkeys(s for part in parts.values() for s in part.assumptions)),
    )


def _as_only_gas(network: Network, gas: str | None) -> Network:
    own = network.carrying(gas)
    elements = {name: replace(element, gas=None) for name, element in own.elements.items()}
    return replace(own, gas=network.gases[gas], other_gases={}, elements=elements)


def _of_one_gas(network: Network, options: ReaderOptions) -> Network:
    reading, every = options.reading, network.elements.values()
    sloped = [e for e in every if reading.weight_everywhere and not _is_level(e, network)]
    weight_of: dict[str, int] = {}
    if network.gas.varies and reading.real_gas and network.junctions:
        zone_of = _zones(network)
        network = _with_zones(network, zone_of, sloped, reading)
        weight_of = _shared_weights(network, zone_of) if sloped and network.zones[1:] else {}
    beyond_pipes = any("length" not in element.law.size for element in sloped)
    # A witness keeps a fixed difference of pressure exactly, and then needs its neighbours in p.
    rows = (row for element in every for mode in element.modes for row in mode.rows)
    square = beyond_pipes and any(row.p_from and row.p_to and row.at_most for row in rows)
    elements = {e.id: _with_zone_gas(e, network) for e in paced(every)}
    if beyond_pipes or weight_of:
        elements |= {e.id: _weighed(elements[e.id], network, weight_of, square) for e in sloped}
    said = [_WEIGHT] * beyond_pipes + [_SHARED_WEIGHT] * bool(weight_of)
    return replace(network, elements=elements, assumptions=(*network.assumptions, *said))


def _heights(element: Element, network: Network) -> tuple[Fraction, Fraction]:
    return network.junctions[element.tail].height, network.junctions[element.head].height


def _is_level(element: Element, network: Network) -> bool:
    start, end = _heights(element, network)
    return start == end


def _with_zones(
    network: Network, zone_of: Mapping[str, _Zone], sloped: list[Element], reading: Reading
) -> Network:
    users = (e for e in network.elements.values() if e.law.size or e.kind == "compressor")
    ends = [end for e in users for end in ((e.tail, e.head) if e.law.size else (e.tail,))]
    ends += (end for element in sloped for end in (element.tail, element.head))
    used = dict.fromkeys(zone_of[end] for end in ends) or dict.fromkeys(zone_of.values())
    unlimited = _pressure_max(list(network.junctions.values())) or ZERO
    numbers: dict[Fraction, int] = {}
    gases: list[Gas] = []
    number_of: dict[str, int] = {}
    for zone in sorted(used, key=lambda zone: (-len(zone.nodes), zone.pressure(unlimited))):
        pressure = zone.pressure(unlimited)
        if pressure not in numbers:
            if reading.formulas_in_range:
                network.gas.require_in_range(pressure, zone.nodes[0].place)
            numbers[pressure] = len(gases)
            gases.append(network.gas.at(pressure, zone.nodes[0].place))
        number_of |= dict.fromkeys((node.id for node in zone.nodes), numbers[pressure])
    return replace(network, gas=gases[0], zones=tuple(gases), zone_of=number_of)


def _zones(network: Network) -> dict[str, _Zone]:
    elements = network.elements.values()
    pipes = [e for e in elements if e.kind in _PIPES and e.cost is None]
    on_a_pipe = {end for pipe in pipes for end in (pipe.tail, pipe.head)}
    zone_of: dict[str, _Zone] = {}
    for part in connected(network.junctions, ((pipe.tail, pipe.head) for pipe in pipes)):
        nodes = [network.junctions[node] for node in part]
        piped = nodes.copy() if part[0] in on_a_pipe else []
        zone_of |= dict.fromkeys(part, _Zone(nodes, piped, _pressure_max(piped)))
    for tail, head in ((e.tail, e.head) for e in elements if e.kind in (*_PIPES, "valve")):
        small, large = sorted((zone_of[tail], zone_of[head]), key=lambda zone: len(zone.nodes))
        if small is not large and small.has_tier_of(large):
            large.nodes += small.nodes
            large.piped += small.piped
            large.p_max = max(filter(None, (large.p_max, small.p_max)), default=None)
            zone_of |= dict.fromkeys((node.id for node in small.nodes), large)
    return zone_of


def _usual_range(node: Junction) -> Interval:
    return node.pressure if node.set_point is None else (node.set_point, node.set_point)


def _pressure_max(nodes: list[Junction]) -> Fraction | None:
    limits = (_usual_range(node)[1] for node in nodes)
    return max((limit for limit in limits if limit != HIGHEST_PRESSURE), default=None)


def _shared_weights(network: Network, zone_of: Mapping[str, _Zone]) -> dict[str, int]:
    """For each node that takes the weight of its gas from another zone, the number of that zone.

    Gas that rose in one zone and sank in another, where it is denser, would drive itself round a
    ring. Real gas does not, because zones that are open to each other have one pressure.
    """
    zones = {zone: position for position, zone in enumerate(dict.fromkeys(zone_of.values()))}
    ties: dict[frozenset[tuple[int, Fraction]], tuple[int, int]] = {}
    for element in network.elements.values():
        ends = zones[zone_of[element.tail]], zones[zone_of[element.head]]
        if ends[0] != ends[1] and _may_tie(element, network):
            ties[frozenset(zip(ends, _heights(element, network), strict=True))] = ends
    edges, places = dict(enumerate(ties.values())), list(ties)
    for bridge in bridges(len(zones), edges):
        del edges[bridge]
    ring, _ = spanning_forest(len(zones), edges)
    heights = {(ring[zone], height) for edge in edges for zone, height in places[edge]}
    levels = Counter(leader for leader, _ in heights)
    largest: dict[int, int] = {}
    shared = {}
    for node, own in sorted(network.zone_of.items(), key=lambda item: item[1]):
        leader = ring[zones[zone_of[node]]]
        if levels[leader] > 1 and largest.setdefault(leader, own) != own:
            shared[node] = largest[leader]
    return shared


def _may_tie(element: Element, network: Network) -> bool:
    """Whether the element can join its ends with no station at work between them."""
    lows, highs = zip(
        *(network.junctions[end].pressure for end in (element.tail, element.head)), strict=True
    )
    can_meet = bool(element.law.size) or max(lows) <= _ONE_TIER * min(highs)
    return can_meet and any(mode.lift == (ZERO, ZERO) for mode in element.modes)


def _weighed(
    element: Element, network: Network, weight_of: Mapping[str, int], square: bool
) -> Element:
    """A sloped element with its γ. Between two zones the lighter gas counts, as for a pipe's α."""
    zones, law = network.zones or (network.gas,), element.law
    ends = (weight_of.get(end, network.zone_of.get(end, 0)) for end in (element.tail, element.head))
    zone = max(ends, key=lambda zone: zones[zone].sound_speed_squared)
    rise = slope(zones[zone], _heights(element, network), element.place, square)
    if "length" in law.size:
        law = pipe_law(network.gas_of(element), law.size, rise, element.place)
    is_own = law.size and zone == network.zone(element)
    law = replace(law, gamma=rise.gamma, weight_zone=zone if zones[1:] and not is_own else None)
    if element.kind in ("pipe", "short_pipe"):
        return replace(element, law=law)
    states = (replace(mode, rows=modes.beyond_slope(mode.rows, law.root)) for mode in element.modes)
    return replace(element, law=law, modes=tuple(states))


def _with_zone_gas(element: Element, network: Network) -> Element:
    gas, size = network.gas_of(element), element.law.size
    if size and network.zones:
        if "drag" in size:
            law = resistor_law(gas, size["drag"], size["diameter"])
        else:
            rise = slope(gas, _heights(element, network), element.place)
            law = pipe_law(gas, size, rise, element.place)
        element = replace(element, law=law)
    if element.speed is None:
        return element
    rows = modes.speed_rows(flow_per_bar(gas, *element.speed))
    limited = tuple(mode.limited("velocity", rows) for mode in element.modes)
    return replace(element, modes=limited)
