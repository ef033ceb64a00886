"""The paper's method inside SCIP, with a checked certificate for each node that it prunes."""

from certgas.paper.engine import solve_with_scip

__all__ = ["solve_with_scip"]
