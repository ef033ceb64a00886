"""Fractional diving: build the candidate with the largest fractional value, and solve again."""

from contextlib import suppress

import numpy as np

from certgas.proof.journal import Split
from certgas.search.formulation.model import INTEGRALITY
from certgas.search.relaxation.domain import Domain, Refuted
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.nodes import OpenNode


def dive(solver: NodeSolver, leaf: OpenNode) -> bool:
    """Say whether the dive reached a design. It may improve the incumbent, and proves nothing."""
    handler, deadline = solver.handler, solver.relaxation.deadline
    while leaf.solution is not None and leaf.solution.margin is None and not deadline.expired():
        x = leaf.solution.point[handler.design_columns]
        wanted = np.where(x < 1 - INTEGRALITY, x, 0)
        if wanted.max(initial=0) <= INTEGRALITY:
            with suppress(Refuted):
                handler.try_design(Domain(leaf.bounds, []), leaf.solution)
            solver.primal.start_from([solver.primal.design(x > 0.5)])
            handler.update_cutoff()
            return True
        split = Split(int(handler.design_columns[wanted.argmax()]))
        child = solver.child(leaf, split, 1).open or solver.child(leaf, split, 0).open
        if child is None:
            break
        leaf = child
    return False
