"""Supplies that may vary. Each is an arc from an auxiliary node, with no tie to the pressures."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from certgas.model.instance import Arc, Interval, LogicRow, Node
from certgas.network.modes import UNLIMITED
from certgas.support.rationals import ONE, ZERO


def auxiliary_node(label: str, supply: Fraction, prefix: str, tag: Mapping[str, str]) -> Node:
    return Node(prefix + label, supply, (ONE, ONE), {"label": label, "kind": "auxiliary", **tag})


def supply_arc(
    name: str, ends: tuple[int, int], flow: Interval, prefix: str, tag: Mapping[str, str]
) -> Arc:
    notes = {"element": name, "kind": "supply", **tag}
    return Arc(prefix + name, *ends, ZERO, flow, beta=ONE, y=UNLIMITED, notes=notes)


def in_proportion(shares: Mapping[int, Fraction]) -> Iterator[LogicRow]:
    """Rows that keep the flows of these arcs in the ratio of their shares, none of which is 0."""
    largest = max(shares, key=lambda arc: abs(shares[arc]), default=0)
    for arc, share in shares.items():
        if arc != largest:
            for sign in ONE, -ONE:
                yield LogicRow({}, ZERO, {arc: sign, largest: -sign * share / shares[largest]})
