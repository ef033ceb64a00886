"""A plan as planners read it: junctions, elements and projects under their own names.

Figures are in absolute bar, kg/s and m. `NamedNetwork.units` turns them into the input's units.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from certgas.model.energy.drives import drive_of
from certgas.model.instance import Arc, Instance
from certgas.model.metadata.records import PhysicalData
from certgas.model.point import Plan
from certgas.physics.constants import PASCAL_PER_BAR
from certgas.physics.power import shaft_power
from certgas.proof.header import CheckedArc
from certgas.results.naming import NamedNetwork, shown
from certgas.results.units import Units
from certgas.support.floats import to_float
from certgas.support.rationals import ZERO

if TYPE_CHECKING:
    from certgas.results.machines import Running

STATIONS = ("compressor", "control valve")
NOT_BUILT, REPLACED, CLOSED = "not built", "replaced", "closed"
_Real = float | Fraction


class Junction(NamedTuple):
    id: str
    name: str
    role: str
    supply: Fraction
    """What enters the network here, a supply that may vary included."""
    pressure: Fraction
    low: Fraction
    high: Fraction

    @property
    def margin(self) -> Fraction:
        return self.pressure - self.low


class ElementState(NamedTuple):
    """A pipe, valve or station, in whichever mode it runs."""

    arc: CheckedArc
    name: str
    kind: str
    start: Junction
    end: Junction
    mode: str
    flow: Fraction
    velocity: float | None
    """The velocity in m/s, at the end where the pressure is lowest."""
    power: float | None
    """The shaft power in MW."""
    configuration: str
    """The configuration of a station's machines, if it has several."""
    machines: "Sequence[Running]" = ()

    @property
    def drop(self) -> Fraction:
        return self.start.pressure - self.end.pressure

    @property
    def ends(self) -> tuple[Junction, Junction]:
        """The inlet and the outlet, as the gas flows."""
        return (self.end, self.start) if self.flow < 0 else (self.start, self.end)

    @property
    def ratio(self) -> Fraction | None:
        """The outlet pressure divided by the inlet pressure, if the element is in use."""
        inlet, outlet = self.ends
        runs = self.mode not in (NOT_BUILT, REPLACED, CLOSED) and inlet.pressure
        return outlet.pressure / inlet.pressure if runs else None


class Operation(NamedTuple):
    """The network under one nomination."""

    nomination: str
    junctions: list[Junction]
    elements: list[ElementState]

    @property
    def stations(self) -> list[ElementState]:
        """The stations that exist, compressors first and each kind by falling flow."""
        found = (
            state for state in self.elements if state.kind in STATIONS and state.mode != NOT_BUILT
        )
        return sorted(found, key=lambda state: (state.kind, -abs(state.flow)))

    def offtake(self, units: Units) -> Fraction:
        exits = (junction for junction in self.junctions if junction.supply < 0)
        return -sum((units.like_default_gas(each.id, each.supply) for each in exits), ZERO)


class Project(NamedTuple):
    """A candidate. A staged study has one for each year in which it could be built."""

    id: str
    name: str
    what: str
    length: Fraction | None
    diameter: Fraction | None
    cost: Fraction
    """The investment, without upkeep."""
    built: bool
    arcs: list[CheckedArc]
    year: int | None
    kind: str
    """``conversion``, ``retirement``, or the kind of element that it builds."""

    @property
    def title(self) -> str:
        return self.name if self.year is None else f"{self.name} in {self.year}"


class Load(NamedTuple):
    """The least and the largest total offtake of a nomination."""

    nomination: str
    least: Fraction
    most: Fraction


def loads(network: NamedNetwork, gas: str | None = None) -> list[Load]:
    """Those of one gas, or of all together as the default gas with the same figure."""
    instance = network.instance
    supplies = {
        n.id: [n.supply, n.supply] for n in instance.nodes.values() if network.is_real(n.id)
    }
    for arc in instance.arcs.values():
        if arc.head.id in supplies and arc.tail.id not in supplies and not network.is_cut(arc):
            supplies[arc.head.id] = [
                a + b for a, b in zip(supplies[arc.head.id], arc.flow, strict=True)
            ]
    totals = dict.fromkeys(network.nominations, (ZERO, ZERO))
    for node, (low, high) in supplies.items():
        if gas is None and (low or high):
            low, high = (network.units.like_default_gas(node, end) for end in (low, high))
        elif network.node_metadata[node].gas != gas:
            continue
        least, most = totals[network.nomination(node)]
        totals[network.nomination(node)] = least - min(high, ZERO), most - min(low, ZERO)
    return [Load(network.titled(name), *total) for name, total in totals.items()]


