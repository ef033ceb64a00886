"""Deciding whether one nomination can be carried."""

from dataclasses import replace
from pathlib import Path

from certgas.commands.batch.counterexamples import failing_member
from certgas.commands.batch.job import Job, Task, why_stopped
from certgas.commands.batch.results import Decision
from certgas.commands.own_proofs import ProofFile, Proved, Strength
from certgas.model.instance import Instance
from certgas.proof.reading import Header, Verdict
from certgas.results.model_check import model_check
from certgas.results.question_phrases import bound_caveat
from certgas.search.outcome import WarmStart
from certgas.search.saved_state import SavedState
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline
from certgas.support.errors import Stopped
from certgas.support.pacing import reading_until


class DecisionJob(Job[Decision]):
    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Decision:
        return Decision(task.nomination, status, reason, bad_input=bad_input, outage=task.outage)

    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Decision:
        try:
            with reading_until(deadline):
                instance = self.study.instance(
                    task.nomination or None, outages=(), outage=task.outage
                )
        except Stopped:
            return self.unanswered(task, "undecided", f"{why_stopped(run)} during reading")
        file = ProofFile(task.proof, lambda _: instance, _strength)
        if (earlier := file.earlier()) and _settles(earlier.verdict):
            return replace(_settled(task, *earlier, instance), resumed=True)

        from certgas.ranges.proving import prove_ranges
        from certgas.search.proving import prove

        then = (earlier.header.instance if earlier else instance).options
        start = WarmStart(points=then.refined, members=then.members)
        state, doubts = SavedState(task.proof), list[str]()

        def write(draft: Path) -> tuple[str, None]:
            asked = instance, draft, deadline, Settings(any_plan=True), None, start
            outcome = prove_ranges(*asked) if instance.sold else prove(*asked, state)
            doubts[:] = outcome.marginal_designs
            return outcome.status, None

        (verdict, header), _ = file.search(state, write)
        if _settles(verdict):
            state.delete()
            return _settled(task, verdict, header, instance)
        reason = " ".join(doubts) or why_stopped(run)
        return replace(self.unanswered(task, "undecided", reason), proof=task.proof)


def _settles(verdict: Verdict) -> bool:
    return verdict.claim == "infeasible" or verdict.cost is not None


def _strength(proved: Proved) -> Strength | None:
    return None if proved.verdict.claim in ("prunes", "leaf") else (_settles(proved.verdict),)


def _settled(task: Task, verdict: Verdict, header: Header, instance: Instance) -> Decision:
    member = None
    if verdict.claim != "infeasible":
        status, reason = "feasible", "operating point" + " for every member" * bool(instance.sold)
    elif member := failing_member(header.instance, instance):
        status, reason = "infeasible", "counterexample"
    elif verdict.nodes == 1 and verdict.closed_by.get("comparison"):
        status, reason = "infeasible", "comparison certificate"
    else:
        status, reason = "infeasible", "search tree"
    if status == "infeasible" and (instance.colebrook_pipes or instance.default_ratio_stations):
        reason = ", ".join(
            filter(None, (reason, bound_caveat(instance, header.instance.friction_excess)))
        )
    return Decision(
        task.nomination,
        status,
        reason,
        task.proof,
        assumptions=tuple(verdict.assumptions),
        plan_exact=verdict.plan_exact,
        scope=tuple(verdict.scope),
        outage=task.outage,
        counterexample=member,
        model_check=model_check(header, instance),
    )
