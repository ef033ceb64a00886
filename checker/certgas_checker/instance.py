"""The instance: model (2.6) of the paper (SPEC §2)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from .exact import Interval, Number, OpenInterval, interval, rational, signed_square
from .values import Json, Refused, bit, lookup, pair, record, require, typed

VERSIONS = 1, 2, 3
KEYS = {
    "line": ("format", "version", "instance", "claim", "plan", "further"),
    "instance": ("format", "version", "name", "nodes", "switches", "logic", "arcs"),
    "node": ("id", "supply", "pressure"),
    "switch": ("id", "cost"),
    "arc": ("id", "from", "to", "switch", "alpha", "k", "gamma", "beta", "flow", "y", "range"),
    "logic row": ("terms", "flows", "at_most"),
    "range row": ("q", "p_from", "p_to", "at_most", "start"),
}
# In version 1 a row has these keys alone, and anything else may have any further key as a note.
ROW_KEYS_1 = {"logic row": ("terms", "at_most"), "range row": ("q", "p_from", "p_to", "at_most")}
KEYS_3 = {"arc": ("inner",)}  # those that version 3 adds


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
    start: Fraction | None = None

    def applies_at(self, flow: Number) -> bool:
        return self.start is None or flow >= self.start


class LogicRow(NamedTuple):
    terms: dict[str, Fraction]  # by switch
    at_most: Fraction
    flows: dict[str, Fraction]  # by arc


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
    inner: Sequence[RangeRow] = ()  # only a plan obeys these; no refutation may read them

    def plan_rows(self) -> Iterator[tuple[str, RangeRow]]:
        """The rows that a plan obeys, each with its name."""
        for kind, rows in ("range", self.range), ("inner", self.inner):
            yield from ((f"{kind} row {index}", row) for index, row in enumerate(rows))

    def loss(self, flow: Number) -> Number:
        """f(q) = α q|q|^k, which is odd and never decreases."""
        return self.alpha * (signed_square(flow) if self.k else flow)

    def miss(self, pi_from: Number, pi_to: Number, flow: Number, lift: Number) -> tuple[int, int]:
        """π_from − γ π_to + βy − f(q) as n / d with d > 0. Reducing it would take most time."""
        (a, b), (c, d) = pi_from.as_integer_ratio(), pi_to.as_integer_ratio()
        (g, h), (r, s) = self.gamma.as_integer_ratio(), self.alpha.as_integer_ratio()
        (n, m), (u, v) = flow.as_integer_ratio(), lift.as_integer_ratio()
        drop, of_drop = a * h * d - g * c * b, b * h * d
        loss, of_loss = (r * n * abs(n), s * m * m) if self.k else (r * n, s * m)
        return drop * of_loss * v + (u * of_loss - loss * v) * of_drop, of_drop * of_loss * v


class Instance(NamedTuple):
    nodes: dict[str, Node]
    switches: dict[str, Switch]
    arcs: dict[str, Arc]
    logic: list[LogicRow]
    incident: dict[str, list[tuple[Arc, int]]]  # by node: +1 for an arc that leaves it, else −1
    version: int


def version_of(data: Json, name: str, expected: int | None = None) -> int:
    require(data.get("format") == name, f"the format must be {name!r}")
    version = typed(data.get("version"), int, "the version")
    require(expected in (None, version), f"{name} must be of version {expected}, as its proof is")
    if version not in VERSIONS:
        known = f"this checker knows versions up to {VERSIONS[-1]}; get a newer one"
        raise Refused(f"{name} is of version {version!r:.30}, and {known}")
    return version


def noted(value: object, kind: str, version: int, what: str) -> Json:
    """An object that has only the keys of its kind, and the notes that its version allows."""
    if version == 1:
        rows = kind in ROW_KEYS_1
        return record(value, ROW_KEYS_1[kind], what) if rows else typed(value, dict, what)
    added = KEYS_3.get(kind, ()) if version > 2 else ()
    entry = record(value, (*KEYS[kind], *added, "note"), what)
    typed(entry.get("note", {}), dict, f"the note of {what}")
    return entry


def parse_instance(data: object, version: int | None = None) -> Instance:
    """With `version`, that of its proof, the instance must have the same."""
    version = version_of(typed(data, dict, "the instance"), "certgas-instance", version)
    data = noted(data, "instance", version, "the instance")
    if version > 1:
        typed(data.get("name", ""), str, "the name of the instance")
    instance = Instance({}, {}, {}, [], {}, version)
    for i, name, entry in _entries(data.get("nodes"), "node", version):
        supply = rational(entry.get("supply"), f"the supply of node {name!r}")
        low, high = interval(entry.get("pressure"), f"the pressure of node {name!r}")
        require(low >= 0, f"the pressure of node {name!r} must not be negative")
        instance.nodes[name] = Node(name, supply, (low, high), (low**2, high**2), f"p{i}", f"pi{i}")
        instance.incident[name] = []
    for i, name, entry in _entries(data.get("switches", []), "switch", version):
        cost = rational(entry.get("cost", "0"), f"the cost of switch {name!r}")
        require(cost >= 0, f"the cost of switch {name!r} must not be negative")
        instance.switches[name] = Switch(name, cost, f"x{i}")
    for i, name, entry in _entries(data.get("arcs"), "arc", version):
        arc = instance.arcs[name] = _arc(instance, name, entry, f"q{i}")
        instance.incident[arc.tail.id].append((arc, 1))
        instance.incident[arc.head.id].append((arc, -1))
    for row in typed(data.get("logic", []), list, "logic"):
        instance.logic.append(_logic_row(instance, row))
    return instance


def _entries(entries: object, kind: str, version: int) -> Iterator[tuple[int, str, Json]]:
    seen = set()
    for position, entry in enumerate(typed(entries, list, f"the {kind} table")):
        name = typed(typed(entry, dict, f"each {kind}").get("id"), str, f"the id of each {kind}")
        require(name not in seen, f"the {kind} id {name!r} is used twice")
        seen.add(name)
        yield position, name, noted(entry, kind, version, f"{kind} {name!r}")


def _logic_row(instance: Instance, value: object) -> LogicRow:
    row = noted(value, "logic row", instance.version, "a logic row")
    terms = record(row.get("terms"), instance.switches, "the terms of a logic row")
    flows = record(row.get("flows", {}), instance.arcs, "the flows of a logic row")
    terms, flows = (
        {name: rational(value, "a logic coefficient") for name, value in form.items()}
        for form in (terms, flows)
    )
    return LogicRow(terms, rational(row.get("at_most"), "at_most of a logic row"), flows)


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
    flow = interval(entry.get("flow"), f"the flow {of}")
    rows = _range_rows(entry.get("range", []), instance.version, of)
    inner = (
        _range_rows(entry.get("inner", []), instance.version, of) if instance.version > 2 else ()
    )
    law = alpha, k, gamma, beta, (low, high), lift
    return Arc(name, tail, head, switch, *law, flow, rows, q, inner)


def _range_rows(stated: object, version: int, of: str) -> list[RangeRow]:
    rows = typed(stated, list, f"the range {of}")
    return [_range_row(row, version, f"a range row {of}") for row in rows]


def _range_row(value: object, version: int, what: str) -> RangeRow:
    row = {"q": "0", "p_from": "0", "p_to": "0", **noted(value, "range row", version, what)}
    q, p_from, p_to, at_most = (
        rational(row.get(key), f"{key} in {what}") for key in ("q", "p_from", "p_to", "at_most")
    )
    start = rational(row["start"], f"start in {what}") if "start" in row else None
    return RangeRow(q, p_from, p_to, at_most, start)
