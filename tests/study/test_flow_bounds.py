"""Bounds and short cuts that the user did not give must lose no design."""

import json
import random
from fractions import Fraction

import networkx
import pytest

import certgas
from certgas.formats.pandapipes.grids import with_grids
from certgas.options.study import StudyOptions
from certgas.study.loading import open_study
from certgas.support.graphs import blocks, maximum_flow
from tests.formats.samples import TWO_NODES, write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

NODES = "id,pressure min [bar],pressure max [bar]\n"
PIPES = "id,from,to,length [km],diameter [mm],roughness [mm]\n"
STATIONS = "id,from,to,ratio max,bypass,flow min [kg/s],flow max [kg/s],power max [MW]\n"
TIERS = NODES + "A,45,45\nB,54,70\nC,1,70"


def flows(amount, entry="A", leaving="B"):
    return f"node,day [kg/s]\n{entry},{amount}\n{leaving},{-amount}"


@pytest.fixture
def status(tmp_path):
    def validate(source, **options):
        return certgas.validate(source, proofs=tmp_path / "proofs", **options).decisions[0].status

    return validate


@pytest.mark.parametrize(("returning", "expected"), [(17, "feasible"), (16, "infeasible")])
def test_a_recycle_valve_keeps_a_station_above_its_least_flow(tables, status, returning, expected):
    folder = tables(
        nodes=TIERS,
        pipes=PIPES + "P,B,C,1,500,0.05",
        compressors=STATIONS + "K,A,B,1.5,no,22,,",
        valves=f"id,kind,from,to,bypass,flow max [kg/s]\nR,control valve,B,A,no,{returning}",
        nominations=flows(5),
    )
    assert status(folder) == expected
    assert status(folder, physics=2) == "infeasible"


@pytest.mark.parametrize(("most", "expected"), [(13.1, "feasible"), (12.9, "infeasible")])
def test_gas_flows_back_through_the_pipe_beside_a_station(tables, status, most, expected):
    # The pipe has α = 13.93, so 54 against 45 bar drive 8.0 kg/s back, and the station needs 13.0.
    folder = tables(
        nodes=NODES + "A,45,45\nB,54,70",
        pipes="id,from,to,length [km],diameter [mm],friction\nP,A,B,22.95,200,0.01",
        compressors=STATIONS + f"K,A,B,1.5,no,,{most},",
        nominations=flows(5),
    )
    assert status(folder) == expected


def test_only_arcs_on_a_cycle_with_a_source_of_head_may_exceed_the_injection(tables):
    folder = tables(
        nodes=NODES + "A,40,70\nB,40,70\nC,40,70\nD,40,70",
        pipes=PIPES + "P,A,B,50,200,0.05\nQ,B,C,50,500,0.05\nR,B,C,50,500,0.05",
        compressors=STATIONS + "K,A,B,1.5,yes,,,\nL,C,D,1.5,yes,,,\nM,C,D,1.5,yes,,,",
        nominations=flows(5, leaving="D"),
    )
    assert {arc.element for arc in certgas.load(folder).arcs if arc.flow[1] > 5} == {"K", "P"}


def test_matgas_keeps_the_cap_of_its_format(tmp_path):
    instance = certgas.load(write(tmp_path / "two.m", TWO_NODES))
    assert any(text.startswith("No flow exceeds 200") for text in instance.metadata.assumptions)


def test_external_grids_that_no_pipe_separates_still_feed_a_third(tables):
    folder = tables(
        nodes=NODES + "A,60,60\nTwin,60,60\nB,50,50\nLow,45,45",
        pipes="id,from,to,length [km],diameter [mm],friction\nP,B,Low,22.95,200,0.01",
        valves="id,kind,from,to,bypass\nV,valve,A,Twin,\nR,control valve,A,B,no",
        nominations="node,day [kg/s]\nB,0",
    )
    study = open_study([folder], StudyOptions())
    nomination = with_grids(*study.case("day"), ["A", "Twin", "Low"], study.options.reading)
    # With α = 13.93, 50 against 45 bar drive 5.84 kg/s.
    assert nomination.supplies["Low"][0] < -5.84


