"""The two models of a station enclose its maps, as `engineer` reads them, and close in on them."""

import random
import re
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import certgas
from certgas.model.gaps import carried_over
from certgas.model.point import Plan
from certgas.physics.machines.intervals import Intervals, polynomial
from certgas.physics.machines.polyhedra import Polytope, Row
from certgas.physics.machines.polytopes import Span
from tests.formats.samples import arcs, assumed
from tests.physics.test_machines import (
    CS,
    PLANTS,
    assert_inside,
    inequalities,
    is_single,
    margin_in,
    raw,
    refined,
    ridge,
    running,
    vertices,
)

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
NAMES = ("small", "large", "parallel", "series")


def only(name):
    """The changes that leave the example one configuration."""
    pattern = '<configuration confId="{}".*?</configuration>'
    return [(re.search(pattern.format(n), CS, re.DOTALL)[0], "") for n in NAMES if n != name]


def allowed(instance, points, inner, configuration=None):
    flags = np.zeros(len(points), bool)
    for arc in running(instance):
        if configuration in (None, arc.notes["configuration"]):
            matrix, limits = inequalities(instance, arc, inner)
            flags |= (points @ matrix.T <= limits).all(axis=1)
    return flags


def drawn(seed, count, inlet=(35, 80), outlet=(35, 80)):
    x, r, p = (
        np.random.default_rng(seed).uniform((0.2, 1, inlet[0]), (4, 2.4, inlet[1]), (count, 3)).T
    )
    points = np.array([x * p, p, p * (1 + (r - 1) ** 2 / 1.4)]).T
    return points[(outlet[0] <= points[:, 2]) & (points[:, 2] <= outlet[1])]


def assert_enclosed(folder, instance, points):
    """Returns how many true points there were. A configuration with no arc must have none."""
    count, arcs = 0, {arc.notes["configuration"]: arc for arc in running(instance)}
    for name, arc in arcs.items():
        own = points
        if not is_single(arc):
            # The engineer is slow for several machines, and so looks only just outside.
            out = points[~allowed(instance, points, False, name)]
            near = [allowed(instance, out * f, False, name) for f in 1 + 0.02 * SIDES]
            own = out[np.any(near, axis=0)][:12]
        true = margin_in(raw(folder), instance, arc)(*own.T) > 0
        assert allowed(instance, own[true], False, name).all(), name
        assert true[allowed(instance, own, True, name)].all(), name
        count += true.sum()
    return count


SIDES = np.vstack([np.eye(3), -np.eye(3)])


@pytest.mark.parametrize("plant", PLANTS)
def test_true_points_are_in_the_outer_model_and_inner_points_are_true(tmp_path, plant):
    folder = ridge(tmp_path, *PLANTS[plant])
    assert assert_enclosed(folder, refined(folder, []), drawn(1, 60_000)) > 100


@pytest.mark.parametrize("seed", range(1, 4))
def test_distorted_maps_are_enclosed_at_any_list_of_points(tmp_path, seed):
    draw = random.Random(seed)
    cs = re.sub(
        r'(coeff_\d value=")([^"]+)', lambda m: f"{m[1]}{float(m[2]) * draw.uniform(0.7, 1.3)}", CS
    )
    low = draw.choice((0, 10, 35))
    folder = ridge(tmp_path, cs=cs, net=[('"35"', f'"{low}"')] * 2)
    points, first = drawn(seed, 60_000, (low + 0.51, 80), (low, 80)), refined(folder, [])
    instance = refined(folder, points[allowed(first, points, False)][:4])
    assert len(running(instance)) > len(running(first))
    assert assert_enclosed(folder, instance, points) > 100


