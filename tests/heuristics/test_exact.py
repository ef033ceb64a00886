"""Plans for given switches: found where one was planted, exact, and never invented."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from certgas.heuristics import PrimalHeuristics
from certgas.heuristics.exact.rounding import round_flows
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from certgas.model.point import Point
from certgas.support.deadline import Deadline
from tests.heuristics.planted import assert_accepted, planted


def node(name, supply, low, high):
    return Node(name, F(supply), (F(low), F(high)))


def pipe(name, tail, head, alpha, low=-9, high=9, **more):
    return Arc(name, tail, head, F(alpha), (F(low), F(high)), **more)


def with_switches(instance, switches, start=None):
    return PrimalHeuristics(Analysis(instance)).operate(
        dict(enumerate(switches)), Deadline(), start
    )


def settle(nodes, arcs):
    instance = Instance("test", tuple(nodes), tuple(arcs))
    plan = with_switches(instance, [])
    if plan is not None:
        assert_accepted(instance, plan)
    return plan


@pytest.mark.parametrize("seed", range(60))
def test_a_planted_point_is_found_from_near_and_from_nowhere(seed):
    instance, truth = planted(seed)
    assert_accepted(instance, truth)
    exact = np.array(truth.flow, float), np.array(truth.pressure, float) ** 2
    noise = np.random.default_rng(seed)
    near = Point(*(values * noise.uniform(0.99, 1.01, len(values)) for values in exact))
    assert_accepted(instance, with_switches(instance, truth.switches, near))
    assert_accepted(instance, with_switches(instance, truth.switches))


@pytest.mark.parametrize(
    ("least", "feasible"), [("39.9999999", True), ("40", True), ("40.000001", False)]
)
def test_a_thin_margin(least, feasible):
    # 50² − 225 · 2² = 40²
    plan = settle([node("u", 2, 1, 50), node("v", -2, least, 70)], [pipe("a", 0, 1, 225)])
    assert (plan is not None) == feasible


def test_thirds_are_conserved_exactly_and_split_by_conductance():
    nodes = [node("u", "1/3", 50, 50), node("v", "-1/3", 1, 70)]
    plan = settle(nodes, [pipe("a", 0, 1, 900), pipe("b", 1, 0, 3600)])
    assert plan.flow[0] - plan.flow[1] == F(1, 3)
    assert float(plan.flow[0]) == pytest.approx(2 / 9, abs=1e-9)


def test_flows_that_are_forced_onto_their_bounds():
    nodes = [node("u", 1, 1, 70), node("v", -1, 1, 70)]
    arcs = [pipe("a", 0, 1, 0, 0, "1/3"), pipe("b", 0, 1, 0, 0, "2/3")]
    assert settle(nodes, arcs).flow == (F(1, 3), F(2, 3))
    arcs[1] = pipe("b", 0, 1, 0, 0, F(2, 3) - F(1, 10**30))
    assert settle(nodes, arcs) is None


def test_rounding_reroutes_where_the_spanning_tree_is_full():
    nodes = node("u", 1, 1, 70), node("v", 0, 1, 70), node("w", -1, 1, 70)
    arcs = pipe("a", 0, 1, 0, 0, "1/3"), pipe("b", 1, 2, 0), pipe("c", 0, 2, 0, 0, "2/3")
    flow = round_flows(Analysis(Instance("test", nodes, arcs)), np.zeros(0, bool), np.zeros(3), {})
    assert flow == [F(1, 3), F(1, 3), F(2, 3)]


def test_a_pipe_beside_a_short_pipe_carries_nothing():
    nodes = [node("u", 2, 1, 70), node("v", -2, 1, 70)]
    plan = settle(nodes, [pipe("a", 0, 1, 900), pipe("b", 0, 1, 0)])
    assert abs(plan.flow[0]) < 1e-4


def test_gas_starts_to_flow_where_no_supply_is_fixed():
    free = {"beta": F(1), "y": (None, None)}
    nodes = [node("u", 0, 50, 50), node("v", 0, 1, 40), node("pool", 0, 1, 1)]
    arcs = [pipe("a", 0, 1, "0.09", -999, 999)]
    arcs += [pipe("in", 2, 0, 0, 0, 999, **free), pipe("out", 1, 2, 0, 0, 999, **free)]
    assert settle(nodes, arcs).flow[0] > 99.999


def test_no_arcs():
    assert settle([node("u", 0, "10/3", "10/3")], []).pressure == (F(10, 3),)
    assert settle([node("u", 1, 1, 2), node("v", -1, 1, 2)], []) is None


def test_bounds_beyond_the_range_of_floats():
    nodes = [node("u", 2, 0, 10**400), node("v", -2, 40, 10**400)]
    assert settle(nodes, [pipe("a", 0, 1, 225, -(10**400), 10**400)]).flow == (2,)


def test_a_range_row_that_holds_at_zero_pressure_only():
    nodes = [node("u", 2, 0, 70), node("v", -2, 0, 70)]
    row = RangeRow(F(1), F(0), F(1), F(2))
    assert settle(nodes, [pipe("a", 0, 1, 225, range=(row,))]).pressure[1] < 1e-8


def test_switches_that_break_the_logic_get_no_plan():
    nodes = node("u", 2, 1, 70), node("v", -2, 1, 70)
    arcs = pipe("a", 0, 1, 9, switch=0), pipe("b", 0, 1, 9, switch=1)
    loose = Instance("test", nodes, arcs, (Switch("a"), Switch("b")))
    strict = replace(loose, logic=(LogicRow({0: F(1), 1: F(1)}, F(1)),))
    assert with_switches(loose, [1, 1]).flow == (1, 1)
    assert with_switches(strict, [1, 1]) is None
