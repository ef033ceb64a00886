"""Checks the proofs of one study, and compares each with the input files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from certgas.auditing import InputFiles, Match, verdict_lines
from certgas.auditing.claims import FiledProof
from certgas.auditing.filing import Filing
from certgas.bags.contents import INPUTS, TABLE_FILES
from certgas.proof.reading import Verdict
from certgas.results.tables import Tables, add_tables, read_tables
from certgas.support.spreadsheets import Table, csv_bytes
from certgas.support.wording import plain


class CheckedProof(NamedTuple):
    verdict: Verdict
    match: Match | None
    """How the proof compares with the inputs, or None if the checker rejects it."""

    def to_json(self) -> dict[str, Any]:
        return self.verdict.to_json() | {"against": self.match and self.match.to_json()}


@dataclass
class CheckedProofs:
    """The proofs that have been checked so far, keyed by their paths in the bag."""

    several: bool
    by_name: dict[str, CheckedProof] = field(default_factory=dict)
    left_out: dict[str, None] = field(default_factory=dict)
    """The names of files that lay unread among the original inputs and are not in the bag."""
    _filed: list[FiledProof] = field(default_factory=list)
    _tables: Tables = field(default_factory=dict)

    def check(
        self, name: str, proof: Path, *filed: InputFiles, exact: bool = False
    ) -> CheckedProof:
        """Check a proof against each set of inputs. Keep a failed match, or else the first."""
        verdict, stated, tables = read_tables(proof, exact)
        matches = [each.compare(stated) for each in filed if stated and verdict.verified]
        if matches:
            packed = {PurePosixPath(place).name for place in matches[-1].unread}
            self.left_out |= dict.fromkeys(
                p for p in matches[0].unread if PurePosixPath(p).name not in packed
            )
        source = {"proof": PurePosixPath(name).name} if self.several else {}
        add_tables(self._tables, tables, **source)
        match = min(matches, key=lambda each: each.matches, default=None)
        self.by_name[name] = CheckedProof(verdict, match)
        if stated and verdict.verified:
            self._filed.append(FiledProof.of(len(self.by_name), stated, match))
        return self.by_name[name]

    def filing(self) -> Filing:
        return Filing(self._filed)

    def table_files(self, without: Collection[str] = ()) -> dict[str, bytes]:
        """The content of each table's file, `without` these columns."""
        files = {}
        for name, table in self._tables.items():
            kept = [column for column in table.columns if column not in without]
            rows = ([row.get(column) for column in kept] for row in table)
            files[TABLE_FILES[name]] = csv_bytes(Table(kept, rows))
        return files


def bag_inputs(bag: Path, options: Mapping[str, Any]) -> InputFiles:
    """Open the inputs in a bag. Only they count, so `candidates` can only name one of them."""
    folder, name = bag / INPUTS, Path(options.get("candidates") or "").name
    table = next((path for path in sorted(folder.rglob("*")) if path.name == name), None)
    return InputFiles(sorted(folder.iterdir()), {**options, "candidates": table})


def representative(claims: Sequence[CheckedProof]) -> CheckedProof:
    """Return the proof that fails, or else the first."""
    return min(claims, key=lambda claim: claim.verdict.verified)


def verified_lines(
    name: object, claims: Sequence[CheckedProof], filing: Filing, *signed: str
) -> list[str]:
    """The verdict on a whole filing. `signed` says who signed it, if it is a bag."""
    lines, what = _claim_lines(claims), f"{len(claims):,} proofs"
    if len(claims) == 1:
        what = claims[0].verdict.answer
        scope = [line.strip() for line in lines[1:] if line.startswith("  Scope: ")]
        lines = [*scope, *filing.lines(), *(line.strip() for line in lines[1 + len(scope) :])]
    else:
        lines = [*filing.lines(), *lines]
    first = ", ".join([f"{name}: VERIFIED", what, *signed, *filing.caveats])
    return [plain(first), *(f"  {line}" for line in lines)]


def _claim_lines(claims: Sequence[CheckedProof]) -> list[str]:
    """Describe each verdict in full, but print the lines that all share once, at the end."""
    said = [verdict_lines(*claim) for claim in claims]
    if len(said) == 1:
        return said[0]
    common = set.intersection(*map(set, said))
    # What a proof is about and what it proves belong to it, however many agree.
    specific = "  Scope", "  Proved", "  The plan", "  The proof"
    shared = [line for line in said[0] if line in common and not line.startswith(specific)]
    lines = [line for own in said for line in own if line not in shared]
    return [*lines, "All of these proofs:", *shared]
