"""The results of `validate`, `capacity` and `shortfall` in words."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from certgas.cli.brevity import bottleneck_of, main_assumptions
from certgas.cli.output import describe_list, paragraphs
from certgas.commands.batch.results import Bracket, Brackets, Decision, Validation
from certgas.results.units import Unit
from certgas.study.questions.outages import case_name
from certgas.support.rationals import rational_text, to_digits
from certgas.support.wording import counted, listing, table

MOST_ROWS = 40
"""A longer table leaves out the feasible nominations, or the outages that cut nothing."""
MOST_COLUMNS = 8
"""With more nominations, the table of outages lists those that fail."""


def describe_validation(validation: Validation) -> list[str]:
    decisions = validation.decisions
    tally = ", ".join(f"{count:,} {status}" for status, count in validation.counts.items() if count)
    outages = any(decision.outage is not None for decision in decisions)
    lines = [f"{counted(len(decisions), 'case' if outages else 'nomination')}: {tally}.", ""]
    lines += [*_outage_table(decisions), ""] if outages else []
    lines += _reasons([d for d in decisions if d.status == "undecided" or not outages])
    lines += _bottlenecks([d for d in decisions if d.status == "infeasible"])
    if settled := [d for d in decisions if d.status in ("feasible", "infeasible")]:
        resumed = sum(d.resumed for d in settled)
        earlier = f" ({resumed:,} from an earlier run)" if resumed else ""
        lines.append(f"Checked {counted(len(settled), 'proof')}{earlier} in {validation.proofs}")
    if checks := [(d.model_check, name_of(d)) for d in decisions if d.model_check]:
        check, name = max(checks, key=lambda pair: abs(pair[0].difference))
        lines += paragraphs(replace(check, node=f"{check.node} in {name}").sentence())
    return lines + _closing_lines(decisions, validation.interrupted)


def _bottlenecks(failing: Sequence[Decision]) -> list[str]:
    sentences, unexplained = [], 0
    for rank, each in enumerate(failing):
        words = bottleneck_of(each.proof, rank) if each.proof else ""
        unexplained += not words
        member = f"The member in {each.table} fails. " if each.table else ""
        if words or (member and rank < MOST_ROWS):
            sentences.append(f"{name_of(each)}: {member}{words}".strip())
    if unexplained:
        rest = counted(unexplained, "other") if sentences else "each"
        sentences.append(f"`certgas explain PROOF` shows why, for {rest}.")
    lines = paragraphs(*sentences, bullet="  - ")
    caveats = {caveat for each in failing if (caveat := each.reason.partition(", ")[2])}
    lines += paragraphs(*(f"Infeasibility is proved {caveat}." for caveat in sorted(caveats)))
    return ["Bottlenecks:", *lines, ""] if lines else []


def _reasons(decisions: Sequence[Decision]) -> list[str]:
    shown = list(decisions)
    if len(shown) > MOST_ROWS:
        shown = [d for d in shown if d.status != "feasible" and (d.proof or d.status == "error")]
    elsewhere = {"error": "see the message above", "infeasible": "see its bottleneck below"}
    rows = [(name_of(d), d.status, elsewhere.get(d.status, d.reason)) for d in shown]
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
    brackets = shown = result.brackets
    outages = any(each.outage is not None for each in brackets)
    if outages and len(brackets) > MOST_ROWS:
        shown = tuple(each for each in brackets if each.outage is None or each.high != 0)
    keys = ["Nomination", *["Outage"] * outages]

    def case(each: Bracket) -> list[str]:
        return [each.nomination, each.outage or "(none)"][: len(keys)]

    unit = _shared(each.unit for each in brackets if each.proofs)
    rows = [(*case(b), *ends_text(b, with_unit=unit is None), _remark(b)) for b in shown]
    lines = [_title(brackets) + (f", in {unit.symbol}:" if unit and unit.name else ":"), ""]
    lines += table([(*keys, "At least", "At most", ""), *rows], right=[len(keys), len(keys) + 1])
    if spared := len(brackets) - len(shown):
        lines.append(f"In the other {counted(spared, 'case')}, nothing need be cut.")
    unit = _shared(own for each in brackets for own in each.cut_units.values())
    if cuts := [
        (*case(each), node, figure if unit else own.amount(figure))
        for each in brackets
        for node, own in each.cut_units.items()
        for figure in [rational_text(to_digits(each.in_unit.curtailed[node], 4, math.ceil))]
    ]:
        header = *keys, "Node", unit.heading("Cut") if unit else "Cut"
        lines += ["", *table([header, *cuts], right=[len(keys) + 1])]
        lines.append("The total is proved. Another way to share it out may work too.")
    lines.append("")
    if count := sum(len(each.proofs) + bool(each.nominated_proof) for each in brackets):
        lines.append(f"Checked {counted(count, 'proof')} in {result.proofs}")
    return lines + _closing_lines(brackets, result.interrupted)


def _title(brackets: Sequence[Bracket]) -> str:
    first = brackets[0]
    if first.curtailed is not None:
        return "The least total offtake that must be cut"
    plain = dict.fromkeys(b.quantity for b in brackets if b.quantity and not b.is_firm)
    if first.at is None:
        usual, firm = "largest factor on all fixed flows", "largest factor on flows and bookings"
    else:
        usual = f"largest {' or '.join(map(str, plain)) or 'flow'} at {first.at}"
        firm = f"firm capacity at {first.at}"
    if not any(each.is_firm for each in brackets):
        return f"The {usual}"
    return f"The {usual}, or with `any` the {firm}" if plain else f"The {firm}"


def _shared(units: Iterable[Unit]) -> Unit | None:
    """The unit for a heading, unless the figures below it have several."""
    by_name = {unit.name: unit for unit in units} or {"": Unit("")}
    return None if len(by_name) > 1 else by_name.popitem()[1]


def ends_text(bracket: Bracket, with_unit: bool) -> list[str]:
    unit, own = bracket.unit if with_unit else Unit(""), bracket.in_unit
    return ["-" if end is None else unit.amount(rational_text(end)) for end in (own.low, own.high)]


def _remark(bracket: Bracket) -> str:
    if bracket.status == "error":
        return "error: see the message above"
    return bracket.reason if bracket.status == "settled" else f"undecided: {bracket.reason}"


def name_of(answer: Decision | Bracket) -> str:
    return case_name(answer.nomination, answer.outage)


def _closing_lines(answers: Sequence[Decision | Bracket], interrupted: bool) -> list[str]:
    """Say how exact the plans are, how to go on with open answers, and what all assume."""
    lines = []
    if approximate := [name_of(each) for each in answers if each.plan_exact is False]:
        lines.append(f"The plan is approximate, to a relative 1e-9, for {listing(approximate)}.")
    elif any(each.plan_exact for each in answers):
        lines.append(
            "For each plan it is proved that the model has an operating point within all limits."
        )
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
            "Others differ by nomination. `certgas check --verbose` prints all those of a proof."
        )
    assumptions = main_assumptions(assumptions)
    return lines + describe_list("Scope", scope) + describe_list("Assumptions", assumptions)


def _common(lists: Sequence[Sequence[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in other for other in lists)]
