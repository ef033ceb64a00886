"""The infeasibility detection MILP (3.8), in the form of Remark 1, on HiGHS.

HiGHS has no indicator constraints, so every variable needs a bound that loses no solution:

- x_v lies in [−1, 1], as in Lemma 2: replacing x by its signs keeps (3.8c–f) for z ≤ 1.
- s_v lies in [0, K], where K arcs have κ_a ≠ 0: (3.8g–i) only order the s_v, with K strict steps.
- z ≤ 1, and it can be whole: the system is a cone, so its optimum is 0 or 1.
- Δ = t (q − q̃) is a circulation of which only the signs matter. If q̃ is within its bounds, one
  unit around a cycle through each of the m arcs gives the same signs, so |Δ| ≤ m.

The arc variables x_a and s_a occur in one row each, and are eliminated.
"""

import math
from typing import Literal

import highspy

from certgas.comparison.bounds import bounds_at
from certgas.model.instance import Instance, Setting
from certgas.proof.certificate import Reference
from certgas.support.deadline import Deadline
from certgas.support.highs import new_highs, run
from certgas.support.rationals import ZERO

_OPTIONS = {
    # Mostly there is no solution with z = 1 to find, and heuristics would take most of the time.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_WIDEST = 1e4
"""Beyond this big-M, HiGHS's tolerance on whole numbers would blur the sign of Δ."""


Detection = Literal["prune", "no prune", "timeout"]
"""The answer of (3.8). It comes from floating point, so only a certificate may prune.

``timeout`` stands for every way in which HiGHS can end without an answer.
"""


def detection_milp(
    instance: Instance, setting: Setting, reference: Reference, deadline: Deadline
) -> Detection:
    """Solve (3.8) for `reference`. An arc whose switch is not in `setting` only carries flow."""
    if deadline.expired():
        return "timeout"
    model = _Milp()
    bounds = bounds_at(instance, setting, reference)
    z = model.variable(0, 1, whole=True)
    change, widest = _circulation(model, instance, setting, reference)

    x = [model.variable(-1, 1) for _ in instance.nodes]
    for v, kappa in enumerate(bounds.kappa):  # (3.8c, m, n)
        low, high = (0 if bounds.at_lower[v] else -2), (0 if bounds.at_upper[v] else 2)
        model.row(low, {x[v]: 1, z: kappa}, high)
    strict = sum(bool(arc.kappa) for arc in bounds.arcs.values())
    s = [model.variable(0, strict) for _ in instance.nodes]

    for a, arc_bounds in bounds.arcs.items():
        arc = instance.arcs[a]
        for side, (sign, i, j) in enumerate([(1, arc.tail, arc.head), (-1, arc.head, arc.tail)]):
            if not arc_bounds.limits(side):
                continue
            # The comparison along this direction is void only where less gas takes it.
            less = model.variable(0, arc_bounds.kappa_tilde, whole=True)
            model.row(-math.inf, {change[a]: sign, less: widest + 1}, widest)
            if arc_bounds.kappa_tilde:
                model.row(0, {change[a]: sign, less: widest}, math.inf)
            model.row(0, {x[i]: 1, x[j]: -1, less: 2}, math.inf)  # (3.8d–f, l)
            if strict and arc_bounds.by_law[side]:  # (3.8g–i, k)
                gain = max(sign * arc_bounds.kappa, 0)
                relief = (strict + 1) * bool(arc.alpha)
                model.row(0, {s[i]: 1, s[j]: -1, z: -gain, less: relief}, math.inf)
    return model.maximise(z, deadline)


def _circulation(
    model: "_Milp", instance: Instance, setting: Setting, reference: Reference
) -> tuple[dict[int, int], float]:
    """Add (3.8b, j) as t (q̲ − q̃) ≤ Δ ≤ t (q̄ − q̃). Returns Δ by arc, and the bound on |Δ|.

    Flows are measured in a unit so large that t ≥ 1 excludes nothing. Where q̃ violates a bound,
    sizes matter as well as signs, and no bound on Δ is valid for all data. The one used here can
    miss flows that come within 10⁻⁴ of the violation of q̃, and so err towards ``prune``.
    """
    room = {}
    for a, (arc, flow) in enumerate(zip(instance.arcs, reference.flow, strict=True)):
        state = 1 if arc.switch is None else setting.get(arc.switch)
        low, high = arc.flow if state else (min(arc.flow[0], ZERO), max(arc.flow[1], ZERO))
        if state != 0:
            room[a] = low - flow, high - flow
    violation = max((max(low, -high) for low, high in room.values()), default=ZERO)
    widest = max(_WIDEST, len(room)) if violation > 0 else len(room)
    t = model.variable(1, math.inf)
    change = {}
    balance: list[dict[int, float]] = [{} for _ in instance.nodes]
    for a, (low, high) in room.items():
        change[a] = delta = model.variable(0 if low >= 0 else -widest, 0 if high <= 0 else widest)
        balance[instance.arcs[a].tail][delta], balance[instance.arcs[a].head][delta] = 1, -1
        if violation > 0:
            for sign, end in (1, low), (-1, high):
                if abs(end / violation) < widest:
                    model.row(0, {delta: sign, t: -sign * float(end / violation)}, math.inf)
    for terms in balance:
        model.row(0, terms, 0)
    return change, widest


class _Milp:
    """A MILP on HiGHS, written a row at a time."""

    def __init__(self) -> None:
        self._highs = new_highs(**_OPTIONS)

    def variable(self, low: float, high: float, whole: bool = False) -> int:
        column: int = self._highs.getNumCol()
        self._highs.addVar(low, high)
        if whole:
            self._highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def row(self, low: float, terms: dict[int, float], high: float) -> None:
        terms = {column: value for column, value in terms.items() if value}
        self._highs.addRow(low, high, len(terms), list(terms), list(terms.values()))

    def maximise(self, z: int, deadline: Deadline) -> Detection:
        highs, status = self._highs, highspy.HighsModelStatus
        highs.changeColCost(z, -1)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.expired()))
        run(highs, deadline, mip=True)
        if highs.getModelStatus() == status.kInfeasible:
            return "prune"
        if highs.getModelStatus() != status.kOptimal:
            return "timeout"
        return "no prune" if highs.getObjectiveValue() < -0.5 else "prune"
