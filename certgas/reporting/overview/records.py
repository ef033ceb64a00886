"""What a report on several proofs keeps of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from certgas.auditing import Match
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.reasons import Reasons
from certgas.options.study import StudyOptions
from certgas.proof.reading import Verdict
from certgas.results.naming import shown
from certgas.results.units import Unit
from certgas.support.wording import series


@dataclass(frozen=True)
class ProofRecord:
    """The few facts that are kept of one proof, so that a year of proofs fits in memory."""

    number: int
    file: str
    sha256: str | None
    verdict: Verdict
    match: Match | None
    network: str
    options: StudyOptions
    answer: str
    status: str
    headline: str
    remark: str
    nominations: list[str]
    built: list[str]
    cuts: str
    flow: Unit
    cost: Unit

    @classmethod
    def of(
        cls, number: int, file: str, sha256: str | None, claim: Claim, match: Match | None
    ) -> "ProofRecord":
        network, verdict = claim.network, claim.verdict
        built = [project.title for project in claim.projects if project.built]
        main = Reasons(claim).main if verdict.claim == "infeasible" else None
        unit = network.units.flow
        cuts = series(f"{unit.up(cut)} at {shown(name)}" for name, cut in claim.cuts.items())
        remark = main.text if main else f"It builds {series(built, 12)}." if built else ""
        return cls(
            *(number, file, sha256, verdict, match, network.name, network.model.options),
            *(claim.answer(), claim.status, claim.headline(), remark),
            *([load.nomination for load in claim.scan.loads], built, cuts),
            *(network.units.flow, network.units.cost),
        )

    @property
    def is_feasible(self) -> bool:
        return self.verdict.cost is not None

    @property
    def is_infeasible(self) -> bool:
        return self.verdict.claim == "infeasible"

    @property
    def is_design(self) -> bool:
        """Whether the proof's question is what to build."""
        settles = self.verdict.claim not in ("prunes", "leaf")
        return settles and self.options.build is None and self.verdict.candidates > 0


def principal(records: Sequence[ProofRecord]) -> ProofRecord:
    """Choose the proof to show in full: the design, or else plan, with the fewest conditions."""
    return min(
        records,
        key=lambda e: (
            not (e.is_design and e.is_feasible),
            not e.is_feasible,
            len(e.options.words()),
            e.status != "settled",
        ),
    )
