"""``certgas convert``."""

import json
import re
from pathlib import Path
from typing import Any

from certgas.cli.help import command
from certgas.cli.options import flags_for, inputs_argument, path_option
from certgas.cli.output import say
from certgas.formats.sources import input_files
from certgas.study.loading import LoadKeywords, load
from certgas.support.errors import InputError
from certgas.support.files import atomic_write
from certgas.support.outputs import make_way, require_writable
from certgas.support.wording import counted

_OWN_LAYOUT = re.compile(rb'\{\n "format": "certgas-instance",\n')


@command
@inputs_argument
@flags_for(LoadKeywords)
@path_option("--out", "FILE.json", "Where to write it.", required=True)
def convert(inputs: tuple[Path, ...], candidates: str | None, out: Path, **reading: Any) -> None:
    """Write the instance that the INPUT files describe: the model that a proof is about."""
    require_writable(out, input_files(*inputs, *filter(None, [candidates])))
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: an instance is recognised by its ending. Let it end in .json.")
    instance = load(*inputs, candidates=candidates, **reading)
    make_way(out, _OWN_LAYOUT)
    with atomic_write(out) as stream:
        stream.write(_one_element_a_line(instance.to_json()).encode())
    say(
        f"Wrote {out}: {counted(len(instance.nodes), 'node')}, "
        f"{counted(len(instance.arcs), 'arc')}, "
        f"{counted(len(instance.switches), 'switch', 'switches')}."
    )


def _one_element_a_line(instance: dict[str, Any]) -> str:
    """Lay out the JSON so that ``grep`` finds a whole node or arc, and ``diff`` a changed one."""

    def spell(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    entries = (f" {json.dumps(key)}: {spell(value)}" for key, value in instance.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"
