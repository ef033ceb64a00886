"""Splits of a station's flow in place of its modes, and restarts that decide them first."""

from dataclasses import replace
from fractions import Fraction as F

from certgas.model.instance import Arc, LogicRow, Node, Switch
from certgas.search.tree.branch_and_bound import BranchAndBound
from certgas.search.tree.node_solver import NodeSolver
from tests.networks import TOP, cheapest_by_enumeration, random_network
from tests.search.test_resuming import case


def with_regulator_pairs(instance):
    """Close two more rings. Gas can pass each pair either way, but only downhill."""
    nodes, arcs = list(instance.nodes), list(instance.arcs)
    switches, logic = list(instance.switches), list(instance.logic)
    zero, most = F(0), sum(abs(node.supply) for node in nodes)
    for ends in (len(nodes) - 1, 1), (len(nodes) - 2, 2):
        nodes.append(Node(f"between{len(nodes)}", zero, (F(1), TOP)))
        for end in ends:
            active, bypass = len(switches), len(switches) + 1
            base = Arc(f"bypass{bypass}", end, len(nodes) - 1, zero, (-most, zero), switch=bypass)
            lowers = {"flow": (zero, most), "beta": F(1), "y": (None, zero), "switch": active}
            arcs += replace(base, id=f"active{active}", **lowers), base
            switches += (Switch(arc.id, zero) for arc in arcs[-2:])
            logic.append(LogicRow({active: F(1), bypass: F(1)}, F(1)))
    parts = {"nodes": nodes, "arcs": arcs, "switches": switches, "logic": logic}
    return replace(instance, **{name: tuple(part) for name, part in parts.items()})


def test_the_optimum_is_that_of_trying_every_design(tree_alone, monkeypatch):
    trickles, child = [], NodeSolver.child

    def spy(solver, parent, split, side):
        trickles.append(abs(split.at or 0) == solver.context.trickle[split.column])
        return child(solver, parent, split, side)

    monkeypatch.setattr(NodeSolver, "child", spy)
    for seed in range(6):
        instance = with_regulator_pairs(random_network(seed, 7, 4, stations=False))
        cost, verdict = cheapest_by_enumeration(instance), tree_alone(instance)
        assert (verdict.claim, verdict.cost) == ("infeasible" if cost is None else "optimal", cost)
    assert any(trickles)


def test_restarts_within_a_stage_leave_the_optimum_as_it_is(prove, monkeypatch):
    stalls, escape = [], BranchAndBound._escape_stall
    monkeypatch.setattr(BranchAndBound, "_escape_stall", lambda tree: stalls.append(escape(tree)))
    eager = {"stall_progress": 2, "min_share": 0, "min_count": 1, "review_from": 2}
    changes = {f"backdoor__{name}": value for name, value in eager.items()}
    instance, cost = case("mesh")
    verdict = prove(instance, decomposition__nodes_per_turn=2, obbt__passes=(0, 0), **changes)
    assert (verdict.claim, verdict.cost) == ("optimal", cost)
    assert stalls
