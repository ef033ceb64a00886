"""Questions about one design: taken from a proof, with outages, at an entry, in any unit."""

import csv
import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import certgas
from tests.cli.running import run_cli
from tests.commands.questions.studies import Tables, line, node, one_pipe, pipe
from tests.commands.questions.test_brackets import MOST, settled
from tests.commands.questions.test_words import told
from tests.reporting.test_report import rows


@pytest.fixture
def staged():
    """The line alone serves 2030, one loop 2035, and 2040 needs the wide relay too."""
    study = line(50, ("loop", {"cost": 10}), ("relay", {"cost": 30, "diameter": 500}))
    study.candidates[1]["replaces"] = "line"
    flows = {"now": 50, "soon": 110, "late": 150}
    study.nominations = {name: {"In": q, "Out": -q} for name, q in flows.items()}
    study.years = {"now": 2030, "soon": 2035, "late": 2040}
    return study


def test_a_staged_design_keeps_its_years(staged):
    folder = staged.write("study")
    solution = certgas.solve(folder, discount_rate="5%")
    assert solution.schedule == {"loop": 2035, "relay": 2040}
    found = certgas.capacity(folder, build_from=solution.proof, at="Out", proofs="p")
    pipes = 1, 2, 1 + 1.25**2.5
    for bracket, size in zip(settled(found, folder), pipes, strict=True):
        assert bracket.low <= size * MOST <= bracket.high
    assert "loop (from 2035) and relay (from 2040) built" in told(found.brackets[0].proofs[0])

    for source, proofs in (folder, "files"), (certgas.load(folder), "instance"):
        decided = certgas.validate(source, build_from=solution.proof, proofs=proofs)
        assert decided.counts["feasible"] == 3
        assert all(certgas.check(each.proof, against=folder) for each in decided.decisions)
    decided = certgas.validate(folder, build_from=solution.proof, outages=["all"], proofs="out")
    fine = {(d.nomination, d.outage) for d in decided.decisions if d.status == "feasible"}
    assert {case for case in fine if case[1]} == {
        ("now", "loop"),
        ("now", "relay"),
        ("soon", "relay"),
        ("late", "line"),
    }
    assert not certgas.report("out", "r.html", against=folder).to_json()["notes"]

    earlier = replace(staged, years={"now": 2030, "soon": 2034, "late": 2040}).write("earlier")
    assert certgas.validate(earlier, build_from=solution.proof).counts["infeasible"] == 1
    assert not certgas.check(found.brackets[1].proofs[0], against=earlier)
    timeless = replace(staged, years={}).write("timeless")
    with pytest.warns(certgas.InputWarning, match="the nominations have no years"):
        assert certgas.validate(timeless, build_from=solution.proof).counts["feasible"] == 3


def test_a_design_from_a_proof_is_that_of_build_and_nothing_else_is_taken_for_one():
    folder = line(100, ("loop", {"cost": 10}), ("dear", {"cost": 20})).write("study")
    proof = certgas.solve(folder).proof
    (given,) = certgas.validate(folder, build=["loop"]).decisions
    line_out = run_cli("validate", folder, "--build-from", proof, "--json").json
    assert (line_out["status"], line_out["resumed"]) == ("feasible", True)

    Path("forged.jsonl").write_text("{}\n")
    others = line(100, ("other", {"cost": 1})).write("others")
    for source, message in [
        (certgas.solve(folder, exclude=["loop", "dear"]).proof, "it has no design"),
        (given.proof, "it tests a given network"),
        (certgas.solve(others).proof, "other candidates. Its design builds 'other'"),
        (certgas.solve(line(9, ("x", {"cost": 1})).write("idle")).proof, "such as 'x'"),
        ("forged.jsonl", "it is not verified"),
        ("missing.jsonl", "it is not verified"),
        (folder, "it is a folder"),
    ]:
        with pytest.raises(certgas.InputError, match=message):
            certgas.shortfall(folder, build_from=source)
    with pytest.raises(certgas.InputError, match="Give one of them"):
        certgas.capacity(folder, build_from=proof, build=["loop"])


def test_each_outage_cuts_what_the_formula_says_and_a_filing_names_those_left_out():
    pipes = [pipe("one", "In", "Out"), pipe("two", "In", "Out"), pipe("spur", "In", "Far")]
    flows = {"In": 107, "Out": -100, "Far": -7}
    folder = Tables([node(n, 40) for n in flows], pipes, {"day": flows}).write("study")
    found = certgas.shortfall(folder, outages=["one", "spur"], proofs="p")
    expected = {None: {}, "one": {"Out": 100 - MOST}, "spur": {"Far": 7}}
    assert [each.to_json()["outage"] for each in found.brackets] == list(expected)
    for bracket in settled(found, folder):
        cuts = expected[bracket.outage]
        assert bracket.low <= sum(cuts.values()) <= bracket.high
        assert bracket.curtailed == pytest.approx(cuts, rel=0.005)
    report = certgas.report("p", "r.html", against=folder)
    (claim,) = report.to_json()["joint_claims"]
    assert "least cut under day without one is 40.8" in claim["text"]
    assert claim["gaps"] == ["With nothing built, no shortfall is about the outage of two."]
    assert "day without spur" in [row[0] for row in rows(report.path.read_text("utf-8")) if row]
    text = run_cli("shortfall", folder, "--outages", "one,spur", "--proofs", "p").out
    assert re.search(r"day +spur +Far +7", text)


