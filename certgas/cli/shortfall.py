"""``certgas shortfall``."""

from pathlib import Path
from typing import Any

import click

from certgas.cli.batches import proofs_option
from certgas.cli.brackets import bracket_and_report
from certgas.cli.options import flags_for, inputs_argument, json_option
from certgas.commands.batch.running import BatchKeywords
from certgas.commands.shortfall import shortfall


@click.command()
@inputs_argument
@flags_for(BatchKeywords)
@proofs_option
@json_option
def command(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the least total offtake that must be cut from each nomination, to within 0.5 %.

    The upper end has a plan, which says where to cut, and the lower end a refutation of every
    total up to it. Run it again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    title = "The least total offtake that must be cut, in kg/s:"
    return bracket_and_report(shortfall, title, inputs, as_json, options)
