"""Where a network that was read back from its tables is not the one that was written.

Every field counts unless it is named here, so that a new one cannot be dropped unnoticed.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction
from typing import Any

from certgas.formats.conversion.pressures import Pressures
from certgas.network import modes
from certgas.network.balance import balanced, finite_supplies
from certgas.network.components import Element, Junction, Network, Nomination, Scenario
from certgas.support.errors import InputError
from certgas.support.wording import quoted

_TOLERANCE = Fraction(1, 10**10)
"""Cells have 15 digits, and coefficients 12."""
_APART: dict[type, set[str]] = {
    # The zones' gases count through the elements' laws. The flow bounds lose no design.
    Network: {"name", "sources", "assumptions", "units", "gas", "zones", "zone_of", "caps_flows"},
    # GasLib's `kind` and `supply` only label a node and give warnings.
    Junction: {"place", "position", "kind", "supply", "air", "set_point"},
    Element: {"place", "build_id", "flow", "has_default_ratio"},
    Nomination: {"source", "place", "assumptions", "units", "cap", "is_capped"},
}
"""The fields that only describe the input, or whose effect is compared elsewhere."""
_APART[Network] |= {"junctions", "elements"}
_APART[Junction] |= {"pressure", "own_limit", "pipe_limits"}
_APART[Nomination] |= {"supplies", "exact", "pressures", "own_limits"}


def differences(
    given: Mapping[str, Scenario], read: Mapping[str, Scenario], lost: Mapping[str, Collection[str]]
) -> Iterator[str]:
    """Each difference in words, other than those that are known to be `lost`."""
    for name in given.keys() ^ read.keys():
        yield f"the name of nomination {quoted(name)}"
    seen = set()
    for name, (network, nomination) in given.items():
        if name not in read:
            continue
        if id(network) not in seen:
            seen.add(id(network))
            cap = nomination.cap if nomination.is_capped else None
            ours, theirs = (_parts(each, cap, lost) for each in (network, read[name][0]))
            for part, value in ours.items():
                if path := _first(value, theirs[part]) if part in theirs else ["id"]:
                    yield f"the {path[0].replace('_', ' ')} of {part}"
        if path := _first(_demands(network, nomination), _demands(*read[name])):
            at = f" at {quoted(path[1])}" if path[1:] else ""
            yield f"the {path[0].replace('_', ' ')}{at} in nomination {quoted(name)}"


def _parts(
    network: Network, cap: Fraction | None, lost: Mapping[str, Collection[str]]
) -> dict[str, dict[str, Any]]:
    pressures, changed = Pressures(network), {name for ids in lost.values() for name in ids}
    parts = {"the network": _values(network)}
    for name, junction in network.junctions.items():
        parts[f"node {quoted(name)}"] = _values(junction) | {"limits": pressures.of_pipes(junction)}
    for name, element in network.elements.items():
        own = parts[f"element {quoted(name)}"] = _values(element)
        if cap is not None:
            # matgas files state limits beyond their cap as they please.
            own["modes"] = [
                replace(mode, flow=modes.intersection(mode.flow, (-cap, cap)))
                for mode in element.modes
            ]
        if element.kind == "resistor" and not element.law.alpha:
            own["kind"] = "short_pipe"
        if element.kind == "compressor":
            own["gas_there"] = network.gas_at(element.tail)
        if name in changed:
            own |= dict.fromkeys(("modes", "closable", "tail", "head"))
        if "fluid" in lost:
            own |= dict.fromkeys(("modes", "law", "gas_there"))
    return parts


def _demands(network: Network, nomination: Nomination) -> dict[str, Any]:
    pressures, supplies = Pressures(network), finite_supplies(nomination)
    # A nomination that does not balance may be what the user wants to edit.
    with suppress(InputError):
        supplies, _ = balanced(network, nomination)
    ranges = {node: pressures.own(node, nomination) for node in network.junctions}
    flows = {node: ends for node, ends in supplies.items() if any(ends)}
    return _values(nomination) | {"flow": flows, "pressure_range": ranges}


def _values(record: Any) -> dict[str, Any]:
    apart = _APART.get(type(record), ())
    names = (each.name for each in fields(record) if each.compare and each.name not in apart)
    return {name: getattr(record, name) for name in names}


def _first(ours: Any, theirs: Any) -> list[str] | None:
    """The keys that lead to the first difference, or None if there is none."""
    if ours == theirs:
        return None
    if isinstance(ours, Fraction) and isinstance(theirs, Fraction):
        return None if abs(ours - theirs) <= _TOLERANCE * abs(ours) else []
    if is_dataclass(ours) and type(ours) is type(theirs):
        ours, theirs = _values(ours), _values(theirs)
    if isinstance(ours, tuple | list) and isinstance(theirs, tuple | list):
        ours, theirs = dict(enumerate(ours)), dict(enumerate(theirs))
    if not (isinstance(ours, Mapping) and isinstance(theirs, Mapping)):
        return []
    for key in {**ours, **theirs}:
        path = _first(ours[key], theirs[key]) if key in ours and key in theirs else []
        if path is not None:
            return [str(key), *path]
    return None
