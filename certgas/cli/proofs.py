"""The commands that read proofs.

They call the package's public functions, each of which is imported only when it is used.
"""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import certgas
from certgas.auditing import InputFiles, verdict_lines
from certgas.cli.brevity import main_assumptions, verbose_option
from certgas.cli.help import command
from certgas.cli.options import PATH, Callback, flags_for, json_option, path_option
from certgas.cli.output import print_error, say, say_json, say_result, width
from certgas.options.readers import ReaderKeywords
from certgas.options.run_limits import RunLimits
from certgas.proof.reading import CLAIMS
from certgas.proof.verified import CONFIRMED, VerifiedChecker
from certgas.support.errors import InputError
from certgas.support.files import atomic_write
from certgas.support.outputs import PAGE, make_way
from certgas.support.paths import PROOF_ENDINGS, proofs_in
from certgas.support.wording import counted, listing

_INPUT_SUFFIXES = ".m .net .scn .cdf .cs .xml .csv .tsv .txt .xlsx .xlsm .geojson .zip"

_proofs_argument = click.argument("proofs", metavar="PROOF...", nargs=-1, required=True, type=PATH)

_exact_option = click.option(
    "--exact", is_flag=True, help="Reject a plan that only holds within a tolerance."
)


_verified_option = click.option(
    "--verified", is_flag=True, help="Also run the checker that is proved sound in Coq."
)


def _against_option(help: str, required: bool = False) -> Callable[[Callback], Callback]:
    """Add --against, and the readers' options that a proof must have been made with."""
    add = path_option("--against", "INPUT...", help, multiple=True, required=required)
    return lambda callback: add(flags_for(ReaderKeywords)(callback))


def _is_input(path: Path) -> bool:
    return path.suffix.lower() in _INPUT_SUFFIXES.split() or os.path.isdir(path)  # noqa: PTH112


def _is_proof(path: Path) -> bool:
    """A file is told by its ending. A folder counts if it holds proofs, or holds no input."""
    if not os.path.isdir(path):  # noqa: PTH112 (never raises)
        return path.name.lower().endswith(PROOF_ENDINGS)
    from certgas.formats.sources import input_files

    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return not input_files(path)
    return bool(proofs_in(path))


def _proofs_and_inputs(
    paths: Sequence[Path], against: Sequence[Path], is_proof: Callable[[Path], bool] = _is_proof
) -> tuple[list[Path], list[Path]]:
    """Tell them apart, as `--against a.net b.scn` leaves b.scn among the arguments."""
    proofs = [path for path in paths if not against or is_proof(path)] or [paths[0]]
    return proofs, [*against, *(path for path in paths if path not in proofs)]


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the absent flags. ``--relax ""`` stays, and demands that nothing be relaxed."""
    return {name: value for name, value in options.items() if value not in (None, ())}


@command
@click.argument("proofs", metavar="PROOF...", nargs=-1, type=PATH)
@_against_option("Also confirm that the proof is about these inputs. It may be repeated.")
@click.option("--expect", type=click.Choice(CLAIMS), help="Reject any other kind of claim.")
@path_option("--page", "FILE.html", "Write the checker for a browser, as one page.")
@_exact_option
@_verified_option
@click.option("--jobs", type=int, default=1, metavar="N", help="Check large proofs in N processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Check them on this Dask cluster.")
@verbose_option
@json_option
def check(
    proofs: tuple[Path, ...],
    against: tuple[Path, ...],
    expect: str | None,
    page: Path | None,
    exact: bool,
    verified: bool,
    jobs: int,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Check each PROOF in exact arithmetic.

    With --against, the readers' options reject a proof that was made with any others.

    Exit status: 0 verified, 1 rejected, 2 a file cannot be opened, 3 refused at a stated limit.
    """
    if page:
        if proofs or against or expect or exact or verified or _given(options):
            raise click.UsageError("--page only writes the page. Drop the proofs on it.")
        _write_page(page, as_json)
        return 0
    if not proofs:
        raise click.UsageError("Missing argument 'PROOF...'.")
    statuses, failed = set(), []
    named, inputs = _proofs_and_inputs(proofs, against, is_proof=lambda path: not _is_input(path))
    files = InputFiles(inputs, _given(options))
    confirming = VerifiedChecker() if verified else None
    click.get_current_context().with_resource(RunLimits(jobs=jobs, scheduler=scheduler).workers())
    for proof in named:
        verdict, match = files.check(proof, expect, exact)
        if confirming:
            confirming.confirm(verdict)
        statuses.add(verdict.exit_status)
        result = verdict.to_json() | ({"against": match.to_json()} if match else {})
        failed += [str(proof)] * (not verdict.verified)
        lines = _with_main_assumptions(verdict_lines(verdict, match))
        if confirming:
            result["verified_checker"] = verdict.verified
            lines += [f"  {CONFIRMED}"] * verdict.verified
        say_result(result, lines, as_json)
    if len(named) > 1 and not as_json:
        others = f", {len(failed):,} NOT VERIFIED: {listing(failed)}" if failed else ""
        say("", f"{len(named) - len(failed):,} of {len(named):,} proofs verified{others}.")
    return max(statuses)


