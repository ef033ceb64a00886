"""A whole proof file: what line 1 claims, and whether the rest proves it (SPEC §7)."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from os import PathLike, fspath

from . import verdict as words
from .exact import exact_text, rational
from .further import Nominations
from .instance import noted, parse_instance, version_of
from .lines import MAX_LINE_BYTES, parse_line
from .tree import Prunes, Tree
from .values import Json, Refused, Rejected, record, require
from .verdict import REFUSED, REJECTED, UNREADABLE, VERIFIED, Verdict

CLAIMS = "optimal", "bounded", "infeasible", "prunes", "leaf"
OF_DESIGNS = "optimal", "bounded"  # the claims that bound the cost of all designs
LIKE_A_PROOF = re.compile(rb'(\xef\xbb\xbf)?\s*\{.*"certgas-proof"')  # if only a damaged one
Observer = Callable[[int, int, Json], object]


def check_file(
    path: str | PathLike[str],
    expect: str | None = None,
    observer: Observer | None = None,
    *,
    exact: bool = False,
) -> Verdict:
    """Check one proof. `observer(line, node, step)` sees line 1 and each step once accepted.

    With `exact`, a plan that has no witness is rejected.
    """
    check = Check(path, expect, exact=exact)
    for node, step in check:
        if observer is not None:
            observer(check.line, node, step)
    return check.verdict


class Check:
    """One pass over a proof, as an iterator of its accepted lines, each with its node.

    While a step is yielded, `body` stands as that step leaves it: a leaf is still in scope. The
    verdict is in when the iterator ends. An error of whoever iterates is not taken for the proof's.
    """

    nominations: Nominations

    def __init__(
        self, path: str | PathLike[str], expect: str | None = None, *, exact: bool = False
    ) -> None:
        self.verdict, self.expect, self.exact = Verdict(fspath(path)), expect, exact
        self.line = 0
        self.body: Tree | Prunes | None = None
        self._step: Json | None = None
        self._fault = words.DAMAGED  # what a rejection would mean at this point

    def __iter__(self) -> Iterator[tuple[int, Json]]:
        try:
            yield from self._accepted(self._parsed())
        except Rejected as error:
            self._fail(REFUSED if isinstance(error, Refused) else REJECTED, str(error))
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            self._fail(REJECTED, f"the compressed file is damaged or cut short ({error})")
        except OSError as error:
            self._fail(UNREADABLE, f"the file cannot be read ({error.strerror})")
        except Exception as error:
            self._fail(REFUSED, f"the checker failed ({error!r:.200})")

    def _parsed(self) -> Iterator[Json]:
        """Line 1, and each later line that is not blank."""
        with open(self.verdict.proof, "rb") as raw:  # noqa: PTH123 (pathlib is slow to import)
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(1)[:1] == b"\x1f" else raw
            self.line = 1
            line = stream.readline(MAX_LINE_BYTES + 1)
            self._fault = words.DAMAGED if LIKE_A_PROOF.match(line) else words.NO_PROOF
            header = parse_line(line)
            is_proof = header.get("format") == "certgas-proof"
            self._fault = words.WRONG_START if is_proof else words.NO_PROOF
            yield header
            self.line, self._fault = 2, words.DAMAGED
            while line := stream.readline(MAX_LINE_BYTES + 1):
                if len(line) > MAX_LINE_BYTES or not line.isspace():
                    self._step = parse_line(line)
                    yield self._step
                self.line, self._step = self.line + 1, None

    def _accepted(self, lines: Iterator[Json]) -> Iterator[tuple[int, Json]]:
        verdict, header = self.verdict, next(lines)
        body = self._begin(header)
        self.body, nominations = body, self.nominations
        yield 0, header
        for step in lines:
            if nominations.awaited:
                nominations.take(step)
                yield 0, step
                continue
            require(not body.finished, "the proof is complete, and nothing may follow")
            body.take(step)
            yield body.node, step
            body.advance()
        require(not nominations.awaited, "the file ends before its last nomination")
        # No cost is negative, so a lower bound of 0 or less needs no tree.
        trivial = verdict.claim in OF_DESIGNS and (verdict.lower_bound or 0) <= 0 and not body.nodes
        require(body.finished or trivial, "the file ends before the proof is complete")
        verdict.nodes, verdict.closed_by, verdict.decisions = (
            body.nodes,
            body.closed_by,
            body.assumed,
        )
        verdict.exit_status = VERIFIED

    def _begin(self, header: Json) -> Tree | Prunes:
        """Check line 1, and return what the steps have to finish."""
        verdict, version = self.verdict, version_of(header, "certgas-proof")
        noted(header, "line", version, "line 1")
        instance = parse_instance(header.get("instance"), version)
        self.nominations = Nominations(verdict, instance, header["instance"], self.exact)
        verdict.candidates = sum(1 for switch in instance.switches.values() if switch.cost)
        kind, bound = verdict.claim, verdict.lower_bound = _claim(header.get("claim"), version)
        require(self.expect in (None, kind), f"the claim is {kind}, but {self.expect} was expected")
        further = header.get("further") if version > 1 else None
        require(further is None or kind in OF_DESIGNS, f"a claim of {kind} has nothing further")
        if header.get("plan") is None:
            require(kind != "optimal", "a claim of optimal needs a plan")
            require(further is None, "further nominations need a plan on line 1")
        else:
            require(kind not in ("infeasible", "leaf"), f"a claim of {kind} cannot have a plan")
            plan = self.nominations.add_plan(header["plan"])
            verdict.cost, verdict.built = plan.cost, plan.built
            if bound is not None:
                holds = plan.cost == bound if kind == "optimal" else plan.cost >= bound
                costs = f"the plan costs {exact_text(plan.cost)}"
                require(holds, f"{costs}, but the lower bound is {exact_text(bound)}")
            if further is not None:
                self.nominations.announce(further, header["plan"])
        return Prunes(instance) if kind == "prunes" else Tree(instance, bound, kind == "leaf")

    def _fail(self, status: int, reason: str) -> None:
        if self.body is not None:
            rule = f", {self._step.get('step')!s:.30}" if self._step else ""
            reason = f"node {self.body.node}{rule}: {reason}"
        verdict = self.verdict
        verdict.exit_status, verdict.line, verdict.reason = status, self.line or None, reason
        if status != REJECTED:
            verdict.fault = words.BEYOND if status == REFUSED and self.line else None
        elif verdict.claim and self.expect not in (None, verdict.claim):
            verdict.fault = words.OTHER_CLAIM
        elif self.exact and verdict.plan_exact is False:
            verdict.fault = words.APPROXIMATE
        else:
            verdict.fault = self._fault if self._step is None else words.WRONG_STEP


def _claim(stated: object, version: int) -> tuple[str, Fraction | None]:
    """The kind and the lower bound."""
    claim = record(stated, ("kind", "lower_bound"), "the claim")
    kind, bound = claim.get("kind", ""), claim.get("lower_bound")
    require(kind in CLAIMS, f"the claim's kind must be one of {', '.join(CLAIMS)}")
    require(kind != "leaf" or version > 1, "version 1 has no claim of leaf")
    if kind in OF_DESIGNS or (kind == "leaf" and bound is not None):
        return kind, rational(bound, "the lower bound")
    require(bound is None, f"a claim of {kind} has no lower bound")
    return kind, None
