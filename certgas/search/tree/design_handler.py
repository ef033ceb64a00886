"""Handles the designs at LP points, as a constraint handler would.

A design that works becomes the incumbent. A comparison certificate against one becomes a cut.
"""

from collections import Counter
from fractions import Fraction
from itertools import compress

import numpy as np

from certgas.model.instance import Setting
from certgas.model.point import Point
from certgas.proof.certificate import Certificate
from certgas.proof.journal import Combination, Comparison
from certgas.proof.rows import Row, Rows
from certgas.search.formulation.model import INTEGRALITY
from certgas.search.relaxation.cutting_planes import LpSolution, Relaxation
from certgas.search.relaxation.domain import Domain
from certgas.search.tree.nodes import OpenNode
from certgas.search.tree.primal import Primal


class DesignHandler:
    def __init__(self, relaxation: Relaxation, primal: Primal) -> None:
        self.relaxation, self.primal, self.points = relaxation, primal, relaxation.context.points
        self.model, self._limits = relaxation.model, relaxation.settings.comparison
        self.design_columns = self.model.switches[primal.design_switches]
        """These are the columns of the switches that cost something."""
        self._seen: Counter[bytes] = Counter()
        self._waited = self._vain_extensions = 0
        self._cost: Fraction | None = None

    def update_cutoff(self) -> None:
        """Lower the cutoff bound if there is a new incumbent."""
        if (cutoff := self.primal.cutoff) is not None and cutoff != self._cost:
            self._cost = cutoff
            self.relaxation.set_cutoff(self._cost - self.primal.cost_step)

    def add_certificate(self, certificate: Certificate) -> None:
        """Add it as the globally valid no-good cut Σ_on x − Σ_off x ≤ |on| − 1."""
        pool = self.relaxation.context.pool
        number = int(pool.new_numbers(1)[0])
        pool.certificates[number] = certificate
        terms = {int(self.model.switches[s]): 2.0 * v - 1 for s, v in certificate.setting.items()}
        pool.rows += Rows.of([Row(terms, sum(certificate.setting.values()) - 1, 0, number)])
        self.relaxation.prepare()

    def is_cut_off(self, leaf: OpenNode) -> bool:
        """Whether the node's bound reaches the incumbent, as far as floating point can tell."""
        columns, cost = self.design_columns, self._cost
        fixed = -float(self.model.cost[columns] @ leaf.bounds[2 * columns + 1])
        return cost is not None and max(leaf.dual_bound, fixed) >= float(cost) * (1 - 1e-9)

    def refute_by_cost(self, domain: Domain, leaf: OpenNode) -> None:
        self.update_cutoff()
        if self._cost is None:
            return
        self.relaxation.try_to_refute(domain, leaf.dual_proof)
        if self.is_cut_off(leaf):
            # Costs can be finer than the margins of floating point, so count them exactly.
            built = [s for s, on in self.fixed(domain).items() if on]
            if self.primal.cost_of(built) >= self._cost:
                premises, row = 2 * self.model.switches[built] + 1, np.array([self.model.cost_row])
                raise domain.refute(Combination(row, np.ones(1), premises, premises[:0]))

    def try_design(self, domain: Domain, solution: LpSolution, with_modes: bool = False) -> None:
        """Round the LP point up and try that design, again each time its visits have doubled."""
        x = solution.point[self.model.switches] * self.model.decisions
        built = solution.point[self.design_columns] > INTEGRALITY
        if self.model.cost[self.design_columns] @ built > self.relaxation.cutoff:
            return
        design = self.primal.design(built)
        tries: list[tuple[bytes, Setting]] = [(built.tobytes(), design)]
        if with_modes and len(design) < len(x):
            tries.append(((x > 0.5).tobytes(), dict(enumerate((x > 0.5).astype(int).tolist()))))
        for key, setting in tries:
            self._seen[key] += 1
            count = self._seen[key]
            if count.bit_count() > 1:
                continue
            start = self.points.at(solution.point)
            is_first = count == 1 and design
            effort = self.primal.settings.heuristics.first_effort if is_first else 0
            if self.primal.operate(setting, effort, start, x.tolist()):
                self.update_cutoff()
                return
            if count == self.relaxation.settings.heuristics.extend_at_visit and setting is design:
                self.extend(design)
            if count in self._limits.at_visits or (count == 2 and len(setting) == len(x)):
                with_fixed = {**self.fixed(domain), **setting}
                self._compare(domain, with_fixed, start, self._limits.quick_cases)

    def extend(self, design: Setting) -> None:
        """Build on a design that fails. That takes long, so each attempt in vain makes it rarer."""
        self._waited += 1
        if self._waited > self._vain_extensions // 2:
            before = self.primal.cost
            self.primal.start_from([design])
            self.update_cutoff()
            gained = before is None or self.primal.cost != before
            self._waited, self._vain_extensions = 0, 0 if gained else self._vain_extensions + 1

    def is_marginal(self, solution: LpSolution) -> bool:
        """Whether the LP point's design works within rounding, so that no branching refutes it."""
        primal, built = self.primal, solution.point[self.design_columns] > INTEGRALITY
        design = frozenset(compress(primal.design_switches, built))
        return design in primal.heuristics.marginal_designs

    def last_resort(self, domain: Domain, leaf: OpenNode) -> None:
        """Seek a plan or a certificate for a node that branching can take no further."""
        start = None if leaf.solution is None else self.points.at(leaf.solution.point)
        self.primal.operate(self.fixed(domain), 0, start)
        self.refute_by_cost(domain, leaf)
        self._compare(domain, self.fixed(domain), start, self._limits.max_cases)

    def fixed(self, domain: Domain) -> dict[int, int]:
        on = domain.bounds[2 * self.model.switches].astype(int).tolist()
        return {s: on[s] for s in (~domain.is_free(self.model.switches)).nonzero()[0].tolist()}

    def _compare(self, domain: Domain, setting: Setting, start: Point | None, cases: int) -> None:
        """Apply the paper's pruning condition, which gives a global cut and may prune this node."""
        certificate = self.primal.refute(setting, start, cases)
        if certificate is None:
            return
        self.add_certificate(certificate)
        if certificate.setting.items() <= self.fixed(domain).items():
            premises = [2 * int(self.model.switches[s]) + v for s, v in certificate.setting.items()]
            raise domain.refute(Comparison(certificate, premises))
