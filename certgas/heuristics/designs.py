"""Chooses what to build, by greedy construction and by a ruin-and-recreate local search."""

from collections.abc import Iterator

import numpy as np

from certgas.heuristics.slp.descent import Descent, Workspace, descend
from certgas.heuristics.slp.network import Configuration
from certgas.heuristics.trials import Trials
from certgas.support.floats import Floats

# Only this many of the candidates with the best estimates are tried.
SHORTLIST = 4
MOST_REMOVED = 3
# These shares of the moves look for other modes, and start with a random candidate.
EXPLORING_SHARE = 0.1
RANDOM_SHARE = 0.5
# By these shares of the best cost, a move may exceed it at its end (on average) and on its way.
SETBACK = 0.02
OVERSHOOT = 0.1


class DesignSearch:
    """A search among designs, which ends after about `steps` linearised steps."""

    def __init__(self, space: Workspace, steps: int) -> None:
        self._space, self._trials, self._end = space, Trials(space), space.model.steps + steps
        self._model, self._random, self._deadline = space.model, space.random, space.deadline
        self._prices = space.model.network.cost

    def _may_go_on(self) -> bool:
        """Each call counts as a step, so that a search that only meets known designs ends too."""
        self._end -= 1
        return self._model.steps < self._end and not self._deadline.expired()

    def _cost(self, found: Descent) -> float:
        return float(self._prices @ found.config.switches)

    def _built(self, found: Descent) -> list[int]:
        return [int(s) for s in np.flatnonzero(self._prices * found.config.switches)]

    def _confirm(self, found: Descent) -> Descent | None:
        exact = descend(self._space, found.config, found.last.iterate)
        if exact is not None:
            self._trials.remember(exact)
        return exact

    def construct(self, config: Configuration, mode_steps: int, limit: float) -> Iterator[Descent]:
        """Yield a feasible design that extends `config`, and then one without its spare items."""
        found = self._trials.evaluate(config, self._model.start(config, None))
        if found is not None and not found.feasible:
            found = self._trials.explore(found, mode_steps)
        stuck = 0
        while found is not None and self._may_go_on():
            if found.feasible:
                found = self._confirm(found)
                if found is not None and found.feasible:
                    yield found
                    yield self._confirm(self._drop_spare(found, [], np.inf)) or found
                    return
            elif not self._prices.any() or self._cost(found) > limit:
                return
            elif (larger := self._grow(found, mode_steps)) is not None:
                found = larger
            else:
                # No single candidate helps: build some at random, and undo one that may harm.
                stuck += 1
                changes = dict.fromkeys(self._sample(self._trials.candidates.tolist(), stuck), 1)
                changes |= dict.fromkeys(self._sample(self._built(found), stuck % 2), 0)
                found = self._trials.change(found, changes) or found

    def _grow(self, found: Descent, mode_steps: int) -> Descent | None:
        """Build one more item, unless that helps little and other modes help more."""
        penalty, larger = found.last.penalty, self._extend(found, [], np.inf)
        if larger is None or larger.last.penalty > 0.95 * penalty:
            explored = self._trials.explore(found, mode_steps)
            if explored.feasible or explored.last.penalty < 0.9 * penalty:
                return explored
        return larger

    def _sample(self, items: list[int], count: int) -> list[int]:
        return self._random.sample(items, min(count, len(items)))

    def _gains(self, found: Descent, barred: list[int], limit: float) -> Floats:
        """Estimate the share of the penalty that each switch removes, or 0 if it is ruled out."""
        gains = self._trials.sensitivity.gains(found) / max(found.last.penalty, 1e-12)
        gains *= np.exp(self._space.draws(len(gains)) - 0.5)
        useless = (gains < 1e-3) | (self._prices >= limit - self._cost(found))
        gains[useless | found.config.switches] = gains[barred] = 0
        return np.minimum(gains, 1.5)

    def _extend(self, found: Descent, barred: list[int], limit: float) -> Descent | None:
        """Build the candidate that helps most for its cost, keeping the total below `limit`."""
        gains = self._gains(found, barred, limit)
        options = np.flatnonzero(gains)
        merits = gains[options] / self._prices[options]
        if not len(options) or merits.max() * (limit - self._cost(found)) < 0.5:
            return None
        best, best_merit = None, 0.0
        for rank in np.argsort(-merits, kind="stable")[:SHORTLIST]:
            if merits[rank] < best_merit:
                break
            larger = self._trials.change(found, {int(options[rank]): 1})
            gain = 1 - larger.last.penalty / max(found.last.penalty, 1e-12) if larger else 0
            if gain > 1e-3 and gain / self._prices[options[rank]] > best_merit:
                best, best_merit = larger, gain / self._prices[options[rank]]
        return best

    def _drop_spare(self, found: Descent, last: list[int], limit: float) -> Descent:
        """Drop spare items, the dearest first, while the cost can still get below `limit`."""
        needed = 0.0
        for switch in sorted(self._built(found), key=lambda s: (s in last, -self._prices[s])):
            if needed >= limit or self._deadline.expired():
                break
            smaller = None
            if not self._trials.surely_needed(found, switch):
                smaller = self._trials.change(found, {switch: 0})
            if smaller is not None and smaller.feasible and self._cost(smaller) < self._cost(found):
                found = smaller
            else:
                needed += self._prices[switch]
        return found

    def improvements(self, current: Descent) -> Iterator[Descent]:
        """Yield ever cheaper feasible designs. The search may pass through slightly dearer ones."""
        best_cost = self._cost(current)
        other: Descent | None = self._drop_spare(current, [], best_cost)
        while True:
            if other is not None and self._cost(other) < best_cost * (1 - 1e-12):
                other = self._confirm(other)
                if other is not None and other.feasible:
                    current, best_cost = other, self._cost(other)
                    yield current
            elif other is not None:
                current = other
            if not best_cost or not self._may_go_on():
                return
            limit = best_cost * (1 + self._random.expovariate(1 / SETBACK))
            other = self._neighbour(current, max(limit, self._cost(current)))

    def _neighbour(self, current: Descent, limit: float) -> Descent | None:
        """Replace a few built items with others, so that the design costs less than `limit`."""
        built, random = self._built(current), self._random
        removed = self._sample(built, random.randint(1, MOST_REMOVED))
        found = self._trials.change(current, dict.fromkeys(removed, 0))
        if found is not None and not found.feasible and random.random() < EXPLORING_SHARE:
            found = self._trials.explore(found, 25)
        # What is added can make further items spare, so the cost may overshoot for a while.
        room = limit * (1 + OVERSHOOT * random.random())
        if found is not None and not found.feasible and random.random() < RANDOM_SHARE:
            # A greedy choice would never take a dear item that replaces many cheap ones.
            gains = self._gains(found, removed, self._cost(found) + limit)
            gains[gains > 0] /= self._prices[gains > 0]
            if gains.any():
                drawn = random.choices(range(len(gains)), gains.tolist())[0]
                found = self._trials.change(found, {drawn: 1})
                room += self._prices[drawn] / 2
        while found is not None and not found.feasible:
            found = self._extend(found, removed[:1], room)
        if found is None:
            return None
        found = self._drop_spare(found, [s for s in self._built(found) if s not in built], limit)
        return found if self._cost(found) < limit else None
