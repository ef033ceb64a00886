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
from certgas.search.formulation.points import Points
from certgas.search.relaxation.context import Context, Pool
from certgas.search.tree.designs import Designs
from certgas.search.tree.expansion import Expansion
from certgas.search.tree.frontier import Frontier
from certgas.search.tree.nodes import Node, Open
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats
from certgas.support.workers import Worker, WorkerLostError

_NUMBERS_PER_TASK = 10**6
"""Row numbers set aside for a task, so that no two tasks give one name to different rows."""
_POLL_SECONDS = 0.1


class Task(NamedTuple):
    open: Open
    plan: Plan | None
    pool: Pool
    histories: list[Floats]
    seconds: float


class Answer(NamedTuple):
    top: Node
    texts: list[bytes]
    """The finished subtrees; a refutation's place is its position here."""
    nodes: int
    plan: Plan | None
    pool: Pool
    """The new certificates, and their rows."""
    learnt: list[Floats]


@dataclass
class Grower:
    """The worker's side."""

    instance: Instance
    context: Context
    points: Points
    words: Vocabulary
    expansion: Expansion | None = None

    def __call__(self, task: Task, run: Deadline) -> Answer:
        context, first = self.context, task.pool.next_number
        if self.expansion is None:
            designs = Designs(self.instance, context.settings, run)
            self.expansion = Expansion(context, designs, self.points)
        expansion, deadline = self.expansion, run.within(task.seconds)
        pool = context.pool = task.pool
        expansion.relaxation.prepare()
        expansion.judge.designs.offer(task.plan)
        for branching, history in zip(expansion.branchings, task.histories, strict=True):
            branching.history = history.copy()
        top, recorder = (
            Node([], task.open),
            Recorder(self.words, context.settings.spill_after, None),
        )
        frontier = Frontier(recorder, expansion.judge.designs)
        frontier.add([top])
        while (node := frontier.pop()) and node.open:
            expansion.expand(node, node.open)
            frontier.settle(node)
            spent = pool.next_number - first > _NUMBERS_PER_TASK / 2
            if frontier.nodes > context.settings.nodes_per_task or spent or deadline.expired():
                break
        texts: list[bytes] = []
        for node in top.subtree():
            if node.refutation is not None:
                texts.append(b"".join(recorder.text(node.refutation.place)))
                node.refutation = node.refutation._replace(place=len(texts) - 1)
        pool.rows = pool.rows.take(pool.rows.numbers >= first)
        learnt = [b.history - h for b, h in zip(expansion.branchings, task.histories, strict=True)]
        return Answer(top, texts, frontier.nodes - 1, expansion.judge.designs.plan, pool, learnt)


class Crew:
    """The parent's side. The root must not change any more, since the workers copy its box."""

    def __init__(self, expansion: Expansion, frontier: Frontier) -> None:
        self._expansion, self._frontier = expansion, frontier
        judge, jobs, words = expansion.judge, expansion.settings.jobs, frontier.recorder.words
        grower = Grower(judge.designs.instance, expansion.context, judge.points, words)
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
        self, end: int, must_stop: Callable[[], bool], tell: Callable[[float], None]
    ) -> None:
        """Grow the tree to `end` nodes. Returns early if all workers are lost."""
        frontier = self._frontier
        while not must_stop():
            while self._idle and frontier.nodes < end and (node := frontier.pop()) and node.open:
                worker = self._idle.pop()
                self._busy[self._threads.submit(worker.run, self._task(node.open))] = worker, node
            if not self._busy:
                return
            tell(min((n.open.bound for _, n in self._busy.values() if n.open), default=0))
            for future in wait(self._busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                worker, node = self._busy.pop(future)
                try:
                    self._graft(node, future.result())
                except WorkerLostError:
                    frontier.put_back(node)
                else:
                    self._idle.append(worker)

    def _task(self, here: Open) -> Task:
        expansion, pool = self._expansion, self._expansion.context.pool
        share = Pool(pool.rows, pool.next_number)
        pool.next_number += _NUMBERS_PER_TASK
        histories = [branching.history.copy() for branching in expansion.branchings]
        seconds = expansion.relaxation.deadline.remaining()
        return Task(here, expansion.judge.designs.plan, share, histories, seconds)

    def _graft(self, node: Node, answer: Answer) -> None:
        expansion, frontier, top = self._expansion, self._frontier, answer.top
        expansion.judge.designs.offer(answer.plan)
        expansion.judge.follow_plan()
        if answer.pool.certificates:
            expansion.context.pool.certificates |= answer.pool.certificates
            expansion.context.pool.rows += answer.pool.rows
            expansion.relaxation.prepare()
        for branching, learnt in zip(expansion.branchings, answer.learnt, strict=True):
            branching.history += learnt
        if node.open is None:
            # Another worker's refutation has made this subtree needless.
            return
        nodes = list(top.subtree())
        for inner in nodes:
            if inner.refutation is not None:
                place = frontier.recorder.store(answer.texts[inner.refutation.place])
                inner.refutation = inner.refutation._replace(place=place)
        frontier.nodes += answer.nodes - len(nodes[1:])
        node.journal += top.journal
        node.open = top.open
        if top.refutation is not None:
            refutation = frontier.recorder.without_branch(node.journal, top.refutation)
            frontier.settle(node, refutation)
        elif top.split is not None:
            node.adopt(top.split, top.children)
            frontier.add(nodes[1:])
        else:
            frontier.settle(node)
