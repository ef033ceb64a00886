"""The input's limits on pressure, flow and operation in words, and which of them bind."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from certgas.explanation.document import Marks
from certgas.proof.causes import Limit, Weights
from certgas.proof.header import CheckedArc, Number
from certgas.results.figures import near
from certgas.results.naming import NamedNetwork, shown
from certgas.results.plans import Load, loads
from certgas.support.floats import to_float
from certgas.support.graphs import spanning_forest
from certgas.support.wording import series

_MOST_LIMITS = 4
_NEGLIGIBLE = 0.02
"""A limit whose weight is below this share of the largest weight is not named."""
_NAMED_ROWS = {
    "power": "power limit",
    "velocity": "velocity limit",
    "surge": "surge line",
    "choke": "choke line",
    "speed": "speed limit",
    "torque": "torque limit",
    "map": "edge of the machine maps",
}


def limit_words(network: NamedNetwork, limit: Limit) -> str:
    """Describe a limit, as in "the minimum of 42 bar at exit Kestlow"."""
    kind, item, side = limit
    if kind == "pressure":
        value = network.units.pressure(item).say(network.instance.nodes[item].pressure[side == 1])
        return f"the {'maximum' if side == 1 else 'minimum'} of {value} at {network.node(item)}"
    arc = network.instance.arcs[item]
    element = network.element(arc)
    if configuration := shown(network.arc_metadata[item].configuration):
        element += f" in its configuration {configuration}"
    if kind == "range":
        return f"the {row_words(network, arc, side)} of {element}"
    end = arc.flow[side == 1]
    value, is_cap = network.units.flow_of(arc.head.id).say(abs(Fraction(end))), side * end > 0
    if network.is_cut(arc):
        return f"the limit on {network.element(arc)} ({value})"
    if network.kind(arc) == "supply":
        what = f"{'largest' if is_cap else 'least'} {'supply' if end > 0 else 'offtake'}"
        return f"the {what} of {value} at {network.node(arc.head.id)}"
    if not end:
        return f"the one direction of flow in {network.element(arc)}"
    return f"the {'flow limit' if is_cap else 'least flow'} of {element} ({value})"


def row_words(network: NamedNetwork, arc: CheckedArc, index: int) -> str:
    """Name a row of an arc's operating range, from the metadata or else from its coefficients."""
    row, units = arc.range[index], network.units
    metadata = network.arc_metadata[arc.id]
    name = str(metadata.limits[index]) if len(metadata.limits) == len(arc.range) else ""
    if name == "power" and (watts := metadata.drive.power_max):
        return f"power limit ({near(watts / 10**6, 3)} MW)"
    if name == "velocity" and (speed := metadata.velocity_max):
        return f"velocity limit ({near(speed, 3)} m/s)"
    if name in _NAMED_ROWS:
        return _NAMED_ROWS[name]
    if row.q or row.start is not None or not (row.p_from or row.p_to):
        return "velocity limit" if network.kind(arc) == "pipe" else "operating range"
    if not (row.p_from and row.p_to):
        coefficient, end = (row.p_from, arc.tail) if row.p_from else (row.p_to, arc.head)
        value = units.pressure(end.id).say(row.at_most / coefficient)
        return f"{_extreme(coefficient)} {'inlet' if row.p_from else 'outlet'} pressure ({value})"
    if row.p_from == -row.p_to:
        value = units.difference.say(row.at_most / row.p_from)
        return f"{_extreme(row.p_from)} pressure drop ({value})"
    if row.p_from * row.p_to < 0:
        return f"{_extreme(row.p_to)} pressure ratio ({near(-row.p_from / row.p_to, 3)})"
    return "operating range"


def limits_words(network: NamedNetwork, limits: Iterable[Limit]) -> str:
    return series(dict.fromkeys(limit_words(network, limit) for limit in limits), _MOST_LIMITS)


