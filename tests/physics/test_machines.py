"""GasLib's `.cs`: what the ranges allow, against the raw maps as `engineer` reads them."""

import hashlib
import math
import random
import re
import shutil
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import certgas
from certgas.options.refinement import OperatingPoint
from certgas.options.study import StudyOptions
from certgas.proof.reading import read_proof
from certgas.results.machines import dispatch
from certgas.study.loading import load, open_study
from certgas.support.errors import InputWarning
from tests.formats.samples import (
    EXAMPLES,
    arcs,
    assumed,
    edited,
    read,
    refused,
    sets,
    states,
    write,
)
from tests.physics import engineer

RIDGE = EXAMPLES / "ridge"
CS = read(RIDGE / "ridge.cs")
RIDGE_LOSS = (0.5, 0.3)
PLACES = ("Discharge", 'x="24" y="6"'), ("City", 'x="64" y="2"')


def ridge(folder, *changes, net=(), scn=(), cs=CS, day="packing"):
    """A copy of the example with one nomination. `changes` are (old, new) in its `.cs`."""
    write(folder / "ridge.net", edited(read(RIDGE / "ridge.net"), *net))
    write(folder / "day.scn", edited(read(RIDGE / f"{day}.scn"), *scn))
    write(folder / "ridge.cs", edited(cs, *changes))
    return folder


def refined(folder, points, **options):
    """The instance with Ridge's models refined at these (q, p_from, p_to)."""
    stated = tuple(OperatingPoint("ridge", *map(Fraction, point)) for point in points)
    return open_study([folder], StudyOptions.parse(options)).compiled(refined=stated)


def between(start, end):
    return CS[CS.index(start) : CS.index(end) + len(end)]


def running(instance):
    return [arc for arc in instance.arcs if "configuration" in arc.notes]


def is_single(arc):
    return sum(map(len, arc.notes["machines"]["stages"])) == 1


def inequalities(instance, arc, inner=True):
    """A and b of A (q, p_from, p_to) ≤ b, with the bounds of the arc and its nodes."""
    rows = [(r.q, r.p_from, r.p_to, r.at_most) for r in (*arc.range, *arc.inner * inner)]
    box = arc.flow, instance.nodes[arc.tail].pressure, instance.nodes[arc.head].pressure
    for axis, (low, high) in zip(np.eye(3), box, strict=True):
        rows += [(*axis, high), (*-axis, -low)]
    table = np.array(rows, float)
    return table[:, :3], table[:, 3]


def vertices(instance, arc):
    a, b = inequalities(instance, arc)
    triples = np.array(list(combinations(range(len(b)), 3)))
    triples = triples[np.abs(np.linalg.det(a[triples])) > 1e-9]
    points = np.linalg.solve(a[triples], b[triples][..., None])[..., 0]
    return points[(points @ a.T <= b + 1e-9).all(axis=1)]


def margin_in(files, instance, arc):
    """(q, p_from, p_to) to the margin of the arc's configuration there, by the raw files."""
    cs, net = files
    station = arc.notes["element"]
    stages = cs[station][arc.notes["configuration"]]
    loss = net[station]
    gas = (
        float(instance.zone_of(arc).sound_speed_squared),
        float(Fraction(arc.notes["machines"]["ambient"])),
    )
    if len(stages) == len(stages[0]) == 1:
        one = stages[0][0]
        return lambda q, a, b: engineer.operate(one, q, a - loss[0], b + loss[1], *gas)["margin"]
    return np.vectorize(lambda q, a, b: engineer.margin(stages, q, a - loss[0], b + loss[1], *gas))


def raw(folder):
    (cs,), (net,) = folder.glob("*.cs"), folder.glob("*.net")
    return engineer.stations(cs), engineer.losses(net)


