"""The verified checker. conftest.py also hands it each file of the other tests here."""

import gzip
import json
import os
import re
import shutil
import subprocess

import pytest

from certgas_checker import check_file
from tests.checker.building import (
    ROOT,
    between,
    branch,
    check,
    check_bytes,
    encoded,
    header,
    second,
)
from tests.checker.differing import compare
from tests.checker.extracted import RUN, Extracted, needs_coq
from tests.checker.test_certificates import PROOFS
from tests.checker.test_command import FILES
from tests.checker.test_ranges import FIRST, RANGES
from tests.checker.test_reading import PROOF

THEORIES = RUN.parent / "theories"
OPTIMUM = ROOT / "certificates" / "v2" / "valley-optimal.jsonl.gz"


def run(*arguments, script=ROOT / "scripts" / "verified", **options):
    return subprocess.run(["sh", script, *arguments], capture_output=True, text=True, **options)


@pytest.fixture
def files(tmp_path):
    for name, lines in FILES.items():
        (tmp_path / name).write_bytes(encoded(lines))
    return tmp_path


def required(name):
    return re.findall(r"^Require \w+ (.*)\.$", (THEORIES / name).read_text("utf-8"), re.MULTILINE)


def test_what_an_auditor_reads_needs_nothing_of_the_checker():
    assert required("Statement.v") == required("base/Result.v") == []
    assert required("Json.v") == ["Result"]
    assert required("Reading.v") == ["Statement Json"]


def test_a_changed_source_does_not_meet_the_old_program(tmp_path):
    copy = shutil.copytree(RUN.parent, tmp_path / "copy")
    assert run("--where", script=copy / "run").stdout == run("--where").stdout
    with (copy / "theories" / "tree" / "Peak.v").open("a") as theory:
        theory.write("\n")
    assert run("--where", script=copy / "run").stdout != run("--where").stdout


def test_without_coq_or_a_way_to_get_it_nothing_is_said_of_the_claim(tmp_path):
    for tool in "sh", "dirname", "cat", "cksum", "id":
        (tmp_path / tool).symlink_to(shutil.which(tool))
    result = run(OPTIMUM, env=os.environ | {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)})
    assert (result.returncode, result.stdout) == (3, "")
    assert "it needs Coq" in result.stderr


@needs_coq
@pytest.mark.parametrize("proof", PROOFS, ids=lambda proof: f"{proof.parent.name}/{proof.name}")
def test_a_stored_proof_gets_the_same_verdict(proof):
    Extracted().assert_agrees(proof, check_file(proof))


@needs_coq
def test_it_prints_the_claim_and_the_hash():
    result = run(OPTIMUM)
    assert result.returncode == 0
    assert "no feasible design costs less than 35." in result.stdout
    assert "costs 35 and pays for: shortcut." in result.stdout
    assert check_file(OPTIMUM).instance_sha256 in result.stdout


@needs_coq
@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["infeasible", "--exact", "prunes"], 0, "each listed setting is infeasible"),
        (["bounded"], 3, "a plan has no witness"),
        (["bounded", "--exact"], 1, "REJECTED at line 1: the plan has no witness"),
        (["prunes", "--expect", "optimal"], 1, "REJECTED at line 1: the claim is prunes"),
        (["wrong", "prunes"], 1, "REJECTED at line 3: step '\\u001b[2J'"),
        (["missing", "wrong"], 2, "missing: NOT CHECKED: the file cannot be read"),
        (["."], 2, "cannot be read"),
        ([], 2, "PROOF..."),
        (["--json"], 2, "usage"),
        (["prunes", "--fast"], 2, "usage"),
        (["prunes", "--expect", "feasible"], 2, "usage"),
        (["huge", "missing"], 3, "NOT CHECKED at line 1"),
    ],
)
def test_exit_status(files, arguments, status, words):
    result = run(*arguments, cwd=files)
    assert result.returncode == status
    assert words in result.stdout + result.stderr


@needs_coq
def test_a_further_plan_without_a_witness_is_refused(tmp_path):
    lines = [*map(json.loads, gzip.decompress(OPTIMUM.read_bytes()).splitlines())]
    del lines[1]["plan"]["witness"]
    (proof := tmp_path / "proof").write_bytes(encoded(lines))
    assert check_file(proof).verified
    assert Extracted().verdict(proof)["exit_status"] == 3


@needs_coq
def test_a_disagreement_is_noticed(files):
    assert Extracted.current
    with pytest.raises(AssertionError):
        Extracted.current.assert_agrees(files / "prunes", check_file(files / "infeasible"))


@needs_coq
def test_mutated_proofs_get_the_same_verdict(tmp_path):
    counts, faults = compare([Extracted()], 600, 2027, tmp_path)
    assert not faults
    assert min(counts[0], counts[1], counts["unfinished"]) > 10


@needs_coq
def test_its_limit_on_depth_is_the_specs():
    statuses = [check(*PROOF[:2], *[branch("p0", 1)] * n).exit_status for n in (100_000, 100_001)]
    assert statuses == [1, 3]


@needs_coq
def test_its_limit_on_splits_is_the_specs():
    verdict = check(FIRST, RANGES, *[{"step": "split", "form": {}}] * 100_001)
    assert (verdict.exit_status, verdict.line) == (3, 100_003)


@needs_coq
def test_a_line_is_judged_before_the_checksum_that_follows_it():
    packed = gzip.compress(encoded([header(between(), "bounded", "1e1001")]))
    assert check_bytes(packed[:-8] + bytes(8)).exit_status == 3


@needs_coq
def test_the_limit_on_bits_is_on_lowest_terms():
    """Each cost is 1, but their denominators as written have a common multiple past the limit."""
    costs = {f"s{i}": f"{10**900 + i}/{10**900 + i}" for i in range(30)}
    logic = [(costs, 30)]
    instance = second(between(costs=costs, logic=logic))
    figures = {"switches": dict.fromkeys(costs, 1), "q": {}, "y": {}, "p": {"u": 0, "v": 0}}
    plan = figures | {"witness": {"pi": {"u": 0, "v": 0}}}
    assert check(header(instance, "bounded", 0, plan)).cost == 30


@needs_coq
def test_every_spelling_of_a_string_has_one_hash():
    text = encoded([header(between() | {"name": "NAME"}, "bounded", 0)])
    spellings = "é\U0001f525/", "\\u00E9\\ud83d\\udd25\\/"
    verdicts = [check_bytes(text.replace(b"NAME", name.encode())) for name in spellings]
    assert verdicts[0].verified
    assert verdicts[0].instance_sha256 == verdicts[1].instance_sha256
    for not_utf8 in b"\xc0\xaf", b"\xe0\x80\xaf", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xc3":
        assert check_bytes(text.replace(b"NAME", not_utf8)).exit_status == 1
