"""Capacity and shortfall."""

import json
import math
import signal
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import certgas
from certgas.commands.brackets import bisection
from tests.cli.running import run_cli
from tests.commands.questions.studies import Tables, node, one_pipe, pipe, random_study, scaled

QUESTIONS = certgas.capacity, certgas.shortfall
SOUND_SPEED_SQUARED = 0.9 * 8314.4626 * 288 / 18
MOST = math.sqrt(
    (70e5**2 - 40e5**2) * math.pi**2 * 0.4**5 / (16 * 0.01 * 50e3 * SOUND_SPEED_SQUARED)
)
"""What `one_pipe` carries, by Weymouth's formula."""


def settled(result, folder):
    for bracket in result.brackets:
        assert bracket.status == "settled", bracket.reason
        for proof in bracket.proofs:
            verdict = certgas.check(proof, against=folder, exact=True)
            assert verdict.verified, verdict.reason
        if bracket.low and bracket.high:
            assert bracket.low <= bracket.high <= bracket.low * Fraction("1.005")
    return result.brackets


@pytest.mark.parametrize(
    ("question", "flows", "options", "answer"),
    [
        ("capacity", {"In": 50, "Out": -50}, {}, MOST / 50),
        ("capacity", {"In": 900, "Out": -900}, {}, MOST / 900),
        ("capacity", {"In": (0, 55), "Out": -50}, {}, 1.1),
        ("capacity", {"In": 5, "Out": -5}, {"at": "Out"}, MOST),
        ("capacity", {"In": (0, 55), "Out": 0}, {"at": "Out"}, 55),
        ("shortfall", {"In": 80, "Out": -80}, {}, 80 - MOST),
        ("shortfall", {"In": (70, 99), "Out": (-90, -75)}, {}, 75 - MOST),
        ("shortfall", {"In": (0, 30), "Out": -50}, {}, 20),
        ("shortfall", {"In": 50, "Out": -50}, {}, 0),
    ],
)
def test_one_pipe_obeys_the_formula(question, flows, options, answer):
    folder = one_pipe(**flows).write("study")
    (bracket,) = settled(getattr(certgas, question)(folder, **options), folder)
    assert float(bracket.low) <= answer <= float(bracket.high)


