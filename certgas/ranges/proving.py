"""The search for a design, with members added until one is proved to serve them all."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from certgas.model.instance import Instance
from certgas.options.members import MOST_MEMBERS, Member, named_members
from certgas.proof.ranges import write_with_ranges, write_without_plan
from certgas.ranges.covering import Cover, Fails
from certgas.search.outcome import COLD_START, Outcome, ProgressListener, WarmStart
from certgas.search.proving import prove
from certgas.search.settings import DEFAULTS, Settings
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.wording import listing, quoted

_FIRST_GAP = Fraction(1, 5)
"""Members are sought at this gap first, since most designs fall to the next member anyway."""


def prove_ranges(
    instance: Instance,
    proof: Path,
    deadline: Deadline,
    settings: Settings = DEFAULTS,
    progress: ProgressListener | None = None,
    start: WarmStart = COLD_START,
) -> Outcome:
    """As `prove`. The proof has a plan only if it also shows that every member has one."""
    if instance.compile_with is None:
        raise InputError(f"{instance.name} has `any` ranges. Give the files that it was made from.")
    is_design = bool(instance.candidates) and not settings.any_plan
    stages = [settings._replace(gap=_FIRST_GAP)] * (is_design and settings.gap < _FIRST_GAP)
    # The cost of a design that serves only some members is no upper bound.
    listen: ProgressListener | None = progress and (lambda at: progress(replace(at, cost=None)))
    with TemporaryDirectory(prefix=".certgas-", dir=proof.parent) as folder:
        rounds = _Rounds(instance, start, Path(folder), deadline, listen)
        proved = None
        # A member that no design serves is found soonest with a design that has much to spare.
        if not is_design or rounds.until_passed(settings._replace(any_plan=True), briefly=True):
            for stage in (*stages, settings):
                if not (
                    rounds.until_passed(stage) and (outcome := rounds.until_proved(stage, proof))
                ):
                    break
                proved = outcome
                if (outcome.lower_bound or 0) >= (outcome.cost or 0) * (1 - settings.gap):
                    break
        if proved is None:
            return rounds.without_plan(proof)
    doubts = rounds.doubts or proved.marginal_designs
    return replace(proved, warm_start=rounds.start, marginal_designs=doubts)


class Design:
    """One design of an instance, under all of its nominations with `any` ranges."""

    def __init__(
        self,
        instance: Instance,
        switches: Iterable[int],
        members: Iterable[Member],
        folder: Path,
        deadline: Deadline,
    ) -> None:
        on = dict(zip((switch.id for switch in instance.switches), switches, strict=False))
        self.instance, self._factor = instance, instance.options.factor or 1
        self.built = [each.id for each in instance.candidates if on[each.id]]
        known = [(name, {node: self._factor * q for node, q in flows}) for name, flows in members]
        self.covers = {
            name: Cover(
                instance.only([name]), on, (q for n, q in known if n == name), folder, deadline
            )
            for name in instance.sold
        }

    def failing(self, test: Callable[[Cover], None] = Cover.screen) -> list[Member]:
        """Members that the design does not serve, if this test finds any."""
        for name, cover in self.covers.items():
            try:
                test(cover)
            except Fails as fails:
                return [self.member(name, flows) for flows in fails.members]
        return []

    def member(self, name: str, flows: Iterable[Fraction]) -> Member:
        pairs = zip(self.covers[name].nodes, flows, strict=True)
        return Member(name, tuple((node, q / self._factor) for node, q in pairs))

    def doubts(self) -> tuple[str, ...]:
        """A sentence for each nomination that is not proved."""
        built = f"With {listing(self.built, len(self.built)) or 'nothing'} built, about"
        return tuple(
            f"{built if self.instance.candidates else 'About'} "
            f"{max(100 * cover.open_share(), 0.1):.3g} % of the members of {quoted(name)} are not "
            f"proved to work: {cover.obstacle or 'the run ended first'}."
            for name, cover in self.covers.items()
            if not cover.is_proved
        )


class _Rounds:
    """Each round searches under the members so far, and then seeks one that its design fails."""

    def __init__(
        self,
        instance: Instance,
        start: WarmStart,
        folder: Path,
        deadline: Deadline,
        progress: ProgressListener | None,
    ) -> None:
        self._instance, self._folder, self._deadline = instance, folder, deadline
        members = (each for each in start.members if each.nomination in instance.sold)
        self.start, self._progress = start._replace(members=(*members,)), progress
        self.doubts: tuple[str, ...] = ()
        self._searched: list[tuple[Outcome, Path]] = []
        self._design: Design | None = None

    def until_passed(self, settings: Settings, briefly: bool = False) -> Outcome | None:
        """A design that no member is known to fail, or None if the search ends without one."""
        while True:
            outcome = self._search(settings)
            instance, members = outcome.refined or self._instance, self.start.members
            self.doubts = outcome.marginal_designs
            if outcome.switches is None:
                if outcome.status != "infeasible" or members or instance.candidates:
                    return None
                if instance.nominations[1:] and instance.options.nomination is None:
                    return None
                # No member works, so any will do as the counterexample.
                design = Design(instance, (), (), self._folder, self._deadline)
                if self._add([design.member(n, c.centre()) for n, c in design.covers.items()]):
                    continue
                return None
            design = Design(instance, outcome.switches, members, self._folder, self._deadline)
            if (old := self._design) and (old.built, old.instance) == (design.built, instance):
                return outcome
            self._design = design
            if not (failing := design.failing(Cover.glance if briefly else Cover.screen)):
                self._design = None if briefly else design
                return outcome
            if not self._add(failing):
                return None

    def until_proved(self, settings: Settings, proof: Path) -> Outcome | None:
        """Prove the screened design, or a later one, and write the whole proof."""
        while (design := self._design) and (failing := design.failing(Cover.prove)):
            if not (self._add(failing) and self.until_passed(settings)):
                return None
        assert design is not None
        if doubts := design.doubts():
            self.doubts = doubts
            return None
        (outcome, found), instance = self._searched[-1], design.instance
        ranges = [cover.lines() for cover in design.covers.values()]
        paid = [instance.switches[s].id for s in (*instance.design, *instance.energy)]
        write_with_ranges(proof, found, ranges, paid)
        return outcome

    def without_plan(self, proof: Path) -> Outcome:
        def strength(searched: tuple[Outcome, Path]) -> tuple[bool, Fraction | int]:
            return searched[0].status == "infeasible", searched[0].lower_bound or 0

        outcome, found = max(reversed(self._searched), key=strength)
        write_without_plan(proof, found)
        status = "infeasible" if outcome.status == "infeasible" else "bounded"
        outcome = replace(outcome, status=status, cost=None, switches=None)
        return replace(outcome, marginal_designs=self.doubts, warm_start=self.start)

    def _search(self, settings: Settings) -> Outcome:
        assert self._instance.compile_with is not None
        members, path = self.start.members, self._folder / f"{len(self._searched)}.jsonl"
        instance = self._instance.compile_with(members=members)
        outcome = prove(instance, path, self._deadline, settings, self._progress, self.start)
        self.start = outcome.warm_start._replace(members=members)
        self._searched.append((outcome, path))
        return outcome

    def _add(self, failing: list[Member]) -> bool:
        """Without candidates the answer names a counterexample, so only one member may be new."""
        members = self.start.members
        new = [member for member in failing if member not in members]
        new = new[: MOST_MEMBERS - len(members)][: None if self._instance.candidates else 1]
        if not new or (self._design and self._deadline.expired()):
            self.doubts = self._design.doubts() if self._design else ()
            return False
        first = [*named_members([*members, *new])][len(members)]
        binding = (*self.start.nominations, first)
        self.start = self.start._replace(nominations=binding, members=(*members, *new))
        self._design = None
        return True
