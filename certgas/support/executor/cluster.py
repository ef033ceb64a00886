"""The executor's back end for a Dask cluster."""

import asyncio
import pickle
import threading
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import distributed

from certgas.support.deadline import Deadline
from certgas.support.errors import CertgasError, InputError, warn
from certgas.support.executor.base import Executor, Key, Result, Task, WorkerLostError
from certgas.support.version import VERSION
from certgas.support.wording import listing

CONNECT_SECONDS = 10

_TASKS_PER_THREAD = 4
"""Only a few tasks are sent ahead, since each may carry a proof."""
_MUST_AGREE = {"python": 2, "dask": 3, "distributed": 3}
"""This many leading parts of each version must be the same everywhere."""
_LOST = (
    "The connection to the Dask scheduler was lost. The proofs so far are kept: "
    "run the same command again to resume."
)

# The solver objects that a process keeps for a network cannot serve two threads at once.
_one_task_at_a_time = threading.Lock()


class DaskExecutor(Executor[Key, Task, Result]):
    """Dask runs the task of a lost worker again by itself, and gives up after a few deaths."""

    def __init__(
        self, function: Callable[[Task, Deadline], Result], deadline: Deadline, client: Any
    ) -> None:
        super().__init__(deadline)
        self._client = client
        # Scattered data would be lost with its worker, but the result of a task is made again.
        self._function = client.submit(_unpack, zlib.compress(pickle.dumps(function), 1), VERSION)
        if not self._threads():
            warn(f"The cluster at {client.scheduler.address} has no worker yet. Waiting for one.")

    def collect(self) -> list[tuple[Key, Result | WorkerLostError]]:
        """At the deadline all tasks are given up. They stop when the client closes."""
        if not self.deadline.expired():
            return super().collect()
        abandoned, self.running = self.running, {}
        return [(key, WorkerLostError("its worker was stopped")) for key in abandoned.values()]

    def _threads(self) -> int:
        if self._client.status == "running":
            with suppress(OSError):
                return int(sum(self._client.nthreads().values()))
        raise CertgasError(_LOST)

    def _capacity(self) -> int:
        return _TASKS_PER_THREAD * max(self._threads(), 1)

    def _start(self, task: Task) -> Any:
        # Dask would look into a tuple or a dictionary, and take some values for its own keys.
        return self._client.submit(_run_task, self._function, pickle.dumps(task), pure=False)

    def _result(self, future: Any) -> Result:
        try:
            return super()._result(future)
        except distributed.KilledWorker as error:
            raise WorkerLostError("every worker that took it up has died") from error
        except CancelledError as error:
            raise CertgasError(_LOST) from error
        except Exception as error:
            raise CertgasError(
                f"The cluster could not run a task ({type(error).__name__}: {error}). "
                f"Is certgas {VERSION} installed on every worker?"
            ) from error


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Open a client. If the block fails and the cluster's versions differ from ours, say so."""
    try:
        with _connect(address) as client:
            yield client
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


def _run_task(function: Callable[[Any, Deadline], Result], task: bytes) -> Result:
    with _one_task_at_a_time:
        return function(pickle.loads(task), _UntilCancelled())


class _UntilCancelled(Deadline):
    """This deadline ends when nobody waits for the task any more. Dask cannot stop a thread."""

    def __init__(self) -> None:
        super().__init__()
        worker = distributed.get_worker()
        self._task = worker.state.tasks[worker.get_current_task()]

    def remaining(self) -> float:
        if self._task.state == "cancelled":
            self.stop()
        return super().remaining()
