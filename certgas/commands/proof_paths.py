"""Where the commands write their proofs, and what the files are called."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from certgas.commands.stale_proofs import set_aside_stale, start_from
from certgas.model.instance import Instance
from certgas.options.question import Question
from certgas.search.outcome import COLD_START, WarmStart
from certgas.study.loading import Study
from certgas.support.outputs import numbered_proofs, require_folder, require_writable
from certgas.support.paths import PROOF_SUFFIX, StrPath, named_after, safe_name, short_hash
from certgas.support.rationals import rational_text

SINGLE_OUTAGES = "single-outages"


def _stem_of(source: Instance | StrPath) -> str:
    return safe_name(source.name) if isinstance(source, Instance) else named_after(source)


def proof_folder(first_input: Instance | StrPath, proofs: StrPath | None) -> Path:
    folder = Path(f"{_stem_of(first_input)}-proofs" if proofs is None else proofs)
    require_folder(folder)
    return folder


def proof_names(nominations: Sequence[str]) -> dict[str, str]:
    """Give each nomination a file name of its own, also where letter case does not count.

    >>> list(proof_names(["cold.scn", "a/b", "A:b"]).values())
    ['cold.jsonl.gz', 'a_b-c14cddc0.jsonl.gz', 'A_b-2613e50c.jsonl.gz']
    """
    stems = {name: safe_name(name.removesuffix(".scn").removesuffix(".m")) for name in nominations}
    uses = Counter(stem.lower() for stem in stems.values())
    files: dict[str, str] = {}
    taken = set(uses)
    for name, stem in stems.items():
        # With a hash, unlike a running number, a name keeps its file when others are added.
        while uses[stems[name].lower()] > 1 and stem.lower() in taken:
            stem += f"-{short_hash(name)}"
        taken.add(stem.lower())
        files[name] = stem + PROOF_SUFFIX
    return files


@dataclass
class ProofPaths:
    """In `solve`, the user may name the first proof. Others are named after their question."""

    first_input: Instance | StrPath
    input_files: Sequence[Path]
    study: Study
    proof: StrPath | None
    proofs: StrPath | None
    instance: Instance
    start: WarmStart = COLD_START
    """What the first proof of an earlier run suggests. It is read before it is set aside."""

    def first(self, several: bool) -> tuple[Path, bool]:
        """The first proof's path, and whether it gets a number if that name is taken."""
        uses_folder = several or self.proofs is not None
        if self.proof is None and uses_folder:
            folder = proof_folder(self.first_input, self.proofs)
            self._start_from(folder / self._name(self.study.options, 1))
            return self.of(self.study.options), False
        if self.proof is None:
            require_folder(Path())
            stem = _stem_of(self.first_input)
            self._start_from(*numbered_proofs(stem)[-1:])
            return Path(stem + PROOF_SUFFIX), True
        require_writable(path := Path(self.proof), self.input_files, proof=True)
        self._start_from(path)
        if uses_folder:
            # The folder is tested now, so that it cannot fail after a long search.
            self.of(self.study.options)
        return path, False

    def _start_from(self, proof: Path | None = None) -> None:
        if proof and proof.is_file():
            self.start = start_from(proof, self.instance)

    def of(self, question: Question, rank: int = 1) -> Path:
        path = self.folder / self._name(question, rank)
        require_writable(path, self.input_files, proof=True)
        return path

    def _name(self, question: Question, rank: int) -> str:
        parts = {"with": question.require, "without": question.exclude, "outages": question.outages}
        asked = [word for name, ids in parts.items() if ids for word in (name, *ids)]
        if question.horizon is not None:
            asked[:0] = "to", str(question.horizon)
        asked += (f"no-{name}-before-{year}" for name, year in question.not_before)
        if any(each.year is not None for each in self.instance.candidates):
            asked[:0] = "schedule", "at", rational_text(100 * question.discount_rate), "percent"
        stem = safe_name(whole := "-".join(["cheapest", *asked]))
        # Two questions must not share a file because their names were cut short or respelt.
        stem += f"-{short_hash(whole)}" * (stem != whole) + f"-rank-{rank}" * (rank > 1)
        return stem + PROOF_SUFFIX

    @cached_property
    def folder(self) -> Path:
        folder = self.proofs
        if folder is None and self.proof is not None:
            named = Path(self.proof)
            folder = named.parent / f"{Path(named.name.removesuffix('.gz')).stem}-proofs"
        folder = proof_folder(self.first_input, folder)
        set_aside_stale(folder, self.study, {self._name(self.study.options, r) for r in (1, 2)})
        set_aside_stale(folder / SINGLE_OUTAGES, self.study)
        return folder
