"""The nodes of the search tree, and how its finished subtrees go to the recorder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from certgas.proof.journal import Journal, Split
from certgas.proof.recorder import Recorder, Refutation
from certgas.search.relaxation.cutting_planes import LpSolution
from certgas.search.relaxation.dual_proof import DualProof
from certgas.support.floats import Floats


class OpenNode(NamedTuple):
    """What a node keeps until it is branched on."""

    bounds: Floats
    dual_bound: float
    dual_proof: DualProof
    solution: LpSolution | None
    """This is None if the LP solver failed."""
    stalls: int = 0
    """The dual bound has not moved in this many branchings in a row."""
    tailing_off: int = 0
    """It has moved very little in this many."""

    def narrowed(self, bounds: Floats, solution: LpSolution | None) -> "OpenNode":
        """The node with a smaller domain. It keeps its dual proof unless the new one is better."""
        bound, dual_proof = self.dual_proof.least_cost(bounds), self.dual_proof
        new = solution.dual_proof if solution else None
        if new and (new_bound := new.least_cost(bounds)) >= bound:
            bound, dual_proof = new_bound, new
        return OpenNode(bounds, bound, dual_proof, solution, self.stalls, self.tailing_off)


@dataclass(slots=True, eq=False, repr=False)
class Node:
    journal: Journal
    open: OpenNode | None
    """A leaf without this has a journal that ends in a contradiction."""
    parent: "Node | None" = None
    split: Split | None = None
    children: tuple["Node", ...] = ()
    refutation: Refutation | None = None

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
        """Record this leaf and each ancestor that it finishes, and return how many nodes ended.

        A refutation that does not use its branching decision holds for the parent too, so the
        search backjumps and drops the sibling.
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
