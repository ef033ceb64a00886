"""The root node. Its bounds hold in the whole tree, so it gets probing and repeated OBBT."""

from collections.abc import Callable

import numpy as np

from certgas.proof.journal import Probe
from certgas.search.relaxation.cutting_planes import LpSolution
from certgas.search.relaxation.domain import Domain, Refuted
from certgas.search.relaxation.dual_proof import DualProof
from certgas.search.relaxation.obbt import both_bounds
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import Node, OpenNode
from certgas.support.floats import Flags, Indices, indices


class Root:
    """The root's domain and journal outlive a restart, which drops only the tree below them."""

    def __init__(self, solver: NodeSolver) -> None:
        self.solver, self.relaxation = solver, solver.relaxation
        model, lp = solver.model, self.relaxation.lp
        self.domain = Domain(model.bounds.copy(), [])
        self.open: OpenNode | None = None
        self.gain = 0.0
        """The last pass of bound tightening shrank the ranges by this share."""
        implied = model.followers | {k.drop for k in model.links if k.flow in model.followers}
        columns = {*model.flows.tolist(), *model.drops.tolist()} - implied
        self._literals = both_bounds(indices(sorted(columns)))
        self.passes_left = 0
        """After a stop, so many passes are still due."""
        self._pending: Flags | None = None
        """These bounds were not reached by the pass that was stopped."""
        cost_alone = np.zeros(lp.fixed.height)
        cost_alone[-1] = 1
        try:
            # A fixed point can take many rounds: on a tree of pipes a bound moves one arc a round.
            self.relaxation.propagation.run(self.domain, 50 + len(model.potentials), 0.002)
            self.relaxation.rebase(self.domain)
            self.open = OpenNode(self.domain.bounds, 0, DualProof.of(lp, cost_alone), None)
            self._bound(self.open)
        except Refuted:
            self.open = None

    def _bound(self, before: OpenNode, start: LpSolution | None = None) -> OpenNode:
        solution = self.relaxation.bound(self.domain, start, self.relaxation.separation.root_rounds)
        self.open = before.narrowed(self.domain.bounds, solution)
        return self.open

    def strengthen(
        self,
        thorough: bool,
        report: Callable[[float], None],
        one_pass: Callable[[Domain, Indices, bool, Flags], float],
    ) -> None:
        """Repeat reduced-cost fixing, probing and OBBT for as long as a pass gains enough."""
        relaxation, domain, leaf = self.relaxation, self.domain, self.open
        if leaf is None:
            return
        try:
            self.solver.handler.update_cutoff()
            leaf = self._bound(leaf, leaf.solution)
            self.passes_left = self.passes_left or relaxation.settings.obbt.passes[thorough]
            while self.passes_left and not relaxation.deadline.expired():
                if leaf.solution is None or relaxation.cutoff < 0:
                    self.passes_left = 0
                    break
                self.solver.handler.try_design(domain, leaf.solution)
                relaxation.fix_by_reduced_cost(domain, leaf.solution.dual_proof)
                report(leaf.dual_bound)
                if self._pending is None:
                    leaf = self._probe(leaf)
                    self._pending, self.gain = np.ones(len(self._literals), dtype=bool), 0.0
                self.gain += one_pass(domain, self._literals, thorough, self._pending)
                leaf = self._bound(leaf)
                if not (self._pending.any() and relaxation.deadline.expired()):
                    gains = self.gain >= relaxation.settings.obbt.min_pass_gain[thorough]
                    self._pending, self.passes_left = None, self.passes_left - 1 if gains else 0
            relaxation.rebase(domain)
        except Refuted:
            self.open, self.passes_left = None, 0

    def _probe(self, leaf: OpenNode) -> OpenNode:
        """Probe each branch that was refuted somewhere in the tree, since it may be everywhere."""
        bounds, counts = self.domain.bounds, self.solver.refuted
        if not counts:
            return leaf
        for split, side in sorted(counts, key=counts.__getitem__, reverse=True):
            literal, value = split.bound(side ^ 1)
            if self.relaxation.deadline.expired():
                break
            if bounds[literal] <= value + 1e-6 or bounds[literal ^ 1] <= -value + 1e-6:
                continue
            child = self.solver.child(leaf, split, side)
            if child.open is None:
                self.domain.journal.append(Probe(split, side, child.journal))
                bounds[literal] = value
                leaf = self._bound(leaf, leaf.solution)
        return self._bound(leaf, leaf.solution)

    def node(self) -> Node:
        """Start a new tree from a copy of the root."""
        leaf = self.open and self.open._replace(bounds=self.domain.bounds.copy())
        return Node(list(self.domain.journal), leaf)
