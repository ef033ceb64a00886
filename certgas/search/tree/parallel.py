"""Several cores on one tree: workers grow small subtrees under open nodes, and hand them back.

The tree, its order and the proof stay with the parent process. A worker that dies costs only the
subtree in its hands.
"""

import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.proof.journal import Vocabulary
from certgas.proof.recorder import Recorder
from certgas.search.formulation.points import PointMap
from certgas.search.relaxation.context import Context, CutPool
from certgas.search.tree.node_selection import NodeQueue
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import Node, OpenNode
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats
from certgas.support.workers import Worker, WorkerLostError

_NUMBERS_PER_TASK = 10**6
"""Row numbers set aside for a task, so that no two tasks give one name to different rows."""
_POLL_SECONDS = 0.1


class Task(NamedTuple):
    open: OpenNode
    plan: Plan | None
    pool: CutPool
    histories: list[Floats]
    seconds: float


class Answer(NamedTuple):
    top: Node
    texts: list[bytes]
    """The finished subtrees; a refutation's place is its position here."""
    nodes: int
    plan: Plan | None
    pool: CutPool
    """The new certificates, and their rows."""
    learnt: list[Floats]


@dataclass
class Grower:
    """The worker's side."""

    instance: Instance
    context: Context
    points: PointMap
    words: Vocabulary
    solver: NodeSolver | None = None

    def __call__(self, task: Task, run: Deadline) -> Answer:
        context, first = self.context, task.pool.next_number
        if self.solver is None:
            primal = Primal(self.instance, context.settings, run)
            self.solver = NodeSolver(context, primal, self.points)
        solver, deadline = self.solver, run.within(task.seconds)
        pool = context.pool = task.pool
        solver.relaxation.prepare()
        solver.handler.primal.offer(task.plan)
        for branching, pseudocosts in zip(solver.branchings, task.histories, strict=True):
            branching.pseudocosts = pseudocosts.copy()
        top, recorder = (
            Node([], task.open),
            Recorder(self.words, context.settings.memory.spill_after, None),
        )
        queue = NodeQueue(recorder, solver.handler.primal)
        queue.add([top])
        while (node := queue.pop()) and node.open:
            solver.process(node, node.open)
            queue.settle(node)
            spent = pool.next_number - first > _NUMBERS_PER_TASK / 2
            if (
                queue.nodes > context.settings.parallel.nodes_per_task
                or spent
                or deadline.expired()
            ):
                break
        texts: list[bytes] = []
        for node in top.subtree():
            if node.refutation is not None:
                texts.append(b"".join(recorder.text(node.refutation.place)))
                node.refutation = node.refutation._replace(place=len(texts) - 1)
        pool.rows = pool.rows.take(pool.rows.numbers >= first)
        learnt = [b.pseudocosts - h for b, h in zip(solver.branchings, task.histories, strict=True)]
        return Answer(top, texts, queue.nodes - 1, solver.handler.primal.incumbent, pool, learnt)


class Crew:
    """The parent's side. The root must not change any more, since the workers copy its box."""

    def __init__(self, solver: NodeSolver, queue: NodeQueue) -> None:
        self._solver, self._queue = solver, queue
        handler, jobs, words = solver.handler, solver.settings.jobs, queue.recorder.words
        grower = Grower(handler.primal.instance, solver.context, handler.points, words)
        briefing = pickle.dumps(grower)
        self._workers = [Worker(briefing) for _ in range(jobs)]
        self._idle = list(self._workers)
        self._busy: dict[Future[Answer], tuple[Worker, Node]] = {}
        self._threads = ThreadPoolExecutor(jobs)

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown()

    def branch(
        self, end: int, must_stop: Callable[[], bool], report: Callable[[float], None]
    ) -> None:
        """Grow the tree to `end` nodes. Returns early if all workers are lost."""
        queue = self._queue
        while not must_stop():
            while self._idle and queue.nodes < end and (node := queue.pop()) and node.open:
                worker = self._idle.pop()
                self._busy[self._threads.submit(worker.run, self._task(node.open))] = worker, node
            if not self._busy:
                return
            report(min((n.open.dual_bound for _, n in self._busy.values() if n.open), default=0))
            for future in wait(self._busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                worker, node = self._busy.pop(future)
                try:
                    self._graft(node, future.result())
                except WorkerLostError:
                    queue.put_back(node)
                else:
                    self._idle.append(worker)

    def _task(self, leaf: OpenNode) -> Task:
        solver, pool = self._solver, self._solver.context.pool
        share = CutPool(pool.rows, pool.next_number)
        pool.next_number += _NUMBERS_PER_TASK
        histories = [branching.pseudocosts.copy() for branching in solver.branchings]
        seconds = solver.relaxation.deadline.remaining()
        return Task(leaf, solver.handler.primal.incumbent, share, histories, seconds)

    def _graft(self, node: Node, answer: Answer) -> None:
        solver, queue, top = self._solver, self._queue, answer.top
        solver.handler.primal.offer(answer.plan)
        solver.handler.update_cutoff()
        if answer.pool.certificates:
            solver.context.pool.certificates |= answer.pool.certificates
            solver.context.pool.rows += answer.pool.rows
            solver.relaxation.prepare()
        for branching, learnt in zip(solver.branchings, answer.learnt, strict=True):
            branching.pseudocosts += learnt
        if node.open is None:
            # Another worker's refutation has made this subtree needless.
            return
        nodes = list(top.subtree())
        for inner in nodes:
            if inner.refutation is not None:
                place = queue.recorder.store(answer.texts[inner.refutation.place])
                inner.refutation = inner.refutation._replace(place=place)
        queue.nodes += answer.nodes - len(nodes[1:])
        node.journal += top.journal
        node.open = top.open
        if top.refutation is not None:
            refutation = queue.recorder.without_branch(node.journal, top.refutation)
            queue.settle(node, refutation)
        elif top.split is not None:
            node.adopt(top.split, top.children)
            queue.add(nodes[1:])
        else:
            queue.settle(node)
