"""Modes and designs, against SCIP and published optima."""

import itertools
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction as F

import pytest

from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance, LogicRow, Node, Switch
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from tests.comparison.building import arc, network, node
from tests.heuristics.planted import assert_accepted
from tests.networks import cheapest_by_enumeration, designs, feasible_by_scip, random_network


def cheapest(instance, effort=1):
    planner = PrimalHeuristics(Analysis(instance))
    plan = planner.construct(Deadline(), effort=effort)
    return plan and (planner.improve(plan, Deadline(), effort) or plan)


def pipes(alphas_and_costs, logic=()):
    """Candidates between two nodes. It takes a joint α of 225 or less to carry the supply."""
    nodes = Node("u", F(2), (F(1), F(50))), Node("v", F(-2), (F(40), F(70)))
    arcs, switches = [], []
    for number, (alpha, cost) in enumerate(alphas_and_costs):
        arcs.append(Arc(f"a{number}", 0, 1, F(alpha), (F(-9), F(9)), switch=number))
        switches.append(Switch(f"s{number}", F(cost)))
    return Instance("test", nodes, tuple(arcs), tuple(switches), tuple(logic))


@pytest.mark.parametrize("seed", range(24))
def test_operate_agrees_with_scip(seed):
    instance = random_network(seed, exotic=seed % 2 == 1)
    planner = PrimalHeuristics(Analysis(instance))
    for _, setting in itertools.islice(designs(instance), 0, 9, 3):
        plan = planner.operate(setting, Deadline())
        assert (plan is not None) == feasible_by_scip(instance, setting)
        if plan is not None:
            assert_accepted(instance, plan)
            assert all(plan.switches[switch] == value for switch, value in setting.items())


@pytest.mark.parametrize("seed", range(20, 36))
def test_the_design_search_reaches_the_optimum_of_small_networks(seed):
    instance = random_network(seed, exotic=seed % 2 == 1)
    plan = cheapest(instance)
    assert (plan and plan.cost(instance)) == cheapest_by_enumeration(instance)


def test_one_large_pipe_replaces_several_small_ones():
    instance = pipes([(2000, 4), (2000, 4), (2000, 4), (200, 11)])
    planner = PrimalHeuristics(Analysis(instance))
    small = planner.operate(dict(enumerate([1, 1, 1, 0])), Deadline())
    large = planner.improve(small, Deadline())
    assert large.switches == (0, 0, 0, 1)
    assert planner.improve(large, Deadline()) is None


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "days", "optimum"),
    [("small-1", 2, 296.7), ("small-3", 1, 307.8), ("development-plan.xlsx", 4, 215.1)],
)
def test_a_study_with_valves_and_overloaded_stations_gets_a_fair_design(
    shared, name, days, optimum
):
    whole = load(shared / "data" / "studies" / name)
    instance = whole.only(whole.nominations[:days])
    assert cheapest(instance, effort=0).cost(instance) < 2 * optimum


def test_a_new_unit_runs_beside_its_station_and_not_beside_the_bypass():
    """Either mode of the station passes 10, and 10.1 must pass. The unit lifts by 5 % at least."""
    lifting = {"y": (0, None), "rows": [(0, 1.05, -1, 0), (0, -1.4, 1, 0)]}
    arcs = [arc(0, 1, 0, 0, 10, switch=0, **lifting), arc(0, 1, 0, -500, 10, switch=1)]
    arcs += [arc(0, 1, 0, 0, 6, switch=2, **lifting), arc(0, 2, 1e-6, -900, 900)]
    arcs += [arc(1, 3, 1), arc(1, 3, 1, switch=3)]
    nodes = [node(500.1, 40, 70), node(0, 30, 80), node(-490, 30, 80), node(-10.1, 35, 80)]
    instance = replace(
        network(nodes, arcs),
        switches=(Switch("active"), Switch("bypass"), Switch("unit", F(5)), Switch("loop", F(1))),
        logic=(LogicRow({0: F(1), 1: F(1)}, F(1)),),
    )
    assert PrimalHeuristics(Analysis(instance)).construct(Deadline(), 0).switches == (1, 0, 1, 0)


def test_bottlenecks_are_the_stretches_that_are_too_weak():
    """Behind three regulators, pipes drop 100 α in π, where 70² − 30² = 4,000 is to be had."""
    nodes, arcs = [node(30, 75, 80)], []
    for alpha in 50, 10, 60:
        nodes += [node(0, 30, 70), node(-10, 30, 70)]
        inlet = len(nodes) - 2
        arcs += [arc(0, inlet, 0, y=(None, 0)), arc(inlet, inlet + 1, alpha)]
    planner = PrimalHeuristics(Analysis(network(nodes, arcs)))
    assert planner.bottlenecks({}, Deadline()) == [{1, 2}, {5, 6}]


def test_construct_keeps_logic_that_no_lp_can_round():
    # At most one of any two, and the first only together with the last.
    rows = [LogicRow({a: F(1), b: F(1)}, F(1)) for a, b in itertools.combinations(range(3), 2)]
    rows.append(LogicRow({0: F(1), 3: F(-1)}, F(0)))
    instance = pipes([(200, 1), (200, 7), (900, 1), (90000, 2)], rows)
    assert cheapest(instance).switches == (1, 0, 0, 1)


def test_an_expired_deadline_ends_every_search():
    planner, expired = PrimalHeuristics(Analysis(pipes([(200, 1), (200, 7)]))), Deadline(0)
    dear = planner.operate(dict(enumerate([1, 1])), Deadline())
    assert planner.operate(dict(enumerate([1, 1])), expired) is None
    assert planner.operate({0: 1}, expired, effort=20) is None
    assert planner.construct(expired, effort=20) is None
    assert planner.improve(dear, expired, effort=20) is None


def test_the_same_calls_give_the_same_plan_in_silence(capfd):
    instance = random_network(3, nodes=12, candidates=8)
    first = cheapest(instance, effort=0)
    assert first is not None
    assert cheapest(instance, effort=0) == first
    assert capfd.readouterr() == ("", "")


def test_highs_may_already_run_on_several_threads():
    script = """
import highspy
from certgas.support.deadline import Deadline
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance, Node
highs = highspy.Highs()
highs.setOptionValue("threads", 2)
highs.addVar(0, 1)
highs.run()
instance = Instance("one", (Node("u", 0, (1, 2)),), ())
assert PrimalHeuristics(Analysis(instance)).operate({}, Deadline())
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize("name", ["gaslib-135-F-5", "gaslib-582-G-10", "gaslib-582-G-25"])
def test_modes_of_large_networks(shared, name):
    instance = load(shared / "data" / "matgas" / f"{name}.m")
    nothing = {number: 0 for number, switch in enumerate(instance.switches) if switch.cost}
    assert_accepted(
        instance, PrimalHeuristics(Analysis(instance)).operate(nothing, Deadline(), effort=3)
    )


@pytest.mark.parametrize(
    ("name", "optimum"), [("A2", 1687.46), ("gaslib-40-E-25", 41.082), ("gaslib-40-E-75", 333.0067)]
)
def test_published_optima_are_reached(shared, name, optimum):
    instance = load(shared / "data" / "matgas" / f"{name}.m")
    assert float(cheapest(instance, effort=2).cost(instance)) == pytest.approx(optimum, abs=1e-3)
