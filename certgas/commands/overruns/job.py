"""The batch that seeks, for each project, the cheapest designs that postpone or drop it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from certgas.commands.batch.job import Job, Task, why_stopped
from certgas.commands.batch.results import Overrun
from certgas.commands.overruns.results import design_in
from certgas.commands.solving.solution import Solution
from certgas.commands.solving.solver import Solver
from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.results.overruns import NEVER, Design, Project, Rival
from certgas.results.question_phrases import bound_caveat
from certgas.search.outcome import WarmStart
from certgas.search.settings import Settings
from certgas.support.deadline import Deadline
from certgas.support.errors import Stopped
from certgas.support.interrupts import Interrupts
from certgas.support.pacing import reading_until
from certgas.support.rationals import ZERO


def restricted(question: Question, project: str, year: float) -> dict[str, Any]:
    """The fields of the question that keep a project from being built before that year."""
    if year == NEVER:
        return {"exclude": tuple(sorted({*question.exclude, project}))}
    return {"not_before": ((project, int(year)),)}


def _solved(solver: Solver, instance: Instance, path: Path) -> Solution:
    """The model check's warning is not passed on: it would seem to be of the cheapest design."""
    with warnings.catch_warnings(record=True) as caught:
        solution = solver.solve(instance, path, resume=True)
    for each in caught:
        if str(each.message) != (solution.model_check and solution.model_check.warning):
            warnings.warn(each.message, stacklevel=1)
    return solution


@dataclass(frozen=True)
class OverrunJob(Job[Overrun]):
    question: Question
    """That of the cheapest design. An input that is an instance may hold a part of it."""
    design: Design
    proof: Path
    is_settled: bool
    """These three are about the cheapest design too."""
    projects: Mapping[str, Project]
    names: Mapping[str, Mapping[float, str]]
    """The file of each project's rival, by its year."""
    starts: Mapping[str, WarmStart]
    settings: Settings

    def files(self, task: Task) -> tuple[Path, ...]:
        return tuple(task.proof.with_name(name) for name in self.names[task.project].values())

    def unanswered(self, task: Task, status: str, reason: str, bad_input: bool = False) -> Overrun:
        price, year = self.projects[task.project].price, self.design[task.project]
        return Overrun(task.project, status, reason, price, year, bad_input=bad_input)

    def _decide(self, task: Task, deadline: Deadline, run: Deadline) -> Overrun:
        project, rivals, found = self.projects[task.project], list[Rival](), list[Solution]()
        solver = Solver(deadline, Interrupts(), self.settings, None, None, lambda stage: None)
        solver.add_warm_start(self.starts[project.name])
        while (year := project.next_year(rivals)) is not None:
            try:
                with reading_until(deadline):
                    instance = self.study.instance(**restricted(self.question, project.name, year))
            except Stopped:
                break
            path = task.proof.with_name(self.names[project.name][year])
            found.append(last := _solved(solver, instance, path))
            bound = None if last.status == "infeasible" else last.lower_bound or ZERO
            rivals.append(Rival(year, bound, last.cost, design_in(last)))

        low, high, position = project.threshold(rivals)
        is_complete = year is None and all(each.is_settled for each in found)
        status, reason = "settled", "within the gap"
        if low is None:
            reason = "nothing else works" if NEVER in project.savings else "it is required"
        elif low == high:
            reason = "exact" if high else "another design costs the same"
        elif not is_complete:
            doubts = [doubt for each in found for doubt in each.doubts]
            status, reason = "undecided", doubts[0] if doubts else why_stopped(run)
        elif not self.is_settled:
            status, reason = "undecided", "the design is not proved to be the cheapest"
        caveats = (bound_caveat(each.instance, each.friction_excess) for each in found)
        if caveat := next(filter(None, caveats), None):
            reason += f", proved {caveat}"
        answer = replace(
            self.unanswered(task, status, reason),
            overrun=high,
            at_least=low,
            proof=found[-1].proof if found else self.proof if low is None else None,
            proofs=tuple(each.proof for each in found),
            resumed=bool(found) and all(each.resumed for each in found),
        )
        if position is None:
            return answer
        winner = found[position]
        return replace(
            answer,
            instead=winner.built,
            schedule=winner.schedule,
            proof=winner.proof,
            model_check=winner.model_check,
        )
