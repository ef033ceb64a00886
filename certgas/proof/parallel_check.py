"""Checks a large proof on workers, each of which applies the checker's rules to a run of lines.

A run of steps comes with its *path*: the earlier steps that are still in scope. The worker adopts
their conclusions unchecked, since each is checked in the run that holds it. The path is worked out
from the look of the lines, without parsing them, so a worker also confirms that each of its lines
branches or closes a node just as it looks. By induction, every step is then checked in the state
that the serial checker has at that line.

This never rejects. At anything but a clean acceptance it gives up, and the serial checker decides.
"""

import gzip
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import IO, Any, NamedTuple

from certgas.proof.header import Header, Json
from certgas.support.deadline import Deadline
from certgas.support.executor import current_workers
from certgas.support.executor.ordered import ordered_map
from certgas_checker import MAX_LINE_BYTES, Check, Nominations, Tree, Verdict, canonical, parse_line

LEAST_FILE_BYTES = 200_000
"""A smaller file is checked sooner than workers could take it up."""
RUN_BYTES = 2**18, 2**23
"""A run has at least the first of these sizes, and ends once it has the second."""

_RUNS_PER_WORKER = 8
_COMPRESSION = 5
_BRANCH, _CLOSES = b'{"step":"branch"', (b'"contradiction":true}\n', b'"contradiction":true}\r\n')
_FIRST_HALF_ENDS = b""
_ADOPT = {name: (lambda *_: None, keys) for name, (_, keys) in Tree.rules.items()}


class _GiveUp(Exception):
    """Whatever is wrong or unusual here, the serial checker will judge it."""


class _Run(NamedTuple):
    path: list[bytes] | None
    """This is None if the lines are further nominations."""
    lines: list[bytes]


class _Steps(NamedTuple):
    nodes: int
    closed_by: dict[str, int]
    finished: bool


class _Nominations(NamedTuple):
    verdict: Verdict
    instances: bytes
    """These are the bytes that enter the hash."""
    found: list[object]


class _FirstLine(Check):
    """The checker as it stands after line 1. It gives up on the claims `leaf` and `prunes`."""

    def __init__(self, proof: str, line: bytes, expect: str | None, exact: bool) -> None:
        super().__init__(proof, expect, exact=exact)
        self.stated = parse_line(line)
        if not next(iter(self), None) or self.verdict.claim in ("leaf", "prunes"):
            raise _GiveUp

    def _parsed(self) -> Iterator[Json]:
        yield self.stated


@dataclass
class _RunChecker:
    """The function that the workers run."""

    line: bytes
    exact: bool
    look: Callable[[Header], object] | None
    first: _FirstLine | None = None

    def __call__(self, run: _Run, deadline: Deadline) -> _Steps | _Nominations | None:
        try:
            first = self.first = self.first or _FirstLine("", self.line, None, self.exact)
            if run.path is None:
                return self._nominations(first, run.lines)
            return self._steps(first, run.path, run.lines)
        except Exception:
            return None

    def _nominations(self, first: _FirstLine, lines: list[bytes]) -> _Nominations:
        stated, verdict = first.stated, Verdict("")
        nominations = Nominations(verdict, first.nominations.first, stated["instance"], self.exact)
        nominations.announce(stated["further"], stated["plan"])
        instances, found = [], []
        for step in map(parse_line, lines):
            if step["step"] != "nomination":
                # A range of nominations takes many lines, which this run may not all hold.
                raise _GiveUp
            nominations.take(step)
            instances.append(canonical(step["instance"]))
            if self.look:
                found.append(self.look(Header(step, nominations.latest)))
        return _Nominations(verdict, "".join(instances).encode(), found)

    def _steps(self, first: _FirstLine, path: list[bytes], lines: list[bytes]) -> _Steps:
        tree = Tree(first.nominations.first, first.verdict.lower_bound)
        tree.rules = _ADOPT
        for line in path:
            if line == _FIRST_HALF_ENDS:
                tree.closed = True
            else:
                tree.take(parse_line(line))
            tree.advance()
        tree.rules, tree.closed_by, before = (
            Tree.rules,
            dict.fromkeys(tree.closed_by, 0),
            tree.nodes,
        )
        for line in lines:
            if tree.finished:
                raise _GiveUp
            tree.take(step := parse_line(line))
            looks = line.startswith(_BRANCH), line.endswith(_CLOSES)
            if looks != (step["step"] == "branch", tree.closed):
                raise _GiveUp
            tree.advance()
        return _Steps(tree.nodes - before, tree.closed_by, tree.finished)


