"""The benchmark harness, run as a user would, and its reports on results worked out by hand."""

import json
import math
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from benchmarks.paper import paper_report, plot
from benchmarks.peers import peer_report
from benchmarks.results import Result, proof_path, read_all, save
from benchmarks.runner import ROOT
from benchmarks.studies import studies_report
from benchmarks.tables import faults, read_expected, shifted_mean
from benchmarks.targets import Comparison, Target, targets_report
from certgas.proof.certificate import Certificate
from certgas.proof.writer import write_prunes
from certgas.support.errors import InputError
from tests.networks import cheapest_by_enumeration, designs, random_network


def benchmarks(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr


def result(case, solver, status="optimal", seconds=1.0, **more):
    values = {"cost": "5", "lower_bound": "5"} if status == "optimal" else {}
    return Result(case, "", "", solver, 60, status, seconds, 10**8, **values | more)


def row(report, start):
    line = next(line for line in report.splitlines() if line.startswith(f"| {start}"))
    return [cell.strip() for cell in line.strip("|").split("|")][1:]


@pytest.fixture(scope="module")
def network():
    """A network that needs an extension, and what that costs."""
    instances = (random_network(seed, stations=False) for seed in range(20))
    return next((i, cost) for i in instances if (cost := cheapest_by_enumeration(i)))


def test_run_resume_and_report(network, tmp_path):
    instance, optimum = network
    case, folder, expected = tmp_path / "a case.json", tmp_path / "out", tmp_path / "expected.csv"
    case.write_text(json.dumps(instance.to_json()))
    run = "run", case, "--results", folder, "--limit", 30, "--jobs", 2, "--solver", "scip4"
    assert benchmarks(*run)[0] == 0
    status, output = benchmarks(*run, "--solver", "certified", "--solver", "tuned")
    assert (status, output.splitlines()[0]) == (0, "2 runs to do, 1 done before.")
    for done in read_all(folder):
        assert (done.status, float(done.cost)) == ("optimal", optimum)
        assert done.seconds > done.solve_seconds > 0
        assert 10**7 < done.memory_bytes < 10**9
        assert (done.proof_bytes is None) == (done.solver == "tuned")

    for value, status in (optimum, 0), (optimum + 1, 1):
        expected.write_text(f"case,value\na case,{float(value)}\nopen,\n")
        report = benchmarks("peers", "--results", folder, "--expected", expected)
        assert (report[0], report[1].count("FAULT")) == (status, 3 * status)

    case.write_text("{")
    for _ in "a changed file", "a failed run":
        status, output = benchmarks(*run)
        assert (status, output.splitlines()[0]) == (1, "1 runs to do, 0 done before.")
    status, output = benchmarks("paper", "--results", folder)
    assert status == 1
    assert "scip4 failed" in output


def test_studies_run_resume_and_are_checked(tmp_path):
    collection, folder = tmp_path / "studies", tmp_path / "out"
    shutil.copytree(ROOT / "examples/valley/tables", collection / "valley")
    (collection / "not chosen").mkdir()
    command = "studies", collection, "--only", "v*", "--results", folder, "--limit", 300
    for value, status, runs in (35, 0, 3), (36, 1, 0):
        (collection / "expected.csv").write_text(f"case,value\nvalley,{value}\n")
        report = benchmarks(*command)
        assert (report[0], report[1].count("\nvalley ")) == (status, runs)
        assert row(report[1], "valley")[0] == "35.000"
        assert "geometric mean of 1 cases" in report[1]
    (collection / "valley/pipes.csv").write_text("id,from,to\nbroken,,\n")
    status, output = benchmarks(*command, "--solver", "certified")
    assert (status, output.count("FAULT")) == (1, 1)
    assert benchmarks("studies", collection, "--only", "hill")[0] == 2


def test_targets_run_with_their_options_and_resume(tmp_path):
    shutil.copytree(ROOT / "examples/valley/tables", tmp_path / "studies/greece")
    command = "targets", tmp_path, "--results", tmp_path / "out", "--solver", "certified"
    for runs in 1, 0:
        status, output = benchmarks(*command, "--only", "greece", "--cap", 50)
        assert (status, output.count("greece certified:")) == (0, runs)
        assert row(output, "greece: greece")[0] == "35.000"
        assert row(output, "greece ")[-1] == "not known"
    status, output = benchmarks(*command, "--only", "greece-outages")
    assert (status, "FAULT" in output, "p_br35" in output) == (1, True, True)
    for absent in "hill", "medium-1":
        assert benchmarks(*command, "--only", absent)[0] == 2


def test_a_target_is_met_only_on_all_its_cases():
    def verdict(target, *runs):
        report = targets_report([Comparison(target, ours, peers) for ours, *peers in runs])
        return row(report, "t ")[-2:]

    def pair(seconds, peer):
        return result("a", "certified", seconds=seconds), result("a", "tuned", seconds=peer)

    quick = Target("t", ["a", "b"], 60, ["tuned"], mean=5, least=3)
    assert verdict(quick, pair(1, 4), pair(2, 18)) == ["6.00, at least 4.00", "yes"]
    assert verdict(quick, pair(1, 2), pair(1, 18)) == ["6.00, at least 2.00", "NO"]
    assert verdict(quick, pair(1, 9))[1] == "not known"
    closed, stopped = Target("t", ["a"], 60), [result("a", "certified", "bounded", 60)]
    assert verdict(closed, pair(59, 1)) == ["1 settled", "yes"]
    assert verdict(closed, pair(61, 1)) == verdict(closed, stopped) == ["0 settled", "NO"]
    assert verdict(replace(closed, gigabytes=0.05), pair(1, 1))[1] == "NO"
    assert verdict(replace(closed, limit=600), stopped)[1] == "not known"


def test_the_peer_of_a_study_is_the_faster_scip():
    report = studies_report(
        [
            result("a", "certified", seconds=1),
            result("a", "tuned", seconds=9),
            result("a", "scip1", seconds=2),
            result("b", "certified", seconds=7.5),
            result("b", "tuned", "bounded", 61, lower_bound="1"),
            result("b", "scip1", "bounded", 60, lower_bound="2"),
            result("c", "certified", "bounded", 60),
            result("c", "tuned", "bounded", 60),
        ]
    )
    assert row(report, "a")[-3:] == ["2.0", "scip1", "2.0"]
    assert row(report, "b")[-4:] == ["open: 2.000 to –", "60.0", "scip1", "≥ 8.0"]
    assert "2 cases: 4.00" in report


def test_a_wrong_prune_is_found(network, tmp_path):
    instance, optimum = network
    save(tmp_path, result("a", "scip4"))
    for cost, status in (0, 0), (optimum, 1):
        design = next(setting for price, setting in designs(instance) if price == cost)
        prune = 7, Certificate(instance, design, ())
        write_prunes(proof_path(tmp_path, "a", "scip4", 60), instance, [prune])
        report = benchmarks("prunes", "--results", tmp_path)
        assert report[0] == status
        assert f"{1 - status} infeasible, 0 undecided, {status} feasible" in report[1]


def test_results_that_cannot_be_used(tmp_path):
    assert benchmarks("paper", "--results", tmp_path)[0] == 2
    save(tmp_path, result("a", "scip1"))
    save(tmp_path, replace(result("a", "scip1"), limit=0.5))
    with pytest.raises(InputError, match="--limit"):
        read_all(tmp_path)
    assert len(read_all(tmp_path, 0.5)) == 1
    (tmp_path / "b.scip1.60s.json").write_text("[]")
    with pytest.raises(InputError, match=r"b\.scip1"):
        read_all(tmp_path, 60)
    (tmp_path / "known.csv").write_text("name,optimum\na,1\n")
    with pytest.raises(InputError, match="columns"):
        read_expected(tmp_path / "known.csv")


def test_shifted_mean():
    assert shifted_mean([0, 30], 10) == pytest.approx(10)


def test_the_papers_tables(tmp_path):
    counts = {"milp_prunes": 4, "certified_prunes": 3}
    results = [
        result("a", "scip2", seconds=7.5, nodes=300),
        result("b", "scip2", "bounded", 61, lower_bound="2", nodes=800),
        result("a", "scip4", seconds=15, counts=counts),
        result("b", "scip4", "infeasible", 26, counts=counts | {"certified_prunes": 4}),
        result("c", "scip4"),
    ]
    report = paper_report(results)
    # √(17.5 · 70) = 35, √(400 · 900) = 600 and √(25 · 36) = 30.
    assert row(report, "SCIP, strategy 2") == ["1", "1", "25.0", "500"]
    assert row(report, "SCIP, strategy 4") == ["2", "1", "20.0", "0"]
    assert row(report, "b") == ["[2.000, –]", "infeasible in 26.0 s"]
    assert "+100%" in report
    assert "7 of 8 (87.5%)" in report
    pytest.importorskip("matplotlib")
    plot(results, tmp_path / "solved.svg")
    assert "SCIP, strategy 2 (1 of 2)" in (tmp_path / "solved.svg").read_text()


def test_the_peers_ratio():
    results = [
        result("a", "certified", seconds=1),
        result("a", "directions", seconds=2, solve_seconds=0.5),
        result("b", "certified", seconds=7.5),
        result("b", "directions", "bounded", 60, solve_seconds=60),
        result("c", "certified", "bounded", 60),
        result("c", "directions", "bounded", 60),
    ]
    assert row(peer_report(results), "SCIP, direction model") == ["2", "1", "2", "4.00", "2.00"]


@pytest.mark.parametrize(
    "other, known, count",
    [
        ({"status": "optimal"}, 5.0005, 0),
        ({"status": "optimal"}, math.inf, 2),
        ({"status": "optimal", "cost": "6", "lower_bound": "6"}, None, 1),
        ({"status": "infeasible"}, None, 1),
        ({"status": "infeasible"}, 5, 2),
        ({"status": "bounded", "lower_bound": "4"}, 5, 0),
        ({"status": "bounded", "lower_bound": "5.1"}, None, 1),
        ({"status": "bounded", "lower_bound": "0", "cost": "4"}, None, 1),
        ({"status": "error", "error": "exit status 1"}, 5, 1),
    ],
)
def test_answers_that_conflict(other, known, count):
    results = [result("a", "certified"), result("a", "scip1", **other)]
    assert len(list(faults(results, {} if known is None else {"a": known}))) == count
