"""The results of runs: one small JSON file each, so that a benchmark can stop and resume."""

import json
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path

from certgas.support.errors import InputError
from certgas.support.files import atomic_write

SOLVERS = {
    "scip1": "SCIP, strategy 1",
    "scip2": "SCIP, strategy 2",
    "scip3": "SCIP, strategy 3",
    "scip4": "SCIP, strategy 4",
    "directions": "SCIP, direction model",
    "tuned": "SCIP, direction model, tuned",
    "certified": "certified engine",
    "release2": "certified engine of release 2",
    "two-jobs": "certified engine, two jobs",
    "two-workers": "certified engine, two Dask workers",
}


@dataclass(frozen=True)
class Result:
    """One solver on one case. All times but `clock_seconds` are processor seconds."""

    case: str
    path: str
    sha256: str
    solver: str
    limit: float
    status: str
    """``optimal``, ``infeasible``, ``bounded`` or ``error``; also ``feasible`` or ``undecided``."""
    seconds: float
    """The whole process, from start-up to exit."""
    memory_bytes: int
    cost: str | None = None
    lower_bound: str | None = None
    nodes: int = 0
    solve_seconds: float | None = None
    check_seconds: float | None = None
    proof_bytes: int | None = None
    counts: dict[str, int] = field(default_factory=dict)
    error: str | None = None
    clock_seconds: float = 0.0
    within_gap: bool = False
    """Whether a ``bounded`` run has proved the gap that it was asked for."""

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "infeasible", "feasible")

    @property
    def bound(self) -> float:
        return float(Fraction(self.lower_bound or 0))


def result_path(folder: Path, case: str, solver: str, limit: float) -> Path:
    return folder / f"{case}.{solver}.{limit:g}s.json"


def proof_path(folder: Path, case: str, solver: str, limit: float) -> Path:
    return result_path(folder, case, solver, limit).with_suffix(".jsonl.gz")


def save(folder: Path, result: Result) -> None:
    with atomic_write(result_path(folder, result.case, result.solver, result.limit)) as stream:
        stream.write(json.dumps(asdict(result), indent=1).encode())


def read(path: Path) -> Result:
    try:
        return Result(**json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: is not a result ({error}). Delete it and run again.") from error


def read_all(folder: Path, limit: float | None = None) -> list[Result]:
    """The results at one time limit, which may be left out if the folder has no other."""
    results = [read(path) for path in sorted(folder.glob("*.*.*s.json"))]
    results = [result for result in results if limit in (None, result.limit)]
    limits = sorted({result.limit for result in results})
    if not limits:
        raise InputError(f"{folder}: has no such results. Make some with the command `run`.")
    if len(limits) > 1:
        listed = ", ".join(f"{seconds:g}" for seconds in limits)
        raise InputError(f"{folder}: has results at the limits {listed}. Choose one with --limit.")
    return results
