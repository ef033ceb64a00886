"""Giving up the reading of large inputs when the time is over.

A stop that comes during the search leaves a proof of what was reached. One that comes during
reading can leave nothing, so reading first gets a moment to finish.
"""

import gc
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

from certgas.support.deadline import Deadline
from certgas.support.errors import Stopped

if TYPE_CHECKING:
    from certgas.support.interrupts import Interrupts

GRACE = 1.0
"""The grace is in seconds of processor time, so that a busy machine never stops a small input."""

_Item = TypeVar("_Item")
_check: ContextVar[Callable[[], None] | None] = ContextVar("deadline check", default=None)


@contextmanager
def reading_until(deadline: Deadline, interrupts: "Interrupts | None" = None) -> Iterator[None]:
    """Within the block, `paced` raises Stopped once `deadline` and the grace are over.

    If a signal ended the deadline, it raises KeyboardInterrupt.
    """
    grace_end: float | None = None

    def check() -> None:
        nonlocal grace_end
        if not deadline.expired():
            return
        grace_end = grace_end or time.process_time() + GRACE
        if time.process_time() < grace_end:
            return
        if interrupts and interrupts.count:
            raise KeyboardInterrupt
        raise Stopped(
            "The time limit was reached while the input was being read, so there is no proof. "
            "Give a longer limit."
        )

    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def paced(items: Iterable[_Item], every: int = 64) -> Iterator[_Item]:
    """Yield the items, and check the deadline of `reading_until` now and then."""
    check = _check.get()
    for count, item in enumerate(items):
        if check and not count % every:
            check()
        yield item


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which takes a third of the reading time and finds nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
