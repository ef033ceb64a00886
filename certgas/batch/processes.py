"""A batch on local processes.

The pools of the standard library do not fit: one dead worker breaks a whole pool, their workers
outlive a killed parent, and they run the caller's script again. Here a worker is a plain
subprocess that reads pickled tasks, and the end of its input, for whatever cause, stops it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import IO, cast

from certgas.batch.decide import Decider, Task
from certgas.batch.results import Decision
from certgas.deadline import Deadline
from certgas.limits import SINGLE_THREADED

ATTEMPTS = 2
"""A nomination that costs this many workers their life is taken to be the cause."""

_POLL_SECONDS = 0.1


def in_processes(
    decider: Decider, tasks: list[Task], run: Deadline, jobs: int
) -> Generator[Decision, None, None]:
    briefing = pickle.dumps(decider)
    idle = [_Worker(briefing) for _ in range(min(jobs, len(tasks)))]
    workers, waiting = list(idle), tasks[::-1]
    busy: dict[Future[Decision], _Worker] = {}
    with ThreadPoolExecutor(len(workers)) as threads:
        try:
            while busy or (waiting and not run.expired()):
                while idle and waiting and not run.expired():
                    worker = idle.pop()
                    busy[threads.submit(worker.decide, waiting.pop())] = worker
                for future in wait(busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                    idle.append(busy.pop(future))
                    yield future.result()
                if run.expired():
                    for worker in workers:
                        worker.stop()
        finally:
            for worker in workers:
                worker.kill()


class _Worker:
    """The parent's end of one subprocess, which is started when needed, and again if it dies."""

    def __init__(self, briefing: bytes) -> None:
        self._briefing = briefing
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def decide(self, task: Task) -> Decision:
        for _ in range(ATTEMPTS):
            try:
                with self._lock:
                    if self._stopped:
                        break
                    answers = self._send(task)
                return cast(Decision, pickle.load(answers))
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                with self._lock:
                    self._end_process()
        if self._stopped:
            return Decision(task.nomination, "undecided", "interrupted")
        reason = f"its worker process died {ATTEMPTS} times. Is there enough memory for the jobs?"
        return Decision(task.nomination, "error", reason)

    def stop(self) -> None:
        """Let the search in hand end with what it has."""
        with self._lock, suppress(OSError):
            self._stopped = True
            if self._process and self._process.stdin:
                self._process.stdin.close()

    def kill(self) -> None:
        with self._lock:
            self._stopped = True
            self._end_process()

    def _send(self, task: Task) -> IO[bytes]:
        message = pickle.dumps(task)
        if self._process is None:
            message = self._briefing + message
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | SINGLE_THREADED | {"PYTHONPATH": os.pathsep.join(sys.path)},
                # Out of reach of Ctrl-C, which could hit before the worker is ready for it.
                start_new_session=True,
            )
        requests = cast(IO[bytes], self._process.stdin)
        requests.write(message)
        requests.flush()
        return cast(IO[bytes], self._process.stdout)

    def _end_process(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()


def _serve() -> None:
    """The worker's side."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    run = Deadline()
    inbox: queue.SimpleQueue[Decider | Task | None] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError), open(0, "rb") as requests:
                while True:
                    inbox.put(pickle.load(requests))
        finally:
            run.stop()
            inbox.put(None)

    threading.Thread(target=listen, daemon=True).start()
    if isinstance(decider := inbox.get(), Decider):
        with suppress(BrokenPipeError), answers:
            while isinstance(task := inbox.get(), Task):
                pickle.dump(decider.decide(task, run), answers)
                answers.flush()


if __name__ == "__main__":
    _serve()
