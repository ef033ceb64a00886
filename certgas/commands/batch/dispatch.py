"""Running a batch's tasks in this process, on local workers or on a Dask cluster."""

import tempfile
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from certgas.commands.batch.job import Answer, Job, Task
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError
from certgas.support.executor.base import WorkerLostError
from certgas.support.files import atomic_write

_ATTEMPTS = 2
"""A nomination on which this many local workers die is taken to be the cause."""

_Files = dict[str, bytes]


def dispatch(
    job: Job[Answer], tasks: list[Task], run: Deadline, jobs: int, scheduler: str | None
) -> Generator[tuple[Task, Answer], None, None]:
    """Yield the answers as they are made. Once `run` has ended, no further task begins."""
    if scheduler is not None:
        return on_cluster(job, tasks, run, scheduler)
    if min(jobs, len(tasks)) > 1:
        return in_processes(job, tasks, run, jobs)
    return ((task, job.decide(task, run)) for task in tasks if not run.expired())


def in_processes(
    job: Job[Answer], tasks: list[Task], run: Deadline, jobs: int
) -> Generator[tuple[Task, Answer], None, None]:
    from certgas.support.executor.processes import ProcessExecutor

    waiting = ((task, task) for task in tasks)
    died = f"its worker process died {_ATTEMPTS} times. Is there enough memory for this many jobs?"
    with ProcessExecutor[Task, Task, Answer](job.decide, run, jobs, _ATTEMPTS) as executor:
        while executor.fill(waiting):
            for task, answer in executor.collect():
                if not isinstance(answer, WorkerLostError):
                    yield task, answer
                elif not run.expired():
                    yield task, job.unanswered(task, "error", died)


def on_cluster(
    job: Job[Answer], tasks: list[Task], run: Deadline, address: str
) -> Generator[tuple[Task, Answer], None, None]:
    """The workers share no disk with us, so earlier proofs travel out and new ones travel back."""
    try:
        from certgas.support.executor.cluster import DaskExecutor, connected
    except ModuleNotFoundError as error:
        raise InputError(
            "--scheduler needs Dask. Install certgas with its extra `cluster`: "
            "pip install '.[cluster]' in its folder."
        ) from error
    waiting = ((task, (task, _read(job.files(task)))) for task in tasks)
    with connected(address) as client:
        executor: DaskExecutor[Task, tuple[Task, _Files], tuple[Answer, _Files]]
        executor = DaskExecutor(partial(_decide_remotely, job), run, client)
        while executor.fill(waiting):
            for task, result in executor.collect():
                if not isinstance(result, WorkerLostError):
                    yield task, _store(job, task, *result)
                elif not run.expired():
                    yield task, job.unanswered(task, "error", str(result))


def _read(paths: Iterable[Path]) -> _Files:
    files = {}
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                files[path.name] = path.read_bytes()
    return files


def _store(job: Job[Answer], task: Task, answer: Answer, proofs: _Files) -> Answer:
    for path in (path for path in job.files(task) if path.name in proofs):
        try:
            with atomic_write(path) as stream:
                stream.write(proofs[path.name])
        except InputError as error:
            return job.unanswered(task, "error", str(error), bad_input=True)
    return answer.in_folder(task.proof.parent)


def _decide_remotely(
    job: Job[Answer], sent: tuple[Task, _Files], run: Deadline
) -> tuple[Answer, _Files]:
    """On a worker, decide in a temporary folder, and return the answer with its new proofs."""
    task, earlier = sent
    with tempfile.TemporaryDirectory(prefix="certgas-") as folder:
        task = replace(task, proof=Path(folder, task.proof.name))
        for name, content in earlier.items():
            Path(folder, name).write_bytes(content)
        answer = job.decide(task, run)
        return answer, dict(_read(job.files(task)).items() - earlier.items())
