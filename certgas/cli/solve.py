"""``certgas solve``, and ``certgas demo``, which solves the bundled example."""

import shlex
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import certgas
from certgas.cli.brevity import verbose_option
from certgas.cli.help import command
from certgas.cli.options import flags_for, inputs_argument, json_option, path_option
from certgas.cli.output import say, say_json
from certgas.cli.progress import SearchDisplay
from certgas.cli.solution_text import describe_alternatives, describe_solution, describe_survival
from certgas.commands.solve import SolveKeywords
from certgas.commands.solving.solution import Solution
from certgas.demo import NETWORK
from certgas.support.errors import Stopped
from certgas.support.outputs import require_folder


@command
@inputs_argument
@flags_for(SolveKeywords)
@path_option(
    "--proof",
    "FILE",
    "Where to write the proof.  [default: a new file, named after the first input]",
)
@path_option(
    "--proofs",
    "DIR",
    "The folder for further proofs, from which a later run resumes.  [default: NAME-proofs]",
)
@verbose_option
@json_option
def solve(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Find the cheapest extension that serves every nomination, write its proof, and check it.

    An INPUT is an instance (.json), a matgas file, GasLib files or tables. A folder or zip stands
    for what it holds. Ctrl-C ends the search with a proof of the bounds reached, and the same
    command then goes on from there.

    Exit status: 0 settled (also as infeasible, or within --gap), 1 certgas failed, 2 bad input,
    3 stopped early.
    """
    try:
        return _solve_and_report(inputs, as_json, **options).exit_status
    except Stopped:
        if as_json:
            nothing = dict.fromkeys(("proved", "cost", "lower_bound", "gap", "proof"))
            say_json({"status": "bounded", **nothing, "built": []})
        raise


def _solve_and_report(inputs: tuple[Path, ...], as_json: bool, **options: Any) -> Solution:
    results, display = sys.stdout, SearchDisplay()

    def report(solution: Solution) -> None:
        with display.paused(), redirect_stdout(results):
            if as_json:
                say_json(solution.to_json())
            elif solution.rank in (None, 1):
                say(*describe_solution(solution), *describe_survival(solution))

    with display, redirect_stdout(sys.stderr):
        options |= {"progress": display.update, "on_stage": display.enter, "on_solution": report}
        solution = certgas.solve(*inputs, baseline=not as_json, **options)
    if not as_json:
        say(*describe_alternatives(solution))
    return solution


@command
@path_option("--out", "DIR", "The folder for demo.jsonl.gz.  [default: .]", default=".")
@verbose_option
@json_option
def demo(out: Path, as_json: bool) -> int:
    """Solve the bundled example, an invented regional network, and check its proof."""
    require_folder(out)
    if not as_json:
        say(
            "Fenmarch, an invented network, must carry a winter peak and a summer day.",
            "Which of its candidate pipes should be built?",
            "",
        )
    solution = _solve_and_report((NETWORK,), as_json, proof=out / "demo.jsonl.gz")
    if not as_json:
        proof = shlex.quote(str(solution.proof))
        say(
            "",
            f"The input is the tables in {NETWORK}. Try next:",
            f"  certgas-check {proof}",
            f"  certgas explain {proof}",
            f"  certgas report {proof} --out demo.html",
        )
    return solution.exit_status
