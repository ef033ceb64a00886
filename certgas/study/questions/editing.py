"""Changes to a network or an instance that several questions make."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from certgas.model.instance import Instance, LogicRow
from certgas.network.components import Network


def without_elements(network: Network, gone: Collection[str]) -> Network:
    """Remove elements from the network, and from the combined decisions that name them."""
    groups = tuple(
        replace(
            group,
            decisions={
                name: {element: states for element, states in asked.items() if element not in gone}
                for name, asked in group.decisions.items()
            },
        )
        for group in network.groups
    )
    elements = {name: element for name, element in network.elements.items() if name not in gone}
    return replace(network, elements=elements, groups=groups)


def without_arcs(instance: Instance, element: str) -> Instance:
    """Drop an element's arcs. The switches of its modes stay, and have no effect."""
    kept = [a for a, arc in enumerate(instance.arcs) if arc.element != element]
    moved = {old: new for new, old in enumerate(kept)}
    same = {switch: switch for switch in range(len(instance.switches))}
    logic = tuple(renumbered(row, same, moved) for row in instance.logic)
    return replace(instance, arcs=tuple(instance.arcs[a] for a in kept), logic=logic)


def renumbered(row: LogicRow, switches: Mapping[int, int], arcs: Mapping[int, int]) -> LogicRow:
    """Move a row to new positions. An arc that has none carries nothing, so its term goes."""
    return LogicRow(
        {switches[s]: value for s, value in row.terms.items()},
        row.at_most,
        {arcs[a]: value for a, value in row.flows.items() if a in arcs},
    )


def assuming(instance: Instance, *sentences: str) -> Instance:
    return instance.with_metadata(assumptions=[*instance.metadata.assumptions, *sentences])
