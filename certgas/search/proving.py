"""The whole search: from an instance to a dual bound, an incumbent and their proof file."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from certgas.heuristics.nominations import PlanValues, merge_witnessed_plans
from certgas.model.instance import Instance
from certgas.options.refinement import of_stations
from certgas.proof.lemmas import Lemma, tree
from certgas.proof.writer import write_proof
from certgas.search.decomposition.master import Master
from certgas.search.decomposition.nominations import Nominations
from certgas.search.outcome import COLD_START, Outcome, Progress, ProgressListener, Run, WarmStart
from certgas.search.refining import (
    refined,
    search_inner_model,
    why_not_settled,
    with_energy_enclosed,
    with_least_friction,
)
from certgas.search.saved_state import SavedState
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
    state: SavedState | None = None,
) -> Outcome:
    """Find the cheapest design, or at the deadline write what has been proved.

    With a `state`, go on from the search that it holds, and save this one until it has ended.
    """
    # Subtrees wait beside the proof, since the system's temporary folder may itself be in memory.
    settings = settings._replace(memory=settings.memory._replace(spill_folder=proof.parent))
    searching = deadline.within(deadline.remaining() * (1 - settings.time_reserve))
    run, due = Run(instance, settings, searching), settings.save_every + deadline.elapsed()

    def listen(reached: Progress) -> None:
        nonlocal due
        if state and (began := deadline.elapsed()) >= due:
            state.save(search, run)
            due = (now := deadline.elapsed()) + max(settings.save_every, 10 * (now - began))
        if progress:
            progress(reached)

    if isinstance(search := state and state.load(run), _Search):
        search.master.resume(listen)
    else:
        # The friction factors that suited another question could be too high for this one.
        refined_instance = instance.refined_at(of_stations(start.points))
        nominations = Nominations(refined_instance, settings, searching, start.nominations)
        search = _Search(Master(nominations, listen, start))
    search.run(listen)
    master = search.master
    is_stopped = master.is_stopped
    if (
        state
        and is_stopped
        and any(sub.turns or sub.provable_bound() for sub in master.subproblems)
    ):
        state.save(search, run)
    is_within_gap = master.is_within_gap
    searching.stop()
    best = _Round(master, master.conclude())
    if is_stopped:
        best = min([best, *search.before], key=_Round.shortcoming)
    outcome = _conclude(best, proof, deadline)
    if state:
        state.is_wanted = is_stopped and outcome.status == "bounded" and not is_within_gap
    doubts = outcome.marginal_designs
    if not (is_stopped or is_within_gap):
        doubts += (*why_not_settled(master.nominations),)
        doubts += (*with_energy_enclosed(master, best.bound or ZERO),)
        if master.nominations.whole.friction_excess:
            doubts += (*with_least_friction(search.first_bound, best.bound),)
    return replace(outcome, nodes=search.earlier_nodes + master.nodes, marginal_designs=doubts)


class _Search:
    """All that a later run needs in order to go on."""

    def __init__(self, master: Master) -> None:
        self.master, self.rounds, self.earlier_nodes = master, 1, 0
        self.before: list[_Round] = []
        self.first_bound: Fraction | None = None

    def run(self, progress: ProgressListener) -> None:
        """While only the outer model allows the cheapest design, a finer instance is searched."""
        while True:
            master, nominations = self.master, self.master.nominations
            settings, limits = master.settings, master.settings.refinement
            master.run()
            if master.is_within_gap:
                return
            finer = refined(nominations) if self.rounds <= limits.rounds else None
            if nominations.gaps() and (finer is None or self.rounds % limits.inner_frequency == 0):
                search_inner_model(master, math.inf if finer is None else 1)
            if finer is None or master.is_stopped or not nominations.gaps():
                return
            self.before, start = [_Round(master, master.conclude())], master.warm_start
            if self.rounds == 1:
                self.first_bound = self.before[0].bound
            self.rounds, self.earlier_nodes = self.rounds + 1, self.earlier_nodes + master.nodes
            nominations = Nominations(
                finer.whole, settings, nominations.deadline, start.nominations
            )
            # Another plan for the same design might need other friction factors again.
            nominations.offer(finer.witnessed)
            self.master = Master(nominations, progress, start)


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
    further: Iterable[bytes] = ()
    if (incumbent := nominations.witnessed) is not None:
        if names[1:]:
            plan = merge_witnessed_plans(instance, [*nominations.finished(incumbent.plans, names)])
        else:
            plan = joint.heuristics.finish(incumbent.plans[names[0]], deadline)
        others = [name for name in nominations.whole.nominations if name not in names]
        further = nominations.lines(incumbent.plans, others)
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
