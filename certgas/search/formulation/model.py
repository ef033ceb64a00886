"""The search's view of an instance: columns, linear rows, links and conditional rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from certgas.proof.rows import Conditional, Row, Rows
from certgas.support.floats import Floats, Indices

ZERO_COLUMN = 0
"""A column fixed at 0, which fills up the switches of a link that has fewer than others."""

PRESSURE_MARGIN = 1
"""Known to the LP alone: between 0 and 1, and bounded by rows that are in no proof."""

PRESSURE_MARGIN_SCALE = 1 / 64

INTEGRALITY = 1e-6
"""An LP value this near to 0 or 1 is taken as whole."""

NO_BOUND = 1e30


class Curve(NamedTuple):
    """One on/off pattern of a link: α Q|Q| − D lies in `lift`, and Q in `flow`."""

    alpha: float
    flow: tuple[float, float]
    lift: tuple[float, float] = (0.0, 0.0)


class Link(NamedTuple):
    """Parallel pipes, or the pair p, π of one node."""

    flow: int
    drop: int
    curves: Mapping[tuple[int, ...], Curve | None]
    """By the positions in `switches` of those that are on. None if no pipe is on then."""
    switches: tuple[int, ...] = ()
    exclusions: tuple[int, ...] = ()
    """The numbers of the rows that rule out the patterns which are missing."""
    node: int | None = None


class Threshold(NamedTuple):
    """A row that holds where the column `flow` is at least `start`."""

    row: Row
    flow: int
    start: float


@dataclass(frozen=True)
class Model:
    """Columns are in the instance's units. Only the LP sees them divided by `scale`."""

    names: list[str]
    bounds: Floats
    scale: Floats
    cost: Floats
    switches: Indices
    enablers: Indices
    """For each switch that is a mode of a candidate, that one's column. Else `ZERO_COLUMN`."""
    potentials: Indices
    flows: Indices
    drops: Indices
    equations: Rows
    """The halves a·z ≤ b. The other half of each has the next number."""
    logic: Rows
    lazy: Rows
    """Rows that hold everywhere, but enter the LP only when they are violated."""
    cost_row: int
    links: list[Link]
    conditionals: list[Conditional]
    thresholds: list[Threshold]
    row_count: int
