"""Heuristics where energy is priced. They work on the network alone, and then read its meters."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from certgas.heuristics.enclosure import EnclosingHeuristics
from certgas.heuristics.nominations import EachNomination
from certgas.heuristics.primal import PrimalHeuristics
from certgas.heuristics.slp.descent import Descent
from certgas.model.analysis.structure import Analysis
from certgas.model.energy.metering import Metering
from certgas.model.instance import Instance, Setting
from certgas.model.point import Plan, Point
from certgas.proof.checker_adapter import CheckerAdapter
from certgas.support.deadline import Deadline

_CHEAPER = 1 - 1e-4


class MeteredHeuristics:
    """These work as `EnclosingHeuristics` do, but every plan is dispatched when it is returned.

    Its cost depends on how it is run, so that cannot be left for later. Settings of the switches
    that pay for energy are ignored.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.metering = instance, Metering(instance)
        self.network = EnclosingHeuristics(Analysis(self.metering.network))
        self._checker = CheckerAdapter(instance)
        self._position = {place: s for s, place in enumerate(self.metering.switches)}

    @property
    def marginal_designs(self) -> dict[frozenset[int], str]:
        """The design comes before all meters, so its switches have the same positions."""
        return self.network.marginal_designs

    @marginal_designs.setter
    def marginal_designs(self, designs: dict[frozenset[int], str]) -> None:
        self.network.marginal_designs = designs

    @cached_property
    def _operator(self) -> PrimalHeuristics | EachNomination:
        return EachNomination(self.network) if self.instance.nominations[1:] else self.network

    def operate(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
        effort: int = 1,
    ) -> Plan | None:
        own, start, hint = self._stripped(setting, start, hint)
        return self._finished(self._operator.operate(own, deadline, start, hint, effort), deadline)

    def nearest(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None,
        hint: Sequence[float] | None,
    ) -> Descent | None:
        own, start, hint = self._stripped(setting, start, hint)
        return self.network.nearest(own, deadline, start, hint)

    def improve(self, plan: Plan, deadline: Deadline, effort: int = 1) -> Plan | None:
        """Look for a design that costs less without its energy."""
        cheaper = self.network.improve(self.metering.stripped(plan), deadline, effort)
        return self._finished(cheaper, deadline)

    def construct(
        self,
        deadline: Deadline,
        effort: int = 1,
        start: Setting | None = None,
        limit: float = np.inf,
    ) -> Plan | None:
        own = self._stripped(start or {}, None, None)[0]
        return self._finished(self.network.construct(deadline, effort, own, limit), deadline)

    def prove(self, plan: Plan, deadline: Deadline | None = None) -> Plan | None:
        """The network's witness may be too wide for a meter, and only the checker can tell."""
        return plan if plan.witness is None or self._checker.accepts(plan) else None

    def finish(self, plan: Plan, deadline: Deadline) -> Plan:
        return plan

    def _stripped(
        self, setting: Setting, start: Point | None, hint: Sequence[float] | None
    ) -> tuple[Setting, Point | None, Sequence[float] | None]:
        metering = self.metering
        return (
            {self._position[s]: on for s, on in setting.items() if s in self._position},
            start and Point(start.flow[metering.arcs], start.potential[metering.nodes]),
            hint and [hint[s] for s in metering.switches],
        )

    def _finished(self, plan: Plan | None, deadline: Deadline) -> Plan | None:
        if plan is None or (proved := self._operator.prove(plan, deadline)) is None:
            return None
        best = self.metering.metered(proved)
        # Less compression is sought without regard to efficiencies, and may cost more.
        if self.metering.metered(plan).cost(self.instance) < best.cost(self.instance) * _CHEAPER:
            other = self._operator.prove(plan)
            best = self.metering.metered(other) if other and other.witness else best
        return best


def heuristics_for(
    instance: Instance, analysis: Analysis | None = None, checker: CheckerAdapter | None = None
) -> EnclosingHeuristics | MeteredHeuristics:
    if instance.energy:
        return MeteredHeuristics(instance)
    return EnclosingHeuristics(analysis or Analysis(instance), checker)
