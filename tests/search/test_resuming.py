"""A search that is stopped or killed goes on, and one with a gap ends once that is proved."""

import io
import itertools
import pickle
import zipfile
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import certgas_checker
from certgas.search import proving, snapshot
from certgas.search.outcome import Run
from certgas.search.saved_state import SavedState
from certgas.search.settings import Certificates, Heuristics, Memory, Obbt, Parallel, Settings
from certgas.search.tree.nodes import Node
from certgas.support.deadline import Deadline
from certgas.support.executor import using
from tests.networks import random_network
from tests.search.test_decomposition import known
from tests.search.test_running import branching_case
from tests.workers import InlineWorkers

pytestmark = pytest.mark.filterwarnings("error::certgas.InputWarning")

TREE_ALONE = Settings(
    comparison=Certificates(max_cases=0),
    heuristics=Heuristics(max_effort=-1),
    obbt=Obbt(passes=(0, 0)),
    memory=Memory(spill_after=1),
)


@cache
def case(name):
    if name == "mesh":
        return branching_case()
    instance, costs = known(name)
    return instance, min(costs.values())


@pytest.fixture
def search(tmp_path):
    """One run on the same state. Its clock ticks when it is read, so it stops at a set point."""

    def run(instance, settings, looks=None, progress=None):
        proof = tmp_path / "proof.jsonl"
        deadline = run.deadline = Deadline(looks, itertools.count().__next__)
        state = SavedState(proof)
        outcome = proving.prove(instance, proof, deadline, settings, progress, state=state)
        verdict = certgas_checker.check_file(proof)
        assert verdict.verified, verdict.reason
        if not state.is_wanted:
            state.delete()
        return outcome

    return run


@pytest.mark.parametrize("settings", [TREE_ALONE, Settings()], ids=["tree", "all"])
@pytest.mark.parametrize("name", ["mesh", 1, 2])
def test_short_runs_reach_the_optimum_and_no_bound_falls(search, name, settings):
    (instance, cost), runs = case(name), []
    whole = search(instance, settings)
    while not runs or runs[-1].status == "bounded":
        assert len(runs) < 60
        runs.append(search(instance, settings, 150))
    bounds = [run.lower_bound for run in runs]
    assert (bounds, bounds[-1], runs[-1].cost) == (sorted(bounds), cost, cost)
    assert len(runs) > 1
    assert runs[-1].nodes <= 2 * whole.nodes + 10


class Killed(BaseException):
    pass


@pytest.mark.parametrize("settings", [TREE_ALONE, Settings()], ids=["tree", "all"])
def test_a_search_that_is_killed_again_and_again_goes_on(search, settings):
    (instance, cost), nodes = case("mesh"), []

    def kill(progress):
        nodes.append(progress.nodes)
        if len(nodes) % 3 == 0:
            raise Killed

    for _ in range(6):
        try:
            search(instance, settings._replace(save_every=0), progress=kill)
        except Killed:
            continue
        break
    assert search(instance, settings).lower_bound == cost
    assert settings is not TREE_ALONE or nodes[-3] > nodes[0]


def test_a_search_that_is_killed_while_workers_hold_its_nodes_goes_on(search):
    instance, cost = case("mesh")
    spread = Parallel(after_seconds=0, task_nodes=2)

    def kill(progress):
        if progress.nodes > 3:
            raise Killed

    with pytest.raises(Killed), using(InlineWorkers()):
        search(instance, TREE_ALONE._replace(parallel=spread, save_every=0), progress=kill)
    assert search(instance, TREE_ALONE).lower_bound == cost


def test_saving_does_not_change_the_proof(search, tmp_path):
    proofs = []
    for seconds in 0, 1e9:
        search(case(1)[0], Settings(save_every=seconds))
        proofs.append((tmp_path / "proof.jsonl").read_bytes())
    assert proofs[0] == proofs[1]


@pytest.mark.parametrize("settings", [TREE_ALONE, Settings()], ids=["tree", "all"])
@pytest.mark.parametrize("name", ["mesh", 0, 1, 2, 3])
def test_the_gap_is_proved(search, name, settings):
    (instance, cost), gap = case(name), Fraction(1, 4)
    found = search(instance, settings._replace(gap=gap))
    assert (1 - gap) * found.cost <= found.lower_bound <= cost <= found.cost


def test_a_wider_gap_does_not_lower_the_bound(search):
    instance, _ = case("mesh")

    def stop(progress):
        if progress.cost and progress.lower_bound > 0.4 * progress.cost:
            search.deadline.stop()

    settings = TREE_ALONE._replace(heuristics=Heuristics())
    first = search(instance, settings, progress=stop)
    assert first.status == "bounded"
    assert search(instance, settings._replace(gap=Fraction(9, 10))).lower_bound >= first.lower_bound


def test_the_gap_prunes(search):
    instance, _ = case("mesh")
    settings = TREE_ALONE._replace(heuristics=Heuristics())
    wide = search(instance, settings._replace(gap=Fraction(1, 2)))
    assert wide.status == "bounded"
    assert wide.nodes < search(instance, settings).nodes


def test_a_tree_that_was_pruned_for_a_wide_gap_can_be_closed(search):
    instance, cost = case("mesh")
    settings, gap = TREE_ALONE._replace(heuristics=Heuristics()), Fraction(1, 10)

    def stop(progress):
        if progress.cost:
            search.deadline.stop()

    first = search(instance, settings._replace(gap=gap), progress=stop)
    assert 0 < first.lower_bound < (1 - gap) * first.cost
    assert search(instance, settings, 0).lower_bound == first.lower_bound
    assert search(instance, settings).lower_bound == cost


RUN = Run(random_network(0), Settings(), Deadline())


def read(stream):
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("objects", stream + pickle.dumps(None))
        return snapshot.read(archive, RUN)


def test_a_tree_may_be_deeper_than_the_stack():
    top = node = Node([], None)
    for _ in range(5000):
        node.adopt(None, (Node([np.arange(3)], None),))
        (node,) = node.children
    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        snapshot.write(archive, node, RUN)
        node = snapshot.read(archive, RUN)
    while node.parent:
        node = node.parent
    assert len([*node.subtree()]) == len([*top.subtree()]) == 5001


class Call:
    def __init__(self, *reduced):
        self.reduced = reduced

    def __reduce__(self):
        return self.reduced


@pytest.mark.parametrize(
    "forged",
    [
        Call(print, ("ran",)),
        Call(Fraction, (1,)),
        Call(Node, ([], None)),
        Call(snapshot._restored, ("object", "subprocess", "Popen")),
        Call(snapshot._restored, ("object", "certgas.search.proving", "Path")),
        Call(snapshot._restored, ("object", "certgas.search.proving", "prove")),
        Call(snapshot._restored, ("array", bytes(8), "O", (1,))),
    ],
)
def test_a_snapshot_makes_nothing_but_our_own_data(forged, capsys):
    with pytest.raises((pickle.UnpicklingError, ValueError)):
        read(pickle.dumps(forged))
    assert not capsys.readouterr().out
