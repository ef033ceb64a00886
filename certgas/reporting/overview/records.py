"""What a report on several proofs keeps of each."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from certgas.auditing.claims import FiledProof
from certgas.explanation.summary.claim import Claim
from certgas.explanation.summary.reasons import Reasons
from certgas.results.members import deciding_members, member_rows
from certgas.results.naming import shown
from certgas.support.wording import series

_MOST_NAMED = 12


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
    running_costs: Mapping[str, Fraction]

    @classmethod
    def of(cls, proof: FiledProof, file: str, sha256: str | None, claim: Claim) -> "ProofRecord":
        built = [project.title for project in claim.projects if project.built]
        units = {name: claim.network.units.flow_at(name) for name in claim.cuts}
        cuts = series(
            f"{units[n].amount(units[n].up(cut))} at {shown(n)}" for n, cut in claim.cuts.items()
        )
        remark = _why_not(claim) if proof.outcome == "fails" else _the_design(claim)
        words = claim.answer(), claim.status, claim.headline(), " ".join(remark)
        return cls(proof, file, sha256, *words, built, cuts, dict(claim.running_costs))


def _why_not(claim: Claim) -> Iterator[str]:
    if main := Reasons(claim).main:
        yield main.text
    units, members = claim.network.units, deciding_members(claim.network.model)
    for name, put_in, taken_out in member_rows(members, units):
        if name in claim.needed and not claim.network.model.options.grows:
            flows = f"puts in {put_in or 0}, and takes out {taken_out or 0}"
            yield f"Within the `any` ranges, {name} {flows} (in {units.flow_at().symbol})."


def _the_design(claim: Claim) -> Iterator[str]:
    chosen = sorted((p for p in claim.projects if p.built), key=lambda p: p.year or 0)
    changed = [p for p in chosen if p.kind in ("conversion", "retirement")]
    if new := [p.title for p in chosen if p not in changed]:
        yield f"It builds {series(new, _MOST_NAMED)}."
    if changed:
        steps = (f"the {p.what}" + f" in {p.year}" * (p.year is not None) for p in changed)
        yield f"It has {series(steps, _MOST_NAMED)}."
    if parts := [f"{claim.network.cost(x)} for {name.lower()}" for name, x in claim.running_costs]:
        yield f"Its cost includes {series(parts)}."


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
