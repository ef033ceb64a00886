"""The work on one open node: judge its design, bound it again, and branch."""

from collections import Counter

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import WHOLE
from certgas.search.formulation.points import Points
from certgas.search.relaxation.bounding import Relaxation, Solved
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.obbt import priced_flows, tighten
from certgas.search.relaxation.pressure_margin import steer
from certgas.search.relaxation.state import Refuted, State
from certgas.search.tree.backdoor import Backdoor
from certgas.search.tree.branching import Branching, Children
from certgas.search.tree.designs import Designs
from certgas.search.tree.judging import Judge
from certgas.search.tree.nodes import Node, Open


class Expansion:
    def __init__(self, context: Context, designs: Designs, points: Points) -> None:
        self.context, self.model, self.settings = context, context.model, context.settings
        self.relaxation = Relaxation(context, designs.deadline)
        self.judge = Judge(self.relaxation, designs, points)
        styles = self.settings.on_cost, self.settings.on_headroom
        self.branchings = [Branching(self.relaxation, style) for style in styles]
        self.backdoor = Backdoor(context)
        self.refuted: Counter[tuple[Split, int]] = Counter()
        """How often each side of a switch or a direction was refuted at once."""

    def expand(self, node: Node, here: Open) -> None:
        """Leave the node refuted, or with two children, or open if neither can be done."""
        state = State(here.box, node.journal)
        try:
            self.judge.refute_by_cost(state, here)
            if here.solved is not None:
                here = here.then(state.box, self._revisit(state, here, here.solved))
            here = node.open = here._replace(crawls=here.crawls % self.settings.crawls)
            choice = self._branch(state, here)
        except Refuted:
            node.open = None
            return
        if choice:
            self.backdoor.note(choice[0])
            node.adopt(*choice)

    def _revisit(self, state: State, here: Open, start: Solved) -> Solved | None:
        """Use what has been learnt since the node was bounded, and choose its objective."""
        relaxation, judge, lazy = self.relaxation, self.judge, self.context.pool.rows
        x = start.point[self.model.switches]
        whole = np.minimum(x, 1 - x) <= WHOLE
        is_design = bool(whole[judge.designs.costly].all())
        if is_design:
            judge.try_design(state, start, with_modes=bool(whole.all()))
            judge.refute_by_cost(state, here)
        relaxation.fix_by_reduced_cost(state, start.duals)
        solved: Solved | None = start
        if here.crawls >= self.settings.crawls and start.aim is None:
            relaxation.lp.load(start.cuts, start.basis)
            tighten(relaxation, state, priced_flows(relaxation, state, start), thorough=False)
            solved = relaxation.bound(state, rounds=4)
        elif whole.all() or lazy is not self.context.pool.rows:
            solved = relaxation.bound(state, start, depth=self.settings.fine_cut_depth)
        if solved is None:
            return None
        settled = not state.is_free(judge.builds).any()
        stalled = is_design and here.stalls >= self.settings.stalls
        return steer(relaxation, state, solved, cost_is_blind=settled or stalled)

    def _branch(self, state: State, here: Open) -> tuple[Split, Children] | None:
        def children(split: Split) -> Children:
            return self.child(here, split, 0), self.child(here, split, 1)

        solved, settings, switches = here.solved, self.settings, self.model.switches
        if solved and (first := self.backdoor.undecided(state)):
            # What such a split gains shows only in the bounds that follow from it.
            pair = children(first)
            for child in pair:
                child.open = child.open and child.open._replace(crawls=settings.crawls)
            return first, pair
        if solved and here.stalls >= settings.doubt_stalls and self.judge.is_in_doubt(solved):
            switches = self.judge.builds
        elif solved and not self.judge.is_too_dear(here) and here.stalls < settings.give_up:
            branching = self.branchings[solved.aim is not None]
            x = solved.point[self.judge.builds]
            is_blind = solved.aim is not None or bool((np.minimum(x, 1 - x) <= WHOLE).all())
            if choice := branching.choose(state, solved, children, is_blind):
                return choice
        free = switches[state.is_free(switches)]
        if not len(free):
            self.judge.try_last(state, here)
            return None
        worth = self.model.cost[free] * (1 if solved is None else solved.point[free])
        split = Split(int(free[worth.argmax()]))
        return split, children(split)

    def child(self, parent: Open, split: Split, side: int) -> Node:
        """One side of a branch, bounded."""
        literal, value = split.bound(side)
        state = State(parent.box.copy(), [])
        state.box[literal] = min(value, state.box[literal])
        try:
            self.relaxation.propagation.check_crossing(state, np.array([literal]))
            child = parent.then(state.box, self.relaxation.bound(state, parent.solved))
        except Refuted:
            if not split.at:
                self.refuted[split, side] += 1
            return Node(state.journal, None)
        gain = child.bound - parent.bound
        gap = min(self.relaxation.cutoff - parent.bound, float(self.model.cost.sum()))
        stalls = parent.stalls + 1 if gain <= 1e-6 * abs(parent.bound) else 0
        crawls = parent.crawls + 1 if gain < self.settings.crawl * gap else 0
        return Node(state.journal, child._replace(stalls=stalls, crawls=crawls))
