"""Live progress on standard error. Off a terminal it shows nothing, and never loads rich."""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Self

from certgas.search.outcome import Progress
from certgas.support.wording import plain

if TYPE_CHECKING:
    import rich.progress


class _Display:
    """One line with a spinner and a clock, which is wiped at the end."""

    def __init__(self, wanted: bool = True, bar: bool = False) -> None:
        self._line = _progress_line(bar) if wanted and sys.stderr.isatty() else None

    def __enter__(self) -> Self:
        if self._line:
            self._line.start()
        return self

    def __exit__(self, *failure: object) -> None:
        if self._line:
            self._line.stop()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Hide the line while a result is printed."""
        self.__exit__()
        yield
        self.__enter__()

    def _show(self, text: str, done: int | None = None, total: int | None = None) -> None:
        if self._line:
            task = self._line.task_ids[0]
            self._line.update(task, description=text, completed=done, total=total)


class SearchDisplay(_Display):
    def enter(self, stage: str) -> None:
        self._show("Checking the proof" if stage == "checking" else stage.capitalize())

    def update(self, progress: Progress) -> None:
        if self._line:
            self._show(search_text(progress))


class BatchDisplay(_Display):
    def __init__(self, wanted: bool) -> None:
        super().__init__(wanted, bar=True)
        self._show("Searching")
        self._statuses: Counter[str] = Counter()
        self._tally = ""

    def count(self, status: str, total: int) -> None:
        self._statuses[status] += 1
        done = self._statuses.total()
        tally = ", ".join(f"{count:,} {status}" for status, count in self._statuses.items())
        self._tally = f"{done:,} of {total:,}: {tally}   "
        self._show(self._tally, done, total)

    def meanwhile(self, text: str) -> None:
        self._show(self._tally + plain(text))


def search_text(progress: Progress) -> str:
    """The state of the search in one line.

    >>> search_text(Progress(nodes=1200, lower_bound=30.0, cost=40.0))
    'nodes 1,200   bound 30   best plan 40   gap 25.0 %'
    """
    bound, cost = max(0.0, progress.lower_bound), progress.cost
    text = f"nodes {progress.nodes:,}   bound {bound:.6g}   best plan "
    if cost is None or not math.isfinite(cost):
        return text + "none yet"
    gap = max(0.0, 1 - bound / cost) if cost else 0.0
    return text + f"{cost:.6g}   gap {100 * gap:.1f} %"


def _progress_line(bar: bool) -> "rich.progress.Progress":
    from rich import progress
    from rich.console import Console

    # The console gets the stream itself, as rich replaces sys.stderr by a proxy while it runs.
    console = Console(file=sys.stderr, soft_wrap=True)
    line = progress.Progress(
        progress.SpinnerColumn("dots" if console.encoding.startswith("utf") else "line"),
        progress.TimeElapsedColumn(),
        *([progress.BarColumn(bar_width=20)] if bar else []),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
        disable=not console.is_interactive,
    )
    line.add_task("Reading", total=None)
    return line
