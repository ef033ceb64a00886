"""Traces the step that closes a leaf back to the limits of the instance that it rests on."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from certgas.proof.branch import Bound, Branch, Step, multipliers
from certgas.proof.header import Json, Number
from certgas.support.floats import to_float
from certgas_checker import Arc, arc_fact, weighted_sum


class Limit(NamedTuple):
    """A node's `pressure` or an arc's `flow` on the side 1 (upper) or −1, or a `range` row."""

    kind: str
    item: str
    side: int


class Weights:
    def __init__(self) -> None:
        self.limits: dict[Limit, float] = defaultdict(float)
        self.prices: dict[str, float] = defaultdict(float)
        """For each node, what one more kg/s of offtake there would add to the contradiction."""

    def add(self, leaf: "Weights") -> None:
        """Add a leaf's weights so that each leaf counts alike, whatever the scale of its proof."""
        if (total := sum(leaf.limits.values())) > 0:
            for limit, weight in leaf.limits.items():
                self.limits[limit] += weight / total
            for node, price in leaf.prices.items():
                self.prices[node] += price / total


class Causes(Weights):
    """How much each limit adds to the contradiction, to first order and in floating point.

    Each step is nearly a weighted sum of earlier facts, so weights pass back through the steps as
    derivatives do. A limit counts with its weight times its size. This proves nothing.
    """

    def __init__(self, branch: Branch, closing: Step) -> None:
        super().__init__()
        self.work = 0
        """The number of bounds that were looked up, as a measure of effort."""
        self._branch, self._scope = branch, branch.scope
        self._nodes = {name: n.id for n in self._scope.nodes for name in (n.p, n.pi)}
        self._weights: dict[tuple[Step, int], float] = {}
        self._waiting: list[tuple[int, int, Step]] = []
        if crossing := branch.crossing:
            self._use(crossing.variable, 1, crossing.upper, 1)
            self._use(crossing.variable, -1, crossing.lower, 1)
        else:
            self._wait(closing, 1)
        while self._waiting:
            _, side, step = heapq.heappop(self._waiting)
            self._pass_back(step, side, self._weights.pop((step, side)))

    def _wait(self, step: Step, weight: float, side: int = 0) -> None:
        """Queue a weight for a step. `side` tells apart the two bounds that a definition gives."""
        if (step, side) not in self._weights:
            heapq.heappush(self._waiting, (-step.serial, side, step))
        self._weights[step, side] = self._weights.get((step, side), 0) + weight

    def _use(self, name: str, sign: int, bound: Bound, weight: float) -> None:
        self.work += 1
        if not weight or not math.isfinite(weight):
            return
        size = weight * abs(to_float(bound.value))
        if bound.step:
            self._wait(bound.step, weight, sign * (bound.step.rule == "define"))
        elif name in self._nodes:
            self.limits[Limit("pressure", self._nodes[name], sign)] += size * (1 + ("pi" in name))
        elif name in self._scope.flows:
            self.limits[Limit("flow", self._scope.flows[name].id, sign)] += size

    def _read(self, name: str, sign: int, step: Step, weight: float) -> None:
        self._use(name, sign, self._branch.bound(name, sign, step), weight)

    def _pass_back(self, step: Step, side: int, weight: float) -> None:
        if step.rule == "define":
            for name, coefficient in self._scope.definitions[step.line["name"]].form.items():
                self._read(name, side * _sign(coefficient), step, weight * abs(_real(coefficient)))
        elif step.rule == "combine":
            self._sum(step, step.line, weight, None)
        elif step.rule == "curve":
            self._curve(step, weight)
        elif step.arc is not None:
            arc = self._scope.instance.arcs[step.arc]
            if arc.switch and not self._branch.bound(arc.switch.x, 1, step).value:
                self._sum(step, step.line.get("off", {}), weight, None)
            else:
                self._sum(step, step.line.get("on", {}), weight, arc)

    def _sum(self, step: Step, case: Json, weight: float, on: Arc | None) -> None:
        scope, branch = self._scope, self._branch
        fact = arc_fact(scope, on, case["fact"])[0] if on and "fact" in case else None
        terms, _ = weighted_sum(scope, case, fact)
        goal, over = step.line.get("terms", {}), case.get("over", 1)
        if bounded := step.bounded:
            name, sign = bounded
            goal, over = {name: sign * scope.unit}, Fraction(sign * terms.get(name, 0), scope.unit)
        if over <= 0:
            # The box alone gives the bound, or the sum is a contradiction and has no scale.
            over = Fraction(self._size(terms, step)) or 1
        for name, coefficient in goal.items():
            terms[name] = terms.get(name, 0) - over * coefficient
        weight /= _real(over) or 1
        for name, coefficient in terms.items():
            sign, share = -_sign(coefficient), weight * abs(_real(coefficient, scope.unit))
            bound = branch.bound(name, sign, step)
            if on and name == on.q and sign * (end := on.flow[sign > 0]) <= sign * bound.value:
                bound = Bound(Fraction(end), None)
            if not (on and on.switch and name == on.switch.x):
                self._use(name, sign, bound, share)
        for row, times in multipliers(case).items():
            if row in branch.row_steps:
                self._wait(branch.row_steps[row], weight * _real(times))
            elif branch.kind_of_row(row) == "flow":
                self.prices[branch.balanced_node(row)] += weight * _real(times)
        if on and fact and isinstance(case["fact"], list):
            size = weight * _real(case.get("times", 1)) * self._size(fact.terms, step) / 2
            self.limits[Limit("range", on.id, case["fact"][1])] += size

    def _size(self, terms: Mapping[str, Number], step: Step) -> float:
        """Add up the absolute values of a sum's terms at their bounds."""
        return sum(
            abs(_real(c * self._branch.bound(name, -_sign(c), step).value, self._scope.unit))
            for name, c in terms.items()
        )

    def _curve(self, step: Step, weight: float) -> None:
        """A bound of one variable of a curve follows from the same bound of the other."""
        scope, branch = self._scope, self._branch
        node = scope.instance.nodes[step.node] if step.node is not None else None
        root, square = (node.p, node.pi) if node else step.line["link"]
        bounded = step.bounded
        # A step that rules out a state of a switch has found that state contradictory.
        if "contradiction" in step.line or (bounded and bounded[0] not in (root, square)):
            least, most = (branch.bound(root, sign, step).value for sign in (-1, 1))
            side = -1 if least + most > 0 else 1
            start = (least if side == -1 else most) or 1
            slope = 2 * abs(branch.bound(square, -side, step).value / start)
            self._read(root, side, step, weight * to_float(slope))
            self._read(square, -side, step, weight)
        elif bounded:
            name, sign = bounded
            other, power = (square, 0.5) if name == root else (root, 2)
            value = Fraction(step.line["upper" if sign == 1 else "lower"][1], scope.unit)
            source = branch.bound(other, sign, step)
            ratio = abs(to_float(value / (source.value or 1)))
            self._use(other, sign, source, weight * power * ratio)


