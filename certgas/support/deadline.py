"""When a long computation has to stop."""

import math
import time
from collections.abc import Callable


class Deadline:
    """A time limit that a signal handler can also end early.

    Benchmarks pass ``time.process_time`` as the clock, so that other load does not count.
    """

    def __init__(
        self,
        seconds: float | None = None,
        clock: Callable[[], float] = time.monotonic,
        parent: "Deadline | None" = None,
    ) -> None:
        self.clock = clock
        self._parent = parent
        self._start = clock()
        self._end = math.inf if seconds is None else self._start + seconds

    def stop(self) -> None:
        self._end = -math.inf

    @property
    def stopped(self) -> bool:
        """Whether it was ended early, rather than by its time limit."""
        return self._end == -math.inf or (self._parent is not None and self._parent.stopped)

    def charge(self, seconds: float) -> None:
        """Count processor time that another process has spent, unless this counts wall time."""
        if self.clock is time.process_time:
            self._start, self._end = self._start - seconds, self._end - seconds
        if self._parent is not None:
            self._parent.charge(seconds)

    def elapsed(self) -> float:
        return self.clock() - self._start

    def remaining(self) -> float:
        """The seconds that are left. They are never negative, and infinite without a limit."""
        own = max(0.0, self._end - self.clock())
        return own if self._parent is None else min(own, self._parent.remaining())

    def expired(self) -> bool:
        return self.remaining() <= 0

    def follow(self, parent: "Deadline") -> None:
        """From now on, end with this deadline in place of an earlier parent."""
        self._parent = parent

    def within(self, seconds: float) -> "Deadline":
        """A deadline that ends after `seconds`, or with this one if that is sooner."""
        return Deadline(seconds, self.clock, self)
