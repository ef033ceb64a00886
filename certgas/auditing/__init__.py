"""Comparing a proof with input files, to show that it is about their network."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from certgas.auditing.match import Match, verdict_lines
from certgas.auditing.options import demanded
from certgas.proof.reading import Gathering, Verdict, read_proof

if TYPE_CHECKING:
    from certgas.auditing.matching import Comparison
    from certgas.proof.stated import Stated

__all__ = ["InputFiles", "Match", "verdict_lines"]


class InputFiles:
    """The inputs that proofs are compared with. They are read once, when first needed.

    `options` are the readers' options that the auditor gives. Raises InputError if they are bad.
    """

    def __init__(self, inputs: Sequence[Path], options: Mapping[str, Any]) -> None:
        self._demands = demanded(options, inputs)
        self._table = Path(options["candidates"]) if options.get("candidates") else None
        self.inputs = list(dict.fromkeys([*inputs, *filter(None, [self._table])]))

    def check(
        self, proof: Path, expect: str | None = None, exact: bool = False
    ) -> tuple[Verdict, Match | None]:
        """The verdict, and how a sound proof compares with the inputs, if there are any."""
        if not self.inputs:
            return read_proof(proof, expect, exact=exact)[0], None
        from certgas.proof.stated import Part, Stated

        further: list[Part] = []
        keep = Gathering(Part.of, further.append)
        verdict, header = read_proof(proof, expect, exact=exact, further=keep)
        if header is None:
            return verdict, None
        return verdict, self.compare(Stated.of(verdict, header, further))

    def compare(self, stated: "Stated") -> Match:
        """Compare a verified proof with the inputs, and reject it if it is about anything else.

        Raises InputError if they cannot be read.
        """
        match = self._comparison.of(stated)
        if not match.matches:
            verdict = stated.verdict
            verdict.exit_status, verdict.line, verdict.reason = 1, 1, match.reason
        return match

    @cached_property
    def _comparison(self) -> "Comparison":
        # The readers and SymPy take longer to import than most proofs take to check.
        from certgas.auditing.matching import Comparison

        return Comparison(self.inputs, self._table, self._demands)
