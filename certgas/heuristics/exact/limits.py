"""The slack of a point to each of its limits, and a move that leaves as many as possible."""

from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from certgas.model.analysis.structure import Analysis
from certgas.model.point import Point
from certgas.support.floats import Flags, Floats, Indices, total
from certgas.support.highs import new_highs, run

# As shares of the typical flow or potential, these slacks count as none, as little and as enough.
TIGHT, NEAR, ROOM = 1e-10, 1e-8, 1e-7
_LONGEST_MOVE = 1e-3


class LimitKind(Enum):
    PRESSURE, FLOW, LIFT, RANGE, START, LOGIC = range(6)


class LinearLimit(NamedTuple):
    kind: LimitKind
    item: int
    """A node for PRESSURE, an arc for FLOW and LIFT, and otherwise a row of the analysis."""
    upper: int = 1


class LinearLimits:
    """The inequalities of the arcs that are on, linearised in scaled flows and then potentials."""

    def __init__(self, data: Analysis, switches: Flags, point: Point) -> None:
        self._data, self.switches, self.point = data, switches, point
        self.on = np.append(switches, True)[data.switch]
        self._blocks: list[tuple[LimitKind, Indices, int]] = []
        self._slacks: list[Floats] = []
        self._terms: list[tuple[ArrayLike, ...]] = []
        self._count, unit, arcs = 0, data.potential_scale, np.flatnonzero(self.on)
        self._potential = len(self.on) + np.arange(len(data.supply))
        flow, potential = point.flow, point.potential

        alpha = data.alpha * data.flow_scale ** (1 + data.quadratic) / unit
        # Where a pipe is idle, the chord to the flow that makes a drop of ROOM.
        tangent = 2 * data.alpha * np.abs(flow) * data.flow_scale / unit
        self._slope = np.where(data.quadratic, np.maximum(tangent, np.sqrt(alpha * ROOM)), alpha)
        loose = np.flatnonzero(self.on & (data.lift_low < data.lift_high))
        nodes, lift = np.arange(len(potential)), data.lift(point)
        for upper, sign in enumerate((-1, 1)):
            slack = sign * ((data.low, data.high)[upper] - potential) / unit
            self._add(LimitKind.PRESSURE, nodes, upper, slack, (self._potential, sign))
            slack = sign * ((data.flow_low, data.flow_high)[upper] - flow) / data.flow_scale
            self._add(LimitKind.FLOW, arcs, upper, slack[arcs], (arcs, sign))
            slack = sign * ((data.lift_low, data.lift_high)[upper] - lift) / unit
            self._add(LimitKind.LIFT, loose, upper, slack[loose], *self._law(loose, sign))
        self._add_range_rows()
        ties = data.flow_rows
        self._terms.append((self._count + ties.row, ties.arc, ties.term))
        slack = ties.slack(switches, flow) / data.flow_scale
        self._add(LimitKind.LOGIC, np.arange(ties.count), 1, slack)
        self.slack = np.concatenate(self._slacks)

    def _law(self, arcs: Indices, sign: int) -> list[tuple[Indices, ArrayLike]]:
        data = self._data
        tail, head = self._potential[data.tail[arcs]], self._potential[data.head[arcs]]
        return [(arcs, sign * self._slope[arcs]), (tail, -sign), (head, sign * data.gamma[arcs])]

    def _add_range_rows(self) -> None:
        data, point = self._data, self.point
        terms, squared = data.scaled_rows(data.flow_scale, data.potential_scale)
        arcs, flow = data.row_arc, point.flow[data.row_arc] / data.flow_scale
        ends = np.array([data.tail[arcs], data.head[arcs]])
        level = np.maximum(point.potential[ends] / data.potential_scale, 1e-30)
        slopes = terms[1:3] * np.where(squared, 1, 0.5 / np.sqrt(np.maximum(level, ROOM)))
        by_ends = terms[1:3] * np.where(squared, level, np.sqrt(level))
        value = terms[0] * flow + by_ends.sum(axis=0)
        slack, below = terms[3] - value, data.row_start / data.flow_scale - flow
        # A row that starts at a flow is kept by its own room, or else by staying below that flow.
        waits = (below > TIGHT / 100) & (below > slack)
        rows = np.flatnonzero(self.on[arcs] & ~waits)
        by_end = [(self._potential[ends[end, rows]], slopes[end, rows]) for end in (0, 1)]
        self._add(LimitKind.RANGE, rows, 1, slack[rows], (arcs[rows], terms[0, rows]), *by_end)
        rows = np.flatnonzero(self.on[arcs] & waits)
        self._add(LimitKind.START, rows, 1, below[rows], (arcs[rows], 1))

    def _add(
        self,
        kind: LimitKind,
        items: Indices,
        upper: int,
        slack: Floats,
        *terms: tuple[Indices, ArrayLike],
    ) -> None:
        rows = self._count + np.arange(len(items))
        self._terms += [(rows, *term) for term in terms]
        self._blocks.append((kind, items, upper))
        self._slacks.append(slack)
        self._count += len(items)

    @cached_property
    def _entries(self) -> Floats:
        """The rows, columns and values of the linearisation. Most callers need only the slack."""
        return np.hstack([np.array(np.broadcast_arrays(*term), float) for term in self._terms])

    def _all(self, chosen: Flags) -> Iterator[LinearLimit]:
        first = 0
        for kind, items, upper in self._blocks:
            mine, first = chosen[first : first + len(items)], first + len(items)
            yield from (LinearLimit(kind, item, upper) for item in items[mine].tolist())

    def within(self, room: Floats | float) -> Iterator[LinearLimit]:
        return self._all(self.slack < room)

    def reach(self, change: Point) -> Floats:
        """Return how much of each limit's slack is used up by changes of at most these sizes."""
        data, (row, column, value) = self._data, self._entries
        scaled = np.append(change.flow / data.flow_scale, change.potential / data.potential_scale)
        taken = np.abs(value) * scaled[column.astype(np.intp)]
        return total(row.astype(np.intp), taken, self._count)

    def centred(self) -> "LinearLimits | None":
        """Move to a nearby point at which only those limits are active that cannot be left."""
        data, arcs, close = self._data, len(self.on), self.slack < NEAR
        while True:
            if (found := self._leave(close)) is None:
                return None
            move, closing = found
            ahead = ~close & (closing > 0)
            # A limit that the move would reach before it has made room has to be left too.
            if not (soon := ahead & (self.slack < 20 * TIGHT * closing)).any():
                break
            close = close | soon
        length = min(
            ROOM,
            _LONGEST_MOVE / np.abs(move).max(initial=1.0),
            (self.slack[ahead] / closing[ahead]).min(initial=1.0) / 2,
        )
        flow = self.point.flow + length * data.flow_scale * move[:arcs]
        potential = self.point.potential + length * data.potential_scale * move[arcs:]
        return LinearLimits(data, self.switches, Point(flow, potential))

    def blocking(self, room: float) -> list[LinearLimit]:
        """Return the limits within `room` that keep each other from being left."""
        close = self.slack < room
        found = self._leave(close)
        return list(self._all(close & (found[1] > -0.5) if found else close))

    def _leave(self, close: Flags) -> tuple[Floats, Floats] | None:
        """Find a direction that leaves the `close` limits, and the rate at which each one nears.

        The directions that keep the laws and the `close` limits form a cone. So an LP that pays for
        leaving each limit, up to 1, leaves all that can be left at all.
        """
        data, arcs, nodes = self._data, len(self.on), len(self._potential)
        width = arcs + nodes
        row, column, value = self._entries
        row, column, rewarded = row.astype(np.intp), column.astype(np.intp), int(close.sum())
        lawful = np.flatnonzero(self.on & (data.lift_low == data.lift_high))
        equations = nodes + len(lawful)
        place, chosen = equations + np.cumsum(close) - 1, close[row]
        blocks = [
            (data.tail, np.arange(arcs), 1.0),
            (data.head, np.arange(arcs), -1.0),
            *((nodes + np.arange(len(lawful)), *term) for term in self._law(lawful, 1)),
            (place[row[chosen]], column[chosen], value[chosen]),
            (place[close], width + np.arange(rewarded), 1.0),
        ]
        entries = np.hstack([np.broadcast_arrays(*block) for block in blocks])
        entries = entries[:, np.argsort(entries[0], kind="stable")]

        highs = new_highs(small_matrix_value=1e-12)
        reach = np.append(np.where(self.on, np.inf, 0), np.full(nodes, np.inf))
        low, high = np.append(-reach, np.zeros(rewarded)), np.append(reach, np.ones(rewarded))
        highs.addVars(len(low), low, high)
        highs.changeColsCost(rewarded, width + np.arange(rewarded), -np.ones(rewarded))
        row_low = np.append(np.zeros(equations), np.full(rewarded, -np.inf))
        starts = np.searchsorted(entries[0], np.arange(len(row_low)))
        matrix = entries.shape[1], starts, entries[1].astype(np.int32), entries[2]
        highs.addRows(len(row_low), row_low, np.zeros(len(row_low)), *matrix)
        run(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None

        move = np.array(highs.getSolution().col_value[:width])
        return move, total(row, value * move[column], self._count)
