"""The executor on local processes. The batch's tests run it on a Dask cluster."""

import os
import pickle

import pytest

from certgas.support.deadline import Deadline
from certgas.support.executor.base import WorkerLostError
from certgas.support.executor.ordered import ordered_map
from certgas.support.executor.processes import ProcessExecutor, Worker


def reciprocal(number, deadline):
    return 1 / number


def test_a_worker_passes_on_an_exception_and_lives_until_it_is_stopped():
    worker = Worker(pickle.dumps(reciprocal))
    try:
        with pytest.raises(ZeroDivisionError):
            worker.run(0)
        assert worker.run(4) == 0.25
        worker.stop()
        with pytest.raises(WorkerLostError):
            worker.run(4)
    finally:
        worker.kill()


class Tally:
    """Counts the tasks that its worker has run, and dies on the task "die"."""

    count = 0

    def __call__(self, task, deadline):
        if task == "die":
            os._exit(1)
        self.count += 1
        return self.count


def test_a_worker_stays_warm_and_its_death_costs_only_its_task():
    tasks, results = enumerate(["a", "b", "die", "c"]), {}
    with ProcessExecutor(Tally(), Deadline(), jobs=1) as executor:
        while executor.fill(tasks):
            results.update(executor.collect())
    assert isinstance(results.pop(2), WorkerLostError)
    assert results == {0: 1, 1: 2, 3: 1}


def test_no_task_is_drawn_after_the_deadline():
    tasks = enumerate("ab")
    with ProcessExecutor(Tally(), Deadline(0), jobs=2) as executor:
        assert not executor.fill(tasks)
    assert next(tasks) == (0, "a")


def square(item, deadline):
    number, parent = item
    if number == 70 and os.getpid() != parent:
        os._exit(1)
    return number**2


def test_a_map_keeps_the_order_and_makes_up_for_a_lost_worker():
    items = ((number, os.getpid()) for number in range(150))
    with ordered_map(square, items, Deadline(), jobs=2) as results:
        assert list(results) == [number**2 for number in range(150)]
