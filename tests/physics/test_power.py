"""Compressor power, against the formula in floating point."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import certgas
from certgas.auditing.physics import recompute
from certgas.options.refinement import OperatingPoint
from certgas.results.plans import power
from certgas.study.loading import load
from certgas.support.errors import InputWarning
from tests.formats.samples import TWO_NODES, arcs, assumed, edited, mathematics, refused, write

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")

SQUARED = 0.9 * 8.314462618 * 288.15 / 0.018


def megawatts(flow, ratio, kappa=1.296, efficiency=0.8, squared=SQUARED):
    work = squared * kappa / (kappa - 1) / efficiency
    return flow * work * (ratio ** ((kappa - 1) / kappa) - 1) / 1e6


def allows(arc, flow, inlet, outlet, plan=False):
    return all(
        row.p_from * inlet + row.p_to * outlet <= row.at_most
        for row in arc.range + arc.inner * plan
        if row.start is None or flow >= row.start
    )


@pytest.fixture
def station(tables):
    def make(titles, cells, nodes="A,30,50\nB,70,90", flow=100, **more):
        return tables(
            nodes=f"id,pressure min [bar],pressure max [bar]\n{nodes}",
            pipes="id,from,to",
            compressors=f"id,from,to,{titles}\nC,A,B,{cells}",
            nominations=f"node,day [kg/s]\nA,{flow}\nB,-{flow}",
            **more,
        )

    return make


@pytest.mark.parametrize("seed", range(12))
def test_the_limit_lies_between_its_staircases(station, seed):
    draw = random.Random(seed)
    most, efficiency, kappa = (round(draw.uniform(*r), 2) for r in ((0.2, 9), (0.5, 1), (1.2, 1.5)))
    ratios = draw.choice(("1,2", "1.1,1.6", "1,inf"))
    table = f"temperature [°C],compressibility,isentropic exponent\n15,0.9,{kappa}"
    titles, cells = "power max [MW],efficiency,ratio min,ratio max", f"{most},{efficiency},{ratios}"
    instance = load(station(titles, cells, f"A,{seed % 2 * 20},70\nB,20,80", 300, gas=table))
    points = (
        OperatingPoint("C", *(Fraction(draw.randint(*r)) for r in ((0, 300), (0, 40), (0, 80))))
        for _ in range(seed // 2)
    )
    instance = instance.refined_at(points)
    arc, (low, high) = arcs(instance)["C:active"], map(float, ratios.split(","))
    starts = [row.start for row in arc.range if row.start is not None]
    flows = [Fraction(draw.uniform(1, 300)) for _ in range(20)]
    flows += [t - Fraction(k, 10**9) for t in draw.sample(starts, 8) for k in (0, 1)]
    for flow in flows:
        for share, is_allowed in ((1 + 1e-9, False), (1 - 1e-9, True), (0.66, True)):
            rise = (
                share * most / megawatts(float(flow), 2 ** (kappa / (kappa - 1)), kappa, efficiency)
            )
            ratio = (1 + rise) ** (kappa / (kappa - 1))
            if low <= ratio <= min(high, 4):
                inlet, outlet = 20, 20 * Fraction(ratio)
                assert allows(arc, flow, inlet, outlet, plan=not 0.9 < share < 1) == is_allowed
                assert power(instance, arc, flow, inlet, outlet) == pytest.approx(share * most)
    assert len(starts) < 130 + 10 * seed
    assert recompute(instance)[3:5] == (None, 1)


@pytest.mark.parametrize("engine", ["certified", "scip"])
def test_the_verdict_turns_on_the_power(station, tmp_path, engine):
    assert megawatts(100, 70 / 50) == pytest.approx(5.237, abs=5e-4)

    def status(limit, **options):
        folder = station("power max [kW]", limit)
        return certgas.solve(
            folder, proof=tmp_path / f"{limit}.jsonl", engine=engine, **options
        ).status

    assert (status(5238), status(5236)) == ("optimal", "infeasible")
    assert status(1, relax="power") == "optimal"


def test_a_limit_that_cannot_bind_adds_no_row(station):
    enough = f"{megawatts(100, 2) * 1.001:.4f}"
    assert mathematics(load(station("power max [MW]", enough))) == mathematics(
        load(station("power max [MW]", ""))
    )


def test_the_staircase_ends_where_the_pressures_rule_out_more_flow(station):
    arc = arcs(load(station("power max [MW]", 1, flow=10000)))["C:active"]
    assert arc.range[-2].p_from <= Fraction(-7, 5) < arc.range[-1].p_from
    assert arc.notes["limits"] == [None] + ["power"] * (len(arc.range) - 1)


def test_no_power_is_no_compression(station):
    arc = arcs(load(station("power max [MW]", 0)))["C:active"]
    assert allows(arc, 1, 50, 50, plan=True) and allows(arc, 0, 50, 51)
    assert not allows(arc, Fraction(1, 10**9), 50, 51, plan=True)
    assert not allows(arc, Fraction(1, 10**5), 50, 51)


def test_efficiency_is_a_share(station):
    same = [("efficiency", "0.75"), ("efficiency [%]", "75"), ("efficiency", "75 %")]
    first, *others = (
        mathematics(load(station(f"power max [MW],{title}", f"4,{cell}"))) for title, cell in same
    )
    assert others == [first] * 2 != [mathematics(load(station("power max [MW]", 4)))] * 2
    refused("'efficiency' is 75", station("efficiency", 75))
    refused("'power max' is negative", station("power max [MW]", -1))


def test_a_compressor_takes_the_z_of_its_inlet(station):
    instance = load(station("power max [MW]", 4, gas="temperature [°C]\n15"))
    # Papay's formula gives 0.9126 at 40 bar.
    expected = megawatts(100, 1.4, squared=SQUARED / 0.9 * 0.9126)
    assert power(instance, arcs(instance)["C:active"], 100, 50, 70) == pytest.approx(expected, 1e-3)


def matgas(folder, watts, ends="1 2"):
    """From 40 to 60 bar: 100 · 286.76 / 0.6 · 288.15 · 3.5 · (1.5^(2/7) − 1) = 5.920 MW."""
    text = edited(
        TWO_NODES,
        ("4000000 7000000", "3e6 4e6"),
        ("3000000 7000000", "6e6 7e6"),
        ("5 1 2 0.5 50000 0.01 0 8000000 1\n", ""),
    )
    station = f"mgc.compressor = [7 {ends} 1 2 {watts} -500 500 0 8e6 0 8e6 1 0 0];"
    return write(folder / "case.m", text + station)


@pytest.mark.parametrize("ends", ["1 2", "2 1"])
@pytest.mark.parametrize(("watts", "status"), [("5.921e6", "optimal"), ("5.919e6", "infeasible")])
def test_matgas_has_the_power_of_gasmodels_in_both_directions(tmp_path, ends, watts, status):
    path = matgas(tmp_path, watts, ends)
    solution = certgas.solve(path, proof=tmp_path / "p.jsonl")
    assert solution.status == status
    assert certgas.check(solution.proof, against=[path]).verified
    assert assumed(load(path, relax="power"), "Relaxed: the power limits")


@pytest.mark.parametrize("ends", ["1 2", "2 1"])
def test_a_huge_matgas_limit_changes_nothing(tmp_path, ends):
    instance = load(matgas(tmp_path, "1e9", ends))
    assert mathematics(instance) == mathematics(load(matgas(tmp_path, "1e100", ends)))
    assert recompute(instance)[3:5] == (None, 2)


@pytest.mark.parametrize(
    ("physics", "side", "change", "words"),
    [
        (3, "inner", lambda rows: rows[:9] + rows[10:], "more power"),
        (3, "inner", lambda rows: rows[:1], "more power"),
        (3, "range", lambda rows: (*rows[:9], replace(rows[10], start=rows[9].start)), "forbid"),
        (3, "range", lambda rows: (*rows[:-1], replace(rows[-1], start=None)), "forbid"),
        (2, "range", lambda rows: rows[:-1], "more power"),
        (2, "range", lambda rows: (*rows[:9], replace(rows[10], start=rows[9].start)), "give away"),
    ],
)
def test_the_recomputation_finds_a_wrong_staircase(station, physics, side, change, words):
    instance = load(station("power max [MW]", 5.4), physics=physics)
    assert recompute(instance).fault is None
    active, bypass = instance.arcs
    wrong = replace(active, **{side: change(getattr(active, side))})
    assert words in recompute(replace(instance, arcs=(wrong, bypass))).fault


def test_reading_1_says_that_it_ignores_the_power(station):
    with pytest.warns(InputWarning, match="ignored: 'power max'"):
        assert len(arcs(load(station("power max [MW]", 1), physics=1))["C:active"].range) == 1
