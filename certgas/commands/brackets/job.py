"""The batch that brackets one answer for each nomination."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from certgas.commands.batch.job import Job, Task, why_stopped
from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.batch.running import (
    BatchKeywords,
    batch_options,
    proof_folder,
    proof_names,
    run_batch,
)
from certgas.commands.brackets.axes import Axis, CapacityAxis, ShortfallAxis
from certgas.model.instance import Instance
from certgas.study.loading import open_study
from certgas.study.questions.shortfall import curtailed
from certgas.support.deadline import Deadline
from certgas.support.interrupts import stop_on_signals
from certgas.support.pacing import reading_until
from certgas.support.rationals import ZERO
from certgas.support.targets import PROOF_SUFFIX, StrPath, safe_name, short_hash

if TYPE_CHECKING:
    from certgas.commands.brackets.narrowing import Narrowing

_AXES: dict[str, type[Axis]] = {"capacity": CapacityAxis, "shortfall": ShortfallAxis}


@dataclass(frozen=True)
class Bracketer(Job[Bracket]):
    question: str
    on_step: Callable[[Bracket], None] | None = field(default=None, compare=False)

    def files(self, task: Task) -> tuple[Path, Path]:
        stem, at = task.proof.name.removesuffix(PROOF_SUFFIX), self.study.options.at
        stem += f"-{self.question}"
        if at is not None:
            stem += f"-at-{safe_name(at)}" + f"-{short_hash(at)}" * (safe_name(at) != at)
        low, high = (task.proof.with_name(f"{stem}-{end}{PROOF_SUFFIX}") for end in ("low", "high"))
        return low, high

    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Bracket:
        at = self.study.options.at
        cuts: dict[str, Fraction] | None = {} if self.question == "shortfall" else None
        return Bracket(task.nomination, status, reason, at=at, curtailed=cuts, bad_input=bad_input)

    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Bracket:
        from certgas.commands.brackets.narrowing import Narrowing

        def tell() -> None:
            if self.on_step:
                self.on_step(self._bracket(task, axis, narrowing, "it is being narrowed"))

        axis = _AXES[self.question](self.study, task.nomination)
        low, high = self.files(task)
        narrowing = Narrowing(axis, (low, high) if axis.sign > 0 else (high, low), deadline, tell)
        resumed = narrowing.settled
        narrowing.run()
        if deadline.expired():
            reason = why_stopped(run)
        elif axis.has_end:
            reason = "the search could not decide the values in between"
        else:
            reason = "no element limits the flow, so there is no range of values to refute"
        return replace(self._bracket(task, axis, narrowing, reason), resumed=resumed)

    def _bracket(self, task: Task, axis: Axis, narrowing: "Narrowing", why_open: str) -> Bracket:
        planned, refuted = narrowing.planned, narrowing.refuted
        ends = [planned, refuted][:: axis.sign]
        low, high = (end and end.value for end in ends)
        status, reason = "settled", "within 0.5 %"
        if not narrowing.settled:
            status, reason = "undecided", why_open
        elif planned is None:
            reason = "no value is feasible"
        elif not axis.has_end:
            reason = "no element limits it"
        elif refuted is None:
            low, reason = ZERO, "nothing need be cut"
        elif not low:
            reason = "0, or next to it"
        bracket = self.unanswered(task, status, reason)
        cuts: dict[str, Fraction] | None = None
        if bracket.curtailed is not None and planned and planned.header.plan:
            cuts = curtailed(planned.header.instance, planned.header.plan)
        shown = planned or refuted
        return replace(
            bracket,
            low=low,
            high=high,
            proofs=tuple(end.proof for end in ends if end),
            curtailed=cuts or bracket.curtailed,
            plan_exact=planned.verdict.plan_exact if planned else None,
            scope=tuple(shown.verdict.scope if shown else ()),
            assumptions=tuple(shown.verdict.assumptions if shown else ()),
        )


def bracket_each(
    question: str,
    inputs: Sequence[Instance | StrPath],
    keywords: BatchKeywords,
    proofs: StrPath | None,
    progress: Callable[[Bracket, int], None],
    on_step: Callable[[Bracket], None] | None,
) -> Brackets:
    options, limits = batch_options(keywords)
    # A reader passes over a limit that today's flows cannot reach, unless it knows that they grow.
    grown = replace(options, factor_from=ZERO if question == "capacity" else None)
    run = Deadline()
    with stop_on_signals(run) as interrupts:
        with reading_until(run, interrupts):
            study = open_study(inputs, grown, keywords.get("candidates"))
        study = replace(study, options=replace(study.options, factor_from=None))
        folder = proof_folder(inputs[0], proofs)
        tasks = [Task(name, folder / file) for name, file in proof_names(study.names).items()]
        here = limits.scheduler is None and min(limits.jobs, len(tasks)) == 1
        job = Bracketer(study, limits, question, on_step if here else None)
        brackets = run_batch(job, tasks, run, progress)
    return Brackets(brackets, folder, interrupts.count > 0)
