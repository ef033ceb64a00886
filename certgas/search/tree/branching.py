"""Reliability branching on switches and flows: pseudo-costs, initialised by strong branching."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import is_integral
from certgas.search.relaxation.cutting_planes import LpSolution, Relaxation
from certgas.search.relaxation.domain import Domain
from certgas.search.settings import ScoreWeights
from certgas.search.tree.nodes import Node
from certgas.support.floats import Flags, Floats, Indices

Children = tuple[Node, Node]
SolveChildren = Callable[[Split], Children]


class BranchingCandidates(NamedTuple):
    columns: Indices
    at: Floats
    """This is the branching point of a flow, and NaN for a switch."""
    distance: Floats
    """Times the pseudo-cost, this is each child's expected gain. Its shape is (2, candidates)."""
    choices: int
    """So many columns at the end count switches."""
    builds: Flags
    """These candidates decide what is built."""

    def split(self, index: int) -> Split:
        at, whole = self.at.item(index), index >= len(self.columns) - self.choices
        return Split(int(self.columns[index]), None if math.isnan(at) else at, int(whole))


class Branching:
    def __init__(self, relaxation: Relaxation, weights: ScoreWeights) -> None:
        self.relaxation, self.weights = relaxation, weights
        self.pseudocosts = np.zeros((3, len(relaxation.model.names)))
        """The rows hold each child's summed gain per unit of distance, and the count of trials."""
        self._last_conflicts: list[int] = []

    def choose(
        self, domain: Domain, solution: LpSolution, children: SolveChildren, cost_is_flat: bool
    ) -> tuple[Split, Children] | None:
        """Return the best split and its solved children, or None if nothing is violated."""
        settings = self.relaxation.settings.branching
        candidates = self._candidates(domain, solution)
        columns, distance = candidates.columns, candidates.distance
        gains, trials = self.pseudocosts[:2], self.pseudocosts[2]
        mean = gains.sum(axis=1, keepdims=True) / max(trials.sum(), 1) + 1e-6
        seen = trials[columns]
        rates = np.where(seen > 0, gains[:, columns] / np.maximum(seen, 1), mean)
        max_gain, least = self._max_gain(solution), 1e-3 * mean.min()
        # Gains that are lost in the gap say nothing. It then matters most what is built.
        bonus = np.where(candidates.builds, self.weights.design_bonus * max_gain, 0) + least
        predicted = _score(np.minimum((rates + bonus) * distance, max_gain), settings.score_skew)
        best, best_score = None, 0.0
        order = (-predicted).argsort(kind="stable")[: settings.strong_candidates].tolist()
        # Where the cost is flat, a split that refuted a node before may well refute this one.
        recent = self._last_conflicts if cost_is_flat else []
        conflicts = np.isin(columns, recent).nonzero()[0].tolist()
        for index in dict.fromkeys((*conflicts, *order)):
            reliable = seen[index] > 0 and index not in conflicts
            if best and reliable and predicted[index] <= best_score:
                continue
            split = candidates.split(index)
            pair = children(split)
            gained = np.array([_gain(child, solution, max_gain) for child in pair])
            gains[:, split.column] += gained / np.maximum(distance[:, index], 0.05)
            trials[split.column] += 1
            if cost_is_flat and pair[0].open is None and pair[1].open is None:
                others = [column for column in self._last_conflicts if column != split.column]
                self._last_conflicts = [split.column, *others][: settings.last_conflicts]
            if pair[0].open is None or pair[1].open is None:
                return split, pair
            score = float(_score(gained + bonus[index] * distance[:, index], settings.score_skew))
            if not best or score > best_score:
                best, best_score = (split, pair), score
            as_predicted = reliable and score > self.weights.min_realised * predicted[index]
            if as_predicted or self.relaxation.deadline.expired():
                break
        return best

    def _max_gain(self, solution: LpSolution) -> float:
        """The gain that is credited to a refuted child."""
        if solution.margin is not None:
            max_gain = -solution.value
        elif self.relaxation.cutoff < math.inf:
            max_gain = self.relaxation.cutoff - solution.value
        else:
            max_gain = max(solution.value / 2, float(self.relaxation.model.cost.max()) / 20)
        return max(max_gain, 1e-3)

    def _candidates(self, domain: Domain, solution: LpSolution) -> BranchingCandidates:
        model, hulls, weights = self.relaxation.model, self.relaxation.hulls, self.weights
        point, prices = solution.point, solution.prices
        x = point[model.switches]
        fractional = ~is_integral(x) & domain.is_free(model.switches) & model.decisions
        # What is built matters more than how it is run, and matters in all nominations.
        built = point[model.enablers]
        waiting = fractional & is_integral(built)
        switches = model.switches[waiting]
        x = point[switches]
        flow, drop = hulls.flow[::2], hulls.drop[::2]
        low, high = -domain.bounds[2 * flow + 1], domain.bounds[2 * flow]
        width = high - low
        violation = hulls.violations(point)
        priced = violation * prices[drop]
        violation /= model.scale[drop]
        either_way = np.minimum(-low, high) > 0.02 * width
        links = (violation > 1e-8) & (width > 1e-9 * model.scale[flow])
        if len(switches):
            is_priced = priced > weights.interior_share * (priced.max(initial=0) + 1e-12)
            links &= (violation > 1e-2) & (either_way | is_priced)
        at = np.where(either_way, 0, point[flow].clip(low + 0.2 * width, high - 0.2 * width))
        priced, violation = priced[links], violation[links]

        is_mode, fraction = model.cost[switches] == 0, np.minimum(x, 1 - x)
        power, weight = weights.price_power, weights.violation_weight
        mode_priced = prices[switches] * fraction * is_mode
        top = max(priced.max(initial=0), mode_priced.max(initial=0)) + 1e-30
        by_itself = np.sqrt(violation / (violation.max(initial=0) + 1e-30))
        for_flow = ((priced / top) ** power + weight * by_itself) / 2
        for_mode = (mode_priced / top) ** power / 2 + weight * fraction
        splits, trickles = self._by_direction(domain, point, switches, model.steered[waiting])
        # Several modes of one station give the same split.
        keep = np.zeros(len(splits), dtype=bool)
        order = (-for_mode).argsort(kind="stable")
        keep[order[np.unique(splits[order], return_index=True)[1]]] = True
        starting, starts = self.relaxation.thresholds.splits(domain.bounds, point)
        for_flow = np.concatenate((for_flow, np.full(len(starts), 0.5)))
        of_switches = np.where(is_mode, for_mode, (x, 1 - x))
        choices = model.choices[~is_integral(point[model.choices])]
        count = point[choices]
        of_flows = [weights.flow_weight * for_flow] * 2
        columns = np.concatenate((splits[keep], flow[links], starting, choices))
        return BranchingCandidates(
            columns,
            np.concatenate((trickles[keep], at[links], starts, np.zeros(len(choices)))),
            np.concatenate((of_switches[:, keep], of_flows, (count, 1 - count)), axis=1),
            len(choices),
            (model.cost[columns] > 0) | (np.arange(len(columns)) >= len(columns) - len(choices)),
        )

    def _by_direction(
        self, domain: Domain, point: Floats, switches: Indices, stations: Indices
    ) -> tuple[Indices, Floats]:
        """In place of a one-way mode, split its station's flow at a trickle in the LP's direction.

        A mode may be on without flow. So a split on it leaves the stations in series undecided, and
        both children hold the case that no gas passes. More than a trickle decides them all, and
        less than that is of hardly any use to the LP.
        """
        flow, trickle = point[stations], self.relaxation.context.trickle[stations]
        may_stop = domain.bounds[2 * stations + (flow > 0)] > -trickle / 2
        by_flow = (trickle > 0) & (np.abs(flow) > 2 * trickle) & may_stop
        at = np.where(by_flow, np.copysign(trickle, flow), np.nan)
        return np.where(by_flow, stations, switches), at


def _gain(child: Node, before: LpSolution, max_gain: float) -> float:
    if child.open is None:
        return max_gain
    if child.open.solution is None:
        return 0.0
    if child.open.solution.margin is None and before.margin is not None:
        return max_gain
    return min(max(child.open.solution.value - before.value, 0), max_gain)


def _score(gains: Floats, skew: float) -> Floats:
    score: Floats = gains.min(axis=0) ** (1 - skew) * gains.max(axis=0) ** (1 + skew)
    return score
