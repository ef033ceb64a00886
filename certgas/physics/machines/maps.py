"""Where one machine can run: within its map, and within the power of its drive."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certgas.physics.constants import PASCAL_PER_BAR
from certgas.physics.machines.equipment import Coefficients, Machine, Piston, Turbo
from certgas.physics.machines.polytopes import Points, Span
from certgas.support.floats import Flags, Floats, Indices

LIMITS = ("pressure", "ratio", "surge", "choke", "speed", "efficiency", "power", "torque")
"""A point that breaks several is said to break the first."""
INSIDE = len(LIMITS)
_EXPONENT_BITS = 32


class Conditions(NamedTuple):
    """All that a machine's range depends on, beside the machine."""

    sound_speed_squared: float
    isentropic_exponent: float
    ambient: float
    """The ambient temperature in °C."""
    span: Span

    def at_stage(self, number: int) -> "Conditions":
        """Only stage 0 is bound by the highest pressure of the station's inlet."""
        return self._replace(span=self.span._replace(top=self.span.high)) if number else self


@dataclass(frozen=True)
class Duty:
    """How a machine runs at x = q / p_in and r = p_out / p_in, which fix its place in the map."""

    volume_flow: Floats
    head: Floats
    speed: Floats
    efficiency: Floats
    power: Floats
    """The power for each bar of p_in."""
    available: Floats
    loads: dict[str, Floats]
    """The share of the largest power and torque that each bar of p_in takes. 1 / p_in ≥ load."""
    broken: Indices
    """Which of the LIMITS it breaks even at the lowest p_in, or INSIDE."""

    @property
    def load(self) -> Floats:
        load: Floats = np.maximum.reduce(list(self.loads.values()))
        return load


@np.errstate(all="ignore")
def duty(machine: Machine, conditions: Conditions, x: Floats, r: Floats) -> Duty:
    """Where no speed gives this head, the figures are NaN and a limit is broken."""
    squared, kappa, ambient, span = conditions
    exponent, compressor = (kappa - 1) / kappa, machine.compressor
    head = squared / 1000 / exponent * (raised(r, exponent) - 1)
    x, r, head = np.broadcast_arrays(x, r, head)
    flow = x * (squared / PASCAL_PER_BAR)
    holds = {"pressure": r <= span.high / span.low, "ratio": r >= 1}
    if isinstance(compressor, Turbo):
        speed = _speed(compressor.head, flow, head)
        efficiency = _biquadratic(compressor.efficiency, flow, speed)
        holds["surge"] = (flow > 0) & (head <= _quadratic(compressor.surge, flow))
        holds["choke"] = head >= _quadratic(compressor.choke, flow)
    else:
        speed = 60 * flow / compressor.volume
        efficiency = np.full(flow.shape, compressor.efficiency)
        holds["ratio"] &= r <= (compressor.ratio or math.inf)
    power = x * head / efficiency
    available = _biquadratic(machine.drive.most, np.float64(ambient), speed)
    loads = {"power": power / available}
    if isinstance(compressor, Piston) and compressor.torque:
        loads["torque"] = power / (2 * math.pi * speed / 60) / compressor.torque
    holds["speed"] = (machine.speeds[0] <= speed) & (speed <= machine.speeds[1])
    holds["efficiency"] = efficiency > 0
    holds |= {name: load <= 1 / span.low for name, load in loads.items()}
    holds["power"] &= available > machine.drive.least
    broken = np.full(flow.shape, INSIDE)
    for name in sorted(holds, key=LIMITS.index, reverse=True):
        broken[~holds[name]] = LIMITS.index(name)
    return Duty(flow, head, speed, efficiency, power, available, loads, broken)


def can_run(machine: Machine, conditions: Conditions, points: Points) -> Flags:
    at, w = duty(machine, conditions, points[0], points[1]), points[2]
    flags: Flags = (at.broken == INSIDE) & (at.load <= w) & (at.power >= machine.drive.least * w)
    return flags


def _speed(isolines: Coefficients, flow: Floats, head: Floats) -> Floats:
    """The root of H(Q, n) = head at which the head rises with the speed."""
    constant, linear, square = (_quadratic(isolines[j::3], flow) for j in range(3))
    lack = head - constant
    root = np.sqrt(linear * linear + 4 * square * lack)
    return np.where(linear > 0, 2 * lack / (linear + root), (root - linear) / (2 * square))


def _quadratic(c: Coefficients, x: Floats | np.float64) -> Floats:
    return np.asarray(c[0] + x * (c[1] + x * c[2]))


def _biquadratic(c: Coefficients, x: Floats | np.float64, y: Floats) -> Floats:
    return _quadratic(c[:3], y) + x * (_quadratic(c[3:6], y) + x * _quadratic(c[6:], y))


def raised(base: Floats, exponent: float) -> Floats:
    """A power between 0 and 1, as a product of repeated roots. Libraries differ in `pow`."""
    product = np.ones_like(base)
    for _ in range(_EXPONENT_BITS):
        base, (bit, exponent) = np.sqrt(base), divmod(2 * exponent, 1)
        if bit:
            product = product * base
    return product
