"""No command loses a proof or an input, or mixes old results with new ones."""

import errno
import os
import shutil
import signal
from pathlib import Path

import pytest

import certgas
import certgas.search.proving
from certgas.proof.writer import write_proof
from certgas.search.outcome import Outcome
from certgas.support.paths import proofs_in
from tests.cli.line import WIDE, write_line
from tests.cli.running import finish, run_cli, start
from tests.commands.questions.studies import line

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")


@pytest.fixture(autouse=True)
def network(tmp_path, monkeypatch):
    """It needs the wide loop, at cost 9."""
    monkeypatch.chdir(tmp_path)
    return write_line(Path("line.m"), 200)


def set_aside(folder="."):
    return [path.read_bytes() for path in Path(folder).glob("superseded/*")]


def during_the_search(monkeypatch, action):
    search = certgas.search.proving.prove

    def prove(*given, **named):
        monkeypatch.setattr(certgas.search.proving, "prove", search)
        action()
        return search(*given, **named)

    monkeypatch.setattr(certgas.search.proving, "prove", prove)


def test_two_runs_at_once_get_a_name_each(network, monkeypatch):
    other, meanwhile = write_line(Path("other/line.m"), 150), []
    during_the_search(monkeypatch, lambda: meanwhile.append(certgas.solve(other)))
    solutions = certgas.solve(network), *meanwhile
    assert [certgas.check(each.proof).cost for each in solutions] == [9, 4]
    assert [each.verdict.proof for each in solutions] == ["line-2.jsonl.gz", "line.jsonl.gz"]


def test_a_stopped_rerun_keeps_the_optimal_proof(network):
    proof = certgas.solve(network, proof="p.jsonl").proof
    before = proof.read_bytes()
    again = run_cli("solve", network, "--proof", proof, "--time-limit", 0, "--json")
    assert (again.status, again.json["status"], again.json["cost"]) == (0, "optimal", "9")
    assert "is kept" in again.err
    assert run_cli("solve", network, "--proof", proof).err == ""
    assert proof.read_bytes() == before
    assert sorted(Path().iterdir()) == [network, proof]


def test_a_stopped_run_keeps_what_another_has_proved_meanwhile(network, monkeypatch):
    during_the_search(monkeypatch, lambda: certgas.solve(network, proof="p.jsonl"))
    assert certgas.solve(network, proof="p.jsonl", time_limit=0).status == "optimal"
    during_the_search(monkeypatch, lambda: certgas.validate(network))
    (decision,) = certgas.validate(network, time_limit=0).decisions
    assert decision.status == certgas.check(decision.proof).claim == "infeasible"


def test_a_higher_bound_does_not_cost_the_design(network, monkeypatch):
    first, *steps = certgas.solve(network, proof="p.jsonl").proof.read_text().splitlines(True)
    Path("p.jsonl").write_text(
        first.replace('"optimal","lower_bound":"9"', '"bounded","lower_bound":"0"')
    )

    def bound_alone(instance, proof, *rest):
        write_proof(proof, instance, "bounded", [step.encode() for step in steps], 9)
        return Outcome("bounded", 9, None, None, 1)

    monkeypatch.setattr(certgas.search.proving, "prove", bound_alone)
    assert certgas.solve(network, proof="p.jsonl").cost == certgas.check("p.jsonl").cost == 9
    assert [certgas.check(each).lower_bound for each in proofs_in(Path("superseded"))] == [9]


def test_a_rejected_proof_replaces_none(network, monkeypatch):
    def boast(instance, proof, *rest):
        write_proof(proof, instance, "infeasible")
        return Outcome("infeasible", None, None, None, 1)

    certgas.solve(network, proof="p.jsonl")
    monkeypatch.setattr(certgas.search.proving, "prove", boast)
    result = run_cli("solve", network, "--proof", "p.jsonl")
    assert (result.status, "p.jsonl: the checker did not" in result.err) == (1, True)
    assert certgas.check("p.jsonl").cost == 9


