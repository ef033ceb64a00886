"""What a design's cost is made of."""

from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.support.rationals import ZERO


class CostParts(NamedTuple):
    """All are discounted, and they add up to the cost."""

    investment: Fraction
    upkeep: Fraction
    energy: Fraction
    """It is never less than the plan's stations take."""

    @property
    def running(self) -> list[tuple[str, Fraction]]:
        """The titles and amounts of what is paid beside the investment."""
        return [each for each in (("Upkeep", self.upkeep), ("Energy", self.energy)) if each[1]]


def cost_parts(instance: Instance, on: Collection[str]) -> CostParts:
    """The parts of what the switches with these ids cost."""
    paid = [switch for switch in instance.switches if switch.cost and switch.id in on]
    investment = sum((switch.investment for switch in paid), ZERO)
    energy = sum((switch.cost for switch in paid if switch.metadata.kind == "energy"), ZERO)
    return CostParts(investment, sum((s.cost for s in paid), ZERO) - investment - energy, energy)
