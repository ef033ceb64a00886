"""Dividing the members of one nomination into cells that each have a policy, and proving those."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np

from certgas.heuristics import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance, LogicRow, Setting
from certgas.model.point import Plan
from certgas.proof.ranges import Form, RangeSteps
from certgas.proof.reading import read_proof
from certgas.proof.writer import json_line
from certgas.ranges.cells import Cell, Flows, rounded, value
from certgas.ranges.limits import Reached, refute
from certgas.ranges.policies import Policy, is_active, with_flows
from certgas.ranges.tuning import tuned
from certgas.search.proving import prove
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats
from certgas.support.rationals import ONE, ZERO

_MOST_CELLS = 128
_POLICIES_PER_CELL = 5
_ATTEMPTS_PER_CELL = 3
_MOST_FAILURES = 4
_TRACE = Fraction(1, 10**6)


class Fails(Exception):
    """The search has no plan for the first member, and the heuristics none for the others."""

    def __init__(self, *members: Flows) -> None:
        self.members = members


@dataclass
class _Node:
    cell: Cell
    known: list[Floats]
    """Members that have strained a policy."""
    hint: Policy | None = None
    policy: Policy | None = None
    halves: "list[_Node]" = field(default_factory=list)
    steps: Path | None = None
    attempts: int = 0

    def walk(self) -> "Iterator[_Node]":
        yield self
        for half in self.halves:
            yield from half.walk()


class Cover:
    """`glance`, `screen` and `prove` raise Fails with a member that the design does not serve."""

    def __init__(
        self,
        instance: Instance,
        design: Mapping[str, int],
        known: Iterable[Mapping[str, Fraction]],
        folder: Path,
        deadline: Deadline,
    ) -> None:
        self._sold = [a for a, arc in enumerate(instance.arcs) if arc.metadata.sold]
        self.nodes = [instance.nodes[instance.arcs[a].head].label for a in self._sold]
        self._steps, self._folder, self._deadline = (
            RangeSteps(instance, self._sold),
            folder,
            deadline,
        )
        self._design = {s: design[instance.switches[s].id] for s in instance.design}
        self._instance = _with_setting(instance, self._design)
        stations = (a for a in instance.arcs if a.metadata.kind == "compressor" and is_active(a))
        self._boosting = [
            a.switch for a in stations if a.switch is not None and a.switch not in self._design
        ]
        members = [np.array([each[node] for node in self.nodes], float) for each in known]
        self._root = _Node(Cell.of(instance, self._sold), members)
        self.obstacle = ""
        """Why a cell is open, if not for lack of time."""

    def centre(self) -> Flows:
        return self._root.cell.centre()

    def glance(self) -> None:
        """Look for a member that fails, without the effort of dividing the members."""
        self._choose_policy(_Node(self._root.cell, [*self._root.known]))

    def screen(self) -> None:
        """Give each cell a policy at which no member is known to fail."""
        self._settle(self._root)

    def prove(self) -> None:
        """Prove each cell that has a policy."""
        while todo := [node for node in self._root.walk() if node.policy]:
            if self._deadline.expired():
                return
            self._prove(todo[0])

    @property
    def is_proved(self) -> bool:
        return not self._open_cells()

    def lines(self) -> Iterator[bytes]:
        yield self._steps.opening()
        for node in self._root.walk():
            if node.steps:
                yield node.steps.read_bytes()
            else:
                yield self._steps.split(node.halves[0].cell.splits[-1])

    def open_share(self) -> float:
        cells = self._open_cells()
        is_proved_in_part = any(node.steps for node in self._root.walk())
        return self._root.cell.share_of(cells) if is_proved_in_part else 1.0

    def _open_cells(self) -> list[Cell]:
        return [node.cell for node in self._root.walk() if not (node.halves or node.steps)]

    def _settle(self, top: _Node) -> None:
        queue = [top]
        for node in queue:
            if not self._deadline.expired():
                self._choose_policy(node)
                queue += node.halves

    def _choose_policy(self, node: _Node) -> None:
        """Run the member at which the last policy was worst. If no policy lasts, split the cell."""
        cell, splits = node.cell, list[Form]()
        centre = cell.centre()
        policy = self._policy_at(centre, node.hint, resting=self._boosting)
        tried = {centre}
        while policy and not self._deadline.expired():
            members = [np.array(m, float) for m in map(cell.exact, node.known) if cell.holds(m)]
            broken = list(policy.broken_limits(cell))
            if policy.chosen or not broken:
                screen, strains = tuned(policy, cell, members)
                broken = list(policy.broken_limits(cell))
                members = [each.member for each in strains if each.excess > 0]
            if broken:
                splits += broken
                members = [cell.vertex(np.array(broken[0][:-1], float))]
            elif members:
                splits.append(_between(screen.slope(strains[0]), centre, cell.exact(members[0])))
            else:
                node.policy = policy
                return
            node.known += members[:1]
            if (member := cell.exact(members[0])) in tried or len(tried) > _POLICIES_PER_CELL:
                break
            tried.add(member)
            node.hint, policy = (
                policy,
                self._policy_at(member, policy, map(cell.exact, members[1:])),
            )
        self._split(node, splits)

    def _split(self, node: _Node, forms: list[Form]) -> None:
        """A limit on a flow is the best place, since a station may change its mode there."""
        if sum(not each.halves for each in self._root.walk()) < _MOST_CELLS:
            for form in sorted(forms, key=lambda form: not set(form[:-1]) <= {-1, 0, 1}):
                if halves := node.cell.halves(form):
                    node.halves = [_Node(cell, [*node.known], node.hint) for cell in halves]
                    return
        self.obstacle = self.obstacle or "no policy was found that serves them all"

    def _policy_at(
        self,
        member: Flows,
        hint: Policy | None,
        others: Iterable[Flows] = (),
        resting: Iterable[int] = (),
    ) -> Policy | None:
        """A policy from this member's plan, in which the `resting` stations are off if possible."""
        instance, start = self._pinned(member), hint.switches if hint else None
        plan = self._operate(instance, self._design, start) or self._search(instance)
        if plan is None:
            if self._deadline.expired():
                return None
            rest = [*islice(dict.fromkeys(m for m in others if m != member), _MOST_FAILURES - 1)]
            failing = (m for m in rest if not self._operate(self._pinned(m), self._design, start))
            raise Fails(*map(self._inward, (member, *failing)))
        setting = dict(self._design)
        for s in resting:
            # A station that rests needs no room for its ratio, its least flow or its power.
            if plan.switches[s] and (
                other := self._operate(instance, setting | {s: 0}, plan.switches)
            ):
                plan = other
            if not plan.switches[s]:
                setting[s] = 0
        policy = Policy(self._instance, self._sold, plan)
        if idle := {arc.switch: 0 for arc in policy.redundant() if arc.switch is not None}:
            plan = self._operate(instance, setting | idle, plan.switches) or plan
            policy = Policy(self._instance, self._sold, plan)
        if not all(map(is_active, policy.redundant())):
            self.obstacle = "open valves or short pipes form a cycle"
            return None
        return policy

    def _inward(self, member: Flows) -> Flows:
        """A node keeps its margin only while it takes gas, so none may take quite nothing."""
        if not self._instance.options.margin:
            return member
        return tuple(q + (c - q) * _TRACE for q, c in zip(member, self.centre(), strict=True))

    def _pinned(self, member: Flows) -> Instance:
        return with_flows(
            self._instance, {a: (q, q) for a, q in zip(self._sold, member, strict=True)}
        )

    def _operate(
        self, instance: Instance, setting: Setting, hint: Iterable[int] | None
    ) -> Plan | None:
        start = None if hint is None else list(map(float, hint))
        return PrimalHeuristics(Analysis(instance)).operate(setting, self._deadline, None, start)

    def _search(self, instance: Instance) -> Plan | None:
        path = self._folder / "member.jsonl"
        if prove(instance, path, self._deadline, Settings(any_plan=True)).cost is None:
            return None
        header = read_proof(path)[1]
        return header.plan if header else None

    def _prove(self, node: _Node) -> None:
        policy, cell, node.policy = node.policy, node.cell, None
        assert policy is not None
        setting = dict(enumerate(policy.switches))
        instance = _with_setting(policy.at(self._instance, cell.centre()), setting)
        heuristics = PrimalHeuristics(Analysis(instance))
        plan = heuristics.operate(setting, self._deadline)
        if not (plan := plan and heuristics.prove(plan)):
            self.obstacle = "a policy has no exact plan"
            return
        try:
            step, limits = self._steps.policy(cell.splits, plan, policy.flows(cell))
        except ValueError as error:
            self.obstacle = f"the proof format cannot state their policy ({error})"
            return
        try:
            tree = refute(limits, self._deadline)
        except Reached as reached:
            if not self._deadline.expired():
                self.obstacle = "a member brings their policy exactly to a limit"
            if reached.point is not None:
                self._try_again(node, policy, reached.point[[*map(policy.on.index, self._sold)]])
            return
        with NamedTemporaryFile(dir=self._folder, delete=False) as file:
            file.writelines([step, *map(json_line, tree)])
        node.steps = Path(file.name)

    def _try_again(self, node: _Node, policy: Policy, member: Floats) -> None:
        """The screening has missed a bottleneck, which it can follow from this member."""
        node.attempts += 1
        node.known.append(member)
        if node.attempts < _ATTEMPTS_PER_CELL:
            node.hint = policy
            self._settle(node)


def _between(slope: Floats, one: Flows, other: Flows) -> Form:
    """The form with this slope that is 0 halfway between two members."""
    form = (*(round(rounded(c), 3) for c in slope / (np.abs(slope).max() or 1)), ZERO)
    return *form[:-1], -round((value(form, one) + value(form, other)) / 2, 6)


def _with_setting(instance: Instance, setting: Setting) -> Instance:
    """The instance with these switches fixed, and nothing to pay."""
    rows = (
        LogicRow({s: -ONE}, -ONE) if on else LogicRow({s: ONE}, ZERO) for s, on in setting.items()
    )
    switches = tuple(replace(switch, cost=ZERO) for switch in instance.switches)
    return replace(instance, switches=switches, logic=(*instance.logic, *rows))
