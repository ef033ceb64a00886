"""Running `capacity` or `shortfall`, and their brackets in words."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from certgas.cli.batches import closing_lines, reporting
from certgas.cli.output import say
from certgas.commands.batch.results import Bracket, Brackets
from certgas.support.rationals import rational_text, to_digits
from certgas.support.wording import counted, table


def bracket_and_report(
    ask: Callable[..., Brackets],
    title: str,
    inputs: tuple[Path, ...],
    as_json: bool,
    options: dict[str, Any],
) -> int:
    with reporting(as_json, options["scheduler"]) as (display, progress):

        def on_step(each: Bracket) -> None:
            display.meanwhile(f"{each.nomination}: {_end(each.low)} to {_end(each.high)}")

        result = ask(*inputs, progress=progress, on_step=on_step, **options)
    if not as_json:
        say(title, "", *_summary(result))
    return result.exit_status


def _summary(result: Brackets) -> list[str]:
    brackets = result.brackets
    rows = [(b.nomination, _end(b.low), _end(b.high), _remark(b)) for b in brackets]
    lines = table([("Nomination", "At least", "At most", ""), *rows], right=[1, 2])
    if cuts := [
        (each.nomination, node, rational_text(to_digits(cut, 4)))
        for each in brackets
        for node, cut in (each.curtailed or {}).items()
    ]:
        lines += ["", *table([("Nomination", "Node", "Cut, kg/s"), *cuts], right=[2])]
        lines.append("The total is proved. Another way to share it out may work too.")
    lines.append("")
    if count := sum(len(each.proofs) for each in brackets):
        lines.append(f"Checked {counted(count, 'proof')} in {result.proofs}")
    return lines + closing_lines(brackets, result.interrupted)


def _end(value: Fraction | None) -> str:
    return "-" if value is None else rational_text(value)


def _remark(bracket: Bracket) -> str:
    if bracket.status == "error":
        return "error: see the message above"
    return bracket.reason if bracket.status == "settled" else f"undecided: {bracket.reason}"
