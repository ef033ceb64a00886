"""The reference point (q̃, π̃, p̃, ỹ) of Definition 2, rounded from a solution of (5.1)."""

import math
from fractions import Fraction

import numpy as np

from certgas.comparison.bounds import row_excess
from certgas.model.analysis.flows import Transport
from certgas.model.analysis.structure import MOST_PLACES, Analysis
from certgas.model.instance import Arc, Setting
from certgas.model.point import Point
from certgas.proof.certificate import Reference
from certgas.support.floats import Flags, Floats, decimal
from certgas.support.rationals import ZERO


def round_reference(data: Analysis, setting: Setting, point: Point) -> Reference | None:
    """Round `point`, or return None if the supplies of some component do not balance.

    The bounds (3.9) ask whether values *equal* their bounds, so whatever is within a tolerance of
    one is moved onto it. The tolerance and the number of digits follow the point's largest
    violation, which has to pay for the residuals that they cause.
    """
    on, _ = data.states(setting)
    by_potential = np.max([point.potential - data.high, data.low - point.potential])
    by_flow = np.max([point.flow - data.flow_high, data.flow_low - point.flow], where=on, initial=0)
    violation = max(by_potential / data.potential_scale, by_flow / data.flow_scale)
    tolerance = min(max(violation / 100, 2e-9), 1e-6)
    step = min(max(violation * 1e-4 / len(data.supply), 1e-14), 1e-7)
    flow = _flow(data, point.flow, setting, tolerance, step)
    if flow is None:
        return None
    pressure = _pressure(data, point.potential, tolerance, step)
    _tighten_rows(data, pressure, flow, on, point, tolerance)
    lift = data.lift(point)
    near, places = tolerance * data.potential_scale, _places(step * data.potential_scale)
    y = [
        _y(arc, value if is_on else 0.0, near, places)
        for arc, value, is_on in zip(data.instance.arcs, lift.tolist(), on, strict=True)
    ]
    return Reference(tuple(flow), tuple(y), tuple(pressure))


def _flow(
    data: Analysis, flow: Floats, setting: Setting, tolerance: float, step: float
) -> list[Fraction] | None:
    flows, (on, off) = data.flows, data.states(setting)
    low, high = data.flow_domain(on, off)
    gaps = np.abs([flow - low, flow - high])
    snapped = gaps.min(axis=0) <= tolerance * data.flow_scale
    places = min(_places(step * data.flow_scale), MOST_PLACES)
    multiple = flows.unit // 10**places
    values = [
        ends[side] if snap else round(value * 10**places) * multiple
        for value, snap, side, ends in zip(
            flow.tolist(), snapped, gaps.argmin(axis=0), flows.domain(setting), strict=True
        )
    ]
    # Corrections go where they neither move a flow off its bound nor disturb a steep law.
    order = np.lexsort((data.alpha * on, snapped))
    most = sum(map(abs, [*values, *flows.supply]))
    domain = [(0, 0) if shut else (-2 * most, 2 * most) for shut in off]
    transport = Transport(flows, values, domain)
    if not transport.balance(order[~off[order]].tolist()):
        return None
    return [Fraction(value, flows.unit) for value in transport.flow]


def _pressure(data: Analysis, potential: Floats, tolerance: float, step: float) -> list[Fraction]:
    gaps = np.abs([potential - data.low, potential - data.high])
    snapped = gaps.min(axis=0) <= tolerance * data.potential_scale
    places = _places(step * data.potential_scale**0.5)
    return [
        node.pressure[side] if snap else decimal(math.copysign(abs(pi) ** 0.5, pi), places)
        for node, pi, snap, side in zip(
            data.instance.nodes, potential.tolist(), snapped, gaps.argmin(axis=0), strict=True
        )
    ]


def _tighten_rows(
    data: Analysis,
    pressure: list[Fraction],
    flow: list[Fraction],
    on: Flags,
    point: Point,
    tolerance: float,
) -> None:
    """Move pressures until the nearly tight rows that couple two of them are tight."""
    size = np.maximum(np.abs(data.row_from), np.abs(data.row_to)) * data.potential_scale**0.5
    near = np.abs(data.row_excess(point)) <= tolerance * size
    chosen = np.flatnonzero(near & on[data.row_arc] & (data.row_from * data.row_to < 0))
    rows = [(int(data.row_arc[r]), int(data.row_index[r])) for r in chosen]
    # One move can loosen a neighbouring row, so a chain of stations takes several passes.
    for _ in range(len(rows)):
        moved = False
        for a, index in rows:
            arc = data.instance.arcs[a]
            row = arc.range[index]
            gap = -row_excess(row, flow[a], pressure[arc.tail], pressure[arc.head])
            if gap > 0:
                (down, before), (up, after) = sorted([(row.p_from, arc.tail), (row.p_to, arc.head)])
                if pressure[after] == data.instance.nodes[after].pressure[0]:
                    pressure[before] += gap / down
                else:
                    pressure[after] += gap / up
                moved = True
        if not moved:
            return


def _places(step: float) -> int:
    return max(0, math.ceil(-math.log10(step)))


def _y(arc: Arc, lift: float, near: float, places: int) -> Fraction:
    """The ỹ within its bounds that makes βỹ closest to `lift`, or a bound if that is near."""
    low, high = arc.y
    if not arc.beta:
        return low if low is not None else high if high is not None else ZERO
    beta = float(arc.beta)
    value, near = lift / beta, near / abs(beta)
    if low is not None and value <= float(low) + near:
        return low
    if high is not None and value >= float(high) - near:
        return high
    return decimal(value, places + _places(1 / abs(beta)))
