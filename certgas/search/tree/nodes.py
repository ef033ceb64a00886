"""The nodes of the search tree, and how its finished parts go to the recorder."""

from collections.abc import Iterator
from typing import NamedTuple

from certgas.proof.journal import Journal, Split
from certgas.proof.recorder import Recorder, Refutation
from certgas.search.relaxation.bounding import Solved
from certgas.search.relaxation.duals import RowSum
from certgas.support.floats import Floats


class Open(NamedTuple):
    """What a node keeps until it is branched on."""

    box: Floats
    bound: float
    """What `floor` proves about the cost."""
    floor: RowSum
    solved: Solved | None
    """None if the LP solver failed."""
    stalls: int = 0
    """For how many generations the bound has not moved."""
    crawls: int = 0
    """For how many it has moved very little."""

    def then(self, box: Floats, solved: Solved | None) -> "Open":
        """The same for a part of this box. It keeps the floor unless its own is higher."""
        bound, floor = self.floor.least_cost(box), self.floor
        if solved and solved.duals and (own := solved.duals.least_cost(box)) >= bound:
            bound, floor = own, solved.duals
        return Open(box, bound, floor, solved, self.stalls, self.crawls)


class Node:
    __slots__ = ("children", "journal", "open", "parent", "refutation", "split")

    def __init__(self, journal: Journal, open_: Open | None) -> None:
        """Without `open_`, the journal ends in a contradiction."""
        self.journal = journal
        self.open = open_
        self.parent: Node | None = None
        self.split: Split | None = None
        self.children: tuple[Node, ...] = ()
        self.refutation: Refutation | None = None

    def adopt(self, split: Split, children: tuple["Node", ...]) -> None:
        self.split, self.children, self.open = split, children, None
        for child in children:
            child.parent = self

    def subtree(self) -> Iterator["Node"]:
        nodes = [self]
        while nodes:
            node = nodes.pop()
            nodes += node.children
            yield node

    def close(self, recorder: Recorder, refutation: Refutation | None = None) -> int:
        """Record this leaf, and each ancestor that it finishes. Returns how many nodes ended.

        A refutation that does not use its branching decision holds for the parent too, and the
        sibling is dropped unsearched.
        """
        node, ended = self, 0
        refutation = refutation or recorder.leaf(self.journal)
        while True:
            for inner in node.subtree():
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
