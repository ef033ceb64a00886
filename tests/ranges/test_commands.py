"""`any` ranges in each command, on networks whose answers are worked out on paper."""

import gzip
import json
import math
import re
import shutil
from fractions import Fraction

import pytest

import certgas
from certgas.support.errors import InputError, InputWarning
from tests.checker.building import encoded
from tests.checker.test_spec import EXAMPLES
from tests.cli.running import run_cli

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

NODES = "id,pressure min [bar],pressure max [bar]\n"
PIPES = "id,from,to,length [km],diameter [mm],friction\n"
FLOWS = "node,kind,sold [kg/s]\n"
ALPHA = 0.011 * 50_000 * 340**2 / (0.5 * (math.pi * 0.5**2 / 4) ** 2) / 1e10
"""Each pipe loses α q² in bar²."""
LINE = {
    "gas": "sound speed [m/s]\n340",
    "nodes": NODES + "A,40,70\nB,40,70\nC,40,70",
    "pipes": PIPES + "AB,A,B,50,500,0.011\nBC,B,C,50,500,0.011",
    "nominations": FLOWS + "A,entry,any 0..90\nB,exit,any 0..60\nC,exit,any 0..60",
    "candidates": "id,loop of,cost\nfirst,AB,7\nsecond,BC,5",
}
ROOM = (70**2 - 40**2) / ALPHA
"""The squares of the two flows may add up to this, which is about 100². The worst is 90² + 60²."""
STATION = {
    "gas": LINE["gas"],
    "nodes": NODES + "A,40,50\nB,40,70\nC,40,70",
    "pipes": PIPES + "BC,B,C,50,500,0.011",
    "valves": "id,from,to\nbypass,A,B",
    "nominations": FLOWS + "A,entry,0..200\nC,exit,any 10..90",
}
BYPASSED = math.sqrt((50**2 - 40**2) / ALPHA)


def station(least):
    return f"id,from,to,flow min [kg/s],ratio max,bypass\nstation,A,B,{least},1.4,no"


def decide(folder, tmp_path, **keywords):
    return certgas.validate(folder, proofs=tmp_path / "proofs", **keywords).decisions


def matches(proof, folder):
    return run_cli("check", proof, "--against", folder)


def test_a_counterexample_is_a_member_whose_table_fails_by_itself(tables, tmp_path):
    result = run_cli("validate", folder := tables(**LINE), "--proofs", tmp_path, "--json").json
    assert (result["status"], result["counterexample"]) == (
        "infeasible",
        {"A": 90, "B": -30, "C": -60},
    )
    assert matches(result["proof"], folder).status == 0
    shutil.copy(result["table"], (alone := tables(**LINE)) / "nominations.csv")
    assert [d.status for d in decide(alone, tmp_path)] == ["infeasible"]
    text = " ".join(run_cli("validate", folder, "--proofs", tmp_path).out.split())
    assert "sold-counterexample.csv fails" in text and "40 bar" in text

    (built,) = certgas.validate(folder, proofs=tmp_path, build=["first"]).decisions
    assert (built.status, built.counterexample) == ("feasible", None)
    assert not (tmp_path / "sold-counterexample.csv").exists()


def test_a_failure_between_the_corners_is_found(tables, tmp_path):
    (decision,) = decide(tables(**STATION, compressors=station(55)), tmp_path)
    assert BYPASSED < -decision.counterexample["C"] < 55


def test_members_may_be_run_in_different_ways(tables, tmp_path):
    (decision,) = decide(tables(**STATION, compressors=station(50)), tmp_path)
    assert decision.status == "feasible"
    assert certgas.check(decision.proof).policies > 1


HELD = {"nodes": NODES + "A,70,70\nB,40,70\nC,40,70"}


def test_an_entry_may_be_held_at_the_highest_pressure_of_all(tables, tmp_path):
    solution = certgas.solve(folder := tables(**LINE | HELD), proof=tmp_path / "p.jsonl.gz")
    assert (solution.status, solution.built) == ("optimal", ("second",))
    assert matches(solution.proof, folder).status == 0


def test_a_station_cannot_use_the_room_behind_a_held_entry(tables, tmp_path):
    # D has at least 47.2 bar, and its station lifts that by half: 70.8 bar, where B allows 70.
    changed = {
        "nodes": HELD["nodes"] + "\nD,47.2,50",
        "nominations": FLOWS + "A,entry,0..90\nD,entry,10\nC,exit,any 10..20",
        "compressors": "id,from,to,ratio min,ratio max,bypass\nstation,D,B,1.5,2,no",
    }
    assert [d.status for d in decide(tables(**LINE | changed), tmp_path)] == ["infeasible"]


