"""The plan: an operating point. Only its figures are checked with a tolerance (SPEC §3.1)."""

from fractions import Fraction
from typing import NamedTuple

from .exact import Interval, brief, rationals, total, within
from .instance import Arc, Instance
from .values import Rejected, bit, record, require
from .witness import Witness

TOLERANCE = Fraction(1, 10**9)
ONE = Fraction(1)


class PlanSummary(NamedTuple):
    cost: Fraction
    built: list[str]
    worst_residual: Fraction  # relative, as TOLERANCE is


def check_conservation(instance: Instance, flow: dict[str, Fraction], whose: str) -> None:
    """(2.6e), exactly."""
    for node in instance.nodes.values():
        incident = instance.incident[node.id]
        out = total(flow[arc.id] if sign == 1 else -flow[arc.id] for arc, sign in incident)
        if out != node.supply:
            excess = brief(out - node.supply)
            raise Rejected(f"in the {whose}, outflow − supply at {node.id!r} is {excess}, not 0")


def check_plan(instance: Instance, plan: object) -> PlanSummary:
    """A plan that is accepted with a `witness` proves that its design is feasible exactly."""
    keys = "switches", "q", "y", "p"
    plan = record(plan, (*keys, "witness") if instance.version > 1 else keys, "the plan")
    stated = record(plan.get("switches", {}), instance.switches, "the plan's switches")
    x = {name: bit(stated.get(name), f"the plan's switch {name!r}") for name in instance.switches}
    flow = rationals(plan.get("q"), instance.arcs, "the plan's q")
    y = rationals(plan.get("y"), instance.arcs, "the plan's y")
    pressure = rationals(plan.get("p"), instance.nodes, "the plan's p")
    check_logic(instance, x, {name: (q, q) for name, q in flow.items()}, "plan")
    for name, node in instance.nodes.items():
        within(pressure[name], node.pressure, f"in the plan, the pressure of node {name!r}")
    check_conservation(instance, flow, "plan")
    on, worst = {}, Fraction(0)
    for name, arc in instance.arcs.items():
        if arc.switch and not x[arc.switch.id]:
            within(flow[name], (0, 0), f"in the plan, the flow of arc {name!r}, which is off,")
            continue
        on[name] = arc
        within(flow[name], arc.flow, f"in the plan, the flow of arc {name!r}")
        within(y[name], arc.y, f"in the plan, y of arc {name!r}")
        ends = pressure[arc.tail.id], pressure[arc.head.id]
        for where, residual in _residuals(arc, flow[name], y[name], *ends).items():
            if residual > worst:
                what = f"in the plan, the residual in {where} of arc {name!r}"
                within(residual, (None, TOLERANCE), what)
                worst = residual
    if plan.get("witness") is None:
        require(instance.version < 3, "from version 3 on, a plan needs its witness")
    else:
        flows = Witness(instance, on, flow, y, plan["witness"]).check()
        check_logic(instance, x, flows, "witness")
    built = [switch for switch in instance.switches.values() if x[switch.id] and switch.cost]
    cost = Fraction(total(switch.cost for switch in built))
    return PlanSummary(cost, [switch.id for switch in built], worst)


def check_logic(
    instance: Instance, x: dict[str, int], flows: dict[str, Interval], whose: str
) -> None:
    for index, row in enumerate(instance.logic):
        parts = [coefficient for name, coefficient in row.terms.items() if x[name]]
        parts += [max(c * end for end in flows[name]) for name, c in row.flows.items()]
        within(total(parts), (None, row.at_most), f"in the {whose}, logic row {index}")


def _residuals(
    arc: Arc, q: Fraction, y: Fraction, p_from: Fraction, p_to: Fraction
) -> dict[str, Fraction]:
    pi_from, pi_to = p_from**2, p_to**2
    top, bottom = arc.miss(pi_from, pi_to, q, arc.beta and arc.beta * y)
    residuals = {"the law": Fraction(abs(top), bottom) / max(ONE, pi_from, pi_to)} if top else {}
    for name, row in arc.plan_rows():
        if row.applies_at(q):
            parts = row.q * q, row.p_from * p_from, row.p_to * p_to
            excess = total(parts) - row.at_most
            if excess > 0:
                residuals[name] = excess / max(ONE, *map(abs, parts))
    return residuals
