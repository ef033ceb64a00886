"""Trying one design on every nomination, most of which need no search."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from certgas.heuristics import PrimalHeuristics
from certgas.heuristics.metered import heuristics_for
from certgas.heuristics.nominations import InstancePlan, PlanValues, merge_witnessed_plans
from certgas.model.analysis.logic import Logic
from certgas.model.analysis.regions import Regions
from certgas.model.analysis.structure import Analysis
from certgas.model.gaps import Gap, gaps
from certgas.model.instance import Instance, Setting
from certgas.model.point import Plan, Point
from certgas.proof.writer import nomination_line
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline
from certgas.support.executor.ordered import ordered_map
from certgas.support.rationals import ZERO

_Made = TypeVar("_Made")


class Incumbent(NamedTuple):
    cost: Fraction
    design: Setting
    plans: Mapping[str, Plan]


class Nominations:
    """A design numbers its switches as ``whole.only(...)`` does, alike for all nominations."""

    def __init__(
        self, whole: Instance, settings: Settings, deadline: Deadline, likely: Collection[str] = ()
    ) -> None:
        self.whole, self.settings, self.deadline = whole, settings, deadline
        self._alone: dict[str, Instance] = {}
        self._regions: dict[str, Regions] = {}
        self.order = list(whole.nominations)
        """The nominations that are likeliest to fail come first."""
        if len(self.order) > 1:
            self.order.sort(key=lambda name: (name not in likely, -_demand(self.alone(name))))
        self.first = self.alone(self.order[0])
        self.design = frozenset(self.first.design)
        self.priced = [name for name in self.order if whole.energy and self.alone(name).energy]
        """These pay for their energy, so they bind whatever is built."""
        self.incumbent: Incumbent | None = None
        """This is the cheapest design that has served all, and the latest among equals."""
        self.witnessed: Incumbent | None = None
        """This is the same among those that the inner model allows too."""
        self._tried: Setting | None = None
        self._plans: dict[str, Plan] = {}

    def alone(self, name: str) -> Instance:
        if name not in self._alone:
            self._alone[name] = self.whole.only([name])
        return self._alone[name]

    def regions(self, name: str) -> Regions:
        if name not in self._regions:
            self._regions[name] = Regions(self.alone(name))
        return self._regions[name]

    def first_failure(
        self,
        design: Setting,
        sources: Sequence[InstancePlan] = (),
        served: Collection[str] = (),
        most: float = math.inf,
        effort: int = 0,
    ) -> str | None:
        """Return the first nomination that gets no plan, among at most `most` that had none yet.

        `sources` are plans to start from. For the nominations `served` they are a plan already.
        """
        if design != self._tried:
            self._tried, self._plans = design, {}
        for name in served:
            # A later plan for the same design may take less energy.
            if name not in self._plans or name in self.priced:
                plan = merge_witnessed_plans(self.alone(name), sources)
                self._plans = self._plans | {name: plan}
        names = [name for name in self.order if name not in self._plans]
        names, values = names[: int(min(most, len(names)))], PlanValues(sources)
        trials = (_Trial.of(self.alone(name), design, values, effort) for name in names)
        with ordered_map(
            _Trial.proved, trials, self.deadline, "trial", self._ahead(names)
        ) as plans:
            for name, found in zip(names, plans, strict=True):
                if found is None:
                    self.order.insert(0, self.order.pop(self.order.index(name)))
                    return name
                self._plans[name] = found
        cost = sum((self.first.switches[s].cost for s, on in design.items() if on), ZERO)
        if len(self._plans) == len(self.order):
            for own, plan in ((self.alone(name), self._plans[name]) for name in self.priced):
                cost += sum(own.switches[s].cost for s in own.energy if plan.switches[s])
            self.offer(Incumbent(cost, design, self._plans))
        return None

    def put_worst_first(self, design: Setting, sources: Sequence[InstancePlan] = ()) -> None:
        """Among the nominations that have no plan yet, find the one that the design misses by most.

        A design that serves that one often serves the others too, which then stay out of the LP.
        """
        names, values = (
            [name for name in self.order if name not in self._plans],
            PlanValues(sources),
        )

        def violation(name: str) -> float:
            return _Trial.of(self.alone(name), design, values).violation(self.deadline)

        if len(names := names[: self.settings.decomposition.ranked]) > 1:
            self.order.insert(0, self.order.pop(self.order.index(max(names, key=violation))))

    def offer(self, found: Incumbent | None) -> None:
        if found is None or (self.witnessed and found.cost > self.witnessed.cost):
            return
        if all(plan.witness for plan in found.plans.values()):
            self.witnessed = found
        elif self.witnessed and found.cost == self.witnessed.cost:
            return
        if self.incumbent is None or found.cost <= self.incumbent.cost:
            self.incumbent = found

    def gaps(self) -> list[Gap]:
        """Where the incumbent's plans break the inner model."""
        if self.incumbent is None or self.incumbent is self.witnessed:
            return []
        plans = self.incumbent.plans.items()
        return [gap for name, plan in plans for gap in gaps(self.alone(name), plan)]

    def built(self, found: Incumbent | None) -> tuple[frozenset[str], ...]:
        """The design, if there is one, as a warm start names it."""
        on = found and frozenset(self.first.switches[s].id for s, v in found.design.items() if v)
        return () if on is None else (on,)

    def _ahead(self, names: Sequence[str]) -> int:
        """How many of these nominations a worker is given at a time."""
        enough = len(names) * len(self.first.arcs) >= self.settings.parallel.min_arcs
        return 4 if enough and names[1:] else 0

    def repair(self, design: Setting) -> None:
        """Extend the design for each nomination that it fails, until it serves all."""
        while (name := self.first_failure(design)) is not None:
            plan = heuristics_for(self.alone(name)).construct(self.deadline, 1, design)
            larger = {s: on or plan.switches[s] for s, on in design.items()} if plan else design
            if larger == design:
                return
            design = larger

    def defer(self) -> None:
        """Among schedules of equal cost, as without discounting, prefer the one that builds late.

        One project of the incumbent is put off at a time, while every nomination still has a plan.
        """
        before = None
        while (incumbent := self.witnessed) is not None and incumbent is not before:
            before = incumbent
            sources = [(self.alone(name), plan) for name, plan in incumbent.plans.items()]
            for later in self._later(incumbent.design):
                self.first_failure(later, sources)
                if self.witnessed is not incumbent:
                    break

    def _later(self, design: Setting) -> Iterator[Setting]:
        """Yield the designs that put off one project, the dearest and the latest first."""
        candidates = self.first.candidates
        for built in sorted((c for c in candidates if design[c.switch]), key=lambda c: -c.cost):
            for other in reversed(candidates):
                same = (other.project, other.cost) == (built.project, built.cost)
                if same and (other.year or 0) > (built.year or 0):
                    yield {**design, built.switch: 0, other.switch: 1}

    def try_largest_design(self) -> None:
        """Try building all that the logic allows, preferring the dearest candidates."""
        logic, setting = Logic(self.first), dict[int, int]()
        for each in sorted(self.first.candidates, key=lambda each: -each.cost):
            setting[each.switch] = logic.implied(setting).get(each.switch, 1)
        implied = logic.implied(setting)
        self.first_failure({s: implied.get(s, 0) for s in self.design})

    def serves(
        self, name: str, candidates: frozenset[int], design: Setting, sources: list[InstancePlan]
    ) -> bool:
        """Whether the subnetwork of these candidates has a plan. If so, it joins the `sources`."""
        subnetwork = self.regions(name).subnetwork(candidates)
        setting = {s: design[at] for s, at in enumerate(subnetwork.switches) if at in design}
        plan = _Trial.of(subnetwork.instance, setting, PlanValues(sources)).plan(self.deadline)
        if plan is not None:
            sources.append((subnetwork.instance, plan))
        return plan is not None

    def bottleneck_candidates(
        self, name: str, design: Setting, sources: Sequence[InstancePlan]
    ) -> list[set[int]]:
        """For each bottleneck of the design, the candidates of the regions that it runs through."""
        instance, _, start, hint, _ = _Trial.of(self.alone(name), design, PlanValues(sources))
        found = PrimalHeuristics(Analysis(instance)).bottlenecks(design, self.deadline, start, hint)
        return [self.regions(name).candidates_at(nodes) for nodes in found]

    def finished(self, plans: Mapping[str, Plan], names: Sequence[str]) -> Iterator[InstancePlan]:
        """The plans to report for these nominations."""
        return zip(map(self.alone, names), self._each(_finished, plans, names), strict=True)

    def lines(self, plans: Mapping[str, Plan], names: Sequence[str]) -> Iterator[bytes]:
        """The same as lines of a proof, which the workers spell too."""
        return self._each(_line, plans, names)

    def _each(
        self,
        function: Callable[[InstancePlan, Deadline], _Made],
        plans: Mapping[str, Plan],
        names: Sequence[str],
    ) -> Iterator[_Made]:
        sources = ((self.alone(name), plans[name]) for name in names)
        with ordered_map(function, sources, self.deadline, "plan", self._ahead(names)) as made:
            yield from made


