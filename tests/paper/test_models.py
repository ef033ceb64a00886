"""Both SCIP models, and the bounds that they are given, against enumeration."""

import shutil
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import pytest

from benchmarks.directions import DirectedModel
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from certgas.paper import solve_with_scip
from certgas.paper.bounds import flow_ranges
from certgas.paper.model import NetworkModel
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from tests.networks import cheapest_by_enumeration, random_network

WIDE = F(-1000), F(1000)


def looped_pipe(supply=30, low=40):
    """A pipe with α = 4 from at most 50 bar, and a loop with α = 1 that points the other way."""
    nodes = Node("u", F(supply), (F(0), F(50))), Node("v", F(-supply), (F(low), F(50)))
    arcs = Arc("old", 0, 1, F(4), WIDE), Arc("new", 1, 0, F(1), WIDE, switch=0)
    return Instance("looped", nodes, arcs, (Switch("new", F(1, 3)),))


def cost_by_both_models(instance, tmp_path):
    plain, directed = (
        solve_with_scip(instance, tmp_path / "p.jsonl", Deadline(), 1, model=model)
        for model in (NetworkModel, DirectedModel)
    )
    assert plain.status == directed.status == ("infeasible" if plain.cost is None else "optimal")
    assert plain.cost == directed.cost
    return plain.cost


def test_flow_bounds_worked_out_on_paper():
    # Of 12 kg/s the old pipe takes all, or a third beside the loop, which takes the rest.
    old, new = flow_ranges(Analysis(looped_pipe(12)))
    assert old == pytest.approx((4, 12), rel=1e-5)
    assert new == pytest.approx((-8, -8), rel=1e-5)
    # 4 q² ≤ 50² − 40² allows 15 kg/s.
    assert flow_ranges(Analysis(looped_pipe(30)))[0] == pytest.approx((10, 15), rel=1e-5)


@pytest.mark.parametrize(
    "supply, cost", [(0, 0), (14, 0), (16, F(1, 3)), (44, F(1, 3)), (46, None)]
)
def test_the_loop_triples_the_capacity(supply, cost, tmp_path):
    assert cost_by_both_models(looped_pipe(supply), tmp_path) == cost


@pytest.mark.parametrize(
    "row, cost",
    [
        # At 14 kg/s without the loop, p_to is at most 41.4 and p_from − p_to at least 8.6 bar.
        (RangeRow(F(0), F(0), F(-1), F(-41)), 0),
        (RangeRow(F(0), F(0), F(-1), F(-42)), F(1, 3)),
        (RangeRow(F(0), F(1), F(-1), F(9)), 0),
        (RangeRow(F(0), F(1), F(-1), F(8)), F(1, 3)),
        (RangeRow(F(0), F(100), F(-121), F(0)), 0),
        (RangeRow(F(0), F(100), F(-120), F(0)), F(1, 3)),
        (RangeRow(F(1, 2), F(0), F(-1), F(-34)), 0),
        (RangeRow(F(1, 2), F(0), F(-1), F(-35)), F(1, 3)),
        (RangeRow(F(1), F(0), F(0), F(5)), F(1, 3)),
        (RangeRow(F(0), F(0), F(0), F(-1)), None),
        # The old pipe carries 14 kg/s alone, and 14/3 beside the loop.
        (RangeRow(F(0), F(0), F(-1), F(-42), start=F("14.01")), 0),
        (RangeRow(F(0), F(0), F(-1), F(-42), start=F(14)), F(1, 3)),
        (RangeRow(F(0), F(0), F(-1), F(-41), start=F(-(10**30))), 0),
        (RangeRow(F(0), F(0), F(0), F(-1), start=F(10**400)), 0),
        (RangeRow(F(1), F(0), F(0), F(4), start=F(5)), F(1, 3)),
        (RangeRow(F(1), F(0), F(0), F(4), start=F(14, 3)), None),
    ],
)
def test_each_form_of_range_row(row, cost, tmp_path):
    instance = looped_pipe(14)
    arcs = replace(instance.arcs[0], range=(row,)), instance.arcs[1]
    assert cost_by_both_models(replace(instance, arcs=arcs), tmp_path) == cost


@pytest.mark.parametrize(
    "row, cost",
    [
        # Without the loop the flows are 14 and 0, and with it 14/3 and −28/3.
        (LogicRow({}, F(14), {0: F(1)}), 0),
        (LogicRow({}, F(13), {0: F(1)}), F(1, 3)),
        (LogicRow({}, F(4), {0: F(1)}), None),
        (LogicRow({}, F(0), {0: F(2), 1: F(1)}), F(1, 3)),
        (LogicRow({0: F(1)}, F(0), {0: F(2), 1: F(1)}), None),
        (LogicRow({0: F(-1)}, F(4), {0: F(1)}), F(1, 3)),
    ],
)
def test_logic_rows_on_flows(row, cost, tmp_path):
    instance = replace(looped_pipe(14), logic=(row,))
    assert cost_by_both_models(instance, tmp_path) == cheapest_by_enumeration(instance) == cost


