"""Rebuild the model from the input files, and compare it with the proof's."""

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from certgas.auditing.differences import first_difference
from certgas.auditing.energy import compare_energy
from certgas.auditing.friction import compare_friction
from certgas.auditing.match import Match, Mismatch, unread_lines
from certgas.auditing.notes import remarks
from certgas.auditing.options import (
    may_hold_what_exists,
    names_what_exists,
    reading_caveats,
    require_demanded,
    require_encoding,
    require_known_question,
    require_no_override,
    require_nothing_dropped,
)
from certgas.auditing.physics import recompute
from certgas.auditing.rebuilding import Rebuilder, Rebuilt
from certgas.auditing.unread import unread
from certgas.model.instance import Instance
from certgas.model.metadata.records import InstanceMetadata
from certgas.network.components import Scenario
from certgas.options.study import StudyOptions
from certgas.proof.stated import Stated
from certgas.results.question_phrases import bound_caveat
from certgas.study.questions.flows import nominated
from certgas.study.questions.outages import could_fail
from certgas.study.questions.transformation import model_of
from certgas.support.errors import InputError, InputWarning
from certgas.support.rationals import ZERO
from certgas.support.wording import counted, listing, plain, quoted

_OF_AN_INSTANCE = (
    "The input is an instance: the files that it was converted from were not compared, and its own "
    "notes are its author's word."
)

# Whoever made the proof has seen the readers' warnings, which would come for every reading tried.
_without_warnings = partial(warnings.catch_warnings, action="ignore", category=InputWarning)


class Comparison:
    """Compares models, not hashes of files. It raises InputError if the inputs are unreadable."""

    def __init__(
        self, inputs: Sequence[Path], table: Path | None, demands: Mapping[str, Any]
    ) -> None:
        with _without_warnings():
            self.rebuilder, self.demands = Rebuilder(inputs, table), demands
        self._given = {*demands, *["candidates"] * bool(table)}
        self._outages: dict[Hashable, Sequence[str]] = {}

    def of(self, stated: Stated) -> Match:
        refusals = []
        try:
            self._require_options(stated.parts[0])
            with _without_warnings():
                for rebuilt in self.rebuilder.readings(stated):
                    if (match := self._match(stated, rebuilt)).matches:
                        return match
                    refusals.append(match)
        except Mismatch as error:
            return self._refusal(error, stated.parts[0].options)
        return refusals[0]

    def _require_options(self, stated: Instance) -> None:
        # In an instance file "options" is a note like any other, and may hold anything.
        if not self.rebuilder.from_instance:
            try:
                StudyOptions.from_json(stated.metadata.raw(InstanceMetadata.options, {}))
            except InputError as error:
                raise Mismatch(f"the proof's options are not valid: {error}") from None
        require_demanded(stated.options, self.demands)

    def _match(self, stated: Stated, rebuilt: Rebuilt) -> Match:
        model, options = rebuilt.instance, rebuilt.study.options
        unused = unread(rebuilt.skipped, self.rebuilder.sources, self.rebuilder.inputs, model)
        places = [each.place for each in unused]
        overridden = dict(rebuilt.skipped.overridden)
        # Stored proofs of version 1 keep their verdict, and get the caution alone.
        if stated.version > 1 and names_what_exists(options.candidates):
            overridden["candidates"] = "that table's name, by which its rows exist already"
        try:
            require_no_override(options, self._given, overridden)
            if difference := first_difference(stated, model):
                raise Mismatch(difference)
            require_encoding(model.metadata.inputs, self.demands.get("encoding"))
            require_known_question(options)
            require_nothing_dropped(
                options, self.demands, [e.place for e in unused if e.by_reading]
            )
            if suspect := [each.place for each in unused if each.may_be_data]:
                raise Mismatch(
                    f"it takes nothing from {listing(suspect)}, which could be part of the study. "
                    "If it is, make it readable and solve again; if not, take it out of the inputs"
                )
            if (physics := recompute(model, free_notes=rebuilt.skipped.instances)).fault:
                raise Mismatch(physics.fault)
            friction = [*compare_friction(stated, model), *compare_energy(stated)]
        except Mismatch as error:
            return self._refusal(error, options, places)
        found = remarks(stated.parts, model)
        shown = model.only(stated.nominations)
        first, is_bound = stated.parts[0], stated.verdict.lower_bound != 0
        assumed = bound_caveat(first, first.friction_excess) if is_bound else ""
        cautions = list(_cautions(rebuilt))
        lines = [
            f"Matches the inputs: {counted(len(shown.nodes), 'node')}, "
            f"{counted(len(shown.arcs), 'arc')}, "
            f"{counted(len(shown.switches), 'switch', 'switches')} and "
            f"{counted(len(shown.logic), 'logic row')} are equal, number for number.",
            *physics.lines(),
            *friction,
            *([] if rebuilt.skipped.instances else [self._options_line(options)]),
            *_scope_lines(stated, rebuilt),
            "Its names, its map, its assumptions and its other notes agree too.",
            *(f"NOTE: {remark}" for remark in found),
            *cautions,
            *unread_lines(places),
        ]
        return Match(
            matches=True,
            options=options.to_json(),
            lines=list(map(plain, lines)),
            remarks=found,
            unread=places,
            scope=model.metadata.scope,
            others=_others(rebuilt),
            outages=self._all_outages(stated, rebuilt),
            cautions=list(map(plain, cautions)),
            caveats=[*_caveats(rebuilt), *filter(None, [assumed])],
            nominated=_nominated(rebuilt) if options.at and stated.plan else None,
        )

    def _all_outages(self, stated: Stated, rebuilt: Rebuilt) -> Sequence[str]:
        options = rebuilt.study.options
        build = options.build
        if options.outages and stated.plan and not rebuilt.skipped.instances:
            build = tuple(sorted(stated.design))
        elif None in (options.outage, options.nomination):
            return ()
        if (key := (options.readers, build, options.schedule)) not in self._outages:
            model = model_of(_case(rebuilt))
            self._outages[key] = sorted(could_fail(model, build, options.schedule))
        return self._outages[key]

    def _refusal(self, error: Mismatch, options: StudyOptions, places: Sequence[str] = ()) -> Match:
        reason = plain(f"the proof is not about these inputs: {error}")
        lines = [self._options_line(options), *unread_lines(places)]
        return Match(False, reason, options.to_json(), lines, unread=places)

    def _options_line(self, options: StudyOptions) -> str:
        if self.rebuilder.from_instance:
            return _OF_AN_INSTANCE
        readers = options.readers
        is_given = self.demands and ("physics" in self.demands or "physics" not in readers.chosen())
        whose = "as given" if is_given else "taken from the proof"
        return f"Options, {whose}: {readers.flags() or 'none'}."


