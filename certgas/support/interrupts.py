"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

from certgas.support.deadline import Deadline

STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGBREAK")]
"""On Windows, SIGTERM cannot be sent to a process: a program that runs it sends Ctrl-Break."""

SIGNALS_TO_ABANDON = 3
"""Two would be too few, since ``timeout`` and other launchers deliver one request twice."""


class Interrupts:
    """Counts the stop signals that have come."""

    count = 0


def hold_signals(held: bool) -> bool:
    """Block or unblock the stop signals, and return whether they were blocked."""
    if not hasattr(signal, "pthread_sigmask"):
        return False
    how = signal.SIG_BLOCK if held else signal.SIG_UNBLOCK
    return signal.SIGINT in signal.pthread_sigmask(how, STOP_SIGNALS)


@contextmanager
def stop_on_signals(deadline: Deadline) -> Iterator[Interrupts]:
    """Within the block a stop signal ends `deadline`, also one that was held before it.

    Python delivers signals to the main thread only, so in any other this does nothing.
    """
    interrupts = Interrupts()

    def stop(number: int, frame: FrameType | None) -> None:
        deadline.stop()
        interrupts.count += 1
        if interrupts.count >= SIGNALS_TO_ABANDON:
            raise KeyboardInterrupt

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in STOP_SIGNALS:
                previous = signal.signal(number, stop)
                restore.callback(signal.signal, number, previous or signal.SIG_DFL)
            restore.callback(hold_signals, hold_signals(False))
        yield interrupts
