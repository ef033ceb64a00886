"""A box that is being tightened, with the journal that justifies it."""

from certgas.proof.journal import Entry, Journal
from certgas.support.floats import Flags, Floats, Indices


class Refuted(Exception):
    """The journal now ends in a contradiction."""


class State:
    __slots__ = ("box", "journal")

    def __init__(self, box: Floats, journal: Journal) -> None:
        self.box, self.journal = box, journal

    def refute(self, entry: Entry) -> Refuted:
        self.journal.append(entry)
        return Refuted()

    def is_free(self, columns: Indices) -> Flags:
        """Which of these switches are not fixed."""
        return self.box[2 * columns] + self.box[2 * columns + 1] > 0.5
