"""The executor on local processes. The commands' tests run it on a Dask cluster."""

import os
import time

import pytest

from certgas.support.deadline import Deadline
from certgas.support.executor import current_workers, open_workers, using
from certgas.support.executor.base import Executor
from certgas.support.executor.ordered import ordered_map
from certgas.support.executor.processes import LocalWorkers
from certgas.support.executor.workers import Shared, WorkerLostError
from tests.workers import InlineWorkers


@pytest.fixture(scope="module")
def worker():
    with LocalWorkers(1) as workers:
        yield workers


def results(workers, function, *tasks):
    found, waiting = {}, enumerate(tasks)
    with Executor(workers, function, Deadline(), "test") as executor:
        while executor.fill(waiting):
            found.update(executor.collect())
    return [found[number] for number in range(len(tasks))]


class Tally:
    """Counts the tasks that its worker has run."""

    count = 0

    def __call__(self, task, deadline):
        if task == "die":
            os._exit(1)
        while task == "wait" and not deadline.expired():
            time.sleep(0.01)
        if task == "fail":
            raise ZeroDivisionError
        self.count += 1
        return os.getpid() if task == "who" else self.count


def test_a_workers_death_costs_only_its_task(worker):
    a, b, died, c = results(worker, Tally(), "a", "b", "die", "c")
    assert isinstance(died, WorkerLostError) and (a, b, c) == (1, 2, 1)


def test_a_worker_and_its_functions_outlive_an_executor_an_error_and_a_stop(worker):
    kept = Shared(Tally())
    (process,) = results(worker, kept, "who")
    with pytest.raises(ZeroDivisionError):
        results(worker, kept, "fail")
    with Executor(worker, Tally(), None, "test") as abandoned:
        abandoned.submit("never read", "wait")
        abandoned.collect()
    assert results(worker, Tally(), "a") == [1]
    assert results(worker, kept, "a", "who") == [2, process]


def test_at_the_deadline_a_task_returns_what_it_has_and_no_other_begins(worker):
    tasks = enumerate(["wait", "a", "b"])
    with Executor(worker, Tally(), deadline := Deadline(), "test") as executor:
        executor.fill(tasks)
        assert not executor.collect()
        deadline.stop()
        found = {}
        while executor.fill(tasks):
            found.update(executor.collect())
    assert found[0] == 1 and isinstance(found[1], WorkerLostError)
    assert next(tasks) == (2, "b")


def square(item, deadline):
    number, parent = item
    if number == 70 and os.getpid() != parent:
        os._exit(1)
    return number**2


def test_a_map_keeps_the_order_and_makes_up_for_a_lost_worker():
    items = ((number, os.getpid()) for number in range(150))
    with open_workers(2) as workers, ordered_map(square, items, None, "test", 4) as squares:
        assert list(squares) == [number**2 for number in range(150)]
    assert len(workers.record) == 149 and current_workers() is None


def test_a_map_gives_every_result_although_its_deadline_ends_midway():
    deadline, items = Deadline(), [(number, 0) for number in range(20)]
    with using(InlineWorkers()), ordered_map(square, items, deadline, "test", 1) as squares:
        deadline.stop()
        assert list(squares) == [number**2 for number in range(20)]