@pytest.mark.parametrize(
    ("flows", "most", "nominated"),
    [
        ({"In": 20, "Out": -30, "Near": 10}, MOST, "feasible"),
        ({"In": 70, "Out": -70}, MOST, "infeasible"),
        ({"In": (0, 10), "Out": -8}, MOST, None),
        ({"In": 5, "Out": -40, "Near": (3, 99)}, 37, "feasible"),
        ({"In": 5, "Out": (-45, -5)}, 45, "feasible"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the operator chooses")
def test_the_capacity_at_an_entry_is_an_injection(flows, most, nominated):
    study = one_pipe(**flows)
    study.nodes.append(node("Near", 40))
    study.pipes.append({"id": "stub", "kind": "short pipe", "from": "Near", "to": "Out"})
    (bracket,) = settled(certgas.capacity(study.write("study"), at="In"), "study")
    assert (bracket.quantity, bracket.nominated) == ("injection", nominated)
    assert bracket.low <= most <= bracket.high
    assert "with an injection of" in told(bracket.proofs[1])
    assert "offtake" not in " ".join(bracket.scope)


def test_an_entry_that_gives_nothing_yet_is_an_entry():
    study = one_pipe()
    study.nodes.append(node("New", 40))
    study.pipes.append(pipe("link", "New", "Out"))
    table = "node,kind,day [kg/s]\nIn,entry,0..200\nOut,exit,90\nNew,entry,0\n"
    (study.write("study") / "nominations.csv").write_text(table)
    (bracket,) = settled(certgas.capacity("study", at="New"), "study")
    assert bracket.low <= MOST <= bracket.high and bracket.nominated == "infeasible"


def in_energy(nominations):
    """With 50 MJ/kg, 1 kg/s is 1.2 GWh/d."""
    folder = one_pipe().write("study")
    gas = "temperature [K],molar mass [kg/kmol],compressibility,calorific value [MJ/m3],"
    (folder / "gas.csv").write_text(gas + "norm density [kg/m3]\n288,18,0.9,40,0.8\n")
    (folder / "nominations.csv").write_text(nominations)
    return folder


def test_every_answer_is_in_the_unit_of_the_input():
    folder = in_energy("node,kind,day [GWh/d]\nIn,entry,96\nOut,exit,96\n")
    for command, truth in (["shortfall"], 80 - MOST), (["capacity", "--at", "Out"], MOST):
        text = run_cli(*command, folder, "--proofs", "p", "--csv", "t.csv").out
        low, high = map(float, re.search(r"day +([\d.]+) +([\d.]+)", text).groups())
        assert ", in GWh/d:" in text and low <= 1.2 * truth <= high <= 1.006 * low
        (row,) = csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines())
        assert (float(row["at least"]), float(row["at most"]), row["unit"]) == (low, high, "GWh/d")
        answer = run_cli(*command, folder, "--proofs", "p", "--json").json
        assert float(answer["low"]) <= truth <= float(answer["high"])
        assert (answer["in_unit"]["unit"], float(answer["in_unit"]["low"])) == ("GWh/d", low)
        stated, about = re.search(
            r"([\d.]+) kg/s is about ([\d.]+) GWh/d", told(answer["proofs"][0])
        ).groups()
        assert float(about) == pytest.approx(1.2 * float(stated), rel=1e-4)
    assert "kg/s" not in json.dumps(certgas.report("p", "r.html").to_json()["joint_claims"])


def test_a_counterexample_is_a_table_in_the_units_of_the_input():
    columns = "node,kind,day [GWh/d],day pressure min [bar]\n"
    folder = in_energy(columns + "In,entry,0..99,\nOut,exit,any 0..66,50\n")
    (folder / "nodes.csv").write_text(
        "id,pressure min [barg],pressure max [barg],height [m]\nIn,39,69,0\nOut,39,69,900\n"
    )
    (decision,) = certgas.validate(folder).decisions
    assert decision.counterexample == {"Out": Fraction(-55)}
    table = decision.table.read_text("utf-8-sig")
    assert "[GWh/d]" in table and "[barg]" in table and "Out,exit,66" in table
    (folder / "nominations.csv").write_text(table)
    (out,) = (each for each in certgas.load(folder).nodes if each.label == "Out")
    assert (out.supply, float(out.pressure[0])) == (-55, pytest.approx(50, abs=1e-9))
