"""The executor's back end for a Dask cluster."""

import asyncio
import pickle
import threading
import time
import zlib
from collections.abc import Collection, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakKeyDictionary

import distributed

from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError, InputError, warn
from certgas.support.executor.workers import STOPPED, Shared, WorkerLostError, Workers
from certgas.support.version import VERSION
from certgas.support.wording import listing

CONNECT_SECONDS = 10

_RECOUNT_SECONDS = 1.0
_MUST_AGREE = {"python": 2, "dask": 3, "distributed": 3}
"""This many leading parts of each version must be the same everywhere."""
_LOST = (
    "The connection to the Dask scheduler was lost. The proofs so far are kept: "
    "run the same command again to resume."
)

# The solver objects that a process keeps for a network cannot serve two threads at once.
_one_task_at_a_time = threading.Lock()
_stopped: set[str] = set()
"""On a worker, these are the keys of tasks that are to end with what they have."""


class DaskWorkers(Workers):
    """Dask runs the task of a lost worker again by itself, and gives up after a few deaths."""

    shares_disk = False

    def __init__(self, client: Any, waits: bool) -> None:
        super().__init__()
        self._client, self.waits, self._is_lost = client, waits, False
        self._functions: WeakKeyDictionary[Shared[Any, Any], Any] = WeakKeyDictionary()
        self._count, self._count_due = 0, 0.0
        if not self.count():
            then = "Waiting for one." if waits else "Until one joins, the work is done here."
            warn(f"The cluster at {client.scheduler.address} has no worker yet. {then}")

    def count(self) -> int:
        if not self._is_lost and time.monotonic() >= self._count_due:
            self._count_due = time.monotonic() + _RECOUNT_SECONDS
            with self._connection():
                self._count = len(self._client.nthreads())
        return self._count

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """If the scheduler is gone, a caller that can do the work itself goes on without it."""
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            if self.waits:
                raise CertgasError(_LOST) from error
            if not self._is_lost:
                warn("The connection to the Dask scheduler was lost. The work goes on here.")
            self._count, self._is_lost = 0, True

    def start(self, function: Shared[Any, Any], request: bytes) -> Any:
        with self._connection():
            if function not in self._functions:
                # Scattered data would be lost with its worker, but a task's result is made again.
                packed = zlib.compress(pickle.dumps(function), 1)
                self._functions[function] = self._client.submit(
                    _unpack, packed, VERSION, pure=False
                )
            return self._client.submit(_run_task, self._functions[function], request, pure=False)
        lost: Future[bytes] = Future()
        lost.cancel()
        return lost

    def reply(self, future: Any) -> bytes:
        with self._connection():
            try:
                if reply := future.result(CONNECT_SECONDS + 60):
                    return bytes(reply)
            except (distributed.KilledWorker, TimeoutError) as error:
                raise WorkerLostError("every worker that took it up has died") from error
            except (CancelledError, OSError) as error:
                raise OSError from error
            except Exception as error:
                raise CertgasError(
                    f"The cluster could not run a task ({type(error).__name__}: {error}). "
                    f"Is certgas {VERSION} installed on every worker?"
                ) from error
        raise WorkerLostError(STOPPED)

    def stop(self, futures: Collection[Any]) -> None:
        keys = [future.key for future in futures if not future.done()]

        def tell() -> None:
            with suppress(Exception):
                self._client.run(_stop, keys, on_error="ignore")

        # A worker that has just died would keep the call waiting.
        threading.Thread(target=tell, daemon=True).start()

    def abandon(self, futures: Collection[Any]) -> None:
        with suppress(Exception):
            self._client.cancel([future for future in futures if not future.done()])


@contextmanager
def connected(address: str, waits: bool) -> Iterator[DaskWorkers]:
    """Open a client. If the block fails and the cluster's versions differ from ours, say so."""
    try:
        with _connect(address) as client:
            yield DaskWorkers(client, waits)
    except InputError:
        raise
    except Exception as error:
        # Different versions of Dask may work together, or fail in any way and at any point.
        if differences := _version_differences(address):
            raise InputError(
                f"The Dask cluster at {address} failed, and its versions differ from those here: "
                f"{listing(differences)}. Install the same versions everywhere."
            ) from error
        raise


def _version_differences(address: str) -> list[str]:
    """Ask without a client, since a scheduler of another version may not understand one."""

    async def ask() -> list[tuple[str, Any]]:
        async with distributed.rpc(address, timeout=CONNECT_SECONDS) as scheduler:
            workers = await scheduler.broadcast(msg={"op": "versions"}, on_error="ignore")
            own = "the scheduler", await scheduler.versions()
        return [own, *(("a worker", versions) for versions in workers.values())]

    # This runs in a thread, since the caller may have an event loop running, as a notebook has.
    with suppress(Exception), ThreadPoolExecutor(1) as thread:
        answers = thread.submit(asyncio.run, asyncio.wait_for(ask(), CONNECT_SECONDS)).result()
        here = distributed.versions.get_versions()["packages"]
        differences = (
            f"{who} has {name} {versions['packages'].get(name)}, not {here[name]}"
            for who, versions in answers
            for name, parts in _MUST_AGREE.items()
            if str(versions["packages"].get(name)).split(".")[:parts]
            != here[name].split(".")[:parts]
        )
        return list(dict.fromkeys(differences))
    return []


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` printed, as in tcp://HOST:8786."
        ) from error


# What follows runs on the workers.


def _unpack(function: bytes, version: str) -> Any:
    if version != VERSION:
        raise CertgasError(f"a worker has certgas {VERSION}")
    return pickle.loads(zlib.decompress(function))


def _run_task(function: Shared[Any, Any], request: bytes) -> bytes:
    with _one_task_at_a_time:
        deadline = _UntilStopped()
        return b"" if deadline.expired() else function.reply(request, deadline)


def _stop(keys: list[str]) -> None:
    _stopped.update(keys)


class _UntilStopped(Deadline):
    """This also ends when nobody waits for the task any more. Dask cannot stop a thread."""

    def __init__(self) -> None:
        super().__init__()
        worker = distributed.get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def remaining(self) -> float:
        if self._task.state == "cancelled" or self._task.key in _stopped:
            self.stop()
        return super().remaining()
