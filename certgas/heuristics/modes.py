"""Modes of stations and valves, by a penalty alternating direction method.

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
from certgas.heuristics.slp.descent import SURE, Bench, Descent, descend
from certgas.heuristics.slp.linearisation import NOISE, Iterate
from certgas.heuristics.slp.network import Layout
from certgas.model.instance import Setting
from certgas.support.floats import Floats, total

NEARBY_STEPS = 8
# With less doubt than this, a step without slack is very likely to lead to a plan.
ROUGH = 1e-3
# Up to this many links with a choice, random modes have a fair chance.
FEW_LINKS = 10
# A violation below this share of the least so far counts as progress.
PROGRESS = 0.8
HASTE = 5
# Prices for breaking a free mode's rows and flow bounds, where a pipe's law costs 1. Below 1, a
# lack of pressure shows at the stations, whose other modes may cure it.
SLACK, SPILL = 0.3, 0.7


class ModeSearch:
    """Looks for values of the switches that `setting` leaves free, and a point that fits them."""

    def __init__(self, bench: Bench, setting: Setting) -> None:
        self._bench, self._setting = bench, setting
        self._model, self._net, self._deadline = bench.model, bench.model.links, bench.deadline
        self._free_switches = np.less(*bench.switching.rows.propagate(setting))
        self._free = np.append(self._free_switches, False)[self._net.arc_switch]
        self._choices = int(np.count_nonzero(self._net.by_link(self._free)))
        self._hunt: Iterator[Descent | None] | None = None

    def search(
        self, layout: Layout, at: Iterate, steps: int, patient: bool = False
    ) -> Descent | None:
        """Try the nearest modes, then explore from `layout`, and then from random modes.

        A further call goes on where one that ran out of steps has ended. A `patient` one does
        not end while its violation keeps falling, which takes longer the more there is to choose.
        """
        model = self._model
        if not self._free.any():
            return descend(self._bench, layout, at)
        end, least = model.steps + steps, math.inf
        if self._hunt is None:
            found = self.nearby(layout, at)
            if found is not None and found.feasible:
                found = descend(self._bench, found.layout, found.last.iterate)
            if found is not None and (found.feasible or self.hopeless(found)):
                return found
            self._hunt = self._restarts(layout, at)
        while model.steps < end and not self._deadline.expired():
            if (found := next(self._hunt)) is None:
                continue
            if found.feasible:
                self._hunt = None
                return found
            if patient and found.last.violation < PROGRESS * least:
                least, end = found.last.violation, max(end, model.steps + self._choices)
        return None

    def _restarts(self, layout: Layout, at: Iterate) -> Iterator[Descent | None]:
        length, tried = 20 + self._choices, set[bytes]()
        while True:
            yield from islice(self._exploration(layout, at), length)
            # Random modes as they are find those that no nearby point hints at.
            for _ in range(length // 2 if self._choices <= FEW_LINKS else 0):
                layout = self._shuffle(layout)
                if layout.switches.tobytes() not in tried:
                    tried.add(layout.switches.tobytes())
                    yield descend(self._bench, layout, self._model.start(layout, None))
            layout = self._shuffle(layout)
            at = self._model.start(layout, None)
            length += length // 10
            yield None

    def nearby(self, layout: Layout, at: Iterate) -> Descent | None:
        """The nearest local minimum, at fixed prices so that the shortfalls of designs compare.

        What it calls feasible is so only roughly, and `descend` has to confirm it.
        """
        penalties = Penalties(self._net, self._free, slack=SLACK, spill=SPILL)
        # A closed station that lets gas pass hides what it lacks, and nothing built would help.
        choosing = Penalties(self._net, self._free, slack=SLACK, spill=30 * SPILL)
        for _ in range(NEARBY_STEPS):
            step = self._model.step(layout, at, self._deadline, penalties.prices(layout))
            if step is None:
                return None
            at, fits = step.iterate, step.violation < NOISE
            found = Descent(layout, step, feasible=fits and step.doubt < ROUGH)
            if found.feasible or step.stranded:
                break
            if not fits:
                costs = choosing.costs(layout, step, self._bench.draws(len(self._free)))
                layout = self._switch(layout, costs)
                turning = layout is not found.layout and (np.abs(step.spill) > NOISE).any()
                if not turning and step.doubt < 0.3 * step.shortfall:
                    break
        return found

    def hopeless(self, found: Descent) -> bool:
        """Whether a violation remains even if the free switches' arcs may do what they like."""
        if not self._free.any():
            return True
        prices = Penalties(self._net, self._free, slack=0.0, spill=0.0).prices(found.layout)
        at = found.last.iterate
        for _ in range(4):
            step = self._model.step(found.layout, at, self._deadline, prices)
            if step is None or step.shortfall < NOISE:
                return False
            if step.stranded or step.doubt < SURE * step.shortfall:
                return True
            at = step.iterate
        return False

    def explore(self, layout: Layout, at: Iterate, steps: int) -> Descent | None:
        """A feasible point, or else the least violated one that `steps` steps came across."""
        best, end = None, self._model.steps + steps
        for found in self._exploration(layout, at):
            if found is not None and found.feasible:
                return found
            if found is not None and (best is None or found.last.violation < best.last.violation):
                best = found
            if self._model.steps >= end:
                break
        return best

    def _exploration(self, layout: Layout, at: Iterate) -> Iterator[Descent | None]:
        """After each step its point, if that is feasible or its violation is believed."""
        # Modes start nearly free of charge, so that the pipes decide which are wanted.
        price = 10 ** self._bench.random.uniform(-2.5, -1)
        penalties = Penalties(self._net, self._free, price, price)
        while step := self._model.step(layout, at, self._deadline, penalties.prices(layout)):
            at, kicks = step.iterate, np.zeros(len(self._free))
            if step.stranded:
                return
            if step.violation < NOISE:
                if (found := descend(self._bench, layout, at)) is None:
                    return
                yield found if found.feasible else None
                at = found.last.iterate
                continue
            yield Descent(layout, step, feasible=False) if step.doubt < step.shortfall else None
            # On a large network some flow is always still settling, so this cannot wait for belief.
            if step.doubt < HASTE * step.shortfall:
                penalties.raise_violated(layout, step)
                kicks = penalties.kicks(layout, step, self._bench.draws(self._net.count))
            costs = penalties.costs(layout, step, self._bench.draws(len(self._free)))
            layout = self._switch(layout, costs + kicks)

    def _shuffle(self, layout: Layout) -> Layout:
        return self._switch(layout, self._bench.draws(len(self._free)) - 2 / 3)

    def _switch(self, layout: Layout, costs: Floats) -> Layout:
        """The layout in which the arcs that are on cost least."""
        net = self._net
        by_switch = total(net.arc_switch, costs, len(net.cost) + 1)[:-1] * self._free_switches
        switches = self._bench.switching.cheapest(by_switch, self._setting, self._deadline)
        if switches is None or np.array_equal(switches, layout.switches):
            return layout
        return net.layout(switches)
