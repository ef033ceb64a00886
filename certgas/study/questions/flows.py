"""Reading and changing what a nomination lets enter and leave, in a network or in an instance."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Instance, OpenInterval
from certgas.model.metadata.records import NodeMetadata
from certgas.network.balance import balanced, finite_ranges
from certgas.network.components import Scenario
from certgas.network.modes import intersection
from certgas.study.questions.transformation import assuming
from certgas.study.supplies import auxiliary_node, in_proportion, supply_arc
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO
from certgas.support.wording import listing

Supplies = dict[str, OpenInterval]
"""The range of the flow that enters at each node. It is negative where gas leaves."""


def nominated(case: Scenario | Instance) -> Supplies:
    """The supply of every node, balanced as it would be for any other question."""
    if isinstance(case, Instance):
        ranges = {head: case.arcs[a].flow for head, a in _supply_arcs(case).items()}
        return {
            node.label: (node.supply + low, node.supply + high)
            for n, node in enumerate(case.nodes)
            if not node.metadata.is_auxiliary
            for low, high in [ranges.get(n, (ZERO, ZERO))]
        }
    network, nomination = case
    supplies: Supplies = dict.fromkeys(network.junctions, (ZERO, ZERO))
    for node, (low, high) in balanced(network, nomination)[0].items():
        # A limit that is missing must not turn into the nominated flow.
        least, most = nomination.supplies[node]
        supplies[node] = None if least is None else low, None if most is None else high
    return supplies


def renominated(
    case: Scenario | Instance,
    supplies: Supplies,
    shares: Mapping[str, Fraction],
    sentences: Iterable[str] = (),
) -> Scenario | Instance:
    """The case with these supplies, of which those with `shares` keep that proportion."""
    if isinstance(case, Instance):
        return assuming(_in_instance(case, supplies, shares), *sentences)
    network, nomination = case
    said = [*nomination.assumptions, *balanced(network, nomination)[1], *sentences]
    before = nominated(case)
    if beyond := [
        node
        for node, junction in network.junctions.items()
        if junction.kind is not None
        and supplies[node] != before[node]
        and supplies[node] != intersection(supplies[node], junction.supply)
    ]:
        said.append(f"The flowMin and flowMax of {listing(beyond)} do not limit this question.")
    return network, replace(
        nomination, supplies=supplies, shares=shares, assumptions=tuple(said), exact=True
    )


def with_hub(instance: Instance) -> tuple[Instance, int]:
    """The instance with an auxiliary node for the supplies that vary, and that node."""
    for hub, node in enumerate(instance.nodes):
        if node.metadata.is_auxiliary:
            return instance, hub
    return with_auxiliary(instance, "supply")


def with_auxiliary(instance: Instance, name: str) -> tuple[Instance, int]:
    taken = {node.id for node in instance.nodes}
    node = auxiliary_node(name, ZERO, _free_prefix(taken, name), _nomination(instance))
    return replace(instance, nodes=(*instance.nodes, node)), len(instance.nodes)


def with_supply_arcs(
    instance: Instance, arcs: Mapping[str, tuple[int, int, Fraction, Fraction]]
) -> Instance:
    """Add supply arcs. `arcs` gives the two ends and the flow bounds for each name."""
    nomination, taken = _nomination(instance), {arc.id for arc in instance.arcs}
    added = (
        supply_arc(name, (tail, head), (low, high), _free_prefix(taken, name), nomination)
        for name, (tail, head, low, high) in arcs.items()
    )
    return replace(instance, arcs=(*instance.arcs, *added))


def _nomination(instance: Instance) -> str | None:
    name: str | None = instance.nodes[0].metadata.raw(NodeMetadata.nomination)
    return name


def _free_prefix(taken: set[str], name: str) -> str:
    prefix = ""
    while prefix + name in taken:
        prefix += "'"
    return prefix


def _supply_arcs(instance: Instance) -> dict[int, int]:
    """For each node, the arc that brings the part of its supply that varies."""
    hubs = {n for n, node in enumerate(instance.nodes) if node.metadata.is_auxiliary}
    touching = [a for a, arc in enumerate(instance.arcs) if {arc.tail, arc.head} & hubs]
    found = {instance.arcs[a].head: a for a in touching}
    labels = [node.label for node in instance.nodes if not node.metadata.is_auxiliary]
    if len(instance.nominations) > 1 or len(set(labels)) < len(labels):
        raise InputError(
            f"{instance.name}: this instance holds several nominations. Give the files that it was "
            "made from, or an instance of one."
        )
    if len(hubs) > 1 or hubs & found.keys() or len(found) < len(touching):
        raise InputError(
            f"{instance.name}: its supplies cannot be told from its auxiliary nodes. Give it at "
            "most one, with at most one arc from there to each node."
        )
    return found


def _in_instance(instance: Instance, wanted: Supplies, shares: Mapping[str, Fraction]) -> Instance:
    supplies = finite_ranges(wanted)
    instance, hub = with_hub(instance)
    own, nodes, arcs = _supply_arcs(instance), list(instance.nodes), list(instance.arcs)
    place = {node.label: n for n, node in enumerate(nodes) if n != hub}
    added: dict[str, tuple[int, int, Fraction, Fraction]] = {}
    for name, (low, high) in supplies.items():
        n = place[name]
        varies = n in own or low != high
        nodes[n] = replace(nodes[n], supply=ZERO if varies else low)
        if n in own:
            arcs[own[n]] = replace(arcs[own[n]], flow=(low, high))
        elif varies:
            own[n] = len(arcs) + len(added)
            added[f"supply:{name}"] = hub, n, low, high
    rest = -sum((nodes[n].supply for n in place.values()), ZERO)
    nodes[hub] = replace(nodes[hub], supply=rest)
    rows = in_proportion({own[place[n]]: s for n, s in shares.items() if place[n] in own})
    changed = replace(instance, nodes=(*nodes,), arcs=(*arcs,), logic=(*instance.logic, *rows))
    return with_supply_arcs(changed, added)
