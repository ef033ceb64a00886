"""Pressure zones, each with the compressibility of its own pressure, and what depends on that.

Nodes that pipes join are one zone, so that γ multiplies to 1 around every cycle of pipes. A valve
or a candidate pipe may be shut, and joins two zones only if they are built for about the same
pressure: a ring stays one zone, and a tie between two tiers does not make them one.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from certgas.network import modes
from certgas.network.balance import connected
from certgas.network.components import HIGHEST_PRESSURE, Element, Junction, Network
from certgas.options.readers import ReaderOptions
from certgas.physics.gases import Gas
from certgas.physics.pipe_law import flow_per_bar, pipe_law, resistor_law
from certgas.physics.precision import rounded
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO

_PIPES = ("pipe", "short_pipe", "resistor")
_ONE_TIER = Fraction(5, 4)
"""The largest quotient of two highest pressures that are about the same."""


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
        ranges = (node.pressure for node in nodes)
        total = sum((low + max(low, min(high, p_max)) for low, high in ranges), ZERO)
        return rounded(total / (2 * len(nodes)))


def zoned(network: Network, options: ReaderOptions) -> Network:
    """The finished network: each pipe has the law and the speed limit of its zone's gas."""
    if network.gas.polynomial and options.reading.real_gas:
        network = _with_zones(network)
    elements = {e.id: _with_zone_gas(e, network) for e in paced(network.elements.values())}
    return replace(network, elements=elements)


def _with_zones(network: Network) -> Network:
    zone_of = _zones(network)
    users = (e for e in network.elements.values() if e.law.size or e.kind == "compressor")
    ends = (end for e in users for end in ((e.tail, e.head) if e.law.size else (e.tail,)))
    used = dict.fromkeys(zone_of[end] for end in ends) or dict.fromkeys(zone_of.values())
    unlimited = _pressure_max(list(network.junctions.values())) or ZERO
    numbers: dict[Fraction, int] = {}
    gases: list[Gas] = []
    number_of: dict[str, int] = {}
    for zone in sorted(used, key=lambda zone: (-len(zone.nodes), zone.pressure(unlimited))):
        pressure = zone.pressure(unlimited)
        if pressure not in numbers:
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


def _pressure_max(nodes: list[Junction]) -> Fraction | None:
    limits = (node.pressure[1] for node in nodes)
    return max((limit for limit in limits if limit != HIGHEST_PRESSURE), default=None)


def _with_zone_gas(element: Element, network: Network) -> Element:
    gas, size = network.gas_of(element), element.law.size
    if size and network.zones:
        if "drag" in size:
            law = resistor_law(gas, size["drag"], size["diameter"])
        else:
            tail, head = network.junctions[element.tail], network.junctions[element.head]
            law = pipe_law(gas, size, (tail.height, head.height), element.place)
        element = replace(element, law=law)
    if element.speed is None:
        return element
    rows = modes.speed_rows(flow_per_bar(gas, *element.speed))
    limited = tuple(mode.limited("velocity", rows) for mode in element.modes)
    return replace(element, modes=limited)
