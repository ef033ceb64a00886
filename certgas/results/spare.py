"""By how much the flows of a question about capacity exceed those that are nominated."""

import math
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.results.figures import down, up
from certgas.results.question_phrases import is_firm
from certgas.results.units import Unit, Units
from certgas.support.rationals import ZERO


class Spare(NamedTuple):
    """Both figures are negative if the flows are less than nominated."""

    share: Fraction | None
    flow: Fraction | None
    unit: Unit

    @property
    def size(self) -> Fraction | float:
        """The share, which is infinite if nothing is nominated."""
        return math.inf if self.share is None else self.share

    def figures(self) -> str:
        """Rounded down.

        >>> Spare(Fraction(1, 27), Fraction(20, 3), Unit("kg/s")).figures()
        '3.7 % (6.66 kg/s)'
        """
        return self._both(is_lack=False)

    def predicate(self) -> str:
        if self.size >= 0:
            return f"has {self.figures()} to spare"
        return f"falls short of the nomination by at most {self._both(is_lack=True)}"

    def _both(self, is_lack: bool) -> str:
        sign, rounded = (-1, up) if is_lack else (1, down)
        share = "" if self.share is None else f"{rounded(sign * 100 * self.share, 1)} %"
        if self.flow is None:
            return share
        flow = self.unit.amount(rounded(self.unit.of(sign * self.flow), self.unit.places))
        return f"{share} ({flow})" if share else flow


def spare_of(instance: Instance, units: Units, nominated: Fraction | None) -> Spare | None:
    """`nominated` is the flow at the node that is asked about, which only the inputs can tell."""
    question, value = instance.options, instance.options.value
    if value is None or question.is_from_value:
        return None
    if question.factor is not None:
        # The instance holds only one member of `any` ranges, whose flows do not tell their ends.
        scaled = None if is_firm(instance) or not value else _fixed_flow(instance, units)
        flow = scaled - scaled / value if scaled else None
        return Spare(value - 1, flow, units.flow_at())
    if nominated is None:
        return None
    return Spare(value / nominated - 1 if nominated else None, value - nominated, units.amount)


def _fixed_flow(instance: Instance, units: Units) -> Fraction:
    """The total of the fixed offtakes, or of the fixed injections if that is larger."""
    nodes = instance.nodes
    flexible = {arc.head for arc in instance.arcs if nodes[arc.tail].metadata.is_auxiliary}
    flows = [
        units.like_default_gas(node.id, node.supply)
        for number, node in enumerate(nodes)
        if node.supply and number not in flexible and not node.metadata.is_auxiliary
    ]
    return max(sum((max(sign * flow, ZERO) for flow in flows), ZERO) for sign in (1, -1))
