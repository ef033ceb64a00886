"""What is kept of one verified proof, and what every claim of several proofs has."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

from certgas.auditing.match import Match
from certgas.auditing.options import may_hold_what_exists, reading_caveats
from certgas.options.question import Question
from certgas.options.study import StudyOptions
from certgas.proof.reading import Verdict
from certgas.proof.stated import Stated
from certgas.results.figures import gap_percent
from certgas.results.naming import shown
from certgas.results.overruns import Design, Project, projects_of
from certgas.results.question_phrases import dated_build, is_firm, subject
from certgas.results.spare import Spare, spare_of
from certgas.results.units import Unit, Units
from certgas.support.rationals import ZERO
from certgas.support.wording import listing, quoted

Outcome = Literal["carried", "fails", "approximate", "open"]
MOST_NAMED = 20


def caveats(verdict: Verdict, match: Match | None, read_with: StudyOptions | None) -> list[str]:
    """The phrases without which "verified" would say too much of one proof."""
    approximate = ["plan approximate"] * (verdict.plan_exact is False)
    if match:
        return [*approximate, *match.caveats]
    further = ["further nominations on the author's word"] * bool(verdict.further)
    return [*approximate, *(reading_caveats(read_with) if read_with else ()), *further]


@dataclass(frozen=True, eq=False)
class FiledProof:
    """The few facts that are kept of one proof, so that a year of proofs fits in memory."""

    number: int
    verdict: Verdict
    match: Match | None
    options: StudyOptions
    nominations: Sequence[str]
    design: frozenset[str]
    """The candidates that its plan builds, in whichever year and at whatever cost."""
    files: frozenset[tuple[str, str]]
    """The name and the SHA-256 of each file that it says it was made from."""
    flow: Unit
    """The unit of its `amount`."""
    cost: Unit
    is_firm: bool = False
    """Whether it is about `any` ranges."""
    years: Design = field(default_factory=dict)
    projects: Sequence[Project] = ()
    """These two have `design` with its years, and with its prices."""
    spare: Spare | None = None

    @classmethod
    def of(cls, number: int, stated: Stated, match: Match | None) -> Self:
        first, units = stated.parts[0], Units(stated.parts[0])
        files = frozenset((f.name, f.sha256) for part in stated.parts for f in part.metadata.inputs)
        facts = first.options, stated.nominations, stated.design, files, units.amount, units.cost
        verdict, switches = stated.verdict, stated.plan.switches if stated.plan else ()
        years = {c.project: c.year for c in first.candidates if switches and switches[c.switch]}
        bound = max(verdict.lower_bound or ZERO, ZERO)
        projects = projects_of(first, years, bound, verdict.cost or ZERO)
        spare = spare_of(first, units, match.nominated if match else None)
        return cls(number, verdict, match, *facts, is_firm(first), years, projects, spare)

    @property
    def outcome(self) -> Outcome:
        """A plan without a witness settles nothing, since its design may be infeasible."""
        if self.verdict.cost is not None:
            return "carried" if self.verdict.plan_exact else "approximate"
        return "fails" if self.verdict.claim == "infeasible" else "open"

    @property
    def is_design(self) -> bool:
        """Whether the proof's question is what to build."""
        settles = self.verdict.claim not in ("prunes", "leaf")
        return settles and self.options.build is None and self.verdict.candidates > 0

    @property
    def is_cheapest(self) -> bool:
        verdict = self.verdict
        return self.outcome == "carried" and verdict.cost == max(verdict.lower_bound or 0, 0)

    @property
    def gap(self) -> str | None:
        """In per cent, if it has both a design and a bound, and they differ."""
        bound, cost = self.verdict.lower_bound, self.verdict.cost
        if self.outcome == "carried" and bound and cost and 0 < bound < cost:
            return gap_percent(bound, cost)
        return None

    @property
    def is_settled(self) -> bool:
        return self.is_cheapest or self.outcome == "fails"

    @property
    def amount(self) -> str | None:
        """The field of the question that `capacity` or `shortfall` has varied."""
        return self.options.amount

    @property
    def caveats(self) -> list[str]:
        return caveats(self.verdict, self.match, self.options if self.files else None)

    @property
    def network_files(self) -> frozenset[str]:
        """The hashes of its files, but for those of nominations, which differ within a batch."""
        own = {*self.nominations, self.options.nomination}
        return frozenset(digest for name, digest in self.files if name not in own)

    def basis(self, *varied: str) -> Hashable:
        """What proofs must share to be joined: their inputs, and every option but those varied.

        So an option that is added later keeps proofs apart, until a kind of claim names it.
        """
        inputs = "compared" if self.match else self.network_files if self.files else self.number
        # A table's name or encoding changes no model, unless it turns pipes into candidates.
        table = self.options.candidates if may_hold_what_exists(self.options.candidates) else None
        free = {name: getattr(Question, name) for name in varied}
        return inputs, replace(self.options, candidates=table, encoding=None, **free)


