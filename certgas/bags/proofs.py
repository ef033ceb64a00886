"""The proofs of one study, each checked and held against the inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from certgas.auditing import Filed, Match, notes_on, verdict_lines
from certgas.bags.contents import INPUTS, TABLE_FILES
from certgas.proof.reading import Verdict
from certgas.results.tables import Tables, add_tables, read_tables
from certgas.support.spreadsheets import csv_bytes
from certgas.support.wording import plain


class CheckedProof(NamedTuple):
    verdict: Verdict
    match: Match | None
    """None if the proof does not hold by itself."""

    def to_json(self) -> dict[str, Any]:
        return self.verdict.to_json() | {"against": self.match and self.match.to_json()}


@dataclass
class CheckedProofs:
    """`name` is always a proof's place in the bag."""

    several: bool
    by_name: dict[str, CheckedProof] = field(default_factory=dict)
    left_out: dict[str, None] = field(default_factory=dict)
    """What the first of `filed` has unread, and the last does not have at all."""
    _tables: Tables = field(default_factory=dict)

    def check(self, name: str, proof: Path, *filed: Filed, exact: bool = False) -> CheckedProof:
        """The proof must match each of `filed`. The claim has the failed match, or the first."""
        verdict, stated, tables = read_tables(proof, exact)
        matches = [each.hold(stated) for each in filed if stated and verdict.verified]
        if matches:
            packed = {PurePosixPath(place).name for place in matches[-1].unread}
            self.left_out |= dict.fromkeys(
                p for p in matches[0].unread if PurePosixPath(p).name not in packed
            )
        add_tables(
            self._tables, tables, **({"proof": PurePosixPath(name).name} if self.several else {})
        )
        self.by_name[name] = CheckedProof(
            verdict, min(matches, key=lambda m: m.matches, default=None)
        )
        return self.by_name[name]

    def table_files(self) -> dict[str, bytes]:
        return {TABLE_FILES[name]: csv_bytes(table) for name, table in self._tables.items()}


def bag_inputs(bag: Path, options: Mapping[str, Any]) -> Filed:
    """The inputs in a bag. Only they count, so `candidates` can only point to one of them."""
    folder, name = bag / INPUTS, Path(options.get("candidates") or "").name
    table = next((path for path in sorted(folder.rglob("*")) if path.name == name), None)
    return Filed(sorted(folder.iterdir()), {**options, "candidates": table})


def representative(claims: Sequence[CheckedProof]) -> CheckedProof:
    """The one that fails, or else the first."""
    return min(claims, key=lambda claim: claim.verdict.verified)


def claim_lines(claims: Sequence[CheckedProof]) -> list[str]:
    """Each verdict in full, but what all of them say alike stands once, at the end."""
    said = [verdict_lines(*claim) for claim in claims]
    if len(said) == 1:
        return said[0]
    common = set.intersection(*map(set, said))
    # What a proof is about and what it proves belong to it, however many agree.
    shared = [
        s
        for s in said[0]
        if s in common and not s.startswith(("  Scope", "  Proved", "  The plan", "  The proof"))
    ]
    lines = [line for own in said for line in own if line not in shared]
    notes = (plain(f"NOTE: {note}") for note in notes_on(claims))
    return [*notes, *lines, "All of these proofs:", *shared]
