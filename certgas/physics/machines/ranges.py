"""Ranges that are fitted inside the maps of machines, alone, in parallel and in series.

They are tried at sample points only. Reading 2 takes them as they are, and later readings as a
first guess at an inner model.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from certgas.physics.machines.equipment import Machine, Stage
from certgas.physics.machines.fitting import fitted, pulled_in
from certgas.physics.machines.maps import Conditions, can_run
from certgas.physics.machines.polytopes import (
    HalfSpace,
    Patch,
    Points,
    Span,
    corners,
    faces,
    inside,
    samples_around,
)
from certgas.physics.machines.surface import surface
from certgas.support.floats import Flags

_MARGINS = (0.0005, 0.002, 0.008, 0.03, 0.1, 0.3)
"""The first covers the curvature between the points of a patch, and the rounding of the rows."""
_PROBES = np.arange(9) / 8

_Terms = tuple[float, float, float, float, float, str | None]
"""A row with one more variable, whose coefficient comes first."""


@dataclass(frozen=True)
class Range:
    """Rows that hold together with those of the span."""

    rows: tuple[HalfSpace, ...]
    flow: tuple[float, float]
    ratio: tuple[float, float]
    widest: float
    """The largest q / p_in."""
    share: float
    """How much the rows keep of the set that they were fitted to."""


@lru_cache(maxsize=4096)
def machine_range(machine: Machine, conditions: Conditions) -> Range | None:
    """The machine's operating range, or None if it can run nowhere in the span."""
    patches = surface(machine, conditions)
    return _inscribed(patches, conditions.span, partial(can_run, machine, conditions))


@lru_cache(maxsize=4096)
def series_range(stages: tuple[Stage, ...], conditions: Conditions) -> Range | None:
    """Each point of it has pressures between the stages, and flows of the machines, that suit all.

    Those are eliminated by Fourier and Motzkin's method, which loses nothing but gives many rows.
    """
    if len(stages) == 1:
        return _stage_range(stages[0], conditions)
    later = conditions.at_stage(len(stages) - 1)
    first, last = series_range(stages[:-1], conditions), _stage_range(stages[-1], later)
    if first is None or last is None:
        return None
    span = conditions.span
    # The first ends, and the last starts, at the pressure between them.
    terms = [(b, q, a, 0.0, one, name) for q, a, b, one, name in (*first.rows, *span.rows())]
    terms += [(a, q, 0.0, b, one, name) for q, a, b, one, name in (*last.rows, *later.span.rows())]
    return _projected(terms, span, first.widest)


def _stage_range(machines: Stage, conditions: Conditions) -> Range | None:
    whole = None
    for machine, count in Counter(machines).items():
        one = machine_range(machine, conditions)
        if one is None:
            return None
        # In a convex range, equal machines lose nothing by taking equal flows.
        part = replace(
            one,
            rows=tuple(row._replace(q=row.q / count) for row in one.rows),
            flow=(one.flow[0] * count, one.flow[1] * count),
            widest=one.widest * count,
            share=1.0,
        )
        if whole is None:
            whole = part
            continue
        # The part takes some flow, and the others take the rest of q.
        terms = [(q, 0.0, a, b, one, name) for q, a, b, one, name in part.rows]
        terms += [(-q, q, a, b, one, name) for q, a, b, one, name in whole.rows]
        if (whole := _projected(terms, conditions.span, whole.widest + part.widest)) is None:
            return None
    return whole


def _projected(terms: Sequence[_Terms], span: Span, widest: float) -> Range | None:
    rows = [HalfSpace(*row[1:]) for row in terms if not row[0]]
    for upper in (row for row in terms if row[0] > 0):
        for lower in (row for row in terms if row[0] < 0):
            pairs = zip(upper[1:5], lower[1:5], strict=True)
            q, a, b, one = (u / upper[0] - v / lower[0] for u, v in pairs)
            rows.append(HalfSpace(q, a, b, one, joint_name(upper[5], lower[5])))
    # What the span's rows give among themselves, the span says already.
    return simplified([row for row in rows if row.name], span, widest)


def simplified(rows: Sequence[HalfSpace], span: Span, widest: float) -> Range | None:
    """Fewer rows, which keep most of what these allow."""
    patches = [face for face in faces(rows, span, widest) if face.name]
    return _inscribed(patches, span, partial(inside, rows))


def joint_name(one: str | None, other: str | None) -> str | None:
    if one is None or other is None or one == other:
        return one or other
    return "power" if "power" in (one, other) else "map"


def _inscribed(
    patches: list[Patch], span: Span, belongs: Callable[[Points], Flags]
) -> Range | None:
    """Rows inside the set that has this surface, and to which these points belong."""
    if not patches:
        return None
    box = corners(patches)
    box[2] = np.clip(box[2], 1 / span.top, 1 / span.low)
    samples = samples_around(box)
    samples = samples[:, inside(span.rows(), samples)]
    good = samples[:, belongs(samples)]
    if good.shape[1] < 2:
        return None
    close = fitted(patches, good)
    # The patches only sample the surface, so the result is tried, and moved in until it passes.
    for margin in _MARGINS:
        rows = pulled_in(close, good, margin)
        sides, kept = faces(rows, span, float(box[0].max())), samples[:, inside(rows, samples)]
        if sides and kept.size and belongs(np.hstack([kept, *map(_probes, sides)])).all():
            x, r, w = corners(sides)
            return Range(
                tuple(rows),
                (float((x / w).min()), float((x / w).max())),
                (float(r.min()), float(r.max())),
                float(x.max()),
                kept.shape[1] / good.shape[1],
            )
    return None


def _probes(face: Patch) -> Points:
    """Points all over a face: along its edges, and from there toward its first corner."""
    start, end = face.points[..., None], np.roll(face.points, 1, axis=1)[..., None]
    rim = (start + (end - start) * _PROBES).reshape(3, -1, 1)
    return (rim + (start[:, :1] - rim) * _PROBES[:-1]).reshape(3, -1)
