"""Comparing notes, unknown ones included. The checker ignores them, but people rely on them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from certgas.model.instance import Instance
from certgas.model.metadata.fields import Field
from certgas.model.metadata.records import InstanceMetadata
from certgas.options.study import StudyOptions

_SENTENCES: dict[Field[Any], str] = {
    InstanceMetadata.scope: "scope",
    InstanceMetadata.assumptions: "assumption",
    InstanceMetadata.nominations: "nomination",
}
_UNREAD_SHEETS = re.compile(r"Sheets that are not read: ('[^']*'(, )?)+( and \d+ more)?\.")


def note_differences(
    stated: Mapping[str, Any], true: Mapping[str, Any]
) -> Iterator[tuple[str, object, object]]:
    """The name and both values of each note that differs, or that only one side has."""
    if stated == true and _types(stated) == _types(true):
        return
    for key in dict.fromkeys([*stated, *true]):
        ours, theirs = stated.get(key), true.get(key)
        if isinstance(ours, Mapping) and isinstance(theirs, Mapping):
            for inner, *values in note_differences(ours, theirs):
                yield f"{inner} ({key})", values[0], values[1]
        elif not _same(ours, theirs):
            yield key, ours, theirs


def sentence_differences(stated: Instance, true: Instance, version: int) -> Iterator[str]:
    for field, noun in _SENTENCES.items():
        if field is InstanceMetadata.scope and version == 1 and field not in stated.metadata:
            continue
        ours, theirs = _texts(stated, field), _texts(true, field)
        if field is InstanceMetadata.assumptions:
            ours, theirs = (without(texts, _on_sheets(texts)) for texts in (ours, theirs))
        for text in without(ours, theirs):
            yield f"the inputs do not bear out its {noun} {text!r:.300}"
        for text in without(theirs, ours):
            yield f"it omits the {noun} {text!r:.300}"
        # Otherwise a sentence that narrows the claim could be buried under repeated ones.
        if field is InstanceMetadata.scope and ours != theirs:
            yield "its scope repeats a sentence, or has them in another order"


def other_notes(instance: Instance, version: int) -> dict[str, Any]:
    """The instance's own notes, without its sentences and what depends on the names of files."""
    metadata, sentences = instance.metadata, {field.key for field in _SENTENCES}
    notes = {key: value for key, value in instance.notes.items() if key not in sentences}
    if metadata.inputs:
        notes[InstanceMetadata.inputs.key] = "a list of files"
    if version == 1 and instance.options.nomination is not None:
        # Here release 1 dropped the readers' options of an instance file.
        notes[InstanceMetadata.options.key] = StudyOptions.of(instance.options.question).to_json()
    elif isinstance(metadata.options, Mapping):
        options = {key: _unordered(value) for key, value in metadata.options.items()}
        notes[InstanceMetadata.options.key] = options | {"candidates": None}
    return notes


def remarks(stated: Sequence[Instance], true: Instance) -> list[str]:
    """A workbook may gain or lose a sheet that is no table, and stay the same study."""
    ours, theirs = (
        _on_sheets(text for part in parts for text in _texts(part, InstanceMetadata.assumptions))
        for parts in (stated, [true])
    )
    return [
        *(f"The proof omits this assumption: {text}" for text in without(theirs, ours)),
        *(f"The inputs do not bear out this assumption: {text}" for text in without(ours, theirs)),
    ]


def _on_sheets(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(_UNREAD_SHEETS.fullmatch, texts)))


def _unordered(value: object) -> object:
    return sorted(map(_unordered, value), key=repr) if isinstance(value, list) else value


def _texts(instance: Instance, field: Field[Any]) -> list[str]:
    notes = instance.metadata.raw(field) or []
    return [str(note) for note in (notes if isinstance(notes, list) else [notes])]


def without(texts: Iterable[str], others: Iterable[str]) -> list[str]:
    known = set(others)
    return [text for text in texts if text not in known]


def _types(notes: Mapping[str, Any]) -> set[tuple[str, type]]:
    return {(key, type(value)) for key, value in notes.items()}


def _same(stated: object, true: object) -> bool:
    """Unlike `==`, this tells 1 from True, and allows for the checker reading floats as text."""
    if isinstance(stated, list) and isinstance(true, list | tuple):
        return len(stated) == len(true) and all(map(_same, stated, true))
    if isinstance(stated, Mapping) and isinstance(true, Mapping):
        return not any(note_differences(stated, true))
    if isinstance(true, float) and isinstance(stated, str):
        with suppress(ValueError):
            return float(stated) == true
    return stated == true and isinstance(stated, bool) == isinstance(true, bool)
