"""From inputs and options to instances: of all nominations at once, or of one at a time."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from certgas.formats.inputs import Case, read_cases
from certgas.model.instance import Instance
from certgas.model.scope import scope
from certgas.network.components import Scenario
from certgas.network.same_network import require_same_network
from certgas.options.keywords import takes_options
from certgas.options.option import flag
from certgas.options.question import DesignKeywords, OutageKeywords, Question
from certgas.options.readers import ReaderKeywords
from certgas.options.refinement import OperatingPoint
from certgas.options.study import StudyOptions
from certgas.study.compiler import compile_instance
from certgas.support.errors import InputError, InputWarning
from certgas.support.pacing import gc_paused
from certgas.support.paths import StrPath
from certgas.support.wording import listing, quoted

if TYPE_CHECKING:
    from certgas.study.questions.transformation import Cases, Transformation


class LoadKeywords(ReaderKeywords, DesignKeywords, OutageKeywords):
    """`load` takes the readers' options, and those of the question for the cheapest design."""


@takes_options
def load(
    *inputs: StrPath, tables: Mapping[str, Any] | None = None, **keywords: Unpack[LoadKeywords]
) -> Instance:
    """Read the inputs into the instance of the cheapest extension that serves all nominations.

    `inputs` are an instance, matgas files, GasLib files or tables; a folder or zip stands for what
    it holds. `candidates` is a table of what may be built. `tables` holds pandas DataFrames by the
    names that their files would have, such as ``nodes`` and ``pipes``. Bad input raises
    `InputError`, and what is odd but readable gives an `InputWarning`.
    """
    options = StudyOptions.parse(keywords)
    study = open_study(inputs, options, keywords.get("candidates"), tables=tables)
    instance = study.compiled()
    refuse_any(instance.sold, "An instance cannot say that every value must work")
    # Reading 1 drops a power limit that the nominated flows cannot reach, but larger ones could.
    if not options.question.chosen() and options.reading.power:
        object.__setattr__(instance, "origin", study)
    return instance


@dataclass(frozen=True)
class Study:
    """A network that has been read once, its nominations, and what is asked about them.

    It holds the contents of its files, so a pickled copy works on a machine that lacks them.
    """

    cases: dict[str, Case]
    options: StudyOptions

    @property
    def names(self) -> list[str]:
        """The names of the nominations, which are those of their files or columns."""
        return list(self.cases)

    def instance(self, nomination: str | None = None, **question: Any) -> Instance:
        """Compile the instance, and add the scope with which its proof will open."""
        instance = self.compiled(nomination, **question)
        scoped = instance.with_metadata(scope=scope(instance))
        object.__setattr__(scoped, "compile_at", instance.compile_at)
        if instance.compile_with:
            object.__setattr__(scoped, "compile_with", instance.compile_with)
        return scoped

    def _refined(
        self, nomination: str | None, question: dict[str, Any], points: tuple[OperatingPoint, ...]
    ) -> Instance:
        return self._again(nomination, question, refined=points)

    def _again(self, nomination: str | None, question: dict[str, Any], **changes: Any) -> Instance:
        # The first compilation has given the warnings.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.instance(nomination, **question | changes)

    @gc_paused()
    def compiled(self, nomination: str | None = None, **question: Any) -> Instance:
        """Compile the instance of one nomination, or of all. `question` sets further options.

        Raises InputError if such a nomination is bad.
        """
        options = replace(
            self.options, **question, nomination=nomination or self.options.nomination
        )
        cases, asked = self._posed(nomination, options), _transformations(options).values()
        has_members = any(not isinstance(c, Instance) and c[1].sold for c in cases.values())
        if has_members or options.members:
            from certgas.study.members import with_members

            cases = with_members(options, cases)
        scenarios = {name: case for name, case in cases.items() if not isinstance(case, Instance)}
        if scenarios:
            instance = compile_instance(scenarios, options)
            if options.asks_for_cost and any(each.energy_price for _, each in scenarios.values()):
                from certgas.study.energy import with_energy

                instance = with_energy(instance, scenarios, options)
        elif len(cases) == 1 and isinstance(whole := next(iter(cases.values())), Instance):
            for name in sorted(options.chosen().keys() & {"discount_rate", "horizon"}):
                if getattr(options, name) != getattr(whole.options, name):
                    raise InputError(
                        f"{whole.name}: the costs of an instance are fixed. For {flag(name)}, "
                        "give the files that it was made from."
                    )
            merged = StudyOptions.of(whole.options, options.question)
            instance = whole.with_metadata(options=merged.to_json()) if asked else whole
        else:
            raise InputError(
                f"{listing(cases)}: each instance is a whole problem. Give one at a time."
            )
        for each in asked:
            instance = each.constrained(options, instance)
        if has_members:
            from certgas.study.ceilings import with_room_at_rest

            instance = with_room_at_rest(instance)
        if scenarios and instance.is_refinable:
            object.__setattr__(instance, "compile_at", partial(self._refined, nomination, question))
        if has_members:
            object.__setattr__(instance, "compile_with", partial(self._again, nomination, question))
        return instance

    def case(self, nomination: str) -> Scenario | Instance:
        """One nomination as the question poses it, before it is compiled."""
        return self._posed(nomination, self.options)[nomination]

    def _posed(self, nomination: str | None, question: Question) -> "Cases":
        if nomination is not None and nomination not in self.cases:
            raise InputError(
                f"There is no nomination {quoted(nomination)}. Choose from {listing(self.cases)}."
            )
        cases = {name: self.cases[name]() for name in ([nomination] if nomination else self.cases)}
        require_same_network([case for case in cases.values() if not isinstance(case, Instance)])
        for name, case in () if question.asks_for_cost else cases.items():
            if isinstance(case, Instance) and case.energy:
                from certgas.model.energy.metering import Metering

                cases[name] = Metering(case).network
        for each in _transformations(question).values():
            cases = each.posed(question, cases)
        return cases


