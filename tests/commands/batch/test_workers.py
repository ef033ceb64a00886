"""Batches on local processes and on a Dask cluster, with workers that die."""

import os
import signal
import socket
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

import certgas
from certgas.commands.batch.decide import DecisionJob
from certgas.commands.batch.job import Task
from certgas.commands.batch.results import Decision
from certgas.commands.batch.running import run_batch
from certgas.options.run_limits import RunLimits
from certgas.support.deadline import Deadline
from tests.cli.running import run_cli
from tests.formats.samples import load_batch

YEAR = ["feasible"] * 11 + ["infeasible"] * 19


@dataclass(frozen=True)
class Mortal(DecisionJob):
    """Its process dies on one nomination the first time, and on another every time."""

    def decide(self, task, run):
        first_time = not Path("died").exists()
        if task.nomination == "cold.m" and first_time:
            Path("died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if task.nomination == "cool.m":
            os.kill(os.getpid(), signal.SIGKILL)
        return super().decide(task, run)


def test_a_dead_worker_costs_at_most_the_nomination_that_kills_it(days):
    batch = load_batch(days)
    tasks = [Task(name, Path(f"{name}.jsonl")) for name in batch.names]
    decisions = run_batch(Mortal(batch, RunLimits(jobs=2)), tasks, Deadline(), print)
    statuses = {decision.nomination: decision.status for decision in decisions}
    assert statuses == {"cold.m": "infeasible", "cool.m": "error", "mild.m": "feasible"}
    assert Path("died").exists()


def test_processes_write_the_same_proofs_as_one_job(year):
    alone = certgas.validate(year, proofs="alone").decisions
    together = certgas.validate(year, proofs="together", jobs=2).decisions
    assert [decision.status for decision in together] == YEAR
    assert [d.proof.read_bytes() for d in together] == [d.proof.read_bytes() for d in alone]


@dataclass(frozen=True)
class Endless(DecisionJob):
    """Searches until it is stopped, and leaves a mark in `folder` when it begins."""

    folder: Path

    def decide(self, task, run):
        (self.folder / "began").touch()
        wait_until(run.expired)
        return Decision(task.nomination, "undecided", "stopped")


class UntilBegun(Deadline):
    def expired(self):
        return Path("began").exists()


def wait_until(condition):
    while not condition():
        time.sleep(0.02)


@pytest.mark.parametrize("is_remote", [False, True])
def test_stopping_a_batch_reaches_the_search_on_a_worker(days, cluster, is_remote):
    limits = RunLimits(scheduler=cluster.scheduler_address) if is_remote else RunLimits(jobs=2)
    tasks = [Task("cold.m", Path("p")), Task("mild.m", Path("q"))]
    decisions = run_batch(Endless(load_batch(days), limits, Path.cwd()), tasks, UntilBegun(), print)
    assert "stopped" in [decision.reason for decision in decisions]


def test_a_cluster_finishes_although_a_worker_is_killed_and_resumes(year, cluster):
    heard = []

    def kill_a_worker_midway(decision, total):
        heard.append(decision)
        if len(heard) == 3:
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

    address = cluster.scheduler_address
    first = certgas.validate("year", scheduler=address, progress=kill_a_worker_midway)
    assert [decision.status for decision in first.decisions] == YEAR
    assert len(heard) == 30
    for decision in first.decisions:
        claim = "optimal" if decision.status == "feasible" else "infeasible"
        assert certgas.check(decision.proof, expect=claim).verified

    first.decisions[0].proof.write_bytes(b"damaged")
    second = run_cli("validate", "year", "--scheduler", address, "--json")
    assert (second.status, len(second.lines)) == (0, 30)
    assert [line["nomination"] for line in second.lines if not line["resumed"]] == ["120.m"]


@pytest.mark.parametrize("differs", [True, False])
def test_a_failure_is_blamed_on_dasks_version_only_if_that_differs(
    differs, days, cluster, monkeypatch
):
    import distributed

    def misunderstood(*arguments, **options):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr(distributed, "Client", misunderstood)
    if differs:
        ours = distributed.versions.get_versions()
        ours["packages"]["distributed"] = "2099.1.0"
        monkeypatch.setattr(distributed.versions, "get_versions", lambda *_, **__: ours)
    result = run_cli("validate", days, "--scheduler", cluster.scheduler_address)
    assert result.status == (2 if differs else 1)
    assert ("a worker has distributed" in result.err and "not 2099.1.0" in result.err) == differs


def test_both_ends_of_a_bracket_come_back_from_a_cluster(days, cluster):
    options = {"scheduler": cluster.scheduler_address}
    (first,), (second,) = (certgas.capacity(days / "mild.m", **options).brackets for _ in "12")
    claims = [certgas.check(proof, against=days / "mild.m").claim for proof in first.proofs]
    assert (claims, first.resumed, second.resumed) == (["optimal", "infeasible"], False, True)


def test_a_cluster_sets_aside_the_proof_of_another_design(days, cluster):
    before = certgas.validate(days / "cold.m", proofs="all").decisions[0].proof.read_bytes()
    command = "validate", days / "cold.m", "--proofs", "all", "--build", "2,3"
    result = run_cli(*command, "--scheduler", cluster.scheduler_address)
    assert (result.status, result.err.count("superseded")) == (0, 1)
    assert [path.read_bytes() for path in Path("all/superseded").iterdir()] == [before]


def test_a_scheduler_that_does_not_answer_is_bad_usage(days, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("certgas.support.executor.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        result = run_cli("validate", days, "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "No Dask scheduler answers" in result.err


def test_a_scheduler_without_dask_names_the_extra(days, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "certgas.support.executor.cluster", raising=False)
    result = run_cli("validate", days, "--scheduler", "inproc://unused")
    assert result.status == 2
    assert "[cluster]" in result.err
