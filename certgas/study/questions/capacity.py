"""A nomination that grows: all its fixed flows by one factor, or the flow at one node."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from certgas.model.instance import Instance, Interval
from certgas.model.metadata.records import InstanceMetadata
from certgas.model.point import Plan
from certgas.network.balance import connected, finite_ranges, total_injection
from certgas.network.components import Network, Scenario, junction_id
from certgas.network.modes import Mode, negated
from certgas.network.power_limit import LEAST_RISE
from certgas.options.question import Question
from certgas.physics.pipe_law import Law
from certgas.study.flow_bounds import flow_range, possible_flow, pressure_ranges
from certgas.study.questions.flows import Supplies, nominated, renominated
from certgas.study.questions.transformation import Cases, Transformation, has_any
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, rational_text, to_digits
from certgas.support.wording import listing, quoted, suggestion

_NO_PARTNER = "Give one that is joined to it a flow or a range, or name another node with --at."


class AtNode(Transformation):
    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        name = str(question.at)
        if not isinstance(case, Instance) and name not in case[0].junctions:
            name = _junction_at(case[0], name)
        return replace(question, at=node_named(nominated(case), name))


def _junction_at(network: Network, name: str) -> str:
    """A node with one gas needs no gas in its name, and the default gas may have its own."""
    gases = network.gases
    found = [
        j.id
        for j in network.junctions.values()
        if name in (j.site, junction_id(j.site, gases[j.gas].name))
    ]
    return found[0] if len(found) == 1 else name


class AtValue(Transformation):
    """Asks about one value of the factor or the flow, which a plan shows to be feasible."""

    def posed(self, question: Question, cases: Cases) -> Cases:
        return {
            name: case if _has_members(case) else _growth(case, question).at(question.value or ZERO)
            for name, case in cases.items()
        }


class FromValue(Transformation):
    """Asks about all values from one on. A refutation must, as more flow may be easier to carry."""

    def posed(self, question: Question, cases: Cases) -> Cases:
        return {
            name: case
            if _has_members(case)
            else _growth(case, question).from_value(question.value or ZERO)
            for name, case in cases.items()
        }


def _growth(case: Scenario | Instance, question: Question) -> "Growth":
    return Growth(case, question.at, question.quantity == "injection")


def is_entry(case: Scenario | Instance, node: str) -> bool:
    """The nomination's flow decides. Where there is none, or it may go both ways, the kind does."""
    supplies = nominated(case)
    low, high = supplies[node_named(supplies, node)]
    gives, takes = high is None or high > 0, low is None or low < 0
    if gives != takes:
        return gives
    if isinstance(case, Instance):
        return any(each.label == node and each.metadata.kind == "entry" for each in case.nodes)
    return node in case[1].entries or case[0].junctions[node].kind == "entry"


def _has_members(case: Scenario | Instance) -> bool:
    """`certgas.study.members` lets such a nomination grow."""
    return not isinstance(case, Instance) and has_any(case)


class UpperBound(NamedTuple):
    value: Fraction
    nodes: list[str]
    """At a larger value, these get or give more than the elements around them can carry."""


