"""The switches that build candidates, and the logic rows among them.

A staged study has one for each candidate and year, which costs what it does to build then and to
keep it up. No cost may be negative, so a replacement cannot earn the upkeep that it saves. Instead
an existing element has a switch for each stage, which pays and is on until the element is gone.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, product

from certgas.model.instance import LogicRow, Switch
from certgas.model.metadata.records import SwitchMetadata
from certgas.network.components import RETIREMENT, Element, Network
from certgas.network.projects import candidate_name, rivals
from certgas.options.question import Question
from certgas.study.calendar import Calendar
from certgas.support.errors import warn
from certgas.support.rationals import ONE, ZERO, magnitude, rational_text
from certgas.support.wording import figure, listing, quoted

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
        self.calendar = calendar = Calendar(years, question)
        self._years, self._rate = calendar.stages, calendar.rate
        # Once the design is given, nothing has a cost.
        is_paid = self._years and question.build is None
        kept_up = [e for e in network.elements.values() if e.upkeep and is_paid]
        sizes = [e.cost or ZERO for e in self._candidates.values()]
        sizes += (e.upkeep * calendar.onward(self._years[0]) for e in kept_up)
        self._grid = Fraction(10) ** (magnitude(max(sizes, default=ZERO) or ONE) + 1 - COST_DIGITS)
        self.has_upkeep = bool(kept_up)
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
        self._upkeep_rows = list(self._add_upkeep([e for e in kept_up if e.cost is None]))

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
        needs = [
            counting_row(self.of(name, year), self.of(other, year), 0)
            for name, element in self._candidates.items()
            for other in element.requires
            for year in years
        ]
        early = (
            [s for s in self.of(name) if self.switches[s].metadata.too_early]
            for name, element in self._candidates.items()
            if element.earliest_year
        )
        return [
            *(counting_row(switches, [], 1) for switches in exclusive if switches[1:]),
            *needs,
            *(counting_row(switches, [], 0) for switches in early if switches),
            *self._upkeep_rows,
        ]

    def assumptions(self) -> list[str]:
        every, sentences = self._candidates.items(), []
        removing = [
            (name, self._listed(e.replaces), e.kind == RETIREMENT)
            for name, e in every
            if e.replaces
        ]
        for opening, parts in (
            ("At most one is built of", [self._listed(names) for names in self._groups.values()]),
            (
                "No candidate is built without those that it requires:",
                [f"{name} requires {self._listed(e.requires)}" for name, e in every if e.requires],
            ),
            (
                "An element is gone once its replacement is built:",
                [f"{name} replaces {gone}" for name, gone, retires in removing if not retires],
            ),
            (
                "An element is gone once it is retired:",
                [f"{name} retires {gone}" for name, gone, retires in removing if retires],
            ),
            (
                "No candidate is there before its earliest year:",
                [f"{name} in {e.earliest_year}" for name, e in every if e.earliest_year],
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
        if self._rate and self.switches:
            sentences.append(
                f"Costs are discounted to {self._years[0]} at {figure(100 * self._rate)} % a "
                f"year, and then rounded to a multiple of {rational_text(self._grid)}."
            )
        if self.has_upkeep:
            sentences.append(
                f"Upkeep is paid for each year from {self._years[0]} to {self.calendar.horizon} "
                "in which the element exists."
            )
        return sentences

    def _listed(self, names: Iterable[str]) -> str:
        known = [candidate_name(self._candidates[n]) if n in self._candidates else n for n in names]
        return listing(known, most=len(known))

    def _add(self, element: Element) -> None:
        name, cost = candidate_name(element), element.cost or ZERO
        retires = element.replaces if element.kind == RETIREMENT else None
        metadata = SwitchMetadata.of(kind="build", element=element.id, retires=retires)
        own = [] if self._years else [Switch(name, cost, metadata.notes)]
        for year in self._years:
            upkeep = element.upkeep and self._rounded(element.upkeep * self.calendar.onward(year))
            early = year < (element.earliest_year or 0)
            notes = metadata.updated(
                project=name, year=year, upkeep=upkeep or None, too_early=early
            ).notes
            own.append(Switch(f"{name} in {year}", self._discounted(cost, year) + upkeep, notes))
        if self._years and (element.earliest_year or 0) > self._years[-1]:
            warn(
                f"{element.place}: {quoted(name)} cannot be built, because its earliest year is "
                f"after the last stage begins in {self._years[-1]}."
            )
        self._switches_of[element.id] = [len(self.switches) + i for i in range(len(own))]
        self.switches += own

    def _add_upkeep(self, existing: list[Element]) -> Iterator[LogicRow]:
        def paying(name: str, cost: Fraction, **values: object) -> list[int]:
            notes = SwitchMetadata.of(kind="upkeep", **values).notes
            self.switches.append(Switch(name, self._rounded(cost), notes))
            return [len(self.switches) - 1]

        if lasting := sum(e.upkeep for e in existing if e.id not in self._successors):
            cost = lasting * self.calendar.onward(self._years[0])
            yield counting_row([], paying("upkeep", cost), -1)
        for element, year in product(
            (e for e in existing if e.id in self._successors), self._years
        ):
            cost, gone = (
                element.upkeep * self.calendar.during(year),
                self.replacing(element.id, year),
            )
            kept = paying(
                f"upkeep of {element.id} from {year}", cost, element=element.id, year=year
            )
            yield counting_row([], chain(kept, *gone), -1)
            yield from (counting_row([*kept, *successor], [], 1) for successor in gone)

    def _rounded(self, cost: Fraction) -> Fraction:
        return round(cost / self._grid) * self._grid if self._rate else cost

    def _discounted(self, cost: Fraction, year: int) -> Fraction:
        return cost if year == self._years[0] else self._rounded(cost * self.calendar.worth(year))
