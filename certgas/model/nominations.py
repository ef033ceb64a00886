"""Which items of an instance belong to which nomination.

The notes only suggest a partition. It counts if no arc and no logic row joins two nominations.
"""

from collections import defaultdict
from collections.abc import Container, Iterable
from typing import Any

from certgas.model.items import InstanceData
from certgas.model.metadata.records import InputMetadata, InstanceMetadata

Partition = dict[str, dict[str, list[int]]]
"""By nomination and table, the positions that it owns. Those that all share stand under ""."""


def partition(instance: InstanceData, build_switches: Iterable[int]) -> Partition:
    """The partition is empty if the instance does not fall into nominations."""
    nodes = [node.metadata.nomination for node in instance.nodes]
    if not all(nodes):
        return {}
    parts: Partition = {name: defaultdict(list) for name in ("", *nodes)}
    switches = [n if (n := each.metadata.nomination) in parts else "" for each in instance.switches]
    for switch in build_switches:
        switches[switch] = ""
    owners: dict[str, Iterable[set[str]]] = {
        "nodes": ({name} for name in nodes),
        "switches": ({name} for name in switches),
        "arcs": (
            {nodes[a.tail], nodes[a.head], "" if a.switch is None else switches[a.switch]}
            for a in instance.arcs
        ),
        "logic": (
            {switches[s] for s in row.terms} | {nodes[instance.arcs[a].tail] for a in row.flows}
            for row in instance.logic
        ),
        **{
            key: [{_subject(note, parts)} for note in notes]
            for key, notes in listed_notes(instance)
        },
    }
    for table, entries in owners.items():
        for position, names in enumerate(entries):
            names.discard("")
            if len(names) > 1:
                return {}
            parts[names.pop() if names else ""][table].append(position)
    return parts


def listed_notes(instance: InstanceData) -> list[tuple[str, list[Any]]]:
    """The keys and values of those notes whose entries may be about one nomination each."""
    metadata = InstanceMetadata(instance.notes)
    lists = InstanceMetadata.nominations, InstanceMetadata.assumptions, InstanceMetadata.inputs
    return [(each.key, notes) for each in lists if isinstance(notes := metadata.raw(each), list)]


def _subject(note: object, nominations: Container[str]) -> str:
    """The nomination that a note is about: its name, its file, or a sentence after its name."""
    words = str(InputMetadata(note).name if isinstance(note, dict) else note).split(": ")
    starts = (": ".join(words[:count]) for count in range(len(words), 0, -1))
    return next((start for start in starts if start in nominations), "")
