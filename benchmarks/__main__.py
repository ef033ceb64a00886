"""The command line: ``python -m benchmarks --help``."""

import signal
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

import click

from benchmarks.cases import Case, studies_in
from benchmarks.paper import paper_report, plot
from benchmarks.peers import peer_report
from benchmarks.results import SOLVERS, Result, proof_path, read_all
from benchmarks.runner import ROOT, earlier, run_all
from benchmarks.studies import PEERS, run_study, studies_report
from benchmarks.tables import faults, read_expected
from benchmarks.targets import Comparison, chosen_cases, targets_report
from certgas.support.errors import InputError

_results = click.option(
    "--results",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT / "benchmarks" / "results",
    help="The folder of results and proofs.  [default: benchmarks/results]",
)
_SECONDS = click.FloatRange(0, 1e7, min_open=True)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_limit = click.option("--limit", type=_SECONDS, help="Which runs, if their limits differ.")
_each_limit = click.option("--limit", type=_SECONDS, default=60, help="For a run.  [default: 60]")
_again = click.option("--again", is_flag=True, help="Repeat runs that have a result already.")
_expected = click.option("--expected", type=_FILE, help="Known optima: CSV with case and value.")


@click.group()
def commands() -> None:
    """Measure the engines in processor time, and report on the results."""


def _solvers(names: Collection[str], default: Collection[str] = ()) -> Callable:
    hint = f"May be repeated.  [default: {', '.join(default) or 'all'}]"
    choice, chosen = click.Choice(list(names)), list(default or names)
    return click.option(
        "--solver", "solvers", type=choice, multiple=True, default=chosen, help=hint
    )


def _distinct(cases: Iterable[Case]) -> list[Case]:
    distinct = list(dict.fromkeys(cases))
    name, count = Counter(case.name for case in distinct).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} cases are called {name}. Rename them, or run them apart.")
    return distinct


def _line(result: Result) -> str:
    outcome = result.error or f"{result.status}, cost {result.cost or 'none'}"
    return f"{result.case} {result.solver}: {outcome}, {result.seconds:.1f} s"


