"""``certgas sensitivity``, and its result in words."""

from pathlib import Path
from typing import Any

import certgas
from certgas.cli.batches import batch_flags, reporting, require_table
from certgas.cli.brevity import main_assumptions
from certgas.cli.help import command
from certgas.cli.output import describe_list, paragraphs, print_error, say, width
from certgas.cli.progress import search_text
from certgas.cli.solution_text import headline
from certgas.commands.batch.results import Overrun
from certgas.commands.overruns.results import Sensitivity
from certgas.commands.sensitivity import SensitivityKeywords
from certgas.results.overruns import overrun_text, share_text
from certgas.results.question_phrases import bound_caveat
from certgas.results.units import Units
from certgas.support.rationals import rational_text
from certgas.support.wording import counted, gathered, listing, table, wrapped

_NARROWEST = 30


@command
@batch_flags(SensitivityKeywords)
def sensitivity(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Find, for each project of the cheapest design, the overrun at which another design wins.

    One price rises at a time. The design that wins drops the project, or with --discount-rate may
    build it later. Run it again to resume.

    Exit status: 0 all settled, 1 certgas failed, 2 bad input, 3 some are undecided.
    """
    require_table(csv, inputs, options)
    with reporting(as_json, options["scheduler"]) as (display, progress):
        options["on_search"] = lambda reached: display.meanwhile(search_text(reached))
        result = certgas.sensitivity(*inputs, progress=progress, **options)
    if csv:
        result.write_csv(csv)
    if not as_json:
        say(*_describe(result))
    elif not result.overruns:
        print_error(
            f"{headline(result.cheapest, False)} {_why_none(result)} See {result.cheapest.proof}"
        )
    return result.exit_status


def _describe(result: Sensitivity) -> list[str]:
    cheapest, overruns = result.cheapest, result.overruns
    lines = paragraphs(headline(cheapest, False), *cheapest.doubts, *_weakest(result))
    lines += ["", *_table(result)] if overruns else [_why_none(result)]
    count = 1 + sum(len(each.proofs) for each in overruns)
    lines += ["", f"Checked {counted(count, 'proof')} in {result.proofs}"]
    if result.exit_status == 3:
        more = "" if result.interrupted else " with a longer --time-limit"
        lines.append(f"To go on, run the same command again{more}.")
    assumed = gathered(cheapest.verdict.assumptions, cheapest.instance.nominations)
    scope = describe_list("Scope", cheapest.verdict.scope)
    return [*lines, *scope, *describe_list("Assumptions", main_assumptions(assumed))]


def _weakest(result: Sensitivity) -> list[str]:
    """The overrun that is least for its price, and that of the dearest project."""
    known = [each for each in result.overruns if each.overrun is not None]
    money, dearest = Units(result.cheapest.instance).cost, sorted(known, key=lambda e: -e.price)
    parts = {
        f"{money.amount(overrun_text(each.at_least, each.overrun))} on {each.id} "
        f"(price {rational_text(each.price)})": None
        for each in (*known[:1], *dearest[:1])
    }
    return [f"Another design wins beyond an overrun of {', or of '.join(parts)}."] * bool(parts)


def _why_none(result: Sensitivity) -> str:
    if result.cheapest.cost is None:
        return "Without a design, there is no project that could overrun."
    return "It builds nothing, so there is no project that could overrun."


def _table(result: Sensitivity) -> list[str]:
    instance, overruns = result.cheapest.instance, result.overruns
    money = Units(instance).cost.heading
    header = "Project", money("Price"), money("Overrun"), "Share, %", "The design that then wins"
    rows = [
        (
            each.id + f" in {each.year}" * (each.year is not None),
            rational_text(each.price),
            overrun_text(each.at_least, each.overrun),
            share_text(each.price, each.at_least, each.overrun),
            _outcome(result, each),
        )
        for each in overruns
    ]
    notes = ["One price rises at a time. At a larger overrun, yet another design may win."]
    if instance.options.discount_rate:
        notes.append("Prices and overruns are those of the year of building, and not discounted.")
    if any(each.at_least != each.overrun for each in overruns):
        notes.append("Where a search has left a gap, the overrun is proved to lie in the range.")
    if warned := [each.id for each in overruns if each.model_check and each.model_check.warning]:
        notes.append(
            f"For {listing(warned)}, the model check warns that the design that wins may not work "
            "in practice. Try --friction colebrook or --margin."
        )
    if caveat := bound_caveat(instance, result.cheapest.friction_excess):
        notes.append(f"Each overrun is proved {caveat}.")
    # The last column can be long, so it is wrapped by itself.
    figures = table((row[:-1] for row in (header, *rows)), right=[1, 2, 3])
    most = width()
    lines = [
        line
        for start, row in zip(figures, (header, *rows), strict=True)
        for line in wrapped(row[-1], f"{start}  ", most and max(most, len(start) + _NARROWEST))
    ]
    return [*lines, "", *paragraphs(" ".join(notes))]


def _outcome(result: Sensitivity, overrun: Overrun) -> str:
    if overrun.status == "error":
        return "error: see the message above"
    if overrun.status == "undecided":
        return f"{result.changes(overrun) or 'none found yet'} (undecided: {overrun.reason})"
    return result.changes(overrun) or f"none: {overrun.reason.partition(',')[0]}"
