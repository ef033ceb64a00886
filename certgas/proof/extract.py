"""Extracts pruned tree nodes from a proof, each as a proof of its own."""

import gzip
import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from certgas.model.instance_json import VERSION
from certgas.model.metadata.records import InstanceMetadata
from certgas.proof.branch import Step
from certgas.proof.leaves import leaves_of
from certgas.proof.reading import Verdict, exact_text
from certgas.proof.stated import unchecked_metadata
from certgas.proof.trace import Listener, Trace
from certgas.proof.writer import json_line
from certgas.support.errors import InputError
from certgas.support.files import atomic_write, sha256
from certgas.support.outputs import require_folder, require_writable, set_aside
from certgas.support.paths import PROOF_SUFFIX, StrPath, proofs_in, safe_name
from certgas.support.wording import listing
from certgas_checker import Check

_OTHERS = "Files from the extraction of another proof are"
_STUDY = InstanceMetadata.inputs, InstanceMetadata.options

_File = tuple[str, int | None, bytes]
"""The end of a file's name, its tree node, and its compressed content."""


@dataclass(frozen=True)
class Extraction:
    """The result of `extract`. Nothing is written unless the verdict is ``verified``."""

    verdict: Verdict
    files: Mapping[Path, int | None]
    """Each file written, with the number of its node where the proof gives one."""


def extract(
    proof: StrPath, out: StrPath, *, node: int | None = None, leaves: bool = False
) -> Extraction:
    """Check `proof`, and write parts of it that each check by themselves into the folder `out`.

    By default these are its comparison certificates, as ``prunes`` proofs. With `leaves` they are
    the leaves of its tree, as ``leaf`` proofs. With `node`, only that node is written: its
    certificates if it has any and `leaves` is not set, and otherwise its leaf.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> proof = certgas.solve(NETWORK).proof
    >>> first, *others = certgas.extract(proof, "certificates").files
    >>> certgas.check(first).claim
    'prunes'
    >>> first, *others = certgas.extract(proof, "leaves", leaves=True).files
    >>> certgas.check(first).claim
    'leaf'
    """
    proof, out, closed = Path(proof), Path(out), _Closed()
    with Trace() as trace:
        verdict = trace.check(proof, closed)
        if not verdict.verified:
            return Extraction(verdict, {})
        # A list of certificates has no tree: they are its pruned nodes.
        certified = [] if leaves and verdict.claim != "prunes" else trace.certificate_nodes
        if node is not None and node not in certified and node not in closed.nodes:
            hint = _hint(node, [*certified, *closed.nodes])
            what = "is no leaf" if leaves else "is no leaf, and has no comparison certificate"
            raise InputError(f"{proof}: node {node} {what}. {hint}")
        if verdict.claim == "prunes" or (not leaves and node in (None, *certified)):
            parts = _certificates(trace, node)
        else:
            parts = _leaves(proof, trace, node, len(str(verdict.nodes - 1)))
        require_folder(out)
        stem = safe_name(proof.name.removesuffix(".gz").removesuffix(".jsonl"))
        files, ours = {}, unchecked_metadata(proof)
        extracted = re.compile(rf"{re.escape(stem)}-(leaf-\d+|\d+(-node-\d+)?)\.jsonl\.gz")
        for path in proofs_in(out):
            if extracted.fullmatch(path.name) and not _same_study(unchecked_metadata(path), ours):
                set_aside(path, _OTHERS)
        for label, at, content in parts:
            path = out / f"{stem}-{label}{PROOF_SUFFIX}"
            require_writable(path, [proof], proof=True)
            if path.exists() and sha256(path) != hashlib.sha256(content).hexdigest():
                set_aside(path, _OTHERS)
            with atomic_write(path) as stream:
                stream.write(content)
            files[path] = at
    return Extraction(verdict, files)


def _same_study(one: InstanceMetadata, other: InstanceMetadata) -> bool:
    return all(one.raw(field) == other.raw(field) for field in _STUDY)


class _Closed(Listener):
    def __init__(self) -> None:
        self.nodes: list[int] = []

    def close(self, node: int, step: Step) -> None:
        self.nodes.append(node)


def _certificates(trace: Trace, node: int | None) -> Iterator[_File]:
    first_line = json_line(
        {key: trace.header.line[key] for key in ("format", "version", "instance")}
        | {"claim": {"kind": "prunes"}}
    )
    last_line = json_line({"step": "end", "count": 1})
    for number, at in enumerate(trace.certificate_nodes, 1):
        if node in (None, at):
            step_line = json_line(trace.certificate(number) | ({} if at is None else {"node": at}))
            label = f"{number:0{len(str(trace.certificates))}}"
            content = _compressed(first_line + step_line + last_line)
            yield label if at is None else f"{label}-node-{at}", at, content


def _leaves(proof: Path, trace: Trace, node: int | None, width: int) -> Iterator[_File]:
    """Read the proof a second time, since nothing is written before all of it is verified."""
    instance = trace.header.line["instance"]
    if instance["version"] != VERSION:
        instance = trace.header.instance.to_json(VERSION)

    @cache
    def first_line(lower_bound: str | None) -> bytes:
        header = {"format": "certgas-proof", "version": VERSION, "instance": instance}
        claim = {"kind": "leaf", "lower_bound": lower_bound}
        return _compressed(json_line(header | {"claim": claim}))

    check = Check(proof)
    for leaf in leaves_of(check, node):
        bound = None if leaf.lower_bound is None else exact_text(leaf.lower_bound)
        yield f"leaf-{leaf.node:0{width}}", leaf.node, first_line(bound) + _compressed(leaf.body)
    if check.verdict.reason:
        raise InputError(f"{proof} has changed while it was read. Extract from it again.")


def _compressed(text: bytes) -> bytes:
    return gzip.compress(text, 6, mtime=0)


def _hint(node: int, nodes: list[int | None]) -> str:
    numbers = {each for each in nodes if each is not None}
    if not numbers:
        return "No numbered node of this proof can be extracted."
    nearest = sorted(sorted(numbers, key=lambda each: abs(each - node))[:10])
    return f"The nearest nodes that can be extracted: {listing(map(str, nearest), most=10)}."
