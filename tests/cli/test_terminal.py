"""The answer comes first, and is not buried."""

import pytest

import certgas
from certgas.cli.app import COMMANDS
from certgas.demo import NETWORK
from tests.cli.line import write_line
from tests.cli.running import run_cli


def test_only_verbose_prints_every_assumption(network):
    proof = certgas.solve(network).proof
    assumptions = certgas.check(proof).assumptions
    assert len(assumptions) > 3
    for command in ("solve", network), ("check", proof):
        short, long = run_cli(*command).out, run_cli(*command, "--verbose").out
        assert [text in short for text in assumptions].count(True) == 2
        assert f"--verbose prints {len(assumptions) - 2} more assumptions." in short
        assert all(text in long for text in assumptions)


def test_an_infeasible_nomination_has_its_bottleneck_named():
    out = run_cli("validate", NETWORK).out
    assert out.startswith("2 nominations: 1 feasible, 1 infeasible.")
    (line,) = (line for line in out.splitlines() if line.startswith("  - winter peak: "))
    assert "Kestlow" in line
    assert "search tree" not in out
    assert "certificate" not in out


def test_an_infeasible_study_has_its_bottleneck_named(tmp_path):
    headline, reason, *_ = run_cli("solve", write_line(tmp_path / "l.m", 2000)).out.splitlines()
    assert headline.startswith("Infeasible")
    assert " bar" in reason or "kg/s" in reason


def test_a_check_of_several_proofs_ends_with_those_that_fail(network, tmp_path):
    proof = certgas.solve(network).proof
    (tmp_path / "cut.jsonl.gz").write_bytes(proof.read_bytes()[:-40])
    last = run_cli("check", "cut.jsonl.gz", proof).out.splitlines()[-1]
    assert last == "1 of 2 proofs verified, 1 NOT VERIFIED: cut.jsonl.gz."


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_has_everyday_options_before_expert_ones(command):
    everyday, expert = run_cli(command, "--help").out.split("Expert options:")
    assert "Everyday options:" in everyday
    assert "--json" in expert or "--physics" in expert
    assert "--physics" not in everyday.split("Everyday options:")[1]
