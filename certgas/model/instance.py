"""The flat model (2.6) that every reader compiles to and every proof is about.

Numbers are exact. Nodes, arcs and switches refer to each other by position. `notes` hold labels,
kinds, coordinates and assumptions, which carry no meaning for a proof.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from certgas.options.reading import FIRST_READING
from certgas.options.study import StudyOptions
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, rational_text

Interval = tuple[Fraction, Fraction]
OpenInterval = tuple[Fraction | None, Fraction | None]
Setting = Mapping[int, int]
"""Values, 0 or 1, of some switches, by position."""

KEYS = {
    "instance": ("format", "version", "name", "nodes", "arcs", "switches", "logic"),
    "node": ("id", "supply", "pressure"),
    "switch": ("id", "cost"),
    "arc": ("id", "from", "to", "alpha", "flow", "k", "gamma", "beta", "y", "switch", "range"),
    "range row": ("q", "p_from", "p_to", "at_most"),
    "logic row": ("terms", "at_most"),
}
"""Those that have a meaning in version 1 of the file format, where further keys are notes."""
ADDED_KEYS = {"range row": ("start",), "logic row": ("flows",)}
"""Those that version 2 adds. Its notes stand under the key ``note``."""
VERSION = 2
"""The version of the format that proofs are written in."""


@dataclass(frozen=True)
class Node:
    id: str
    supply: Fraction
    pressure: Interval
    notes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Switch:
    id: str
    cost: Fraction = ZERO
    notes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class LogicRow:
    """Σ terms[s] · x_s + Σ flows[a] · q_a ≤ at_most, a row of (2.6m)."""

    terms: Mapping[int, Fraction]
    at_most: Fraction
    flows: Mapping[int, Fraction] = field(default_factory=dict)


@dataclass(frozen=True)
class RangeRow:
    """A row of an arc's operating range (2.6c)."""

    q: Fraction
    p_from: Fraction
    p_to: Fraction
    at_most: Fraction
    start: Fraction | None = None
    """If given, the row holds only when the arc's flow is at least this."""


