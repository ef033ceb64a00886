"""Flow bounds that the pressure bounds and conservation imply, so that SCIP gets a fair model."""

import math
from collections import defaultdict

from certgas.model.analysis.parallel_arcs import ParallelArcs, is_curved
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance
from certgas.support.graphs import bridges, rooted
from certgas.support.rationals import ZERO

Range = tuple[float, float]

_MARGIN = 1e-7
"""Derived bounds are widened by this share of their size, which is far more than rounding."""


def conductances(instance: Instance, group: ParallelArcs) -> dict[int, float]:
    """Return α^(−1/2) of each arc if one common drop drives them all, and otherwise nothing."""
    arcs = {a: instance.arcs[a] for a in group.arcs}
    driven = all(is_curved(arc) and arc.lift == (ZERO, ZERO) for arc in arcs.values())
    if not driven or group.exclusion is not None:
        return {}
    return {a: 1 / math.sqrt(arc.alpha) for a, arc in arcs.items()}


def signed(sign: int, bounds: Range) -> Range:
    return bounds if sign > 0 else (-bounds[1], -bounds[0])


def flow_ranges(analysis: Analysis) -> list[Range]:
    """Bound the flow of each arc while it is on. An empty range means that it cannot be on."""
    instance = analysis.instance
    ranges = [_within_pressures(instance, arc) for arc in instance.arcs]
    # Conservation speaks of all that flows between two nodes, also where gas may circulate there.
    between = defaultdict(list)
    for group in analysis.parallel_arcs:
        between[frozenset(analysis.ends[group.arcs[0]])].append(group)
    sides = list(between.values())
    totals = [_total(analysis, [a for b in side for a in b.arcs], ranges) for side in sides]
    ends = dict(enumerate(analysis.ends[side[0].arcs[0]] for side in sides))
    _fix_bridges(instance, ends, totals)
    _conserve(instance, ends, totals)
    for (group, *beside), total in zip(sides, totals, strict=True):
        weight = {} if beside else conductances(instance, group)
        for a, own in weight.items():
            # Pipes with one drop share the flow in proportion to their conductances.
            always = sum(w for b, w in weight.items() if b == a or instance.arcs[b].switch is None)
            shares = own / sum(weight.values()), own / always
            share = min(s * total[0] for s in shares), max(s * total[1] for s in shares)
            ranges[a] = _meet(ranges[a], signed(analysis.sign(a, group.arcs[0]), share))
    return ranges


def _meet(bounds: Range, derived: Range) -> Range:
    low, high = derived
    return max(bounds[0], low - _MARGIN * abs(low)), min(bounds[1], high + _MARGIN * abs(high))


def _within_pressures(instance: Instance, arc: Arc) -> Range:
    """The arc's flow bounds, and what its law (2.6b) allows between the pressure bounds."""
    bounds = float(arc.flow[0]), float(arc.flow[1])
    if not arc.alpha:
        return bounds
    tail, head = instance.nodes[arc.tail].pressure, instance.nodes[arc.head].pressure

    def flow_at(end: int) -> float:
        lift = arc.lift[end]
        if lift is None:
            return bounds[end]
        power = float((tail[end] ** 2 - arc.gamma * head[1 - end] ** 2 + lift) / arc.alpha)
        return math.copysign(math.sqrt(abs(power)), power) if arc.k else power

    return _meet(bounds, (flow_at(0), flow_at(1)))


def _total(analysis: Analysis, arcs: list[int], ranges: list[Range]) -> Range:
    least = most = 0.0
    for a in arcs:
        low, high = signed(analysis.sign(a, arcs[0]), ranges[a])
        if analysis.instance.arcs[a].switch is not None:
            low, high = min(low, 0), max(high, 0)
        least, most = least + low, most + high
    return least, most


def _fix_bridges(instance: Instance, ends: dict[int, tuple[int, int]], totals: list[Range]) -> None:
    """An edge that lies on no cycle carries the supply of everything on its tail's side."""
    beyond = [node.supply for node in instance.nodes]
    fixed = bridges(len(beyond), ends)
    for child, parent, b, sign in reversed(rooted(len(beyond), ends)):
        beyond[parent] += beyond[child]
        if b in fixed:
            flow = float(sign * beyond[child])
            totals[b] = _meet(totals[b], (flow, flow))


def _conserve(instance: Instance, ends: dict[int, tuple[int, int]], totals: list[Range]) -> None:
    """Tighten each edge's total flow by (2.6e) at its ends, in ten rounds."""
    incident: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for b, (tail, head) in ends.items():
        incident[tail].append((b, 1))
        incident[head].append((b, -1))
    for v, edges in 10 * list(incident.items()):
        supply = float(instance.nodes[v].supply)
        for b, sign in edges:
            others = [signed(s, totals[other]) for other, s in edges if other != b]
            least = math.fsum([supply, *(-high for _, high in others)])
            most = math.fsum([supply, *(-low for low, _ in others)])
            low, high = _meet(totals[b], signed(sign, (least, most)))
            # Bounds that cross by rounding would cross further in every round.
            if low <= high:
                totals[b] = low, high
