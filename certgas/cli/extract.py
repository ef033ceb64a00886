"""``certgas extract``."""

from pathlib import Path

import click

from certgas.auditing import verdict_lines
from certgas.cli.options import PATH, json_option
from certgas.cli.output import say, say_json, say_result
from certgas.proof.extract import extract
from certgas.support.wording import counted


@click.command()
@click.argument("proof", type=PATH)
@click.option("--out", metavar="DIR", required=True, type=PATH, help="The folder to write into.")
@click.option(
    "--node", metavar="N", type=int, help="Only this node: its certificates, or else its leaf."
)
@click.option(
    "--leaves", is_flag=True, help="Write the leaves of the tree, by whatever rule they close."
)
@json_option
def command(proof: Path, out: Path, node: int | None, leaves: bool, as_json: bool) -> int:
    """Check PROOF, and write its pruned nodes, each as a proof of its own.

    By default these are the comparison certificates.
    The exit status is that of `certgas check`. A rejected proof yields no file.
    """
    extraction = extract(proof, out, node=node, leaves=leaves)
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
