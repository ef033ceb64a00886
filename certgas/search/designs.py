"""Judging single designs: a plan if one is found, otherwise perhaps a comparison certificate."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from certgas.deadline import Deadline
from certgas.instance import Instance, Setting
from certgas.plans import Planner
from certgas.point import Plan, Point

if TYPE_CHECKING:
    from certgas.comparison import Certifier
    from certgas.comparison.certificate import Certificate


class Designs:
    """Holds the best plan so far."""

    def __init__(self, instance: Instance, deadline: Deadline) -> None:
        self.instance, self.deadline = instance, deadline
        self.costly = [s for s, switch in enumerate(instance.switches) if switch.cost]
        self.plan: Plan | None = None
        self.cost: Fraction | None = None

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.instance)

    @cached_property
    def _certifier(self) -> "Certifier":
        from certgas.comparison import Certifier

        return Certifier(self.instance)

    def offer(self, plan: Plan | None) -> bool:
        """Keep the plan if it is the cheapest so far."""
        if plan is None:
            return False
        cost = plan.cost(self.instance)
        if self.cost is not None and cost >= self.cost:
            return False
        self.plan, self.cost = plan, cost
        return True

    def operate(
        self,
        setting: Setting,
        effort: int,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
    ) -> bool:
        """Look for modes that make a design work."""
        if self.deadline.expired():
            return False
        return self.offer(self.planner.operate(setting, self.deadline, start, hint, effort))

    def refute(self, setting: Setting, start: Point | None = None) -> "Certificate | None":
        if self.deadline.expired():
            return None
        return self._certifier.certify(setting, self.deadline, start)
