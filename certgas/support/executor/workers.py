"""What each back end of the executor offers, and what runs on its workers."""

import importlib
import pickle
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any, Generic, NamedTuple, TypeVar

from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError

Task = TypeVar("Task")
Result = TypeVar("Result")

STOPPED = "its worker was stopped"


class WorkerLostError(CertgasError):
    """A task has no result, because its worker died or was stopped first."""


class Shared(Generic[Task, Result]):
    """A function ``(task, deadline) -> result`` that is pickled once, and sent once to a worker.

    The worker keeps it for as long as this object lives, so it can hold large data and a warm LP.
    """

    def __init__(self, function: Callable[[Task, Deadline], Result]) -> None:
        self._pickled = pickle.dumps(function)
        self._function: Callable[[Task, Deadline], Result] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_function": None}

    def reply(self, request: bytes, run: Deadline) -> bytes:
        """On a worker, answer with the result or the error, and the processor time that it took."""
        start, result, failure = time.thread_time(), b"", None
        try:
            self._function = self._function or pickle.loads(self._pickled)
            task, seconds, clock = pickle.loads(request)
            result = pickle.dumps(self._function(task, Deadline(seconds, clock, run)))
        except Exception as error:
            failure = error
        return pickle.dumps((result, failure, time.thread_time() - start))


class TaskRecord(NamedTuple):
    """A task that has ended. All times are processor time, so other load does not count."""

    stage: int
    """The tasks of one executor have the same number."""
    kind: str
    after: int | None
    """This task came from the result of the task that has this position in the record."""
    sent: float
    received: float
    """These two are read from the clock of the process that hands out the tasks."""
    seconds: float


class Workers(ABC):
    """They outlive the executors that use them, of which several may run at once."""

    shares_disk: bool
    waits = False
    """Whether tasks wait while there is no worker. Otherwise they count as lost."""

    def __init__(self) -> None:
        self.run, self.stages = Deadline(), 0
        self.record: list[TaskRecord] = []
        self._loading: list[Any] = []

    def load(self, module: str) -> None:
        """Let the workers import a module while this process is busy, without waiting for them."""
        function, request = Shared(_load), pickle.dumps((module, None, time.monotonic))
        self._loading = [self.start(function, request) for _ in range(self.count())]

    @abstractmethod
    def count(self) -> int:
        """How many tasks can run at once. On a cluster this may change, and may be 0."""

    @abstractmethod
    def start(self, function: Shared[Any, Any], request: bytes) -> Any:
        """Hand a task to the workers, and return its future."""

    @abstractmethod
    def reply(self, future: Any) -> bytes:
        """What a future that is done holds. Raises WorkerLostError if it holds nothing."""

    @abstractmethod
    def stop(self, futures: Collection[Any]) -> None:
        """Let those tasks that have begun end with what they have, and drop the others."""

    def abandon(self, futures: Collection[Any]) -> None:
        """Stop tasks whose results nobody will read."""
        self.stop(futures)


def _load(module: str, deadline: Deadline) -> None:
    importlib.import_module(module)
