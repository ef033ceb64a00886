"""The sections, statements and tables of an explanation, for both the terminal and the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from certgas.results.naming import Spot

LEGEND = (
    "What is marked as proved follows from the checked proof with no rounding error. It is about "
    "the model, from which a real network differs. Upper limits are rounded up and lower limits "
    "down. What is marked as description is read from the proof to help you follow it, and claims "
    "nothing. Names and units come from the proof's notes: `certgas check --against` compares "
    "them with the inputs."
)


@dataclass(frozen=True)
class Statement:
    text: str
    standing: Literal["proved", "describes", "assumed"] = "describes"
    refers: tuple[str, ...] = ()
    """The addresses of the reasons that it cites, such as ``certificate-3`` or ``node-17``."""


class ProfilePoint(NamedTuple):
    """A junction on a certificate's path, with pressures in the input's unit."""

    name: str
    low: Fraction
    high: Fraction
    at_most: Fraction | None
    """The highest pressure that can arrive here, or None if the pressure is used up before."""


@dataclass(frozen=True)
class Table:
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    figures: tuple[int, ...] = ()
    """The indices of the columns that hold numbers."""
    profile: Sequence[ProfilePoint] = ()
    """The pressures of a table about a path, which the report also draws as a chart."""
    spots: Sequence[Spot | None] = ()
    """For each row, the junction or element on the map that it describes."""
    is_sequence: bool = False
    """Whether the order of the rows has a meaning, so that they must not be sorted."""


Block = Statement | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    def to_json(self) -> dict[str, object]:
        blocks = [
            {"text": block.text, "standing": block.standing}
            if isinstance(block, Statement)
            else {"header": list(block.header), "rows": [list(row) for row in block.rows]}
            for block in self.blocks
        ]
        return {"title": self.title, "blocks": blocks}


@dataclass
class Marks:
    """The nodes and arcs to highlight on the map for a reason, by their ids in the instance."""

    route: list[str] = field(default_factory=list)
    """The arcs whose laws or limits the reason uses."""
    area: list[str] = field(default_factory=list)
    """The nodes of a mesh, or on one side of a cut."""
    nodes: list[str] = field(default_factory=list)
    """The nodes whose pressure limits conflict."""


def proved(text: str, *refers: str) -> Statement:
    return Statement(text, "proved", refers)
