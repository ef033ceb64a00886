"""Where a plan of the outer model breaks the inner one, so that neither model decides."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Arc, Instance, RangeRow
from certgas.model.point import Plan
from certgas.options.refinement import OperatingPoint, pipe_point
from certgas.physics.friction import colebrook
from certgas.support.rationals import ZERO, to_digits

_DIGITS = 7
_ROUNDING = Fraction(1, 10**8)
"""A plan's figures may break a row by this share of the pressure, and still have a witness."""
_AT_REST = Fraction(1, 10**9)
_BAND = 0.992, 1.09
"""Of Colebrook's factor. It is narrower than the promise, which an audit tests by other means."""
_LOSS = 0.29
_LEAST_LOSS = 0.01
"""In bar. A pipe in which friction takes less is at rest, whatever its ends' heights."""


class Gap(NamedTuple):
    arc: Arc
    limit: str
    """The name of the most violated inner row's limit, such as "power", or else ""."""
    point: OperatingPoint


def gaps(instance: Instance, plan: Plan) -> Iterator[Gap]:
    yield from station_gaps(instance, plan)
    yield from friction_gaps(instance, plan)


def friction_gaps(instance: Instance, plan: Plan) -> Iterator[Gap]:
    """The pipes that lose much pressure, and whose friction factor does not suit their flow."""
    for a in instance.colebrook_pipes:
        arc, flow = instance.arcs[a], abs(plan.flow[a])
        inlet, outlet = float(plan.pressure[arc.tail]), float(plan.pressure[arc.head])
        loss = float(arc.alpha) * float(flow) ** 2 / (inlet + outlet or 1)
        if loss < _LEAST_LOSS or max(loss, abs(inlet - outlet)) < _LOSS:
            continue
        size, flow = arc.metadata.physical, to_digits(flow, 4)
        if size.diameter and size.roughness and size.friction:
            viscosity = instance.gas_of(arc).exact_viscosity
            share = size.friction / colebrook(size.diameter, size.roughness, flow, viscosity)
            if not _BAND[0] <= share <= _BAND[1]:
                yield Gap(arc, "friction", pipe_point(arc.metadata.nomination, arc.element, flow))


def station_gaps(instance: Instance, plan: Plan) -> Iterator[Gap]:
    for arc, flow in zip(instance.arcs, plan.flow, strict=True):
        if not arc.inner or (arc.switch is not None and not plan.switches[arc.switch]):
            continue
        ends = plan.pressure[arc.tail], plan.pressure[arc.head]
        excess = [_excess(row, flow, *ends) for row in arc.inner]
        if (worst := max(excess)) > _ROUNDING * max(ends):
            names = arc.metadata.inner_limits
            limit = str(names[excess.index(worst)]) if len(names) == len(excess) else ""
            # A station stands at the height of its arc's start.
            ends = ends[0], ends[1] * Fraction(math.sqrt(arc.gamma))
            figures = abs(flow), *ends[:: -1 if flow < 0 else 1]
            short = (to_digits(each, _DIGITS) if each > _AT_REST else ZERO for each in figures)
            yield Gap(arc, limit, OperatingPoint(arc.element, *short))


def carried_over(instance: Instance, plan: Plan, finer: Instance) -> Plan:
    """The plan's values in a refined instance, as a point to start from.

    Refining splits a station's arcs. Of the new ones, that runs whose rows the point breaks least.
    """
    switches = dict(zip((each.id for each in instance.switches), plan.switches, strict=True))
    values: dict[str, tuple[Fraction, Fraction]] = {}
    pieces: dict[tuple[str, int], list[Arc]] = defaultdict(list)
    for arc in (arc for arc in finer.arcs if arc.metadata.configuration):
        pieces[arc.element, arc.tail].append(arc)
        if arc.switch is not None:
            switches[finer.switches[arc.switch].id] = 0
    for arc, flow, y in zip(instance.arcs, plan.flow, plan.y, strict=True):
        if not arc.metadata.configuration:
            values[arc.id] = flow, y
        elif (arc.switch is None or plan.switches[arc.switch]) and (
            own := pieces[arc.element, arc.tail]
        ):
            point = flow, plan.pressure[arc.tail], plan.pressure[arc.head]
            worst = [max((_excess(r, *point) for r in a.range + a.inner), default=0) for a in own]
            best = own[worst.index(min(worst))]
            values[best.id] = flow, y
            if best.switch is not None:
                switches[finer.switches[best.switch].id] = 1
    flows, lifts = (tuple(values.get(a.id, (ZERO, ZERO))[k] for a in finer.arcs) for k in (0, 1))
    return Plan(tuple(switches.get(s.id, 0) for s in finer.switches), flows, lifts, plan.pressure)


def _excess(row: RangeRow, flow: Fraction, p_from: Fraction, p_to: Fraction) -> Fraction:
    if row.start is not None and flow < row.start:
        return ZERO
    excess = row.q * flow + row.p_from * p_from + row.p_to * p_to - row.at_most
    return excess / (max(abs(row.p_from), abs(row.p_to)) or abs(row.q) or 1)
