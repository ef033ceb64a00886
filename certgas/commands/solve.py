"""`solve`: the cheapest design, the next best ones, and the outages that none survives."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Unpack

from certgas.commands.batch.decide import Decider
from certgas.commands.batch.job import Task
from certgas.commands.batch.results import Decision
from certgas.commands.batch.running import proof_names, run_batch
from certgas.commands.solving.places import Places
from certgas.commands.solving.solution import Solution
from certgas.commands.solving.solver import Solver
from certgas.formats.sources import input_files
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.run_limits import LimitKeywords, RunLimits
from certgas.options.study import StudyOptions
from certgas.search.outcome import ProgressListener
from certgas.study.loading import LoadKeywords, Study, open_study
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.interrupts import stop_on_signals
from certgas.support.pacing import reading_until
from certgas.support.targets import StrPath, require_folder

__all__ = ["ENGINES", "Solution", "solve"]

ENGINES = ("certified", "scip")
STRATEGIES = (1, 2, 3, 4)


class SolveKeywords(LoadKeywords, LimitKeywords):
    """The options of `load`, and the limits of the run."""


@takes_options
def solve(
    *inputs: Instance | StrPath,
    alternatives: int | None = None,
    baseline: bool = False,
    proof: StrPath | None = None,
    proofs: StrPath | None = None,
    engine: str = "certified",
    strategy: int | None = None,
    progress: ProgressListener | None = None,
    on_stage: Callable[[str], None] = lambda stage: None,
    on_solution: Callable[[Solution], None] = lambda solution: None,
    **keywords: Unpack[SolveKeywords],
) -> Solution:
    """Find the cheapest extension that serves every nomination, write its proof, and check it.

    `inputs` is one Instance, or paths as for `load`, whose options then apply too. The proof goes
    to `proof`, by default a new file in the working folder, named after the first input.
    `on_stage` hears ``reading``, ``searching`` and ``checking``.

    `alternatives` asks for that many designs, none containing an earlier one, and `on_solution`
    hears each as it is checked. `baseline` also solves with nothing required or excluded. Such
    further proofs go into the folder `proofs`, where those of an earlier run are taken up.

    The time limit, Ctrl-C and SIGTERM end the search with a ``bounded`` proof. Raises InputError
    for bad input, and CertgasError if the checker rejects the proof.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> solution = certgas.solve(NETWORK, proof="demo.jsonl.gz")
    >>> solution.status, solution.cost == solution.lower_bound
    ('optimal', True)
    """
    options, limits = StudyOptions.parse(keywords), RunLimits.parse(keywords)
    candidates = keywords.get("candidates")
    _require_engine(engine, strategy, limits.jobs)
    if alternatives is not None and alternatives < 1:
        raise InputError(f"The number of alternatives is {alternatives}. Give 1 or more.")
    deadline = limits.deadline()
    with stop_on_signals(deadline) as interrupts:
        on_stage("reading")
        with reading_until(deadline, interrupts):
            study = open_study(inputs, options, candidates)
            instance, options = study.instance(), study.options
        paths = [source for source in inputs if not isinstance(source, Instance)]
        files = input_files(*paths, *filter(None, [candidates]))
        staged = any(each.year is not None for each in instance.candidates)
        places = Places(inputs[0], files, proof, proofs, staged)
        several = alternatives is not None
        path = places.first(options, several)
        by_scip = (strategy or 4) if engine == "scip" else None
        solver = Solver(deadline, interrupts, limits.jobs, by_scip, progress, on_stage)

        first = solver.solved(instance, path, resume=several or proofs is not None)
        if first.status == "infeasible" and options.outages:
            on_stage("trying each outage")
            first = replace(first, survival=_survival(study, places, deadline, limits))
        on_solution(first := replace(first, rank=1 if several else None))
        later = []
        for solution in _next_best(first, alternatives or 1, study, places, solver):
            on_solution(solution)
            later.append(solution)
        if baseline and (options.require or options.exclude) and not deadline.expired():
            free = replace(study, options=replace(options, require=(), exclude=()))
            cheapest = solver.solved(free.instance(), places.of(free.options), resume=True)
            first = replace(first, baseline=cheapest)
    return replace(first, later=tuple(later), interrupted=interrupts.count > 0)


def _next_best(
    last: Solution, count: int, study: Study, places: Places, solver: Solver
) -> Iterator[Solution]:
    unlike: tuple[tuple[str, ...], ...] = ()
    for rank in range(2, count + 1):
        # Every design contains the one that builds nothing.
        if last.status != "optimal" or not last.built:
            return
        unlike = (*unlike, tuple(sorted(last.built)))
        path = places.of(study.options, rank)
        last = replace(solver.solved(study.instance(unlike=unlike), path, resume=True), rank=rank)
        yield last


def _survival(
    study: Study, places: Places, deadline: Deadline, limits: RunLimits
) -> tuple[Decision, ...]:
    outages = {"any-design-intact": None} | {
        f"any-design-without-{outage}": outage for outage in study.options.outages
    }
    # Most of them bound no cost, and would muddle a report on the folder of designs.
    require_folder(folder := places.folder / "single-outages")
    files = proof_names(list(outages))
    tasks = [Task("", folder / files[name], outage) for name, outage in outages.items()]
    # The time limit is that of the whole call, which `deadline` keeps.
    job = Decider(study, replace(limits, time_limit=None))
    return run_batch(job, tasks, deadline, lambda *_: None)


def _require_engine(engine: str, strategy: int | None, jobs: int) -> None:
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}. Choose {' or '.join(ENGINES)}.")
    if strategy is not None and engine != "scip":
        raise InputError("A strategy belongs to the SCIP engine. Add --engine scip, or drop it.")
    if strategy is not None and strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy}. Choose 1, 2, 3 or 4.")
    if jobs > 1 and engine == "scip":
        raise InputError("The SCIP engine runs on one core. Leave out --jobs.")
