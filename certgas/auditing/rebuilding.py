"""Reading the input files again, with the options that a proof says it was made with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from certgas.auditing.match import Mismatch
from certgas.auditing.options import OF_DESIGNS
from certgas.auditing.renaming import names_in_the_proof
from certgas.formats.encodings import FixedEncodings, encodings_to_try
from certgas.formats.skipped import SkippedInputs, recording
from certgas.formats.sources import input_files, read_sources
from certgas.model.instance import Instance
from certgas.model.metadata.records import NodeMetadata
from certgas.options.relaxable import RELAXABLE
from certgas.options.study import StudyOptions
from certgas.proof.stated import Stated
from certgas.study.loading import Study, open_study
from certgas.support.errors import InputError
from certgas.support.wording import listing, quoted

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".geojson")
_OF_ONE_PROOF: dict[str, Any] = {"nomination": None, "outage": None, "refined": (), "members": ()}


class Rebuilt(NamedTuple):
    instance: Instance
    study: Study
    """The study, in which nominations have the names that the inputs give them now."""
    renamed: dict[str, str]
    """What the proof, and so the instance, calls a nomination whose file has been renamed."""
    skipped: SkippedInputs


class _Attempt(NamedTuple):
    options: StudyOptions
    table: Path | None = None
    """The table that is given as --candidates."""
    with_candidates: bool = True
    encodings: FixedEncodings = FixedEncodings()


class Rebuilder:
    def __init__(self, inputs: Sequence[Path], table: Path | None) -> None:
        """`table` is the table of candidates, if the auditor names it."""
        self.inputs, self.table, self.sources = inputs, table, read_sources(inputs)
        formats = {source.format for source in self.sources}
        self.from_instance = formats - {"geojson"} == {"instance"}
        self._all_utf8 = not any(source.needs_encoding for source in self.sources)
        self._studies: dict[_Attempt, tuple[Study, SkippedInputs]] = {}

    def readings(self, stated: Stated) -> Iterator[Rebuilt]:
        """Each instance that the proof's options may mean, the likeliest first.

        Raises InputError if the inputs cannot be read at all, and Mismatch if they can, but not
        in the proof's way.
        """
        attempts, errors = self._attempts(stated.parts[0].options), []
        if not self._all_utf8:
            files = (each for part in stated.parts for each in part.metadata.inputs)
            ways = encodings_to_try({each.sha256: each.encoding for each in files})
            attempts = [each._replace(encodings=way) for way in ways for each in attempts]
        for attempt in attempts:
            try:
                yield self._read(stated, attempt)
            except (InputError, Mismatch) as error:
                errors.append(error)
        if len(errors) == len(attempts):
            raise errors[0]

    def _attempts(self, options: StudyOptions) -> list[_Attempt]:
        if self.from_instance:
            # An instance file is compiled already: its options tell how, and do nothing more.
            asked = StudyOptions.of(options.question)
            one_case = StudyOptions(
                **{n: v for n, v in asked.chosen().items() if n not in OF_DESIGNS}
            )
            return list(map(_Attempt, dict.fromkeys([asked, one_case, StudyOptions()])))
        attempts = [
            _Attempt(replace(options, candidates=table.name if table else None), table)
            for table in self._tables(options.candidates)
        ]
        if options.build == () and options.candidates is None:
            # The network as it stands may have been decided before there were candidates.
            attempts.append(attempts[0]._replace(with_candidates=False))
        return attempts

    def _tables(self, name: str | None) -> list[Path | None]:
        """The files that may have been --candidates. With None, the headings decide."""
        if self.table or name is None:
            return [self.table]
        files = input_files(*self.inputs)
        named = [path for path in dict.fromkeys([*self.inputs, *files]) if path.name == name]
        others = [p for p in files if p.suffix.lower() in _TABLE_SUFFIXES and p not in named]
        return [*named, None, *others]

    def _read(self, stated: Stated, attempt: _Attempt) -> Rebuilt:
        options = attempt.options
        try:
            study, skipped = self._opened(attempt)
            with recording(skipped):
                renamed = names_in_the_proof(stated, study)
                cases = {renamed.get(name, name): case for name, case in study.cases.items()}
                instance = _compiled(replace(study, cases=cases), stated.parts[0])
        except InputError as error:
            # If they can be read with no question and all relaxed, the options are at fault.
            lenient = replace(StudyOptions.of(options.readers), relax=RELAXABLE)
            try:
                study, _ = self._opened(attempt._replace(options=lenient))
                study.compiled(options.nomination if options.nomination in study.cases else None)
            except InputError:
                raise error from None
            raise Mismatch(f"the inputs cannot be read with the proof's options: {error}") from None
        return Rebuilt(instance, study, renamed, skipped)

    def _opened(self, attempt: _Attempt) -> tuple[Study, SkippedInputs]:
        """The proofs of one batch differ only in their case, and share one reading."""
        options, table, with_candidates, encodings = attempt
        own = {name: getattr(options, name) for name in _OF_ONE_PROOF}
        batch = attempt._replace(options=replace(options, **_OF_ONE_PROOF))
        if batch not in self._studies:
            inputs = [path for path in self.inputs if path != table]
            with recording(SkippedInputs()) as skipped, encodings.in_force():
                study = open_study(inputs, batch.options, table, with_candidates)
            self._studies[batch] = study, skipped
        study, skipped = self._studies[batch]
        return replace(study, options=replace(study.options, **own)), skipped


def _compiled(study: Study, stated: Instance) -> Instance:
    name = study.options.nomination
    if name is not None and name not in study.cases:
        filed = listing(map(quoted, study.cases))
        raise Mismatch(f"its nomination {quoted(name)} is none of those in the inputs, {filed}")
    is_one_of_several = name is not None and len(study.cases) > 1 and not study.options.members
    if is_one_of_several and NodeMetadata.nomination in stated.nodes[0].metadata:
        # `validate` was given the Instance of all nominations, whose ids begin with their names.
        whole = replace(study, options=StudyOptions.of(study.options.readers)).compiled()
        study = open_study([whole], StudyOptions.of(study.options.question))
    return study.instance(name)
