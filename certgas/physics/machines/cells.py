"""The outer and the inner model of one machine, in a cell of x = q / a and r = b / a.

The cell is tiled with boxes, on which `limits.py` bounds the machine's limits. Rows are guessed,
and then moved: an outer row until it passes every box that may hold a point of the map, and the
inner rows until every box that may hold another point is shut out by one of them. A poor guess
therefore costs room, but never soundness.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from certgas.physics.machines.equipment import Machine
from certgas.physics.machines.intervals import Intervals
from certgas.physics.machines.limits import Boxes, Branch, branches
from certgas.physics.machines.maps import Conditions
from certgas.physics.machines.polyhedra import EMPTY, Polytope, Row
from certgas.physics.machines.polytopes import HalfSpace, Span
from certgas.physics.machines.ranges import machine_range
from certgas.support.floats import Flags, Floats

LOWEST_INLET = 1 / (1 << 20)
"""Volume flow and ratio have no value at an inlet pressure of 0, so maps start at this, in bar."""
_WIDEST = 1e15
"""At the lowest inlet pressure, this x is still a million tonnes a second."""
_HALVINGS, _ROUNDS, _SPLIT_FOR_A_ROW = 5, 4, 64
_SLACK = 1e-14
"""A coefficient that is moved by this share outweighs all rounding in a row's few terms."""

Cell = tuple[float, float, float, float]
"""The least and the largest x, and then the least and the largest r."""


class Enclosure(NamedTuple):
    """The outer polytope holds every true point of a set, and the inner one holds no other."""

    outer: Polytope
    inner: Polytope


@lru_cache(maxsize=4096)
def occupied(machine: Machine, conditions: Conditions, cell: Cell | None = None) -> Cell | None:
    """A smaller cell with the same points of the map, or None if it is proved that there are none.

    With no cell given, it holds the whole map.
    """
    cell = cell or (0.0, _WIDEST, 1.0, conditions.span.high / conditions.span.low + 1)
    for _ in range(12):
        boxes = _tiles(cell)
        boxes = boxes[:, _holds(_possible(branches(machine, conditions, boxes)))]
        if not boxes.size:
            return None
        low, high = boxes.min(axis=1).tolist(), boxes.max(axis=1).tolist()
        before, cell = cell, (low[0], high[1], low[2], high[3])
        if all(cell[k + 1] - cell[k] >= (before[k + 1] - before[k]) / 2 for k in (0, 2)):
            break
    return cell


