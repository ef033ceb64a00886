"""Where the proofs of one call of `solve` go."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from certgas.commands.batch.running import stem_of
from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.support.rationals import rational_text
from certgas.support.targets import (
    PROOF_SUFFIX,
    StrPath,
    require_folder,
    require_writable,
    safe_name,
    short_hash,
    unused_proof_name,
)


class ProofPaths:
    """The first proof has the name that the user gives. Others are named after their question."""

    def __init__(
        self,
        first_input: Instance | StrPath,
        input_files: Sequence[Path],
        proof: StrPath | None,
        proofs: StrPath | None,
        staged: bool,
    ) -> None:
        self._stem, self._inputs = stem_of(first_input), input_files
        self._proof, self._proofs, self._staged = proof, proofs, staged

    def first(self, question: Question, several: bool) -> Path:
        if self._proof is None and (several or self._proofs is not None):
            return self.of(question)
        path = unused_proof_name(self._stem) if self._proof is None else Path(self._proof)
        require_writable(path, self._inputs)
        if several or self._proofs is not None:
            # The folder is tested now, so that it cannot fail after a long search.
            self.of(question)
        return path

    def of(self, question: Question, rank: int = 1) -> Path:
        parts = {"with": question.require, "without": question.exclude, "outages": question.outages}
        asked = [word for name, ids in parts.items() if ids for word in (name, *ids)]
        if self._staged:
            asked[:0] = "schedule", "at", rational_text(100 * question.discount_rate), "percent"
        stem = safe_name(whole := "-".join(["cheapest", *asked]))
        # Two questions must not share a file because their names were cut short or respelt.
        stem += f"-{short_hash(whole)}" * (stem != whole) + f"-rank-{rank}" * (rank > 1)
        require_writable(path := self.folder / (stem + PROOF_SUFFIX), self._inputs)
        return path

    @cached_property
    def folder(self) -> Path:
        if self._proofs is not None:
            folder = Path(self._proofs)
        elif self._proof is not None:
            named = Path(self._proof)
            folder = named.parent / f"{Path(named.name.removesuffix('.gz')).stem}-proofs"
        else:
            folder = Path(f"{self._stem}-proofs")
        require_folder(folder)
        return folder