def test_if_no_member_works_one_is_named(tables, tmp_path):
    flows = FLOWS + "A,entry,0..5\nC,exit,any 10..20"
    (decision,) = decide(tables(**LINE | {"nominations": flows}), tmp_path)
    assert 10 <= -decision.counterexample["C"] <= 20


def test_the_cheapest_design_serves_every_member(tables, tmp_path):
    # With the second loop the worst is 90² + 30², which is within the room.
    solution = certgas.solve(folder := tables(**LINE), proof=tmp_path / "p.jsonl.gz")
    assert (solution.status, solution.built, solution.verdict.ranges) == ("optimal", ("second",), 1)
    assert list(solution.to_json()["members"].values()) == [{"A": 90, "B": -30, "C": -60}]
    assert any("the customers choose the flows at A, B, C" in s for s in solution.verdict.scope)
    assert matches(solution.proof, folder).status == 0
    text = certgas.explain(solution.proof).text()
    assert "every member has an operating point" in text and "90 at A" in text
    lowest = math.sqrt(70**2 - ALPHA * (90**2 + 30**2))
    assert re.search(rf"C +sold +{lowest:.2f} +40", text), text
    assert run_cli("report", solution.proof, "--out", page := tmp_path / "r.html").status == 0
    assert "Deciding member" in page.read_text(encoding="utf-8")


def test_ranges_go_with_ordinary_nominations_years_and_outages(tables, tmp_path):
    changed = {
        "nominations": "node,kind,now [kg/s],sold [kg/s]\nA,entry,30,any 0..90\n"
        "B,exit,10,any 0..60\nC,exit,20,any 0..60",
        "years": "nomination,year\nnow,2030\nsold,2031",
    }
    folder = tables(**LINE | changed)
    staged = certgas.solve(folder, proof=tmp_path / "a.jsonl.gz", discount_rate="0.25")
    assert (staged.status, staged.cost, staged.schedule) == ("optimal", 4, {"second": 2031})
    # With BC out its loop takes its place, and so the first pipe needs a loop too.
    secure = certgas.solve(folder, proof=tmp_path / "b.jsonl.gz", outages=["BC"])
    assert (secure.status, secure.cost, secure.verdict.ranges) == ("optimal", 12, 2)
    assert [matches(each.proof, folder).status for each in (staged, secure)] == [0, 0]
    decisions = decide(folder, tmp_path, build=["first"], outages=["BC"])
    assert [d.status for d in decisions] == ["feasible", "infeasible"] * 2


@pytest.mark.parametrize(
    ("at", "expected"),
    [
        (None, math.sqrt(ROOM / (90**2 + 60**2))),
        ("A", math.sqrt(ROOM - 60**2)),
        ("C", math.sqrt(ROOM - 90**2)),
    ],
)
def test_the_capacity_is_that_of_the_worst_member(tables, tmp_path, at, expected):
    folder = tables(**LINE)
    (bracket,) = certgas.capacity(folder, proofs=tmp_path / "p", at=at).brackets
    assert (bracket.status, bracket.nominated) == ("settled", "infeasible")
    assert bracket.low < expected < bracket.high <= bracket.low * Fraction("1.005")
    assert [matches(proof, folder).status for proof in bracket.proofs] == [0, 0]
    assert certgas.capacity(folder, proofs=tmp_path / "p", at=at).brackets[0].resumed
    assert "`any` range" in certgas.explain(bracket.proofs[0]).title


def test_a_booking_that_the_entries_cannot_fill_has_no_limit(tables, tmp_path):
    (bracket,) = certgas.capacity(tables(**LINE), proofs=tmp_path, at="B", build=["first"]).brackets
    assert (bracket.status, bracket.high) == ("settled", None)


def test_a_margin_holds_at_an_exit_that_may_take_nothing(tables, tmp_path):
    flows = FLOWS + "A,entry,0..99\nB,exit,any 0..95\nC,exit,any 0..1"
    folder = tables(**LINE | {"nominations": flows, "nodes": NODES + "A,40,70\nB,20,70\nC,40,70"})
    assert [d.status for d in decide(folder, tmp_path)] == ["feasible"]
    assert [d.status for d in decide(folder, tmp_path, margin=5)] == ["infeasible"]


