"""Recognising a nomination whose file has been renamed.

A nomination is matched by its name first. Another name must never let one nomination pass for
another, so only a file's name may differ, and only if the proof is about all of them.
"""

from collections import Counter
from collections.abc import Callable, Hashable
from pathlib import PurePosixPath

from certgas.auditing.notes import without
from certgas.model.instance import Instance
from certgas.proof.stated import Stated
from certgas.study.loading import Study
from certgas.support.paths import safe_name

_FILES = (".scn", ".m", ".net", ".json", ".xml", ".txt")


def names_in_the_proof(stated: Stated, study: Study) -> dict[str, str]:
    """For each nomination of the inputs whose name the proof lacks, what the proof calls it."""
    alone = study.options.nomination
    called = stated.nominations if alone is None else [alone]
    stated_names = [name for name in without(called, study.cases) if _is_file(name)]
    input_names = [name for name in without(study.cases, called) if _is_file(name)]
    # A bag changes the characters that some file systems cannot hold.
    names = _paired(stated_names, input_names, _simplified, _simplified)
    stated_names, input_names = without(stated_names, names.values()), without(input_names, names)
    if not stated_names or len(called) != len(study.cases) or len(stated_names) != len(input_names):
        return names
    if len(stated_names) > 1:
        parts = {name: part for part in stated.parts for name in part.nominations}
        filed = study.instance()
        names |= _paired(
            stated_names, input_names, lambda n: _flows(parts[n], n), lambda n: _flows(filed, n)
        )
    # The rest are paired in order, so that the comparison can name the node in which they differ.
    return names | dict(
        zip(without(input_names, names), without(stated_names, names.values()), strict=True)
    )


def _paired(
    stated_names: list[str],
    input_names: list[str],
    stated_key: Callable[[str], Hashable],
    input_key: Callable[[str], Hashable],
) -> dict[str, str]:
    """Map the inputs' names to the proof's, where exactly one of each has the same key."""
    keys = [stated_key(name) for name in stated_names] + [input_key(name) for name in input_names]
    uses, by_key = Counter(keys), dict(zip(keys, stated_names, strict=False))
    return {
        name: by_key[key]
        for name, key in zip(input_names, keys[len(stated_names) :], strict=True)
        if uses[key] == 2 and key in by_key
    }


def _is_file(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in _FILES


def _simplified(name: str) -> str:
    return safe_name(PurePosixPath(name).stem).casefold()


def _flows(instance: Instance, name: str) -> Hashable:
    """A key for a nomination's flows and pressures that does not depend on its name."""
    part = instance.only([name]) if name in instance.nominations else instance
    nodes = ((n.id.removeprefix(f"{name}/"), n.supply, n.pressure) for n in part.nodes)
    return frozenset(nodes), frozenset((a.id.removeprefix(f"{name}/"), a.flow) for a in part.arcs)
