"""The model that the search solves: columns, linear rows, links and conditional rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certgas.proof.rows import Conditional, Row, Rows
from certgas.support.floats import Flags, Floats, Indices

ZERO_COLUMN = 0
"""This column is fixed at 0. It pads the switches of a link that has fewer than others."""

PRESSURE_MARGIN = 1
"""This column lies between 0 and 1. Only the LP knows it, and its rows are in no proof."""

PRESSURE_MARGIN_SCALE = 1 / 64

INTEGRALITY = 1e-6
"""An LP value this near to 0 or 1 counts as integral."""

NO_BOUND = 1e30


def is_integral(x: Floats) -> Flags:
    return np.minimum(x, 1 - x) <= INTEGRALITY


class Curve(NamedTuple):
    """The law under one on/off pattern of a link: α Q|Q| − D lies in `lift`, and Q in `flow`."""

    alpha: float
    flow: tuple[float, float]
    lift: tuple[float, float] = (0.0, 0.0)


class Link(NamedTuple):
    """A nonlinear relation of two columns: Q and D of parallel pipes, or p and π of a node."""

    flow: int
    drop: int
    curves: Mapping[tuple[int, ...], Curve | None]
    """The key lists the positions in `switches` that are on. None means that no pipe is on."""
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
    """For a mode of a candidate this is the candidate's column, and otherwise `ZERO_COLUMN`."""
    decisions: Flags
    """Whether each switch is branched on. Those that pay for energy only follow the meters."""
    choices: Indices
    """Each of these columns counts some candidates' switches, and so takes whole values."""
    steered: Indices
    """For a mode that lets gas pass only one way this is its flow, and otherwise `ZERO_COLUMN`."""
    potentials: Indices
    flows: Indices
    followers: frozenset[int]
    """Each of these flows differs from another only by a constant."""
    drops: Indices
    equations: Rows
    """Each equation is stored as its half a·z ≤ b. The other half has the next row number."""
    logic: Rows
    lazy: Rows
    """These rows are globally valid, but enter the LP only when they are violated."""
    cost_row: int
    links: list[Link]
    conditionals: list[Conditional]
    thresholds: list[Threshold]
    row_count: int