def test_what_cannot_be_proved_is_open(tables, tmp_path):
    # At rest C is exactly at its ceiling, which the format cannot tell from being above it.
    nodes, flows = NODES + "A,40,80\nB,70,70\nC,40,70", FLOWS + "A,entry,0..99\nC,exit,any 0..9"
    folder = tables(**LINE | {"nodes": nodes, "nominations": flows})
    (decision,) = decide(folder, tmp_path)
    assert decision.status == "undecided" and "% of the members" in decision.reason
    solution = certgas.solve(folder, proof=tmp_path / "p.jsonl.gz")
    assert (solution.status, solution.cost, solution.exit_status) == ("bounded", None, 3)


def test_a_range_that_was_written_by_hand_is_explained(tmp_path):
    steps = next(steps for tag, steps in EXAMPLES if tag == "verify=point")
    (proof := tmp_path / "p.jsonl").write_bytes(encoded(steps))
    assert "every member has an operating point" in certgas.explain(proof).text()


def without_ranges(lines):
    first = json.loads(lines[0])
    first["further"]["count"] -= 1
    start = max(i for i, line in enumerate(lines) if line.startswith(b'{"step":"tree"'))
    further = [line for line in lines if line.startswith(b'{"step":"nomination"')]
    return [json.dumps(first).encode() + b"\n", *further, *lines[start:]]


def test_a_proof_that_leaves_out_the_range_does_not_match(tables, tmp_path):
    solution = certgas.solve(folder := tables(**LINE), proof=tmp_path / "p.jsonl.gz")
    lines = gzip.decompress(solution.proof.read_bytes()).splitlines(keepends=True)
    (forged := tmp_path / "forged.jsonl").write_bytes(b"".join(without_ranges(lines)))
    assert certgas.check(forged).verified
    result = matches(forged, folder)
    assert result.status == 1 and "every member of 'sold'" in result.out


@pytest.mark.parametrize("booking", ["any 0..59", "any 0..61", "0..60"])
def test_a_refutation_does_not_match_other_bookings(tables, tmp_path, booking):
    flows = LINE["nominations"].replace("C,exit,any 0..60", f"C,exit,{booking}")
    (decision,) = decide(tables(**LINE), tmp_path)
    result = matches(decision.proof, tables(**LINE | {"nominations": flows}))
    # The member is still a member of a wider range, where it refutes just the same.
    assert result.status == (0 if booking == "any 0..61" else 1), result.out


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("A,entry,any 0..5\nC,exit,any 6..9", "no choice within the `any` ranges balances"),
        ("A,entry,0..9\nC,exit,any 6", "Give `any` both ends"),
        ("A,entry,0..9\nC,exit,any", "Give `any` both ends"),
        ("A,entry,0..9\nC,exit,any 6..2", "kg/s"),
    ],
)
def test_a_bad_range_is_refused(tables, tmp_path, cells, message):
    with pytest.raises(InputError, match=message):
        certgas.solve(tables(**LINE | {"nominations": FLOWS + cells}), proof=tmp_path / "p.jsonl")


@pytest.mark.parametrize(
    "command",
    [
        "shortfall",
        "convert --out i.json",
        "solve --engine scip",
        "solve --friction colebrook",
        "capacity --at B",
    ],
)
def test_what_cannot_take_ranges_says_so(tables, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    flows = FLOWS + "A,entry,0..90\nB,exit,5\nC,exit,any 0..60"
    name, *flags = command.split()
    result = run_cli(name, tables(**LINE | {"nominations": flows}), *flags)
    assert result.status == 2 and "`any` range" in " ".join(result.err.split())


def test_an_operators_range_at_an_exit_is_pointed_out(tables, tmp_path):
    folder = tables(**LINE | {"nominations": FLOWS + "A,entry,0..90\nC,exit,0..900"})
    with pytest.warns(InputWarning, match="operator chooses what leaves at C.*`any`"):
        solution = certgas.solve(folder, proof=tmp_path / "p.jsonl.gz")
    assert any("The operator chooses the flows at A, C" in s for s in solution.verdict.scope)


@pytest.mark.parametrize(("case", "expected"), [("ring-10", "1.0207"), ("tree-12", "0.7691")])
def test_the_known_capacities(shared, tmp_path, case, expected):
    (bracket,) = certgas.capacity(shared / "data" / "ranges" / case, proofs=tmp_path).brackets
    assert bracket.status == "settled" and bracket.low < Fraction(expected) < bracket.high
