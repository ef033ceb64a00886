"""The batch that brackets one answer for each nomination."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from certgas.commands.batch.decide import DecisionJob
from certgas.commands.batch.job import Job, Task, why_stopped
from certgas.commands.batch.results import Bracket
from certgas.commands.brackets.parameters import Parameter, ShortfallParameter
from certgas.results.question_phrases import bound_caveat
from certgas.results.units import Units
from certgas.study.loading import refuse_any
from certgas.study.questions.shortfall import curtailed, demanded
from certgas.study.questions.transformation import has_any
from certgas.support.deadline import Deadline
from certgas.support.paths import PROOF_SUFFIX, safe_name, short_hash
from certgas.support.rationals import ZERO
from certgas.support.wording import figure

if TYPE_CHECKING:
    from certgas.commands.brackets.bisection import Bisection


@dataclass(frozen=True)
class BracketJob(Job[Bracket]):
    parameter: type[Parameter]
    on_step: Callable[[Bracket], None] | None = field(default=None, compare=False)

    def files(self, task: Task) -> tuple[Path, ...]:
        stem, at = task.proof.name.removesuffix(PROOF_SUFFIX), self.study.options.at
        stem += f"-{self.parameter.command}"
        if at is not None:
            stem += f"-at-{safe_name(at)}" + f"-{short_hash(at)}" * (safe_name(at) != at)
        ends = "low", "high", *["nominated"] * (self.parameter is not ShortfallParameter)
        return tuple(task.proof.with_name(f"{stem}-{end}{PROOF_SUFFIX}") for end in ends)

    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Bracket:
        at = self.study.options.at
        cuts: dict[str, Fraction] | None = {} if self.parameter is ShortfallParameter else None
        return Bracket(
            task.nomination,
            status,
            reason,
            at=at,
            curtailed=cuts,
            bad_input=bad_input,
            outage=task.outage,
        )

    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Bracket:
        from certgas.commands.brackets.bisection import Bisection

        def report_step() -> None:
            if self.on_step:
                self.on_step(self._bracket(task, parameter, bisection, "it is being narrowed"))

        kind, narrowing = self.parameter, Bisection
        options = replace(self.study.options, outages=(), outage=task.outage)
        study = replace(self.study, options=options)
        if has_any(study.case(task.nomination)):
            from certgas.commands.brackets.firm import FirmBisection, FirmParameter

            if kind is ShortfallParameter:
                refuse_any([task.nomination], "A shortfall is that of one nomination")
            kind, narrowing = FirmParameter, FirmBisection
        parameter = kind(study, task.nomination)
        low, high, *_ = self.files(task)
        bisection = narrowing(
            parameter, (low, high) if parameter.sign > 0 else (high, low), deadline, report_step
        )
        resumed = bisection.settled
        bisection.run()
        if deadline.expired():
            reason = why_stopped(run)
        elif parameter.has_end:
            reason = "the search could not decide the values in between"
            reason = ". ".join([reason, *bisection.doubts[:1]])
        else:
            reason = "no element limits the flow, so there is no range of values to refute"
        bracket = replace(self._bracket(task, parameter, bisection, reason), resumed=resumed)
        bracket = replace(bracket, is_firm=narrowing is not Bisection)
        return self._with_nominated(bracket, task, parameter, deadline)

    def _with_nominated(
        self, bracket: Bracket, task: Task, parameter: Parameter, deadline: Deadline
    ) -> Bracket:
        """Decide the nominated value too, since a station may have a least flow."""
        value, low, high = parameter.nominated, bracket.low, bracket.high
        if value is None:
            return bracket
        if high is not None and high <= value:
            return replace(bracket, nominated="infeasible")
        if low is None or low <= value:
            return replace(bracket, nominated="feasible" if low == value else "undecided")
        question: dict[str, Any] = {parameter.plan_field: value}
        study = replace(self.study, options=replace(self.study.options, **question))
        alone = Task(task.nomination, self.files(task)[-1])
        decision = DecisionJob(study, self.limits).decide(alone, deadline)
        if decision.status == "error":
            return self.unanswered(task, "error", decision.reason, decision.bad_input)
        amount = bracket.unit.amount(figure(bracket.unit.of(value)))
        what = f"the nomination itself, {parameter.plan_field} {amount},"
        but = {"infeasible": f", but {what} fails"}
        if bracket.status == "settled":
            but["undecided"] = f", but {what} is not decided"
        return replace(
            bracket,
            reason=bracket.reason + but.get(decision.status, ""),
            nominated=decision.status,
            nominated_proof=None if decision.status == "undecided" else decision.proof,
        )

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
        elif not (low and high and high <= low * Fraction(1005, 1000)):
            reason = "0, or next to it"
        model = refuted.header.instance if refuted else None
        if model and (caveat := bound_caveat(model, model.friction_excess)):
            reason += f", refuted {caveat}"
        bracket = self.unanswered(task, status, reason)
        cuts = bracket.curtailed
        if cuts is not None and planned and planned.header.plan:
            cuts = curtailed(planned.header.instance, planned.header.plan)
        if shown := planned or refuted:
            units = Units(shown.header.instance)
            at_cuts = {node: units.flow_at(node) for node in cuts or ()}
            bracket = replace(bracket, unit=units.amount, cut_units=at_cuts)
            if cuts is not None and planned:
                # A gas that the plan does not cut is not short, so the total is of the others.
                demands = demanded(self.study.case(task.nomination))
                bracket = replace(bracket, unit=units.flow_at(*[*cuts][:1]), demands=demands)
                if len({unit.size for unit in at_cuts.values()}) > 1:
                    bracket = replace(bracket, reason=reason.replace("0.5 %", "0.5 % by mass"))
        return replace(
            bracket,
            low=low,
            high=high,
            proofs=tuple(end.proof for end in ends if end),
            curtailed=cuts,
            quantity=parameter.plan_field,
            plan_exact=planned.verdict.plan_exact if planned else None,
            scope=tuple(shown.verdict.scope if shown else ()),
            assumptions=tuple(shown.verdict.assumptions if shown else ()),
        )
