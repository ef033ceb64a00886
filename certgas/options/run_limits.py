"""The time and the processes that a run may use. They do not shape the model or enter a proof."""

from dataclasses import dataclass
from typing import Annotated, TypedDict

from certgas.options.option import Option, OptionRecord
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.limits import CLOCKS


def _time_limit(seconds: float) -> float:
    if not seconds >= 0:
        raise InputError(f"The time limit is {seconds}. Give a number of seconds, 0 or more.")
    return seconds


def _clock(name: str) -> str:
    if name not in CLOCKS:
        raise InputError(f"There is no clock {name!r}. Choose {' or '.join(CLOCKS)}.")
    return name


def _jobs(count: int) -> int:
    if count < 1:
        raise InputError(f"The number of jobs is {count}. Give 1 or more.")
    return count


@dataclass(frozen=True)
class RunLimits(OptionRecord):
    time_limit: Annotated[
        float | None,
        Option(
            _time_limit,
            "S",
            "Stop after S seconds, and prove what is known. Where each nomination has its own "
            "answer, each has so long.",
            flag_type=float,
        ),
    ] = None
    clock: Annotated[
        str,
        Option(
            _clock,
            help="What the time limit and the reported seconds count.  [default: wall]",
            flag_type=tuple(CLOCKS),
        ),
    ] = "wall"
    jobs: Annotated[int, Option(_jobs, "N", "Local processes.  [default: 1]", flag_type=int)] = 1
    scheduler: Annotated[
        str | None,
        Option(lambda address: address, "ADDRESS", "Run on the Dask cluster at this address."),
    ] = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.jobs > 1:
            raise InputError(
                "A cluster brings its own workers. Give --jobs or --scheduler, not both."
            )

    def deadline(self, parent: Deadline | None = None) -> Deadline:
        """Start the clock. The deadline also ends when `parent` does."""
        return Deadline(self.time_limit, CLOCKS[self.clock], parent)


class LimitKeywords(TypedDict, total=False):
    time_limit: float | None
    clock: str
    jobs: int


class ClusterKeywords(LimitKeywords, total=False):
    scheduler: str | None
