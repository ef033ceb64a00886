"""Running tasks on workers: one executor, with local processes and Dask as its back ends.

A command opens its workers once, with `open_workers`. Whatever it calls finds them with
`current_workers`, so that no object of a search holds them, and a worker never has any itself.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from certgas.support.deadline import Deadline
from certgas.support.errors import InputError

if TYPE_CHECKING:
    from certgas.support.executor.workers import Workers

_current: ContextVar["Workers | None"] = ContextVar("workers", default=None)


def current_workers() -> "Workers | None":
    """The workers of the command that is running, unless it has none at the moment."""
    workers = _current.get()
    return workers if workers and workers.count() else None


@contextmanager
def open_workers(
    jobs: int, scheduler: str | None = None, run: Deadline | None = None, wait: bool = False
) -> Iterator["Workers | None"]:
    """Start `jobs` processes, or connect to a cluster. With one job there are no workers.

    Their processor time is charged to `run`. With `wait`, tasks wait while a cluster has no worker.
    """
    opening: AbstractContextManager[Workers]
    if scheduler is not None:
        try:
            from certgas.support.executor.cluster import connected
        except ModuleNotFoundError as error:
            raise InputError(
                "--scheduler needs Dask. Install certgas with its extra `cluster`: "
                "pip install '.[cluster]' in its folder."
            ) from error
        opening = connected(scheduler, wait)
    elif jobs > 1:
        from certgas.support.executor.processes import LocalWorkers

        opening = LocalWorkers(jobs)
    else:
        yield None
        return
    with opening as workers, using(workers):
        workers.run = run or workers.run
        yield workers


@contextmanager
def using(workers: "Workers") -> Iterator["Workers"]:
    token = _current.set(workers)
    try:
        yield workers
    finally:
        _current.reset(token)
