"""A proof's options shape the answer, so the auditor has the last word on them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from certgas.auditing.match import Mismatch
from certgas.options.option import flag
from certgas.options.readers import DEFAULT_MAX_RATIO, ReaderOptions
from certgas.options.reading import LATEST_READING
from certgas.options.study import StudyOptions
from certgas.support.errors import InputError
from certgas.support.wording import listing

if TYPE_CHECKING:
    from certgas.model.metadata.records import InputMetadata

_UNLESS_GIVEN = ("physics", "encoding")
"""The options that are taken from the proof even if the auditor gives others."""
OF_DESIGNS = ("require", "exclude", "not_before", "unlike", "outages")
"""The options that only the question for the cheapest design has."""
_ONE_CASE = {"build", "nomination"}
_EXISTING = r"(existing[\W_]*)?(pipe|compressor|valve)s?([\W_]*existing)?"


def demanded(options: Mapping[str, Any], inputs: Sequence[Path]) -> dict[str, Any]:
    """The values of the options that are given. `candidates` only tells which input that is."""
    given = [name for name, value in options.items() if value is not None]
    if given and not inputs:
        raise InputError(f"{flag(given[0])} says how to read the inputs. Name them with --against.")
    parsed = ReaderOptions.parse(options)
    return {name: getattr(parsed, name) for name in given if name != "candidates"}


def require_demanded(stated: StudyOptions, demands: Mapping[str, Any]) -> None:
    """If the auditor gives any option, the proof must have exactly the options that are given."""
    if not demands:
        return
    made = replace(stated.readers, candidates=None)
    wanted = ReaderOptions(
        **{n: v for n, v in vars(made).items() if n in _UNLESS_GIVEN} | dict(demands)
    )
    # An encoding may have been guessed, so `require_encoding` compares it with what was used.
    if _spelt_out(made) != _spelt_out(replace(wanted, encoding=made.encoding)):
        ours, theirs = (options.flags() or "no options" for options in (made, wanted))
        raise Mismatch(f"it was made with {ours}, and not with {theirs}")


def require_nothing_dropped(
    stated: StudyOptions, demands: Mapping[str, Any], dropped: Sequence[str]
) -> None:
    """An auditor who lists the options has not accepted a reading that leaves out filed data."""
    if dropped and demands and "physics" not in demands and stated.physics != LATEST_READING:
        raise Mismatch(
            f"its --physics {stated.physics} takes nothing from {listing(dropped)}. "
            "To accept that, give the option too"
        )


def reading_caveats(options: StudyOptions) -> Iterator[str]:
    """Any of the readers' options may change the answer, so the first line names them all."""
    if options.physics != LATEST_READING:
        yield f"older reading (--physics {options.physics})"
    if options.relax:
        yield f"limits relaxed ({ReaderOptions(relax=options.relax).flags()})"
    table = options.candidates if may_hold_what_exists(options.candidates) else None
    rest = replace(options.readers, relax=(), physics=LATEST_READING, encoding=None)
    if flags := replace(rest, candidates=table).flags():
        yield f"read with {flags}"


def may_hold_what_exists(table: str | None) -> bool:
    """Whether nothing but the option says that the rows of this table are candidates."""
    return bool(table and "candidate" not in table.lower())


def require_encoding(files: Sequence["InputMetadata"], demanded: str | None) -> None:
    for file in files:
        if demanded and file.encoding not in ("", demanded):
            raise Mismatch(f"it reads {file.name} as {file.encoding}, and not as {demanded}")


def require_known_question(stated: StudyOptions) -> None:
    """Headlines and pictures have words for what the commands ask, and would misstate a mixture.

    That is the cheapest design for all nominations, or one design under one nomination. An element
    may be out in either. The latter may have one amount varied, and with an outage that is the cut.
    """
    asked = stated.question.chosen().keys() - {"discount_rate", "horizon"}
    rest = asked - {"outage"}
    is_design = rest.issubset(OF_DESIGNS) and not asked >= {"outage", "outages"}
    is_one_case = rest >= _ONE_CASE and rest.isdisjoint(OF_DESIGNS)
    if not (is_design or (is_one_case and not (stated.grows and "outage" in asked))):
        raise Mismatch(f"no command asks its question, which has {listing(sorted(asked), 20)}")


def names_what_exists(table: str | None) -> bool:
    """Whether a table's name says that its rows are existing elements.

    >>> [names_what_exists(name) for name in ("Pipes.csv", "existing_valves.csv", "new pipes.csv")]
    [True, True, False]
    """
    return bool(table and re.fullmatch(_EXISTING, Path(table).stem, re.IGNORECASE))


def require_no_override(
    stated: StudyOptions, given: Collection[str], overridden: Mapping[str, str]
) -> None:
    for name, filed in overridden.items():
        if name not in given:
            option = StudyOptions(**{name: getattr(stated, name)}).flags()
            raise Mismatch(f"its {option} overrides {filed}. To accept that, give the option too")


def _spelt_out(options: ReaderOptions) -> ReaderOptions:
    return replace(options, max_ratio=options.max_ratio or DEFAULT_MAX_RATIO)
