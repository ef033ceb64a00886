"""Several gases in one study: their physics, conversions, every question, and bad input."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest

import certgas
from certgas.auditing.physics import recompute
from tests.cli.running import run_cli
from tests.formats.samples import refused, write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

GAS = "id,sound speed [m/s],norm density [kg/m3],calorific value [kWh/m3]\n"
NODES = "id,gas,pressure min [bar],pressure max [bar],height [m]\n"
PIPES = "id,from,to,length [km],diameter [mm],friction,pressure max [bar],velocity max [m/s]\n"
CANDIDATES = "id,kind,gas,replaces,cost\n"
FLOWS = "node,gas,winter [GWh/d]\n"
TWINS = {
    "gas": GAS + "methane,340,0.8,11\nhydrogen,1120,0.09,3.5\n",
    "nodes": NODES + "A,,40,70,\nB,,40,70,\nA,hydrogen,30,50,\nB,hydrogen,30,50,\n",
    "pipes": PIPES + "big,A,B,60,700,0.011,,\nsmall,A,B,60,500,0.011,,\n",
    "candidates": CANDIDATES
    + "to_big,conversion,hydrogen,big,9\nto_small,conversion,hydrogen,small,5\n",
    "nominations": FLOWS + "A,,100\nB,,-100\nA,hydrogen,20\nB,hydrogen,-20\n",
}
KG_PER_S = {"methane": 1e6 / 86400 / 11 * 0.8, "hydrogen": 1e6 / 86400 / 3.5 * 0.09}
"""Of one GWh/d."""


def most(gas, diameter, high=None):
    """What one of the twin pipes carries, in GWh/d."""
    sound, top, low = (340, 70, 40) if gas == "methane" else (1120, 50, 30)
    drag = 16 * 0.011 * 60e3 * sound**2 / (math.pi**2 * diameter**5) / 1e10
    return math.sqrt(((high or top) ** 2 - low**2) / drag) / KG_PER_S[gas]


def flows(methane, hydrogen):
    cells = (each if isinstance(each, tuple) else (each, each) for each in (methane, hydrogen))
    (a, b), (c, d) = cells
    rows = f"A,,entry,{a}\nB,,exit,{b}\nA,hydrogen,entry,{c}\nB,hydrogen,exit,{d}\n"
    return "node,gas,kind,winter [GWh/d]\n" + rows


def converting(column, cell):
    return f"id,kind,gas,replaces,cost,{column}\nc,conversion,hydrogen,small,1,{cell}"


@pytest.fixture
def study(tables, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda **changed: tables(**TWINS | changed)


def agrees(proofs, folder):
    files = sorted(Path(proofs).glob("*.jsonl*")) or [proofs]
    result = run_cli("check", *files, "--against", folder)
    assert result.status == 0, result.out + result.err
    return True


@pytest.mark.parametrize("case", ["corridor-3", "corridor-12"])
def test_the_corridors_cost_what_is_known(case, shared, tmp_path):
    folder = shared / "data" / "transition"
    with (folder / "expected.csv").open() as file:
        cost = next(float(row["cost"]) for row in csv.DictReader(file) if row["case"] == case)
    solution = certgas.solve(folder / case, proof=tmp_path / "proof.jsonl")
    assert (solution.status, float(solution.cost)) == ("optimal", cost)


def test_an_id_changes_nothing_for_a_lone_gas(tables):
    bare, named = (
        tables(gas=f"{a}molar mass [kg/kmol]\n{b}17\n") for a, b in (("", ""), ("id,", "H,"))
    )
    one, other = (certgas.load(each).with_metadata(inputs=[]) for each in (bare, named))
    assert replace(one, name="").to_json() == replace(other, name="").to_json()


def test_the_answer_names_the_conversion_and_gives_each_gas_its_own_figures(study):
    folder = study()
    result = run_cli("solve", folder, "--proof", "p.jsonl")
    assert "conversion of small to hydrogen" in result.out
    assert agrees("p.jsonl", folder)
    assert run_cli("export", "p.jsonl", "--out", "out").status == 0
    with Path("out/pipes.csv").open(encoding="utf-8-sig") as file:
        rows = {
            r["id"]: (r["gas"], r["to"], float(r["flow [GWh/d]"])) for r in csv.DictReader(file)
        }
    assert (rows["big"], rows["to_small"]) == (("methane", "B", 100), ("hydrogen", "B", 20))
    text = certgas.explain("p.jsonl").text()
    assert "must take in 20 GWh/d" in text or "must send out 20 GWh/d" in text
    assert "an offtake of 120 GWh/d" in text


def test_the_audit_recomputes_each_arc_with_its_own_gas(study):
    gas = "id,molar mass [kg/kmol],calorific value [kWh/m3]\nmethane,17,11\nhydrogen,,3.5\n"
    instance = certgas.load(study(gas=gas, nodes=NODES + "A,,30,70,0\nB,,30,70,900\n"))
    assert recompute(instance).fault is None
    arcs = {arc.id: arc for arc in instance.arcs}
    # By NIST's equation, hydrogen has z = 1.031 at 15 °C and 50 bar.
    squared = 1.031 * 8.3145 * 288.15 / 0.002016
    assert math.log(arcs["to_big"].gamma) == pytest.approx(2 * 9.80665 * 900 / squared, rel=2e-3)
    notes = {key: value for key, value in arcs["to_big"].notes.items() if key != "gas"}
    forged = (*(arcs | {"to_big": replace(arcs["to_big"], notes=notes)}).values(),)
    assert "to_big" in recompute(replace(instance, arcs=forged)).fault


def test_a_station_takes_the_power_of_its_own_gas(study):
    station = "id,gas,from,to,ratio max,power max [MW]\nlift,hydrogen,A,B,3,5\n"
    nodes = NODES + "A,,40,70,\nB,,40,70,\nA,hydrogen,20,20,\nB,hydrogen,40,50,\n"
    folder = study(compressors=station, nodes=nodes)
    (found,) = certgas.capacity(folder, at="B (hydrogen)", proofs="p").brackets
    work = 1120**2 * 1.41 / 0.41 * (2 ** (0.41 / 1.41) - 1) / 0.8
    assert found.low <= 5e6 / work * 1.001 and 5e6 / work <= found.high * 1.001
    assert agrees("p", folder)


@pytest.mark.parametrize(
    ("pipe", "own", "high"), [("", "", 50), ("45", "", 45), ("45", "48", 48), ("", "35", 35)]
)
def test_a_converted_pipe_keeps_its_pressure_limit_unless_it_gets_another(study, pipe, own, high):
    folder = study(
        pipes=TWINS["pipes"].replace("500,0.011,", f"500,0.011,{pipe}"),
        candidates=converting("pressure max [bar]", own),
    )
    (found,) = certgas.capacity(folder, build=["c"], at="B (hydrogen)", proofs="p").brackets
    assert found.low <= most("hydrogen", 0.5, high) * KG_PER_S["hydrogen"] <= found.high


@pytest.mark.parametrize(("of_gas", "own", "limit"), [("", "", 10), (30, "", 30), (30, 20, 20)])
def test_the_speed_limit_after_a_conversion(study, of_gas, own, limit):
    folder = study(
        gas=f"id,velocity max [m/s]\nmethane,\nhydrogen,{of_gas}\n",
        nominations=flows(50, 9).replace("GWh/d", "kg/s"),
        pipes=PIPES + "big,A,B,60,700,0.011,,\nsmall,A,B,60,200,0.011,,10\n",
        candidates=converting("velocity max [m/s]", own),
    )
    limits = {arc.id: arc.metadata.velocity_max for arc in certgas.load(folder).arcs}
    assert limits == {"big": None, "small": 10, "c": limit}


def test_a_node_may_be_left_without_methane_pipes_unless_it_takes_methane(study):
    need = 1.1 * most("hydrogen", 0.7)
    solution = certgas.solve(study(nominations=flows(0, need)), proof="p.jsonl")
    assert (solution.status, solution.cost) == ("optimal", 14)
    assert certgas.solve(study(nominations=flows(1, need)), proof="q.jsonl").status == "infeasible"


def test_one_factor_grows_all_gases_and_each_is_cut_by_itself(study):
    (found,) = certgas.capacity(study(), build=["to_small"], proofs="c").brackets
    assert found.low <= min(most("methane", 0.7) / 100, most("hydrogen", 0.5) / 20) <= found.high
    folder = study(nominations=flows(300, 90))
    (found,) = certgas.shortfall(folder, build=["to_small"], proofs="s").brackets
    short = {
        "B": (300 - most("methane", 0.7)) * KG_PER_S["methane"],
        "B (hydrogen)": (90 - most("hydrogen", 0.5)) * KG_PER_S["hydrogen"],
    }
    assert found.low <= sum(short.values()) <= found.high
    assert {n: float(q) for n, q in found.curtailed.items()} == pytest.approx(short, abs=0.4)
    assert agrees("s", folder)
    own, energy = found.in_unit, 390 - most("methane", 0.7) - most("hydrogen", 0.5)
    assert own.unit == "GWh/d" and 0.98 * energy < own.low <= energy <= own.high < 1.02 * energy


def test_a_gas_without_pipes_is_cut_by_what_was_nominated(study):
    (found,) = certgas.shortfall(study(), proofs="s").brackets
    unit, low, high, cuts = found.in_unit
    assert (unit, high, cuts) == ("GWh/d", pytest.approx(20, rel=5e-3), {"B (hydrogen)": 20})
    assert 19.8 < low <= 20 <= high


def test_a_cut_is_explained_within_one_year(study):
    nominations = "node,gas,a [GWh/d],b [GWh/d]\nA,,9,9\nB,,-9,-9\nA,hydrogen,5,7\nB,hydrogen,-5,-7"
    certgas.solve(study(nominations=nominations), proof="p.jsonl")
    assert "(hydrogen) must send out 7 GWh/d" in certgas.explain("p.jsonl").text()


def test_a_pipe_fails_whichever_gas_it_carries(study):
    folder = study()
    for outage in "small", "to_small":
        found = certgas.validate(folder, build=["to_small"], outages=[outage], proofs=outage)
        assert [each.status for each in found.decisions] == ["feasible", "infeasible"]
    assert certgas.solve(folder, outages=["small"], proof="p.jsonl").status == "infeasible"
    # If it is converted it fails, and if it is not, it carries the methane.
    assert certgas.solve(folder, outages=["to_small"], proof="q.jsonl").built == ("to_big",)


def test_a_pipe_is_converted_or_replaced_once(study):
    more = "again,conversion,hydrogen,small,1\nremove,retirement,methane,small,0\n"
    folder = study(candidates=TWINS["candidates"] + more)
    for other in "again", "remove":
        refused("each take the pipe 'small'", folder, require=["to_small", other])
    solution = certgas.solve(folder, alternatives=3, proof="p.jsonl")
    assert [each.built for each in solution.alternatives] == [
        ("again",),
        ("to_small",),
        ("to_big",),
    ]


@pytest.mark.parametrize(
    ("methane", "hydrogen", "built"),
    [
        ("any 0..100", "any 0..20", ("to_small",)),
        (100, "any 0..90", ("to_big",)),
        (("0..300", "any 0..150"), 20, ("to_small",)),
        (("0..300", "any 0..150"), "any 0..90", None),
    ],
)
def test_each_gas_has_its_own_members(study, methane, hydrogen, built):
    assert 20 < most("hydrogen", 0.5) < 90 < most("hydrogen", 0.7)
    assert 100 < most("methane", 0.5) < 150 < most("methane", 0.7)
    folder = study(nominations=flows(methane, hydrogen))
    solution = certgas.solve(folder, proof="p.jsonl")
    assert (solution.status, solution.built) == ("optimal" if built else "infeasible", built or ())
    assert agrees("p.jsonl", folder)


def test_a_counterexample_is_a_member_for_each_gas_and_fails_by_itself(study, tmp_path):
    folder = study(nominations=flows("any 10..100", "any 0..90"))
    (found,) = certgas.validate(folder, build=["to_small"], proofs="p").decisions
    member = found.counterexample
    assert member["A (hydrogen)"] == -member["B (hydrogen)"] and member["A"] == -member["B"] > 0
    assert agrees(found.proof, folder)
    (table,) = (tmp_path / "p").glob("*.csv")
    write(folder / "nominations.csv", table.read_text(encoding="utf-8-sig"))
    assert certgas.validate(folder, build=["to_small"], proofs="q").counts["infeasible"] == 1
    assert certgas.validate(folder, build=["to_big"], proofs="r").counts["feasible"] == 1


@pytest.mark.parametrize("methane", [50, 250])
def test_the_firm_factor_is_that_of_the_gas_with_least_room(study, methane):
    folder = study(nominations=flows(methane, "any 0..20"))
    (found,) = certgas.capacity(folder, build=["to_small"], proofs="p").brackets
    factor = min(most("methane", 0.7) / methane, most("hydrogen", 0.5) / 20)
    assert found.status == "settled" and found.low <= factor <= found.high
    assert agrees("p", folder)


@pytest.mark.parametrize(
    ("node", "gas", "size"), [("B", "methane", 0.7), ("B (hydrogen)", "hydrogen", 0.5)]
)
def test_a_firm_capacity_is_in_the_unit_of_its_gas(study, node, gas, size):
    folder = study(nominations=flows(("0..900", "any 0..9"), ("0..900", "any 0..9")))
    (found,) = certgas.capacity(folder, build=["to_small"], at=node, proofs="p").brackets
    unit, low, high, _ = found.in_unit
    assert unit == "GWh/d" and low <= most(gas, size) <= high


def test_one_gas_pays_for_energy_while_the_other_has_any_ranges(study):
    folder = study(
        nodes=TWINS["nodes"] + "C,,30,30,\n",
        compressors="id,from,to,ratio max\nlift,C,A,3\n",
        nominations=flows(100, "any 0..20").replace("A,,entry", "C,,entry"),
        years="nomination,year,hours,energy price [€/MWh]\nwinter,2030,1000,100\n",
        candidates=TWINS["candidates"].replace("cost", "cost [M€]"),
    )
    solution = certgas.solve(folder, proof="p.jsonl")
    inlet = math.sqrt(40**2 + (70**2 - 40**2) * (100 / most("methane", 0.7)) ** 2)
    head = 340**2 * 1.296 / 0.296 * ((inlet / 30) ** (0.296 / 1.296) - 1)
    cost = 5 + 100 * KG_PER_S["methane"] * head / 0.8 * 1000 * 100 / 1e12
    assert solution.built == ("to_small",) and solution.lower_bound <= cost <= solution.cost
    assert agrees("p.jsonl", folder)


def test_the_report_maps_each_year_by_gas(study, tmp_path):
    nominations = (
        "node,gas,a [GWh/d],b [GWh/d]\nA,,300,9\nB,,-300,-9\nA,hydrogen,,9\nB,hydrogen,,-9"
    )
    folder = study(nominations=nominations, years="nomination,year\na,2030\nb,2035\n")
    assert certgas.solve(folder, proof="p.jsonl").schedule == {"to_small": 2035}
    certgas.report("p.jsonl", "p.html")
    early, late = (tmp_path / "p.html").read_text(encoding="utf-8").split("data-year=")[1:]
    assert 'class="line gas-0" data-name="small"' in early and "to_small" not in early
    late = late.partition("</figure>")[0]
    assert 'class="line gas-1 new" data-name="to_small"' in late and '"small"' not in late


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (
            {"candidates": "c,conversion,helium,big,1"},
            "line 2: the gas 'helium' is not in...methane",
        ),
        ({"candidates": "c,conversion,,big,1"}, "'big' carries methane already"),
        ({"candidates": "c,conversion,hydrogen,,1"}, "must name one pipe"),
        ({"candidates": "c,conversion,hydrogen,big;small,1"}, "must name one pipe"),
        ({"candidates": "c,conversion,hydrogen,bigg,1"}, "'bigg', which does not exist...'big'"),
        ({"candidates": "c,conversion,hydrogen,v,1"}, "the valve 'v', and only an existing pipe"),
        ({"candidates": "c,conversion,hydrogen,big,1\nd,conversion,,c,1"}, "the candidate 'c'"),
        ({"candidates": "c,retirement,hydrogen,big,1"}, "removes 'big', which carries methane"),
        ({"gas": "methane,340,0.8,11\nMethane,350,0.8,11"}, "line 3: the gas id 'Methane' is"),
        ({"gas": "methane,340,0.8,11\nhydrogen,1120,0.09,"}, "hydrogen has no calorific value"),
        ({"gas": "methane,340,0.8,11\nhydrogen,,,3\nbio,,,"}, "nothing says what the gas 'bio' is"),
        ({"nodes": "A,,40,70,\nB,methane,40,70,"}, "'B' has no pressure limits for hydrogen"),
        (
            {"nodes": "A,,40,70,5\nB,,40,70,\nA,hydrogen,9,70,6"},
            "line 4: node 'A' has another height",
        ),
        ({"nominations": "A,,0\nA,hydrogen,9\nB,hydrogen,-8"}, "'winter', hydrogen:...differs"),
        ({"nominations": "A,,9\nB,,-9\nB,methane,-9"}, "line 4: node 'B' is already listed"),
    ],
)
def test_bad_input_gets_one_message(study, changed, message):
    tables = {name: TWINS[name].partition("\n")[0] + "\n" + rows for name, rows in changed.items()}
    refused(message, study(valves="id,from,to\nv,A,B\n", **tables))


def test_what_would_lose_a_gas_or_a_dimension_is_refused(study):
    refused("--compressibility gives one z", study(), compressibility=1)
    refused("a network has one gas", study(), physics=2)
    refused("'gas type' is not known", study(valves="id,from,to,gas type\nv,A,B,hydrogen\n"))
    wider = "id,kind,gas,replaces,cost,diameter [mm]\nc,conversion,hydrogen,big,1,900\n"
    refused("keeps the ends and dimensions of 'big'", study(candidates=wider))
