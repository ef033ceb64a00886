"""The title under which a proof is shown."""

from collections.abc import Sequence
from pathlib import Path, PurePath

from certgas.results.naming import NamedNetwork, shown
from certgas.support.titles import is_telling, study_name
from certgas.support.wording import counted, series


def title_of(network: NamedNetwork, inputs: Sequence[Path] = ()) -> str:
    """The network's name, unless that is one like "tables", as older proofs may have.

    Then it is that of the `inputs` that it was compared with, or of a file that it records. Where
    these tell nothing either, it describes the network.
    """
    model = network.model
    recorded = (PurePath(each.name).stem for each in model.metadata.inputs)
    files = (name for name in recorded if is_telling(name))
    if is_telling(model.name):
        return network.name
    if name := next(filter(None, [*map(study_name, inputs[:1]), *files]), None):
        return shown(name)
    nodes = list(filter(network.is_real, network.instance.nodes))
    entries = dict.fromkeys(network.label(v) for v in nodes if network.role(v) == "entry")
    size = counted(len(set(map(network.label, nodes))), "junction")
    return f"Network of {size}" + f", fed at {series(entries, 2)}" * bool(entries)
