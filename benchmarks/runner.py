"""Runs each solver on each case in a process of its own, and measures that process."""

import compileall
import io
import json
import math
import os
import resource
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from benchmarks.cases import Case
from benchmarks.results import Result, proof_path, read, result_path, save
from certgas.support.errors import InputError

ROOT = Path(__file__).resolve().parents[1]
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_STOPPED_EARLY = 3
"""The exit status of ``certgas solve`` at its time limit."""
_RELEASE_2 = "02288b4"
_CERTGAS = {
    "certified": ["--clock", "processor"],
    "release2": ["--clock", "processor"],
    "two-jobs": ["--jobs", "2"],
    "two-workers": [],
}
"""The solvers that are the ``certgas`` command, and their flags."""


def command(solver: str, case: Case, proof: Path, limit: float) -> list[str]:
    if solver in _CERTGAS:
        options = ["--proof", str(proof)] if case.command == "solve" else []
        options += ["--time-limit", str(limit), *_CERTGAS[solver], "--json"]
        return [sys.executable, "-m", "certgas", case.command, *case.arguments, *options]
    arguments = [str(case.inputs[0]), str(proof), str(limit), solver.removeprefix("scip")]
    return [sys.executable, "-m", "benchmarks.scip_worker", *arguments]


def source_tree(solver: str, folder: Path) -> Path:
    """The code that a solver runs. Release 2 is taken from Git, and kept beside the results."""
    if solver != "release2":
        return ROOT
    if find_spec("casadi") is None:
        raise InputError("Release 2 needs CasADi. Run `pip install casadi`.")
    if not (tree := folder.resolve() / solver).exists():
        archive = "git", "archive", _RELEASE_2, "certgas", "checker"
        done = subprocess.run(archive, cwd=ROOT, capture_output=True, check=False)
        if done.returncode:
            raise InputError(f"Git lacks release 2, commit {_RELEASE_2}. Use a whole clone.")
        with TemporaryDirectory(dir=folder) as draft:
            with tarfile.open(fileobj=io.BytesIO(done.stdout)) as files:
                files.extraction_filter = getattr(tarfile, "data_filter", None)
                files.extractall(Path(draft, solver))
            Path(draft, solver).rename(tree)
    return tree


def earlier(folder: Path, case: Case, solver: str, limit: float) -> Result | None:
    """The result of an earlier run on the same bytes, if that ended without an error."""
    path = result_path(folder, case.name, solver, limit)
    result = read(path) if path.exists() else None
    return result if result and not result.error and result.sha256 == case.sha256 else None


class _Run:
    def __init__(self, folder: Path, case: Case, solver: str, limit: float, stop: float) -> None:
        self.case, self.solver, self.limit = case, solver, limit
        self.proof = proof_path(folder.resolve(), case.name, solver, limit)
        self.resources, tree = ExitStack(), source_tree(solver, folder)
        # In an empty folder, no run can resume from what an earlier one has left.
        scratch = self.resources.enter_context(TemporaryDirectory(dir=folder.resolve()))
        self.draft = Path(scratch, self.proof.name)
        self.output, self.errors = TemporaryFile(), TemporaryFile()  # noqa: SIM115
        arguments = command(solver, case, self.draft, stop)
        if solver == "two-workers":
            arguments += ["--scheduler", self._start_cluster()]
        path = {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "checker")])}
        self.start = time.monotonic()
        self.process = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=self.output,
            stderr=self.errors,
            cwd=scratch,
            env=os.environ | _ONE_THREAD | path,
            # Ctrl-C must not reach the solver, whose early answer would pass for a result.
            process_group=0,
        )
        if hasattr(resource, "prlimit"):
            # A solver that overruns its limit by far, check included, is ended by the system.
            most = math.ceil(3 * stop + 60)
            resource.prlimit(self.process.pid, resource.RLIMIT_CPU, (most, most))

    def _start_cluster(self) -> str:
        import dask
        from distributed import LocalCluster

        # As the manual advises. The profiler would interrupt each worker 100 times a second.
        self.resources.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        cluster = LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        )
        return self.resources.enter_context(cluster).scheduler_address

    def poll(self) -> Result | None:
        pid, status, usage = os.wait4(self.process.pid, os.WNOHANG)
        if not pid:
            return None
        self.process.returncode = os.waitstatus_to_exitcode(status)
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        seconds = usage.ru_utime + usage.ru_stime
        key = self.case.name, str(self.case.inputs[0]), self.case.sha256, self.solver, self.limit
        clock = time.monotonic() - self.start
        if self.draft.exists():
            self.draft.replace(self.proof)
        return self._with_answer(Result(*key, "error", seconds, memory, clock_seconds=clock))

    def _with_answer(self, measured: Result) -> Result:
        self.output.seek(0)
        self.errors.seek(0)
        answers = [line for line in self.output if line.startswith(b"{")]
        if self.process.returncode not in (0, _STOPPED_EARLY) or not answers:
            last = self.errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            return replace(measured, error=f"exit status {self.process.returncode}: {last}")
        answer = json.loads(answers[-1])
        if "seconds" not in answer or self.case.command != "solve":
            return replace(measured, status=answer["status"])
        check_seconds = answer["seconds"].get("check")
        return replace(
            measured,
            status=answer["status"],
            cost=answer["cost"],
            lower_bound=answer["lower_bound"],
            nodes=answer["nodes"],
            solve_seconds=float(answer["seconds"]["solve"]),
            check_seconds=None if check_seconds is None else float(check_seconds),
            proof_bytes=None if check_seconds is None else self.proof.stat().st_size,
            counts=answer.get("counts") or {},
            within_gap=self.solver in _CERTGAS and not self.process.returncode,
        )

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.output.close()
        self.errors.close()
        self.resources.close()


def run_all(
    folder: Path, work: Sequence[tuple[Case, str]], limit: float, jobs: int, stop: float = math.inf
) -> Iterator[Result]:
    """Run each (case, solver), `jobs` at a time, and save each result as soon as it is there.

    The results are filed under `limit`, even if `stop` ends the runs sooner.
    """
    # As in an installed package. Under PYTHONDONTWRITEBYTECODE each run would compile its source.
    for tree in {source_tree(solver, folder) for _, solver in work}:
        for package in ("benchmarks", "certgas", "checker/certgas_checker"):
            compileall.compile_dir(tree / package, quiet=2)
    waiting = list(reversed(work))
    running: list[_Run] = []
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                running.append(_Run(folder, *waiting.pop(), limit, min(limit, stop)))
            time.sleep(0.1)
            for run in list(running):
                if result := run.poll():
                    running.remove(run)
                    run.close()
                    save(folder, result)
                    yield result
    finally:
        for run in running:
            run.close()
