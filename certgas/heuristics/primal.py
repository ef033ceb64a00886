"""The interface of the primal heuristics: operate a given design, or find a cheap one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from random import Random

import numpy as np

from certgas.heuristics.designs import DesignSearch
from certgas.heuristics.dispatch import Dispatch, FeasiblePoint, has_choices
from certgas.heuristics.exact.rounding import round_flows, round_point
from certgas.heuristics.exact.witness import witnessed
from certgas.heuristics.marginal_designs import ROUNDING, describe_marginal_design
from certgas.heuristics.modes import ModeSearch
from certgas.heuristics.passive import solve_passive
from certgas.heuristics.slp.descent import ACCURATE, Descent, Workspace, descend
from certgas.heuristics.slp.linearisation import Linearisation
from certgas.heuristics.slp.network import ScaledNetwork
from certgas.heuristics.switching import SwitchChooser
from certgas.model.analysis.passive import is_passive
from certgas.model.analysis.structure import Analysis
from certgas.model.gaps import friction_gaps
from certgas.model.instance import Setting
from certgas.model.point import Plan, Point
from certgas.proof.checker_adapter import CheckerAdapter
from certgas.support.deadline import Deadline
from certgas.support.floats import Flags, total
from certgas.support.graphs import spanning_forest

_MANY_NODES = 500
"""With more nodes than this, an LP costs far more than testing whether pipes alone will do."""
_MANY_CYCLES = 1500
_PRICED = 1e-6
"""A law with this share of the largest dual price belongs to a bottleneck."""


class PrimalHeuristics:
    """Finds plans in an instance's inner model. Only `prove` and `finish` give them a witness.

    None only ever means that no plan was found, never that there is none. Work is counted in
    linearised steps, and each step up in `effort` triples their number. Searches are random but
    seeded: a repeated call tries something else, and the same series of calls has the same results.
    """

    def __init__(self, analysis: Analysis, checker: CheckerAdapter | None = None) -> None:
        self.instance = analysis.instance
        if self.instance.has_inner_rows:
            analysis = Analysis(self.instance.inner_model())
        self._checker = checker or CheckerAdapter(self.instance)
        self._analysis, self._chooser = analysis, SwitchChooser(analysis.logic)
        self._random = Random(0)
        self._searches: dict[object, ModeSearch] = {}
        """A search for modes is long on a large network, so a repeated call resumes it."""
        self._finished: Plan | None = None
        self.marginal_designs: dict[frozenset[int], str] = {}
        """Designs that work only within rounding, by what they build, each with a message."""

    @cached_property
    def _model(self) -> Linearisation:
        return Linearisation(ScaledNetwork(self._analysis))

    def operate(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
        effort: int = 1,
    ) -> Plan | None:
        """Find a plan that agrees with `setting`, which should fix every switch with a cost.

        `start` and `hint`, the values of all switches in a relaxation, say where to look first.
        """
        data = self._analysis
        switches = self._first_switches(setting, hint, deadline)
        if switches is None or deadline.expired():
            return None
        forced = not np.less(*data.logic.propagate(setting)).any()
        if forced or len(data.supply) > _MANY_NODES:
            point, infeasible = solve_passive(data, switches, deadline)
            if point is not None and (plan := self._rounded(switches, point)):
                return plan
            if (forced and infeasible) or (effort <= 0 and self._is_huge_mesh(switches)):
                return None
        # To shut a pipe rarely helps, and with that choice the search for modes often goes astray.
        pipes = [s for s in data.pipe_switches if s not in setting]
        settings = [{**setting, **{s: int(switches[s]) for s in pipes}}]
        if effort > 0 and switches[pipes].any():
            settings.append({**setting})
        config = self._model.network.configure(switches)
        # A plan that costs nothing ends the whole search, and a tree is the dearer way to it.
        patient = start is None and not data.cost[switches].any()
        for each in settings:
            modes, at = ModeSearch(self._space(deadline), each), self._model.start(config, start)
            if start is None and len(data.supply) > _MANY_NODES:
                key = deadline, *sorted(each.items())
                modes = self._searches.setdefault(key, modes)
            if plan := self._exact(modes.search(config, at, int(25 * 3**effort), patient)):
                return plan
        return None

    def nearest(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
    ) -> Descent | None:
        """Find the nearest point at which the design violates least. Built pipes stay open."""
        if (switches := self._first_switches(setting, hint, deadline)) is None:
            return None
        pipes = {s: int(switches[s]) for s in self._analysis.pipe_switches}
        config = self._model.network.configure(switches)
        modes = ModeSearch(self._space(deadline), {**pipes, **setting})
        return modes.nearby(config, self._model.start(config, start))

    def bottlenecks(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
    ) -> list[set[int]]:
        """Return the nodes of each stretch that seems too weak in a design that has no plan."""
        if (found := self.nearest(setting, deadline, start, hint)) is None:
            return []
        net = self._model.network
        prices = np.abs(found.last.slot_dual)
        links = net.slot_link[prices > _PRICED * prices.max(initial=0)].tolist()
        ends = {link: (net.link_tail.item(link), net.link_head.item(link)) for link in links}
        leader, stretches = spanning_forest(len(net.supply), ends)[0], defaultdict(set)
        for node in chain(*ends.values()):
            stretches[leader[node]].add(node)
        return [] if found.feasible else list(stretches.values())

    def improve(self, plan: Plan, deadline: Deadline, effort: int = 1) -> Plan | None:
        """Look for a plan that costs less than `plan`."""
        if not plan.cost(self.instance):
            return None
        found = descend(self._space(deadline), *self._run(plan))
        if found is None:
            return None
        search = DesignSearch(self._space(deadline), 100 * 3**effort)
        return self._last_exact(search.improvements(found))

    def construct(
        self,
        deadline: Deadline,
        effort: int = 1,
        start: Setting | None = None,
        limit: float = np.inf,
    ) -> Plan | None:
        """Find a first plan by adding candidates to the design `start`, or to the empty one.

        The search is given up once its design costs more than `limit`.
        """
        switches = self._first_switches(start or {}, None, deadline)
        if switches is None:
            return None
        config = self._model.network.configure(switches)
        search = DesignSearch(self._space(deadline), 300 * 3**effort)
        return self._last_exact(search.construct(config, 8 * 3**effort, limit))

    def prove(self, plan: Plan, deadline: Deadline | None = None) -> Plan | None:
        """Give the plan a witness, or else record its design as marginal and return None.

        Until a `deadline`, less compression is sought first. The witness is sought in any case.
        """
        if plan is self._finished:
            return plan
        switches = np.array(plan.switches, bool)
        proved = None if deadline is None else self._dispatched(plan, deadline)
        if proved is None:
            proved = plan if plan.witness else self._with_witness(switches, Point.of(plan))
        if proved is None and deadline is None:
            # Modes that only just fit, such as an active station that is idle, can be the obstacle.
            proved = self._dispatched(plan, Deadline())
        if proved is None:
            self._note_marginal(switches, Point.of(plan))
        elif deadline is not None:
            self._finished = proved
        return proved

    def finish(self, plan: Plan, deadline: Deadline) -> Plan:
        """Return the plan to report, with less compression if it can be. `plan` has a witness."""
        return self.prove(plan, deadline) or plan

    def _dispatched(self, plan: Plan, deadline: Deadline) -> Plan | None:
        data = self._analysis
        if deadline.expired() or not has_choices(data):
            return None
        design = {*self.instance.design, *np.flatnonzero(data.cost).tolist()}
        search = Dispatch(self._space(deadline), {s: plan.switches[s] for s in design})
        for config, at in reversed(search.improvements(self._run(plan))):
            if proved := self._with_witness(config.switches, self._model.point(config, at.values)):
                return proved
        return None

    def _with_witness(self, switches: Flags, point: Point) -> Plan | None:
        plan = witnessed(self._analysis, self._checker, switches, point)
        if plan is None or any(friction_gaps(self.instance, plan)):
            return None
        self.marginal_designs.pop(self._built(switches), None)
        return plan

    def _built(self, switches: Flags) -> frozenset[int]:
        return frozenset(np.flatnonzero(switches & (self._analysis.cost > 0)).tolist())

    def _note_marginal(self, switches: Flags, point: Point) -> None:
        if (built := self._built(switches)) not in self.marginal_designs:
            self.marginal_designs[built] = describe_marginal_design(self._analysis, switches, point)

    def _run(self, plan: Plan) -> FeasiblePoint:
        config = self._model.network.configure(np.array(plan.switches, bool))
        return FeasiblePoint(config, self._model.start(config, Point.of(plan)))

    def _space(self, deadline: Deadline) -> Workspace:
        return Workspace(self._model, self._chooser, self._random, deadline)

    def _last_exact(self, series: Iterable[Descent]) -> Plan | None:
        return next(filter(None, map(self._exact, reversed(list(series)))), None)

    def _first_switches(
        self, setting: Setting, hint: Sequence[float] | None, deadline: Deadline
    ) -> Flags | None:
        """Choose the switches nearest to `hint`, or else build nothing and open the stations."""
        data = self._analysis
        if hint is None:
            passing = (data.flow_low < 0) * 1.0 + (data.flow_high > 0) * 1.5
            wish = -total(data.switch, passing, len(data.cost) + 1)[:-1]
            wish[data.cost > 0] = 1 - wish.sum()
        else:
            wish = 0.5 - np.array(hint, float)
            wish[data.pipe_switches] = -1
        return self._chooser.cheapest(wish, setting, deadline)

    def _is_huge_mesh(self, switches: Flags) -> bool:
        """Whether one LP step among these pipes costs far more than a search for a certificate."""
        data = self._analysis
        on = np.append(switches, True)[data.switch]
        return bool(on.sum() - len(data.supply) > _MANY_CYCLES) and is_passive(data, on)

    def _rounded(self, switches: Flags, point: Point) -> Plan | None:
        if (flow := round_flows(self._analysis, switches, point.flow, {})) is None:
            return None
        return round_point(self._analysis, switches, flow, point.potential, {})

    def _exact(self, found: Descent | None) -> Plan | None:
        if found is None or not (found.feasible or found.miss < ROUNDING):
            return None
        switches, point = found.config.switches, self._model.point(found.config, found.values)
        plan = self._rounded(switches, point) if found.feasible else None
        if plan and (found.last.error <= ACCURATE or self._checker.accepts(plan)):
            return plan
        self._note_marginal(switches, point)
        return None
