"""Repeats SLP steps with fixed switches, until the point is feasible or stops improving."""

from random import Random
from typing import NamedTuple

import numpy as np

from certgas.heuristics.slp.linearisation import Iterate, Linearisation, SlpStep
from certgas.heuristics.slp.network import Configuration
from certgas.heuristics.switching import SwitchChooser
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats

MOST_STEPS = 40
# A step's penalty is trusted when its uncertainty is at most this share of it.
SURE = 0.2
# The steps aim at the first share of a plan's tolerance, and accept the second if they stall.
ACCURATE, TOLERABLE = 0.01, 0.95


class Descent(NamedTuple):
    """The result of SLP steps. If it is infeasible, the last step's duals tell what would help."""

    config: Configuration
    last: SlpStep
    feasible: bool

    @property
    def values(self) -> Floats:
        return self.last.iterate.values

    @property
    def miss(self) -> float:
        """An estimate of how far the point may be from feasible."""
        return self.last.violation + self.last.uncertainty


class Workspace(NamedTuple):
    """The linearised model, random numbers and deadline that all heuristic searches share."""

    model: Linearisation
    chooser: SwitchChooser
    random: Random
    deadline: Deadline

    def draws(self, count: int) -> Floats:
        """Draw uniform numbers in [0, 1) without NumPy's generator, which is slow to import."""
        return np.frombuffer(self.random.randbytes(4 * count), "<u4").astype(np.float64) / 2.0**32


def descend(space: Workspace, config: Configuration, at: Iterate) -> Descent | None:
    """Run the steps. Returns None if bounds contradict each other, time is up or the LP fails."""
    if (config.low > config.high + 1e-12).any():
        return None
    for count in range(MOST_STEPS):
        step = space.model.step(config, at, space.deadline)
        if step is None:
            return None
        at = step.iterate
        if step.unbalanced:
            return Descent(config, step, feasible=False)
        found = Descent(config, step, step.error <= TOLERABLE)
        if step.error <= ACCURATE or (count and step.uncertainty < SURE * step.penalty):
            break
    return found
