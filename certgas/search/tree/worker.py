"""What a worker does for a tree: it grows subtrees, tightens bounds and runs heuristics."""

import time
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.proof.journal import Split, Vocabulary
from certgas.proof.recorder import Recorder
from certgas.proof.rows import NO_ROWS, Rows
from certgas.search.relaxation.context import Context, CutPool
from certgas.search.relaxation.domain import Domain, Refuted
from certgas.search.relaxation.lp import Basis
from certgas.search.relaxation.obbt import tighten
from certgas.search.tree.backdoor import Backdoor
from certgas.search.tree.node_selection import NodeQueue
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import Node, OpenNode
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, Floats, Indices

_NUMBERS_PER_TASK = 10**6
"""Each task has this many row numbers, so that no two tasks give one name to different rows."""


class Knowledge(NamedTuple):
    """What the search has learnt. On the way back from a worker, only what its task has added."""

    plans: list[Plan]
    cutoff: Fraction | None
    marginal_designs: dict[frozenset[int], str]
    pool: CutPool
    pseudocosts: list[Floats]
    backdoor: Backdoor
    refuted: Counter[tuple[Split, int]]

    @staticmethod
    def of(solver: NodeSolver, pool: CutPool) -> "Knowledge":
        primal = solver.primal
        plans = {id(plan): plan for plan in (primal.witnessed, primal.incumbent) if plan}
        return Knowledge(
            list(plans.values()),
            primal.cutoff,
            primal.heuristics.marginal_designs,
            pool,
            [branching.pseudocosts for branching in solver.branchings],
            solver.backdoor,
            solver.refuted,
        )

    def share_designs(self, solver: NodeSolver) -> None:
        primal = solver.primal
        for plan in self.plans:
            if plan.witness or plan.cost(primal.instance) != primal.cost:
                primal.offer(plan)
        primal.heuristics.marginal_designs |= self.marginal_designs
        solver.handler.update_cutoff()

    def add_to(self, solver: NodeSolver) -> bool:
        """Say whether the task's refutations hold, which they do unless its cutoff was lower."""
        self.share_designs(solver)
        own = solver.primal.cutoff
        if self.cutoff is not None and (own is None or self.cutoff < own):
            return False
        if self.pool.certificates:
            solver.context.pool.certificates |= self.pool.certificates
            solver.context.pool.rows += self.pool.rows
            solver.relaxation.prepare()
        for branching, added in zip(solver.branchings, self.pseudocosts, strict=True):
            branching.pseudocosts += added
        solver.backdoor.made.update(self.backdoor.made)
        solver.refuted.update(self.refuted)
        return True


class Subtree(NamedTuple):
    top: Node
    texts: list[bytes]
    """The proof text of each finished subtree. A refutation's place is its position here."""
    nodes: int


class Grow(NamedTuple):
    """Branch under an open node until there are so many nodes, or the seconds are used up."""

    leaf: OpenNode
    dive: bool
    nodes: int
    seconds: float

    def run(self, solver: NodeSolver, words: Vocabulary) -> Subtree:
        end, pool = time.thread_time() + self.seconds, solver.context.pool
        last_number = pool.next_number + _NUMBERS_PER_TASK / 2
        recorder = Recorder(words, solver.settings.memory.spill_after, None)
        top, queue = Node([], self.leaf), NodeQueue(recorder, solver.primal)
        queue.add([top])
        if self.dive:
            solver.dive(self.leaf)
        while (node := queue.pop()) and node.open:
            solver.process(node, node.open)
            queue.settle(node)
            is_enough = queue.nodes > self.nodes or time.thread_time() > end
            if is_enough or pool.next_number > last_number or solver.primal.deadline.expired():
                break
        texts: list[bytes] = []
        for node in top.subtree():
            if node.refutation is not None:
                texts.append(b"".join(recorder.text(node.refutation.place)))
                node.refutation = node.refutation._replace(place=len(texts) - 1)
        return Subtree(top, texts, queue.nodes - 1)


class Tightened(NamedTuple):
    domain: Domain
    cuts: Rows | None
    """These are the new cuts, or None if the domain is refuted."""
    pending: Flags


class Tighten(NamedTuple):
    """Make one pass of bound tightening over some of the root's bounds."""

    bounds: Floats
    cuts: Rows
    basis: Basis
    literals: Indices
    thorough: bool

    def run(self, solver: NodeSolver, words: Vocabulary) -> Tightened:
        domain, pending = Domain(self.bounds, []), np.ones(len(self.literals), dtype=bool)
        lp, first = solver.relaxation.lp, solver.context.pool.next_number
        lp.load(self.cuts, self.basis)
        try:
            tighten(solver.relaxation, domain, self.literals, self.thorough, pending)
        except Refuted:
            return Tightened(domain, None, pending)
        return Tightened(domain, lp.cuts.take(lp.cuts.numbers >= first), pending)


class RunHeuristics(NamedTuple):
    effort: int
    may_be_free: bool

    def run(self, solver: NodeSolver, words: Vocabulary) -> None:
        solver.primal.run_heuristics(self.effort, self.may_be_free)


Job = Grow | Tighten | RunHeuristics


class TreeTask(NamedTuple):
    job: Job
    known: Knowledge
    root_bounds: Floats
    size: Floats

    @staticmethod
    def of(solver: NodeSolver, job: Job) -> "TreeTask":
        context, pool = solver.context, solver.context.pool
        known = Knowledge.of(solver, CutPool(pool.rows, pool.next_number))
        pool.next_number += _NUMBERS_PER_TASK
        return TreeTask(job, known._replace(refuted=Counter()), context.root_bounds, context.size)


@dataclass
class TreeWorker:
    """The function that the workers run. Its LP stays warm across tasks, stages and restarts."""

    instance: Instance
    context: Context
    words: Vocabulary
    solver: NodeSolver | None = None

    def __call__(self, task: TreeTask, deadline: Deadline) -> tuple[Any, Knowledge]:
        solver, known = self._prepared(task, deadline), task.known
        first = known.pool.next_number
        result = task.job.run(solver, self.words)
        pool = self.context.pool
        pool.rows = pool.rows.take(pool.rows.numbers >= first)
        added = Knowledge.of(solver, pool)
        costs = zip(added.pseudocosts, known.pseudocosts, strict=True)
        # A plan from an earlier task is sent again for as long as the tree does not have it.
        had = {(plan.cost(self.instance), plan.witness is None) for plan in known.plans}
        plans = [p for p in added.plans if (p.cost(self.instance), p.witness is None) not in had]
        return result, added._replace(plans=plans, pseudocosts=[new - old for new, old in costs])

    def _prepared(self, task: TreeTask, deadline: Deadline) -> NodeSolver:
        context, known = self.context, task.known
        if self.solver is None:
            self.solver = NodeSolver(context, Primal(self.instance, context.settings, Deadline()))
        solver, relaxation = self.solver, self.solver.relaxation
        solver.primal.deadline.follow(deadline)
        context.pool, solver.refuted, solver.backdoor = known.pool, known.refuted, known.backdoor
        solver.backdoor.made.clear()
        for branching, pseudocosts in zip(solver.branchings, known.pseudocosts, strict=True):
            branching.pseudocosts = pseudocosts.copy()
        # The cuts of the last task hold only at its nodes.
        relaxation.lp.load(NO_ROWS, None)
        if not np.array_equal(task.root_bounds, context.root_bounds):
            relaxation.set_root(task.root_bounds, task.size)
        relaxation.prepare()
        known.share_designs(solver)
        return solver
