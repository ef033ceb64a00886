"""The steps after line 1: a search tree, or a list of certificates (SPEC §5, §6)."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from .cases import check_comparison
from .curve import curve
from .exact import Number, exact_text
from .instance import Instance
from .linear import combine, switched
from .scope import CONTRADICTION, Goal, Row, Scope, common_step
from .values import Json, Rejected, lookup, pair, record, require, typed

Rule = Callable[[Scope, Json, Goal], None]
RULES: dict[str, tuple[Rule, set[str]]] = {
    "combine": (combine, {"step", "note", "rows", "over"}),
    "curve": (curve, {"step", "note", "link", "pressure", "rows"}),
    "switched": (switched, {"step", "note", "arc", "on", "off", "below"}),
}
CERTIFICATE_KEYS = {"step", "note", "node", "setting", "reference", "bounds", "cases"}


class Decision(NamedTuple):
    """One half of a branch: sign · variable ≤ sign · at / unit. The first half has sign 1."""

    variable: str
    sign: int
    at: Number


class Body:
    def __init__(self, instance: Instance, lower_bound: Fraction | None = None) -> None:
        self.instance, self.lower_bound = instance, lower_bound
        self.node = self.nodes = 0
        self.finished = False
        self.assumed: list[str] = []  # the decisions of a `leaf`, in words
        self.closed_by = dict.fromkeys((*RULES, "comparison"), 0)

    def advance(self) -> None:
        """Go on to the node of the next step."""


class Prunes(Body):
    def take(self, step: Json) -> None:
        self.node = typed(step.get("node", 0), int, "node")
        if step.get("step") == "end":
            count = record(step, ("step", "note", "count"), "the step").get("count")
            seen = self.closed_by["comparison"]
            require(typed(count, int, "count") == seen, f"the count is {seen}, not {count}")
            self.finished = True
        else:
            require(step.get("step") == "comparison", "a prunes proof has only comparison steps")
            check_comparison(self.instance, record(step, CERTIFICATE_KEYS, "the step"))
            self.closed_by["comparison"] += 1


class Tree(Body):
    """Each feasible point that is cheaper than the claim lies in the scope of an open node."""

    rules = RULES

    def __init__(
        self, instance: Instance, lower_bound: Fraction | None = None, may_assume: bool = False
    ) -> None:
        super().__init__(instance, lower_bound)
        self.may_assume = may_assume
        self.decision: Decision | None = None  # the latest, of a branch or assumed
        self.closed = False
        self._first_half: Decision | None = None
        self._second_halves: list[Decision] = []

    def take(self, step: Json) -> None:
        """Check one step, and adopt its conclusion."""
        kind = step.get("step")
        if not self.nodes:
            require(kind == "tree", "the first step must be `tree`")
            unit = record(step, ("step", "note", "unit"), "the step").get("unit")
            require(typed(unit, int, "the unit") > 0, "the unit must be above 0")
            self.scope, self.nodes = Scope(self.instance, step["unit"], self.lower_bound), 1
        elif kind == "define":
            self.scope.define(step)
        elif kind == "branch":
            record(step, ("step", "note", "variable", "at"), "the step")
            self._first_half, second_half = self._halves(step)
            self._second_halves.append(second_half)
        elif kind == "assume":
            self._assume(record(step, ("step", "note", "variable", "at", "side"), "the step"))
        elif kind == "comparison":
            self.closed_by["comparison"] += 1
            self.closed = _comparison(self.scope, step)
        elif _conclude(self.scope, step, *lookup(self.rules, kind, "rule")):
            self.closed_by[step["step"]] += 1
            self.closed = True

    def advance(self) -> None:
        """A second half needs no level of its own, as its parent ends with it."""
        if self._first_half:
            self.scope.enter()
            self._open(self._first_half)
        elif self.closed and self._second_halves:
            self.scope.leave()
            self._open(self._second_halves.pop())
        else:
            self.finished = self.closed

    def _halves(self, step: Json) -> tuple[Decision, Decision]:
        """A branch is sound because the two halves leave no gap."""
        scope, name = self.scope, step.get("variable", "")
        lookup(scope.lower, name, "variable")
        if name in scope.switches:
            require("at" not in step, "a switch is branched at 0 and 1, without `at`")
            return Decision(name, 1, 0), Decision(name, -1, scope.unit)
        at = typed(step.get("at"), int, "at")
        defined = scope.definitions.get(name)
        if scope.instance.version > 1 and defined and defined.form.keys() <= scope.switches:
            # A sum of switches takes only the multiples of its step, and none lies in the gap.
            stride = common_step(defined.form.values())
            beyond = stride * (at // (stride * scope.unit) + 1)
            return Decision(name, 1, at), Decision(name, -1, scope.scaled(beyond))
        return Decision(name, 1, at), Decision(name, -1, at)

    def _assume(self, step: Json) -> None:
        """Sound because the claim `leaf` is only about the points that satisfy the decision."""
        require(self.may_assume, "only a claim of leaf may assume a decision")
        require(self.node == 0, "a decision must be assumed before the first branch")
        halves = dict(zip(("below", "above"), self._halves(step), strict=True))
        name, sign, at = self.decision = lookup(halves, step.get("side"), "side")
        self.scope.tighten(name, sign, sign * at)
        terms = sorted(self.scope.in_own_terms(name).items())
        form = " + ".join(label if c == 1 else f"{exact_text(c)} {label}" for label, c in terms)
        relation = "=" if name in self.scope.switches else "<=" if sign == 1 else ">="
        self.assumed.append(f"{form or 0} {relation} {exact_text(Fraction(at, self.scope.unit))}")

    def _open(self, decision: Decision) -> None:
        name, sign, at = self.decision = decision
        self.scope.tighten(name, sign, sign * at)
        self.node, self.nodes = self.nodes, self.nodes + 1
        self.closed, self._first_half = False, None


def _conclude(scope: Scope, step: Json, rule: Rule, own_keys: set[str]) -> bool:
    """Have the rule confirm the stated conclusion, and adopt it. True if it closes the node."""
    stated = step.keys() - own_keys
    if stated == {"row", "terms", "at_most"}:
        terms = typed(step["terms"], dict, "terms")
        for name, coefficient in terms.items():
            if type(coefficient) is not int or name not in scope.lower:
                raise Rejected(f"the term {name!r:.60} needs a variable in scope and an integer")
        at_most = typed(step["at_most"], int, "at_most") * scope.unit
        rule(scope, step, Goal(terms, at_most))
        scope.add_row(step["row"], Row(terms, at_most))
    elif stated == {"upper"} or stated == {"lower"}:
        sign, key = (1, "upper") if "upper" in stated else (-1, "lower")
        name, value = pair(step[key], key)
        lookup(scope.lower, name, "variable")
        at_most = sign * typed(value, int, "a bound")
        if name in scope.switches:
            # A switch is whole, so it is within the bound unless it is a full unit beyond it.
            at_most -= at_most % scope.unit
            scope.enter()
            scope.tighten(name, -sign, -at_most - scope.unit)
            rule(scope, step, CONTRADICTION)
            scope.leave()
        else:
            rule(scope, step, Goal({name: sign}, at_most, name))
        scope.tighten(name, sign, at_most)
    elif stated == {"contradiction"} and step["contradiction"] is True:
        rule(scope, step, CONTRADICTION)
        return True
    else:
        raise Rejected(f"the keys {sorted(stated)!r:.100} do not state one conclusion")
    return False


def _comparison(scope: Scope, step: Json) -> bool:
    """Sound because a feasible design differs from the refuted setting in at least one switch."""
    stated = step.keys() - CERTIFICATE_KEYS
    closes = stated == {"contradiction"} and step["contradiction"] is True
    require(closes or stated == {"row"}, "the conclusion must be a row's name or a contradiction")
    setting = check_comparison(scope.instance, step)
    form = {scope.instance.switches[name].x: 1 if on else -1 for name, on in setting.items()}
    row = scope.row(form, sum(setting.values()) - 1)
    if closes:
        fixed = scope.empty or scope.minimum(row.terms) > row.at_most
        require(fixed, "no contradiction: the box does not fix every switch as the setting has it")
    else:
        scope.add_row(step["row"], row)
    return closes