@commands.command()
@click.argument("cases", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@_solvers(SOLVERS, ["scip1", "scip2", "scip3", "scip4", "directions", "tuned", "certified"])
@_each_limit
@click.option("--jobs", type=click.IntRange(1), default=1, show_default=True, help="Runs at once.")
@_again
@_results
def run(
    cases: tuple[Path, ...],
    solvers: tuple[str, ...],
    limit: float,
    jobs: int,
    again: bool,
    folder: Path,
) -> None:
    """Run solvers on CASES, which are files or folders. Runs that have a result are skipped."""
    pairs = list(product(_distinct(map(Case.at, cases)), dict.fromkeys(solvers)))
    folder.mkdir(parents=True, exist_ok=True)
    work = [pair for pair in pairs if again or not earlier(folder, *pair, limit)]
    click.echo(f"{len(work)} runs to do, {len(pairs) - len(work)} done before.")
    failed = False
    for number, result in enumerate(run_all(folder, work, limit, jobs), 1):
        click.echo(f"{number}/{len(work)} {_line(result)}")
        failed |= result.error is not None
    sys.exit(int(failed))


@commands.command()
@click.argument("collection", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", multiple=True, default=["*"], help="Names, such as 'small-*'.")
@_solvers(["certified", *PEERS])
@_each_limit
@_again
@_results
def studies(
    collection: Path,
    only: tuple[str, ...],
    solvers: tuple[str, ...],
    limit: float,
    again: bool,
    folder: Path,
) -> None:
    """Run and compare on each study in COLLECTION, and check against its expected.csv."""
    cases = _distinct(studies_in(collection))
    for pattern in only:
        if not any(fnmatch(case.name, pattern) for case in cases):
            raise InputError(f"{collection}: has no study like {pattern!r}. Correct --only.")
    chosen = {case.name: case for case in cases if any(fnmatch(case.name, p) for p in only)}
    folder.mkdir(parents=True, exist_ok=True)
    for case in chosen.values():
        for result in run_study(folder, case, solvers, limit, again):
            click.echo(_line(result), err=True)
    results = [r for r in read_all(folder, limit) if r.case in chosen]
    results = [result for result in results if result.sha256 == chosen[result.case].sha256]
    click.echo(studies_report(results))
    expected = collection / "expected.csv"
    _end_with_faults(results, expected if expected.exists() else None)


@commands.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", multiple=True, default=["*"], help="Targets or cases, such as 'medium-*'.")
@_solvers(["certified", *PEERS, "release2", "two-jobs", "two-workers"])
@click.option("--cap", type=_SECONDS, default=1e7, help="No run gets more seconds than this.")
@click.option("--report", is_flag=True, help="Run nothing, and report on the results so far.")
@_again
@_results
def targets(
    data: Path,
    only: tuple[str, ...],
    solvers: tuple[str, ...],
    cap: float,
    report: bool,
    again: bool,
    folder: Path,
) -> None:
    """Run the cases of the speed targets, which lie in DATA, and say which targets are met."""
    folder.mkdir(parents=True, exist_ok=True)
    comparisons, failed, solvers = [], [], () if report else solvers
    for target, cases in chosen_cases(data, folder, only):
        limit, order = min(target.limit, cap), (target.solver, *target.peers)
        for case in cases:
            # One job is a peer here, which is wanted only beside the run on two cores.
            wanted = solvers if target.solver in solvers or "certified" not in target.peers else ()
            for result in run_study(folder, case, wanted, limit, again, order):
                click.echo(_line(result), err=True)
                failed += [result] if result.error else []
            comparisons += filter(None, [Comparison.read(folder, target, case, limit)])
    click.echo(targets_report(comparisons))
    results = [result for each in comparisons for result in (each.ours, *each.peers)]
    known = data / "expected.csv", data / "studies" / "expected.csv"
    _end_with_faults([*results, *failed], *filter(Path.exists, known))


@commands.command()
@_results
@_limit
@_expected
@click.option("--plot", "picture", type=Path, help="Draw cases solved over time in this file.")
def paper(folder: Path, limit: float | None, expected: Path | None, picture: Path | None) -> None:
    """Report on the paper's experiment."""
    results = read_all(folder, limit)
    click.echo(paper_report(results))
    if picture is not None:
        plot(results, picture)
    _end_with_faults(results, expected)


@commands.command()
@_results
@_limit
@_expected
def peers(folder: Path, limit: float | None, expected: Path | None) -> None:
    """Compare the certified engine with SCIP."""
    results = read_all(folder, limit)
    click.echo(peer_report(results))
    _end_with_faults(results, expected)


def _end_with_faults(results: list[Result], *tables: Path | None) -> None:
    expected = {k: v for path in tables if path for k, v in read_expected(path).items()}
    found = list(faults(results, expected))
    click.echo()
    for fault in found:
        click.echo(f"FAULT {fault}")
    if found:
        sys.exit(1)
    click.echo(f"No answer contradicts another{' or a known optimum' if expected else ''}.")


@commands.command()
@_results
@_limit
@click.option("--sample", type=click.IntRange(1), default=50, show_default=True, help="How many.")
@click.option("--seconds", type=_SECONDS, default=20, show_default=True, help="For each setting.")
def prunes(folder: Path, limit: float | None, sample: int, seconds: float) -> None:
    """Let SCIP alone decide settings that strategy 4 pruned."""
    # A child's peak memory starts at its parent's, so `run` must not load the solvers.
    from benchmarks.second_opinion import sample_prunes, second_opinion

    runs = [r for r in read_all(folder, limit) if r.solver == "scip4" and not r.error]
    chosen = sample_prunes([proof_path(folder, r.case, r.solver, r.limit) for r in runs], sample)
    if not chosen:
        raise InputError(f"{folder}: has no prunes. Run the solver scip4 on harder cases.")
    answers = dict.fromkeys(["infeasible", "undecided", "feasible"], 0)
    for proof, node, setting in chosen:
        answer = second_opinion(proof, setting, seconds)
        answers[answer] += 1
        if answer != "infeasible":
            click.echo(f"{proof.name}, node {node}: {answer}")
    listed = ", ".join(f"{count} {answer}" for answer, count in answers.items())
    click.echo(f"SCIP alone on {len(chosen)} pruned settings: {listed}.")
    sys.exit(1 if answers["feasible"] else 0)


@commands.command()
@click.argument("inputs", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--jobs", type=click.IntRange(2), default=2, show_default=True, help="Processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Record a run on this Dask cluster instead.")
@click.option("--alone/--no-alone", default=True, help="Also run one job, to compare with.")
def scaling(inputs: tuple[Path, ...], jobs: int, scheduler: str | None, alone: bool) -> None:
    """Solve INPUTS on workers, and work out from the tasks what 16 and 64 would gain."""
    from benchmarks.scaling import record, scaling_report

    runs = [{"scheduler": scheduler} if scheduler else {"jobs": jobs}, *[{"jobs": 1}] * alone]
    recordings = []
    for options in runs:
        solution, recording = record(inputs, **options)
        click.echo(f"{options}: {solution.status}, {recording.work:.1f} s of processor time\n")
        recordings.append(recording)
    click.echo(scaling_report(recordings[0], recordings[1].work if alone else None, (2, 16, 64)))


def main() -> None:
    # Like Ctrl-C, so that the solvers' processes end too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        commands(prog_name="python -m benchmarks")
    except (InputError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
