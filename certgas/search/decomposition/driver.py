"""One search, from an instance to a bound, a plan and the refutation of all that is cheaper.

It starts with each region by itself, under one nomination. Each such *part* is a relaxation, so
their bounds add up. Their designs together are then tried on the whole. A part that fails a
nomination takes it in, and parts that only fail together become one.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.heuristics.nominations import InstancePlan, merge_witnessed_plans
from certgas.model.instance import Instance, Setting
from certgas.model.point import Plan
from certgas.proof.grid import UNIT
from certgas.proof.lemmas import Lemma, tree
from certgas.search.decomposition.binding import BindingNominations
from certgas.search.decomposition.deferring import defer
from certgas.search.decomposition.merging import groups_to_merge
from certgas.search.decomposition.nominations import Nominations
from certgas.search.decomposition.subproblem import Errand, Subproblem
from certgas.search.outcome import COLD_START, Progress, ProgressListener, WarmStart
from certgas.search.settings import Settings
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.rationals import ZERO
from certgas.support.spreading import spread


class Result(NamedTuple):
    instance: Instance
    """That of the nominations which bind."""
    bound: Fraction | None
    """No design costs less. None if no design is feasible."""
    plan: Plan | None
    further: Iterable[InstancePlan]
    """The other nominations, each with a plan for the same design."""
    refutation: Iterable[bytes]
    """What shows the bound, for `write_proof`. Like `further`, it can be read once."""
    nodes: int
    warm_start: WarmStart
    marginal_designs: Sequence[str]
    """About cheaper designs that work only within rounding."""

    @property
    def cost(self) -> Fraction | None:
        return None if self.plan is None else self.plan.cost(self.instance)

    @property
    def claim(self) -> str:
        if self.bound is None:
            return "infeasible"
        return "optimal" if self.bound == self.cost else "bounded"


def search(
    instance: Instance,
    settings: Settings,
    deadline: Deadline,
    progress: ProgressListener | None = None,
    start: WarmStart = COLD_START,
) -> Result:
    """The cheapest design, or at the deadline what has been proved."""
    searching = deadline.within(deadline.remaining() * (1 - settings.time_reserve))
    nominations = Nominations(instance, settings, searching, start.nominations)
    if settings.any_plan and nominations.design:
        nominations.try_largest_design()
    parts = _Parts(nominations, settings, progress, start)
    while not searching.expired() and not (settings.any_plan and nominations.incumbent):
        if not parts.advance():
            break
    searching.stop()
    return _result(parts, parts.conclude(), deadline)


class _Parts:
    def __init__(
        self,
        nominations: Nominations,
        settings: Settings,
        progress: ProgressListener | None,
        start: WarmStart,
    ) -> None:
        self.nominations, self.settings, self._progress = nominations, settings, progress
        self.binding, self._deadline = BindingNominations(nominations), nominations.deadline
        self._dropped_nodes = 0
        first, design, name = nominations.first, nominations.design, nominations.order[0]
        start_designs = [
            {s: int(first.switches[s].id in ids) for s in design} for ids in start.designs
        ]
        # A lemma's cost is branched on at a point of the grid.
        splits = len(design) > 1 and first.cost_step * UNIT > 1
        groups = (
            nominations.regions(name).groups(settings.decomposition.split_above)
            if splits
            else [design]
        )
        self.parts = [self._part(own, [name], (), start_designs) for own in groups]

    def _part(
        self,
        own: frozenset[int],
        names: list[str],
        known: Sequence[Lemma],
        start_designs: Sequence[Setting],
    ) -> Subproblem:
        piece = self.binding.piece(own, names)
        return Subproblem(own, names, piece, self.settings, self._deadline, known, start_designs)

    @property
    def nodes(self) -> int:
        return self._dropped_nodes + sum(part.nodes for part in self.parts)

    def advance(self) -> bool:
        """A turn for the parts that are furthest behind, and then a trial. False at the end."""
        turns = min(part.turns for part in self.parts if not part.finished)
        if not self._take_turns([p for p in self.parts if not p.finished and p.turns == turns]):
            return False
        self._try()
        if all(part.finished for part in self.parts):
            if all(part.is_solved for part in self.parts) or self.parts[0].names.is_whole:
                return False
            # What branching could not settle, a comparison certificate may.
            self._join(self.parts, [], None)
        return True

    def _take_turns(self, parts: list[Subproblem]) -> bool:
        """With several jobs, new parts but the largest are solved in other processes meanwhile."""
        settings, deadline = self.settings, self._deadline
        away = sorted(parts, key=lambda part: -len(part.own))[1:]
        size = sum(len(part.own) for part in away)
        if settings.jobs == 1 or parts[0].turns or size < settings.parallel.min_candidates:
            away = []
        jobs = min(settings.jobs, len(away) + 1)
        with spread(Errand.run, [part.errand() for part in away], deadline, jobs) as done:
            for part in parts:
                if part not in away:
                    part.advance(self._listener(part))
                    is_late = part.out_of_time or deadline.expired()
                    if part.is_infeasible or (is_late and not away):
                        return False
            for part, result in zip(away, done, strict=True):
                part.take_over(result)
        return not (deadline.expired() or any(p.is_infeasible or p.out_of_time for p in parts))

    def _listener(self, part: Subproblem) -> ProgressListener | None:
        if (report := self._progress) is None:
            return None
        others, incumbent = (
            sum(p.bound() for p in self.parts if p is not part),
            self.nominations.incumbent,
        )
        is_all = len(self.parts) == 1 and len(part.nominations) == len(self.nominations.order)

        def listen(own: Progress) -> None:
            cost = own.cost if is_all else None if incumbent is None else float(incumbent.cost)
            bound = others + max(own.lower_bound, float(part.known_bound))
            report(Progress(self.nodes, min(bound, math.inf if cost is None else cost), cost))

        return listen

    def _try(self) -> None:
        """Try the parts' designs together, and let the parts grow where that fails."""
        parts, nominations, settings = self.parts, self.nominations, self.settings
        sources = [
            (part.primal.instance, plan) for part in parts if (plan := part.primal.incumbent)
        ]
        cost = sum((part.primal.cost or ZERO for part in parts), ZERO)
        if len(sources) < len(parts) or (
            nominations.incumbent and cost >= nominations.incumbent.cost
        ):
            return
        design = {s: on for part in parts for s, on in part.design.items()}
        done = settings.any_plan or all(part.finished for part in parts)
        most = (
            math.inf
            if done
            else settings.decomposition.trials + self.nodes / settings.decomposition.nodes_per_trial
        )
        served = parts[0].nominations if len(parts) == 1 else ()
        failed: list[str] = []
        groups: list[list[Subproblem]] = []
        # Where no part is to blame, their plans are a better start for one more attempt.
        while not groups:
            name = nominations.first_failure(
                design, sources, served, most, effort=int(bool(failed))
            )
            if name is None or self._deadline.expired():
                return
            groups = groups_to_merge(parts, nominations, name, design, sources, failed.count(name))
            failed.append(name)
        if self._deadline.expired():
            return
        for group in groups:
            largest = max(group, key=lambda part: len(part.own))
            self._join(group, [*largest.nominations, failed[-1]], design)
        # A long search should not end without a plan.
        if nominations.incumbent is None and self.nodes >= settings.decomposition.repair_after:
            nominations.repair(design)

    def _join(self, group: Sequence[Subproblem], names: list[str], design: Setting | None) -> None:
        own, incumbent = (
            frozenset().union(*(part.own for part in group)),
            self.nominations.incumbent,
        )
        if own == self.nominations.design:
            names = self.binding.names + names
        known = [lemma for part in group for lemma in part.conclude()]
        start_designs = [each for each in (incumbent and incumbent.design, design) if each]
        self._dropped_nodes += sum(part.nodes for part in group)
        self.parts = [part for part in self.parts if part not in group]
        self.parts.append(self._part(own, list(dict.fromkeys(names)), known, start_designs))

    def conclude(self) -> list[Lemma]:
        """With the deadline past: what is proved. One part that is infeasible settles it."""
        if len(self.parts) == 1:
            self._try()
        lemmas = [lemma for part in self.parts for lemma in part.conclude()]
        return [lemma for lemma in lemmas if lemma.bound is None][:1] or lemmas