class Growth:
    """The supplies as `base` + value · `slope`, where the value is the factor or the flow `at`.

    `current` is the value as nominated, if there is one, and `scale` is a typical value.
    """

    def __init__(self, case: Scenario | Instance, at: str | None, injects: bool = False) -> None:
        if isinstance(case, Instance) and InstanceMetadata.inputs in case.metadata:
            raise InputError(
                f"{case.name}: a compiled instance caps each flow at what is nominated, so it "
                "cannot tell the capacity. Give the files that it was made from."
            )
        self._case = case
        self.quantity = "factor" if at is None else "injection" if injects else "offtake"
        self.current: Fraction | None
        self._edges = list(_edges(case))
        self.base = nominated(case)
        self.slope: dict[str, Fraction] = {}
        self.shares: dict[str, Fraction] = {}
        if at is None:
            self.shares = {n: low for n, (low, high) in self.base.items() if low and low == high}
            self.slope, self.current, self.scale = self.shares, ONE, ONE
            self.base |= dict.fromkeys(self.slope, (ZERO, ZERO))
            if not self.slope:
                raise InputError("It has no fixed flow to scale. Fix one, or ask with --at NODE.")
        else:
            at = node_named(self.base, at)
            low, high = self.base[at]
            if injects:
                self.current = low if low == high else None
            else:
                self.current = max(-(high or ZERO), ZERO)
            self.scale = total_injection(finite_ranges(self.base)) or ONE
            self.base[at], self.slope[at] = (ZERO, ZERO), ONE if injects else -ONE
            edges = ((edge.tail, edge.head) for edge in self._edges)
            part = next(nodes for nodes in connected(self.base, edges) if at in nodes)
            (self._choose_exits if injects else self._choose_entries)(at, part)

    def at(self, value: Fraction) -> Scenario | Instance:
        return renominated(self._case, self._between(value, value), self.shares)

    def from_value(self, value: Fraction) -> Scenario | Instance:
        if self.upper_bound is None:
            raise InputError(f"Nothing in the network limits the {self.quantity}.")
        last = to_digits(
            max(self.upper_bound.value, value) * Fraction(101, 100) or ONE, 2, math.ceil
        )
        sentence = (
            f"The model ends at the {self.quantity} {rational_text(last)}. From there on, the "
            f"flows of {listing(self.upper_bound.nodes)} cannot balance, whatever the pressures."
        )
        return renominated(self._case, self._between(value, last), self.shares, [sentence])

    def value_in(self, instance: Instance, plan: Plan) -> Fraction:
        """The value at which a plan of `from_value` runs."""
        node = next(iter(self.slope))
        return next(
            flow / self.slope[node]
            for arc, flow in zip(instance.arcs, plan.flow, strict=True)
            if instance.nodes[arc.tail].metadata.is_auxiliary
            and instance.nodes[arc.head].label == node
        )

    @cached_property
    def upper_bound(self) -> UpperBound | None:
        """The least bound from the balance of a component, or of nodes joined without limit."""
        limits = [(edge.tail, edge.head, edge.most) for edge in self._edges]
        every = [(tail, head) for tail, head, _ in limits]
        unlimited = [(tail, head) for tail, head, most in limits if most is None]
        upper_bounds: list[UpperBound] = []
        for joined in every, unlimited:
            clusters = connected(self.base, joined)
            cluster_of = {node: number for number, nodes in enumerate(clusters) for node in nodes}
            capacity = [ZERO] * len(clusters)
            for tail, head, most in limits:
                if most and cluster_of[tail] != cluster_of[head]:
                    capacity[cluster_of[tail]] += most
                    capacity[cluster_of[head]] += most
            upper_bounds += filter(None, map(self._upper_bound_of, clusters, capacity))
        return min(upper_bounds, default=None) or self._one_way_bound()

    def _one_way_bound(self) -> UpperBound | None:
        """A bound from nodes whose supply grows, and that no unlimited flow leaves.

        Such nodes are the near side of a minimum cut, unless unlimited flows can carry all growth.
        """
        if isinstance(self._case, Instance):
            return None
        import networkx

        limits = [way for edge in self._edges for way in _one_way_limits(self._case[0], edge)]
        source, sink, outside = range(3)
        graph = networkx.DiGraph((start, end) for start, end, most in limits if most is None)
        graph.add_nodes_from((source, sink))
        graph.add_edges_from((n, outside) for n, (low, _) in self.base.items() if low is None)
        graph.add_edges_from((outside, n) for n, (_, high) in self.base.items() if high is None)
        for node, slope in (*self.slope.items(), (outside, -sum(self.slope.values()))):
            graph.add_edge(*((source, node) if slope > 0 else (node, sink)), capacity=abs(slope))
        near = networkx.minimum_cut(graph, source, sink)[1][0]
        crossing = (most for start, end, most in limits if start in near and end not in near)
        nodes = [node for node in self.base if (node in near) != (outside in near)]
        return self._upper_bound_of(nodes, sum(filter(None, crossing), ZERO))

    def _upper_bound_of(self, nodes: list[str], capacity: Fraction) -> UpperBound | None:
        slope = sum((self.slope.get(node, ZERO) for node in nodes), ZERO)
        relief = [self.base[node][slope < 0] for node in nodes]
        if not slope or None in relief:
            return None
        value = capacity / abs(slope) - sum((end or ZERO for end in relief), ZERO) / slope
        flowing = [node for node in nodes if node in self.slope or self.base[node] != (ZERO, ZERO)]
        return UpperBound(max(value, ZERO), flowing)

    def _choose_exits(self, at: str, part: list[str]) -> None:
        """Without any flexible flow, the exits share what enters, in their own proportion."""
        ranges = {node: self.base[node] for node in part}
        if not any(low is None or low < 0 for low, _ in ranges.values()):
            raise InputError(f"No exit can take gas from {quoted(at)}. {_NO_PARTNER}")
        if any(low is None or low != high for low, high in ranges.values()):
            return
        self.shares = {node: low for node, (low, _) in ranges.items() if low and low < 0}
        others = sum((low for low, _ in ranges.values() if low and low > 0), ZERO)
        total = -sum(self.shares.values())
        for node, taken in self.shares.items():
            self.slope[node] = share = taken / total
            self.base[node] = share * others, share * others

    def _choose_entries(self, at: str, part: list[str]) -> None:
        """Without a flexible entry, the fixed ones share what leaves, in their own proportion."""
        entries = {n: ends for n in part if (ends := self.base[n])[1] is None or ends[1] > 0}
        if not entries:
            raise InputError(f"No entry can supply node {quoted(at)}. {_NO_PARTNER}")
        if any(low != high for low, high in entries.values()):
            return
        self.shares = {node: low or ZERO for node, (low, _) in entries.items()}
        for node in (node for node in part if self.base[node][0] is None):
            raise InputError(
                f"The entries grow with what leaves, and node {quoted(node)} may take any amount. "
                "Give it a limit, or give an entry a range."
            )
        exits = [self.base[node] for node in part if node not in entries]
        least = -sum((high or ZERO for _, high in exits), ZERO)
        most = -sum((low or ZERO for low, _ in exits), ZERO)
        total = sum(self.shares.values())
        for node, given in self.shares.items():
            self.slope[node] = share = given / total
            self.base[node] = share * least, share * most

    def _between(self, first: Fraction, last: Fraction) -> Supplies:
        supplies = dict(self.base)
        for node, slope in self.slope.items():
            low, high = (end or ZERO for end in self.base[node])
            least, most = sorted((slope * first, slope * last))
            supplies[node] = low + least, high + most
        return supplies


