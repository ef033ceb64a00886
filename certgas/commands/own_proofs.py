"""Checking the proofs that a command has just written, or that an earlier run left behind."""

from collections.abc import Callable
from pathlib import Path

from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.proof.reading import Further, Header, Verdict, read_proof
from certgas.proof.stated import Stated
from certgas.support.errors import CertgasError


def checked(proof: Path, expect: str, further: Further | None = None) -> tuple[Verdict, Header]:
    """Check a proof that has just been written. Its rejection is a fault of certgas."""
    verdict, header = read_proof(proof, expect, further=further)
    if header is None:
        raise CertgasError(
            f"{proof}: the checker did not accept this proof (line {verdict.line}: "
            f"{verdict.reason}), so nothing is proved. This is a fault of certgas."
        )
    return verdict, header


def earlier_proof(
    proof: Path, wanted: Callable[[Question], Instance | None], further: Further | None = None
) -> tuple[Verdict, Header] | None:
    """Check a proof of an earlier run. Gives None unless it holds for the wanted instance.

    `wanted` gives that instance, and may take figures from the question that the proof states.
    """
    if not proof.is_file():
        return None
    from certgas.auditing.differences import first_difference

    others: list[Instance] = []

    def collect(each: Header) -> None:
        others.append(each.instance)
        if further:
            further(each)

    verdict, header = read_proof(proof, further=collect)
    if header is None or (instance := wanted(header.instance.options)) is None:
        return None
    instance = instance.refined_at(header.instance.options.refined)
    differs = first_difference(Stated.of(verdict, header, others), instance)
    return None if differs else (verdict, header)
