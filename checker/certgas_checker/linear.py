"""The rules `combine` and `switched`: sums of rows, bounded over the box (SPEC §5.4, §5.6)."""

from fractions import Fraction

from .box import Terms
from .exact import Number, brief, limited, signed_square
from .instance import Arc
from .scope import CONTRADICTION, Goal, Row, Scope
from .values import Json, Rejected, item, lookup, record, require, typed


def combine(scope: Scope, step: Json, goal: Goal, fact: Row | None = None) -> None:
    """Sound because each row holds, hence their sum a·z ≤ b, and the point lies in the box."""
    terms, at_most = weighted_sum(scope, step, fact)
    over: Number = typed(step.get("over", 1), int, "over")
    require(over > 0, "over must be above 0")
    if scope.empty:
        return
    if goal.bound is not None:
        # This multiple of the goal cancels the variable, which is to solve the sum for it.
        over = terms.get(goal.bound, 0) * goal.terms[goal.bound]
    reached = None
    if goal is not CONTRADICTION and over > 0:
        rest = terms.copy()
        for name, coefficient in goal.terms.items():
            rest[name] = rest.get(name, 0) - over * coefficient
        reached = at_most - scope.minimum(rest)
        if reached <= over * goal.at_most:
            return
    least = scope.minimum(terms)
    if least > at_most or scope.maximum(goal.terms) <= goal.at_most:
        return
    if goal is CONTRADICTION:
        left, right = brief(least, scope.unit**2), brief(at_most, scope.unit**2)
        raise Rejected(f"no contradiction: the sum's least value {left} ≤ its right side {right}")
    best = scope.maximum(goal.terms) if reached is None else Fraction(reached, over)
    raise Rejected(scope.shortfall(goal, best))


def weighted_sum(scope: Scope, step: Json, fact: Row | None) -> tuple[Terms, Number]:
    stated = typed(step.get("rows", {}), dict, "rows")
    weighted = [(name, lookup(scope.rows, name, "row"), m) for name, m in stated.items()]
    if fact is not None:
        weighted.append(("the fact", fact, step.get("times", 1)))
    terms: Terms = {}
    at_most: Number = 0
    for label, (row, right, equation, whole), times in weighted:
        if type(times) is not int or (times < 0 and not equation):
            kind = "an integer" if equation else "an integer ≥ 0"
            raise Rejected(f"the multiplier on {label:.60} must be {kind}, not {times!r:.60}")
        at_most += times * right
        for name, coefficient in row.items():
            terms[name] = terms.get(name, 0) + times * coefficient
        if not whole:
            for value in at_most, *(terms[name] for name in row):
                limited(value)
    return terms, at_most


def switched(scope: Scope, step: Json, goal: Goal) -> None:
    """Sound because the arc is off, on where its fact holds, or on below that fact's start."""
    arc = item(scope.arcs, step.get("arc"), "arc")
    on = record(step.get("on", {}), ("fact", "times", "rows", "over"), "on")
    off = record(step.get("off", {}), ("rows", "over"), "off")
    fact, start = arc_fact(scope, arc, on["fact"]) if "fact" in on else (None, None)
    require(start is not None or "below" not in step, "`below` needs a fact that has a start")
    if scope.instance.version > 1:
        require(fact or "times" not in on, "`times` needs a fact")
        require(arc.switch or "off" not in step, "`off` needs an arc that has a switch")
    low, high = map(scope.scaled, arc.flow)
    if start is None:
        cases = [("on", on, fact, scope.unit, low, high)]
    else:
        below = record(step.get("below", {}), ("rows", "over"), "below")
        start = scope.scaled(start)
        # The case is q < start, so nothing is left of it where q ≥ start.
        end = start if max(low, scope.lower[arc.q]) < start else low - 1
        cases = [
            ("on", on, fact, scope.unit, max(low, start), high),
            ("below the start", below, None, scope.unit, low, min(high, end)),
        ]
    if arc.switch:
        cases.append(("off", off, None, 0, 0, 0))
    for label, case, row, position, least, most in cases:
        scope.enter()
        if arc.switch:
            scope.restrict(arc.switch.x, position, position)
        scope.restrict(arc.q, least, most)
        try:
            combine(scope, case, goal, row)
        except Rejected as error:
            raise type(error)(f"with arc {arc.id!r} {label}, {error}") from None
        finally:
            scope.leave()


def arc_fact(scope: Scope, arc: Arc, fact: object) -> tuple[Row, Number | None]:
    """A row that holds whenever the arc is on, and the flow from which on it does."""
    tail, head = arc.tail, arc.head
    if fact in ("law_upper", "law_lower"):
        require(arc.alpha == 0 or arc.k == 0, f"the law of arc {arc.id!r} is not linear")
        sign, lift = (1, arc.lift[0]) if fact == "law_upper" else (-1, arc.lift[1])
        if lift is None:
            raise Rejected(f"βy of arc {arc.id!r} is unbounded on the side of {fact}")
        form: Terms = {tail.pi: sign, head.pi: -sign * arc.gamma, arc.q: -sign * arc.alpha}
        return scope.row(form, -sign * lift), None
    if type(fact) is not list or len(fact) != 2 or fact[0] not in ("range", "squared"):
        raise Rejected(f"there is no fact {fact!r:.60}")
    q, p_from, p_to, at_most, start = item(arc.range, fact[1], "range row")
    if fact[0] == "range":
        return scope.row({arc.q: q, tail.p: p_from, head.p: p_to}, at_most), start
    # t ↦ t|t| is increasing, so a·p_from ≤ −b·p_to gives a|a|·π_from ≤ −b|b|·π_to.
    require(q == 0 and at_most == 0, "only a row in pressures alone, ≤ 0, can be squared")
    return scope.row({tail.pi: signed_square(p_from), head.pi: signed_square(p_to)}, 0), start
