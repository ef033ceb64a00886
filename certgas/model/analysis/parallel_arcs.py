"""Kinds of arcs, and which parallel arcs share one flow variable."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from certgas.model.instance import Arc, Instance, RangeRow
from certgas.support.rationals import ZERO


def is_ratio(row: RangeRow) -> bool:
    """Whether the row holds in π = p² too, so that it needs no pressure variable."""
    return not row.q and not row.at_most


def is_curved(arc: Arc) -> bool:
    """Whether the arc has the quadratic loss α q|q| of a pipe or a resistor."""
    return arc.k == 1 and arc.alpha > 0


def is_pipe(arc: Arc) -> bool:
    """Whether α q|q| = π_tail − γ π_head, with α > 0, is all that the arc asks of its ends."""
    return is_curved(arc) and not arc.range and arc.lift == (ZERO, ZERO)


def is_short(arc: Arc) -> bool:
    """Whether the arc, when it is on, does nothing but keep its ends at one pressure."""
    return not arc.alpha and arc.gamma == 1 and not arc.range and arc.lift == (ZERO, ZERO)


def is_supply_arc(arc: Arc) -> bool:
    """Whether the arc only limits its flow, as one does that stands for a range of supply."""
    return arc.lift == (None, None) and not (arc.range or arc.inner) and arc.switch is None


def drop_of(arc: Arc) -> tuple[object, ...]:
    """A key that two arcs share if they have the same drop π_tail − γ π_head, up to its sign."""
    ends = arc.tail, arc.head
    return *(sorted(ends) if arc.gamma == 1 else ends), arc.gamma


class ParallelArcs(NamedTuple):
    """Pipes with one drop, a station's modes, or one arc. The first arc gives the direction."""

    arcs: tuple[int, ...]
    exclusion: int | None = None
    """The logic row that lets at most one of a station's modes be on."""


def group_parallel_arcs(instance: Instance) -> list[ParallelArcs]:
    """A partition of the arcs, in the order of each group's first arc.

    An arc whose flow is in a logic row stands alone, unless a meter reads it. That one stays among
    its station's modes for the tree, and no heuristic sees the meter.
    """
    exclusions = defaultdict(list)
    for number, row in enumerate(instance.logic):
        if not row.flows and row.at_most - sum(c for c in row.terms.values() if c < 0) == 1:
            for switch in (s for s, c in row.terms.items() if c == 1):
                exclusions[switch].append(number)

    def stations(arcs: list[int]) -> Iterator[ParallelArcs]:
        switch = {a: s for a in reversed(arcs) if (s := instance.arcs[a].switch) is not None}
        while arcs:
            best = ParallelArcs((arcs[0],))
            for row in exclusions.get(switch.get(arcs[0], -1), ()):
                terms = instance.logic[row].terms
                modes = {s: a for a, s in switch.items() if a in arcs and terms.get(s) == 1}
                if len(modes) > len(best.arcs):
                    best = ParallelArcs(tuple(sorted(modes.values())), row)
            yield best
            arcs = [a for a in arcs if a not in best.arcs]

    pipes: dict[object, list[int]] = defaultdict(list)
    others = defaultdict(list)
    alone = {arc for row in instance.logic for arc in row.flows}
    if instance.energy:
        alone = {a for a in alone if instance.arcs[a].metadata.kind != "compressor"}
    for index, arc in enumerate(instance.arcs):
        if index in alone:
            pipes[index].append(index)
        elif is_pipe(arc):
            pipes[drop_of(arc)].append(index)
        else:
            others[frozenset((arc.tail, arc.head))].append(index)
    groups = [ParallelArcs(tuple(arcs)) for arcs in pipes.values()]
    groups += [station for arcs in others.values() for station in stations(arcs)]
    return sorted(groups, key=lambda group: group.arcs[0])
