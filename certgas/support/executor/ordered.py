"""A parallel `map` that keeps the order, and itself does any item whose worker is lost."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from typing import Any

from certgas.support.deadline import Deadline
from certgas.support.executor.base import Result, Task, WorkerLostError

_AHEAD = 64
"""At most this many items wait for a worker, or for their result to be read."""


def _call(task: tuple[Callable[[Any, Deadline], Any], Any, float], run: Deadline) -> Any:
    function, item, seconds = task
    return function(item, run.within(seconds))


@contextmanager
def ordered_map(
    function: Callable[[Task, Deadline], Result],
    items: Iterable[Task],
    deadline: Deadline,
    jobs: int,
) -> Iterator[Iterator[Result]]:
    """Workers begin at once. With one job, an item is computed when its result is read."""
    if jobs == 1:
        yield (function(item, deadline) for item in items)
        return
    from certgas.support.executor.processes import ProcessExecutor

    executor = ProcessExecutor[tuple[int, Task], Any, Result](_call, deadline, jobs)
    waiting = enumerate(items)

    def submit(most: int) -> None:
        for number, item in islice(waiting, most):
            executor.submit((number, item), (function, item, deadline.remaining()))

    def results() -> Iterator[Result]:
        done: dict[int, tuple[Task, Result | WorkerLostError]] = {}
        for turn in count():
            while turn not in done:
                if not executor.running:
                    return
                done |= {number: (item, result) for (number, item), result in executor.collect()}
            submit(1)
            item, result = done.pop(turn)
            yield function(item, deadline) if isinstance(result, WorkerLostError) else result

    with executor:
        submit(_AHEAD)
        yield results()
