"""What an engine reports while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.options.members import Member
from certgas.options.refinement import OperatingPoint
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline


@dataclass(frozen=True)
class Progress:
    nodes: int
    lower_bound: float
    cost: float | None


ProgressListener = Callable[[Progress], None]


class Run(NamedTuple):
    """What belongs to a run. A saved search takes it from the run that goes on with it."""

    instance: Instance
    settings: Settings
    deadline: Deadline


class WarmStart(NamedTuple):
    """What one search hands to the next on the same network. Unknown names are ignored."""

    nominations: tuple[str, ...] = ()
    """These nominations were binding."""
    designs: tuple[frozenset[str], ...] = ()
    """Each design is given by the ids of the switches that are on."""
    points: tuple[OperatingPoint, ...] = ()
    """The instance was refined at these points."""
    members: tuple[Member, ...] = ()
    """These members of `any` ranges were needed."""


COLD_START = WarmStart()


@dataclass(frozen=True)
class Outcome:
    """An engine's answer, before the checker has seen its proof."""

    status: str
    """This is ``optimal``, ``infeasible`` or ``bounded``."""
    lower_bound: Fraction | None
    cost: Fraction | None
    switches: tuple[int, ...] | None
    nodes: int
    marginal_designs: tuple[str, ...] = ()
    """Each sentence is about a cheaper design that has neither a plan nor a refutation."""
    warm_start: WarmStart = COLD_START
    refined: Instance | None = None
    """The instance that the proof is about, if the engine may have refined it."""
    counts: dict[str, int] = field(default_factory=dict)