@pytest.mark.parametrize("change", [[], ["--engine", "scip"]])
def test_a_named_proof_of_something_else_is_set_aside(network, change):
    before = certgas.solve(network, proof="p.jsonl.gz").proof.read_bytes()
    write_line(network, 200 if change else 150)
    result = run_cli("solve", network, "--proof", "p.jsonl.gz", "--json", *change)
    assert (result.status, result.json["cost"]) == (0, "9" if change else "4")
    assert ("superseded" in result.err, set_aside()) == (True, [before])


def test_another_design_sets_aside_the_verdicts_on_the_last(network):
    before = certgas.validate(network).decisions[0].proof.read_bytes()
    result = run_cli("validate", network, "--build", WIDE, "--json")
    assert (result.json["status"], result.err.count("superseded")) == ("feasible", 1)
    assert set_aside("line-proofs") == [before]


@pytest.mark.parametrize(
    "command", [["shortfall"], ["solve", "--alternatives", 3], ["validate", "--outages", "all"]]
)
def test_a_folder_holds_no_proof_of_the_study_before_its_edit(command):
    loops = ("a", {"cost": 3}), ("b", {"cost": 4})
    run_cli(*command, line(100, *loops).write("before"), "--proofs", "all")
    run_cli("validate", "before", "--proofs", "all")
    before = {path.read_bytes() for path in proofs_in(Path("all"))}
    result = run_cli(*command, line(10, *loops).write("after"), "--proofs", "all")
    assert (result.status, result.err.count("superseded")) == (0, 1)
    assert all(certgas.check(proof, against="after") for proof in proofs_in(Path("all")))
    assert set(set_aside("all")) == before


def test_an_added_nomination_outdates_the_later_ranks(network):
    certgas.solve(write_line(Path("mild.m"), 150), alternatives=3, proofs="all")
    inputs = ["mild.m", write_line(Path("cold.m"), 300)]
    certgas.solve(*inputs, proofs="all")
    assert [path.name for path in proofs_in(Path("all"))] == ["cheapest.jsonl.gz"]


def test_proofs_that_still_hold_or_are_of_other_files_stay():
    study = line(100, ("a", {"cost": 3}))
    certgas.validate(study.write("study"), proofs="all")
    certgas.validate("line.m", proofs="all")
    study.nominations["night"] = {"In": 1, "Out": -1}
    shutil.rmtree("study")
    decisions = certgas.validate(study.write("study"), proofs="all").decisions
    assert [each.resumed for each in decisions] == [True, False]
    assert (len(proofs_in(Path("all"))), set_aside("all")) == (3, [])


def test_extracted_leaves_of_two_proofs_are_not_mixed(network):
    certgas.extract(certgas.solve(network, proof="p.jsonl").proof, "out", leaves=True)
    shutil.copy(proofs_in(Path("out"))[0], "out/p-leaf-99.jsonl.gz")
    before = {path.read_bytes() for path in proofs_in(Path("out"))}
    certgas.solve(write_line(network, 150), proof="p.jsonl")
    for _ in range(2):
        files = certgas.extract("p.jsonl", "out", leaves=True).files
        assert (set(proofs_in(Path("out"))), set(set_aside("out"))) == (set(files), before)


WRITERS = {
    "t.csv": ["validate", "line.m", "--csv"],
    "t.json": ["convert", "line.m", "--out"],
    "t.html": ["report", "p.jsonl.gz", "--out"],
    "t.htm": ["check", "--page"],
    "t.xlsx": ["export", "p.jsonl.gz", "--out"],
}


@pytest.mark.parametrize(("name", "command"), WRITERS.items())
def test_an_output_replaces_only_its_own_kind(network, name, command):
    proof = certgas.solve(network, proof="p.jsonl.gz").proof.read_bytes()
    Path(name).write_bytes(proof)
    refused = run_cli(*command, name)
    assert (refused.status, "is a proof" in refused.err) == (2, True)
    assert Path(name).read_bytes() == proof
    Path(name).write_bytes(b"id,pressure\n")
    results = [run_cli(*command, name) for _ in range(2)]
    assert [(each.status, "superseded" in each.err) for each in results] == [(0, True), (0, False)]
    assert set_aside() == [b"id,pressure\n"]


