"""Reading 2 of the gas and of tables, against values known from elsewhere."""

import csv
import math
import re
import warnings
from fractions import Fraction

import pytest

import certgas
from certgas.auditing.physics import recompute
from certgas.study.loading import load
from certgas.support.errors import InputWarning
from tests.formats.samples import LINE, arcs, assumed, mathematics, nodes, refused

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")

PIPES = "id,from,to,length [km],diameter [mm],friction"
NODES = "id,pressure min [bar],pressure max [bar]"


def z_of(instance, arc):
    return float(instance.zone_of(arcs(instance)[arc]).compressibility)


def papay(pressure, temperature=288.15):
    p, t = pressure / 46, temperature / 190
    return 1 - 3.52 * p * math.exp(-2.26 * t) + 0.274 * p * p * math.exp(-1.878 * t)


TIERS = {
    "nodes": f"{NODES},height [m]\nA,50,80,0\nB,50,80,90\nC,8,16,90\nD,10,16,200",
    "pipes": f"{PIPES}\nhigh,A,B,10,900,0.01\nlow,C,D,10,400,0.01",
    "valves": "id,kind,from,to\nPRS,control valve,B,C",
    "nominations": "node,day [kg/s]\nA,20\nD,-20",
    "gas": "temperature [°C]\n15",
}


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"valves": "id,kind,from,to\nPRS,control valve,B,C\ntie,valve,A,D"},
        {"candidates": f"{PIPES},cost\ntie,A,D,9,400,0.01,1"},
        {
            "nodes": f"{TIERS['nodes']}\nN,1,100,0",
            "candidates": f"{PIPES},cost\none,N,D,9,400,0.01,1\ntwo,A,N,9,400,0.01,1",
        },
    ],
)
def test_each_tier_has_the_z_of_its_own_pressure_whatever_ties_them(tables, more):
    instance = load(tables(**TIERS | more))
    assert (z_of(instance, "high"), z_of(instance, "low")) == pytest.approx(
        (papay(65), papay(12.5))
    )
    terms = enumerate(instance.metadata.gas.compressibility_polynomial)
    assert float(sum(c * 30**k for k, c in terms)) == pytest.approx(papay(30))
    for name in {"tie", "one", "two"} & {a.id for a in instance.arcs if a.alpha}:
        assert z_of(instance, name) == z_of(instance, "low")
    alone = {"nodes": f"{NODES},height [m]\nC,8,16,90\nD,10,16,200", "valves": "id,from,to"}
    alone |= {"pipes": f"{PIPES}\nlow,C,D,10,400,0.01", "nominations": "node,d [kg/s]\nC,2\nD,-2"}
    own, tied = arcs(load(tables(**TIERS | alone)))["low"], arcs(instance)["low"]
    assert (own.alpha, own.gamma) == (tied.alpha, tied.gamma)


def test_a_stated_z_holds_in_every_zone(tables):
    instance = load(tables(**TIERS), compressibility="0.9")
    assert z_of(instance, "high") == z_of(instance, "low") == 0.9
    assert not instance.metadata.gas.compressibility_polynomial


def test_gamma_multiplies_to_one_around_a_ring_with_valves(tables):
    ring = {
        "nodes": f"{NODES},height [m]\nA,60,60,0\nB,40,70,300\nC,20,70,300\nD,20,70,0",
        "valves": "id,from,to\nV,B,C\nW,D,A",
        "pipes": f"{PIPES}\nup,A,B,10,500,0.01\ndown,C,D,10,500,0.01",
    }
    pipes = arcs(load(tables(**TIERS | ring)))
    assert pipes["up"].gamma * pipes["down"].gamma == 1 != pipes["up"].gamma


@pytest.mark.parametrize(
    ("table", "z"),
    [
        # From CoolProp, at 15 °C and 55 bar.
        ("molar mass [kg/kmol]\n2.016", 1.0334),
        ("norm density [kg/m3]\n0.0899", 1.0334),
        ("name,molar mass [g/mol],critical temperature [K]\nhydrogen,2.016,33.2", 1.0334),
        ("molar mass [kg/kmol]\n4.821", 1.0232),
        ("molar mass [kg/kmol]\n9.029", 0.9932),
        ("hydrogen [%]\n20", 0.9432),
        ("H2 [mol%]\n100", 1.0334),
        ("molecular weight [g/mol]\n2.016", 1.0334),
        ("specific gravity\n0.0696", 1.0334),
        ("molar mass [kg/kmol],hydrogen\n16.04,0", 0.8966),
    ],
)
def test_hydrogen_and_its_blends_have_their_own_z(tables, tmp_path, table, z):
    folder = tables(gas=table, nodes=f"{NODES}\nA,60,60\nB,30,70")
    assert z_of(load(folder), "P") == pytest.approx(z, abs=0.001 + 0.09 * (1.0334 - z))
    proof = certgas.solve(folder, proof=tmp_path / "p.jsonl").proof
    assert certgas.check(proof, against=[folder]).verified


