"""What is known at a node of the tree: the box, the rows and the definitions (SPEC §5.1).

A variable z is held as unit · z, and a row a·z ≤ b as (unit · a)·(unit · z) ≤ unit² · b. Nothing
is rounded by that, and what lies on the grid becomes an `int`, which is far faster than a Fraction.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from math import ceil, gcd, lcm
from typing import Any, NamedTuple

from .box import Box, Terms
from .exact import Number, brief, limited, rational
from .instance import Instance
from .values import Json, lookup, record, require, typed


class Row(NamedTuple):
    terms: Terms
    at_most: Number
    equation: bool = False
    whole: bool = True  # all ints, so that a sum of such rows cannot grow long denominators


class Goal(NamedTuple):
    """The inequality that a step has to confirm. A bound has one term, ±1, and is `bound`."""

    terms: Terms
    at_most: Number
    bound: str | None = None


class Definition(NamedTuple):
    position: int
    form: Terms
    links: dict[tuple[str, str], Any]  # what `curve` has worked out from this definition


CONTRADICTION = Goal({}, -1)


class Scope(Box):
    def __init__(self, instance: Instance, unit: int, lower_bound: Fraction | None) -> None:
        super().__init__()
        self.instance, self.unit = instance, unit
        self.nodes, self.arcs = list(instance.nodes.values()), list(instance.arcs.values())
        self.flows = {arc.q: arc for arc in self.arcs}
        self.switches = {switch.x for switch in instance.switches.values()}
        self.rows: dict[str, Row] = {}
        self.definitions: dict[str, Definition] = {}
        for name in self.switches:
            self.lower[name], self.upper[name] = 0, unit
        for arc in self.arcs:
            low, high = (min(arc.flow[0], 0), max(arc.flow[1], 0)) if arc.switch else arc.flow
            self.lower[arc.q], self.upper[arc.q] = self.scaled(low), self.scaled(high)
        for index, node in enumerate(self.nodes):
            self.lower[node.p], self.upper[node.p] = map(self.scaled, node.pressure)
            self.lower[node.pi], self.upper[node.pi] = map(self.scaled, node.potential)
            outflow = {arc.q: sign for arc, sign in instance.incident[node.id]}
            self.rows[f"flow{index}"] = self.row(outflow, node.supply, equation=True)
        for index, (terms, at_most, flows) in enumerate(instance.logic):
            form = {instance.switches[name].x: value for name, value in terms.items()}
            form |= {instance.arcs[name].q: value for name, value in flows.items()}
            self.rows[f"logic{index}"] = self.row(form, at_most)
        if lower_bound is not None:
            costs = {switch.x: switch.cost for switch in instance.switches.values() if switch.cost}
            # Every design costs a multiple of the step, so this is the dearest below the bound.
            step = common_step(costs.values())
            self.rows["cost"] = self.row(costs, step * (ceil(lower_bound / step) - 1))

    def scaled(self, value: Number) -> Number:
        return _plain(value.numerator * self.unit, value.denominator)

    def row(self, form: Mapping[str, Number], at_most: Number, equation: bool = False) -> Row:
        terms = {name: self.scaled(value) for name, value in form.items()}
        at_most = self.scaled(self.scaled(at_most))
        whole = all(type(value) is int for value in (at_most, *terms.values()))
        return Row(terms, at_most, equation, whole)

    def add_row(self, name: object, row: Row) -> None:
        name = typed(name, str, "the name of a row")
        require(name not in self.rows, f"the name {name!r:.60} is in use")
        self.put(self.rows, name, row)

    def define(self, step: Json) -> None:
        """Sound because the variable is new: every feasible point extends to it in one way."""
        record(step, ("step", "note", "name", "terms"), "the step")
        name = typed(step.get("name"), str, "the name")
        require(name not in self.lower, f"the name {name!r:.60} is in use")
        form: Terms = {}
        for variable, value in typed(step.get("terms"), dict, "terms").items():
            lookup(self.lower, variable, "variable")
            form[variable] = rational(value, "a coefficient")
        row = self.row(form, 0)
        least, most = self.minimum(row.terms), self.maximum(row.terms)
        for side, end in (self.lower, least), (self.upper, most):
            self.put(side, name, limited(_plain(end.numerator, end.denominator * self.unit)))
        self.add_row(name, self.row({**form, name: -1}, 0, equation=True))
        self.put(self.definitions, name, Definition(len(self.definitions), form, {}))

    def in_own_terms(self, name: str) -> Terms:
        """A variable in terms of the instance's, which are written as `q[ID]` and so on."""
        form: Terms = {name: 1}
        for defined in reversed(self.definitions):
            if times := form.pop(defined, 0):
                for variable, coefficient in self.definitions[defined].form.items():
                    form[variable] = limited(form.get(variable, 0) + times * coefficient)
        return {self._labels[variable]: value for variable, value in form.items() if value}

    @cached_property
    def _labels(self) -> dict[str, str]:
        labels = {switch.x: f"x[{name}]" for name, switch in self.instance.switches.items()}
        labels |= {arc.q: f"q[{arc.id}]" for arc in self.arcs}
        labels |= {node.p: f"p[{node.id}]" for node in self.nodes}
        return labels | {node.pi: f"pi[{node.id}]" for node in self.nodes}

    def shortfall(self, goal: Goal, reached: Number) -> str:
        """In words: the goal's left side could only be shown to be at most `reached`."""
        scale = 1 if goal.bound else self.unit
        form = " + ".join(f"{brief(c, scale)}·{name}" for name, c in goal.terms.items()) or "0"
        stated, shown = brief(goal.at_most, scale * self.unit), brief(reached, scale * self.unit)
        return f"{form:.200} ≤ {stated} does not follow: the left side may reach {shown}"


def _plain(numerator: int, denominator: int) -> Number:
    quotient, remainder = divmod(numerator, denominator)
    return Fraction(numerator, denominator) if remainder else quotient


def common_step(values: Collection[Number]) -> Fraction:
    """The largest rational of which each value is a whole multiple, or 1 if all are 0."""
    denominator = 1
    for value in values:
        denominator = int(limited(lcm(denominator, value.denominator)))
    return Fraction(gcd(*(value.numerator for value in values)) or 1, denominator)
