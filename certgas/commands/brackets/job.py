"""The batch that brackets one answer for each nomination."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from certgas.commands.batch.job import Job, Task, why_stopped
from certgas.commands.batch.results import Bracket, Brackets
from certgas.commands.batch.running import BatchKeywords, batch_options, run_batch
from certgas.commands.brackets.parameters import CapacityParameter, Parameter, ShortfallParameter
from certgas.commands.proof_paths import proof_folder, proof_names
from certgas.model.instance import Instance
from certgas.study.loading import open_study
from certgas.study.questions.shortfall import curtailed
from certgas.support.deadline import Deadline
from certgas.support.interrupts import stop_on_signals
from certgas.support.pacing import reading_until
from certgas.support.rationals import ZERO
from certgas.support.targets import PROOF_SUFFIX, StrPath, safe_name, short_hash

if TYPE_CHECKING:
    from certgas.commands.brackets.bisection import Bisection

_PARAMETERS: dict[str, type[Parameter]] = {
    "capacity": CapacityParameter,
    "shortfall": ShortfallParameter,
}


@dataclass(frozen=True)
class BracketJob(Job[Bracket]):
    command: str
    on_step: Callable[[Bracket], None] | None = field(default=None, compare=False)

    def files(self, task: Task) -> tuple[Path, Path]:
        stem, at = task.proof.name.removesuffix(PROOF_SUFFIX), self.study.options.at
        stem += f"-{self.command}"
        if at is not None:
            stem += f"-at-{safe_name(at)}" + f"-{short_hash(at)}" * (safe_name(at) != at)
        low, high = (task.proof.with_name(f"{stem}-{end}{PROOF_SUFFIX}") for end in ("low", "high"))
        return low, high

    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Bracket:
        at = self.study.options.at
        cuts: dict[str, Fraction] | None = {} if self.command == "shortfall" else None
        return Bracket(task.nomination, status, reason, at=at, curtailed=cuts, bad_input=bad_input)

    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Bracket:
        from certgas.commands.brackets.bisection import Bisection

        def report_step() -> None:
            if self.on_step:
                self.on_step(self._bracket(task, parameter, bisection, "it is being narrowed"))

        parameter = _PARAMETERS[self.command](self.study, task.nomination)
        low, high = self.files(task)
        bisection = Bisection(
            parameter, (low, high) if parameter.sign > 0 else (high, low), deadline, report_step
        )
        resumed = bisection.settled
        bisection.run()
        if deadline.expired():
            reason = why_stopped(run)
        elif parameter.has_end:
            reason = "the search could not decide the values in between"
        else:
            reason = "no element limits the flow, so there is no range of values to refute"
        return replace(self._bracket(task, parameter, bisection, reason), resumed=resumed)

    def _bracket(
        self, task: Task, parameter: Parameter, bisection: "Bisection", why_open: str
    ) -> Bracket:
        planned, refuted = bisection.planned, bisection.refuted
        ends = [planned, refuted][:: parameter.sign]
        low, high = (end and end.value for end in ends)
        status, reason = "settled", "within 0.5 %"
        if not bisection.settled:
            status, reason = "undecided", why_open
        elif planned is None:
            reason = "no value is feasible"
        elif not parameter.has_end:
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
    command: str,
    inputs: Sequence[Instance | StrPath],
    keywords: BatchKeywords,
    proofs: StrPath | None,
    progress: Callable[[Bracket, int], None],
    on_step: Callable[[Bracket], None] | None,
) -> Brackets:
    options, limits = batch_options(keywords)
    # A reader drops a limit that the nominated flows cannot reach, unless it knows that they grow.
    grown = replace(options, factor_from=ZERO if command == "capacity" else None)
    run = Deadline()
    with stop_on_signals(run) as interrupts:
        with reading_until(run, interrupts):
            study = open_study(inputs, grown, keywords.get("candidates"))
        study = replace(study, options=replace(study.options, factor_from=None))
        folder = proof_folder(inputs[0], proofs)
        tasks = [Task(name, folder / file) for name, file in proof_names(study.names).items()]
        is_local = limits.scheduler is None and min(limits.jobs, len(tasks)) == 1
        job = BracketJob(study, limits, command, on_step if is_local else None)
        brackets = run_batch(job, tasks, run, progress)
    return Brackets(brackets, folder, interrupts.count > 0)
