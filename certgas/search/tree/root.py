"""The root: its bounds serve the whole tree, so it gets the dear techniques."""

from collections.abc import Callable

import numpy as np

from certgas.proof.journal import Probe
from certgas.search.relaxation.bounding import Solved
from certgas.search.relaxation.duals import RowSum
from certgas.search.relaxation.obbt import both_bounds, tighten
from certgas.search.relaxation.state import Refuted, State
from certgas.search.tree.expansion import Expansion
from certgas.search.tree.nodes import Node, Open


class Root:
    """The root's box and journal outlive a restart, which drops only the tree below them."""

    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self.relaxation = expansion, expansion.relaxation
        model, lp = expansion.model, self.relaxation.lp
        self.state = State(model.box.copy(), [])
        self.open: Open | None = None
        self.gain = 0.0
        """The share by which the last pass of bound tightening shrank the ranges."""
        self._literals = both_bounds(np.sort(np.concatenate((model.flows, model.drops))))
        cost_alone = np.zeros(lp.fixed.height)
        cost_alone[-1] = 1
        try:
            # Until nothing moves: on a tree of pipes a bound travels one arc a round.
            self.relaxation.propagation.run(self.state, 50 + len(model.potentials), 0.002)
            self.relaxation.rebase(self.state)
            self.open = Open(self.state.box, 0, RowSum.of(lp, cost_alone), None)
            self._bound(self.open)
        except Refuted:
            self.open = None

    def _bound(self, before: Open, start: Solved | None = None) -> Open:
        solved = self.relaxation.bound(self.state, start, self.relaxation.settings.root_cut_rounds)
        self.open = before.then(self.state.box, solved)
        return self.open

    def strengthen(self, thorough: bool, tell: Callable[[float], None]) -> None:
        """Tighten bounds by LP, for as long as the passes gain enough."""
        relaxation, state, here = self.relaxation, self.state, self.open
        if here is None:
            return
        try:
            self.expansion.judge.follow_plan()
            here = self._bound(here, here.solved)
            for _ in range(relaxation.settings.passes[thorough]):
                if here.solved is None or relaxation.deadline.expired() or relaxation.cutoff < 0:
                    break
                self.expansion.judge.try_design(state, here.solved)
                relaxation.fix_by_reduced_cost(state, here.solved.duals)
                tell(here.bound)
                here = self._probe(here)
                self.gain = tighten(relaxation, state, self._literals, thorough)
                here = self._bound(here)
                if self.gain < relaxation.settings.pass_gain[thorough]:
                    break
            relaxation.rebase(state)
        except Refuted:
            self.open = None

    def _probe(self, here: Open) -> Open:
        """Solve each child that the tree found refuted somewhere: it may be so everywhere."""
        state, relaxation = self.state, self.relaxation
        counts = self.expansion.refuted
        if not counts:
            return here
        for split, side in sorted(counts, key=counts.__getitem__, reverse=True):
            literal, value = split.bound(side ^ 1)
            if relaxation.deadline.expired():
                break
            if state.box[literal] <= value + 1e-6 or state.box[literal ^ 1] <= -value + 1e-6:
                continue
            child = self.expansion.child(here, split, side)
            if child.open is None:
                state.journal.append(Probe(split, side, child.journal))
                state.box[literal] = value
                here = self._bound(here, here.solved)
        return self._bound(here, here.solved)

    def node(self) -> Node:
        """A new tree. What it does to its first node leaves the root as it is."""
        here = self.open and self.open._replace(box=self.state.box.copy())
        return Node(list(self.state.journal), here)
