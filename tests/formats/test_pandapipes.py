"""Networks of pandapipes, against what pandapipes itself finds in them.

The example holds its results. The other networks need a Python with pandapipes, whose pins do not
fit ours: `.ci/run` makes one, and CERTGAS_PANDAPIPES names another.
"""

import json
import os
import subprocess
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import certgas
from certgas.proof.reading import read_proof
from certgas.results.colebrook import recompute
from tests.cli.running import run_cli

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/pandapipes"
TOWN = EXAMPLE / "town.json"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    python = Path(os.environ.get("CERTGAS_PANDAPIPES", ROOT / ".venv/pandapipes/bin/python"))
    if not python.exists():
        pytest.skip("there is no Python with pandapipes; .ci/run makes one")
    folder = tmp_path_factory.mktemp("pandapipes")
    oracle = Path(__file__).with_name("pandapipes_oracle.py")
    subprocess.run([python, "-I", oracle, folder], check=True, capture_output=True)
    return folder


def gauge_pressures(path):
    """By junction, those of the plan and those of the model check."""
    header = read_proof(certgas.solve(path, proof="p.jsonl").proof)[1]
    real = [node.notes["kind"] != "auxiliary" for node in header.instance.nodes]
    air = np.array([float(F(node.notes.get("air", "1.01325"))) for node in header.instance.nodes])
    found = recompute(header.instance, header.plan)
    return (found.planned - air)[real], (found.pressure - air)[real]


def table(net, name):
    return json.loads(net["_object"][name]["_object"])


def edited(name, row=0, path="net.json", **cells):
    """The example with these cells changed. A new column is empty in the other rows."""
    net = json.loads(TOWN.read_text(encoding="utf-8"))
    net["_object"].setdefault(name, dict(net["_object"]["sink"]))
    frame = table(net, name)
    for column, value in cells.items():
        if column not in frame["columns"]:
            frame["columns"].append(column)
            frame["data"] = [[*each, None] for each in frame["data"]]
        frame["data"][row][frame["columns"].index(column)] = value
    net["_object"][name]["_object"] = json.dumps(frame)
    return written(path, json.dumps(net))


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def status(*inputs, **options):
    (decision,) = certgas.validate(*inputs, proofs="proofs", **options).decisions
    return decision.status


def test_the_example_has_the_pressures_that_pandapipes_saved_in_it():
    rows = table(json.loads(TOWN.read_text(encoding="utf-8")), "res_junction")["data"]
    theirs = np.array([row[0] for row in rows if row[0] is not None])
    planned, checked = gauge_pressures(TOWN)
    assert checked == pytest.approx(theirs, abs=0.02)
    assert 0.05 < abs(planned - theirs).max() < 0.3


def test_turbulent_networks_agree_within_2_percent_of_the_drop(simulated):
    compared = set()
    for results in simulated.glob("*.found"):
        found, path = json.loads(results.read_text(encoding="utf-8")), results.with_suffix(".json")
        if "pump" in path.stem or "versatility" in path.stem:
            with pytest.raises(certgas.InputError, match="--relax pump"):
                certgas.load(path)
            assert status(path, relax="pump", max_ratio=3) == "feasible"
        elif found["reynolds"] > 20_000:
            theirs = np.array(found["barg"])
            assert gauge_pressures(path)[1] == pytest.approx(theirs, abs=0.02 * np.ptp(theirs))
            compared.add(path.stem)
    assert compared >= {"pipe_1_PC", "H_net_PC", "two_valves_PC", "transit", "circuit", "hydrogen"}
    assert "slopes" in compared


def test_the_output_of_the_stanet_converter_is_read(simulated):
    theirs = json.loads((simulated / "stanet.found").read_text(encoding="utf-8"))["barg"]
    planned, _ = gauge_pressures(simulated / "stanet.json")
    assert planned == pytest.approx(theirs, abs=0.03 * np.ptp(theirs))


def test_schutterwald_is_decided_and_warned_about(simulated):
    (path,) = simulated.glob("*schutterwald*.json")
    found = json.loads(path.with_suffix(".found").read_text(encoding="utf-8"))["barg"]
    least = f"{min(found) + 0.05 * np.ptp(found):.6f}"
    result = run_cli("validate", path, "--pressure-min", least, "--json")
    assert (result.status, result.json["status"]) == (0, "feasible")
    assert result.err.count("Colebrook") == 1
    assert 0.1 < -result.json["model_check"]["difference_bar"] / np.ptp(found) < 0.3


def test_every_version_of_the_format_gives_the_same_network(simulated):
    instances = [certgas.load(path) for path in simulated.glob("example_*_gas.json")]
    laws = {tuple((arc.id, arc.alpha, arc.flow) for arc in each.arcs) for each in instances}
    assert len(instances) > 10
    assert len(laws) == 1


