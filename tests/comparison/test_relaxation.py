"""The domain relaxation (5.1), against values worked out on paper."""

import itertools
import signal

import numpy as np
import pytest

from certgas.comparison.relaxation import DomainRelaxation
from certgas.model.analysis.structure import Analysis
from certgas.support.deadline import Deadline
from tests.comparison.building import arc, grid, network, node, random_setting
from tests.networks import random_network


def solve(instance, setting=None, **options):
    return DomainRelaxation(Analysis(instance)).solve(setting or {}, None, Deadline(), **options)


def two_nodes(*arcs, low=40):
    return network([node(30, 1, 50), node(-30, low, 50)], arcs)


@pytest.mark.parametrize(
    ("arcs", "slack"),
    [
        pytest.param([arc(0, 1, 0.5)], 0, id="enough pressure"),
        pytest.param([arc(0, 1, 2)], 1800 - 900, id="pipe"),
        pytest.param([arc(1, 0, 2)], 1800 - 900, id="pipe against the flow"),
        pytest.param([arc(0, 1, 40, k=0)], 1200 - 900, id="linear law"),
        pytest.param([arc(0, 1, 1, gamma=1.25)], 1600 - (2500 - 900) / 1.25, id="uphill"),
        pytest.param([arc(0, 1, 2, y=(0, 500))], 1800 - 500 - 900, id="limited boost"),
        pytest.param([arc(0, 1, 2, y=(0, None))], 0, id="unlimited boost"),
        pytest.param([arc(0, 1, 9), arc(0, 1, 2.25)], 0, id="loop, exactly at the bounds"),
        pytest.param([arc(0, 1, 0), arc(0, 1, 0), arc(1, 0, 0)], 0, id="cycle of short pipes"),
        pytest.param([arc(0, 1, 1, 20, 30), arc(0, 1, 1)], 5, id="flow bound"),
    ],
)
def test_least_slack(arcs, slack):
    assert solve(two_nodes(*arcs)).slack == pytest.approx(slack, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("row", "slack"),
    [
        pytest.param((0, -1.2, 1, 0), (50 / 1.2) ** 2 - 40**2, id="ratio"),
        pytest.param((0.1, -1, 1, 8), 45**2 - 40**2, id="with flow and a right side"),
        pytest.param((0, 0, 1, 45), 50**2 - 45**2, id="outlet limit"),
    ],
)
def test_slack_goes_to_pressures_rather_than_range_rows(row, slack):
    station = arc(0, 1, 0, 0, 100, y=(0, None), rows=[row])
    relaxed = solve(network([node(30, 30, 40), node(-30, 50, 70)], [station]))
    assert relaxed.slack == pytest.approx(slack, rel=1e-6)


def test_minimax_violates_both_ends_equally():
    relaxed = solve(two_nodes(arc(0, 1, 2)), minimax=True)
    assert relaxed.point.potential == pytest.approx([2500 + 450, 1600 - 450])


@pytest.mark.parametrize(("setting", "slack"), [({0: 0}, 2700), ({0: 1}, 700), ({}, 0)])
def test_an_open_arc_has_flow_bounds_and_no_law(setting, slack):
    instance = two_nodes(arc(0, 1, 4), arc(0, 1, 16, 1, 20, switch=0))
    assert solve(instance, setting).slack == pytest.approx(slack, rel=1e-6, abs=0)


def test_components_are_independent():
    nodes = [node(30, 1, 50), node(-30, 40, 50)] * 2 + [node(0, 5, 6)]
    relaxed = solve(network(nodes, [arc(0, 1, 2), arc(2, 3, 3)]))
    assert relaxed.slack == pytest.approx(900 + 1800)


@pytest.mark.parametrize("minimax", [False, True])
def test_no_arcs(minimax):
    relaxed = solve(network([node(0, 30, 30), node(0, 0, 0)], []), minimax=minimax)
    assert relaxed.slack == 0
    assert relaxed.point.potential == pytest.approx([900, 0], abs=1e-5)


def test_bounds_that_stand_for_no_limit():
    nodes = [node(30, 1, 50), node(0, 0, 1e95), node(-30, 40, 1e95)]
    pipes = [arc(v, v + 1, 1, -1e100, 1e100) for v in (0, 1)]
    assert solve(network(nodes, pipes)).slack == pytest.approx(900)


@pytest.mark.parametrize(
    "instance",
    [
        pytest.param(two_nodes(), id="supply cut off"),
        pytest.param(two_nodes(arc(0, 1, 0, 0, 10, y=(None, None))), id="no room for the flow"),
        pytest.param(two_nodes(arc(0, 1, 0), arc(0, 1, 0, y=(5, 6))), id="laws that disagree"),
    ],
)
def test_no_point_and_no_noise(instance, capfd):
    assert solve(instance) is None
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(20))
def test_points_obey_laws_and_conservation(seed):
    instance = random_network(seed, exotic=True, stations=False)
    setting = random_setting(instance, seed)
    point = solve(instance, setting).point
    net = np.zeros(len(instance.nodes))
    for link, q in zip(instance.arcs, point.flow, strict=True):
        net[[link.tail, link.head]] += q, -q
        if setting.get(link.switch) == 0:
            assert q == 0
            continue
        drop = point.potential[link.tail] - link.gamma * point.potential[link.head]
        lift, (low, high) = link.alpha * q * abs(q) ** link.k - drop, link.lift
        assert low is None or lift >= low - 1e-3
        assert high is None or lift <= high + 1e-3
    assert net == pytest.approx([float(entry.supply) for entry in instance.nodes], abs=1e-6)


def test_a_network_beyond_the_dense_solver():
    """Each of 200 pipes takes 0.01 · 30² = 9 bar², where the bounds allow 900 in all."""
    nodes = [node(30, 1, 50), *[node(0, 1, 50)] * 199, node(-30, 40, 50)]
    line = network(nodes, [arc(v, v + 1, 0.01) for v in range(200)])
    potential = solve(line, minimax=True).point.potential
    assert potential == pytest.approx(2500 + 450 - 9 * np.arange(201))


def counting_deadline(on_fifth_reading):
    """A deadline whose clock stands still, and the counter of its readings."""
    readings = itertools.count(1)

    def clock():
        if next(readings) == 5:
            on_fifth_reading()
        return 0.0

    return Deadline(1, clock), readings


def test_a_stop_ends_the_iterations(capfd):
    deadline, readings = counting_deadline(lambda: deadline.stop())
    assert DomainRelaxation(Analysis(grid(5, 60))).solve({}, None, deadline) is None
    assert next(readings) < 10
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_reaches_a_python_caller_quietly(capfd):
    deadline, _ = counting_deadline(lambda: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            DomainRelaxation(Analysis(grid(5, 60))).solve({}, None, deadline)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert capfd.readouterr() == ("", "")
