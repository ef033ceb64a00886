"""What a batch does with each of its tasks, on whichever process or machine."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from certgas.commands.batch.results import Bracket, Decision, Overrun
from certgas.options.run_limits import RunLimits
from certgas.study.loading import Study
from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError, InputError, InputWarning, full_disk_explained

Answer = TypeVar("Answer", Decision, Bracket, Overrun)

INTERRUPTED, TIME_LIMIT = "interrupted", "the time limit was reached"


@dataclass(frozen=True)
class Task:
    nomination: str
    """An empty name stands for all nominations together."""
    proof: Path
    outage: str | None = None
    project: str = ""


@dataclass(frozen=True)
class Job(ABC, Generic[Answer]):
    """All that a worker needs, sent to it once."""

    study: Study
    limits: RunLimits
    """The time limit is for each task."""

    def decide(self, task: Task, run: Deadline) -> Answer:
        """Answer one task. A fault becomes an ``error``, and `run` is the batch's deadline."""
        deadline = self.limits.deadline(parent=run)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                with full_disk_explained():
                    answer = self._decide(task, deadline, run)
            except CertgasError as error:
                answer = self.unanswered(task, "error", str(error), isinstance(error, InputError))
            except Exception as error:
                reason = f"internal error: {type(error).__name__}: {error}"
                answer = self.unanswered(task, "error", reason)
        said = (str(each.message) for each in caught if each.category is InputWarning)
        return replace(answer, seconds=deadline.elapsed(), warnings=tuple(dict.fromkeys(said)))

    def files(self, task: Task) -> tuple[Path, ...]:
        """The files that a task may read and write. All lie beside ``task.proof``."""
        return (task.proof,)

    @abstractmethod
    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Answer:
        """Make an answer with the status ``undecided`` or ``error``."""

    @abstractmethod
    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Answer: ...


def why_stopped(run: Deadline) -> str:
    return INTERRUPTED if run.stopped else TIME_LIMIT
