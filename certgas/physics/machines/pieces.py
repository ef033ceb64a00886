"""A configuration as a union of pieces, each with an outer and an inner polytope.

In a piece, each machine keeps to one cell of its map. Together the pieces hold every choice of
cells, so their outer polytopes hold all that the configuration can do.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from certgas.physics.machines.cells import (
    Cell,
    Enclosure,
    enclosure,
    fitting_span,
    halves,
    occupied,
)
from certgas.physics.machines.equipment import Configuration, Machine
from certgas.physics.machines.maps import Conditions
from certgas.physics.machines.polyhedra import EMPTY, Polytope, Row, excess, floats
from certgas.physics.machines.polytopes import HalfSpace, Span
from certgas.physics.machines.ranges import joint_name, simplified
from certgas.support.floats import Floats

_MOST_INNER_ROWS = 32
_SPLITS_FOR_A_POINT = 64
_MOST_PIECES = 1000
"""No station gets more in all, so that a proof cannot keep its auditor compiling for long."""
_NEAR = 1e-6
"""A recorded point is rounded, so it may lie this share beside the place that it stands for."""
_CLOSED = 1e-6
"""A gap this small is the rounding of the rows, which no split removes."""

Point = tuple[float, float, float]
"""The flow q, and the pressures a and b before and behind the machines."""
_Stage = tuple[tuple[Machine, Cell], ...]
_Terms = tuple[int, int, int, int, int, str | None]
"""A row with one more variable, whose coefficient comes first."""


@dataclass(frozen=True, eq=False)
class Piece:
    configuration: Configuration
    conditions: Conditions
    stages: tuple[_Stage, ...]
    outer: Polytope
    inner: Polytope
    is_whole: bool = False

    @cached_property
    def key(self) -> object:
        """It is equal for pieces that differ only in which of equal machines does what."""
        return tuple(frozenset(Counter(stage).items()) for stage in self.stages)

    @cached_property
    def widest_gap(self) -> tuple[float, int, int]:
        """The largest gap between a machine's two models, with its stage and its place there."""
        return max(
            (_gap(machine, self.conditions.at_stage(number), cell), number, place)
            for number, stage in enumerate(self.stages)
            for place, (machine, cell) in enumerate(stage)
        )

    def split(self) -> Iterator["Piece"]:
        _, number, place = self.widest_gap
        stage = self.stages[number]
        machine, cell = stage[place]
        for half in halves(machine, self.conditions.at_stage(number), cell):
            new = (*stage[:place], (machine, half), *stage[place + 1 :])
            stages = (*self.stages[:number], new, *self.stages[number + 1 :])
            outer, inner = _series(stages, self.conditions)
            if outer := outer.roughly_cut(self.outer.rows):
                yield Piece(self.configuration, self.conditions, stages, outer, inner)


def whole_piece(configuration: Configuration, conditions: Conditions) -> Piece | None:
    """The configuration as one piece, or None if it is proved that it cannot run."""
    stages = []
    for number, stage in enumerate(configuration.stages):
        cells = [occupied(machine, conditions.at_stage(number)) for machine in stage]
        if None in cells:
            return None
        stages.append(tuple(zip(stage, filter(None, cells), strict=True)))
    outer, inner = _series(tuple(stages), conditions)
    return Piece(configuration, conditions, tuple(stages), outer, inner, True) if outer else None


def refined(pieces: Sequence[Piece], points: Sequence[Point]) -> list[Piece]:
    """A station's pieces, split at each point until the two models agree on it, or for a while.

    Each split takes the widest gap among the pieces whose outer polytope holds the point. So the
    gaps there fall to nothing if the point is given again and again.
    """
    found = list({piece.key: piece for piece in reversed(pieces)}.values())[::-1]
    seen, kept = {piece.key for piece in found}, []
    for point in (np.array(each)[:, None] for each in points):
        for turn in range(_SPLITS_FOR_A_POINT):
            near = [piece for piece in found if _beyond(piece.outer, point) <= _NEAR]
            if turn and any(_beyond(piece.inner, point) <= -_NEAR for piece in near):
                break
            piece = max(near, key=lambda piece: piece.widest_gap[0], default=None)
            if piece is None or piece.widest_gap[0] < _CLOSED or len(seen) > _MOST_PIECES:
                break
            if piece.is_whole and piece.inner:
                # It was fitted with more care than those of its halves, so plans keep it.
                kept.append(replace(piece, outer=piece.inner))
            parts = [part for part in piece.split() if part.key not in seen - {piece.key}]
            seen.update(part.key for part in parts)
            at = found.index(piece)
            found[at : at + 1] = parts
    return [*kept, *found]


