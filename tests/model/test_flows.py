"""Exact transport, against the maximum flow that NetworkX finds."""

from fractions import Fraction as F
from random import Random

import networkx as nx
import pytest

from certgas.model.analysis.flows import Flows, Transport
from certgas.model.instance import Arc, Instance, Node


@pytest.mark.parametrize("seed", range(40))
def test_supplies_balance_exactly_when_a_flow_can_carry_them(seed):
    rng, graph = Random(seed), nx.DiGraph()
    demands = [rng.randint(0, 3) for _ in range(8)]
    first = rng.randint(0, sum(demands))
    supplies = [first, sum(demands) - first, *(-demand for demand in demands)]
    pairs = rng.sample([(u, v) for u in range(10) for v in range(2, 10) if u != v], 40)
    graph.add_edges_from((u, v, {"capacity": rng.randint(1, 4)}) for u, v in pairs)
    nodes = [Node(f"n{v}", F(supply), (F(1), F(2))) for v, supply in enumerate(supplies)]
    arcs = [Arc(f"a{u}{v}", u, v, F(0), (F(0), F(graph[u][v]["capacity"]))) for u, v in pairs]
    for v, supply in enumerate(supplies):
        graph.add_edge(*(("in", v) if v < 2 else (v, "out")), capacity=abs(supply))

    flows = Flows(Instance("", tuple(nodes), tuple(arcs)))
    transport = Transport(flows, [0] * len(arcs), flows.bounds)
    carried = nx.maximum_flow_value(graph, "in", "out")
    assert transport.balance([]) == (carried == sum(demands))
    assert sum(max(excess, 0) for excess in transport.excess) == sum(demands) - carried
    assert all(0 <= q <= arc.flow[1] for q, arc in zip(transport.flow, arcs, strict=True))
