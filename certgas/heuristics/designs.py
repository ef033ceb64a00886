"""What to build: greedy construction, and a local search that removes items and rebuilds."""

from collections.abc import Iterator

import numpy as np

from certgas.heuristics.slp.descent import Bench, Descent, descend
from certgas.heuristics.slp.network import Layout
from certgas.heuristics.trials import Trials
from certgas.support.floats import Floats

# How many of the candidates with the best estimates are really tried.
SHORTLIST = 4
MOST_REMOVED = 3
# Shares of the moves: those that look for other modes, and those that start with a random item.
EXPLORING_SHARE = 0.1
BOLD_SHARE = 0.5
# Shares of the best cost: by which a move may end above it on average, and exceed it on the way.
SETBACK = 0.02
OVERSHOOT = 0.1


class DesignSearch:
    """One search, which ends after about `steps` linearised steps."""

    def __init__(self, bench: Bench, steps: int) -> None:
        self._bench, self._trials, self._end = bench, Trials(bench), bench.model.steps + steps
        self._model, self._random, self._deadline = bench.model, bench.random, bench.deadline
        self._prices = bench.model.links.cost

    def _may_go_on(self) -> bool:
        """A round counts as a step, since one that only meets known designs takes none."""
        self._end -= 1
        return self._model.steps < self._end and not self._deadline.expired()

    def _cost(self, found: Descent) -> float:
        return float(self._prices @ found.layout.switches)

    def _built(self, found: Descent) -> list[int]:
        return [int(s) for s in np.flatnonzero(self._prices * found.layout.switches)]

    def _confirm(self, found: Descent) -> Descent | None:
        exact = descend(self._bench, found.layout, found.last.iterate)
        if exact is not None:
            self._trials.remember(exact)
        return exact

    def construct(self, layout: Layout, mode_steps: int) -> Iterator[Descent]:
        """A feasible design that grows from `layout`, and then the same without what is spare."""
        found = self._trials.evaluate(layout, self._model.start(layout, None))
        if found is not None and not found.feasible:
            found = self._trials.explore(found, mode_steps)
        stuck = 0
        while found is not None and self._may_go_on():
            if found.feasible:
                found = self._confirm(found)
                if found is not None and found.feasible:
                    yield found
                    yield self._confirm(self._prune(found, [], np.inf)) or found
                    return
            elif not self._prices.any():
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
        shortfall, larger = found.last.shortfall, self._extend(found, [], np.inf)
        if larger is None or larger.last.shortfall > 0.95 * shortfall:
            explored = self._trials.explore(found, mode_steps)
            if explored.feasible or explored.last.shortfall < 0.9 * shortfall:
                return explored
        return larger

    def _sample(self, items: list[int], count: int) -> list[int]:
        return self._random.sample(items, min(count, len(items)))

    def _gains(self, found: Descent, barred: list[int], limit: float) -> Floats:
        """By switch: the share of the shortfall that it may remove; 0 if it is not to be had."""
        gains = self._trials.sensitivity.gains(found) / max(found.last.shortfall, 1e-12)
        gains *= np.exp(self._bench.draws(len(gains)) - 0.5)
        useless = (gains < 1e-3) | (self._prices >= limit - self._cost(found))
        gains[useless | found.layout.switches] = gains[barred] = 0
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
            gain = 1 - larger.last.shortfall / max(found.last.shortfall, 1e-12) if larger else 0
            if gain > 1e-3 and gain / self._prices[options[rank]] > best_merit:
                best, best_merit = larger, gain / self._prices[options[rank]]
        return best

    def _prune(self, found: Descent, last: list[int], limit: float) -> Descent:
        """Drop what is spare, the dearest first, while the cost can still get below `limit`."""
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
        """Ever cheaper feasible designs. On the way, slightly dearer ones are accepted too."""
        record = self._cost(current)
        other: Descent | None = self._prune(current, [], record)
        while True:
            if other is not None and self._cost(other) < record * (1 - 1e-12):
                other = self._confirm(other)
                if other is not None and other.feasible:
                    current, record = other, self._cost(other)
                    yield current
            elif other is not None:
                current = other
            if not record or not self._may_go_on():
                return
            limit = record * (1 + self._random.expovariate(1 / SETBACK))
            other = self._neighbour(current, max(limit, self._cost(current)))

    def _neighbour(self, current: Descent, limit: float) -> Descent | None:
        """Remove a few items, make up for them with others, and end below `limit`."""
        built, random = self._built(current), self._random
        removed = self._sample(built, random.randint(1, MOST_REMOVED))
        found = self._trials.change(current, dict.fromkeys(removed, 0))
        if found is not None and not found.feasible and random.random() < EXPLORING_SHARE:
            found = self._trials.explore(found, 25)
        # What is added can make further items spare, so the cost may overshoot for a while.
        room = limit * (1 + OVERSHOOT * random.random())
        if found is not None and not found.feasible and random.random() < BOLD_SHARE:
            # A greedy choice would never take a dear item that replaces many cheap ones.
            gains = self._gains(found, removed, self._cost(found) + limit)
            gains[gains > 0] /= self._prices[gains > 0]
            if gains.any():
                bold = random.choices(range(len(gains)), gains.tolist())[0]
                found = self._trials.change(found, {bold: 1})
                room += self._prices[bold] / 2
        while found is not None and not found.feasible:
            found = self._extend(found, removed[:1], room)
        if found is None:
            return None
        found = self._prune(found, [s for s in self._built(found) if s not in built], limit)
        return found if self._cost(found) < limit else None
