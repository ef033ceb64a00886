"""``certgas archive``."""

from pathlib import Path
from typing import Any

import click

from certgas.bags import archive
from certgas.cli.options import (
    PATH,
    against_option,
    given,
    is_proof,
    json_option,
    proofs_and_inputs,
    proofs_argument,
)
from certgas.cli.output import say_result


@click.command()
@proofs_argument
@against_option("The input files that the proof is about, candidates included.", required=True)
@click.option("--out", metavar="BAG", required=True, type=PATH, help="The folder to create.")
@click.option("--sign", metavar="KEY", type=PATH, help="Sign the bag with this SSH key.")
@json_option
def command(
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
    named, inputs = proofs_and_inputs(proofs, against, is_proof)
    result = archive(named, out, against=inputs, sign=sign, **given(options))
    say_result(result.to_json(), result.lines(), as_json)
    return result.verdict.exit_status
