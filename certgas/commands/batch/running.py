"""Running a batch: its options, and the answers to its tasks."""

import warnings
from collections.abc import Callable
from contextlib import closing

from certgas.commands.batch.dispatch import dispatch
from certgas.commands.batch.job import Answer, Job, Task
from certgas.options.question import BuildKeywords
from certgas.options.readers import ReaderKeywords
from certgas.options.run_limits import ClusterKeywords, RunLimits
from certgas.options.study import StudyOptions
from certgas.support.deadline import Deadline
from certgas.support.errors import InputWarning


class BatchKeywords(ReaderKeywords, BuildKeywords, ClusterKeywords):
    """The options of each command that answers for one nomination at a time."""


def batch_options(keywords: BatchKeywords) -> tuple[StudyOptions, RunLimits]:
    """A batch leaves no design open: without `build` it takes the network as it stands."""
    options = StudyOptions.parse({**keywords, "build": keywords.get("build") or ()})
    return options, RunLimits.parse(keywords)


def run_batch(
    job: Job[Answer],
    tasks: list[Task],
    run: Deadline,
    progress: Callable[[Answer, int], None],
) -> tuple[Answer, ...]:
    """Give the answers in the tasks' order, and call `progress` with each as it comes."""
    made: dict[Task, Answer] = {}
    warned: set[str] = set()
    with closing(dispatch(job, tasks, run, job.limits.jobs, job.limits.scheduler)) as answers:
        for task, answer in answers:
            made[task] = answer
            for message in answer.warnings:
                if message not in warned:
                    warned.add(message)
                    warnings.warn(message, InputWarning, stacklevel=4)
            progress(answer, len(tasks))
    for task in tasks:
        if task not in made:
            made[task] = job.unanswered(task, "undecided", "interrupted")
            progress(made[task], len(tasks))
    return tuple(made[task] for task in tasks)
