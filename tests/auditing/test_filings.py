"""Sets of proofs, each of them true, that would make a false headline together."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import certgas
from certgas.options.study import StudyOptions
from certgas.search.proving import prove
from certgas.study.loading import open_study
from certgas.support.deadline import Deadline
from tests.auditing.test_misleading import trivial_proof
from tests.cli.running import run_cli
from tests.commands.questions.studies import Tables, node, pipe
from tests.commands.questions.test_designs import line
from tests.explanation.proofs import KEPT, VALLEY

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")
THREE = ("a", {"cost": 3}), ("b", {"cost": 4}), ("c", {"cost": 9})


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def proof_of(path, folder, **options):
    """A true proof of a question that its author has put by hand."""
    options = StudyOptions.parse(options | ({"build": ()} if "nomination" in options else {}))
    prove(open_study([folder], options).instance(options.nomination), Path(path), Deadline())
    return path


def page(proofs, **options):
    text = certgas.report(proofs, "r.html", **options).path.read_text(encoding="utf-8")
    return re.sub(r"(?s)<(script|style).*?</\1>", "", text)


def first_lines(proofs, folder):
    """The first line of `report`, `archive` and `audit`."""
    runs = (
        run_cli("report", *proofs, "--against", folder, "--out", "r.html"),
        run_cli("archive", *proofs, "--against", folder, "--out", "bag"),
        run_cli("audit", "bag"),
    )
    assert [run.status for run in runs] == [0, 0, 0]
    return [run.out.splitlines()[0] for run in runs]


def test_the_runner_up_leaves_out_the_first_design_and_no_other():
    folder = line(100, *THREE).write("study")
    first = proof_of("1.jsonl", folder)
    second, false = (proof_of(f"{n}.jsonl", folder, unlike=[[n]]) for n in "ab")
    third = proof_of("3.jsonl", folder, unlike=[["a"], ["b"]])
    assert "alternative 3" in page([third, second, first], against=folder)
    for command, out in ("report", "out.html"), ("archive", "bag"):
        result = run_cli(command, first, false, "--against", folder, "--out", out)
        assert result.status == 1 and "no alternative to proof 1" in result.out
        assert not Path(out).exists()
    # Without the second, the third would pass for the next best at 9, where that costs 4.
    text = page([first, third], against=folder)
    assert "Proof 2 is not shown to be the next best" in text and ", alternative" not in text
    assert all("some cases not covered" in each for each in first_lines([first, third], folder))


def test_a_restricted_design_does_not_pass_for_the_cheapest():
    folder = line(100, *THREE).write("study")
    proofs = proof_of("c.jsonl", folder, require=["c"]), trivial_proof(Path("0.jsonl"), folder)
    for text in first_lines(proofs, folder):
        assert "only some designs considered, 1 not settled" in text


@pytest.mark.parametrize(("rate", "is_open"), [("0", True), ("0.1", False)])
def test_a_year_is_not_needed_unless_a_later_one_is_refuted(rate, is_open):
    study = line(100, THREE[0])
    study.nominations |= {"now": {"In": 9, "Out": -9}, "later": {"In": 100, "Out": -100}}
    study.years = {"now": 2030, "day": 2040, "later": 2050}
    text = certgas.explain(certgas.solve(study.write("study"), discount_rate=rate).proof).text()
    assert "Candidate a is needed" in text and ("timing is not proved" in text) == is_open


def test_an_approximate_plan_is_not_green():
    text = page(KEPT / "loop-optimal.jsonl")
    assert "Not proved: plan approximate" in text and "verdict settled" not in text


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"physics": 1}, "older reading (--physics 1)"),
        ({"relax": ["speedLimit"]}, "limits relaxed (--relax speedLimit)"),
        ({"max_ratio": 3}, "read with --max-ratio 3"),
    ],
)
def test_the_first_line_names_how_the_files_were_read(options, said):
    folder = line(50).write("study")
    proof = trivial_proof(Path("p.jsonl"), folder, **options)
    checked = run_cli("check", proof, "--against", folder).out.splitlines()[0]
    assert all(said in text for text in (checked, *first_lines([proof], folder)))
    assert said in page(proof).partition('class="headline"')[0]


def test_an_auditor_who_gives_options_has_not_accepted_a_dropped_limit():
    station = {"id": "station", "from": "In", "to": "Out", "power max [MW]": 1}
    nodes, day = [node("In", 40, 50), node("Out", 60)], {"day": {"In": 9, "Out": -9}}
    folder = Tables(nodes, [], day, compressors=[station]).write("study")
    proof = trivial_proof(Path("p.jsonl"), folder, physics=1)
    assert "column 'power max'" in certgas.check(proof, against=folder, relax=[]).reason
    assert certgas.check(proof, against=folder, relax=[], physics=1).verified


def test_a_capacity_does_not_hide_that_the_nomination_fails():
    """The station must run, and cannot with less than 30 kg/s."""
    station = {"id": "station", "from": "In", "to": "Mid", "flow min [kg/s]": 30, "bypass": "no"}
    nodes = [node("In", 38, 40), node("Mid", 30), node("Out", 50)]
    days = {"summer": {"In": 20, "Out": -20}, "winter": {"In": 31, "Out": -31}}
    folder = Tables(nodes, [pipe("p", "Mid", "Out")], days, compressors=[station]).write("study")
    summer, winter = certgas.capacity(folder, proofs="all").brackets
    assert (summer.nominated, winter.nominated) == ("infeasible", "feasible") and summer.low > 1
    assert "the nomination itself, factor 1, fails" in summer.reason
    assert "Under summer, the nomination itself, factor 1, fails." in page("all", against=folder)
    summer.nominated_proof.unlink()
    (gap,) = certgas.report("all", "r.html", against=folder).filing.gaps
    assert "says nothing of 'summer' itself" in gap
    text = page(proof_of("p.jsonl", folder, nomination="summer", factor_from=1))
    assert "at one factor" in text and "verdict settled" not in text


def test_a_shortfall_of_nothing_does_not_say_that_the_nomination_is_carried():
    study = line(100)
    study.nominations["day"]["Out"] = (-100, -20)
    folder = study.write("study")
    assert certgas.validate(folder).counts["infeasible"] == 1
    title = certgas.explain(proof_of("p.jsonl", folder, nomination="day", cut=0)).title
    assert "if entries may give less" in title


def two_lines():
    study = line(50)
    study.pipes.append(pipe("all", "In", "Out"))
    study.nominations["night"] = {"In": 100, "Out": -100}
    return study.write("study")


@pytest.mark.parametrize(
    ("cases", "gap"),
    [
        ([("day", None), ("day", "line")], "no proof settles the filed nomination 'night'"),
        ([("day", "all"), ("day", "line")], "nothing built, no proof settles the filed"),
        ([("day", None), ("night", None), ("day", "all")], "about the outage of line"),
    ],
)
def test_cases_that_are_kept_back_leave_no_green_claim(cases, gap):
    folder = two_lines()
    proofs = [proof_of(f"{n}-{out}.jsonl", folder, nomination=n, outage=out) for n, out in cases]
    text = page(proofs, against=folder).replace("&#x27;", "'")
    assert gap in text and "Carried in all" not in text


def test_proofs_with_other_options_are_not_joined():
    folder = two_lines()
    day, night = (proof_of(f"{name}.jsonl", folder, nomination=name) for name in ("day", "night"))
    assert "2 of 2 cases carried" in page([day, night], against=folder)
    eased = proof_of("eased.jsonl", folder, nomination="night", max_ratio=3)
    text = page([day, eased], against=folder)
    assert "cases carried" not in text and "different options" in text


def test_all_outages_include_what_is_built():
    """The line and either loop carry 100 kg/s, and one pipe alone does not."""
    folder = line(100, *THREE[:2]).write("study")
    decisions = certgas.validate(folder, build="a", outages="all").decisions
    assert {d.outage for d in decisions if d.status == "infeasible"} == {"line", "a"}
    wide = line(100, ("wide", {"cost": 5, "diameter": 600}), *THREE[:2]).write("wide")
    assert certgas.solve(wide, outages="all").cost == 7
    partly = certgas.solve(wide, outages="line")
    assert partly.cost == 5
    assert "design survives the outage of wide" in page(partly.proof, against=wide)


@pytest.mark.parametrize("question", [{"nomination": "day", "cut": 20}, {}])
def test_proofs_of_different_inputs_get_no_report(question):
    before, after = line(100, *THREE).write("before"), line(70, *THREE).write("after")
    later = question or {"unlike": [["a"]]}
    proofs = proof_of("1.jsonl", before, **question), proof_of("2.jsonl", after, **later)
    result = run_cli("report", *proofs, "--out", "r.html")
    assert result.status == 1 and "'nominations.csv' differs" in result.out


def test_a_table_that_was_added_keeps_proofs_apart():
    study = line(100)
    refuted = proof_of("1.jsonl", study.write("before"), nomination="day", cut=20)
    station = {"id": "station", "from": "In", "to": "Out"}
    after = replace(study, compressors=[station]).write("after")
    planned = proof_of("2.jsonl", after, nomination="day", cut=0)
    result = certgas.report([refuted, planned], "r.html")
    assert [len(each.proofs) for each in result.filing.claims] == [1, 1]
    assert "proofs of different options or files" in result.filing.caveats


@pytest.fixture
def filings(shared):
    return shared / "faults/release-2/filings"


def test_the_known_misleading_filings(filings):
    eastwold = VALLEY.parent / "eastwold"
    assert not certgas.archive(filings / "false-runner-up", "bag", against=eastwold / "tables").path
    staged = [eastwold / "tables", eastwold / "years.csv"]
    assert "in 2028 is needed" not in page(filings / "built-too-early", against=staged)
    case = filings / "approximate-plan"
    text = page(case / "proof.jsonl", against=case / "tables")
    assert "verdict settled" not in text and "feasible" not in text.lower()
    case = filings / "older-reading"
    assert (
        certgas.check(case / "proof.jsonl.gz", against=case / "tables", relax=[]).exit_status == 1
    )
    case = filings / "capacity-hides-failure"
    assert "factor 1, fails" in run_cli("capacity", case / "tables").out
    assert "1 or more times" not in page(case / "onward.jsonl.gz")
    built = certgas.validate(filings / "outage-of-built/tables", build="New", outages="all")
    assert [each.outage for each in built.decisions if each.status == "infeasible"] == ["New"]
    for proof in (filings / "empty-nomination").iterdir():
        assert "author's word. The network as it stands carries the nomination summer." in (
            certgas.explain(proof).title
        )
