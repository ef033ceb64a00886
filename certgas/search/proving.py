"""The whole search: from an instance to a dual bound, an incumbent and their proof file."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import NamedTuple

from certgas.heuristics.nominations import InstancePlan, PlanValues, merge_witnessed_plans
from certgas.model.instance import Instance
from certgas.proof.lemmas import Lemma, tree
from certgas.proof.writer import write_proof
from certgas.search.decomposition.master import Master
from certgas.search.decomposition.nominations import Nominations
from certgas.search.outcome import COLD_START, Outcome, ProgressListener, WarmStart
from certgas.search.refining import refined, search_inner_model, why_not_settled
from certgas.search.settings import DEFAULTS, Settings
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.rationals import ZERO


def prove(
    instance: Instance,
    proof: Path,
    deadline: Deadline,
    settings: Settings = DEFAULTS,
    progress: ProgressListener | None = None,
    start: WarmStart = COLD_START,
) -> Outcome:
    """Find the cheapest design, or at the deadline write what has been proved."""
    # Subtrees wait beside the proof, since the system's temporary folder may itself be in memory.
    settings = settings._replace(memory=settings.memory._replace(spill_folder=proof.parent))
    searching = deadline.within(deadline.remaining() * (1 - settings.time_reserve))
    instance, limits = instance.refined_at(start.points), settings.refinement
    before: list[_Round] = []
    nodes = 0
    # While only the outer model allows the cheapest design, a finer instance is searched.
    for number in count(1):
        nominations = Nominations(instance, settings, searching, start.nominations)
        master = Master(nominations, progress, start)
        master.run()
        nodes += master.nodes
        finer = refined(nominations) if number <= limits.rounds else None
        if nominations.gaps() and (finer is None or number % limits.inner_frequency == 0):
            search_inner_model(master, math.inf if finer is None else 1)
        if finer is None or master.is_stopped or not nominations.gaps():
            break
        before = [_Round(master, master.conclude())]
        instance, start = finer, master.warm_start
    is_stopped = master.is_stopped
    searching.stop()
    best = _Round(master, master.conclude())
    if is_stopped:
        best = min([best, *before], key=_Round.shortcoming)
    outcome = _conclude(best, proof, deadline)
    doubts = () if is_stopped else why_not_settled(nominations)
    return replace(outcome, nodes=nodes, marginal_designs=(*outcome.marginal_designs, *doubts))


class _Round(NamedTuple):
    """The search on one instance, and what it has proved."""

    master: Master
    lemmas: list[Lemma]

    @property
    def bound(self) -> Fraction | None:
        bounds = [lemma.bound for lemma in self.lemmas if lemma.bound is not None]
        return sum(bounds, ZERO) if len(bounds) == len(self.lemmas) else None

    def shortcoming(self) -> tuple[Fraction | float, Fraction]:
        """The gap that it leaves, and then how low its bound is."""
        bound, best = self.bound, self.master.nominations.witnessed
        return (ZERO, ZERO) if bound is None else (best.cost - bound if best else math.inf, -bound)


def _conclude(found: _Round, proof: Path, deadline: Deadline) -> Outcome:
    """Add up the lemmas, and write them with the plans to report and the proof of need."""
    (master, lemmas), bound = found, found.bound
    nominations, subs = master.nominations, master.subproblems
    names = master.binding.needed_by(lemmas)
    instance, joint = master.binding.instance(len(names)), subs[0].primal
    if joint.instance is not instance:
        joint = Primal(instance, master.settings, deadline)
    joint.deadline = nominations.deadline = deadline
    master.try_witnessed_design()
    nominations.defer()
    plan = cost = switches = None
    further: Iterable[InstancePlan] = ()
    if (incumbent := nominations.witnessed) is not None:
        if names[1:]:
            plan = merge_witnessed_plans(instance, [*nominations.finished(incumbent.plans, names)])
        else:
            plan = joint.heuristics.finish(incumbent.plans[names[0]], deadline)
        others = [name for name in nominations.whole.nominations if name not in names]
        further = nominations.finished(incumbent.plans, others)
        cost, by_id = plan.cost(instance), PlanValues([(instance, plan)]).switches
        switches = tuple(by_id.get(switch.id, 0) for switch in nominations.whole.switches)
    shows_need = lemmas and joint.design_switches and (incumbent or master.nodes > 1)
    steps = tree(lemmas, joint.need if shows_need else None) if lemmas else ()
    # A marginal design that is refuted is named too, unless it would hide why there is a gap.
    gap = bound is not None and (incumbent is None or bound < incumbent.cost)
    marginal = [why for s in subs for why in s.primal.marginal_designs(s.bound() if gap else 0)]
    claim = "infeasible" if bound is None else "optimal" if bound == cost else "bounded"
    write_proof(proof, instance, claim, steps, bound, plan, further)
    start, whole = master.warm_start, nominations.whole
    return Outcome(claim, bound, cost, switches, master.nodes, tuple(marginal), start, whole)
