"""From networks and nominations to the flat instance, model (2.6).

Each nomination gets its own copy of the network. The copies share the build switches only.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from certgas.model.instance import Arc, Instance, Interval, Node, RangeRow, Switch
from certgas.model.metadata.records import (
    ArcMetadata,
    InputMetadata,
    InputUnits,
    InstanceMetadata,
    NodeMetadata,
    PhysicalData,
    SwitchMetadata,
    UnitMetadata,
)
from certgas.network.balance import balanced
from certgas.network.components import (
    HIGHEST_PRESSURE,
    RETIREMENT,
    DecisionGroup,
    Element,
    Junction,
    Network,
    Nomination,
    Scenario,
)
from certgas.network.modes import CLOSED, UNLIMITED, Mode, beyond_slope, mirrored, negated
from certgas.network.power_limit import Shaft, Staircases, staircases
from certgas.network.power_limit_2 import staircase
from certgas.options.study import StudyOptions
from certgas.physics.precision import DIGITS
from certgas.physics.units import usual
from certgas.study.build_switches import BuildSwitches, counting_row
from certgas.study.flow_bounds import FlowBounds
from certgas.study.friction import ColebrookLaws, has_roughness
from certgas.study.gases import gas_assumptions, gas_metadata
from certgas.study.supplies import auxiliary_node, in_proportion, supply_arc
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ONE, ZERO
from certgas.support.source import Source
from certgas.support.wording import figure, listing, quoted

_Item = TypeVar("_Item", Node, Arc, Switch)

_ONLY_ZERO = (ZERO, ZERO)
_CLOSED_MODE = Mode(CLOSED, _ONLY_ZERO, UNLIMITED)
_PIPE_LAW = (
    "Pipes obey the Weymouth law with a constant friction factor, and with the heights of their "
    f"ends. Its coefficients are rounded to {DIGITS} significant digits."
)


def compile_instance(scenarios: Mapping[str, Scenario], options: StudyOptions) -> Instance:
    """The instance that asks for the cheapest extension that serves every nomination."""
    network = next(iter(scenarios.values()))[0]
    years = (each.year for _, each in scenarios.values())
    model = _InstanceBuilder(BuildSwitches(network, years, options), options)
    assumptions = [*gas_assumptions(network), _PIPE_LAW, *model.builds.assumptions()]
    if options.friction == "colebrook" and not any(map(has_roughness, network.elements.values())):
        warn("--friction colebrook has no effect: no pipe has a roughness in place of a factor.")
    sources: dict[str, Source] = {}
    for name, (own_network, nomination) in scenarios.items():
        if len(nomination.gases) not in (0, len(own_network.junctions)):
            own_network = own_network.carrying(network.junctions[next(iter(nomination.gases))].gas)
        if any(element.station for element in own_network.elements.values()):
            from certgas.study.stations import with_machines

            own_network = with_machines(own_network, nomination, options)
        copy = _NetworkCopy(model, own_network, nomination, name if len(scenarios) > 1 else None)
        copy.add()
        assumptions += [*own_network.assumptions, *copy.assumptions]
        sources |= {source.path: source for source in (*own_network.sources, nomination.source)}
    nominated = [each.units["flow"] for _, each in scenarios.values() if "flow" in each.units]
    units = {**network.units, **({"flow": usual(nominated)} if nominated else {})}
    gas, *other_gases = gas_metadata(network, units.get("flow"))
    if gas.flow_size:
        del units["flow"]
    stated_units = {
        quantity: UnitMetadata.of(name=unit.name, size=unit.size, gauge=unit.is_gauge)
        for quantity, unit in sorted(units.items())
    }
    metadata = InstanceMetadata.of(
        assumptions=dict.fromkeys(assumptions),
        inputs=map(InputMetadata.describing, sources.values()),
        options=options.to_json(),
        nominations=scenarios,
        gas=gas,
        other_gases=other_gases or None,
        units=InputUnits.of(**stated_units) if model.reading.notes_units and units else None,
    )
    return Instance(
        network.name,
        with_distinct_ids(model.nodes),
        with_distinct_ids(model.arcs),
        with_distinct_ids(model.switches),
        tuple(model.logic),
        metadata.notes,
    )


class _InstanceBuilder:
    """Collects the nodes, arcs, switches and logic rows of all nominations."""

    def __init__(self, builds: BuildSwitches, options: StudyOptions) -> None:
        self.builds = builds
        self.options, self.reading = options, options.reading
        self.nodes: list[Node] = []
        self.arcs: list[Arc] = []
        self.switches = list(builds.switches)
        self.logic = builds.rows()

    def add_row(self, plus: Iterable[int], minus: Iterable[int], at_most: int) -> None:
        self.logic.append(counting_row(plus, minus, at_most))


class _NetworkCopy:
    """Adds the network as it runs under one nomination."""

    def __init__(
        self, model: _InstanceBuilder, network: Network, nomination: Nomination, name: str | None
    ) -> None:
        self.model, self.network, self.nomination = model, network, nomination
        self.prefix = "" if name is None else f"{name}/"
        self.name = name
        self.supplies, moves = balanced(network, nomination)
        self.flows = FlowBounds(network, nomination, self.supplies, model.reading)
        self.positions = {node: len(model.nodes) + i for i, node in enumerate(network.junctions)}
        self.colebrook = None
        if model.options.friction == "colebrook":
            self.colebrook = ColebrookLaws(network, self.supplies, name, model.options)
        self.mode_switches: dict[str, dict[str, int]] = {}
        self.assumptions = [*nomination.assumptions, *moves, *self._limit_assumptions()]
        if nomination.year is not None and model.builds.switches:
            self.assumptions.append(f"The year is {nomination.year}.")
        if name is not None:
            self.assumptions = [f"{name}: {sentence}" for sentence in self.assumptions]

    def add(self) -> None:
        self.model.nodes += map(self._node, paced(self.network.junctions.values()))
        for element in paced(self.network.elements.values()):
            if element.kind != RETIREMENT:
                self._add_element(element)
        self._add_supply_ranges()
        for group in self.network.groups:
            self._add_group(group)

    def _limit_assumptions(self) -> Iterable[str]:
        yield from self.flows.assumptions()
        if unlimited := [
            junction.id
            for junction in self.network.junctions.values()
            if self._pressure(junction)[1] == HIGHEST_PRESSURE
        ]:
            yield f"The pressure stays below {HIGHEST_PRESSURE} bar at {listing(unlimited)}."

    def _pressure(self, junction: Junction) -> Interval:
        return self.nomination.pressures.get(junction.id, junction.pressure)

    def _node(self, junction: Junction) -> Node:
        low, high = self.supplies.get(junction.id, (ZERO, ZERO))
        kind = junction.kind or (
            "entry" if high.numerator > 0 else "exit" if low.numerator < 0 else "junction"
        )
        pressure, margin = self._pressure(junction), self.model.options.margin
        if keeps_margin := margin and low < 0:
            if margin > (room := pressure[1] - pressure[0]):
                raise InputError(
                    f"{junction.place}: {quoted(junction.id)} takes gas, and its pressure limits "
                    f"are {figure(room)} bar apart. Widen them, or give a smaller --margin."
                )
            pressure = pressure[0] + margin, pressure[1]
        metadata = NodeMetadata.of(
            label=junction.id,
            site=junction.gas and junction.site,
            gas=junction.gas,
            kind=kind,
            nomination=self.name,
            position=junction.position or None,
            height=junction.height,
            air=junction.air,
            margin=margin if keeps_margin else None,
        )
        supply = low if low is high or low == high else ZERO
        return Node(self.prefix + junction.id, supply, pressure, metadata.notes)

    def _add_supply_ranges(self) -> None:
        ranges = {node: ends for node, ends in self.supplies.items() if ends[0] != ends[1]}
        if not ranges:
            return
        rest = -sum((low for low, high in self.supplies.values() if low == high), ZERO)
        hub, arcs, shares = len(self.model.nodes), self.model.arcs, self.nomination.shares
        self.model.nodes.append(auxiliary_node("supply", rest, self.prefix, self.name))
        self.model.logic += in_proportion(
            {a: shares[node] for a, node in enumerate(ranges, len(arcs)) if node in shares}
        )
        for node, flow in ranges.items():
            ends, sold = (hub, self.positions[node]), node in self.nomination.sold
            arcs.append(supply_arc(f"supply:{node}", ends, flow, self.prefix, self.name, sold))

    def _add_element(self, element: Element) -> None:
        modes = [self._without_implied_rows(element, mode) for mode in element.modes]
        closable = element.closable
        if modes and modes[-1].name == CLOSED and modes[-1] == _CLOSED_MODE:
            modes, closable = modes[:-1], True
        builds, year = self.model.builds, self.nomination.year
        build, successors = builds.of(element.id, year), builds.replacing(element.id, year)
        # With one nomination, to build a candidate and shut it is to waste its cost. A question
        # that forces it to be built gives it back its valve, by the note `closable`.
        alone = builds.is_only_built_to_run(element.id) and not self.prefix
        if len(modes) == 1 and (alone or not closable) and not (build[1:] or successors):
            switch = build[0] if build else None
            arc = self._arc(element, modes[0], element.id, switch)
            if closable and self.model.reading.notes_defaults:
                arc = replace(arc, notes=arc.metadata.updated(closable=True).notes)
            self.model.arcs.append(arc)
            return
        switches = {mode.name: self._add_mode_switch(element.id, mode.name) for mode in modes}
        self.mode_switches[element.id] = switches
        for mode in modes:
            name = element.id if len(modes) == 1 else f"{element.id}:{mode.name}"
            self.model.arcs.append(self._arc(element, mode, name, switches[mode.name]))
            if mode.sensor:
                self._add_sensor(element, name, switches[mode.name], *mode.sensor)
        on = list(switches.values())
        if build:
            self.model.add_row(on, build, 0)
            if not closable:
                self.model.add_row(build, on, 0)
            if build[1:] and on[1:]:
                # It follows from the others, but shows at a glance that modes exclude each other.
                self.model.add_row(on, [], 1)
        elif on[1:] or successors:
            for successor in successors or [[]]:
                self.model.add_row([*on, *successor], [], 1)
            if not closable:
                self.model.add_row([], chain(on, *successors), -1)

    def _add_sensor(
        self, element: Element, name: str, switch: int, node: str, rows: tuple[RangeRow, ...]
    ) -> None:
        """An arc's rows reach only its own ends, so an arc without flow leads to the far node."""
        sensor = Element(f"{element.id} sensor", element.place, "sensor", element.head, node, ())
        mode = Mode("open", _ONLY_ZERO, UNLIMITED, rows)
        self.model.arcs.append(self._arc(sensor, mode, f"{name}:sensor", switch))

    def _add_mode_switch(self, element: str, mode: str) -> int:
        metadata = SwitchMetadata.of(kind="mode", element=element, mode=mode, nomination=self.name)
        self.model.switches.append(Switch(f"{self.prefix}{element}:{mode}", ZERO, metadata.notes))
        return len(self.model.switches) - 1

    def _arc(self, element: Element, mode: Mode, name: str, switch: int | None) -> Arc:
        shaft, law, is_reversed = mode.shaft, element.law, False
        if self.colebrook and has_roughness(element):
            ends = self._widest_pressure(element.tail), self._widest_pressure(element.head)
            law = self.colebrook.of(element, self.flows.of(element, mode.flow), ends)
        limits_ratio = any(row.p_from < 0 < row.p_to for row in mode.rows)
        if shaft:
            mode, is_reversed = self._within_power(element, mode, shaft)
        tail, head = (element.head, element.tail) if is_reversed else (element.tail, element.head)
        has_zone = (law.size or element.kind == "compressor") and self.network.zones_of(
            element.gas
        )[1:]
        names_limits = any(mode.limits) and self.model.reading.notes_units
        metadata = ArcMetadata.of(
            element=element.id,
            kind=element.kind,
            nomination=self.name,
            drive=shaft and shaft.metadata,
            reversed=is_reversed,
            mode=mode.name if mode.name != "open" or element.kind == "valve" else None,
            candidate=element.cost is not None,
            converts=element.converts,
            gas=element.gas,
            physical=PhysicalData(dict(law.physical)) if law.size else None,
            zone=self.network.zone(element) if has_zone else None,
            weight_zone=law.weight_zone,
            default_ratio=element.has_default_ratio
            and limits_ratio
            and self.model.reading.notes_defaults,
            limits=mode.names if names_limits else None,
            inner_limits=mode.inner_limits or None,
            velocity_max=element.speed[1] if names_limits and element.speed else None,
        )
        return Arc(
            self.prefix + name,
            self.positions[tail],
            self.positions[head],
            law.alpha,
            self.flows.of(element, mode.flow),
            gamma=1 / law.gamma if is_reversed else law.gamma,
            beta=ZERO if mode.lift == _ONLY_ZERO else ONE,
            y=mode.lift,
            switch=switch,
            range=mode.rows,
            notes={**metadata.notes, **mode.notes},
            inner=mode.inner,
        )

    def _within_power(self, element: Element, mode: Mode, shaft: Shaft) -> tuple[Mode, bool]:
        """The mode with the rows of its power limit, and whether its arc must point the other way.

        A row holds from a flow upward, so the gas that is compressed has to flow forward.
        """
        flow, ends, forward = self.flows.of(element, mode.flow), (element.tail, element.head), mode
        if is_reversed := flow[0] < 0:
            forward = mirrored(mode, mode.name, negated(mode.flow))
            flow, ends = (-flow[1], -flow[0]), (element.head, element.tail)
        inlet, outlet = map(self._widest_pressure, ends)
        for row in (row for row in forward.rows if not row.q and row.start is None):
            if row.p_from < 0 == row.p_to:
                inlet = max(inlet[0], row.at_most / row.p_from), inlet[1]
            elif row.p_to > 0 == row.p_from:
                outlet = outlet[0], min(outlet[1], row.at_most / row.p_to)
        root = 1 / element.law.root if is_reversed else element.law.root
        outlet = root * outlet[0], root * outlet[1]
        curve = shaft.curve(self.network.gas_at(ends[0]).sound_speed_squared, inlet, outlet)
        if curve is None:
            return mode, False
        if self.model.reading.encloses_power:
            rows = staircases(curve, flow, self.model.options.points_of(element.id))
        else:
            rows = Staircases(staircase(curve, flow))
        outer, inner = (beyond_slope(own, root) for own in rows)
        limited = forward.limited("power", outer).narrowed("power", inner)
        return (limited, is_reversed) if any(rows) else (mode, False)

    def _without_implied_rows(self, element: Element, mode: Mode) -> Mode:
        if not (mode.rows or mode.inner):
            return mode
        domain = (
            self.flows.of(element, mode.flow),
            self._widest_pressure(element.tail),
            self._widest_pressure(element.head),
        )
        kept = [i for i, row in enumerate(mode.rows) if _can_bind(row, domain)]
        names = mode.names
        limits = tuple(names[i] for i in kept) if mode.limits else ()
        inner = [i for i, row in enumerate(mode.inner) if _can_bind(row, domain)]
        return replace(
            mode,
            rows=tuple(mode.rows[i] for i in kept),
            limits=limits,
            inner=tuple(mode.inner[i] for i in inner),
            inner_limits=tuple(mode.inner_limits[i] for i in inner),
        )

    def _widest_pressure(self, node: str) -> Interval:
        """The network's own range is included, so that all nominations get the same rows."""
        junction = self.network.junctions[node]
        ends = (*junction.pressure, *self._pressure(junction))
        return min(ends), max(ends)

    def _add_group(self, group: DecisionGroup) -> None:
        chosen = {name: self._add_mode_switch(group.id, name) for name in group.decisions}
        self.model.add_row(chosen.values(), [], 1)
        self.model.add_row([], chosen.values(), -1)
        demands = dict.fromkeys(
            demand for decision in group.decisions.values() for demand in decision.items()
        )
        for element, allowed in demands:
            # One row for all decisions that ask for these states or fewer is tighter than one each.
            asking = [
                chosen[name]
                for name, decision in group.decisions.items()
                if element in decision and decision[element] <= allowed
            ]
            modes = self.mode_switches[element]
            if CLOSED in allowed:
                forbidden = [switch for name, switch in modes.items() if name not in allowed]
                self.model.add_row([*asking, *forbidden], [], 1)
            else:
                permitted = [switch for name, switch in modes.items() if name in allowed]
                gone = self.model.builds.replacing(element, self.nomination.year)
                self.model.add_row(asking, chain(permitted, *gone), 0)


def _can_bind(row: RangeRow, domain: tuple[Interval, Interval, Interval]) -> bool:
    if row.start is not None and row.start > domain[0][1]:
        return False
    terms = zip((row.q, row.p_from, row.p_to), domain, strict=True)
    return sum(a * (high if a > 0 else low) for a, (low, high) in terms if a) > row.at_most


def with_distinct_ids(items: list[_Item]) -> tuple[_Item, ...]:
    """A made-up id such as "supply" may meet one of the user's. The later one gets a prime."""
    taken = {item.id for item in items}
    if len(taken) == len(items):
        return tuple(items)
    seen: set[str] = set()
    distinct = []
    for item in items:
        name = item.id
        while name in seen or (name != item.id and name in taken):
            name += "'"
        seen.add(name)
        distinct.append(replace(item, id=name))
    return tuple(distinct)