def assert_inside(folder, instance, chosen=None):
    """Vertices and points between them. A hollow limit is nearest in the middle of a face."""
    files, draw = raw(folder), np.random.default_rng(0)
    for arc in chosen or running(instance):
        if not len(corners := vertices(instance, arc)):
            continue
        single = is_single(arc)
        one, other = draw.choice(corners, (2, 3000 if single else 12))
        points = one + (other - one) * draw.random((len(one), 1))
        points = np.vstack([corners if single else draw.choice(corners, 8), points])
        # A face may be a linear limit itself, on which the margin is 0 but for rounding.
        assert margin_in(files, instance, arc)(*points.T).min() >= -1e-12, arc.id


def assert_true_figures(instance, arc, stages, told, point, loss):
    """What certgas tells of each machine adds up, and is what the raw file gives there."""
    machines = [machine for stage in stages for machine in stage]
    gas = float(instance.zone_of(arc).sound_speed_squared), float(arc.notes["machines"]["ambient"])
    for machine, own in zip(machines, told, strict=True):
        true = engineer.operate(machine, np.array(own.flow), own.inlet, own.outlet, *gas)
        assert (own.id, true["margin"] >= 0) == (machine[0].get("id"), True)
        assert (own.speed, own.head, 1000 * own.power, 1000 * own.available) == pytest.approx(
            [true[name] for name in ("n", "H", "power", "available")], rel=1e-5
        )
    pressure = point[1] - loss[0]
    for number in range(1, len(stages) + 1):
        stage = [own for own in told if own.stage == number]
        assert sum(own.flow for own in stage) == pytest.approx(float(point[0]))
        assert [own.inlet for own in stage] == pytest.approx([pressure] * len(stage))
        pressure = stage[0].outlet
    assert pressure == pytest.approx(point[2] + loss[1])


def active(folder, proof):
    """By station, the configuration that the plan runs. Each must be able to."""
    verdict, header = read_proof(proof, exact=True)
    assert verdict.plan_exact
    instance, plan, files, found = header.instance, header.plan, raw(folder), {}
    for index, arc in enumerate(instance.arcs):
        is_on = arc.switch is None or plan.switches[arc.switch]
        if is_on and arc.notes["kind"] == "compressor" and arc.notes["mode"] != "bypass":
            station, configuration = arc.notes["element"], arc.notes["configuration"]
            point = plan.flow[index], plan.pressure[arc.tail], plan.pressure[arc.head]
            assert margin_in(files, instance, arc)(*map(float, point)) >= 0, arc.id
            stages, told = files[0][station][configuration], dispatch(instance, arc, *point)
            assert_true_figures(instance, arc, stages, told, point, files[1][station])
            found[station] = configuration
    return found


def test_each_day_of_the_example_needs_another_configuration(tmp_path):
    days = {d.nomination: d for d in certgas.validate(RIDGE, proofs=tmp_path).decisions}
    for day, configuration in ("summer", "small"), ("winter", "parallel"), ("packing", "series"):
        assert active(RIDGE, days[f"{day}.scn"].proof) == {"ridge": configuration}
    assert days["heatwave.scn"].status == "infeasible"
    assert any("contain the machines' maps" in s for s in days["heatwave.scn"].assumptions)


def test_machines_stand_at_the_height_of_their_inlet(tmp_path):
    moved = [(f'{node}" {xy}>', f'{node}" {xy}><height value="-300"/>') for node, xy in PLACES]
    folder = ridge(tmp_path / "in", net=moved, day="winter")
    (decision,) = certgas.validate(folder, proofs=tmp_path).decisions
    header = read_proof(decision.proof, exact=True)[1]
    instance, plan = header.instance, header.plan
    ((index, arc),) = (
        (index, arc)
        for index, arc in enumerate(instance.arcs)
        if arc.notes.get("mode") == "active" and plan.switches[arc.switch]
    )
    point = plan.flow[index], plan.pressure[arc.tail], plan.pressure[arc.head]
    outlet = point[2] * math.exp(-9.80665 * 300 / instance.zone_of(arc).sound_speed_squared)
    stages, told = (
        raw(folder)[0]["ridge"][arc.notes["configuration"]],
        dispatch(instance, arc, *point),
    )
    assert told[-1].outlet == pytest.approx(outlet + RIDGE_LOSS[1], rel=1e-3)
    exact = (*point[:2], point[2] * math.sqrt(arc.gamma))
    assert_true_figures(instance, arc, stages, told, exact, RIDGE_LOSS)


