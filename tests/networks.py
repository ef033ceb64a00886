"""Seeded random small networks, and their true answers by a route of their own.

Nothing here uses a solver of certgas: designs are tried one by one, cheapest first, each in a
small SCIP model that is written out below.
"""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from certgas.support.rationals import ONE, ZERO

TOP = Fraction(70)
"""The highest pressure of an entry, in bar."""


def random_network(
    seed: int,
    nodes: int | None = None,
    candidates: int | None = None,
    *,
    loops: int | None = None,
    heights: bool = True,
    stations: bool = True,
    supply_ranges: bool = True,
    exotic: bool = False,
    flow_rows: bool = False,
    starts: bool = False,
) -> Instance:
    """A meshed network of 4 to 7 nodes, 0 to 2 loops and 3 to 5 candidates, unless given.

    `stations` allows compressors, valves and regulators, existing or as candidates. `exotic` adds
    what model (2.6) allows and no reader writes: k = 0, α > 0 with βy, range rows with q and a
    right side, shared switches, flow bounds that exclude 0, and γ that does not multiply to 1.
    `flow_rows` adds logic rows with flows, and `starts` range rows that start at a flow; the rest
    of the network is then the same.
    """
    rng = random.Random(seed)
    draft = _Draft(rng, nodes or rng.randint(4, 7), heights and rng.random() < 0.6)
    if loops:
        # Each loop adds capacity, so pipes must be thinner for the network to need anything.
        draft.typical_alpha *= 1 + loops / 3
    draft.add_existing(stations, loops)
    for _ in range(rng.randint(3, 5) if candidates is None else candidates):
        draft.add_candidate(stations)
    if exotic:
        draft.make_exotic()
    if supply_ranges and rng.random() < 0.4:
        draft.free_supplies()
    if flow_rows:
        draft.add_flow_rows()
    if starts:
        draft.add_starts()
    parts = draft.nodes, draft.arcs, draft.switches, draft.logic
    return Instance(f"random-{seed}", *map(tuple, parts))


