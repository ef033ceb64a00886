"""The readers' options: how input files become a network, whatever is then asked about it."""

# ruff: noqa: RUF009 (`option` returns a dataclass field, whose default is immutable)

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypedDict

from certgas.options.option import Number, OptionRecord, option
from certgas.options.reading import FIRST_READING, LATEST_READING, READINGS, Reading
from certgas.options.relaxable import (
    in_order,
    limit_name,
    means_height,
    parse_relax,
    sounds_like_limit,
)
from certgas.support.decimals import rational
from certgas.support.errors import InputError
from certgas.support.paths import StrPath
from certgas.support.rationals import rational_text
from certgas.support.wording import listing, plain, quoted

DEFAULT_MAX_RATIO = Fraction(2)


def _physics(value: object) -> int:
    if str(value) not in map(str, READINGS):
        raise InputError(
            f"--physics is {quoted(value)}. Choose {listing(map(str, READINGS), joint=' or ')}."
        )
    return int(str(value))


def _compressibility(value: Number) -> Fraction:
    if not Fraction(1, 10) <= (z := rational(value, "--compressibility")) <= 2:
        raise InputError("--compressibility must lie between 0.1 and 2. Natural gas has 0.9.")
    return z


def _encoding(value: object) -> str:
    from certgas.support.source import codec_name

    if (name := codec_name(str(value))) is None:
        raise InputError(f"--encoding is {quoted(value)}. Name one such as cp1250 or iso-8859-2.")
    return name


def _margin(value: Number) -> Fraction:
    if (margin := rational(value, "--margin")) < 0:
        raise InputError("--margin must not be negative: it is the pressure to keep in reserve.")
    return margin


def _friction(value: object) -> str:
    if value not in ("rough", "colebrook"):
        raise InputError(f"--friction is {quoted(value)}. Choose rough or colebrook.")
    return str(value)


def _roughness(value: Number) -> Fraction:
    if (roughness := rational(value, "--roughness")) <= 0:
        raise InputError("--roughness must be positive. It is in mm, and steel has about 0.05.")
    return roughness


def _max_ratio(value: Number) -> Fraction:
    if (ratio := rational(value, "--max-ratio")) < 1:
        raise InputError("--max-ratio must be at least 1: it is outlet over inlet pressure.")
    return ratio


@dataclass(frozen=True)
class ReaderOptions(OptionRecord):
    """A field's default is what a proof that does not name it means, and so never changes.

    The exception is `physics`: a user gets the latest reading, and such a proof the first.
    """

    relax: tuple[str, ...] = option(
        (), "LIMIT,...", "Leave out limits that the model lacks. A refusal names them.", parse_relax
    )
    compressibility: Fraction | None = option(
        None, "Z", "The gas's compressibility factor.", _compressibility
    )
    max_ratio: Fraction | None = option(
        None, "R", "The largest pressure ratio of a station.  [default: 2]", _max_ratio
    )
    margin: Fraction = option(
        Fraction(0),
        "BAR",
        "Keep each node that takes gas so much above its least pressure.  [default: 0]",
        _margin,
        lambda bar: (
            f"Each node that takes gas keeps {rational_text(bar)} bar above its least pressure."
        ),
    )
    friction: str = option(
        "rough",
        "rough|colebrook",
        "Pipes are fully rough, or have Colebrook's factor at their own flow.  [default: rough]",
        _friction,
        lambda _: (
            "Each pipe with a roughness has the friction factor that the proof records, and a "
            "bound or a refutation is about these factors. In a plan, one that loses over 0.3 bar "
            "has 0.99 to 1.10 times Colebrook's factor at its own flow."
        ),
    )
    physics: int = option(
        LATEST_READING,
        "|".join(map(str, READINGS)),
        f"How files become a model; 1 is as in release 1.  [default: {LATEST_READING}]",
        _physics,
    )
    flow_unit: str | None = option(
        None, "UNIT", "The unit of the flows in .scn files that name none.", plain
    )
    pressure_min: Fraction | None = option(
        None,
        "BARG",
        "For pandapipes and GeoJSON: the least pressure of each node that has no limit of its own.",
        partial(rational, where="--pressure-min"),
    )
    pressure_max: Fraction | None = option(
        None, "BARG", "Likewise, the highest.", partial(rational, where="--pressure-max")
    )
    roughness: Fraction | None = option(
        None, "MM", "The roughness of each pipe in a table that has none.", _roughness
    )
    encoding: str | None = option(
        None, "NAME", "The encoding of files that are not UTF-8.  [default: a guess]", _encoding
    )
    candidates: str | None = option(
        None, "TABLE", "A table of what could be built.", lambda path: plain(Path(path).name)
    )
    """Only the file's name is kept, as a proof must not depend on where its inputs lay."""

    flows_may_grow: bool = False
    """This is no option. The study sets it if its question raises flows above the nominated."""

    @property
    def reading(self) -> Reading:
        return READINGS[self.physics]

    def scope_flags(self) -> str:
        """The flags that a proof's scope names. A new reading must not change a stored scope."""
        physics = FIRST_READING if self.physics == FIRST_READING else LATEST_READING
        # The margin and the friction have sentences of their own.
        unsaid = replace(ReaderOptions.of(self), margin=Fraction(0), friction="rough")
        return replace(unsaid, candidates=None, physics=physics).flags()

    def require_relaxed(self, found: Mapping[str, str]) -> None:
        """Refuse what lies outside the model, unless --relax names it.

        `found` gives, by name, the first place of each such feature. One message names them all,
        so that one more run is enough.
        """
        if missing := [place for name, place in found.items() if name not in self.relax]:
            names = ",".join(in_order([*found, *self.relax]))
            raise InputError(
                f"{'; '.join(missing)}. This lies outside the model. Pass --relax {names} to go on "
                "without it; the proof will say so."
            )

    def refuse_limits(self, unknown: Mapping[str, str]) -> None:
        """Refuse those unknown names that sound like a limit. `unknown` gives the place of each."""
        if self.reading.refuses_mistakes:
            self.require_relaxed(
                {
                    limit_name(name): f"{where} is not known, and sounds like a limit"
                    for name, where in unknown.items()
                    if sounds_like_limit(name)
                }
            )

    def refuse_heights(self, unknown: Mapping[str, str]) -> None:
        """Likewise for names that mean height, in a network that would otherwise count as level."""
        if self.reading.other_heights:
            self.require_relaxed(
                {
                    limit_name(name): f"{where} seems to hold heights, but only a node's own "
                    "height is read"
                    for name, where in unknown.items()
                    if means_height(name)
                }
            )


class ReaderKeywords(TypedDict, total=False):
    """The types that a caller may pass. Every command that reads inputs takes all of these."""

    relax: Iterable[str]
    compressibility: Number | None
    max_ratio: Number | None
    margin: Number | None
    friction: str | None
    physics: int | None
    flow_unit: str | None
    pressure_min: Number | None
    pressure_max: Number | None
    roughness: Number | None
    encoding: str | None
    candidates: StrPath | None