def test_the_example_is_solved_and_matches_its_files():
    solution = certgas.solve(EXAMPLE, proof="p.jsonl")
    assert status(EXAMPLE) == "infeasible"
    assert (solution.built, solution.plan_exact) == (("west road loop",), True)
    assert certgas.check("p.jsonl", against=[EXAMPLE]).verified
    others = [EXAMPLE / "nodes.csv", EXAMPLE / "candidates.csv"]
    assert not certgas.check("p.jsonl", against=[edited("pipe", loss_coefficient=41), *others])


def test_what_is_absent_is_listed():
    instance = certgas.load(TOWN)
    said = " ".join(instance.notes["assumptions"])
    for name in "Ruin", "old line", "bypass road", "emergency", "sink_4", "sink_6":
        assert name in said
        assert name not in [item.id for item in (*instance.nodes, *instance.arcs)]
    # 0.8 + 0.3 + 0.45 + 0.25 + 0.4 · 0.5 + 0.05 leave, and the source gives 0.1.
    assert instance.nodes[0].supply == F("1.95")


def test_limits_come_from_a_table_the_file_or_an_option():
    """The plan has a little under 3 barg at Mill, junction 9, and 14 after the booster."""
    with pytest.warns(certgas.InputWarning, match="--pressure-min"):
        assert status(TOWN) == "feasible"
    assert status(TOWN, pressure_min=2.6) == "feasible"
    assert status(TOWN, pressure_min=3) == "infeasible"
    assert status(edited("junction", 2, max_p_bar=13)) == "infeasible"
    assert status(edited("compressor", pressure_ratio=1.6)) == "feasible"
    assert status("net.json", pressure_max=16) == "infeasible"
    assert status(edited("junction", 9, min_p_bar=3), pressure_min=1) == "infeasible"
    for name in "Mill", "mill", "9":
        for least, expected in (3, "infeasible"), (2.6, "feasible"):
            nodes = written("nodes.csv", f"id,pressure min [barg]\n{name},{least}\n")
            assert status(edited("junction", 9, min_p_bar=2.9), nodes) == expected
    nodes = written("nodes.csv", "id,pressure min [barg],pressure max [barg]\nMil,3,4\n")
    with pytest.warns(certgas.InputWarning, match="Mill"):
        certgas.load(TOWN, nodes, pressure_min=1)
    with pytest.raises(certgas.InputError, match="pandapipes"):
        certgas.load(ROOT / "examples/valley/tables", pressure_min=1)


def test_nominations_come_from_a_table_or_from_several_files():
    days = written("nominations.csv", "node,mild [kg/s],cold [kg/s]\nMill,-0.3,-1.5\n")
    decisions = certgas.validate(TOWN, days, pressure_min=2).decisions
    assert [decision.status for decision in decisions] == ["feasible", "infeasible"]
    colder = edited("sink", 3, "colder.json", scaling=1.1)
    assert certgas.load(TOWN, colder).nominations == ("colder.json", "town.json")


def test_a_file_that_was_saved_again_is_the_same_network():
    net = json.loads(TOWN.read_text(encoding="utf-8"))
    Path("town.json").write_text(json.dumps(dict(reversed(net.items()))), encoding="utf-16")
    assert certgas.load("town.json").arcs == certgas.load(TOWN).arcs


def test_a_sink_that_no_gas_reaches_counts():
    with pytest.warns(certgas.InputWarning, match="no gas can reach Mill"):
        assert status(edited("valve", 2, opened=False)) == "infeasible"


def added(name, path="net.json", /, **cells):
    """The network at `path` with one more row, in a table that may be new."""
    net = json.loads(Path(path).read_text(encoding="utf-8"))
    empty = json.dumps({"columns": [], "index": [], "data": []})
    net["_object"].setdefault(name, {"_class": "DataFrame", "_object": empty})
    frame = table(net, name)
    rows = [*(dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]), cells]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    data = [[row.get(column) for column in columns] for row in rows]
    frame = {"columns": columns, "index": [*range(len(rows))], "data": data}
    net["_object"][name]["_object"] = json.dumps(frame)
    return written("net.json", json.dumps(net))


INLET, OUTLET, MARKET, EAST, WEST, MILL = range(4, 10)
ACTIVE = {"in_service": True, "control_active": True}


@pytest.mark.parametrize("controlled", [WEST, EAST])
@pytest.mark.parametrize("barg, opens", [(2, False), (3.9, True)])
def test_a_standby_regulator_opens_only_below_its_set_pressure(controlled, barg, opens):
    alone = gauge_pressures(TOWN)[0]
    assert 2 < alone[controlled] < 3.9
    ends = {"from_junction": INLET, "to_junction": WEST, "controlled_junction": controlled}
    both = gauge_pressures(added("press_control", TOWN, controlled_p_bar=barg, **ends, **ACTIVE))[0]
    assert both[controlled] == pytest.approx(barg if opens else alone[controlled], abs=2e-3)
    assert certgas.check("p.jsonl", against=["net.json"]).verified


