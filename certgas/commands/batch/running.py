"""Naming the proofs, handing out the tasks, and collecting the answers."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from certgas.commands.batch.dispatch import dispatch
from certgas.commands.batch.job import Answer, Job, Task
from certgas.model.instance import Instance
from certgas.options.question import BuildKeywords
from certgas.options.readers import ReaderKeywords
from certgas.options.run_limits import ClusterKeywords, RunLimits
from certgas.options.study import StudyOptions
from certgas.support.deadline import Deadline
from certgas.support.errors import InputWarning
from certgas.support.targets import (
    PROOF_SUFFIX,
    StrPath,
    named_after,
    require_folder,
    safe_name,
    short_hash,
)


class BatchKeywords(ReaderKeywords, BuildKeywords, ClusterKeywords):
    """The options of each command that answers for one nomination at a time."""


def batch_options(keywords: BatchKeywords) -> tuple[StudyOptions, RunLimits]:
    """A batch leaves no design open: without `build` it takes the network as it stands."""
    options = StudyOptions.parse({**keywords, "build": keywords.get("build") or ()})
    return options, RunLimits.parse(keywords)


def stem_of(source: Instance | StrPath) -> str:
    return safe_name(source.name) if isinstance(source, Instance) else named_after(source)


def proof_folder(first_input: Instance | StrPath, proofs: StrPath | None) -> Path:
    folder = Path(f"{stem_of(first_input)}-proofs" if proofs is None else proofs)
    require_folder(folder)
    return folder


def proof_names(nominations: Sequence[str]) -> dict[str, str]:
    """A file name for each nomination; distinct, also where letter case does not count.

    >>> list(proof_names(["cold.scn", "a/b", "A:b"]).values())
    ['cold.jsonl.gz', 'a_b-c14cddc0.jsonl.gz', 'A_b-2613e50c.jsonl.gz']
    """
    stems = {name: safe_name(name.removesuffix(".scn").removesuffix(".m")) for name in nominations}
    uses = Counter(stem.lower() for stem in stems.values())
    files: dict[str, str] = {}
    taken = set(uses)
    for name, stem in stems.items():
        # A hash and not a running number, so that a name keeps its file when others are added.
        while uses[stems[name].lower()] > 1 and stem.lower() in taken:
            stem += f"-{short_hash(name)}"
        taken.add(stem.lower())
        files[name] = stem + PROOF_SUFFIX
    return files


def run_batch(
    job: Job[Answer],
    tasks: list[Task],
    run: Deadline,
    progress: Callable[[Answer, int], None],
) -> tuple[Answer, ...]:
    """An answer for each task, in their order. `progress` hears each as it comes."""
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
