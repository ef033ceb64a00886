"""``certgas solve``."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from certgas.cli.alternatives_text import describe_alternatives, describe_survival
from certgas.cli.options import PATH, flags_for, inputs_argument, json_option
from certgas.cli.output import say, say_json
from certgas.cli.progress import SearchDisplay
from certgas.cli.solution_text import describe_solution
from certgas.commands.solve import SolveKeywords, solve
from certgas.commands.solving.solution import Solution
from certgas.support.errors import Stopped


@click.command()
@inputs_argument
@flags_for(SolveKeywords)
@click.option(
    "--proof",
    metavar="FILE",
    type=PATH,
    help="Where to write the proof.  [default: a new file, named after the first input]",
)
@click.option(
    "--proofs",
    metavar="DIR",
    type=PATH,
    help="The folder for further proofs, from which a later run resumes.  [default: NAME-proofs]",
)
@json_option
def command(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the cheapest extension that serves every nomination, write its proof, and check it.

    An INPUT is an instance (.json), a matgas file, GasLib files or tables. A folder or zip stands
    for what it holds. Ctrl-C ends the search with a proof of the bounds reached.

    Exit status: 0 settled (also as infeasible), 1 certgas failed, 2 bad input, 3 stopped early.
    """
    try:
        return solve_and_report(inputs, as_json, **options).exit_status
    except Stopped:
        if as_json:
            nothing = dict.fromkeys(("proved", "cost", "lower_bound", "proof"))
            say_json({"status": "bounded", **nothing, "built": []})
        raise


def solve_and_report(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> Solution:
    results, display = sys.stdout, SearchDisplay()

    def report(solution: Solution) -> None:
        with display.paused(), redirect_stdout(results):
            if as_json:
                say_json(solution.to_json())
            elif solution.rank in (None, 1):
                say(*describe_solution(solution), *describe_survival(solution))

    with display, redirect_stdout(sys.stderr):
        options |= {"progress": display.update, "on_stage": display.enter, "on_solution": report}
        solution = solve(*inputs, baseline=not as_json, **options)
    if not as_json:
        say(*describe_alternatives(solution))
    return solution
