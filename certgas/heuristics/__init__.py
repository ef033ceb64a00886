"""Primal heuristics, which find designs and operating points that the checker accepts as plans."""

from certgas.heuristics.primal import PrimalHeuristics

__all__ = ["PrimalHeuristics"]
