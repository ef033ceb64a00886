"""What `solve` found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from certgas.model.instance import Instance
from certgas.options.members import Member
from certgas.proof.reading import Verdict
from certgas.results.model_check import ModelCheck
from certgas.support.rationals import ZERO, rational_text

if TYPE_CHECKING:
    from certgas.commands.batch.results import Decision


@dataclass(frozen=True)
class Solution:
    """The result of `solve`.

    With the certified engine every figure is the checker's. With SCIP, `status`, `cost`,
    `lower_bound`, `built` and `nodes` are SCIP's and unproved, and `proved` is ``prunes``.
    """

    status: str
    """``optimal``, ``infeasible``, or ``bounded`` within the gap, after a stop or with `doubts`."""
    cost: Fraction | None
    lower_bound: Fraction | None
    built: tuple[str, ...]
    """The candidates in the best design, also those that cost nothing."""
    nodes: int
    proof: Path
    interrupted: bool
    """Whether Ctrl-C or SIGTERM came. A loop over many cases should then end."""
    seconds: Mapping[str, float]
    counts: Mapping[str, int] = field(repr=False)
    """The engine's own statistics, whose keys may change."""
    verdict: Verdict = field(repr=False)
    instance: Instance = field(repr=False)
    schedule: Mapping[str, int] | None = None
    """In a staged study, the year in which each of `built` is built."""
    doubts: tuple[str, ...] = ()
    """One sentence for each cheaper design that works only within rounding names what to widen."""
    model_check: ModelCheck | None = None
    """It covers all plans in the proof, and is None if there is no plan or no data for it."""
    deciding: Mapping[str, Member] = field(default_factory=dict, repr=False, kw_only=True)
    """The members of `any` ranges on which the lower bound or the refutation rests."""
    resumed: bool = False
    """Whether the proof is that of an earlier run."""
    rank: int | None = None
    """Its place among the alternatives, where the cheapest is 1."""
    later: tuple["Solution", ...] = field(default=(), repr=False)
    """The alternatives after the first. The last is ``infeasible`` if there are no more."""
    baseline: "Solution | None" = field(default=None, repr=False)
    """The cheapest design with nothing required or excluded, if that was asked for."""
    survival: "tuple[Decision, ...]" = field(default=(), repr=False)
    """If no design serves all outages, these say whether any serves the intact network, or each."""
    allowed_gap: Fraction = Fraction(0)
    """The gap that was asked for."""
    saved_state: Path | None = None
    """If the search was stopped, the same call goes on from this file."""
    friction_excess: Fraction = Fraction(0)
    """The largest share by which the bound assumes more friction than the least of a pipe."""
    cost_parts: Mapping[str, Fraction] | None = None
    """The ``investment``, ``upkeep`` and ``energy`` that add up to `cost`."""

    @property
    def gap(self) -> Fraction | None:
        """No design is cheaper than the best one by more than this share of its cost."""
        if self.cost is None:
            return None
        return 1 - max(self.lower_bound or ZERO, ZERO) / self.cost if self.cost else ZERO

    @property
    def is_settled(self) -> bool:
        """Whether all is proved that was asked for."""
        if self.status != "bounded":
            return True
        if self.cost is None:
            return False
        # The last digits of a bill for energy stay open, even if they are all of the cost.
        rounding = self.instance.energy_rounding
        return self.cost * (self.gap or 0) <= max(self.cost * self.allowed_gap, rounding)

    @property
    def alternatives(self) -> tuple["Solution", ...]:
        return self, *self.later

    @property
    def unsurvivable(self) -> tuple[str, ...]:
        """The outages that no design survives, even alone."""
        return tuple(d.outage for d in self.survival if d.outage and d.status == "infeasible")

    @property
    def proved(self) -> str:
        """The kind of claim that the checker verified."""
        return str(self.verdict.claim)

    @property
    def plan_exact(self) -> bool | None:
        """Whether an exact operating point is proved to exist. None if the proof has no plan."""
        return self.verdict.plan_exact

    @property
    def exit_status(self) -> int:
        return 0 if all(each.is_settled for each in self.alternatives) else 3

    def to_json(self) -> dict[str, Any]:
        """What ``certgas solve --json`` prints."""
        return {
            **({} if self.rank is None else {"rank": self.rank, "resumed": self.resumed}),
            "status": self.status,
            "proved": self.proved,
            "cost": None if self.cost is None else rational_text(self.cost),
            "cost_parts": self.cost_parts
            and {name: rational_text(part) for name, part in self.cost_parts.items()},
            "lower_bound": None if self.lower_bound is None else rational_text(self.lower_bound),
            "gap": None if self.gap is None else float(self.gap),
            "built": list(self.built),
            **({} if self.schedule is None else {"schedule": dict(self.schedule)}),
            **(self._outages() if self.instance.options.outages else {}),
            **({"members": self._members()} if self.instance.sold else {}),
            "plan_exact": self.plan_exact,
            "model_check": self.model_check and self.model_check.to_json(),
            "doubts": list(self.doubts),
            "scope": list(self.verdict.scope),
            "nodes": self.nodes,
            "closed_by": dict(self.verdict.closed_by),
            "proof": str(self.proof),
            "seconds": {stage: round(seconds, 3) for stage, seconds in self.seconds.items()},
            "instance_sha256": self.verdict.instance_sha256,
            "assumptions": list(self.verdict.assumptions),
            "counts": dict(self.counts),
        }

    def _members(self) -> dict[str, dict[str, float]]:
        return {name: {n: float(q) for n, q in m.flows} for name, m in self.deciding.items()}

    def _outages(self) -> dict[str, Any]:
        survival = [decision.to_json() for decision in self.survival]
        return {"unsurvivable": list(self.unsurvivable), "survival": survival}
