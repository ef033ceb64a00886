"""The instance: the model (2.6) that every input compiles to and every proof is about."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from certgas.model import instance_json
from certgas.model.items import (
    Arc,
    InstanceData,
    Interval,
    LogicRow,
    Node,
    OpenInterval,
    RangeRow,
    Switch,
)
from certgas.model.metadata.gas import GasMetadata, ZoneMetadata
from certgas.model.metadata.records import ArcMetadata, InstanceMetadata, UnitMetadata
from certgas.model.nominations import Partition, listed_notes, partition
from certgas.options.reading import FIRST_READING
from certgas.options.refinement import OperatingPoint, merged
from certgas.options.study import StudyOptions
from certgas.support.errors import InputError

__all__ = [
    "Arc",
    "Candidate",
    "Instance",
    "Interval",
    "LogicRow",
    "Node",
    "OpenInterval",
    "RangeRow",
    "Setting",
    "Switch",
]

Setting = Mapping[int, int]
"""A setting gives some switches, by position, the value 0 or 1."""


class Candidate(NamedTuple):
    """What may be built: a switch that is marked so, or has a cost that is no running cost."""

    id: str
    switch: int
    cost: Fraction
    arcs: tuple[int, ...]
    """The arcs that it builds, in every mode and nomination."""
    project: str
    """The id in the input. A staged study has one candidate for each project and year."""
    year: int | None


@dataclass(frozen=True)
class Instance(InstanceData):
    """A network with its nominations and candidates, as the model (2.6)."""

    origin: object = field(default=None, init=False, compare=False, repr=False)
    """The study that `load` compiled it from. A changed copy has none."""
    compile_at: Callable[[tuple[OperatingPoint, ...]], "Instance"] | None = field(
        default=None, init=False, compare=False, repr=False
    )
    """Compiles its files again, refined at these points. A changed copy cannot do that either."""
    compile_with: Callable[..., "Instance"] | None = field(
        default=None, init=False, compare=False, repr=False
    )
    """If it has `any` ranges, this does the same with other `members` or `refined` points."""

    @cached_property
    def metadata(self) -> InstanceMetadata:
        return InstanceMetadata(self.notes)

    @cached_property
    def has_inner_rows(self) -> bool:
        return any(arc.inner for arc in self.arcs)

    @cached_property
    def colebrook_pipes(self) -> tuple[int, ...]:
        """The arcs whose friction factor must suit their flow in a plan."""
        return tuple(a for a, arc in enumerate(self.arcs) if arc.metadata.physical.colebrook_flow)

    @property
    def default_ratio_stations(self) -> list[str]:
        """The stations at which a ratio limit can bind that nobody has stated."""
        return sorted({a.element for a in self.arcs if a.range and a.metadata.default_ratio})

    @property
    def friction_excess(self) -> Fraction:
        """The largest share by which a pipe's factor exceeds the least that any flow gives it."""
        sizes = (self.arcs[a].metadata.physical for a in self.colebrook_pipes)
        shares = (s.friction / s.least_friction for s in sizes if s.friction and s.least_friction)
        return max(shares, default=Fraction(1)) - 1

    @property
    def is_refinable(self) -> bool:
        """Whether a plan must meet more than a refutation reads."""
        return self.has_inner_rows or bool(self.colebrook_pipes)

    def inner_model(self) -> "Instance":
        """The instance whose ranges hold all rows that a plan obeys. No refutation may use it."""
        if not self.has_inner_rows:
            return self
        arcs = (replace(a, range=a.plan_rows(), inner=()) if a.inner else a for a in self.arcs)
        return replace(self, arcs=tuple(arcs))

    def outer_model(self) -> "Instance":
        """The instance as a refutation reads it."""
        return replace(self, arcs=tuple(replace(a, inner=()) if a.inner else a for a in self.arcs))

    def refined_at(self, points: Iterable[OperatingPoint]) -> "Instance":
        """The instance with its two models closer together at these further points, if it can."""
        known = self.options.refined
        every = merged((*known, *points))
        return self.compile_at(every) if self.compile_at and every != known else self

    @cached_property
    def gases(self) -> dict[str, GasMetadata]:
        """Each gas by the name that its items have for it. The default one comes first, as ""."""
        others = self.metadata.other_gases
        return {"": self.metadata.gas, **{gas.name: gas for gas in others if gas.name}}

    def gas_of(self, item: Node | Arc) -> GasMetadata:
        """The gas at a node or in an arc, or an empty record if the notes do not describe it."""
        if len(self.gases) == 1:
            return self.metadata.gas
        return self.gases.get(item.metadata.gas) or GasMetadata()

    def flow_unit(self, *labels: str) -> UnitMetadata:
        """The input's unit for the flow at these junctions together. Empty, it stands for kg/s."""
        if len(self.gases) == 1 or not self.metadata.gas.flow_size:
            return self.metadata.units.flow
        gases = {self._gas_by_label.get(label) for label in labels} or {self.metadata.gas}
        if len(gases) > 1 or (gas := gases.pop()) is None:
            return UnitMetadata()
        return UnitMetadata.of(name=gas.flow_unit, size=gas.flow_size)

    @cached_property
    def _gas_by_label(self) -> dict[str, GasMetadata]:
        found = {n.label: self.gas_of(n) for n in self.nodes if not n.metadata.is_auxiliary}
        if (at := self.options.at) and at not in found:
            # With `any` ranges, a proof has an instance for each gas.
            named = (gas for key, gas in self.gases.items() if at.endswith(f" ({key})"))
            found[at] = next(named, self.metadata.gas)
        return found

    @property
    def varied_nodes(self) -> list[str]:
        """The junctions whose flows make up the amount of `capacity --at` or of `shortfall`."""
        if self.options.at is not None:
            return [self.options.at]
        cuts = (arc for arc in self.arcs if arc.metadata.element.startswith("cut:"))
        return [self.nodes[arc.head].label for arc in cuts if arc.metadata.kind == "supply"]

    def zone_of(self, arc: Arc) -> ZoneMetadata:
        """The state of the gas from which a pipe's α follows, or at a compressor's inlet."""
        if ArcMetadata.zone not in arc.metadata:
            return self.gas_of(arc)
        return self.gas_of(arc).zone(arc.metadata.zone)

    def weight_zone_of(self, arc: Arc) -> ZoneMetadata:
        """The state of the gas from which γ follows."""
        if ArcMetadata.weight_zone not in arc.metadata:
            return self.zone_of(arc)
        return self.gas_of(arc).zone(arc.metadata.weight_zone)

    @property
    def cost_step(self) -> Fraction:
        """The largest rational that divides all costs, or 1 if they are all 0."""
        costs = [switch.cost for switch in self.switches if switch.cost]
        common = math.gcd(*(cost.numerator for cost in costs))
        return Fraction(common or 1, math.lcm(*(cost.denominator for cost in costs)))

    @cached_property
    def options(self) -> StudyOptions:
        """The options that it was compiled with, or those of release 1 if its notes do not tell."""
        with suppress(InputError):
            return StudyOptions.from_json(self.metadata.options)
        return StudyOptions(physics=FIRST_READING)

    @property
    def recipe(self) -> StudyOptions:
        """The public name of `options`."""
        return self.options

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        arcs: dict[object, list[int]] = defaultdict(list)
        for a, arc in enumerate(self.arcs):
            arcs[arc.switch].append(a)
            if arc.metadata.candidate and (element := arc.metadata.element):
                arcs[element].append(a)
        found = []
        for s, switch in enumerate(self.switches):
            metadata = switch.metadata
            if metadata.kind == "build" or (switch.cost and not metadata.is_running_cost):
                own = tuple(sorted({*arcs[s], *arcs[metadata.element]}))
                project = metadata.project or switch.id
                found.append(Candidate(switch.id, s, switch.cost, own, project, metadata.year))
        return tuple(found)

    @cached_property
    def nominations(self) -> tuple[str, ...]:
        """The names of the parts that share nothing but `design`. A lone one may be unnamed."""
        if names := tuple(name for name in self._parts if name):
            return names
        match self.metadata.nominations:
            case [str(name)]:
                return (name,)
        return ("",)

    @cached_property
    def sold(self) -> dict[str, list[int]]:
        """For each nomination with `any` ranges, the supply arcs that the customers choose."""
        found = defaultdict(list)
        for a, arc in enumerate(self.arcs):
            if arc.metadata.sold:
                found[arc.metadata.nomination or self.nominations[0]].append(a)
        return dict(found)

    @property
    def design(self) -> tuple[int, ...]:
        """The switches that belong to no single nomination. All candidates are among them."""
        return tuple(self._parts[""]["switches"] if self._parts else self._paid_once)

    @cached_property
    def upkeep(self) -> tuple[int, ...]:
        """The switches that pay for what exists. They follow from the candidates by the logic."""
        return tuple(s for s, each in enumerate(self.switches) if each.metadata.kind == "upkeep")

    @cached_property
    def energy(self) -> tuple[int, ...]:
        """The switches that pay for energy. Each belongs to a nomination, and not to the design."""
        return tuple(s for s, each in enumerate(self.switches) if each.metadata.kind == "energy")

    @cached_property
    def energy_rounding(self) -> Fraction:
        """The gap that may stay open because each bill is a multiple of its first switch's cost."""
        paying = (self.switches[s] for s in self.energy)
        return 4 * sum((each.cost for each in paying if each.metadata.tariff.notes), Fraction(0))

    @property
    def _paid_once(self) -> list[int]:
        return [*(candidate.switch for candidate in self.candidates), *self.upkeep]

    def only(self, names: Iterable[str]) -> "Instance":
        """The instance of some of the `nominations`, under the same ids.

        The design comes first and then each nomination in turn, so a further name moves no item.
        """
        chosen = dict.fromkeys(names)
        if not chosen or not all(name in (self._parts or self.nominations) for name in chosen):
            raise KeyError(f"{list(chosen)} are not nominations of this instance")
        if len(self.nominations) == 1:
            return self

        def kept(table: str) -> list[int]:
            return [i for name in ("", *chosen) for i in self._parts[name][table]]

        part = self.restricted(kept("nodes"), kept("arcs"), kept("switches"), kept("logic"))
        lists = {key: [notes[i] for i in kept(key)] for key, notes in listed_notes(self)}
        return replace(part, notes={**self.notes, **lists})

    def restricted(
        self,
        nodes: Sequence[int],
        arcs: Sequence[int],
        switches: Sequence[int],
        logic: Sequence[int],
        moved: Iterable[tuple[int, int]] = (),
    ) -> "Instance":
        """The items at these positions, in this order, and none of the instance's own notes.

        `moved` pairs a node that is left out with the one at which its arcs end instead.
        """
        node_at, arc_at, switch_at = (
            {old: new for new, old in enumerate(table)} for table in (nodes, arcs, switches)
        )
        node_at |= {old: node_at[new] for old, new in moved}

        def moved_arc(arc: Arc) -> Arc:
            switch = None if arc.switch is None else switch_at[arc.switch]
            return replace(arc, tail=node_at[arc.tail], head=node_at[arc.head], switch=switch)

        def moved_row(row: LogicRow) -> LogicRow:
            terms = {switch_at[s]: value for s, value in row.terms.items()}
            return LogicRow(terms, row.at_most, {arc_at[a]: c for a, c in row.flows.items()})

        return Instance(
            self.name,
            tuple(self.nodes[v] for v in nodes),
            tuple(moved_arc(self.arcs[a]) for a in arcs),
            tuple(self.switches[s] for s in switches),
            tuple(moved_row(self.logic[row]) for row in logic),
        )

    def with_notes(self, **notes: Any) -> "Instance":
        return replace(self, notes={**self.notes, **notes})

    def with_metadata(self, **values: object) -> "Instance":
        """A copy with these fields of `InstanceMetadata` set."""
        return replace(self, notes=self.metadata.updated(**values).notes)

    @cached_property
    def _parts(self) -> Partition:
        return partition(self, self._paid_once)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance in a file that the checker or the reader of instances has accepted."""
        return cls(**vars(instance_json.from_json(data)))

    def to_json(self, version: int | None = None) -> dict[str, Any]:
        """The instance in its file format: by default in the lowest version that can say it all."""
        return instance_json.to_json(self, version)
