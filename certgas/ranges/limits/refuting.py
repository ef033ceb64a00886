"""The cases of a refutation: each fault, and then each support that could hold its part so high.

A case is split off and refuted, and the rest goes on with what that has shown.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from certgas.model.instance import Instance
from certgas.proof.header import Json
from certgas.ranges.limits.branch import Branch, Closed
from certgas.ranges.limits.relaxation import Reached, Relaxation
from certgas.ranges.limits.system import UNIT, Choice, Probe, System
from certgas.support.deadline import Deadline

_BELOW = 2e-3
"""In bar². A case begins this far below a ceiling, so that the rest rules out those nearby."""


def refute(limits: Instance, deadline: Deadline) -> list[Json]:
    """The steps of a tree that proves the instance infeasible. Raises Reached if there is none."""
    if any(arc.alpha and not arc.k for arc in limits.arcs):
        raise Reached
    system = System(limits)
    root = Branch(system)
    _Refuter(system, Relaxation(system, deadline)).faults(root)
    return root.steps


class _Cases:
    """The second half of a branch is the case that is split off, and its steps come last."""

    def __init__(self, branch: Branch) -> None:
        self.branch, self.later = branch, list[list[Json]]()

    def split_off(self, probe: Probe, refute: Callable[[Branch], None]) -> None:
        case = self.branch.child()
        with suppress(Closed):
            refute(case)
        self.branch.steps.append({"step": "branch", "variable": probe.switch})
        self.later.append(case.steps)

    def split_above(self, column: int, at: float, refute: Callable[[Branch], None]) -> None:
        case, n, name = self.branch.child(), math.floor(at * UNIT), self.branch.system.names[column]
        with suppress(Closed):
            case.bound(column, -1, n)
            case.propagate([column], pressures=True)
            refute(case)
        self.branch.steps.append({"step": "branch", "variable": name, "at": n})
        self.later.append(case.steps)
        self.branch.bound(column, 1, n)
        self.branch.propagate([column], pressures=True)

    def remaining(self, probes: Sequence[Probe]) -> list[Probe]:
        """Turn off the probes that the bounds rule out, and give the others, the likeliest last."""
        room = [(self.branch.least(probe.limit), probe) for probe in probes]
        off = (probe for least, probe in room if least > 0)
        self.branch.steps += ({**(p.limit.reason or {}), "upper": [p.switch, 0]} for p in off)
        return [probe for least, probe in sorted(room, key=lambda p: -p[0]) if least <= 0]


@contextmanager
def _cases(branch: Branch, choice: Choice) -> Iterator[_Cases]:
    """The body rules out every probe of the choice, which ends the branch."""
    cases = _Cases(branch)
    with suppress(Closed):
        yield cases
        branch.close({"step": "combine", "rows": {choice.row: 1}})
    for steps in reversed(cases.later):
        branch.steps += steps


class _Refuter:
    def __init__(self, system: System, relaxation: Relaxation) -> None:
        self._system, self._relaxation = system, relaxation

    def faults(self, root: Branch) -> None:
        system = self._system
        with _cases(root, system.faults) as cases:
            root.propagate(range(len(system.names)), pressures=True)
            meshed = (system.totals[j] for probe in system.flow_faults for j in probe.limit.terms)
            self._relaxation.tighten(root, [*dict.fromkeys(meshed)])
            for probe in cases.remaining(system.flow_faults):
                cases.split_off(probe, partial(self._directly, probe=probe, pinned=None))
            # Gas comes from where the pressure is highest, and such a case settles most others.
            order = {p.switch: -self._highest(root, p) for p in system.faults.probes}
            probes = system.faults.probes
            while probes := sorted(cases.remaining(probes), key=lambda p: order[p.switch]):
                probe = probes[0]
                if (v := self._raised(probe)) is None:
                    raise Reached
                then = partial(self._supports, node=v, pinned=(v,), seen=())
                cluster = system.cluster.get(probe.switch)
                if cluster and root.high[v] - root.low[v] > 2 * _BELOW:
                    cases.split_above(v, system.high[v] - _BELOW, then)
                else:
                    fault = partial(then, without=cluster)
                    cases.split_off(probes.pop(0), partial(self._assuming, probe=probe, then=fault))

    def _highest(self, root: Branch, probe: Probe) -> float:
        """How far the fault's node may lie above its neighbours, less how far below them."""
        v = self._raised(probe)
        rows = [row for row in self._system.drops if v in row.terms]
        return sum(
            row.terms[v] * (root.low[d] + root.high[d])
            for row in rows
            for d in [*row.terms][-1:]
            if v is not None
        )

    def _supports(
        self,
        branch: Branch,
        node: int,
        pinned: tuple[int, ...],
        seen: tuple[str, ...],
        without: str | None = None,
        by_bounds: bool = False,
    ) -> None:
        """Refute that this node's part has a support. With `by_bounds`, no floor gets an LP."""
        system, choice = self._system, self._system.supports[node]
        seen = (*seen, choice.row)
        with _cases(branch, choice) as cases:
            probes, tried = [], set()
            for probe in choice.probes:
                if without and system.cluster.get(probe.switch) == without:
                    off = {"step": "combine", "rows": {without: 1}, "upper": [probe.switch, 0]}
                    branch.steps.append(off)
                else:
                    probes.append(probe)
            while probes := cases.remaining(probes):
                probe = probes[-1]
                v = self._raised(probe)
                if v is None or system.supports[v].row in seen:
                    if by_bounds and v is None:
                        raise Reached
                    cases.split_off(
                        probes.pop(), partial(self._directly, probe=probe, pinned=pinned)
                    )
                    continue
                then = partial(
                    self._supports, node=v, pinned=pinned, seen=seen, by_bounds=by_bounds
                )
                # A station has many rows. If the weakest leaves the next part room, all do.
                if (
                    len(probes) > 1
                    and (at := self._implied(branch, probe, v))
                    and (v, at) not in tried
                ):
                    tried.add((v, at))
                    with suppress(Reached):
                        cases.split_above(v, at, partial(then, pinned=(*pinned, v), by_bounds=True))
                        continue
                cases.split_off(probes.pop(), partial(self._assuming, probe=probe, then=then))

    def _raised(self, probe: Probe) -> int | None:
        """The node that the probe's limit holds up."""
        nodes = (self._system.node_of(j) for j, c in probe.limit.terms.items() if c < 0)
        return next((v for v in nodes if v < self._system.nodes - 1), None)

    def _implied(self, branch: Branch, probe: Probe, node: int) -> float | None:
        """A π of the node just below the least at which the probe can hold, if that is news."""
        column = node if node in probe.limit.terms else self._system.pressures[node]
        least = branch.high[column] - branch.least(probe.limit) / probe.limit.terms[column]
        at = (least if column == node else least * abs(least)) - _BELOW
        return at if at > branch.low[node] else None

    def _assuming(self, branch: Branch, probe: Probe, then: Callable[[Branch], None]) -> None:
        for row in map(branch.stated, filter(None, (probe.limit, probe.gate))):
            branch.derive(row)
            branch.rows.append(row)
            branch.propagate(row.terms, pressures=True)
        then(branch)

    def _directly(self, branch: Branch, probe: Probe, pinned: tuple[int, ...] | None) -> None:
        limit = branch.stated(probe.limit)
        branch.derive(limit)
        if probe.gate:
            branch.derive(gate := branch.stated(probe.gate))
            branch.rows.append(gate)
        self._relaxation.refute(branch, limit, pinned)
