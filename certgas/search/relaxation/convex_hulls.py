"""The convex hulls of all links at once: their ranges, and their most violated faces.

Every link has two *sides*: (Q, D) and its mirror image (−Q, −D), which obeys the same law. So one
formula serves for upper and lower bounds. Each side has a *pattern* for each way to set the link's
switches. The patterns of all sides stand in one array, side by side.
"""

from typing import NamedTuple

import numpy as np

from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import CurveRows
from certgas.proof.rows import NO_ROWS, Rows
from certgas.search.formulation.model import NO_BOUND, ZERO_COLUMN, Curve
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.domain import Domain
from certgas.search.relaxation.hull_faces import least_drop, lifted, steepest_slope
from certgas.support.floats import Flags, Floats, Indices, indices

_OFF = Curve(1.0, (0.0, 0.0), (-NO_BOUND, NO_BOUND))
_ON_DROP, _ON_FLOW, _ON_SWITCHES = range(3)
"""The kinds of cut: mQ − D, Q or nothing is at most an affine function of the switches."""


class FlowRanges(NamedTuple):
    """The flow range of each pattern in one domain."""

    low: Floats
    high: Floats
    allowed: Flags
    """This says whether the switches' bounds allow the pattern."""
    by_drop: Floats
    """This is the upper bound on the flow that the bounds on D imply."""


