"""`certgas-check`, and the checker as a small program that stands alone."""

import ast
import hashlib
import io
import json
import os
import subprocess
import sys
import zipfile

import pytest

from certgas import pyz
from certgas.proof import standalone
from certgas_checker import proof
from certgas_checker.cli import main
from tests.checker.building import FALSE, ROOT, arc, between, combine, encoded, header, tree

SOURCES = sorted((ROOT / "checker" / "certgas_checker").rglob("*.py"))
INSTANCE = between(arc("a", "uv", 0, switch="new\x1b[2J"), costs={"new\x1b[2J": "1/3"})
INSTANCE["assumptions"] = ["z is 0.9 ≈ constant", "x\nok: VERIFIED\u202e"]
PLAN = {
    "switches": {"new\x1b[2J": 1},
    "q": {"a": 0},
    "y": {"a": 0},
    "p": {"u": 3, "v": "2.999999999"},
}
FILES = {
    "bounded": [header(INSTANCE, "bounded", "-0.50", PLAN)],
    "infeasible": [header(between(supply=1)), tree(), combine(FALSE, flow1=1)],
    "prunes": [header(between(), "prunes"), {"step": "end", "count": 0}],
    "wrong": [header(between()), tree(), {"step": "\x1b[2J"}],
    "huge": [header(between(), "bounded", "1e9999")],
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, lines in FILES.items():
        (tmp_path / name).write_bytes(encoded(lines))
    return lambda *arguments: (main(list(arguments)), capsys.readouterr().out)


def test_the_verdict_says_what_is_exact_and_keeps_the_files_text_harmless(run):
    canonical = json.dumps(INSTANCE, sort_keys=True, separators=(",", ":")).encode()
    status, out = run("bounded")
    assert status == 0
    assert out.splitlines() == [
        "bounded: VERIFIED, bounded, plan approximate, not proved cheapest",
        "  Proved of the model: no feasible design costs less than -0.5, which is true of any "
        "network.",
        "  The plan costs 1/3 and pays for: new\\x1b[2J.",
        "  The plan is not proved cheapest: up to 1/3 might be saved.",
        "  The plan holds only within a relative tolerance of 1e-9 (worst residual "
        "0.000000000667), so its design may be infeasible.",
        "  The arithmetic is exact. How well the model fits real pipes is not proved.",
        f"  Instance SHA-256: {hashlib.sha256(canonical).hexdigest()}",
        "  Assumes: z is 0.9 ≈ constant",
        "  Assumes: x\\nok: VERIFIED\\u202e",
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["infeasible"], 0, "as stated is infeasible. No candidate with a cost was open"),
        (["prunes"], 0, "0 listed settings cannot work; nothing more"),
        (["prunes", "--expect", "prunes", "prunes"], 0, "VERIFIED"),
        (["--expect", "optimal", "bounded"], 1, "At line 1: the claim is bounded"),
        (["wrong"], 1, "At line 3: node 0, \\x1b[2J: there is no rule"),
        (["wrong", "prunes"], 1, "prunes: VERIFIED"),
        (["missing"], 2, "missing: NOT CHECKED: the file cannot be read"),
        (["."], 2, "cannot be read"),
        (["huge", "wrong"], 3, "NOT CHECKED: this checker cannot judge"),
    ],
)
def test_exit_status(run, arguments, status, words):
    result = run(*arguments)
    assert result[0] == status
    assert words in result[1]


@pytest.mark.parametrize("arguments", [[], ["--expect", "feasible", "prunes"]])
def test_wrong_usage(run, arguments):
    with pytest.raises(SystemExit, match="2"):
        run(*arguments)


def test_exact_rejects_a_plan_without_a_witness_and_nothing_else(run):
    assert run("--exact", "infeasible", "prunes")[0] == 0
    status, out = run("--exact", "bounded")
    assert status == 1
    assert "no witness" in out


