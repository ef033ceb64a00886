"""What both reports share: means, Markdown tables, and the search for answers that conflict."""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean

from benchmarks.results import SOLVERS, Result
from certgas.support.errors import InputError

_PRINTED = 1e-3
"""Expected values are given to this precision."""
_ROUNDING = 1e-6
"""SCIP's bounds are floating-point numbers, good to about this share of their size."""


def shifted_mean(values: Iterable[float], shift: float) -> float:
    """The geometric mean of the values plus `shift`, less `shift`: small values weigh little."""
    return geometric_mean(value + shift for value in values) - shift


def by_solver(results: Iterable[Result]) -> dict[str, dict[str, Result]]:
    """Each solver's results by case, with the solvers in their usual order."""
    grouped: dict[str, dict[str, Result]] = {solver: {} for solver in SOLVERS}
    for result in results:
        grouped[result.solver][result.case] = result
    return {solver: cases for solver, cases in grouped.items() if cases}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def amount(text: str | None) -> str:
    return "–" if text is None else f"{float(Fraction(text)):.3f}"


def read_expected(path: Path) -> dict[str, float]:
    """The known optima of a CSV file with the columns case and value; infeasible is infinite."""
    with path.open(encoding="utf-8-sig", newline="") as stream:
        try:
            return {
                row["case"]: math.inf if row["value"] == "infeasible" else float(row["value"])
                for row in csv.DictReader(stream)
                if row["value"]
            }
        except (KeyError, ValueError, csv.Error) as error:
            raise InputError(
                f"{path}: needs the columns case and value, and each value must be a number,"
                f" 'infeasible' or empty ({error})."
            ) from error


def _enclosure(result: Result) -> tuple[float, float]:
    """Between which values the result puts the optimum."""
    if result.status == "infeasible":
        return math.inf, math.inf
    if result.status == "feasible":
        return 0, 0
    return result.bound, math.inf if result.cost is None else float(Fraction(result.cost))


def _says(result: Result) -> str:
    if result.status in ("feasible", "infeasible"):
        return f"{result.solver} says {result.status}"
    return f"{result.solver} has bound {amount(result.lower_bound)}, cost {amount(result.cost)}"


def faults(results: Sequence[Result], expected: Mapping[str, float]) -> Iterator[str]:
    """Runs that failed, and answers that contradict a known optimum or each other."""
    for result in results:
        low, high = _enclosure(result)
        value = expected.get(result.case)
        if result.error:
            yield f"{result.case}: {result.solver} failed with {result.error}"
        elif value is not None and not low - _PRINTED <= value <= high + _PRINTED:
            known = "infeasible" if value == math.inf else value
            yield f"{result.case}: {_says(result)}, but {known} is expected"
    for one, other in itertools.permutations(results, 2):
        if one.case == other.case and _enclosure(one)[0] > _enclosure(other)[1] * (1 + _ROUNDING):
            yield f"{one.case}: {_says(one)}, but {_says(other)}"
