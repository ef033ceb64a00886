"""Project logic, choices, alternatives, outages and stages."""

import gzip
import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import certgas
from tests.cli.running import run_cli
from tests.commands.questions.studies import Tables, line, node, pipe, random_study

study_of = cache(random_study)
SEEDS = range(3)


def is_about(solution, folder):
    verdict = certgas.check(solution.proof, against=folder, exact=True)
    assert verdict.verified, verdict.reason
    return " ".join(verdict.scope)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_alternatives_are_those_of_enumeration(seed):
    study, expected = study_of(seed), []
    for design in study.designs():
        if not any(earlier <= design for earlier in expected):
            expected.append(design)
    *found, last = certgas.solve(study.write("study"), alternatives=9).alternatives
    assert [each.cost for each in found] == [study.cost(design) for design in expected]
    assert {frozenset(each.built) for each in found} == set(expected)
    assert (last.status, last.rank) == ("infeasible", len(expected) + 1)
    assert ", ".join(sorted(found[0].built)) in is_about(last, "study")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_design_with_or_without_a_candidate_is_that_of_enumeration(seed):
    study = study_of(seed)
    designs, folder = list(study.designs()), study.write("study")
    unbuilt = min({row["id"] for row in study.candidates} - designs[0])
    for option, name in ("require", unbuilt), ("exclude", min(designs[0])):
        costs = (study.cost(d) for d in designs if (name in d) == (option == "require"))
        solution = certgas.solve(folder, **{option: [name]}, baseline=True)
        assert (solution.cost, solution.baseline.cost) == (
            next(costs, None),
            study.cost(designs[0]),
        )
        assert name in is_about(solution, folder).split("only about")[1]
    assert solution.baseline.resumed


@pytest.mark.parametrize("seed", SEEDS)
def test_each_outage_is_decided_as_by_scip(seed):
    study = study_of(seed)
    design, folder = next(study.designs()), study.write("study")
    decisions = certgas.validate(folder, build=design, outages="all").decisions
    existing = [row["id"] for row in study.pipes + study.compressors]
    outages = [None, *(name for name in existing if name != "de" or "relay" not in design)]
    outages += [row["id"] for row in study.candidates if row["id"] in design]
    assert [(d.nomination, d.outage, d.status == "feasible") for d in decisions] == [
        (day, out, study.serves(design, day, out)) for day in ("mild", "cold") for out in outages
    ]
    assert "ab is out" in is_about(decisions[1], folder)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_design_against_outages_is_that_of_enumeration(seed):
    study, outages = study_of(seed), ["bc", "dc"]
    solution = certgas.solve(study.write("study"), outages=outages)
    assert solution.cost == next(map(study.cost, study.designs(outages)), None)
    lost = [out for out in outages if next(study.designs([out]), None) is None]
    assert list(solution.unsurvivable) == lost
    assert "elements out: bc, dc" in is_about(solution, "study")
    # An instance by itself has no network to compile again, and is copied instead.
    assert certgas.solve(replace(certgas.load("study")), outages=outages).cost == solution.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_a_schedule_is_that_of_enumeration(seed):
    study, rate = random_study(seed), Fraction(6, 100)
    study.years, study._known = {"mild": 2030, "cold": 2037}, study_of(seed)._known
    cost, schedule = next(study.schedules(rate))
    solution = certgas.solve(study.write("study"), discount_rate="6%")
    assert solution.cost == pytest.approx(cost, rel=1e-6)
    assert solution.to_json()["schedule"] == schedule and set(solution.built) == set(schedule)
    assert "6 % a year" in is_about(solution, "study")


def test_two_of_a_group_are_never_built():
    both = ("a", {"cost": 1, "group": "Route"}), ("b", {"cost": 2, "group": "route"})
    study = line(170, *both, ("c", {"cost": 9, "diameter": 600}))
    assert certgas.solve(study.write("study")).built == ("c",)


def test_a_replaced_pipe_takes_its_pressure_limit_with_it():
    study = line(50, ("new", {"cost": 5, "replaces": "LINE"}), ("loop", {"cost": 1}))
    study.pipes[0]["pressure max [bar]"] = 42
    assert certgas.solve(study.write("study")).built == ("new",)
    assert certgas.validate("study", build=["new"]).counts["feasible"] == 1


def test_what_must_be_built_may_still_be_shut():
    nodes = [node("In", 40, 50), node("Out", 60)]
    station = {"id": "station", "from": "In", "to": "Out"}
    study = Tables(nodes, [], {"day": {"In": 9, "Out": -9}}, compressors=[station])
    study.candidates = [pipe("short_circuit", "In", "Out", 1, cost=3)]
    assert certgas.solve(certgas.load(study.write("study")), require="short_circuit").cost == 3


def test_an_outage_is_more_than_a_flow_of_zero_and_leaves_the_loop():
    study = line(50, ("loop", {"cost": 4}))
    assert certgas.solve(study.write("study"), outages="all").built == ("loop",)


def test_the_years_do_not_contradict_each_other():
    thin, wide = {"cost": 10, "group": "r"}, {"cost": 15, "group": "r", "diameter": 600}
    study = line(100, ("thin", thin), ("wide", wide))
    study.nominations |= {"later": {"In": 200, "Out": -200}, "now": {"In": 20, "Out": -20}}
    study.years = {"now": 2030, "day": 2032, "later": 2040}
    result = run_cli("solve", study.write("study"), "--discount-rate", "0.25", "--json").json
    assert (result["schedule"], result["cost"]) == ({"wide": 2032}, "9.6")
    assert "wide in 2032" in run_cli("solve", "study", "--discount-rate", "0.25").out
    assert certgas.solve("study").schedule == {"wide": 2032}


