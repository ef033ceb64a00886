"""A gas network as planners describe it, whatever the file format.

Readers produce these objects and `compiler` turns them into the flat instance. Pressures are
absolute bar, flows kg/s and lengths m. A `place` is a file and line, for messages.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certgas.model.instance import Interval, OpenInterval
from certgas.network.modes import UNLIMITED, Mode
from certgas.physics.gases import Gas
from certgas.physics.machines.equipment import Station
from certgas.physics.pipe_law import NO_LOSS, Law
from certgas.physics.units import Unit
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO
from certgas.support.source import Source
from certgas.support.wording import figure, quoted, suggestion

HIGHEST_PRESSURE = Fraction(1000)
"""Stands for "no limit", because model (2.6) needs a finite one."""


@dataclass(frozen=True)
class Junction:
    id: str
    place: str
    pressure: Interval
    height: Fraction = ZERO
    position: tuple[str, str] | None = None
    kind: str | None = None
    """Entry, exit or junction. Where the file does not say, the nomination tells."""
    supply: OpenInterval = (ZERO, ZERO)
    """What the network's file lets enter here (negative: leave), whatever is nominated."""
    ceiling: Fraction | None = None
    """The highest pressure that its pipes bear. `pressure` already keeps within it."""
    air: Fraction | None = None
    """What its gauge pressures count from, where that is not one standard atmosphere."""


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
    """What it costs to build; None if it exists."""
    build_id: str | None = None
    """What users call the candidate, where that is not `id`."""
    flow: OpenInterval = UNLIMITED
    """Its flow limits as the file gives them, for a mode that is added later."""
    station: Station | None = None
    """The machines of a compressor. They narrow its active mode when the instance is compiled."""
    speed: tuple[Fraction, Fraction] | None = None
    """A pipe's diameter and speed limit. `zones.zoned` knows the gas, and makes them rows."""
    group: str | None = None
    """At most one candidate of a group is built."""
    requires: tuple[str, ...] = ()
    """The candidates that must be built if this one is."""
    replaces: tuple[str, ...] = ()
    """The existing elements that are gone once this one is built."""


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
    """Whether the total injection caps every flow, or only those that have no limit."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    """Those of the input, for `pressure`, `flow`, `length`, `diameter` and `cost`."""
    zones: tuple[Gas, ...] = ()
    """The gas at the pressure of each zone, if z depends on that. The first is `gas`."""
    zone_of: Mapping[str, int] = field(default_factory=dict)
    """By node."""

    def gas_at(self, node: str) -> Gas:
        return self.zones[self.zone_of.get(node, 0)] if self.zones else self.gas

    def zone(self, element: Element) -> int:
        """That of its inlet. A candidate pipe between two zones takes the gas that loses more."""
        tail, head = self.zone_of.get(element.tail, 0), self.zone_of.get(element.head, 0)
        if tail == head or not element.law.size:
            return tail
        return max(tail, head, key=lambda zone: self.zones[zone].sound_speed_squared)

    def gas_of(self, element: Element) -> Gas:
        return self.zones[self.zone(element)] if self.zones else self.gas


@dataclass(frozen=True)
class Nomination:
    source: Source
    place: str
    supplies: Mapping[str, OpenInterval]
    """What enters at each junction (negative: leaves). Where none is listed, nothing does."""
    pressures: Mapping[str, Interval] = field(default_factory=dict)
    """Ranges that replace the junctions' own."""
    assumptions: tuple[str, ...] = ()
    ambient: Mapping[str, Fraction] = field(default_factory=dict)
    """The air's temperature in °C by station, and under "" at all others."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    cap: Fraction = ZERO
    """What the file lets enter at most, where that is more than `supplies` allow."""
    year: int | None = None
    """In a staged study, it uses what is built by then."""
    exact: bool = False
    """Whether a small difference between what enters and what leaves is meant."""
    shares: Mapping[str, Fraction] = field(default_factory=dict)
    """The supplies of these junctions vary in this proportion only."""


Scenario = tuple[Network, Nomination]


def require_unique(items: Iterable[Junction] | Iterable[Element], what: str) -> None:
    """Refuse an id that is used twice."""
    places: dict[str, str] = {}
    for item in items:
        if item.id in places:
            raise InputError(
                f"{item.place}: the {what} id {quoted(item.id)} is already used at "
                f"{places[item.id]}. Give each its own id."
            )
        places[item.id] = item.place


def find_junction(junctions: Mapping[str, Junction], name: str, where: str) -> Junction:
    if name not in junctions:
        raise InputError(
            f"{where} names node {quoted(name)}, which does not exist."
            f"{suggestion(name, junctions) or ' Correct the name or add the node.'}"
        )
    return junctions[name]


def find_ends(
    junctions: Mapping[str, Junction], tail: str, head: str, where: str
) -> tuple[Junction, Junction]:
    ends = find_junction(junctions, tail, where), find_junction(junctions, head, where)
    if tail == head:
        raise InputError(f"{where} starts and ends at node {quoted(tail)}. Correct one end.")
    return ends


def ordered(low: Fraction | None, high: Fraction | None, where: str, unit: str) -> OpenInterval:
    """The range from `low` to `high`, which must not be empty."""
    if low is not None and high is not None and low is not high and low > high:
        raise InputError(
            f"{where}: the minimum, {f'{figure(low)} {unit}'.strip()}, is above the maximum, "
            f"{f'{figure(high)} {unit}'.strip()}. Correct one of them."
        )
    return low, high


def pressure_range(low: Fraction | None, high: Fraction | None, where: str) -> Interval:
    if low is not None and low < 0:
        raise InputError(
            f"{where}: the minimum is {figure(low)} bar, but an absolute pressure cannot be "
            "negative. Correct it."
        )
    ends = low or ZERO, HIGHEST_PRESSURE if high is None else high
    ordered(*ends, where, "bar")
    return ends


def under_ceiling(junction: Junction, ceiling: Fraction, where: str) -> Junction:
    """The junction, with the pressure limit of a pipe that ends there."""
    low, high = junction.pressure
    if junction.ceiling is not None and junction.ceiling <= ceiling:
        return junction
    where = f"{where}, with the limits of node {quoted(junction.id)}"
    pressure = pressure_range(low, min(high, ceiling), where)
    return replace(junction, pressure=pressure, ceiling=ceiling)


def mean_pressure(junctions: Collection[Junction]) -> Fraction:
    """The mean of the mid-range pressures, at which the compressibility is taken."""
    return sum((end for j in junctions for end in j.pressure), ZERO) / (2 * len(junctions))


def not_negative(value: Fraction, where: str) -> Fraction:
    if value.numerator < 0:
        raise InputError(f"{where} is negative. Give 0 or more.")
    return value


def positive(value: Fraction, where: str) -> Fraction:
    if value.numerator <= 0:
        raise InputError(f"{where} is {'negative' if value else 'zero'}. Give a positive value.")
    return value
