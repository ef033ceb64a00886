"""``certgas audit``."""

from pathlib import Path
from typing import Any

import click

from certgas.bags import audit
from certgas.cli.options import PATH, exact_option, flags_for, given, json_option
from certgas.cli.output import say_result
from certgas.options.readers import ReaderKeywords


@click.command()
@click.argument("bag", type=PATH)
@click.option(
    "--signers",
    metavar="FILE",
    type=PATH,
    help="Demand a signature by someone in this file of allowed signers, as for ssh-keygen.",
)
@flags_for(ReaderKeywords)
@exact_option
@json_option
def command(bag: Path, signers: Path | None, exact: bool, as_json: bool, **options: Any) -> int:
    """Verify BAG: its files, its signature, its proofs, and that they are about its inputs.

    The installed checker does that. No code from the bag is run.

    Exit status: 0 verified, 1 rejected, 2 a file cannot be opened, 3 it could not be checked.
    """
    result = audit(bag, signers=signers, exact=exact, **given(options))
    say_result(result.to_json(), result.lines(), as_json)
    return result.exit_status
