"""Planners' studies: the certified engine beside the faster of two SCIPs, case by case."""

import math
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from benchmarks.cases import Case
from benchmarks.results import Result
from benchmarks.runner import earlier, run_all
from benchmarks.tables import amount, by_solver, table

PEERS = "tuned", "scip1"
_HEADER = "Case", "Answer", "certgas, s", "Check, s", "MB", "SCIP", "SCIP, s", "Peer", "Ratio"


def run_study(
    folder: Path,
    case: Case,
    solvers: Collection[str],
    limit: float,
    again: bool,
    order: Sequence[str] = ("certified", *PEERS),
) -> Iterator[Result]:
    """Only the faster peer counts, so the second is stopped at the time that the first took."""
    stop = math.inf
    for solver in order:
        result = earlier(folder, case, solver, limit)
        if solver in solvers and (again or result is None):
            (result,) = run_all(folder, [(case, solver)], limit, 1, stop)
            yield result
        if solver in PEERS and result is not None and result.solved:
            stop = result.seconds


def studies_report(results: Sequence[Result]) -> str:
    runs = by_solver(results)
    rows, ratios = [], []
    for case, ours in sorted(runs.get("certified", {}).items()):
        row = [case, answer(ours), f"{ours.seconds:.1f}", f"{ours.check_seconds or 0:.1f}"]
        row.append(f"{ours.memory_bytes / 1e6:.0f}")
        tried = [runs[solver][case] for solver in PEERS if case in runs.get(solver, {})]
        peer = best_peer(tried)
        if peer is None:
            rows.append([*row, "–", "–", "–", "–"])
            continue
        ratio = "–"
        if not ours.error and (ours.solved or peer.solved):
            ratios.append(peer.seconds / ours.seconds)
            sign = "≥ " if not peer.solved else "" if ours.solved else "≤ "
            ratio = f"{sign}{ratios[-1]:.1f}"
        rows.append([*row, answer(peer), f"{peer.seconds:.1f}", peer.solver, ratio])
    parts = [
        f"Limit {results[0].limit:g} s. Seconds are the processor time of the whole process.",
        table(_HEADER, rows),
    ]
    if ratios:
        parts.append(
            f"SCIP's time over ours, geometric mean of {len(ratios)} cases:"
            f" {geometric_mean(ratios):.2f}. Cases that neither solved are left out, and an"
            " unsolved run counts with the time that it used."
        )
    return "\n\n".join(parts)


def best_peer(results: Sequence[Result]) -> Result | None:
    return min((result for result in results if not result.error), key=_rank, default=None)


def _rank(result: Result) -> tuple[bool, float]:
    """The faster of those that finished, or else the one with the better bound."""
    return not result.solved, result.seconds if result.solved else -result.bound


def answer(result: Result) -> str:
    if result.status == "bounded":
        bracket = f"{amount(result.lower_bound)} to {amount(result.cost)}"
        return bracket if result.within_gap else f"open: {bracket}"
    return amount(result.cost) if result.status == "optimal" else result.status