def test_molar_mass_and_norm_density_follow_from_each_other(tables):
    def note(table, **options):
        found = load(tables(gas=table), **options).notes["gas"]
        return float(found["molar_mass"]), float(found["norm_density"])

    assert note("norm density [kg/m3]\n0.73") == pytest.approx((0.016362, 0.73), rel=1e-4)
    assert note("molar mass [g/mol]\n17") == pytest.approx((0.017, 0.75845), rel=1e-4)
    assert note("molar mass [g/mol],norm density [kg/m3]\n18,0.84") == (0.018, 0.84)
    assert note("norm density [kg/m3]\n0.73", physics=1) == (0.018, 0.73)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("molar mass [g/mol],norm density [kg/m3]\n18,0.85", "norm density...more than 5 %"),
        ("molar mass [kg/kmol]\n0.018", "lighter than hydrogen"),
        ("molar mass [kg/kmol],hydrogen [%]\n2,20", "at least 100 % hydrogen"),
        ("molar mass [kg/kmol],hydrogen [%]\n18,100", "100 % hydrogen is lighter than 18"),
        ("norm density [kg/m3],hydrogen [%]\n0.8,50", "50 % hydrogen is lighter than 17.9"),
        ("molar mass [kg/mol]\n18", "18000 kg/kmol"),
        ("molar mass [g/mol],relative density\n18,0.7", "relative density...more than 5 %"),
        ("sound speed [m/s],z\n350,0.9", "Keep one"),
        ("temperature [K],hydrogen\n280,20", "Add [%]"),
        ("temperature [K],isentropic exponent\n280,1", "above 1"),
    ],
)
def test_a_gas_that_cannot_exist_is_refused(tables, table, words):
    refused(f"gas.csv, line 2...{words}", tables(gas=table))


def test_a_stated_sound_speed_holds_in_every_zone(tables):
    instance = load(tables(**TIERS | {"gas": "speed of sound [m/s]\n350"}))
    for name in ("high", "low"):
        assert float(instance.zone_of(arcs(instance)[name]).sound_speed_squared) == pytest.approx(
            350**2
        )


def test_a_doubtful_gas_gets_a_warning(tables):
    with pytest.warns(InputWarning, match="isothermal"):
        load(tables(gas="sound speed [m/s]\n420"))
    low = "id,pressure min [bar],pressure max [bar]\nA,5,5\nB,2,5"
    with pytest.warns(InputWarning, match="no natural gas"):
        load(tables(gas="molar mass [g/mol]\n44", nodes=low))


def test_papays_formula_is_refused_where_it_does_not_hold(tables):
    refused("no natural gas", tables(gas="molar mass [g/mol]\n44"))
    head = "temperature [°C],molar mass [g/mol],critical pressure [bar],critical temperature [K]\n"
    liquid, dense = (tables(gas=f"{head}{celsius},44,73.8,304") for celsius in (15, 35))
    refused("Papay's formula for z holds nowhere...--compressibility", liquid)
    refused("holds only up to 37 bar", dense)
    assert load(liquid, compressibility=0.23).arcs[0].alpha < load(liquid, physics=2).arcs[0].alpha
    high = "id,pressure min [bar],pressure max [bar]\nA,400,400\nB,350,400"
    refused("only up to 322 bar", tables(gas="molar mass [g/mol]\n18", nodes=high))
    assert load(tables(gas="molar mass [g/mol]\n2.016", nodes=high)).metadata.gas.hydrogen == 1


def test_gauge_pressure_counts_from_the_air_at_each_node(tables):
    folder = tables(
        nodes="id,pressure min [mbarg],pressure max [mbarg],height [m]\n"
        "A,20,900,0\nB,20,900,1000\nC,20,9000,2000",
        pipes=f"{LINE['pipes'].splitlines()[0]},pressure max [kPag]\nP,A,B,1,100,0.1,50",
        valves="id,kind,from,to,inlet pressure min [barg],outlet pressure max [barg]\n"
        "V,control valve,B,C,0.1,0.2",
        nominations="node,day [g/s],day pressure min [barg]\nA,1,\nB,-1,0.03",
    )
    # The tables of the standard atmosphere have 898.75 and 794.95 mbar.
    instance = load(folder)
    limits = [float(end) for node in instance.nodes[:2] for end in node.pressure]
    assert limits == pytest.approx([1.03325, 1.51325, 0.92875, 1.39875], abs=5e-5)
    inlet, outlet = sorted(row.at_most for row in arcs(instance)["V:active"].range)
    assert (-inlet, outlet) == pytest.approx((0.99875, 0.99495), abs=5e-5)
    assert float(nodes(instance)["B"].notes["air"]) == pytest.approx(0.89875, abs=5e-5)
    assert instance.notes["units"]["pressure"] == {"name": "mbarg", "size": "0.001", "gauge": True}
    assert nodes(load(folder, physics=1))["B"].pressure[0] == Fraction("1.04325")


