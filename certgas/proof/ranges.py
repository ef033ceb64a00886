"""The steps that prove every member of a range (SPEC §9), and their place in a proof."""

import gzip
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import certgas_checker
from certgas.model.instance import Arc, Instance, Interval, LogicRow, Node, RangeRow, Switch
from certgas.model.instance_json import VERSION
from certgas.model.point import Plan
from certgas.proof.header import Header, Json
from certgas.proof.writer import json_line, proof_stream
from certgas.support.rationals import rational_text

Form = tuple[Fraction, ...]
"""An affine function of a member: a coefficient for each arc of `any`, and then the constant."""


class PolicyFlow(NamedTuple):
    form: Form
    within: Interval
    lower: Sequence[Fraction] = ()
    upper: Sequence[Fraction] = ()
    """The multipliers of the cell's forms that show each end."""


class RangeSteps:
    """Makes the lines for one nomination, whose arcs at the positions `sold` are the customers'."""

    def __init__(self, instance: Instance, sold: Sequence[int]) -> None:
        self._instance, self._ids = instance, [instance.arcs[a].id for a in sold]
        self._opening = {"step": "ranges", "instance": instance.to_json(VERSION), "any": self._ids}

    def opening(self) -> bytes:
        return json_line(self._opening)

    def split(self, form: Form) -> bytes:
        return json_line({"step": "split", "form": self._form(form)})

    def policy(
        self, splits: Iterable[Form], plan: Plan, flows: Mapping[int, PolicyFlow]
    ) -> tuple[bytes, Instance]:
        """The step, and the instance that its tree must refute. A wrong one raises ValueError."""
        stated = {
            self._instance.arcs[a].id: {
                "form": self._form(form),
                **{
                    key: list(map(rational_text, values))
                    for key, values in zip(PolicyFlow._fields[1:], rest, strict=True)
                    if any(values) or key == "within"
                },
            }
            for a, (form, *rest) in flows.items()
        }
        step = {"step": "policy", "plan": plan.to_json(self._instance), "flows": stated}
        try:
            limits = certgas_checker.derive_limits(self._opening, map(self._form, splits), step)
        except certgas_checker.Rejected as error:
            raise ValueError(str(error)) from None
        return json_line(step), _as_model(limits)

    def _form(self, form: Form) -> Json:
        terms = {name: rational_text(c) for name, c in zip(self._ids, form, strict=False) if c}
        return {"terms": terms, "plus": rational_text(form[-1])}


class StatedRange:
    """A `ranges` step that the checker has accepted, and the steps of its cells."""

    def __init__(self, opening: Json, *steps: Json) -> None:
        self._opening, self._steps = opening, steps
        self.instance = Instance.from_json(opening["instance"])
        self._arcs = {arc.id: a for a, arc in enumerate(self.instance.arcs)}
        self.sold = [self._arcs[name] for name in opening["any"]]

    def policies(self) -> Iterator[tuple[list[Form], Plan, dict[int, Form]]]:
        """For each cell that has a policy: its splits, its plan, and the forms of its flows."""
        checked = certgas_checker.parse_instance(self._opening["instance"])
        waiting: list[list[Form]] = [[]]
        for step in self._steps:
            splits = waiting.pop()
            if step["step"] == "split":
                form = self._form(step["form"])
                waiting += [[*splits, tuple(-c for c in form)], [*splits, form]]
            elif step["step"] == "policy" and (plan := Header(step, checked).plan):
                flows = step["flows"].items()
                yield splits, plan, {self._arcs[a]: self._form(e.get("form", {})) for a, e in flows}

    def _form(self, stated: Json) -> Form:
        terms = (stated.get("terms", {}).get(name, 0) for name in self._opening["any"])
        return *map(Fraction, terms), Fraction(stated.get("plus", 0))


def _as_model(derived: certgas_checker.Instance) -> Instance:
    """The checker's own derivation is searched, so that the tree's indices cannot be off."""
    node, switch, arc = (
        {name: position for position, name in enumerate(table)}
        for table in (derived.nodes, derived.switches, derived.arcs)
    )

    def exact(ends: Sequence[Fraction | int]) -> Interval:
        return Fraction(ends[0]), Fraction(ends[1])

    arcs = (
        Arc(
            *(a.id, node[a.tail.id], node[a.head.id], a.alpha, exact(a.flow), a.k, a.gamma, a.beta),
            y=(None if low is None else Fraction(low), None if high is None else Fraction(high)),
            switch=switch[a.switch.id] if a.switch else None,
            range=tuple(RangeRow(*row) for row in a.range),
        )
        for a in derived.arcs.values()
        for low, high in [a.y]
    )
    rows = (
        LogicRow({switch[s]: c for s, c in x.items()}, at_most, {arc[a]: c for a, c in q.items()})
        for x, at_most, q in derived.logic
    )
    nodes = (Node(n.id, n.supply, exact(n.pressure)) for n in derived.nodes.values())
    return Instance("limits", (*nodes,), (*arcs,), (*map(Switch, switch),), (*rows,))


def _opened(proof: Path) -> AbstractContextManager[IO[bytes] | gzip.GzipFile]:
    return gzip.open(proof) if proof.suffix == ".gz" else proof.open("rb")


def _lines(proof: Path) -> Iterator[bytes]:
    """The lines of a proof that this run has written."""
    with _opened(proof) as lines:
        yield from lines


def write_with_ranges(
    path: Path, proof: Path, ranges: Sequence[Iterable[bytes]], design: list[str]
) -> None:
    """Copy a proof that has a plan, and add these runs of lines as further nominations."""
    lines = _lines(proof)
    header = json.loads(next(lines))
    header.setdefault("further", {"count": 0, "design": design})["count"] += len(ranges)
    with proof_stream(path) as stream:
        stream.write(json_line(header))
        for each in ranges:
            stream.writelines(each)
        stream.writelines(lines)


def write_without_plan(path: Path, proof: Path) -> None:
    """Copy a proof's bound or refutation alone, since its plan may not serve every member."""
    lines = _lines(proof)
    header = json.loads(next(lines))
    if header.pop("plan", None):
        header["claim"]["kind"] = "bounded"
    further = header.pop("further", {"count": 0})
    with proof_stream(path) as stream:
        stream.write(json_line(header))
        stream.writelines(islice(lines, further["count"], None))
