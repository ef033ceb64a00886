"""What only a real process shows: signals, streams and what is loaded."""

import os
import pty
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import pytest

import certgas
from tests.cli.running import finish, start


def before(function, statements):
    """A prelude that runs `statements` whenever `function` is called."""
    module = function.rpartition(".")[0]
    return (
        f"import os, signal, sys, {module}\n"
        f"def patched(*given, original={function}, **named):\n"
        f"    {statements}\n"
        f"    return original(*given, **named)\n"
        f"{function} = patched"
    )


@pytest.mark.parametrize(
    ("moment", "name", "status", "claim"),
    [
        ("certgas.cli.app.run", "SIGINT", 3, "bounded"),
        ("certgas.study.loading.open_study", "SIGTERM", 3, "bounded"),
        ("certgas.search.proving.prove", "SIGINT", 3, "bounded"),
        ("certgas.commands.own_proofs.checked", "SIGTERM", 0, "optimal"),
    ],
)
def test_a_signal_at_any_stage_leaves_a_checked_proof(network, moment, name, status, claim):
    prelude = before(moment, f"signal.raise_signal(signal.{name}); " * 2)
    result = finish(start("solve", network, "--json", prelude=prelude))
    assert (result.status, result.json["proved"]) == (status, claim)
    assert certgas.check(result.json["proof"], expect=claim).verified


def test_a_third_signal_abandons_the_run(network):
    prelude = before("certgas.study.loading.open_study", "signal.raise_signal(signal.SIGINT); " * 3)
    result = finish(start("solve", network, "--json", prelude=prelude))
    assert (result.status, result.out, result.err.count("\n")) == (130, "", 1)


def test_an_interrupted_check_verifies_nothing(network):
    proof = certgas.solve(network).proof
    prelude = before("certgas.auditing.read_proof", "signal.raise_signal(signal.SIGTERM)")
    result = finish(start("check", proof, prelude=prelude))
    assert (result.status, result.out, result.err.count("\n")) == (130, "", 1)


def test_a_kill_while_writing_leaves_the_earlier_proof_whole(network):
    proof = certgas.solve(network, time_limit=0).proof
    earlier = proof.read_bytes()
    prelude = before("os.fsync", "signal.raise_signal(signal.SIGKILL)")
    assert (
        finish(start("solve", network, "--proof", proof, prelude=prelude)).status == -signal.SIGKILL
    )
    assert proof.read_bytes() == earlier


def test_ctrl_c_in_python_gives_a_bounded_solution_and_restores_the_handler(network):
    def interrupt(stage):
        if stage == "searching":
            signal.raise_signal(signal.SIGINT)

    handler = signal.getsignal(signal.SIGINT)
    solution = certgas.solve(network, on_stage=interrupt)
    assert (solution.proved, solution.interrupted) == ("bounded", True)
    assert signal.getsignal(signal.SIGINT) is handler


def test_solve_runs_outside_the_main_thread(network):
    costs = []
    thread = threading.Thread(target=lambda: costs.append(certgas.solve(network).cost))
    thread.start()
    thread.join()
    assert costs == [9]


def test_what_libraries_print_stays_out_of_the_json(network):
    chatter = "import ctypes; ctypes.CDLL(None).puts(b'C'); os.write(1, b'raw'); print('Python')"
    result = finish(
        start(
            "solve", network, "--json", prelude=before("certgas.study.loading.open_study", chatter)
        )
    )
    assert result.json["cost"] == "9"
    assert "raw" in result.err
    assert "Python" in result.err


@pytest.mark.parametrize("command", [["convert", "line.m", "--out", "line.json"], ["--help"]])
def test_a_closed_pipe_is_one_line(network, command):
    reading, writing = os.pipe()
    os.close(reading)
    result = finish(start(*command, stdout=writing))
    os.close(writing)
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "output" in result.err


def test_an_ascii_terminal_gets_the_result_spelled_out(network):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = finish(start("convert", network, "--out", "α≤ü.json", env=environment))
    assert result.status == 0
    assert r"alpha<=\xfc.json" in result.out
    assert Path("α≤ü.json").is_file()


def test_a_terminal_shows_progress_and_the_json_stays_clean(network):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    process = start("solve", network, "--json", stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as stream:
        while chunk := stream.read(4096):
            shown += chunk
    assert b"Checking the proof" in shown
    assert finish(process).json["cost"] == "9"


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        (["check", "line.jsonl.gz"], {"numpy", "highspy"}),
        (["solve", "line.m"], set()),
    ],
)
def test_a_command_loads_only_what_it_needs(network, command, unwanted):
    certgas.solve(network)
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    result = finish(start(*command, env=environment, stdout=subprocess.DEVNULL))
    loaded = {line.rpartition("|")[2].strip() for line in result.err.splitlines()}
    assert result.status == 0
    assert "click" in loaded
    assert not loaded & {"rich", "scipy", "sympy", "pyscipopt", "openpyxl", "dask", *unwanted}
