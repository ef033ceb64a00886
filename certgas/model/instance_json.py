"""The JSON spelling of an instance, in instance files and in the first line of a proof."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from certgas.model.items import Arc, InstanceData, LogicRow, Node, OpenInterval, RangeRow, Switch
from certgas.support.rationals import ZERO, rational_text

KEYS = {
    "instance": ("format", "version", "name", "nodes", "arcs", "switches", "logic"),
    "node": ("id", "supply", "pressure"),
    "switch": ("id", "cost"),
    "arc": ("id", "from", "to", "alpha", "flow", "k", "gamma", "beta", "y", "switch", "range"),
    "range row": ("q", "p_from", "p_to", "at_most"),
    "logic row": ("terms", "at_most"),
}
"""The keys that have a meaning in version 1 of the format. There, any further key is a note."""
ADDED_KEYS = {"range row": ("start",), "logic row": ("flows",)}
"""The keys that version 2 adds. Its notes stand under the key ``note``."""
INNER = "inner"
"""The key that version 3 adds to an arc."""
USUAL_NOTES = frozenset(
    ("label", "kind", "nomination", "position", "height", "element", "mode", "physical")
)
"""The keys of notes that are no misspelt keys of the model, however similar they look."""
VERSION = 3
"""The version of the format that proofs are written in."""


@lru_cache(maxsize=4096)
def _number(text: str | int) -> Fraction:
    """This is cached, since the nominations of one network repeat most of their numbers."""
    return Fraction(text)


def from_json(data: Mapping[str, Any]) -> InstanceData:
    """The instance in a file that the checker or the reader of instances has accepted."""
    nodes, switches, arcs = data["nodes"], data.get("switches", []), data["arcs"]
    node_at, switch_at, arc_at = (
        {entry["id"]: i for i, entry in enumerate(table)} for table in (nodes, switches, arcs)
    )

    def notes(entry: Mapping[str, Any], kind: str) -> dict[str, Any]:
        if int(data["version"]) > 1:
            return dict(entry.get("note", {}))
        return {key: value for key, value in entry.items() if key not in KEYS[kind]}

    def arc(entry: Mapping[str, Any]) -> Arc:
        return Arc(
            entry["id"],
            node_at[entry["from"]],
            node_at[entry["to"]],
            _number(entry["alpha"]),
            _ends(entry["flow"]),
            k=int(entry.get("k", 1)),
            gamma=_number(entry.get("gamma", 1)),
            beta=_number(entry.get("beta", 0)),
            y=_ends(entry.get("y", [0, 0])),
            switch=None if entry.get("switch") is None else switch_at[entry["switch"]],
            range=tuple(map(_range_row, entry.get("range", []))),
            notes=notes(entry, "arc"),
            inner=tuple(map(_range_row, entry.get(INNER, []) if int(data["version"]) > 2 else [])),
        )

    def logic_row(row: Mapping[str, Any]) -> LogicRow:
        terms = {switch_at[name]: _number(value) for name, value in row["terms"].items()}
        flows = {arc_at[name]: _number(value) for name, value in row.get("flows", {}).items()}
        return LogicRow(terms, _number(row["at_most"]), flows)

    return InstanceData(
        data["name"] if isinstance(data.get("name"), str) else "",
        tuple(
            Node(e["id"], _number(e["supply"]), _ends(e["pressure"]), notes(e, "node"))
            for e in nodes
        ),
        tuple(map(arc, arcs)),
        tuple(Switch(e["id"], _number(e.get("cost", 0)), notes(e, "switch")) for e in switches),
        tuple(map(logic_row, data.get("logic", []))),
        notes(data, "instance"),
    )


def to_json(instance: InstanceData, version: int | None = None) -> dict[str, Any]:
    """The instance in its file format: by default in the lowest version that can say it all."""
    if version is None:
        version = _lowest_version(instance)
    elif version != VERSION and version not in range(_lowest_version(instance), VERSION):
        raise ValueError(f"this instance cannot be written in version {version}")

    def noted(notes: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"note": dict(notes)} if version > 1 and notes else notes

    return {
        "format": "certgas-instance",
        "version": version,
        "name": instance.name,
        **noted(instance.notes),
        "nodes": [
            {
                "id": node.id,
                "supply": rational_text(node.supply),
                "pressure": _interval_json(node.pressure),
                **noted(node.notes),
            }
            for node in instance.nodes
        ],
        "switches": [
            {"id": switch.id, "cost": rational_text(switch.cost), **noted(switch.notes)}
            for switch in instance.switches
        ],
        "logic": [_logic_json(instance, row) for row in instance.logic],
        "arcs": [{**_arc_json(instance, arc), **noted(arc.notes)} for arc in instance.arcs],
    }


def _lowest_version(instance: InstanceData) -> int:
    return 3 if any(arc.inner for arc in instance.arcs) else 2 if _needs_version_2(instance) else 1


def _needs_version_2(instance: InstanceData) -> bool:
    """Version 1 lacks two kinds of rows, and would take some notes for the model's numbers."""
    tables: dict[str, Iterable[InstanceData | Node | Switch | Arc]] = {
        "instance": [instance],
        "node": instance.nodes,
        "switch": instance.switches,
        "arc": instance.arcs,
    }
    return (
        any(row.flows for row in instance.logic)
        or any(row.start is not None for arc in instance.arcs for row in arc.range)
        or any(item.notes.keys() & KEYS[kind] for kind in tables for item in tables[kind])
    )


def _logic_json(instance: InstanceData, row: LogicRow) -> dict[str, Any]:
    terms = {instance.switches[s].id: rational_text(c) for s, c in row.terms.items()}
    flows = {instance.arcs[a].id: rational_text(c) for a, c in row.flows.items()}
    entry = {"terms": terms, "at_most": rational_text(row.at_most)}
    return {**entry, "flows": flows} if flows else entry


def _arc_json(instance: InstanceData, arc: Arc) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "id": arc.id,
        "from": instance.nodes[arc.tail].id,
        "to": instance.nodes[arc.head].id,
        "alpha": rational_text(arc.alpha),
        "flow": _interval_json(arc.flow),
    }
    if arc.switch is not None:
        entry["switch"] = instance.switches[arc.switch].id
    if arc.k != 1:
        entry["k"] = str(arc.k)
    if arc.gamma != 1:
        entry["gamma"] = rational_text(arc.gamma)
    if arc.beta:
        entry["beta"] = rational_text(arc.beta)
    if arc.y != (ZERO, ZERO):
        entry["y"] = _interval_json(arc.y)
    for name, rows in ("range", arc.range), (INNER, arc.inner):
        if rows:
            entry[name] = [
                {key: rational_text(value) for key, value in vars(row).items() if value is not None}
                for row in rows
            ]
    return entry


def _range_row(row: Mapping[str, Any]) -> RangeRow:
    q, p_from, p_to, at_most = (_number(row.get(key, 0)) for key in KEYS["range row"])
    return RangeRow(q, p_from, p_to, at_most, _number(row["start"]) if "start" in row else None)


def _ends(interval: list[Any]) -> Any:
    return tuple(None if end is None else _number(end) for end in interval)


def _interval_json(interval: OpenInterval) -> list[str | None]:
    return [None if end is None else rational_text(end) for end in interval]
