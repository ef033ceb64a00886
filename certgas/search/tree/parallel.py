"""Parallel tree search: workers solve small subtrees under open nodes, and hand them back.

Node selection and the proof stay with the parent process. A worker that dies costs only its task.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.proof.journal import Vocabulary
from certgas.proof.recorder import Recorder
from certgas.search.relaxation.context import Context, CutPool
from certgas.search.tree.node_selection import NodeQueue
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import Node, OpenNode
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.executor.base import WorkerLostError
from certgas.support.executor.processes import ProcessExecutor
from certgas.support.floats import Floats

_NUMBERS_PER_TASK = 10**6
"""Each task has this many row numbers, so that no two tasks give one name to different rows."""


class SubtreeTask(NamedTuple):
    leaf: OpenNode
    incumbent: Plan | None
    pool: CutPool
    pseudocosts: list[Floats]
    seconds: float


class SubtreeResult(NamedTuple):
    """The cut pool and the pseudo-costs hold only what the task has added."""

    top: Node
    texts: list[bytes]
    """The proof text of each finished subtree. A refutation's place is its position here."""
    nodes: int
    incumbent: Plan | None
    pool: CutPool
    pseudocosts: list[Floats]


@dataclass
class SubtreeSolver:
    """The function that the workers run. Its LP stays warm from one task to the next."""

    instance: Instance
    context: Context
    words: Vocabulary
    solver: NodeSolver | None = None

    def __call__(self, task: SubtreeTask, run: Deadline) -> SubtreeResult:
        context, settings, first = self.context, self.context.settings, task.pool.next_number
        if self.solver is None:
            self.solver = NodeSolver(context, Primal(self.instance, settings, run))
        solver, primal, deadline = self.solver, self.solver.primal, run.within(task.seconds)
        pool = context.pool = task.pool
        solver.relaxation.prepare()
        primal.offer(task.incumbent)
        rules = list(zip(solver.branchings, task.pseudocosts, strict=True))
        for branching, before in rules:
            branching.pseudocosts = before.copy()
        recorder = Recorder(self.words, settings.memory.spill_after, None)
        top, queue = Node([], task.leaf), NodeQueue(recorder, primal)
        queue.add([top])
        while (node := queue.pop()) and node.open:
            solver.process(node, node.open)
            queue.settle(node)
            spent = pool.next_number - first > _NUMBERS_PER_TASK / 2
            if queue.nodes > settings.parallel.nodes_per_task or spent or deadline.expired():
                break
        texts: list[bytes] = []
        for node in top.subtree():
            if node.refutation is not None:
                texts.append(b"".join(recorder.text(node.refutation.place)))
                node.refutation = node.refutation._replace(place=len(texts) - 1)
        pool.rows = pool.rows.take(pool.rows.numbers >= first)
        added = [branching.pseudocosts - before for branching, before in rules]
        return SubtreeResult(top, texts, queue.nodes - 1, primal.incumbent, pool, added)


def branch_in_parallel(
    solver: NodeSolver,
    queue: NodeQueue,
    end: int,
    must_stop: Callable[[], bool],
    report: Callable[[float], None],
) -> None:
    """Grow the tree to `end` nodes, or until as many tasks are lost as there are workers.

    The root must not change meanwhile, since the workers hold a copy of its domain.
    """
    primal, pool, jobs, losses = solver.primal, solver.context.pool, solver.settings.jobs, 0

    def tasks() -> Iterator[tuple[Node, SubtreeTask]]:
        while queue.nodes < end and losses < jobs and (node := queue.pop()) and node.open:
            share, seconds = CutPool(pool.rows, pool.next_number), primal.deadline.remaining()
            pool.next_number += _NUMBERS_PER_TASK
            pseudocosts = [branching.pseudocosts.copy() for branching in solver.branchings]
            yield node, SubtreeTask(node.open, primal.incumbent, share, pseudocosts, seconds)

    work = SubtreeSolver(primal.instance, solver.context, queue.recorder.names)
    with ProcessExecutor[Node, SubtreeTask, SubtreeResult](work, primal.deadline, jobs) as workers:
        while not must_stop() and workers.fill(tasks()):
            report(min((n.open.dual_bound for n in workers.running.values() if n.open), default=0))
            for node, result in workers.collect():
                if isinstance(result, WorkerLostError):
                    queue.put_back(node)
                    losses += 1
                else:
                    _attach(solver, queue, node, result)


def _attach(solver: NodeSolver, queue: NodeQueue, node: Node, result: SubtreeResult) -> None:
    """Take in what a worker has learnt, and put its subtree in the place of `node`."""
    solver.primal.offer(result.incumbent)
    solver.handler.update_cutoff()
    if result.pool.certificates:
        solver.context.pool.certificates |= result.pool.certificates
        solver.context.pool.rows += result.pool.rows
        solver.relaxation.prepare()
    for branching, added in zip(solver.branchings, result.pseudocosts, strict=True):
        branching.pseudocosts += added
    if node.open is None:
        # Another worker's refutation has made this subtree needless.
        return
    top, nodes = result.top, list(result.top.subtree())
    for inner in nodes:
        if inner.refutation is not None:
            place = queue.recorder.store(result.texts[inner.refutation.place])
            inner.refutation = inner.refutation._replace(place=place)
    queue.nodes += result.nodes - len(nodes[1:])
    node.journal += top.journal
    node.open = top.open
    if top.refutation is not None:
        queue.settle(node, queue.recorder.without_branch(node.journal, top.refutation))
    elif top.split is not None:
        node.adopt(top.split, top.children)
        queue.add(nodes[1:])
    else:
        queue.settle(node)
