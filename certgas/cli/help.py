"""A command whose help lists the everyday options apart from the experts'."""

from collections.abc import Callable
from typing import Any

import click

EXPERT_OPTIONS = frozenset(
    {"compressibility", "encoding", "flow_unit", "max_ratio", "physics", "relax"}
    | {"clock", "engine", "scheduler", "strategy", "as_json", "as_of", "exact", "expect", "leaves"}
    | {"pressure_max", "pressure_min", "roughness"}
)


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Everyday options": [], "Expert options": []}
        everyday, expert = groups.values()
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                (expert if parameter.name in EXPERT_OPTIONS else everyday).append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def command(callback: Callable[..., Any]) -> GroupedCommand:
    return click.command(cls=GroupedCommand)(callback)
