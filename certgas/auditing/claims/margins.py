"""The capacity or the shortfall of one design, under each nomination."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from certgas.auditing.claims.base import Fault, FiledProof, Finding, JointClaim
from certgas.auditing.claims.cases import could_fail
from certgas.options.question import AMOUNTS
from certgas.results.naming import shown
from certgas.results.spare import Spare
from certgas.results.units import Unit
from certgas.study.questions.outages import case_name
from certgas.support.rationals import ONE, ZERO, rational_text
from certgas.support.wording import quoted, series

_ONE_VALUE = ("factor", "offtake", "injection")
_WORDS = {
    "factor": ("Capacity", "largest factor", "a factor on "),
    "offtake": ("Capacity", "largest offtake", "an offtake under "),
    "injection": ("Capacity", "largest injection", "an injection under "),
    "cut": ("Shortfall", "least cut", "a cut of "),
}


def _value(proof: FiledProof) -> Fraction:
    return proof.options.value or ZERO


@dataclass(frozen=True)
class Margin:
    """The bracket of one nomination. An exact plan gives one end, and a refuted range the other."""

    outage: str | None
    nomination: str
    proofs: Sequence[FiledProof]

    @property
    def name(self) -> str:
        return shown(case_name(self.nomination, self.outage))

    @property
    def is_cut(self) -> bool:
        return self.proofs[0].amount == "cut"

    @cached_property
    def planned(self) -> FiledProof | None:
        plans = (each for each in self.proofs if each.outcome == "carried")
        return (min if self.is_cut else max)(plans, key=_value, default=None)

    @cached_property
    def refuted(self) -> FiledProof | None:
        ranges = (e for e in self.proofs if e.outcome == "fails" and e.amount not in _ONE_VALUE)
        return (max if self.is_cut else min)(ranges, key=_value, default=None)

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        planned, refuted = (_value(end) if end else None for end in (self.planned, self.refuted))
        return (refuted, planned) if self.is_cut else (planned, refuted)

    @property
    def spare(self) -> Spare | None:
        """That of the largest value that is carried."""
        return self.planned.spare if self.planned else None

    def at(self, outcome: str) -> list[Fraction]:
        """The single values with this outcome. Less flow need not be easier to carry."""
        single = (each for each in self.proofs if each.amount in _ONE_VALUE)
        return sorted({_value(each) for each in single if each.outcome == outcome})

    @property
    def failing(self) -> list[Fraction]:
        """The values that fail though a larger one may be carried."""
        _, high = self.ends
        return [value for value in self.at("fails") if high is None or value < high]

    @property
    def settles_the_nomination(self) -> bool:
        _, high = self.ends
        return ONE in (*self.at("carried"), *self.at("fails")) or (high is not None and high <= ONE)

    def is_worse(self, other: "Margin") -> bool:
        """Whether the range that is refuted here holds the value that is carried there."""
        if self.refuted is None or other.planned is None:
            return False
        refuted, planned = _value(self.refuted), _value(other.planned)
        return refuted >= planned if self.is_cut else refuted <= planned

    def figure(self, unit: Unit) -> str | None:
        """The bracket, rounded outward, or None if no value is feasible."""
        low, high = self.ends
        if high is None:
            return "not settled" if low is None else f"at least {unit.down(low)}"
        if low is not None:
            return f"{unit.down(low)} to {unit.up(high)}"
        return f"at most {unit.up(high)}" if high else "0" if self.is_cut else None


class Margins(JointClaim):
    varied = ("nomination", "outage", *AMOUNTS)

    @staticmethod
    def takes(proof: FiledProof) -> bool:
        return bool(proof.amount) and proof.options.nomination is not None and not proof.is_design

    @classmethod
    def key(cls, proof: FiledProof) -> Hashable:
        return super().key(proof), proof.options.quantity

    @property
    def kind(self) -> str:
        """It is ``factor``, ``offtake``, ``injection`` or ``cut``."""
        return str(self.options.quantity)

    @cached_property
    def unit(self) -> Unit:
        """That of the first nomination, unless another has one that only looks the same."""
        first = self.proofs[0].flow
        clash = any(e.flow.name == first.name and e.flow.size != first.size for e in self.proofs)
        return Unit("kg/s") if clash else first

    @property
    def answer(self) -> str:
        return _WORDS[self.kind][0]

    @property
    def at(self) -> str:
        return "" if self.options.at is None else f" at {shown(self.options.at)}"

    @property
    def title(self) -> str:
        is_firm = self.options.at is not None and self.proofs[0].is_firm
        return ("firm capacity" if is_firm else _WORDS[self.kind][1]) + self.at

    @cached_property
    def margins(self) -> list[Margin]:
        found: dict[tuple[str | None, str], list[FiledProof]] = defaultdict(list)
        for proof in sorted(self.proofs, key=lambda each: each.options.outage or ""):
            found[proof.options.outage, str(proof.options.nomination)].append(proof)
        return [Margin(*case, proofs) for case, proofs in found.items()]

    @property
    def has_outages(self) -> bool:
        return any(each.outage is not None for each in self.margins)

    def finding(self) -> Finding:
        margins = self.margins
        # The worst nomination has the least spare capacity, or needs the largest cut.
        worst = (max if self.kind == "cut" else min)(margins, key=lambda each: each.ends[0] or 0)
        name, figure = worst.name, worst.figure(self.unit)
        text = f"under {name}, no {self.kind}{self.at} is feasible"
        if figure is not None:
            amount = figure if worst.ends == (None, None) else self.unit.amount(figure)
            text = f"the {self.title} under {name} is {amount}"
        text = f"{self.network}: {text}."
        if margins[1:] and all(worst.is_worse(each) for each in margins if each != worst):
            noun = "cases" if self.has_outages else "nominations"
            text += f" That is the worst of the {len(margins):,} {noun} here."
        if not (failing := [each for each in margins if each.failing]):
            return Finding(self.answer, "plain", text + self._least_spare(worst))
        but = (f" Under {each.name}, {self.failures(each)}." for each in failing)
        return Finding(f"{self.answer}; some values fail", "refuted", text + "".join(but))

    def _least_spare(self, worst: Margin) -> str:
        """At a node, the nomination with the least capacity need not have the least to spare."""
        spares = [(each, each.spare) for each in self.margins if each.spare]
        if not spares or not worst.spare:
            return ""
        least, spare = min(spares, key=lambda pair: (pair[1].size, pair[0] != worst))
        return f" {'It' if least == worst else f'Under {least.name}, it'} {spare.predicate()}."

    def failures(self, margin: Margin) -> str:
        if self.kind == "factor" and margin.failing == [ONE]:
            return "the nomination itself, factor 1, fails"
        say = rational_text if self.kind == "factor" else self.unit.about
        return f"it fails at the {self.kind} {series(map(say, margin.failing))}"

    def gaps(self) -> Iterator[str]:
        settled = [each for each in self.margins if each.planned or each.refuted]
        what = _WORDS[self.kind][2].replace(" under", f"{self.at} under")
        outages = dict.fromkeys([None, *(each.outage for each in self.margins)])
        for out in outages:
            yield from self.lacking(what, (e.nomination for e in settled if e.outage == out), out)
        if missing := could_fail(self.proofs, outages):
            yield f"{self.with_built}, no {self.answer.lower()} is about the outage of {missing}."
        for margin in self.margins:
            if self.kind == "factor" and margin.planned and not margin.settles_the_nomination:
                yield (
                    f"{self.with_built}, the capacity says nothing of {quoted(margin.nomination)} "
                    "itself, at factor 1. A smaller flow than the largest may fail."
                )

    def faults(self) -> Iterator[Fault]:
        for margin in self.margins:
            if margin.planned and margin.refuted and margin.is_worse(margin):
                reason = f"it contradicts proof {margin.refuted.number}, so their inputs differ"
                yield Fault(margin.planned, reason)
