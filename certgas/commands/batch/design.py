"""`--build-from`: the design of a checked proof, as the `build` and `schedule` of a question."""

from dataclasses import dataclass, replace
from pathlib import Path

from certgas.model.instance import Candidate, Instance
from certgas.network.components import Scenario
from certgas.options.question import Question
from certgas.proof.reading import read_proof
from certgas.study.questions.designs import candidates_of
from certgas.study.questions.transformation import Transformation, model_of
from certgas.support.errors import InputError, warn
from certgas.support.wording import listing, quoted

_ADVICE = "Give --build-from a proof of `solve`"


@dataclass(frozen=True)
class ProvedDesign(Transformation):
    proof: Path
    offered: frozenset[str]
    built: tuple[Candidate, ...]

    @classmethod
    def read(cls, proof: Path) -> "ProvedDesign":
        if proof.is_dir():
            raise InputError(f"{proof}: it is a folder. {_ADVICE}, such as its cheapest.jsonl.gz.")
        verdict, header = read_proof(proof)
        if header is None:
            line = f"line {verdict.line}: " if verdict.line else ""
            raise InputError(f"{proof}: it is not verified ({line}{verdict.reason}). {_ADVICE}.")
        instance, on = header.instance, header.switched_on
        if instance.options.build is not None:
            raise InputError(f"{proof}: it tests a given network, and has no design. {_ADVICE}.")
        if header.plan is None:
            raise InputError(
                f"{proof}: it has no design, as its claim is {quoted(verdict.claim)} and it holds "
                f"no plan. {_ADVICE} that found one."
            )
        built = tuple(each for each in instance.candidates if each.id in on)
        return cls(proof, frozenset(candidates_of(instance)), built)

    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        """Only names and years are taken, so the study may have been edited since."""
        known, names = candidates_of(model_of(case)), sorted({c.project for c in self.built})
        advice = "Give the inputs that it was made from, with their --candidates."
        if missing := [name for name in names if name not in known]:
            raise InputError(
                f"{self.proof}: it is about other candidates. Its design builds "
                f"{listing(map(quoted, missing))}, which these inputs do not offer. {advice}"
            )
        if self.offered and known and self.offered.isdisjoint(known):
            raise InputError(
                f"{self.proof}: it is about other candidates, such as "
                f"{quoted(min(self.offered))}. {advice}"
            )
        schedule = sorted((c.project, c.year) for c in self.built if c.year is not None)
        if schedule and not _has_years(case):
            warn(
                f"{self.proof}: its design is staged, but the nominations have no years, so each "
                "gets all of it. To keep the stages, add the `years` table."
            )
            schedule = []
        return replace(question, build=tuple(names), schedule=tuple(schedule))


def _has_years(case: Scenario | Instance) -> bool:
    if isinstance(case, Instance):
        return any(each.year is not None for each in case.candidates)
    return case[1].year is not None
