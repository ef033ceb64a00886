"""Arguments and options that several commands share."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from certgas.options.keywords import options_in
from certgas.options.option import flag
from certgas.options.readers import ReaderKeywords
from certgas.support.errors import InputError
from certgas.support.targets import PROOF_ENDINGS, proofs_in

_INPUT_SUFFIXES = ".m .net .scn .cdf .cs .xml .csv .tsv .txt .xlsx .xlsm .zip"

Callback = TypeVar("Callback", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)
"""click does not check paths, since the code that opens one can better say what is wrong."""


def flags_for(keywords: type) -> Callable[[Callback], Callback]:
    """Add a flag for each option that this TypedDict of keywords names."""

    def decorate(callback: Callback) -> Callback:
        for name, option in reversed(options_in(keywords).items()):
            kind = option.flag_type
            callback = click.option(
                flag(name),
                type=click.Choice(kind) if isinstance(kind, tuple) else kind,
                metavar=option.metavar or None,
                multiple=option.is_repeatable,
                help=option.help,
            )(callback)
        return callback

    return decorate


def against_option(help: str, required: bool = False) -> Callable[[Callback], Callback]:
    """Add --against, and the readers' options that a proof must have been made with."""
    add = click.option(
        "--against", metavar="INPUT...", multiple=True, required=required, type=PATH, help=help
    )
    return lambda callback: add(flags_for(ReaderKeywords)(callback))


def proofs_and_inputs(
    paths: Sequence[Path], against: Sequence[Path], is_proof: Callable[[Path], bool]
) -> tuple[list[Path], list[Path]]:
    """Tell them apart, as `--against a.net b.scn` leaves b.scn among the arguments."""
    proofs = [path for path in paths if not against or is_proof(path)] or [paths[0]]
    return proofs, [*against, *(path for path in paths if path not in proofs)]


def is_input(path: Path) -> bool:
    return path.suffix.lower() in _INPUT_SUFFIXES.split() or os.path.isdir(path)  # noqa: PTH112


def is_proof(path: Path) -> bool:
    """A file is told by its ending. A folder counts if it holds proofs, or holds no input."""
    if not os.path.isdir(path):  # noqa: PTH112 (never raises)
        return path.name.lower().endswith(PROOF_ENDINGS)
    from certgas.formats.sources import input_files

    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return not input_files(path)
    return bool(proofs_in(path))


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the absent flags. ``--relax ""`` stays, and demands that nothing be relaxed."""
    return {name: value for name, value in options.items() if value not in (None, ())}


exact_option = click.option(
    "--exact", is_flag=True, help="Reject a plan that only holds within a tolerance."
)

inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)

proofs_argument = click.argument("proofs", metavar="PROOF...", nargs=-1, required=True, type=PATH)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object a line, and nothing else."
)
