"""Witnesses: found wherever a design has room or a rational point, and never for a false plan."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import certgas
from certgas.heuristics import PrimalHeuristics
from certgas.heuristics.exact.limits import TIGHT, LimitKind, LinearLimits
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import LogicRow
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from tests.comparison.building import arc, network, node
from tests.heuristics.operated import operated
from tests.heuristics.planted import assert_accepted
from tests.networks import feasible_by_scip, random_network

FREE = {"y": (None, None)}
AUXILIARY = 1, 1


def proved(instance, setting=None):
    """The checker's word on what `prove` returns, and the planner's doubts."""
    planner = PrimalHeuristics(Analysis(instance))
    plan = planner.operate(setting or {}, Deadline(), effort=0)
    plan = plan and planner.prove(plan)
    if plan is not None:
        assert_accepted(instance, plan)
    return plan, list(planner.marginal_designs.values())


def assert_exact(instance):
    plan, doubts = proved(instance)
    assert plan is not None, doubts
    assert plan.witness is not None
    return plan


def test_nearly_all_networks_of_an_operator_get_one():
    found = Counter(
        plan.witness is not None for s in range(200) if (plan := proved(operated(s))[0])
    )
    assert found[True] >= 130
    assert found[False] <= 1


@pytest.mark.parametrize("more", ["exotic", "starts", "flow_rows"])
def test_every_kind_of_row_against_scip(more):
    for seed in range(25):
        instance = random_network(seed, **{more: True})
        everything = {s: 1 for s, switch in enumerate(instance.switches) if switch.cost}
        plan, _ = proved(instance, everything)
        assert plan.witness if plan else not feasible_by_scip(instance, everything), seed


@pytest.mark.parametrize("near", ["below the spring", "above the exit"])
def test_leaving_one_limit_is_not_cut_short_by_another_that_is_near(near):
    """A spring is at its largest flow. To lessen that in its thin pipe takes very much pressure."""
    low, high = (59.999999, 70) if near == "below the spring" else (1, 40.000001)
    nodes = [node(0, low, 70), node(0, 1, 70), node(-20, 1, high), node(20, *AUXILIARY)]
    supplies = [arc(3, 0, 0, 0, 0.01, **FREE), arc(3, 1, 0, 0, 30, **FREE)]
    data = Analysis(network(nodes, [arc(0, 2, 2e7), arc(1, 2, 1), *supplies]))
    point = Point(np.array([0.01, 19.99] * 2), np.array([3600, 1600 + 19.99**2, 1600, 1]))
    limits = LinearLimits(data, np.zeros(0, bool), point)
    assert LimitKind.FLOW in {limit.kind for limit in limits.within(TIGHT)}
    assert LimitKind.FLOW not in {limit.kind for limit in limits.centred().within(TIGHT)}


def test_two_fixed_pressures_share_the_demand():
    nodes = [node(0, 60, 60), node(0, 59, 59), node(-20, 30, 70), node(20, *AUXILIARY)]
    supplies = [arc(3, v, 0, 0, 20, **FREE) for v in (0, 1)]
    plan = assert_exact(network(nodes, [arc(0, 2, 2), arc(1, 2, 3), *supplies]))
    # 60² − 2 q² = 59² − 3 (20 − q)²
    assert float(plan.flow[0]) == pytest.approx(60 - 2281**0.5, abs=1e-9)


def test_the_figures_of_very_short_pipes_are_those_of_the_real_solution():
    nodes = [node(3, 70, 70), node(0, 1, 70), node(-3, 1, 70)]
    arcs = [arc(0, 1, "1e-13"), arc(1, 2, "3e-13"), arc(0, 2, "1e-13")]
    assert [float(q) for q in assert_exact(network(nodes, arcs)).flow] == pytest.approx(
        [1, 1, 2], abs=1e-9
    )


def test_an_idle_mesh_of_one_way_pipes_on_a_slope():
    nodes = [node(5, 1, 70), node(-5, 1, 70), node(0, 1, 80), node(0, 1, 80)]
    idle = [arc(1, 2, 1, 0, gamma="1.25"), arc(2, 3, 2, 0, gamma="0.8"), arc(1, 3, 3, 0)]
    assert assert_exact(network(nodes, [arc(0, 1, 1), *idle])).flow == (5, 0, 0, 0)


def test_a_resistor_that_loses_a_fixed_pressure_in_a_cycle():
    nodes = [node(10, 50, 50), node(0, 1, 70), node(-10, 1, 70)]
    loss = arc(1, 2, 0, 0, y=(None, 0), rows=[(0, 1, -1, 1), (0, -1, 1, -1)])
    plan = assert_exact(network(nodes, [arc(0, 1, 3), loss, arc(0, 2, 7)]))
    assert plan.witness.roles[1] == "joined_in_p"


@pytest.mark.parametrize("thin", [0, "1e-8"])
def test_a_mesh_at_two_limits_with_rational_flows(thin):
    # Flows of 2/3 and 1/3 both need a drop of 400, and 25² − 400 = 15².
    nodes = [node(1, 1, 25), node(-1, 15 - F(thin), 25)]
    assert_exact(network(nodes, [arc(0, 1, 900), arc(0, 1, 3600)]))


def test_flows_that_a_logic_row_ties_are_exact():
    nodes = [node(0, 1, 70), node(0, 1, 70), node(-10, 30, 70), node(10, *AUXILIARY)]
    arcs = [arc(3, 0, 0, 0, 9, **FREE), arc(3, 1, 0, 0, 9, **FREE), arc(0, 2, 1), arc(1, 2, 1)]
    rows = tuple(LogicRow({}, F(0), {0: F(4 * sign), 1: F(-3 * sign)}) for sign in (1, -1))
    plan = assert_exact(replace(network(nodes, arcs), logic=rows))
    assert plan.flow[:2] == (F(30, 7), F(40, 7))


def test_a_staircase_sends_gas_another_way():
    # The station must raise 40 to 55 bar, which it can only below a flow of 4. The pipe
    # carries up to √(575 / α): 6.41, and then 5.82.
    nodes = [node(0, 40, 40), node(0, 55, 60), node(-10, 55, 60), node(10, *AUXILIARY)]
    station = arc(0, 2, 0, 0, y=(0, None), rows=[(0, -r, 1, 0, t) for r, t in STAIRS])
    arcs = [station, arc(1, 2, 14), arc(3, 0, 0, 0, 10, **FREE), arc(3, 1, 0, 0, 10, **FREE)]
    assert 3.59 < assert_exact(network(nodes, arcs)).flow[0] < 4
    arcs[1] = arc(1, 2, 17)
    assert proved(network(nodes, arcs))[0] is None


STAIRS = [(F(3, 2) - F(step, 25), step) for step in range(10)]


def test_a_split_that_only_the_tolerance_allows_gets_no_plan():
    nodes = [node(3, 70, 70), node(0, 1, 70), node(-3, 1, 70)]
    arcs = [arc(0, 1, "1e-13"), arc(1, 2, "3e-13"), arc(0, 2, "1e-13", 0, "1.6")]
    assert proved(network(nodes, arcs))[0] is None


def test_a_design_within_rounding_is_in_doubt_with_its_limits():
    # The drop is 9 (√2 − 1)² · 2 = 3.0883117545…, so π_v is 96.9116882454… at best.
    nodes = [node(3, 1, 10), node(-3, "9.8443734309", 10)]
    plan, (doubt,) = proved(network(nodes, [arc(0, 1, 1), arc(0, 1, 2)]))
    assert plan is None
    assert "lowest pressure of node 'n1'" in doubt
    assert "highest pressure of node 'n0'" in doubt


def test_a_pressure_that_is_held_from_afar_gives_no_plan_and_is_named():
    nodes = [node(10, 60, 60), node(0, 1, 70), node(0, 1, 70), node(-10, 58, 58)]
    regulator = arc(1, 2, 0, 0, y=(None, 0))
    plan, doubts = proved(network(nodes, [arc(0, 1, 1), regulator, arc(2, 3, 1), arc(0, 3, 7)]))
    assert plan is None and "the fixed pressure of node 'n3'" in doubts[0]


def test_a_knife_edge_is_reported_without_a_time_limit(shared, tmp_path):
    solution = certgas.solve(shared / "faults" / "knife-edge", proof=tmp_path / "proof.jsonl")
    assert (solution.status, solution.cost, solution.plan_exact) == ("optimal", 22, True)
    (doubt,) = solution.to_json()["doubts"]
    assert "With c3 built" in doubt
    assert "lowest pressure of node 'n3'" in doubt


def test_a_knife_edge_without_a_refutation_ends_bounded(shared, tmp_path):
    tables = tmp_path / "tables"
    tables.mkdir()
    for table in (shared / "faults" / "knife-edge").iterdir():
        (tables / table.name).write_text(table.read_text().replace("n3,40,", "n3,39.9999999,"))
    solution = certgas.solve(tables, proof=tmp_path / "proof.jsonl")
    assert (solution.status, solution.lower_bound, solution.cost) == ("bounded", 17, 22)
    assert "With c3 built" in solution.doubts[0]
