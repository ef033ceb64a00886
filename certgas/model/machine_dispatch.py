"""How the machines of a running station share its work, for people to read. No proof rests on it.

The arc's note holds the machines, so that a proof alone is enough to tell.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certgas.model.instance import Arc, Instance
from certgas.model.metadata import ISENTROPIC_EXPONENT, sound_speed_squared
from certgas.physics.machines.equipment import Drive, Machine, Piston, Stage, Turbo
from certgas.physics.machines.maps import INSIDE, Conditions, duty
from certgas.physics.machines.polytopes import Span
from certgas.physics.machines.ranges import machine_range

_MOST_MACHINES = 64


class Running(NamedTuple):
    """One machine, in kg/s, bar, m³/s, kJ/kg, 1/min and MW."""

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


def machines_note(
    stages: tuple[Stage, ...], conditions: Conditions, loss: tuple[Fraction, Fraction]
) -> dict[str, Any]:
    def one(machine: Machine) -> dict[str, Any]:
        kind = "turbo" if isinstance(machine.compressor, Turbo) else "piston"
        data = {kind: machine.compressor, "drive": machine.drive}
        parts = {
            name: {k: _texts(v) for k, v in asdict(part).items()} for name, part in data.items()
        }
        return {"id": machine.id, "speeds": _texts(machine.speeds), **parts}

    return {
        "stages": [[one(machine) for machine in stage] for stage in stages],
        "ambient": _texts(conditions.ambient),
        "pressures": _texts(conditions.span),
        "loss": _texts(tuple(map(float, loss))),
    }


def dispatch(
    instance: Instance, arc: Arc, flow: Fraction, p_from: Fraction, p_to: Fraction
) -> list[Running]:
    """The way that keeps furthest from the machines' limits. Empty if the note does not tell."""
    note: Any = arc.notes.get("machines")
    # Anyone may have written the note.
    with suppress(ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        stages = [[_machine(each) for each in stage] for stage in note["stages"]]
        squared, span = sound_speed_squared(instance, arc), Span(*_numbers(note["pressures"]))
        if squared and all(stages) and 0 < sum(map(len, stages)) <= _MOST_MACHINES:
            kappa, ambient = float(ISENTROPIC_EXPONENT), _numbers(note["ambient"])
            loss_in, loss_out = _numbers(note["loss"])
            ends = float(p_from) - loss_in, float(p_to) + loss_out
            with np.errstate(all="ignore"):
                return _shared(stages, Conditions(squared, kappa, ambient, span), float(flow), ends)
    return []


def _shared(
    stages: list[list[Machine]], conditions: Conditions, flow: float, ends: tuple[float, float]
) -> list[Running]:
    placed = [(number, machine) for number, stage in enumerate(stages) for machine in stage]
    flows, pressures = [flow], list(ends)
    if len(placed) > 1:
        flows, pressures = _centre(placed, conditions, flow, ends)
    found = []
    for number, machine in placed:
        twins = [q for q, place in zip(flows, placed, strict=True) if place == (number, machine)]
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
    placed: list[tuple[int, Machine]],
    conditions: Conditions,
    flow: float,
    ends: tuple[float, float],
) -> tuple[list[float], list[float]]:
    """An LP in each machine's flow, the pressures around the stages, and the room to every row."""
    from scipy.optimize import linprog

    count, stages = len(placed), placed[-1][0] + 1
    unit = np.eye(count + stages + 2)
    rows, limits, totals = [], [], np.zeros((stages, len(unit)))
    for index, (number, machine) in enumerate(placed):
        if (found := machine_range(machine, conditions.at_stage(number))) is None:
            raise ValueError(machine.id)
        totals[number, index] = 1
        for q, a, b, one, _ in (*found.rows, conditions.span.rows()[-1]):
            pressures = a * unit[count + number] + b * unit[count + number + 1]
            rows.append((q * unit[index] + pressures) / max(abs(a), abs(b)) + unit[-1])
            limits.append(-one / max(abs(a), abs(b)))
    bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(unit)
    bounds[count], bounds[-2] = ((end, end) for end in ends)
    values = linprog(-unit[-1], rows, limits, totals, [flow] * stages, bounds).x.tolist()
    return values[:count], values[count:-1]


def _machine(note: Mapping[str, Any]) -> Machine:
    def fields(key: str) -> dict[str, Any]:
        return {name: _numbers(value) for name, value in note[key].items()}

    compressor = Turbo(**fields("turbo")) if "turbo" in note else Piston(**fields("piston"))
    return Machine(str(note["id"]), _numbers(note["speeds"]), compressor, Drive(**fields("drive")))


def _texts(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(_texts, value))
    return None if value is None else repr(value).removesuffix(".0")


def _numbers(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(float, value))
    return None if value is None else float(value)
