"""The primal side: operating points, made exact so that the checker accepts them as plans."""

from certgas.heuristics.primal import PrimalHeuristics

__all__ = ["PrimalHeuristics"]
