"""One subproblem: some of the candidates, under some of the nominations."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Setting
from certgas.model.point import Plan
from certgas.proof.lemmas import Lemma
from certgas.proof.names import Names
from certgas.proof.recorder import Recorder
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.choices import add_choices
from certgas.search.formulation.cut_sets import add_cut_sets
from certgas.search.formulation.operating_ranges import add_operating_ranges
from certgas.search.formulation.parallel_pipes import add_parallel_pipes
from certgas.search.formulation.stations import add_station_rows
from certgas.search.outcome import ProgressListener
from certgas.search.relaxation.context import Context
from certgas.search.settings import Settings
from certgas.search.tree.branch_and_bound import BranchAndBound
from certgas.search.tree.node_solver import NodeSolver
from certgas.search.tree.primal import Primal
from certgas.support.deadline import Deadline
from certgas.support.floats import Floats
from certgas.support.rationals import ZERO


class SubproblemSpec(NamedTuple):
    """All that defines a subproblem. Switches are numbered as in the whole instance."""

    candidates: frozenset[int]
    nominations: Sequence[str]
    names: Names
    settings: Settings
    lemmas: Sequence[Lemma]
    """These bounds are proved already, on disjoint sets of its candidates."""
    start_designs: Sequence[Setting]
    pseudocosts: Mapping[str, Floats]


class WorkerResult(NamedTuple):
    incumbent: Plan | None
    nodes: int
    bound: Fraction | None = None
    refutation: bytes | None = None
    """This is None if the worker has proved nothing new."""


class Subproblem:
    """The search advances in turns. Its tree is built only if the start designs leave a gap."""

    def __init__(self, spec: SubproblemSpec, deadline: Deadline) -> None:
        self._spec = spec
        self.candidates, self.nominations, self.names, settings, self._lemmas, *_ = spec
        if not self.names.is_whole:
            # A comparison certificate speaks of every node of the proof's instance.
            settings = settings._replace(comparison=settings.comparison._replace(max_cases=0))
        self.primal = Primal(self.names.subnetwork.instance, settings, deadline)
        self.primal.known_bound = sum((lemma.bound or ZERO for lemma in spec.lemmas), ZERO)
        self._position = {place: s for s, place in enumerate(self.names.subnetwork.switches)}
        # A lemma on most of the candidates would give all LPs one value, and blind the branching.
        small = len(self.primal.design_switches) / 2
        self._used = [k for k in spec.lemmas if len(k.costs) <= small and not k.names.is_whole]
        self._search: BranchAndBound | None = None
        self.turns = self._worker_nodes = 0
        self.finished = False

    @property
    def nodes(self) -> int:
        return self._worker_nodes + (self._search.queue.nodes if self._search else 0)

    @property
    def is_solved(self) -> bool:
        inherits_refutation = any(lemma.bound is None for lemma in self._lemmas)
        if self.primal.is_settled or inherits_refutation:
            return True
        return self._search is not None and self._search.is_exhausted()

    @property
    def is_infeasible(self) -> bool:
        return self.primal.incumbent is None and (self.is_solved or self._is_refuted_at_once())

    @property
    def out_of_time(self) -> bool:
        return self._search is not None and self._search.out_of_time

    def design(self, plan: Plan | None) -> dict[int, int]:
        return {s: plan.switches[self._position[s]] for s in self.candidates} if plan else {}

    def _is_refuted_at_once(self) -> bool:
        """With nothing to build, the proof of need may be the whole answer, and reads best."""
        primal = self.primal
        if primal.design_switches or primal.incumbent is not None:
            return False
        return primal.need is not None and not primal.need.setting

    def advance(self, listener: ProgressListener | None) -> None:
        """Give the search one more turn."""
        self.turns += 1
        if self._search is None and self._needs_tree():
            self._search = self._formulate()
        self.finished = self._search is None or not self._search.advance(listener)

    def pseudocosts(self) -> Mapping[str, Floats]:
        """What branching has learnt, by the names that the columns have in all subproblems."""
        if self._search is None:
            return self._spec.pseudocosts
        solver = self._search.solver
        return dict(zip(solver.model.names, solver.branchings[0].pseudocosts.T, strict=True))

    def resume(self) -> None:
        """A tree that was pruned for a wider gap than is now asked for leaves only its bound."""
        primal = self.primal
        gap = min(primal.gap, primal.settings.gap)
        if (primal.cutoff or 0) < (primal.goal(gap) or 0):
            self._worker_nodes, self._lemmas = self.nodes, self.conclude()
            primal.known_bound = sum((lemma.bound or ZERO for lemma in self._lemmas), ZERO)
            self._search = primal.cutoff = None
        primal.allow(gap, self.provable_bound())
        primal.resume()
        if self._search is not None:
            self._search.resume()
        self.finished = self.is_solved

    def as_task(self) -> SubproblemSpec:
        """Describe the search for a worker, without the lemmas' proofs. It must not have begun."""
        lemmas = [Lemma(each.names, each.bound, ()) for each in self._lemmas]
        settings = self._spec.settings
        # The worker may not have the proof's folder.
        settings = settings._replace(memory=settings.memory._replace(spill_folder=None))
        return self._spec._replace(settings=settings, lemmas=lemmas)

    def take_over(self, result: WorkerResult) -> None:
        """Count a worker's search as the first turn. Later turns build on its bound."""
        self.primal.offer(result.incumbent)
        self.turns, self._worker_nodes = 1, result.nodes
        if result.refutation is not None:
            self._lemmas = [Lemma(self.names, result.bound, [result.refutation], self._used)]
            self.primal.known_bound = result.bound or ZERO
        self.finished = self.is_solved

    def _needs_tree(self) -> bool:
        """Try the empty design and the start designs, and say whether that leaves a gap."""
        primal, starts = self.primal, self._spec.start_designs
        if not self._lemmas:
            primal.operate(primal.empty_design, 0)
        # If stops cut this short twice, then it takes longer than a run, and would never end.
        designs = [{self._position[s]: on[s] for s in self.candidates} for on in starts]
        primal.start_from(designs if self.turns <= 2 else [])
        if primal.is_settled or primal.deadline.expired():
            return False
        return not self._is_refuted_at_once()

    def _formulate(self) -> BranchAndBound:
        primal, memory = self.primal, self.primal.settings.memory
        formulation = Formulation(primal.analysis, self.names)
        add_parallel_pipes(formulation)
        balances = formulation.add_conservation()
        if primal.settings.radial.cut_sets:
            add_cut_sets(formulation, balances)
        if primal.settings.radial.choices:
            add_choices(formulation)
        add_operating_ranges(formulation)
        add_station_rows(formulation)
        for lemma in self._used:
            costs = {self._position[s]: cost for s, cost in lemma.costs.items()}
            formulation.add_least_cost(lemma.names.cost, costs, lemma.bound or ZERO)
        solver = NodeSolver(Context(formulation, primal.settings), primal)
        for column, name in enumerate(formulation.names):
            solver.branchings[0].pseudocosts[:, column] = self._spec.pseudocosts.get(name, 0)
        if not primal.design_switches and primal.need is not None:
            solver.handler.add_certificate(primal.need)
        recorder = Recorder(formulation.vocabulary(), memory.spill_after, memory.spill_folder)
        self._preamble = formulation.preamble
        return BranchAndBound(solver, recorder)

    def bound(self) -> float:
        """The dual bound, for display."""
        return max(float(self.primal.known_bound), self._search.bound() if self._search else 0)

    def provable_bound(self) -> Fraction:
        """What `conclude` would prove now, or 0 if that is infeasibility."""
        tree = self._search
        return max(self.primal.known_bound, (tree and tree.provable_bound()) or ZERO)

    def conclude(self) -> Sequence[Lemma]:
        """End the search, and return the best lemmas on its candidates, new or inherited."""
        primal, tree = self.primal, self._search
        if tree is None:
            if self._is_refuted_at_once() and (need := primal.need):
                return [Lemma.by_certificate(self.names, need)]
            return self._lemmas
        bound, refutation = tree.conclude()
        if refutation is None or (bound is not None and bound <= self.primal.known_bound):
            return self._lemmas
        certificates = tree.solver.context.pool.certificates
        lines = tree.queue.recorder.steps(refutation, self._preamble, certificates)
        return [Lemma(self.names, bound, lines, self._used)]


def solve_on_worker(spec: SubproblemSpec, deadline: Deadline) -> WorkerResult:
    """Search until the tree is large enough for all workers to share it."""
    subproblem = Subproblem(spec, deadline)
    while not subproblem.finished and subproblem.nodes < spec.settings.parallel.subproblem_nodes:
        subproblem.advance(None)
    result = WorkerResult(subproblem.primal.incumbent, subproblem.nodes)
    for lemma in subproblem.conclude():
        if lemma.names is spec.names:
            return result._replace(bound=lemma.bound, refutation=b"".join(lemma.refutation))
    return result
