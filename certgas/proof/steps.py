"""Spells the steps of a proof (SPEC §5). No other module writes a step.

The steps are joined as text: the tree has millions, and no name in it needs an escape.
"""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from certgas.proof.grid import UNIT, on_grid
from certgas.support.rationals import rational_text

derived = "r{}".format

MOST_PATTERNS = 256
"""The checker allows this many patterns of switches for one link (SPEC §8)."""

Fact = str | tuple[str, int]
LAW = {1: "law_upper", -1: "law_lower"}
"""By sign, the fact that bounds sign · (π_from − γ π_to − α q) from above."""

TREE = f'{{"step":"tree","unit":{UNIT}}}\n'
CONTRADICTION = '"contradiction":true'


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def range_row(position: int, squared: bool) -> Fact:
    return "squared" if squared else "range", position


def bound(variable: str, upper: bool, value: float) -> str:
    return f'"{"upper" if upper else "lower"}":["{variable}",{on_grid(value)}]'


def inequality(name: str, terms: Mapping[str, int], at_most: int) -> str:
    return f'"row":"{name}","terms":{_integers(terms)},"at_most":{at_most}'


def row_sum(
    rows: Mapping[str, int], over: int | None = None, fact: Fact | None = None, times: int = 1
) -> str:
    text = f'"rows":{_integers(rows)}' + ("" if over is None else f',"over":{over}')
    return text if fact is None else f'{text},"fact":{compact(fact)},"times":{times}'


def pipes(total_flow: str, drop: str, rows: Sequence[int]) -> str:
    """Name a link. `rows` are derived rows that rule out some patterns of its switches."""
    ruled = f',"rows":{compact([derived(number) for number in rows])}' if rows else ""
    return f'"link":["{total_flow}","{drop}"]{ruled}'


def square(node: int) -> str:
    return f'"pressure":{node}'


def define(name: str, form: Mapping[str, Fraction]) -> str:
    terms = compact({variable: rational_text(c) for variable, c in form.items()})
    return f'{{"step":"define","name":"{name}","terms":{terms}}}\n'


def branch(variable: str, at: int | None) -> str:
    where = "" if at is None else f',"at":{at}'
    return f'{{"step":"branch","variable":"{variable}"{where}}}\n'


def combine(total: str, conclusion: str) -> str:
    return f'{{"step":"combine",{total},{conclusion}}}\n'


def curve(link: str, conclusion: str) -> str:
    return f'{{"step":"curve",{link},{conclusion}}}\n'


def switched(arc: int, on: str, off: str, conclusion: str) -> str:
    """`on` and `off` are the sums for the two cases. The bounds alone settle an empty one."""
    cases = (f'"on":{{{on}}},' if on else "") + (f'"off":{{{off}}},' if off else "")
    return f'{{"step":"switched","arc":{arc},{cases}{conclusion}}}\n'


def comparison(certificate: Mapping[str, Any], row: str | None = None) -> str:
    """A certificate that becomes a row of that name, or else closes its node."""
    conclusion = {"contradiction": True} if row is None else {"row": row}
    return compact({"step": "comparison", **certificate, **conclusion}) + "\n"


def _integers(table: Mapping[str, int]) -> str:
    return "{" + ",".join([f'"{name}":{value}' for name, value in table.items()]) + "}"
