"""A SCIP model of a folder of tables, written from the manual. It imports nothing from certgas.

It has the true power formula, and no bound on a flow that the tables leave unlimited. A positive
`margin` widens every limit a little and a negative one narrows it, so that SCIP's tolerances
decide no comparison.
"""

import csv
import math

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

GRAVITY, GAS_CONSTANT, KAPPA, EFFICIENCY = 9.80665, 8.314462618, 1.296, 0.8
KINDS = {"pipes": "pipe", "compressors": "compressor", "valves": "valve", "candidates": "pipe"}


def rows(folder, table):
    if not (path := folder / f"{table}.csv").exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        every = list(csv.DictReader(file))
    return [{key.split(" [")[0]: cell for key, cell in row.items() if cell} for row in every]


def is_feasible(*arguments, **question):
    """True, False, or None if SCIP gives up. The arguments are those of `Truth`."""
    # With each of these settings SCIP refutes a few feasible models, so both must agree.
    for setting in "misc/allowstrongdualreds", "propagating/probing/maxprerounds":
        model = Truth(*arguments, **question).model
        model.setParam(setting, 0)
        model.optimize()
        if model.getNSols():
            return True
    return False if model.getStatus() == "infeasible" else None


class Truth:
    """The nominations `days`. With `build`, the design is fixed, and else costs at most `budget`.

    All fixed flows grow by a factor in the range `factor`, and exits may be cut by `cut` in all.
    The budget also pays `price` for each MW of each day.
    """

    def __init__(
        self, folder, days, margin, build=None, budget=None, factor=(1, 1), cut=None, price=0
    ):
        self.folder, self.margin, self.price, self.powers = folder, margin, price, []
        self.model = model = Model()
        model.hideOutput()
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        model.setParams({"heuristics/mpec/freq": -1, "separating/aggregation/freq": -1})
        model.setParams({"limits/solutions": 1, "limits/nodes": 1000})
        model.setParam("constraints/nonlinear/varboundrelax", "b")
        gas = rows(folder, "gas")[0]
        self.squared = float(gas["compressibility"]) * GAS_CONSTANT * float(gas["temperature"])
        self.squared /= float(gas["molar mass"]) / 1000
        self.nodes = {row["id"]: row for row in rows(folder, "nodes")}
        self.candidates = rows(folder, "candidates")
        self.built = {row["id"]: model.addVar(vtype="B") for row in self.candidates}
        for name, built in self.built.items() if build is not None else ():
            model.addCons(built == int(name in build))
        for day in days:
            self.add_day(day, model.addVar(lb=factor[0], ub=factor[1]), cut)
        if budget is not None:
            costs = (float(row["cost"]) * self.built[row["id"]] for row in self.candidates)
            model.addCons(quicksum(costs) + price * quicksum(self.powers) <= budget)

    def add_day(self, day, factor, cut):
        model, margin = self.model, self.margin
        self.p, self.square = {}, {}
        for name, row in self.nodes.items():
            low, high = float(row["pressure min"]) - margin, float(row["pressure max"]) + margin
            self.p[name], self.square[name] = model.addVar(lb=low, ub=high), model.addVar()
            model.addCons(self.square[name] == self.p[name] ** 2)
        leaving = {name: [] for name in self.nodes}
        for table, kind in KINDS.items():
            for row in rows(self.folder, table):
                flow = self.add_element(row.get("kind", kind), row)
                leaving[row["from"]].append(flow)
                leaving[row["to"]].append(-flow)
        cuts = []
        for row in rows(self.folder, "nominations"):
            ends = [float(end) for end in row.get(day, "0").split("..")]
            low, high = ends[0], ends[-1]
            if cut is None:
                supply = low * factor if low == high else model.addVar(lb=low, ub=high)
            else:
                supply = model.addVar(lb=min(low, 0), ub=high)
                if high < 0:
                    cuts.append(model.addVar(ub=-high))
                    supply += cuts[-1]
            leaving[row["node"]].append(-supply)
        for terms in filter(None, leaving.values()):
            model.addCons(quicksum(terms) == 0)
        if cuts:
            model.addCons(quicksum(cuts) <= cut)

    def add_element(self, kind, row):
        model, margin = self.model, self.margin
        tail, head, flow = row["from"], row["to"], self.model.addVar(lb=None)
        rise = float(self.nodes[head]["height"]) - float(self.nodes[tail]["height"])
        slope = 2 * GRAVITY * rise / self.squared
        # An element stands at the height of its start, and a column of gas leads to its end.
        inlet, outlet = self.p[tail], math.exp(slope / 2) * self.p[head]
        is_station = kind in ("compressor", "control valve")
        on, active, shut = (model.addVar(vtype="B") for _ in range(3))
        model.addCons(on + active + shut == 1)
        if not is_station:
            model.addCons(active == 0)
        elif row.get("bypass") == "no":
            model.addCons(on == 0)
        successors = [
            self.built[c["id"]] for c in self.candidates if c.get("replaces") == row["id"]
        ]
        for successor in successors:
            model.addCons(shut >= successor)
        if row["id"] in self.built:
            model.addCons(on + active <= self.built[row["id"]])
        elif kind in ("pipe", "short pipe"):
            model.addCons(shut <= quicksum(successors))
        self.within(shut, flow, 0, 0)
        least, most = (float(row[end]) if end in row else None for end in ("flow min", "flow max"))
        for state in on, active:
            self.within(state, flow, least and least - margin, most and most + margin)
        self.within(active, flow, 0, None)
        if kind == "pipe":
            diameter = float(row["diameter"]) / 1000
            friction = (2 * math.log10(3.7 * diameter * 1000 / float(row["roughness"]))) ** -2
            alpha = friction * float(row["length"]) * 1000 * self.squared / diameter / 1e10
            alpha *= (math.expm1(slope) / slope if slope else 1) / (math.pi * diameter**2 / 4) ** 2
            loss = model.addVar(lb=None)
            model.addCons(loss == alpha * flow * abs(flow))
            self.within(on, self.square[tail] - math.exp(slope) * self.square[head] - loss, 0, 0)
        else:
            self.within(on, inlet - outlet, 0, 0)
        if kind == "control valve":
            self.within(active, inlet - outlet, float(row.get("differential min", 0)), None)
        if kind == "compressor":
            self.add_compression(row, active, flow, inlet, outlet)
        return flow

    def add_compression(self, row, active, flow, inlet, outlet):
        model = self.model
        ratio = model.addVar(lb=float(row.get("ratio min", 1)), ub=float(row["ratio max"]))
        lifted = model.addVar()
        model.addCons(lifted == ratio * inlet)
        self.within(active, lifted - outlet, 0, 0)
        if "power max" in row or self.price:
            compressed, exponent = model.addVar(), 1 - 1 / KAPPA
            self.within(active, compressed - flow, 0, 0)
            work = self.squared / exponent / EFFICIENCY / 1e6
            most = float(row.get("power max", 1000)) * (1 + self.margin / 10)
            self.powers += [model.addVar(ub=most)] if self.price else [most]
            model.addCons(work * compressed * (ratio**exponent - 1) <= self.powers[-1])

    def within(self, state, value, low, high):
        if low is not None:
            self.model.addConsIndicator(-value <= -low, state)
        if high is not None:
            self.model.addConsIndicator(value <= high, state)
