"""How the machines of a running station share its work. No proof rests on these figures."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.model.instance import Arc, Instance
from certgas.model.metadata.machines import MachinesMetadata
from certgas.physics.machines.cells import Cell, enclosure
from certgas.physics.machines.equipment import Machine, Stage
from certgas.physics.machines.maps import INSIDE, Conditions, duty
from certgas.physics.machines.ranges import machine_range
from certgas.physics.power import ISENTROPIC_EXPONENT


class Running(NamedTuple):
    """The operating point of one machine, in kg/s, bar, m³/s, kJ/kg, 1/min and MW."""

    id: str
    stage: int
    flow: float
    inlet: float
    outlet: float
    volume_flow: float
    head: float
    speed: float
    efficiency: float
    power: float
    available: float


class _Place(NamedTuple):
    stage: int
    machine: Machine
    cell: Cell | None


def dispatch(
    instance: Instance, arc: Arc, flow: Fraction, p_from: Fraction, p_to: Fraction
) -> list[Running]:
    """The load sharing that keeps furthest from the machines' limits, if the metadata tell it."""
    station = MachinesMetadata.read(arc.metadata.machines)
    if not station or not (squared := instance.zone_of(arc).sound_speed_squared):
        return []
    # Anyone may have written the metadata, so its figures may describe no possible machine.
    with (
        suppress(ArithmeticError, AttributeError, LookupError, TypeError, ValueError),
        np.errstate(all="ignore"),
    ):
        conditions = Conditions(
            float(squared), float(ISENTROPIC_EXPONENT), station.ambient, station.pressures
        )
        ends = float(p_from) - station.loss[0], float(p_to) * math.sqrt(arc.gamma) + station.loss[1]
        return _operating_points(station.stages, station.cells, conditions, float(flow), ends)
    return []


def _operating_points(
    stages: tuple[Stage, ...],
    cells: Sequence[Cell],
    conditions: Conditions,
    flow: float,
    ends: tuple[float, float],
) -> list[Running]:
    machines = [(number, machine) for number, stage in enumerate(stages) for machine in stage]
    known: Sequence[Cell | None] = cells or [None] * len(machines)
    placed = [_Place(*each, cell) for each, cell in zip(machines, known, strict=True)]
    flows, pressures = [flow], list(ends)
    if len(placed) > 1:
        flows, pressures = _centre(placed, conditions, flow, ends)
    found = []
    for place in placed:
        number, machine, _ = place
        twins = [q for q, other in zip(flows, placed, strict=True) if other == place]
        own, (inlet, outlet) = math.fsum(twins) / len(twins), pressures[number : number + 2]
        at = duty(machine, conditions, np.array([own / inlet]), np.array([outlet / inlet]))
        figures = at.volume_flow, at.head, at.speed, at.efficiency
        powers = at.power * inlet / 1000, at.available / 1000
        values = [float(value[0]) for value in (*figures, *powers)]
        if at.broken[0] != INSIDE or not all(map(math.isfinite, values)):
            return []
        found.append(Running(machine.id, number + 1, own, inlet, outlet, *values))
    return found


def _centre(
    placed: list[_Place],
    conditions: Conditions,
    flow: float,
    ends: tuple[float, float],
) -> tuple[list[float], list[float]]:
    """The machines' flows and the stages' pressures that maximise the least slack, by an LP."""
    from scipy.optimize import linprog

    count, stages = len(placed), placed[-1][0] + 1
    unit = np.eye(count + stages + 2)
    rows, limits, totals = [], [], np.zeros((stages, len(unit)))
    for index, (number, machine, cell) in enumerate(placed):
        own = conditions.at_stage(number)
        if not (
            found := enclosure(machine, own, cell).inner if cell else machine_range(machine, own)
        ):
            raise ValueError(machine.id)
        totals[number, index] = 1
        for q, a, b, one, _ in (*found.rows, conditions.span.rows()[-1]):
            size = max(abs(a), abs(b)) or abs(q)
            pressures = a * unit[count + number] + b * unit[count + number + 1]
            rows.append((q * unit[index] + pressures) / size + unit[-1])
            limits.append(-one / size)
    bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(unit)
    bounds[count], bounds[-2] = ((end, end) for end in ends)
    values = linprog(-unit[-1], rows, limits, totals, [flow] * stages, bounds).x.tolist()
    return values[:count], values[count:-1]