class _Draft:
    """A network under construction, around a random tree whose root is the main entry."""

    def __init__(self, rng: random.Random, size: int, heights: bool) -> None:
        self.rng = rng
        self.arcs: list[Arc] = []
        self.switches: list[Switch] = []
        self.logic: list[LogicRow] = []
        self.parent = {v: rng.randint(max(0, v - 3), v - 1) for v in range(1, size)}
        self.factor = [self.number(0.96, 1.04) if heights else ONE for _ in range(size)]
        supply = [-self.number(5, 40) if rng.random() < 0.8 else ZERO for _ in range(size)]
        supply[0], supply[-1] = ZERO, -self.number(20, 50)
        if size > 3 and rng.random() < 0.4:
            second = rng.randint(1, size - 2)
            supply[second] = round((supply[second] - sum(supply)) * self.number(0.2, 0.5), 2)
        supply[0] = -sum(supply)
        self.total = sum(s for s in supply if s > 0)
        self.nodes = [self.node(v, s) for v, s in enumerate(supply)]
        self.typical_alpha = self.critical_alpha() * rng.uniform(1.3, 6.5)

    def number(self, low: float, high: float) -> Fraction:
        return Fraction(f"{self.rng.uniform(low, high):.4g}")

    def node(self, v: int, supply: Fraction) -> Node:
        kind = "entry" if supply > 0 else "exit" if supply < 0 else "junction"
        low = self.number(35, 50) if supply < 0 else self.number(1, 30)
        high = TOP if supply > 0 else self.number(62, 80)
        return Node(f"n{v}", supply, (low, high), {"kind": kind})

    def critical_alpha(self) -> float:
        """The α at which a tree of equal pipes would just deliver 45 bar everywhere."""
        flow = [-float(node.supply) for node in self.nodes]
        for v in reversed(self.parent):
            flow[self.parent[v]] += flow[v]
        drop = [0.0] * len(flow)
        for v, parent in self.parent.items():
            drop[v] = drop[parent] + flow[v] * abs(flow[v])
        return (float(TOP) ** 2 - 45**2) / (max(drop) - min(drop))

    def switch(self, name: str, cost: Fraction = ZERO, **notes: str) -> int:
        self.switches.append(Switch(name, cost, {"kind": "build" if cost else "mode", **notes}))
        return len(self.switches) - 1

    def pipe(self, tail: int, head: int, switch: int | None = None) -> None:
        if self.rng.random() < 0.3:
            tail, head = head, tail
        name = f"pipe{len(self.arcs)}"
        alpha = self.number(0.4 * self.typical_alpha, 1.6 * self.typical_alpha)
        gamma = self.factor[head] / self.factor[tail]
        notes = {"kind": "pipe", "element": name} | ({} if switch is None else {"candidate": True})
        flow = -self.total, self.total
        self.arcs.append(Arc(name, tail, head, alpha, flow, 1, gamma, switch=switch, notes=notes))

    def station(self, kind: str, tail: int, head: int, build: int | None = None) -> None:
        """One arc and one free switch for each mode; only a compressor cannot be closed."""
        name = f"{kind}{len(self.arcs)}"
        forward, backward = (ZERO, self.total), (-self.total, ZERO)
        base = Arc(name, tail, head, ZERO, (-self.total, self.total))
        modes = {"open": base}
        if kind == "compressor":
            ratio = self.number(1.05, 1.4)
            boost, boost_back = RangeRow(ZERO, -ratio, ONE, ZERO), RangeRow(ZERO, ONE, -ratio, ZERO)
            modes = {
                "forward": replace(base, flow=forward, beta=ONE, y=(ZERO, None), range=(boost,))
            }
            if self.rng.random() < 0.5:
                modes["bypass"] = replace(base, flow=backward)
            else:
                modes["backward"] = replace(
                    base, flow=backward, beta=ONE, y=(None, ZERO), range=(boost_back,)
                )
        elif kind == "control_valve":
            floor = RangeRow(ZERO, self.number(0.5, 0.9), -ONE, ZERO)
            modes = {
                "forward": replace(base, flow=forward, beta=ONE, y=(None, ZERO), range=(floor,)),
                "bypass": replace(base, flow=backward),
            }
        terms = {}
        for mode, arc in modes.items():
            switch = self.switch(f"{name}:{mode}", element=name, mode=mode)
            notes = {"kind": kind, "element": name, "mode": mode}
            notes |= {} if build is None else {"candidate": True}
            self.arcs.append(replace(arc, id=f"{name}:{mode}", switch=switch, notes=notes))
            terms[switch] = ONE
        limit = ONE
        if build is not None:
            terms[build], limit = -ONE, ZERO
        self.logic.append(LogicRow(terms, limit))
        if kind == "compressor":
            self.logic.append(LogicRow({s: -c for s, c in terms.items()}, -limit))

    def route(self) -> tuple[int, int]:
        tail, head = sorted(self.rng.sample(range(len(self.nodes)), 2))
        return tail, head

    def add_existing(self, stations: bool, loops: int | None) -> None:
        for head, tail in self.parent.items():
            if stations and head > 1 and self.rng.random() < 0.2:
                self.station(self.rng.choice(["compressor"] * 2 + ["control_valve"]), tail, head)
            else:
                self.pipe(tail, head)
        for _ in range(self.rng.choice([0, 1, 1, 2]) if loops is None else loops):
            tail, head = self.route()
            if stations and tail > 0 and self.rng.random() < 0.3:
                self.station(self.rng.choice(["valve", "control_valve"]), tail, head)
            else:
                self.pipe(tail, head)

    def add_candidate(self, stations: bool) -> None:
        build = self.switch(f"build{len(self.switches)}", Fraction(self.rng.randint(10, 400), 4))
        choice = self.rng.random()
        if choice < 0.5:
            head = self.rng.choice(list(self.parent))
            self.pipe(self.parent[head], head, build)
        elif choice < 0.85 or not stations:
            self.pipe(*self.route(), build)
        else:
            self.station("compressor", *self.route(), build)

    def make_exotic(self) -> None:
        for a in self.rng.sample(range(len(self.arcs)), min(3, len(self.arcs))):
            self.arcs[a] = self.twisted(self.arcs[a])
        builds = [s for s, switch in enumerate(self.switches) if switch.cost]
        if builds and self.rng.random() < 0.5:
            self.pipe(*self.route(), self.rng.choice(builds))
        if len(builds) > 1 and self.rng.random() < 0.3:
            self.logic.append(LogicRow(dict.fromkeys(self.rng.sample(builds, 2), ONE), ONE))

    def twisted(self, arc: Arc) -> Arc:
        match self.rng.randrange(5):
            case 0:
                return replace(arc, k=0, alpha=round(arc.alpha * self.total / 2, 4))
            case 1:
                y = -self.number(0, 100), self.number(0, 200)
                return replace(arc, beta=self.rng.choice([ONE, Fraction(-3, 2), 2 * ONE]), y=y)
            case 2:
                row = RangeRow(
                    self.number(-0.1, 0.1), -self.number(1, 1.2), ONE, self.number(-2, 8)
                )
                if self.rng.random() < 0.5:
                    row = replace(row, p_from=row.p_to, p_to=row.p_from)
                return replace(arc, range=(*arc.range, row))
            case 3 if arc.flow[1] > 0 and (arc.tail < arc.head or arc.flow[0] == 0):
                return replace(
                    arc, flow=(round(self.total * self.number(0.01, 0.2), 2), self.total)
                )
            case 3:
                return replace(arc, flow=(-self.total, -round(self.total / 20, 2)))
            case _:
                return replace(arc, gamma=self.number(0.9, 1.1))

    def free_supplies(self) -> None:
        """Feed each entry from one auxiliary node, by an arc whose flow is its supply."""
        source = len(self.nodes)
        for v, node in enumerate(self.nodes):
            if node.supply > 0:
                ends = self.number(0, 0.9), self.number(1.1, 1.5)
                low, high = (round(node.supply * end, 2) for end in ends)
                notes = {"kind": "supply", "element": node.id}
                arc = Arc(f"supply{v}", source, v, ZERO, (low, high), notes=notes)
                self.arcs.append(replace(arc, beta=ONE, y=(None, None)))
                self.nodes[v] = replace(node, supply=ZERO)
        self.nodes.append(Node("source", self.total, (ZERO, TOP), {"kind": "auxiliary"}))

    def add_flow_rows(self) -> None:
        """Tie two free supplies, and limit the flow of two arcs unless something is built."""
        supplies = [a for a, arc in enumerate(self.arcs) if arc.notes["kind"] == "supply"]
        if len(supplies) == 2:
            one, other = (self.arcs[a].flow[1] for a in supplies)
            for sign in ONE, -ONE:
                flows = dict(zip(supplies, (sign * other, -sign * one), strict=True))
                self.logic.append(LogicRow({}, ZERO, flows))
        builds = [s for s, switch in enumerate(self.switches) if switch.cost]
        for _ in range(2):
            arcs = self.rng.sample(range(len(self.arcs)), 2)
            flows = {a: self.number(0.5, 1.5) * self.rng.choice([1, 1, -1]) for a in arcs}
            terms = dict.fromkeys(self.rng.sample(builds, min(1, len(builds))), -self.total)
            self.logic.append(LogicRow(terms, round(self.total * self.number(0, 0.6), 2), flows))

    def add_starts(self) -> None:
        """A staircase of ratios on each compressor, and one row of any form on three other arcs."""
        others = [a for a, arc in enumerate(self.arcs) if arc.notes["kind"] != "supply"]
        chosen = self.rng.sample(others, min(3, len(others)))
        for a, arc in enumerate(self.arcs):
            steps = sorted(round(self.total * self.number(-0.1, 0.7), 2) for _ in range(3))
            if arc.notes["kind"] == "compressor" and arc.notes["mode"] == "forward":
                ratios = sorted((self.number(1, 1.2) for _ in steps), reverse=True)
                rows = [
                    RangeRow(ZERO, -r, ONE, ZERO, t) for r, t in zip(ratios, steps, strict=True)
                ]
            elif a in chosen:
                forms = [
                    RangeRow(ZERO, ONE, -self.number(1.02, 1.15), ZERO, steps[0]),
                    RangeRow(ZERO, ONE, -ONE, self.number(1, 8), steps[0]),
                    RangeRow(self.number(0, 0.1), ZERO, -ONE, -self.number(45, 60), steps[1]),
                ]
                rows = [self.rng.choice(forms)]
            else:
                continue
            self.arcs[a] = replace(arc, range=(*arc.range, *rows))


