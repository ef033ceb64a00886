"""Run an engine on one instance, and report only what the checker confirms."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from certgas.commands.own_proofs import checked, earlier_proof
from certgas.commands.solving.solution import Solution
from certgas.model.instance import Instance
from certgas.proof.reading import Header, Verdict
from certgas.results.model_check import ModelChecks
from certgas.search.outcome import Outcome, ProgressListener, WarmStart
from certgas.support.deadline import Deadline
from certgas.support.files import atomic_write
from certgas.support.interrupts import Interrupts


@dataclass
class Solver:
    """Runs searches under one deadline, each with a warm start from the earlier ones."""

    deadline: Deadline
    interrupts: Interrupts
    jobs: int
    strategy: int | None
    """The paper's strategy if SCIP is to search, or None for the certified engine."""
    progress: ProgressListener | None
    on_stage: Callable[[str], None]
    _warm_start: WarmStart = field(default_factory=WarmStart)
    _last_lap: float = 0.0

    def solve(self, instance: Instance, path: Path, resume: bool = False) -> Solution:
        earlier = self._earlier(instance, path) if resume and not self.strategy else None
        if earlier and earlier.status in ("optimal", "infeasible"):
            return earlier
        content = path.read_bytes() if earlier else b""

        self.on_stage("searching")
        outcome = self._search(instance, path)
        self._add_warm_start(outcome.warm_start)
        seconds = {"solve": self._lap()}
        if earlier and _adds_nothing(outcome, earlier):
            with atomic_write(path) as stream:
                stream.write(content)
            return replace(
                earlier, seconds={**earlier.seconds, **seconds}, doubts=outcome.marginal_designs
            )
        self.on_stage("checking")
        instance = outcome.refined or instance
        checks = ModelChecks(instance)
        verdict, header = checked(path, "prunes" if self.strategy else outcome.status, checks.add)
        seconds["check"] = self._lap()

        on = _switched_on(header)
        # SCIP's proof holds only the prunes, so the answer is SCIP's own.
        unproved = ("status", "cost", "lower_bound", "nodes") if self.strategy else ()
        if self.strategy:
            values = zip(instance.switches, outcome.switches or (), strict=False)
            on = {switch.id for switch, value in values if value}
        return replace(
            self._solution(instance, path, verdict, on, seconds),
            model_check=checks.with_first(header),
            doubts=outcome.marginal_designs,
            counts=outcome.counts,
            **{name: getattr(outcome, name) for name in unproved},
        )

    def _earlier(self, instance: Instance, path: Path) -> Solution | None:
        checks = ModelChecks(instance)
        if (found := earlier_proof(path, lambda _: instance, checks.add)) is None:
            return None
        verdict, header = found
        if verdict.claim not in ("optimal", "infeasible", "bounded"):
            return None
        self._add_warm_start(WarmStart(points=header.instance.options.refined))
        if header.plan:
            self._add_warm_start(
                WarmStart(header.instance.nominations, (frozenset(verdict.built),))
            )
        seconds = {"solve": 0.0, "check": self._lap()}
        solution = self._solution(instance, path, verdict, _switched_on(header), seconds)
        return replace(solution, resumed=True, model_check=checks.with_first(header))

    def _search(self, instance: Instance, path: Path) -> Outcome:
        if self.strategy:
            from certgas.paper import solve_with_scip

            outcome = solve_with_scip(instance, path, self.deadline, self.strategy, self.progress)
            return replace(outcome, marginal_designs=self._doubts_of_scip(instance, outcome))
        from certgas.search.proving import prove
        from certgas.search.settings import Settings

        settings = Settings(jobs=self.jobs)
        return prove(instance, path, self.deadline, settings, self.progress, self._warm_start)

    def _doubts_of_scip(self, instance: Instance, outcome: Outcome) -> tuple[str, ...]:
        """SCIP solves the outer model, so its design may ask too much of a station."""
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

    def _add_warm_start(self, new: WarmStart) -> None:
        old = self._warm_start
        nominations = dict.fromkeys((*old.nominations, *new.nominations))
        designs = dict.fromkeys((*new.designs, *old.designs))
        self._warm_start = WarmStart((*nominations,), (*designs,), new.points or old.points)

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
            schedule={each.project: each.year or 0 for each in built} if staged else None,
        )


def _adds_nothing(outcome: Outcome, earlier: Solution) -> bool:
    """A run that is stopped sooner than the last must not replace its proof."""
    cheaper = outcome.cost is not None and (earlier.cost is None or outcome.cost < earlier.cost)
    higher = (outcome.lower_bound or 0) > (earlier.lower_bound or 0)
    return outcome.status == "bounded" and not (cheaper or higher)


def _switched_on(header: Header) -> set[str]:
    """The plan is read here, because the verdict leaves out candidates that cost nothing."""
    values = header.line["plan"].get("switches", {}) if header.line.get("plan") else {}
    return {name for name, value in values.items() if int(value)}
