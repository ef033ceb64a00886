"""``certgas export``."""

from pathlib import Path

import click

from certgas.auditing import verdict_lines
from certgas.cli.options import PATH, json_option
from certgas.cli.output import say_result
from certgas.commands.export import export
from certgas.support.wording import counted


@click.command()
@click.argument("proof", type=PATH)
@click.option(
    "--out", metavar="FILE.xlsx|FOLDER", required=True, type=PATH, help="A folder gets CSV files."
)
@json_option
def command(proof: Path, out: Path, as_json: bool) -> int:
    """Check PROOF, and write its nodes, pipes, stations and candidates as tables.

    The exit status is that of `certgas check`. A rejected proof gets no tables.
    """
    result = export(proof, out)
    lines = verdict_lines(result.verdict)
    if result.files:
        sizes = (f"{name} ({counted(len(rows), 'row')})" for name, rows in result.tables.items())
        lines = [*lines[: 1 + len(result.verdict.scope)], f"Wrote {out}: {', '.join(sizes)}."]
    say_result(result.to_json(), lines, as_json)
    return result.verdict.exit_status
