"""The plan that is reported: least compression, no idle station, no circulation, pipes open."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import certgas
from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import LogicRow, Switch
from certgas.model.point import Point
from certgas.proof.reading import read_proof
from certgas.results.plans import power
from certgas.support.deadline import Deadline
from tests.comparison.building import arc, network, node
from tests.heuristics.planted import assert_accepted


def with_modes(nodes, arcs, exclusive=()):
    instance = network(nodes, arcs)
    rows = (LogicRow(dict.fromkeys(modes, F(1)), F(1)) for modes in exclusive)
    free = tuple(Switch(switch.id) for switch in instance.switches)
    return replace(instance, switches=free, logic=tuple(rows))


def finished(instance, switches, flow, pressure):
    """What `finish` makes of this wasteful plan."""
    planner, start = (
        PrimalHeuristics(Analysis(instance)),
        Point(np.array(flow, float), np.square(pressure)),
    )
    plan = planner.operate(dict(enumerate(switches)), Deadline(), start)
    plan = planner.finish(plan, Deadline())
    assert_accepted(instance, plan)
    assert plan.witness is not None
    return plan


def compressor(tail, head, least=1, **more):
    return arc(tail, head, 0, 0, y=(0, None), rows=[(0, -2, 1, 0), (0, least, -1, 0)], **more)


def test_a_compressor_gives_just_the_pressure_that_is_needed():
    nodes = [node(10, 30, 40), node(0, 1, 80), node(-10, 40, 80)]
    plan = finished(network(nodes, [compressor(0, 1), arc(1, 2, 9)]), [], [10, 10], [35.0, 70, 63])
    assert [float(p) for p in plan.pressure] == pytest.approx([40, 50, 40], abs=1e-3)


def test_a_station_that_is_not_needed_is_bypassed():
    nodes = [node(10, 30, 60), node(0, 1, 80), node(-10, 40, 80)]
    arcs = [compressor(0, 1, 1.1, switch=0), arc(0, 1, 0, switch=1), arc(1, 2, 9)]
    plan = finished(with_modes(nodes, arcs, [(0, 1)]), [1, 0], [10, 0, 10], [35.0, 70, 63])
    assert plan.switches == (0, 1)


def test_a_station_without_flow_is_closed():
    nodes = [node(10, 50, 60), node(-10, 40, 60), node(0, 10, 20)]
    arcs = [arc(0, 1, 1), arc(1, 2, 0, 0, y=(None, 0), switch=0)]
    assert finished(with_modes(nodes, arcs), [1], [10, 0], [60.0, 59, 15]).switches == (0,)


def test_no_gas_goes_round_through_a_compressor():
    nodes = [node(10, 50, 50), node(0, 1, 80), node(-10, 40, 80)]
    arcs = [compressor(0, 1), arc(1, 2, 1), arc(0, 2, 1)]
    plan = finished(network(nodes, arcs), [], [40, 40, -30], [50.0, 70, 58])
    assert min(plan.flow) >= 0


def test_no_gas_goes_round_through_valves():
    nodes = [node(10, 50, 50), node(0, 1, 80), node(-10, 40, 80)]
    arcs = [arc(0, 1, 0, switch=0), arc(1, 2, 0, switch=1), arc(2, 0, 0, switch=2)]
    plan = finished(with_modes(nodes, arcs), [1, 1, 1], [90, 90, 80], [50.0] * 3)
    assert max(map(abs, plan.flow)) <= 10


def test_a_pipe_is_shut_only_where_it_must_be():
    # The last pipe would tie 60 bar to 20 bar, and no gas can leave there.
    nodes = [node(10, 60, 60), node(-10, 40, 60), node(0, 10, 20)]
    arcs = [arc(0, 1, 1), arc(0, 1, 2, switch=0), arc(0, 1, 3, switch=1), arc(0, 2, 1, switch=2)]
    plan = finished(with_modes(nodes, arcs), [0, 0, 0], [10, 0, 0, 0], [60.0, 59, 15])
    assert plan.switches == (1, 1, 0)


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
def test_the_plan_of_a_published_case_needs_little_power(shared, tmp_path):
    case = shared / "data" / "matgas" / "gaslib-40-E-50.m"
    verdict, header = read_proof(certgas.solve(case, proof=tmp_path / "proof.jsonl").proof)
    instance, plan = header.instance, header.plan
    megawatts = [
        power(instance, each, flow, plan.pressure[each.tail], plan.pressure[each.head])
        for each, flow in zip(instance.arcs, plan.flow, strict=True)
        if each.notes["kind"] == "compressor" and flow
    ]
    assert verdict.plan_exact
    assert megawatts
    assert sum(megawatts) <= 2
