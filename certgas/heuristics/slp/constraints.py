"""Laws and range rows as scaled constraints of one form, oriented along their links."""

from typing import NamedTuple

import numpy as np

from certgas.model.analysis.structure import Analysis
from certgas.support.floats import Floats, Indices

_DORMANT = 100.0


class Constraints(NamedTuple):
    """Laws (2.6b) and range rows (2.6c) in one form, in a link's flow Q and end potentials π:

    low ≤ alpha Q|Q| + flow Q + tail π_tail + head π_head + root_tail √π_tail + root_head √π_head
    ≤ high.
    """

    alpha: Floats
    flow: Floats
    tail: Floats
    head: Floats
    root_tail: Floats
    root_head: Floats
    low: Floats
    high: Floats
    way: Floats
    start: Floats
    """A row applies only when way · Q ≥ start. Otherwise its value is far within its bounds."""

    def value(self, flow: Floats, tail: Floats, head: Floats) -> Floats:
        return (
            (self.alpha * np.abs(flow) + self.flow) * flow
            + (self.tail * tail + self.head * head)
            + (self.root_tail * np.sqrt(tail) + self.root_head * np.sqrt(head))
            - _DORMANT * self.way * (self.way * flow < self.start)
        )

    def excess(self, value: Floats) -> Floats:
        return np.maximum(0.0, self.beyond(value))

    def beyond(self, value: Floats) -> Floats:
        """Return how far each value is outside its bounds, which is negative inside them."""
        return np.maximum(value - self.high, self.low - value)


EMPTY = (0, 0, 0, 0, 0, 0, -np.inf, np.inf, 1, -np.inf)
"""The fields of a constraint that always holds."""


def constraint_table(
    data: Analysis, units: tuple[float, float], bounds: tuple[Floats, Floats], sign: Floats
) -> tuple[Floats, Indices, Indices]:
    """Return the fields, arcs and families of the laws and of the range rows that can bind.

    `units` are those of flow and potential, `bounds` the scaled ones of π by node, and `sign` says
    how each arc points. Of an arc's rows with one family other than 0, only the worst can matter:
    they are the speed limits at a pipe's ends, or the steps of a staircase of ratios.
    """
    (flow_unit, unit), arcs = units, data.row_arc
    lawful = np.isfinite(data.lift_low) | np.isfinite(data.lift_high)
    lawful[list(data.contracted)] = False
    loss = data.alpha * flow_unit ** (1 + data.quadratic) / unit
    lifts = data.lift_low / unit, data.lift_high / unit
    laws = loss * data.quadratic, loss * ~data.quadratic, -1, data.gamma, 0, 0, *lifts

    terms, squared = data.scaled_rows(flow_unit, unit)
    flow, ends, limit, starts = terms[0], terms[1:3], terms[3], np.isfinite(data.row_start)
    ranges = np.array(
        np.broadcast_arrays(0, flow, *ends * squared, *ends * ~squared, -np.inf, limit)
    )
    # ±q ≤ c p is linear in π once it is squared: ±q|q| / c² ≤ π.
    speed = (data.alpha[arcs] > 0) & (flow != 0) & (limit == 0) & ~starts
    speed &= (ends.min(axis=0) < -1e-9) & (ends.max(axis=0) == 0)
    way, at = np.sign(flow[speed]), ends[:, speed]
    sides = np.where(way > 0, -np.inf, 0), np.where(way > 0, 0, np.inf)
    squares = (flow[speed] / at.min(axis=0)) ** 2, 0, *way * np.sign(at), 0, 0, *sides
    ranges[:, speed] = np.broadcast_arrays(*squares)
    stair = starts & squared & (limit == 0) & (ends[0] * ends[1] < 0)
    family = speed + stair * (2 + (ends[0] > 0))

    nodes = np.array([data.tail[arcs], data.head[arcs]])
    worst = np.where(ends > 0, bounds[1][nodes], bounds[0][nodes])
    largest = (ends * np.where(squared, worst, np.sqrt(worst))).sum(axis=0)
    kept = np.append(lawful, (flow != 0) | (largest > limit))
    owners = np.append(np.arange(len(lawful)), arcs)[kept]
    table = np.hstack([np.broadcast_arrays(*laws), ranges])[:, kept]
    turned = np.vstack([table[:2], -table[[3, 2, 5, 4, 7, 6]]])
    # A flow that is forced to be exactly the start must count as having reached it.
    start = np.append(np.full(len(lawful), -np.inf), data.row_start / flow_unit - 1e-12)[kept]
    table = np.vstack([np.where(sign[owners] > 0, table, turned), sign[owners], start])
    return table, owners, np.append(np.zeros(len(lawful), np.intp), family)[kept]
