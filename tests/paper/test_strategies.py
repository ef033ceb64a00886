"""The four strategies, their `prunes` proof, and what stops them."""

import json
import signal
import time
from dataclasses import replace
from fractions import Fraction

import pytest

from certgas.comparison import Certifier
from certgas.model.instance import LogicRow, Switch
from certgas.paper import solve_with_scip
from certgas.paper.model import NetworkModel
from certgas.paper.monitor import Monitor
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.limits import CLOCKS
from certgas_checker import check_file
from tests.networks import cheapest_by_enumeration, feasible_by_scip, random_network

# SCIP would settle such small networks in presolve, before any plug-in is called.
WEAK = {
    "constraints/nonlinear/propfreq": -1,
    "constraints/nonlinear/maxprerounds": 0,
    "propagating/obbt/freq": -1,
    "propagating/probing/maxprerounds": 0,
    "heuristics/subnlp/freq": -1,
    "heuristics/mpec/freq": -1,
    "heuristics/rens/freq": -1,
    "heuristics/undercover/freq": -1,
    "heuristics/nlpdiving/freq": -1,
}


def passive_mesh(seed):
    return random_network(seed, nodes=9, candidates=5, loops=7, stations=False)


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "prunes.jsonl"


@pytest.fixture(scope="module")
def meshed():
    """A network on which strategy 4 prunes, and its optimum."""
    instance = passive_mesh(4)
    return instance, cheapest_by_enumeration(instance)


def checked_steps(proof):
    verdict = check_file(proof, expect="prunes")
    assert verdict.verified, verdict.reason
    return [json.loads(line) for line in proof.read_text().splitlines()[1:-1]]


@pytest.mark.parametrize("strategy", [2, 3, 4])
def test_strategies_agree_with_enumeration(strategy, proof):
    """Presolve and propagation are on. Without SCIP's heuristics, solutions come from (5.1)."""
    parameters = {name: value for name, value in WEAK.items() if name.startswith("heuristics")}
    solutions = 0
    for seed in range(100 * strategy, 100 * strategy + 14):
        instance = random_network(seed, exotic=seed % 2 == 1)
        outcome = solve_with_scip(instance, proof, Deadline(), strategy, parameters=parameters)
        assert outcome.cost == cheapest_by_enumeration(instance), seed
        assert outcome.status == ("infeasible" if outcome.cost is None else "optimal")
        assert outcome.cost is None or feasible_by_scip(instance, outcome.switches)
        checked_steps(proof)
        solutions += outcome.counts.get("solutions", 0)
    assert (solutions > 0) == (strategy >= 3)


def test_no_pruned_setting_is_feasible(proof):
    prunes = 0
    for seed in 4, 9, 10:
        instance = passive_mesh(seed)
        outcome = solve_with_scip(instance, proof, Deadline(), parameters=WEAK)
        assert outcome.cost == cheapest_by_enumeration(instance)
        for step in checked_steps(proof):
            switches = [step["setting"][switch.id] for switch in instance.switches]
            assert not feasible_by_scip(instance, switches)
            prunes += 1
    assert prunes >= 3


def test_switches_that_presolve_ties_together(meshed, proof):
    """Each switch gets a twin and a complement, which presolve replaces by the switch itself."""
    instance, optimum = meshed
    count, one = len(instance.switches), Fraction(1)
    twins = [Switch(f"{kind}{s}") for kind in ("twin", "not") for s in range(count)]
    rows = [
        LogicRow({s: sign, (1 + other) * count + s: sign * (2 * other - 1)}, sign * other)
        for s in range(count)
        for other in (0, 1)
        for sign in (one, -one)
    ]
    tied = replace(instance, switches=(*instance.switches, *twins), logic=tuple(rows))
    assert solve_with_scip(tied, proof, Deadline(), parameters=WEAK).cost == optimum
    steps = checked_steps(proof)
    assert steps
    for setting in (step["setting"] for step in steps):
        for s, switch in enumerate(instance.switches):
            assert setting[switch.id] == setting[f"twin{s}"] == 1 - setting[f"not{s}"]


def test_each_prune_has_its_own_node_and_setting(meshed, proof):
    instance, optimum = meshed
    outcome = solve_with_scip(instance, proof, Deadline(), parameters=WEAK)
    steps = checked_steps(proof)
    assert outcome.cost == optimum
    assert len(steps) == outcome.counts["certified_prunes"] + outcome.counts["direct_prunes"] > 1
    assert len({step["node"] for step in steps}) == len(steps)
    assert len({json.dumps(step["setting"]) for step in steps}) == len(steps)