def halves(machine: Machine, conditions: Conditions, cell: Cell) -> list[Cell]:
    """Cells that hold the map's part in this one, cut across the side that is relatively longer."""
    whole = occupied(machine, conditions) or cell
    x, r = ((cell[k + 1] - cell[k]) / (whole[k + 1] - whole[k]) for k in (0, 2))
    x0, x1, r0, r1 = cell
    xm, rm = _middle(np.array([x0, r0]), np.array([x1, r1])).tolist()
    parts = [(x0, xm, r0, r1), (xm, x1, r0, r1)] if x >= r else [(x0, x1, r0, rm), (x0, x1, rm, r1)]
    return [found for part in parts if (found := occupied(machine, conditions, part))]


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def enclosure(machine: Machine, conditions: Conditions, cell: Cell) -> Enclosure:
    """The two models of the machine's map within a cell."""
    span, boxes = conditions.span, _tiles(cell)
    found = branches(machine, conditions, boxes)
    counts = [(_holds(b.certain & b.possible).sum(), _holds(b.possible).sum()) for b in found]
    usual = counts.index(max(counts))
    inner = list(_planes(found[usual], boxes))
    outer = [row for branch in found for row in _planes(branch, boxes)]
    if cell == occupied(machine, conditions) and (fit := fitting_span(span)):
        guess = machine_range(machine, conditions._replace(span=fit))
        inner = list(guess.rows) if guess else inner
        outer += guess.rows if guess else ()
    walls = [
        HalfSpace(-1, cell[0], 0, 0, "map"),
        HalfSpace(1, -cell[1], 0, 0, "map"),
        HalfSpace(0, cell[2], -1, 0, "map"),
        HalfSpace(0, -cell[3], 1, 0, "map"),
    ]
    sizes = cell[1] - cell[0], cell[3] - cell[2], 2 / span.top

    def needs(boxes: Boxes, found: list[Branch]) -> Floats:
        # The second branch of a turbo compressor is missing where it does not occur.
        certain = found[min(usual, len(found) - 1)].certain
        inward = _inward(inner, boxes, certain, span, sizes)
        return np.array([*_outward(outer, boxes, _possible(found)), *inward])

    moves = needs(boxes, found)
    for _ in range(_ROUNDS):
        # Only the boxes that move a row furthest are worth a closer look.
        edge = np.partition(moves, -_SPLIT_FOR_A_ROW, axis=1)[:, -_SPLIT_FOR_A_ROW, None]
        worst = ((moves >= edge) & (moves > -np.inf)).any(axis=0)
        if not worst.any():
            break
        parts = _quarters(boxes[:, worst])
        boxes = np.hstack([boxes[:, ~worst], parts])
        moves = np.hstack([moves[:, ~worst], needs(parts, branches(machine, conditions, parts))])
    pushes, pulls = (part.tolist() for part in np.split(moves.max(axis=1), [len(outer)]))
    if -math.inf in pushes:
        return Enclosure(EMPTY, EMPTY)
    whole = Polytope.spanning(span, cell[1] * span.top)
    outer = [row._replace(a=-m) for row, m in zip(outer, pushes, strict=True) if m < math.inf]
    wide = whole.roughly_cut([Row.of(row).rounded(outward=True) for row in (*outer, *walls)])
    if not all(pull < math.inf for pull in pulls):
        return Enclosure(wide, EMPTY)
    inner = [row._replace(a=max(row.a, m)) for row, m in zip(inner, pulls, strict=False)]
    return Enclosure(wide, whole.cut(Row.of(r).rounded(outward=False) for r in (*inner, *walls)))


def fitting_span(span: Span) -> Span | None:
    """The part of a span in which rows can be fitted to samples, which needs a modest 1 / a."""
    return span._replace(low=max(span.low, 0.5)) if span.top > max(span.low, 1) else None


def _outward(rows: Sequence[HalfSpace], boxes: Boxes, possible: Intervals) -> Iterator[Floats]:
    """For each row, how large its terms in x, r and w can be at a true point of each box."""
    holds = _holds(possible)
    for row in rows:
        most = -_least(-row.q, *boxes[:2]) - _least(-row.b, *boxes[2:])
        yield np.where(holds, most - _least(-row.one, possible.low, possible.high), -np.inf)


def _inward(
    rows: Sequence[HalfSpace],
    boxes: Boxes,
    certain: Intervals,
    span: Span,
    sizes: tuple[float, float, float],
) -> list[Floats]:
    """For each row, the coefficient of a at which it shuts out the doubtful part of each box.

    A box is left to the row that must move least for it. A last entry is infinite where none can.
    """
    flat = [_least(row.q, *boxes[:2]) + _least(row.b, *boxes[2:]) for row in rows]
    low = np.maximum(boxes[2] / span.high, 1 / span.top) * (1 - _SLACK)
    high = np.full(low.shape, (1 + _SLACK) / span.low)
    for row, least in zip(rows, flat, strict=True):
        value = least + (row.a - abs(row.a) * _SLACK)
        if row.one < 0:
            low = np.maximum(low, value / -row.one)
        else:
            high = np.minimum(high, value / -row.one if row.one else np.where(value > 0, 0, high))
    # The rows leave at most the w from `low` to `high`, and not all of those may be certain.
    below, above = ~(certain.low <= low), ~(certain.high >= high)
    doubtful = (low <= high) & (below | above)
    start = np.where(below, low, np.fmax(low, certain.high))
    end = np.where(above, high, np.fmin(high, certain.low))
    needed = [-least - _least(row.one, start, end) for row, least in zip(rows, flat, strict=True)]
    costs = [
        (need - row.a) / (abs(row.q) * sizes[0] + abs(row.b) * sizes[1] + abs(row.one) * sizes[2])
        for row, need in zip(rows, needed, strict=True)
    ]
    chosen = np.argmin([*costs, np.full(low.shape, 1e9)], axis=0)
    return [
        np.where(doubtful & (chosen == k), need, -np.inf)
        for k, need in enumerate([*needed, np.full(low.shape, np.inf)])
    ]


