"""Follows the checker through a proof, and passes each accepted line on to listeners."""

import json
import tempfile
import zlib
from collections.abc import Mapping
from typing import Self

from certgas.proof.branch import Branch, Step, setting_of
from certgas.proof.header import Header, Json
from certgas.proof.reading import opened
from certgas.support.paths import StrPath
from certgas_checker import Check, Tree, Verdict

_CERTIFICATE_KEYS = ("step", "setting", "reference", "bounds", "cases")
_IN_MEMORY = 2**24


class Listener:
    """Receives the events of a proof as it is read. None of them counts before the verdict."""

    def begin(self) -> None:
        """Line 1 is accepted."""

    def nomination(self, further: Header) -> None:
        """A further nomination and its plan are accepted."""

    def enter(self, node: int) -> None:
        """A node of the tree opens."""

    def certificate(self, number: int, setting: Mapping[str, int]) -> None:
        """A comparison certificate is accepted."""

    def close(self, node: int, step: Step) -> None:
        """`step` closes a leaf, whose decisions and bounds are still in `Trace.branch`."""


class Trace:
    """A context manager that checks a proof and spools its certificates, numbered from 1."""

    header: Header
    branch: Branch

    def __init__(self) -> None:
        self.certificate_nodes: list[int | None] = []
        """For each certificate, the number of its node where the proof gives one."""
        self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._ends = [0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def check(self, proof: StrPath, *listeners: Listener) -> Verdict:
        check = Check(proof)

        def announce(further: Header) -> None:
            for listener in listeners:
                listener.nomination(further)

        header, steps = opened(check, announce)
        if header is None:
            return check.verdict
        self.header, tree, last = header, check.body if isinstance(check.body, Tree) else None, -1
        for listener in listeners:
            listener.begin()
        for node, line in steps:
            if tree and node != last:
                if node:
                    self.branch.descend()
                else:
                    self.branch = Branch(tree)
                for listener in listeners:
                    listener.enter(node)
            number, last = None, node
            if line["step"] == "comparison":
                number = self._store(line, node if tree else line.get("node"))
                for listener in listeners:
                    listener.certificate(number, setting_of(line))
            if tree:
                step = self.branch.note(line, number)
                for listener in listeners if tree.closed else ():
                    listener.close(node, step)
        return check.verdict

    @property
    def certificates(self) -> int:
        return len(self.certificate_nodes)

    def certificates_at(self, node: int) -> list[int]:
        return [number for number, at in enumerate(self.certificate_nodes, 1) if at == node]

    def certificate(self, number: int) -> Json:
        start = self._spool.seek(self._ends[number - 1])
        found: Json = json.loads(zlib.decompress(self._spool.read(self._ends[number] - start)))
        return found

    def _store(self, line: Json, node: int | None) -> int:
        text = json.dumps({key: line[key] for key in _CERTIFICATE_KEYS if key in line})
        start = self._spool.seek(self._ends[-1])
        self._ends.append(start + self._spool.write(zlib.compress(text.encode(), 1)))
        self.certificate_nodes.append(node)
        return self.certificates