class Support:
    """All that the closed leaves may rest on. The proof holds for any network that contains it."""

    def __init__(self, branch: Branch) -> None:
        self.variables: set[str] = set()
        """Only the instance's own variables are listed, not those that the proof defines."""
        self.certificates: set[int] = set()
        self._branch, self._seen = branch, set[int]()

    def add(self, closing: Step) -> None:
        branch, waiting = self._branch, [closing]
        if crossing := branch.crossing:
            self.variables.update(self._expanded(crossing.variable))
            waiting = [bound.step for bound in (crossing.upper, crossing.lower) if bound.step]
        while waiting:
            step = waiting.pop()
            if step.serial in self._seen:
                continue
            self._seen.add(step.serial)
            self.certificates.update(filter(None, [step.certificate]))
            cases = (step.line, *(step.line.get(key, {}) for key in ("on", "off", "below")))
            rows = [
                row for case in cases for row in case.get("rows", ()) if row in branch.scope.rows
            ]
            names = {part for name in self._named(step, rows) for part in self._expanded(name)}
            self.variables |= names - branch.scope.definitions.keys()
            waiting += filter(None, map(branch.row_steps.get, rows))
            waiting += filter(None, (branch.bound(n, s, step).step for n in names for s in (1, -1)))

    def _named(self, step: Step, rows: list[str]) -> Iterator[str]:
        scope = self._branch.scope
        instance = scope.instance
        yield from (name for row in rows for name in scope.rows[row].terms)
        yield from (name for key in ("terms", "link") for name in step.line.get(key, ()))
        yield from (step.bounded or ())[:1]
        yield from (instance.switches[switch].x for switch in step.setting)
        ends = [] if step.node is None else [instance.nodes[step.node]]
        if step.arc is not None:
            arc = instance.arcs[step.arc]
            ends += arc.tail, arc.head
            yield arc.q
        yield from (name for node in ends for name in (node.p, node.pi))

    def _expanded(self, name: str) -> set[str]:
        """Return a variable together with those that define it and the switches of its flows."""
        scope, found, waiting = self._branch.scope, set(), [name]
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                if name in scope.definitions:
                    waiting += scope.definitions[name].form
                elif (arc := scope.flows.get(name)) and arc.switch:
                    waiting.append(arc.switch.x)
        return found


def _real(value: Number, unit: int = 1) -> float:
    return to_float(Fraction(value, unit))


def _sign(value: Number) -> int:
    return 1 if value > 0 else -1
