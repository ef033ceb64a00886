"""`sensitivity`: by how much each project may overrun before another design is cheaper."""

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

from certgas.commands.batch.job import Task
from certgas.commands.batch.results import Overrun
from certgas.commands.batch.running import run_batch
from certgas.commands.overruns.job import OverrunJob, restricted
from certgas.commands.overruns.results import Sensitivity, design_in
from certgas.commands.proof_paths import ProofPaths
from certgas.commands.solving.solution import Solution
from certgas.commands.solving.solver import Solver
from certgas.formats.sources import input_files
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.run_limits import LimitKeywords, RunLimits
from certgas.options.solver import GapKeywords, SolverOptions
from certgas.options.study import StudyOptions
from certgas.results.overruns import Project, fragility, projects_of
from certgas.search.outcome import ProgressListener
from certgas.search.settings import Settings
from certgas.study.loading import LoadKeywords, Study, open_study
from certgas.study.questions.designs import required
from certgas.study.questions.transformation import model_of
from certgas.support.deadline import Deadline
from certgas.support.interrupts import stop_on_signals
from certgas.support.pacing import reading_until
from certgas.support.paths import StrPath
from certgas.support.rationals import ZERO


class SensitivityKeywords(LoadKeywords, GapKeywords, LimitKeywords):
    """`sensitivity` takes the options of `load`, the gap, and the limits of the run."""


@takes_options
def sensitivity(
    *inputs: Instance | StrPath,
    proofs: StrPath | None = None,
    progress: Callable[[Overrun, int], None] = lambda overrun, total: None,
    on_search: ProgressListener | None = None,
    **keywords: Unpack[SensitivityKeywords],
) -> Sensitivity:
    """Find, for each project of the cheapest design, the overrun at which another design wins.

    One price rises at a time. The design that wins drops the project, or with discounting may
    build it later. The arguments are as for `solve`, with which it can share the folder `proofs`.
    The time limit is for the cheapest design, and then for each project. `on_search` follows the
    former, and `progress` is called with each of the latter and the number of them.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> first, *others = certgas.sensitivity(NETWORK, proofs="proofs").overruns
    >>> first.status, first.overrun == first.at_least, first.id in first.instead
    ('settled', True, False)
    """
    options, limits = StudyOptions.parse(keywords), RunLimits.parse(keywords)
    search, candidates, run = SolverOptions.parse(keywords), keywords.get("candidates"), Deadline()
    with stop_on_signals(run) as interrupts:
        deadline = limits.deadline(parent=run)
        with limits.workers(deadline):
            with reading_until(deadline, interrupts):
                study = open_study(inputs, options, candidates)
                instance = study.instance()
            sources = [source for source in inputs if not isinstance(source, Instance)]
            files = input_files(*sources, *filter(None, [candidates]))
            paths = ProofPaths(inputs[0], files, study, None, proofs, instance)
            path, _ = paths.first(several=True)
            settings = Settings(gap=search.gap_for(bool(instance.energy)))
            solver = Solver(deadline, interrupts, settings, None, on_search, lambda stage: None)
            solver.add_warm_start(paths.start)
            cheapest = solver.solve(instance, path, resume=True)

        question, design = instance.options.question, design_in(cheapest)
        projects = {each.name: each for each in _projects(cheapest, study)}
        names = {
            name: {
                year: paths.of(replace(question, **restricted(question, name, year))).name
                for year in project.savings
            }
            for name, project in projects.items()
        }
        on = [each for each in instance.candidates if (each.project, each.year) in design.items()]
        starts = {
            name: solver.warm_start._replace(
                designs=(frozenset(each.id for each in on if each.project != name),)
            )
            for name in projects
        }
        known = question, design, cheapest.proof, cheapest.is_settled
        job = OverrunJob(study, limits, *known, projects, names, starts, settings)
        tasks = [Task("", cheapest.proof, project=name) for name in projects]
        overruns = run_batch(job, tasks, run, progress) if tasks else ()
    ranked = sorted(overruns, key=lambda each: fragility(each.price, each.at_least, each.overrun))
    return Sensitivity(cheapest, tuple(ranked), paths.folder, interrupts.count > 0)


def _projects(cheapest: Solution, study: Study) -> list[Project]:
    if cheapest.cost is None:
        return []
    instance, bound = cheapest.instance, max(cheapest.lower_bound or ZERO, ZERO)
    needed = required(model_of(study.cases[study.names[0]]()), instance.options)
    return projects_of(instance, design_in(cheapest), bound, cheapest.cost, needed)