def node_named(supplies: Supplies, name: str) -> str:
    if name not in supplies:
        advice = suggestion(name, supplies) or f" Choose from {listing(supplies, most=12)}."
        raise InputError(f"--at names {quoted(name)}, which is not a node.{advice}")
    return name


class _Edge(NamedTuple):
    tail: str
    head: str
    modes: Sequence[Mode]
    law: Law
    pressures: tuple[Interval, Interval]

    @property
    def most(self) -> Fraction | None:
        """The largest flow in either direction at any pressures, or None if nothing limits it."""
        ranges = [flow_range(mode, self.law, *self.pressures) for mode in self.modes]
        return _largest(end for flow in ranges for end in (negated(flow)[1], flow[1]))


def _edges(case: Scenario | Instance) -> Iterator[_Edge]:
    if isinstance(case, Instance):
        for arc in case.arcs:
            tail, head = case.nodes[arc.tail], case.nodes[arc.head]
            if not (tail.metadata.is_auxiliary or head.metadata.is_auxiliary):
                law = Law(arc.alpha if arc.k == 1 else ZERO, arc.gamma)
                mode = Mode("open", arc.flow, arc.lift, arc.range)
                yield _Edge(tail.label, head.label, [mode], law, (tail.pressure, head.pressure))
        return
    pressures = pressure_ranges(*case)
    for e in case[0].elements.values():
        yield _Edge(e.tail, e.head, e.modes, e.law, (pressures[e.tail], pressures[e.head]))


def _one_way_limits(network: Network, edge: _Edge) -> Iterator[tuple[str, str, Fraction | None]]:
    """The largest flow in each direction, which a drive's power may limit too."""
    for sign in 1, -1:
        (start, end), (inlet, outlet) = (edge.tail, edge.head)[::sign], edge.pressures[::sign]
        outlet = outlet[0] * edge.law.root**sign, outlet[1] * edge.law.root**sign
        limits = []
        for mode in edge.modes:
            flow = possible_flow(mode, edge.law, *edge.pressures)
            most = (flow if sign > 0 else negated(flow))[1]
            if most is None and mode.shaft:
                curve = mode.shaft.curve(network.gas_at(start).sound_speed_squared, inlet, outlet)
                if curve and curve.least > 1 + LEAST_RISE:
                    most = to_digits(curve.flow_at(curve.least), 6, math.ceil)
            limits.append(most)
        yield start, end, _largest(limits)


def _largest(limits: Iterable[Fraction | None]) -> Fraction | None:
    most = ZERO
    for limit in limits:
        if limit is None:
            return None
        most = max(most, limit)
    return most
