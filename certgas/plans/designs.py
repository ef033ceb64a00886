"""What to build: greedy construction, and a local search that removes and rebuilds."""

from collections.abc import Iterator

import numpy as np

from certgas.deadline import Deadline
from certgas.instance import Setting
from certgas.plans.linearisation import Linearisation
from certgas.plans.logic import Logic
from certgas.plans.modes import P, ModeSearch
from certgas.plans.network import Flags
from certgas.plans.newton import Descent
from certgas.plans.sensitivity import Sensitivity


class DesignSearch:
    """One search, which ends after `steps` linearised steps."""

    def __init__(
        self,
        model: Linearisation,
        logic: Logic,
        random: np.random.Generator,
        steps: int,
        deadline: Deadline,
    ) -> None:
        self._model, self._logic, self._random, self._deadline = model, logic, random, deadline
        self._net = model.network
        self._sensitivity = Sensitivity(self._net)
        self._candidates = np.flatnonzero(self._net.cost)
        self._end = model.steps + steps
        self._too_weak: set[bytes] = set()

    def _spent(self) -> bool:
        return self._model.steps >= self._end or self._deadline.expired()

    def cost(self, found: Descent) -> float:
        return float(self._net.cost @ found.layout.switches)

    def _built(self, found: Descent) -> list[int]:
        return [int(s) for s in self._candidates if found.layout.switches[s]]

    def _modes(self, switches: Flags) -> ModeSearch:
        design = dict(
            zip(self._candidates.tolist(), switches[self._candidates].tolist(), strict=True)
        )
        return ModeSearch(self._model, self._logic, design, self._random)

    def trial(self, found: Descent, changes: Setting) -> Descent | None:
        """Change some build switches, and others only as far as the logic demands."""
        net, pairs = self._net, self._sensitivity
        wish = np.where(found.layout.switches, -1.0, 1.0)
        enabled = np.isin(pairs.builds, [s for s, on in changes.items() if on])
        wish[net.arc_switch[pairs.arcs[enabled]]] = -1.0
        wish[self._candidates] *= len(wish)
        switches = self._logic.cheapest(wish, changes, self._deadline)
        if switches is None:
            return None
        layout = net.layout(switches)
        at = self._model.resume(layout, found.values)
        return self._modes(switches).nearby(layout, at, self._deadline)

    def explore(self, found: Descent, steps: int) -> Descent:
        """Look further for modes that suit the design."""
        modes = self._modes(found.layout.switches)
        if modes.hopeless(found, self._deadline):
            return found
        other = modes.explore(found.layout, found.last.iterate, steps, self._deadline)
        if other is not None and not other.feasible:
            other = modes.nearby(other.layout, other.last.iterate, self._deadline)
        if other is not None and (other.feasible or other.last.shortfall < found.last.shortfall):
            return other
        return found

    def complete(self, found: Descent, mode_steps: int) -> Descent | None:
        """Build until the design is feasible."""
        stuck = 0
        while not found.feasible and not self._spent():
            larger = self._extend(found, [], np.inf)
            if larger is None or (
                not larger.feasible and larger.last.shortfall > 0.95 * found.last.shortfall
            ):
                explored = self.explore(found, mode_steps)
                if explored.feasible or explored.last.shortfall < 0.9 * found.last.shortfall:
                    larger = explored
            if larger is None:
                stuck += 1
                unbuilt = [int(s) for s in self._candidates if not found.layout.switches[s]]
                if not unbuilt:
                    return None
                some = self._random.permutation(unbuilt)[:stuck].tolist()
                larger = self.trial(found, dict.fromkeys(some, 1))
            found = larger or found
        return found if found.feasible else None

    def _extend(self, found: Descent, barred: list[int], limit: float) -> Descent | None:
        """Build the candidate that helps most for its cost, keeping the total below `limit`."""
        cost, shortfall = self._net.cost, found.last.shortfall
        gains = self._sensitivity.gains(found)
        gains *= self._random.lognormal(0, P["noise"], len(gains))
        allowed = (cost > 0) & ~found.layout.switches & (cost < limit - self.cost(found))
        allowed[barred] = False
        options = np.flatnonzero(allowed & (gains > 1e-3 * shortfall))
        merit = np.minimum(gains[options], 1.5 * shortfall) / cost[options]
        if not len(options) or merit.max() * (limit - self.cost(found)) < 0.5 * shortfall:
            return None
        best, best_merit = None, 0.0
        for rank in np.argsort(-merit, kind="stable")[: int(P["K"])]:
            switch = int(options[rank])
            if merit[rank] < best_merit:
                break
            larger = self.trial(found, {switch: 1})
            if larger is not None:
                true_merit = (shortfall - larger.last.shortfall) / cost[switch]
                if true_merit > best_merit and larger.last.shortfall < 0.999 * shortfall:
                    best, best_merit = larger, true_merit
        return best

    def prune(
        self, found: Descent, keep: list[int] = [], mode_steps: int = 0, limit: float = np.inf
    ) -> Descent:
        """Drop what is not needed, the dearest first."""
        order = sorted(self._built(found), key=lambda s: (s in keep, -self._net.cost[s]))
        for position, switch in enumerate(order):
            design = found.layout.switches.copy()
            design[switch] = False
            key = np.packbits(design[self._candidates]).tobytes()
            if self._deadline.expired():
                break
            if key in self._too_weak and not mode_steps:
                continue
            smaller = self.trial(found, {switch: 0})
            if smaller is not None and not smaller.feasible and mode_steps:
                smaller = self.explore(smaller, mode_steps)
            if smaller is not None and smaller.feasible and self.cost(smaller) < self.cost(found):
                found = smaller
            else:
                self._too_weak.add(key)
        return found

    def improvements(self, found: Descent, mode_steps: int) -> Iterator[Descent]:
        """Ever cheaper feasible designs."""
        record, current = self.cost(found), self.prune(found)
        seen = set()
        while True:
            if self.cost(current) < record * (1 - 1e-12):
                record = self.cost(current)
                yield current
            if not record or self._spent():
                return
            self._end -= 1
            limit = self.cost(current)
            other = self._rebuild(
                current, limit * (1 + P["over"] * self._random.random()), mode_steps
            )
            if other is not None:
                other = self.prune(
                    other, [s for s in self._built(other) if not current.layout.switches[s]]
                )
                if self.cost(other) < max(limit, record * (1 + P["acc"])):
                    current = other

    def _rebuild(self, current: Descent, limit: float, mode_steps: int) -> Descent | None:
        """Remove a few items, and make up for them with others."""
        built = self._built(current)
        count = self._random.integers(1, int(P["rem"]) + 1)
        removed = self._random.permutation(built)[:count].tolist()
        found = self.trial(current, dict.fromkeys(removed, 0))
        if found is not None and not found.feasible and self._random.random() < P.get("ex", 0.1):
            found = self.explore(found, mode_steps)
        barred = removed[:1]
        while found is not None and not found.feasible:
            found = self._extend(found, barred, limit)
        return found
