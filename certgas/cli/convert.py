"""``certgas convert``."""

from pathlib import Path
from typing import Any

from certgas.cli.help import command
from certgas.cli.options import flags_for, inputs_argument, path_option
from certgas.cli.output import say
from certgas.commands.convert import convert as converted
from certgas.study.loading import LoadKeywords
from certgas.support.wording import counted


@command
@inputs_argument
@flags_for(LoadKeywords)
@path_option("--out", "FILE.json|FILE.xlsx|FOLDER", "A folder gets CSV files.", required=True)
def convert(inputs: tuple[Path, ...], out: Path, **reading: Any) -> None:
    """Write the INPUT files as tables to edit, or as the instance that a proof is about."""
    result = converted(*inputs, out=out, **reading)
    sizes = [f"{name} ({counted(len(rows), 'row')})" for name, rows in result.tables.items()]
    if instance := result.instance:
        sizes = [counted(len(instance.nodes), "node"), counted(len(instance.arcs), "arc")]
        sizes.append(counted(len(instance.switches), "switch", "switches"))
    say(f"Wrote {out}: {', '.join(sizes)}.")
