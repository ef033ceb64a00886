"""What a batch found, for one nomination and for all."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from certgas.results.model_check import ModelCheck
from certgas.support.outputs import make_way
from certgas.support.paths import StrPath
from certgas.support.rationals import rational_text
from certgas.support.spreadsheets import Table, write_csv

STATUSES = ("feasible", "infeasible", "undecided", "error")
_OWN_TABLE = re.compile(rb"\W*nomination\W+status\W+proof\W")


@dataclass(frozen=True)
class Decision:
    """The answer for one nomination. A ``feasible`` or ``infeasible`` one has been checked."""

    nomination: str
    status: str
    """``feasible``, ``infeasible``, ``undecided`` or ``error``."""
    reason: str
    """What the proof consists of, or why there is no answer."""
    proof: Path | None = None
    seconds: float = 0.0
    resumed: bool = False
    """Whether the proof is that of an earlier run."""
    bad_input: bool = False
    """Whether an ``error`` is the nomination's fault, and not that of certgas or the machine."""
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    plan_exact: bool | None = None
    """Whether an exact operating point is proved to exist. None if there is no plan."""
    scope: tuple[str, ...] = field(default=(), repr=False)
    outage: str | None = None
    """The element that is out, or None for the intact network."""
    model_check: ModelCheck | None = field(default=None, repr=False)
    counterexample: Mapping[str, Fraction] | None = field(default=None, repr=False)
    """A member of the `any` ranges that fails: kg/s by node, with entries positive."""
    table: Path | None = field(default=None, repr=False)
    """The counterexample as a table of nominations."""

    def in_folder(self, folder: Path) -> "Decision":
        return replace(self, proof=self.proof and folder / self.proof.name)

    def to_json(self) -> dict[str, Any]:
        """What ``certgas validate --json`` prints."""
        flows = {node: float(flow) for node, flow in (self.counterexample or {}).items()}
        failing = {"counterexample": flows, "table": self.table and str(self.table)}
        return {
            "nomination": self.nomination,
            "outage": self.outage,
            "status": self.status,
            "proof": None if self.proof is None else str(self.proof),
            "reason": self.reason,
            "plan_exact": self.plan_exact,
            "model_check": self.model_check and self.model_check.to_json(),
            **(failing if flows else {}),
            "resumed": self.resumed,
            "seconds": round(self.seconds, 3),
        }


@dataclass(frozen=True)
class Validation:
    """The result of `validate`: one decision for each nomination and outage, in their order."""

    decisions: tuple[Decision, ...]
    proofs: Path
    interrupted: bool
    """Whether Ctrl-C or SIGTERM came."""

    @property
    def counts(self) -> Mapping[str, int]:
        """The number of decisions with each status."""
        return {s: sum(decision.status == s for decision in self.decisions) for s in STATUSES}

    @property
    def exit_status(self) -> int:
        return _exit_status(self.decisions)

    def write_csv(self, path: StrPath) -> None:
        """Write the table, in which no text becomes a formula."""
        table = Table(
            ["nomination", "status", "proof", "reason", "seconds", "outage"],
            (
                [d.nomination, d.status, str(d.proof or ""), d.reason, f"{d.seconds:.3f}", d.outage]
                for d in self.decisions
            ),
        )
        if all(decision.outage is None for decision in self.decisions):
            table.columns.remove("outage")
        make_way(Path(path), _OWN_TABLE)
        write_csv(Path(path), table)


@dataclass(frozen=True)
class Bracket:
    """The answer of `capacity` or `shortfall` for one nomination. Each end has been checked."""

    nomination: str
    status: str
    """``settled``, ``undecided`` if the bracket is wider than 0.5 %, or ``error``."""
    reason: str
    low: Fraction | None = None
    high: Fraction | None = None
    """An end is None if it does not exist, or is not proved yet."""
    proofs: tuple[Path, ...] = ()
    """The proofs of the ends, with that of `low` first."""
    at: str | None = None
    curtailed: Mapping[str, Fraction] | None = None
    """For a shortfall, the kg/s that the plan for `high` cuts at each node."""
    seconds: float = 0.0
    resumed: bool = False
    """Whether the proofs of an earlier run settled it."""
    bad_input: bool = False
    plan_exact: bool | None = None
    scope: tuple[str, ...] = field(default=(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    nominated: str | None = None
    """For a capacity, the status of the nominated value itself, as `validate` would give it."""
    nominated_proof: Path | None = None
    """The proof of that, unless it follows from an end."""
    is_firm: bool = False
    """Whether the nomination has `any` ranges, so that `low` is proved for every member."""

    def in_folder(self, folder: Path) -> "Bracket":
        own = self.nominated_proof and folder / self.nominated_proof.name
        return replace(
            self, proofs=tuple(folder / p.name for p in self.proofs), nominated_proof=own
        )

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        cuts = {node: rational_text(cut) for node, cut in (self.curtailed or {}).items()}
        proof = self.nominated_proof and str(self.nominated_proof)
        capacity = {"at": self.at, "nominated": self.nominated, "nominated_proof": proof}
        return {
            "nomination": self.nomination,
            "status": self.status,
            "low": None if self.low is None else rational_text(self.low),
            "high": None if self.high is None else rational_text(self.high),
            **(capacity if self.curtailed is None else {"curtailed": cuts}),
            "proofs": list(map(str, self.proofs)),
            "reason": self.reason,
            "plan_exact": self.plan_exact,
            "resumed": self.resumed,
            "seconds": round(self.seconds, 3),
        }


@dataclass(frozen=True)
class Brackets:
    """The result of `capacity` or `shortfall`: one for each nomination, in the input's order."""

    brackets: tuple[Bracket, ...]
    proofs: Path
    interrupted: bool
    """Whether Ctrl-C or SIGTERM came."""

    @property
    def exit_status(self) -> int:
        return _exit_status(self.brackets)


def _exit_status(answers: Sequence[Decision | Bracket]) -> int:
    if errors := [answer for answer in answers if answer.status == "error"]:
        return 2 if all(answer.bad_input for answer in errors) else 1
    return 3 if any(answer.status == "undecided" for answer in answers) else 0
