"""Compressor stations with machines, which get one active mode for each configuration."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from certgas.model.instance import RangeRow
from certgas.model.metadata.machines import MachinesMetadata
from certgas.model.metadata.records import ArcMetadata
from certgas.network import modes
from certgas.network.components import DecisionGroup, Element, Network, Nomination
from certgas.network.modes import Mode
from certgas.physics.machines.equipment import AMBIENT, Configuration, Station
from certgas.physics.machines.maps import Conditions
from certgas.physics.machines.polytopes import HalfSpace, Span
from certgas.physics.machines.ranges import Range, machine_range, series_range
from certgas.physics.power import ISENTROPIC_EXPONENT
from certgas.physics.precision import rounded
from certgas.support.errors import warn
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, listing, quoted

_DIGITS = 6
_LOWEST_INLET = Fraction(1, 2)
"""Volume flow has no bound as the pressure falls to 0."""
_NARROWEST = Fraction(21, 20)
"""Rows are fitted to a volume, so even a fixed inlet pressure needs a range."""
_INFEASIBLE_ROW = RangeRow(-ONE, ZERO, ZERO, -ONE)


def with_machines(network: Network, nomination: Nomination) -> Network:
    """Give each station the modes that its machines have at this nomination's air temperature."""
    elements, renamed = dict(network.elements), {}
    models = []
    for element in network.elements.values():
        if (station := element.station) is None:
            continue
        ambient = nomination.ambient.get(element.id, nomination.ambient.get("", AMBIENT))
        states: dict[str, list[Mode]] = {}
        for mode in element.modes:
            if mode.name.partition("_")[0] != "active":
                states[mode.name] = [mode]
                continue
            model = _StationModel(network, element, station, mode, ambient)
            states[mode.name] = list(model.modes())
            models.append((element.id, model))
        renamed[element.id] = {old: [m.name for m in new] for old, new in states.items()}
        elements[element.id] = replace(
            element, modes=tuple(mode for new in states.values() for mode in new)
        )
    return replace(
        network,
        elements=elements,
        groups=tuple(_renamed(group, renamed) for group in network.groups),
        assumptions=(*network.assumptions, *_assumptions(network, models)),
    )


class _StationModel:
    """One station's machines, between the pressures that its active mode allows."""

    def __init__(
        self, network: Network, element: Element, station: Station, active: Mode, ambient: Fraction
    ) -> None:
        self.station, self.active, self.closable = station, active, element.closable
        self.ambient = ambient
        loss_in, loss_out = station.loss
        self.inlet_min = max(
            network.junctions[element.tail].pressure[0],
            loss_in + _LOWEST_INLET,
            *(row.at_most / row.p_from for row in active.rows if row.p_from < 0 == row.p_to),
        )
        self.outlet_max = min(
            (
                network.junctions[element.head].pressure[1],
                *(row.at_most / row.p_to for row in active.rows if row.p_to > 0 == row.p_from),
            )
        )
        self.inlet_max = min(
            max(network.junctions[element.tail].pressure[1], self.inlet_min * _NARROWEST),
            self.outlet_max + loss_in + loss_out,
        )
        ends = self.inlet_min - loss_in, self.inlet_max - loss_in, self.outlet_max + loss_out
        span = Span(*map(float, ends))
        squared = network.gas_at(element.tail).sound_speed_squared
        self.conditions = Conditions(
            float(squared), float(ISENTROPIC_EXPONENT), float(ambient), span
        )
        self.ranges: list[tuple[Configuration, Range]] = []
        self.idle: list[Configuration] = []
        for each in station.configurations:
            found = series_range(each.stages, self.conditions) if span.low < span.high else None
            if found is None:
                self.idle.append(each)
            elif all(found != other for _, other in self.ranges):
                self.ranges.append((each, found))

    def shares(self) -> list[float]:
        return [share for each, _ in self.ranges for share in self._shares(each).values()]

    def _shares(self, configuration: Configuration) -> dict[str, float]:
        return {
            machine.id: found.share
            for number, stage in enumerate(configuration.stages)
            for machine in stage
            if (found := machine_range(machine, self.conditions.at_stage(number)))
        }

    def modes(self) -> Iterator[Mode]:
        possible = [m for pair in self.ranges if not modes.is_empty((m := self._mode(*pair)).flow)]
        if len(possible) == 1:
            yield replace(possible[0], name=self.active.name)
        elif possible or self.closable:
            yield from possible
        else:
            # Decisions may leave the station no other state, and then nothing is feasible.
            yield replace(self.active, flow=(ZERO, ZERO)).limited("map", [_INFEASIBLE_ROW])

    def _mode(self, configuration: Configuration, found: Range) -> Mode:
        active, loss = self.active, self.station.loss
        # The ranges hold only within the span. Where the nodes' bounds see to that, these go again.
        ends = modes.end_rows(self.inlet_min, self.outlet_max)
        if self.conditions.span.top < self.conditions.span.high:
            ends.append(modes.pressure_row(1, 0, self.inlet_max))
        mode = replace(active, name=f"{active.name}:{configuration.id}")
        mode = mode.limited(None, [row for row in ends if row not in active.rows])
        for row in found.rows:
            mode = mode.limited(row.name, [_exact(row, loss)])
        flow = Fraction(math.floor(found.flow[0] * 10), 10), Fraction(math.ceil(found.flow[1]))
        ambient, span = self.conditions.ambient, self.conditions.span
        metadata = ArcMetadata(active.notes).updated(
            mode="active",
            configuration=configuration.id,
            coverage={name: _percent(s) for name, s in self._shares(configuration).items()},
            machines=MachinesMetadata(configuration.stages, ambient, span, loss).notes,
        )
        return replace(mode, flow=modes.intersection(active.flow, flow), notes=metadata.notes)


