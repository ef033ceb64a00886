"""A network of pipes and short pipes has one flow, and only its pressure level is to be chosen."""

from decimal import Decimal
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from certgas.model.analysis.flows import FlowDomain, Transport
from certgas.model.analysis.hydraulics import ROOT, Hydraulics, Level
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, floats, total
from certgas.support.graphs import Edges, rooted, spanning_forest
from certgas.support.rationals import ONE, ZERO

_TOLERANCE = 1e-12
"""The tolerance is relative to the typical flow and the typical potential."""
_ROUNDS = 5

_latest: WeakKeyDictionary[Analysis, tuple[bytes, Point]] = WeakKeyDictionary()
"""The last solution is kept, because one that gives no plan is next used for a certificate."""


def is_plain(data: Analysis) -> Flags:
    """For each arc, whether it is a pipe or a short pipe, perhaps with range rows."""
    plain: Flags = (data.lift_low == 0) & (data.lift_high == 0)
    return plain


def is_supply(data: Analysis) -> Flags:
    """For each arc, whether it is a flexible supply, which ties no pressures together."""
    loose = np.isinf(data.lift_low) & np.isinf(data.lift_high)
    loose[data.row_arc] = False
    return loose


def is_passive(data: Analysis, on: Flags) -> bool:
    return bool((is_plain(data) | is_supply(data))[on].all())


def flexible(data: Analysis, on: Flags) -> Edges:
    """The supplies that are on, unless conservation alone decides all of them."""
    supplies = data.edges(on & is_supply(data))
    part, _ = spanning_forest(len(data.supply), data.edges(on & is_plain(data)) if supplies else {})
    between = {a: (part[tail], part[head]) for a, (tail, head) in supplies.items()}
    return {} if len(spanning_forest(len(part), between)[1]) == len(between) else supplies


def passive_point(data: Analysis, on: Flags, off: Flags, deadline: Deadline) -> Point | None:
    """A point that obeys the laws of the plain arcs that are `on`, whatever limits it breaks.

    Other arcs that are not `off` carry some flow within their bounds, and tie no pressures. These
    are as high as their bounds allow. Where the bounds cannot all be kept, the worst violations
    above and below are equal. The result is None if no flow balances or the steps diverge.
    """
    key = on.tobytes() + off.tobytes()
    if (known := _latest.get(data)) and known[0] == key:
        return known[1]
    plain, bounds = on & is_plain(data), data.flows.bounds
    most = sum(map(abs, data.flows.supply)) + sum(max(low, -high, 0) for low, high in bounds)
    domain = [(min(low, 0), max(high, 0)) for low, high in bounds]
    for chosen, ends in (off, (0, 0)), (plain, (-most, most)), (on & ~plain, None):
        for arc in data.edges(chosen):
            domain[arc] = ends or bounds[arc]

    # Flexible exits take their least. Entries keep their highest pressure, until one of their flow
    # bounds stops them.
    supplies = flexible(data, on) if (on | off).all() and is_passive(data, on) else {}
    entries = {a: ends for a, ends in supplies.items() if bounds[a][1] > 0}
    for arc in supplies.keys() - entries:
        domain[arc] = (bounds[arc][1],) * 2
    for _ in range(_ROUNDS):
        if (point := _solve(data, plain, domain, entries, deadline)) is None:
            return None
        beyond = np.array([data.flow_low - point.flow, point.flow - data.flow_high])[:, [*entries]]
        if beyond.max(initial=0) <= _TOLERANCE * data.flow_scale:
            _latest[data] = key, point
            return point
        # What one entry gives too much another may take too much, so only one side is stopped.
        side = int(beyond.clip(min=0).sum(axis=1).argmax())
        for arc in np.array([*entries])[beyond[side] > 0].tolist():
            domain[arc] = (bounds[arc][side],) * 2
            del entries[arc]
    return None


