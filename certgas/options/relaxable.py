"""The names that `--relax` takes: limits that an input may state and the model does not have."""

import re
from collections.abc import Collection, Iterable

from certgas.options.option import split_names
from certgas.support.errors import InputError
from certgas.support.wording import quoted

RELAXABLE = (
    *("power", "storage", "resistor", "speedLimit", "pressureSet"),
    *("operatingVolumeFlow", "splitPipe", "anyPressureArc", "machines", "pump"),
)
_SPELLINGS = {
    (spelling + end).lower(): name
    for spelling, name in (*zip(RELAXABLE, RELAXABLE, strict=True), ("velocity", "speedLimit"))
    for end in ("", "min", "max")
}
_LIMITED = "flow|pressure|velocity|speed|ratio|power|temp(erature)?"
_LIMIT_WORD = (
    rf"([a-z]|{_LIMITED})?(max|min)(imum|imal|{_LIMITED})?"
    r"|limits?|status|capacity|power|maop|mop"
)
_HEIGHT_WORD = (
    "heights?|elevations?|altitudes?|elev|alt|m?asl|m?amsl|geoh|hoogte|altitud(ine)?"
    "|(gelände|gelaende)?h(ö|oe|o)he"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def sounds_like_limit(name: str) -> bool:
    """Whether an unknown column or tag seems to state a limit, and so must not be ignored.

    >>> [sounds_like_limit(name) for name in ("Max. temperature", "Tmin", "terminal")]
    [True, True, False]
    """
    return any(re.fullmatch(_LIMIT_WORD, word) for word in _words(name))


def means_height(name: str) -> bool:
    """Whether an unknown column or tag seems to hold heights.

    >>> [means_height(name) for name in ("Ground elev.", "ground level", "alt name", "weight")]
    [True, True, False, False]
    """
    words = _words(name)
    if {"name", "id", "source"}.intersection(words):
        return False
    has_level = "level" in words and not {"ground", "sea", "terrain"}.isdisjoint(words)
    return has_level or any(re.fullmatch(_HEIGHT_WORD, word) for word in words)


def limit_name(name: str) -> str:
    """The name under which --relax knows a feature, a column or an XML element.

    >>> limit_name("Max. temperature"), limit_name("velocity max")
    ('max_temperature', 'speedLimit')
    """
    return _SPELLINGS.get("".join(_words(name))) or "_".join(_words(name))


def in_order(names: Collection[str]) -> tuple[str, ...]:
    return *(name for name in RELAXABLE if name in names), *sorted({*names} - {*RELAXABLE})


def parse_relax(names: Iterable[str]) -> tuple[str, ...]:
    for name in split_names(names):
        if limit_name(name) not in RELAXABLE and not (
            sounds_like_limit(name) or means_height(name)
        ):
            raise InputError(
                f"--relax does not know {quoted(name)}. Choose from {', '.join(RELAXABLE)}, or "
                "name a column that holds a limit or a height."
            )
    return in_order([limit_name(name) for name in split_names(names)])
