"""The commands that answer for each nomination, and show each answer as it comes."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import certgas
from certgas.cli.batch_text import describe_brackets, describe_validation, ends_text, name_of
from certgas.cli.brevity import verbose_option
from certgas.cli.help import command
from certgas.cli.options import Callback, flags_for, inputs_argument, json_option, path_option
from certgas.cli.output import print_error, say, say_json
from certgas.cli.progress import BatchDisplay
from certgas.commands.batch.results import Bracket, Brackets, Decision, Overrun
from certgas.commands.capacity import CapacityKeywords, ShortfallKeywords
from certgas.commands.validate import ValidateKeywords
from certgas.formats.sources import input_files
from certgas.support.outputs import require_fitting_ending, require_folder, require_writable

_Progress = Callable[[Decision | Bracket | Overrun, int], None]


def batch_flags(keywords: type) -> Callable[[Callback], Callback]:
    proofs = path_option(
        "--proofs",
        "DIR",
        "The folder for the proofs.  [default: NAME-proofs, after the first input]",
    )
    csv = path_option("--csv", "FILE", "Also write the table as CSV.")
    flags = flags_for(keywords)
    return lambda run: inputs_argument(flags(proofs(csv(verbose_option(json_option(run))))))


@command
@batch_flags(ValidateKeywords)
def validate(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Decide for each nomination whether the network can carry it, with one proof each.

    Run it again to resume: a proof that is already in the folder is checked, and kept if it
    settles the same instance.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some are undecided.
    """
    require_table(csv, inputs, options)
    with reporting(as_json, options["scheduler"]) as (_, progress):
        validation = certgas.validate(*inputs, progress=progress, **options)
    if csv:
        validation.write_csv(csv)
    if not as_json:
        say(*describe_validation(validation))
    return validation.exit_status


@command
@batch_flags(CapacityKeywords)
def capacity(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Find the largest factor on all fixed flows of each nomination, to within 0.5 %.

    The lower end has a plan, and the upper end a refutation of every value from there on. Run it
    again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    return _bracket_and_report(certgas.capacity, inputs, csv, as_json, options)


@command
@batch_flags(ShortfallKeywords)
def shortfall(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Find the least total offtake that must be cut from each nomination, to within 0.5 %.

    The upper end has a plan, which says where to cut, and the lower end a refutation of every
    total up to it. Run it again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    return _bracket_and_report(certgas.shortfall, inputs, csv, as_json, options)


def _bracket_and_report(
    ask: Callable[..., Brackets],
    inputs: tuple[Path, ...],
    csv: Path | None,
    as_json: bool,
    options: dict[str, Any],
) -> int:
    require_table(csv, inputs, options)
    with reporting(as_json, options["scheduler"]) as (display, progress):

        def on_step(each: Bracket) -> None:
            display.meanwhile(f"{name_of(each)}: {' to '.join(ends_text(each, with_unit=True))}")

        result = ask(*inputs, progress=progress, on_step=on_step, **options)
    if csv:
        result.write_csv(csv)
    if not as_json:
        say(*describe_brackets(result))
    return result.exit_status


def require_table(csv: Path | None, inputs: tuple[Path, ...], options: dict[str, Any]) -> None:
    if csv:
        if csv.parent == options["proofs"]:
            require_folder(csv.parent)
        require_writable(csv, input_files(*inputs, *filter(None, [options["candidates"]])))
        require_fitting_ending(csv, "a CSV table", ".csv")


@contextmanager
def reporting(as_json: bool, scheduler: str | None) -> Iterator[tuple[BatchDisplay, _Progress]]:
    if scheduler:
        # Dask logs a traceback for each fault that reaches the user as one line anyway.
        logging.disable(logging.CRITICAL)
    results = sys.stdout
    # JSON lines on the same screen would tear the live line, and show the progress themselves.
    display = BatchDisplay(wanted=not (as_json and results.isatty()))

    def report(answer: Decision | Bracket | Overrun, total: int) -> None:
        display.count(answer.status, total)
        if answer.status == "error":
            name = answer.id if isinstance(answer, Overrun) else name_of(answer)
            print_error(f"error: {name}: {answer.reason}")
        if as_json:
            say_json(answer.to_json(), results)

    with display, redirect_stdout(sys.stderr):
        yield display, report
