"""A policy for a cell from one member's plan: its switches, and flows that follow the member."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certgas.model.instance import Arc, Instance, Interval
from certgas.model.point import Plan
from certgas.proof.ranges import Form, PolicyFlow
from certgas.ranges.cells import Cell, Flows, negated, rounded, value
from certgas.support.floats import Floats
from certgas.support.graphs import bridges, rooted, spanning_forest
from certgas.support.rationals import ONE, ZERO

_SHARES = 10**6
_NOISE = 1e-4


def is_active(arc: Arc) -> bool:
    return arc.lift != (ZERO, ZERO)


class Policy:
    """Where the operator may choose a flow, each customer's gas keeps the ways that it has now."""

    def __init__(self, instance: Instance, sold: list[int], plan: Plan) -> None:
        self.instance, self.sold, self.switches = instance, sold, plan.switches
        arcs, count = instance.arcs, len(instance.nodes)
        self.hub = arcs[sold[0]].tail
        self.on = [a for a, e in enumerate(arcs) if e.switch is None or plan.switches[e.switch]]
        passive = sorted(
            (a for a in self.on if not is_active(arcs[a])), key=lambda a: arcs[a].alpha
        )
        self.passive = {a: (arcs[a].tail, arcs[a].head) for a in passive}
        self.meshed = self.passive.keys() - bridges(count, self.passive)
        self.within: dict[int, Interval] = {a: arcs[a].flow for a in self.meshed}

        def room(a: int) -> Fraction:
            return min(plan.flow[a] - arcs[a].flow[0], arcs[a].flow[1] - plan.flow[a])

        held = sorted({*self.on} - {*passive, *sold}, key=lambda a: (-room(a), a))
        ends = self.passive | {a: (arcs[a].tail, arcs[a].head) for a in held}
        _, forest = spanning_forest(count, ends)
        self.chosen = [a for a in held if a not in forest]
        """The active arcs whose flows do not follow from the others'."""
        self._tree = rooted(count, forest)[::-1]
        self.choose(self._traced(np.array(plan.flow, float)) if self.chosen else ())

    def choose(self, chosen: Iterable[Floats]) -> None:
        """Round these forms for the `chosen` arcs. The other flows follow by conservation."""
        count, nodes = len(self.sold), self.instance.nodes
        units = np.eye(count, count + 1, dtype=int) * np.array(ONE)
        forms = dict.fromkeys(self.passive, 0 * units[0]) | dict(zip(self.sold, units, strict=True))
        for a, (*slopes, rest) in zip(self.chosen, chosen, strict=True):
            # Shares are rounded toward 0, so that together they never exceed the whole.
            shares = (math.trunc(c * _SHARES + math.copysign(1e-3, c)) for c in slopes)
            ends = (end for end in (ZERO, *self.instance.arcs[a].flow) if abs(rest - end) < _NOISE)
            forms[a] = np.array(
                [*(Fraction(n, _SHARES) for n in shares), next(ends, rounded(rest))]
            )
        excess = np.full((len(nodes), count + 1), ZERO)
        excess[:, -1] = [node.supply for node in nodes]
        self.forms: dict[int, Form] = {a: tuple(f) for a, f in self._routed(forms, excess).items()}
        self._unbalanced: list[Form] = [tuple(row) for row in excess if row.any()]

    def cycles(self) -> Floats:
        """How the flow of each arc that is on moves with that of each chosen one."""
        units = np.eye(len(self.chosen))
        forms = dict.fromkeys(self.on, 0 * units[0]) | dict(zip(self.chosen, units, strict=True))
        excess = np.zeros((len(self.instance.nodes), len(units)))
        return np.array([*self._routed(forms, excess).values()])

    def _routed(self, forms: dict[int, Any], excess: NDArray[Any]) -> dict[int, Any]:
        """Pass each node's excess up the spanning forest. What cannot balance stays at a root."""
        for a in (*self.sold, *self.chosen):
            excess[self.instance.arcs[a].tail] -= forms[a]
            excess[self.instance.arcs[a].head] += forms[a]
        for child, parent, a, sign in self._tree:
            forms[a] = sign * excess[child]
            excess[parent], excess[child] = excess[parent] + excess[child], 0 * excess[child]
        return {a: forms[a] for a in self.on}

    def _traced(self, flow: Floats) -> Iterator[Floats]:
        arcs, count = self.instance.arcs, len(self.instance.nodes)
        tail, head = np.array([(arc.tail, arc.head) for arc in arcs]).T
        start, end = np.where(flow > 0, (tail, head), (head, tail))
        supply, size = np.array([node.supply for node in self.instance.nodes], float), np.abs(flow)
        through = np.maximum(supply, 0) + np.bincount(end, size, count) + 1e-12
        shares = {}
        # An exit's gas is traced upstream, and an entry's downstream. Neither passes the hub.
        for sign, near, far in (-1, end, start), (1, start, end):
            step = np.zeros((count, count))
            np.add.at(step, (near, far), size / through[near])
            step[self.hub] = 0
            passes = np.linalg.pinv(np.eye(count) - step)
            shares[sign] = sign * passes[:, near] * flow / through[near]
        for a in self.chosen:
            slopes = [shares[1 if flow[j] > 0 else -1][head[j], a] for j in self.sold]
            yield np.append(slopes, flow[a] - flow[self.sold] @ slopes)

    def redundant(self) -> list[Arc]:
        """The valves, bypasses and stations whose two ends are joined without loss anyway."""
        arcs = self.instance.arcs
        lossless = (a for a in self.passive if not arcs[a].alpha)
        fixed_first = sorted(lossless, key=lambda a: arcs[a].switch is not None)
        ends = {a: self.passive[a] for a in fixed_first}
        cluster, forest = spanning_forest(len(self.instance.nodes), ends)
        others = (arcs[a] for a in (*fixed_first, *self.chosen) if a not in forest)
        return [arc for arc in others if cluster[arc.tail] == cluster[arc.head]]

    def broken_limits(self, cell: Cell) -> Iterator[Form]:
        """Forms that must not be above 0 and may be in this cell, stations before supplies."""
        for a in (a for a in self.on if a not in self.meshed):
            (low, high), form = self.instance.arcs[a].flow, self.forms[a]
            for side, end in (negated(form), -low), (form, high):
                if cell.largest(side)[0] > end:
                    yield *side[:-1], side[-1] - end
        for form in self._unbalanced:
            yield from (side for side in (form, negated(form)) if cell.largest(side)[0] > 0)

    def flows(self, cell: Cell) -> dict[int, PolicyFlow]:
        flows = {a: PolicyFlow(self.forms[a], self.within[a]) for a in self.meshed}
        for a, form in self.forms.items():
            if a not in flows and a not in self.sold:
                (low, lower), (high, upper) = cell.largest(negated(form)), cell.largest(form)
                flows[a] = PolicyFlow(form, (-low, high), lower, upper)
        return dict(sorted(flows.items()))

    def at(self, instance: Instance, member: Flows) -> Instance:
        """The instance in which the flows are those of the policy at this member."""
        held = {a: value(form, member) for a, form in self.forms.items() if a not in self.passive}
        return with_flows(instance, self.within | {a: (q, q) for a, q in held.items()})


def with_flows(instance: Instance, flows: dict[int, Interval]) -> Instance:
    arcs = (replace(e, flow=flows[a]) if a in flows else e for a, e in enumerate(instance.arcs))
    return replace(instance, arcs=tuple(arcs))
