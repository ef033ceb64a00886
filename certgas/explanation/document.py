"""What an explanation is made of, whether it ends up in a terminal or on a page."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from certgas.results.naming import Spot

LEGEND = (
    "What is marked as proved follows in exact arithmetic from the checked proof, for the model "
    "under its assumptions. Upper limits are rounded up and lower limits down. What is marked as "
    "description is read from the proof to help you follow it, and claims nothing. Names and "
    "units come from the proof's notes: `certgas check --against` compares them with the inputs."
)


@dataclass(frozen=True)
class Statement:
    text: str
    standing: Literal["proved", "describes", "assumed"] = "describes"
    refers: tuple[str, ...] = ()
    """The reasons that it cites, by their addresses, such as ``certificate-3`` or ``node-17``."""


class ProfilePoint(NamedTuple):
    """A junction on a walk, in the input's unit."""

    name: str
    low: Fraction
    high: Fraction
    at_most: Fraction | None
    """What the walk allows here; None if not even a vacuum is low enough."""


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    figures: tuple[int, ...] = ()
    """The columns that hold numbers."""
    profile: list[ProfilePoint] = field(default_factory=list)
    """The same walk, for a chart."""
    spots: list[Spot | None] = field(default_factory=list)
    """For each row, what it is about on the map."""


Block = Statement | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass
class Marks:
    """Where on the map a reason lies, by ids of the instance."""

    route: list[str] = field(default_factory=list)
    """The arcs that carry the argument."""
    area: list[str] = field(default_factory=list)
    """The nodes of a mesh, or on one side of a cut."""
    nodes: list[str] = field(default_factory=list)
    """The nodes whose limits clash."""


def proved(text: str, *refers: str) -> Statement:
    return Statement(text, "proved", refers)
