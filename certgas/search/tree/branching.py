"""Where to branch: pseudo-costs over switches and flows, started by strong branching."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import WHOLE
from certgas.search.relaxation.bounding import Relaxation, Solved
from certgas.search.relaxation.state import State
from certgas.search.settings import Style
from certgas.search.tree.nodes import Node
from certgas.support.floats import Floats, Indices

Children = tuple[Node, Node]


class Candidates(NamedTuple):
    columns: Indices
    at: Floats
    """NaN for a switch."""
    distance: Floats
    """Shape (2, candidates): what each child is expected to gain, up to the column's rate."""

    def split(self, index: int) -> Split:
        at = self.at.item(index)
        return Split(int(self.columns[index]), None if math.isnan(at) else at)


class Branching:
    def __init__(self, relaxation: Relaxation, style: Style) -> None:
        self.relaxation, self.style = relaxation, style
        self.history = np.zeros((3, len(relaxation.model.names)))
        """By column: each child's summed gain for a unit of distance, and the number of trials."""
        self._endings: list[int] = []

    def choose(
        self, state: State, solved: Solved, children: Callable[[Split], Children], is_blind: bool
    ) -> tuple[Split, Children] | None:
        """The best split, with its children solved; None if the LP point violates nothing."""
        candidates, settings = self._candidates(state, solved), self.relaxation.settings
        columns, distance = candidates.columns, candidates.distance
        gains, trials = self.history[:2], self.history[2]
        mean = gains.sum(axis=1, keepdims=True) / max(trials.sum(), 1) + 1e-6
        seen = trials[columns]
        rates = np.where(seen > 0, gains[:, columns] / np.maximum(seen, 1), mean)
        room, least = self._room(solved), 1e-3 * mean.min()
        predicted = _score(np.minimum((rates + least) * distance, room), settings.skew)
        best, best_score = None, 0.0
        order = (-predicted).argsort(kind="stable")[: settings.tried].tolist()
        # Where the cost says little, a split that ended a node before may well end this one.
        ending = [i for i in np.isin(columns, self._endings).nonzero()[0].tolist() if is_blind]
        for index in dict.fromkeys((*ending, *order)):
            reliable = seen[index] > 0 and index not in ending
            if best and reliable and predicted[index] <= best_score:
                continue
            split = candidates.split(index)
            pair = children(split)
            gained = np.array([_gain(child, solved, room) for child in pair])
            gains[:, split.column] += gained / np.maximum(distance[:, index], 0.05)
            trials[split.column] += 1
            if is_blind and pair[0].open is None and pair[1].open is None:
                others = [column for column in self._endings if column != split.column]
                self._endings = [split.column, *others][: settings.endings]
            if pair[0].open is None or pair[1].open is None:
                return split, pair
            score = float(_score(gained + least * distance[:, index], settings.skew))
            if not best or score > best_score:
                best, best_score = (split, pair), score
            as_predicted = reliable and score > self.style.trust * predicted[index]
            if as_predicted or self.relaxation.deadline.expired():
                break
        return best

    def _room(self, solved: Solved) -> float:
        """What a refuted child counts as having gained."""
        if solved.aim is not None:
            room = -solved.value
        elif self.relaxation.cutoff < math.inf:
            room = self.relaxation.cutoff - solved.value
        else:
            room = max(solved.value / 2, float(self.relaxation.model.cost.max()) / 20)
        return max(room, 1e-3)

    def _candidates(self, state: State, solved: Solved) -> Candidates:
        model, hulls, style = self.relaxation.model, self.relaxation.hulls, self.style
        point, prices = solved.point, solved.prices
        x = point[model.switches]
        fractional = (np.minimum(x, 1 - x) > WHOLE) & state.is_free(model.switches)
        # What is built matters more than how it is run, and matters in all nominations.
        built = point[model.enablers]
        switches = model.switches[fractional & (np.minimum(built, 1 - built) <= WHOLE)]
        x = point[switches]
        flow, drop = hulls.flow[::2], hulls.drop[::2]
        low, high = -state.box[2 * flow + 1], state.box[2 * flow]
        width = high - low
        violation = hulls.violations(point)
        stake = violation * prices[drop]
        violation /= model.scale[drop]
        either_way = np.minimum(-low, high) > 0.02 * width
        links = (violation > 1e-8) & (width > 1e-9 * model.scale[flow])
        if len(switches):
            priced = stake > style.interior * (stake.max(initial=0) + 1e-12)
            links &= (violation > 1e-2) & (either_way | priced)
        at = np.where(either_way, 0, point[flow].clip(low + 0.2 * width, high - 0.2 * width))
        stake, violation = stake[links], violation[links]

        is_mode = model.cost[switches] == 0
        mode_stake = prices[switches] * np.minimum(x, 1 - x) * is_mode
        top = max(stake.max(initial=0), mode_stake.max(initial=0)) + 1e-30
        by_itself = np.sqrt(violation / (violation.max(initial=0) + 1e-30))
        for_flow = ((stake / top) ** style.by_price + style.unpriced * by_itself) / 2
        for_mode = (mode_stake / top) ** style.by_price / 2 + style.unpriced * np.minimum(x, 1 - x)
        starting, starts = self.relaxation.thresholds.splits(state.box, point)
        for_flow = np.concatenate((for_flow, np.full(len(starts), 0.5)))
        return Candidates(
            np.concatenate((switches, flow[links], starting)),
            np.concatenate((np.full(len(x), np.nan), at[links], starts)),
            np.concatenate(
                (np.where(is_mode, for_mode, (x, 1 - x)), [style.flow_weight * for_flow] * 2),
                axis=1,
            ),
        )


def _gain(child: Node, before: Solved, room: float) -> float:
    if child.open is None:
        return room
    if child.open.solved is None:
        return 0.0
    if child.open.solved.aim is None and before.aim is not None:
        return room
    return min(max(child.open.solved.value - before.value, 0), room)


def _score(gains: Floats, skew: float) -> Floats:
    score: Floats = gains.min(axis=0) ** (1 - skew) * gains.max(axis=0) ** (1 + skew)
    return score
