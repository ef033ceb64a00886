"""Running a batch's tasks in this process, on local workers or on a Dask cluster."""

import tempfile
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from certgas.commands.batch.design import ProvedDesign
from certgas.commands.batch.job import INTERRUPTED, Answer, Job, Task, why_stopped
from certgas.commands.own_proofs import OTHER_PROOFS
from certgas.commands.proof_paths import proof_folder, proof_names
from certgas.commands.stale_proofs import set_aside_stale
from certgas.model.instance import Instance
from certgas.options.question import BuildKeywords
from certgas.options.readers import ReaderKeywords
from certgas.options.run_limits import LimitKeywords, RunLimits
from certgas.options.study import StudyOptions
from certgas.study.loading import Study, open_study
from certgas.study.questions.outages import case_name
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError, InputWarning, Stopped
from certgas.support.executor import current_workers, open_workers
from certgas.support.files import atomic_write
from certgas.support.interrupts import Interrupts, stop_on_signals
from certgas.support.outputs import SUPERSEDED, set_aside
from certgas.support.pacing import reading_until
from certgas.support.paths import StrPath
from certgas.support.rationals import ZERO

_Files = dict[str, bytes]
_Answers = Generator[tuple[Task, Answer], None, None]


class BatchKeywords(ReaderKeywords, BuildKeywords, LimitKeywords):
    """The options of each command that answers for one nomination at a time."""


@contextmanager
def open_batch(
    inputs: Sequence[Instance | StrPath], keywords: BatchKeywords, flows_grow: bool = False
) -> Iterator[tuple[Study, RunLimits, Deadline, Interrupts]]:
    """Read the inputs. Within the block, a stop signal ends the deadline of the whole batch."""
    # A batch leaves no design open: without `build` it takes the network as it stands.
    options = StudyOptions.parse({**keywords, "build": keywords.get("build") or ()})
    limits, run = RunLimits.parse(keywords), Deadline()
    # A reader drops a limit that the nominated flows cannot reach, unless it knows that they grow.
    options = replace(options, factor_from=ZERO if flows_grow else None)
    source = keywords.get("build_from")
    if source is not None and options.build:
        raise InputError("--build and --build-from each name a design. Give one of them.")
    with stop_on_signals(run) as interrupts:
        with reading_until(run, interrupts):
            design = None if source is None else ProvedDesign.read(Path(source))
            study = open_study(inputs, options, keywords.get("candidates"), design=design)
        study = replace(study, options=replace(study.options, factor_from=None))
        yield study, limits, run, interrupts


def case_tasks(
    study: Study, first_input: Instance | StrPath, proofs: StrPath | None
) -> tuple[Path, list[Task]]:
    """The folder of proofs, and a task for each nomination, intact and with each outage."""
    cases = [(name, out) for name in study.names for out in (None, *study.options.outages)]
    files = proof_names([case_name(*case) for case in cases])
    if len(files) < len(cases):
        raise InputError("A nomination has the name of another's outage. Rename it.")
    folder = proof_folder(first_input, proofs)
    return folder, [Task(name, folder / files[case_name(name, out)], out) for name, out in cases]


def run_batch(
    job: Job[Answer], tasks: list[Task], run: Deadline, progress: Callable[[Answer, int], None]
) -> tuple[Answer, ...]:
    """Give the answers in the tasks' order, and call `progress` with each as it comes."""
    made: dict[Task, Answer] = {}
    warned: set[str] = set()
    own = {path.name for task in tasks for path in job.files(task)}
    for folder in {task.proof.parent for task in tasks}:
        # After a stop no task begins, so nothing new joins what has not been looked at.
        with suppress(Stopped), reading_until(run):
            set_aside_stale(folder, job.study, own)
    with closing(_dispatch(job, tasks, run)) as answers:
        for task, answer in answers:
            if answer.status == "undecided" and answer.reason.startswith(INTERRUPTED):
                # A worker is told to stop, but not why.
                reason = answer.reason.replace(INTERRUPTED, why_stopped(run), 1)
                answer = replace(answer, reason=reason)
            made[task] = answer
            for message in answer.warnings:
                if message not in warned:
                    warned.add(message)
                    warnings.warn(message, InputWarning, stacklevel=4)
            progress(answer, len(tasks))
    for task in tasks:
        if task not in made:
            made[task] = job.unanswered(task, "undecided", why_stopped(run))
            progress(made[task], len(tasks))
    return tuple(made[task] for task in tasks)


def _dispatch(job: Job[Answer], tasks: list[Task], run: Deadline) -> _Answers[Answer]:
    """Yield the answers as they are made. Once `run` has ended, no further task begins."""
    jobs, scheduler = min(job.limits.jobs, len(tasks)), job.limits.scheduler
    with ExitStack() as stack:
        workers = current_workers() or stack.enter_context(open_workers(jobs, scheduler, run, True))
        if workers is None:
            yield from ((task, job.decide(task, run)) for task in tasks if not run.expired())
            return
        from certgas.support.executor.base import Executor
        from certgas.support.executor.workers import WorkerLostError

        # Without a shared disk, earlier proofs travel out and new ones travel back.
        is_local = workers.shares_disk
        decide: Callable[[Any, Deadline], Any] = (
            job.decide if is_local else partial(_decide_remotely, job)
        )
        waiting = ((task, task if is_local else (task, _read(job.files(task)))) for task in tasks)
        executor = stack.enter_context(Executor[Task, Any, Any](workers, decide, run, "batch"))
        while executor.fill(waiting):
            for task, result in executor.collect():
                if not isinstance(result, WorkerLostError):
                    yield task, result if is_local else _store(job, task, *result)
                elif not run.expired():
                    yield task, job.unanswered(task, "error", str(result))


def _read(paths: Iterable[Path]) -> _Files:
    files = {}
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                files[path.name] = path.read_bytes()
    return files


def _store(job: Job[Answer], task: Task, answer: Answer, new: _Files, kept: _Files) -> Answer:
    """`kept` is what the worker has not set aside. Anything else that is here now must be."""
    try:
        present = _read(job.files(task))
        for path in job.files(task):
            if path.name in present and present[path.name] != kept.get(path.name):
                set_aside(path, OTHER_PROOFS)
            if path.name in new:
                with atomic_write(path) as stream:
                    stream.write(new[path.name])
    except InputError as error:
        return job.unanswered(task, "error", str(error), bad_input=True)
    return answer.in_folder(task.proof.parent)


def _decide_remotely(
    job: Job[Answer], sent: tuple[Task, _Files], run: Deadline
) -> tuple[Answer, _Files, _Files]:
    """On a worker, decide in a temporary folder. Return the arguments of `_store`."""
    task, earlier = sent
    with tempfile.TemporaryDirectory(prefix="certgas-") as folder:
        task = replace(task, proof=Path(folder, task.proof.name))
        for name, content in earlier.items():
            Path(folder, name).write_bytes(content)
        answer = job.decide(task, run)
        answer = replace(answer, warnings=tuple(w for w in answer.warnings if folder not in w))
        aside = _read(Path(folder, SUPERSEDED).glob("*")).values()
        kept = {name: content for name, content in earlier.items() if content not in aside}
        return answer, dict(_read(job.files(task)).items() - kept.items()), kept
