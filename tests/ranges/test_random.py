"""On random studies with `any` ranges, SCIP on the raw tables contradicts no answer.

For more seeds, set CERTGAS_SEEDS to a range such as 100:400.
"""

import csv
import os
import random
import shutil

import pytest

import certgas
from certgas_checker import check_file
from tests.checker.extracted import BUILT, Extracted
from tests.study.scip_tables import is_feasible, rows
from tests.study.test_random_studies import MARGIN, write_study

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

SEEDS = range(*map(int, os.environ.get("CERTGAS_SEEDS", "6:14").split(":")))
SAMPLES = 4


def nominate(folder, cells):
    with (folder / "nominations.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("node", "day [kg/s]"), *cells.items()])


def decide(tmp_path, seed):
    """Check one study, and return its status."""
    rng, sold, one = random.Random(seed), tmp_path / f"sold-{seed}", tmp_path / f"one-{seed}"
    write_study(sold, seed)
    shutil.copytree(sold, one)
    entry, *exits = (row["id"] for row in rows(sold, "nodes"))
    ranges = {node: (-rng.randint(4, 16), -rng.choice([0, 1, 3])) for node in exits}
    cells = {node: f"any {low}..{high}" for node, (low, high) in ranges.items()}
    is_booked = seed % 2
    nominate(sold, {entry: "any " * is_booked + "0..120", **cells})

    def works(flows, margin, build):
        nominate(one, {entry: -sum(flows.values()) if is_booked else "0..120", **flows})
        return is_feasible(one, ["day"], margin, build=build)

    def sampled(build):
        for _ in range(SAMPLES):
            flows = {node: rng.choice([*e, rng.randint(*e)]) for node, e in ranges.items()}
            assert works(flows, MARGIN, build) is not False, flows

    (decision,) = certgas.validate(sold, proofs=tmp_path / f"p{seed}", time_limit=10).decisions
    if decision.status == "feasible":
        sampled([])
    elif decision.status == "infeasible":
        member = decision.counterexample
        assert all(low <= member[node] <= high for node, (low, high) in ranges.items())
        assert sum(member.values()) == 0 if is_booked else entry not in member
        assert not works({node: float(member[node]) for node in exits}, -MARGIN, [])
        solution = certgas.solve(sold, proof=tmp_path / f"{seed}.jsonl.gz", time_limit=10)
        if solution.cost is not None:
            sampled(solution.built)
        return solution.status
    return decision.status


def test_no_sampled_member_contradicts_a_proof_and_each_counterexample_fails(tmp_path):
    statuses = [decide(tmp_path, seed) for seed in SEEDS]
    assert {"feasible", "infeasible"} <= set(statuses), statuses
    assert "error" not in statuses
    if BUILT:
        proofs = {proof: check_file(proof) for proof in tmp_path.rglob("*.jsonl.gz")}
        assert any(verdict.policies for verdict in proofs.values())
        for proof, verdict in proofs.items():
            Extracted().assert_agrees(proof, verdict)
    print(dict(zip(SEEDS, statuses, strict=True)))
