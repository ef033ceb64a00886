"""`--friction colebrook`: a constant friction factor for each pipe in each nomination.

Colebrook's factor falls with the flow. A pipe starts with the factor at the largest flow that it
can carry, which is the least that it can have. Where a plan needs another one, the search names
the flow at which to take it, as a point of the option `refined`.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Interval
from certgas.model.metadata.gas import GasMetadata
from certgas.network.components import Element, Network
from certgas.options.refinement import pipe_point
from certgas.options.study import StudyOptions
from certgas.physics.friction import colebrook
from certgas.physics.pipe_law import Law, pipe_law, slope
from certgas.physics.precision import as_decimal, context, rounded
from certgas.support.rationals import ZERO

_DIGITS = 6
_LEAST_FLOW = Fraction(1, 10**6)


def has_roughness(element: Element) -> bool:
    return "roughness" in element.law.size and "friction" not in element.law.size


class ColebrookLaws:
    """The laws of one nomination's pipes."""

    def __init__(
        self,
        network: Network,
        supplies: Mapping[str, Interval],
        nomination: str | None,
        options: StudyOptions,
    ) -> None:
        self._network, self._nomination = network, nomination
        self._flows = {point.element: point.flow for point in options.refined if point.is_of_pipe}
        self._viscosities = {
            key: GasMetadata.describing(gas).exact_viscosity for key, gas in network.gases.items()
        }
        self._on_branches = _flows_on_branches(network, supplies)

    def of(self, pipe: Element, bounds: Interval, ends: tuple[Interval, Interval]) -> Law:
        """`bounds` are those of its flow, and `ends` those of the pressures at its two nodes."""
        network, law = self._network, pipe.law
        largest = _largest_flow(law, bounds, ends)
        largest = min(largest, self._on_branches.get(pipe.id, largest))
        flow = self._flows.get(pipe_point(self._nomination, pipe.id).element, largest)
        least, size = (self._size(pipe, each) for each in (largest, min(flow, largest)))
        if size["friction"] > least["friction"]:
            size["least_friction"] = least["friction"]
        gas = network.gas_of(pipe)
        weighing = gas if law.weight_zone is None else network.zones_of(pipe.gas)[law.weight_zone]
        heights = network.junctions[pipe.tail].height, network.junctions[pipe.head].height
        alpha = pipe_law(gas, size, slope(weighing, heights, pipe.place), pipe.place).alpha
        return replace(law, alpha=alpha, size=size)

    def _size(self, pipe: Element, flow: Fraction) -> dict[str, Fraction]:
        rough, viscosity = pipe.law, self._viscosities[pipe.gas]
        flow = rounded(max(flow, _LEAST_FLOW), _DIGITS)
        factor = colebrook(rough.size["diameter"], rough.size["roughness"], flow, viscosity)
        return {**rough.size, "friction": rounded(factor, _DIGITS), "colebrook_flow": flow}


def _flows_on_branches(network: Network, supplies: Mapping[str, Interval]) -> dict[str, Fraction]:
    """The most that can pass each pipe on which a part without cycles hangs, found leaf by leaf.

    Entries and exits are not set off against each other, so this also holds when either is cut.
    """
    links: dict[str, dict[str, list[Element]]] = {node: {} for node in network.junctions}
    for element in network.elements.values():
        shared = links[element.tail].setdefault(element.head, [])
        links[element.head][element.tail] = shared
        shared.append(element)
    gives = {node: max(supplies.get(node, (ZERO, ZERO))[1], ZERO) for node in links}
    takes = {node: max(-supplies.get(node, (ZERO, ZERO))[0], ZERO) for node in links}
    given, taken = sum(gives.values(), ZERO), sum(takes.values(), ZERO)
    largest: dict[str, Fraction] = {}
    leaves = list(links)
    for leaf in leaves:
        if len(links[leaf]) != 1:
            continue
        parent, elements = links[leaf].popitem()
        flow = max(min(gives[leaf], taken - takes[leaf]), min(takes[leaf], given - gives[leaf]))
        # Beside a station, a pipe may carry gas that circulates.
        if all(element.kind == "pipe" for element in elements):
            largest |= {element.id: flow for element in elements}
        gives[parent] += gives[leaf]
        takes[parent] += takes[leaf]
        links[parent].pop(leaf, None)
        leaves.append(parent)
    return largest


def _largest_flow(rough: Law, bounds: Interval, ends: tuple[Interval, Interval]) -> Fraction:
    """No pipe carries more than a fully rough one would between its pressure limits."""
    (least, most), (low, high) = ends
    drive = max(most**2 - rough.gamma * low**2, rough.gamma * high**2 - least**2)
    driven = Fraction(context(2 * _DIGITS).sqrt(as_decimal(drive / rough.alpha)))
    return min(max(map(abs, bounds)), driven)
