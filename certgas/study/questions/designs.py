"""The cheapest design with some candidates, without others, with some later, or unlike others."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from certgas.model.instance import Instance
from certgas.network.components import Network, Scenario
from certgas.network.projects import candidate_name, conflict, prerequisites, with_cause
from certgas.options.option import flag, split_names
from certgas.options.question import Question
from certgas.study.build_switches import counting_row
from certgas.study.questions.transformation import Transformation, model_of, with_valves
from certgas.support.errors import InputError
from certgas.support.wording import listing, quoted, suggestion


class Require(Transformation):
    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        model = model_of(case)
        require, exclude = (chosen(model, question, field) for field in ("require", "exclude"))
        for name in sorted({*require} & {*exclude}):
            raise InputError(f"--require and --exclude both name {quoted(name)}. Drop one.")
        if isinstance(model, Network):
            elements, ids = model.elements, element_ids(model, require)
            if reason := conflict(elements, ids):
                raise InputError(f"--require cannot be met, because {reason}. Choose one of them.")
            causes = prerequisites(elements, ids)
            for name in (name for name in element_ids(model, exclude) if name in causes):
                culprit = with_cause(elements, name, causes)
                raise InputError(f"--exclude names {culprit}, against --require. Drop one.")
        return replace(question, require=require)

    def constrained(self, question: Question, instance: Instance) -> Instance:
        instance = with_valves(instance, question.require)
        rows = (counting_row([], _switches(instance, [name]), -1) for name in question.require)
        return replace(instance, logic=(*instance.logic, *rows))


class Exclude(Transformation):
    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        return replace(question, exclude=chosen(model_of(case), question, "exclude"))

    def constrained(self, question: Question, instance: Instance) -> Instance:
        rows = (counting_row(_switches(instance, [name]), [], 0) for name in question.exclude)
        return replace(instance, logic=(*instance.logic, *rows))


class NotBefore(Transformation):
    def constrained(self, question: Question, instance: Instance) -> Instance:
        rows = []
        for name, year in question.not_before:
            own = {*_switches(instance, [name])}
            years = {each.switch: each.year for each in instance.candidates if each.switch in own}
            if None in years.values():
                raise InputError(f"The question postpones {quoted(name)}, but there are no years.")
            rows.append(counting_row((s for s, then in years.items() if (then or 0) < year), [], 0))
        return replace(instance, logic=(*instance.logic, *rows))


class Unlike(Transformation):
    def constrained(self, question: Question, instance: Instance) -> Instance:
        if not all(0 < len(design) == len(set(design)) for design in question.unlike):
            raise InputError("An earlier design is empty, or names a candidate twice.")
        rows = (counting_row(_switches(instance, d), [], len(d) - 1) for d in question.unlike)
        return replace(instance, logic=(*instance.logic, *rows))


def candidates_of(model: Network | Instance) -> list[str]:
    if isinstance(model, Instance):
        return list(dict.fromkeys(candidate.project for candidate in model.candidates))
    return [candidate_name(e) for e in model.elements.values() if e.cost is not None]


def required(model: Network | Instance, question: Question) -> set[str]:
    """The candidates that the question requires, and those that they are known to require."""
    if isinstance(model, Instance):
        return set(question.require)
    causes = prerequisites(model.elements, element_ids(model, question.require))
    return {candidate_name(model.elements[name]) for name in causes}


def element_ids(network: Network, names: Collection[str]) -> list[str]:
    return [
        e.id for e in network.elements.values() if e.cost is not None and candidate_name(e) in names
    ]


def chosen(model: Network | Instance, question: Question, field: str) -> tuple[str, ...]:
    """The candidates that a field names, in the order in which a proof states them."""
    known = candidates_of(model)
    names = split_names(getattr(question, field) or (), known)
    _require_candidates(names, known, flag(field))
    return tuple(sorted(set(names)))


def _require_candidates(names: Iterable[str], known: Collection[str], naming: str) -> None:
    for name in (name for name in names if name not in known):
        advice = (
            f"{suggestion(name, known)} Choose from {listing(known, most=12)}."
            if known
            else " The network has none; add them with --candidates."
        )
        raise InputError(f"{naming} names {quoted(name)}, which is not a candidate.{advice}")


def _switches(instance: Instance, names: Collection[str]) -> list[int]:
    """The switches that build these candidates, in whichever year."""
    _require_candidates(names, candidates_of(instance), "The question")
    return [each.switch for each in instance.candidates if each.project in names]
