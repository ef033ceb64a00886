"""The claims of a set of verified proofs, which `report`, `archive` and `audit` all state."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from certgas.auditing.claims import KINDS, FiledProof, JointClaim
from certgas.auditing.claims.base import Fault
from certgas.options.question import Question
from certgas.results.question_phrases import restriction
from certgas.support.wording import plain, quoted

_ADVICE = "Leave out the stale proofs, or give --against if the files were only saved anew"


class Filing:
    """Each proof may be true while the set misleads, by what it joins or by what it leaves out."""

    def __init__(self, proofs: Sequence[FiledProof]) -> None:
        self.proofs = proofs
        self.claims: list[JointClaim] = [claim for kind in KINDS for claim in kind.among(proofs)]

    def reject_misfit(self) -> FiledProof | None:
        """Reject the first proof that cannot stand beside the others, and return it."""
        faults = (fault for claim in self.claims for fault in claim.faults())
        if (fault := next(self._of_other_inputs(), None) or next(faults, None)) is None:
            return None
        verdict = fault.proof.verdict
        verdict.exit_status, verdict.line, verdict.reason = 1, 1, plain(fault.reason)
        return fault.proof

    @cached_property
    def gaps(self) -> list[str]:
        return [plain(gap) for claim in self.claims for gap in claim.gaps()]

    @property
    def notes(self) -> list[str]:
        """What a reader must know before the claims."""
        text = "The proofs were made with different options or files, so figures may not compare."
        return [*[text] * self._is_mixed, *self.gaps]

    @property
    def caveats(self) -> list[str]:
        """The phrases that the first line of a verdict on these proofs must have."""
        own = (text for each in self.proofs for text in each.caveats)
        # Beside the design that is cheapest of all, restricted ones mislead nobody.
        designs = [each for each in self.proofs if each.is_design]
        narrowed = [each for each in designs if restriction(each.options)]
        whole = any(each.is_settled or each.gap for each in designs if each not in narrowed)
        # The verdict on a single proof has its claim, such as "bounded", in the first line.
        several = self.proofs if self.proofs[1:] else ()
        unsettled = sum(not (each.is_settled or each.gap) for each in several)
        gap = max((each.gap for each in several if each.gap), key=float, default=None)
        return [
            *dict.fromkeys(own),
            *["only some designs considered"] * bool(narrowed and not whole),
            *[f"costs proved to a gap of up to {gap} %"] * bool(gap),
            *[f"{unsettled:,} not settled"] * bool(unsettled),
            *["proofs of different options or files"] * self._is_mixed,
            *["some cases not covered"] * bool(self.gaps),
        ]

    def lines(self) -> list[str]:
        texts = filter(None, (claim.text() for claim in self.claims))
        joint = [plain(f"Claim: {text}") for text in texts if self.proofs[1:]]
        return [*(f"NOTE: {note}" for note in self.notes), *joint]

    def to_json(self) -> dict[str, Any]:
        claims = [claim.to_json() for claim in self.claims]
        return {"caveats": self.caveats, "notes": self.notes, "joint_claims": claims}

    @cached_property
    def _is_mixed(self) -> bool:
        return len({each.basis(*Question.declared()) for each in self.proofs}) > 1

    def _of_other_inputs(self) -> Iterator[Fault]:
        """Without the inputs, the hashes that the proofs state are all that can tell."""
        named: dict[str, tuple[set[str], FiledProof]] = {}
        sets: dict[frozenset[str], FiledProof] = {}
        for proof in (each for each in self.proofs if not each.match):
            opening = "it is about other inputs than proof"
            for name, _ in sorted(proof.files):
                own = {digest for other, digest in proof.files if other == name}
                first, other = named.setdefault(name, (own, proof))
                if own.isdisjoint(first):
                    reason = f"{opening} {other.number}: {quoted(name)} differs. {_ADVICE}"
                    yield Fault(proof, reason)
            # A plan for the whole study names every file. Other proofs may name only some.
            is_whole = proof.options.nomination is None and proof.verdict.cost is not None
            files = frozenset(d for _, d in proof.files) if is_whole else proof.network_files
            for others, other in sets.items():
                if files - others and others - files:
                    yield Fault(proof, f"{opening} {other.number}. {_ADVICE}")
            sets.setdefault(files, proof)
