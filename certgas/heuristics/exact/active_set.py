"""The active set of a point, which is the limits that it rests on, written as equations.

A witness is a box around the true solution, so it cannot rest on a limit unless it keeps that limit
exactly. Such a limit therefore becomes a *tie* between two potentials, or a pin on one. Tied nodes
form a group with one degree of freedom, and a pin takes it.
"""

from fractions import Fraction
from typing import NamedTuple

from certgas.heuristics.exact.limits import TIGHT, LimitKind, LinearLimits
from certgas.model.analysis.hydraulics import Level
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc
from certgas.support.graphs import rooted, spanning_forest
from certgas.support.rationals import ONE, ZERO, square_root

Terms = tuple[Fraction, Fraction, Fraction]
Pinned = dict[int, Fraction | None]
"""The groups that cannot move, by their leader, each with its value or None if any will do."""
_MINUS = -ONE
_EQUAL = ONE, _MINUS, ZERO


class Tie(NamedTuple):
    """The equation a z_tail + b z_head = c, for z = π and for z = p where that form exists."""

    tail: int
    head: int
    in_pi: Terms | None
    in_p: Terms | None
    arc: int | None = None
    """This is None for a pin, whose two ends are the same node."""


class NoWitness(Exception):
    """The point rests on limits that no witness of this shape can keep."""


class ActiveSet:
    """The limits that a point rests on, sorted by how a witness has to keep them."""

    def __init__(self, data: Analysis, limits: LinearLimits) -> None:
        arcs = data.instance.arcs
        self.on: list[int] = limits.on.nonzero()[0].tolist()
        self.lifts = {
            a: arcs[a].lift[0] or ZERO for a in self.on if data.lift_low[a] == data.lift_high[a]
        }
        """The arcs whose βy is settled, so that their law is an equation."""
        self.stuck: dict[int, Fraction | None] = {}
        """The arcs whose flow must not move, and the bound that it is on, if any."""
        self.pins: list[Tie] = []
        self.rows: list[tuple[int, int]] = []
        for kind, item, upper in limits.within(TIGHT):
            if kind is LimitKind.PRESSURE:
                pressure = data.instance.nodes[item].pressure[upper]
                self.pins.append(row_tie(item, item, ONE, ZERO, pressure))
            elif kind is LimitKind.FLOW:
                self.stuck[item] = arcs[item].flow[upper]
            elif kind is LimitKind.LIFT:
                self.lifts[item] = arcs[item].lift[upper] or ZERO
            elif kind is LimitKind.LOGIC:
                self.stuck = dict.fromkeys(data.flow_rows.rows[item].flows) | self.stuck
            else:
                arc = int(data.row_arc[item])
                if kind is LimitKind.START or data.row_q[item]:
                    self.stuck.setdefault(arc)
                if kind is LimitKind.RANGE:
                    self.rows.append((arc, int(data.row_index[item])))


def row_tie(
    tail: int, head: int, a: Fraction, b: Fraction, c: Fraction, arc: int | None = None
) -> Tie:
    if not a:
        tail, a, b = head, b, a
    squared = None if b and c else (a * abs(a), b * abs(b), c * abs(c))
    return Tie(tail, head, squared, (a, b, c), arc) if b else Tie(tail, tail, squared, (a, b, c))


def law_tie(index: int, arc: Arc, flow: Fraction, lift: Fraction) -> Tie:
    """Write the law of an arc whose flow and βy are known as a tie."""
    (top, bottom), (n, m), k = arc.alpha.as_integer_ratio(), flow.as_integer_ratio(), arc.k
    drop = Fraction(top * n * abs(n) ** k, bottom * m ** (1 + k)) if top and n else ZERO
    drop = drop - lift if lift else drop
    if arc.gamma == 1:
        in_p = None if drop else _EQUAL
        return Tie(arc.tail, arc.head, in_p or (ONE, _MINUS, drop), in_p, index)
    root = None if drop else square_root(arc.gamma)
    in_p = None if root is None else (ONE, -root, ZERO)
    return Tie(arc.tail, arc.head, (ONE, -arc.gamma, drop), in_p, index)


def grouped(ties: list[Tie], cluster: list[int]) -> tuple[list[Level], Pinned]:
    """Express each potential by that of its group's leader, and work out the pinned ones.

    A tie between two clusters holds only if neither moves, so it pins its group too.
    """
    group, forest = spanning_forest(len(cluster), {i: tie[:2] for i, tie in enumerate(ties)})
    in_p = {group[tie.tail] for tie in ties if tie.in_pi is None}

    def terms(tie: Tie) -> Terms:
        if (found := tie.in_p if group[tie.tail] in in_p else tie.in_pi) is None:
            raise NoWitness
        return found

    levels = [Level(leader, ONE, ZERO, leader in in_p) for leader in group]
    for child, parent, index, sign in rooted(len(cluster), forest, set(group)):
        (a, b, c), known = (equation := terms(ties[index])), levels[parent]
        if equation is _EQUAL:
            levels[child] = known
            continue
        if a is ONE and b is _MINUS:
            slope, offset = known.slope, known.offset + c if sign > 0 else known.offset - c
        else:
            own, other = (a, b)[::sign]
            slope, offset = -other * known.slope / own, (c - other * known.offset) / own
        levels[child] = Level(known.cluster, slope, offset, known.in_p)
    pinned: Pinned = {}
    for index, tie in enumerate(ties):
        if cluster[tie.tail] != cluster[tie.head]:
            pinned.setdefault(group[tie.tail])
        if index not in forest:
            _close(pinned, terms(tie), levels[tie.tail], levels[tie.head])
    return levels, pinned


def _close(pinned: Pinned, terms: Terms, tail: Level, head: Level) -> None:
    """A further equation within a group must follow from the others, or else it is a pin."""
    a, b, c = terms
    slope, rest = a * tail.slope + b * head.slope, c - a * tail.offset - b * head.offset
    if (known := pinned.get(tail.cluster)) is None and slope:
        pinned[tail.cluster] = rest / slope
    elif slope * (known or 0) != rest:
        raise NoWitness
