"""Runs the checker on a proof, and returns its verdict with the proof's header."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os import fspath
from typing import Any

from certgas.proof.header import Header, Json
from certgas.support.executor import current_workers
from certgas.support.paths import StrPath
from certgas_checker import CLAIMS, Check, Verdict, check_file, describe, exact_text

__all__ = [
    "CLAIMS",
    "Check",
    "Header",
    "Verdict",
    "check_file",
    "describe",
    "exact_text",
    "read_proof",
]


Further = Callable[[Header], object]
"""Is called with each further nomination's instance and plan, before the verdict is known."""


@dataclass(frozen=True)
class Gathering:
    """A `Further` in two halves. `look` may be pickled for a worker, and `keep` runs here."""

    look: Callable[[Header], Any]
    keep: Callable[[Any], object]

    def __call__(self, header: Header) -> None:
        self.keep(self.look(header))


def read_on_workers(
    proof: StrPath, expect: str | None, exact: bool, further: Further | None
) -> tuple[Verdict, Header] | None:
    """As `read_proof`, but None unless there are workers, and they accept a large proof."""
    if not (further is None or isinstance(further, Gathering)) or not current_workers():
        return None
    from certgas.proof.parallel_check import check_in_parallel

    found = check_in_parallel(fspath(proof), expect, exact, further.look if further else None)
    if found is None:
        return None
    verdict, header, looks = found
    if further:
        for each in looks:
            further.keep(each)
    return verdict, header


def read_proof(
    proof: StrPath,
    expect: str | None = None,
    *,
    exact: bool = False,
    further: Further | None = None,
) -> tuple[Verdict, Header | None]:
    """Check the whole proof. There is a header only if it is verified."""
    if accepted := read_on_workers(proof, expect, exact, further):
        return accepted
    check = Check(proof, expect, exact=exact)
    header, steps = opened(check, further)
    for _ in steps:
        pass
    return check.verdict, header if check.verdict else None


def opened(
    check: Check, further: Further | None = None
) -> tuple[Header | None, Iterator[tuple[int, Json]]]:
    """Return the header if it is accepted, and the steps, which are checked as they are read."""
    lines = iter(check)
    first = next(lines, None)
    header = Header(first[1], check.body.instance) if first and check.body else None

    def body() -> Iterator[tuple[int, Json]]:
        is_further = header is not None and check.nominations.awaited > 0
        for node, line in lines:
            if not is_further:
                yield node, line
            elif line["step"] == "ranges" and header:
                header.ranges.append([line])
            elif line["step"] in ("split", "empty", "policy") and header:
                header.ranges[-1].append(line)
            elif line["step"] == "nomination" and further:
                further(Header(line, check.nominations.latest))
            is_further = check.nominations.awaited > 0

    return header, body()
