"""The overrun at which another design wins."""

import csv
import re
import signal
from fractions import Fraction
from pathlib import Path

import pytest

import certgas
from certgas.results.overruns import NEVER, Project, Rival
from tests.cli.running import run_cli
from tests.commands.questions.studies import line, random_study
from tests.commands.questions.test_words import told
from tests.reporting.test_report import rows

NUDGE = Fraction(1, 10_000)


def agrees_with_enumeration(result, every, rate):
    """Raise the price to just below and above each answer, and rank all that work again."""
    first = min(year for _, schedule in every for year in schedule.values())
    ours = result.cheapest.schedule or dict.fromkeys(result.cheapest.built, first)
    assert {each.id for each in result.overruns} == ours.keys()

    def excess(schedule, name, overrun):
        def cost(own):
            extra = overrun / (1 + rate) ** (own[name] - first) if name in own else 0
            return extra + next(cost for cost, other in every if other == own)

        return cost(schedule) - cost(ours)

    for each in result.overruns:
        assert (each.status, each.at_least) == ("settled", each.overrun)
        below = 10**6 if each.overrun is None else max(each.overrun - NUDGE, 0)
        assert all(excess(schedule, each.id, below) >= 0 for _, schedule in every)
        if each.overrun is not None:
            instead = each.schedule or dict.fromkeys(each.instead, first)
            assert excess(instead, each.id, each.overrun + NUDGE) < 0


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_the_overruns_are_those_of_an_enumeration(seed):
    study, rate = random_study(seed), Fraction(8, 100)
    every = [(study.cost(design), dict.fromkeys(design, 0)) for design in study.designs()]
    result = certgas.sensitivity(study.write("plain"))
    assert result.overruns
    agrees_with_enumeration(result, every, 0)
    study.years = {"mild": 2030, "cold": 2036}
    result = certgas.sensitivity(study.write("staged"), discount_rate=rate)
    agrees_with_enumeration(result, list(study.schedules(rate)), rate)


def growing(**costs):
    """Each stage needs one more loop than the last."""
    study = line(0, *((name, {"cost": cost}) for name, cost in costs.items()))
    flows = {"first": 110, "second": 170, "third": 230}
    study.nominations = {name: {"In": q, "Out": -q} for name, q in flows.items()}
    study.years = {"first": 2030, "second": 2035, "third": 2040}
    return study


def test_an_overrun_may_only_postpone_a_project_and_a_filing_says_no_more_than_its_proofs():
    folder = growing(a=10, b=12, c=17, d=40).write("study")
    result = certgas.sensitivity(folder, discount_rate="10%", proofs="p")
    found = {each.id: each for each in result.overruns}
    assert [float(found[name].overrun) for name in "abc"] == pytest.approx([2, 5, 23], abs=1e-4)
    assert found["a"].schedule == {"b": 2030, "a": 2035, "c": 2040}
    assert "design without a before 2035" in told(found["a"].proof)
    report = certgas.report("p", "r.html", against=folder)
    page = {
        row[0]: row[1:] for row in rows(report.path.read_text("utf-8")) if "Proof" in str(row[1:2])
    }
    assert re.fullmatch(r"Proof \d moves a to 2035 and b to 2030", page["a"][0])
    assert page["a"][1:4] == ["10", "2", "20"]

    # Without the proof that postpones it, the overrun of `a` must not look any larger.
    kept = [result.cheapest.proof, *found["a"].proofs[1:]]
    claims = certgas.report(kept, "r.html").to_json()["joint_claims"]
    (text,) = (claim["text"] for claim in claims if claim["kind"] == "overruns")
    assert re.search(r"overruns: 0 to [\d.]+ on a\. No filed .* the overrun of b and c", text)

    first = certgas.sensitivity(folder, discount_rate="10%", require=["a"], proofs="p").overruns[0]
    assert (first.id, float(first.overrun)) == ("a", pytest.approx(2, abs=1e-4))
    assert all(certgas.check(proof, against=folder) for proof in first.proofs)


def test_ties_free_projects_and_those_that_cannot_be_avoided():
    candidates = {"twin": 10, "other": 10, "free": 0}
    study = line(170, *((name, {"cost": cost}) for name, cost in candidates.items()))
    result = run_cli("sensitivity", study.write("study"), "--json", "--csv", "t.csv", "--jobs", 2)
    found = {each["id"]: each for each in result.lines}
    free, (twin,) = found.pop("free"), found.values()
    assert (result.status, twin["overrun"], twin["share"]) == (0, "0", 0)
    assert (free["overrun"], free["share"], free["instead"]) == ("10", None, ["twin", "other"])
    assert certgas.check(free["proof"], against="study").cost == 20
    table = csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines())
    assert [(row["id"], row["overrun"]) for row in table] == [(twin["id"], "0.0"), ("free", "10.0")]

    asked = {"exclude": ["other"], "require": ["free"], "proofs": "narrow"}
    overruns = certgas.sensitivity("study", **asked).overruns
    assert {each.id: (each.overrun, each.at_least, each.reason) for each in overruns} == {
        "twin": (None, None, "nothing else works"),
        "free": (None, None, "it is required"),
    }
    assert all(certgas.check(each.proof, against="study") for each in overruns)


@pytest.mark.parametrize(("flow", "words"), [(10, "It builds nothing"), (500, "Without a design")])
def test_without_a_project_there_is_no_line(flow, words):
    folder = line(flow, ("loop", {"cost": 1})).write("study")
    text, as_json = run_cli("sensitivity", folder), run_cli("sensitivity", folder, "--json")
    assert (text.status, as_json.status, as_json.out) == (0, 0, "")
    assert words in text.out and words in as_json.err


def test_a_stop_leaves_the_rest_undecided_and_the_next_run_goes_on():
    folder = line(170, *((f"c{cost}", {"cost": cost}) for cost in (10, 12, 15))).write("study")
    stopped = certgas.sensitivity(folder, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    done, left = stopped.overruns
    assert (stopped.exit_status, done.overrun, left.status) == (3, 5, "undecided")
    assert (left.at_least, left.overrun) == (0, None)
    again = [(each.id, each.overrun, each.resumed) for each in certgas.sensitivity(folder).overruns]
    assert again == [("c12", 3, False), ("c10", 5, True)]


def test_a_gap_on_either_side_widens_the_bracket():
    """The cheapest design costs 98 to 100, and its rival 104 to 107."""
    project = Project("p", Fraction(50), {NEVER: Fraction(1, 2)}, Fraction(98), Fraction(100))
    assert project.threshold([Rival(NEVER, Fraction(104), Fraction(107), {})]) == (8, 18, 0)
    assert project.threshold([Rival(NEVER, Fraction(90), None, {})]) == (0, None, None)
    folder = line(170, *((f"c{cost}", {"cost": cost}) for cost in (10, 12, 15))).write("study")
    result = certgas.sensitivity(folder, gap="40%")
    for each in result.overruns:
        assert each.status == "settled"
        assert each.at_least <= {"c10": 5, "c12": 3, "c15": 0}[each.id] <= each.overrun