def _beyond(polytope: Polytope, points: Floats) -> float:
    """How far the furthest point lies outside a named row, as a share of that row's terms."""
    if not polytope:
        return np.inf
    table = floats([row for row in polytope.rows if row.name])
    shares = excess(table, points) / np.maximum(excess(np.abs(table), np.abs(points)), 1e-9)
    return float(shares.max(initial=-1))


@lru_cache(maxsize=4096)
def _gap(machine: Machine, conditions: Conditions, cell: Cell) -> float:
    """It is never more than the cell's relative size, so that small cells wait for large ones."""
    outer, inner = enclosure(machine, conditions, cell)
    size = max(1 - cell[0] / cell[1], 1 - cell[2] / cell[3])
    return min(_beyond(inner, outer.points), size / 8)


@lru_cache(maxsize=4096)
def _series(stages: tuple[_Stage, ...], conditions: Conditions) -> Enclosure:
    if len(stages) == 1:
        return _parallel(stages[0], conditions)
    before = _series(stages[:-1], conditions)
    behind = _parallel(stages[-1], conditions.at_stage(len(stages) - 1))
    return _joined(before, behind, conditions.span, in_series=True)


@lru_cache(maxsize=4096)
def _parallel(stage: _Stage, conditions: Conditions) -> Enclosure:
    last, span = stage[-1], conditions.span
    part = enclosure(last[0], conditions, last[1])
    if (count := stage.count(last)) > 1:
        # In a convex range, equal machines lose nothing by taking equal flows.
        part = Enclosure(*(_multiple(each, count, span, each is part.outer) for each in part))
    if others := tuple(each for each in stage if each != last):
        return _joined(_parallel(others, conditions), part, span, in_series=False)
    return part


def _multiple(one: Polytope, count: int, span: Span, outward: bool) -> Polytope:
    if not one:
        return one
    rows = (Row(q, a * count, b * count, c * count, name) for q, a, b, c, name in one.rows if name)
    whole = Polytope.spanning(span, float(one.flows()[1]) * count)
    return whole.cut(row.rounded(outward) for row in rows)


def _joined(first: Enclosure, second: Enclosure, span: Span, in_series: bool) -> Enclosure:
    """What two sets of machines can do together, for some pressure between them or some sharing."""
    if not (first.outer and second.outer):
        return Enclosure(EMPTY, EMPTY)
    flows = [float(each.outer.flows()[1]) for each in (first, second)]
    whole = Polytope.spanning(span, min(flows) if in_series else flows[0] + flows[1])
    outer = whole.roughly_cut(_eliminated(first.outer, second.outer, in_series, outward=True))
    if not (first.inner and second.inner):
        return Enclosure(outer, EMPTY)
    rows = _eliminated(first.inner, second.inner, in_series, outward=False)
    # Cutting with the deepest rows first keeps the vertices few.
    return Enclosure(outer, _with_fewer_rows(whole.roughly_cut(rows).cut(rows), whole, span))


def _eliminated(first: Polytope, second: Polytope, in_series: bool, outward: bool) -> list[Row]:
    """The rows that Fourier and Motzkin's method leaves, which loses nothing."""
    terms: list[_Terms]
    if in_series:
        # The first ends, and the second starts, at the pressure between them.
        terms = [(b, q, a, 0, one, name) for q, a, b, one, name in first.rows]
        terms += [(a, q, 0, b, one, name) for q, a, b, one, name in second.rows]
    else:
        # The first takes some flow, and the second takes the rest of q.
        terms = [(q, 0, a, b, one, name) for q, a, b, one, name in first.rows]
        terms += [(-q, q, a, b, one, name) for q, a, b, one, name in second.rows]
    rows = [Row(*row[1:]) for row in terms if not row[0]]
    for upper in (row for row in terms if row[0] > 0):
        for lower in (row for row in terms if row[0] < 0):
            pairs = zip(upper[1:5], lower[1:5], strict=True)
            q, a, b, one = (v * upper[0] - u * lower[0] for u, v in pairs)
            rows.append(Row(q, a, b, one, joint_name(upper[5], lower[5])))
    # A row of the span is exact, and must not be rounded into a limit that is a little tighter.
    named = (row.rounded(outward) if row.name else row._replace(name="map") for row in rows)
    return list(dict.fromkeys(named))


def _with_fewer_rows(inner: Polytope, whole: Polytope, span: Span) -> Polytope:
    """A simpler polytope that is proved to lie inside this one, if it has many rows."""
    if len(inner.rows) <= _MOST_INNER_ROWS or not (fit := fitting_span(span)):
        return inner
    q, a, _ = inner.points
    rows = [HalfSpace(*row) for row in inner.rows if row.name]
    if (guess := simplified(rows, fit, float((q / a).max()))) is None:
        return inner
    lowest = fit.rows()[0]._replace(name="map")
    found = whole.cut(Row.of(row).rounded(outward=False) for row in (*guess.rows, lowest))
    return found if found and found.obeys(inner.rows) else inner