@dataclass(frozen=True)
class Arc:
    """When on, it obeys α q|q|^k − βy = π_tail − γ π_head (2.6b). When off, it carries 0."""

    id: str
    tail: int
    head: int
    alpha: Fraction
    flow: Interval
    k: int = 1
    gamma: Fraction = ONE
    beta: Fraction = ZERO
    y: OpenInterval = (ZERO, ZERO)
    switch: int | None = None
    range: tuple[RangeRow, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def lift(self) -> OpenInterval:
        """The range of βy; None is an infinite end."""
        if not self.beta:
            return ZERO, ZERO
        low, high = (None if end is None else self.beta * end for end in self.y)
        return (low, high) if self.beta > 0 else (high, low)


class Candidate(NamedTuple):
    """What may be built: a switch that has a cost, or is marked as a build switch."""

    id: str
    switch: int
    cost: Fraction
    arcs: tuple[int, ...]
    """What it builds, in every mode and nomination."""
    project: str
    """Its id in the input. A staged study has one candidate for each project and year."""
    year: int | None


@dataclass(frozen=True)
class Instance:
    name: str
    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    switches: tuple[Switch, ...] = ()
    logic: tuple[LogicRow, ...] = ()
    notes: Mapping[str, Any] = field(default_factory=dict)
    origin: object = field(default=None, init=False, compare=False, repr=False)
    """The study that `load` compiled it from. A changed copy has none."""

    @property
    def cost_step(self) -> Fraction:
        """The largest rational that divides all costs, or 1 if they are all 0."""
        costs = [switch.cost for switch in self.switches if switch.cost]
        if not costs:
            return ONE
        return Fraction(
            math.gcd(*(cost.numerator for cost in costs)),
            math.lcm(*(cost.denominator for cost in costs)),
        )

    @cached_property
    def options(self) -> StudyOptions:
        """What shaped it, as far as its notes tell."""
        with suppress(InputError):
            return StudyOptions.from_json(self.notes.get("options"))
        return StudyOptions(physics=FIRST_READING)

    @property
    def recipe(self) -> StudyOptions:
        """The public name of `options`."""
        return self.options

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        arcs: dict[object, list[int]] = defaultdict(list)
        for a, arc in enumerate(self.arcs):
            arcs[arc.switch].append(a)
            if arc.notes.get("candidate") and (element := _text(arc, "element")):
                arcs[element].append(a)
        return tuple(
            Candidate(
                switch.id,
                s,
                switch.cost,
                tuple(sorted({*arcs[s], *arcs[_text(switch, "element")]})),
                _text(switch, "project") or switch.id,
                year if type(year := switch.notes.get("year")) is int else None,
            )
            for s, switch in enumerate(self.switches)
            if switch.cost or switch.notes.get("kind") == "build"
        )

    @cached_property
    def nominations(self) -> tuple[str, ...]:
        """The parts that share nothing but `design`. Else it is one, whose name may be empty."""
        if names := tuple(name for name in self._parts if name):
            return names
        match self.notes.get("nominations"):
            case [str(name)]:
                return (name,)
        return ("",)

    @property
    def design(self) -> tuple[int, ...]:
        """The switches that belong to no single nomination. All candidates are among them."""
        return tuple(
            self._parts[""]["switches"] if self._parts else (c.switch for c in self.candidates)
        )

    def only(self, names: Iterable[str]) -> "Instance":
        """The instance of some of the `nominations`, under the same ids.

        It has all of `design` and then each nomination in turn, so adding a name moves nothing.
        """
        chosen = dict.fromkeys(names)
        if not chosen or not all(name in (self._parts or self.nominations) for name in chosen):
            raise KeyError(f"{list(chosen)} are not nominations of this instance")
        if len(self.nominations) == 1:
            return self

        def kept(table: str) -> list[int]:
            return [i for name in ("", *chosen) for i in self._parts[name][table]]

        part = self.restricted(kept("nodes"), kept("arcs"), kept("switches"), kept("logic"))
        lists = {key: [notes[i] for i in kept(key)] for key, notes in self._lists()}
        return replace(part, notes={**self.notes, **lists})

    def restricted(
        self,
        nodes: Sequence[int],
        arcs: Sequence[int],
        switches: Sequence[int],
        logic: Sequence[int],
        moved: Iterable[tuple[int, int]] = (),
    ) -> "Instance":
        """The items at these positions, in this order, and none of the instance's own notes.

        `moved` pairs a node that is left out with the one at which its arcs end instead.
        """
        node_at, arc_at, switch_at = (
            {old: new for new, old in enumerate(table)} for table in (nodes, arcs, switches)
        )
        node_at |= {old: node_at[new] for old, new in moved}
        return Instance(
            self.name,
            tuple(self.nodes[v] for v in nodes),
            tuple(
                replace(
                    arc,
                    tail=node_at[arc.tail],
                    head=node_at[arc.head],
                    switch=None if arc.switch is None else switch_at[arc.switch],
                )
                for arc in map(self.arcs.__getitem__, arcs)
            ),
            tuple(self.switches[s] for s in switches),
            tuple(
                LogicRow(
                    {switch_at[s]: value for s, value in row.terms.items()},
                    row.at_most,
                    {arc_at[a]: value for a, value in row.flows.items()},
                )
                for row in map(self.logic.__getitem__, logic)
            ),
        )

    def with_notes(self, **notes: Any) -> "Instance":
        return replace(self, notes={**self.notes, **notes})

    @cached_property
    def _parts(self) -> dict[str, dict[str, list[int]]]:
        """By nomination and table, the positions that it owns; under "", those that all share.

        Notes only suggest the parts. There are none if an arc or a row would join two.
        """
        nodes = [_text(node, "nomination") for node in self.nodes]
        if not all(nodes):
            return {}
        parts: dict[str, dict[str, list[int]]] = {n: defaultdict(list) for n in ("", *nodes)}
        switches = [
            n if (n := _text(switch, "nomination")) in parts else "" for switch in self.switches
        ]
        for candidate in self.candidates:
            switches[candidate.switch] = ""
        owners: dict[str, Iterable[set[str]]] = {
            "nodes": ({name} for name in nodes),
            "switches": ({name} for name in switches),
            "arcs": (
                {nodes[a.tail], nodes[a.head], "" if a.switch is None else switches[a.switch]}
                for a in self.arcs
            ),
            "logic": (
                {switches[s] for s in row.terms} | {nodes[self.arcs[a].tail] for a in row.flows}
                for row in self.logic
            ),
            **{key: [{_subject(note, parts)} for note in notes] for key, notes in self._lists()},
        }
        for table, entries in owners.items():
            for position, names in enumerate(entries):
                names.discard("")
                if len(names) > 1:
                    return {}
                parts[names.pop() if names else ""][table].append(position)
        return parts

    def _lists(self) -> list[tuple[str, list[Any]]]:
        """The notes whose entries may be about one nomination each."""
        keys = ("nominations", "assumptions", "inputs")
        return [(key, notes) for key in keys if isinstance(notes := self.notes.get(key), list)]

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance in a file that the checker or the reader of instances has accepted."""
        nodes, switches, arcs = data["nodes"], data.get("switches", []), data["arcs"]
        node_at, switch_at, arc_at = (
            {entry["id"]: i for i, entry in enumerate(table)} for table in (nodes, switches, arcs)
        )

        def notes(entry: Mapping[str, Any], kind: str) -> dict[str, Any]:
            if int(data["version"]) > 1:
                return dict(entry.get("note", {}))
            return {key: value for key, value in entry.items() if key not in KEYS[kind]}

        return cls(
            data["name"] if isinstance(data.get("name"), str) else "",
            tuple(
                Node(e["id"], Fraction(e["supply"]), _ends(e["pressure"]), notes(e, "node"))
                for e in nodes
            ),
            tuple(_arc(entry, node_at, switch_at, notes(entry, "arc")) for entry in arcs),
            tuple(
                Switch(e["id"], Fraction(e.get("cost", 0)), notes(e, "switch")) for e in switches
            ),
            tuple(_logic_row(row, switch_at, arc_at) for row in data.get("logic", [])),
            notes(data, "instance"),
        )

    def to_json(self, version: int | None = None) -> dict[str, Any]:
        """The instance in its file format: by default in version 1, if that can say it all."""
        if version is None:
            version = 2 if self._needs_version_2() else 1
        elif version not in (1, 2) or (version == 1 and self._needs_version_2()):
            raise ValueError(f"this instance cannot be written in version {version}")

        def noted(notes: Mapping[str, Any]) -> Mapping[str, Any]:
            return {"note": dict(notes)} if version > 1 and notes else notes

        return {
            "format": "certgas-instance",
            "version": version,
            "name": self.name,
            **noted(self.notes),
            "nodes": [
                {
                    "id": node.id,
                    "supply": rational_text(node.supply),
                    "pressure": _interval_json(node.pressure),
                    **noted(node.notes),
                }
                for node in self.nodes
            ],
            "switches": [
                {"id": switch.id, "cost": rational_text(switch.cost), **noted(switch.notes)}
                for switch in self.switches
            ],
            "logic": [self._logic_json(row) for row in self.logic],
            "arcs": [{**self._arc_json(arc), **noted(arc.notes)} for arc in self.arcs],
        }

    def _needs_version_2(self) -> bool:
        """Version 1 lacks two kinds of rows, and would take some notes for the model's numbers."""
        tables: dict[str, Iterable[Instance | Node | Switch | Arc]]
        tables = {"instance": [self], "node": self.nodes, "switch": self.switches, "arc": self.arcs}
        return (
            any(row.flows for row in self.logic)
            or any(row.start is not None for arc in self.arcs for row in arc.range)
            or any(item.notes.keys() & KEYS[kind] for kind in tables for item in tables[kind])
        )

    def _logic_json(self, row: LogicRow) -> dict[str, Any]:
        terms = {self.switches[s].id: rational_text(c) for s, c in row.terms.items()}
        flows = {self.arcs[a].id: rational_text(c) for a, c in row.flows.items()}
        entry = {"terms": terms, "at_most": rational_text(row.at_most)}
        return {**entry, "flows": flows} if flows else entry

    def _arc_json(self, arc: Arc) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "id": arc.id,
            "from": self.nodes[arc.tail].id,
            "to": self.nodes[arc.head].id,
            "alpha": rational_text(arc.alpha),
            "flow": _interval_json(arc.flow),
        }
        if arc.switch is not None:
            entry["switch"] = self.switches[arc.switch].id
        if arc.k != 1:
            entry["k"] = str(arc.k)
        if arc.gamma != 1:
            entry["gamma"] = rational_text(arc.gamma)
        if arc.beta:
            entry["beta"] = rational_text(arc.beta)
        if arc.y != (ZERO, ZERO):
            entry["y"] = _interval_json(arc.y)
        if arc.range:
            entry["range"] = [
                {key: rational_text(value) for key, value in vars(row).items() if value is not None}
                for row in arc.range
            ]
        return entry


