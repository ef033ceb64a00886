"""The optimum, against enumeration with SCIP, published values and sums worked out on paper."""

import csv
import json
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import certgas
import certgas_checker
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance, Node, Switch
from certgas.search.tree.backdoor import Backdoor
from certgas.support.deadline import Deadline
from tests.networks import cheapest_by_enumeration, random_network

F = Fraction


@cache
def known(seed):
    instance = random_network(seed, exotic=seed % 2 == 1)
    return instance, cheapest_by_enumeration(instance)


def assert_answer(verdict, cost):
    assert (verdict.claim, verdict.cost) == ("infeasible" if cost is None else "optimal", cost)


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_that_of_trying_every_design(prove, seed):
    instance, cost = known(seed)
    assert_answer(prove(instance), cost)


@pytest.mark.parametrize("seed", range(60))
def test_the_tree_alone_reaches_it_too(tree_alone, seed):
    instance, cost = known(seed)
    assert_answer(tree_alone(instance), cost)


def test_a_tree_that_starts_again_with_a_backdoor_finds_the_published_value(
    prove, shared, monkeypatch
):
    firsts, undecided = set(), Backdoor.undecided

    def spy(backdoor, state):
        firsts.add(split := undecided(backdoor, state))
        return split

    monkeypatch.setattr(Backdoor, "undecided", spy)
    eager = {"backdoor__stall_progress": 2, "backdoor__min_share": 0, "backdoor__min_count": 1}
    instance = certgas.load(shared / "data" / "matgas" / "gaslib-40-E-75.m")
    assert_answer(
        prove(
            instance,
            restarts__first_stage_nodes=8,
            restarts__stage_growth=2,
            obbt__passes=(0, 0),
            **eager,
        ),
        F("333.0067"),
    )
    assert any(firsts)


@pytest.mark.parametrize("seed", range(24))
def test_rows_on_flows_and_rows_that_start_at_one(prove, tree_alone, seed):
    instance = random_network(seed, flow_rows=seed % 3 > 0, starts=seed % 3 < 2)
    assert_answer((prove, tree_alone)[seed % 2](instance), cheapest_by_enumeration(instance))


def in_other_units(instance, flow, pressure):
    """The same network with flows and pressures multiplied."""

    def times(interval, factor):
        return tuple(None if end is None else end * factor for end in interval)

    nodes = [
        replace(node, supply=node.supply * flow, pressure=times(node.pressure, pressure))
        for node in instance.nodes
    ]
    arcs = [
        replace(
            arc,
            alpha=arc.alpha * pressure**2 / flow ** (arc.k + 1),
            flow=times(arc.flow, flow),
            y=times(arc.y, pressure**2),
            range=tuple(
                replace(row, q=row.q * pressure / flow, at_most=row.at_most * pressure)
                for row in arc.range
            ),
        )
        for arc in instance.arcs
    ]
    return replace(instance, nodes=tuple(nodes), arcs=tuple(arcs))


@pytest.mark.parametrize(("flow", "pressure"), [(F(1, 3000), F(1, 30)), (F(10**5, 7), F(100))])
@pytest.mark.parametrize("seed", range(16))
def test_the_answer_does_not_depend_on_units(prove, seed, flow, pressure):
    instance, cost = known(seed)
    assert_answer(prove(in_other_units(instance, flow, pressure)), cost)


@pytest.mark.parametrize("factor", [F(1, 10**9), F(10**9), F(1, 7)])
@pytest.mark.parametrize("seed", range(8))
def test_the_answer_does_not_depend_on_the_currency(tree_alone, seed, factor):
    instance, cost = known(seed)
    switches = tuple(replace(switch, cost=switch.cost * factor) for switch in instance.switches)
    assert_answer(tree_alone(replace(instance, switches=switches)), cost and cost * factor)


def parallel_pipes(demand, costs, limit=1000):
    """Pipes with α = 9 between 50 and 40 bar: each carries 10 at most, and one is there."""
    nodes = Node("u", F(demand), (F(40), F(50))), Node("v", -F(demand), (F(40), F(50)))
    limit = F(limit)
    arcs = [Arc("old", 0, 1, F(9), (-limit, limit))]
    arcs += [
        Arc(f"new{s}", s % 2, 1 - s % 2, F(9), (-limit, limit), switch=s) for s in range(len(costs))
    ]
    switches = tuple(Switch(f"s{s}", F(cost)) for s, cost in enumerate(costs))
    return Instance("corridor", nodes, tuple(arcs), switches)


