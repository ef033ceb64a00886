"""Turns an accurate point into a plan with a witness that a solution exists in the real numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from certgas.heuristics.exact.active_set import ActiveSet, NoWitness
from certgas.heuristics.exact.limits import TIGHT, LinearLimits
from certgas.heuristics.exact.roles import Roles
from certgas.heuristics.exact.rounding import round_flows, round_point
from certgas.model.analysis.hydraulics import Hydraulics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Interval
from certgas.model.point import Plan, Point, Witness
from certgas.proof.checker_adapter import CheckerAdapter
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, floats
from certgas.support.graphs import bridges
from certgas.support.rationals import ZERO

_SURPLUS = 1e-18
"""The share of the usual flow by which each cluster is out of balance at π⁻ and at π⁺.

An idle pipe's flow interval is the square root of the box's width, and has to fit into `ROOM`.
"""
_LEAST_SURPLUS = 1e-25
"""The surplus has to stay well above 10⁻³⁰, to which the checker rounds flows."""


def witnessed(
    data: Analysis, checker: CheckerAdapter, switches: Flags, point: Point
) -> Plan | None:
    """Find a plan near `point`, with the simplest witness that holds."""
    for limits, rigid, guess in _attempts(LinearLimits(data, switches, point)):
        active, at = ActiveSet(data, limits), limits.point
        if guess is not None:
            guess(data, at, active)
        snapped = {a: bound for a, bound in active.stuck.items() if rigid and bound is not None}
        if (flow := round_flows(data, switches, at.flow, snapped)) is None:
            continue
        tried = None
        for joining in False, True:
            try:
                roles = Roles(data, active, flow, at, joining, rigid)
            except NoWitness:
                continue
            if roles.role != tried and (found := _enclose(data, switches, roles, flow)):
                plan, plain = found.plan, not (rigid or joining or guess)
                if (plain and _has_room(data, limits, roles, found)) or checker.accepts(plan):
                    return plan
            tried = roles.role
    return None


_Guess = Callable[[Analysis, Point, ActiveSet], None]
"""Changes the active set to what may be true beyond the digits of a float."""


def _attempts(limits: LinearLimits) -> Iterator[tuple[LinearLimits, bool, _Guess | None]]:
    """Yield each attempt's point, whether known flows become ties, and its guess."""
    yield limits, False, None
    if (centre := limits.centred()) is not None:
        yield (limits := centre), False, None
    for guess in None, _idle_pipes, _simple_flows:
        yield limits, True, guess
    yield limits, False, _only_fixed_pins


def _idle_pipes(data: Analysis, point: Point, active: ActiveSet) -> None:
    """Guess that pipes which seem to carry nothing carry exactly nothing."""
    still = np.abs(data.loss(point.flow)) < TIGHT * data.potential_scale
    still &= (np.abs(point.flow) < 1e-3 * data.flow_scale) & (data.alpha > 0)
    active.stuck |= {a: ZERO for a in active.on if still[a]}


def _simple_flows(data: Analysis, point: Point, active: ActiveSet) -> None:
    """Guess that flows near a simple fraction equal it, as in many designs at their limits."""
    unit = math.lcm(*{node.supply.denominator for node in data.instance.nodes})
    for arc, (scale, most) in product(active.on, ((1, 1000), (unit, 60))):
        flow = Fraction(point.flow[arc])
        near = (flow * scale).limit_denominator(most) / scale
        if active.stuck.get(arc) is None and abs(near - flow) < TIGHT * data.flow_scale:
            active.stuck[arc] = near
    _idle_pipes(data, point, active)


def _only_fixed_pins(data: Analysis, point: Point, active: ActiveSet) -> None:
    """Guess that only fixed pressures are on a bound, and not their very close neighbours."""
    active.pins = [pin for pin in active.pins if data.low[pin.tail] == data.high[pin.tail]]


class _Box(NamedTuple):
    ends: tuple[Interval, ...]
    width: Floats
    potential: Floats
    flow: Floats
    """The flows of the driven arcs at π⁺."""


