"""What the readers skip or overrule. It is recorded only on request, as audits make it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

Rows = Sequence[tuple[str, list[str]]]
"""The place and the cells of each row."""


@dataclass
class SkippedInputs:
    files: dict[str, Callable[[int], bytes]] = field(default_factory=dict)
    """Each file that is not read, by its path, with a function that returns its first bytes."""
    sheets: dict[str, Rows] = field(default_factory=dict)
    """Each sheet that is none of the known tables, by its place."""
    titles: dict[str, Rows] = field(default_factory=dict)
    """The rows above the headings of each table, by the table's place."""
    columns: set[str] = field(default_factory=set)
    """The places of the columns that only a later `--physics` would read, or refuse."""
    instances: bool = False
    """Whether instance files were read, whatever other files lie beside them."""
    overridden: dict[str, str] = field(default_factory=dict)
    """For each option that overrules a value in the files, that value in words."""


_record: ContextVar[SkippedInputs | None] = ContextVar("skipped_inputs", default=None)


def skipped_inputs() -> SkippedInputs:
    """The current record. Outside `recording`, what is added to it is thrown away."""
    return _record.get() or SkippedInputs()


@contextmanager
def recording(skipped: SkippedInputs) -> Iterator[SkippedInputs]:
    token = _record.set(skipped)
    try:
        yield skipped
    finally:
        _record.reset(token)
