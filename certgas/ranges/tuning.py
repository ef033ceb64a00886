"""Choosing the operator's flows of a policy so that all members of a cell have most room.

Each limit is linearised, and must hold throughout the cell. By LP duality that is linear in the
policy's coefficients, so one LP finds them. Limits are added as the screening finds them.
"""

from collections.abc import Sequence

import highspy
import numpy as np

from certgas.ranges.cells import Cell
from certgas.ranges.policies import Policy
from certgas.ranges.screening import Screen, Strain
from certgas.support.floats import Floats
from certgas.support.highs import new_highs, run

_ROUNDS, _LIMITS_PER_ROUND = 8, 3
_ENOUGH_ROOM, _ENOUGH_FLOW = 100.0, 0.01
"""In bar² and kg/s. More room than this is not sought."""
_INFINITY = highspy.kHighsInf


def tuned(policy: Policy, cell: Cell, known: Sequence[Floats]) -> tuple[Screen, list[Strain]]:
    """Change the policy for the better, and give the members that then strain it most."""
    problem = _Problem(policy, cell) if policy.chosen else None
    members = [*known]
    for left in reversed(range(_ROUNDS)):
        screen = Screen(policy, cell)
        strains = screen.worst(members)
        if not (problem and left) or (
            strains[0].excess < 0 and not any(policy.broken_limits(cell))
        ):
            break
        for strain in strains[:_LIMITS_PER_ROUND]:
            members.append(strain.member)
            problem.add_strain(strain, *screen.rates(strain, problem.cycles))
        if not problem.improve():
            break
    return screen, strains


class _Problem:
    """Its columns are the rise and the fall of each coefficient, the room, and then the duals."""

    def __init__(self, policy: Policy, cell: Cell) -> None:
        self._policy, self._cell, self.cycles = policy, cell, policy.cycles()
        self._first, self._lp = self._chosen(), new_highs()
        # A coefficient changes only where that pays, which keeps the policy near the traced one.
        cost = np.tile(
            1e-3 * np.append(np.abs([cell.low, cell.high]).max(0), 1), 2 * len(self._first)
        )
        self._columns(cost, 0, _INFINITY)
        self._room = self._columns(np.array([-1.0]), -_INFINITY, _ENOUGH_ROOM)
        self._flow_room = []
        for a, cycle in zip(policy.on, self.cycles, strict=True):
            if cycle.any() and a not in policy.passive:
                for sign, end in zip((-1, 1), policy.instance.arcs[a].flow, strict=True):
                    form = sign * np.array(policy.forms[a], float)
                    form[-1] -= sign * float(end)
                    self._flow_room.append(
                        self._columns(np.array([-1e4]), -_INFINITY, _ENOUGH_FLOW)
                    )
                    self._require(form, sign * cycle, self._flow_room[-1])

    def add_strain(self, strain: Strain, by_member: Floats, by_chosen: Floats) -> None:
        if np.isfinite([strain.excess, *by_member, *by_chosen]).all():
            form = np.append(by_member, strain.excess - by_member @ strain.member)
            self._require(form - by_chosen @ (self._chosen() - self._first), by_chosen, self._room)

    def improve(self) -> bool:
        """Give the policy the LP's coefficients, unless that shows that none will do."""
        run(self._lp)
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        values = np.array(self._lp.getSolution().col_value)
        if values[[self._room, *self._flow_room]].min() < -1e-7:
            return False
        rise, fall = values[: self._room].reshape(2, *self._first.shape)
        self._policy.choose(self._first + rise - fall)
        return True

    def _chosen(self) -> Floats:
        return np.array([self._policy.forms[a] for a in self._policy.chosen], float)

    def _columns(self, cost: Floats, low: float, high: float) -> int:
        first, count = self._lp.getNumCol(), len(cost)
        self._lp.addVars(count, np.full(count, float(low)), np.full(count, float(high)))
        self._lp.changeColsCost(count, np.arange(first, first + count, dtype=np.int32), cost)
        return first

    def _require(self, form: Floats, weights: Floats, room: int) -> None:
        """Throughout the cell: form + weights · (the change of the chosen flows) + room ≤ 0."""
        cell, unit = self._cell, np.eye(len(form))
        ends = (
            np.column_stack((unit[:-1, :-1], -cell.high)),
            np.column_stack((-unit[:-1, :-1], cell.low)),
        )
        faces = np.vstack((*ends, cell.rows))
        first = self._columns(np.zeros(len(faces)), 0, _INFINITY)
        change = np.kron(np.append(weights, -weights), unit)
        columns = np.array([*range(self._room), room, *range(first, first + len(faces))], np.int32)
        for j, row in enumerate(np.hstack((change, unit[:, -1:], -faces.T))):
            used, low = np.flatnonzero(row), -_INFINITY if j == len(form) - 1 else -form[j]
            self._lp.addRow(low, -form[j], len(used), columns[used], row[used])
