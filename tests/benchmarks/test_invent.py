"""The invented studies are what they are said to be."""

import pytest

import certgas
from benchmarks.invent import SHAPES, write_grid, write_study


def statuses(folder, **options):
    validation = certgas.validate(folder, proofs=folder.with_name("proofs"), **options)
    return {decision.status for decision in validation.decisions}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_study_needs_something_and_everything_is_enough(shape, tmp_path):
    folder = tmp_path / shape
    write_study(folder, shape, seed=3)
    everything = [candidate.id for candidate in certgas.load(folder).candidates]
    assert "infeasible" in statuses(folder)
    assert statuses(folder, build=everything) == {"feasible"}


@pytest.mark.parametrize("status", ["feasible", "infeasible"])
def test_a_grid_of_any_size(status, tmp_path):
    write_grid(tmp_path / "grid", 23, status == "feasible", seed=1)
    assert len(certgas.load(tmp_path / "grid").nodes) == 23
    assert statuses(tmp_path / "grid") == {status}


def test_the_seed_decides(tmp_path):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        write_study(tmp_path / name, "corridors", seed)
    a, b, c = ((tmp_path / name / "candidates.csv").read_bytes() for name in "abc")
    assert a == b != c
