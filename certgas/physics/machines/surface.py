"""The surface of the set in which one machine can run, as patches.

Rays from the middle of the map find its outline, whatever its shape. Walls stand on the outline,
and the drive's power is a floor between them: w = 1 / p_in must not be below the load.
"""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from certgas.physics.constants import PASCAL_PER_BAR
from certgas.physics.machines.equipment import Machine
from certgas.physics.machines.maps import INSIDE, LIMITS, Conditions, duty
from certgas.physics.machines.polytopes import Patch, Points, Span
from certgas.support.floats import Flags, Floats, Indices

_RAYS_A_SIDE, _STEPS, _HALVINGS = 72, 32, 14
_WALL_PIECES = 5
_RINGS, _FLOOR_PIECES = 12, 3

# Maps are looked for at Q from 0.001 to 1000 m³/s, and at ratios from 1.001 to 30.
_VOLUME_FLOWS = 0.001 * np.multiply.accumulate(np.full(700, 1.02))
_RATIOS = 1 + 0.001 * np.multiply.accumulate(np.full(60, 1.187))


def surface(machine: Machine, conditions: Conditions) -> list[Patch]:
    """The patches that the span's own rows do not cut off. A machine that cannot run has none."""
    found = _middle(machine, conditions)
    if found is None:
        return []
    middle, size = found
    outline, limits = _outline(machine, conditions, middle, size)
    return [
        *_walls(machine, conditions, outline, limits),
        *_floor_and_ceiling(machine, conditions, middle, outline),
    ]


def _middle(machine: Machine, conditions: Conditions) -> tuple[Floats, Floats] | None:
    """A point (x, r) well inside the map, and about how far the map extends in each."""
    x = _VOLUME_FLOWS * (PASCAL_PER_BAR / conditions.sound_speed_squared)
    hits = duty(machine, conditions, x[:, None], _RATIOS).broken == INSIDE
    columns, rows = np.nonzero(hits)
    if not len(columns):
        return None
    # Far from their measurements the polynomials may enclose a second, unreal map.
    islands = np.split(np.arange(len(columns)), np.flatnonzero(np.diff(columns) > 5) + 1)
    island = max(islands, key=len)
    columns, rows = columns[island], rows[island]
    column = columns[len(columns) // 2]
    heights = _RATIOS[rows[columns == column]]
    row = np.abs(heights - (heights[0] + heights[-1]) / 2).argmin()
    ends = [(1.02 * x[columns[-1]], 1 + 1.2 * (_RATIOS[rows.max()] - 1))]
    size = np.array(ends[0]) - (x[columns[0]], _RATIOS[rows.min()])
    return np.array([[x[column]], [heights[row]]]), size[:, None]


def _outline(
    machine: Machine, conditions: Conditions, middle: Floats, size: Floats
) -> tuple[Floats, Indices]:
    """Anticlockwise, the last point (x, r) of each ray that is in the map, and what ends it."""

    def broken(points: Floats) -> Indices:
        return duty(machine, conditions, points[0], points[1]).broken

    along, one = 2 * np.arange(_RAYS_A_SIDE) / _RAYS_A_SIDE - 1, np.ones(_RAYS_A_SIDE)
    square = np.hstack([[one, along], [-along, one], [-one, -along], [along, -one]])
    step = square * size * (1.5 / _STEPS)
    marks = np.arange(1.0, _STEPS + 1)
    outside = broken(middle[..., None] + step[..., None] * marks) != INSIDE
    outside[:, -1] = True
    last = middle + step * outside.argmax(axis=1)
    for _ in range(_HALVINGS):
        step = step / 2
        last = np.where(broken(last + step) == INSIDE, last + step, last)
    return last, broken(last + 2 * step)


def _walls(
    machine: Machine, conditions: Conditions, outline: Floats, limits: Indices
) -> Iterator[Patch]:
    span = conditions.span
    foot = np.maximum(duty(machine, conditions, *outline).load, _least_w(span, outline[1]))
    corner = int((limits != limits[0]).argmax())
    rays = np.roll(np.arange(len(limits)), -corner).tolist()
    for limit, group in groupby(rays, key=limits.__getitem__):
        side = np.vstack([outline, foot])[:, list(group)]
        name = (*LIMITS, "map")[limit]
        if name == "pressure" or side.shape[1] < 2:
            continue
        # The corners lie between two rays, so each side goes on for one more.
        before, behind = 2 * side[:, :1] - side[:, 1:2], 2 * side[:, -1:] - side[:, -2:-1]
        side = np.hstack([before, side, behind])
        for segments in np.array_split(np.arange(side.shape[1] - 1), _WALL_PIECES):
            if len(segments):
                low = side[:, segments[0] : segments[-1] + 2]
                high = np.vstack([low[:2], np.full(low.shape[1], 1 / span.low)])
                height = max(1 / span.low - float(low[2].min()), 0.001 / span.low)
                dx, dr, _ = (low[:, -1] - low[:, 0]).tolist()
                yield Patch(name, np.hstack([low, high]), (dr * height, -dx * height, 0.0))


def _floor_and_ceiling(
    machine: Machine, conditions: Conditions, middle: Floats, outline: Floats
) -> Iterator[Patch]:
    """There is a ceiling only if the drive has a least power."""
    rim = np.hstack([outline, outline[:, :1]])[..., None]
    # It goes a little beyond the outline, so that it reaches the corners between two rays.
    x, r = middle[..., None] + (rim - middle[..., None]) * (np.arange(_RINGS + 1) * 1.02 / _RINGS)
    at, span = duty(machine, conditions, x, r), conditions.span
    for name, load in at.loads.items():
        binds = (load >= at.load) & (load > _least_w(span, r))
        yield from _sheet(name, np.array([x, r, load]), binds)
    if machine.drive.least:
        w = at.power / machine.drive.least
        yield from _sheet("power", np.array([x, r, w])[:, ::-1], (w < 1 / span.low)[::-1])


def _least_w(span: Span, r: Floats) -> Floats:
    return np.maximum(r / span.high, 1 / span.top)


def _sheet(name: str, mesh: Points, matters: Flags) -> Iterator[Patch]:
    """The cells of a mesh that have a corner that matters, in pieces by w and then by x."""
    around = [np.s_[..., :-1, :-1], np.s_[..., 1:, :-1], np.s_[..., 1:, 1:], np.s_[..., :-1, 1:]]
    chosen = np.logical_or.reduce([matters[corner] for corner in around])
    cells = np.array([mesh[corner][:, chosen] for corner in around])
    cells = cells[..., np.isfinite(cells).all(axis=(0, 1))]
    u, v = (cells[2] - cells[0]) / 2, cells[3] - cells[1]
    normals = np.array([u[i] * v[j] - u[j] * v[i] for i, j in ((1, 2), (2, 0), (0, 1))])
    for band in np.array_split(np.argsort(cells[2, 2], kind="stable"), _FLOOR_PIECES):
        by_flow = band[np.argsort(cells[2, 0, band], kind="stable")]
        for piece in np.array_split(by_flow, _FLOOR_PIECES):
            if len(piece):
                x, r, w = map(math.fsum, normals[:, piece].tolist())
                yield Patch(name, np.hstack(list(cells[..., piece])), (x, r, w))
