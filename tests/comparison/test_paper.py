"""The counter-examples of docs/paper.md: where the printed paper must not be followed."""

import math

import pytest

from certgas.comparison import Certifier, detection_milp
from certgas.comparison.bounds import bounds_at
from certgas.model.analysis.structure import Analysis
from certgas.model.point import Plan
from certgas.physics.gases import gas_of_state
from certgas.physics.pipe_law import LEVEL, pipe_law
from certgas.proof.certificate import ArcBounds, CutSet, Leg, SplitAt, Walk
from certgas.support.deadline import Deadline
from certgas_checker import Rejected, check_plan, parse_instance
from tests.comparison.building import (
    arc,
    check,
    exact,
    kinds,
    network,
    node,
    reference,
    with_cases,
)
from tests.comparison.printed_milp import printed_optimum

FORWARD, BACK = Leg(0, True), Leg(1, False)
HOLD = CutSet([0])


def assert_feasible(instance, flow, pressure, y=None):
    plan = Plan((), exact(*flow), exact(*(y or [0] * len(flow))), exact(*pressure))
    check_plan(parse_instance(instance.to_json()), plan.to_json(instance))


def milp(instance, point):
    return detection_milp(instance, {}, point, Deadline())


def compare(instance, point):
    return Certifier(Analysis(instance)).compare({}, point, Deadline())


def test_the_constants_of_3_9():
    nodes = [node(0, 20, 40), node(0, 60, 70), node(0, 10, 50)]
    arcs = [
        arc(0, 1, 1, 1, 5),
        arc(0, 1, 0, y=(0, None), rows=[(0, 1, -1, 0), (1, -5, 4, 0)]),
        arc(1, 2, 2, -9, -1, y=(-3, 8), rows=[(0, 1, -1, 0)]),
    ]
    point = reference([0, 0, 0], [40, 50, 50], y=[0, 900, 0])
    bounds = bounds_at(network(nodes, arcs), {}, point)
    assert bounds.kappa == [0, -1, 0]
    assert (bounds.at_upper, bounds.at_lower) == ([True, False, True], [False, True, False])
    assert bounds.arcs == {
        0: ArcBounds(kappa=1, kappa_tilde=1, by_law=(True, True), by_row=(None, None)),
        1: ArcBounds(kappa=0, kappa_tilde=1, by_law=(False, False), by_row=(1, None)),
        2: ArcBounds(kappa=-1, kappa_tilde=1, by_law=(False, False), by_row=(None, 0)),
    }


def test_theorem_1_fails_if_gamma_does_not_multiply_to_1():
    instance = network([node(0, 1, 3)] * 2, [arc(0, 1, 1, -4, 4, gamma=5), arc(0, 1, 0)])
    assert_feasible(instance, [-2, 2], [1, 1])
    point = reference([-6, 6], [3, 3])
    assert printed_optimum(instance, {}, point) == 0
    assert milp(instance, point) == "prune"
    with pytest.raises(Rejected, match="circuit allows"):
        check(instance, with_cases(instance, point, [Walk(0, [FORWARD, BACK], True)]))
    assert Certifier(Analysis(instance)).certify({}, Deadline(), reference=point) is None


def test_a_path_must_end_at_a_lower_bound():
    instance = network([node(4, 0, 5), node(-4, 0, 5)], [arc(0, 1, 1)])
    assert_feasible(instance, [4], [5, 3])
    point = reference([4], [5.8, 4.2])
    with pytest.raises(Rejected, match=r"4\.3b"):
        check(instance, with_cases(instance, point, [HOLD, Walk(0, [FORWARD])]))
    assert milp(instance, point) == "no prune"


def unequal_shares():
    return network([node(8, 0, 5), node(-8, 3, 5)], [arc(0, 1, 1, 5, 8), arc(0, 1, 1)])


def test_a_nonzero_lambda_need_not_give_a_path():
    instance, point = unequal_shares(), reference([4, 4], [5, 3])
    with pytest.raises(Rejected, match=r"4\.2d"):
        check(instance, with_cases(instance, point, [Walk(0, [FORWARD])]))
    assert kinds(compare(instance, point)) == ["cut", "circuit"]


def test_remark_1_extended_to_a_reference_outside_its_flow_bounds():
    assert milp(unequal_shares(), reference([4, 4], [5, 3])) == "prune"


def relieved_pipe():
    """A pipe that is too thin by itself, beside an arc without a law that can take half."""
    relief = arc(0, 1, 0, 0, 0.5, y=(None, None))
    instance = network([node(1, 0, 5), node(-1, 4, 5)], [arc(0, 1, 16, 0, 1), relief])
    assert_feasible(instance, [0.75, 0.25], [5, 4], y=[0, -9])
    return instance, reference([1, 0], [5, 3], y=[0, -16])


def test_one_dual_solution_is_no_proof():
    instance, point = relieved_pipe()
    path = Walk(0, [FORWARD])
    with pytest.raises(Rejected, match="case 0"):
        check(instance, with_cases(instance, point, [path]))
    with pytest.raises(Rejected, match="case 2"):  # The path does close the case q ≥ q̃.
        check(instance, with_cases(instance, point, [SplitAt(0, 1), path, path]))
    assert compare(instance, point) is None


def test_remark_1_must_not_keep_the_flow_bounds():
    instance, point = relieved_pipe()
    assert printed_optimum(instance, {}, point, keep_flow_bounds=True) == 0
    assert milp(instance, point) == "no prune"


def test_z_is_unbounded_without_a_limit():
    instance, point = relieved_pipe()
    assert [printed_optimum(instance, {}, point, z_limit) for z_limit in (1, 1000)] == [1, 1000]


def test_slack_on_a_range_row_never_prunes():
    station = arc(0, 1, 0, 0, 9, y=(0, None), rows=[(0, -1.2, 1, 0)])
    instance = network([node(1, 30, 40), node(-1, 50, 70)], [station])
    on_the_row = reference([1], [40, 50], y=[900])
    assert milp(instance, on_the_row) == "no prune"
    assert milp(instance, Certifier(Analysis(instance)).reference({}, Deadline())) == "prune"


def test_residuals_are_charged():
    """Rounding the flows of two equal pipes unevenly must not refute a feasible network."""
    instance = network([node(8, 0, 5), node(-8, 3, 5)], [arc(0, 1, 1), arc(0, 1, 1)])
    assert_feasible(instance, [4, 4], [5, 3])
    point = reference([4.001, 3.999], [5, 2.999])
    assert milp(instance, point) == "prune"
    assert compare(instance, point) is None


def test_the_units_of_the_weymouth_constant():
    """C_a is in (10⁶ m³/day at 0 °C)² per bar², for lengths in m and a logarithm to base 10."""
    length, diameter, roughness, z, temperature, density = 50_000, 0.8, 5e-5, 0.9, 283, 0.6
    friction = (2 * math.log10(3.7 * diameter / roughness)) ** -2
    printed = 96074.830 * diameter**5 / (friction * z * temperature * length * density)
    molar_mass = density * 0.02896
    gas = gas_of_state(*exact(temperature, molar_mass, z))
    names = "length", "diameter", "roughness"
    size = dict(zip(names, exact(length, diameter, roughness), strict=True))
    alpha = pipe_law(gas, size, LEVEL, "pipe").alpha
    kg_per_s = 101325 * molar_mass / (8.314 * 273.15) * 1e6 / 86400
    assert 1 / (alpha * kg_per_s**2) == pytest.approx(printed, rel=2e-4)