def test_pressures_that_are_all_below_the_air_were_meant_as_gauge(tables):
    folder = tables(nodes="id,pressure min [mbar],pressure max [mbar]\nA,23,25\nB,18,25")
    refused("nodes.csv...gauge", folder)
    with pytest.warns(InputWarning, match="gauge"):
        load(folder, physics=1)


@pytest.mark.parametrize(
    ("title", "yes", "no"),
    [
        *(("in service", "yes", "no"), ("in_service", "True", "FALSE")),
        *(("Status", "", "0"), ("status", "1.0", "0.0")),
    ],
)
def test_what_is_out_of_service_is_absent(tables, title, yes, no):
    head, row = LINE["pipes"].splitlines()
    folder = tables(
        pipes=f"{head},pressure max [bar],{title}\n{row},,{yes}\nold,A,B,5,900,0.1,65,{no}",
        valves=f"id,from,to,{title}\nV,A,B,{no}",
        compressors=f"id,from,to,{title}\nC,A,B,{no}",
        candidates=f"id,loop of,cost,{title}\nL,old,1,{no}",
    )
    assert mathematics(load(folder)) == mathematics(load(tables()))
    assert assumed(load(folder), "absent: C, L, V, old")


def test_what_is_out_of_service_needs_no_data(tables):
    head, row = LINE["pipes"].splitlines()
    folder = tables(pipes=f"{head},status\n{row},1\nold,A,Gone,,,,0")
    assert mathematics(load(folder)) == mathematics(load(tables()))
    assert assumed(load(folder), "absent: old")


def test_a_node_that_is_out_of_service_takes_its_elements_with_it(tables):
    folder = tables(nodes=f"{NODES},status\nA,60,60,1\nB,40,70,0")
    assert load(folder).arcs == ()
    refused("line 3...'planned'", tables(nodes=f"{NODES},status\nA,60,60,1\nB,40,70,planned"))
    assert len(load(folder, relax="status").arcs) == 1


def test_a_velocity_limit_holds_at_each_end_where_it_can_bind(tables):
    head, row = LINE["pipes"].splitlines()
    folder = tables(pipes=f"{head},velocity max [m/s]\n{row},6")
    (pipe,) = load(folder).arcs
    per_bar = 6 * math.pi * 0.25**2 * 1e5 / (0.9 * 8.314462618 * 288.15 / 0.018)
    assert {(row.q, bool(row.p_from)) for row in pipe.range} == {(1, False), (-1, False)}
    assert [-float(row.p_to) for row in pipe.range] == pytest.approx([per_bar] * 2)
    assert pipe.notes["limits"] == ["velocity"] * 2
    assert load(folder, relax="speedLimit").arcs[0].range == ()


def test_a_velocity_limit_is_named_and_recomputed(tables, tmp_path, monkeypatch):
    head, row = LINE["pipes"].splitlines()
    folder = tables(pipes=f"{head},velocity max [m/s]\n{row},4.5")
    proof = certgas.solve(folder, proof=tmp_path / "p.jsonl").proof
    assert "velocity limit (4.5 m/s) of pipe P" in str(certgas.explain(proof).to_json())
    assert recompute(load(folder))[3:6] == (None, 0, 1)
    monkeypatch.setattr("certgas.network.zones.flow_per_bar", lambda *_: Fraction("0.7"))
    assert "its velocity limit gives 0.73759" in recompute(load(folder)).fault


@pytest.mark.parametrize(
    ("unit", "kg_per_s"),
    [
        ("g/s", 0.001),
        ("Nm³/h", 0.8 / 3600),
        ("Sm3/h", 0.8 * 0.947944 / 3600),
        ("mcm/d", 0.8e6 / 86400),
        ("MSm3/d", 0.8e6 * 0.947944 / 86400),
        ("MMSCFD", 0.8 * 26791.2 / 86400),
        ("MW", 0.8 / 40),
        ("kWh/h", 0.8 / 40e3),
        ("GWh/d", 0.8 * 3.6e6 / 40 / 86400),
        ("MMBtu/d", 0.8 * 1055.056 / 40 / 86400),
    ],
)
def test_flows_in_volumes_and_energies(tables, unit, kg_per_s):
    table = "norm density [kg/m3],calorific value [MJ/m3]\n0.8,40"
    instance = load(tables(gas=table, nominations=f"node,day [{unit}]\nA,1\nB,-1"))
    assert float(instance.nodes[0].supply) == pytest.approx(kg_per_s, rel=1e-5)
    assert Fraction(instance.notes["units"]["flow"]["size"]) == instance.nodes[0].supply


