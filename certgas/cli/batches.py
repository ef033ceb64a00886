"""The commands that answer for each nomination, and show each answer as it comes."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

import certgas
from certgas.cli.batch_text import describe_brackets, describe_validation, end_text, name_of
from certgas.cli.options import Callback, flags_for, inputs_argument, json_option, path_option
from certgas.cli.output import print_error, say, say_json
from certgas.cli.progress import BatchDisplay
from certgas.commands.batch.results import Bracket, Brackets, Decision
from certgas.commands.batch.running import BatchKeywords
from certgas.commands.capacity import CapacityKeywords
from certgas.commands.validate import ValidateKeywords
from certgas.formats.sources import input_files
from certgas.support.outputs import require_fitting_ending, require_folder, require_writable

_Progress = Callable[[Decision | Bracket, int], None]


def _batch_flags(keywords: type) -> Callable[[Callback], Callback]:
    proofs = path_option(
        "--proofs",
        "DIR",
        "The folder for the proofs.  [default: NAME-proofs, after the first input]",
    )
    return lambda callback: inputs_argument(flags_for(keywords)(proofs(json_option(callback))))


@click.command()
@_batch_flags(ValidateKeywords)
@path_option("--csv", "FILE", "Also write the table as CSV.")
def validate(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Decide for each nomination whether the network can carry it, with one proof each.

    Run it again to resume: a proof that is already in the folder is checked, and kept if it
    settles the same instance.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some are undecided.
    """
    if csv:
        if csv.parent == options["proofs"]:
            require_folder(csv.parent)
        require_writable(csv, input_files(*inputs, *filter(None, [options["candidates"]])))
        require_fitting_ending(csv, "a CSV table", ".csv")
    with _reporting(as_json, options["scheduler"]) as (_, progress):
        validation = certgas.validate(*inputs, progress=progress, **options)
    if csv:
        validation.write_csv(csv)
    if not as_json:
        say(*describe_validation(validation))
    return validation.exit_status


@click.command()
@_batch_flags(CapacityKeywords)
def capacity(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the largest factor on all fixed flows of each nomination, to within 0.5 %.

    The lower end has a plan, and the upper end a refutation of every value from there on. Run it
    again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    at = options["at"]
    title = "The largest " + (f"offtake at {at}, in kg/s:" if at else "factor on all fixed flows:")
    return _bracket_and_report(certgas.capacity, title, inputs, as_json, options)


@click.command()
@_batch_flags(BatchKeywords)
def shortfall(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the least total offtake that must be cut from each nomination, to within 0.5 %.

    The upper end has a plan, which says where to cut, and the lower end a refutation of every
    total up to it. Run it again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    title = "The least total offtake that must be cut, in kg/s:"
    return _bracket_and_report(certgas.shortfall, title, inputs, as_json, options)


def _bracket_and_report(
    ask: Callable[..., Brackets],
    title: str,
    inputs: tuple[Path, ...],
    as_json: bool,
    options: dict[str, Any],
) -> int:
    with _reporting(as_json, options["scheduler"]) as (display, progress):

        def on_step(each: Bracket) -> None:
            display.meanwhile(f"{each.nomination}: {end_text(each.low)} to {end_text(each.high)}")

        result = ask(*inputs, progress=progress, on_step=on_step, **options)
    if firm := [each for each in result.brackets if each.is_firm]:
        at, mixed = firm[0].at, len(firm) < len(result.brackets)
        own = f"firm capacity at {at}, in kg/s" if at else "largest factor on flows and bookings"
        title = f"{title[:-1]}, or with `any` the {own}:" if mixed else f"The {own}:"
    if not as_json:
        say(title, "", *describe_brackets(result))
    return result.exit_status


@contextmanager
def _reporting(as_json: bool, scheduler: str | None) -> Iterator[tuple[BatchDisplay, _Progress]]:
    if scheduler:
        # Dask logs a traceback for each fault that reaches the user as one line anyway.
        logging.disable(logging.CRITICAL)
    results = sys.stdout
    # JSON lines on the same screen would tear the live line, and show the progress themselves.
    display = BatchDisplay(wanted=not (as_json and results.isatty()))

    def report(answer: Decision | Bracket, total: int) -> None:
        display.count(answer.status, total)
        if answer.status == "error":
            print_error(f"error: {name_of(answer)}: {answer.reason}")
        if as_json:
            say_json(answer.to_json(), results)

    with display, redirect_stdout(sys.stderr):
        yield display, report
