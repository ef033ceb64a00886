"""Makes each leaf of a tree a proof of its own, from its decisions and the steps that it needs.

A step rests on the steps that gave the bounds, rows and definitions which the checker has read to
confirm it. With those and no others, the checker reads the same values again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

from certgas.proof.header import Json, Number
from certgas.proof.reading import opened
from certgas.proof.writer import json_line
from certgas_checker import Check, Instance, Scope, Tree

_LOWER, _UPPER, _ROW, _DEFINITION = -1, 1, "row", "definition"
_CROSSING = 0, ""


class LeafProof(NamedTuple):
    node: int
    lower_bound: Fraction | None
    """The least cost of a design with these decisions, or None if no such design is feasible."""
    body: bytes


@dataclass(eq=False)
class _CheckedStep:
    position: int
    line: Json = field(default_factory=dict)
    premises: set["_CheckedStep"] = field(default_factory=set)

    @cached_property
    def text(self) -> bytes:
        return json_line(self.line)


class _WatchedTable(dict[str, Any]):
    """A dictionary that reports each key that is read."""

    def __init__(self, entries: dict[str, Any], tell: Callable[[str], None]) -> None:
        super().__init__(entries)
        self._tell = tell

    def __getitem__(self, name: str) -> Any:
        self._tell(name)
        return super().__getitem__(name)


class _WatchedScope(Scope):
    """The checker's scope, which also keeps the source of each fact on its trail."""

    def __init__(self, instance: Instance, unit: int, lower_bound: Fraction | None) -> None:
        super().__init__(instance, unit, lower_bound)
        self.step = _CheckedStep(1)
        """The step that is being checked."""
        self.deciding: _CheckedStep | None = None
        """The branching decision whose bound the checker will set next."""
        self.cost = _CheckedStep(0)
        """This stands for the claim's cost row, which no step derives."""
        self._sources: dict[Any, _CheckedStep] = {}
        if "cost" in self.rows:
            self._sources[_ROW, "cost"] = self.cost
        self._watching = True
        self.lower = _WatchedTable(self.lower, partial(self._read, _LOWER))
        self.upper = _WatchedTable(self.upper, partial(self._read, _UPPER))
        self.rows = _WatchedTable(self.rows, partial(self._read, _ROW))
        self.definitions = _WatchedTable(self.definitions, partial(self._read, _DEFINITION))

    def tighten(self, name: str, sign: int, value: Number) -> None:
        """Set a bound. The step depends on the old bounds only if two of them now cross."""
        step, self.deciding = self.deciding or self.step, None
        self._watching, was_empty = False, self.empty
        if value < -self.least(name, -sign):
            super().tighten(name, sign, value)
            self._give(sign, name, step)
        self._watching = True
        if self.empty and not was_empty:
            step.premises.update(filter(None, [self._sources.get((-sign, name))]))
            self._give(*_CROSSING, step)

    def accepted(self, line: Json) -> _CheckedStep:
        """Record what the accepted `line` names and what it derives."""
        step = self.step
        step.line = line
        bound = line.get("upper") or line.get("lower") or [line.get("variable", "")]
        for name in bound[0], *line.get("terms", ()):
            self._read(_DEFINITION, name)
        self._read(*_CROSSING)
        if line["step"] == "define":
            for kind in _LOWER, _UPPER, _ROW, _DEFINITION:
                self._give(kind, line["name"], step)
        elif "row" in line:
            self._give(_ROW, line["row"], step)
        step.premises.discard(step)
        self.step = _CheckedStep(step.position + 2)  # a decision may come between the two
        return step

    def _read(self, kind: object, name: str) -> None:
        if self._watching and (source := self._sources.get((kind, name))):
            self.step.premises.add(source)

    def _give(self, kind: object, name: str, step: _CheckedStep) -> None:
        key: Any = kind, name
        self.put(self._sources, key, step)


def leaves_of(check: Check, only: int | None = None) -> Iterator[LeafProof]:
    """Yield the leaves in order, or only that of one node, as far as the proof is accepted."""
    _, lines = opened(check)
    tree, first = check.body, next(lines, None)
    if not isinstance(tree, Tree) or first is None:
        return
    scope = tree.scope = _WatchedScope(tree.instance, tree.scope.unit, tree.lower_bound)
    decisions: list[_CheckedStep] = []
    branches: list[tuple[int, _CheckedStep]] = []  # those in their first half, each with its depth

    def decide(branch: _CheckedStep, side: str) -> None:
        line = branch.line | {"step": "assume", "side": side}
        defined = {step for step in branch.premises if step.line.get("name") == line["variable"]}
        scope.deciding = _CheckedStep(scope.step.position - 1, line, defined)
        decisions.append(scope.deciding)

    for node, line in lines:
        step = scope.accepted(_without_unread_keys(line, scope))
        if line["step"] == "assume":
            decisions.append(step)
        elif line["step"] == "branch":
            branches.append((len(decisions), step))
            decide(step, "below")
        elif tree.closed:
            if only in (None, node):
                needed = _closure([step, *decisions])
                steps = sorted(needed - {scope.cost}, key=lambda each: each.position)
                body = json_line(first[1]) + b"".join(each.text for each in steps)
                yield LeafProof(node, tree.lower_bound if scope.cost in needed else None, body)
            if node == only or not branches:
                return
            depth, branch = branches.pop()
            del decisions[depth:]
            decide(branch, "above")


def _closure(steps: list[_CheckedStep]) -> set[_CheckedStep]:
    needed = set(steps)
    while steps:
        new = steps.pop().premises - needed
        needed |= new
        steps += new
    return needed


def _without_unread_keys(line: Json, scope: Scope) -> Json:
    """Drop two keys that format version 1 ignores and version 2 rejects."""
    if line["step"] == "switched":
        if not scope.arcs[line["arc"]].switch:
            line.pop("off", None)
        if "fact" not in line.get("on", {}):
            line.get("on", {}).pop("times", None)
    return line
