"""The nominations and outages that one design carries."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property

from certgas.auditing.claims.base import MOST_NAMED, Fault, FiledProof, Finding, JointClaim
from certgas.results.naming import shown
from certgas.study.questions.outages import case_name
from certgas.support.wording import counted, listing, series

Case = tuple[str | None, str]
"""The element that is out, if any, and the nomination."""

_MOST_CASES = 6
_BY_WEIGHT = ("open", "approximate", "carried", "fails")


class Cases(JointClaim):
    """The proofs of `validate`. Whoever files them could keep back the cases that fail."""

    varied = ("nomination", "outage")

    @staticmethod
    def takes(proof: FiledProof) -> bool:
        return proof.options.nomination is not None and not (proof.amount or proof.is_design)

    @cached_property
    def cases(self) -> dict[Case, FiledProof]:
        """The proof that says most about each case, with the intact network first."""
        found: dict[Case, list[FiledProof]] = defaultdict(list)
        for proof in sorted(self.proofs, key=lambda each: each.options.outage is not None):
            found[_case(proof)].append(proof)
        return {
            case: max(proofs, key=lambda each: _BY_WEIGHT.index(each.outcome))
            for case, proofs in found.items()
        }

    def finding(self) -> Finding | None:
        if len(self.cases) < 2:
            return None
        failing, unsettled = self._with("fails"), self._with("open", "approximate")
        carried = f"{len(self._with('carried')):,} of {len(self.cases):,}"
        text = f"{self.network}: {carried} cases carried."
        outages = {outage for outage, _ in self.cases if outage is not None}
        if len(failing) > _MOST_CASES and outages:
            survived = sorted(outage for outage in outages if self._survives(outage))
            intact = [case for case in failing if case[0] is None]
            text += f" Even intact it fails under {_named(intact)}." * bool(intact)
            text += self._survival(len(outages), survived)
        elif failing:
            text += f" It fails under {_named(failing)}."
        text += f" Not settled: {_named(unsettled)}." * bool(unsettled)
        text += " An approximate plan settles nothing." * bool(self._with("approximate"))
        if failing:
            return Finding(f"Fails in {counted(len(failing), 'case')}", "refuted", text)
        if unsettled:
            return Finding("Not settled", "open", text)
        if self.proofs[0].match and not any(self.gaps()):
            return Finding("Carried in all", "settled", text)
        return Finding("Carried in those filed", "open", text)

    def gaps(self) -> Iterator[str]:
        settled = self._with("carried", "fails")
        outages = dict.fromkeys([None, *(outage for outage, _ in self.cases)])
        for outage in outages:
            yield from self.lacking("", (name for out, name in settled if out == outage), outage)
        if missing := could_fail(self.proofs, outages):
            yield f"{self.with_built}, no proof is about the outage of {missing}."

    def faults(self) -> Iterator[Fault]:
        for proof in self.proofs:
            if (
                proof.outcome == "carried"
                and (other := self.cases[_case(proof)]).outcome == "fails"
            ):
                yield Fault(proof, f"it contradicts proof {other.number}, so their inputs differ")

    def _with(self, *outcomes: str) -> list[Case]:
        return [case for case, proof in self.cases.items() if proof.outcome in outcomes]

    def _survival(self, outages: int, survived: list[str]) -> str:
        """Count under each nomination, as the columns of the table of cases do."""
        counts = Counter({name: 0 for _, name in self.cases})
        counts.update(name for outage, name in self._with("carried") if outage is not None)
        each = [f"{count:,} under {shown(name)}" for name, count in counts.items()]
        if len(each) > _MOST_CASES:
            least, most = min(counts.values()), max(counts.values())
            each = [f"between {least:,} and {most:,}, depending on the nomination"]
        text = f" Of {counted(outages, 'outage')}, it survives {series(each)}."
        if survived:
            names = series(map(shown, survived), _MOST_CASES)
            return f"{text} Under every nomination it survives that of {names}."
        is_news = len(counts) > 1 and all(counts.values())
        return text + " It is not proved to survive any one of them under all." * is_news

    def _survives(self, outage: str) -> bool:
        return not self.lacking("", (n for out, n in self._with("carried") if out == outage), None)


class Survival(JointClaim):
    """One proof of a design that is built to survive outages."""

    @staticmethod
    def takes(proof: FiledProof) -> bool:
        return bool(proof.options.outages) and proof.verdict.cost is not None

    @classmethod
    def key(cls, proof: FiledProof) -> Hashable:
        return proof

    @property
    def cases(self) -> dict[Case, FiledProof]:
        (proof,), outages = self.proofs, self.options.outages
        held = set(proof.nominations)
        intact = sorted(name for name in held if case_name(name, outages[0]) in held)
        every = ((outage, name) for outage in (None, *outages) for name in intact)
        return {(outage, name): proof for outage, name in every if case_name(name, outage) in held}

    def gaps(self) -> Iterator[str]:
        if missing := could_fail(self.proofs, self.options.outages):
            number = self.proofs[0].number
            yield f"Proof {number} does not show that its design survives the outage of {missing}."


def _case(proof: FiledProof) -> Case:
    return proof.options.outage, str(proof.options.nomination)


def _named(cases: Iterable[Case]) -> str:
    return series((shown(case_name(name, outage)) for outage, name in cases), _MOST_CASES)


def could_fail(proofs: Iterable[FiledProof], covered: Iterable[str | None]) -> str:
    every = {name for each in proofs if each.match for name in each.match.outages}
    return listing(sorted(every.difference(covered)), MOST_NAMED)