def test_the_heat_is_too_much_for_the_real_machines_too():
    """The most that the pipes leave at the inlet, and the least that they need at the outlet."""
    instance = load(RIDGE / "ridge.net", RIDGE / "ridge.cs", RIDGE / "heatwave.scn")
    q, pipes = 570 / 3.6 * 0.8, arcs(instance)
    p_from = (48**2 - float(pipes["inland"].alpha) * q**2) ** 0.5
    p_to = (54**2 + float(pipes["onward"].alpha) * q**2) ** 0.5
    for arc in running(instance):
        assert margin_in(raw(RIDGE), instance, arc)(q, p_from, p_to) < 0


@pytest.mark.parametrize(("day", "status"), [("winter", "optimal"), ("heatwave", "infeasible")])
def test_scip_knows_the_machines(tmp_path, day, status):
    inputs = ridge(tmp_path / "in", day=day)
    assert certgas.solve(inputs, engine="scip", proof=tmp_path / "p.jsonl").status == status


def test_one_design_serves_days_of_different_weather(tmp_path):
    days = [RIDGE / name for name in ("ridge.net", "ridge.cs", "winter.scn", "summer.scn")]
    assert {arc.notes["machines"]["ambient"] for arc in running(load(*days))} == {"-5", "25"}
    solution = certgas.solve(*days, proof=tmp_path / "p.jsonl")
    assert solution.status == "optimal"
    assert certgas.check(solution.proof, against=days).verified


def test_against_and_explain_know_the_machines(tmp_path):
    inputs = ridge(tmp_path / "in", day="heatwave")
    proof = certgas.solve(inputs, proof=tmp_path / "p.jsonl").proof
    assert certgas.check(proof, against=inputs).verified
    accounts = [str(certgas.explain(proof, node=n)) for n in range(certgas.check(proof).nodes)]
    assert any("the power limit of compressor ridge" in account for account in accounts)
    assert any("ridge is in its configuration parallel" in account for account in accounts)
    stronger = ridge(tmp_path / "other", ('"0.828"', '"0.9"'), day="heatwave")
    assert not certgas.check(proof, against=stronger).verified
    assert not certgas.check(proof, against=[inputs / "ridge.net", inputs / "day.scn"]).verified


def test_the_export_has_the_power_of_the_maps(tmp_path):
    proof = certgas.solve(ridge(tmp_path / "in", day="summer"), proof=tmp_path / "p.jsonl").proof
    (row,) = certgas.export(proof).tables["stations"]
    instance = load(tmp_path / "in")
    ends = row["inlet pressure [bar]"] - RIDGE_LOSS[0], row["outlet pressure [bar]"] + RIDGE_LOSS[1]
    gas = float(instance.zone_of(running(instance)[0]).sound_speed_squared), 25
    true = engineer.operate(raw(RIDGE)[0]["ridge"]["small"][0][0], 120 / 3.6 * 0.8, *ends, *gas)
    assert (row["configuration"], row["power [MW]"]) == (
        "small",
        pytest.approx(true["power"] / 1000),
    )
    assert row["machines"].startswith(f"piston: {true['n']:.0f} 1/min")