class Hulls:
    def __init__(self, context: Context) -> None:
        self.context = context
        links = context.model.links
        side = np.arange(2 * len(links))
        most = max([1, *(len(link.switches) for link in links)])
        columns = [
            (link.flow, link.drop, *link.switches, *[ZERO_COLUMN] * (most - len(link.switches)))
            for link in links
        ]
        self.columns = np.array(columns, dtype=np.intp).reshape(-1, 2 + most)[side >> 1]
        self.flow, self.drop = self.columns[:, 0].copy(), self.columns[:, 1].copy()
        self.switches = self.columns[:, 2:].T.copy()
        self.sign = 1.0 - 2 * (side & 1)
        self.flow_literal = 2 * self.flow + (side & 1)
        self.drop_literal = 2 * self.drop + (side & 1)
        self.switch_literals = np.concatenate((2 * self.switches + 1, 2 * self.switches))
        """These bounds exclude each switch's 0, and the second half its 1."""
        own = self.flow_literal, self.drop_literal
        self.premises = np.column_stack((own[0] ^ 1, own[1] ^ 1, *own, *self.switch_literals))
        self._exclusive = np.array([bool(link.exclusions) for link in links], bool).repeat(2)

        counts = indices(len(link.curves) for link in links).repeat(2)
        self.side, self.starts = side.repeat(counts), counts.cumsum() - counts
        self.mirror = np.arange(len(self.side)) + (counts * self.sign.astype(int))[self.side]
        patterns = [pair for link in links for _ in (1, -1) for pair in link.curves.items()]
        self.on = np.array([[i in on for on, _ in patterns] for i in range(most)], bool)
        self.off = np.array([curve is None for _, curve in patterns], bool)
        curves = [curve or _OFF for _, curve in patterns]
        table = np.array([(c.alpha, *c.flow, *c.lift) for c in curves]).reshape(-1, 5).T
        mirrored = self.side & 1 > 0
        self.alpha = table[0].copy()
        self.capacity = np.where(mirrored, -table[1], table[2])
        self.capacity += MARGIN * np.abs(self.capacity)
        self.lift = np.where(mirrored, -table[3], table[4])
        self._switches = self.switches[:, self.side]
        self._literals = self.flow_literal[self.side], self.drop_literal[self.side]
        self._excluding, self._allowed_above = 2 * self._switches + ~self.on, self.on - 0.5
        self.resize()

    def resize(self) -> None:
        """Update the error margins after the root's domain has shrunk."""
        lift = self.largest(np.where(np.abs(self.lift) < NO_BOUND, np.abs(self.lift), 0))
        size = self.context.size
        self.drop_size = size[self.drop] + lift.reshape(-1, 2).sum(axis=1).repeat(2) + GRID_ERROR
        self.flow_size = size[self.flow] + GRID_ERROR
        self._padded_lift = self.lift + MARGIN * self.drop_size[self.side]
        self._flow_error = MARGIN * self.flow_size[self.side]
        self._drop_error = MARGIN * self.drop_size[self.side] + self.lift[self.mirror]

    def largest(self, by_pattern: Floats) -> Floats:
        by_side: Floats = np.maximum.reduceat(by_pattern, self.starts, axis=-1)
        return by_side

    def ranges(self, bounds: Floats) -> FlowRanges:
        square = (bounds[self._literals[1]] + self._padded_lift) / self.alpha
        by_drop = np.copysign(np.sqrt(np.abs(square)), square)
        high = np.minimum(np.minimum(by_drop, self.capacity), bounds[self._literals[0]])
        high += self._flow_error
        allowed = (bounds[self._excluding] > self._allowed_above).all(axis=0)
        return FlowRanges(-high[self.mirror], high, allowed, by_drop)

    def implied_bounds(self, ranges: FlowRanges) -> Floats:
        """The implied bounds on `flow_literal`, `drop_literal` and `switch_literals`, in turn."""
        low, high, allowed, _ = ranges
        drop = self.alpha * high * np.abs(high)
        drop += MARGIN * np.abs(drop) + self._drop_error
        bounds: Floats = self.largest(np.where(allowed, (high, drop), -NO_BOUND)).ravel()
        empty = allowed & (low > high)
        if not empty.any():
            return bounds
        # A switch cannot take a value with which all patterns are empty.
        live = allowed & ~empty
        values = np.concatenate((np.where(live & ~self.on, 0.0, -1), live & self.on))
        return np.concatenate((bounds, self.largest(values).ravel()))

    def _nearest(self, distance: Floats) -> Indices:
        """For each side, find the pattern with the least distance."""
        found = (distance == np.minimum.reduceat(distance, self.starts)[self.side]).nonzero()[0]
        nearest = np.empty(len(self.starts), dtype=np.intp)
        nearest[self.side[found]] = found
        return nearest

    def _excess(self, patterns: Indices, flow: Floats, drop: Floats) -> Floats:
        excess: Floats = self.alpha[patterns] * flow * np.abs(flow) - self.lift[patterns] - drop
        return excess

    def violations(self, point: Floats) -> Floats:
        """For each link, measure how far D is from the curve of the nearest pattern."""
        nearest = self._nearest(np.abs(self.on - point[self._switches]).sum(axis=0))
        excess = self._excess(nearest, point[self.flow] * self.sign, point[self.drop] * self.sign)
        result: Floats = np.maximum(np.maximum(excess[::2], excess[1::2]), 0)
        return result

    def cuts(self, domain: Domain, ranges: FlowRanges, point: Floats, tolerance: float) -> Rows:
        """Separate the faces that `point` violates by more than `tolerance`, in scaled units.

        Each touches the curve of the nearest pattern, and is lifted to the others.
        """
        bounds, scale = domain.bounds, self.context.model.scale
        flow, drop = point[self.flow] * self.sign, point[self.drop] * self.sign
        away = np.abs(self.on - point[self._switches])
        distance = away.sum(axis=0) + NO_BOUND * ~ranges.allowed
        base = self._nearest(distance)
        fractional = distance[base] > 1e-9
        # A point on or above the curve of its own integral pattern violates no face.
        suspect = fractional | (self._excess(base, flow, drop) > 0) | (flow > ranges.high[base])
        suspect &= ranges.allowed[base]
        sides = suspect.nonzero()[0]
        if not len(sides):
            return NO_ROWS
        distance[base] = NO_BOUND
        other = self._nearest(distance)[sides]
        base, flow, drop = base[sides], flow[sides], drop[sides]
        pair = np.array((base, np.where(distance[other] < NO_BOUND, other, base)))
        away, base_on = away[:, base], self.on[:, base]
        alpha, high = self.alpha, ranges.high
        low = np.minimum(ranges.low, high)
        offset = np.where(self.off, -bounds[self._literals[1] ^ 1], -self.lift)
        slope = steepest_slope(
            alpha[pair], low[pair], high[pair], offset[pair], away.max(axis=0), flow
        )

        patterns = (suspect[self.side] & ranges.allowed).nonzero()[0]
        owner = sides.searchsorted(self.side[patterns])
        starts = owner.searchsorted(np.arange(len(sides)))
        alpha, high, steep = alpha[patterns], high[patterns], slope[owner]
        empty = ranges.low[patterns] > high
        most = np.array(
            (-least_drop(alpha, low[patterns], high, steep) - offset[patterns], high, -1.0 * empty)
        )
        if empty.any():
            # Any value will do for an empty pattern. A low one keeps it from bending the face.
            drop_literal = self._literals[1][patterns]
            most[_ON_DROP] -= empty * (bounds[drop_literal] + bounds[drop_literal ^ 1])
        at_base = most[:, patterns.searchsorted(base)]
        # Where switches exclude each other, one must go off before another can come on.
        order = (-away - (base_on & self._exclusive[sides])).argsort(axis=0, kind="stable")
        flipped = self.on[:, patterns] != base_on[:, owner]
        by_turn = lifted(most - at_base[:, owner], flipped, order, owner, starts)
        each = np.arange(len(sides))
        depth = -at_base - (by_turn * away[order, each][:, None]).sum(axis=0)
        depth[_ON_DROP] += slope * flow - drop
        depth[_ON_FLOW] += flow
        flow_scale = scale[self.flow[sides]]
        # Both sides of a link have the same cut on the switches.
        twin = np.where(fractional[sides] & (sides & 1 > 0), np.inf, 1)
        deep = depth > tolerance * np.array(
            (scale[self.drop[sides]] + slope * flow_scale, flow_scale, twin)
        )
        deep &= np.maximum.reduceat(most, starts, axis=1) < NO_BOUND / 2
        kind, which = deep.nonzero()
        if not len(kind):
            return NO_ROWS

        chosen, on_drop = sides[which], kind == _ON_DROP
        values = np.zeros((len(chosen), self.columns.shape[1]))
        values[:, 0] = np.where(on_drop, slope[which], kind == _ON_FLOW) * self.sign[chosen]
        values[:, 1] = -self.sign[chosen] * on_drop
        gains, was_on = by_turn[:, kind, which], base_on[order, each][:, which]
        values[np.arange(len(chosen)), 2 + order[:, which]] = np.where(was_on, gains, -gains)
        at_most = at_base[kind, which] + (gains * was_on).sum(axis=0)
        pad = MARGIN * (
            (np.abs(values[:, 0]) + GRID_ERROR) * self.flow_size[chosen]
            + on_drop * self.drop_size[chosen]
            + (np.abs(gains) + GRID_ERROR).sum(axis=0)
            + np.abs(at_base[kind, which])
        )
        premises = self._premises(bounds, ranges, chosen)
        needs_top = np.logical_or.reduceat(empty | (steep > 2 * alpha * high), starts)[which]
        premises[:, 2:4] *= (needs_top | ~on_drop)[:, None]
        premises[:, :2] *= (kind != _ON_FLOW)[:, None]
        numbers, columns = self.context.pool.new_numbers(len(chosen)), self.columns[chosen]
        domain.journal.append(
            CurveRows(int(numbers[0]), chosen >> 1, columns, values, at_most + pad, premises)
        )
        return Rows.from_table(columns, values, at_most, pad, numbers)

    def _premises(self, bounds: Floats, ranges: FlowRanges, sides: Indices) -> Indices:
        """The bounds that these sides' ranges depend on, padded with the constant literal 0."""
        by_flow = bounds[self._literals[0]] <= ranges.by_drop
        used = np.logical_or.reduceat((by_flow, ~by_flow | self.off), self.starts, axis=1)
        premises: Indices = self.premises[sides]
        premises[:, :4] *= np.concatenate((used[:, sides ^ 1], used[:, sides])).T
        return premises
