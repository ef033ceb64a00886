"""What a report on several proofs keeps of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from certgas.auditing.claims import FiledProof
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.reasons import Reasons
from certgas.results.naming import shown
from certgas.support.wording import series


@dataclass(frozen=True)
class ProofRecord:
    """One proof in words."""

    proof: FiledProof
    file: str
    sha256: str | None
    answer: str
    status: str
    headline: str
    remark: str
    built: list[str]
    cuts: str

    @classmethod
    def of(cls, proof: FiledProof, file: str, sha256: str | None, claim: Claim) -> "ProofRecord":
        built = [project.title for project in claim.projects if project.built]
        main = Reasons(claim).main if proof.outcome == "fails" else None
        units = {name: claim.network.units.flow_at(name) for name in claim.cuts}
        cuts = series(
            f"{units[n].amount(units[n].up(cut))} at {shown(n)}" for n, cut in claim.cuts.items()
        )
        remark = main.text if main else f"It builds {series(built, 12)}." if built else ""
        words = claim.answer(), claim.status, claim.headline(), remark
        return cls(proof, file, sha256, *words, built, cuts)


Records = Mapping[FiledProof, ProofRecord]


def principal(proofs: Iterable[FiledProof]) -> FiledProof:
    """Choose the proof to show in full: the design, or else plan, with the fewest conditions."""
    return min(
        proofs,
        key=lambda e: (
            not (e.is_design and e.verdict.cost is not None),
            e.verdict.cost is None,
            len(e.options.words()),
            not e.is_cheapest,
        ),
    )
