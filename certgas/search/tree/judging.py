"""What the tree learns from the designs at its LP points: plans, and comparison certificates."""

from collections import Counter
from fractions import Fraction

import numpy as np

from certgas.model.instance import Setting
from certgas.model.point import Point
from certgas.proof.certificate import Certificate
from certgas.proof.journal import Combination, Comparison
from certgas.proof.rows import Row, Rows
from certgas.search.formulation.model import WHOLE
from certgas.search.formulation.points import Points
from certgas.search.relaxation.bounding import Relaxation, Solved
from certgas.search.relaxation.state import State
from certgas.search.tree.designs import Designs
from certgas.search.tree.nodes import Open


class Judge:
    def __init__(self, relaxation: Relaxation, designs: Designs, points: Points) -> None:
        self.relaxation, self.designs, self.points = relaxation, designs, points
        self.model, self.settings = relaxation.model, relaxation.settings
        self.builds = self.model.switches[designs.costly]
        """The columns of the switches that cost something."""
        self._seen: Counter[bytes] = Counter()
        self._cost: Fraction | None = None

    def follow_plan(self) -> None:
        """Lower the cutoff if there is a new best plan."""
        if self.designs.cost is not None and self.designs.cost != self._cost:
            self._cost = self.designs.cost
            self.relaxation.set_cutoff(self._cost - self.designs.cost_step)

    def add_certificate(self, certificate: Certificate) -> int:
        """Make it the row Σ_on x − Σ_off x ≤ |on| − 1, which holds in the whole tree."""
        pool = self.relaxation.context.pool
        number = int(pool.new_numbers(1)[0])
        pool.certificates[number] = certificate
        terms = {int(self.model.switches[s]): 2.0 * v - 1 for s, v in certificate.setting.items()}
        pool.rows += Rows.of([Row(terms, sum(certificate.setting.values()) - 1, 0, number)])
        self.relaxation.prepare()
        return number

    def is_too_dear(self, here: Open) -> bool:
        """Whether the node costs what the best plan does, as far as floating point can tell."""
        fixed = -float(self.model.cost[self.builds] @ here.box[2 * self.builds + 1])
        return self._cost is not None and max(here.bound, fixed) >= float(self._cost) * (1 - 1e-9)

    def refute_by_cost(self, state: State, here: Open) -> None:
        self.follow_plan()
        if self._cost is None:
            return
        self.relaxation.try_to_refute(state, here.floor)
        if self.is_too_dear(here):
            # Costs can be finer than the margins of floating point, so count them exactly.
            built = [s for s, on in self.fixed(state).items() if on]
            if sum(self.designs.instance.switches[s].cost for s in built) >= self._cost:
                premises, row = 2 * self.model.switches[built] + 1, np.array([self.model.cost_row])
                raise state.refute(Combination(row, np.ones(1), premises, premises[:0]))

    def try_design(self, state: State, solved: Solved, with_modes: bool = False) -> None:
        """Try the design that the LP point rounds up to; again each time its count doubles."""
        x = solved.point[self.model.switches]
        built = solved.point[self.builds] > WHOLE
        if self.model.cost[self.builds] @ built > self.relaxation.cutoff:
            return
        design = dict(zip(self.designs.costly, built.astype(int).tolist(), strict=True))
        tries: list[tuple[bytes, Setting]] = [(built.tobytes(), design)]
        if with_modes and len(design) < len(x):
            tries.append(((x > 0.5).tobytes(), dict(enumerate((x > 0.5).astype(int).tolist()))))
        for key, setting in tries:
            self._seen[key] += 1
            count = self._seen[key]
            if count.bit_count() > 1:
                continue
            start = self.points.at(solved.point)
            if self.designs.operate(setting, 0, start, x.tolist()):
                self.follow_plan()
                return
            if count in self.settings.compare_at or (count == 2 and len(setting) == len(x)):
                self._compare(
                    state, {**self.fixed(state), **setting}, start, self.settings.few_cases
                )

    def is_in_doubt(self, solved: Solved) -> bool:
        """Whether the LP point's design works within rounding, so that no branching refutes it."""
        doubts, costly = self.designs.planner.doubts, np.array(self.designs.costly, int)
        return (
            bool(doubts) and frozenset(costly[solved.point[self.builds] > WHOLE].tolist()) in doubts
        )

    def try_last(self, state: State, here: Open) -> None:
        """For a node with its design fixed, which branching can take no further."""
        start = None if here.solved is None else self.points.at(here.solved.point)
        self.designs.operate(self.fixed(state), 0, start)
        self.refute_by_cost(state, here)
        self._compare(state, self.fixed(state), start, self.settings.many_cases)

    def fixed(self, state: State) -> dict[int, int]:
        on = state.box[2 * self.model.switches].astype(int).tolist()
        return {s: on[s] for s in (~state.is_free(self.model.switches)).nonzero()[0].tolist()}

    def _compare(self, state: State, setting: Setting, start: Point | None, cases: int) -> None:
        """The paper's pruning condition: a row for the whole tree, and perhaps this node's end."""
        certificate = self.designs.refute(setting, start, cases)
        if certificate is None:
            return
        self.add_certificate(certificate)
        if certificate.setting.items() <= self.fixed(state).items():
            premises = [2 * int(self.model.switches[s]) + v for s, v in certificate.setting.items()]
            raise state.refute(Comparison(certificate, premises))
