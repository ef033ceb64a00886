"""`solve`: the cheapest design, the next best ones, and the outages that none survives."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from certgas.commands.proof_paths import SINGLE_OUTAGES, ProofPaths, proof_names
from certgas.commands.solving.solution import Solution
from certgas.commands.solving.solver import Solver
from certgas.formats.sources import input_files
from certgas.model.instance import Instance
from certgas.options.keywords import takes_options
from certgas.options.run_limits import LimitKeywords, RunLimits
from certgas.options.solver import SolverKeywords, SolverOptions
from certgas.options.study import StudyOptions
from certgas.search.outcome import ProgressListener
from certgas.search.settings import Settings
from certgas.study.loading import LoadKeywords, Study, open_study
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.interrupts import stop_on_signals
from certgas.support.outputs import require_folder
from certgas.support.pacing import reading_until
from certgas.support.paths import StrPath

if TYPE_CHECKING:
    from certgas.commands.batch.results import Decision


class SolveKeywords(LoadKeywords, SolverKeywords, LimitKeywords):
    """`solve` takes the options of `load`, its own, and the limits of the run."""


@takes_options
def solve(
    *inputs: Instance | StrPath,
    baseline: bool = False,
    proof: StrPath | None = None,
    proofs: StrPath | None = None,
    progress: ProgressListener | None = None,
    on_stage: Callable[[str], None] = lambda stage: None,
    on_solution: Callable[[Solution], None] = lambda solution: None,
    **keywords: Unpack[SolveKeywords],
) -> Solution:
    """Find the cheapest extension that serves every nomination, write its proof, and check it.

    `inputs` is one Instance, or paths as for `load`, whose options then apply too. The proof goes
    to `proof`, by default a new file in the working folder, named after the first input. A
    stronger proof that is already there stays, and is the result. One of other inputs is set aside.
    `on_stage` is called with ``reading``, ``searching`` and ``checking``.

    `alternatives` asks for that many designs, none containing an earlier one, and `on_solution` is
    called with each once it is checked. `baseline` also solves with nothing required or excluded.
    Such further proofs go into the folder `proofs`, from which a later run resumes.

    With `gap`, such as ``"1%"`` or 0.01, each search ends as ``bounded`` once that gap is proved.
    The time limit, Ctrl-C and SIGTERM end it with a ``bounded`` proof too, and the same call then
    goes on where it stopped. Raises InputError for bad input, and CertgasError if the checker
    rejects the proof.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> solution = certgas.solve(NETWORK, proof="demo.jsonl.gz")
    >>> solution.status, solution.cost == solution.lower_bound
    ('optimal', True)
    """
    options, limits = StudyOptions.parse(keywords), RunLimits.parse(keywords)
    search, candidates = SolverOptions.parse(keywords), keywords.get("candidates")
    if (limits.jobs > 1 or limits.scheduler is not None) and search.engine == "scip":
        raise InputError("The SCIP engine runs on one core. Leave out --jobs and --scheduler.")
    deadline = limits.deadline()
    with stop_on_signals(deadline) as interrupts, limits.workers(deadline) as workers:
        if workers:
            workers.load("certgas.search.tree.worker")
        on_stage("reading")
        with reading_until(deadline, interrupts):
            study = open_study(inputs, options, candidates)
            instance, options = study.instance(), study.options
        sources = [source for source in inputs if not isinstance(source, Instance)]
        files = input_files(*sources, *filter(None, [candidates]))
        paths = ProofPaths(inputs[0], files, study, proof, proofs, instance)
        several = search.alternatives is not None
        path, numbered = paths.first(several)
        scip_strategy = (search.strategy or 4) if search.engine == "scip" else None
        settings = Settings(gap=search.gap_for(bool(instance.energy)))
        solver = Solver(deadline, interrupts, settings, scip_strategy, progress, on_stage)
        solver.add_warm_start(paths.start)

        first = solver.solve(instance, path, several or proofs is not None, numbered)
        if first.status == "infeasible" and options.outages:
            on_stage("trying each outage")
            first = replace(first, survival=_decide_each_outage(study, paths, deadline, limits))
        on_solution(first := replace(first, rank=1 if several else None))
        later = []
        for solution in _next_best(first, search.alternatives or 1, study, paths, solver):
            on_solution(solution)
            later.append(solution)
        if baseline and (options.require or options.exclude) and not deadline.expired():
            free = replace(study, options=replace(options, require=(), exclude=()))
            cheapest = solver.solve(free.instance(), paths.of(free.options), resume=True)
            first = replace(first, baseline=cheapest)
    return replace(first, later=tuple(later), interrupted=interrupts.count > 0)


def _next_best(
    last: Solution, count: int, study: Study, paths: ProofPaths, solver: Solver
) -> Iterator[Solution]:
    unlike: tuple[tuple[str, ...], ...] = ()
    for rank in range(2, count + 1):
        # Every design contains the one that builds nothing.
        if not (last.is_settled and last.built):
            return
        unlike = (*unlike, tuple(sorted(last.built)))
        path = paths.of(study.options, rank)
        last = replace(solver.solve(study.instance(unlike=unlike), path, resume=True), rank=rank)
        yield last


def _decide_each_outage(
    study: Study, paths: ProofPaths, deadline: Deadline, limits: RunLimits
) -> "tuple[Decision, ...]":
    """Find out, for the intact network and for each outage alone, whether any design serves it."""
    from certgas.commands.batch.decide import DecisionJob
    from certgas.commands.batch.job import Task
    from certgas.commands.batch.running import run_batch

    outages = {"any-design-intact": None} | {
        f"any-design-without-{outage}": outage for outage in study.options.outages
    }
    # These proofs bound no cost, so they are kept out of a report on the folder of designs.
    require_folder(folder := paths.folder / SINGLE_OUTAGES)
    files = proof_names(list(outages))
    tasks = [Task("", folder / files[name], outage) for name, outage in outages.items()]
    # The time limit is that of the whole call. No task may take more than is left of it.
    # The workers are those of the search, if it has any.
    job = DecisionJob(study, RunLimits(time_limit=deadline.remaining(), clock=limits.clock))
    return run_batch(job, tasks, deadline, lambda *_: None)
