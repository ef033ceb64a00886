"""Turns journals into the lines of a proof tree, and keeps finished subtrees on disk."""

import json
import struct
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from certgas.proof.grid import UNIT
from certgas.proof.journal import Comparison, Journal, Needs, Split, Vocabulary
from certgas.proof.preamble import Preamble
from certgas.proof.writer import json_line

_RECORD = struct.Struct("<qqq")
"""A node on disk: the length of its text, and where its two subtrees are (or −1)."""

_IN_MEMORY = 1 << 24
"""Up to this many bytes of finished subtrees never touch the disk."""

TREE_LINE = json_line({"step": "tree", "unit": UNIT})


class Refutation(NamedTuple):
    """A finished subtree: where its text is, and what it needs from above."""

    place: int
    needs: Needs


def certificate_body(certificate: Mapping[str, Any]) -> str:
    return json.dumps(certificate, separators=(",", ":"))[1:-1]


def comparison_tree(body: str) -> Iterator[bytes]:
    """The tree of one certificate that lists no switch."""
    yield TREE_LINE
    yield Comparison(body, ()).line().encode()


class Recorder:
    """Memory holds nothing of a finished subtree but its `Refutation`."""

    def __init__(self, words: Vocabulary, folder: Path | None) -> None:
        self.words = words
        # Beside the proof, since the system's temporary folder may itself be in memory.
        place = None if folder is None else str(folder)
        self._spill = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=place)  # noqa: SIM115
        self.size = 0

    def close(self) -> None:
        self._spill.close()

    def leaf(self, journal: Journal) -> Refutation:
        """A node whose journal ends in a contradiction."""
        return self._record(journal, Needs(), [], -1, -1)

    def branch(
        self, journal: Journal, split: Split, below: Refutation, above: Refutation
    ) -> Refutation:
        below.needs.literals.discard(2 * split.column)
        above.needs.literals.discard(2 * split.column + 1)
        below.needs.absorb(above.needs)
        return self._record(
            journal, below.needs, [self.words.branch(split)], below.place, above.place
        )

    def without_branch(self, journal: Journal, child: Refutation) -> Refutation:
        """A node that one child refutes without using its branching decision."""
        return self._record(journal, child.needs, [], child.place, -1)

    def _record(
        self, journal: Journal, needs: Needs, lines: list[str], first: int, second: int
    ) -> Refutation:
        for entry in reversed(journal):
            entry.write(self.words, needs, lines)
        if needs.trailer:
            first, second = (
                self.store(b"", first, second),
                self.store("".join(needs.trailer).encode()),
            )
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

    def tree(
        self, root: Refutation, preamble: Preamble, certificates: Mapping[int, str]
    ) -> Iterator[bytes]:
        """The whole tree. `certificates` are the comparison rows, by number."""
        yield TREE_LINE
        for number, body in certificates.items():
            if number in root.needs.rows:
                yield f'{{"step":"comparison",{body},"row":"r{number}"}}\n'.encode()
        yield preamble.text(root.needs.rows)
        yield from self.text(root.place)
