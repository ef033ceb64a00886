"""The instances and the plan that a verified proof states."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.model.metadata.records import InstanceMetadata
from certgas.model.point import Plan
from certgas.proof.reading import Header, Verdict
from certgas.support.outputs import first_line


class Part(NamedTuple):
    """What is kept of a further nomination."""

    instance: Instance
    plan: Plan | None

    @classmethod
    def of(cls, further: Header) -> "Part":
        return cls(further.instance, further.plan if further.instance.colebrook_pipes else None)


class Stated(NamedTuple):
    """What a verified proof is about: the very instances that were checked."""

    verdict: Verdict
    version: int
    parts: Sequence[Instance]
    """The instance of line 1, followed by that of each further nomination."""
    plan: Plan | None
    """The plan of line 1."""
    further_plans: Sequence[Plan | None] = ()
    """Those of the other parts, if their friction factors are to be tested."""
    ranges: Sequence[tuple[Instance, frozenset[str]]] = ()
    """Each instance that is proved for every member, with the ids of the arcs that vary."""

    @classmethod
    def of(cls, verdict: Verdict, header: Header, further: Sequence[Part]) -> "Stated":
        parts = [header.instance, *(each.instance for each in further)]
        plans = [each.plan for each in further]
        ranges = [
            (Instance.from_json(s["instance"]), frozenset(s["any"])) for s, *_ in header.ranges
        ]
        return cls(verdict, header.line["version"], parts, header.plan, plans, ranges)

    @property
    def design(self) -> frozenset[str]:
        """The candidates that the plan builds, in whichever year and at whatever cost."""
        candidates, plan = self.parts[0].candidates, self.plan
        return frozenset(each.project for each in candidates if plan and plan.switches[each.switch])

    @property
    def nominations(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.nominations))


def unchecked_metadata(proof: Path) -> InstanceMetadata:
    """What a file says of its instance, read quickly. It is empty unless the file is a proof."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        instance = json.loads(first_line(proof))["instance"]
        return InstanceMetadata(instance["note"] if instance["version"] > 1 else instance)
    return InstanceMetadata()
