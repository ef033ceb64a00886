"""The checks that every reader makes of a network's data. `where` names the place for a message."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Interval, OpenInterval
from certgas.network.components import HIGHEST_PRESSURE, Element, Junction
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO
from certgas.support.wording import figure, quoted, suggestion


def require_unique(items: Iterable[Junction] | Iterable[Element], what: str) -> None:
    """Refuse an id that is used twice."""
    places: dict[str, str] = {}
    for item in items:
        if item.id in places:
            raise InputError(
                f"{item.place}: the {what} id {quoted(item.id)} is already used at "
                f"{places[item.id]}. Give each its own id."
            )
        places[item.id] = item.place


def find_junction(junctions: Mapping[str, Junction], name: str, where: str) -> Junction:
    if name not in junctions:
        raise InputError(
            f"{where} names node {quoted(name)}, which does not exist."
            f"{suggestion(name, junctions) or ' Correct the name or add the node.'}"
        )
    return junctions[name]


def find_ends(
    junctions: Mapping[str, Junction], tail: str, head: str, where: str
) -> tuple[Junction, Junction]:
    ends = find_junction(junctions, tail, where), find_junction(junctions, head, where)
    if tail == head:
        raise InputError(f"{where} starts and ends at node {quoted(tail)}. Correct one end.")
    return ends


def ordered(low: Fraction | None, high: Fraction | None, where: str, unit: str) -> OpenInterval:
    """The range from `low` to `high`, which must not be empty."""
    if low is not None and high is not None and low is not high and low > high:
        raise InputError(
            f"{where}: the minimum, {f'{figure(low)} {unit}'.strip()}, is above the maximum, "
            f"{f'{figure(high)} {unit}'.strip()}. Correct one of them."
        )
    return low, high


def pressure_range(low: Fraction | None, high: Fraction | None, where: str) -> Interval:
    if low is not None and low < 0:
        raise InputError(
            f"{where}: the minimum is {figure(low)} bar, but an absolute pressure cannot be "
            "negative. Correct it."
        )
    ends = low or ZERO, HIGHEST_PRESSURE if high is None else high
    ordered(*ends, where, "bar")
    return ends


def with_pipe_limit(junction: Junction, pipe: str | None, limit: Fraction, where: str) -> Junction:
    """The junction, with the pressure limit of a pipe that ends there."""
    low, high = junction.pressure
    where = f"{where}, with the limits of node {quoted(junction.id)}"
    pressure = pressure_range(low, min(high, limit), where)
    limits = junction.pipe_limits
    own = junction.own_limit if limits else high
    return replace(junction, pressure=pressure, pipe_limits=(*limits, (pipe, limit)), own_limit=own)


def not_negative(value: Fraction, where: str) -> Fraction:
    if value.numerator < 0:
        raise InputError(f"{where} is negative. Give 0 or more.")
    return value


def positive(value: Fraction, where: str) -> Fraction:
    if value.numerator <= 0:
        raise InputError(f"{where} is {'negative' if value else 'zero'}. Give a positive value.")
    return value
