"""Where to branch: pseudo-costs over switches and flow directions, started by strong branching."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certgas.proof.grid import Floats, Indices
from certgas.proof.recorder import Split
from certgas.search.node import Node
from certgas.search.relaxation import Relaxation, Solved
from certgas.search.tuning import T

WHOLE = 1e-6
"""An LP value this near to 0 or 1 is taken as whole."""

Children = tuple[Node, Node]


class Candidates(NamedTuple):
    columns: Indices
    at: Floats
    """NaN for a switch."""
    distance: Floats
    """Shape (2, candidates): how far each child moves the LP point, about 0 to 1."""

    def split(self, index: int) -> Split:
        at = self.at.item(index)
        return Split(int(self.columns[index]), None if math.isnan(at) else at)


class Branching:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        width = len(relaxation.model.names)
        self.gains = np.zeros((2, width))
        """By child and column, the summed gain in the bound for each unit of distance."""
        self.trials = np.zeros(width)

    def choose(
        self, box: Floats, solved: Solved, children: Callable[[Split], Children]
    ) -> tuple[Split, Children] | None:
        """The best split, with its children solved; None if the LP point violates nothing."""
        candidates = self._candidates(box, solved.point)
        if not len(candidates.columns):
            return None
        columns, distance = candidates.columns, candidates.distance
        trials = self.trials[columns]
        mean = self.gains.sum(axis=1, keepdims=True) / max(self.trials.sum(), 1) + 1e-6
        rates = np.where(trials > 0, self.gains[:, columns] / np.maximum(trials, 1), mean)
        room = self._room(solved.cost)
        least = 1e-3 * mean.min()
        scores = np.prod(np.minimum(rates + least, 1e9) * distance, axis=0) 
        best: tuple[float, Split, Children] | None = None
        for index in (-scores).argsort(kind="stable")[: T.strong].tolist():
            reliable = trials[index] >= T.reliable
            if best and reliable and scores[index] <= best[0]:
                continue
            split = candidates.split(index)
            pair = children(split)
            gains = np.array([self._gain(child, solved.cost, room) for child in pair])
            self.gains[:, split.column] += gains / np.maximum(distance[:, index], T.c or 0.05)
            self.trials[split.column] += 1
            score = float(np.prod(gains + least * distance[:, index]))
            if pair[0].open is None or pair[1].open is None:
                return split, pair
            if not best or score > best[0]:
                best = (score, split, pair)
            if reliable or self.relaxation.deadline.expired():
                break
        return best and best[1:]

    def _room(self, cost: float) -> float:
        """What a refuted child counts as having gained."""
        if self.relaxation.cutoff < math.inf:
            return max(self.relaxation.cutoff - cost, 1e-3)
        return max(0.5 * cost, float(self.relaxation.model.cost.max()) / 20, 1e-3)

    @staticmethod
    def _gain(child: Node, cost: float, room: float) -> float:
        if child.open is None:
            return room
        return min(max(child.open.bound - cost, 0), room)

    def _candidates(self, box: Floats, point: Floats) -> Candidates:
        model, hulls = self.relaxation.model, self.relaxation.hulls
        x = point[model.switches]
        fractional = (np.minimum(x, 1 - x) > WHOLE) & (box[2 * model.switches] + box[2 * model.switches + 1] > 0.5)
        x = x[fractional]
        flow, drop = hulls.flow[::2], hulls.drop[::2]
        low, high = -box[2 * flow + 1], box[2 * flow]
        violation = hulls.violations(point) / model.scale[drop]
        width = high - low
        wrong = (violation > 1e-7) & (width > 1e-9 * model.scale[flow])
        either_way = np.minimum(-low, high) > 0.02 * width
        links = wrong & either_way & (violation > 1e-2) if len(x) else wrong
        if len(x) and not T.dirs:
            links[:] = False
        at = np.where(either_way, 0, point[flow].clip(low + 0.2 * width, high - 0.2 * width))
        share = (violation[links] / (violation[links].max(initial=0) + 1e-30)) ** 0.5 * 0.5 * T.dirw
        return Candidates(
            np.concatenate((model.switches[fractional], flow[links])),
            np.concatenate((np.full(len(x), np.nan), at[links])),
            np.concatenate(((x, 1 - x), (share, share)), axis=1),
        )
