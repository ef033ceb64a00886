"""Random instances that are built around an exact operating point, so that they are feasible."""

import random
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from certgas.model.point import Plan
from certgas.support.rationals import ONE, ZERO
from certgas_checker import check_plan, parse_instance


def assert_accepted(instance: Instance, plan: Plan | None) -> None:
    assert plan is not None
    check_plan(parse_instance(instance.to_json(2)), plan.to_json(instance))


def planted(seed: int, tight: float = 0.15) -> tuple[Instance, Plan]:
    """A share `tight` of all bounds and rows passes exactly through the point."""
    rng = random.Random(seed)
    top = rng.choice([Fraction(3), Fraction(70), Fraction(70), Fraction(200)])
    unit = rng.choice([Fraction(1, 300), Fraction(1, 3), Fraction(50), Fraction(7000)])

    def number(low, high):
        return Fraction(round(rng.uniform(low, high) * 1000), 1000)

    def margin(size):
        return ZERO if rng.random() < tight else size * number(0, 1)

    def around(value, size):
        return value - margin(size), value + margin(size)

    size = rng.randint(2, 12)
    pressure = [top * number(0.5, 1) for _ in range(size)]
    ends = [(rng.randrange(v), v) for v in range(1, size) if rng.random() < 0.95]
    ends += [tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(0, size))]
    for tail, head in ends:
        if rng.random() < 0.15:
            pressure[head] = pressure[tail]

    supply, arcs, flows, ys = [ZERO] * size, [], [], []
    switches, values, logic = [], [], []
    for tail, head in ends:
        gamma = number(0.95, 1.05) if rng.random() < 0.2 else ONE
        drop = pressure[tail] ** 2 - gamma * pressure[head] ** 2
        flow, y = unit * number(0.1, 1) * (1 if drop >= 0 else -1), ZERO
        arc = Arc(f"a{len(arcs)}", tail, head, ZERO, (ZERO, ZERO), gamma=gamma)
        kind = rng.choices(["pipe", "linear", "station", "driven"], [6, 1, 2, 1])[0]
        if kind in ("pipe", "linear"):
            arc = replace(arc, k=int(kind == "pipe"))
            arc = replace(arc, alpha=drop / (flow * abs(flow) ** arc.k))
            if not drop and rng.random() < 0.5:
                arc, flow = replace(arc, alpha=(top / unit) ** 2 / 10, k=1), ZERO
        else:
            flow *= rng.choice([-1, 1])
            alpha = (top / unit) ** 2 / 10 if kind == "driven" else ZERO
            beta = rng.choice([ONE, Fraction(-3, 7), Fraction(1000)])
            y = (alpha * flow * abs(flow) - drop) / beta
            low, high = around(y, top**2 / abs(beta))
            arc = replace(arc, alpha=alpha, beta=beta, y=rng.choice([(low, None), (low, high)]))
        if rng.random() < 0.2:
            on_flow, on_tail, on_head = rng.choice([ZERO, top / unit / 5]), number(-2, 2), ONE
            reached = on_flow * flow + on_tail * pressure[tail] + on_head * pressure[head]
            arc = replace(arc, range=(RangeRow(on_flow, on_tail, on_head, reached + margin(top)),))
        arc = replace(arc, flow=around(flow, 2 * unit))
        if rng.random() < 0.3:
            # The arc is one of two modes; the other is arbitrary.
            own, other = len(switches), len(switches) + 1
            switches += [Switch(f"s{own}"), Switch(f"s{other}")]
            values += [1, 0]
            logic.append(LogicRow({own: ONE, other: ONE}, ONE))
            arc = replace(arc, switch=own)
            bounds = rng.choice([(ZERO, unit), (-unit, unit), (unit / 3, unit)])
            arcs.append(Arc(f"b{len(arcs)}", head, tail, ZERO, bounds, switch=other))
            flows.append(ZERO)
            ys.append(ZERO)
        arcs.append(arc)
        flows.append(flow)
        ys.append(y)
        supply[tail] += flow
        supply[head] -= flow

    nodes = [Node(f"n{v}", supply[v], around(pressure[v], top / 2)) for v in range(size)]
    instance = Instance(f"planted-{seed}", *map(tuple, (nodes, arcs, switches, logic)))
    return instance, Plan(*map(tuple, (values, flows, ys, pressure)))
