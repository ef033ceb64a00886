"""Heuristics for the tree, which must also learn of designs that only the outer model allows.

No branching can refute such a design. Its plan therefore serves as a cutoff, which ends the tree,
but it has no witness, and no proof states it.
"""

from collections.abc import Sequence
from functools import cached_property

from certgas.heuristics.primal import PrimalHeuristics
from certgas.heuristics.slp.descent import descend
from certgas.model.analysis.structure import Analysis
from certgas.model.gaps import friction_gaps, station_gaps
from certgas.model.instance import Setting
from certgas.model.point import Plan, Point
from certgas.support.deadline import Deadline


class EnclosingHeuristics(PrimalHeuristics):
    """Without inner rows, or without a point to start from, these are the plain heuristics."""

    @cached_property
    def _outer(self) -> PrimalHeuristics:
        outer = PrimalHeuristics(Analysis(self.instance.outer_model()))
        outer.marginal_designs = self.marginal_designs
        return outer

    def operate(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
        effort: int = 1,
    ) -> Plan | None:
        """Find a plan of the inner model, or failing that, one of the outer model."""
        if start is None or not self.instance.has_inner_rows:
            return super().operate(setting, deadline, start, hint, effort)
        # Most settings fail, and those that fail in the outer model need no second try.
        outer = self._outer.operate(setting, deadline, start, hint, effort)
        if outer is None or not self._has_gaps(outer):
            return outer
        design = {s: outer.switches[s] for s in self._analysis.cost.nonzero()[0].tolist()}
        return (
            super().operate(design, deadline, Point.of(outer), outer.switches, effort + 1)
            or super().operate(design, deadline, effort=effort + 1)
            or self._nearest_to_inner(outer, deadline)
        )

    def prove(self, plan: Plan, deadline: Deadline | None = None) -> Plan | None:
        """A plan that only the outer model allows is returned as it is, without a witness."""
        if self._has_gaps(plan) or any(friction_gaps(self.instance, plan)):
            return plan
        return super().prove(plan, deadline)

    def _has_gaps(self, plan: Plan) -> bool:
        return self.instance.has_inner_rows and any(station_gaps(self.instance, plan))

    def _nearest_to_inner(self, plan: Plan, deadline: Deadline) -> Plan:
        """Move the plan toward the inner model, so that only the gaps that matter are refined."""
        if (found := descend(self._space(deadline), *self._run(plan))) is None:
            return plan
        start, switches = self._model.point(found.config, found.values), plan.switches
        return self._outer.operate(dict(enumerate(switches)), deadline, start, switches, 0) or plan