def _case(rebuilt: Rebuilt) -> Scenario | Instance:
    """The proof's nomination, or else the first, as the inputs have it."""
    alone, cases = rebuilt.study.options.nomination, rebuilt.study.cases
    return cases[next(n for n in cases if alone in (None, rebuilt.renamed.get(n, n)))]()


def _nominated(rebuilt: Rebuilt) -> Fraction | None:
    options = rebuilt.study.options
    if rebuilt.skipped.instances:
        return None
    low, high = nominated(_case(rebuilt)).get(str(options.at), (None, None))
    if low is None or low != high:
        return None
    return max(low if options.quantity == "injection" else -low, ZERO)


def _caveats(rebuilt: Rebuilt) -> Iterator[str]:
    if not rebuilt.skipped.instances:
        yield from reading_caveats(rebuilt.study.options)
        return
    yield "compared with an instance and not with its sources"
    # An instance that was written by hand was never read, and so has no options.
    if rebuilt.instance.metadata.inputs:
        yield from reading_caveats(rebuilt.instance.options)


def _cautions(rebuilt: Rebuilt) -> Iterator[str]:
    """Sentences without which a reader would take the scope to be wider than it is."""
    options = rebuilt.study.options
    if rebuilt.skipped.instances:
        yield _OF_AN_INSTANCE
    if others := len(_others(rebuilt)):
        name = quoted(options.nomination)
        yield f"The proof is about nomination {name} alone, and not about the other {others:,}."
    for now, then in rebuilt.renamed.items():
        yield f"The nomination {quoted(now)} is called {quoted(then)} in the proof."
    if may_hold_what_exists(options.candidates):
        yield f"The proof takes the rows of {options.candidates} as candidates, not as existing."


def _scope_lines(stated: Stated, rebuilt: Rebuilt) -> Iterator[str]:
    """What the proof does not need or name, and the files that are not what they were."""
    model = rebuilt.instance
    if unneeded := len(model.nominations) - len(stated.nominations):
        yield (
            f"The proof does not need {counted(unneeded, 'further nomination')} of the inputs: "
            "what it rules out stays ruled out with more to serve."
        )
    # The checker names only what is paid for, as it cannot tell a free candidate from a mode.
    costless = (each for each in stated.parts[0].candidates if not each.cost)
    if free := [each.id for each in costless if stated.plan and stated.plan.switches[each.switch]]:
        yield f"The plan also builds these candidates, at no cost: {listing(free, len(free))}."
    files = () if rebuilt.skipped.instances else model.metadata.inputs
    if encoded := [f"{each.name} is read as {each.encoding}" for each in files if each.encoding]:
        yield f"Not all files are UTF-8: {listing(encoded)}."
    if _hashes(stated.parts) - _hashes([model]):
        yield "The files that it was made from were not these, byte for byte, by its word."
    if stated.parts[0].name and stated.parts[0].name != model.name:
        then = quoted(stated.parts[0].name)
        yield f"The network {quoted(model.name)} is called {then} in the proof."


def _others(rebuilt: Rebuilt) -> list[str]:
    if (alone := rebuilt.study.options.nomination) is None:
        return []
    return [name for name in rebuilt.study.cases if rebuilt.renamed.get(name, name) != alone]


def _hashes(instances: Sequence[Instance]) -> set[str]:
    return {each.sha256 for instance in instances for each in instance.metadata.inputs}
