"""The logic rows (2.6m) in floating point, and the propagation of switch values through them."""

from fractions import Fraction

import numpy as np

from certgas.model.instance import Instance, LogicRow, Setting
from certgas.support.floats import Flags, Floats, floats, indices, total
from certgas.support.rationals import ZERO

_NOISE = 1e-12


def _least_flows(instance: Instance, row: LogicRow) -> Fraction:
    ends = ([c * end for end in instance.arcs[a].flow] for a, c in row.flows.items())
    return sum((min(ZERO, *pair) for pair in ends), ZERO)


class FlowRows:
    """The logic rows that have flows, scaled so that each one's largest term in a flow is 1."""

    def __init__(self, instance: Instance) -> None:
        self.rows = [row for row in instance.logic if any(row.flows.values())]
        self.count = len(self.rows)
        scaled = [(row, max(map(abs, row.flows.values()))) for row in self.rows]
        self.row = indices(number for number, row in enumerate(self.rows) for _ in row.flows)
        self.arc = indices(arc for row in self.rows for arc in row.flows)
        self.term = floats(c / size for row, size in scaled for c in row.flows.values())
        self._switch_row = indices(
            number for number, row in enumerate(self.rows) for _ in row.terms
        )
        self._switch = indices(switch for row in self.rows for switch in row.terms)
        self._switch_term = floats(c / size for row, size in scaled for c in row.terms.values())
        self._limit = floats(row.at_most / size for row, size in scaled)

    def room(self, switches: Flags) -> Floats:
        """Each row's right-hand side less its terms in the switches."""
        taken = self._switch_term * switches[self._switch]
        return self._limit - total(self._switch_row, taken, self.count)

    def slack(self, switches: Flags, flow: Floats) -> Floats:
        return self.room(switches) - total(self.row, self.term * flow[self.arc], self.count)


class Logic:
    """Σ term · x_switch ≤ limit for each row, scaled so that its largest term is 1.

    The flows of a row count as whatever leaves its switches the most room.
    """

    def __init__(self, instance: Instance) -> None:
        self.count, rows = len(instance.switches), instance.logic
        scaled = [(row, max(map(abs, row.terms.values()), default=0) or 1) for row in rows]
        self.row = indices(number for number, row in enumerate(rows) for _ in row.terms)
        self.switch = indices(switch for row in rows for switch in row.terms)
        self.term = floats(c / size for row, size in scaled for c in row.terms.values())
        self.limit = floats(
            (row.at_most - _least_flows(instance, row)) / size for row, size in scaled
        )

    def _room(self, terms: Floats) -> Floats:
        return self.limit - total(self.row, terms, len(self.limit)) + _NOISE

    def allows(self, switches: Flags) -> bool:
        return bool((self._room(self.term * switches[self.switch]) >= 0).all())

    def bounds(self, setting: Setting) -> tuple[Floats, Floats]:
        """The least and greatest value of each switch, by `setting` alone."""
        low, high = np.zeros(self.count), np.ones(self.count)
        given = indices(setting)
        low[given] = high[given] = np.fromiter(setting.values(), float)
        return low, high

    def propagate(self, setting: Setting) -> tuple[Floats, Floats]:
        """The `bounds` after unit propagation, which turns off the modes of what is not built."""
        (low, high), switch, term = self.bounds(setting), self.switch, self.term
        while True:
            room = self._room(term * np.where(term > 0, low[switch], high[switch]))
            fixed = (np.abs(term) > room[self.row]) & (low[switch] < high[switch])
            if not fixed.any():
                return low, high
            low[switch[fixed]] = high[switch[fixed]] = term[fixed] < 0

    def implied(self, setting: Setting) -> dict[int, int]:
        """The `setting` together with the switch values that propagation fixes."""
        low, high = self.propagate(setting)
        return {s: int(low[s]) for s in np.flatnonzero(low == high).tolist()}
