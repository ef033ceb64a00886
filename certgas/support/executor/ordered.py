"""A parallel `map` that keeps the order, and itself does any item whose worker is lost."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from typing import TypeVar

from certgas.support.deadline import Deadline
from certgas.support.executor import current_workers

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def ordered_map(
    function: Callable[[Item, Deadline], Result],
    items: Iterable[Item],
    deadline: Deadline | None,
    kind: str,
    ahead: int,
) -> Iterator[Iterator[Result]]:
    """Workers begin at once, and each is given up to `ahead` items before a result is read.

    If that is 0, or there are no workers, an item is computed here when its result is read.
    """
    own = deadline or Deadline()
    workers = current_workers() if ahead and not own.expired() else None
    if workers is None:
        yield (function(item, own) for item in items)
        return
    from certgas.support.executor.base import Executor
    from certgas.support.executor.workers import WorkerLostError

    executor = Executor[tuple[int, Item], Item, Result](workers, function, deadline, kind)
    waiting = enumerate(items)

    def submit(most: int) -> None:
        for key in islice(waiting, most if workers.count() and not own.expired() else 0):
            executor.submit(key, key[1])

    def results() -> Iterator[Result]:
        done: dict[int, tuple[Item, Result | WorkerLostError]] = {}
        for turn in count():
            while turn not in done and executor.running:
                done |= {number: (item, result) for (number, item), result in executor.collect()}
            if turn not in done:
                break
            submit(1)
            item, result = done.pop(turn)
            yield function(item, own) if isinstance(result, WorkerLostError) else result
        yield from (function(item, own) for _, item in waiting)

    with executor:
        submit(ahead * workers.count())
        yield results()
