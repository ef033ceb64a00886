"""Records the tasks of one run, and replays them to see what more workers would gain.

All times are processor time, so the figures hold on a busy machine too. The replay keeps each
task's length, the order in which subtrees follow from each other, and the waits between stages.
It knows nothing of a network, nor of the nodes that more workers would solve in vain.
"""

import heapq
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import certgas
from benchmarks.tables import table
from certgas.support.executor import current_workers
from certgas.support.executor.workers import TaskRecord

_NOT_AWAITED = "heuristics"


class Recording(NamedTuple):
    start: float
    end: float
    """These two are read from the parent's processor clock, as are those of the tasks."""
    tasks: Sequence[TaskRecord]

    @property
    def work(self) -> float:
        return self.end - self.start + sum(task.seconds for task in self.tasks)


def record(inputs: Sequence[Path], **options) -> tuple[certgas.Solution, Recording]:
    found = []
    with TemporaryDirectory() as folder:
        start = time.process_time()
        solution = certgas.solve(
            *inputs,
            proof=Path(folder, "proof.jsonl.gz"),
            on_stage=lambda _: found.append(current_workers()),
            **options,
        )
        tasks = found[-1].record if found[-1] else []
        return solution, Recording(start, time.process_time(), tasks)


def replay(run: Recording, workers: int) -> float:
    """The seconds that the run takes if the parent and each worker have a core of their own."""
    stages = defaultdict(list)
    for position, task in enumerate(run.tasks):
        stages[task.stage if task.kind != _NOT_AWAITED else -1 - position].append(position)
    events = []
    for stage, positions in stages.items():
        events.append((min(run.tasks[p].sent for p in positions), False, stage))
        if stage >= 0:
            events.append((max(run.tasks[p].received for p in positions), True, stage))
    free, ends, waited = [0.0] * workers, {}, -run.start
    for reading, is_end, stage in sorted(events):
        if is_end:
            waited = max(waited, max(ends[p] for p in stages[stage]) - reading)
            continue
        # The parent hands out the tasks no sooner than its own work allows.
        followers, ready = defaultdict(list), []
        for p in stages[stage]:
            if (after := run.tasks[p].after) is not None:
                followers[after].append(p)
            else:
                heapq.heappush(ready, (run.tasks[p].sent + waited, p))
        while ready:
            earliest, p = heapq.heappop(ready)
            ends[p] = max(earliest, heapq.heappop(free)) + run.tasks[p].seconds
            heapq.heappush(free, ends[p])
            for later in followers[p]:
                heapq.heappush(ready, (max(ends[p], run.tasks[later].sent + waited), later))
    return run.end + waited


def scaling_report(run: Recording, alone: float | None, counts: Sequence[int]) -> str:
    """`alone` is the processor time of a run with one job."""
    kinds = defaultdict(list)
    for task in run.tasks:
        kinds[task.kind].append(task.seconds)
    parent = run.end - run.start
    rows = [["the parent (serial)", "–", f"{parent:.1f}", f"{parent / run.work:.0%}"]]
    for kind, seconds in kinds.items():
        total = sum(seconds)
        rows.append([kind, str(len(seconds)), f"{total:.1f}", f"{total / run.work:.0%}"])
    gains = []
    for count in counts:
        seconds = replay(run, count)
        over_one = f"{alone / seconds:.2f}" if alone else "–"
        gains.append([str(count), f"{seconds:.1f}", f"{run.work / seconds:.2f}", over_one])
    return "\n\n".join(
        [
            table(["Work", "Tasks", "Seconds", "Share"], rows),
            table(["Workers", "Seconds", "Gain on this work", "Gain on one job"], gains),
        ]
    )
