"""``certgas check``."""

from pathlib import Path

import click

from certgas.api import check_against
from certgas.cli.options import PATH, json_option
from certgas.cli.output import say, say_json
from certgas_checker import Verdict
from certgas_checker.cli import describe
from certgas_checker.proof import CLAIMS


@click.command()
@click.argument("proofs", metavar="PROOF...", nargs=-1, required=True, type=PATH)
@click.option(
    "--against",
    metavar="INPUT",
    multiple=True,
    type=PATH,
    help="Also confirm that the proof is about this input. Repeat it for each file.",
)
@click.option(
    "--expect",
    type=click.Choice(CLAIMS),
    help="Reject a proof of any other kind of claim.",
)
@json_option
def command(
    proofs: tuple[Path, ...], against: tuple[Path, ...], expect: str | None, as_json: bool
) -> int:
    """Check each PROOF in exact arithmetic.

    Exit status: 0 verified, 1 rejected, 2 a file cannot be opened, 3 refused at a stated limit.
    """
    statuses = set()
    for proof in proofs:
        verdict, comparison = check_against(proof, expect, against)
        statuses.add(verdict.exit_status)
        report(verdict, as_json)
        if not as_json:
            say(*(f"  {line}" for line in comparison))
    return max(statuses)


def report(verdict: Verdict, as_json: bool) -> None:
    if as_json:
        say_json(verdict.to_json())
    else:
        say(*describe(verdict).split("\n"))
