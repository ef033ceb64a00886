"""Rounds an accurate floating-point solution to rationals that keep bounds and conservation."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

import numpy as np

from certgas.model.analysis.flows import Flows, Transport
from certgas.model.analysis.structure import MOST_PLACES, Analysis
from certgas.model.instance import Arc
from certgas.model.point import Plan
from certgas.support.floats import Flags, Floats, decimal
from certgas.support.graphs import spanning_forest
from certgas.support.rationals import ZERO

_PLACES = 11
_ON_A_LIMIT = 1e-10
"""A flow is on a limit if it is within this share of the typical flow."""


def round_point(
    data: Analysis,
    switches: Flags,
    flow: Sequence[Fraction],
    potential: Floats,
    lifts: Mapping[int, Fraction],
) -> Plan:
    """Round to a plan within all bounds. An arc's βy is in `lifts`, or follows from its law."""
    instance, on = data.instance, np.append(switches, True)[data.switch].tolist()
    roots = np.sqrt(potential.clip(min=0))
    near = np.minimum(roots - np.sqrt(data.low), np.sqrt(data.high) - roots) < 1e-9 * (1 + roots)
    pressure = [
        _within(decimal(value, _PLACES), *node.pressure) if close else decimal(value, _PLACES)
        for node, value, close in zip(instance.nodes, roots.tolist(), near.tolist(), strict=True)
    ]

    def y(index: int, arc: Arc) -> Fraction:
        if not (on[index] and arc.beta):
            return ZERO
        if index in lifts:
            return lifts[index] / arc.beta
        drop = pressure[arc.tail] ** 2 - arc.gamma * pressure[arc.head] ** 2
        loss = arc.alpha * flow[index] * abs(flow[index]) ** arc.k
        return decimal((loss - drop) / arc.beta, _PLACES + len(str(int(abs(arc.beta)))) - 1)

    ys = (
        _within(y(index, arc), *arc.y) if any(arc.y) or arc.beta else ZERO
        for index, arc in enumerate(instance.arcs)
    )
    return Plan(tuple(switches.astype(int).tolist()), tuple(flow), tuple(ys), tuple(pressure))


def _within(value: Fraction, low: Fraction | None, high: Fraction | None) -> Fraction:
    if low is not None and value < low:
        return low
    return high if high is not None and value > high else value


def round_flows(
    data: Analysis,
    switches: Flags,
    flow: Floats,
    fixed: Mapping[int, Fraction],
    accurate: Collection[int] = (),
) -> list[Fraction] | None:
    """Round flows to decimals, unless a bound, supply, logic row or `fixed` needs another number.

    What rounding leaves over at each node is sent along arcs that have room, and along the
    `accurate` ones only where it has to. None if no such flows balance.
    """
    on = np.append(switches, True)[data.switch]
    slope = 2 * data.alpha * np.abs(flow) ** data.quadratic
    # Enough for the usual flow, and for the steepest law at its lowest pressure.
    steepest = (slope / np.maximum(data.low[data.tail], 1))[on].max(initial=0)
    finest = 1 / max(1, 10 / data.flow_scale, 100 * steepest)
    places = min(_PLACES - math.floor(math.log10(finest)), MOST_PLACES)
    if data.flow_rows.count:
        if (tied := _tied_flows(data, switches, flow, fixed, places)) is None:
            return None
        fixed = {**fixed, **tied}
    flows = data.flows
    if (unit := math.lcm(flows.unit, *{q.denominator for q in fixed.values()})) != flows.unit:
        flows = Flows(data.instance, unit)
    box = flows.domain(dict(enumerate(switches.tolist())))
    for arc, value in fixed.items():
        if not box[arc][0] <= (whole := flows.scaled(value)) <= box[arc][1]:
            return None
        box[arc] = whole, whole
    scale, multiple = 10**places, unit // 10**places
    transport = Transport(flows, [round(q * scale) * multiple for q in flow.tolist()], box)
    if any(transport.excess):
        # Arcs on a bound take corrections last, and those with a steep law next to last.
        bound = np.minimum(flow - data.flow_low, data.flow_high - flow) < 1e-8 * data.flow_scale
        bound[list(fixed)] = True
        slope[list(accurate)] += slope.max(initial=0) + 1
        order = np.lexsort((slope, bound))
        if not transport.balance(order[on[order]].tolist()):
            return None
    return [Fraction(value, unit) if value else ZERO for value in transport.flow]


def _tied_flows(
    data: Analysis, switches: Flags, flow: Floats, fixed: Mapping[int, Fraction], places: int
) -> dict[int, Fraction] | None:
    """Choose flows for the arcs of the active logic rows that satisfy these rows exactly."""
    arcs, near = data.instance.arcs, _ON_A_LIMIT * data.flow_scale
    tight = data.flow_rows.slack(switches, flow) < near
    rows = [row for row, rests in zip(data.flow_rows.rows, tight, strict=True) if rests]
    on = np.append(switches, True)[data.switch]
    known = dict.fromkeys(np.flatnonzero(~on).tolist(), ZERO)
    for end, bound in enumerate((data.flow_low, data.flow_high)):
        known |= {a: arcs[a].flow[end] for a in data.edges(on & (np.abs(flow - bound) < near))}
    known |= fixed
    tied = {a for row in rows for a in row.flows}
    others = {a: ends for a, ends in enumerate(data.ends) if a not in tied and a not in known}
    region, _ = spanning_forest(len(data.supply), others)

    # Each equation is Σ c · value = 0, where the value under the key −1 is 1.
    balance: dict[int, dict[int, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for node, leader in zip(data.instance.nodes, region, strict=True):
        balance[leader][-1] -= node.supply
    for a in tied | known.keys():
        balance[region[arcs[a].tail]][a] += 1
        balance[region[arcs[a].head]][a] -= 1
    equations = [
        {**row.flows, -1: sum((c for s, c in row.terms.items() if switches[s]), -row.at_most)}
        for row in rows
    ]
    known[-1] = Fraction(1)
    solved: dict[int, dict[int, Fraction]] = {}
    for given in (*equations, *balance.values()):
        equation = defaultdict(Fraction, given)
        for pivot, expression in solved.items():
            if factor := equation.pop(pivot, ZERO):
                for a, c in expression.items():
                    equation[a] += factor * c
        if unknown := [a for a, c in equation.items() if c and a not in known]:
            pivot = min(unknown, key=lambda a: abs(flow[a]))
            solved[pivot] = {
                a: -c / equation[pivot] for a, c in equation.items() if c and a != pivot
            }
        elif sum(c * known[a] for a, c in equation.items() if c):
            return None
    values = {a: decimal(flow[a], places) for a in tied} | known
    for pivot, expression in reversed(solved.items()):
        values[pivot] = sum((c * values[a] for a, c in expression.items()), ZERO)
    return {a: values[a] for a in tied}
