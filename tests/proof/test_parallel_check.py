"""Workers accept only what the serial checker accepts, and give its very verdict."""

import gzip
import json
import random
from operator import attrgetter

import pytest

import certgas
from certgas.proof import parallel_check
from certgas.proof.reading import Gathering, check_file, read_on_workers, read_proof
from certgas.search.proving import prove
from certgas.search.settings import Certificates, Heuristics, Obbt, Settings
from certgas.support.deadline import Deadline
from certgas.support.executor import using
from tests.checker import differing
from tests.checker.building import FALSE, arc, between, branch, combine, header, tree
from tests.checker.test_ranges import EMPTY, FIRST, POLICY, RANGES, SPLIT, TREE
from tests.cli.running import run_cli
from tests.networks import random_network
from tests.search.test_decomposition import study
from tests.workers import InlineWorkers


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(parallel_check, "LEAST_FILE_BYTES", 1)
    monkeypatch.setattr(parallel_check, "RUN_BYTES", (1, 1))


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """A tree of several levels, and lemmas with further nominations."""
    plain = Settings(
        heuristics=Heuristics(max_effort=-1),
        obbt=Obbt((0, 0)),
        comparison=Certificates(max_cases=0),
    )
    folder = tmp_path_factory.mktemp("proofs")
    prove(random_network(2, nodes=10, candidates=9, loops=3), folder / "tree", Deadline(), plain)
    prove(study(0, days=5)[0], folder / "days", Deadline(), plain)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def compact(lines):
    return b"".join(json.dumps(line, separators=(",", ":")).encode() + b"\n" for line in lines)


def judged(path, data, workers=None, **options):
    """Whether the serial checker accepts, and whether the workers do."""
    path.write_bytes(data)
    serial = check_file(path, **options)
    with using(workers or InlineWorkers()):
        found = read_on_workers(path, options.get("expect"), options.get("exact", False), None)
    assert found is None or vars(found[0]) == vars(serial)
    return serial.verified, found is not None


@pytest.mark.parametrize("name", ["tree", "days"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_solvers_proofs_are_checked_in_many_runs(tmp_path, proofs, name, pack):
    workers = InlineWorkers(loses=(False, False, True))
    assert judged(tmp_path / "proof", pack(proofs[name]), workers) == (True, True)
    assert len(workers.record) >= 2
    assert judged(tmp_path / "proof", pack(proofs[name]), expect="bounded") == (False, False)
    assert judged(tmp_path / "proof", pack(proofs[name])[:-9]) == (False, False)


def test_further_nominations_are_seen_in_their_order(tmp_path, proofs):
    (path := tmp_path / "proof").write_bytes(proofs["days"])
    serial, parallel, look = [], [], attrgetter("instance.nominations")
    read_proof(path, further=Gathering(look, serial.append))
    with using(InlineWorkers()):
        assert read_on_workers(path, None, False, Gathering(look, parallel.append))
    assert parallel == serial and len(serial) >= 2


def test_forgeries_of_the_solvers_proofs(tmp_path, proofs):
    rng, outcomes = random.Random(0), []
    originals = [[*map(json.loads, data.splitlines())] for data in proofs.values()]
    for _ in range(30):
        lines = differing.changed(rng, rng.choice(originals), originals)
        outcomes.append(judged(tmp_path / "proof", compact(lines)))
    assert outcomes.count((False, False)) >= 15 and (True, True) in outcomes


def test_the_checkers_own_examples_and_forgeries_and_mutants_of_them(tmp_path):
    rng, small = random.Random(0), differing.originals()[0]
    cases = {compact(lines) for lines in small}
    cases |= {compact(differing.changed(rng, rng.choice(small), small)) for _ in range(100)}
    outcomes = [judged(tmp_path / "proof", data) for data in sorted(cases)]
    assert outcomes.count((True, True)) >= 50 and outcomes.count((False, False)) >= 300


def test_a_branch_that_does_not_look_like_one_cannot_hide_its_second_half(tmp_path):
    """The flow is 1. The forgery refutes q ≤ −1 and q ≥ 5, and leaves out what lies between."""
    start = [header(between(arc("a", "uv"), supply=1)), tree(), branch("q0", 5)]
    hidden = dict(reversed(branch("q0", -1).items()))
    # The long note ends a run, so that the last line is checked from the path alone.
    low, high = {"note": "x" * 2000} | combine(FALSE, flow0=-1), combine(FALSE, flow0=1)
    assert judged(tmp_path / "proof", compact([*start, hidden, low, high])) == (False, False)
    assert check_file(tmp_path / "proof").line == 6


def test_a_range_is_left_to_the_serial_checker(tmp_path):
    """Its first line would pass for a whole nomination, though no cell is closed."""
    assert judged(tmp_path / "proof", compact([FIRST, RANGES])) == (False, False)
    whole = [FIRST, RANGES, SPLIT, POLICY, *TREE, EMPTY]
    assert judged(tmp_path / "proof", compact(whole)) == (True, False)


def test_check_with_jobs_prints_what_it_prints_without(tmp_path, proofs):
    (good := tmp_path / "good.jsonl").write_bytes(proofs["tree"])
    (bad := tmp_path / "bad.jsonl").write_bytes(proofs["tree"].rsplit(b"\n", 2)[0] + b"\n")
    alone, shared = (run_cli("check", good, bad, "--json", *more) for more in ([], ["--jobs", 2]))
    assert (shared.status, shared.lines) == (1, alone.lines)
    with pytest.raises(certgas.InputError, match="jobs"):
        certgas.check(good, jobs=0)