@lru_cache(maxsize=16384)
def _exact(row: HalfSpace, loss: tuple[Fraction, Fraction]) -> RangeRow:
    """The half-space as an exact row, in bar and in the pressures of the station's nodes."""
    scale = max(abs(row.a), abs(row.b))
    q, a, b, one = (rounded(Fraction(c / scale), _DIGITS) for c in row[:4])
    return RangeRow(q, a, b, a * loss[0] - b * loss[1] - one)


def _renamed(group: DecisionGroup, names: Mapping[str, Mapping[str, list[str]]]) -> DecisionGroup:
    def states(element: str, allowed: frozenset[str]) -> frozenset[str]:
        return frozenset(new for old in allowed for new in names.get(element, {}).get(old, [old]))

    decisions = {
        name: {element: states(element, allowed) for element, allowed in decision.items()}
        for name, decision in group.decisions.items()
    }
    return replace(group, decisions=decisions)


def _assumptions(network: Network, models: list[tuple[str, _StationModel]]) -> Iterator[str]:
    yield (
        "A compressor station with machines (.cs) is closed, bypassed where it can be, or runs one "
        "of its configurations. Each machine keeps to its map and to the power of its drive. Every "
        "stage has the gas's temperature, the z of the station's inlet and κ = "
        f"{figure(ISENTROPIC_EXPONENT)}. Fuel gas is not modelled."
    )
    yield (
        "The machines' operating ranges are linear and lie inside their maps. So a plan holds for "
        'the machines, but "infeasible" and lower bounds are about this inner model: a point near '
        "the edge of a map may have been left out."
    )
    if shares := [_percent(share) for _, model in models for share in model.shares()]:
        air = _from_to([model.ambient for _, model in models])
        joint = min(found.share for _, model in models for _, found in model.ranges)
        together = f", and {_percent(joint)} % or more of what they give together" * (joint < 1)
        yield (
            f"With the air at {air} °C, the ranges cover about {_from_to(shares)} % of each "
            f"machine's map within its power and pressure limits{together}."
        )
    idle = [f"{quoted(each.id)} of {quoted(name)}" for name, model in models for each in model.idle]
    if idle:
        sentence = (
            "No operating range was found for these configurations within their station's "
            f"pressure limits, and they are left out: {listing(dict.fromkeys(idle))}."
        )
        files = listing(source.path for source in network.sources if source.format == "cs")
        warn(f"{files}: {sentence} Check their maps, their drives and the units.")
        yield sentence


def _percent(share: float) -> int:
    return math.floor(100 * share)


def _from_to(values: Sequence[Fraction | int]) -> str:
    return " to ".join(figure(Fraction(end)) for end in sorted({min(values), max(values)}))
