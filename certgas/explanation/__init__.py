"""Verified proofs in words, in the network's own names and units."""

from certgas.explanation.explaining import Explanation, explain

__all__ = ["Explanation", "explain"]
