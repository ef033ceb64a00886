"""A gas network as planners describe it, whatever the file format.

Readers produce these objects, and `certgas.study` compiles them to an instance. Pressures are
absolute bar, flows kg/s and lengths m. A `place` is a file and line, for messages.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from certgas.model.instance import Interval, OpenInterval
from certgas.network.modes import UNLIMITED, Mode
from certgas.physics.gases import Gas
from certgas.physics.pipe_law import NO_LOSS, Law
from certgas.physics.units import Unit
from certgas.support.rationals import ZERO
from certgas.support.source import Source

if TYPE_CHECKING:
    from certgas.physics.machines.equipment import Station

HIGHEST_PRESSURE = Fraction(1000)
"""This pressure in bar stands for "no limit", because model (2.6) needs a finite one."""
RETIREMENT = "retirement"
"""The kind of a candidate that only removes what it replaces. It has no mode, and joins nothing."""


@dataclass(frozen=True)
class Junction:
    id: str
    place: str
    pressure: Interval
    height: Fraction = ZERO
    position: tuple[str, str] | None = None
    kind: str | None = None
    """It is entry, exit or junction. Where the file does not say, the nomination decides."""
    supply: OpenInterval = (ZERO, ZERO)
    """The network's own limits on the injection here. A withdrawal is negative."""
    pipe_limits: tuple[tuple[str | None, Fraction], ...] = ()
    """The highest pressure that each of its pipes may carry. `pressure` lies within them all.

    A limit comes with its pipe's id, unless it is to outlast an outage of that pipe.
    """
    own_limit: Fraction = HIGHEST_PRESSURE
    """The highest pressure that it may have apart from `pipe_limits`, if there are any."""
    air: Fraction | None = None
    """The air pressure that its gauge pressures count from, if not one standard atmosphere."""
    set_point: Fraction | None = None
    """The pressure that a control keeps here while it is open. Its zone's z is taken at that."""
    gas: str | None = None
    """The id of its gas, or None for the default gas. A node has one junction for each gas."""

    @property
    def site(self) -> str:
        """The id of its node in the input, which is the same for all gases there."""
        return self.id if self.gas is None else self.id.removesuffix(junction_id("", self.gas))

    @property
    def pipe_limit(self) -> Fraction:
        return min((limit for _, limit in self.pipe_limits), default=HIGHEST_PRESSURE)


@dataclass(frozen=True)
class Element:
    """A pipe, valve or station. It is in exactly one of its modes, or shut if `closable`."""

    id: str
    place: str
    kind: str
    tail: str
    head: str
    modes: tuple[Mode, ...]
    law: Law = NO_LOSS
    closable: bool = False
    cost: Fraction | None = None
    """The cost of building a candidate. It is None for an element that exists."""
    build_id: str | None = None
    """The candidate's id in its file, where `id` had to be changed to be unique."""
    flow: OpenInterval = UNLIMITED
    """Its flow limits as the file gives them, for a mode that is added later."""
    station: "Station | None" = None
    """The machines of a compressor. They narrow its active mode when the instance is compiled."""
    speed: tuple[Fraction, Fraction] | None = None
    """A pipe's diameter and velocity limit. They become rows once its zone's gas is known."""
    group: str | None = None
    """At most one candidate of a group is built."""
    requires: tuple[str, ...] = ()
    """The candidates that must be built if this one is."""
    replaces: tuple[str, ...] = ()
    """The existing elements that are gone once this one is built."""
    converts: str | None = None
    """The pipe that this one is, with another gas in it. `replaces` names it too."""
    gas: str | None = None
    """The id of its gas, or None for the default gas. Both of its ends have the same."""
    has_default_ratio: bool = False
    """Whether it is a compressor whose largest ratio neither the files nor the options give."""
    upkeep: Fraction = ZERO
    """What it costs in each year in which it exists, in the unit of `cost`."""
    earliest_year: int | None = None
    """A candidate is not there before this year."""


@dataclass(frozen=True)
class DecisionGroup:
    """Exactly one decision holds. A decision lists, by element, the states that it allows."""

    id: str
    decisions: Mapping[str, Mapping[str, frozenset[str]]]