def _with_main_assumptions(lines: Sequence[str]) -> list[str]:
    assumed = [line for line in lines if line.startswith("  Assumes: ")]
    shown = (f"  {line.lstrip()}" for line in main_assumptions(assumed))
    return [*(line for line in lines if line not in assumed), *shown]


def _write_page(path: Path, as_json: bool) -> None:
    from certgas.proof.standalone import build_page

    # Otherwise `--page PROOF`, with the page's own name forgotten, would destroy the proof.
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the page's name must end in .html.")
    make_way(path, PAGE)
    with atomic_write(path) as stream:
        stream.write(build_page())
    advice = f"Wrote {path}. Open it in a browser, and drop a proof on it."
    say_result({"page": str(path)}, [advice], as_json)


@command
@click.argument("proof", type=PATH)
@click.option("--node", metavar="N", type=int, help="Explain this node of the search tree.")
@click.option(
    "--certificate", metavar="K", type=int, help="Explain the K-th comparison certificate."
)
@json_option
def explain(proof: Path, node: int | None, certificate: int | None, as_json: bool) -> int:
    """Check PROOF, and say in the network's names and units why its claim holds.

    The exit status is that of `certgas check`. A rejected proof is not explained.
    """
    explanation = certgas.explain(proof, node=node, certificate=certificate)
    say_result(explanation.to_json(), explanation.text(width()).split("\n"), as_json)
    return explanation.verdict.exit_status


@command
@_proofs_argument
@path_option("--out", "FILE.html", "The page to write.", required=True)
@_against_option("Also confirm that the proof is about these inputs, and say so on the page.")
@json_option
def report(
    proofs: tuple[Path, ...], out: Path, against: tuple[Path, ...], as_json: bool, **options: Any
) -> int:
    """Check each PROOF of one study, and write one HTML page that works offline.

    A PROOF may be a folder of them. The exit status is that of `certgas check`. If any is
    rejected, there is no page.
    """
    named, inputs = _proofs_and_inputs(proofs, against)
    result = certgas.report(named, out, against=inputs, **_given(options))
    rejected = (each for each in result.each or [result] if not each.verdict.verified)
    lines = [line for each in rejected for line in verdict_lines(each.verdict, each.match)]
    if result.path:
        subject = f"All {len(result.each):,} proofs are" if result.each else f"{named[0]} is"
        verdict = ", ".join([f"{subject} verified", *result.filing.caveats])
        lines = [f"{verdict}. Wrote {out}.", *(f"  {line}" for line in result.filing.lines())]
    say_result(result.to_json(), lines, as_json)
    if not result.path and out.exists():
        print_error(f"warning: {out} is from an earlier run, and says nothing of this proof.")
    return result.verdict.exit_status


