"""Keeps SCIP to a deadline, reports its progress, and carries errors out of its callbacks."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pyscipopt import Eventhdlr, Model
from pyscipopt.scip import PY_SCIP_EVENTTYPE as EVENT

from certgas.search.outcome import Progress, ProgressListener
from certgas.support.deadline import Deadline

_EVENTS = EVENT.PRESOLVEROUND | EVENT.LPEVENT | EVENT.NODESOLVED
_LOOK_SECONDS = 0.1
_CLOCK_TYPES = {time.process_time: 1, time.monotonic: 2}


class Monitor(Eventhdlr):
    """An event handler that SCIP calls often, since signals are handled only while Python runs."""

    def __init__(self, scip: Model, deadline: Deadline, progress: ProgressListener | None) -> None:
        self._scip, self._deadline, self._progress = scip, deadline, progress
        self._next_look = 0.0
        self._error: Exception | None = None
        # SCIP's own handler would hide Ctrl-C from the caller, and write to standard output.
        scip.setParam("misc/catchctrlc", False)
        scip.includeEventhdlr(self, "monitor", "obeys the deadline and reports progress")

    def optimize(self) -> None:
        """Run SCIP until it is done or the deadline ends, and raise what a callback raised."""
        scip, deadline = self._scip, self._deadline
        # SCIP's own limit ends long steps without events. It must not come before the deadline,
        # since SCIP cannot resume after it has cut an LP short: it may dive for ever without LPs.
        if deadline.clock in _CLOCK_TYPES:
            scip.setParam("timing/clocktype", _CLOCK_TYPES[deadline.clock])
            scip.setParam("limits/time", min(deadline.remaining(), scip.infinity()))
        with _interrupt_stops(deadline):
            scip.optimize()
        if self._error is not None:
            raise self._error

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Catch an exception in a callback for `optimize` to raise, since SCIP would lose it."""
        try:
            yield
        except Exception as error:
            self._error = self._error or error
            self._scip.interruptSolve()

    def eventinit(self) -> None:
        self._scip.catchEvent(_EVENTS, self)

    def eventexec(self, event: object) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _LOOK_SECONDS
        scip, bound = self._scip, self._scip.getDualbound()
        if self._progress is not None and bound < scip.infinity():
            cost = scip.getPrimalbound() if scip.getNSols() else None
            with self.guard():
                self._progress(Progress(scip.getNTotalNodes(), max(0.0, bound), cost))
        if self._deadline.expired():
            scip.interruptSolve()


@contextmanager
def _interrupt_stops(deadline: Deadline) -> Iterator[None]:
    """Let Ctrl-C end the deadline, unless the caller has a handler of its own.

    Python's default handler would raise inside a callback, where SCIP takes it for a failure.
    """
    unhandled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not unhandled or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: deadline.stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