def _box(data: Analysis, roles: Roles, flow: list[Fraction]) -> _Box | None:
    """Solve for π⁻ and π⁺. Without a driven arc, as in a level tree, the ties have done so."""
    if not roles.driven:
        exact = [level.offset for level in roles.levels]
        points = tuple(zip(exact, exact, strict=True))
        return _Box(points, np.zeros(len(exact)), floats(exact), np.zeros(0))
    system = Hydraulics(data.instance, roles.levels, roles.driven, flow, roles.start)
    surplus, ends, potentials = Decimal(max(_SURPLUS * data.flow_scale, _LEAST_SURPLUS)), [], []
    for signed in -surplus, surplus:
        if not system.balance(signed, surplus / 4, Deadline()):
            return None
        unknowns = [*system.rounded(surplus / 100), ZERO]
        ends.append([v.at(unknowns[v.cluster]) if v.slope else v.offset for v in roles.levels])
        potentials.append(system.potentials())
    low, high = np.array(potentials, object)
    width, driven = (high - low).astype(float), np.array(system.flow, float)
    return _Box(tuple(zip(*ends, strict=True)), width, high.astype(float), driven)


class _Enclosure(NamedTuple):
    plan: Plan
    solution: Point
    width: Floats
    """The width π⁺ − π⁻ at each node."""


def _enclose(
    data: Analysis, switches: Flags, roles: Roles, flow: list[Fraction]
) -> _Enclosure | None:
    """Take the plan's figures from the solution between π⁻ and π⁺."""
    if (box := _box(data, roles, flow)) is None:
        return None
    before = floats(flow)
    point = Point(before.copy(), box.potential)
    point.flow[list(roles.driven)] = box.flow
    figures: list[Fraction] | None = flow
    if np.abs(point.flow - before).max(initial=0) > 1e-14 * data.flow_scale:
        held = {a: flow[a] for a, role in roles.role.items() if role == "held"}
        figures = round_flows(data, switches, point.flow, held, roles.driven)
    if figures is None:
        return None
    stated = {a: role for a, role in roles.role.items() if role != "driven"}
    witness = Witness(box.ends, stated, tuple(roles.roots))
    plan = round_point(data, switches, figures, point.potential, roles.driven)
    return _Enclosure(replace(plan, witness=witness), point, box.width)


def _has_room(data: Analysis, before: LinearLimits, roles: Roles, found: _Enclosure) -> bool:
    """Whether the box is far inside every limit that `roles` does not keep exactly.

    The witness then holds by its construction. Asking the checker would double the time that a plan
    takes, and it reads the finished proof in any case.
    """
    figures, width = Point.of(found.plan), found.width
    lift = data.lift(figures)
    miss = np.abs(lift - lift.clip(data.lift_low, data.lift_high))
    accurate = miss < TIGHT * np.maximum(figures.potential[data.tail], 1)
    after = LinearLimits(data, before.switches, figures)
    room: Floats | float = TIGHT / 10
    if roles.driven:
        spread = _spread(data, roles, width, figures.flow - found.solution.flow)
        shaken = after.reach(Point(spread, 0 * width))
        if not (width.min() >= 0 and (after.slack > shaken)[shaken > 0].all()):
            return False
        room += after.reach(Point(spread, width))
    return bool(accurate[before.on].all()) and {*after.within(room)} <= {*before.within(TIGHT)}


def _spread(data: Analysis, roles: Roles, width: Floats, rounding: Floats) -> Floats:
    """Bound how far each arc's flow interval reaches from its flow in the plan."""
    carrying = {a: data.ends[a] for a, role in roles.role.items() if role != "held"}
    cyclic = list(carrying.keys() - bridges(len(width), carrying))
    driven = [a for a in cyclic if a in roles.driven]
    drop = (width[data.tail] + data.gamma * width[data.head])[driven] / data.alpha[driven]
    spread = np.zeros(len(data.tail))
    spread[cyclic] = np.abs(rounding)[driven].sum()
    spread[cyclic] += 2 * np.maximum(drop, np.sqrt(np.abs(drop))).sum()
    return spread
