"""The switches that build candidates, and the logic rows among them.

A staged study has one for each candidate and year, which costs what it does to build then.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain

from certgas.model.instance import LogicRow, Switch
from certgas.model.metadata.records import SwitchMetadata
from certgas.network.components import Element, Network
from certgas.network.projects import candidate_name, rivals
from certgas.options.question import Question
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, magnitude, rational_text
from certgas.support.wording import figure, listing

COST_DIGITS = 8
"""Discounted costs are rounded to so many digits of the largest, as a proof needs one grid."""
_SMALL = (-ONE, ZERO, ONE)


def counting_row(plus: Iterable[int], minus: Iterable[int], at_most: int) -> LogicRow:
    """The row that bounds the sum of the switches in `plus`, less the sum of those in `minus`."""
    bound = _SMALL[at_most + 1] if abs(at_most) <= 1 else Fraction(at_most)
    return LogicRow(dict.fromkeys(plus, ONE) | dict.fromkeys(minus, _SMALL[0]), bound)


class BuildSwitches:
    """These switches come first in the instance, so their positions here are those there."""

    def __init__(self, network: Network, years: Iterable[int | None], question: Question) -> None:
        self._candidates = {e.id: e for e in network.elements.values() if e.cost is not None}
        self._years = sorted({year for year in years if year is not None})
        self._rate = question.discount_rate
        if self._rate and not self._years:
            raise InputError(
                "--discount-rate needs the year of each nomination. Add a `years` table with the "
                "columns nomination and year."
            )
        largest = max((e.cost or ZERO for e in self._candidates.values()), default=ZERO)
        self._grid = Fraction(10) ** (magnitude(largest or ONE) + 1 - COST_DIGITS)
        self.switches: list[Switch] = []
        self._switches_of: dict[str, list[int]] = {}
        self._groups: dict[str, list[str]] = defaultdict(list)
        self._successors: dict[str, list[str]] = defaultdict(list)
        self._constrained: set[str] = set()
        for name, element in self._candidates.items():
            self._add(element)
            if element.group:
                self._groups[element.group].append(name)
            for old in element.replaces:
                self._successors[old].append(name)
            self._constrained.update(element.requires)
            if element.replaces or candidate_name(element) in question.require:
                self._constrained.add(name)

    def of(self, element: str, year: int | None = None) -> list[int]:
        """The switches that build it by that year, of which at most one is on."""
        own = self._switches_of.get(element, [])
        return own if year is None else own[: self._years.index(year) + 1]

    def replacing(self, element: str, year: int | None) -> list[list[int]]:
        return [self.of(name, year) for name in self._successors.get(element, ())]

    def is_only_built_to_run(self, element: str) -> bool:
        return element in self._switches_of and element not in self._constrained

    def rows(self) -> list[LogicRow]:
        once = [[name] for name, e in self._candidates.items() if not e.group]
        once += [*self._groups.values(), *(names for _, names in rivals(self._candidates.values()))]
        exclusive = ([*chain(*map(self.of, names))] for names in once)
        years: list[int | None] = [*self._years] or [None]
        return [counting_row(switches, [], 1) for switches in exclusive if switches[1:]] + [
            counting_row(self.of(name, year), self.of(other, year), 0)
            for name, element in self._candidates.items()
            for other in element.requires
            for year in years
        ]

    def assumptions(self) -> list[str]:
        every, sentences = self._candidates.items(), []
        for opening, parts in (
            ("At most one is built of", [self._listed(names) for names in self._groups.values()]),
            (
                "No candidate is built without those that it requires:",
                [f"{name} requires {self._listed(e.requires)}" for name, e in every if e.requires],
            ),
            (
                "An element is gone once its replacement is built:",
                [f"{name} replaces {self._listed(e.replaces)}" for name, e in every if e.replaces],
            ),
        ):
            if parts:
                joint = "; " if opening.endswith(":") else "; of "
                sentences.append(f"{opening} {joint.join(parts)}.")
        if any(rivals(self._candidates.values())):
            sentences.append("A pipe that is converted is not also replaced or converted again.")
        if self._years and self._candidates:
            sentences.append(
                "What is built stays built, and each nomination uses what is there in its year."
            )
            if self._rate:
                sentences.append(
                    f"Costs are discounted to {self._years[0]} at {figure(100 * self._rate)} % a "
                    f"year, and then rounded to a multiple of {rational_text(self._grid)}."
                )
        return sentences

    def _listed(self, names: Iterable[str]) -> str:
        known = [candidate_name(self._candidates[n]) if n in self._candidates else n for n in names]
        return listing(known, most=len(known))

    def _add(self, element: Element) -> None:
        name, cost = candidate_name(element), element.cost or ZERO
        metadata = SwitchMetadata.of(kind="build", element=element.id)
        own = [
            Switch(
                f"{name} in {year}",
                self._discounted(cost, year),
                metadata.updated(project=name, year=year).notes,
            )
            for year in self._years
        ] or [Switch(name, cost, metadata.notes)]
        self._switches_of[element.id] = [len(self.switches) + i for i in range(len(own))]
        self.switches += own

    def _discounted(self, cost: Fraction, year: int) -> Fraction:
        if not self._rate or year == self._years[0]:
            return cost
        return round(cost / (1 + self._rate) ** (year - self._years[0]) / self._grid) * self._grid
