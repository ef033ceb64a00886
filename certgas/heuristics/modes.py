"""Chooses the modes of stations and valves by a penalty alternating direction method.

One direction is a linearised step in which the chosen modes may be violated at a price. The other
picks, within the logic, the modes that the new point violates least. When neither gets further,
whatever is still violated becomes dearer, which drives the point out of the local minimum. See
Geißler, Morsi, Schewe and Schmidt, SIAM J. Optimization 27(3), 2017, for the scheme.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from certgas.heuristics.penalties import Penalties
from certgas.heuristics.slp.descent import SURE, Descent, Workspace, descend
from certgas.heuristics.slp.linearisation import NOISE, Iterate
from certgas.heuristics.slp.network import Configuration
from certgas.model.instance import Setting
from certgas.support.floats import Floats, total

NEARBY_STEPS = 8
# A step with no slack and less uncertainty than this is very likely to lead to a plan.
ROUGH = 1e-3
# Up to this many links with a choice, random modes have a fair chance.
FEW_LINKS = 10
# A violation below this share of the least so far counts as progress.
PROGRESS = 0.8
RAISING_UNCERTAINTY = 5
# These are the prices for violating a free mode's rows and flow bounds. They are below the 1 of a
# pipe's law, so that a lack of pressure shows at the stations, whose other modes may cure it.
SLACK, OVERFLOW = 0.3, 0.7


class ModeSearch:
    """Looks for values of the switches that `setting` leaves free, and a point that fits them."""

    def __init__(self, space: Workspace, setting: Setting) -> None:
        self._space, self._setting = space, setting
        self._model, self._net, self._deadline = space.model, space.model.network, space.deadline
        self._free_switches = np.less(*space.chooser.logic.propagate(setting))
        self._free = np.append(self._free_switches, False)[self._net.arc_switch]
        self._choices = int(np.count_nonzero(self._net.by_link(self._free)))
        self._running: Iterator[Descent | None] | None = None

    def __getstate__(self) -> dict[str, object]:
        """A generator cannot be saved, so a later run explores anew."""
        return vars(self) | {"_running": None}

    def search(
        self, config: Configuration, at: Iterate, steps: int, patient: bool = False
    ) -> Descent | None:
        """Try the nearest modes, then explore from `config`, and then from random modes.

        A further call goes on where one that ran out of steps has ended. A `patient` one does
        not end while its violation keeps falling, which takes longer the more there is to choose.
        """
        model = self._model
        if not self._free.any():
            return descend(self._space, config, at)
        end, least = model.steps + steps, math.inf
        if self._running is None:
            found = self.nearby(config, at)
            if found is not None and found.feasible:
                found = descend(self._space, found.config, found.last.iterate)
            if found is not None and (found.feasible or self.is_infeasible(found)):
                return found
            self._running = self._restarts(config, at)
        while model.steps < end and not self._deadline.expired():
            if (found := next(self._running)) is None:
                continue
            if found.feasible:
                self._running = None
                return found
            if patient and found.last.violation < PROGRESS * least:
                least, end = found.last.violation, max(end, model.steps + self._choices)
        return None

    def _restarts(self, config: Configuration, at: Iterate) -> Iterator[Descent | None]:
        length, tried = 20 + self._choices, set[bytes]()
        while True:
            yield from islice(self._exploration(config, at), length)
            # Trying random modes finds those that no nearby point suggests.
            for _ in range(length // 2 if self._choices <= FEW_LINKS else 0):
                config = self._shuffle(config)
                if config.switches.tobytes() not in tried:
                    tried.add(config.switches.tobytes())
                    yield descend(self._space, config, self._model.start(config, None))
            config = self._shuffle(config)
            at = self._model.start(config, None)
            length += length // 10
            yield None

    def nearby(self, config: Configuration, at: Iterate) -> Descent | None:
        """Find the nearest local minimum, at fixed prices so that designs can be compared.

        What it calls feasible is so only roughly, and `descend` has to confirm it.
        """
        penalties = Penalties(self._net, self._free, slack=SLACK, overflow=OVERFLOW)
        # A closed station that lets gas pass hides what it lacks, and nothing built would help.
        choosing = Penalties(self._net, self._free, slack=SLACK, overflow=30 * OVERFLOW)
        for _ in range(NEARBY_STEPS):
            step = self._model.step(config, at, self._deadline, penalties.prices(config))
            if step is None:
                return None
            at, fits = step.iterate, step.violation < NOISE
            found = Descent(config, step, feasible=fits and step.uncertainty < ROUGH)
            if found.feasible or step.unbalanced:
                break
            if not fits:
                costs = choosing.costs(config, step, self._space.draws(len(self._free)))
                config = self._switch(config, costs)
                turning = config is not found.config and (np.abs(step.overflow) > NOISE).any()
                if not turning and step.uncertainty < 0.3 * step.penalty:
                    break
        return found

    def is_infeasible(self, found: Descent) -> bool:
        """Whether a violation remains even if the free switches' arcs may do what they like."""
        if not self._free.any():
            return True
        prices = Penalties(self._net, self._free, slack=0.0, overflow=0.0).prices(found.config)
        at = found.last.iterate
        for _ in range(4):
            step = self._model.step(found.config, at, self._deadline, prices)
            if step is None or step.penalty < NOISE:
                return False
            if step.unbalanced or step.uncertainty < SURE * step.penalty:
                return True
            at = step.iterate
        return False

    def explore(self, config: Configuration, at: Iterate, steps: int) -> Descent | None:
        """Return a feasible point, or else the least violated one of the next `steps` steps."""
        best, end = None, self._model.steps + steps
        for found in self._exploration(config, at):
            if found is not None and found.feasible:
                return found
            if found is not None and (best is None or found.last.violation < best.last.violation):
                best = found
            if self._model.steps >= end:
                break
        return best

    def _exploration(self, config: Configuration, at: Iterate) -> Iterator[Descent | None]:
        """Yield each step's point if it is feasible or its violation is reliable, or else None."""
        # Modes start nearly free of charge, so that the pipes decide which are wanted.
        price = 10 ** self._space.random.uniform(-2.5, -1)
        penalties = Penalties(self._net, self._free, price, price)
        while step := self._model.step(config, at, self._deadline, penalties.prices(config)):
            at, perturbation = step.iterate, np.zeros(len(self._free))
            if step.unbalanced:
                return
            if step.violation < NOISE:
                if (found := descend(self._space, config, at)) is None:
                    return
                yield found if found.feasible else None
                at = found.last.iterate
                continue
            yield Descent(config, step, feasible=False) if step.uncertainty < step.penalty else None
            # On a large network some flow is always still settling, so prices rise early.
            if step.uncertainty < RAISING_UNCERTAINTY * step.penalty:
                penalties.raise_violated(config, step)
                perturbation = penalties.perturbation(
                    config, step, self._space.draws(self._net.count)
                )
            costs = penalties.costs(config, step, self._space.draws(len(self._free)))
            config = self._switch(config, costs + perturbation)

    def _shuffle(self, config: Configuration) -> Configuration:
        return self._switch(config, self._space.draws(len(self._free)) - 2 / 3)

    def _switch(self, config: Configuration, costs: Floats) -> Configuration:
        """Return the configuration in which the arcs that are on cost least."""
        net = self._net
        by_switch = total(net.arc_switch, costs, len(net.cost) + 1)[:-1] * self._free_switches
        switches = self._space.chooser.cheapest(by_switch, self._setting, self._deadline)
        if switches is None or np.array_equal(switches, config.switches):
            return config
        return net.configure(switches)
