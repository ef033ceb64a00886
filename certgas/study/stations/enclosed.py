"""Stations whose modes enclose the maps: a mode's range from outside, and its inner rows within."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from certgas.model.instance import Interval, RangeRow
from certgas.model.metadata.machines import MachinesMetadata
from certgas.model.metadata.records import ArcMetadata
from certgas.network import modes
from certgas.network.components import Network
from certgas.network.modes import Mode
from certgas.options.refinement import OperatingPoint
from certgas.physics.machines.cells import LOWEST_INLET
from certgas.physics.machines.pieces import Piece, refined, whole_piece
from certgas.physics.machines.polyhedra import Row
from certgas.physics.machines.polytopes import Span
from certgas.study.stations.model import StationModel, at_nodes, from_to
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO

_STEPS_A_BAR = 1024
"""A span's ends are multiples of a power of 2, so that floats hold them exactly."""
_NO_PLAN = modes.pressure_row(1, 0, Fraction(-1))


class EnclosedStation(StationModel):
    IDLE = "These configurations cannot run at any pressures that their station may have"

    def _running(self, network: Network, points: Sequence[OperatingPoint]) -> Iterator[Mode]:
        inlet, outlet = (self._widest(network, n) for n in (self.element.tail, self.element.head))
        least, top, most = self._pressures(inlet, outlet[1], ZERO)
        before, behind = self.station.loss
        span = Span(
            max(math.floor((least - before) * _STEPS_A_BAR) / _STEPS_A_BAR, LOWEST_INLET),
            *(math.ceil(p * _STEPS_A_BAR) / _STEPS_A_BAR for p in (top - before, most + behind)),
        )
        conditions, pieces = self._conditions(network, span), []
        for each in paced(self.station.configurations):
            if span.low <= span.top and (piece := whole_piece(each, conditions)):
                pieces.append(piece)
            else:
                self.idle.append(each)
        inside = [(float(q), float(a - before), float(b + behind)) for _, q, a, b in points]
        pieces = refined(pieces, inside)
        counts, numbers = Counter(piece.configuration.id for piece in pieces), Counter[str]()
        names = {each.id for each in self.station.configurations}
        for piece in pieces:
            name = own = piece.configuration.id
            # A configuration may itself be called as another one's piece would be.
            while counts[own] > 1 and name in names:
                numbers[own] += 1
                name = f"{own}:{numbers[own]}"
            names.add(name)
            yield replace(self._mode(piece), name=f"{self.active.name}:{name}")

    def _widest(self, network: Network, node: str) -> Interval:
        """The network's own range is included, so that most nominations share their rows."""
        ends = (*network.junctions[node].pressure, *self.nomination.pressures.get(node, ()))
        return min(ends), max(ends)

    def _mode(self, piece: Piece) -> Mode:
        mode, loss = self._with_flow(*piece.outer.flows()), self.station.loss
        root = self.element.law.root
        for row in piece.outer.rows:
            if row.name:
                mode = mode.limited(row.name, [_exact(row, loss, root)])
        if not piece.inner:
            mode = mode.narrowed("map", [_NO_PLAN])
        # The compiler drops the span's rows again where the nodes' bounds see to them.
        for row in piece.inner.rows:
            if (row.name or not row.q) and (exact := _exact(row, loss, root)) not in mode.rows:
                mode = mode.narrowed(row.name or "map", [exact])
        _, _, ambient, span = piece.conditions
        cells = tuple(cell for stage in piece.stages for _, cell in stage)
        machines = MachinesMetadata(piece.configuration.stages, ambient, span, loss, cells)
        metadata = ArcMetadata(mode.notes).updated(
            mode="active", configuration=piece.configuration.id, machines=machines.notes
        )
        return replace(mode, notes=metadata.notes)

    @classmethod
    def assumptions(cls, models: Sequence[StationModel]) -> Iterator[str]:
        if models:
            yield (
                '"Infeasible" and lower bounds rest on linear ranges that contain the machines\' '
                "maps, and a plan keeps to ranges that lie inside them. Both are established by "
                f"interval arithmetic, with the air at {from_to([m.ambient for m in models])} °C."
            )


@lru_cache(maxsize=16384)
def _exact(row: Row, loss: tuple[Fraction, Fraction], root: Fraction) -> RangeRow:
    scale = max(map(abs, row[:3]))
    level = at_nodes((Fraction(c, scale) for c in row[:4]), loss)
    return replace(level, p_to=level.p_to * root)