class _Trial(NamedTuple):
    """A design to try on one instance, and where the heuristics should start."""

    instance: Instance
    design: Setting
    start: Point | None
    hint: list[float] | None
    effort: int

    @staticmethod
    def of(instance: Instance, design: Setting, values: PlanValues, effort: int = 0) -> "_Trial":
        if not all(arc.id in values.flow for arc in instance.arcs):
            return _Trial(instance, design, None, None, effort)
        flow = np.array([values.flow[arc.id] for arc in instance.arcs], float)
        pressure = [values.pressure.get(node.id, node.pressure[1]) for node in instance.nodes]
        hint = [float(values.switches.get(switch.id, 0)) for switch in instance.switches]
        return _Trial(instance, design, Point(flow, np.array(pressure, float) ** 2), hint, effort)

    def plan(self, deadline: Deadline, exactly: bool = False) -> Plan | None:
        heuristics = heuristics_for(self.instance)
        plan = heuristics.operate(self.design, deadline, self.start, self.hint, self.effort)
        return heuristics.prove(plan) if plan and exactly else plan

    def violation(self, deadline: Deadline) -> float:
        heuristics = heuristics_for(self.instance)
        found = heuristics.nearest(self.design, deadline, self.start, self.hint)
        return math.inf if found is None else found.last.penalty

    def proved(self, deadline: Deadline) -> Plan | None:
        return self.plan(deadline, exactly=True)


def _finished(source: InstancePlan, deadline: Deadline) -> Plan:
    instance, plan = source
    return plan if instance.energy else PrimalHeuristics(Analysis(instance)).finish(plan, deadline)


def _line(source: InstancePlan, deadline: Deadline) -> bytes:
    return nomination_line(source[0], _finished(source, deadline))


def _demand(instance: Instance) -> float:
    return -sum(float(node.supply) for node in instance.nodes if node.supply.numerator < 0)