def _solve(
    data: Analysis, plain: Flags, domain: FlowDomain, entries: Edges, deadline: Deadline
) -> Point | None:
    count, scale, flows = len(data.supply), data.potential_scale, data.flows
    transport = Transport(flows, [0] * len(domain), domain)
    if not transport.balance(
        [*data.edges(plain), *(a for a, ends in enumerate(domain) if any(ends))], deadline
    ):
        return None
    balanced = [Fraction(value, flows.unit) if value else ZERO for value in transport.flow]
    pipes, short = data.edges(plain & (data.alpha > 0)), data.edges(plain & (data.alpha == 0))
    part, zone = (spanning_forest(count, arcs)[0] for arcs in (data.edges(plain), short))
    factor = [1.0] * count  # γ_{r,v} of Definition 1, inverted
    for child, parent, arc, sign in rooted(count, data.edges(plain), set(part)):
        factor[child] = factor[parent] * data.gamma[arc] ** sign

    share = [ONE] * count  # of the potential of the zone's leader
    if (data.gamma[[*short]] != 1).any():
        for child, parent, arc, sign in rooted(count, short, set(zone)):
            share[child] = share[parent] * data.instance.arcs[arc].gamma ** sign

    heads = (head for _, head in entries.values())
    held = {zone[head]: min(data.high[head], 4 * scale) / float(share[head]) for head in heads}
    held |= {zone[leader]: scale for leader in set(part) - {part[leader] for leader in held}}
    unknowns = sorted(set(zone) - held.keys())
    levels = {leader: Level(ROOT, ZERO, Fraction(value)) for leader, value in held.items()}
    levels |= {leader: Level(number, ONE, ZERO) for number, leader in enumerate(unknowns)}
    lifts, start = dict.fromkeys(pipes, ZERO), [scale * factor[leader] for leader in unknowns]
    own = [
        level if times is ONE else Level(level.cluster, level.slope * times, level.offset * times)
        for level, times in zip((levels[v] for v in zone), share, strict=True)
    ]
    system = Hydraulics(data.instance, own, lifts, balanced, start, False)
    if not system.balance(Decimal(0), Decimal(_TOLERANCE * data.flow_scale), deadline):
        return None

    flow = floats(balanced)
    flow[list(pipes)] = system.flow
    excess = (data.supply - total(data.tail, flow, count) + total(data.head, flow, count)).tolist()
    for child, parent, arc, sign in reversed(rooted(count, {**short, **entries})):
        flow[arc] += sign * excess[child]
        excess[parent], excess[child] = excess[parent] + excess[child], 0
    # Entries that draw on separate pools may not be able to keep their pressures.
    if max(map(abs, excess), default=0) > count * _TOLERANCE * data.flow_scale:
        return None
    # Unless γ multiplies to 1 around every cycle, the flow depends on the level, which was guessed.
    factors = np.array(factor)
    twist = np.abs(data.gamma * factors[data.head] / factors[data.tail] - 1)[plain]
    if not entries and twist.max(initial=0) > count * 10 * _TOLERANCE:
        return None
    potential = _levelled(data, np.array(system.potentials(), float), factors, part)
    miss = np.abs(data.loss(flow) - potential[data.tail] + data.gamma * potential[data.head])
    lawful = miss[plain] <= 10 * _TOLERANCE * np.abs(potential).max(initial=scale)
    return Point(flow, potential) if lawful.all() else None


def _levelled(data: Analysis, potential: Floats, factor: Floats, part: list[int]) -> Floats:
    """Shift each connected component, by a multiple of `factor`, as high as its bounds allow."""
    least, most = np.full(len(part), -np.inf), np.full(len(part), np.inf)
    np.maximum.at(least, part, (data.low - potential) / factor)
    np.minimum.at(most, part, (data.high - potential) / factor)
    low, high = least[part], most[part]
    # The shift is capped, since an upper bound may only stand for "no limit".
    shift = np.where(low > high, (low + high) / 2, np.minimum(high, low + 4 * data.potential_scale))
    levelled: Floats = potential + shift * factor
    return levelled
