"""Seeded random networks as an operator has them, with all that makes a witness hard to find.

Each has heights, nodes that take nothing, idle meshes, fixed pressures, flexible supplies, pipes
that are very short or one-way, and valves, short pipes and stations in cycles.
"""

import random
from fractions import Fraction

from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from certgas.support.rationals import ONE, ZERO


def operated(seed: int) -> Instance:
    rng = random.Random(seed)

    def number(low, high):
        return Fraction(f"{rng.uniform(low, high):.5g}")

    size, hilly = rng.randint(4, 24), rng.random() < 0.6
    factor = [number(0.97, 1.03) if hilly and rng.random() < 0.7 else ONE for _ in range(size)]
    entries = rng.sample(range(size), rng.randint(1, 3))
    busy = rng.choice([0, 0.2, 0.5, 0.9])
    supply = [-number(1, 15) * (v not in entries and rng.random() < busy) for v in range(size)]
    demand, cap = -sum(supply), max(-2 * sum(supply), Fraction(20))
    pressure = [(number(25, 40), number(66, 80)) for _ in range(size)]
    arcs, switches, logic, flexible = [], [], [], len(entries) > 1 and rng.random() < 0.7
    for v in entries:
        if rng.random() < 0.5:
            pressure[v] = (rng.choice([Fraction(65), number(62, 66)]),) * 2
        if flexible and (v == entries[0] or rng.random() < 0.8):
            flow = ZERO, round(cap * number(0.3, 1), 1)
            arcs.append(Arc(f"s{v}", size, v, ZERO, flow, beta=ONE, y=(None, None)))
        else:
            supply[v] = demand / len(entries)
    if rng.random() < 0.1:
        pressure[rng.randrange(size)] = (number(55, 64),) * 2

    def switched(*modes):
        terms = {}
        for mode in modes:
            terms[len(switches)] = ONE
            arcs.append(Arc(f"a{len(arcs)}", switch=len(switches), **mode))
            switches.append(Switch(f"x{len(switches)}"))
        logic.append(LogicRow(terms, ONE))

    ends = [(rng.randint(max(0, v - 4), v - 1), v) for v in range(1, size)]
    ends += [rng.sample(range(size), 2) for _ in range(rng.randint(1, 2 + size // 3))]
    for tail, head in ends:
        short = {"tail": tail, "head": head, "alpha": ZERO, "flow": (-cap, cap)}
        forward = short | {"flow": (ZERO, cap), "beta": ONE}
        kind = rng.choices(["pipe", "valve", "short", "compressor", "regulator"], [14, 4, 1, 1, 1])
        if kind == ["pipe"]:
            alpha = number(0.02, 0.4) / rng.choice([1, 1, 1, 1, 10**3, 10**6])
            flow = ZERO if rng.random() < 0.05 else -cap, cap
            gamma = factor[head] / factor[tail]
            arcs.append(Arc(f"a{len(arcs)}", tail, head, alpha, flow, gamma=gamma))
        elif kind == ["valve"]:
            switched(short)
        elif kind == ["short"]:
            arcs.append(Arc(f"a{len(arcs)}", **short))
        elif kind == ["compressor"]:
            ratio = RangeRow(ZERO, -number(1.1, 1.5), ONE, ZERO)
            switched(forward | {"y": (ZERO, None), "range": (ratio,)}, short)
        else:
            drop = RangeRow(ZERO, -ONE, ONE, -number(0, 2))
            switched(forward | {"y": (None, ZERO), "range": (drop,)}, short)
    nodes = [Node(f"n{v}", supply[v], pressure[v]) for v in range(size)]
    nodes += [Node("supply", -sum(supply), (ONE, ONE))] * flexible
    return Instance(f"operated-{seed}", *map(tuple, (nodes, arcs, switches, logic)))
