"""The overrun of each project of a design at which another design wins."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Self

from certgas.auditing.claims.base import FiledProof, Finding, JointClaim
from certgas.results.naming import shown
from certgas.results.overruns import NEVER, Project, Rival, Threshold, fragility, overrun_text
from certgas.results.question_phrases import purpose, restriction
from certgas.support.rationals import ZERO
from certgas.support.wording import series

_MOST_NAMED = 6


class ProjectOverrun(NamedTuple):
    project: Project
    proofs: Sequence[FiledProof]
    threshold: Threshold

    @property
    def winner(self) -> FiledProof | None:
        return None if self.threshold.rival is None else self.proofs[self.threshold.rival]


class Overruns(JointClaim):
    """Its first proof has the design. Each other one drops or postpones one of its projects.

    The figures are worked out from the proofs that are filed, so a missing one widens a bracket.
    """

    varied = ("exclude", "not_before")

    @staticmethod
    def takes(proof: FiledProof) -> bool:
        return proof.is_design and not proof.options.unlike

    @classmethod
    def among(cls, proofs: Iterable[FiledProof]) -> Iterator[Self]:
        for group in super().among(proofs):
            for first in group.proofs:
                if first.outcome == "carried" and not first.options.not_before:
                    others = [each for each in group.proofs if _restriction(first, each)]
                    yield from [cls([first, *others])] * bool(others)

    @cached_property
    def overruns(self) -> list[ProjectOverrun]:
        """Those with a filed proof. The least overrun for its price comes first."""
        first, found = self.proofs[0], []
        asked = {each: pair for each in self.proofs[1:] if (pair := _restriction(first, each))}
        for project in first.projects:
            if own := [each for each, (name, _) in asked.items() if name == project.name]:
                rivals = [_rival(each, asked[each][1]) for each in own]
                found.append(ProjectOverrun(project, own, project.threshold(rivals)))
        return sorted(found, key=lambda each: fragility(each.project.price, *each.threshold[:2]))

    @property
    def not_filed(self) -> list[str]:
        filed = {each.project.name for each in self.overruns}
        return [shown(p.name) for p in self.proofs[0].projects if p.savings and p.name not in filed]

    @property
    def summed_up(self) -> Sequence[FiledProof]:
        return self.proofs[1:]

    def finding(self) -> Finding | None:
        """A proof that answers a single "why not" keeps its own row."""
        if self.not_filed or not self.proofs[2:]:
            return None
        return Finding("Overruns", "plain", self.text())

    def text(self) -> str:
        first, unknown = self.proofs[0], self.not_filed
        rising, needed, required = list[str](), list[str](), list[str]()
        for project, _, (low, high, _) in self.overruns:
            if high is not None:
                amount = first.cost.amount(overrun_text(low, high))
                rising.append(f"{amount} on {shown(project.name)}")
            elif low is not None:
                unknown.append(shown(project.name))
            else:
                (needed if NEVER in project.savings else required).append(shown(project.name))
        opening = f"Another design is cheaper than that of proof {first.number} beyond any of these"
        sentences = {
            f"{opening} overruns:": rising,
            "No design does without any of:" if needed[1:] else "No design does without": needed,
            "No design postpones the required": required,
            "No filed proof settles the overrun of": unknown,
        }
        text = " ".join(f"{t} {series(n, _MOST_NAMED)}." for t, n in sentences.items() if n)
        if among := restriction(first.options) + purpose(first.options):
            return f"Of the designs{among} only: {text}"
        return text


def _restriction(first: FiledProof, other: FiledProof) -> tuple[str, float] | None:
    """The one project of the first proof's design that the other keeps back, and until when."""
    ours, theirs = set(first.options.exclude), set(other.options.exclude)
    asked = [*((name, NEVER) for name in theirs - ours), *other.options.not_before]
    # A proof without a plan may leave out the nominations that it does not need.
    has_plan = other.verdict.cost is not None
    is_same = other.match or (
        other.files == first.files if has_plan else other.files <= first.files
    )
    if is_same and ours <= theirs and len(asked) == 1 and asked[0][0] in first.design:
        return asked[0]
    return None


def _rival(proof: FiledProof, year: float) -> Rival:
    bound = None if proof.outcome == "fails" else proof.verdict.lower_bound or ZERO
    cost = proof.verdict.cost if proof.outcome == "carried" else None
    return Rival(year, bound, cost, proof.years)
