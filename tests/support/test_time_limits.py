"""Time limits hold in HiGHS and across processes, and are not called interrupts."""

import time
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

from certgas.commands.solve import _decide_each_outage
from certgas.options.run_limits import RunLimits
from certgas.options.study import StudyOptions
from certgas.study.loading import open_study
from certgas.support.deadline import Deadline
from certgas.support.executor.base import Executor
from certgas.support.executor.processes import LocalWorkers
from certgas.support.highs import new_highs, run
from tests.commands.questions.studies import line


@pytest.mark.parametrize("clock", [time.monotonic, time.process_time])
def test_highs_gets_the_time_that_is_left_for_a_mip_and_for_an_lp(clock):
    """A market split problem of this size takes days, and its relaxation no time."""
    highs, count, random = new_highs(), 60, np.random.default_rng(0)
    columns = np.arange(count)
    highs.addVars(count, np.zeros(count), np.ones(count))
    for row in random.integers(1, 99, (6, count)).astype(float):
        highs.addRow(row.sum() // 2, row.sum() // 2, count, columns, row)
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    for seconds in 0.3, 0.05:
        run(highs, deadline := Deadline(seconds, clock), mip=True)
        assert highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
        assert deadline.remaining() <= 0.01 and highs.getOptions().time_limit <= seconds
    highs.changeColsIntegrality(count, columns, np.zeros(count, np.uint8))
    run(highs, Deadline(0.25, lambda: 0))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def spin(seconds, deadline):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def test_processor_time_counts_that_of_the_workers():
    whole = Deadline(0.25, time.process_time)
    with LocalWorkers(1) as one, Executor(one, spin, whole.within(100), "spin") as workers:
        workers.submit("task", 0.3)
        while workers.running:
            workers.collect()
        workers.collect()
    assert whole.expired() and not whole.stopped and whole.elapsed() >= 0.3


@pytest.mark.parametrize("reason", ["the time limit was reached", "interrupted"])
def test_outages_that_are_left_open_give_the_true_reason(tmp_path, reason):
    study = open_study([line(10).write(tmp_path / "study")], StudyOptions(outages=("line",)))
    deadline = Deadline(0)
    if reason == "interrupted":
        deadline.stop()
    paths = SimpleNamespace(folder=tmp_path)
    assert {d.reason for d in _decide_each_outage(study, paths, deadline, RunLimits())} == {reason}
