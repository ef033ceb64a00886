"""The search of one piece: some of the candidates, under some of the nominations."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Setting
from certgas.model.point import Plan
from certgas.proof.lemmas import Lemma
from certgas.proof.names import Names
from certgas.proof.recorder import Recorder
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.operating_ranges import add_operating_ranges
from certgas.search.formulation.parallel_pipes import add_parallel_pipes
from certgas.search.formulation.points import PointMap
from certgas.search.formulation.stations import add_station_rows
from certgas.search.outcome import ProgressListener
from certgas.search.relaxation.context import Context
from certgas.search.settings import Settings
from certgas.search.tree.branch_and_bound import BranchAndBound
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.rationals import ZERO


class Subproblem:
    """`own` and all designs are by position in the whole.

    `known` are lemmas on disjoint sets of its candidates.
    """

    def __init__(
        self,
        own: frozenset[int],
        nominations: Sequence[str],
        names: Names,
        settings: Settings,
        deadline: Deadline,
        known: Sequence[Lemma] = (),
        start_designs: Sequence[Setting] = (),
    ) -> None:
        self.own, self.nominations, self.names = own, nominations, names
        if not names.is_whole:
            # A comparison certificate speaks of every node of the proof's instance.
            settings = settings._replace(comparison=settings.comparison._replace(max_cases=0))
        self.primal = Primal(names.piece.instance, settings, deadline)
        self._position = {place: s for s, place in enumerate(names.piece.switches)}
        self._known, self._start_designs = known, start_designs
        self.known_bound = self.primal.known_bound = sum(
            (lemma.bound or ZERO for lemma in known), ZERO
        )
        # A lemma on most of the candidates would give all LPs one value, and blind the branching.
        small = len(self.primal.design_switches) / 2
        self._used = [k for k in known if len(k.costs) <= small and not k.names.is_whole]
        self._search: tuple[Formulation, BranchAndBound] | None = None
        self.turns = self._nodes_elsewhere = 0
        self.finished = False

    @property
    def nodes(self) -> int:
        return self._nodes_elsewhere + (self._search[1].queue.nodes if self._search else 0)

    @property
    def design(self) -> dict[int, int]:
        plan = self.primal.incumbent
        return {} if plan is None else {s: plan.switches[self._position[s]] for s in self.own}

    @property
    def is_solved(self) -> bool:
        if self.primal.cost == self.known_bound or any(k.bound is None for k in self._known):
            return True
        return self._search is not None and self._search[1].is_exhausted()

    @property
    def is_infeasible(self) -> bool:
        return self.primal.incumbent is None and (self.is_solved or self._is_refuted_at_once())

    @property
    def out_of_time(self) -> bool:
        return self._search is not None and self._search[1].out_of_time

    def _is_refuted_at_once(self) -> bool:
        """With nothing to build, the proof of need may be the whole answer, and reads best."""
        primal = self.primal
        if primal.design_switches or primal.incumbent is not None:
            return False
        return primal.need is not None and not primal.need.setting

    def advance(self, listener: ProgressListener | None) -> None:
        """One more turn of the search."""
        self.turns += 1
        if self._search is None and self._begin():
            self._search = self._formulate()
        self.finished = self._search is None or not self._search[1].advance(listener)

    def errand(self) -> "Errand":
        """The same search for another process. It must not have begun here."""
        known = [Lemma(each.names, each.bound, ()) for each in self._known]
        settings = self.primal.settings._replace(jobs=1)
        return Errand(self.own, self.nominations, self.names, settings, known, self._start_designs)

    def take_over(self, done: "Done") -> None:
        """In place of the first turn. If that search has not ended, this one starts from it."""
        self.primal.offer(done.plan)
        self.turns, self._nodes_elsewhere = 1, done.nodes
        if done.refutation is not None:
            self._known = [Lemma(self.names, done.bound, [done.refutation], self._used)]
            self.known_bound = self.primal.known_bound = done.bound or ZERO
        self.finished = self.is_solved

    def _begin(self) -> bool:
        """Try what is at hand. False if no tree is needed."""
        primal = self.primal
        start_designs = [
            {self._position[s]: guess[s] for s in self.own} for guess in self._start_designs
        ]
        if not self._known:
            primal.operate(primal.empty_design, 0)
        primal.start_from(start_designs)
        if primal.cost == self.known_bound or primal.deadline.expired():
            return False
        return not self._is_refuted_at_once()

    def _formulate(self) -> tuple[Formulation, BranchAndBound]:
        primal, settings = self.primal, self.primal.settings
        formulation = Formulation(primal.analysis, self.names)
        add_parallel_pipes(formulation)
        formulation.conserve()
        add_operating_ranges(formulation)
        add_station_rows(formulation)
        for lemma in self._used:
            costs = {self._position[s]: cost for s, cost in lemma.costs.items()}
            formulation.add_least_cost(lemma.names.cost, costs, lemma.bound or ZERO)
        context = Context(formulation.model(), settings)
        solver = NodeSolver(context, primal, PointMap(formulation))
        if not primal.design_switches and primal.need is not None:
            solver.handler.add_certificate(primal.need)
        recorder = Recorder(
            formulation.vocabulary(), settings.memory.spill_after, settings.memory.spill_folder
        )
        return formulation, BranchAndBound(solver, recorder)

    def bound(self) -> float:
        """For display."""
        return max(float(self.known_bound), self._search[1].bound() if self._search else 0)

    def conclude(self) -> Sequence[Lemma]:
        """End the search. What is proved about its candidates, by it or before it."""
        primal = self.primal
        if self._search is None:
            if self._is_refuted_at_once() and (need := primal.need):
                return [Lemma.by_certificate(self.names, need)]
            return self._known
        formulation, tree = self._search
        bound, refutation = tree.conclude()
        if refutation is None or (bound is not None and bound <= self.known_bound):
            return self._known
        certificates = tree.solver.context.pool.certificates
        lines = tree.queue.recorder.steps(refutation, formulation.preamble, certificates)
        return [Lemma(self.names, bound, lines, self._used)]


class Done(NamedTuple):
    plan: Plan | None
    nodes: int
    bound: Fraction | None = None
    refutation: bytes | None = None
    """None if nothing is proved that was not known."""


class Errand(NamedTuple):
    own: frozenset[int]
    nominations: Sequence[str]
    names: Names
    settings: Settings
    known: Sequence[Lemma]
    start_designs: Sequence[Setting]

    def run(self, deadline: Deadline) -> Done:
        """Search until the tree is large enough for all jobs to share it."""
        own, nominations, names, settings, known, start_designs = self
        part = Subproblem(own, nominations, names, settings, deadline, known, start_designs)
        while not part.finished and part.nodes < settings.parallel.min_nodes:
            part.advance(None)
        done = Done(part.primal.incumbent, part.nodes)
        for lemma in part.conclude():
            if lemma.names is names:
                return done._replace(bound=lemma.bound, refutation=b"".join(lemma.refutation))
        return done