@dataclass(frozen=True)
class Network:
    name: str
    gas: Gas
    junctions: Mapping[str, Junction]
    elements: Mapping[str, Element]
    sources: tuple[Source, ...]
    assumptions: tuple[str, ...] = ()
    groups: tuple[DecisionGroup, ...] = ()
    caps_flows: bool = True
    """Whether the compiler's bounds narrow every flow, or only those that have no limit."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    """The units that the input uses for `pressure`, `flow`, `length`, `diameter` and `cost`."""
    zones: tuple[Gas, ...] = ()
    """The gas of each pressure zone, if z depends on the pressure. `gas` is that of zone 0."""
    zone_of: Mapping[str, int] = field(default_factory=dict)
    """The position of each node's zone among those of its gas."""
    other_gases: Mapping[str, tuple[Gas, ...]] = field(default_factory=dict)
    """By id, each gas but the default one, as it is in each of its own pressure zones."""

    @property
    def gases(self) -> dict[str | None, Gas]:
        """Each gas in its first zone, under the key that junctions and elements have for it."""
        return {None: self.gas, **{name: zones[0] for name, zones in self.other_gases.items()}}

    def zones_of(self, gas: str | None) -> tuple[Gas, ...]:
        return (self.zones or (self.gas,)) if gas is None else self.other_gases[gas]

    def carrying(self, gas: str | None) -> "Network":
        """The junctions and elements of one gas."""
        if not self.other_gases:
            return self
        junctions = {name: j for name, j in self.junctions.items() if j.gas == gas}
        elements = {name: e for name, e in self.elements.items() if e.gas == gas}
        return replace(self, junctions=junctions, elements=elements)

    def gas_at(self, node: str) -> Gas:
        return self.zones_of(self.junctions[node].gas)[self.zone_of.get(node, 0)]

    def zone(self, element: Element) -> int:
        """The zone of its inlet, or for a pipe between two zones the one whose gas loses more."""
        tail, head = self.zone_of.get(element.tail, 0), self.zone_of.get(element.head, 0)
        if tail == head or not element.law.size:
            return tail
        zones = self.zones_of(element.gas)
        return max(tail, head, key=lambda zone: zones[zone].sound_speed_squared)

    def gas_of(self, element: Element) -> Gas:
        return self.zones_of(element.gas)[self.zone(element)]


@dataclass(frozen=True)
class Nomination:
    source: Source
    place: str
    supplies: Mapping[str, OpenInterval]
    """The injection at each junction. A withdrawal is negative, and an unlisted junction has 0."""
    pressures: Mapping[str, Interval] = field(default_factory=dict)
    """Pressure ranges that replace the junctions' own in this nomination."""
    assumptions: tuple[str, ...] = ()
    ambient: Mapping[str, Fraction] = field(default_factory=dict)
    """The ambient temperature in °C by station. The key "" stands for all other stations."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    cap: Fraction = ZERO
    """The largest total injection, where the file allows more than `supplies` add up to."""
    is_capped: bool = False
    """Whether the format itself lets no flow exceed the total injection, or `cap` if larger."""
    own_limits: Mapping[str, Fraction] = field(default_factory=dict)
    """The upper ends of `pressures` as they would be without the limits of pipes."""
    year: int | None = None
    """In a staged study, the nomination may use what has been built by this year."""
    exact: bool = False
    """Whether a small imbalance is intended, and so must not be corrected as rounding."""
    shares: Mapping[str, Fraction] = field(default_factory=dict)
    """The supplies of these junctions vary in this proportion only."""
    entries: frozenset[str] = frozenset()
    """The junctions that it calls entries, also where they give nothing."""
    sold: tuple[str, ...] = ()
    """The customers choose the supplies of these junctions, and every choice must work."""
    hours: Fraction = ZERO
    """For how many hours it runs in each year of its stage."""
    energy_price: Fraction = ZERO
    """The price of a MWh of the stations' shaft energy, in the unit of the candidates' costs."""
    gases: Mapping[str, str] = field(default_factory=dict)
    """The name of the gas at each junction, if there are several. Other junctions take no part."""

    @property
    def must_balance(self) -> bool:
        """Whether the operator has no range, so that only choices that balance are members."""
        return all(n in self.sold or low == high for n, (low, high) in self.supplies.items())

    def by_gas(self) -> dict[str, "Nomination"]:
        """Its part for each gas, by the gas's name. Each must balance on its own."""
        if len(names := dict.fromkeys(self.gases.values())) < 2:
            return {next(iter(names), ""): self}
        parts = {}
        for gas in names:
            nodes = {node: gas for node, own in self.gases.items() if own == gas}
            supplies = {node: flow for node, flow in self.supplies.items() if node in nodes}
            sold = tuple(node for node in self.sold if node in supplies)
            exact = bool(sold) if self.sold else self.exact
            own = replace(self, place=f"{self.place}, {gas}", gases=nodes)
            parts[gas] = replace(own, supplies=supplies, sold=sold, exact=exact)
        return parts


Scenario = tuple[Network, Nomination]


def junction_id(site: str, gas: str | None) -> str:
    """The id of one gas's junction at a node of the input."""
    return site if gas is None else f"{site} ({gas})"


def mean_pressure(junctions: Collection[Junction]) -> Fraction:
    """The mean of the mid-range pressures, at which the compressibility is taken."""
    return sum((end for j in junctions for end in j.pressure), ZERO) / (2 * len(junctions))
