"""Steps with all switches set, until the point is feasible or its violation stops falling."""

from dataclasses import dataclass
from random import Random

import numpy as np

from certgas.heuristics.slp.linearisation import Iterate, Linearisation, Step
from certgas.heuristics.slp.network import Layout
from certgas.heuristics.switching import Switching
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats

MOST_STEPS = 40
# A shortfall is believed when the doubt about it is at most this share of it.
SURE = 0.2
# Shares of the tolerance of a plan: the aim, and what will do when the steps get no further.
ACCURATE, TOLERABLE = 0.01, 0.95


@dataclass(frozen=True)
class Descent:
    """Where the steps ended. If it is not feasible, the last step's duals tell what would help."""

    layout: Layout
    last: Step
    feasible: bool

    @property
    def values(self) -> Floats:
        return self.last.iterate.values

    @property
    def miss(self) -> float:
        """About the most by which the point may be off."""
        return self.last.violation + self.last.doubt


@dataclass(frozen=True)
class Bench:
    """What every search works with."""

    model: Linearisation
    switching: Switching
    random: Random
    deadline: Deadline

    def draws(self, count: int) -> Floats:
        """Uniform numbers in [0, 1). NumPy's own generator is slow to import."""
        return np.frombuffer(self.random.randbytes(4 * count), "<u4").astype(np.float64) / 2.0**32


def descend(bench: Bench, layout: Layout, at: Iterate) -> Descent | None:
    """None if bounds contradict each other, time is up or the LP solver fails."""
    if (layout.low > layout.high + 1e-12).any():
        return None
    for count in range(MOST_STEPS):
        step = bench.model.step(layout, at, bench.deadline)
        if step is None:
            return None
        at = step.iterate
        if step.stranded:
            return Descent(layout, step, feasible=False)
        error = bench.model.error(layout, at.values)
        found = Descent(layout, step, error <= TOLERABLE)
        if error <= ACCURATE or (count and step.doubt < SURE * step.shortfall):
            break
    return found
