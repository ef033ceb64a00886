"""The records of a comparison certificate, and their encoding in a proof.

Nodes, arcs and switches are positions. Pairs are (forward, backward): what limits the pressure at
an arc's head, and at its tail.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from certgas.model.instance import Instance
from certgas.support.rationals import rational_text


@dataclass(frozen=True)
class Reference:
    """Rational values by arc and node that obey (3.1c) exactly, and the laws (3.1b) nearly."""

    flow: tuple[Fraction, ...]
    y: tuple[Fraction, ...]
    pressure: tuple[Fraction, ...]


class ArcBounds(NamedTuple):
    kappa: int
    """κ_a of (3.9h) is 1 if the reference's flow is below its bounds, and −1 if above."""
    kappa_tilde: int
    """κ̃_a of (3.9i) is 1 if the comparison along the arc depends on its flow."""
    by_law: tuple[bool, bool]
    """Whether s̄_a = 0 (3.9a) and s̲_a = 0 (3.9b): βỹ is at its greatest, and at its least."""
    by_row: tuple[int | None, int | None]
    """A tight range row that makes x̄_a = 0 (3.9c), and one that makes x̲_a = 0 (3.9d)."""

    def limits(self, side: int) -> bool:
        """Whether x̄_a = 0 (side 0) or x̲_a = 0 (side 1)."""
        return self.by_law[side] or self.by_row[side] is not None


class Bounds(NamedTuple):
    """The constants (3.9) of the MILP, which are also the bounds (4.3) of its dual."""

    kappa: list[int]
    """κ_v of (3.9g) is 1 if the reference's pressure is above its bounds, and −1 if below."""
    at_upper: list[bool]
    """Whether x̄⁺_v = 0 (3.9e)."""
    at_lower: list[bool]
    """Whether x̄⁻_v = 0 (3.9f)."""
    arcs: Mapping[int, ArcBounds]
    """The constants of the arcs that are on."""


class SplitAt(NamedTuple):
    arc: int
    at: Fraction


class CutSet(NamedTuple):
    nodes: Collection[int]
    closes: bool = False


class Leg(NamedTuple):
    """A step along an arc, by its law or else by a range row."""

    arc: int
    forward: bool
    row: int | None = None


class Mesh(NamedTuple):
    nodes: Collection[int]
    exit: int


class Walk(NamedTuple):
    start: int
    legs: Sequence[Leg | Mesh]
    is_circuit: bool = False


Case = SplitAt | CutSet | Walk


@dataclass(frozen=True)
class Certificate:
    """Proves that no design which agrees with `setting` is feasible."""

    instance: Instance
    setting: dict[int, int]
    cases: Sequence[Case]
    reference: Reference | None = None
    bounds: Bounds | None = None
    """A certificate of one cut has neither a reference nor bounds."""

    def to_json(self) -> dict[str, Any]:
        return {
            "setting": {self.instance.switches[s].id: value for s, value in self.setting.items()},
            "reference": self.reference and self._reference(self.reference),
            "bounds": self.bounds and self._bounds(self.bounds),
            "cases": [self._entry(case) for case in self.cases],
        }

    def _reference(self, point: Reference) -> dict[str, Any]:
        def by_id(items: Sequence[Any], values: Iterable[Fraction]) -> dict[str, str]:
            return {item.id: rational_text(v) for item, v in zip(items, values, strict=True)}

        arcs, nodes = self.instance.arcs, self.instance.nodes
        return {
            "q": by_id(arcs, point.flow),
            "y": by_id(arcs, point.y),
            "pi": by_id(nodes, (p * abs(p) for p in point.pressure)),
            "p": by_id(nodes, point.pressure),
        }

    def _bounds(self, bounds: Bounds) -> dict[str, Any]:
        def zero_if(ids: list[str], flags: Iterable[bool]) -> dict[str, int | None]:
            return {name: 0 if flag else None for name, flag in zip(ids, flags, strict=True)}

        nodes = [node.id for node in self.instance.nodes]
        arcs, on = [self.instance.arcs[a].id for a in bounds.arcs], bounds.arcs.values()
        return {
            "kappa_v": dict(zip(nodes, bounds.kappa, strict=True)),
            "x_plus": zero_if(nodes, bounds.at_upper),
            "x_minus": zero_if(nodes, bounds.at_lower),
            "kappa_a": dict(zip(arcs, (b.kappa for b in on), strict=True)),
            "kappa_tilde": dict(zip(arcs, (b.kappa_tilde for b in on), strict=True)),
            "s_upper": zero_if(arcs, (b.by_law[0] for b in on)),
            "s_lower": zero_if(arcs, (b.by_law[1] for b in on)),
            "x_upper": zero_if(arcs, (b.limits(0) for b in on)),
            "x_lower": zero_if(arcs, (b.limits(1) for b in on)),
        }

    def _entry(self, entry: Case | Leg | Mesh) -> dict[str, Any]:
        arcs, nodes = self.instance.arcs, self.instance.nodes
        match entry:
            case SplitAt(arc, at):
                return {"split": arcs[arc].id, "at": rational_text(at)}
            case CutSet(inside, closes):
                cut = {"cut": [nodes[v].id for v in sorted(inside)]}
                return {**cut, "closes": True} if closes else cut
            case Walk(start, legs, is_circuit):
                kind = "circuit" if is_circuit else "path"
                return {kind: nodes[start].id, "legs": [self._entry(leg) for leg in legs]}
            case Leg(arc, forward, row):
                leg = {"arc": arcs[arc].id, "forward": forward}
                return leg if row is None else {**leg, "row": row}
            case Mesh(inside, exit):
                return {"mesh": [nodes[v].id for v in sorted(inside)], "exit": nodes[exit].id}