def test_energy_needs_a_calorific_value(tables):
    refused("no calorific value", tables(nominations="node,day [MW]\nA,1\nB,-1"))


@pytest.mark.parametrize(
    "change",
    [
        {"pipes": "id,from,to,length_km,diameter in mm,roughness / mm\nP,A,B,60,500,0.05"},
        {"pipes": "id;from;to;length [km];diameter;roughness [mm]\nP;A;B;60 km;0,5 m;5e-2mm"},
        {"nodes": "id,p_min_bara,Max pressure_MPa\nA,60 bar,6\nB,40,7"},
        {"nominations": "node,day_kg_s\nA,50\nB,-50"},
        {"nominations": "node,day [kg/s]\nA,50..50 kg/s\nB,−50 kg/s"},
    ],
)
def test_units_may_stand_without_brackets_or_in_cells(tables, change):
    assert mathematics(load(tables(**change))) == mathematics(load(tables()))


def test_a_cell_in_another_unit_than_its_column_is_refused(tables):
    refused("'60 m', but its column is in km", tables(pipes=LINE["pipes"].replace("60", "60 m")))
    gauge = "id,pressure min [barg],pressure max [barg]\nA,60 bar,60\nB,40,70"
    refused("'60 bar', but its column is in barg", tables(nodes=gauge))


@pytest.mark.parametrize(
    ("title", "name"),
    [
        *(("Max. temperature [K]", "max_temperature"), ("noiseLimit", "noise_limit")),
        *(("Tmin", "tmin"), ("MAXFLOW [kg/s]", "maxflow"), ("tempmax", "tempmax")),
    ],
)
def test_an_unknown_limit_is_refused_unless_it_is_relaxed_by_name(tables, title, name):
    head, row = LINE["pipes"].splitlines()
    folder = tables(pipes=f"{head},{title}\n{row},3")
    refused(f"pipes.csv, line 1: column...--relax {name} ", folder)
    assert assumed(load(folder, relax=name), "of the pipes table is left out")
    with pytest.warns(InputWarning, match="ignored"):
        load(folder, physics=1)


@pytest.mark.parametrize("title", ["day flow max", "Min. flow"])
def test_a_limit_among_the_nominations_gets_a_warning(tables, title):
    with pytest.warns(InputWarning, match="not as a limit"):
        load(tables(nominations=f"node,day [kg/s],{title} [kg/s]\nA,5,4\nB,-5,-4"))
    load(tables(nominations="node,day [kg/s],winter max flow [kg/s]\nA,5,4\nB,-5,-4"))


def test_a_harmless_column_is_no_limit(tables):
    head, row = LINE["pipes"].splitlines()
    with pytest.warns(InputWarning, match="ignored: 'terminal', 'in service since'"):
        load(tables(pipes=f"{head},terminal,in service since\n{row},x,1980"))


def test_a_proof_is_compared_by_the_reading_that_it_names(tables, tmp_path):
    folder = tables(**TIERS)
    for reading, options in ((1, {}), (2, {"physics": 2})):
        solution = certgas.solve(folder, physics=reading, proof=tmp_path / f"{reading}.jsonl")
        stated = solution.instance.notes["options"]
        assert {key: value for key, value in stated.items() if key == "physics"} == options
        assert certgas.check(solution.proof, against=[folder]).verified
    refused("--physics is 9", folder, physics=9)


@pytest.mark.parametrize("cases", ["readings", "release-2/readings"])
def test_every_file_that_a_release_misread(shared, tmp_path, cases):
    folder = shared / "faults" / cases
    with (folder / "expected.csv").open(encoding="utf-8") as stream:
        expected = list(csv.DictReader(stream))
    for row in expected:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                made = certgas.validate(folder / row["case"], proofs=tmp_path / row["case"])
                verdicts = " ".join(each.status for each in made.decisions)
                said = " ".join(each.reason for each in made.decisions)
            except certgas.InputError as error:
                verdicts, said = "error", str(error)
        said = " ".join([said, *(str(each.message) for each in caught)])
        assert verdicts in row["verdicts"].split("|"), row["case"]
        assert re.search(row["says"], said.replace(str(folder / row["case"]), "")), row["case"]
