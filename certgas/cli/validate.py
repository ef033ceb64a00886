"""``certgas validate``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from certgas.cli.batches import closing_lines, name_of, proofs_option, reporting
from certgas.cli.options import PATH, flags_for, inputs_argument, json_option
from certgas.cli.output import say, width
from certgas.commands.batch.results import Decision, Validation
from certgas.commands.validate import ValidateKeywords, validate
from certgas.formats.sources import input_files
from certgas.support.targets import require_folder, require_writable
from certgas.support.wording import counted, listing, table, wrapped

MOST_ROWS = 40
"""A longer table leaves out the feasible nominations."""
MOST_COLUMNS = 8
"""With more nominations, the table of outages lists those that fail."""


@click.command()
@inputs_argument
@flags_for(ValidateKeywords)
@proofs_option
@json_option
@click.option("--csv", metavar="FILE", type=PATH, help="Also write the table as CSV.")
def command(inputs: tuple[Path, ...], csv: Path | None, as_json: bool, **options: Any) -> int:
    """Decide for each nomination whether the network can carry it, with one proof each.

    Run it again to resume: a proof that is already in the folder is checked, and kept if it
    settles the same instance.

    Exit status: 0 all settled, 1 certgas failed, 2 some input is bad, 3 some are undecided.
    """
    if csv:
        if csv.parent == options["proofs"]:
            require_folder(csv.parent)
        require_writable(csv, input_files(*inputs, *filter(None, [options["candidates"]])))
    with reporting(as_json, options["scheduler"]) as (_, progress):
        validation = validate(*inputs, progress=progress, **options)
    if csv:
        validation.write_csv(csv)
    if not as_json:
        say(*_summary(validation))
    return validation.exit_status


def _summary(validation: Validation) -> list[str]:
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
        lines += wrapped(replace(check, node=f"{check.node} in {name}").sentence(), "", width())
    lines += closing_lines(decisions, validation.interrupted)
    if not outages:
        return [*_reasons(decisions), *lines]
    undecided = [d for d in decisions if d.status == "undecided"]
    return [*_reasons(undecided), *lines, "", *_outage_table(decisions)]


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
