"""Newton's method and the graph routines, against values on paper, (5.1) and NetworkX."""

import random
import subprocess
import sys
from decimal import Decimal, localcontext

import networkx as nx
import numpy as np
import pytest

from certgas.comparison.relaxation import DomainRelaxation
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.elimination import solve
from certgas.model.analysis.hydraulics import DIGITS
from certgas.model.analysis.passive import passive_point
from certgas.model.analysis.structure import Analysis
from certgas.support.deadline import Deadline
from certgas.support.graphs import bridges, dominators
from tests.comparison.building import arc, grid, network, node
from tests.heuristics.planted import assert_accepted
from tests.networks import random_network


def solved(instance):
    data = Analysis(instance)
    return passive_point(data, *data.states({}), Deadline())


def test_bridges_of_multigraphs():
    rng = random.Random(0)
    for _ in range(200):
        count = rng.randint(2, 12)
        edges = dict(enumerate(tuple(rng.sample(range(count), 2)) for _ in range(count)))
        expected = {frozenset(ends) for ends in nx.bridges(nx.MultiGraph(list(edges.values())))}
        assert {frozenset(edges[edge]) for edge in bridges(count, edges)} == expected


def test_dominators():
    rng = random.Random(0)
    for _ in range(1000):
        count = rng.randint(2, 14)
        edges = [(0, 1), *(rng.sample(range(count), 2) for _ in range(rng.randint(1, 3 * count)))]
        expected = nx.immediate_dominators(nx.DiGraph(edges), 0)
        assert dominators(0, edges) == {node: above for node, above in expected.items() if node}


def test_elimination_keeps_a_conductance_that_floats_would_cancel():
    # A chain from the ground with conductances 1 and 10³⁰, and a unit of flow into its end.
    big = Decimal(10**30)
    with localcontext(DIGITS):
        near, far = solve([{0: big + 1, 1: -big}, {0: -big, 1: big}], [Decimal(0), Decimal(1)])
        assert (float(near), float(far - near)) == pytest.approx((1, 1e-30), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_flows_agree_with_the_domain_relaxation(seed):
    instance = random_network(seed, 12, 0, loops=6, stations=False, supply_ranges=False)
    relaxed = DomainRelaxation(Analysis(instance)).solve({}, None, Deadline())
    assert solved(instance).flow == pytest.approx(relaxed.point.flow, abs=1e-4)


@pytest.mark.parametrize(("least", "potentials"), [(30, [2500, 1600]), (45, [2712.5, 1812.5])])
def test_the_level_is_the_highest_or_else_splits_the_violation(least, potentials):
    point = solved(network([node(2, 1, 50), node(-2, least, 70)], [arc(0, 1, 225)]))
    assert point.potential == pytest.approx(np.array(potentials))


@pytest.mark.parametrize(("most", "flows"), [(20, [12, 6]), (10, [10, 8])])
def test_flexible_entries_keep_their_highest_pressure_as_far_as_they_can(most, flows):
    nodes = [node(0, 1, 60), node(0, 1, 60), node(-18, 1, 60), node(18, 1, 1)]
    supplies = [arc(3, 0, 0, 0, most, y=(None, None)), arc(3, 1, 0, 0, 20, y=(None, None))]
    point = solved(network(nodes, [*supplies, arc(0, 2, 1), arc(1, 2, 4)]))
    assert point.flow == pytest.approx(np.array(flows * 2))
    assert point.potential[1] == pytest.approx(3600)


def test_no_point_where_the_flow_depends_on_the_level():
    """A level short pipe beside a sloped pipe: gas circulates, and more at a higher pressure."""
    sloped = arc(0, 1, 1, gamma=2)
    assert solved(network([node(0, 1, 2), node(0, 1, 2)], [sloped, arc(0, 1, 0)])) is None


def test_entries_of_separate_pools_give_no_point_that_breaks_conservation():
    nodes = [node(0, 1, 60), node(-5, 1, 60), node(5, 1, 1), node(0, 1, 1)]
    pools = (2, 0, 5), (2, 3, 0), (3, 1, 5)
    supplies = [arc(*ends, 0, 0, most, y=(None, None)) for *ends, most in pools]
    point = solved(network(nodes, [arc(0, 1, 1), *supplies]))
    assert point is None or point.flow == pytest.approx(np.array([5, 5, 0, 0]))


def test_a_mesh_whose_core_is_solved_in_floats_gets_a_witness():
    instance = grid(18, 10)
    planner = PrimalHeuristics(Analysis(instance))
    plan = planner.prove(planner.operate({}, Deadline()))
    assert plan.witness is not None
    assert_accepted(instance, plan)


def test_a_passive_bottleneck_is_proved_without_the_large_libraries():
    script = """
import sys
from certgas.comparison import Certifier
from certgas.model.analysis.structure import Analysis
from certgas.support.deadline import Deadline
from tests.comparison.building import grid
assert Certifier(Analysis(grid(5, 69))).certify({}, Deadline())
assert not {"networkx", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
