"""Turns journals into the lines of a proof tree, and keeps finished subtrees on disk."""

import struct
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from certgas.proof import steps
from certgas.proof.certificate import Certificate
from certgas.proof.journal import Journal, Needs, Split, Vocabulary
from certgas.proof.preamble import Preamble

_RECORD = struct.Struct("<qqq")
"""A stored tree node begins with the length of its text and the places of two subtrees, or −1."""


class Refutation(NamedTuple):
    """A finished subtree, with the place of its text and the facts that it needs from above."""

    place: int
    needs: Needs


class Recorder:
    """Stores each finished subtree in a file, so that memory holds only its `Refutation`."""

    def __init__(self, names: Vocabulary, in_memory: int, folder: Path | None) -> None:
        self.names = names
        place = None if folder is None else str(folder)
        self._spill = tempfile.SpooledTemporaryFile(in_memory, dir=place)  # noqa: SIM115
        # The lines are read after the search has ended, so the file lives as long as they do.
        weakref.finalize(self, self._spill.close)
        self.size = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        weakref.finalize(self, self._spill.close)

    def leaf(self, journal: Journal) -> Refutation:
        """Record a tree node whose journal ends in a contradiction."""
        return self._record(journal, Needs(), [], -1, -1)

    def branch(
        self, journal: Journal, split: Split, below: Refutation, above: Refutation
    ) -> Refutation:
        below.needs.literals.discard(2 * split.column)
        above.needs.literals.discard(2 * split.column + 1)
        below.needs.absorb(above.needs)
        lines = [self.names.branch(split)]
        return self._record(journal, below.needs, lines, below.place, above.place)

    def without_branch(self, journal: Journal, child: Refutation) -> Refutation:
        """Record a tree node that one child refutes without using its branching decision."""
        return self._record(journal, child.needs, [], child.place, -1)

    def _record(
        self, journal: Journal, needs: Needs, lines: list[str], first: int, second: int
    ) -> Refutation:
        for entry in reversed(journal):
            entry.write(self.names, needs, lines)
        if needs.trailer:
            first = self.store(b"", first, second)
            second = self.store("".join(needs.trailer).encode())
            needs.trailer = []
        return Refutation(self.store("".join(reversed(lines)).encode(), first, second), needs)

    def store(self, text: bytes, first: int = -1, second: int = -1) -> int:
        place = self.size
        self._spill.seek(place)
        self.size += self._spill.write(_RECORD.pack(len(text), first, second) + text)
        return place

    def text(self, place: int) -> Iterator[bytes]:
        """The lines of a subtree, in preorder."""
        places = [place]
        while places:
            self._spill.seek(places.pop())
            length, first, second = _RECORD.unpack(self._spill.read(_RECORD.size))
            yield self._spill.read(length)
            places += [child for child in (second, first) if child >= 0]

    def steps(
        self, root: Refutation, preamble: Preamble, certificates: Mapping[int, Certificate]
    ) -> Iterable[bytes]:
        """The steps that refute the root. `certificates` are comparison rows, by number."""
        return _Steps(self, root, preamble, certificates)


@dataclass(frozen=True, eq=False)
class _Steps:
    """Unlike a generator, this can be saved with the search."""

    recorder: Recorder
    root: Refutation
    preamble: Preamble
    certificates: Mapping[int, Certificate]

    def __iter__(self) -> Iterator[bytes]:
        names, rows = self.recorder.names, self.root.needs.rows
        for number, certificate in self.certificates.items():
            if number in rows:
                yield steps.comparison(certificate.to_json(), names.row(number)).encode()
        yield self.preamble.text(rows)
        yield from self.recorder.text(self.root.place)
