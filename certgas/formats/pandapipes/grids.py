"""What the external grids give or take: whatever balances their part of the network."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from math import isqrt

from certgas.network import modes
from certgas.network.balance import connected, finite_supplies
from certgas.network.components import HIGHEST_PRESSURE, Network, Nomination
from certgas.options.reading import Reading
from certgas.physics.precision import rounded
from certgas.support.errors import warn
from certgas.support.rationals import ZERO
from certgas.support.wording import listing

_PER_KILOGRAM = 10**6


def with_grids(
    network: Network, nomination: Nomination, grids: Collection[str], reading: Reading
) -> Nomination:
    """The nomination, with a supply for each of `grids` that it does not name itself."""
    given = finite_supplies(nomination)
    supplies, free = dict(given), set(grids) - given.keys()
    driven = rounded(sum(_driven_flows(network, free, reading), ZERO) * Fraction(11, 10), 2)
    cut_off: list[str] = []
    shut_in: list[str] = []
    for part in connected(network.junctions, ((e.tail, e.head) for e in network.elements.values())):
        lows, highs = ([given[node][end] for node in part if node in given] for end in (0, 1))
        match [node for node in part if node in free]:
            case [grid]:
                supplies[grid] = -sum(highs, ZERO), -sum(lows, ZERO)
            case [] if max(highs, default=0) <= 0:
                cut_off += (node for node in part if node in given and given[node][1] < 0)
            case [] if min(lows) >= 0:
                shut_in += (node for node in part if node in given and given[node][0] > 0)
            case several:
                taken = -sum((low for low in lows if low < 0), ZERO)
                offered = sum((high for high in highs if high > 0), ZERO)
                supplies |= dict.fromkeys(several, (-offered - driven, taken + driven))
    if cut_off:
        warn(
            f"{nomination.place}: no gas can reach {listing(cut_off)}. pandapipes would leave "
            "these sinks out. Here they count: connect them, or take them out of service."
        )
    if shut_in:
        warn(
            f"{nomination.place}: the gas of {listing(shut_in)} is shut off from every sink and "
            "grid. pandapipes would leave these sources out. Here they count: connect them, or "
            "take them out of service."
        )
    entering = sum((high for _, high in supplies.values() if high > 0), ZERO)
    return replace(
        nomination, supplies=supplies, cap=entering + driven, exact=bool(free) or nomination.exact
    )


def _driven_flows(network: Network, grids: Collection[str], reading: Reading) -> Iterator[Fraction]:
    """Bounds on what flows whatever is nominated: from grid to grid, and round a compressor.

    Each is a maximum flow, in which a pipe has all of the highest pressure to itself.
    """
    elements = network.elements.values()
    forced = (mode.flow[0] for element in elements for mode in element.modes)
    yield from (flow for flow in forced if flow is not None and flow > 0)
    compressors = [e for e in elements if e.kind == "compressor" and e.cost is None]
    # Where gas may circulate, the compiler bounds that itself.
    routes = [(e.head, [e.tail]) for e in compressors if not reading.circulation]
    routes += [(grid, [g for g in grids if g != grid]) for grid in grids if len(grids) > 1]
    if not routes:
        return
    import networkx

    ends = (end for junction in network.junctions.values() for end in junction.pressure)
    top = 2 * max(end for end in ends if end != HIGHEST_PRESSURE)
    for rows in (mode.rows for element in compressors for mode in element.modes):
        ratios = (-row.p_from / row.p_to for row in rows if row.p_from < 0 < row.p_to)
        top = min(top * max(ratios, default=1), HIGHEST_PRESSURE)
    graph, capacity = networkx.DiGraph(), Counter[tuple[str, str]]()
    graph.add_nodes_from(network.junctions)
    for element in elements:
        way, alpha = (element.tail, element.head), element.law.alpha
        if alpha:
            most = isqrt(int((top * _PER_KILOGRAM) ** 2 / alpha))
            capacity.update({way: most, way[::-1]: most})
        else:
            both = element.kind != "compressor" and any(
                modes.allows_backward(mode.flow) for mode in element.modes
            )
            graph.add_edges_from([way, way[::-1]][: 1 + both])
    graph.add_edges_from(
        [(*way, {"capacity": c}) for way, c in capacity.items() if way not in graph.edges]
    )
    for start, goals in routes:
        graph.add_edges_from((goal, 0) for goal in goals)
        try:
            yield Fraction(networkx.maximum_flow_value(graph, start, 0), _PER_KILOGRAM)
        except networkx.NetworkXUnbounded:
            # No flow is needed where no pipe is in the way, but the other ways still count.
            yield Fraction(capacity.total() if reading.circulation else 0, _PER_KILOGRAM)
        graph.remove_node(0)