def _heaviest(network: NamedNetwork, causes: Weights) -> list[Limit]:
    """Choose the limits to name: those with the most weight, and the first of each kind.

    An element's limit shows what is too small, a maximum pressure what caps the supply, and a
    minimum pressure, however slight its weight, where the gas has to arrive.
    """
    # A flow limit above the total offtake only keeps the domain finite, so it is not a cause.
    offtakes = {
        (name, gas): load
        for gas in network.model.gases
        for name, load in zip(network.nominations, loads(network, gas), strict=True)
    }
    weights = {
        limit: weight
        for limit, weight in causes.limits.items()
        if weight > 0 and not _is_of_a_meter(network, limit)
        if not (limit.kind == "flow" and _is_redundant(network, limit, offtakes))
    }
    # The many rows of one power limit or machine map count together.
    alike: dict[str, Limit] = {}
    for limit in [limit for limit in weights if limit.kind == "range"]:
        first = alike.setdefault(limit.item + limit_words(network, limit), limit)
        weights[first] += weights.pop(limit) if first != limit else 0
    ranked = sorted(weights, key=lambda limit: -weights[limit])
    weighty = [limit for limit in ranked if weights[limit] > _NEGLIGIBLE * weights[ranked[0]]]
    elements = [limit for limit in weighty if limit.kind != "pressure"]
    minima = [limit for limit in ranked if (limit.kind, limit.side) == ("pressure", -1)]
    maxima = [limit for limit in weighty if (limit.kind, limit.side) == ("pressure", 1)]
    firsts = *elements[:1], *maxima[:1], *minima[:1]
    return list(dict.fromkeys([*weighty[: _MOST_LIMITS - 1], *firsts]))


def _is_of_a_meter(network: NamedNetwork, limit: Limit) -> bool:
    if limit.kind == "pressure":
        return bool(network.node_metadata[limit.item].meter.arc)
    return network.is_meter(network.instance.arcs[limit.item])


def _is_redundant(
    network: NamedNetwork, limit: Limit, offtakes: Mapping[tuple[str, str], Load]
) -> bool:
    arc = network.instance.arcs[limit.item]
    if network.kind(arc) == "supply" or _may_recirculate(network, arc):
        return False
    name, gas = network.nomination(arc.tail.id), network.arc_metadata[arc.id].gas
    _, least, most = offtakes.get((name, gas), offtakes[name, ""])
    # A refuted range of offtakes already fails at its lowest. Its highest only bounds the model.
    offtake = least if network.model.options.grows else most
    return limit.side * arc.flow[limit.side == 1] >= offtake


def _may_recirculate(network: NamedNetwork, arc: CheckedArc) -> bool:
    """Whether the arc is a compressor in a loop of pipes, whose flow may exceed the nomination."""
    if network.kind(arc) != "compressor":
        return False
    model = network.model
    pipes = {
        a: (p.tail, p.head) for a, p in enumerate(model.arcs) if p.switch is None and not p.beta
    }
    leaders = zip(model.nodes, spanning_forest(len(model.nodes), pipes)[0], strict=True)
    return len({leader for node, leader in leaders if node.id in (arc.tail.id, arc.head.id)}) == 1


def binding_limits(network: NamedNetwork, causes: Weights) -> tuple[str, Marks]:
    """Name the limits that weigh most in `causes`, and mark them. Both are empty if none does."""
    if not (limits := _heaviest(network, causes)):
        return "", Marks()
    first, marks = limits[0], Marks()
    for kind, item, _ in limits:
        (marks.nodes if kind == "pressure" else marks.route).append(item)
    node = first.item if first.kind == "pressure" else network.instance.arcs[first.item].tail.id
    offtakes = _offtakes(network, causes, network.nomination(node))
    plural = "s" * (len(offtakes) > 1)
    load = f", with the offtake{plural} at {series(offtakes, _MOST_LIMITS)}" if offtakes else ""
    words = limits_words(network, limits)
    # A power limit is modelled in steps, and the proof stops at the first step that is too low.
    caveat = " The power may fall far shorter than the figures show." * ("power limit (" in words)
    return f"The limits that weigh most{network.under(node)}: {words}{load}.{caveat}", marks


def _offtakes(network: NamedNetwork, causes: Weights, nomination: str) -> list[str]:
    """Rank the offtakes that contribute to a contradiction, by their flows and dual prices.

    Supplies balance, so only differences of price matter. They are taken from the largest source.
    """
    nodes = [n for n in network.instance.nodes.values() if network.nomination(n.id) == nomination]
    source = max(nodes, key=lambda node: (network.role(node.id) == "auxiliary", node.supply))
    prices = causes.prices
    weights = {
        network.node(node.id): (prices[node.id] - prices[source.id]) * to_float(-node.supply)
        for node in nodes
        if node.supply < 0
    }
    least = max(_NEGLIGIBLE * max(weights.values(), default=0), 1e-6 * max(causes.limits.values()))
    return sorted((name for name in weights if weights[name] > least), key=lambda n: -weights[n])


def _extreme(coefficient: Number) -> str:
    return "greatest" if coefficient > 0 else "least"
