"""Making a nomination balance, so that a rounding error is not proved infeasible."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import cast

from certgas.model.instance import Interval, OpenInterval
from certgas.network.components import Network, Nomination
from certgas.support.errors import InputError
from certgas.support.graphs import spanning_forest
from certgas.support.rationals import ZERO
from certgas.support.wording import figure, quoted

TOLERANCE = Fraction(1, 1000)


def finite_supplies(nomination: Nomination) -> dict[str, Interval]:
    if len(parts := nomination.by_gas().values()) > 1:
        finite = {node: flow for part in parts for node, flow in finite_supplies(part).items()}
        return {node: finite[node] for node in nomination.supplies}
    ranges = nomination.supplies.values()
    if any(low is None for low, _ in ranges) and any(high is None for _, high in ranges):
        raise InputError(
            f"{nomination.place}: neither what enters nor what leaves has a limit. Give one."
        )
    return finite_ranges(nomination.supplies)


def finite_ranges(supplies: Mapping[str, OpenInterval]) -> dict[str, Interval]:
    """The supplies, with each missing limit replaced by what the other nodes can take or give."""
    ranges = supplies.values()
    if all(low is not None and high is not None for low, high in ranges):
        return cast(dict[str, Interval], dict(supplies))
    offered = sum((max(high or ZERO, ZERO) for _, high in ranges), ZERO)
    wanted = sum((max(-(low or ZERO), ZERO) for low, _ in ranges), ZERO)
    return {
        node: (
            min(high or ZERO, ZERO) - offered if low is None else low,
            max(low or ZERO, ZERO) + wanted if high is None else high,
        )
        for node, (low, high) in supplies.items()
    }


def require_member(nomination: Nomination) -> None:
    """Every member of an empty set works, which nobody means to ask."""
    for part in nomination.by_gas().values():
        ranges = finite_supplies(part).values()
        least, most = _total(low for low, _ in ranges), _total(high for _, high in ranges)
        if (part.sold or part is nomination) and part.must_balance and not least <= 0 <= most:
            more, less = ("enter", "leave") if least > 0 else ("leave", "enter")
            raise InputError(
                f"{part.place}: no choice within the `any` ranges balances, since at least "
                f"{figure(max(least, -most))} kg/s more must {more} than can {less}. Widen a range."
            )


def total_injection(supplies: Mapping[str, Interval]) -> Fraction:
    return _total(high for _, high in supplies.values() if high.numerator > 0)


def balanced(network: Network, nomination: Nomination) -> tuple[dict[str, Interval], list[str]]:
    """The supplies, with each connected part's small imbalance moved to its largest entry.

    Also returns a sentence for each such move. A larger difference in a part, or between ranges,
    is a real infeasibility and stays.
    """
    supplies = finite_supplies(nomination)
    if nomination.exact:
        return supplies, []
    for own in nomination.by_gas().values():
        _require_balance([supplies[node] for node in own.supplies], own.place)
    moves = []
    edges = ((element.tail, element.head) for element in network.elements.values())
    for nodes in connected(network.junctions, edges):
        part = [node for node in nodes if node in supplies]
        entering, leaving = _totals([supplies[node][1] for node in part])
        if entering >= leaving:
            entering, leaving = _totals([supplies[node][0] for node in part])
            if entering <= leaving:
                continue
        if not _is_small(entering, leaving):
            continue
        largest, change = max(part, key=lambda node: supplies[node][1]), leaving - entering
        low, high = supplies[largest]
        if low == high:
            supplies[largest] = (low + change, high + change)
        else:
            supplies[largest] = (min(low, low + change), max(high, high + change))
        moves.append(
            f"To balance the nomination, the supply {'' if low == high else 'limit '}of node "
            f"{quoted(largest)} is {'raised' if change > 0 else 'lowered'} by "
            f"{figure(abs(change))} kg/s."
        )
    return supplies, moves


def _require_balance(ranges: list[Interval], place: str) -> None:
    if all(low == high for low, high in ranges):
        entering, leaving = _totals([low for low, _ in ranges])
        if not _is_small(entering, leaving):
            raise InputError(
                f"{place}: {figure(entering)} kg/s enter the network and "
                f"{figure(leaving)} kg/s leave it, which differs by more than 0.1 %. "
                "Correct the flows, or give an entry a range."
            )


def _totals(supplies: list[Fraction]) -> tuple[Fraction, Fraction]:
    entering = _total(supply for supply in supplies if supply.numerator > 0)
    return entering, entering - _total(supplies)


def _total(values: Iterable[Fraction]) -> Fraction:
    """Sum over a common denominator, which is faster than reducing each partial sum."""
    ratios = [value.as_integer_ratio() for value in values]
    common = math.lcm(*{bottom for _, bottom in ratios})
    return Fraction(sum(top * (common // bottom) for top, bottom in ratios), common)


def _is_small(entering: Fraction, leaving: Fraction) -> bool:
    return abs(entering - leaving) <= TOLERANCE * max(entering, leaving)


def connected(nodes: Iterable[str], edges: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The nodes of each connected component, in the order in which they are given."""
    place = {node: position for position, node in enumerate(nodes)}
    ends = ((place[tail], place[head]) for tail, head in edges)
    leaders, _ = spanning_forest(len(place), dict(enumerate(ends)))
    parts: dict[int, list[str]] = {}
    for node, leader in zip(place, leaders, strict=True):
        parts.setdefault(leader, []).append(node)
    return list(parts.values())