@command
@click.argument("proof", type=PATH)
@path_option("--out", "FILE.xlsx|FILE.geojson|FOLDER", "A folder gets CSV files.", required=True)
@json_option
def export(proof: Path, out: Path, as_json: bool) -> int:
    """Check PROOF, and write its nodes, pipes, stations and candidates as tables or a map.

    The exit status is that of `certgas check`. A rejected proof gets no tables.
    """
    result = certgas.export(proof, out)
    lines = verdict_lines(result.verdict)
    if result.files:
        scope = result.verdict.scope
        sizes = (f"{name} ({counted(len(rows), 'row')})" for name, rows in result.tables.items())
        lines = [*lines[: 1 + len(scope) + bool(scope)], f"Wrote {out}: {', '.join(sizes)}."]
    say_result(result.to_json(), lines, as_json)
    return result.verdict.exit_status


@command
@_proofs_argument
@_against_option("The input files that the proof is about, candidates included.", required=True)
@path_option("--out", "BAG", "The folder to create.", required=True)
@path_option("--sign", "KEY", "Sign the bag with this SSH key.")
@json_option
def archive(
    proofs: tuple[Path, ...],
    against: tuple[Path, ...],
    out: Path,
    sign: Path | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Pack the proofs of one study, its inputs, a report, tables and the checker into a BagIt bag.

    A PROOF may be a folder of them. The exit status is that of `certgas check --against`. If any
    is rejected, there is no bag.
    """
    named, inputs = _proofs_and_inputs(proofs, against)
    result = certgas.archive(named, out, against=inputs, sign=sign, **_given(options))
    say_result(result.to_json(), result.lines(), as_json)
    return result.verdict.exit_status


@command
@click.argument("bag", type=PATH)
@path_option(
    "--signers",
    "FILE",
    "Demand a signature by someone in this file of allowed signers, as for ssh-keygen.",
)
@click.option(
    "--as-of",
    metavar="YYYY-MM-DD",
    help="The day on which the signer's key must have been valid.  [default: today, or else the "
    "date that the bag states]",
)
@flags_for(ReaderKeywords)
@_exact_option
@_verified_option
@json_option
def audit(
    bag: Path,
    signers: Path | None,
    as_of: str | None,
    exact: bool,
    verified: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Verify BAG: its files, its signature, its proofs, and that they are about its inputs.

    The installed checker does that. No code from the bag is run.

    Exit status: 0 verified, 1 rejected, 2 a file cannot be opened, 3 it could not be checked.
    """
    result = certgas.audit(
        bag, signers=signers, as_of=as_of, exact=exact, verified=verified, **_given(options)
    )
    say_result(result.to_json(), result.lines(), as_json)
    return result.exit_status


@command
@click.argument("proof", type=PATH)
@path_option("--out", "DIR", "The folder to write into.", required=True)
@click.option(
    "--node", metavar="N", type=int, help="Only this node: its certificates, or else its leaf."
)
@click.option(
    "--leaves", is_flag=True, help="Write the leaves of the tree, by whatever rule they close."
)
@json_option
def extract(proof: Path, out: Path, node: int | None, leaves: bool, as_json: bool) -> int:
    """Check PROOF, and write its pruned nodes, each as a proof of its own.

    By default these are the comparison certificates.
    The exit status is that of `certgas check`. A rejected proof yields no file.
    """
    extraction = certgas.extract(proof, out, node=node, leaves=leaves)
    if not extraction.verdict.verified:
        say_result(extraction.verdict.to_json(), verdict_lines(extraction.verdict), as_json)
    elif as_json:
        for path, at in extraction.files.items():
            say_json({"proof": str(path), "node": at})
    else:
        kind = "proof" if leaves or node is not None else "comparison certificate"
        written = counted(len(extraction.files), kind)
        say(f"{proof} is verified. Wrote {written}.", *(f"  {path}" for path in extraction.files))
    return extraction.verdict.exit_status
