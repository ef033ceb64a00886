"""Arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from certgas.options.keywords import options_in
from certgas.options.option import flag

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


def path_option(name: str, metavar: str, help: str, **more: Any) -> Callable[[Callback], Callback]:
    return click.option(name, metavar=metavar, type=PATH, help=help, **more)


inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object a line, and nothing else."
)
