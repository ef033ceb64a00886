"""Workers for tests: a Dask cluster on the loopback address, and a back end within the process."""

import os
import pickle
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import Context
from itertools import cycle

import pytest

from certgas.support.deadline import Deadline
from certgas.support.executor.workers import WorkerLostError, Workers


class InlineWorkers(Workers):
    """Each has its own copy of a function, and does a task as soon as it is given one.

    `loses` says for each task in turn whether its result goes missing.
    """

    shares_disk = True

    def __init__(self, count=2, loses=(False,)):
        super().__init__()
        self._copies, self._loses = [{} for _ in range(count)], cycle(loses)
        self._turns = cycle(self._copies)

    def count(self):
        return len(self._copies)

    def start(self, function, request):
        copies, future = next(self._turns), Future()
        if function not in copies:
            copies[function] = pickle.loads(pickle.dumps(function))
        reply = Context().run(copies[function].reply, request, Deadline())
        if next(self._loses):
            future.set_exception(WorkerLostError("lost"))
        else:
            future.set_result(reply)
        return future

    def reply(self, future):
        return future.result()

    def stop(self, futures):
        pass


def kinds(workers):
    return {task.kind for task in workers.record}


@contextmanager
def local_cluster(folder):
    """Two workers in a folder of their own, from which the client's paths lead nowhere."""
    distributed = pytest.importorskip("distributed")
    with (
        pytest.MonkeyPatch.context() as patch,
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=folder,
        ) as cluster,
    ):
        patch.setattr("certgas.support.executor.cluster.CONNECT_SECONDS", 600)
        with distributed.Client(cluster, set_as_default=False, timeout=600) as client:
            client.run(os.chdir, folder)
        yield cluster
