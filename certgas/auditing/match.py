"""The result of comparing a proof with its inputs, as a record and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certgas.proof.reading import Verdict, describe
from certgas.support.wording import listing, plain

_MOST_UNREAD = 50


class Mismatch(Exception):
    """The proof cannot be about these inputs, whatever its nodes and arcs."""


@dataclass(frozen=True)
class Match:
    """Whether a proof's instance is the model that some input files describe."""

    matches: bool
    reason: str | None = None
    """The first thing that differs."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The options with which the inputs were read."""
    lines: Sequence[str] = ()
    """Sentences that say what was compared, and how."""
    remarks: Sequence[str] = ()
    """Differences that change nothing in the claim."""
    unread: Sequence[str] = ()
    """The files and sheets among the inputs that the model takes nothing from."""
    scope: Sequence[str] = ()
    """The proof's scope as it follows from the inputs, whatever the proof itself states."""
    others: Sequence[str] = ()
    """The nominations of the inputs that the proof is not about."""
    outages: Sequence[str] = ()
    """If the proof is about outages of a design, all the elements that could fail."""
    cautions: Sequence[str] = ()
    """Those of `lines` that narrow the claim, and so belong beside its scope."""
    caveats: Sequence[str] = ()
    """Phrases for the first line of the verdict, on how the inputs were read."""
    nominated: Fraction | None = None
    """If the proof is about the capacity at a node, the flow that the inputs fix there."""

    def to_json(self) -> dict[str, Any]:
        return {
            "matches": self.matches,
            "reason": self.reason,
            "options": {**self.options, "build": self.options.get("build") or []},
            "remarks": list(self.remarks),
            "unread": list(self.unread),
            "scope": list(self.scope),
            "caveats": list(self.caveats),
        }


def unread_lines(places: Sequence[str]) -> list[str]:
    names = plain(listing(places, _MOST_UNREAD))
    return [f"Among the inputs, but not read: {names}."] if places else []


def verdict_lines(verdict: Verdict, match: Match | None = None) -> list[str]:
    """A verdict and its comparison in words. The inputs supply the scope that a proof lacks."""
    first, *rest = describe(verdict).split("\n")
    if match is None or not verdict.verified:
        return [first, *rest, *(f"  {line}" for line in (match.lines if match else ()))]
    scope = [plain(f"  Scope: {sentence}") for sentence in verdict.scope or match.scope]
    # The checker ends the scope with a line on whose word it is, and now it has been compared.
    rest = rest[len(verdict.scope) + bool(verdict.scope) :]
    early = [*match.cautions, *unread_lines(match.unread)]
    cautions = (f"  {line}" for line in early)
    compared = (f"  {line}" for line in match.lines if line not in early)
    return [", ".join([first, *match.caveats]), *scope, *cautions, *rest, *compared]
