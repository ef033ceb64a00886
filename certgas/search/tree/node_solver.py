"""The work on one open node: judge its design, bound it again, and branch."""

from collections import Counter

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import INTEGRALITY
from certgas.search.formulation.points import PointMap
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.cutting_planes import LpSolution, Relaxation
from certgas.search.relaxation.domain import Domain, Refuted
from certgas.search.relaxation.obbt import priced_flows, tighten
from certgas.search.relaxation.pressure_margin import maximise_margin
from certgas.search.tree.backdoor import Backdoor
from certgas.search.tree.branching import Branching, Children
from certgas.search.tree.design_handler import DesignHandler
from certgas.search.tree.nodes import Node, OpenNode
from certgas.search.tree.primal import Primal


class NodeSolver:
    def __init__(self, context: Context, primal: Primal, points: PointMap) -> None:
        self.context, self.model, self.settings = context, context.model, context.settings
        self.primal, self.points = primal, points
        self.relaxation = Relaxation(context, primal.deadline)
        self.handler = DesignHandler(self.relaxation, primal, points)
        weights = self.settings.branching.on_cost, self.settings.branching.on_margin
        self.branchings = [Branching(self.relaxation, weights) for weights in weights]
        self.backdoor = Backdoor(context)
        self.refuted: Counter[tuple[Split, int]] = Counter()
        """How often each side of a switch or a direction was refuted at once."""

    def process(self, node: Node, leaf: OpenNode) -> None:
        """Leave the node refuted, or with two children, or open if neither can be done."""
        domain = Domain(leaf.bounds, node.journal)
        try:
            self.handler.refute_by_cost(domain, leaf)
            if leaf.solution is not None:
                leaf = leaf.narrowed(domain.bounds, self._revisit(domain, leaf, leaf.solution))
            leaf = node.open = leaf._replace(
                tailing_off=leaf.tailing_off % self.settings.obbt.tailing_off_depth
            )
            choice = self._branch(domain, leaf)
        except Refuted:
            node.open = None
            return
        if choice:
            self.backdoor.note(choice[0])
            node.adopt(*choice)

    def _revisit(self, domain: Domain, leaf: OpenNode, start: LpSolution) -> LpSolution | None:
        """Use what has been learnt since the node was bounded, and choose its objective."""
        relaxation, handler, lazy = self.relaxation, self.handler, self.context.pool.rows
        x = start.point[self.model.switches]
        whole = np.minimum(x, 1 - x) <= INTEGRALITY
        is_design = bool(whole[handler.primal.design_switches].all())
        if is_design:
            handler.try_design(domain, start, with_modes=bool(whole.all()))
            handler.refute_by_cost(domain, leaf)
        relaxation.fix_by_reduced_cost(domain, start.dual_proof)
        solution: LpSolution | None = start
        if leaf.tailing_off >= self.settings.obbt.tailing_off_depth and start.margin is None:
            relaxation.lp.load(start.cuts, start.basis)
            tighten(relaxation, domain, priced_flows(relaxation, domain, start), thorough=False)
            solution = relaxation.bound(domain, rounds=4)
        elif whole.all() or lazy is not self.context.pool.rows:
            solution = relaxation.bound(
                domain, start, efficacy=self.settings.separation.fine_efficacy
            )
        if solution is None:
            return None
        settled = not domain.is_free(handler.design_columns).any()
        stalled = is_design and leaf.stalls >= self.settings.pressure_margin.stall_depth
        return maximise_margin(relaxation, domain, solution, cost_is_flat=settled or stalled)

    def _branch(self, domain: Domain, leaf: OpenNode) -> tuple[Split, Children] | None:
        def children(split: Split) -> Children:
            return self.child(leaf, split, 0), self.child(leaf, split, 1)

        solution, settings, switches = leaf.solution, self.settings, self.model.switches
        if solution and (first := self.backdoor.undecided(domain)):
            # What such a split gains shows only in the bounds that follow from it.
            pair = children(first)
            for child in pair:
                child.open = child.open and child.open._replace(
                    tailing_off=settings.obbt.tailing_off_depth
                )
            return first, pair
        if (
            solution
            and leaf.stalls >= settings.branching.marginal_stall_depth
            and self.handler.is_marginal(solution)
        ):
            switches = self.handler.design_columns
        elif (
            solution
            and not self.handler.reaches_incumbent(leaf)
            and leaf.stalls < settings.branching.max_stall_depth
        ):
            branching = self.branchings[solution.margin is not None]
            x = solution.point[self.handler.design_columns]
            cost_is_flat = solution.margin is not None or bool(
                (np.minimum(x, 1 - x) <= INTEGRALITY).all()
            )
            if choice := branching.choose(domain, solution, children, cost_is_flat):
                return choice
        free = switches[domain.is_free(switches)]
        if not len(free):
            self.handler.last_resort(domain, leaf)
            return None
        worth = self.model.cost[free] * (1 if solution is None else solution.point[free])
        split = Split(int(free[worth.argmax()]))
        return split, children(split)

    def child(self, parent: OpenNode, split: Split, side: int) -> Node:
        """One side of a branch, bounded."""
        literal, value = split.bound(side)
        domain = Domain(parent.bounds.copy(), [])
        domain.bounds[literal] = min(value, domain.bounds[literal])
        try:
            self.relaxation.propagation.check_crossing(domain, np.array([literal]))
            child = parent.narrowed(domain.bounds, self.relaxation.bound(domain, parent.solution))
        except Refuted:
            if not split.at:
                self.refuted[split, side] += 1
            return Node(domain.journal, None)
        gain = child.dual_bound - parent.dual_bound
        gap = min(self.relaxation.cutoff - parent.dual_bound, float(self.model.cost.sum()))
        stalls = parent.stalls + 1 if gain <= 1e-6 * abs(parent.dual_bound) else 0
        tailing_off = (
            parent.tailing_off + 1 if gain < self.settings.obbt.tailing_off_gain * gap else 0
        )
        return Node(domain.journal, child._replace(stalls=stalls, tailing_off=tailing_off))
