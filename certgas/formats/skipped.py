"""What the readers pass over or overrule. It is kept only for whoever asks, as audits do."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

Rows = Sequence[tuple[str, list[str]]]
"""The place and the cells of each row."""


@dataclass
class Ledger:
    files: dict[str, Callable[[int], bytes]] = field(default_factory=dict)
    """By path, each file that is not read, and a way to get that many of its first bytes."""
    sheets: dict[str, Rows] = field(default_factory=dict)
    """By place, each sheet that is none of the tables."""
    titles: dict[str, Rows] = field(default_factory=dict)
    """By the place of a table, the rows above its headings."""
    columns: set[str] = field(default_factory=set)
    """The places of the columns that only a later reading would take in, or refuse."""
    instances: bool = False
    """Whether the cases are instances, whatever other files lie beside them."""
    overridden: dict[str, str] = field(default_factory=dict)
    """By field of the recipe, the value in the files that gave way to it, in words."""


_kept: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


def ledger() -> Ledger:
    """The one that is being kept, or else one that nobody reads."""
    return _kept.get() or Ledger()


@contextmanager
def keeping(kept: Ledger) -> Iterator[Ledger]:
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)
