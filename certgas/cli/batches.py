"""What the commands that answer for each nomination share."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

import click

from certgas.cli.options import PATH
from certgas.cli.output import print_error, say_json
from certgas.cli.progress import BatchDisplay
from certgas.cli.solution_text import describe_list
from certgas.commands.batch.results import Bracket, Decision
from certgas.study.questions.outages import case_name
from certgas.support.wording import listing

proofs_option = click.option(
    "--proofs",
    metavar="DIR",
    type=PATH,
    help="The folder for the proofs.  [default: NAME-proofs, after the first input]",
)


_Progress = Callable[[Decision | Bracket, int], None]


@contextmanager
def reporting(as_json: bool, scheduler: str | None) -> Iterator[tuple[BatchDisplay, _Progress]]:
    """Show each answer as it comes."""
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


def name_of(answer: Decision | Bracket) -> str:
    return case_name(answer.nomination, answer.outage if isinstance(answer, Decision) else None)


def closing_lines(answers: Sequence[Decision | Bracket], interrupted: bool) -> list[str]:
    """Say how exact the plans are, how to go on with open answers, and what all assume."""
    lines = []
    if approximate := [name_of(each) for each in answers if each.plan_exact is False]:
        lines.append(f"The plan is approximate, to a relative 1e-9, for {listing(approximate)}.")
    elif any(each.plan_exact for each in answers):
        lines.append("Each plan is exact: an operating point that obeys every law exists.")
    if any(each.status == "undecided" for each in answers):
        more = "" if interrupted else " with a longer --time-limit"
        lines.append(f"To go on with the undecided ones, run the same command again{more}.")
    proved = [each for each in answers if each.scope]
    if not proved:
        return lines
    scope = _common([each.scope[1:] for each in proved])
    assumptions = _common([each.assumptions for each in proved])
    if any(len(each.assumptions) > len(assumptions) for each in proved):
        assumptions.append(
            "Others differ by nomination. `certgas check` prints all those of a proof."
        )
    return lines + describe_list("Scope", scope) + describe_list("Assumptions", assumptions)


def _common(lists: Sequence[Sequence[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in other for other in lists)]
