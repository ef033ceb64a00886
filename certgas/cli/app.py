"""The table of commands, and the one place where errors become messages and exit statuses."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import click

from certgas.cli.output import print_error
from certgas.support.errors import (
    CertgasError,
    InputError,
    InputWarning,
    Stopped,
    full_disk_explained,
)
from certgas.support.interrupts import hold_signals
from certgas.support.version import VERSION

COMMANDS = {
    "demo": ("solve", "Solve the bundled example and check its proof."),
    "solve": ("solve", "Find the cheapest extension, and prove it."),
    "validate": ("batches", "Decide for each nomination whether the network can carry it."),
    "capacity": ("batches", "Find how much more the network can carry."),
    "shortfall": ("batches", "Find where the network is short, and by how much."),
    "sensitivity": ("sensitivity", "Find the overrun of each project that changes the design."),
    "check": ("proofs", "Check proofs in exact arithmetic."),
    "explain": ("proofs", "Say in the input's units why a proof's claim holds."),
    "report": ("proofs", "Write one offline HTML page about a proof."),
    "export": ("proofs", "Write a proof's pressures, flows and candidates as tables."),
    "archive": ("proofs", "Pack proofs and their inputs into a BagIt bag."),
    "audit": ("proofs", "Verify such a bag."),
    "extract": ("proofs", "Write pruned nodes, each as a proof of its own."),
    "convert": ("convert", "Write the instance that input files describe."),
}
"""Each command's module, which is imported only to run it, and its line in the help."""

HANDLE_SIGNALS = {"demo", "solve", "validate", "capacity", "shortfall", "sensitivity"}
"""These commands handle the held signals themselves, to end with what they have proved so far."""

INTERRUPTED = 130


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"certgas.cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMANDS.items()])


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, message="certgas %(version)s")
@click.pass_context
def group(ctx: click.Context) -> None:
    """Find the cheapest extension of a gas network, and prove it.

    Start with `certgas demo`. `certgas COMMAND --help` describes a command.
    """
    if ctx.invoked_subcommand not in HANDLE_SIGNALS:
        hold_signals(False)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        with warnings.catch_warnings(), full_disk_explained():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            with group.make_context("certgas", _expanded(arguments)) as ctx:
                return int(group.invoke(ctx) or 0)
    except click.exceptions.Exit as early:
        return early.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "certgas"
        print_error(f"error: {error.format_message().rstrip('.')}. See `{where} --help`.")
        return 2
    except Stopped as error:
        print_error(f"stopped: {error}")
        return 3
    except CertgasError as error:
        print_error(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print_error("interrupted before there was a checked result.")
        return INTERRUPTED
    except BrokenPipeError:
        print_error("error: standard output was closed.")
        return 1
    except Exception as error:
        if os.environ.get("CERTGAS_TRACEBACK"):
            raise
        print_error(
            f"internal error: {type(error).__name__}: {error}. This is a fault of certgas; "
            "set CERTGAS_TRACEBACK=1 to see where."
        )
        return 1


def _expanded(arguments: Sequence[str]) -> list[str]:
    """Windows' shells leave wildcards and ~ to the program. Brackets are part of a name there."""
    if sys.platform != "win32":
        return list(arguments)
    import glob

    expanded = []
    for argument in arguments:
        if argument.startswith(("~/", "~\\")):
            argument = os.path.expanduser(argument)  # noqa: PTH111 (never raises)
        pattern = argument.replace("[", "[[]")
        matches = glob.glob(pattern, recursive=True) if {*"*?"} & {*argument} else []  # noqa: PTH207
        expanded += sorted(matches) or [argument]
    return expanded


def _show_warning(message: Warning | str, *details: object, **named: object) -> None:
    print_error(f"warning: {message}")