@pytest.mark.parametrize("name", NAMES)
def test_a_point_beside_the_edge_of_the_maps_is_decided_rightly(tmp_path, name):
    folder = ridge(tmp_path, *only(name))
    first, points = refined(folder, []), drawn(2, 20_000)
    margin = margin_in(raw(folder), first, running(first)[0])
    inside = points[allowed(first, points, True)][0]
    outside = inside * (1.7, 1, 1) if name != "series" else inside * (1, 0.8, 1)
    outside[1] = max(outside[1], 35)
    while margin(*outside) > 0:
        outside[0] *= 1.2
    ends, way = [inside, outside], outside - inside
    for _ in range(14):
        middle = (ends[0] + ends[1]) / 2
        ends[int(margin(*middle) < 0)] = middle
    close = np.array([ends[0] - way / 1000, ends[1] + way / 1000])
    assert (allowed(first, close, False) != allowed(first, close, True)).any()
    instance = refined(folder, close)
    for inner in True, False:
        assert allowed(instance, close, inner).tolist() == [True, False]
    assert_inside(folder, instance, running(instance)[:: 1 + len(running(instance)) // 4])


def test_the_maps_go_on_where_a_nomination_widens_the_pressures(tmp_path):
    wide = '<innode id="Discharge"><pressure value="120" bound="upper" unit="bar"/></innode>'
    wide += '<innode id="Suction"><pressure value="5" bound="lower" unit="bar"/></innode>'
    folder = ridge(tmp_path, scn=[("</scenario>", wide + "</scenario>")])
    instance = refined(folder, [])
    for inlet, outlet in ((5, 35), (35, 80)), ((35, 80), (80, 120)):
        assert assert_enclosed(folder, instance, drawn(3, 60_000, inlet, outlet)) > 20


def test_a_machine_may_run_below_half_a_bar(tmp_path):
    """The inlet node has 0.8 bar, of which 0.5 are lost."""
    folder = ridge(tmp_path, *only("large"), net=[('"35"', '"0"')] * 2)
    point = np.array([[0.45, 0.8, 0.3 * 1.2 - 0.3]])
    instance = refined(folder, point)
    assert margin_in(raw(folder), instance, running(instance)[0])(*point.T) > 0
    assert allowed(instance, point, True).all()


def test_a_configuration_too_thin_for_samples_is_not_left_out(tmp_path):
    """0.2 m³ at 329.99 to 330 1/min are 37.379 to 37.380 kg/s at 40 bar."""
    folder = ridge(tmp_path, *only("small"), ('"150"', '"329.99"'))
    squared = float((first := refined(folder, [])).zone_of(running(first)[0]).sound_speed_squared)
    point = np.array([[0.2 * 329.995 / 60 * 40e5 / squared, 40.5, 48]])
    assert allowed(first, point, False).all()
    assert allowed(refined(folder, point), point, True).all()


def test_the_head_may_fall_with_the_speed(tmp_path):
    """With H = 40 − 3·10⁻⁷ n², the head is 32.5 kJ/kg at 5,000 1/min and 15.7 at 9,000."""
    changes = ('1 value="0"', '1 value="40"'), ('"5e-7"', '"-3e-7"'), ('"4e-4"', '"0"')
    folder = ridge(tmp_path, *only("large"), *changes, ('"-3"', '"0"'))
    # At 40 bar, 60 kg/s are 1.77 m³/s, and these ratios are 11.3, 21.9 and 36.6 kJ/kg.
    points = np.array([[60, 40.5, 40 * ratio - 0.3] for ratio in (1.1, 1.2, 1.35)])
    instance = refined(folder, points, compressibility="0.9")
    for inner in True, False:
        assert allowed(instance, points, inner).tolist() == [False, True, False]


def test_only_refutations_count_on_a_reduced_intake(tmp_path):
    """At 40 bar the piston takes in 16.99 kg/s or more, and 0.35 of that are 5.95 kg/s."""
    end = "</pistonCompressor>"
    folder = ridge(
        tmp_path, *only("small"), (end, '<additionalReductionVolFlow value="0.65"/>' + end)
    )
    instance = refined(folder, [], compressibility="0.9")
    points = np.array([[q, 40.5, 44] for q in (5.7, 6, 16.9, 17.5)])
    assert allowed(instance, points, False).tolist() == [False, True, True, True]
    assert allowed(instance, points, True).tolist() == [False, False, False, True]
    assert assumed(instance, "additionalReductionVolFlow")
    assert "least_intake" not in str(running(refined(folder, [], physics=2))[0].notes)


@pytest.mark.parametrize("value", ["1e9", "-1e9"])
@pytest.mark.parametrize("old", ['"5e-7"', '"-0.12"', '"40.5"', '"0.828"'])
def test_absurd_coefficients_do_no_harm(tmp_path, old, value):
    folder = ridge(tmp_path, *only("large"), (old, f'"{value}"'))
    with np.errstate(all="ignore"):
        assert_enclosed(folder, refined(folder, [(60, 40, 48)]), drawn(4, 5000))


def test_bounds_on_a_polynomial_hold_in_exact_arithmetic():
    draw = np.random.default_rng(5)
    for _ in range(50):
        c, ends = draw.normal(size=9).tolist(), np.sort(draw.normal(size=(2, 2, 1)), axis=1)
        ends[:, 1] = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * draw.choice([0, 1e-9, 1])
        found = polynomial(c, *(Intervals(*side) for side in ends))
        x, y = (Fraction(min(draw.uniform(*side[:, 0]), side[1, 0])) for side in ends)
        value = sum(Fraction(c[3 * i + j]) * x**i * y**j for i in range(3) for j in range(3))
        assert Fraction(found.low[0]) <= value <= Fraction(found.high[0])


@pytest.mark.parametrize("seed", range(20))
def test_a_polytope_has_the_vertices_that_enumeration_finds(seed):
    """Small whole coefficients make many rows meet in one vertex."""
    draw = np.random.default_rng(seed)
    whole = Polytope.spanning(Span(1, 4, 5), 3)
    normals = draw.integers(-2, 3, (8, 3))
    rows = [Row(*map(int, n), -int(n @ (2, 2, 3) + draw.integers(3)), "map") for n in normals]
    table = np.array([row[:4] for row in (*whole.rows, *rows)], float)
    triples = table[list(combinations(range(len(table)), 3))]
    triples = triples[np.abs(np.linalg.det(triples[..., :3])) > 1e-9]
    points = np.linalg.solve(triples[..., :3], -triples[..., 3:])[..., 0]
    points = points[(points @ table[:, :3].T + table[:, 3] <= 1e-9).all(axis=1)]
    assert sorted(map(tuple, whole.cut(rows).points.T.round(7))) == sorted(
        set(map(tuple, points.round(7)))
    )


def test_the_capacity_in_winter_is_that_of_the_maps(tmp_path):
    """Reading 2 refutes 1.0774. The least ratio is best, but a few others are tried too."""
    folder = ridge(tmp_path / "in", day="winter")
    (bracket,) = certgas.capacity(folder, proofs=tmp_path).brackets
    instance = refined(folder, [])
    inland, onward = (float(arcs(instance)[name].alpha) for name in ("inland", "onward"))

    def works(factor):
        q = float(factor) * 570 / 3.6 * 0.8
        coast, city = np.meshgrid([44, 47.9, 48], [54, 54.1, 60])
        ends = np.sqrt(coast**2 - inland * q * q), np.sqrt(city**2 + onward * q * q)
        margins = (margin_in(raw(folder), instance, arc)(q, *ends) for arc in running(instance))
        return any(each.max() >= 0 for each in margins)

    assert bracket.status == "settled"
    assert bracket.low < 1.087 < bracket.high
    assert [works(f) for f in (bracket.low, 1.087, bracket.high)] == [True, True, False]
    assert all(certgas.check(proof, against=folder).verified for proof in bracket.proofs)


@pytest.mark.parametrize("size", ["24", "582"])
def test_gaslibs_machines_are_enclosed(shared, size):
    folder = shared / f"data/gaslib/GasLib-{size}"
    files = [path for path in folder.glob("*.*") if path.suffix != ".scn"]
    instance, draw = certgas.load(*files, min(folder.rglob("*.scn"))), np.random.default_rng(6)
    for arc in filter(is_single, running(instance)):
        matrix, limits = inequalities(instance, arc, False)
        corners = vertices(instance, arc)
        points = draw.uniform(
            corners.min(0) * (0.5, 1, 1), corners.max(0) * (1.5, 1, 1), (20_000, 3)
        )
        true = points[margin_in(raw(folder), instance, arc)(*points.T) > 0]
        assert len(true) > 100
        assert (true @ matrix.T <= limits).all(), arc.id


def test_a_plan_is_carried_to_the_piece_that_holds_its_point(tmp_path):
    folder, points = ridge(tmp_path, *only("large")), drawn(7, 5000)
    first = refined(folder, [])
    points = points[allowed(first, points, False) & ~allowed(first, points, True)]
    point = points[margin_in(raw(folder), first, running(first)[0])(*points.T) > 0][0]
    (old,), finer, (q, p_from, p_to) = (
        running(first),
        refined(folder, [point]),
        map(Fraction, point),
    )
    plan = Plan(
        tuple(int(s == old.switch) for s in range(len(first.switches))),
        tuple(q * (arc is old) for arc in first.arcs),
        (0,) * len(first.arcs),
        (48, p_from, p_to, 54),
    )
    moved = carried_over(first, plan, finer)
    (new,) = (arc for arc, flow in zip(finer.arcs, moved.flow, strict=True) if flow)
    matrix, limits = inequalities(finer, new)
    assert (matrix @ point <= limits).all()
    assert [s for s, on in enumerate(moved.switches) if on] == [new.switch]
