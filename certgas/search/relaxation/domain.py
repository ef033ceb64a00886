"""The local domain of a node, with the journal of proof steps that justify its bounds."""

from dataclasses import dataclass

from certgas.proof.journal import Entry, Journal
from certgas.support.floats import Flags, Floats, Indices


class Refuted(Exception):
    """The node is pruned: its journal now ends in a contradiction."""


@dataclass(slots=True)
class Domain:
    """Bounds are indexed by *literal*: 2j bounds column j from above, and 2j + 1 its negative.

    So ``literal ^ 1`` is the opposite bound, and the two add up to the width of the range.
    """

    bounds: Floats
    journal: Journal

    def refute(self, entry: Entry) -> Refuted:
        self.journal.append(entry)
        return Refuted()

    def is_free(self, columns: Indices) -> Flags:
        """Say for each of these switches whether it is still unfixed."""
        return self.bounds[2 * columns] + self.bounds[2 * columns + 1] > 0.5
