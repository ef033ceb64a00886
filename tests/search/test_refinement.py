"""Designs between the outer and the inner model of a power limit, against the formula."""

import json
import math

import pytest
from scipy.optimize import brentq

import certgas
from certgas.proof.reading import read_proof
from tests.physics.test_power import SQUARED, megawatts

GAS = "temperature [°C],molar mass [kg/kmol],compressibility\n15,18,0.9"
NEEDED = megawatts(100, 1.4)


@pytest.fixture
def line(tables):
    """The station lifts 100 kg/s from 40 to 56 bar. The entry could give more."""

    def make(share, **more):
        files = {
            "nodes": "id,pressure min [bar],pressure max [bar]\nA,38,40\nB,56,74",
            "pipes": "id,from,to",
            "compressors": f"id,from,to,power max [MW],bypass\nC,A,B,{share * NEEDED:.12f},no",
            "nominations": "node,day [kg/s]\nA,0..130\nB,-100",
        }
        return tables(gas=GAS, **files | more)

    return make


def decided(folder, proofs, **options):
    decisions = certgas.validate(folder, proofs=proofs, **options).decisions
    assert all(certgas.check(each.proof, against=[folder]).verified for each in decisions)
    return decisions


def points(proof):
    return read_proof(proof)[1].instance.options.refined


@pytest.mark.parametrize(("share", "status"), [(1.001, "feasible"), (0.999, "infeasible")])
def test_a_tenth_of_a_percent_decides_and_the_proof_is_resumed(line, tmp_path, share, status):
    (first,), (again,) = (decided(line(share), tmp_path / "proofs") for _ in range(2))
    assert (first.status, again.status, again.resumed) == (status, status, True)
    assert [point.element for point in points(first.proof)] == ["C"]


def test_a_station_exactly_at_its_limit_is_not_settled(line, tmp_path):
    (decision,) = decided(line(1 + 2e-6), tmp_path / "proofs")
    assert decision.status == "undecided"
    assert "not settled" in decision.reason and "power limit of 'C' (100 kg/s" in decision.reason


SPARE = "id,kind,cost,from,to\nD,compressor,40,A,B"


@pytest.mark.parametrize(("share", "cost"), [(1.001, 0), (0.999, 40)])
def test_the_cheapest_design_is_refined_from_files_and_after_load(line, tmp_path, share, cost):
    folder = line(share, candidates=SPARE)
    for given in folder, certgas.load(folder):
        solution = certgas.solve(given, proof=tmp_path / "p.jsonl")
        assert (solution.status, solution.cost, solution.doubts) == ("optimal", cost, ())
        assert certgas.check(solution.proof, against=[folder]).verified


def test_an_instance_file_is_not_refined_and_keeps_the_dearer_plan(line, tmp_path):
    path = tmp_path / "instance.json"
    path.write_text(json.dumps(certgas.load(line(1.001, candidates=SPARE)).to_json()))
    solution = certgas.solve(path, proof=tmp_path / "p.jsonl")
    assert (solution.status, solution.lower_bound, solution.cost) == ("bounded", 0, 40)
    assert "Give the files" in solution.doubts[0]


@pytest.mark.parametrize(("share", "doubts"), [(1.1, 0), (0.999, 1)])
def test_scip_says_when_its_design_may_need_the_outer_model(line, tmp_path, share, doubts):
    solution = certgas.solve(line(share), proof=tmp_path / "p.jsonl", engine="scip")
    assert (solution.status, len(solution.doubts)) == ("optimal", doubts)


def test_every_nomination_outage_and_alternative_is_refined(line, tmp_path):
    stations = "\n".join(f"{name},A,B,{1.001 * NEEDED},no" for name in ("C", "E"))
    folder = line(
        1,
        compressors=f"id,from,to,power max [MW],bypass\n{stations}",
        nominations="node,day [kg/s],night [kg/s]\nA,0..130,0..130\nB,-100,-100.3",
        candidates=f"{SPARE}\nF,compressor,50,A,B",
    )
    statuses = [each.status for each in decided(folder, tmp_path / "each", outages=["C"])]
    assert statuses == ["feasible", "feasible", "feasible", "infeasible"]
    found = certgas.solve(folder, outages=["C"], alternatives=2, proofs=tmp_path / "designs")
    assert [(each.status, each.cost) for each in found.alternatives] == [
        ("optimal", 40),
        ("optimal", 50),
    ]
    assert all(certgas.check(each.proof, against=[folder]).verified for each in found.alternatives)


def test_brackets_hold_the_true_limit(line, tmp_path):
    folder = line(0.9)
    for command, true in (certgas.capacity, 0.9), (certgas.shortfall, 10):
        (found,), (again,) = (command(folder, proofs=tmp_path / "p").brackets for _ in range(2))
        assert (found.status, again.resumed) == ("settled", True)
        assert found.low <= true <= found.high
        assert all(certgas.check(proof, against=[folder]).verified for proof in found.proofs)


@pytest.mark.parametrize(("share", "status"), [(1.001, "feasible"), (0.999, "infeasible")])
def test_two_stations_that_may_share_the_flow_in_any_way(tables, tmp_path, share, status):
    """Each feeds the city through a pipe of its own, so neither its flow nor its ratio is fixed."""
    alpha = 0.01 * 50_000 * SQUARED / (0.6 * (math.pi * 0.6**2 / 4) ** 2) / 1e10

    def needs(flow, length):
        return megawatts(flow, math.sqrt(50**2 + length * alpha * flow**2) / 40)

    even = brentq(lambda flow: needs(flow, 1) - needs(150 - flow, 2), 1, 149)
    most = share * needs(even, 1)
    folder = tables(
        gas=GAS,
        nodes="id,pressure min [bar],pressure max [bar]\nA,38,40\nU,1,80\nV,1,80\nB,50,80",
        pipes="id,from,to,length [km],diameter [m],friction\nu,U,B,50,0.6,0.01\nv,V,B,100,0.6,0.01",
        compressors=f"id,from,to,power max [MW],bypass\nC,A,U,{most},no\nD,A,V,{most},no",
        nominations="node,day [kg/s]\nA,150\nB,-150",
    )
    assert [each.status for each in decided(folder, tmp_path / "proofs")] == [status]


def test_proofs_with_different_points_make_one_filing(line, tmp_path):
    folder, proofs = line(0.999, candidates=f"{SPARE}\nF,compressor,50,A,B"), tmp_path / "proofs"
    certgas.solve(folder, alternatives=2, proofs=proofs)
    certgas.capacity(folder, proofs=proofs)
    assert len({points(proof) for proof in proofs.glob("*.gz")}) > 1
    bag = certgas.archive(proofs, tmp_path / "bag", against=folder).path
    assert certgas.audit(bag).verified


def test_a_proof_must_list_the_points_that_its_rows_come_from(line, tmp_path):
    folder, proof = line(0.999), tmp_path / "p.jsonl"
    certgas.solve(folder, proof=proof)
    first, *rest = proof.read_text().splitlines()
    for stated, words in (
        ([], "operating range"),
        ([["C", "-1", "40", "56"]], "negative"),
        ([["C", "100"]], "wrong type"),
        ([7], "wrong type"),
    ):
        header = json.loads(first)
        header["instance"]["note"]["options"]["refined"] = stated
        proof.write_text("\n".join([json.dumps(header), *rest, ""]))
        result = certgas.check(proof, against=[folder])
        assert not result.verified and words in result.reason
