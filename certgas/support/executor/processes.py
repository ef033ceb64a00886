"""The executor's back end for local processes.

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
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, Self, cast

from certgas.support.deadline import Deadline
from certgas.support.executor.base import Executor, Key, Result, Task, WorkerLostError
from certgas.support.limits import SINGLE_THREADED


class ProcessExecutor(Executor[Key, Task, Result]):
    """A task counts as lost once `attempts` workers have died on it. Use it in a `with` block."""

    def __init__(
        self,
        function: Callable[[Task, Deadline], Result],
        deadline: Deadline,
        jobs: int,
        attempts: int = 1,
    ) -> None:
        super().__init__(deadline)
        pickled = pickle.dumps(function)
        self._workers = [Worker(pickled) for _ in range(jobs)]
        # There are as many threads as workers, so a thread always finds an idle one.
        self._idle, self._threads = list(self._workers), ThreadPoolExecutor(jobs)
        self._attempts, self._charged = attempts, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown()

    def collect(self) -> list[tuple[Key, Result | WorkerLostError]]:
        """At the deadline, running tasks are told to stop, and still return what they have."""
        spent = sum(worker.seconds for worker in self._workers)
        self.deadline.charge(spent - self._charged)
        self._charged = spent
        if self.deadline.expired():
            for worker in self._workers:
                worker.stop()
        return super().collect()

    def _capacity(self) -> int:
        return len(self._workers)

    def _start(self, task: Task) -> Future[Any]:
        return self._threads.submit(self._run, task)

    def _run(self, task: Task) -> Any:
        worker = self._idle.pop()
        try:
            for _ in range(self._attempts - 1):
                with suppress(WorkerLostError):
                    return worker.run(task)
            return worker.run(task)
        finally:
            self._idle.append(worker)


class Worker:
    """The parent's end of one subprocess, which is started when needed, and again if it dies.

    One thread at a time may call `run`. Any thread may call `stop` and `kill`.
    """

    def __init__(self, function: bytes) -> None:
        self._function = function
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._stopped = False
        self.seconds = 0.0
        """The processor time that its finished tasks have taken."""

    def run(self, task: object) -> Any:
        """Wait for the result of `task`, which is not None. The function's errors come here."""
        try:
            with self._lock:
                if self._stopped:
                    raise WorkerLostError("A worker process was stopped before its task began.")
                replies = self._send(task)
            result, failure, seconds = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            with self._lock:
                self._end_process()
            raise WorkerLostError(
                "A worker process died. Is there enough memory for this many jobs?"
            ) from error
        self.seconds += seconds
        if failure is not None:
            raise failure
        return result

    def stop(self) -> None:
        """Let the task in hand end with what it has, and take no other."""
        with self._lock, suppress(OSError):
            self._stopped = True
            if self._process and self._process.stdin:
                self._process.stdin.close()

    def kill(self) -> None:
        with self._lock:
            self._stopped = True
            self._end_process()

    def _send(self, task: object) -> IO[bytes]:
        message = pickle.dumps(task)
        if self._process is None:
            message = self._function + message
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | SINGLE_THREADED | {"PYTHONPATH": os.pathsep.join(sys.path)},
                # A session of its own keeps off Ctrl-C, which could come before it is ready.
                # Windows has no sessions, but a new process group there ignores Ctrl-C.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
    """Run tasks in the subprocess until its input ends."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, libraries under NumPy look at standard input as they load, and that waits for any
    # thread that is reading it.
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    deadline = Deadline()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with suppress(EOFError, pickle.UnpicklingError), requests:
                while True:
                    inbox.put(pickle.load(requests))
        finally:
            deadline.stop()
            inbox.put(None)

    threading.Thread(target=listen, daemon=True).start()
    function = inbox.get()
    with suppress(BrokenPipeError), replies:
        while function is not None and (task := inbox.get()) is not None:
            start = time.process_time()
            try:
                reply = pickle.dumps((function(task, deadline), None, time.process_time() - start))
            except Exception as failure:
                reply = pickle.dumps((None, failure, time.process_time() - start))
            replies.write(reply)
            replies.flush()


if __name__ == "__main__":
    _serve()
