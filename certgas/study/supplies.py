"""Supplies that may vary. Each is an arc from an auxiliary node, with no tie to the pressures."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from certgas.model.instance import Arc, Interval, LogicRow, Node
from certgas.model.metadata.records import ArcMetadata, NodeMetadata
from certgas.network.modes import UNLIMITED
from certgas.support.rationals import ONE, ZERO


def auxiliary_node(label: str, supply: Fraction, prefix: str, nomination: str | None) -> Node:
    metadata = NodeMetadata.of(label=label, kind="auxiliary", nomination=nomination)
    return Node(prefix + label, supply, (ONE, ONE), metadata.notes)


def supply_arc(
    name: str,
    ends: tuple[int, int],
    flow: Interval,
    prefix: str,
    nomination: str | None,
    sold: bool = False,
) -> Arc:
    notes = ArcMetadata.of(element=name, kind="supply", nomination=nomination, sold=sold).notes
    return Arc(prefix + name, *ends, ZERO, flow, beta=ONE, y=UNLIMITED, notes=notes)


def in_proportion(shares: Mapping[int, Fraction]) -> Iterator[LogicRow]:
    """Rows that keep the flows of these arcs in the ratio of their shares, none of which is 0."""
    largest = max(shares, key=lambda arc: abs(shares[arc]), default=0)
    for arc, share in shares.items():
        if arc != largest:
            for sign in ONE, -ONE:
                yield LogicRow({}, ZERO, {arc: sign, largest: -sign * share / shares[largest]})
