"""Stopping, repeating, saving memory and sharing the work leave the answer as it is."""

import itertools
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from certgas.support.deadline import Deadline
from tests.networks import cheapest_by_enumeration, random_network

SEED, SIZE = 2, {"nodes": 10, "candidates": 9, "loops": 3}


@cache
def branching_case():
    instance = random_network(SEED, **SIZE)
    return instance, cheapest_by_enumeration(instance)


def test_a_stop_at_any_moment_leaves_a_true_bound(tree_alone):
    instance, cost = branching_case()
    bounds = set()
    for looks in itertools.count():
        # The clock ticks whenever it is read, so the search stops at the same point in every run.
        verdict = tree_alone(instance, Deadline(int(1.5**looks), itertools.count().__next__))
        assert verdict.lower_bound <= cost <= (verdict.cost or cost)
        bounds.add(verdict.lower_bound)
        if verdict.claim == "optimal":
            break
    assert len(bounds - {0, cost}) >= 2


def test_progress_never_claims_more_than_is_true(tree_alone):
    instance, cost = branching_case()
    reports = []
    tree_alone(instance, progress=reports.append)
    assert any(report.lower_bound > 0 and report.nodes > 1 for report in reports)
    assert all(r.lower_bound - 1e-6 <= cost <= (r.cost or cost) + 1e-6 for r in reports)


def test_without_memory_for_open_nodes_the_search_goes_depth_first(tree_alone):
    instance, cost = branching_case()
    verdict = tree_alone(instance, memory__open_nodes=0, memory__spill_after=1)
    assert (verdict.claim, verdict.cost) == ("optimal", cost)
    assert verdict.nodes > 3


@pytest.mark.parametrize("seed", range(12))
def test_restarts_and_probing_keep_the_optimum(prove, seed):
    restarting = {
        "restarts__first_stage_nodes": 2,
        "obbt__passes": (0, 2),
        "obbt__min_pass_gain": (0, -1),
        "restarts__incumbent_gain": -1,
    }
    instance = random_network(seed, nodes=8, candidates=6, loops=2)
    assert prove(instance, heuristics__max_effort=-1, **restarting).cost == cheapest_by_enumeration(
        instance
    )


def test_a_failing_lp_solver_leaves_nodes_open_and_the_proof_valid(tree_alone):
    claims = set()
    for seed in range(12):
        instance = random_network(seed)
        verdict, cost = (
            tree_alone(instance, lp__iteration_limit=0),
            cheapest_by_enumeration(instance),
        )
        assert cost is None or verdict.lower_bound <= cost
        claims.add(verdict.claim)
    assert "bounded" in claims


def test_one_job_writes_the_same_bytes_every_time(tmp_path):
    script = (
        "import sys, certgas; from tests.networks import random_network;"
        f"certgas.solve(random_network({SEED}, **{SIZE}), proof=sys.argv[1])"
    )
    proofs = [tmp_path / f"{run}.jsonl.gz" for run in (1, 2)]
    for run, proof in enumerate(proofs, 1):
        subprocess.run(
            [sys.executable, "-c", script, proof],
            check=True,
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": str(run)},
        )
    assert proofs[0].read_bytes() == proofs[1].read_bytes()
