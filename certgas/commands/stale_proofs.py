"""Proofs about an earlier version of the inputs: starting from them, and clearing them away."""

import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from certgas.commands.own_proofs import OTHER_PROOFS, earlier_proof
from certgas.model.instance import Instance
from certgas.model.metadata.records import InstanceMetadata
from certgas.options.question import Question
from certgas.proof.reading import Check, opened
from certgas.proof.stated import unchecked_metadata
from certgas.search.outcome import COLD_START, WarmStart
from certgas.study.loading import Study
from certgas.support.errors import InputError
from certgas.support.outputs import set_aside
from certgas.support.pacing import paced
from certgas.support.paths import proofs_in

_Files = frozenset[tuple[str, str]]
"""The name and the hash of each input file."""


def set_aside_stale(folder: Path, study: Study, own: Collection[str] = ()) -> None:
    """Set aside the proofs that were made from outdated files, and are not true of `study`.

    A proof's files are outdated if one has been edited since, or if they are those of a proof
    that this run writes again from other files. `own` has the names of those proofs. So proofs
    about other networks or nominations may share the folder.
    """

    @cache
    def present(nomination: str) -> _Files:
        """The files of one nomination, or of all. For an unknown one, those of the first."""
        files: set[tuple[str, str]] = set()
        own_case = [nomination] if nomination in study.cases else study.names[:1]
        for name in own_case if nomination else study.names:
            with suppress(InputError):
                if isinstance(case := study.cases[name](), Instance):
                    files |= _files(case.metadata)
                else:
                    files |= {(s.name, s.sha256) for s in (*case[0].sources, case[1].source)}
        return frozenset(files)

    def wanted(asked: Question) -> Instance | None:
        with suppress(InputError):
            return study.instance(**vars(Question.of(asked)))
        return None

    made_from: dict[Path, _Files] = {}
    outdated: set[_Files] = set()
    # The run itself gives the readers' warnings, for the cases that it is about.
    with warnings.catch_warnings(action="ignore"):
        for proof in paced(proofs_in(folder), 1):
            stated = unchecked_metadata(proof)
            then = made_from[proof] = _files(stated)
            options = stated.options if isinstance(stated.options, dict) else {}
            now = present(str(options.get("nomination") or ""))
            edited = {name for name, _ in then - now} & {name for name, _ in now}
            if edited or (proof.name in own and then != now):
                outdated.add(then)
        suspects = (proof for proof, files in made_from.items() if files and files in outdated)
        stale = [
            proof
            for proof in paced(suspects, 1)
            if not earlier_proof(proof, wanted, check_steps=False)
        ]
    for proof in stale:
        set_aside(proof, OTHER_PROOFS)


def start_from(proof: Path, instance: Instance) -> WarmStart:
    """The design and the binding nominations of an earlier proof, which is only a hint.

    A settled question that is asked again is searched as it was the first time.
    """
    header, _ = opened(check := Check(proof))
    if header is None:
        return COLD_START
    then, now = header.instance.metadata, instance.metadata
    options = (replace(each.options, refined=()) for each in (header.instance, instance))
    is_same = _files(then) <= _files(now) and len(set(options)) == 1
    if is_same and check.verdict.claim != "bounded":
        return COLD_START
    designs = (frozenset(header.switched_on),) if header.plan else ()
    return WarmStart(header.instance.nominations, designs)


def _files(metadata: InstanceMetadata) -> _Files:
    return frozenset((each.name, each.sha256) for each in metadata.inputs)
