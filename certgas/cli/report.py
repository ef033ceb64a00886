"""``certgas report``."""

from pathlib import Path
from typing import Any

import click

from certgas.auditing import verdict_lines
from certgas.cli.options import (
    PATH,
    against_option,
    given,
    is_proof,
    json_option,
    proofs_and_inputs,
    proofs_argument,
)
from certgas.cli.output import print_error, say_result
from certgas.reporting import report


@click.command()
@proofs_argument
@click.option("--out", metavar="FILE.html", required=True, type=PATH, help="The page to write.")
@against_option("Also confirm that the proof is about these inputs, and say so on the page.")
@json_option
def command(
    proofs: tuple[Path, ...],
    out: Path,
    against: tuple[Path, ...],
    as_json: bool,
    **options: Any,
) -> int:
    """Check each PROOF of one study, and write one HTML page that works offline.

    A PROOF may be a folder of them. The exit status is that of `certgas check`. If any is
    rejected, there is no page.
    """
    named, inputs = proofs_and_inputs(proofs, against, is_proof)
    result = report(named, out, against=inputs, **given(options))
    rejected = (each for each in result.each or [result] if not each.verdict.verified)
    lines = [line for each in rejected for line in verdict_lines(each.verdict, each.match)]
    if result.path:
        subject = f"All {len(result.each):,} proofs are" if result.each else f"{named[0]} is"
        lines = [f"{subject} verified. Wrote {out}."]
    say_result(result.to_json(), lines, as_json)
    if not result.path and out.exists():
        print_error(f"warning: {out} is from an earlier run, and says nothing of this proof.")
    return result.verdict.exit_status
