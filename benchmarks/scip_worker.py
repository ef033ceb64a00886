"""One run of SCIP on one case, as a process. It prints what ``certgas solve --json`` would."""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path

from benchmarks.cases import Case
from benchmarks.directions import DirectedModel
from certgas.paper import solve_with_scip
from certgas.paper.model import NetworkModel
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from certgas.support.rationals import rational_text

_TUNED = {"heuristics/mpec/freq": -1, "separating/aggregation/freq": -1}
"""SCIP's statistics show that these two take most of its time at the root of such models."""


def _text(value: Fraction | None) -> str | None:
    return None if value is None else rational_text(value)


def main(path: str, proof: str, limit: str, variant: str) -> None:
    """`variant` is the number of a strategy, or ``directions`` or ``tuned``."""
    deadline = Deadline(float(limit), time.process_time)
    model, strategy = (NetworkModel, int(variant)) if variant.isdigit() else (DirectedModel, 1)
    parameters = _TUNED if variant == "tuned" else None
    case = Case.at(Path(path))
    instance = load(*case.inputs, compressibility=case.compressibility)
    start = time.process_time()
    outcome = solve_with_scip(
        instance, Path(proof), deadline, strategy, model=model, parameters=parameters
    )
    solved = time.process_time()
    seconds = {"solve": solved - start}
    if strategy == 4:
        from certgas.proof.reading import check_file

        verdict = check_file(proof, expect="prunes")
        if not verdict.verified:
            sys.exit(f"The checker rejects {proof}: {verdict.reason}")
        seconds["check"] = time.process_time() - solved
    answer = {
        "status": outcome.status,
        "cost": _text(outcome.cost),
        "lower_bound": _text(outcome.lower_bound),
        "nodes": outcome.nodes,
        "counts": outcome.counts,
        "seconds": seconds,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
