"""What a batch found, for one nomination and for all."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from certgas.results.model_check import ModelCheck
from certgas.results.overruns import short
from certgas.results.units import Unit
from certgas.support.outputs import make_way
from certgas.support.paths import StrPath
from certgas.support.rationals import ZERO, rational_text, to_digits
from certgas.support.spreadsheets import Cell, Table, write_csv

STATUSES = ("feasible", "infeasible", "undecided", "error")
_OWN_TABLE = re.compile(rb"\W*nomination\W+status\W+proof\W")
_OWN_BRACKETS = re.compile(rb"\W*nomination\W+status\W+at least\W")
_DIGITS = 5
"""A flow in another unit than kg/s is rounded to so many digits."""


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
        return exit_status(self.decisions)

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
    """A flow is in kg/s. An end is None if it does not exist, or is not proved yet."""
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
    outage: str | None = None
    """The element that is out, or None for the intact network."""
    quantity: str | None = None
    """``factor``, ``offtake``, ``injection`` or ``cut``, or None if the work did not begin."""
    unit: Unit = field(default=Unit(""), repr=False)
    """The input's unit for the ends. It has no name for a factor, or if there is no end."""
    cut_units: Mapping[str, Unit] = field(default_factory=dict, repr=False)
    demands: Mapping[str, Fraction] = field(default_factory=dict, repr=False)
    """For a shortfall, the kg/s that each exit asks for."""

    @property
    def in_unit(self) -> "InUnit":
        """The figures in the input's unit. The ends are rounded outward, and the cuts up."""
        low, high, cuts = self.low, self.high, self.curtailed or {}
        units = {node: self.cut_units.get(node, self.unit) for node in cuts}
        sizes = {unit.size for unit in units.values()}
        if high and sizes - {1}:
            # Rounding up in kg/s must not show more than was nominated.
            cuts = {node: min(q, self.demands.get(node, q)) for node, q in cuts.items()}
            high = min(high, sum(self.demands.values()) or high)
        if len(sizes) > 1:
            # The proofs bound the total mass. Gases are independent, so none needs more than the
            # plan cuts, and what the plan cuts in vain counts most in the lightest.
            total = sum((units[node].of(q) for node, q in cuts.items()), ZERO)
            low = low and self.unit.size * max(
                total - (sum(cuts.values()) - low) / min(sizes), low / max(sizes)
            )
            high = self.unit.size * total
        return InUnit(
            self.unit.name or None,
            low and _in(self.unit, low, math.floor),
            high and _in(self.unit, high, math.ceil),
            {node: _in(units[node], q, math.ceil) for node, q in cuts.items()},
        )

    def in_folder(self, folder: Path) -> "Bracket":
        own = self.nominated_proof and folder / self.nominated_proof.name
        return replace(
            self, proofs=tuple(folder / p.name for p in self.proofs), nominated_proof=own
        )

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        proof, own = self.nominated_proof and str(self.nominated_proof), self.in_unit
        capacity = {"at": self.at, "nominated": self.nominated, "nominated_proof": proof}
        return {
            "nomination": self.nomination,
            "status": self.status,
            **self._figures(self.low, self.high, self.curtailed or {}),
            **(capacity if self.curtailed is None else {"outage": self.outage}),
            "quantity": self.quantity,
            "in_unit": {"unit": own.unit, **self._figures(own.low, own.high, own.curtailed)},
            "proofs": list(map(str, self.proofs)),
            "reason": self.reason,
            "plan_exact": self.plan_exact,
            "resumed": self.resumed,
            "seconds": round(self.seconds, 3),
        }

    def _figures(
        self, low: Fraction | None, high: Fraction | None, cuts: Mapping[str, Fraction]
    ) -> dict[str, Any]:
        texts = {node: rational_text(cut) for node, cut in cuts.items()}
        return {
            "low": None if low is None else rational_text(low),
            "high": None if high is None else rational_text(high),
            **({} if self.curtailed is None else {"curtailed": texts}),
        }


class InUnit(NamedTuple):
    unit: str | None
    low: Fraction | None
    high: Fraction | None
    curtailed: Mapping[str, Fraction]