@pytest.mark.parametrize("limit", [1000, 10**12, 10**30])
def test_parallel_pipes_with_more_switches_than_one_link_may_have(tree_alone, limit):
    assert_answer(tree_alone(parallel_pipes(35, range(12, 1, -1), limit)), 2 + 3 + 4)


def test_a_design_that_is_exactly_at_its_limit_is_feasible(prove):
    assert_answer(prove(parallel_pipes(20, [5, 3])), 3)


def test_costs_that_floating_point_cannot_tell_apart(tree_alone):
    tiny = F(1, 10**25)
    assert_answer(
        tree_alone(parallel_pipes(25, [1 + 3 * tiny, 1 + tiny, 1 + 2 * tiny])), 2 + 3 * tiny
    )


def test_a_cost_that_vanishes_beside_another(prove):
    assert_answer(prove(parallel_pipes(15, [10**30, F(1, 10**30)])), F(1, 10**30))


@pytest.mark.parametrize(("capacity", "cost"), [(10, 0), (9, 4), (3, None)])
def test_the_flow_bound_of_a_contracted_short_pipe_binds(tree_alone, capacity, cost):
    """Two equal routes share 10; the second is a candidate, and the first ends in a short pipe."""
    wide = (F(1), F(70))
    nodes = Node("s", F(10), wide), Node("m", F(0), wide), Node("t", F(-10), wide)
    arcs = (
        Arc("first", 0, 1, F(1), (F(-99), F(99))),
        Arc("short", 2, 1, F(0), (F(-capacity), F(99))),
        Arc("second", 0, 2, F(1), (F(-99), F(99)), switch=0),
    )
    assert_answer(tree_alone(Instance("routes", nodes, arcs, (Switch("build", F(4)),))), cost)


def test_the_tree_alone_settles_the_traps_of_the_paper(tree_alone, shared):
    cases = sorted((shared / "cases" / "comparison").glob("*.json"))
    assert cases
    for case in cases:
        feasible = json.loads(case.read_text())["about"].startswith("Feasible")
        assert_answer(tree_alone(certgas.load(case)), 0 if feasible else None)


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize(
    "case",
    ["A1", "A2", "A3", "gaslib-135-F-25", "gaslib-582-G-5", "gaslib-582-G-300"]
    + [f"gaslib-40-E-{load}" for load in (5, 10, 25, 50, 75, 100, 125, 150)],
)
def test_published_optima(prove, shared, case):
    with (shared / "data" / "expected.csv").open() as table:
        value = next(row["value"] for row in csv.DictReader(table) if row["case"] == case)
    verdict = prove(certgas.load(shared / "data" / "matgas" / f"{case}.m"))
    if value == "infeasible":
        assert verdict.claim == "infeasible"
    else:
        assert verdict.claim == "optimal"
        assert abs(verdict.cost - F(value)) <= F(1, 1000)


def test_a_design_that_only_a_search_over_directions_refutes(prove, shared):
    """The pipe that costs 14.06 passes every relaxation, and has no operating point."""
    assert_answer(prove(certgas.load(shared / "data/matgas/gaslib-135-F-10.m")), F("15.049"))


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
def test_gaslib_582_at_150_per_cent_more_has_a_plan(shared):
    """The table of known answers has it as infeasible. The heuristics return only checked plans."""
    planner = PrimalHeuristics(Analysis(certgas.load(shared / "data/matgas/gaslib-582-G-150.m")))
    assert any(planner.construct(Deadline(), effort=2) for _ in range(5))


@pytest.mark.parametrize("load", [5, 25, 50])
def test_the_need_for_an_extension_is_a_certificate_that_checks_alone(
    prove, shared, tmp_path, load
):
    verdict = prove(certgas.load(shared / "data" / "matgas" / f"gaslib-40-E-{load}.m"))
    steps = []
    certgas.extract(verdict.proof, tmp_path / "alone")
    for file in sorted((tmp_path / "alone").iterdir()):
        alone = certgas_checker.check_file(file, "prunes", lambda _, __, step: steps.append(step))
        assert alone.verified
    assert any(step.get("reference") and not any(step["setting"].values()) for step in steps)
