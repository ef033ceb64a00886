"""Reading 2's stations, which have one range for each configuration, fitted inside its maps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from certgas.model.instance import RangeRow
from certgas.model.metadata.machines import MachinesMetadata
from certgas.model.metadata.records import ArcMetadata
from certgas.network import modes
from certgas.network.components import Network
from certgas.network.modes import Mode
from certgas.options.refinement import OperatingPoint
from certgas.physics.machines.polytopes import HalfSpace, Span
from certgas.physics.machines.ranges import Range, machine_range, series_range
from certgas.physics.precision import rounded
from certgas.study.stations.model import StationModel, at_nodes, from_to

_DIGITS = 6
_LOWEST_INLET = Fraction(1, 2)
"""Volume flow has no bound as the pressure falls to 0."""


class FittedStation(StationModel):
    IDLE = (
        "No operating range was found for these configurations within their station's pressure "
        "limits, and they are left out"
    )

    def _running(self, network: Network, points: Sequence[OperatingPoint]) -> Iterator[Mode]:
        inlet, outlet = (network.junctions[end] for end in (self.element.tail, self.element.head))
        least, top, most = self._pressures(inlet.pressure, outlet.pressure[1], _LOWEST_INLET)
        loss, active = self.station.loss, self.active
        span = Span(*map(float, (least - loss[0], top - loss[0], most + loss[1])))
        conditions = self._conditions(network, span)
        # The ranges hold only within the span. Where the nodes' bounds see to that, these go again.
        ends = modes.end_rows(least, most)
        if span.top < span.high:
            ends.append(modes.pressure_row(1, 0, top))
        self.ranges: list[Range] = []
        self.shares: list[int] = []
        for each in self.station.configurations:
            found = series_range(each.stages, conditions) if span.low < span.high else None
            if found is None:
                self.idle.append(each)
            if found is None or found in self.ranges:
                continue
            coverage = {
                machine.id: _percent(own.share)
                for number, stage in enumerate(each.stages)
                for machine in stage
                if (own := machine_range(machine, conditions.at_stage(number)))
            }
            self.ranges.append(found)
            self.shares += coverage.values()
            mode = self._with_flow(*found.flow)
            mode = mode.limited(None, [row for row in ends if row not in active.rows])
            for row in found.rows:
                mode = mode.limited(row.name, [_exact(row, loss)])
            metadata = ArcMetadata(active.notes).updated(
                mode="active",
                configuration=each.id,
                coverage=coverage,
                machines=MachinesMetadata(each.stages, conditions.ambient, span, loss).notes,
            )
            yield replace(mode, name=f"{active.name}:{each.id}", notes=metadata.notes)

    @classmethod
    def assumptions(cls, models: Sequence[StationModel]) -> Iterator[str]:
        yield (
            "The machines' operating ranges are linear and lie inside their maps. So a plan holds "
            'for the machines, but "infeasible" and lower bounds are about this inner model: a '
            "point near the edge of a map may have been left out."
        )
        own = [model for model in models if isinstance(model, cls)]
        if shares := [share for model in own for share in model.shares]:
            air = from_to([model.ambient for model in own])
            joint = min(found.share for model in own for found in model.ranges)
            together = f", and {_percent(joint)} % or more of what they give together" * (joint < 1)
            yield (
                f"With the air at {air} °C, the ranges cover about {from_to(shares)} % of each "
                f"machine's map within its power and pressure limits{together}."
            )


@lru_cache(maxsize=16384)
def _exact(row: HalfSpace, loss: tuple[Fraction, Fraction]) -> RangeRow:
    scale = max(abs(row.a), abs(row.b))
    return at_nodes((rounded(Fraction(c / scale), _DIGITS) for c in row[:4]), loss)


def _percent(share: float) -> int:
    return math.floor(100 * share)
