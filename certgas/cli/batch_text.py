"""The results of `validate`, `capacity` and `shortfall` in words."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from certgas.cli.output import describe_list, paragraphs
from certgas.commands.batch.results import Bracket, Brackets, Decision, Validation
from certgas.study.questions.outages import case_name
from certgas.support.rationals import rational_text, to_digits
from certgas.support.wording import counted, listing, table

MOST_ROWS = 40
"""A longer table leaves out the feasible nominations."""
MOST_EXPLAINED = 3
MOST_COLUMNS = 8
"""With more nominations, the table of outages lists those that fail."""


def describe_validation(validation: Validation) -> list[str]:
    decisions = validation.decisions
    tally = ", ".join(f"{count:,} {status}" for status, count in validation.counts.items() if count)
    outages = any(decision.outage is not None for decision in decisions)
    lines = [f"{counted(len(decisions), 'case' if outages else 'nomination')}: {tally}."]
    if settled := [d for d in decisions if d.status in ("feasible", "infeasible")]:
        resumed = sum(d.resumed for d in settled)
        earlier = f" ({resumed:,} from an earlier run)" if resumed else ""
        lines.append(f"Checked {counted(len(settled), 'proof')}{earlier} in {validation.proofs}")
    if checks := [(d.model_check, name_of(d)) for d in decisions if d.model_check]:
        check, name = max(checks, key=lambda pair: abs(pair[0].difference))
        lines += paragraphs(replace(check, node=f"{check.node} in {name}").sentence())
    lines += _counterexamples(failing) if (failing := [d for d in decisions if d.table]) else []
    lines += _closing_lines(decisions, validation.interrupted)
    if not outages:
        return [*_reasons(decisions), *lines]
    undecided = [d for d in decisions if d.status == "undecided"]
    return [*_reasons(undecided), *lines, "", *_outage_table(decisions)]


def _counterexamples(failing: Sequence[Decision]) -> list[str]:
    """Only the first few are explained, since each may take a search for a certificate."""
    from certgas.explanation.explaining import bottleneck

    sentences = [
        f"The member of {name_of(d)} in {d.table} fails. {bottleneck(d.proof or '')}".strip()
        for d in failing[:MOST_EXPLAINED]
    ]
    if rest := failing[MOST_EXPLAINED:]:
        sentences.append(f"Beside the proofs are {counted(len(rest), 'more counterexample')}.")
    return paragraphs(*sentences)


def _reasons(decisions: Sequence[Decision]) -> list[str]:
    shown = list(decisions)
    if len(shown) > MOST_ROWS:
        shown = [d for d in shown if d.status != "feasible" and (d.proof or d.status == "error")]
    rows = [
        (name_of(d), d.status, "see the message above" if d.status == "error" else d.reason)
        for d in shown
    ]
    return [*table([("Nomination", "Status", "Reason"), *rows]), ""] if rows else []


def _outage_table(decisions: Sequence[Decision]) -> list[str]:
    by_outage: dict[str | None, list[Decision]] = {}
    for decision in decisions:
        by_outage.setdefault(decision.outage, []).append(decision)
    nominations = [decision.nomination for decision in by_outage[None]]
    wide = len(nominations) <= MOST_COLUMNS
    rows = [("Outage", *(nominations if wide else ("Feasible", "The others")))]
    for outage, row in by_outage.items():
        others = [f"{d.nomination} ({d.status})" for d in row if d.status != "feasible"]
        counts = f"{len(row) - len(others):,} of {len(row):,}", listing(others, most=3)
        rows.append((outage or "(none)", *([d.status for d in row] if wide else counts)))
    return table(rows)


def describe_brackets(result: Brackets) -> list[str]:
    brackets = result.brackets
    rows = [(b.nomination, end_text(b.low), end_text(b.high), _remark(b)) for b in brackets]
    lines = table([("Nomination", "At least", "At most", ""), *rows], right=[1, 2])
    if cuts := [
        (each.nomination, node, rational_text(to_digits(cut, 4)))
        for each in brackets
        for node, cut in (each.curtailed or {}).items()
    ]:
        lines += ["", *table([("Nomination", "Node", "Cut, kg/s"), *cuts], right=[2])]
        lines.append("The total is proved. Another way to share it out may work too.")
    lines.append("")
    if count := sum(len(each.proofs) + bool(each.nominated_proof) for each in brackets):
        lines.append(f"Checked {counted(count, 'proof')} in {result.proofs}")
    return lines + _closing_lines(brackets, result.interrupted)


def end_text(value: Fraction | None) -> str:
    return "-" if value is None else rational_text(value)


def _remark(bracket: Bracket) -> str:
    if bracket.status == "error":
        return "error: see the message above"
    return bracket.reason if bracket.status == "settled" else f"undecided: {bracket.reason}"


def name_of(answer: Decision | Bracket) -> str:
    return case_name(answer.nomination, answer.outage if isinstance(answer, Decision) else None)


def _closing_lines(answers: Sequence[Decision | Bracket], interrupted: bool) -> list[str]:
    """Say how exact the plans are, how to go on with open answers, and what all assume."""
    lines = []
    if approximate := [name_of(each) for each in answers if each.plan_exact is False]:
        lines.append(f"The plan is approximate, to a relative 1e-9, for {listing(approximate)}.")
    elif any(each.plan_exact for each in answers):
        lines.append("Each plan is exact: an operating point that obeys every law exists.")
    if any(each.status == "undecided" for each in answers):
        more = "" if interrupted else " with a longer --time-limit"
        lines.append(f"To go on with the undecided ones, run the same command again{more}.")
    proved = [each for each in answers if each.scope]
    if not proved:
        return lines
    scope = _common([each.scope[1:] for each in proved])
    assumptions = _common([each.assumptions for each in proved])
    if any(len(each.assumptions) > len(assumptions) for each in proved):
        assumptions.append(
            "Others differ by nomination. `certgas check` prints all those of a proof."
        )
    return lines + describe_list("Scope", scope) + describe_list("Assumptions", assumptions)


def _common(lists: Sequence[Sequence[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in other for other in lists)]
