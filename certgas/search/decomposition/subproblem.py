"""The search of one piece: some of the candidates, under some of the nominations."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Setting
from certgas.model.point import Plan
from certgas.proof.lemmas import Lemma
from certgas.proof.names import Names
from certgas.proof.recorder import Recorder
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.operating_ranges import add_operating_ranges
from certgas.search.formulation.parallel_pipes import add_corridors
from certgas.search.formulation.points import Points
from certgas.search.formulation.stations import add_station_rows
from certgas.search.outcome import ProgressListener
from certgas.search.relaxation.context import Context
from certgas.search.settings import Settings
from certgas.search.tree.designs import Designs
from certgas.search.tree.expansion import Expansion
from certgas.search.tree.stages import Stages
from certgas.support.deadline import Deadline
from certgas.support.rationals import ZERO


class Part:
    """`own` and all designs are by position in the whole.

    `known` are lemmas on disjoint sets of its candidates, and `guesses` designs to start from.
    """

    def __init__(
        self,
        own: frozenset[int],
        nominations: Sequence[str],
        names: Names,
        settings: Settings,
        deadline: Deadline,
        known: Sequence[Lemma] = (),
        guesses: Sequence[Setting] = (),
    ) -> None:
        self.own, self.nominations, self.names = own, nominations, names
        if not names.is_whole:
            # A comparison certificate speaks of every node of the proof's instance.
            settings = replace(settings, many_cases=0)
        self.designs = Designs(names.piece.instance, settings, deadline)
        self._position = {place: s for s, place in enumerate(names.piece.switches)}
        self._known, self._guesses = known, guesses
        self.floor = self.designs.floor = sum((lemma.bound or ZERO for lemma in known), ZERO)
        # A lemma on most of the candidates would give all LPs one value, and blind the branching.
        small = len(self.designs.costly) / 2
        self._used = [k for k in known if len(k.costs) <= small and not k.names.is_whole]
        self._search: tuple[Formulation, Stages] | None = None
        self.turns = self._nodes_elsewhere = 0
        self.finished = False

    @property
    def nodes(self) -> int:
        return self._nodes_elsewhere + (self._search[1].frontier.nodes if self._search else 0)

    @property
    def design(self) -> dict[int, int]:
        plan = self.designs.plan
        return {} if plan is None else {s: plan.switches[self._position[s]] for s in self.own}

    @property
    def is_solved(self) -> bool:
        if self.designs.cost == self.floor or any(k.bound is None for k in self._known):
            return True
        return self._search is not None and self._search[1].is_exhausted()

    @property
    def is_infeasible(self) -> bool:
        return self.designs.plan is None and (self.is_solved or self._is_refuted_at_once())

    @property
    def out_of_time(self) -> bool:
        return self._search is not None and self._search[1].out_of_time

    def _is_refuted_at_once(self) -> bool:
        """With nothing to build, the proof of need may be the whole answer, and reads best."""
        designs = self.designs
        if designs.costly or designs.plan is not None:
            return False
        return designs.need is not None and not designs.need.setting

    def advance(self, listener: ProgressListener | None) -> None:
        """One more turn of the search."""
        self.turns += 1
        if self._search is None and self._begin():
            self._search = self._formulate()
        self.finished = self._search is None or not self._search[1].advance(listener)

    def errand(self) -> "Errand":
        """The same search for another process. It must not have begun here."""
        known = [Lemma(each.names, each.bound, ()) for each in self._known]
        settings = replace(self.designs.settings, jobs=1)
        return Errand(self.own, self.nominations, self.names, settings, known, self._guesses)

    def take_over(self, done: "Done") -> None:
        """In place of the first turn. If that search has not ended, this one starts from it."""
        self.designs.offer(done.plan)
        self.turns, self._nodes_elsewhere = 1, done.nodes
        if done.refutation is not None:
            self._known = [Lemma(self.names, done.bound, [done.refutation], self._used)]
            self.floor = self.designs.floor = done.bound or ZERO
        self.finished = self.is_solved

    def _begin(self) -> bool:
        """Try what is at hand. False if no tree is needed."""
        designs = self.designs
        guesses = [{self._position[s]: guess[s] for s in self.own} for guess in self._guesses]
        if not self._known:
            designs.operate(designs.nothing, 0)
        designs.start_from(guesses)
        if designs.cost == self.floor or designs.deadline.expired():
            return False
        return not self._is_refuted_at_once()

    def _formulate(self) -> tuple[Formulation, Stages]:
        designs, settings = self.designs, self.designs.settings
        formulation = Formulation(designs.analysis, self.names)
        add_corridors(formulation)
        formulation.conserve()
        add_operating_ranges(formulation)
        add_station_rows(formulation)
        for lemma in self._used:
            costs = {self._position[s]: cost for s, cost in lemma.costs.items()}
            formulation.add_least_cost(lemma.names.cost, costs, lemma.bound or ZERO)
        context = Context(formulation.model(), settings)
        expansion = Expansion(context, designs, Points(formulation))
        if not designs.costly and designs.need is not None:
            expansion.judge.add_certificate(designs.need)
        recorder = Recorder(formulation.vocabulary(), settings.spill_after, settings.spill_folder)
        return formulation, Stages(expansion, recorder)

    def bound(self) -> float:
        """For display."""
        return max(float(self.floor), self._search[1].bound() if self._search else 0)

    def conclude(self) -> Sequence[Lemma]:
        """End the search. What is proved about its candidates, by it or before it."""
        designs = self.designs
        if self._search is None:
            if self._is_refuted_at_once() and (need := designs.need):
                return [Lemma.by_certificate(self.names, need)]
            return self._known
        formulation, stages = self._search
        bound, refutation = stages.conclude()
        if refutation is None or (bound is not None and bound <= self.floor):
            return self._known
        certificates = stages.expansion.context.pool.certificates
        lines = stages.frontier.recorder.steps(refutation, formulation.preamble, certificates)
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
    guesses: Sequence[Setting]

    def run(self, deadline: Deadline) -> Done:
        """Search until the tree is large enough for all jobs to share it."""
        own, nominations, names, settings, known, guesses = self
        part = Part(own, nominations, names, settings, deadline, known, guesses)
        while not part.finished and part.nodes < settings.shared_nodes:
            part.advance(None)
        done = Done(part.designs.plan, part.nodes)
        for lemma in part.conclude():
            if lemma.names is names:
                return done._replace(bound=lemma.bound, refutation=b"".join(lemma.refutation))
        return done
