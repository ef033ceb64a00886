"""What Windows does differently, imitated on this system."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

import certgas
from certgas.cli import app
from certgas.support.executor import using
from certgas.support.executor.ordered import ordered_map
from certgas.support.executor.processes import LocalWorkers
from tests.cli.line import write_line
from tests.cli.running import finish, run_cli, start


@pytest.fixture
def windows_shell(monkeypatch):
    monkeypatch.setattr(app, "sys", type("sys", (), {"platform": "win32"}))


def test_wildcards_and_the_home_folder_are_expanded(windows_shell, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("days [1]").mkdir()
    for name in "days [1]/b.m", "days [1]/a.m":
        write_line(Path(name), 10)
    result = run_cli("validate", "~/days [1]/*.m", "--proofs", "new", "--json")
    assert [line["nomination"] for line in result.lines] == ["a.m", "b.m"]
    assert len(run_cli("check", "new/?.*", "--json").lines) == 2
    missing = run_cli("validate", "*.scn")
    assert (missing.status, "*.scn" in missing.err) == (2, True)


def test_elsewhere_wildcards_are_the_shells_business(network):
    assert run_cli("validate", "*.m").status == 2


def standard_input_is_empty(task, deadline):
    return os.path.samestat(os.fstat(0), Path(os.devnull).stat())


def test_a_worker_leaves_standard_input_free_and_gets_its_own_process_group(monkeypatch):
    flags, popen = [], subprocess.Popen

    def on_windows(*arguments, creationflags, **options):
        flags.append(creationflags)
        return popen(*arguments, **options)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", on_windows)
    answers = ordered_map(standard_input_is_empty, ["look"], None, "look", 1)
    with LocalWorkers(1) as workers, using(workers), answers as answer:
        assert list(answer) == [True]
    assert flags == [512] and workers.record


@pytest.fixture
def locks(monkeypatch):
    """No file that is open can be renamed, replaced or deleted. Returns the names refused."""
    if not Path("/proc/self/fd").is_dir():
        pytest.skip("open files cannot be listed")
    refused = []

    def guarded(action):
        def act(*paths, **options):
            for descriptor in Path("/proc/self/fd").iterdir():
                with suppress(FileNotFoundError):
                    held = descriptor.readlink()
                    if any(held.is_relative_to(Path(p).absolute()) for p in paths):
                        refused.append(held.name)
                        raise PermissionError(13, "Access is denied")
            return action(*paths, **options)

        return act

    for name in "replace", "rename", "unlink":
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr("certgas.support.files.time.sleep", lambda seconds: None)
    return refused


def test_no_command_replaces_a_file_that_it_has_open(network, locks):
    for command in 2 * [
        ("solve", network, "--proof", "p.jsonl"),
        ("validate", network, "--csv", "v.csv"),
        ("validate", network, "--build", certgas.load(network).candidates[0].id),
        ("report", "p.jsonl", "--out", "p.html"),
        ("extract", "p.jsonl", "--out", "each"),
    ]:
        assert run_cli(*command).status == 0
    assert run_cli("archive", "p.jsonl", "--against", network, "--out", "bag").status == 0
    assert locks == []


def test_a_proof_is_not_lost_if_the_old_one_is_open_elsewhere(network, locks):
    with Path("p.jsonl.gz").open("wb"):
        result = run_cli("solve", network, "--proof", "p.jsonl.gz")
    (kept,) = Path().glob("new-*-p.jsonl.gz")
    assert (result.status, kept.name in result.err) == (2, True)
    assert certgas.check(kept, expect="optimal").cost == 9


def test_a_file_that_is_held_for_a_moment_is_replaced(network, locks, monkeypatch):
    with Path("p.jsonl").open("wb") as scanner:
        monkeypatch.setattr("certgas.support.files.time.sleep", lambda seconds: scanner.close())
        assert certgas.solve(network, proof="p.jsonl").cost == 9
    assert locks == ["p.jsonl"]


def test_no_command_needs_posix_signals_or_the_systems_encoding(network):
    prelude = (
        "import signal, warnings; del signal.pthread_sigmask, signal.SIGKILL, signal.SIGPIPE\n"
        "warnings.filterwarnings('error', category=EncodingWarning, module='certgas')\n"
        "from certgas.cli.app import run\n"
        "assert 0 == run(['solve', 'line.m', '--engine', 'scip', '--strategy', '1'])\n"
        "assert 0 == run(['validate', 'line.m', '--csv', 'v.csv'])\n"
        "assert 0 == run(['solve', 'line.m', '--proof', 'p.jsonl'])\n"
        "assert 0 == run(['archive', 'p.jsonl', '--against', 'line.m', '--out', 'bag'])"
    )
    environment = os.environ | {"PYTHONWARNDEFAULTENCODING": "1"}
    result = finish(start("audit", "bag", prelude=prelude, env=environment))
    assert result.status == 0, result.err


def test_a_temporary_folder_that_scip_cannot_name(network, monkeypatch):
    missing = type("Folder", (), {"__enter__": lambda _: "Müller/x", "__exit__": lambda *_: None})
    monkeypatch.setattr("certgas.paper.signpower.TemporaryDirectory", lambda **_: missing())
    result = run_cli("solve", network, "--engine", "scip")
    assert (result.status, "TMPDIR" in result.err) == (2, True)
