"""``certgas explain``."""

from pathlib import Path

import click

from certgas.cli.options import PATH, json_option
from certgas.cli.output import say_result, width
from certgas.explanation import explain


@click.command()
@click.argument("proof", type=PATH)
@click.option("--node", metavar="N", type=int, help="Explain this node of the search tree.")
@click.option(
    "--certificate", metavar="K", type=int, help="Explain the K-th comparison certificate."
)
@json_option
def command(proof: Path, node: int | None, certificate: int | None, as_json: bool) -> int:
    """Check PROOF, and say in the network's names and units why its claim holds.

    The exit status is that of `certgas check`. A rejected proof is not explained.
    """
    explanation = explain(proof, node=node, certificate=certificate)
    say_result(explanation.to_json(), explanation.text(width()).split("\n"), as_json)
    return explanation.verdict.exit_status
