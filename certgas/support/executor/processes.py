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
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from typing import IO, Any, Self, cast
from weakref import WeakValueDictionary

from certgas.support.deadline import Deadline
from certgas.support.executor.workers import STOPPED, Shared, WorkerLostError, Workers
from certgas.support.limits import SINGLE_THREADED

_ATTEMPTS = 2
"""A task on which this many workers die is taken to be the cause."""


class _Request(Future[bytes]):
    def __init__(self, function: Shared[Any, Any], task: bytes) -> None:
        super().__init__()
        self.function, self.task, self.is_stopped = function, task, False


class LocalWorkers(Workers):
    """Use it in a `with` block, at whose end the processes are killed."""

    shares_disk = True

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._workers = [Worker() for _ in range(jobs)]
        self._threads = [
            threading.Thread(target=self._feed, args=[each], daemon=True) for each in self._workers
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in self._workers:
            worker.kill()
            self._requests.put(None)
        for thread in self._threads:
            thread.join()

    def count(self) -> int:
        return len(self._workers)

    def start(self, function: Shared[Any, Any], request: bytes) -> _Request:
        self._requests.put(future := _Request(function, request))
        return future

    def reply(self, future: _Request) -> bytes:
        return future.result()

    def stop(self, futures: Collection[_Request]) -> None:
        for future in futures:
            future.is_stopped = True
        for worker in self._workers:
            worker.pass_on_stop()

    def _feed(self, worker: "Worker") -> None:
        while request := self._requests.get():
            for attempts_left in reversed(range(_ATTEMPTS)):
                try:
                    request.set_result(worker.run(request))
                    break
                except Exception as error:
                    if not attempts_left:
                        request.set_exception(error)


class Worker:
    """The parent's end of one subprocess, which is started when needed, and again if it dies.

    One thread at a time may call `run`. Any thread may call `pass_on_stop` and `kill`.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._killed = False
        self._in_hand: _Request | None = None
        self._functions: WeakValueDictionary[int, Shared[Any, Any]] = WeakValueDictionary()
        """The subprocess has these, and forgets each once it is gone here."""

    def run(self, request: _Request) -> bytes:
        try:
            with self._lock:
                if self._killed or request.is_stopped:
                    raise WorkerLostError(STOPPED)
                self._in_hand, name = request, id(request.function)
                new = {} if name in self._functions else {name: request.function}
                self._functions |= new
                replies = self._send((new, list(self._functions), name, request.task))
            return cast(bytes, pickle.load(replies))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            with self._lock:
                self._end_process()
            raise WorkerLostError(
                f"its worker process died {_ATTEMPTS} times. "
                "Is there enough memory for this many jobs?"
            ) from error
        finally:
            self._in_hand = None

    def pass_on_stop(self) -> None:
        with self._lock, suppress(OSError):
            if self._process and (request := self._in_hand) and request.is_stopped:
                self._send(None)

    def kill(self) -> None:
        with self._lock:
            self._killed = True
            self._end_process()

    def _send(self, message: object) -> IO[bytes]:
        if self._process is None:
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
        requests.write(pickle.dumps(message))
        requests.flush()
        return cast(IO[bytes], self._process.stdout)

    def _end_process(self) -> None:
        self._functions.clear()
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
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """Whatever follows a task, be it a stop or the end of the input, ends its deadline."""
        deadline = Deadline()
        try:
            with suppress(EOFError, pickle.UnpicklingError), requests:
                while True:
                    message = pickle.load(requests)
                    deadline.stop()
                    if message is not None:
                        inbox.put((*message, deadline := Deadline()))
        finally:
            deadline.stop()
            inbox.put(None)

    threading.Thread(target=listen, daemon=True).start()
    functions: dict[int, Shared[Any, Any]] = {}
    with suppress(BrokenPipeError), replies:
        while message := inbox.get():
            new, living, name, task, deadline = message
            functions = {each: new.get(each) or functions[each] for each in living}
            replies.write(pickle.dumps(functions[name].reply(task, deadline)))
            replies.flush()


if __name__ == "__main__":
    _serve()
