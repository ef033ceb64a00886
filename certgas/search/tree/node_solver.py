"""Processing one node: test its design, bound it again, and branch or dive."""

from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import INTEGRALITY, is_integral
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
    def __init__(self, context: Context, primal: Primal) -> None:
        self.context, self.model, self.settings = context, context.model, context.settings
        self.primal, self.relaxation = primal, Relaxation(context, primal.deadline)
        self.handler = DesignHandler(self.relaxation, primal)
        rule = self.settings.branching
        self.branchings = [Branching(self.relaxation, w) for w in (rule.on_cost, rule.on_margin)]
        self.backdoor = Backdoor(context)
        self.refuted: Counter[tuple[Split, int]] = Counter()
        """This counts how often each side of a switch or a direction was refuted, for probing."""

    def process(self, node: Node, leaf: OpenNode) -> None:
        """Leave the node refuted, or with two children, or open if neither can be done."""
        domain = Domain(leaf.bounds, node.journal)
        try:
            self.handler.refute_by_cost(domain, leaf)
            if leaf.solution is not None:
                leaf = leaf.narrowed(domain.bounds, self._revisit(domain, leaf, leaf.solution))
            if self._is_cut_short(leaf):
                return
            tailing_off = leaf.tailing_off % self.settings.obbt.tailing_off_depth
            leaf = node.open = leaf._replace(tailing_off=tailing_off)
            choice = self._branch(domain, leaf)
        except Refuted:
            node.open = None
            return
        if choice and not any(self._is_cut_short(child.open) for child in choice[1]):
            self.backdoor.record(choice[0])
            node.adopt(*choice)

    def _is_cut_short(self, leaf: OpenNode | None) -> bool:
        """A later run should process the node again, and not branch blindly without an LP point."""
        return leaf is not None and leaf.solution is None and self.relaxation.deadline.expired()

    def _revisit(self, domain: Domain, leaf: OpenNode, start: LpSolution) -> LpSolution | None:
        """Use what has been learnt since the node was bounded, and choose its objective."""
        relaxation, handler, lazy = self.relaxation, self.handler, self.context.pool.rows
        integral = is_integral(start.point[self.model.switches]) | ~self.model.decisions
        is_design = bool(integral[self.primal.design_switches].all())
        if is_design:
            handler.try_design(domain, start, with_modes=bool(integral.all()))
            handler.refute_by_cost(domain, leaf)
        relaxation.fix_by_reduced_cost(domain, start.dual_proof)
        solution: LpSolution | None = start
        if leaf.tailing_off >= self.settings.obbt.tailing_off_depth and start.margin is None:
            relaxation.lp.load(start.cuts, start.basis)
            tighten(relaxation, domain, priced_flows(relaxation, domain, start), thorough=False)
            solution = relaxation.bound(domain, rounds=4)
        elif integral.all() or lazy is not self.context.pool.rows:
            solution = relaxation.bound(domain, start, efficacy=relaxation.separation.fine_efficacy)
        if solution is None:
            return None
        settled = not (self.primal.instance.energy or domain.is_free(handler.design_columns).any())
        stalled = is_design and leaf.stalls >= self.settings.pressure_margin.stall_depth
        return maximise_margin(relaxation, domain, solution, cost_is_flat=settled or stalled)

    def _branch(self, domain: Domain, leaf: OpenNode) -> tuple[Split, Children] | None:
        children = partial(self._children, leaf)
        solution, handler, rule = leaf.solution, self.handler, self.settings.branching
        switches = self.model.switches[self.model.decisions]
        if solution and (first := self.backdoor.undecided(domain)):
            # What such a split gains shows only in the bounds that follow from it.
            pair, depth = children(first), self.settings.obbt.tailing_off_depth
            for child in pair:
                child.open = child.open and child.open._replace(tailing_off=depth)
            return first, pair
        if solution and leaf.stalls >= rule.marginal_stall_depth and handler.is_marginal(solution):
            switches = handler.design_columns
        elif solution and leaf.stalls < rule.max_stall_depth and not handler.is_cut_off(leaf):
            branching = self.branchings[solution.margin is not None]
            x = solution.point[handler.design_columns]
            cost_is_flat = solution.margin is not None or bool(is_integral(x).all())
            if choice := branching.choose(domain, solution, children, cost_is_flat):
                return choice
        free = switches[domain.is_free(switches)]
        if not len(free):
            handler.last_resort(domain, leaf)
            return None
        worth = self.model.cost[free] * (1 if solution is None else solution.point[free])
        split = Split(int(free[worth.argmax()]))
        return split, children(split)

    def _children(self, parent: OpenNode, split: Split) -> Children:
        return self.child(parent, split, 0), self.child(parent, split, 1)

    def child(self, parent: OpenNode, split: Split, side: int) -> Node:
        """Create one child of a branching, and solve its LP."""
        literal, value = split.bound(side)
        domain = Domain(parent.bounds.copy(), [])
        domain.bounds[literal] = min(value, domain.bounds[literal])
        try:
            self.relaxation.propagation.check_crossing(domain, np.array([literal]))
            child = parent.narrowed(domain.bounds, self.relaxation.bound(domain, parent.solution))
        except Refuted:
            if abs(split.at or 0) <= self.context.trickle[split.column]:
                self.refuted[split, side] += 1
            return Node(domain.journal, None)
        gain = child.dual_bound - parent.dual_bound
        gap = min(self.relaxation.cutoff - parent.dual_bound, float(self.model.cost.sum()))
        stalls = parent.stalls + 1 if gain <= 1e-6 * abs(parent.dual_bound) else 0
        slow = parent.tailing_off + 1 if gain < self.settings.obbt.tailing_off_gain * gap else 0
        return Node(domain.journal, child._replace(stalls=stalls, tailing_off=slow))

    def dive(self, leaf: OpenNode) -> bool:
        """Fractional diving: build the candidate with the largest fraction, and solve again.

        Say whether that reached a design. It may improve the incumbent, and proves nothing.
        """
        handler, deadline = self.handler, self.relaxation.deadline
        incumbent, splits = self.primal.cost, self.settings.heuristics.dive_splits
        while leaf.solution is not None and leaf.solution.margin is None and not deadline.expired():
            point = leaf.solution.point
            x = point[handler.design_columns]
            wanted = np.where(x < 1 - INTEGRALITY, x, 0)
            if wanted.max(initial=0) <= INTEGRALITY:
                with suppress(Refuted):
                    handler.try_design(Domain(leaf.bounds, []), leaf.solution)
                if splits and self.primal.cost == incumbent and (child := self._cheaper(leaf)):
                    leaf, splits = child, splits - 1
                    continue
                # Extending a design that fails takes long, and adds much to its cost.
                share = self.settings.radial.repair_below if self.primal.is_nearly_radial else 1
                if leaf.dual_bound <= share * self.relaxation.cutoff:
                    handler.extend(self.primal.design(x > 0.5))
                handler.update_cutoff()
                return True
            split = Split(int(handler.design_columns[wanted.argmax()]))
            # A place is chosen before its size, so that the LP finds the size that it needs.
            counts = point[self.model.choices]
            counts[counts > 1 - INTEGRALITY] = 0
            if counts.max(initial=0) > wanted.max() - INTEGRALITY:
                split = Split(int(self.model.choices[counts.argmax()]), 0, 1)
            child = self.child(leaf, split, 1).open or self.child(leaf, split, 0).open
            if child is None:
                break
            leaf = child
        return False

    def _cheaper(self, leaf: OpenNode) -> OpenNode | None:
        """Branch as the tree would, and return the open child with the lower bound."""
        if leaf.solution is None:
            return None
        domain, children = Domain(leaf.bounds, []), partial(self._children, leaf)
        choice = self.branchings[0].choose(domain, leaf.solution, children, cost_is_flat=True)
        opened = [child.open for child in choice[1] if child.open] if choice else []
        return min(opened, key=lambda each: each.dual_bound, default=None)