def spoilt(note):
    """The note with each part in turn replaced by nonsense."""
    yield from (None, "nan", "0", "-1e300", [], ["1"], {})
    if isinstance(note, dict):
        yield from ({**note, key: bad} for key in note for bad in spoilt(note[key]))
    elif isinstance(note, list):
        yield from ([bad, *note[1:]] for bad in spoilt(note[0]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("reading", "step"), [(2, 1), (3, 11)])
def test_a_note_of_nonsense_tells_nothing_or_finite_figures(tmp_path, reading, step):
    instance = load(ridge(tmp_path), physics=reading)
    arc = running(instance)[3]
    point = vertices(instance, arc).mean(axis=0)
    assert [each.id for each in dispatch(instance, arc, *point)] == ["turbo", "piston"]
    for note in list(spoilt(arc.notes["machines"]))[::-step]:
        told = dispatch(instance, replace(arc, notes={**arc.notes, "machines": note}), *point)
        assert np.isfinite([each[1:] for each in told]).all()


@pytest.mark.parametrize(("reading", "digest"), [(2, "cdd664c2ec63c04f"), (3, "ca7d81340105963d")])
def test_the_rows_are_the_same_everywhere(tmp_path, reading, digest):
    """Stored proofs are compared with these very numbers. A change needs a new reading."""
    instance = refined(ridge(tmp_path), [(100, 45, 56)], compressibility="0.9", physics=reading)
    numbers = [
        (arc.flow, [(r.q, r.p_from, r.p_to, r.at_most) for r in arc.range + arc.inner], arc.lift)
        for arc in running(instance)
    ]
    assert hashlib.sha256(repr(numbers).encode()).hexdigest()[:16] == digest


STEAM = """<steamTurbine id="turbine">
<powerMin value="1200" unit="kW"/><powerMax value="3000" unit="kW"/></steamTurbine>"""
THIRD = between("<pistonCompressor", "</pistonCompressor>").replace('"0.2"', '"0.3"')
THREE = (
    ("</compressors>", edited(THIRD, ('"piston"', '"third"'), ("motor", "m")) + "</compressors>"),
    (
        "</drives>",
        between("<electricMotor", "</electricMotor>").replace('"motor"', '"m"') + "</drives>",
    ),
    (
        '"2">\n          <compressor id="turbo"/>',
        '"3"><compressor id="turbo"/><compressor id="third"/>',
    ),
    ('"2" nrOfParallelUnits="1">', '"2" nrOfParallelUnits="2"><compressor id="third"/>'),
)
PLANTS = {
    "as it is": (),
    "steam": ((between("<gasTurbine", "</gasTurbine>"), STEAM),),
    "electric, by the weather": (("gasTurbine", "electricMotor"),) * 2,
    "gas motor": (("electricMotor", "gasDrivenMotor"),) * 2,
    "no torque or ratio": (('"60" unit="kNm"', '"0" unit="kNm"'), ('"1.6"', '"0"')),
    "low torque": (('"60" unit="kNm"', '"35" unit="kNm"'),),
    "narrow speeds": (('"5000"', '"8200"'), ('"150"', '"315"')),
    "three machines": THREE,
}


@pytest.mark.parametrize("plant", PLANTS)
def test_plans_keep_inside_the_maps_and_have_most_of_them(tmp_path, plant):
    instance = load(ridge(tmp_path, *PLANTS[plant]))
    assert_inside(tmp_path, instance)
    x, r, a = np.random.default_rng(1).uniform((0.3, 1, 34.5), (3.2, 2.4, 80.3), (100_000, 3)).T
    points = np.array([x * a, a + RIDGE_LOSS[0], r * a - RIDGE_LOSS[1]])
    points = points[:, points[2] <= 80]
    for arc in running(instance)[:2]:
        matrix, limits = inequalities(instance, arc)
        covered = (limits >= points.T @ matrix.T).all(axis=1).sum()
        share = 100 * covered / (margin_in(raw(tmp_path), instance, arc)(*points) >= 0).sum()
        assert share > 65


@pytest.mark.parametrize(("low", "high"), [(20, 30), (40, 40)])
def test_rows_are_fitted_to_the_pressures_that_the_inlet_can_have(tmp_path, low, high):
    wide = '<innode id="Suction"><pressure value="70" bound="upper" unit="bar"/></innode>'
    net = ('"35"', f'"{low}"'), ('"80"', f'"{high}"')
    assert_inside(tmp_path, load(ridge(tmp_path, net=net, scn=[("</scen", wide + "</scen")])))
    instance = load(ridge(tmp_path, net=net))
    x, r, p = np.random.default_rng(3).uniform((0.3, 1, low), (3.2, 1.7, high), (20_000, 3)).T
    points = np.array([x * p, p, r * p])[:, r * p >= 35]
    for arc in running(instance)[:2]:
        matrix, limits = inequalities(instance, arc)
        covered = (limits >= points.T @ matrix.T).all(axis=1).sum()
        assert covered >= 0.85 * (margin_in(raw(tmp_path), instance, arc)(*points) >= 0).sum() > 0


def test_machines_together_keep_most_of_what_they_can_do(tmp_path):
    instance, draw = load(ridge(tmp_path)), np.random.default_rng(2)
    for arc in running(instance)[2:]:
        corners = vertices(instance, arc)
        points = draw.uniform(0.97 * corners.min(0), 1.03 * corners.max(0), (200, 3))
        matrix, limits = inequalities(instance, arc)
        excess = (points @ matrix.T - limits).max(axis=1)
        near = points[(excess > 0) & (excess < 8) & (points[:, 1] >= 35) & (points[:, 2] <= 80)]
        missed = (margin_in(raw(tmp_path), instance, arc)(*near.T) >= 0).sum()
        assert missed < 0.3 * (excess <= 0).sum()


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize("seed", range(12))
def test_distorted_maps_are_kept_to_as_well(tmp_path, seed):
    draw = random.Random(seed)
    cs = re.sub(
        r'(coeff_\d value=")([^"]+)', lambda m: f"{m[1]}{float(m[2]) * draw.uniform(0.7, 1.3)}", CS
    )
    instance = load(ridge(tmp_path, cs=cs, net=[('"35"', f'"{draw.choice((0, 10, 35))}"')] * 2))
    assert_inside(tmp_path, instance, [a for a in running(instance) if is_single(a)])


def test_a_piston_by_hand(tmp_path):
    """With c² = 117,712 m²/s², 40 bar is 33.98 kg/m³, and 0.2 m³ at 150 to 330 1/min is 16.99 to
    37.38 kg/s. 60 kNm give H = 2π · 0.9 · 60 / (0.2 · 33.98) = 49.92 kJ/kg, a ratio of 1.499.
    At full speed the motor has 1,769 kW, which gives H = 42.59 kJ/kg and a ratio of 1.416."""
    instance = load(ridge(tmp_path), compressibility="0.9")
    matrix, limits = inequalities(instance, running(instance)[0])

    def allows(q, ratio):
        return (matrix @ (q, 40 + RIDGE_LOSS[0], 40 * ratio - RIDGE_LOSS[1]) <= limits).all()

    assert [allows(q, 1.1) for q in (16.95, 17.2, 37.2, 37.4)] == [False, True, True, False]
    assert [allows(18, ratio) for ratio in (0.999, 1.002, 1.46, 1.5)] == [False, True, True, False]
    assert [allows(37.2, ratio) for ratio in (1.39, 1.42)] == [True, False]


def test_a_station_runs_one_configuration_and_rows_have_names(tmp_path):
    instance = load(ridge(tmp_path))
    names = [f"ridge:active:{name}" for name in ("small", "large", "parallel", "series")]
    assert states(instance) == sets("", "ridge:bypass", *names)
    piston, turbo = (set(arc.notes["limits"]) - {None} for arc in running(instance)[:2])
    assert turbo - {"map"} == {"surge", "choke", "speed", "power"}
    assert {"speed", "power"} <= piston <= {"speed", "power", "ratio", "torque", "map"}
    assert all(len(arc.range) <= 24 for arc in instance.arcs)


def test_equal_configurations_are_one_mode(tmp_path):
    twin = between('<configuration confId="small"', "</configuration>").replace("small", "twin")
    twice = load(ridge(tmp_path, ("</configurations>", twin + "</configurations>")))
    assert len(running(twice)) == 4


def decisions(*demands):
    listed = "".join(
        f'<decision id="d{i}"><compressorStation id="ridge" {demand}/></decision>'
        for i, demand in enumerate(demands)
    )
    return f'<combinedDecisions><decisionGroup id="g">{listed}</decisionGroup></combinedDecisions>'


def test_a_decision_for_the_active_mode_allows_each_configuration(tmp_path):
    write(ridge(tmp_path) / "x.cdf", decisions('value="1" mode="active"', 'value="0"'))
    names = [f"g:d0 ridge:active:{name}" for name in ("small", "large", "parallel", "series")]
    assert states(load(tmp_path)) == sets("g:d1", *names)


def test_machines_that_cannot_run_are_named_and_left_out(tmp_path):
    weak = ridge(tmp_path / "in", ('"0.828"', '"0.1"'))
    with pytest.warns(InputWarning, match="cannot run .*'large' of 'ridge'"):
        assert [arc.id for arc in running(load(weak))] == ["ridge:active"]
    dead = ridge(tmp_path / "in", ('"0.828"', '"0.1"'), ('"8"', '"-8"'), day="summer")
    write(dead / "x.cdf", decisions('value="1" mode="active"'))
    with pytest.warns(InputWarning, match="cannot run"):
        assert certgas.solve(dead, proof=tmp_path / "p.jsonl").status == "infeasible"


def test_plans_keep_inside_the_maps_where_a_nomination_widens_the_pressures(tmp_path):
    wide = '<innode id="Discharge"><pressure value="120" bound="upper" unit="bar"/></innode>'
    wide += '<innode id="Suction"><pressure value="5" bound="lower" unit="bar"/></innode>'
    instance = load(ridge(tmp_path, scn=[("</scenario>", wide + "</scenario>")]))
    assert_inside(tmp_path, instance)


def test_options(tmp_path):
    inputs = ridge(tmp_path)
    bare = [inputs / "ridge.net", inputs / "day.scn"]
    assert load(inputs, physics=1).to_json() == load(*bare, physics=1).to_json()
    relaxed = load(inputs, relax=["machines"])
    assert relaxed.arcs == load(*bare).arcs
    assert assumed(relaxed, "Relaxed: the machine maps")
    for options, (low, high) in ({}, (1.8, 2.4)), ({"max_ratio": "1.7"}, (1.69, 1.7001)):
        instance = load(inputs, **options)
        _, p_from, p_to = vertices(instance, running(instance)[3]).T
        assert low < ((p_to + RIDGE_LOSS[1]) / (p_from - RIDGE_LOSS[0])).max() < high


def test_the_air_is_the_stations_or_the_nominations_or_15_degrees(tmp_path):
    def ambient(*changes):
        return running(load(ridge(tmp_path, scn=changes)))[0].notes["machines"]["ambient"]

    air = '<ambientTemperature value="10" unit="Celsius"/>'
    own = '<compressorStation id="ridge"><ambientTemperature value="303.15"/></compressorStation>'
    assert (ambient(), ambient((air, "")), ambient((air, air + own))) == ("10", "15", "30")
    refused(
        "day.scn, line 4...-263.15 °C...Celsius", ridge(tmp_path, scn=[(' unit="Celsius"', "")])
    )


def test_other_spellings_give_the_same_rows(tmp_path):
    first, second = re.findall(r" *<stage.*?</stage>\n", CS, re.DOTALL)[-2:]
    respelt = ridge(
        tmp_path / "other",
        ('"9000" unit="per_min"', '"150" unit="per_s"'),
        ('"5000" unit="per_min"', '"5000"'),
        ('"60" unit="kNm"', '"6e4" unit="Nm"'),
        (first + second, second + first),
    )
    assert load(respelt).arcs == load(ridge(tmp_path / "plain")).arcs


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            [('Station id="ridge"', 'Station id="rigde"')],
            "line 4...not a compressor station...'ridge'",
        ),
        ([('drive="turbine"', 'drive="turbin"')], "line 6...the drive 'turbin'...'turbine'"),
        ([('<compressor id="piston"', '<compressor id="pump"')], "the compressor 'pump'"),
        ([('drive="motor"', 'drive="turbine"')], "'turbo' and 'piston' on the one drive"),
        (
            [('"turbo"/>\n          <compressor id="piston"', '"turbo"/><compressor id="turbo"')],
            "twice",
        ),
        ([('id="piston" drive', 'id="turbo" drive')], "the id 'turbo' is already used at...line 6"),
        ([('confId="large"', 'confId="small"')], "the confId 'small' is already used"),
        ([('stageNr="2"', 'stageNr="3"')], "stageNr is '3'...from 1 to 2"),
        ([('<compressor id="piston"/>', "")], "stage has no <compressor>"),
        ([(between("<configurations>", "</configurations>"), "")], "has no <configuration>"),
        ([('<chokeline_coeff_3 value="2.08"/>', "")], "'turbo' has no <chokeline_coeff_3>"),
        ([('<power_fun_coeff_9 value="0"/>', "")], "'turbine' has no <power_fun_coeff_9>"),
        ([('"2.08"', '"2,08"')], "line 32...not a number"),
        ([('"5000"', '"9500"')], "speed: the minimum...is above the maximum"),
        ([('"5000"', '"9000"')], "the one speed...--relax machines"),
        ([('unit="per_min"', 'unit="knots"')], "'knots' is not a known unit"),
        ([('"0.9"', '"90"')], "adiabaticEfficiency is 90"),
        ([('"1.6"', '"0.6"')], "maximalCompressionRatio is 0.6"),
        ([('"0.2"', '"0"')], "the volume is zero"),
        ([('"60"', '"-60"')], "maximalTorque is negative"),
        ([("electricMotor", "windmill")] * 2, "windmill 'motor' is not known...gasTurbine"),
        ([("</compressorStations>", "")], "not well-formed"),
    ],
)
def test_faults_are_named(tmp_path, changes, words):
    refused(f"ridge.cs...{words}", ridge(tmp_path, *changes))
    assert load(tmp_path, relax=["machines"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("<speedMin", '<stonewall value="1"/><speedMin'), "are ignored: <stonewall>"),
        (('nrOfParallelUnits="2"', 'nrOfParallelUnits="1"'), "the list holds"),
        ((between("<compressorStation ", "</compressorStation>"), ""), "No machines are given"),
    ],
)
def test_oddities_get_a_warning_and_an_assumption(tmp_path, change, words):
    with pytest.warns(InputWarning, match=words):
        assert assumed(load(ridge(tmp_path, change)), words)


