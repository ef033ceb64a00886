"""The work on one open node: judge its design, bound it again, and branch."""

import math
from collections import Counter
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from certgas.instance import Setting
from certgas.point import Point
from certgas.proof.journal import Combination, Comparison
from certgas.proof.recorder import Split, certificate_body
from certgas.search.branching import ON_COST, ON_HEADROOM, WHOLE, Branching, Children
from certgas.search.designs import Designs
from certgas.search.node import Node, Open
from certgas.search.points import Points
from certgas.search.relaxation import FINE_CUT_DEPTH, Relaxation, Solved
from certgas.search.rows import Row, Rows
from certgas.search.state import Refuted, State

if TYPE_CHECKING:
    from certgas.comparison import Certificate

_STALLS = 2
"""After this many generations with one design and one bound, the LP turns to the headroom."""
_COMPARE_AT = (32, 512)
"""A certificate costs as much as dozens of nodes: it is sought for designs that keep coming."""
_GIVE_UP = 400
"""A node this many generations without progress is left open."""


class Expansion:
    def __init__(self, relaxation: Relaxation, designs: Designs, points: Points) -> None:
        self.relaxation, self.designs, self.points = relaxation, designs, points
        self.model = relaxation.model
        self.branchings = Branching(relaxation, ON_COST), Branching(relaxation, ON_HEADROOM)
        self.certificates: dict[int, str] = {}
        """The comparison certificates that stand as rows, by row number."""
        self._builds = self.model.switches[designs.costly]
        self._seen: Counter[bytes] = Counter()
        self._cost: Fraction | None = None
        self._cost_step = designs.instance.cost_step

    def follow_plan(self) -> None:
        """Lower the cutoff if there is a new best plan."""
        if self.designs.cost is not None and self.designs.cost != self._cost:
            self._cost = self.designs.cost
            self.relaxation.set_cutoff(self._cost - self._cost_step)

    def add_certificate(self, certificate: "Certificate") -> int:
        """Make it the row Σ_on x − Σ_off x ≤ |on| − 1, which holds in the whole tree."""
        number = int(self.model.new_numbers(1)[0])
        self.certificates[number] = certificate_body(certificate.to_json())
        terms = {int(self.model.switches[s]): 2.0 * v - 1 for s, v in certificate.setting.items()}
        self.model.lazy += Rows.of([Row(terms, sum(certificate.setting.values()) - 1, 0, number)])
        self.relaxation.prepare()
        return number

    def expand(self, node: Node, here: Open) -> None:
        """Leave the node refuted, or with two children, or open if neither can be done."""
        state = State(here.box, node.journal)
        try:
            here = node.open = here.then(state.box, self._revisit(state, here))
            choice = self._branch(state, here)
        except Refuted:
            node.open = None
            return
        if choice:
            node.adopt(*choice)

    def _revisit(self, state: State, here: Open) -> Solved | None:
        """Use what has been learnt since the node was bounded."""
        relaxation, solved = self.relaxation, here.solved
        self.follow_plan()
        self._refute_by_cost(state, here)
        if solved is None:
            return None
        x = solved.point[self.model.switches]
        whole = np.minimum(x, 1 - x) <= WHOLE
        is_design = bool(whole[self.designs.costly].all())
        lazy = self.model.lazy
        if is_design:
            self.judge(state, solved, all_whole=bool(whole.all()))
            self._refute_by_cost(state, here)
        relaxation.fix_by_reduced_cost(state, solved.duals)
        if whole.all() or lazy is not self.model.lazy:
            solved = relaxation.bound(state, solved, depth=FINE_CUT_DEPTH)
        if solved is None:
            return None
        if solved.guides is None:
            settled = not state.is_free(self._builds).any()
            if settled or (is_design and here.stalls >= _STALLS):
                solved = relaxation.watch_headroom(state, solved)
        elif solved.value < -99:
            solved = relaxation.watch_headroom(state, solved)
        return relaxation.find_bottleneck(state, solved)

    def _refute_by_cost(self, state: State, here: Open) -> None:
        if self._cost is None:
            return
        self.relaxation.try_to_refute(state, here.floor)
        if here.bound >= float(self._cost) * (1 - 1e-9):
            # Costs can be finer than the margins of floating point, so count them exactly.
            on = state.box[2 * self._builds + 1] < 0
            built = np.array(self.designs.costly, dtype=np.intp)[on].tolist()
            if sum(self.designs.instance.switches[s].cost for s in built) >= self._cost:
                premises, row = 2 * self._builds[on] + 1, np.array([self.model.cost_row])
                raise state.refute(Combination(row, np.ones(1), premises, premises[:0]))

    def judge(self, state: State, solved: Solved, all_whole: bool = False) -> None:
        """Try the design that the LP point rounds up to; again each time its count doubles."""
        x = solved.point[self.model.switches]
        built = solved.point[self._builds] > WHOLE
        if self.model.cost[self._builds] @ built > self.relaxation.cutoff:
            return
        design = dict(zip(self.designs.costly, built.astype(int).tolist(), strict=True))
        tries: list[tuple[bytes, Setting]] = [(built.tobytes(), design)]
        if all_whole and len(design) < len(x):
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
            if count in _COMPARE_AT or (count == 2 and len(setting) == len(x)):
                self._compare(state, {**self._fixed(state), **setting}, start)

    def _fixed(self, state: State) -> dict[int, int]:
        on = state.box[2 * self.model.switches].astype(int).tolist()
        return {s: on[s] for s in (~state.is_free(self.model.switches)).nonzero()[0].tolist()}

    def _compare(self, state: State, setting: Setting, start: Point | None) -> None:
        """The paper's pruning condition: a row for the whole tree, and perhaps this node's end."""
        certificate = self.designs.refute(setting, start)
        if certificate is None:
            return
        number = self.add_certificate(certificate)
        if certificate.setting.items() <= self._fixed(state).items():
            premises = [2 * int(self.model.switches[s]) + v for s, v in certificate.setting.items()]
            raise state.refute(Comparison(self.certificates[number], premises))

    def _branch(self, state: State, here: Open) -> tuple[Split, Children] | None:
        def children(split: Split) -> Children:
            below, above = (0.0, -1.0) if split.at is None else (split.at, -split.at)
            literal = 2 * split.column
            return self._child(here, literal, below), self._child(here, literal + 1, above)

        solved = here.solved
        free = self.model.switches[state.is_free(self.model.switches)]
        too_dear = here.bound >= float(self._cost or math.inf) * (1 - 1e-9)
        if solved is not None and not too_dear and here.stalls < _GIVE_UP:
            branching = self.branchings[solved.guides is not None]
            if choice := branching.choose(state, solved, children):
                return choice
        if len(free):
            worth = self.model.cost[free] * (1 if solved is None else solved.point[free])
            split = Split(int(free[worth.argmax()]))
            return split, children(split)
        start = None if solved is None else self.points.at(solved.point)
        if self.designs.operate(self._fixed(state), 0, start):
            self.follow_plan()
            self._refute_by_cost(state, here)
        self._compare(state, self._fixed(state), start)
        return None

    def _child(self, parent: Open, literal: int, value: float) -> Node:
        state = State(parent.box.copy(), [])
        state.box[literal] = min(value, state.box[literal])
        try:
            self.relaxation.propagation.check_crossing(state, np.array([literal]))
            child = parent.then(state.box, self.relaxation.bound(state, parent.solved))
        except Refuted:
            return Node(state.journal, None)
        stalled = child.bound <= parent.bound + 1e-6 * abs(parent.bound)
        return Node(state.journal, child._replace(stalls=parent.stalls + 1 if stalled else 0))
