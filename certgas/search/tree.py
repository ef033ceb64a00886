"""Branch and bound, best bound first."""

import heapq
import itertools
import math
from fractions import Fraction

import numpy as np

from certgas.comparison.certificate import Certificate
from certgas.proof.grid import Floats
from certgas.proof.journal import Combination
from certgas.proof.recorder import Recorder, Split, certificate_body
from certgas.search.branching import WHOLE, Branching, Children
from certgas.search.designs import Designs
from certgas.search.duals import RowSum
from certgas.search.node import Node, Open
from certgas.search.points import Points
from certgas.search.relaxation import Relaxation, Solved
from certgas.search.rows import NO_ROWS, Row
from certgas.search.state import Refuted, State
from certgas.search.tightening import tighten
from certgas.search.tuning import T


class Tree:
    def __init__(
        self, relaxation: Relaxation, designs: Designs, points: Points, recorder: Recorder
    ) -> None:
        self.relaxation, self.designs, self.points = relaxation, designs, points
        self.model, self.recorder = relaxation.model, recorder
        self.deadline = relaxation.deadline
        self.branching = Branching(relaxation)
        self.certificates: dict[int, str] = {}
        self.queue: list[tuple[float, int, Node]] = []
        self.stuck: list[Node] = []
        self.nodes = 1
        self.unfinished = 1
        self._order = itertools.count()
        self._tried: dict[bytes, int] = {}
        self._cost: Fraction | None = None
        self.step = designs.instance.cost_step
        model, hulls = self.model, relaxation.hulls
        continuous = np.ones(len(model.names), dtype=bool)
        continuous[model.switches] = False
        cols = np.array([j for j, n in enumerate(model.names) if n[0] in "QqD"], dtype=np.intp)
        self.literals = np.concatenate((2 * cols, 2 * cols + 1))
        self.stats = dict(op=0, cert=0, certok=0, obbt=0)

    def sync(self) -> None:
        if self.designs.cost is not None and self.designs.cost != self._cost:
            self._cost = self.designs.cost
            self.relaxation.set_cutoff(self._cost - self.step)
            if T.verbose: print("  plan", float(self._cost), "nodes", self.nodes, "t %.2f" % self.deadline.elapsed())

    def add_certificate(self, certificate: Certificate) -> int:
        number = int(self.model.new_numbers(1)[0])
        self.certificates[number] = certificate_body(certificate.to_json())
        terms = {int(self.model.switches[s]): 2.0 * v - 1 for s, v in certificate.setting.items()}
        self.relaxation.add_lazy(Row(terms, sum(certificate.setting.values()) - 1, 0, number))
        return number

    def trivial_floor(self) -> RowSum:
        lp = self.relaxation.lp
        multipliers = np.zeros(lp.fixed.height + lp.cuts.height)
        multipliers[lp.fixed.height - 1] = 1
        return RowSum.of(lp, multipliers)

    def opened(self, state: State, solved: Solved | None, floor: RowSum) -> Open:
        bound = floor.least_cost(state.box)
        if solved and (own := solved.duals.least_cost(state.box)) >= bound:
            bound, floor = own, solved.duals
        return Open(state.box, bound, floor, solved)

    def solve_root(self, root: Node, state: State) -> None:
        relaxation = self.relaxation
        try:
            self.sync()
            solved = relaxation.bound(state, T.root_rounds, T.tol)
            for _ in range(T.passes):
                if T.verbose: print("  root", solved and solved.cost, relaxation.lp.solves, "t %.2f" % self.deadline.elapsed())
                if solved:
                    self.heuristics(state, solved, True)
                    relaxation.fix_by_reduced_cost(state, solved.duals)
                gain = tighten(relaxation, state, self.literals)
                solved = relaxation.bound(state, T.root_rounds, T.tol)
                if T.verbose: print("  gain", gain)
                if gain < T.pass_gain:
                    break
            if T.verbose: print("  root", solved and solved.cost, relaxation.lp.solves, "t %.2f" % self.deadline.elapsed())
            relaxation.rebase(state)
            root.open = self.opened(state, solved, self.trivial_floor())
        except Refuted:
            root.open = None
        self.place(root)

    def place(self, node: Node) -> None:
        if node.open is None:
            if node.refutation is None:
                self.unfinished -= node.close(self.recorder)
        else:
            key = math.ceil(node.open.bound / float(self.step) - 1e-2) if node.open.bound > 0 else 0
            heapq.heappush(self.queue, (key, -next(self._order), node))

    def run(self, progress) -> None:
        while self.queue and not self.deadline.expired():
            node = heapq.heappop(self.queue)[2]
            if node.open is not None:
                progress(node.open.bound)
                self.expand(node)
                if self.designs.cost == 0: return

    def heuristics(self, state: State, solved: Solved, root: bool = False) -> None:
        designs = self.designs
        x = solved.point[self.model.switches]
        builds = x[designs.costly]
        whole = np.minimum(x, 1 - x) <= WHOLE
        if whole[designs.costly].all() or root:
            design = builds > WHOLE
            if self.model.cost[self.model.switches[designs.costly]] @ design > self.relaxation.cutoff:
                return
            key = design.tobytes()
            seen = self._tried[key] = self._tried.get(key, 0) + 1
            setting = dict(zip(designs.costly, design.astype(int).tolist(), strict=True))
            if seen & (seen - 1) == 0:
                self.stats["op"] += 1
                start = self.points.at(solved.point)
                if designs.operate(setting, 0, start, x.tolist()):
                    if T.heur:
                        designs.offer(designs.planner.improve(designs.plan, self.deadline))
                    self.sync()
                    return
            if whole.all() and not root:
                switches = (x > 0.5)
                key = b"a" + switches.tobytes()
                seen = self._tried[key] = self._tried.get(key, 0) + 1
                if seen & (seen - 1) == 0:
                    start = self.points.at(solved.point)
                    full = dict(enumerate(switches.astype(int).tolist()))
                    if designs.operate(full, 0, start):
                        self.sync()
                    elif seen == T.comp:
                        self.stats["cert"] += 1
                        if certificate := designs.refute(full, start):
                            self.stats["certok"] += 1
                            self.add_certificate(certificate)

    def expand(self, node: Node) -> None:
        relaxation = self.relaxation
        box, _, floor, solved = node.open
        state = node.state(box)
        try:
            relaxation.try_to_refute(state, floor) if relaxation.cutoff < math.inf else None
            if solved:
                lazy = self.model.lazy
                self.heuristics(state, solved)
                if relaxation.fix_by_reduced_cost(state, solved.duals):
                    relaxation.propagate(state)
                x = solved.point[self.model.switches]
                whole = (np.minimum(x, 1 - x) <= WHOLE).all()
                if T.node_obbt and node.stalls >= T.node_obbt:
                    node.stalls = 0
                    self.stats["obbt"] += 1
                    relaxation.lp.load(solved.cuts, solved.basis)
                    tighten(relaxation, state, self.literals)
                    solved = relaxation.bound(state, T.rounds, T.tol)
                elif lazy is not self.model.lazy or whole:
                    relaxation.lp.load(solved.cuts, solved.basis)
                    solved = relaxation.bound(state, T.rounds, 1e-6)
        except Refuted:
            node.open = None
            self.place(node)
            return
        here = node.open = self.opened(state, solved, floor)
        choice = solved and self.branching.choose(box, solved, lambda s: self.children(here, s))
        if not choice:
            free = self.model.switches[state.is_free(self.model.switches)]
            if not len(free):
                self.stuck.append(node)
                return
            worth = self.model.cost[free] * (solved.point[free] if solved else 1)
            split = Split(int(free[worth.argmax()]))
            choice = split, self.children(here, split)
        node.adopt(*choice)
        self.nodes += 2
        self.unfinished += 2
        for child in choice[1]:
            if child.open and child.open.bound <= here.bound + 1e-6 * abs(here.bound) + 1e-6:
                child.stalls = node.stalls + 1
            self.place(child)

    def children(self, parent: Open, split: Split) -> Children:
        ends = (0.0, -1.0) if split.at is None else (split.at, -split.at)
        return self.child(parent, 2 * split.column, ends[0]), self.child(parent, 2 * split.column + 1, ends[1])

    def child(self, parent: Open, literal: int, value: float) -> Node:
        relaxation = self.relaxation
        state = State(parent.box.copy())
        state.box[literal] = min(value, state.box[literal])
        try:
            relaxation.propagation.check_crossing(state, np.array([literal]))
            start = parent.solved
            solved = relaxation.bound(state, T.rounds, T.tol, start)
        except Refuted:
            return Node(state.journal, None)
        return Node(state.journal, self.opened(state, solved, parent.floor))
