"""Recognising a nomination whose file has been renamed.

A nomination is matched by its name first. Another name must never let one nomination pass for
another, so only a file's name may differ, and only if the proof is about all of them.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from pathlib import PurePosixPath

from certgas.model.instance import Instance
from certgas.proof.stated import Stated
from certgas.study.loading import Study
from certgas.support.targets import safe_name

_FILES = (".scn", ".m", ".net", ".json", ".xml", ".txt")


def names_in_the_proof(stated: Stated, study: Study) -> dict[str, str]:
    """For each nomination of the inputs whose name the proof lacks, what the proof calls it."""
    alone = study.options.nomination
    called = stated.nominations if alone is None else [alone]
    ours = [name for name in _without(called, study.cases) if _is_file(name)]
    theirs = [name for name in _without(study.cases, called) if _is_file(name)]
    # A bag changes the characters that some file systems cannot hold.
    names = _paired(ours, theirs, _simplified, _simplified)
    ours, theirs = _without(ours, names.values()), _without(theirs, names)
    if not ours or len(called) != len(study.cases) or len(ours) != len(theirs):
        return names
    if len(ours) > 1:
        parts = {name: part for part in stated.parts for name in part.nominations}
        filed = study.instance()
        names |= _paired(ours, theirs, lambda n: _flows(parts[n], n), lambda n: _flows(filed, n))
    # The rest are paired in order, so that the comparison can name the node in which they differ.
    return names | dict(zip(_without(theirs, names), _without(ours, names.values()), strict=True))


def _paired(
    ours: list[str],
    theirs: list[str],
    our_key: Callable[[str], Hashable],
    their_key: Callable[[str], Hashable],
) -> dict[str, str]:
    """Theirs to ours, where exactly one of each has the same key."""
    keys = [our_key(name) for name in ours] + [their_key(name) for name in theirs]
    uses, by_key = Counter(keys), dict(zip(keys, ours, strict=False))
    return {
        name: by_key[key]
        for name, key in zip(theirs, keys[len(ours) :], strict=True)
        if uses[key] == 2 and key in by_key
    }


def _without(names: Iterable[str], others: Iterable[str]) -> list[str]:
    taken = set(others)
    return [name for name in names if name not in taken]


def _is_file(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in _FILES


def _simplified(name: str) -> str:
    return safe_name(PurePosixPath(name).stem).casefold()


def _flows(instance: Instance, name: str) -> Hashable:
    """What one nomination of several nominates, whatever it is called."""
    part = instance.only([name]) if name in instance.nominations else instance
    nodes = ((n.id.removeprefix(f"{name}/"), n.supply, n.pressure) for n in part.nodes)
    return frozenset(nodes), frozenset((a.id.removeprefix(f"{name}/"), a.flow) for a in part.arcs)
