"""Asks SCIP alone whether settings that strategy 4 pruned are really infeasible."""

import gzip
import json
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from certgas.model.instance import Instance, LogicRow
from certgas.paper import solve_with_scip
from certgas.support.deadline import Deadline


def _lines(proof: Path) -> Iterator[dict[str, Any]]:
    with gzip.open(proof) as stream:
        yield from map(json.loads, stream)


def sample_prunes(proofs: Sequence[Path], size: int) -> list[tuple[Path, int, dict[str, int]]]:
    """A seeded sample of all prunes: for each its proof, SCIP's node number and the setting."""
    prunes = [
        (proof, line["node"], line["setting"])
        for proof in proofs
        for line in _lines(proof)
        if line.get("step") == "comparison"
    ]
    chosen = random.Random(0).sample(range(len(prunes)), min(size, len(prunes)))
    return [prunes[position] for position in sorted(chosen)]


def _fixed(instance: Instance, setting: dict[str, int]) -> Instance:
    position = {switch.id: s for s, switch in enumerate(instance.switches)}
    rows = [
        LogicRow({position[name]: Fraction(-1 if int(on) else 1)}, Fraction(-int(on)))
        for name, on in setting.items()
    ]
    return replace(instance, logic=(*instance.logic, *rows))


def second_opinion(proof: Path, setting: dict[str, int], seconds: float) -> str:
    """``infeasible``, ``feasible`` or ``undecided``, says plain SCIP."""
    instance = _fixed(Instance.from_json(next(_lines(proof))["instance"]), setting)
    with TemporaryDirectory() as folder:
        deadline = Deadline(seconds, time.process_time)
        outcome = solve_with_scip(instance, Path(folder) / "none.jsonl", deadline, strategy=1)
    if outcome.cost is not None:
        return "feasible"
    return "infeasible" if outcome.status == "infeasible" else "undecided"