def test_a_table_cannot_take_the_place_of_a_proof_that_is_still_to_come(network):
    result = run_cli("validate", network, "--proofs", "out", "--csv", "out/line.jsonl.gz")
    assert (result.status, result.out) == (2, "")


def test_a_report_cannot_replace_a_file_of_an_input_folder():
    proof = certgas.solve(line(10).write("study")).proof
    result = run_cli("report", proof, "--against", "study", "--out", "study/nodes.csv")
    assert (result.status, "one of the inputs" in result.err) == (2, True)


def test_an_export_is_never_partly_old_and_partly_new(network, monkeypatch):
    def tables():
        return {path.read_bytes() for path in Path("out").glob("*.csv")}

    certgas.export(certgas.solve(line(10).write("study")).proof, "out")
    old, proof, moments, rename = tables(), certgas.solve(network).proof, [], os.replace

    def watched(*paths):
        moments.append(tables())
        if len(moments) == failing:
            raise OSError(5, "Input/output error")
        rename(*paths)

    monkeypatch.setattr(os, "replace", watched)
    for failing in 2, 7, None:
        assert tables() == old
        moments.clear()
        assert run_cli("export", proof, "--out", "out").status == (2 if failing else 0)
        assert len([*Path("out").iterdir()]) == 4
    assert len(tables() - old) > 1
    assert all(each <= old or each <= tables() for each in moments)


@pytest.mark.parametrize("name", ["x.gpkg", "x.kml", "x.7z", "x.CSV", "x.parquet"])
def test_an_export_refuses_an_ending_that_it_does_not_write(network, name):
    result = run_cli("export", certgas.solve(network).proof, "--out", name)
    assert (result.status, ".xlsx" in result.err, Path(name).exists()) == (2, True, False)


def test_a_name_that_promises_another_format_is_refused(network):
    proof = certgas.solve(network).proof
    for command, advice, wrong, right in [
        (["archive", proof, "--against", network, "--out"], "a folder", "x.zip", "filing.v2"),
        (["report", proof, "--out"], ".html", "x.PDF", "x.htm"),
        (["validate", network, "--csv"], ".csv", "x.xlsx", "x.txt"),
    ]:
        before = set(Path().iterdir())
        result = run_cli(*command, wrong)
        assert (result.status, advice in result.err, set(Path().iterdir())) == (2, True, before)
        assert (run_cli(*command, right).status, Path(right).exists()) == (0, True)


@pytest.mark.parametrize("room", [300, 3000])
def test_a_workbook_that_does_not_fit_is_one_line(network, room):
    resource = pytest.importorskip("resource")

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    proof = certgas.solve(network).proof
    result = finish(start("export", proof, "--out", "t.xlsx", preexec_fn=limit))
    assert (result.status, result.err.count("\n")) == (2, 1), result.err
    assert "t.xlsx: cannot be written" in result.err
    assert sorted(Path().iterdir()) == [proof, network]


@pytest.mark.parametrize("command", ["solve", "validate"])
def test_a_disk_that_fills_during_the_search_is_no_internal_error(network, monkeypatch, command):
    def spill():
        raise OSError(errno.ENOSPC, "No space left on device")

    during_the_search(monkeypatch, spill)
    result = run_cli(command, network)
    assert (result.status, "Make room" in result.err) == (2, True)


def test_the_shared_edited_study_is_not_mixed(shared):
    edited = shared / "faults/release-2/runs/edited"
    if not edited.is_dir():
        pytest.skip("the faults of release 2 are not in ../shared")
    for command in ["shortfall"], ["solve", "--alternatives", 3]:
        for version in "before", "after":
            assert run_cli(*command, edited / version, "--proofs", command[0]).status == 0
        report = run_cli("report", command[0], "--against", edited / "after", "--out", "r.html")
        assert report.status == 0
