"""The time and the processes that a run may use. They do not shape the model or enter a proof."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from certgas.options.option import OptionRecord, option
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.executor import open_workers
from certgas.support.limits import CLOCKS

if TYPE_CHECKING:
    from certgas.support.executor.workers import Workers


@dataclass(frozen=True)
class RunLimits(OptionRecord):
    time_limit: float | None = option(
        None,
        "S",
        "Stop after S seconds, and prove what is known. Where each nomination has its own "
        "answer, each has so long.",
        flag_type=float,
    )
    clock: str = option(
        "wall",
        help="What the time limit and the reported seconds count.  [default: wall]",
        flag_type=tuple(CLOCKS),
    )
    jobs: int = option(1, "N", "Local processes.  [default: 1]", flag_type=int)
    scheduler: str | None = option(None, "ADDRESS", "Run on the Dask cluster at this address.")

    def __post_init__(self) -> None:
        if (seconds := self.time_limit) is not None and not seconds >= 0:
            raise InputError(f"The time limit is {seconds}. Give a number of seconds, 0 or more.")
        if self.clock not in CLOCKS:
            raise InputError(f"There is no clock {self.clock!r}. Choose {' or '.join(CLOCKS)}.")
        if self.jobs < 1:
            raise InputError(f"The number of jobs is {self.jobs}. Give 1 or more.")
        if self.scheduler is not None and self.jobs > 1:
            raise InputError(
                "A cluster brings its own workers. Give --jobs or --scheduler, not both."
            )

    def deadline(self, parent: Deadline | None = None) -> Deadline:
        """Start the clock. The deadline also ends when `parent` does."""
        return Deadline(self.time_limit, CLOCKS[self.clock], parent)

    def workers(self, run: Deadline | None = None) -> AbstractContextManager["Workers | None"]:
        return open_workers(self.jobs, self.scheduler, run)


class LimitKeywords(TypedDict, total=False):
    time_limit: float | None
    clock: str
    jobs: int
    scheduler: str | None
