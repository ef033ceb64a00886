"""`--verified`, and the verified checker's source in a bag."""

import subprocess
import zipfile

import pytest

import certgas
from certgas.proof.verified import CONFIRMED, VerifiedChecker
from tests.checker.building import ROOT
from tests.checker.extracted import PROGRAM, needs_coq
from tests.cli.line import write_line
from tests.cli.running import run_cli

WITNESSED = ROOT / "certificates" / "v2" / "winter-optimal.jsonl"
APPROXIMATE = ROOT / "certificates" / "v1" / "loop-optimal.jsonl"


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    network = write_line(folder / "line.m", 200)
    proof = certgas.solve(network, proof=folder / "p.jsonl.gz").proof
    return certgas.archive(proof, folder / "bag", against=network).path


def test_a_bag_holds_the_source_from_which_the_program_is_built(bag, tmp_path):
    zipfile.ZipFile(bag / "data" / "certgas-verified.zip").extractall(tmp_path)
    where = subprocess.check_output(["sh", tmp_path / "verified" / "run", "--where"], text=True)
    assert where.strip() == str(PROGRAM)
    facts = run_cli("audit", bag, "--json").json
    assert (facts["same_verified_source"], facts["verified_checker"]) == (True, None)


def test_if_it_is_not_built_the_message_says_how(bag, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for command in ("check", WITNESSED), ("audit", bag):
        result = run_cli(*command, "--verified")
        assert (result.status, result.out) == (2, "")
        assert "verified/run --build" in result.err


@needs_coq
def test_check_and_audit_say_that_it_confirms(bag):
    for command in ("check", WITNESSED), ("audit", bag):
        assert CONFIRMED not in run_cli(*command).out
        assert CONFIRMED in run_cli(*command, "--verified").out
        result = run_cli(*command, "--verified", "--json")
        assert (result.status, result.json["verified_checker"]) == (0, True)


@needs_coq
def test_a_plan_without_a_witness_is_not_verified():
    assert certgas.check(APPROXIMATE).verified
    assert certgas.check(APPROXIMATE, verified=True).exit_status == 3
    result = run_cli("check", APPROXIMATE, "--verified")
    assert result.status == 3
    assert "has no witness" in result.out and CONFIRMED not in result.out


@needs_coq
def test_a_first_checker_that_errs_is_caught(monkeypatch, tmp_path):
    forged = tmp_path / "forged.jsonl"
    forged.write_text(WITNESSED.read_text().replace('["Q", 30]', '["Q", 31]'))
    assert not certgas.check(forged).verified
    monkeypatch.setattr("certgas_checker.box.Box.maximum", lambda *_: -(10**40))
    assert certgas.check(forged).verified
    assert certgas.check(forged, verified=True).exit_status == 1


@needs_coq
def test_another_hash_is_not_confirmed(monkeypatch):
    monkeypatch.setattr("certgas_checker.further.canonical", repr)
    verdict = certgas.check(WITNESSED)
    VerifiedChecker().confirm(verdict)
    assert (verdict.exit_status, verdict.reason[-15:]) == (3, "instance_sha256")


@needs_coq
def test_an_audit_fails_if_a_proof_is_not_confirmed(bag, monkeypatch):
    monkeypatch.setattr(VerifiedChecker, "_verdict", lambda *_: {"exit_status": 1, "reason": "no"})
    result = certgas.audit(bag, verified=True)
    assert (result.exit_status, result.verified_checker) == (1, False)
    assert "proof.jsonl.gz: the verified checker does not confirm it: no" in result.lines()[0]