def test_a_row_with_a_start_does_not_hold_while_its_arc_is_off(tmp_path):
    instance = looped_pipe(14)
    never = RangeRow(F(0), F(0), F(0), F(-1), start=F(-20))
    instance = replace(instance, arcs=(instance.arcs[0], replace(instance.arcs[1], range=(never,))))
    assert cost_by_both_models(instance, tmp_path) == cheapest_by_enumeration(instance) == 0


@pytest.mark.parametrize("option", ["flow_rows", "starts"])
def test_the_rows_of_version_2_against_enumeration(option, tmp_path):
    changed = 0
    for seed in range(10):
        instance = random_network(seed, **{option: True})
        cost = cheapest_by_enumeration(instance)
        assert cost_by_both_models(instance, tmp_path) == cost, seed
        assert solve_with_scip(instance, tmp_path / "p.jsonl", Deadline(), 4).cost == cost, seed
        changed += cost != cheapest_by_enumeration(random_network(seed))
    assert changed >= 2


@pytest.mark.parametrize("supply, cost", [(0, 0), (1, None)])
def test_a_network_without_arcs(supply, cost, tmp_path):
    assert cost_by_both_models(replace(looped_pipe(supply), arcs=()), tmp_path) == cost


@pytest.mark.parametrize("flow, pressure", [(F(1, 10**4), F(1, 100)), (F(10**4), F(1000))])
def test_units_do_not_matter(flow, pressure, tmp_path):
    for supply, cost in (14, 0), (16, F(1, 3)), (46, None):
        instance = looped_pipe(supply)
        nodes = tuple(
            Node(node.id, node.supply * flow, tuple(end * pressure for end in node.pressure))
            for node in instance.nodes
        )
        arcs = tuple(
            replace(arc, alpha=arc.alpha * (pressure / flow) ** 2, flow=(-1000 * flow, 1000 * flow))
            for arc in instance.arcs
        )
        assert cost_by_both_models(replace(instance, nodes=nodes, arcs=arcs), tmp_path) == cost


@pytest.mark.parametrize("exotic", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_both_models_agree_with_enumeration(seed, exotic, tmp_path):
    instance = random_network(seed, exotic=exotic)
    assert cost_by_both_models(instance, tmp_path) == cheapest_by_enumeration(instance)


def test_scip_knows_the_pipe_law_as_a_signed_power(tmp_path):
    path = tmp_path / "model.cip"
    NetworkModel(looped_pipe()).scip.writeProblem(str(path), verbose=False)
    assert path.read_text().count("signpower(") == 2


def test_rounding_in_a_fixed_flow_refutes_no_design(tmp_path):
    """The valley with a new exit on a spur. SCIP's default propagation says 35."""
    folder = shutil.copytree(Path(__file__).parents[2] / "examples/valley/tables", tmp_path / "in")
    for name, line in [
        ("candidates", "link,pipe,,Fork,Isle,10,200,0.05,4"),
        ("nodes", "Isle,30,70,0,,"),
        ("nominations", "Isle,-6,"),
    ]:
        path = folder / f"{name}.csv"
        rows = path.read_text(encoding="utf-8").replace("Town,-46", "Town,-40").splitlines()
        rows.insert(len(rows) - (name == "candidates"), line)
        path.write_text("\n".join(rows), encoding="utf-8")
    instance = load(folder)
    assert cost_by_both_models(instance, tmp_path) == cheapest_by_enumeration(instance) == F("26.5")


def test_one_loose_pressure_bound_does_not_blunt_the_tolerance(tmp_path):
    instance = looped_pipe(16)
    nodes = instance.nodes[0], replace(instance.nodes[1], pressure=(F(40), F(10**5)))
    assert cost_by_both_models(replace(instance, nodes=nodes), tmp_path) == F(1, 3)


@pytest.mark.parametrize("size", [F(10**30), F(10**400)])
def test_numbers_beyond_floating_point_are_refused(size, tmp_path):
    instance = looped_pipe()
    (entry, exit_), (old, new) = instance.nodes, instance.arcs
    for change in (
        {"switches": (Switch("new", size),)},
        {"nodes": (replace(entry, pressure=(F(0), size)), exit_)},
        {"arcs": (replace(old, alpha=size), new)},
        {"arcs": (replace(old, alpha=F(0), flow=(-size, size)), new)},
    ):
        with pytest.raises(InputError, match="certified engine"):
            solve_with_scip(replace(instance, **change), tmp_path / "p.jsonl", Deadline())
