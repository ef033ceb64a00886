"""A few rows that fit inside a set, and keep most of it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from certgas.physics.machines.polytopes import HalfSpace, Patch, Points, corners

MOST_ROWS = 12
_WORTH_A_ROW = 0.005
"""The share of a set that one more row must save."""
_TILTS = (1.5, 1.15, 1.04)


@dataclass(frozen=True, eq=False)
class _Cut:
    """A row that has a whole patch on its outer side."""

    patch: Patch
    row: HalfSpace
    lost: int
    """One bit for each sample that it cuts off."""


_Joins = dict[tuple[_Cut, _Cut], _Cut]


def fitted(patches: Iterable[Patch], samples: Points) -> list[HalfSpace]:
    """Rows that shut out a set's whole surface, and few of the `samples` inside it.

    What they leave is convex and does not meet the surface, so it is inside the set if any of it
    is. Each patch starts with a row of its own, which is parallel to it.
    """
    fit = _Fit(samples)
    cuts = fit.merged([fit.cut(patch) for patch in patches])
    return [cut.row for cut in fit.merged(fit.tilted(cuts))]


def pulled_in(rows: Iterable[HalfSpace], samples: Points, margin: float) -> list[HalfSpace]:
    """Each row moved inward by this share of the samples' depth behind it."""
    return [row._replace(a=row.a + margin * float(np.ptp(row.excess(samples)))) for row in rows]


class _Fit:
    def __init__(self, samples: Points) -> None:
        self.samples, self.sizes = samples, np.ptp(samples, axis=1).tolist()

    def cut(self, patch: Patch) -> _Cut:
        # A row with no term in q, or no constant, is easier for the solver and for a reader.
        effects = list(map(abs, self._scaled(patch)))
        x, r, w = (
            c * (e > max(effects) / 1000) for c, e in zip(patch.normal, effects, strict=True)
        )
        row = HalfSpace(x, 0, r, w, patch.name)
        row = row._replace(a=-float(row.excess(patch.points).min()))
        lost = np.packbits(row.excess(self.samples) >= 0)
        return _Cut(patch, row, int.from_bytes(lost.tobytes()))

    def merged(self, cuts: list[_Cut]) -> list[_Cut]:
        """Join the two patches that lose least by sharing a row, again and again.

        Where the surface is hollow, that even gains.
        """
        joins = self._joins(combinations(cuts, 2))
        while joins:
            losses = _losses(cuts, joins)
            best = min(losses, key=losses.__getitem__)
            if len(cuts) <= MOST_ROWS and losses[best] > _WORTH_A_ROW * self.samples.shape[1]:
                break
            new, cuts = joins[best], [cut for cut in cuts if cut not in best]
            joins = {two: cut for two, cut in joins.items() if set(two).isdisjoint(best)}
            joins |= self._joins((cut, new) for cut in cuts)
            cuts.append(new)
        return cuts

    def tilted(self, cuts: list[_Cut]) -> list[_Cut]:
        """Turn each row while that saves samples. On a saddle the parallel one is poor."""
        cuts = cuts.copy()
        for tilt, index in product(_TILTS, range(len(cuts))):
            others = 0
            for cut in (*cuts[:index], *cuts[index + 1 :]):
                others |= cut.lost
            while True:
                tried = [cuts[index], *map(self.cut, _turned(cuts[index].patch, tilt))]
                best = min(tried, key=lambda cut: (cut.lost | others).bit_count())
                if best is cuts[index]:
                    break
                cuts[index] = best
        return cuts

    def _joins(self, pairs: Iterable[tuple[_Cut, _Cut]]) -> _Joins:
        """One row for each two patches that face within 60° of the same way."""
        joins = {}
        for two in pairs:
            one, other = (cut.patch for cut in two)
            u, v = self._scaled(one), self._scaled(other)
            if _dot(u, v) > math.sqrt(_dot(u, u) * _dot(v, v)) / 2:
                x, r, w = (c + d for c, d in zip(one.normal, other.normal, strict=True))
                name = one.name if _dot(u, u) >= _dot(v, v) else other.name
                joins[two] = self.cut(Patch(name, corners((one, other)), (x, r, w)))
        return joins

    def _scaled(self, patch: Patch) -> list[float]:
        """Its normal, where the samples fill a cube."""
        return [c * size for c, size in zip(patch.normal, self.sizes, strict=True)]


def _turned(patch: Patch, tilt: float) -> list[Patch]:
    """Terms that are 0 stay so."""
    x, r, w = patch.normal
    normals = [(x * f, r, w) for f in (tilt, 1 / tilt) if x]
    normals += [n for f in (tilt, 1 / tilt) for n in ((x, r * f, w), (x, r, w * f)) if w]
    return [replace(patch, normal=normal) for normal in normals]


def _losses(cuts: list[_Cut], joins: _Joins) -> dict[tuple[_Cut, _Cut], int]:
    """For each pair, how many more samples all rows would cut off if it were joined."""
    once = twice = thrice = 0
    for cut in cuts:
        thrice |= twice & cut.lost
        twice |= once & cut.lost
        once |= cut.lost
    losses, before = {}, once.bit_count()
    for (one, other), both in joins.items():
        freed = (one.lost | other.lost) & ~twice | one.lost & other.lost & ~thrice
        losses[one, other] = (once ^ freed | both.lost).bit_count() - before
    return losses


def _dot(u: Sequence[float], v: Sequence[float]) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
