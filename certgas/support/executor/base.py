"""The executor, which is the same for every back end."""

import math
import pickle
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from certgas.support.deadline import Deadline
from certgas.support.executor.workers import (
    STOPPED,
    Result,
    Shared,
    Task,
    TaskRecord,
    WorkerLostError,
    Workers,
)

Key = TypeVar("Key")

_POLL_SECONDS = 0.1
_REMOTE_GRACE = 5.0
"""After the deadline, the workers of a cluster have this many seconds to return what they have."""


class Executor(Generic[Key, Task, Result]):
    """Runs one function ``(task, deadline) -> result`` on many tasks. Use it in a `with` block.

    Tasks and results travel by value: no disk is shared. A task's key stays here and tells the
    caller which task has ended. The tasks' deadline ends with `deadline`, if there is one. `kind`
    names them in the workers' record.
    """

    def __init__(
        self,
        workers: Workers,
        function: Callable[[Task, Deadline], Result] | Shared[Task, Result],
        deadline: Deadline | None,
        kind: str,
    ) -> None:
        self._workers, self._kind, self.deadline = workers, kind, deadline or Deadline()
        self._function = function if isinstance(function, Shared) else Shared(function)
        self._charged = deadline or workers.run
        self._stage = workers.stages = workers.stages + 1
        self.running: dict[Any, Key] = {}
        """The key of each task that has not been collected, by its future."""
        self._sent: dict[Any, tuple[int | None, float]] = {}
        self._origins: dict[int, int] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stopped_at = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.abandon()

    def submit(self, key: Key, task: Task) -> None:
        request = pickle.dumps((task, self.deadline.remaining(), self._clock()))
        future = self._workers.start(self._function, request)
        self.running[future] = key
        self._sent[future] = self._origins.pop(id(key), None), time.process_time()
        future.add_done_callback(self._finished.put)

    def _clock(self) -> Callable[[], float]:
        is_processor = self.deadline.clock is time.process_time
        return time.process_time if is_processor else time.monotonic

    def fill(self, tasks: Iterator[tuple[Key, Task]]) -> bool:
        """Before the deadline, draw enough tasks to keep the workers busy. False if none runs."""
        if not self.deadline.expired():
            # With some tasks in reserve, a worker need not wait while its result is taken in.
            count = max(self._workers.count(), 1)
            wanted = count + (math.ceil(count / 2) if self._workers.shares_disk else count)
            for key, task in islice(tasks, max(wanted - len(self.running), 0)):
                self.submit(key, task)
        return bool(self.running)

    def collect(self, wait: bool = True) -> list[tuple[Key, Result | WorkerLostError]]:
        """Wait a moment for a task to end. The caller decides what becomes of a lost one.

        At the deadline, running tasks are told to stop, and still return what they have.
        """
        workers = self._workers
        if self.deadline.expired():
            self.stop()
        try:
            future = self._finished.get(wait, _POLL_SECONDS)
        except queue.Empty:
            is_overdue = time.monotonic() > self._stopped_at + _REMOTE_GRACE
            if (is_overdue and not workers.shares_disk) or not (workers.count() or workers.waits):
                return [(key, WorkerLostError(STOPPED)) for key in self.abandon()]
            return []
        if future not in self.running:
            return []
        key, (after, sent) = self.running.pop(future), self._sent.pop(future)
        try:
            result, failure, seconds = pickle.loads(workers.reply(future))
        except WorkerLostError as lost:
            return [(key, lost)]
        self._charged.charge(seconds)
        if failure is not None:
            raise failure
        ended = TaskRecord(self._stage, self._kind, after, sent, time.process_time(), seconds)
        workers.record.append(ended)
        return [(key, pickle.loads(result))]

    def stop(self) -> None:
        """Tell the tasks to end with what they have. No more should be submitted."""
        if self._stopped_at == math.inf:
            self._stopped_at = time.monotonic()
            self._workers.stop(self.running)

    def came_from_latest(self, keys: Iterable[Key]) -> None:
        """Note for the record that the task which was last collected has made these possible."""
        self._origins |= dict.fromkeys(map(id, keys), len(self._workers.record) - 1)

    def abandon(self) -> list[Key]:
        """Give up the tasks that have not been collected, and return their keys."""
        abandoned, self.running, self._sent = self.running, {}, {}
        if abandoned:
            self._workers.abandon(abandoned)
        return list(abandoned.values())