def _least(c: float, low: Floats, high: Floats) -> Floats:
    """A little less than the least product of c and a value that is not negative."""
    return (c - abs(c) * _SLACK) * (low if c > 0 else high) - _SLACK * _SLACK


def _planes(branch: Branch, boxes: Boxes) -> Iterator[HalfSpace]:
    """For each limit that may bind, the plane that fits it by least squares."""
    holds = _holds(branch.possible)
    for name, value, one in branch.limits:
        binds = value.high + one * (branch.possible.high if one > 0 else branch.possible.low) > 0
        middle = (value.low + np.minimum(value.high, 2 * np.abs(value.low) if one else np.inf)) / 2
        used = holds & np.isfinite(middle)
        if not (used & binds).any():
            continue
        samples = (boxes[0] + boxes[1])[used] / 2, (boxes[2] + boxes[3])[used] / 2, middle[used]
        means = [math.fsum(each.tolist()) / len(each) for each in samples]
        x, r, v = (each - mean for each, mean in zip(samples, means, strict=True))
        xx, xr, rr, xv, rv = (math.fsum(p.tolist()) for p in (x * x, x * r, r * r, x * v, r * v))
        # The small addition keeps the slopes finite where all samples lie on a line.
        xx, rr = xx * (1 + 1e-9) + 1e-30, rr * (1 + 1e-9) + 1e-30
        q, b = ((s * t - xr * u) / (xx * rr - xr * xr) for s, t, u in ((rr, xv, rv), (xx, rv, xv)))
        # A slope that is only noise would become a tiny coefficient, which solvers dislike.
        effects = abs(q) * math.sqrt(xx), abs(b) * math.sqrt(rr)
        q, b = (c * (e > max(effects) / 10_000) for c, e in zip((q, b), effects, strict=True))
        row = HalfSpace(q, means[2] - q * means[0] - b * means[1], b, one, name)
        if (q or b or one) and all(map(math.isfinite, row[:4])):
            yield row


def _possible(found: Sequence[Branch]) -> Intervals:
    ends = [(_holds(each.possible), each.possible) for each in found]
    return Intervals(
        reduce(np.minimum, (np.where(holds, each.low, np.inf) for holds, each in ends)),
        reduce(np.maximum, (np.where(holds, each.high, 0) for holds, each in ends)),
    )


def _holds(w: Intervals) -> Flags:
    return w.low <= w.high


def _tiles(cell: Cell) -> Boxes:
    boxes: Boxes = np.array(cell)[:, None]
    for _ in range(_HALVINGS):
        boxes = _quarters(boxes)
    return boxes


def _quarters(boxes: Boxes) -> Boxes:
    x0, x1, r0, r1 = boxes
    x, r = _middle(x0, x1), _middle(r0, r1)
    return np.hstack([[x0, x, r0, r], [x, x1, r0, r], [x0, x, r, r1], [x, x1, r, r1]])


def _middle(low: Floats, high: Floats) -> Floats:
    """A side that spans orders of magnitude is cut at about its geometric mean."""
    return np.where(high > 20 * (low + 1), np.sqrt((low + 1) * high), (low + high) / 2)
