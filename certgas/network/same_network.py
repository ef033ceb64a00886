"""Confirming that several files hold nominations for one network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import OpenInterval
from certgas.network.balance import finite_supplies, total_injection
from certgas.network.components import Element, Scenario
from certgas.support.errors import InputError
from certgas.support.wording import quoted


def require_same_network(scenarios: Sequence[Scenario]) -> None:
    for other in scenarios[1:]:
        if other[0] is (first := scenarios[0])[0]:
            continue
        for difference in _differences(first, other):
            raise InputError(
                f"{first[1].place} and {other[1].place} describe different networks: {difference}. "
                "Nominations may differ only in supplies and pressure bounds; solve these apart."
            )


def _differences(first: Scenario, second: Scenario) -> Iterator[str]:
    one, other = first[0], second[0]
    for node in sorted(one.junctions.keys() ^ other.junctions.keys()):
        yield f"only one has node {quoted(node)}"
    for name in sorted(one.elements.keys() ^ other.elements.keys()):
        yield f"only one has element {quoted(name)}"
    if one.gas != other.gas:
        yield "the gas differs"
    for node, junction in other.junctions.items():
        if junction.height != one.junctions[node].height:
            yield f"the height of node {quoted(node)} differs ({junction.place})"
    caps = [max(each.cap, total_injection(finite_supplies(each))) for _, each in (first, second)]
    for name, element in other.elements.items():
        twin = one.elements[name]
        same = _without_flows(element) == _without_flows(twin) and all(
            _same_limits(a.flow, b.flow, caps)
            for a, b in zip(twin.modes, element.modes, strict=True)
        )
        if not same:
            yield f"{element.kind.replace('_', ' ')} {quoted(name)} differs ({element.place})"


def _without_flows(element: Element) -> Element:
    modes = tuple(replace(mode, flow=(None, None)) for mode in element.modes)
    return replace(element, place="", flow=(None, None), modes=modes)


def _same_limits(first: OpenInterval, second: OpenInterval, caps: Sequence[Fraction]) -> bool:
    """Files often scale a stand-in for "no limit" with the demand. That is no difference."""
    return all(
        ends[0] == ends[1]
        or all(end is None or sign * end >= cap for end, cap in zip(ends, caps, strict=True))
        for sign, *ends in zip((-1, 1), first, second, strict=True)
    )