def _arc(
    entry: Mapping[str, Any],
    node_at: Mapping[str, int],
    switch_at: Mapping[str, int],
    notes: Mapping[str, Any],
) -> Arc:
    return Arc(
        entry["id"],
        node_at[entry["from"]],
        node_at[entry["to"]],
        Fraction(entry["alpha"]),
        _ends(entry["flow"]),
        k=int(entry.get("k", 1)),
        gamma=Fraction(entry.get("gamma", 1)),
        beta=Fraction(entry.get("beta", 0)),
        y=_ends(entry.get("y", [0, 0])),
        switch=None if entry.get("switch") is None else switch_at[entry["switch"]],
        range=tuple(map(_range_row, entry.get("range", []))),
        notes=notes,
    )


def _range_row(row: Mapping[str, Any]) -> RangeRow:
    q, p_from, p_to, at_most = (Fraction(row.get(key, 0)) for key in KEYS["range row"])
    return RangeRow(q, p_from, p_to, at_most, Fraction(row["start"]) if "start" in row else None)


def _logic_row(
    row: Mapping[str, Any], switch_at: Mapping[str, int], arc_at: Mapping[str, int]
) -> LogicRow:
    terms = {switch_at[name]: Fraction(value) for name, value in row["terms"].items()}
    flows = {arc_at[name]: Fraction(value) for name, value in row.get("flows", {}).items()}
    return LogicRow(terms, Fraction(row["at_most"]), flows)


def _ends(interval: list[Any]) -> Any:
    return tuple(None if end is None else Fraction(end) for end in interval)


def _text(item: Node | Arc | Switch, key: str) -> str:
    return value if isinstance(value := item.notes.get(key), str) else ""


def _subject(note: object, nominations: Mapping[str, object]) -> str:
    """The nomination that a note is about: its name, its file, or a sentence after its name."""
    words = str(note.get("name") if isinstance(note, dict) else note).split(": ")
    starts = (": ".join(words[:count]) for count in range(len(words), 0, -1))
    return next((start for start in starts if start in nominations), "")


def _interval_json(interval: OpenInterval) -> list[str | None]:
    return [None if end is None else rational_text(end) for end in interval]
