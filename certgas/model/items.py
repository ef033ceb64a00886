"""The items of the model (2.6): nodes, arcs, switches and the rows that constrain them.

Numbers are exact, and items refer to each other by position. An item's `notes` mean nothing to a
proof and may hold anything; its `metadata` reads them as a typed record.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certgas.model.metadata.records import ArcMetadata, NodeMetadata, SwitchMetadata
from certgas.support.rationals import ONE, ZERO

Interval = tuple[Fraction, Fraction]
OpenInterval = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Node:
    id: str
    supply: Fraction
    pressure: Interval
    notes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def metadata(self) -> NodeMetadata:
        return NodeMetadata(self.notes)

    @property
    def stated_pressure(self) -> Interval:
        """Its limits as the input gives them, without the margin."""
        return max(self.pressure[0] - (self.metadata.margin or ZERO), ZERO), self.pressure[1]

    @property
    def label(self) -> str:
        """The name by which options refer to the node, even if its notes give a number."""
        return str(self.metadata.raw(NodeMetadata.label, self.id))


@dataclass(frozen=True)
class Switch:
    id: str
    cost: Fraction = ZERO
    notes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def metadata(self) -> SwitchMetadata:
        return SwitchMetadata(self.notes)

    @property
    def investment(self) -> Fraction:
        """The part of its cost that is neither upkeep nor energy."""
        metadata = self.metadata
        return ZERO if metadata.is_running_cost else self.cost - (metadata.upkeep or ZERO)


@dataclass(frozen=True)
class LogicRow:
    """Σ terms[s] · x_s + Σ flows[a] · q_a ≤ at_most, a row of (2.6m)."""

    terms: Mapping[int, Fraction]
    at_most: Fraction
    flows: Mapping[int, Fraction] = field(default_factory=dict)


@dataclass(frozen=True)
class RangeRow:
    """A row of an arc's operating range (2.6c), with its coefficients of q, p_from and p_to."""

    q: Fraction
    p_from: Fraction
    p_to: Fraction
    at_most: Fraction
    start: Fraction | None = None
    """If given, the row holds only when the arc's flow is at least this."""


@dataclass(frozen=True)
class Arc:
    """An arc that is on obeys α q|q|^k − βy = π_tail − γ π_head (2.6b). Otherwise q = 0."""

    id: str
    tail: int
    head: int
    alpha: Fraction
    flow: Interval
    k: int = 1
    gamma: Fraction = ONE
    beta: Fraction = ZERO
    y: OpenInterval = (ZERO, ZERO)
    switch: int | None = None
    range: tuple[RangeRow, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    inner: tuple[RangeRow, ...] = ()
    """Further rows, which a plan obeys and no refutation reads.

    `range` allows at least what a curved limit allows, and with these rows at most that.
    """

    @property
    def metadata(self) -> ArcMetadata:
        return ArcMetadata(self.notes)

    def plan_rows(self) -> tuple[RangeRow, ...]:
        """The rows that a plan obeys, but for the outer steps that an inner one implies."""
        inner = {(r.start, r.q, r.p_to, r.at_most): r.p_from for r in self.inner}
        twins = ((r, inner.get((r.start, r.q, r.p_to, r.at_most))) for r in self.range)
        return (*(r for r, p_from in twins if p_from is None or p_from < r.p_from), *self.inner)

    @property
    def element(self) -> str:
        """The name by which options refer to the arc's element, even if its notes give a number."""
        return str(self.metadata.raw(ArcMetadata.element, self.id))

    @property
    def lift(self) -> OpenInterval:
        """The range of βy; None is an infinite end."""
        if not self.beta:
            return ZERO, ZERO
        low, high = (None if end is None else self.beta * end for end in self.y)
        return (low, high) if self.beta > 0 else (high, low)


@dataclass(frozen=True, eq=False, repr=False)
class InstanceData:
    """Everything that an instance file stores. `Instance` adds what follows from it."""

    name: str
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    switches: tuple[Switch, ...] = ()
    logic: tuple[LogicRow, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
