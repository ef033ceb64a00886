"""A box that is being tightened, with the journal that justifies it."""

import numpy as np

from certgas.proof.grid import Floats, Indices
from certgas.proof.journal import Entry, Journal


class Refuted(Exception):  # noqa: N818
    """The journal now ends in a contradiction."""


class State:
    __slots__ = ("box", "journal")

    def __init__(self, box: Floats) -> None:
        self.box = box
        self.journal: Journal = []

    def refute(self, entry: Entry) -> Refuted:
        self.journal.append(entry)
        return Refuted()

    def is_free(self, columns: Indices) -> "np.typing.NDArray[np.bool_]":
        """Which of these switches are not fixed."""
        return self.box[2 * columns] + self.box[2 * columns + 1] > 0.5
