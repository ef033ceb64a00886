"""Conservation (3.1c) in exact integers: cuts that no flow can cross, and flows that balance."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from certgas.model.instance import Instance, Setting
from certgas.support.deadline import Deadline
from certgas.support.graphs import incident, reachable, rooted, spanning_forest

FlowDomain = list[tuple[int, int]]
"""Bounds on each arc's flow, in multiples of 1/unit."""


class Flows:
    """Supplies and flow bounds as integer multiples of 1/`unit`."""

    def __init__(self, instance: Instance, grid: int = 1) -> None:
        """`unit` is chosen so that it is a multiple of `grid` too."""
        numbers = [node.supply for node in instance.nodes]
        numbers += [end for arc in instance.arcs for end in arc.flow]
        self.unit = math.lcm(grid, *{number.denominator for number in numbers})
        self.supply = [self.scaled(node.supply) for node in instance.nodes]
        self.bounds = [(self.scaled(a.flow[0]), self.scaled(a.flow[1])) for a in instance.arcs]
        self.switches = [arc.switch for arc in instance.arcs]
        self.ends = [(arc.tail, arc.head) for arc in instance.arcs]
        self.neighbours = incident(len(self.supply), dict(enumerate(self.ends)))

    def scaled(self, value: Fraction) -> int:
        return value.numerator * (self.unit // value.denominator)

    def domain(self, setting: Setting) -> FlowDomain:
        return [self._range(arc, setting) for arc in range(len(self.ends))]

    def _range(self, arc: int, setting: Setting) -> tuple[int, int]:
        """An arc's own bounds if it is on, 0 if it is off, and the hull of both if it is open."""
        (low, high), switch = self.bounds[arc], self.switches[arc]
        state = 1 if switch is None else setting.get(switch)
        return (low, high) if state else (0, 0) if state == 0 else (min(low, 0), max(high, 0))

    def overloaded_cut(self, domain: FlowDomain) -> set[int] | None:
        """A node set whose supply the domain cannot carry, or None if (3.10) has a solution."""
        if sum(self.supply):
            return set(range(len(self.supply)))
        transport = Transport(self, [min(max(low, 0), high) for low, high in domain], domain)
        if transport.balance(sorted(range(len(domain)), key=lambda a: -transport.room(a))):
            return None
        short = [node for node, excess in enumerate(transport.excess) if excess < 0]
        starved = set(reachable(short, lambda v: (w for _, w, _ in transport.ways(v, -1))))
        # Nominations and gases are separate networks, and a cut in one says more than their sum.
        whole = set(reachable(short[:1], lambda v: (w for _, w, _ in self.neighbours[v])))
        if sum(self.supply[node] for node in whole):
            whole = set(range(len(self.supply)))
        return min(whole - starved, whole & starved, key=len)

    def crossing(self, nodes: set[int]) -> dict[int, int]:
        """The arcs that leave `nodes`, with 1, and those that enter them, with −1."""
        signs = ((tail in nodes) - (head in nodes) for tail, head in self.ends)
        return {arc: sign for arc, sign in enumerate(signs) if sign}

    def overloads(self, nodes: set[int], crossing: dict[int, int], setting: Setting) -> bool:
        """Whether the supply of `nodes` lies outside what the arcs `crossing` can take away."""
        ranges = [
            sorted(sign * end for end in self._range(a, setting)) for a, sign in crossing.items()
        ]
        supply = sum(self.supply[node] for node in nodes)
        return not sum(low for low, _ in ranges) <= supply <= sum(high for _, high in ranges)


class Transport:
    """A transshipment problem: flows within a domain, and the excess left at each node."""

    def __init__(self, flows: Flows, flow: Sequence[int], domain: FlowDomain) -> None:
        self._flows, self._domain = flows, domain
        self.flow, self.excess = [0] * len(domain), list(flows.supply)
        for arc, (value, (low, high)) in enumerate(zip(flow, domain, strict=True)):
            self._send(arc, max(low, min(high, value)))

    def _send(self, arc: int, amount: int) -> None:
        tail, head = self._flows.ends[arc]
        self.flow[arc] += amount
        self.excess[tail] -= amount
        self.excess[head] += amount

    def room(self, arc: int, sign: int = 0) -> int:
        """How much more fits forward (1), backward (−1), or either way (0)."""
        up, down = self._domain[arc][1] - self.flow[arc], self.flow[arc] - self._domain[arc][0]
        return up if sign > 0 else down if sign < 0 else min(up, down)

    def ways(self, node: int, outward: int = 1) -> Iterator[tuple[int, int, int]]:
        """The arcs with room for gas that leaves the node, or with −1 for gas that enters it."""
        return (w for w in self._flows.neighbours[node] if self.room(w[0], w[2] * outward) > 0)

    def balance(self, preferred: Iterable[int], deadline: Deadline | None = None) -> bool:
        """Remove all excess, and return False if the domain holds no balanced flow, or time ends.

        It is sent along a spanning forest of the first `preferred` arcs, then on augmenting paths.
        """
        count, ends = len(self.excess), self._flows.ends
        _, forest = spanning_forest(count, {arc: ends[arc] for arc in preferred})
        for child, _, arc, sign in reversed(rooted(count, forest)):
            amount = sign * self.excess[child]
            self._send(arc, max(-self.room(arc, -1), min(self.room(arc, 1), amount)))
        stuck: set[int] = set()
        for source in range(count):
            while self.excess[source] > 0 and source not in stuck:
                if deadline and deadline.expired():
                    return False
                self._augment(source, stuck)
        return not any(self.excess)

    def _augment(self, source: int, stuck: set[int]) -> None:
        """Send gas to the nearest nodes that lack some. Without one, all nodes met are `stuck`.

        One search serves them in turn until a path is full, since one node may feed thousands.
        """
        paths: dict[int, tuple[int, int, int]] = {source: (source, 0, 0)}
        queue, before = deque([source]), self.excess[source]
        while queue:
            node = queue.popleft()
            if self.excess[node] < 0:
                self._send_along(paths, source, node)
                if self.excess[node] < 0 or not self.excess[source]:
                    return
            for arc, other, sign in self.ways(node):
                if other not in paths and other not in stuck:
                    paths[other] = node, arc, sign
                    queue.append(other)
        if self.excess[source] == before:
            stuck.update(paths)

    def _send_along(self, paths: dict[int, tuple[int, int, int]], source: int, sink: int) -> None:
        node, legs = sink, []
        while node != source:
            node, arc, sign = paths[node]
            legs.append((arc, sign))
        amount = min(self.excess[source], -self.excess[sink], *(self.room(*e) for e in legs))
        for arc, sign in legs:
            self._send(arc, sign * amount)