def test_wildcards_are_expanded_where_the_shell_does_not(run, monkeypatch):
    assert run("[p]runes")[0] == run("pr*")[0] == 2
    monkeypatch.setattr(sys, "platform", "win32")
    assert [run(pattern)[0] for pattern in ("pr*", "*g", "[p]runes", "x*")] == [0, 1, 2, 2]


def test_json_is_one_object_a_proof(run):
    good, bad = map(json.loads, run("--json", "bounded", "wrong")[1].splitlines())
    keys = "verified", "claim", "lower_bound", "cost", "line"
    assert [good[key] for key in keys] == [True, "bounded", "-0.5", "1/3", None]
    assert good["worst_residual"] == "0.000000000666666666555555555556"
    assert [bad[key] for key in keys] == [False, "infeasible", None, None, 3]
    assert "no rule" in bad["reason"]


@pytest.mark.parametrize("error", [MemoryError, KeyError])
def test_a_failure_of_the_checker_is_no_verdict(run, monkeypatch, error):
    def fail(_):
        raise error

    monkeypatch.setattr(proof, "parse_instance", fail)
    status, out = run("prunes")
    assert status == 3
    assert "the checker failed" in out


def test_it_runs_from_its_folder_with_nothing_installed_on_an_ascii_terminal(run, tmp_path):
    command = [sys.executable, "-S", "-O", "-B", "-m", "certgas_checker", tmp_path / "bounded"]
    result = subprocess.run(
        command,
        cwd=ROOT / "checker",
        env={"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert b"z is 0.9 \\u2248 constant" in result.stdout


def test_a_closed_pipe_is_neither_a_traceback_nor_a_verdict(run):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "certgas_checker", "prunes"]
    result = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (result.returncode, len(result.stderr.splitlines())) == (3, 1)


def test_the_pyz_runs_alone_and_passes_the_exit_status_on(run):
    subprocess.run([sys.executable, "-m", "certgas.pyz", "check.pyz"], check=True)
    command = [sys.executable, "-I", "-S", "check.pyz", "infeasible", "wrong"]
    result = subprocess.run(command, capture_output=True, check=False)
    assert (result.returncode, result.stdout.split()[:2]) == (1, [b"infeasible:", b"VERIFIED,"])


def test_the_pyz_depends_on_the_source_text_alone(tmp_path, monkeypatch):
    built, elsewhere = pyz.build_pyz(), tmp_path / "certgas_checker"
    elsewhere.mkdir()
    for source in reversed(SOURCES):
        (elsewhere / source.name).write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(standalone, "PACKAGE", elsewhere)
    assert pyz.build_pyz() == built
    entries = zipfile.ZipFile(io.BytesIO(built)).infolist()
    assert {(entry.date_time[0], entry.compress_type) for entry in entries} == {(1980, 0)}


def test_a_verdict_is_true_only_if_it_is_verified(tmp_path):
    stored = next((ROOT / "certificates").rglob("*.jsonl*"))
    (tmp_path / "cut.jsonl").write_bytes(stored.read_bytes()[:-20])
    assert proof.check_file(stored)
    assert not proof.check_file(tmp_path / "cut.jsonl")


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_it_has_only_the_standard_library_and_no_float_or_assert(source):
    exact_math = {"ceil", "floor", "gcd", "isqrt", "lcm"}
    for part in ast.walk(ast.parse(source.read_bytes())):
        assert not isinstance(part, ast.Assert | ast.Global)
        if isinstance(part, ast.Import):
            assert {alias.name for alias in part.names} <= sys.stdlib_module_names - {"math"}
        elif isinstance(part, ast.ImportFrom) and not part.level:
            assert part.module.split(".")[0] in sys.stdlib_module_names
            assert part.module != "math" or {alias.name for alias in part.names} <= exact_math
        elif isinstance(part, ast.Name):
            assert part.id not in ("float", "round", "eval", "exec", "__import__")
        elif isinstance(part, ast.Constant):
            assert not isinstance(part.value, float | complex)
        elif isinstance(part, ast.Expr) and isinstance(part.value, ast.Call):
            built = ast.unparse(part.value.func)
            assert built not in ("Rejected", "Refused"), "an error is built and not raised"
