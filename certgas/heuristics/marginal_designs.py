"""Marginal designs work only within rounding, so their plans have no witness."""

import numpy as np

from certgas.heuristics.exact.limits import LimitKind, LinearLimit, LinearLimits
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Point
from certgas.support.floats import Flags
from certgas.support.wording import figure, listing, quoted, series

ROUNDING = 1e-6
"""The search cannot refute a design that misses by less than this share of a typical value."""
_MOST_NAMED = 4


def describe_marginal_design(data: Analysis, switches: Flags, point: Point) -> str:
    """Tell the user which limits the point cannot leave without violating another."""
    limits = LinearLimits(data, switches, point)
    blocking = limits.blocking(10 * ROUNDING)
    nodes = data.instance.nodes
    # Flows in dead ends and fixed pressures are always on their limits, and seldom the reason.
    ranks: list[list[LinearLimit]] = [[], [], []]
    for limit in blocking:
        if limit.kind is not LimitKind.PRESSURE:
            ranks[2 * (limit.kind is LimitKind.FLOW)].append(limit)
        elif not nodes[limit.item].metadata.is_auxiliary:
            ranks[len(set(nodes[limit.item].pressure)) == 1].append(limit)
    names: dict[str, None] = {}
    for rank in ranks:
        if len(names) < 2:
            names |= dict.fromkeys(_describe_limit(data, limit) for limit in rank)
    built = [data.instance.switches[s].id for s in np.flatnonzero(switches & (data.cost > 0))]
    subject = f"With {listing(built)} built, the network" if built else "The network"
    more = ", among others" if len(names) > _MOST_NAMED else ""
    advice = f"{series(list(names)[:_MOST_NAMED])}{more}"
    return (
        f"{subject} works only within rounding, so it does not count as feasible. "
        f"It has no room at {advice or 'its limits'}. Widen one of these a little."
    )


def _describe_limit(data: Analysis, limit: LinearLimit) -> str:
    nodes, arcs, (kind, item, upper) = data.instance.nodes, data.instance.arcs, limit
    end = "highest" if upper else "lowest"
    if kind is LimitKind.PRESSURE:
        bound = figure(nodes[item].pressure[upper])
        end = "fixed" if len(set(nodes[item].pressure)) == 1 else end
        return f"the {end} pressure of node {quoted(nodes[item].id)} ({bound} bar absolute)"
    if kind is LimitKind.FLOW:
        return f"the {end} flow of {quoted(arcs[item].id)} ({figure(arcs[item].flow[upper])} kg/s)"
    if kind is LimitKind.LOGIC:
        tied = [arcs[arc].id for arc in data.flow_rows.rows[item].flows]
        return f"the rule on the flows of {listing(tied)}"
    arc = item if kind is LimitKind.LIFT else data.row_arc[item]
    return f"the operating range of {quoted(arcs[arc].id)}"
