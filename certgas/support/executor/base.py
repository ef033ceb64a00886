"""What every back end of the executor offers."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import Any, Generic, TypeVar

from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError

Key = TypeVar("Key")
Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


class WorkerLostError(CertgasError):
    """A task has no result, because its worker died or was stopped first."""


class Executor(ABC, Generic[Key, Task, Result]):
    """Runs one function ``(task, deadline) -> result`` on many tasks.

    The function is pickled once, and a worker keeps it from task to task, so it can hold large
    data and a warm solver. Tasks and results travel by value: no disk is shared. A task's key stays
    here and tells the caller which task has ended. The workers' deadline ends with `deadline`.
    """

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.running: dict[Any, Key] = {}
        """The key of each task that has not been collected, by its future."""
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, key: Key, task: Task) -> None:
        future = self._start(task)
        self.running[future] = key
        future.add_done_callback(self._finished.put)

    def fill(self, tasks: Iterator[tuple[Key, Task]]) -> bool:
        """Before the deadline, draw enough tasks to keep the workers busy. False if none runs."""
        if not self.deadline.expired():
            for key, task in islice(tasks, max(self._capacity() - len(self.running), 0)):
                self.submit(key, task)
        return bool(self.running)

    def collect(self) -> list[tuple[Key, Result | WorkerLostError]]:
        """Wait a moment for a task to end. The caller decides what becomes of a lost one."""
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return []
        key = self.running.pop(future)
        try:
            return [(key, self._result(future))]
        except WorkerLostError as lost:
            return [(key, lost)]

    @abstractmethod
    def _capacity(self) -> int:
        """The number of tasks that keeps all workers busy."""

    @abstractmethod
    def _start(self, task: Task) -> Any:
        """Hand the task to the workers, and return its future."""

    def _result(self, future: Any) -> Result:
        result: Result = future.result()
        return result