@pytest.mark.parametrize("seed", range(3))
def test_a_capacity_agrees_with_scip(seed):
    study = random_study(seed)
    del study.nominations["mild"]
    flows, folder = study.nominations["cold"], study.write("study")

    def with_offtake(offtake):
        wanted = flows | {"E": -offtake}
        if isinstance(flows["A"], tuple):
            return wanted
        factor = (offtake - flows["C"]) / (flows["A"] + flows["B"])
        return wanted | scaled({"A": flows["A"], "B": flows["B"]}, factor)

    for at, flows_at in (None, lambda factor: scaled(flows, factor)), ("E", with_offtake):
        (bracket,) = settled(certgas.capacity(folder, at=at), folder)
        assert study.carries(flows_at(bracket.low))
        assert not any(study.carries(flows_at(bracket.high * more)) for more in (1, 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_shortfall_agrees_with_scip(seed):
    study = random_study(seed)
    del study.nominations["mild"]
    flows, folder = study.nominations["cold"], study.write("study")
    (bracket,) = settled(certgas.shortfall(folder), folder)
    assert not study.carries_cut_by(flows, bracket.low)
    assert bracket.low < sum(bracket.curtailed.values()) <= bracket.high
    left = {name: flows[name] + bracket.curtailed.get(name, 0) for name in "CE"}
    assert study.carries(left | {"A": (0, 200), "B": (0, flows["B"])})


def test_a_shortfall_names_the_places_that_are_short_and_no_other():
    demands = {"North": 80, "Fine": 30, "South": 70, "Idle": 1}
    nodes = [node(name, 40) for name in ("In", *demands)]
    flows = {"In": (0, 999)} | {name: -flow for name, flow in demands.items()}
    folder = Tables(nodes, [pipe(f"to{n}", "In", n) for n in demands], {"day": flows}).write("s")
    cuts = run_cli("shortfall", folder, "--json").json["curtailed"]
    assert {name: float(cut) for name, cut in cuts.items()} == pytest.approx(
        {"North": 80 - MOST, "South": 70 - MOST}, abs=0.08
    )


def station_with_a_least_flow(flow):
    """Up to 21 kg/s pass its bypass, and it compresses from 50 on. Between, nothing works."""
    nodes = [node("In", 40, 45), node("Mid", 1), node("Half", 1), node("Out", 40)]
    station = {"id": "station", "from": "In", "to": "Mid", "flow min [kg/s]": 50, "bypass": "no"}
    pipes = [pipe("first", "Mid", "Half", 25), pipe("second", "Half", "Out", 25)]
    study = Tables(nodes, pipes, {"day": {"In": flow, "Out": -flow}})
    study.compressors = [station]
    valve = "id,from,to\nbypass,In,Mid\n"
    (study.write("study") / "valves.csv").write_text(valve)
    return "study"


@pytest.mark.parametrize("flow", [10, 30])
def test_the_refutation_covers_flows_beyond_a_gap(flow):
    folder = station_with_a_least_flow(flow)
    assert certgas.validate(folder).counts["feasible"] == (flow == 10)
    (bracket,) = settled(certgas.capacity(folder), folder)
    assert float(bracket.low) <= MOST / flow <= float(bracket.high)
    assert "or any larger one" in certgas.check(bracket.proofs[1]).scope[-1]


def test_the_search_alone_finds_the_bracket_where_bisection_finds_no_plan(monkeypatch):
    monkeypatch.setattr(bisection, "_plan_near", lambda *given, **named: None)
    monkeypatch.setattr(bisection, "WIDTH", Fraction(1, 5))
    (bracket,) = certgas.capacity(station_with_a_least_flow(30)).brackets
    assert bracket.status == "settled" and bracket.low <= MOST / 30 <= bracket.high
    assert all(certgas.check(proof, against="study") for proof in bracket.proofs)
    assert certgas.capacity("study").brackets[0].resumed


def test_an_end_that_does_not_exist_is_null():
    study = one_pipe()
    study.nodes = [node("In", 10, 20), node("Out", 40)]
    folder = study.write("never")
    (capacity,), (shortfall,) = (settled(f(folder), folder) for f in QUESTIONS)
    assert (capacity.low, capacity.high, shortfall.low, shortfall.high) == (None, 0, 50, None)

    study = one_pipe()
    study.pipes = [{"id": "stub", "kind": "short pipe", "from": "In", "to": "Out"}]
    result = run_cli("capacity", study.write("always"), "--json")
    assert (result.status, result.json["high"], len(result.json["proofs"])) == (0, None, 1)


def test_a_capacity_of_zero_has_a_bracket_all_the_same():
    study = one_pipe()
    study.nodes.append(node("Island", 1))
    study.nominations["day"] |= {"Out": -45, "Island": -5}
    (bracket,) = settled(certgas.capacity(study.write("study")), "study")
    assert bracket.low == 0 < bracket.high <= Fraction("1e-6")


def test_no_instance_is_scaled_against_the_cap_of_its_compilation():
    compiled = certgas.load(one_pipe(In=80, Out=-80).write("study"))
    assert settled(certgas.capacity(compiled), "study")[0].low > 0.73
    assert "Give the files" in certgas.capacity(replace(compiled)).brackets[0].reason
    own = replace(compiled, notes={}, arcs=(replace(compiled.arcs[0], flow=(-999, 999), notes={}),))
    Path("own.json").write_text(json.dumps(own.to_json()))
    for ask, answer in zip(QUESTIONS, (MOST / 80, 80 - MOST), strict=True):
        (bracket,) = settled(ask("own.json"), "own.json")
        assert bracket.low <= answer <= bracket.high


def test_a_slow_refutation_leaves_a_wider_bracket_from_which_the_next_run_goes_on(monkeypatch):
    folder, heard = station_with_a_least_flow(50), []

    def stop_at_the_first_refutation(bracket):
        heard.append(bracket)
        if len(heard) == 2:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(bisection, "FIRST_TRY_SECONDS", 0)
    monkeypatch.setattr(bisection, "WIDER_WIDTHS", (Fraction(1, 4), Fraction(1, 8)))
    result = certgas.capacity(folder, on_step=stop_at_the_first_refutation)
    (wide,) = result.brackets
    assert (result.exit_status, wide.status, wide.reason) == (3, "undecided", "interrupted")
    assert wide.low <= MOST / 50 < wide.high / Fraction("1.01")
    assert all(certgas.check(proof, against=folder) for proof in wide.proofs)

    kept = wide.proofs[0].stat().st_ino
    (narrow,) = settled(certgas.capacity(folder), folder)
    assert (narrow.resumed, narrow.proofs[0].stat().st_ino) == (False, kept)
    assert certgas.capacity(folder, time_limit=0).brackets[0].resumed
    station_with_a_least_flow(51)
    line = run_cli("capacity", folder, "--time-limit", 0, "--json")
    assert (line.status, line.json["low"], line.json["proofs"]) == (3, None, [])


def test_a_bad_nomination_spoils_no_other_on_several_processes():
    study = one_pipe()
    study.nominations["free"] = {"In": (0, 9), "Out": (-9, 0)}
    result = run_cli("capacity", study.write("study"), "--jobs", 2, "--json")
    assert {x["nomination"]: x["status"] for x in result.lines} == {
        "day": "settled",
        "free": "error",
    }
    assert result.status == 2 and "free: It has no fixed flow" in result.err
