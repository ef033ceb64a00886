"""A whole proof file: what line 1 claims, and whether the rest proves it (SPEC §7)."""

import gzip
import json
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from hashlib import sha256
from os import PathLike, fspath

from .exact import exact_text, rational
from .instance import parse_instance, require_format
from .lines import MAX_LINE_BYTES, parse_line
from .plan import check_plan
from .tree import Prunes, Tree
from .values import Json, Refused, Rejected, record, require

CLAIMS = "optimal", "bounded", "infeasible", "prunes"
VERIFIED, REJECTED, UNREADABLE, REFUSED = range(4)
Observer = Callable[[int, int, Json], object]


class Verdict:
    """Unless `verified`, the claim and its figures are only what the file says."""

    def __init__(self, proof: str) -> None:
        self.proof = proof
        self.exit_status = REFUSED
        self.claim: str | None = None
        self.lower_bound: Fraction | None = None
        self.cost: Fraction | None = None
        self.instance_sha256: str | None = None
        self.built: list[str] = []
        self.assumptions: list[str] = []
        self.worst_residual: Fraction | None = None
        self.nodes = 0
        self.closed_by: dict[str, int] = {}
        self.line: int | None = None
        self.reason: str | None = None

    @property
    def verified(self) -> bool:
        return self.exit_status == VERIFIED

    def __bool__(self) -> bool:
        return self.verified

    def to_json(self) -> Json:
        result = {"verified": self.verified, **vars(self)}
        if self.worst_residual is not None:
            result["worst_residual"] = Fraction(-(-self.worst_residual * 10**30 // 1), 10**30)
        return {key: exact_text(v) if isinstance(v, Fraction) else v for key, v in result.items()}


def check_file(
    path: str | PathLike[str], expect: str | None = None, observer: Observer | None = None
) -> Verdict:
    """Check one proof. `observer(line, node, step)` sees line 1 and each step once accepted."""
    verdict = Verdict(fspath(path))
    for accepted in _accepted_lines(verdict, expect):
        if observer is not None:
            observer(*accepted)
    return verdict


def _accepted_lines(verdict: Verdict, expect: str | None) -> Iterator[tuple[int, int, Json]]:
    """A generator, so that an observer's errors are not mistaken for the proof's."""
    number, step, body = 0, None, None
    try:
        with open(verdict.proof, "rb") as raw:  # noqa: PTH123 (pathlib is slow to import)
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(1)[:1] == b"\x1f" else raw
            number = 1
            header = parse_line(stream.readline(MAX_LINE_BYTES + 1))
            body = _check_header(header, verdict, expect)
            yield number, 0, header
            number = 2
            while line := stream.readline(MAX_LINE_BYTES + 1):
                if len(line) > MAX_LINE_BYTES or not line.isspace():
                    step = parse_line(line)
                    require(not body.finished, "the proof is complete, and nothing may follow")
                    yield number, body.take(step), step
                number, step = number + 1, None
        # No cost is negative, so a lower bound of 0 or less needs no tree.
        trivial = verdict.lower_bound is not None and verdict.lower_bound <= 0 and not body.nodes
        require(body.finished or trivial, "the file ends before the proof is complete")
        verdict.exit_status, verdict.nodes, verdict.closed_by = VERIFIED, body.nodes, body.closed_by
        return
    except Rejected as error:
        status, reason = REFUSED if isinstance(error, Refused) else REJECTED, str(error)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        status, reason = REJECTED, f"the compressed file is damaged or cut short ({error})"
    except OSError as error:
        status, reason = UNREADABLE, f"the file cannot be read ({error.strerror})"
    except Exception as error:
        status, reason = REFUSED, f"the checker failed ({error!r:.200})"
    if body is not None:
        rule = f", {step.get('step')!s:.30}" if step else ""
        reason = f"node {body.node}{rule}: {reason}"
    verdict.exit_status, verdict.line, verdict.reason = status, number or None, reason


def _check_header(header: Json, verdict: Verdict, expect: str | None) -> Tree | Prunes:
    require_format(header, "certgas-proof")
    instance = parse_instance(header.get("instance"))
    canonical = json.dumps(header["instance"], sort_keys=True, separators=(",", ":"))
    verdict.instance_sha256 = sha256(canonical.encode()).hexdigest()
    notes = header["instance"].get("assumptions") or []
    verdict.assumptions = [str(note) for note in (notes if type(notes) is list else [notes])]
    claim = record(header.get("claim"), ("kind", "lower_bound"), "the claim")
    require(claim.get("kind") in CLAIMS, f"the claim's kind must be one of {', '.join(CLAIMS)}")
    kind = verdict.claim = claim["kind"]
    require(expect in (None, kind), f"the claim is {kind}, but {expect} was expected")
    if kind in ("optimal", "bounded"):
        verdict.lower_bound = rational(claim.get("lower_bound"), "the lower bound")
    else:
        require(claim.get("lower_bound") is None, f"a claim of {kind} has no lower bound")
    if header.get("plan") is not None:
        require(kind != "infeasible", "a claim of infeasible cannot have a plan")
        verdict.cost, verdict.built, verdict.worst_residual = check_plan(instance, header["plan"])
    cost, bound = verdict.cost, verdict.lower_bound
    require(kind != "optimal" or cost is not None, "a claim of optimal needs a plan")
    if cost is not None and bound is not None:
        figures = f"the plan costs {exact_text(cost)}, but the lower bound is {exact_text(bound)}"
        require(cost == bound if kind == "optimal" else cost >= bound, figures)
    return Prunes(instance) if kind == "prunes" else Tree(instance, bound)
