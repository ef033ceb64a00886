"""The designs of one study: what each costs, and which is the next best."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from certgas.auditing.claims.base import Fault, FiledProof, JointClaim
from certgas.auditing.options import OF_DESIGNS
from certgas.results.figures import down
from certgas.results.question_phrases import purpose, restriction
from certgas.support.wording import series


class Designs(JointClaim):
    """A proof is alternative k only if it leaves out just the k - 1 designs that are proved best.

    Otherwise its author could leave out the true runner-up too, and make the first look better.
    """

    varied = (*OF_DESIGNS, "outage")

    @staticmethod
    def takes(proof: FiledProof) -> bool:
        return proof.is_design

    @cached_property
    def ranks(self) -> dict[FiledProof, int]:
        """The place of each proof among the alternatives to its question, where that is proved."""
        ranks: dict[FiledProof, int] = {}
        for proof in sorted(self.proofs, key=lambda each: len(each.options.unlike)):
            earlier = (each for each in self._before(proof) if each in ranks and each.is_cheapest)
            if not proof.options.unlike or any(_follows(proof, each) for each in earlier):
                ranks[proof] = len(proof.options.unlike) + 1
        return ranks

    def text(self) -> str | None:
        sentences = (
            f"Proof {proof.number} is alternative {rank}{_question(proof)}: {_cost(proof)}."
            for proof, rank in self.ranks.items()
            if rank > 1
        )
        return " ".join(sentences) or None

    def gaps(self) -> Iterator[str]:
        for proof in self.proofs:
            if proof not in self.ranks:
                yield (
                    f"Proof {proof.number} is not shown to be the next best: no filed proofs show "
                    "that the designs which it leaves out are the cheapest."
                )

    def faults(self) -> Iterator[Fault]:
        for proof in self.proofs:
            before = [each for each in self._before(proof) if each.is_cheapest]
            if before and not any(_follows(proof, each) for each in before):
                left_out, best = (_named(d) for d in (_designs(proof)[-1], before[0].design))
                yield Fault(
                    proof,
                    f"it is no alternative to proof {before[0].number}: it leaves out every design "
                    f"with {left_out}, but that proof's design is {best}",
                )

    def _before(self, proof: FiledProof) -> list[FiledProof]:
        """The proofs of the same question that leave out all of its designs but the last."""
        if not proof.options.unlike:
            return []
        return [
            each
            for each in self.proofs
            if each.basis("unlike") == proof.basis("unlike")
            and set(_designs(each)) == set(_designs(proof)[:-1])
            and len(each.options.unlike) == len(proof.options.unlike) - 1
            # A proof without a plan may leave out the nominations that it does not need.
            and (bool(proof.match) or proof.files <= each.files)
        ]


def _designs(proof: FiledProof) -> list[frozenset[str]]:
    return list(map(frozenset, proof.options.unlike))


def _follows(proof: FiledProof, earlier: FiledProof) -> bool:
    return _designs(proof)[-1] == earlier.design


def _question(proof: FiledProof) -> str:
    return restriction(replace(proof.options, unlike=())) + purpose(proof.options)


def _cost(proof: FiledProof) -> str:
    if proof.outcome == "fails":
        return "there is none"
    bound = max(proof.verdict.lower_bound or 0, 0)
    if proof.is_cheapest:
        return f"it costs {proof.cost.price(bound)}"
    return f"it costs at least {proof.cost.price(bound, down)}"


def _named(design: frozenset[str]) -> str:
    return series(sorted(design)) or "to build nothing"
