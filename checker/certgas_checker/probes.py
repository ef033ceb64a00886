"""The instance whose feasible points are members at which a policy reaches a limit (SPEC §9.3)."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from .exact import Number, OpenInterval
from .instance import Arc, Instance, LogicRow, Node, RangeRow, Switch
from .members import is_active
from .policy import Policy

ZERO, ONE = Fraction(0), Fraction(1)
FREE = None, None
Law = tuple[Fraction, int, Fraction, Fraction, OpenInterval, OpenInterval]  # as in an Arc


class Probe(NamedTuple):
    supports: str | None  # a node of the part; a fault has none
    ends: tuple[str | None, str] | None = None  # those of its arc; None is the ground
    y: OpenInterval = FREE
    gamma: Fraction = ONE
    row: RangeRow | None = None
    gate: tuple[str, int, Number] | None = None  # an arc, a sign and t: sign · q ≥ sign · t


def limits_instance(policy: Policy) -> Instance:
    derived = Instance({}, {}, {}, [], {}, 3)
    ground = Node("", ZERO, (1, 1), (1, 1), "", "")
    nodes: dict[str | None, Node] = {}
    for i, (name, node) in enumerate([*policy.instance.nodes.items(), (None, ground)]):
        nodes[name] = derived.nodes[f"n{i}"] = node._replace(id=f"n{i}", p=f"p{i}", pi=f"pi{i}")
        derived.incident[f"n{i}"] = []
    ids = {name: f"a{i}" for i, name in enumerate(policy.on)}
    for name, arc in policy.on.items():
        beta, y = (ONE, FREE) if is_active(arc) else (ZERO, (0, 0))
        law: Law = arc.alpha, arc.k, arc.gamma, beta, y, y
        start, end = nodes[arc.tail.id], nodes[arc.head.id]
        _add_arc(derived, Arc("", start, end, None, *law, policy.flows[name], [], ""))

    def add_row(x: Mapping[str, Number], q: Mapping[str, Number], at_most: Number) -> None:
        terms = {name: Fraction(c) for name, c in x.items()}
        flows = {ids[name]: Fraction(c) for name, c in q.items()}
        derived.logic.append(LogicRow(terms, Fraction(at_most), flows))

    for form in policy.cell:
        add_row({}, form.terms, -form.plus)
    for name, arc in policy.on.items():
        if is_active(arc) and name not in policy.members.arcs:
            terms, plus = policy.forms[name]
            for sign in 1, -1:
                add_row({}, {name: sign} | {a: -sign * c for a, c in terms.items()}, sign * plus)
    supports: dict[str, list[str]] = {policy.part[name]: [] for name in policy.instance.nodes}
    bounds: dict[str, list[str]] = {policy.cluster[name]: [] for name in policy.instance.nodes}
    faults, flow_faults = [], []
    for i, probe in enumerate(_probes(policy)):
        x = f"x{i}"
        switch = derived.switches[x] = Switch(x, ZERO, x)
        if probe.supports is None:
            faults.append(x)
        else:
            supports[policy.part[probe.supports]].append(x)
        if probe.ends is None:
            flow_faults.append(x)
        else:
            tail, head = probe.ends
            law, rows = (
                (ZERO, 1, probe.gamma, ONE, probe.y, probe.y),
                [probe.row] if probe.row else [],
            )
            _add_arc(derived, Arc("", nodes[tail], nodes[head], switch, *law, (0, 0), rows, ""))
            if tail is None:
                bounds[policy.cluster[head]].append(x)
        if probe.gate:
            name, sign, at = probe.gate
            far = policy.flows[name][sign < 0]
            add_row({x: sign * (at - far)}, {name: -sign}, -sign * far)
    for group in *([*own, *flow_faults] for own in supports.values()), faults:
        for sign in 1, -1:
            add_row(dict.fromkeys(group, sign), {}, sign)
    for group in bounds.values():
        add_row(dict.fromkeys(group, 1), {}, 1)
    return derived


def _add_arc(instance: Instance, arc: Arc) -> None:
    index = len(instance.arcs)
    arc = instance.arcs[f"a{index}"] = arc._replace(id=f"a{index}", q=f"q{index}")
    instance.incident[arc.tail.id].append((arc, 1))
    instance.incident[arc.head.id].append((arc, -1))


def _probes(policy: Policy) -> Iterator[Probe]:
    for name, node in policy.instance.nodes.items():
        yield Probe(name, (None, name), (None, node.potential[0] - 1))
        yield Probe(None, (None, name), (node.potential[1] - 1, None))
    for name, arc in policy.on.items():
        ends = tail, head = arc.tail.id, arc.head.id
        (low, high), (least, most) = policy.flows[name], arc.lift
        if is_active(arc) and least is not None:
            yield Probe(head, ends, (None, least), arc.gamma)
        if is_active(arc) and most is not None:
            yield Probe(tail, ends, (most, None), arc.gamma)
        for _, row in arc.plan_rows():
            first = low if row.start is None else max(low, row.start)
            room = row.at_most - max(row.q * first, row.q * high)
            sides = (row.p_from, arc.tail), (row.p_to, arc.head)
            if first <= high and sum(c * node.pressure[c > 0] for c, node in sides) > room:
                owner = tail if row.p_from < 0 else head if row.p_to < 0 else None
                if is_active(arc) and row.p_from < 0 and row.p_to < 0:
                    owner = None
                gate = (name, 1, first) if is_active(arc) and first > low else None
                reached = RangeRow(ZERO, -row.p_from, -row.p_to, -room)
                yield Probe(owner, ends, row=reached, gate=gate)
        if name in policy.meshed:
            yield Probe(None, gate=(name, -1, low))
            yield Probe(None, gate=(name, 1, high))
