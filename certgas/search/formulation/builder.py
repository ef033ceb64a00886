"""Builds the search's model from an instance, with the steps that derive each of its rows."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.model.analysis.exclusions import Exclusions
from certgas.model.analysis.structure import Analysis
from certgas.model.metadata.records import METER
from certgas.proof import steps
from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.journal import Curves, Vocabulary
from certgas.proof.names import Names
from certgas.proof.preamble import Claim, Derivation, Preamble, RowName
from certgas.proof.rows import Conditional, Row, Rows
from certgas.search.formulation.model import (
    NO_BOUND,
    PRESSURE_MARGIN,
    PRESSURE_MARGIN_SCALE,
    ZERO_COLUMN,
    Curve,
    Link,
    Model,
    Threshold,
)
from certgas.support.floats import indices
from certgas.support.rationals import ONE

_FEW_ROWS = 4


class FlowColumn(NamedTuple):
    """The total flow of parallel arcs."""

    column: int
    arcs: tuple[int, ...]


class Formulation:
    """The model while it is built. Nodes come first, then pipes, and stations last.

    Nodes that short pipes join share the potential of one of them, their *hub*.
    """

    def __init__(self, analysis: Analysis, known: Names) -> None:
        instance = self.instance = analysis.instance
        self.analysis, self.known = analysis, known
        self.preamble = Preamble(known.subnetwork.arcs)
        self.names = ["zero", "pressure margin"]
        self.bounds = [(0.0, 0.0), (0.0, 0.0)]
        self.equations: list[Row] = []
        self.lazy: list[Row] = []
        self.links: list[Link] = []
        self.conditionals: list[Conditional] = []
        self.thresholds: list[Threshold] = []
        self.started: list[Derivation] = []
        self.flows: list[FlowColumn] = []
        count = len(instance.switches)
        self.switches = [self.column(known.switch(s), 0, 1) for s in range(count)]
        pressures = (node.pressure for node in instance.nodes)
        self.squares = [(float(low**2), float(high**2)) for low, high in pressures]
        self.top_potential = max((high for _, high in self.squares), default=0.0)
        hubs = sorted(set(self.analysis.hub))
        columns = {hub: self.column(self.known.potential(hub), *self.squares[hub]) for hub in hubs}
        self.potential = [columns[self.analysis.hub[v]] for v in range(len(instance.nodes))]
        self._ties: dict[tuple[int, int], int] = {}
        self._tie_potentials()
        self.pressure = {node: self._pressure(node) for node in self.analysis.with_pressure}
        self._drops: dict[tuple[int, int, Fraction], int] = {}
        self.exclusions = Exclusions(instance)
        self.station_flows: list[FlowColumn] = []
        self.choices: dict[tuple[int, ...], int] = {}
        self.followers: set[int] = set()

    def model(self) -> Model:
        instance = self.instance
        logic = self._logic()
        bounds = np.array([end for low, high in self.bounds for end in (high, -low)])
        size = np.abs(bounds).reshape(-1, 2).max(axis=1)
        cost = np.zeros(len(self.names))
        cost[self.switches] = [float(switch.cost) for switch in instance.switches]
        # Bounds are often generous; what is nominated says more about the size of a flow.
        flows = sorted(size[flow.column] for flow in self.flows) or [1.0]
        nominated = sum(abs(float(node.supply)) for node in instance.nodes) or flows[0]
        scale = np.full(len(self.names), _power_of_two(self.top_potential / 64))
        scale[[ZERO_COLUMN, *self.switches, *self.choices.values()]] = 1
        scale[PRESSURE_MARGIN] = PRESSURE_MARGIN_SCALE
        scale[[flow.column for flow in self.flows]] = _power_of_two(min(nominated, flows[-1]) / 8)
        scale[list(self.pressure.values())] = _power_of_two(math.sqrt(self.top_potential) / 64)
        enablers = np.full(len(self.switches), ZERO_COLUMN)
        for switch, needed in self.exclusions.needs.items():
            builds = tuple(sorted(needed[0][0]))
            if not instance.switches[switch].cost and instance.switches[builds[0]].cost:
                alone = ZERO_COLUMN if builds[1:] else self.switches[builds[0]]
                enablers[switch] = self.choices.get(builds, alone)
        steered = np.full(len(self.switches), ZERO_COLUMN)
        for flow in self.station_flows:
            for arc in (instance.arcs[a] for a in flow.arcs):
                is_one_way = arc.flow[0] >= 0 or arc.flow[1] <= 0
                is_one_way &= arc.metadata.kind != METER
                if is_one_way and arc.switch is not None and not instance.switches[arc.switch].cost:
                    steered[arc.switch] = flow.column
        return Model(
            names=self.names,
            bounds=bounds,
            scale=scale,
            cost=cost,
            switches=np.array(self.switches, dtype=np.intp),
            potentials=np.array(sorted(set(self.potential)), dtype=np.intp),
            flows=indices(flow.column for flow in self.flows),
            drops=indices(self._drops.values()),
            equations=Rows.of(self.equations),
            logic=Rows.of(logic),
            lazy=Rows.of(self.lazy),
            cost_row=self.preamble.given(self.known.cost),
            links=self.links,
            conditionals=self.conditionals,
            thresholds=self.thresholds,
            enablers=enablers,
            steered=steered,
            decisions=~np.isin(np.arange(len(self.switches)), instance.energy),
            choices=indices(self.choices.values()),
            followers=frozenset(self.followers),
            row_count=len(self.preamble),
        )

    def vocabulary(self) -> Vocabulary:
        names = self.names
        links = [
            Curves(steps.pipes(names[k.flow], names[k.drop], k.exclusions), k.exclusions)
            if k.node is None
            else Curves(steps.square(self.known.subnetwork.nodes[k.node]))
            for k in self.links
        ]
        return Vocabulary(
            names, self.preamble.given_names(), links, self.conditionals, self.started
        )

    def column(self, name: str, low: float, high: float) -> int:
        self.names.append(name)
        self.bounds.append((float(low), float(high)))
        return len(self.names) - 1

    def named(self, terms: Mapping[int, float]) -> dict[str, float]:
        return {self.names[column]: value for column, value in terms.items()}

    def most(self, terms: Mapping[int, float]) -> float:
        """The maximal activity of a linear form in the initial domain."""
        return sum(c * self.bounds[column][c > 0] for column, c in terms.items())

    def derive(
        self, terms: Mapping[int, float], at_most: float, rows: Mapping[RowName, float], size: float
    ) -> Row:
        """Derive the row that `rows` sum to. `size` bounds the terms that are rounded."""
        pad = MARGIN * (abs(at_most) + size + GRID_ERROR)
        number = self.preamble.combine(Claim(self.named(terms), at_most + pad), rows)
        return Row(terms, at_most, pad, number)

    def add_least_cost(self, lemma: str, costs: Mapping[int, Fraction], bound: Fraction) -> None:
        """Add the row of a lemma, which says that these switches cost at least `bound`."""
        terms = {self.switches[s]: -float(cost) for s, cost in costs.items()}
        size = GRID_ERROR * len(terms) - sum(terms.values())
        self.lazy.append(self.derive(terms, -float(bound), {lemma: -1}, size))

    def to_hubs(self, terms: Mapping[int, float]) -> tuple[dict[int, float], dict[RowName, float]]:
        """Rewrite a form in the nodes' potentials in columns, with the rows that justify it."""
        rows: dict[RowName, float] = {
            self._ties[node, -1 if c > 0 else 1]: abs(c)
            for node, c in terms.items()
            if c and node in self.analysis.parent
        }
        return collect((self.potential[node], c) for node, c in terms.items()), rows

    def _tie_potentials(self) -> None:
        """Derive ±(π_v − π_hub) ≤ 0 along the short pipes, and the bounds that hubs inherit."""
        inherited: dict[tuple[int, int], tuple[float, int]] = {}
        for node, (parent, arc) in self.analysis.parent.items():
            hub = self.analysis.hub[node]
            for sign in (1, -1):
                outward = (self.instance.arcs[arc].tail == node) == (sign > 0)
                self._ties[node, sign] = self.preamble.switched(
                    Claim({self.known.potential(node): sign, self.known.potential(hub): -sign}, 0),
                    arc,
                    {} if parent == hub else {self._ties[parent, sign]: 1},
                    steps.LAW[1 if outward else -1],
                )
                bound = sign * self.squares[node][sign > 0]
                own = (sign * self.squares[hub][sign > 0], hub)
                if bound < inherited.get((hub, sign), own)[0]:
                    inherited[hub, sign] = (bound, node)
        for (hub, sign), (bound, node) in inherited.items():
            terms = {self.potential[hub]: sign}
            self.lazy.append(self.derive(terms, bound, {self._ties[node, -sign]: 1}, 0))

    def _pressure(self, node: int) -> int:
        low, high = self.instance.nodes[node].pressure
        column = self.column(self.known.pressure(node), float(low), float(high))
        square = Curve(1.0, (-NO_BOUND, NO_BOUND))
        self.links.append(Link(column, self.potential[node], {(): square}, node=node))
        return column

    def drop(self, index: int) -> int:
        """The column of an arc's π_from − γ π_to."""
        arc = self.instance.arcs[index]
        key = (arc.tail, arc.head, arc.gamma)
        if key not in self._drops:
            name, gamma = f"D{len(self._drops)}", float(arc.gamma)
            start, end = self.known.potential(arc.tail), self.known.potential(arc.head)
            self.preamble.define(name, {start: ONE, end: -arc.gamma})
            tail, head = self.squares[arc.tail], self.squares[arc.head]
            error = MARGIN * (1 + gamma) * self.top_potential
            low, high = tail[0] - gamma * head[1], tail[1] - gamma * head[0]
            column = self.column(name, low - error, high + error)
            self._drops[key] = column
            size = 0 if gamma == 1 else (1 + gamma) * self.top_potential
            halves = []
            for sign in (1, -1):
                terms, ties = self.to_hubs({arc.tail: sign, arc.head: -sign * gamma})
                halves.append(self.derive({**terms, column: -sign}, 0, {name: sign, **ties}, size))
            self.equations.append(halves[0])
        return self._drops[key]

    def flow_range(self, index: int, like: int) -> tuple[float, float]:
        """An arc's flow bounds when it is on, in the direction of the arc `like`."""
        low, high = map(float, self.instance.arcs[index].flow)
        return (low, high) if self.analysis.sign(index, like) > 0 else (-high, -low)

    def flow(self, arcs: tuple[int, ...]) -> FlowColumn:
        like = arcs[0]
        low = high = 0.0
        for index in arcs:
            ends = self.flow_range(index, like)
            if self.instance.arcs[index].switch is not None:
                ends = (min(ends[0], 0), max(ends[1], 0))
            low, high = low + ends[0], high + ends[1]
        name = self.known.flow(like)
        if len(arcs) > 1:
            name = f"Q{self.known.subnetwork.arcs[like]}"
            self.preamble.define(
                name, {self.known.flow(a): self.analysis.sign(a, like) * ONE for a in arcs}
            )
            # Bounds of opposite sign may cancel in the sum, and leave their rounding errors.
            error = MARGIN * sum(abs(end) for a in arcs for end in self.flow_range(a, like))
            low, high = low - error, high + error
        self.flows.append(FlowColumn(self.column(name, low, high), arcs))
        return self.flows[-1]

    def add_conservation(self) -> dict[int, tuple[Row, Row]]:
        """Add and return conservation at each hub. Short pipes' flow bounds become lazy rows."""
        self.station_flows = [self.flow(station.arcs) for station in self.analysis.stations]
        incident = defaultdict(list)
        for flow in self.flows:
            arc = self.instance.arcs[flow.arcs[0]]
            incident[arc.tail].append((flow.column, 1))
            incident[arc.head].append((flow.column, -1))
        behind = {node: [node] for node in range(len(self.instance.nodes))}
        for node, (parent, _) in reversed(self.analysis.parent.items()):
            behind[parent] += behind[node]
        balances = {}
        for node, members in behind.items():
            terms = collect(entry for member in members for entry in incident[member])
            supply = float(sum(self.instance.nodes[member].supply for member in members))
            outflow = (0.0, 0.0)
            if node in self.analysis.parent:
                index = self.analysis.parent[node][1]
                low, high = self.flow_range(index, index)
                outflow = (low, high) if self.instance.arcs[index].tail == node else (-high, -low)
            halves = []
            for sign, least in ((1, outflow[0]), (-1, -outflow[1])):
                signed = {column: sign * c for column, c in terms.items()}
                rows: dict[RowName, float] = {
                    name: sign for member in members for name in self.known.conservation(member)
                }
                rows |= {n: -c for n, c in self.named(signed).items() if n.startswith("Q")}
                halves.append(self.derive(signed, sign * supply - least, rows, abs(least)))
            if node in self.analysis.parent:
                self.lazy += [row for row in halves if self.most(row.terms) > row.at_most]
            else:
                self.equations.append(halves[0])
                balances[node] = halves[0], halves[1]
        return balances

    def _logic(self) -> list[Row]:
        """The logic rows, with each opposite pair moved to the equations."""
        unpaired: dict[object, tuple[int, dict[int, float], float]] = {}
        own = {flow.arcs[0]: flow.column for flow in self.flows if len(flow.arcs) == 1}
        for index, row in enumerate(self.instance.logic):
            exact = {self.switches[s]: c for s, c in row.terms.items() if c}
            exact |= {own[a]: c for a, c in row.flows.items() if c}
            terms = {column: float(c) for column, c in exact.items()}
            opposite = (frozenset((column, -c) for column, c in exact.items()), -row.at_most)
            if opposite in unpaired:
                number = self.preamble.given(self.known.logic(index))
                self.preamble.given(self.known.logic(unpaired.pop(opposite)[0]))
                self.equations.append(Row(terms, float(row.at_most), 0, number))
            else:
                key = (frozenset(exact.items()), row.at_most)
                unpaired[key] = (index, terms, float(row.at_most))
        rows: list[Row] = []
        alike = Counter(frozenset(row.flows) for row in self.instance.logic)
        for index, terms, at_most in unpaired.values():
            flows = self.instance.logic[index].flows
            # Many rows in the same flows are tangents to one curve, and few of them bind.
            kept = self.lazy if flows and alike[frozenset(flows)] > _FEW_ROWS else rows
            kept.append(Row(terms, at_most, 0, self.preamble.given(self.known.logic(index))))
        return rows


def collect(entries: Iterable[tuple[int, float]]) -> dict[int, float]:
    total: dict[int, float] = defaultdict(float)
    for column, coefficient in entries:
        total[column] += coefficient
    return {column: coefficient for column, coefficient in total.items() if coefficient}


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value)) if value > 0 else 1.0
