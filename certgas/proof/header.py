"""Converts the accepted line 1 of a proof, or a further nomination, to the model's types."""

from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import certgas_checker

# Checking a proof needs neither, and would start a tenth slower with them.
if TYPE_CHECKING:
    from certgas.model.instance import Instance
    from certgas.model.point import Plan

Json = dict[str, Any]
Number = int | Fraction
CheckedArc = certgas_checker.Arc
"""An arc as the checker's figures refer to it: by its id, and with its nodes."""


class Header:
    """An accepted instance and plan. Their metadata is unchecked, and may be of any type."""

    def __init__(self, line: Json, checked: certgas_checker.Instance) -> None:
        self.line, self.checked = line, checked
        self.ranges: list[list[Json]] = []
        """Line 1 collects each `ranges` step of its proof here, with those of its cells."""

    @cached_property
    def instance(self) -> "Instance":
        from certgas.model.instance import Instance

        return Instance.from_json(self.line["instance"])

    @cached_property
    def plan(self) -> "Plan | None":
        from certgas.model.point import Plan

        if (plan := self.line.get("plan")) is None:
            return None
        checked = self.checked
        flow, y, pressure = (
            tuple(Fraction(plan[key][name]) for name in names)
            for key, names in (("q", checked.arcs), ("y", checked.arcs), ("p", checked.nodes))
        )
        switches = tuple(int(plan["switches"][name]) for name in checked.switches)
        return Plan(switches, flow, y, pressure)

    @property
    def switched_on(self) -> set[str]:
        """The plan's switches that are on. The verdict leaves out those that cost nothing."""
        values = self.line["plan"].get("switches", {}) if self.line.get("plan") else {}
        return {name for name, value in values.items() if int(value)}
