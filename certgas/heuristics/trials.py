"""Quick, remembered verdicts on designs that differ little from one that has been solved."""

import numpy as np

from certgas.heuristics.modes import ModeSearch
from certgas.heuristics.sensitivity import Sensitivity
from certgas.heuristics.slp.descent import Bench, Descent
from certgas.heuristics.slp.linearisation import Iterate
from certgas.heuristics.slp.network import Layout
from certgas.model.instance import Setting
from certgas.support.floats import Flags

# The memory of trials is emptied at this many trials times arcs, which is about 50 MB.
MEMORY = 400_000


class Trials:
    """What is feasible here is so only roughly: `descend` has to confirm it."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._model = bench, bench.model
        self.sensitivity = Sensitivity(bench.model.links)
        self.candidates = np.flatnonzero(bench.model.links.cost)
        self._results: dict[int, Descent] = {}

    def _key(self, switches: Flags) -> int:
        return int.from_bytes(np.packbits(switches[self.candidates]).tobytes())

    def _modes(self, layout: Layout) -> ModeSearch:
        # A search for modes would shut pipes while its flows are still wrong, and not reopen them.
        kept = *self.candidates.tolist(), *self._model.links.analysis.pipe_switches
        return ModeSearch(self._bench, {s: int(layout.switches[s]) for s in kept})

    def remember(self, found: Descent) -> None:
        if len(self._results) * (len(found.layout.on) + 50) > MEMORY:
            self._results.clear()
        self._results[self._key(found.layout.switches)] = found

    def evaluate(self, layout: Layout, at: Iterate) -> Descent | None:
        found = self._modes(layout).nearby(layout, at)
        if found is not None:
            self.remember(found)
        return found

    def change(self, found: Descent, changes: Setting) -> Descent | None:
        """Change some build switches, and other switches only as far as the logic demands."""
        net, pairs = self._model.links, self.sensitivity
        wanted = found.layout.switches.copy()
        wanted[list(changes)] = list(changes.values())
        if (known := self._results.get(self._key(wanted))) is not None:
            return known
        new = wanted & ~found.layout.switches
        wish = np.where(wanted, -1.0, 1.0)
        arcs = pairs.arcs[new[pairs.builds]]
        wish[net.arc_switch[arcs]] = -1.0
        for arc in arcs[~net.is_pipe[arcs]].tolist():
            wish[self._like(arc)] = -3.0
        wish[self.candidates] *= len(wish)
        switches = self._bench.switching.cheapest(wish, changes, self._bench.deadline)
        if switches is None:
            return None
        layout = net.layout(switches)
        return self.evaluate(layout, self._model.resume(layout, found.values))

    def _like(self, arc: int) -> list[int]:
        """The switches of the modes beside this one that work as it does, and can run with it."""
        data = self._model.links.analysis
        traits = data.tail, data.head, data.lift_low, data.lift_high
        switches = data.switch[np.all([each == each[arc] for each in traits], axis=0)].tolist()
        return [s for s in switches if s < len(data.cost) and not data.cost[s]]

    def surely_needed(self, found: Descent, switch: int) -> bool:
        """Whether a trial has failed with all that `found` builds except this, or with more."""
        wanted = found.layout.switches.copy()
        wanted[switch] = False
        key = self._key(wanted)
        return any(not (key & ~other or known.feasible) for other, known in self._results.items())

    def explore(self, found: Descent, steps: int) -> Descent:
        """Look further afield for modes that suit an infeasible design."""
        modes = self._modes(found.layout)
        if modes.hopeless(found):
            return found
        other = modes.explore(found.layout, found.last.iterate, steps)
        if other is not None and not other.feasible:
            other = modes.nearby(other.layout, other.last.iterate)
        if other is None or not (other.feasible or other.last.shortfall < found.last.shortfall):
            return found
        self.remember(other)
        return other
