"""What the terminal leaves out so that the answer stands out, unless `--verbose` is given."""

from collections.abc import Sequence
from pathlib import Path

import click

from certgas.support.wording import counted

MOST_ASSUMPTIONS = 2
"""The first ones state the physics. One that is a guess about the inputs is a warning as well."""
MOST_BOTTLENECKS = 5
LARGEST_EXPLAINED = 2_000_000
"""Naming a bottleneck reads the proof once more, which takes seconds from about so many bytes."""


def _remember(ctx: click.Context, _: click.Parameter, value: bool) -> None:
    ctx.meta[__name__] = value


verbose_option = click.option(
    "--verbose",
    "-v",
    is_flag=True,
    expose_value=False,
    callback=_remember,
    help="Print every assumption and detail.",
)


def is_verbose() -> bool:
    ctx = click.get_current_context(silent=True)
    return bool(ctx and ctx.meta.get(__name__))


def main_assumptions(assumptions: Sequence[str]) -> list[str]:
    more = len(assumptions) - MOST_ASSUMPTIONS
    if is_verbose() or more <= 1:
        return list(assumptions)
    return [
        *assumptions[:MOST_ASSUMPTIONS],
        f"--verbose prints {counted(more, 'more assumption')}.",
    ]


def bottleneck_of(proof: Path, rank: int = 0) -> str:
    """The main reason for a refutation, if it is among the first and quick to find."""
    from certgas.explanation.explaining import bottleneck

    is_quick = rank < MOST_BOTTLENECKS and proof.stat().st_size <= LARGEST_EXPLAINED
    return bottleneck(proof) if is_quick or is_verbose() else ""
