"""The saved state and the gap, as a user of the commands meets them."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import certgas
from certgas.demo import NETWORK
from certgas.search import proving, saved_state
from certgas.search.decomposition.subproblem import Subproblem
from certgas.search.saved_state import SavedState
from tests.cli.line import THIN, WIDE, write_line
from tests.cli.running import run_cli


@pytest.fixture(autouse=True)
def network(tmp_path, monkeypatch):
    """It needs the wide loop, at cost 9."""
    monkeypatch.chdir(tmp_path)
    return write_line(Path("line.m"), 200)


def stopped(*arguments):
    """Run a command that is stopped at the start of its first turn."""
    advance = Subproblem.advance

    def stop(self, listener):
        self.primal.deadline.stop()
        advance(self, listener)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Subproblem, "advance", stop)
        result = run_cli(*arguments)
    assert result.status == 3
    return result


def states():
    return list(Path().rglob("*.state"))


@pytest.fixture
def loads(monkeypatch):
    """Whether each search came from a saved state."""
    found, load = [], SavedState.load

    def watched(self, run):
        search = load(self, run)
        found.append(search is not None)
        return search

    monkeypatch.setattr(SavedState, "load", watched)
    return found


@pytest.mark.parametrize(
    "command",
    [["solve"], ["solve", "--proof", "p.jsonl"], ["solve", "--alternatives", 2], ["validate"]],
)
def test_the_same_command_goes_on_and_then_leaves_no_state(network, loads, command):
    stopped(*command, network)
    assert len(states()) == 1
    again = run_cli(*command, network)
    assert (again.status, again.err, loads[:2], states()) == (0, "", [False, True], [])


def test_two_questions_with_the_default_name_keep_a_state_each(network, loads):
    stopped("solve", network)
    stopped("solve", network, "--exclude", THIN, "--json")
    assert (run_cli("solve", network).err, loads[-1], len(states())) == ("", True, 1)


def test_a_state_in_the_study_is_no_input_and_is_not_packed(loads, monkeypatch):
    shutil.copytree(NETWORK, "study")
    stopped("solve", "study", "--proof", "study/p.jsonl.gz")
    run_cli("solve", "study", "--proof", "whole.jsonl.gz")
    assert run_cli("archive", "whole.jsonl.gz", "--against", "study", "--out", "bag").status == 0
    assert [state.parent.name for state in states()] == ["study"]
    again = run_cli("solve", "study", "--proof", "study/p.jsonl.gz")
    assert (again.status, loads[-1], "state" in again.err) == (0, True, False)


def _flip_a_byte(state, monkeypatch):
    data = bytearray(state.read_bytes())
    data[len(data) // 2] ^= 1
    state.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda state, _: state.write_bytes(state.read_bytes()[:-50]), "is damaged"),
        (lambda state, _: state.write_text(""), "is damaged"),
        (_flip_a_byte, "is damaged"),
        (lambda *_: write_line(Path("line.m"), 201), "for other inputs"),
        (lambda _, patch: patch.setattr(saved_state, "_program_hash", str), "another version"),
    ],
)
def test_a_useless_state_gives_a_warning_and_a_fresh_start(network, monkeypatch, spoil, words):
    stopped("solve", network)
    spoil(*states(), monkeypatch)
    again = run_cli("solve", network, "--json")
    assert (again.status, again.json["cost"], states()) == (0, "9", [])
    assert words in again.err


def test_a_state_of_another_network_proves_nothing_even_with_the_right_key(network, monkeypatch):
    monkeypatch.setattr(saved_state, "_instance_hash", lambda _: "")
    stopped("solve", "--proof", "p.jsonl", shutil.copytree(NETWORK, "study"))
    again = run_cli("solve", "--proof", "p.jsonl", network, "--json")
    assert (again.json["status"], again.json["cost"]) == ("optimal", "9")
    assert "led to no valid proof" in again.err


@pytest.mark.parametrize("place", [{}, {"proof": "p.jsonl"}, {"proofs": "folder"}])
@pytest.mark.filterwarnings("ignore::certgas.InputWarning")
def test_after_an_edit_the_search_starts_from_the_old_design(network, monkeypatch, place):
    starts, prove = [], proving.prove
    monkeypatch.setattr(proving, "prove", lambda *given: starts.append(given[5]) or prove(*given))
    old = certgas.solve(network, **place)
    assert certgas.solve(write_line(network, 150), **place).built == (THIN,)
    assert (starts[0].designs, starts[1].nominations) == ((), old.instance.nominations)
    assert WIDE in starts[1].designs[0]


@pytest.mark.filterwarnings("ignore::certgas.InputWarning")
def test_a_plan_without_a_witness_settles_nothing(network):
    proof = Path(certgas.solve(network, proof="p.jsonl").proof)
    first, *steps = proof.read_text().splitlines(True)
    header = json.loads(first)
    del header["plan"]["witness"]
    header["version"] = header["instance"]["version"] = 2
    proof.write_text("".join([json.dumps(header), "\n", *steps]))
    assert certgas.check(proof).plan_exact is False
    again = certgas.solve(network, proof=proof, proofs="folder")
    assert (again.resumed, again.plan_exact) == (False, True)


def test_a_settled_question_is_searched_as_it_was_the_first_time():
    first, second = (run_cli("solve", NETWORK, "--json").json["proof"] for _ in range(2))
    assert Path(first).read_bytes() == Path(second).read_bytes()


@pytest.mark.parametrize("gap", ["60%", "60 %", "0.6"])
def test_a_proved_gap_is_a_success(network, gap):
    result = run_cli("solve", network, "--gap", gap, "--json")
    assert (result.status, result.json["status"], states()) == (0, "bounded", [])
    verdict = certgas.check(result.json["proof"])
    assert verdict.lower_bound <= 9 <= verdict.cost
    assert result.json["gap"] == float(1 - verdict.lower_bound / verdict.cost) <= 0.6


def test_a_gap_that_is_proved_already_is_not_searched_again(network, loads):
    asked = [certgas.solve(network, proof="p.jsonl", gap=gap) for gap in (0.6, "70%", 0)]
    assert [each.resumed for each in asked] == [False, True, False]
    assert (asked[2].status, asked[2].gap, len(loads)) == ("optimal", 0, 2)


def test_a_gap_that_is_not_reached_is_a_stop(network):
    assert stopped("solve", network, "--gap", "1%", "--json").json["gap"] is None


def test_each_alternative_is_within_the_gap(network):
    found = certgas.solve(write_line(network, 150), gap="60%", alternatives=3)
    assert {each.built for each in found.alternatives} == {(THIN,), (WIDE,), ()}
    assert (found.alternatives[-1].status, found.exit_status) == ("infeasible", 0)


def test_scip_stops_within_the_gap(network):
    found = certgas.solve(network, gap=Fraction(3, 5), engine="scip", strategy=1)
    assert (found.exit_status, found.proved) == (0, "prunes")
    assert found.cost * Fraction(2, 5) <= found.lower_bound <= 9


@pytest.mark.parametrize("gap", ["-1%", "1", "5", "100%", "nan", "one", "%", "", "1%%"])
def test_a_bad_gap_is_refused(network, gap):
    result = run_cli("solve", network, f"--gap={gap}")
    assert (result.status, "--gap" in result.err) == (2, True)