def projects(network: NamedNetwork, plan: Plan | None) -> list[Project]:
    found = []
    for name, switch, _, _, project, year in network.model.candidates:
        arcs, cost = network.switched[name], network.model.switches[switch].investment
        size = network.arc_metadata[arcs[0].id].physical if arcs else PhysicalData()
        length, diameter = size.length, size.diameter
        what, built = network.candidate(name), bool(plan and plan.switches[switch])
        facts = length, diameter, cost, built, arcs, year, network.candidate_kind(name)
        found.append(Project(name, shown(project), what, *facts))
    return found


def operations(network: NamedNetwork, plan: Plan) -> list[Operation]:
    """How the plan runs the network under each nomination."""
    instance = network.instance
    flow = dict(zip(instance.arcs, plan.flow, strict=True))
    on = dict(zip(instance.switches, plan.switches, strict=True))
    found = {name: Operation(network.titled(name), [], []) for name in network.nominations}
    real = set(filter(network.is_real, instance.nodes))
    gone = REPLACED if any(on[name] for name in network.candidates) else CLOSED
    # What the design turns off is not built yet, or gone.
    design = network.forced({name: on[name] for name in network.candidates})
    barred = {name for name, value in design.items() if not value}
    junctions = {}
    for node, pressure in zip(network.model.nodes, plan.pressure, strict=True):
        if node.id in real:
            arcs = instance.incident[node.id]
            varying = sum(sign * flow[a.id] for a, sign in arcs if {a.tail.id, a.head.id} - real)
            label, role = network.label(node.id), network.role(node.id)
            junction = Junction(
                node.id, label, role, node.supply - varying, pressure, *node.pressure
            )
            junctions[node.id] = junction
            found[network.nomination(node.id)].junctions.append(junction)
    modes: dict[tuple[str, str, str], list[CheckedArc]] = defaultdict(list)
    for arc in instance.arcs.values():
        if {arc.tail.id, arc.head.id} <= real:
            modes[network.element(arc), *network.ends(arc)].append(arc)
    model_arcs = {arc.id: arc for arc in network.model.arcs}
    for (_, tail, head), group in modes.items():
        arc = max(group, key=lambda arc: not arc.switch or on[arc.switch.id])
        mode = shown(network.arc_metadata[arc.id].mode) or "open"
        if arc.switch and not on[arc.switch.id]:
            mode = CLOSED
            if all(each.switch and each.switch.id in barred for each in group):
                mode = NOT_BUILT if arc.id in network.candidate_of else gone
        start, end = junctions[tail], junctions[head]
        total = sum((flow[a.id] if a.tail.id == tail else -flow[a.id] for a in group), ZERO)
        point = network.model, model_arcs[arc.id], total, start.pressure, end.pressure
        configuration = shown(network.arc_metadata[arc.id].configuration) * (mode == "active")
        name, kind = network.name_of(arc), network.kind(arc)
        state = ElementState(
            arc, name, kind, start, end, mode, total, *_figures(*point), configuration
        )
        if configuration:
            from certgas.results.machines import dispatch

            # The machines' maps give a better power than one efficiency does.
            machines = dispatch(*point)
            shaft = sum(machine.power for machine in machines)
            state = state._replace(machines=machines, power=shaft or state.power)
        found[network.nomination(tail)].elements.append(state)
    return list(found.values())


def _figures(
    instance: Instance, arc: Arc, flow: Fraction, *pressures: Fraction
) -> tuple[float | None, float | None]:
    """A pipe's velocity, v = q c² / (A p), and a compressor's power."""
    q, p_from, p_to = map(to_float, (flow, *pressures))
    diameter, squared = arc.metadata.physical.diameter, instance.zone_of(arc).sound_speed_squared
    thinnest = min(p_from, p_to) * PASCAL_PER_BAR
    if arc.metadata.kind == "pipe" and squared and diameter and thinnest:
        return abs(q) * squared / (math.pi * float(diameter) ** 2 / 4 * thinnest), None
    return None, power(instance, arc, q, p_from, p_to)


def power(instance: Instance, arc: Arc, flow: _Real, p_from: _Real, p_to: _Real) -> float | None:
    """A compressor's shaft power in MW, if the metadata tell it."""
    inlet, outlet = (p_from, p_to) if flow >= 0 else (p_to, p_from)
    if (drive := drive_of(instance, arc)) is None or inlet <= 0:
        return None
    # The machine also lifts the gas to the height of its outlet.
    ratio = float(outlet / inlet) * float(arc.gamma) ** (
        0.5 if (flow >= 0) != arc.metadata.reversed else -0.5
    )
    return shaft_power(float(flow), ratio, *map(float, drive)) / 1e6
