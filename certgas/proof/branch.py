"""The path to the open tree node while a proof is checked, with the source of each fact.

The box and the rows are the checker's own. What is added here goes on the checker's trail, and so
is forgotten with the subtree that it belongs to.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from certgas.proof.header import Json, Number
from certgas_checker import Tree, weighted_sum


@dataclass(frozen=True, eq=False)
class Step:
    """An accepted step, or the decision of a branch."""

    serial: int
    rule: str
    line: Json
    """The step as the proof spells it. Only this package should read it."""
    arc: str | None = None
    node: str | None = None
    certificate: int | None = None

    @property
    def rows(self) -> dict[str, int]:
        """The rows that a `combine` step sums, with their multipliers other than 0."""
        return multipliers(self.line) if self.rule == "combine" else {}

    @property
    def link(self) -> str | None:
        """The flow variable of a `curve` step."""
        return str(self.line["link"][0]) if "link" in self.line else None

    @property
    def setting(self) -> dict[str, int]:
        return setting_of(self.line)

    @property
    def bounded(self) -> tuple[str, int] | None:
        """The variable and the side, 1 for the upper, if the conclusion is a bound."""
        sides = (("upper", 1), ("lower", -1))
        return next(((self.line[key][0], sign) for key, sign in sides if key in self.line), None)


class Decision(NamedTuple):
    """One side of a branching, which assumes sign · variable ≤ sign · at."""

    variable: str
    sign: int
    at: Fraction


class Bound(NamedTuple):
    value: Fraction
    step: Step | None
    """The step that derived the bound, or None if it is the instance's own."""
    earlier: "Bound | None" = None


class CrossedBounds(NamedTuple):
    variable: str
    upper: Bound
    lower: Bound


def setting_of(certificate: Json) -> dict[str, int]:
    return {switch: int(value) for switch, value in certificate.get("setting", {}).items()}


def multipliers(case: Json) -> dict[str, int]:
    return {name: times for name, times in case.get("rows", {}).items() if times}


class Branch:
    def __init__(self, tree: Tree) -> None:
        self._tree, self.scope, self.lower_bound = tree, tree.scope, tree.lower_bound
        self.assumed: list[Decision] = []
        """The decisions that the proof of a single leaf takes for granted."""
        self.decisions: list[Decision] = []
        """The decisions from the root to the open node."""
        self.row_steps: dict[str, Step] = {}
        """For each derived row in scope, the step that gave it."""
        self.originals: dict[str, str] = {}
        """For a row that only restates another in defined variables, that other row."""
        self._bounds: dict[int, dict[str, Bound]] = {1: {}, -1: {}}
        self._first: dict[str, CrossedBounds] = {}
        self._serials = count()
        for name in self.scope.lower:
            self._declare(name, None)

    @property
    def crossing(self) -> CrossedBounds | None:
        """The first two bounds that crossed. Anything follows from them, so they are the reason."""
        return self._first.get("crossing")

    def bound(self, name: str, sign: int, before: Step) -> Bound:
        """The upper (1) or lower (−1) bound that the step `before` could use."""
        bound = self._bounds[sign][name]
        while bound.earlier and bound.step and bound.step.serial >= before.serial:
            bound = bound.earlier
        return bound

    def sum_of(self, rows: Mapping[str, int]) -> tuple[dict[str, Number], Number]:
        """Return the terms and the right side of a sum of rows, on the checker's grid."""
        return weighted_sum(self.scope, {"rows": dict(rows)}, None)

    def kind_of_row(self, name: str) -> str:
        """Return the rule that derived a row, or else `definition`, `flow`, `logic` or `cost`."""
        if name in self.row_steps:
            return self.row_steps[name].rule
        return "definition" if name in self.scope.definitions else name.rstrip("0123456789")

    def balanced_node(self, row: str) -> str:
        return self.scope.nodes[int(row.removeprefix("flow"))].id

    def descend(self) -> None:
        """Follow the checker to the tree node that it has just opened."""
        while self._latest().sign == -1 and self.decisions.pop().sign == -1:
            pass
        self._decide(self.decisions)

    def note(self, line: Json, certificate: int | None) -> Step:
        """Record the conclusion of `line`, which the checker has accepted."""
        scope = self.scope
        if certificate:
            line = {key: line[key] for key in ("step", "setting", "row") if key in line}
        step = Step(
            next(self._serials),
            line["step"],
            line,
            scope.arcs[line["arc"]].id if "arc" in line else None,
            scope.nodes[line["pressure"]].id if "pressure" in line else None,
            certificate,
        )
        if step.rule == "define":
            self._declare(line["name"], step)
        elif step.rule == "assume":
            self._decide(self.assumed)
        elif "row" in line:
            scope.put(self.row_steps, line["row"], step)
            premises = [name for name in step.rows if name not in scope.definitions]
            if len(premises) == 1:
                scope.put(self.originals, line["row"], self.originals.get(premises[0], premises[0]))
        elif bounded := step.bounded:
            self._narrow(*bounded, self._value(*bounded), step)
        return step

    def _latest(self) -> Decision:
        name, sign, at = self._tree.decision or ("", 1, 0)
        return Decision(name, sign, Fraction(at, self.scope.unit))

    def _decide(self, decisions: list[Decision]) -> None:
        decisions.append(self._latest())
        self._narrow(*decisions[-1], Step(next(self._serials), "branch", {}))

    def _value(self, name: str, sign: int) -> Fraction:
        return Fraction(-sign * self.scope.least(name, -sign), self.scope.unit)

    def _declare(self, name: str, step: Step | None) -> None:
        for sign, bounds in self._bounds.items():
            self.scope.put(bounds, name, Bound(self._value(name, sign), step))

    def _narrow(self, name: str, sign: int, value: Fraction, step: Step) -> None:
        earlier = self._bounds[sign][name]
        if not self.crossing and sign * value < sign * earlier.value:
            self.scope.put(self._bounds[sign], name, Bound(value, step, earlier))
            upper, lower = self._bounds[1][name], self._bounds[-1][name]
            if upper.value < lower.value:
                self.scope.put(self._first, "crossing", CrossedBounds(name, upper, lower))
