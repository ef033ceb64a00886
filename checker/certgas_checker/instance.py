"""The instance: model (2.6) of the paper (SPEC §2)."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from .exact import Number, rational, signed_square
from .values import Json, bit, lookup, pair, record, require, typed

Interval = tuple[Number, Number]
OpenInterval = tuple[Number | None, Number | None]  # None is an infinite end


class Node(NamedTuple):
    id: str
    supply: Fraction
    pressure: Interval
    potential: Interval  # the bounds of π = p²
    p: str  # p, pi, q and x are the names of variables in the tree
    pi: str


class Switch(NamedTuple):
    id: str
    cost: Fraction
    x: str


class RangeRow(NamedTuple):
    q: Fraction
    p_from: Fraction
    p_to: Fraction
    at_most: Fraction


class Arc(NamedTuple):
    id: str
    tail: Node
    head: Node
    switch: Switch | None
    alpha: Fraction
    k: int
    gamma: Fraction
    beta: Fraction
    y: OpenInterval
    lift: OpenInterval  # the range of βy
    flow: Interval
    range: list[RangeRow]
    q: str

    def loss(self, flow: Number) -> Number:
        """f(q) = α q|q|^k, which is odd and never decreases."""
        return self.alpha * (signed_square(flow) if self.k else flow)


class Instance(NamedTuple):
    nodes: dict[str, Node]
    switches: dict[str, Switch]
    arcs: dict[str, Arc]
    logic: list[tuple[dict[str, Fraction], Fraction]]
    incident: dict[str, list[tuple[Arc, int]]]  # by node: +1 for an arc that leaves it, else −1


def require_format(data: Json, name: str) -> None:
    require(data.get("format") == name, f"the format must be {name!r}")
    require(typed(data.get("version"), int, "the version") == 1, f"{name} must be of version 1")


def parse_instance(data: object) -> Instance:
    data = typed(data, dict, "the instance")
    require_format(data, "certgas-instance")
    instance = Instance({}, {}, {}, [], {})
    for i, name, entry in _entries(data.get("nodes"), "node"):
        supply = rational(entry.get("supply"), f"the supply of node {name!r}")
        low, high = _interval(entry.get("pressure"), f"the pressure of node {name!r}")
        require(low >= 0, f"the pressure of node {name!r} must not be negative")
        instance.nodes[name] = Node(name, supply, (low, high), (low**2, high**2), f"p{i}", f"pi{i}")
        instance.incident[name] = []
    for i, name, entry in _entries(data.get("switches", []), "switch"):
        cost = rational(entry.get("cost", "0"), f"the cost of switch {name!r}")
        require(cost >= 0, f"the cost of switch {name!r} must not be negative")
        instance.switches[name] = Switch(name, cost, f"x{i}")
    for row in typed(data.get("logic", []), list, "logic"):
        record(row, ("terms", "at_most"), "a logic row")
        terms = record(row.get("terms"), instance.switches, "the terms of a logic row")
        form = {name: rational(value, "a logic coefficient") for name, value in terms.items()}
        instance.logic.append((form, rational(row.get("at_most"), "at_most of a logic row")))
    for i, name, entry in _entries(data.get("arcs"), "arc"):
        arc = instance.arcs[name] = _arc(instance, name, entry, f"q{i}")
        instance.incident[arc.tail.id].append((arc, 1))
        instance.incident[arc.head.id].append((arc, -1))
    return instance


def _entries(entries: object, kind: str) -> Iterator[tuple[int, str, Json]]:
    seen = set()
    for position, entry in enumerate(typed(entries, list, f"the {kind} table")):
        name = typed(typed(entry, dict, f"each {kind}").get("id"), str, f"the id of each {kind}")
        require(name not in seen, f"the {kind} id {name!r} is used twice")
        seen.add(name)
        yield position, name, entry


def _interval(value: object, what: str) -> Interval:
    low, high = (rational(end, what) for end in pair(value, what))
    require(low <= high, f"{what} has its lower bound above its upper bound")
    return low, high


def _arc(instance: Instance, name: str, entry: Json, q: str) -> Arc:
    of = f"of arc {name!r}"
    tail, head = (lookup(instance.nodes, entry.get(end), "node") for end in ("from", "to"))
    require(tail is not head, f"the ends {of} must differ")
    switch = None
    if entry.get("switch") is not None:
        switch = lookup(instance.switches, entry["switch"], "switch")
    alpha = rational(entry.get("alpha"), f"alpha {of}")
    k = bit(entry.get("k", 1), f"k {of}")
    gamma = rational(entry.get("gamma", "1"), f"gamma {of}")
    beta = rational(entry.get("beta", "0"), f"beta {of}")
    require(alpha >= 0 and gamma > 0, f"alpha {of} must not be negative, and gamma must be above 0")
    ends = pair(entry.get("y", ["0", "0"]), f"y {of}")
    low, high = y = tuple(None if end is None else rational(end, f"y {of}") for end in ends)
    require(low is None or high is None or low <= high, f"the bounds on y {of} cross")
    lift: OpenInterval = (0, 0)
    if beta:
        first, second = (None if end is None else beta * end for end in y)
        lift = (first, second) if beta > 0 else (second, first)
    flow = _interval(entry.get("flow"), f"the flow {of}")
    rows = [_range_row(row, of) for row in typed(entry.get("range", []), list, f"the range {of}")]
    return Arc(name, tail, head, switch, alpha, k, gamma, beta, (low, high), lift, flow, rows, q)


def _range_row(value: object, of: str) -> RangeRow:
    what = f"a range row {of}"
    row = {"q": "0", "p_from": "0", "p_to": "0", **record(value, RangeRow._fields, what)}
    return RangeRow(*(rational(row.get(key), f"{key} in {what}") for key in RangeRow._fields))