def test_the_milps_word_alone_prunes_nothing(meshed, proof, monkeypatch):
    monkeypatch.setattr(Certifier, "certify", lambda *_, **__: None)
    outcome = solve_with_scip(meshed[0], proof, Deadline(), parameters=WEAK)
    assert outcome.counts["uncertified_prunes"] == outcome.counts["milp_prunes"] > 0
    assert checked_steps(proof) == []
    assert outcome.cost == meshed[1]


@pytest.mark.parametrize("verdict", ["timeout", "no prune"])
def test_the_search_runs_after_a_timeout_but_not_after_a_no(verdict, meshed, proof, monkeypatch):
    monkeypatch.setattr("certgas.paper.leaves.detection_milp", lambda *_: verdict)
    outcome = solve_with_scip(meshed[0], proof, Deadline(), parameters=WEAK)
    counts = outcome.counts
    assert counts["milp_calls"] > 0
    assert counts["milp_timeouts"] == (counts["milp_calls"] if verdict == "timeout" else 0)
    assert len(checked_steps(proof)) == counts["direct_prunes"]
    assert (counts["direct_prunes"] > 0) == (verdict == "timeout")
    assert outcome.cost == meshed[1]


def test_a_certificate_about_another_setting_prunes_nothing(meshed, proof, monkeypatch):
    certify = Certifier.certify

    def about_another(*arguments, **options):
        found = certify(*arguments, **options)
        return found and replace(found, setting={s: 1 - on for s, on in found.setting.items()})

    monkeypatch.setattr(Certifier, "certify", about_another)
    outcome = solve_with_scip(meshed[0], proof, Deadline(), parameters=WEAK)
    assert outcome.counts["uncertified_prunes"] > 0
    assert checked_steps(proof) == []


@pytest.mark.parametrize("clock", CLOCKS.values())
@pytest.mark.parametrize("strategy", [1, 2, 3, 4])
def test_an_expired_deadline_leaves_a_valid_proof(strategy, clock, meshed, proof):
    outcome = solve_with_scip(meshed[0], proof, Deadline(0, clock), strategy)
    assert (outcome.status, outcome.lower_bound, outcome.cost) == ("bounded", 0, None)
    assert checked_steps(proof) == []


@pytest.mark.parametrize("strategy", [1, 4])
def test_ctrl_c_stops_the_run(strategy, meshed, proof, capfd):
    def press(progress):
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = solve_with_scip(meshed[0], proof, Deadline(), strategy, press, parameters=WEAK)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert outcome.status == "bounded"
    assert outcome.lower_bound <= meshed[1]
    checked_steps(proof)
    assert capfd.readouterr() == ("", "")


def test_only_the_deadlines_own_clock_counts(meshed, proof):
    """A clock that stands still is a process that gets no processor time."""
    free = solve_with_scip(meshed[0], proof, Deadline(), 2)
    assert solve_with_scip(meshed[0], proof, Deadline(1e-9, clock=lambda: 0.0), 2) == free
    assert (free.status, free.cost) == ("optimal", meshed[1])


@pytest.mark.parametrize("clock, waiting_counts", [("wall", True), ("processor", False)])
def test_scips_own_limit_is_on_the_deadlines_clock(clock, waiting_counts, meshed):
    scip, readings = NetworkModel(meshed[0]).scip, []

    def wait_and_stop(progress):
        readings.append(scip.getSolvingTime())
        time.sleep(0.2)
        readings.append(scip.getSolvingTime())
        deadline.stop()

    deadline = Deadline(10**6, CLOCKS[clock])
    Monitor(scip, deadline, wait_and_stop).optimize()
    assert scip.getStatus() == "userinterrupt"
    assert 0.9e6 < scip.getParam("limits/time") <= 1e6
    assert (readings[1] - readings[0] > 0.15) == waiting_counts


def test_an_error_in_a_callback_reaches_the_caller(meshed, proof, monkeypatch):
    monkeypatch.setattr(Certifier, "certify", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve_with_scip(meshed[0], proof, Deadline(), parameters=WEAK)


def test_an_unknown_strategy_is_refused(meshed, proof):
    with pytest.raises(InputError, match="Choose"):
        solve_with_scip(meshed[0], proof, Deadline(), 5)


@pytest.mark.parametrize("strategy", [1, 2, 3, 4])
def test_belgian_network(strategy, shared, proof):
    outcome = solve_with_scip(load(shared / "data/matgas/A2.m"), proof, Deadline(), strategy)
    assert (outcome.status, outcome.cost) == ("optimal", Fraction("1687.46"))


def test_gaslib_40_with_certified_prunes(shared, proof):
    instance = load(shared / "data/matgas/gaslib-40-E-25.m")
    outcome = solve_with_scip(instance, proof, Deadline())
    assert (outcome.status, outcome.cost) == ("optimal", Fraction("41.082"))
    assert any(step["reference"] for step in checked_steps(proof))
