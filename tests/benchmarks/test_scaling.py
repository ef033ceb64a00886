"""The replay of recorded tasks, against schedules that are worked out on paper."""

import pytest

from benchmarks.scaling import Recording, record, replay, scaling_report
from certgas.demo import NETWORK
from certgas.support.executor.workers import TaskRecord


def task(stage, at, seconds, after=None, kind="subtree"):
    return TaskRecord(stage, kind, after, at, at, seconds)


@pytest.mark.parametrize(("workers", "seconds"), [(1, 3 + 10 + 4), (2, 3 + 6 + 2), (64, 3 + 4 + 2)])
def test_a_subtree_waits_for_its_parent_and_a_stage_for_the_last(workers, seconds):
    tree = [task(1, 11, 2), *(task(1, 11, 2, after=0) for _ in range(4))]
    run = Recording(10, 13, [*tree, task(2, 12, 2), task(2, 12, 2)])
    assert (run.work, replay(run, workers)) == (17, seconds)


def test_heuristics_take_a_worker_but_nobody_waits_for_them():
    run = Recording(0, 2, [task(1, 0, 50, kind="heuristics"), task(2, 1, 3), task(2, 1, 3)])
    assert (replay(run, 2), replay(run, 3)) == (8, 5)


def test_a_run_with_one_job_is_all_serial():
    solution, run = record([NETWORK], jobs=1)
    assert solution.status == "optimal" and replay(run, 64) == pytest.approx(run.work)
    assert "100%" in scaling_report(run, None, [16])