@pytest.mark.parametrize(
    ("stations", "factor"),
    [
        ("K,A,B,1.5,no,,30,\nBack,C,A,1.5,no,,,", 3),
        # From 45 to 54 bar, 1 kg/s takes 119791 · 4.378 · (1.2^0.2284 − 1) / 0.8 = 27.877 kW.
        ("K,A,B,1.5,yes,,,1", 1000 / 27.877 / 10),
    ],
)
def test_a_station_decides_the_capacity(tables, tmp_path, stations, factor):
    folder = tables(
        nodes=TIERS,
        pipes="id,kind,from,to\nP,short pipe,B,C",
        compressors=STATIONS + stations,
        nominations=flows(10, leaving="C"),
    )
    (bracket,) = certgas.capacity(folder, proofs=tmp_path / "proofs").brackets
    assert bracket.status == "settled"
    assert bracket.low <= factor < bracket.high


def test_an_unlimited_capacity_is_found_beyond_a_least_flow(tables, tmp_path):
    folder = tables(
        nodes=TIERS,
        pipes="id,kind,from,to\nP,short pipe,B,C",
        compressors=STATIONS + "K,A,B,1.5,no,40,,",
        nominations=flows(10, leaving="C"),
    )
    (bracket,) = certgas.capacity(folder, proofs=tmp_path / "proofs").brackets
    assert (bracket.status, bracket.low, bracket.high) == ("settled", 1000, None)


def test_a_capacity_near_zero_is_settled(tables, tmp_path):
    folder = tables(nodes=NODES + "A,40,60\nB,60,70")
    (bracket,) = certgas.capacity(folder, proofs=tmp_path / "proofs").brackets
    assert (bracket.status, bracket.low) == ("settled", 0)
    assert bracket.high <= Fraction(1, 1000)


def test_the_scope_names_a_default_ratio_that_can_bind(tables):
    def scope(lowest, **options):
        nodes = NODES + f"A,{lowest},60\nB,40,70"
        folder = tables(nodes=nodes, compressors="id,from,to\nK,A,B")
        proof = folder.with_suffix(".jsonl")
        return " ".join(certgas.solve(certgas.load(folder, **options), proof=proof).verdict.scope)

    assert "given for K. It is only about ratios up to 2" in scope(30)
    assert "given for K" not in scope(35) + scope(30, max_ratio=2)


def test_a_candidate_of_a_compiled_instance_may_be_shut(tables, tmp_path, status):
    """If it were open, the tie would fill the low tier."""
    folder = tables(
        nodes=NODES + "A,60,60\nB,40,70\nLow,5,10",
        candidates=PIPES.strip() + ",cost\ntie,A,Low,1,300,0.05,7",
    )
    assert status(certgas.load(folder), build=["tie"]) == "feasible"
    stored = write(tmp_path / "instance.json", json.dumps(certgas.load(folder).to_json()))
    required = certgas.load(stored, require=["tie"])
    assert certgas.solve(required, proof=tmp_path / "proof.jsonl").cost == 7


@pytest.mark.parametrize("seed", range(30))
def test_blocks_and_maximum_flows_are_those_of_networkx(seed):
    rng = random.Random(seed)
    edges = {edge: tuple(rng.sample(range(9), 2)) for edge in range(rng.randint(5, 16))}
    halves = networkx.Graph((f"{edge}", end) for edge, ends in edges.items() for end in ends)
    parts = networkx.biconnected_components(halves)
    expected = [
        sorted(int(e) for e in part if isinstance(e, str)) for part in parts if len(part) > 2
    ]
    assert sorted(blocks(9, edges)) == sorted(expected)
    capacity = {ends: rng.randint(0, 9) for ends in (*edges.values(), (0, 1), (7, 8))}
    graph = networkx.DiGraph((*ends, {"capacity": most}) for ends, most in capacity.items())
    assert maximum_flow(capacity, 0, 8) == networkx.maximum_flow_value(graph, 0, 8)


def test_the_shared_cases(shared, tmp_path, status):
    cases = shared / "faults" / "release-2"
    for name in "recycle-valve", "station-beside-pipe":
        assert status(cases / "readings" / name) == "feasible"
    (limited,) = certgas.capacity(cases / "runs/limited-by-station", proofs=tmp_path).brackets
    assert limited.status == "settled"
    assert limited.low <= 2 < limited.high
    (small,) = certgas.capacity(
        cases / "runs/capacity-undecided", build=["c0", "c4", "c5"], proofs=tmp_path
    ).brackets
    assert small.status == "settled"
    assert small.high <= Fraction(1, 1000)