def _runs(stream: IO[bytes], further: int, size: int) -> Iterator[_Run]:
    """Cut all that follows line 1 into runs of about `size` bytes."""
    lines = iter(lambda: stream.readline(MAX_LINE_BYTES + 1), b"")
    run, held = _Run(None, []), 0
    for left in reversed(range(further)):
        run.lines.append(line := next(lines, b""))
        if not line:
            raise _GiveUp
        if (held := held + len(line)) >= size or not left:
            yield run
            run, held = _Run(None, []), 0
    path: list[bytes] = []
    first_halves: list[int] = []
    run, wanted, is_finished = _Run([], []), size, False
    for line in lines:
        if is_finished:
            raise _GiveUp
        run.lines.append(line)
        path.append(line)
        if line.startswith(_BRANCH):
            first_halves.append(len(path))
        elif line.endswith(_CLOSES):
            if first_halves:
                path[first_halves.pop() :] = [_FIRST_HALF_ENDS]
            else:
                is_finished = True
        if (held := held + len(line)) >= wanted:
            yield run
            # Adopting a long path takes time too, which a short run would not repay.
            run, held, wanted = _Run(path.copy(), []), 0, max(size, sum(map(len, path)))
    if run.lines:
        yield run


def check_in_parallel(
    proof: str,
    expect: str | None,
    exact: bool,
    look: Callable[[Header], object] | None,
) -> tuple[Verdict, Header, list[Any]] | None:
    """The serial checker's verdict if it is "verified", or else None.

    The workers call `look` with each further nomination, and the list holds what it returned.
    """
    try:
        # A pipe, whose size is 0, could not be read again by the serial checker.
        if not (workers := current_workers()) or Path(proof).stat().st_size < LEAST_FILE_BYTES:
            return None
        with Path(proof).open("rb") as raw:
            is_packed = raw.peek(1)[:1] == b"\x1f"
            stream: Any = gzip.GzipFile(fileobj=raw) if is_packed else raw
            total = Path(proof).stat().st_size * (_COMPRESSION if is_packed else 1)
            share = total // (_RUNS_PER_WORKER * workers.count())
            size = min(max(share, RUN_BYTES[0]), RUN_BYTES[1])
            line = stream.readline(MAX_LINE_BYTES + 1)
            first = _FirstLine(proof, line, expect, exact)
            runs = _runs(stream, first.nominations.awaited, max(size, len(line)))
            with ordered_map(_RunChecker(line, exact, look), runs, None, "check", 2) as parts:
                found = _add_up(first, parts)
    except Exception:
        return None
    return first.verdict, Header(first.stated, first.nominations.first), found


def _add_up(first: _FirstLine, parts: Iterator[_Steps | _Nominations | None]) -> list[object]:
    """Complete the verdict of line 1, as the serial checker would."""
    verdict, stated, found, is_finished = first.verdict, first.stated, [], False
    digest = sha256(canonical(stated["instance"]).encode())
    if verdict.further:
        digest.update(canonical(stated["further"]["design"]).encode())
    verdict.closed_by = Tree(first.nominations.first).closed_by
    for part in parts:
        if part is None:
            raise _GiveUp
        if isinstance(part, _Steps):
            verdict.nodes, is_finished = verdict.nodes + part.nodes, part.finished
            for rule, count in part.closed_by.items():
                verdict.closed_by[rule] += count
            continue
        found += part.found
        digest.update(part.instances)
        verdict.instance_sha256 = digest.hexdigest()
        verdict.plan_exact = verdict.plan_exact and part.verdict.plan_exact
        residuals = verdict.worst_residual, part.verdict.worst_residual
        verdict.worst_residual = max(each for each in residuals if each is not None)
        for key in ("nominations", "assumptions"):
            seen = set(sentences := getattr(verdict, key))
            sentences += [each for each in getattr(part.verdict, key) if each not in seen]
    # No cost is negative, so a lower bound of 0 or less needs no tree.
    is_trivial = verdict.lower_bound is not None and verdict.lower_bound <= 0 and not verdict.nodes
    if not (is_finished or is_trivial):
        raise _GiveUp
    verdict.exit_status = 0
    return found
