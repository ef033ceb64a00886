"""The report that sets the certified engine, proof and check included, beside plain SCIP."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from benchmarks.results import SOLVERS, Result
from benchmarks.tables import amount, by_solver, table

_HEADER = "Case", "Solver", "Status", "Cost", "Bound", "Seconds", "Check s", "Memory MB", "Proof kB"


def peer_report(results: Sequence[Result]) -> str:
    runs = by_solver(results)
    ordered = [result for cases in runs.values() for result in cases.values()]
    parts = [
        f"Limit {results[0].limit:g} s. Seconds are the processor time of the whole process.",
        table(_HEADER, map(_row, sorted(ordered, key=lambda result: result.case))),
    ]
    certified = runs.pop("certified", {})
    rows = [row for solver in runs if (row := _ratios(solver, runs[solver], certified))]
    if rows:
        header = ["Peer", "Cases", "Solved by peer", "Solved with proof", "Ratio", "Net ratio"]
        parts += [
            "The peer's time over the certified engine's, as a geometric mean. Cases that neither"
            " solved are left out, and an unsolved run counts with the time that it used. The net"
            " ratio leaves out the peer's start-up and reading, and nothing of the certified"
            " engine's.",
            table(header, rows),
        ]
    return "\n\n".join(parts)


def _row(result: Result) -> list[str]:
    return [
        result.case,
        result.solver,
        result.status,
        amount(result.cost),
        amount(result.lower_bound),
        f"{result.seconds:.2f}",
        "–" if result.check_seconds is None else f"{result.check_seconds:.2f}",
        f"{result.memory_bytes / 1e6:.0f}",
        "–" if result.proof_bytes is None else f"{result.proof_bytes / 1e3:.0f}",
    ]


def _ratios(
    solver: str, peer: Mapping[str, Result], certified: Mapping[str, Result]
) -> list[object] | None:
    pairs = [(peer[case], ours) for case, ours in certified.items() if case in peer]
    pairs = [(a, b) for a, b in pairs if (a.solved or b.solved) and not (a.error or b.error)]
    if not pairs:
        return None
    whole = geometric_mean(a.seconds / b.seconds for a, b in pairs)
    net = geometric_mean((a.solve_seconds or a.seconds) / b.seconds for a, b in pairs)
    solved = [sum(result.solved for result in side) for side in zip(*pairs, strict=True)]
    return [SOLVERS[solver], len(pairs), *solved, f"{whole:.2f}", f"{net:.2f}"]
