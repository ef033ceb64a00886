"""Quick tests of designs that differ little from a solved one, and a cache of their results."""

import numpy as np

from certgas.heuristics.modes import ModeSearch
from certgas.heuristics.sensitivity import Sensitivity
from certgas.heuristics.slp.descent import Descent, Workspace
from certgas.heuristics.slp.linearisation import Iterate
from certgas.heuristics.slp.network import Configuration
from certgas.model.instance import Setting
from certgas.support.floats import Flags

# The memory of trials is emptied at this many trials times arcs, which is about 50 MB.
MEMORY = 400_000


class Trials:
    """Tests designs approximately, so `descend` has to confirm any that is called feasible."""

    def __init__(self, space: Workspace) -> None:
        self._space, self._model = space, space.model
        self.sensitivity = Sensitivity(space.model.network)
        self.candidates = np.flatnonzero(space.model.network.cost)
        self._results: dict[int, Descent] = {}

    def _key(self, switches: Flags) -> int:
        return int.from_bytes(np.packbits(switches[self.candidates]).tobytes())

    def _modes(self, config: Configuration) -> ModeSearch:
        # A search for modes would shut pipes while its flows are still wrong, and not reopen them.
        kept = *self.candidates.tolist(), *self._model.network.analysis.pipe_switches
        return ModeSearch(self._space, {s: int(config.switches[s]) for s in kept})

    def remember(self, found: Descent) -> None:
        if len(self._results) * (len(found.config.on) + 50) > MEMORY:
            self._results.clear()
        self._results[self._key(found.config.switches)] = found

    def evaluate(self, config: Configuration, at: Iterate) -> Descent | None:
        found = self._modes(config).nearby(config, at)
        if found is not None:
            self.remember(found)
        return found

    def change(self, found: Descent, changes: Setting) -> Descent | None:
        """Change some build switches, and other switches only as far as the logic demands."""
        net, pairs = self._model.network, self.sensitivity
        wanted = found.config.switches.copy()
        wanted[list(changes)] = list(changes.values())
        if (known := self._results.get(self._key(wanted))) is not None:
            return known
        new = wanted & ~found.config.switches
        wish = np.where(wanted, -1.0, 1.0)
        arcs = pairs.arcs[new[pairs.builds]]
        wish[net.arc_switch[arcs]] = -1.0
        for arc in arcs[~net.is_pipe[arcs]].tolist():
            wish[self._like(arc)] = -3.0
        wish[self.candidates] *= len(wish)
        switches = self._space.chooser.cheapest(wish, changes, self._space.deadline)
        if switches is None:
            return None
        config = net.configure(switches)
        return self.evaluate(config, self._model.resume(config, found.values))

    def _like(self, arc: int) -> list[int]:
        """Return the switches of the parallel modes that work as this arc does and cost nothing."""
        data = self._model.network.analysis
        traits = data.tail, data.head, data.lift_low, data.lift_high
        switches = data.switch[np.all([each == each[arc] for each in traits], axis=0)].tolist()
        return [s for s in switches if s < len(data.cost) and not data.cost[s]]

    def surely_needed(self, found: Descent, switch: int) -> bool:
        """Whether a design without `switch` has failed although it built the rest of `found`."""
        wanted = found.config.switches.copy()
        wanted[switch] = False
        key = self._key(wanted)
        return any(not (key & ~other or known.feasible) for other, known in self._results.items())

    def explore(self, found: Descent, steps: int) -> Descent:
        """Search beyond the nearest modes for some that suit an infeasible design."""
        modes = self._modes(found.config)
        if modes.is_infeasible(found):
            return found
        other = modes.explore(found.config, found.last.iterate, steps)
        if other is not None and not other.feasible:
            other = modes.nearby(other.config, other.last.iterate)
        if other is None or not (other.feasible or other.last.penalty < found.last.penalty):
            return found
        self.remember(other)
        return other