def test_alternatives_come_with_ranks_and_extras_and_resume():
    folder = line(100, ("a", {"cost": 3}), ("b", {"cost": "4.5"})).write("study")
    first = run_cli("solve", folder, "--alternatives", 2, "--json")
    assert [(x["rank"], x["built"], x["resumed"]) for x in first.lines] == [
        (1, ["a"], False),
        (2, ["b"], False),
    ]
    more = run_cli("solve", folder, "--alternatives", 5, "--json")
    assert [(x["status"], x["resumed"]) for x in more.lines][1:] == [
        ("optimal", True),
        ("infeasible", False),
    ]
    table = " ".join(run_cli("solve", folder, "--exclude", "a").out.split())
    assert "cheapest of all 3 0 a without a 4.5 1.5 b" in table
    stopped = run_cli("solve", folder, "--alternatives", 2, "--proofs", "new", "--time-limit", 0)
    assert stopped.status == 3


def test_a_shorter_run_keeps_what_an_earlier_one_had_reached():
    folder = line(100, ("a", {"cost": 3})).write("study")
    proof = certgas.solve(folder, proofs="proofs").proof
    first = gzip.decompress(proof.read_bytes()).splitlines()[0]
    header = json.loads(first) | {"claim": {"kind": "bounded", "lower_bound": "0"}}
    proof.write_bytes(gzip.compress(json.dumps(header).encode()))
    stopped = certgas.solve(folder, proofs="proofs", time_limit=0)
    assert (stopped.status, stopped.cost, certgas.check(proof).cost) == ("bounded", 3, 3)
    assert certgas.solve(folder, proofs="proofs").status == "optimal"


def test_outages_that_no_design_survives_are_named():
    study = line(50, ("loop", {"cost": 4}))
    study.nodes.append(node("Farm", 20))
    study.pipes.append(pipe("spur", "Out", "Farm"))
    study.nominations["day"] |= {"Out": -45, "Farm": -5}
    result = run_cli("solve", study.write("study"), "--outages", "all", "--json")
    assert (result.json["status"], result.json["unsurvivable"]) == ("infeasible", ["spur"])
    assert all(certgas.check(x["proof"], against="study") for x in result.json["survival"])
    assert "survive: --outages line" in run_cli("solve", "study", "--outages", "all").out
    table = run_cli("validate", "study", "--build", "loop", "--outages", "all").out.split()
    rows = "Outage day (none) feasible line feasible spur infeasible loop feasible"
    assert f"{rows} Bottlenecks:" in " ".join(table)


@pytest.mark.parametrize("asked", [{"require": []}, {"require": ["a"]}, {"outages": ["line"]}])
def test_a_proof_does_not_pass_for_that_of_another_question(asked):
    folder = line(100, ("a", {"cost": 3}), ("b", {"cost": 4})).write("study")
    proof = Path(certgas.solve(folder, require="b", proof="p.jsonl").proof)
    first, *rest = proof.read_text().splitlines()
    header = json.loads(first)
    header["instance"]["note"]["options"] |= asked
    proof.write_text("\n".join([json.dumps(header), *rest]))
    assert certgas.check(proof) and not certgas.check(proof, against=folder)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, "solve --require wid", "--require names 'wid', which is not a candidate. Did you"),
        ({}, "solve --exclude ab", "--exclude names 'ab'"),
        ({}, "solve --require thin --exclude thin", "both name 'thin'"),
        ({}, "solve --require thin,wide", "'thin' and 'wide' are in group 'west'"),
        ({}, "solve --require cross --exclude relay", "'relay' (which 'cross' requires)"),
        ({}, "solve --outages ba", "--outages names 'ba'"),
        ({}, "solve --alternatives 0", "Give 1 or more"),
        ({}, "solve --discount-rate 0.05", "Add a `years` table"),
        ({}, "solve --discount-rate 5", "write 0.05"),
        ({}, "validate --build thin,wide", "are in group 'west'"),
        ({}, "capacity --build cross", "--build lacks 'relay' (which 'cross' requires)"),
        ({}, "validate --build relay --outages de", "'de', which is not there"),
        ({}, "capacity --at Z", "--at names 'Z'"),
        ({"requires": "ab"}, "solve", "line 5: 'cross' requires 'ab', which is not a candidate"),
        ({"requires": "cross"}, "solve", "requires itself"),
        ({"requires": "thin; wide"}, "solve", "'cross' can never be built"),
        ({"replaces": "thin"}, "solve", "replaces 'thin', which is not an element that exists"),
        ({"years": {"mild": 2030}}, "solve", "no year for nomination 'cold'"),
        ({"years": {"mild": 2030, "cold": ""}}, "solve", "year of nomination 'cold' is missing"),
        ({"years": {"mild": 2030.5, "cold": 2031}}, "solve", "is '2030.5'"),
        ({"years": {"mild": 2030, "colt": 2031}}, "solve", "no nomination 'colt'"),
    ],
)
def test_a_bad_question_is_refused_by_name(changes, arguments, message):
    study = random_study(0)
    study.years = changes.get("years", {})
    study.candidates[-1] |= {"requires": "relay"} | ({} if study.years else changes)
    result = run_cli(*arguments.split(), study.write("study"))
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err