def _in(unit: Unit, flow: Fraction, rounding: Callable[[Fraction], int]) -> Fraction:
    return flow if unit.size == 1 else to_digits(unit.of(flow), _DIGITS, rounding)


@dataclass(frozen=True)
class Brackets:
    """The result of `capacity` or `shortfall`: one for each nomination and outage, in order."""

    brackets: tuple[Bracket, ...]
    proofs: Path
    interrupted: bool
    """Whether Ctrl-C or SIGTERM came."""

    @property
    def exit_status(self) -> int:
        return exit_status(self.brackets)

    def write_csv(self, path: StrPath) -> None:
        """Write a row for each bracket, in the input's units. No text becomes a formula."""
        table = Table(["nomination", "status", "at least", "at most", "unit", "reason"])
        for each in self.brackets:
            own = each.in_unit
            ends = (None if end is None else float(end) for end in (own.low, own.high))
            cells = each.nomination, each.status, *ends, own.unit, each.reason
            row: dict[str, Cell] = dict(zip(table.columns, cells, strict=False))
            row |= {} if each.outage is None else {"outage": each.outage}
            for node, cut in own.curtailed.items():
                row[f"cut at {node} [{each.cut_units.get(node, each.unit).name}]"] = float(cut)
            table.append(row)
        further = {name for row in table for name in row}.difference(table.columns)
        table.columns += sorted(further, key=lambda name: (name != "outage", name))
        make_way(Path(path), _OWN_BRACKETS)
        write_csv(Path(path), table)


@dataclass(frozen=True)
class Overrun:
    """The answer for one project. Its figures rest on checked proofs, and are not discounted."""

    id: str
    status: str
    """``settled``, also within the gap that was asked for, ``undecided`` or ``error``."""
    reason: str
    price: Fraction
    year: int | None = None
    overrun: Fraction | None = None
    """If the price rises by more than this, `instead` is cheaper. None if no design is known."""
    at_least: Fraction | None = Fraction(0)
    """Up to this rise, no design that drops or postpones it is cheaper. None if there is none."""
    instead: tuple[str, ...] | None = None
    schedule: Mapping[str, int] | None = None
    """In a staged study, the year of each of `instead`."""
    proof: Path | None = None
    """The proof that has the design `instead`, or else that none exists."""
    proofs: tuple[Path, ...] = ()
    """All that the figures rest on, besides that of the cheapest design."""
    model_check: ModelCheck | None = field(default=None, repr=False)
    seconds: float = 0.0
    resumed: bool = False
    bad_input: bool = False
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def share(self) -> Fraction | None:
        """The overrun as a share of the price, unless the project is free."""
        return None if self.overrun is None or not self.price else self.overrun / self.price

    def in_folder(self, folder: Path) -> "Overrun":
        proofs = tuple(folder / each.name for each in self.proofs)
        # Without proofs of its own, it names that of the cheapest design, which did not travel.
        proof = folder / self.proof.name if self.proof and proofs else self.proof
        return replace(self, proof=proof, proofs=proofs)

    def to_json(self) -> dict[str, Any]:
        """What ``certgas sensitivity --json`` prints."""
        low, high = self.at_least, self.overrun
        return {
            "id": self.id,
            "status": self.status,
            "overrun": None if high is None else rational_text(short(high, upward=True)),
            "at_least": None if low is None else rational_text(short(low, upward=False)),
            "share": None if self.share is None else float(self.share),
            "price": rational_text(self.price),
            "instead": None if self.instead is None else list(self.instead),
            **({} if self.year is None else {"year": self.year, "schedule": self.schedule}),
            "proof": self.proof and str(self.proof),
            "proofs": list(map(str, self.proofs)),
            "reason": self.reason,
            "model_check": self.model_check and self.model_check.to_json(),
            "resumed": self.resumed,
            "seconds": round(self.seconds, 3),
        }


class _Answer(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def bad_input(self) -> bool: ...


def exit_status(answers: Sequence[_Answer]) -> int:
    if errors := [answer for answer in answers if answer.status == "error"]:
        return 2 if all(answer.bad_input for answer in errors) else 1
    return 3 if any(answer.status == "undecided" for answer in answers) else 0
