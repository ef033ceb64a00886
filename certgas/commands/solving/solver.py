"""Run an engine on one instance, and report only what the checker confirms."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from certgas.commands.own_proofs import ProofFile, Proved, Strength
from certgas.commands.solving.solution import Solution
from certgas.model.instance import Instance
from certgas.proof.reading import Gathering, Header, Verdict
from certgas.results.cost_parts import cost_parts
from certgas.results.members import deciding_members
from certgas.results.model_check import ModelChecks
from certgas.search.outcome import Outcome, ProgressListener, WarmStart
from certgas.search.saved_state import SavedState
from certgas.search.settings import Settings
from certgas.study.loading import refuse_any
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError, warn
from certgas.support.interrupts import Interrupts
from certgas.support.paths import short_hash

_NOTHING = Outcome("bounded", None, None, None, 0)


@dataclass
class Solver:
    """Runs searches under one deadline, each with a warm start from the earlier ones."""

    deadline: Deadline
    interrupts: Interrupts
    settings: Settings
    strategy: int | None
    """The paper's strategy if SCIP is to search, or None for the certified engine."""
    progress: ProgressListener | None
    on_stage: Callable[[str], None]
    warm_start: WarmStart = field(default_factory=WarmStart)
    _last_lap: float = 0.0

    def solve(
        self, instance: Instance, path: Path, resume: bool = False, numbered: bool = False
    ) -> Solution:
        """With `resume`, an earlier proof that settles the instance spares the search."""
        file = ProofFile(path, lambda _: instance, self._strength, numbered)
        # Questions whose proofs are numbered share a name, and each needs a state of its own.
        state = SavedState(path, short_hash(str(instance.options.to_json())) if numbered else "")
        is_unfinished = not self.strategy and state.path.exists() and file.glance()
        earlier = None
        if not is_unfinished or self._is_within_gap(file.held):
            earlier = self._earlier(instance, file, resume)
        if earlier and earlier.is_settled and (resume or earlier.status == "bounded"):
            if earlier.status != "bounded":
                state.delete()
            return earlier
        if is_unfinished and file.held:
            self.add_warm_start(WarmStart(points=file.held.header.instance.options.refined))

        outcome, checks, seconds = _NOTHING, ModelChecks(instance), {}

        def write(draft: Path) -> tuple[str, Gathering]:
            nonlocal outcome, checks
            self.on_stage("searching")
            outcome = self._search(instance, draft, state)
            self.add_warm_start(outcome.warm_start)
            seconds["solve"] = self._lap()
            self.on_stage("checking")
            checks = ModelChecks(outcome.refined or instance)
            return "prunes" if self.strategy else outcome.status, checks.add

        (verdict, header), kept = file.search(state, write)
        saved = (
            state.path if state.is_wanted and state.path.exists() and not self.strategy else None
        )
        path = file.path
        if kept:
            warn(f"{path} is kept, since it proves more than this run did. It gives the result.")
            if not (earlier and earlier.verdict is verdict):
                earlier = self._earlier(instance, file, resume)
            if earlier:
                doubts = outcome.marginal_designs if earlier.status == "bounded" else ()
                seconds = {**earlier.seconds, **seconds}
                return replace(earlier, seconds=seconds, doubts=doubts, saved_state=saved)
        instance, seconds["check"] = outcome.refined or instance, self._lap()

        on = header.switched_on
        # SCIP's proof holds only the prunes, so the answer is SCIP's own.
        unproved = ("status", "cost", "lower_bound", "nodes") if self.strategy else ()
        if self.strategy:
            values = zip(instance.switches, outcome.switches or (), strict=False)
            on = {switch.id for switch, value in values if value}
        return replace(
            self._solution(instance, path, verdict, on, seconds),
            model_check=checks.with_first(header),
            deciding=deciding_members(header.instance) if instance.sold else {},
            doubts=outcome.marginal_designs,
            friction_excess=_friction_excess(instance, header),
            counts=outcome.counts,
            saved_state=saved,
            **{name: getattr(outcome, name) for name in unproved},
        )

    def _strength(self, proved: Proved) -> Strength | None:
        """SCIP's prunes are no answer, and cannot be ranked against one or against each other."""
        claim, bound, cost = proved.verdict.claim, proved.verdict.lower_bound, proved.verdict.cost
        if self.strategy or claim not in ("optimal", "infeasible", "bounded"):
            return None
        if claim != "bounded":
            return math.inf, math.inf
        return bound or 0, -math.inf if cost is None else -cost

    def _is_within_gap(self, proved: Proved | None) -> bool:
        if proved is None or (cost := proved.verdict.cost) is None:
            return False
        return (proved.verdict.lower_bound or 0) >= cost * (1 - self.settings.gap)

    def _earlier(self, instance: Instance, file: ProofFile, resume: bool) -> Solution | None:
        checks = ModelChecks(instance)
        if (found := file.earlier(checks.add)) is None:
            return None
        (verdict, header), path = found, file.path
        # A settled question that is asked again is searched as it was the first time.
        if resume or verdict.claim == "bounded":
            then = header.instance.options
            self.add_warm_start(WarmStart(points=then.refined, members=then.members))
            if header.plan:
                self.add_warm_start(
                    WarmStart(header.instance.nominations, (frozenset(verdict.built),))
                )
        seconds = {"solve": 0.0, "check": self._lap()}
        solution = self._solution(instance, path, verdict, header.switched_on, seconds)
        solution = replace(solution, friction_excess=_friction_excess(instance, header))
        if instance.sold:
            solution = replace(solution, deciding=deciding_members(header.instance))
        return replace(solution, resumed=True, model_check=checks.with_first(header))

    def _search(self, instance: Instance, path: Path, state: SavedState) -> Outcome:
        if self.strategy:
            refuse_any(instance.sold, "The SCIP engine cannot prove that every value works")
            if instance.energy:
                raise InputError("The SCIP engine cannot price energy. Leave out --engine scip.")
            from certgas.paper import solve_with_scip

            # The state is the other engine's, which may yet go on with it.
            state.is_wanted, gap = True, self.settings.gap
            outcome = solve_with_scip(
                instance, path, self.deadline, self.strategy, self.progress, gap=gap
            )
            return replace(outcome, marginal_designs=self._doubts_of_scip(instance, outcome))
        from certgas.search.proving import prove

        settings, start = self.settings, self.warm_start
        if instance.sold:
            from certgas.ranges.proving import prove_ranges

            return prove_ranges(instance, path, self.deadline, settings, self.progress, start)
        return prove(instance, path, self.deadline, settings, self.progress, start, state)

    def _doubts_of_scip(self, instance: Instance, outcome: Outcome) -> tuple[str, ...]:
        """SCIP solves the outer model, so its design may ask too much of a station."""
        if instance.colebrook_pipes and outcome.switches is not None:
            return (
                "SCIP solves with the least friction that any flow allows, so its design may not "
                "work. The default engine makes the factors suit the flows.",
            )
        if not instance.has_inner_rows or outcome.switches is None:
            return ()
        from certgas.heuristics import PrimalHeuristics
        from certgas.model.analysis.structure import Analysis

        design = {s: outcome.switches[s] for s in instance.design}
        heuristics = PrimalHeuristics(Analysis(instance))
        if heuristics.operate(design, self.deadline, hint=outcome.switches):
            return ()
        return (
            "SCIP solves the outer model, which allows a little more than a power limit or machine "
            "map does, and no plan for its design was found in the inner one. The default engine "
            "refines both.",
        )

    def add_warm_start(self, new: WarmStart) -> None:
        old = self.warm_start
        nominations = dict.fromkeys((*old.nominations, *new.nominations))
        designs = dict.fromkeys((*new.designs, *old.designs))
        found = new.points or old.points, new.members or old.members
        self.warm_start = WarmStart((*nominations,), (*designs,), *found)

    def _lap(self) -> float:
        before, self._last_lap = self._last_lap, self.deadline.elapsed()
        return self._last_lap - before

    def _solution(
        self,
        instance: Instance,
        path: Path,
        verdict: Verdict,
        on: Collection[str],
        seconds: dict[str, float],
    ) -> Solution:
        built = [each for each in instance.candidates if each.id in on]
        staged = any(each.year is not None for each in instance.candidates)
        return Solution(
            status=str(verdict.claim),
            cost=verdict.cost,
            lower_bound=verdict.lower_bound,
            built=tuple(each.project for each in built),
            nodes=verdict.nodes,
            proof=path,
            interrupted=self.interrupts.count > 0,
            seconds=seconds,
            counts={},
            verdict=verdict,
            instance=instance,
            cost_parts=cost_parts(instance, on)._asdict() if on or verdict.cost == 0 else None,
            allowed_gap=self.settings.gap,
            schedule={each.project: each.year or 0 for each in built} if staged else None,
        )


def _friction_excess(instance: Instance, header: Header) -> Fraction:
    """The bound rests on the first line's instance alone, which is only decoded if it matters."""
    return header.instance.friction_excess if instance.colebrook_pipes else Fraction(0)
