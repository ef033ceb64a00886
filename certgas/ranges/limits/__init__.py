"""Refutes the instance of a policy's limits (SPEC §9.3).

The general search can do that too, but it has no objective there and branches blindly. This one
knows that a refutation goes from a ceiling to a floor, and maximises the drop between them.
"""

from certgas.ranges.limits.refuting import refute
from certgas.ranges.limits.relaxation import Reached

__all__ = ["Reached", "refute"]