def test_a_station_in_two_files_is_refused(tmp_path):
    shutil.copy(ridge(tmp_path) / "ridge.cs", tmp_path / "copy.cs")
    refused("the id 'ridge' is already used at...copy.cs", tmp_path)


def test_the_worked_point_of_gaslib_40(shared):
    folder = shared / "data/gaslib/GasLib-40"
    instance = load(folder, compressibility="0.8763")
    arc = arcs(instance)["compressorStation_1:active"]
    ((machine,),) = raw(folder)[0]["compressorStation_1"]["config_1"]
    squared = float(instance.zone_of(arc).sound_speed_squared)
    figures = engineer.operate(machine, np.array(70.0), 50, 61.41, squared, 15)
    worked = {"Q": 1.5, "n": 8000, "H": 22.55, "eta": 0.823, "power": 1917, "available": 2925}
    assert {name: float(figures[name]) for name in worked} == pytest.approx(worked, rel=1e-3)
    matrix, limits = inequalities(instance, arc)
    assert (matrix @ (70, 50, 61.41) <= limits).all()
    _, p_from, p_to = vertices(instance, arc).T
    ratio = p_to / p_from
    assert (ratio.min(), ratio.max()) == pytest.approx((1.07, 1.54), abs=0.01)


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize("size", ["11", "24", "39", "40", "135", "582", "Integration"])
def test_gaslib_runs_its_machines_inside_their_maps(shared, tmp_path, size):
    folder = shared / f"data/gaslib/GasLib-{size}"
    days = sorted(folder.rglob("*cool*.scn" if size == "582" else "*.scn"))
    files = [path for path in folder.glob("*.*") if path.suffix != ".scn"]
    options = {"flow_unit": "1000 m3/h"} if size == "39" else {}
    instance = load(*files, days[0], **options)
    assert_inside(folder, instance, running(instance)[:12])
    for decision in certgas.validate(*files, *days, proofs=tmp_path, **options).decisions:
        assert decision.status == "feasible"
        assert active(folder, decision.proof) or size != "582"
