"""The whole search: from an instance to a dual bound, an incumbent and their proof file."""

from collections.abc import Iterable
from pathlib import Path

from certgas.heuristics.nominations import InstancePlan, PlanValues, merge_witnessed_plans
from certgas.model.instance import Instance
from certgas.proof.lemmas import tree
from certgas.proof.writer import write_proof
from certgas.search.decomposition.master import Master
from certgas.search.decomposition.nominations import Nominations
from certgas.search.outcome import COLD_START, Outcome, ProgressListener, WarmStart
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
    nominations = Nominations(instance, settings, searching, start.nominations)
    if settings.any_plan and nominations.design:
        nominations.try_largest_design()
    master = Master(nominations, progress, start)
    while not searching.expired() and not (settings.any_plan and nominations.incumbent):
        if not master.advance():
            break
    searching.stop()
    return _conclude(master, proof, deadline)


def _conclude(master: Master, proof: Path, deadline: Deadline) -> Outcome:
    """Add up the lemmas, and write them with the plans to report and the proof of need."""
    lemmas, nominations, subs = master.conclude(), master.nominations, master.subproblems
    bounds = [lemma.bound for lemma in lemmas if lemma.bound is not None]
    bound = sum(bounds, ZERO) if len(bounds) == len(lemmas) else None
    names = master.binding.needed_by(lemmas)
    instance, joint = master.binding.instance(len(names)), subs[0].primal
    if joint.instance is not instance:
        joint = Primal(instance, master.settings, deadline)
    joint.deadline = nominations.deadline = deadline
    nominations.defer()
    plan = cost = switches = None
    further: Iterable[InstancePlan] = ()
    designs: tuple[frozenset[str], ...] = ()
    if (incumbent := nominations.incumbent) is not None:
        if names[1:]:
            plan = merge_witnessed_plans(instance, [*nominations.finished(incumbent.plans, names)])
        else:
            plan = joint.heuristics.finish(incumbent.plans[names[0]], deadline)
        others = [name for name in nominations.whole.nominations if name not in names]
        further = nominations.finished(incumbent.plans, others)
        designs = (frozenset(instance.switches[s].id for s, on in incumbent.design.items() if on),)
        cost, by_id = plan.cost(instance), PlanValues([(instance, plan)]).switches
        switches = tuple(by_id.get(switch.id, 0) for switch in nominations.whole.switches)
    shows_need = lemmas and joint.design_switches and (incumbent or master.nodes > 1)
    steps = tree(lemmas, joint.need if shows_need else None) if lemmas else ()
    # A marginal design that is refuted is named too, unless it would hide why there is a gap.
    gap = bound is not None and (incumbent is None or bound < incumbent.cost)
    marginal = [why for s in subs for why in s.primal.marginal_designs(s.bound() if gap else 0)]
    claim = "infeasible" if bound is None else "optimal" if bound == cost else "bounded"
    write_proof(proof, instance, claim, steps, bound, plan, further)
    start = WarmStart(tuple(master.binding.names), designs)
    return Outcome(claim, bound, cost, switches, master.nodes, tuple(marginal), start)
