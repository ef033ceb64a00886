"""A search that is shared with workers finds the optimum of enumeration, in one ordinary proof."""

import itertools
import os
import signal
from functools import partial

import pytest

import certgas
from certgas.commands import solve as solve_command
from certgas.search.settings import Heuristics, Obbt, Parallel, Settings
from certgas.support.deadline import Deadline
from certgas.support.errors import InputWarning
from certgas.support.executor import current_workers, open_workers, using
from tests.cli.running import run_cli
from tests.commands.questions.studies import line, node, pipe, random_study
from tests.networks import cheapest_by_enumeration, random_network
from tests.search.test_decomposition import known
from tests.search.test_running import branching_case
from tests.workers import InlineWorkers, kinds

AT_ONCE = Parallel(
    after_seconds=0, heuristics_stage=1, min_candidates=1, min_arcs=1, task_nodes=2, task_bounds=2
)
SHORT_STAGES = {"parallel": AT_ONCE, "restarts__first_stage_nodes": 2, "restarts__stage_growth": 2}
LOSSES = [(False,), (False, True, False), (True,)]


@pytest.mark.parametrize("loses", LOSSES)
def test_subtrees(tree_alone, loses):
    instance, cost = branching_case()
    with using(InlineWorkers(3, loses)) as workers:
        verdict = tree_alone(instance, **SHORT_STAGES)
    assert (verdict.claim, verdict.cost) == ("optimal", cost)
    assert any(task.after is not None for task in workers.record) or any(loses)


@pytest.mark.parametrize("loses", LOSSES[:2])
def test_bounds_that_were_tightened_side_by_side(prove, loses):
    with using(InlineWorkers(3, loses)) as workers:
        for seed in range(3):
            instance = random_network(seed, nodes=8, candidates=5, loops=2)
            verdict = prove(instance, parallel=AT_ONCE, heuristics__max_effort=-1)
            assert verdict.cost == cheapest_by_enumeration(instance) and verdict.claim != "bounded"
    assert "bounds" in kinds(workers)


def test_heuristics_beside_the_tree(prove):
    instance, cost = branching_case()
    with using(InlineWorkers()) as workers:
        early = AT_ONCE._replace(heuristics_stage=0)
        verdict = prove(instance, parallel=early, obbt__passes=(0, 0), comparison__max_cases=0)
    assert (verdict.claim, verdict.cost) == ("optimal", cost) and "heuristics" in kinds(workers)


@pytest.mark.parametrize("loses", LOSSES)
def test_subproblems_and_nominations(prove, loses):
    instance, costs = known(0)
    with using(InlineWorkers(2, loses)) as workers:
        verdict = prove(instance, parallel=AT_ONCE)
    assert (verdict.claim, verdict.cost) == ("optimal", min(costs.values())) and verdict.plan_exact
    assert kinds(workers) >= {"subproblem", "trial"} or all(loses)


@pytest.mark.parametrize("seed", range(4))
def test_a_subproblem_goes_on_from_where_a_worker_left_it(tree_alone, seed):
    instance, costs = known(seed)
    small_steps = {
        "parallel": AT_ONCE._replace(subproblem_nodes=1),
        "decomposition__nodes_per_turn": 1,
        "restarts__first_stage_nodes": 1,
    }
    with using(InlineWorkers()):
        assert tree_alone(instance, **small_steps).cost == min(costs.values())


def test_a_stop_at_any_moment_leaves_a_true_bound(tree_alone):
    instance, cost = branching_case()
    for looks in itertools.count():
        deadline = Deadline(2**looks + 10**6, itertools.count(0, 10**5 // 2**looks + 1).__next__)
        with using(InlineWorkers()):
            verdict = tree_alone(instance, deadline, **SHORT_STAGES)
        assert verdict.lower_bound <= cost <= (verdict.cost or cost)
        if verdict.claim == "optimal":
            break
    assert looks > 2


def test_local_processes(tree_alone):
    instance, cost = branching_case()
    with open_workers(2) as workers:
        verdict = tree_alone(instance, **SHORT_STAGES)
    assert (verdict.claim, verdict.cost) == ("optimal", cost) and "subtree" in kinds(workers)


def test_a_cluster_whose_worker_is_killed(tree_alone, cluster):
    (instance, cost), killed = branching_case(), []

    def kill_one(progress):
        if workers.record and not killed:
            killed.append(len(workers.record))
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

    with open_workers(1, cluster.scheduler_address) as workers:
        verdict = tree_alone(instance, None, kill_one, **SHORT_STAGES)
    assert (verdict.claim, verdict.cost) == ("optimal", cost) and len(workers.record) > killed[0]


def test_solve_on_a_cluster_with_outages_and_alternatives(cluster, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    by_tree = partial(Settings, parallel=AT_ONCE, obbt=Obbt((0, 0)), heuristics=Heuristics(-1))
    monkeypatch.setattr(solve_command, "Settings", by_tree)
    monkeypatch.setattr("certgas.proof.parallel_check.LEAST_FILE_BYTES", 1)
    study, outages, expected, used = random_study(1), ["dc"], [], set()
    for design in study.designs(outages):
        if len(expected) < 2 and not any(earlier <= design for earlier in expected):
            expected.append(design)
    found = certgas.solve(
        study.write("study"),
        outages=outages,
        alternatives=2,
        scheduler=cluster.scheduler_address,
        on_stage=lambda _: used.add(current_workers()),
    ).alternatives
    assert [each.cost for each in found] == [*map(study.cost, expected)] and len(expected) == 2
    assert all(certgas.check(each.proof, against="study", exact=True) for each in found)
    (workers,) = used
    assert kinds(workers) >= {"trial", "subtree", "check"}


def test_the_outages_that_no_design_survives_are_found_on_the_cluster(cluster, tmp_path):
    study = line(50, ("loop", {"cost": 4}))
    study.nodes.append(node("Farm", 20))
    study.pipes.append(pipe("spur", "Out", "Farm"))
    study.nominations["day"] |= {"Out": -45, "Farm": -5}
    options = "--outages", "all", "--proofs", tmp_path / "proofs", "--json"
    folder = study.write(tmp_path / "study")
    answer = run_cli("solve", folder, *options, "--scheduler", cluster.scheduler_address).json
    assert (answer["status"], answer["unsurvivable"]) == ("infeasible", ["spur"])
    assert all(certgas.check(each["proof"], against=folder) for each in answer["survival"])


def test_the_search_outlives_its_connection_to_the_cluster(tree_alone, cluster):
    instance, cost = branching_case()

    def cut(progress):
        if workers.record:
            workers._client.close()

    with (
        open_workers(1, cluster.scheduler_address) as workers,
        pytest.warns(InputWarning, match="connection to the Dask scheduler was lost"),
    ):
        verdict = tree_alone(instance, None, cut, **SHORT_STAGES)
    assert (verdict.claim, verdict.cost) == ("optimal", cost)
