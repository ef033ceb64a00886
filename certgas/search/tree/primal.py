"""The primal side of one subproblem: its incumbent, and the heuristics that improve it."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from certgas.heuristics import PrimalHeuristics
from certgas.heuristics.metered import MeteredHeuristics, heuristics_for
from certgas.heuristics.nominations import EachNomination
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance, Setting
from certgas.model.point import Plan, Point
from certgas.proof.certificate import Certificate
from certgas.proof.checker_adapter import CheckerAdapter
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags
from certgas.support.rationals import ZERO

if TYPE_CHECKING:
    from certgas.comparison import Certifier


class Primal:
    """Holds the incumbent, and tests single designs by seeking a plan or a certificate.

    A *design* sets the switches that cost something. A *plan* adds modes and an operating point.
    """

    def __init__(self, instance: Instance, settings: Settings, deadline: Deadline) -> None:
        self.instance, self.settings, self.deadline = instance, settings, deadline
        self.analysis, self._checker = Analysis(instance), CheckerAdapter(instance)
        energy = set(instance.energy)
        self.design_switches = [
            s for s, switch in enumerate(instance.switches) if switch.cost and s not in energy
        ]
        self.cost_step = instance.cost_step
        self.empty_design: Setting = {s: int(s in instance.upkeep) for s in self.design_switches}
        self.incumbent: Plan | None = None
        """It has no witness if only the outer model allows it."""
        self.witnessed: Plan | None = None
        """This is the cheapest plan that has one."""
        self.cost: Fraction | None = None
        self.cutoff: Fraction | None = None
        """The tree refutes all designs that cost less than this. Within one tree it only falls."""
        self.gap = self._reached = ZERO
        self.known_bound = ZERO
        """This dual bound is proved already."""

    def allow(self, gap: Fraction, reached: Fraction) -> None:
        """Prune for this gap from now on, but not below the dual bound that has been reached."""
        self.gap, self._reached = gap, reached
        self._lower_cutoff()

    def _lower_cutoff(self) -> None:
        if self.cost is not None and (goal := self.goal(self.gap)) is not None:
            before = self.cost if self.cutoff is None else self.cutoff
            self.cutoff = min(before, self.cost, max(goal, self._reached))

    def goal(self, gap: Fraction) -> Fraction | None:
        """The dual bound that ends the search: the incumbent's cost, less the gap."""
        if self.cost is None:
            return None
        spared = self.cost * gap
        if isinstance(self.heuristics, MeteredHeuristics) and self.incumbent:
            # No tree can close the gap between what a plan pays and what a refutation counts.
            spared = max(spared, self.heuristics.metering.least_gap(self.incumbent))
        return self.cost_step * math.ceil((self.cost - spared) / self.cost_step)

    @property
    def is_settled(self) -> bool:
        """Whether the bound that is proved already leaves nothing to search for."""
        return self.cutoff is not None and self.cutoff <= self.known_bound

    def resume(self) -> None:
        # The stop may be why no certificate was found.
        if vars(self).get("need") is None:
            vars(self).pop("need", None)

    @cached_property
    def is_nearly_radial(self) -> bool:
        real = {v for v, node in enumerate(self.instance.nodes) if not node.metadata.meter.arc}
        links = {frozenset(ends) for ends in self.analysis.ends if real.issuperset(ends)}
        return len(links) <= self.settings.radial.links_per_node * len(real)

    @cached_property
    def heuristics(self) -> PrimalHeuristics | MeteredHeuristics:
        return heuristics_for(self.instance, self.analysis, self._checker)

    @cached_property
    def _operator(self) -> PrimalHeuristics | MeteredHeuristics | EachNomination:
        if isinstance(self.heuristics, PrimalHeuristics) and self.instance.nominations[1:]:
            return EachNomination(self.heuristics)
        return self.heuristics

    @cached_property
    def _certifier(self) -> "Certifier":
        from certgas.comparison import Certifier

        return Certifier(self.analysis, self._checker)

    @cached_property
    def need(self) -> Certificate | None:
        """The proof of need: a certificate against the design that builds nothing."""
        return self.refute(self.empty_design, None, self.settings.comparison.max_cases)

    def design(self, built: Flags) -> Setting:
        return dict(zip(self.design_switches, built.astype(int).tolist(), strict=True))

    def cost_of(self, switches: Iterable[int]) -> Fraction:
        return sum((self.instance.switches[s].cost for s in switches), ZERO)

    def offer(self, plan: Plan | None) -> bool:
        """Make the plan the incumbent if it is cheaper, unless it works only within rounding."""
        if plan is None:
            return False
        cost, best = plan.cost(self.instance), self.witnessed
        if best is not None and cost >= best.cost(self.instance):
            return False
        # With nothing to build, this plan is the last, and one witness is enough.
        proved = self.heuristics.prove(plan, None if self.design_switches else self.deadline)
        if proved is None:
            return False
        if proved.witness is not None:
            self.witnessed = proved
        if self.cost is not None and (cost, proved.witness is None) >= (self.cost, True):
            return False
        self.incumbent, self.cost = proved, cost
        self._lower_cutoff()
        return True

    def marginal_designs(self, bound: float) -> list[str]:
        """Explain the designs from `bound` up to the incumbent that work only within rounding."""
        priced = [(self.cost_of(on), why) for on, why in self.heuristics.marginal_designs.items()]
        top = math.inf if self.cutoff is None else self.cutoff
        return [why for cost, why in sorted(priced) if bound * (1 - 1e-6) <= cost < top]

    def operate(
        self,
        setting: Setting,
        effort: int,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
    ) -> bool:
        """Look for modes that make a design work, and say whether that gave a new incumbent."""
        if self.deadline.expired():
            return False
        return self.offer(self._operator.operate(setting, self.deadline, start, hint, effort))

    def start_from(self, designs: Sequence[Setting]) -> None:
        """Try designs that served under other conditions, and build on the last if it fails."""
        may_extend = self.design_switches and self.settings.heuristics.max_effort >= 0
        for design in designs:
            cost = self.cost_of(s for s, on in design.items() if on)
            extends = design is designs[-1] and may_extend
            effort = self.settings.heuristics.first_effort if extends else 0
            if (self.cost is not None and cost >= self.cost) or self.operate(design, effort):
                continue
            if extends:
                self.offer(self.heuristics.construct(self.deadline, 0, design))

    def run_heuristics(self, effort: int, may_be_free: bool) -> None:
        """Run the construction and improvement heuristics, which do not use the tree."""
        if not self.design_switches or (effort and may_be_free):
            self.operate(self.empty_design, effort + 1)
        if not self.design_switches or self.is_settled or self.deadline.expired():
            return
        heuristics = self.heuristics
        limit = self.settings.heuristics.fresh_start_cost * float(self.cost or math.inf)
        # What a plan costs depends much on where its search began.
        for _ in range(effort or self.witnessed is None):
            if self.witnessed is None:
                self.offer(heuristics.construct(self.deadline, effort))
            elif plan := heuristics.construct(self.deadline, 2, limit=limit):
                self.offer(heuristics.improve(plan, self.deadline, 0) or plan)
        if self.witnessed is not None and not self.deadline.expired():
            self.offer(heuristics.improve(self.witnessed, self.deadline, effort))

    def refute(self, setting: Setting, start: Point | None, cases: int) -> Certificate | None:
        """Seek a comparison certificate against the setting, visiting at most `cases` cases."""
        if self.deadline.expired() or not self.settings.comparison.max_cases:
            return None
        return self._certifier.certify(
            self.analysis.logic.implied(setting), self.deadline, start, budget=cases
        )
