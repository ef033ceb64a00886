"""A box that is being tightened, with the journal that justifies it."""

from certgas.proof.journal import Entry, Journal
from certgas.support.floats import Flags, Floats, Indices


class Refuted(Exception):
    """The journal now ends in a contradiction."""


class Domain:
    __slots__ = ("bounds", "journal")

    def __init__(self, bounds: Floats, journal: Journal) -> None:
        self.bounds, self.journal = bounds, journal

    def refute(self, entry: Entry) -> Refuted:
        self.journal.append(entry)
        return Refuted()

    def is_free(self, columns: Indices) -> Flags:
        """Which of these switches are not fixed."""
        return self.bounds[2 * columns] + self.bounds[2 * columns + 1] > 0.5