def test_a_flow_control_shuts_at_zero_or_when_it_is_cut_off():
    uphill = {"from_junction": WEST, "to_junction": INLET, **ACTIVE}
    assert status(added("flow_control", TOWN, controlled_mdot_kg_per_s=0, **uphill)) == "feasible"
    assert status("net.json", physics=2) == "infeasible"
    assert status(added("flow_control", TOWN, controlled_mdot_kg_per_s=1, **uphill)) == "infeasible"
    added("junction", TOWN, name="Stub", tfluid_k=283.15, in_service=True)
    stub = {"from_junction": WEST, "to_junction": 11, **ACTIVE}
    assert status(added("flow_control", controlled_mdot_kg_per_s=1, **stub)) == "feasible"


def test_a_converted_regulator_has_a_largest_flow():
    """It carries 0.3 + 0.45 + 0.25 + 0.2 + 0.05 kg/s."""
    for most, expected in (1.26, "feasible"), (1.24, "infeasible"):
        path = edited("press_control", max_mdot_kg_per_s=most, stanet_status="P")
        assert status(path) == expected
    assert status(path, relax="max_mdot_kg_per_s") == "feasible"


@pytest.mark.parametrize("opened, expected", [(True, "feasible"), (False, "infeasible")])
def test_a_valve_pipe_is_a_pipe_while_it_is_open(opened, expected):
    size = {"length_km": 0.1, "inner_diameter_mm": 100, "k_mm": 0.1, "diameter_m": None}
    edited("valve", 2, opened=False)
    path = added("valve_pipe", from_junction=WEST, to_junction=MILL, opened=opened, **size)
    assert status(path) == expected


def test_z_may_be_a_table():
    net = json.loads(TOWN.read_text(encoding="utf-8"))
    fluid = json.loads(net["_object"]["fluid"]["_object"])
    points = {"x": [1, 3, 6, 11], "y": [1, 0.99, 0.96, 0.95]}
    fluid["all_properties"]["compressibility"]["_object"] = json.dumps(points)
    net["_object"]["fluid"]["_object"] = json.dumps(fluid)
    zones = certgas.load(written("net.json", json.dumps(net))).metadata.gas.zones
    assert len(zones) > 1
    for zone in zones:
        expected = np.interp(float(zone.mean_pressure), [3, 6, 11, 111], [0.99, 0.96, 0.95, 0.75])
        assert float(zone.compressibility) == pytest.approx(expected)
    planned, checked = gauge_pressures("net.json")
    assert checked == pytest.approx(planned, abs=0.3)
    assert certgas.check("p.jsonl", against=["net.json"]).verified


def test_a_source_that_is_shut_off_counts():
    edited("valve", 2, opened=False)
    path = added("source", junction=MILL, mdot_kg_per_s=1, scaling=1, in_service=True)
    with pytest.warns(certgas.InputWarning, match="gas of Mill is shut off"):
        assert status(path) == "infeasible"


def test_a_junction_that_a_pipe_reaches_is_in_service():
    with pytest.warns(certgas.InputWarning, match="As in pandapipes"):
        assert certgas.load(edited("pipe", 9, in_service=True)).nodes[0].supply == F("2.05")


@pytest.mark.parametrize(
    "name, cells, says",
    [
        ("pipe", {"to_junction": 99}, "pipe 0: to_junction is 99, which is no junction"),
        ("pipe", {"to_junction": 0}, "starts and ends"),
        ("pipe", {"k_mm": None}, "k_mm is missing"),
        ("pipe", {"length_km": "long"}, "not a number"),
        ("pipe", {"loss_coefficient": -1}, "negative"),
        ("pipe", {"in_service": "perhaps"}, "true or false"),
        ("pipe", {"max_v_m_per_s": 10}, "--relax max_v_m_per_s"),
        ("sink", {"mdot_kg_per_s": float("inf")}, "not a number"),
        ("valve", {"element": 0}, "no pipe that ends at"),
        ("valve", {"et": "x"}, "'ju' or 'pi'"),
        ("compressor", {"pressure_ratio": 0.5}, "below 1"),
        ("ext_grid", {"type": None}, "'pt'"),
        ("junction", {"max_p_bar": 10}, "outside its limits"),
        ("turbine", {}, "no such component"),
    ],
)
def test_a_fault_is_named(name, cells, says):
    with pytest.raises(certgas.InputError, match=says):
        certgas.load(edited(name, **cells))


@pytest.mark.parametrize(
    "old, new, says",
    [
        ('is_gas\\": true', 'is_gas\\": false', "no gas"),
        ("pandapipesNet", "pandapowerNet", "not a pandapipesNet"),
        ('\\"columns\\"', '\\"headings\\"', "damaged"),
        ('\\"compressibility\\"', '\\"other\\"', "--compressibility"),
        ('"version"', '"version', "line"),
    ],
)
def test_a_file_that_is_no_gas_network(old, new, says):
    path = written("net.json", TOWN.read_text(encoding="utf-8").replace(old, new))
    with pytest.raises(certgas.InputError, match=says):
        certgas.load(path)
