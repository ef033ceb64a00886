"""The differences between a proof's instance and the one that is rebuilt from the inputs.

Items are paired by id, so their order and the spelling of their numbers do not matter.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from certgas.auditing.notes import note_differences, other_notes, sentence_differences
from certgas.model.instance import Arc, Instance, Node, Switch
from certgas.model.metadata.records import ArcMetadata
from certgas.proof.reading import exact_text
from certgas.proof.stated import Stated
from certgas.support.wording import counted, listing, quoted

_LONGEST_VALUE = 200
_CALLED = {"tail": "start", "head": "end", "alpha": "α", "beta": "β", "gamma": "γ"}
_CALLED |= {"y": "range of y", "pressure": "pressure range", "flow": "flow range"}
_CALLED |= {"range": "operating range", "inner": "inner operating range"}

Items = dict[tuple[str, str], dict[str, Any]]
LogicRowById = tuple[tuple[tuple[str, str, Fraction], ...], Fraction]


def items(instance: Instance) -> Items:
    """By kind and id, every field of each item, with ids in place of positions."""

    def fields(item: Node | Arc | Switch) -> dict[str, Any]:
        if not isinstance(item, Arc):
            return vars(item)
        rows = [tuple(vars(row).values()) for row in item.range]
        return vars(item) | {
            "tail": instance.nodes[item.tail].id,
            "head": instance.nodes[item.head].id,
            "switch": None if item.switch is None else instance.switches[item.switch].id,
            # The note `limits` names the rows by their positions.
            "range": rows if ArcMetadata.limits in item.metadata else sorted(set(rows), key=str),
            "inner": [tuple(vars(row).values()) for row in item.inner],
        }

    every: list[Node | Arc | Switch] = [*instance.nodes, *instance.arcs, *instance.switches]
    return {(type(item).__name__.lower(), item.id): fields(item) for item in every}


def first_difference(stated: Stated, rebuilt: Instance) -> str | None:
    """In words, the first thing in which the proof's model is not that of the inputs."""
    return next(_differences(stated, rebuilt), None)


def _differences(stated: Stated, rebuilt: Instance) -> Iterator[str]:
    filed, covered = set(rebuilt.nominations), set(stated.nominations)
    # A bound or a refutation holds for more nominations too, and a plan does not.
    may_omit = stated.version > 1 and stated.verdict.cost is None
    if covered <= filed and covered != filed and not may_omit:
        missing = listing(quoted(name) for name in rebuilt.nominations if name not in covered)
        yield f"it leaves out the nomination {missing}, and does not say so"
    for part in (*stated.parts, *(instance for instance, _ in stated.ranges)):
        true = rebuilt.only(part.nominations) if filed.issuperset(part.nominations) else rebuilt
        ours, theirs = items(part), items(true)
        for difference in _item_differences(ours, theirs):
            yield difference + _hint(stated, rebuilt)
        yield from _logic_differences(_rows(part), _rows(true))
        for (kind, name), fields in ours.items():
            notes = fields["notes"], theirs[kind, name]["notes"]
            for note in note_differences(*notes):
                yield _unequal(f"{kind} {quoted(name)}", *note)
        yield from sentence_differences(part, true, stated.version)
        notes = other_notes(part, stated.version), other_notes(true, stated.version)
        for note in note_differences(*notes):
            yield _unequal("the study", *note)
    proved = {(instance.nominations, arcs) for instance, arcs in stated.ranges}
    for name, arcs in rebuilt.sold.items() if stated.verdict.cost is not None else ():
        if ((name,), frozenset(rebuilt.arcs[a].id for a in arcs)) not in proved:
            yield f"it does not show that every member of {quoted(name)} has an operating point"
    for switch in (rebuilt.switches[s] for s in rebuilt.design if stated.verdict.further):
        if switch.id not in stated.verdict.design:
            yield f"its nominations need not agree on whether {quoted(switch.id)} is built"


def _hint(stated: Stated, rebuilt: Instance) -> str:
    """A hint at the usual mistakes in naming the inputs, if one fits."""
    ours, theirs = len(stated.nominations), len(rebuilt.nominations)
    if ours != theirs:
        return f" (the proof has {counted(ours, 'nomination')}, and the inputs have {theirs})"
    if stated.parts[0].candidates and not rebuilt.candidates and rebuilt.options.build is None:
        return " (the inputs have no candidates: give their table too)"
    return ""


def _item_differences(stated: Items, rebuilt: Items) -> Iterator[str]:
    for (kind, name), fields in stated.items():
        if (true := rebuilt.get((kind, name))) is None:
            yield f"{kind} {quoted(name)} is in the proof, but not in the inputs"
            continue
        for key, value in fields.items():
            if key != "notes" and value != true[key]:
                yield _unequal(f"{kind} {quoted(name)}", _CALLED.get(key, key), value, true[key])
    for kind, name in rebuilt:
        if (kind, name) not in stated:
            yield f"{kind} {quoted(name)} is in the inputs, but not in the proof"


def _rows(instance: Instance) -> list[LogicRowById]:
    # The fields are unpacked, so that a further field of a row cannot go uncompared.
    return [
        (
            (
                *sorted(("", instance.switches[s].id, c) for s, c in terms.items() if c),
                *sorted(("flow of ", instance.arcs[a].id, c) for a, c in flows.items() if c),
            ),
            at_most,
        )
        for terms, at_most, flows in (vars(row).values() for row in instance.logic)
    ]


def _logic_differences(stated: list[LogicRowById], rebuilt: list[LogicRowById]) -> Iterator[str]:
    for rows, others, here, there in (
        (stated, set(rebuilt), "proof", "inputs"),
        (rebuilt, set(stated), "inputs", "proof"),
    ):
        for index, (terms, at_most) in enumerate(rows):
            if (terms, at_most) not in others:
                form = " + ".join(f"{exact_text(c)}·{of}{quoted(name)}" for of, name, c in terms)
                row = f"{_short(form or '0')} ≤ {_shown(at_most)}"
                yield f"logic row {index} of the {here}, {row}, is not in the {there}"


def _unequal(subject: str, key: str, stated: object, rebuilt: object) -> str:
    return (
        f"{subject} differs: its {key} is {_shown(stated)} in the proof, "
        f"but {_shown(rebuilt)} in the inputs"
    )


def _shown(value: object) -> str:
    if isinstance(value, Fraction):
        return _short(exact_text(value))
    if isinstance(value, list | tuple):
        return _short(f"[{', '.join(map(_shown, value))}]")
    return "missing" if value is None else quoted(value)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
