"""The plan: an operating point. This is the only rule with a tolerance (SPEC §3)."""

from fractions import Fraction
from typing import NamedTuple

from .exact import Number, brief, rationals, total
from .instance import Instance, OpenInterval
from .values import Rejected, bit, record

TOLERANCE = Fraction(1, 10**9)
ONE = Fraction(1)


class PlanSummary(NamedTuple):
    cost: Fraction
    built: list[str]
    worst_residual: Fraction  # relative, as TOLERANCE is


def check_conservation(instance: Instance, flow: dict[str, Fraction], whose: str) -> None:
    """(2.6e), exactly."""
    for node in instance.nodes.values():
        out = total(sign * flow[arc.id] for arc, sign in instance.incident[node.id])
        if out != node.supply:
            excess = brief(out - node.supply)
            raise Rejected(f"in the {whose}, outflow − supply at {node.id!r} is {excess}, not 0")


def check_plan(instance: Instance, plan: object) -> PlanSummary:
    plan = record(plan, ("switches", "q", "y", "p"), "the plan")
    stated = record(plan.get("switches", {}), instance.switches, "the plan's switches")
    on = {name: bit(stated.get(name), f"the plan's switch {name!r}") for name in instance.switches}
    flow = rationals(plan.get("q"), instance.arcs, "the plan's q")
    y = rationals(plan.get("y"), instance.arcs, "the plan's y")
    pressure = rationals(plan.get("p"), instance.nodes, "the plan's p")
    for index, (terms, at_most) in enumerate(instance.logic):
        value = total(coefficient for name, coefficient in terms.items() if on[name])
        _within(value, (None, at_most), f"logic row {index}")
    for node in instance.nodes.values():
        _within(pressure[node.id], node.pressure, f"the pressure of node {node.id!r}")
    check_conservation(instance, flow, "plan")
    worst = Fraction(0)
    for arc in instance.arcs.values():
        q, p_from, p_to = flow[arc.id], pressure[arc.tail.id], pressure[arc.head.id]
        if arc.switch and not on[arc.switch.id]:
            _within(q, (0, 0), f"the flow of arc {arc.id!r}, which is off,")
            continue
        _within(q, arc.flow, f"the flow of arc {arc.id!r}")
        _within(y[arc.id], arc.y, f"y of arc {arc.id!r}")
        error = arc.loss(q) - arc.beta * y[arc.id] - (p_from**2 - arc.gamma * p_to**2)
        residuals = {"the law": abs(error) / max(ONE, p_from**2, p_to**2)}
        for index, row in enumerate(arc.range):
            parts = row.q * q, row.p_from * p_from, row.p_to * p_to
            largest = max(ONE, *map(abs, parts))
            residuals[f"range row {index}"] = (sum(parts) - row.at_most) / largest
        for name, residual in residuals.items():
            _within(residual, (None, TOLERANCE), f"the residual in {name} of arc {arc.id!r}")
            worst = max(worst, residual)
    built = [switch for switch in instance.switches.values() if on[switch.id] and switch.cost]
    return PlanSummary(Fraction(total(s.cost for s in built)), [s.id for s in built], worst)


def _within(value: Number, bounds: OpenInterval, what: str) -> None:
    low, high = bounds
    if low is not None and value < low:
        raise Rejected(f"in the plan, {what} is {brief(value)} < {brief(low)}")
    if high is not None and value > high:
        raise Rejected(f"in the plan, {what} is {brief(value)} > {brief(high)}")