def refuse_any(nominations: Collection[str], reason: str) -> None:
    """Refuse these nominations, which have `any` ranges."""
    if nominations:
        raise InputError(
            f"{listing(map(quoted, nominations))}: it has `any` ranges. {reason}. Give the tables "
            "to solve, validate or capacity, or write one nomination in its place."
        )


def _transformations(question: Question) -> dict[str, "Transformation"]:
    """The transformations that are asked for. Most studies have none, and do not import them."""
    if not (chosen := question.chosen().keys() & Question.declared().keys()):
        return {}
    from certgas.study.questions import TRANSFORMATIONS

    return {name: each for name, each in TRANSFORMATIONS.items() if name in chosen}


def _named(question: Question) -> list["Transformation"]:
    return [each for name, each in _transformations(question).items() if getattr(question, name)]


@gc_paused()
def open_study(
    inputs: Sequence[Instance | StrPath],
    options: StudyOptions,
    candidates: StrPath | None = None,
    with_candidates: bool = True,
    tables: Mapping[str, Any] | None = None,
    design: "Transformation | None" = None,
) -> Study:
    """Read paths, or take one Instance, which is split by nomination if the design is fixed.

    `design` puts what is built into the question, once the candidates are known.
    """
    paths = [source for source in inputs if not isinstance(source, Instance)]
    whole = inputs[0] if len(inputs) == 1 else None
    readers, question = options.readers, options.question
    if len(paths) == len(inputs):
        readers = replace(readers, flows_may_grow=question.grows)
        cases = read_cases(paths, candidates, readers, with_candidates, tables)
    elif not isinstance(whole, Instance) or readers.chosen():
        raise InputError("Give either paths, or one Instance and none of the options of `load`.")
    elif isinstance(whole.origin, Study) and (
        whole.is_refinable or question != Question(build=question.build)
    ):
        # Compiling caps the flows and takes short cuts that suit only the original question, and
        # refinement needs the files too.
        cases, readers = whole.origin.cases, whole.origin.options.readers
    elif whole.compile_at and not question.chosen():
        cases = {whole.name: partial(whole.refined_at, ())}
    elif question.build is None:
        cases = {whole.name: partial(replace, whole)}
    else:
        cases = {name or "instance": partial(whole.only, [name]) for name in whole.nominations}
    # A misspelt name is a fault of the command, and not of each nomination.
    for read in cases.values() if design or _named(question) else ():
        try:
            case = read()
        except InputError:
            continue
        question = design.resolved(question, case) if design else question
        for each in _named(question):
            question = each.resolved(question, case)
        break
    return Study(cases, StudyOptions.of(readers, question))