class Finding(NamedTuple):
    answer: str
    status: str
    """``settled``, ``refuted``, ``open`` or ``plain``, which a report shows as a colour."""
    text: str


class Fault(NamedTuple):
    proof: FiledProof
    reason: str


@dataclass(frozen=True)
class JointClaim(ABC):
    """What some proofs about one network, read in one way, show together."""

    proofs: Sequence[FiledProof]
    varied: ClassVar[tuple[str, ...]] = ()
    """The fields of the question in which its proofs may differ."""

    @classmethod
    def among(cls, proofs: Iterable[FiledProof]) -> Iterator[Self]:
        groups: dict[Hashable, list[FiledProof]] = defaultdict(list)
        for proof in filter(cls.takes, proofs):
            groups[cls.key(proof)].append(proof)
        return map(cls, groups.values())

    @classmethod
    def key(cls, proof: FiledProof) -> Hashable:
        return proof.basis(*cls.varied)

    @staticmethod
    @abstractmethod
    def takes(proof: FiledProof) -> bool:
        """Whether a claim of this kind can rest on the proof."""

    def finding(self) -> Finding | None:
        """The row that stands for its proofs in a report, or None if each keeps its own."""
        return None

    @property
    def summed_up(self) -> Sequence[FiledProof]:
        """The proofs that its finding stands for."""
        return self.proofs

    def text(self) -> str | None:
        finding = self.finding()
        return finding.text if finding else None

    def gaps(self) -> Iterable[str]:
        """Sentences on what a reader would take to be proved, and is not."""
        return ()

    def faults(self) -> Iterable[Fault]:
        """The proofs that cannot stand beside the others."""
        return ()

    @property
    def options(self) -> StudyOptions:
        return self.proofs[0].options

    @property
    def network(self) -> str:
        """The network that it is about, such as "With L3 built"."""
        options = replace(self.options, outage=None) if "outage" in self.varied else self.options
        name = subject(options).removesuffix(", the network")
        return f"{name} as it stands" if name == subject(Question()) else name

    def lacking(self, what: str, settled: Iterable[str | None], out: str | None) -> list[str]:
        """A sentence on the filed nominations that are not settled, if there are any."""
        filed = {str(each.options.nomination) for each in self.proofs}
        filed.update(name for each in self.proofs if each.match for name in each.match.others)
        if not (missing := sorted(filed.difference(settled))):
            return []
        design = self.with_built + ("" if out is None else f" and {shown(out)} out")
        names = listing(map(quoted, missing), MOST_NAMED)
        return [f"{design}, no proof settles {what}the filed nomination {names}."]

    @property
    def with_built(self) -> str:
        built = dated_build(self.options)
        return f"With {listing(built, len(built)) or 'nothing'} built"

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": type(self).__name__.lower(),
            "proofs": [each.number for each in self.proofs],
            "text": self.text(),
            "gaps": list(self.gaps()),
        }
