import csv
import signal
from pathlib import Path

import pytest

import certgas
import certgas.search.proving
from certgas.commands.proof_paths import proof_names
from certgas.proof.writer import write_proof
from certgas.search.outcome import Outcome
from tests.cli.line import write_line
from tests.cli.running import run_cli


def column(result, key):
    return [line[key] for line in result.lines]


def test_each_nomination_gets_a_verdict_and_a_proof_of_it(days):
    result = run_cli("validate", days, "--proofs", "out", "--json")
    assert (result.status, result.err) == (0, "")
    assert column(result, "nomination") == ["cold.m", "cool.m", "mild.m"]
    assert column(result, "status") == ["infeasible", "infeasible", "feasible"]
    assert column(result, "reason")[:2] == ["comparison certificate"] * 2
    verdicts = [certgas.check(proof) for proof in column(result, "proof")]
    assert [(v.verified, v.claim, v.cost) for v in verdicts] == [
        (True, "infeasible", None),
        (True, "infeasible", None),
        (True, "optimal", 0),
    ]
    assert len(list(Path("out").iterdir())) == 3


def test_what_solve_builds_can_be_validated(days):
    (thin,) = certgas.solve(days / "cool.m").built
    result = run_cli("validate", days, "--build", thin, "--json")
    assert column(result, "status") == ["infeasible", "feasible", "feasible"]
    assert run_cli("validate", days, "--build", "bridge").status == 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_bad_file_does_not_stop_the_batch(days, jobs):
    bad = days / "cool.m"
    bad.write_text(bad.read_text().replace("131", "much"))
    result = run_cli("validate", days, "--jobs", jobs, "--json")
    lines = sorted(result.lines, key=lambda line: line["nomination"])
    assert [line["status"] for line in lines] == ["infeasible", "error", "feasible"]
    assert (result.status, lines[1]["proof"], result.err.count("\n")) == (2, None, 1)
    assert "much" in result.err


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_readers_warning_reaches_the_user(days, jobs):
    odd = days / "cold.m"
    odd.write_text(odd.read_text().replace("1 1 2 0.6 80000", "1 1 2 0.6 0"))
    result = run_cli("validate", days, "--jobs", jobs, "--json")
    assert (result.status, result.err.count("\n")) == (0, 1)
    assert result.err.startswith("certgas: warning: ")


def test_a_rejected_proof_is_an_error_and_never_a_verdict(days, monkeypatch):
    def boast(instance, proof, *rest, **named):
        write_proof(proof, instance, "infeasible")
        return Outcome("infeasible", None, None, None, 1)

    monkeypatch.setattr(certgas.search.proving, "prove", boast)
    result = run_cli("validate", days, "--json")
    assert (result.status, column(result, "status")) == (1, ["error"] * 3)


def test_a_second_run_keeps_only_proofs_that_settle_the_same_instance(days):
    for name, flow in [("dry", 10), ("warm", 50), ("wet", 60)]:
        write_line(days / f"{name}.m", flow)
    cold, _, dry, mild, warm, wet = (d.proof for d in certgas.validate(days).decisions)
    kept = cold.stat().st_ino
    write_line(days / "cool.m", 100)
    dry.write_bytes(dry.read_bytes()[:-9])
    mild.write_bytes(cold.read_bytes())
    warm.unlink()

    second = certgas.validate(days).decisions
    assert [d.status for d in second] == ["infeasible", *["feasible"] * 5]
    assert [d.proof for d in second if d.resumed] == [cold, wet]
    assert cold.stat().st_ino == kept
    assert all(certgas.check(d.proof).verified for d in second)


def test_undecided_nominations_are_done_again(days):
    first = run_cli("validate", days, "--time-limit", 0, "--json")
    assert (first.status, column(first, "status")) == (3, ["undecided"] * 3)
    assert all(certgas.check(proof, expect="bounded").verified for proof in column(first, "proof"))
    second = run_cli("validate", days, "--json")
    assert (second.status, column(second, "resumed")) == (0, [False] * 3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_interrupted_batch_resumes(year, jobs):
    heard = []

    def interrupt_once(decision, total):
        if not heard:
            signal.raise_signal(signal.SIGINT)
        heard.append(decision)

    first = certgas.validate(year, jobs=jobs, progress=interrupt_once)
    settled = 30 - first.counts["undecided"]
    assert (first.interrupted, first.exit_status, len(heard)) == (True, 3, 30)
    assert 1 <= settled <= jobs
    second = certgas.validate(year)
    assert [d.status for d in second.decisions] == ["feasible"] * 11 + ["infeasible"] * 19
    assert sum(d.resumed for d in second.decisions) == settled


def test_the_summary_and_the_csv_keep_names_as_text(days):
    (days / "mild.m").rename(days / "=1+1\x1b[2J.m")
    result = run_cli("validate", days, "--proofs", "out", "--csv", "out/summary.csv")
    assert "3 nominations: 1 feasible, 2 infeasible." in result.out
    assert "\x1b" not in result.out
    assert "Assumptions:" in result.out
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = {row["nomination"]: row["status"] for row in csv.DictReader(table)}
    assert rows == {r"'=1+1\x1b[2J.m": "feasible", "cold.m": "infeasible", "cool.m": "infeasible"}


@pytest.mark.parametrize(
    "options",
    [
        ["--csv", "days/cold.m"],
        ["--csv", "absent/summary.csv"],
        ["--proofs", "days/cold.m"],
        ["--jobs", "2", "--scheduler", "inproc://unused"],
    ],
)
def test_bad_usage_is_refused_before_any_work(days, monkeypatch, options):
    monkeypatch.setattr(certgas.search.proving, "prove", lambda *given: pytest.fail("searched"))
    result = run_cli("validate", days, *options)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)


def test_proof_names_are_safe_distinct_and_stable():
    names = ["a", "A", "a.scn", "../a", "a?", "", "..", "冬", "夏", "x" * 300, "x" * 301, "CON"]
    names.append(proof_names(names)["A"].removesuffix(".jsonl.gz"))
    files = proof_names(names)
    assert len({file.lower() for file in files.values()}) == len(names)
    assert all(Path(f).name == f and f[0] not in ".-" and len(f) < 128 for f in files.values())
    assert proof_names(["秋", *names])["冬"] == files["冬"]


def test_the_same_command_resumes_beside_its_own_table(days):
    command = ("validate", days, "--csv", days / "nominations decided.csv", "--json")
    assert run_cli(*command).status == 0
    again = run_cli(*command)
    assert (again.status, again.err, column(again, "resumed")) == (0, "", [True] * 3)


def test_a_candidate_may_have_a_comma_in_its_name(days):
    Path("more.csv").write_text('id,loop of,cost\n"north, long",1,5\n')
    build = ("--build", "north, long", "--build", "2, 3")
    result = run_cli("validate", days / "cold.m", "--candidates", "more.csv", *build, "--json")
    assert result.json["status"] == "feasible"
    verdict = certgas.check(result.json["proof"], against=[days / "cold.m", "more.csv"])
    assert verdict.verified
    assert "These candidates are built, and no others: 2, 3, north, long." in verdict.assumptions
