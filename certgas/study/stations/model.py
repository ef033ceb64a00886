"""What the readings share in turning a station's machines into modes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

from certgas.model.instance import Interval, RangeRow
from certgas.network import modes
from certgas.network.components import Element, Network, Nomination
from certgas.network.modes import Mode
from certgas.options.refinement import OperatingPoint
from certgas.physics.machines.equipment import AMBIENT, Configuration, Station
from certgas.physics.machines.maps import Conditions
from certgas.physics.machines.polytopes import Span
from certgas.physics.power import ISENTROPIC_EXPONENT
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure

_NARROWEST = Fraction(21, 20)
"""Rows are fitted to a volume, so even a fixed inlet pressure needs a range."""
INFEASIBLE_ROW = RangeRow(-ONE, ZERO, ZERO, -ONE)
"""No point with a flow of 0 obeys it."""


class StationModel(ABC):
    """One station's machines, between the pressures that its active mode allows."""

    IDLE: ClassVar[str]
    """What is said of the configurations that get no mode."""

    def __init__(
        self, element: Element, station: Station, active: Mode, nomination: Nomination
    ) -> None:
        self.element, self.station, self.active = element, station, active
        self.nomination, air = nomination, nomination.ambient
        self.ambient = air.get(element.id, air.get("", AMBIENT))
        self.idle: list[Configuration] = []

    @abstractmethod
    def _running(self, network: Network, points: Sequence[OperatingPoint]) -> Iterator[Mode]:
        """The modes in which machines run."""

    @classmethod
    @abstractmethod
    def assumptions(cls, models: Sequence["StationModel"]) -> Iterator[str]:
        """How the modes of these stations relate to their maps."""

    def modes(self, network: Network, points: Sequence[OperatingPoint]) -> list[Mode]:
        possible = [m for m in self._running(network, points) if not modes.is_empty(m.flow)]
        if len(possible) == 1:
            return [replace(possible[0], name=self.active.name)]
        if possible or self.element.closable:
            return possible
        # Decisions may leave the station no other state, and then nothing is feasible.
        return [replace(self.active, flow=(ZERO, ZERO)).limited("map", [INFEASIBLE_ROW])]

    def _pressures(
        self, inlet: Interval, outlet: Fraction, lowest: Fraction
    ) -> tuple[Fraction, Fraction, Fraction]:
        """The least and the largest pressure at the inlet node, and the largest at the outlet.

        The outlet lies at the height of the inlet, whatever that of the next node.
        """
        rows, loss = self.active.rows, self.station.loss
        least = max(
            inlet[0],
            loss[0] + lowest,
            *(row.at_most / row.p_from for row in rows if row.p_from < 0 == row.p_to),
        )
        most = self.element.law.root * min(
            (outlet, *(row.at_most / row.p_to for row in rows if row.p_to > 0 == row.p_from))
        )
        return least, min(max(inlet[1], least * _NARROWEST), most + sum(loss)), most

    def _conditions(self, network: Network, span: Span) -> Conditions:
        squared = network.gas_at(self.element.tail).sound_speed_squared
        return Conditions(float(squared), float(ISENTROPIC_EXPONENT), float(self.ambient), span)

    def _with_flow(self, low: Fraction | float, high: Fraction | float) -> Mode:
        """The active mode, within short decimals around these flows."""
        flow = Fraction(math.floor(low * 10), 10), Fraction(math.ceil(high))
        return replace(self.active, flow=modes.intersection(self.active.flow, flow))


def at_nodes(terms: Iterable[Fraction], loss: tuple[Fraction, Fraction]) -> RangeRow:
    """A half-space in the machines' pressures, as a row in those of the station's nodes."""
    q, a, b, one = terms
    return RangeRow(q, a, b, a * loss[0] - b * loss[1] - one)


def from_to(values: Sequence[Fraction | int]) -> str:
    return " to ".join(figure(Fraction(end)) for end in sorted({min(values), max(values)}))