def designs(instance: Instance) -> Iterator[tuple[Fraction, dict[int, int]]]:
    """Every setting of the switches that cost something, with its cost, cheapest first."""
    costs = {s: switch.cost for s, switch in enumerate(instance.switches) if switch.cost}
    settings = [
        dict(zip(costs, values, strict=True))
        for values in itertools.product((0, 1), repeat=len(costs))
    ]
    priced = [(sum((costs[s] for s in costs if on[s]), ZERO), on) for on in settings]
    yield from sorted(priced, key=lambda pair: pair[0])


def cheapest_by_enumeration(instance: Instance) -> Fraction | None:
    """The cost of the cheapest feasible design, or None if there is none."""
    return next((cost for cost, on in designs(instance) if feasible_by_scip(instance, on)), None)


_model = Model()
_model.hideOutput()
_model.setHeuristics(SCIP_PARAMSETTING.FAST)
_model.setParams({"heuristics/mpec/freq": -1, "separating/aggregation/freq": -1})
# SCIP's default leaves fixed variables no room for rounding, and refutes some feasible designs.
_model.setParam("constraints/nonlinear/varboundrelax", "b")
_model.setParams({"limits/solutions": 1, "limits/nodes": 100_000})


def feasible_by_scip(instance: Instance, switches: Sequence[int] | Mapping[int, int]) -> bool:
    """Whether (2.6) has a solution with these switches; SCIP chooses those that a mapping omits.

    The answer is in floating point: a design within about 10⁻⁴ bar² of the edge may go either way.
    """
    setting = switches if isinstance(switches, Mapping) else dict(enumerate(switches))
    model = _model  # Making a SCIP takes longer than solving one of these networks.
    model.freeProb()
    model.createProbBasic()
    x = [
        model.addVar(vtype="B", lb=setting.get(s, 0), ub=setting.get(s, 1))
        for s in range(len(instance.switches))
    ]
    # Pressures are in 10 bar and flows in 10 kg/s, so π is in 100 bar².
    ranges = [[float(end) / 10 for end in node.pressure] for node in instance.nodes]
    p = [model.addVar(lb=low, ub=high) for low, high in ranges]
    pi = [model.addVar(lb=low**2, ub=high**2) for low, high in ranges]
    for v in sorted({v for arc in instance.arcs if arc.range for v in (arc.tail, arc.head)}):
        model.addCons(p[v] * p[v] == pi[v])

    def when_on(arc: Arc, side, limit: float, unless=None) -> None:
        """side ≤ limit, where `side` is linear; loosened by its reach while the arc is off."""
        excuses = [] if unless is None else [unless]
        if arc.switch is not None and arc.switch not in setting:
            excuses.append(1 - x[arc.switch])
        if excuses:
            reach = sum(
                c * (term[0].getUbOriginal() if c > 0 else term[0].getLbOriginal())
                for term, c in side.terms.items()
            )
            side = side - max(0.0, reach - limit) * quicksum(excuses)
        model.addCons(side <= limit)

    laws, flow = [], {}
    outflow: list[list] = [[] for _ in instance.nodes]
    for a, arc in enumerate(instance.arcs):
        if setting.get(arc.switch) == 0:
            continue
        low, high = (float(end) / 10 for end in arc.flow)
        on = 1 if arc.switch is None else x[arc.switch]
        least, most = min(low, 0), max(high, 0)
        q = flow[a] = model.addVar(lb=least, ub=most)
        model.addCons(q >= low * on)
        model.addCons(q <= high * on)
        outflow[arc.tail].append(q)
        outflow[arc.head].append(-q)
        lift = float(arc.gamma) * pi[arc.head] - pi[arc.tail]
        if arc.alpha and arc.k == 1:
            alpha = float(arc.alpha)
            loss = model.addVar(lb=-alpha * least**2, ub=alpha * most**2)
            laws.append(f"[nonlinear] <{loss}>: {alpha}*signpower(<{q}>,2)-<{loss}> == 0;\n")
            lift = lift + loss
        elif arc.alpha:
            lift = lift + float(arc.alpha) / 10 * q
        for sign, end in zip((-1, 1), arc.lift, strict=True):
            if end is not None:
                when_on(arc, sign * lift, sign * float(end) / 100)
        for row in arc.range:
            side = float(row.q) * q + float(row.p_from) * p[arc.tail]
            below = None if row.start is None else model.addVar(vtype="B")
            if below is not None:
                model.addCons(q <= (float(row.start) / 10 - 1e-4) * below + most * (1 - below))
            when_on(arc, side + float(row.p_to) * p[arc.head], float(row.at_most) / 10, below)
    for row in instance.logic:
        side = quicksum(float(c) * x[s] for s, c in row.terms.items())
        side += quicksum(10 * float(c) * flow[a] for a, c in row.flows.items() if a in flow)
        model.addCons(side <= float(row.at_most))
    for node, flows in zip(instance.nodes, outflow, strict=True):
        model.addCons(quicksum(flows) == float(node.supply) / 10)
    with TemporaryDirectory() as folder:
        # Only SCIP's file format can say signpower, which is much faster than q · abs(q).
        path = Path(folder) / "design.cip"
        model.writeProblem(str(path), verbose=False)
        path.write_text(path.read_text().removesuffix("END\n") + "".join(laws) + "END\n")
        model.freeProb()
        model.readProblem(str(path))
    model.optimize()
    if not model.getNSols() and model.getStatus() != "infeasible":
        raise RuntimeError(f"SCIP did not decide {instance.name}: {model.getStatus()}")
    return model.getNSols() > 0
