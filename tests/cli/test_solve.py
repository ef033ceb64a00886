import csv
import json
import os
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import certgas.search.proving
from certgas.demo import NETWORK
from certgas.proof.writer import write_proof
from tests.cli.line import THIN, WIDE, write_line
from tests.cli.running import run_cli


@pytest.mark.parametrize(
    ("flow", "cost", "items"), [(130, "0", 0), (131, "4", 1), (200, "9", 1), (300, "13", 2)]
)
def test_the_cheapest_extension_is_reported_and_its_proof_checks(tmp_path, flow, cost, items):
    result = run_cli("solve", write_line(tmp_path / "line.m", flow), "--proof", "p.jsonl", "--json")
    answer = result.json
    assert (result.status, result.err) == (0, "")
    assert (answer["status"], answer["proved"]) == ("optimal", "optimal")
    assert (answer["cost"], answer["lower_bound"], len(answer["built"])) == (cost, cost, items)
    assert {"nodes", "closed_by"} < answer.keys()
    assert answer["seconds"].keys() == {"solve", "check"}
    verdict = run_cli("check", answer["proof"], "--expect", "optimal", "--json").json
    assert (verdict["verified"], verdict["cost"]) == (True, cost)


def test_no_feasible_design_is_a_proved_answer(tmp_path):
    result = run_cli("solve", write_line(tmp_path / "line.m", 310), "--json")
    assert result.status == 0
    answer = [result.json[key] for key in ("status", "proved", "cost", "lower_bound", "built")]
    assert answer == ["infeasible", "infeasible", None, None, []]


def test_several_nominations_share_one_design(tmp_path):
    files = [write_line(tmp_path / f"{flow}.m", flow) for flow in (100, 160)]
    assert run_cli("solve", *files, "--json").json["cost"] == "4"


def test_the_readable_result_says_what_to_build_and_what_is_proved(network):
    result = run_cli("solve", network)
    assert "the cheapest extension costs 9." in result.out
    assert re.search(r"pipe from \S+ to \S+ +9\n", result.out)
    assert "No feasible design costs less than 9." in result.out


def test_a_proof_is_replaced_only_if_it_is_named(network):
    proofs = [run_cli("solve", network, "--json").json["proof"] for _ in range(2)]
    assert proofs == ["line.jsonl.gz", "line-2.jsonl.gz"]


def test_a_time_limit_leaves_a_bounded_proof(network):
    result = run_cli("solve", network, "--time-limit", "0", "--clock", "processor", "--json")
    assert (result.status, result.json["status"]) == (3, "bounded")
    assert run_cli("check", result.json["proof"], "--expect", "bounded").status == 0
    assert "Stopped before the end" in run_cli("solve", network, "--time-limit", "0").out


def test_scip_answers_but_only_its_prunes_are_proved(network):
    result = run_cli("solve", network, "--engine", "scip", "--json")
    answer = [result.json[key] for key in ("status", "proved", "cost")]
    assert (result.status, answer) == (0, ["optimal", "prunes", "9"])
    assert len(result.json["built"]) == 1
    assert "NOT proved" in run_cli("solve", network, "--engine", "scip", "--strategy", "1").out


def test_a_proof_that_the_checker_rejects_is_a_failure_and_no_result(network, monkeypatch):
    def boast(instance, proof, *rest):
        write_proof(proof, instance, "infeasible")
        return certgas.search.outcome.Outcome("infeasible", None, None, None, 1)

    monkeypatch.setattr(certgas.search.proving, "prove", boast)
    result = run_cli("solve", network, "--json")
    assert (result.status, result.out) == (1, "")
    assert "nothing is proved" in result.err


def test_the_figures_are_the_checkers_and_not_the_engines(network, monkeypatch):
    search = certgas.search.proving.prove
    monkeypatch.setattr(
        certgas.search.proving,
        "prove",
        lambda *given: replace(search(*given), cost=1, lower_bound=1),
    )
    answer = run_cli("solve", network, "--json").json
    assert (answer["cost"], answer["lower_bound"]) == ("9", "9")


