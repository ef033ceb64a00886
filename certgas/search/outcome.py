"""What an engine reports while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple


@dataclass(frozen=True)
class Progress:
    nodes: int
    lower_bound: float
    cost: float | None


ProgressListener = Callable[[Progress], None]


class WarmStart(NamedTuple):
    """What one search can hand to the next on the same network. Unknown names are passed over."""

    nominations: tuple[str, ...] = ()
    """Those that bound."""
    designs: tuple[frozenset[str], ...] = ()
    """Each as the ids of the switches that are on."""


COLD_START = WarmStart()


@dataclass(frozen=True)
class Outcome:
    """An engine's answer, before the checker has seen its proof."""

    status: str
    """``optimal``, ``infeasible`` or ``bounded``."""
    lower_bound: Fraction | None
    cost: Fraction | None
    switches: tuple[int, ...] | None
    nodes: int
    counts: dict[str, int] = field(default_factory=dict)
    marginal_designs: tuple[str, ...] = ()
    """A sentence on each cheaper design that works only within rounding."""
    warm_start: WarmStart = COLD_START
