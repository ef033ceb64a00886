"""``certgas capacity``."""

from pathlib import Path
from typing import Any

import click

from certgas.cli.batches import proofs_option
from certgas.cli.brackets import bracket_and_report
from certgas.cli.options import flags_for, inputs_argument, json_option
from certgas.commands.capacity import CapacityKeywords, capacity


@click.command()
@inputs_argument
@flags_for(CapacityKeywords)
@proofs_option
@json_option
def command(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the largest factor on all fixed flows of each nomination, to within 0.5 %.

    The lower end has a plan, and the upper end a refutation of every value from there on. Run it
    again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some bracket is wider.
    """
    at = options["at"]
    title = "The largest " + (f"offtake at {at}, in kg/s:" if at else "factor on all fixed flows:")
    return bracket_and_report(capacity, title, inputs, as_json, options)
