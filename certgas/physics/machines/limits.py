"""Bounds on a machine's limits that hold throughout boxes of x = q / a and r = b / a.

These are the formulas of `maps.py` in interval arithmetic. Every limit is linear in w = 1 / a, so
a box needs no third side: its limits give the range of w.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from certgas.physics.constants import PASCAL_PER_BAR
from certgas.physics.machines.equipment import Machine, Piston, Turbo
from certgas.physics.machines.intervals import Intervals, around, polynomial
from certgas.physics.machines.maps import Conditions, raised
from certgas.support.floats import Flags, Floats

Boxes = Floats
"""The least and the largest x, and then the least and the largest r, along the first axis."""

_POWER_ERROR = 1e-8
"""`raised` cuts its exponent after 32 bits, which loses less than this up to a ratio of 10¹⁸."""
_POSITIVE = 1e-100


class Limit(NamedTuple):
    """It holds where value + one · w ≤ 0."""

    name: str
    value: Intervals
    one: int = 0


class Branch(NamedTuple):
    """One way to run at a point. An isoline's equation may have two roots in the speed."""

    limits: list[Limit]
    possible: Intervals
    """In each box, every w at which some point can run this way."""
    certain: Intervals
    """In each box, the w at which every point can."""


@np.errstate(all="ignore")
def branches(machine: Machine, conditions: Conditions, boxes: Boxes) -> list[Branch]:
    """The first is the usual one, on which the head rises with the speed."""
    squared, kappa, ambient, span = conditions
    x, r, unit = Intervals(*boxes[:2]), Intervals(*boxes[2:]), around(1.0)
    exponent = (around(kappa) - unit) / around(kappa)
    powers = raised(boxes[2:], (kappa - 1) / kappa)
    rise = Intervals(powers[0] * (1 - _POWER_ERROR), powers[1] * (1 + _POWER_ERROR)) - unit
    head = rise.clipped(0) * (around(squared / 1000) / exponent)
    flow = x * around(squared / PASCAL_PER_BAR)
    pressures = around(np.maximum(r.low / span.high, 1 / span.top), 1 / span.low)
    compressor, found = machine.compressor, []
    if isinstance(compressor, Turbo):
        ways = _turbo(compressor, machine.speeds, flow, head)
    else:
        ways = _piston(compressor, machine.speeds, flow, r)
    for speed, efficiency, limits, may, must in ways:
        available = polynomial(machine.drive.most, around(np.full(1, ambient)), speed)
        limits += [Limit("efficiency", -efficiency), Limit("power", -available)]
        power = x * head / efficiency.clipped(_POSITIVE)
        limits.append(Limit("power", power / available.clipped(_POSITIVE), -1))
        if isinstance(compressor, Piston) and compressor.torque:
            most = speed * around(2 * math.pi / 60) * around(compressor.torque)
            limits.append(Limit("torque", power / most.clipped(_POSITIVE), -1))
        if machine.drive.least:
            limits.append(Limit("power", -power / around(machine.drive.least), 1))
        # A bound that overflow has left undefined rules nothing out, and makes nothing certain.
        possible = _allowed([(np.fmax(v.low, -np.inf), one) for _, v, one in limits], may)
        certain = _allowed([(np.fmin(v.high, np.inf), one) for _, v, one in limits], must)
        sure = must & (efficiency.low > _POSITIVE) & (available.low > _POSITIVE)
        certain = Intervals(np.where(sure, certain.low, np.inf), certain.high)
        found.append(Branch(limits, possible & pressures, certain))
    return found


class _Way(NamedTuple):
    speed: Intervals
    """It holds every allowed speed that suits a point of the box."""
    efficiency: Intervals
    limits: list[Limit]
    may: Flags
    must: Flags
    """Whether some point of the box may have such a speed, and whether all have one."""


def _turbo(
    turbo: Turbo, speeds: tuple[float, float], flow: Intervals, head: Intervals
) -> Iterator[_Way]:
    """A root n of square · n² + linear · n = lack has the slope 2 · square · n + linear = ±√D."""
    constant, linear, square = (polynomial(turbo.head[j::3], flow) for j in range(3))
    two, lack, allowed = around(2.0), head - constant, around(*np.array(speeds)[:, None])
    doubled, size = square * two, linear.magnitude()
    discriminant = size * size + (doubled * lack.clipped(0) - doubled * (-lack).clipped(0)) * two
    lines = [
        Limit("surge", head - polynomial(turbo.surge, flow)),
        Limit("choke", polynomial(turbo.choke, flow) - head),
    ]
    derivative = [c for i in (0, 3, 6) for c in (turbo.head[i + 1], 2 * turbo.head[i + 2], 0.0)]
    root, slopes = discriminant.root(), polynomial(derivative, flow, allowed)
    for slope, occurs in (root, ~(slopes.high < 0)), (-root, ~(slopes.low > 0)):
        if slope is not root and not occurs.any():
            continue
        exact = lack * two / (linear + slope) & (slope - linear) / doubled
        # These formulas count the flow's range several times, which a step of Newton's undoes.
        middle = around((exact.low + exact.high) / 2)
        step = (head - polynomial(turbo.head, flow, middle)) / polynomial(derivative, flow, exact)
        exact &= middle + step
        speed = exact.clipped(allowed.low, allowed.high)
        missed = polynomial(turbo.head, flow, speed) - head
        may = occurs & ~((exact.low > exact.high) | (missed.low > 0) | (missed.high < 0))
        limits = [*lines, *_speed_limits(exact, exact, speeds), Limit("speed", -discriminant)]
        yield _Way(
            speed, polynomial(turbo.efficiency, flow, speed), limits, may, discriminant.low > 0
        )


def _piston(
    piston: Piston, speeds: tuple[float, float], flow: Intervals, r: Intervals
) -> Iterator[_Way]:
    full, allowed = flow * around(60 / piston.volume), around(*np.array(speeds)[:, None])
    everywhere = np.ones(r.low.shape, bool)
    ratio = [Limit("ratio", r - around(piston.ratio))] if piston.ratio else []
    ways = [(full, everywhere)]
    if piston.least_intake is not None:
        ways.append((full / around(max(piston.least_intake, _POSITIVE)), ~everywhere))
    for fastest, must in ways:
        speed = Intervals(full.low, fastest.high).clipped(allowed.low, allowed.high)
        limits = [*ratio, *_speed_limits(full, fastest, speeds)]
        yield _Way(speed, around(np.full(r.low.shape, piston.efficiency)), limits, everywhere, must)


def _speed_limits(
    slowest: Intervals, fastest: Intervals, speeds: tuple[float, float]
) -> list[Limit]:
    low, high = map(around, speeds)
    return [Limit("speed", low - fastest), Limit("speed", slowest - high)]


def _allowed(limits: Sequence[tuple[Floats, int]], runs: Flags) -> Intervals:
    """The w with value + one · w ≤ 0 for each limit. There is none where low > high."""
    runs = reduce(np.logical_and, (value <= 0 for value, one in limits if not one), runs)
    low = reduce(np.maximum, (value for value, one in limits if one < 0))
    high = reduce(np.minimum, (-v for v, one in limits if one > 0), np.full(low.shape, np.inf))
    return Intervals(np.where(runs, low, np.inf), high)
