"""The instances that a claim is about: that of line 1, and further nominations (SPEC §3.3)."""

import json
from fractions import Fraction
from hashlib import sha256

from .cells import Cells
from .instance import Instance, parse_instance
from .plan import PlanSummary, check_plan
from .values import Json, bit, lookup, record, require, typed
from .verdict import Verdict


class Nominations:
    """Sound because the plans agree on one design, and more instances only remove designs."""

    def __init__(self, verdict: Verdict, instance: Instance, stated: Json, exact: bool) -> None:
        self.verdict, self.first, self.exact = verdict, instance, exact
        self.latest = instance  # for programs that follow the check
        self.awaited = 0
        self._cells: Cells | None = None  # those of a `ranges` step, while one is open
        self._design: dict[str, int] = {}
        self._hash = sha256()
        self._seen: dict[str, set[str]] = {"nominations": set(), "assumptions": set()}
        self._add_instance(stated)
        verdict.scope = _sentences(stated.get("note", {}), "scope") if instance.version > 1 else []

    def add_plan(self, plan: Json, narrowed: Instance | None = None) -> PlanSummary:
        """Check the plan of the latest instance, or of a copy with narrower bounds."""
        summary, verdict = check_plan(narrowed or self.latest, plan), self.verdict
        verdict.plan_exact = verdict.plan_exact is not False and plan.get("witness") is not None
        reason = "the plan has no witness, so its design is not proved to be feasible exactly"
        require(verdict.plan_exact or not self.exact, reason)
        verdict.worst_residual = max(summary.worst_residual, verdict.worst_residual or Fraction(0))
        return summary

    def announce(self, further: object, plan: Json) -> None:
        """Line 1 says how many instances follow, and which switches they share."""
        further = record(further, ("count", "design"), "further")
        self.awaited = typed(further.get("count"), int, "the count of further nominations")
        require(self.awaited >= 0, "the count of further nominations must not be negative")
        for entry in typed(further.get("design"), list, "the design"):
            name = lookup(self.first.switches, entry, "switch").id
            require(name not in self._design, f"the design names switch {name!r} twice")
            self._design[name] = bit(plan["switches"][name], "a switch")
        self._check_switches(plan)
        self._hash.update(canonical(further["design"]).encode())
        self.verdict.further, self.verdict.design = self.awaited, list(self._design)
        self.verdict.instance_sha256 = self._hash.hexdigest()

    def take(self, step: Json) -> None:
        if self._cells:
            self._cells.take(step)
            if self._cells.finished:
                self._cells, self.awaited = None, self.awaited - 1
        elif step.get("step") == "ranges" and self.first.version > 2:
            record(step, ("step", "note", "instance", "any"), "the step")
            self.latest = parse_instance(step.get("instance"), self.first.version)
            self._cells = Cells(self.latest, step.get("any"), self._add_policy)
            self._add_instance(step["instance"])
            self._hash.update(canonical(step["any"]).encode())
            self.verdict.instance_sha256 = self._hash.hexdigest()
            self.verdict.ranges += 1
        else:
            self._add_nomination(step)

    def _add_policy(self, plan: Json, narrowed: Instance) -> None:
        self.add_plan(plan, narrowed)
        self._check_switches(plan)
        self.verdict.policies += 1

    def _add_nomination(self, step: Json) -> None:
        require(step.get("step") == "nomination", f"{self.awaited} more nomination(s) must follow")
        record(step, ("step", "note", "instance", "plan"), "the step")
        self.latest = parse_instance(step.get("instance"), self.first.version)
        self.add_plan(typed(step.get("plan"), dict, "the plan"))
        self._check_switches(step["plan"])
        self._add_instance(step["instance"])
        self.awaited -= 1

    def _check_switches(self, plan: Json) -> None:
        """A further plan must keep the design of line 1, and no other switch may have a cost."""
        for name, switch in self.latest.switches.items():
            if name in self._design:
                same_cost = switch.cost == self.first.switches[name].cost
                require(same_cost, f"switch {name!r} has another cost than on line 1")
                agrees = bit(plan["switches"][name], "a switch") == self._design[name]
                require(agrees, f"the plan sets switch {name!r} otherwise than line 1's plan")
            else:
                require(not switch.cost, f"switch {name!r} has a cost, but is not in the design")

    def _add_instance(self, stated: Json) -> None:
        self._hash.update(canonical(stated).encode())
        self.verdict.instance_sha256 = self._hash.hexdigest()
        notes = stated.get("note", {}) if self.first.version > 1 else stated
        for key, seen in self._seen.items():
            new = [sentence for sentence in _sentences(notes, key) if sentence not in seen]
            getattr(self.verdict, key).extend(new)
            seen.update(new)


def canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _sentences(notes: Json, key: str) -> list[str]:
    value = notes.get(key) or []
    entries = value if type(value) is list else [value]
    return [str(entry) if isinstance(entry, str) else canonical(entry) for entry in entries]