def test_an_unexpected_exception_is_one_line(network, monkeypatch):
    monkeypatch.setattr(certgas.search.proving, "prove", lambda *given: 1 / 0)
    result = run_cli("solve", network)
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert "ZeroDivisionError" in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--proof", "line.m"], "one of the inputs"),
        (["--proof", "link.m"], "one of the inputs"),
        (["--proof", "."], "a folder"),
        (["--proof", "pipe"], "not a regular file"),
        (["--proof", "absent/p.jsonl"], "does not exist"),
        (["--proof", "line.m/p.jsonl"], "cannot be written"),
        (["--proof", "p" * 300], "cannot be written"),
        (["--time-limit", "-1"], "time limit"),
        (["--time-limit", "nan"], "time limit"),
        (["--time-limit", "soon"], "--time-limit"),
        (["--jobs", "0"], "jobs"),
        (["--strategy", "2"], "--engine scip"),
        (["--engine", "scip", "--strategy", "5"], "strategy 5"),
        (["--engine", "scip", "--jobs", "2"], "one core"),
        (["--relax", "gravity"], "gravity"),
        (["absent.m"], "absent.m"),
    ],
)
def test_bad_usage_is_refused_before_the_search(network, monkeypatch, options, cause):
    monkeypatch.setattr(certgas.search.proving, "prove", lambda *given: pytest.fail("searched"))
    Path("link.m").symlink_to(network)
    os.mkfifo("pipe")
    before = network.read_bytes()
    result = run_cli("solve", network, "--json", *options)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err
    assert network.read_bytes() == before
    assert {path.name for path in Path().iterdir()} == {"line.m", "link.m", "pipe"}


def test_a_file_of_an_input_folder_is_not_overwritten(tmp_path):
    network = write_line(tmp_path / "case" / "line.m", 100)
    assert run_cli("solve", "case", "--proof", network).status == 2
    for _ in range(2):
        assert run_cli("solve", "case", "--proof", "case/p.jsonl.gz").status == 0


def test_convert_writes_the_instance_that_the_proof_is_about(network):
    assert run_cli("convert", network, "--out", "line.json").status == 0
    direct, converted = (run_cli("solve", name, "--json").json for name in (network, "line.json"))
    assert direct["instance_sha256"] == converted["instance_sha256"]
    assert run_cli("convert", "line.json", "--out", "line.json").status == 2
    assert run_cli("convert", network, "--out", "line.txt").status == 2


def test_names_cannot_steer_the_terminal(network):
    run_cli("convert", network, "--out", "line.json")
    instance = json.loads(Path("line.json").read_text())
    instance["nodes"][0]["label"] = "[red]north\x1b[2J"
    instance["assumptions"] = ["one\rtwo"]
    Path("line.json").write_text(json.dumps(instance))
    text = run_cli("solve", "line.json").out + run_cli("check", "line.jsonl.gz").out
    assert r"[red]north\x1b[2J" in text
    assert not {"\x1b", "\r"} & set(text)


def test_the_demo_needs_a_design_that_is_not_obvious():
    answer = run_cli("demo", "--out", "new/folder", "--json").json
    assert Path(answer["proof"]) == Path("new/folder/demo.jsonl.gz")
    assert (answer["proved"], answer["cost"]) == ("optimal", "55.7")
    assert answer["built"] == ["loop-ridge", "loop-north-2"]
    assert 0 in certgas.extract(answer["proof"], "certificates").files.values()
    assert (
        run_cli("solve", NETWORK, "--engine", "scip", "--strategy", 1, "--json").json["cost"]
        == "55.7"
    )
    # Looping the pipe that feeds the largest exit costs less, and is not enough.
    obvious = certgas.validate(NETWORK, build=["loop-kestlow-feeder"])
    assert obvious.counts["infeasible"] == 1


def test_every_public_case_gives_the_answer_that_it_states(shared):
    cases = sorted((shared / "cases").glob("*/*"))
    assert cases
    for case in cases:
        result = run_cli("solve", case, "--json")
        stated = re.search(r'(?:Expected: |"about": ")(\w+)(?: at cost (\d+))?', case.read_text())
        if stated[1] == "refused":
            assert (result.status, result.out) == (2, ""), case.name
            assert re.search(r"(line |:)\d+", result.err)
        else:
            expected = None if stated[1].lower() == "infeasible" else stated[2] or "0"
            assert (result.status, result.json["cost"]) == (0, expected), case.name


@pytest.mark.parametrize("case", ["A1", "gaslib-40-E-25"])
def test_a_public_network_reaches_its_known_optimum(shared, case):
    with (shared / "data" / "expected.csv").open() as table:
        known = {row["case"]: row["value"] for row in csv.DictReader(table)}
    answer = run_cli("solve", shared / "data" / "matgas" / f"{case}.m", "--json").json
    assert answer["proved"] == "optimal"
    assert abs(Fraction(answer["cost"]) - Fraction(known[case])) < Fraction(1, 1000)


@pytest.mark.parametrize("engine", ["certified", "scip"])
def test_a_candidate_that_costs_nothing_is_still_one_to_build(tmp_path, engine):
    network = write_line(tmp_path / "line.m", 300)
    network.write_text(network.read_text().replace("8000000 1 4", "8000000 1 0"))
    answer = run_cli("solve", network, "--engine", engine, "--json").json
    assert (answer["cost"], answer["built"]) == ("9", [THIN, WIDE])
    assert certgas.validate(network, build=answer["built"]).counts["feasible"] == 1
