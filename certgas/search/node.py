"""The search tree, and how its finished parts go to the recorder."""

from collections.abc import Iterator
from typing import NamedTuple

from certgas.proof.grid import Floats
from certgas.proof.journal import Journal
from certgas.proof.recorder import Recorder, Refutation, Split
from certgas.search.duals import RowSum
from certgas.search.relaxation import Solved
from certgas.search.state import State


class Open(NamedTuple):
    """What a node keeps until it is branched on."""

    box: Floats
    bound: float
    """What `floor` proves about the cost."""
    floor: RowSum
    solved: Solved | None
    """None if the LP solver failed."""


class Node:
    __slots__ = ("children", "depth", "journal", "open", "parent", "refutation", "split", "stalls")

    def __init__(self, journal: Journal, open_: Open | None) -> None:
        """Without `open_`, the journal ends in a contradiction."""
        self.journal = journal
        self.open = open_
        self.parent: Node | None = None
        self.depth = 0
        self.stalls = 0
        """For how many generations the bound has not moved."""
        self.split: Split | None = None
        self.children: tuple[Node, ...] = ()
        self.refutation: Refutation | None = None

    def state(self, box: Floats) -> State:
        """A state that goes on writing into this node's journal."""
        state = State(box)
        state.journal = self.journal
        return state

    def adopt(self, split: Split, children: tuple["Node", ...]) -> None:
        self.split, self.children, self.open = split, children, None
        for child in children:
            child.parent, child.depth = self, self.depth + 1

    def subtree(self) -> Iterator["Node"]:
        nodes = [self]
        while nodes:
            node = nodes.pop()
            nodes += node.children
            yield node

    def close(self, recorder: Recorder, refutation: Refutation | None = None) -> int:
        """Record this leaf, and each ancestor that it finishes. Returns how many nodes ended."""
        node, ended = self, 0
        refutation = refutation or recorder.leaf(self.journal)
        while True:
            for inner in list(node.subtree()):
                ended += inner.refutation is None
                inner.open, inner.children, inner.journal = None, (), []
                inner.refutation = inner.refutation or refutation
            parent = node.parent
            if parent is None or parent.split is None:
                return ended
            decision = 2 * parent.split.column + parent.children.index(node)
            below, above = (child.refutation for child in parent.children)
            if decision not in refutation.needs.literals:
                refutation = recorder.without_branch(parent.journal, refutation)
            elif below and above:
                refutation = recorder.branch(parent.journal, parent.split, below, above)
            else:
                return ended
            node = parent
