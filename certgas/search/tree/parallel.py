"""Sharing one tree with workers. Node selection and the proof stay with the parent process.

A task whose worker is lost is done again, on another worker or here.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from certgas.proof.journal import Alongside
from certgas.search.relaxation.domain import Domain, Refuted
from certgas.search.relaxation.obbt import tighten
from certgas.search.tree.node_selection import NodeQueue
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import Node, OpenNode
from certgas.search.tree.worker import (
    Grow,
    Knowledge,
    RunHeuristics,
    Subtree,
    Tighten,
    Tightened,
    TreeTask,
    TreeWorker,
)
from certgas.support.executor.base import Executor
from certgas.support.executor.workers import Shared, WorkerLostError, Workers
from certgas.support.floats import Flags, Indices

_Reply = tuple[Any, Knowledge]


class ParallelTree:
    """It is no part of a saved search. A node that a worker has stays open in the tree."""

    def __init__(self, workers: Workers, solver: NodeSolver, queue: NodeQueue) -> None:
        self.workers, self._solver, self._queue = workers, solver, queue
        self._limits = solver.settings.parallel
        work = TreeWorker(solver.primal.instance, solver.context, queue.recorder.names)
        self._function = Shared(work)
        self._heuristics = self._executor("heuristics")
        self.heuristics_gained = False
        """Whether the heuristics on a worker have improved the incumbent."""

    def _executor(self, kind: str) -> Executor[Any, TreeTask, _Reply]:
        return Executor(self.workers, self._function, self._solver.primal.deadline, kind)

    def _accepted(self, reply: _Reply | WorkerLostError) -> Any:
        """Take in what a task has learnt, and return its result unless that is lost."""
        if isinstance(reply, WorkerLostError):
            return None
        result, added = reply
        return result if added.add_to(self._solver) else None

    def start_heuristics(self, effort: int, may_be_free: bool) -> None:
        """Run them beside the tree, unless the last run is not over."""
        if not self._heuristics.running:
            self._heuristics, job = self._executor("heuristics"), RunHeuristics(effort, may_be_free)
            self._heuristics.submit(None, TreeTask.of(self._solver, job))

    def _hear_heuristics(self, wait: bool) -> None:
        primal = self._solver.primal
        for _, reply in self._heuristics.collect(wait) if self._heuristics.running else ():
            before = primal.cost
            self._accepted(reply)
            self.heuristics_gained |= primal.cost != before

    def await_heuristics(self, must_stop: Callable[[], bool]) -> None:
        """At a stop they end at once, and what they have found still counts."""
        while self._heuristics.running:
            if must_stop():
                self._heuristics.stop()
            self._hear_heuristics(wait=True)

    def close(self) -> None:
        self._heuristics.abandon()

    def branch(
        self,
        end: int,
        must_stop: Callable[[], bool],
        visit: Callable[[OpenNode], bool],
        report: Callable[[float], None],
    ) -> None:
        """Grow the tree to `end` nodes, or until as many tasks are lost as there are workers.

        `visit` is told of each node that goes out, and says whether to dive from it.
        """
        solver, queue, limits, losses = self._solver, self._queue, self._limits, 0

        def tasks() -> Iterator[tuple[Node, TreeTask]]:
            while queue.nodes < end and losses < (count := self.workers.count()):
                if (node := queue.pop()) is None or node.open is None:
                    return
                # While open nodes are few, short tasks soon give every worker one.
                seconds = limits.task_seconds / (1 if queue.waiting >= count else 5)
                nodes = min(limits.task_nodes, math.ceil((end - queue.nodes) / count))
                yield node, TreeTask.of(solver, Grow(node.open, visit(node.open), nodes, seconds))

        with self._executor("subtree") as executor:
            while not must_stop() and executor.fill(tasks()):
                bounds = (node.open.dual_bound for node in executor.running.values() if node.open)
                report(min(bounds, default=math.inf))
                self._hear_heuristics(wait=False)
                for node, reply in executor.collect():
                    if (subtree := self._accepted(reply)) is None:
                        queue.put_back(node)
                        losses += 1
                    # Another worker's refutation may have made this subtree needless.
                    elif node.open is not None:
                        _attach(queue, node, subtree)
                        executor.came_from_latest(node.subtree())
            for node in executor.abandon():
                queue.put_back(node)

    def tighten(self, domain: Domain, literals: Indices, thorough: bool, pending: Flags) -> float:
        """As `obbt.tighten`, with a share of the bounds for each worker."""
        solver, bounds, lp = self._solver, domain.bounds, self._solver.relaxation.lp
        count = min(self.workers.count(), int(pending.sum()) // self._limits.task_bounds)
        if count < 2:
            return tighten(solver.relaxation, domain, literals, thorough, pending)
        least_width = 1e-5 * solver.model.scale[literals >> 1]
        before = bounds[literals] + bounds[literals ^ 1] + least_width
        parts: list[Tightened] = []
        with self._executor("bounds") as executor:
            for share in np.array_split(pending.nonzero()[0], count):
                job = Tighten(bounds, lp.cuts, lp.basis(), literals[share], thorough)
                executor.submit(share, TreeTask.of(solver, job))
            while executor.running:
                for share, reply in executor.collect():
                    if (part := self._accepted(reply)) is None:
                        continue
                    if part.cuts is None:
                        domain.journal += part.domain.journal
                        raise Refuted
                    pending[share] = part.pending
                    parts.append(part)
        found = np.array([bounds, *(part.domain.bounds for part in parts)])
        domain.journal.append(
            Alongside([p.domain.journal for p in parts], found.argmin(axis=0) - 1)
        )
        bounds[:] = found.min(axis=0)
        solver.relaxation.propagation.check_crossing(domain, np.arange(len(bounds)))
        for part in parts:
            if part.cuts is not None and part.cuts.height:
                lp.add(part.cuts)
        if len(parts) < count:
            tighten(solver.relaxation, domain, literals, thorough, pending)
        return float(1 - ((bounds[literals] + bounds[literals ^ 1] + least_width) / before).mean())


def _attach(queue: NodeQueue, node: Node, result: Subtree) -> None:
    """Put a worker's subtree in the place of `node`."""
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
