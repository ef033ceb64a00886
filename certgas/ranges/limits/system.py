"""The instance of limits as linear rows, curves D = α Q|Q| and probes, by the checker's names."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Arc, Instance
from certgas.proof.header import Json
from certgas.support.rationals import ONE, rational_text

UNIT = 10**9
"""The grid of the tree. Limits that are reached more narrowly are not worth refuting."""


class Row(NamedTuple):
    name: str
    terms: Mapping[int, float]
    at_most: float
    is_equation: bool = False
    reason: Json | None = None
    """The step that derives it, without the conclusion. The checker's own rows need none."""


class Curve(NamedTuple):
    flow: int
    drop: int
    alpha: float
    reason: Json


class Probe(NamedTuple):
    switch: str
    limit: Row
    """It holds if the switch is on, and so does the gate."""
    gate: Row | None = None


class Choice(NamedTuple):
    """The logic row of this name says that one of the probes is on."""

    row: str
    probes: list[Probe]


class System:
    """The columns are the nodes' π, the arcs' flows, and then what is defined."""

    def __init__(self, limits: Instance) -> None:
        self._limits, self.nodes = limits, len(limits.nodes)
        self.names: list[str] = []
        self.low: list[float] = []
        self.high: list[float] = []
        self.opening: list[Json] = [{"step": "tree", "unit": UNIT}]
        self.drops: list[Row] = []
        self.balances: list[Row] = []
        self.others: list[Row] = []
        self.curves: list[Curve] = []
        self.shares: list[Curve] = []
        """The curves of single pipes among parallel ones, which only pass bounds on."""
        self.pressures: dict[int, int] = {}
        for v, node in enumerate(limits.nodes):
            self._column(f"pi{v}", node.pressure[0] ** 2, node.pressure[1] ** 2)
        self._add_network([arc for arc in limits.arcs if arc.switch is None])
        self._add_logic()

    def _column(self, name: str, low: Fraction | float, high: Fraction | float) -> int:
        self.names.append(name)
        self.low.append(float(low))
        self.high.append(float(high))
        return len(self.names) - 1

    def _define(self, name: str, form: Mapping[int, Fraction], rows: list[Row]) -> int:
        terms = {self.names[j]: rational_text(c) for j, c in form.items()}
        self.opening.append({"step": "define", "name": name, "terms": terms})
        ends = [sorted((c * self.low[j], c * self.high[j])) for j, c in form.items()]
        column = self._column(name, *map(sum, zip(*ends, strict=True)))
        rows.append(Row(name, {j: float(c) for j, c in form.items()} | {column: -1}, 0, True))
        return column

    def _add_network(self, arcs: list[Arc]) -> None:
        outflows: list[dict[int, float]] = [{} for _ in self._limits.nodes]
        parallel: dict[tuple[int, int, Fraction, bool], dict[int, float]] = defaultdict(dict)
        for a, arc in enumerate(arcs):
            q = self._column(f"q{a}", *arc.flow)
            outflows[arc.tail][q], outflows[arc.head][q] = 1, -1
            if not arc.beta:
                parallel[arc.tail, arc.head, arc.gamma, not arc.alpha][q] = float(arc.alpha)
        self.totals: dict[int, int] = {}
        """For each passive arc's flow, the flow of it and all that are parallel to it."""
        for i, ((tail, head, gamma, _), alphas) in enumerate(parallel.items()):
            drop = self._define(f"D{i}", {tail: ONE, head: -gamma}, self.drops)
            curves = [self._curve(q, drop, alpha) for q, alpha in alphas.items()]
            if curves[1:]:
                self.shares += curves
                total = self._define(f"Q{i}", dict.fromkeys(alphas, ONE), self.balances)
                curves = [self._curve(total, drop, sum(a**-0.5 for a in alphas.values()) ** -2)]
            self.curves += curves
            self.totals |= dict.fromkeys(alphas, curves[0].flow)
        for v, (node, terms) in enumerate(zip(self._limits.nodes, outflows, strict=True)):
            self.balances.append(Row(f"flow{v}", terms, float(node.supply), True))

    def _curve(self, flow: int, drop: int, alpha: float) -> Curve:
        link = [self.names[flow], self.names[drop]]
        return Curve(flow, drop, alpha, {"step": "curve", "link": link})

    def _pressure(self, node: int) -> int:
        if node not in self.pressures:
            p = self.pressures[node] = self._column(f"p{node}", *self._limits.nodes[node].pressure)
            self.curves.append(Curve(p, node, 1, {"step": "curve", "pressure": node}))
        return self.pressures[node]

    def _add_logic(self) -> None:
        limits, gates, groups = self._limits, {}, []
        self.cluster: dict[str, str] = {}
        """For each floor and ceiling, the row by which it excludes the others of its cluster."""
        for i, row in enumerate(limits.logic):
            name, flows = f"logic{i}", {self.nodes + a: float(c) for a, c in row.flows.items()}
            if not row.terms:
                self.others.append(Row(name, flows, float(row.at_most)))
            elif flows:
                ((s, c),) = row.terms.items()
                reason = {"step": "combine", "rows": {name: 1}}
                gates[s] = Row(f"gate{s}", flows, float(row.at_most - c), reason=reason)
            elif row.at_most < 0:
                groups.append((name, row.terms))
            elif all(row.at_most >= 0 for row in limits.logic[i : i + 2]):
                self.cluster |= {f"x{s}": name for s in row.terms}
        probes = {s: Probe(f"x{s}", gate) for s, gate in gates.items()}
        for a, arc in enumerate(limits.arcs):
            if arc.switch is not None:
                s = arc.switch
                probes[s] = Probe(f"x{s}", self._limit(a, arc), gates.pop(s, None))
        *parts, self.faults = (
            Choice(n, [probes[s] for s in own if s not in gates]) for n, own in groups
        )
        self.flow_faults = [probes[s] for s in gates]
        floors = {p.switch: part for part in parts for p in part.probes}
        self.supports = [floors[f"x{2 * v}"] for v in range(self.nodes - 1)]
        """For each node but the ground, the supports of its part."""

    def _limit(self, a: int, arc: Arc) -> Row:
        (least, most), ends, fact = arc.lift, (arc.tail, arc.head), list[object]()
        if not arc.range:
            sign, at_most = (1, -least) if least is not None else (-1, most or 0)
            weights, fact = (
                (sign * ONE, -sign * arc.gamma),
                ["law_upper" if sign > 0 else "law_lower"],
            )
        else:
            weights, at_most = (arc.range[0].p_from, arc.range[0].p_to), arc.range[0].at_most
            fact = [["range" if at_most else "squared", 0]]
            weights = (
                weights if at_most else (weights[0] * abs(weights[0]), weights[1] * abs(weights[1]))
            )
        in_p = bool(arc.range and at_most)
        terms = {
            self._pressure(v) if in_p else v: float(c)
            for v, c in zip(ends, weights, strict=True)
            if c
        }
        reason = {"step": "switched", "arc": a, "on": {"fact": fact[0]}}
        return Row(f"limit{arc.switch}", terms, float(at_most), reason=reason)

    def node_of(self, column: int) -> int:
        return next((v for v, p in self.pressures.items() if p == column), column)