def _result(parts: _Parts, lemmas: list[Lemma], deadline: Deadline) -> Result:
    """Add up the lemmas, and find the plans to report and the proof of need."""
    bounds = [lemma.bound for lemma in lemmas if lemma.bound is not None]
    bound = sum(bounds, ZERO) if len(bounds) == len(lemmas) else None
    nominations, names = parts.nominations, parts.binding.needed_by(lemmas)
    instance, joint = parts.binding.instance(len(names)), parts.parts[0].primal
    if joint.instance is not instance:
        joint = Primal(instance, parts.settings, deadline)
    joint.deadline = nominations.deadline = deadline
    defer(nominations)
    plan, incumbent = None, nominations.incumbent
    further: Iterable[InstancePlan] = ()
    designs: tuple[frozenset[str], ...] = ()
    if incumbent is not None:
        if names[1:]:
            plan = merge_witnessed_plans(instance, [*nominations.finished(incumbent.plans, names)])
        else:
            plan = joint.heuristics.finish(incumbent.plans[names[0]], deadline)
        others = [name for name in nominations.whole.nominations if name not in names]
        further = nominations.finished(incumbent.plans, others)
        designs = (frozenset(instance.switches[s].id for s, on in incumbent.design.items() if on),)
    need = (
        joint.need if lemmas and joint.design_switches and (incumbent or parts.nodes > 1) else None
    )
    # A design that is refuted by a hair is worth a word too, unless it hides why there is a gap.
    gap = bound is not None and (incumbent is None or bound < incumbent.cost)
    marginal_designs = [
        why for p in parts.parts for why in p.primal.marginal_designs(p.bound() if gap else 0)
    ]
    return Result(
        instance,
        bound,
        plan,
        further,
        tree(lemmas, need) if lemmas else (),
        parts.nodes,
        WarmStart(tuple(parts.binding.names), designs),
        marginal_designs,
    )
