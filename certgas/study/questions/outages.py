"""The network with one element out: alone, or as a further nomination for each such element."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from certgas.model.instance import Arc, Instance, LogicRow, Node, Switch
from certgas.model.metadata.records import ArcMetadata, ItemMetadata, NodeMetadata
from certgas.network.components import Network, Scenario
from certgas.network.projects import candidate_name
from certgas.options.option import split_names
from certgas.options.question import Question
from certgas.study.questions.transformation import (
    Cases,
    Transformation,
    model_of,
    with_valves,
    without_elements,
)
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO
from certgas.support.wording import listing, quoted, suggestion

_FAILING_KINDS = ("pipe", "compressor", "control_valve")
_Schedule = tuple[tuple[str, int], ...]
_Item = TypeVar("_Item", Node, Arc, Switch)


class Outage(Transformation):
    def posed(self, question: Question, cases: Cases) -> Cases:
        out = str(question.outage)
        # In a year in which a staged design lacks the element, its outage changes nothing.
        return {
            name: case
            if question.schedule and out not in _elements(model_of(case))
            else _without(case, out)
            for name, case in cases.items()
        }


class Outages(Transformation):
    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        model = model_of(case)
        elements = _elements(model)
        names = set(split_names(question.outages, elements))
        if question.build is not None:
            there = _after_building(model, question.build, question.schedule)
            there |= {pipe for name, pipe in _conversions(model).items() if name in there}
            for name in sorted(names & elements.keys() - there):
                raise InputError(
                    f"--outages names {quoted(name)}, which is not there with this --build. "
                    "Leave it out, or change what is built."
                )
            elements = {name: fails for name, fails in elements.items() if name in there}
        if "all" in names and "all" not in elements:
            names = names - {"all"} | could_fail(model, question.build, question.schedule)
        _require_elements(sorted(names), elements)
        return replace(question, outages=tuple(name for name in elements if name in names))

    def posed(self, question: Question, cases: Cases) -> Cases:
        posed = dict(cases)
        for name, case in cases.items():
            if isinstance(case, Instance):
                if case.energy:
                    raise InputError(
                        f"{case.name}: the costs of an instance are fixed, and these include "
                        "energy. For --outages, give the files that it was made from."
                    )
                posed[name] = _with_copies(with_valves(case), question.outages)
                continue
            for element in question.outages:
                if (both := case_name(name, element)) in posed:
                    raise InputError(
                        f"The nomination {quoted(both)} has the name of an outage. Rename it."
                    )
                posed[both] = _without(case, element)
        return posed


def could_fail(
    model: Network | Instance, build: Collection[str] | None, schedule: _Schedule = ()
) -> set[str]:
    """What `--outages all` stands for, with this design or while the design is still open."""
    every = {name for name, fails in _elements(model).items() if fails}
    if build is None:
        # A pipe's outage is also that of its conversions.
        return every - _conversions(model).keys()
    return every & _after_building(model, build, schedule)


def _conversions(model: Network | Instance) -> dict[str, str]:
    """The pipe of each conversion."""
    if isinstance(model, Network):
        return {e.id: e.converts for e in model.elements.values() if e.converts}
    return {arc.element: arc.metadata.converts for arc in model.arcs if arc.metadata.converts}


def case_name(nomination: str, outage: str | None) -> str:
    return nomination if outage is None else f"{nomination} without {outage}"


def _elements(model: Network | Instance) -> dict[str, bool]:
    """For each element, whether `--outages all` includes it. What is built can fail too."""
    if isinstance(model, Network):
        every = model.elements.values()
        found = {candidate_name(e): e.kind in _FAILING_KINDS for e in every}
    else:
        arcs = (arc for arc in model.arcs if _kind(arc) != "supply")
        found = {arc.element: _kind(arc) in _FAILING_KINDS for arc in arcs}
    # A pipe that is taken as converted can still be named.
    return found | {pipe: False for pipe in _conversions(model).values() if pipe not in found}


def _after_building(
    model: Network | Instance, build: Collection[str], schedule: _Schedule
) -> set[str]:
    """The elements that are there in some year."""
    if isinstance(model, Instance):
        unbuilt = {a for each in model.candidates if each.project not in build for a in each.arcs}
        return {arc.element for a, arc in enumerate(model.arcs) if a not in unbuilt}
    every = model.elements.values()
    built = [e for e in every if e.cost is not None and candidate_name(e) in build]
    later = dict(schedule)
    gone = {old for e in built if candidate_name(e) not in later for old in e.replaces}
    return {e.id for e in every if e.cost is None and e.id not in gone} | {*build}


def _kind(arc: Arc) -> object:
    """An arc of no stated kind counts as a pipe, which can fail, if it changes the pressure."""
    return arc.metadata.raw(
        ArcMetadata.kind, "pipe" if arc.alpha or arc.lift != (ZERO, ZERO) else None
    )


def _require_elements(names: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in names if name not in known):
        advice = suggestion(name, known) or f" Write all, or choose from {listing(known, most=12)}."
        raise InputError(f"--outages names {quoted(name)}, which is not an element.{advice}")


def _without(case: Scenario | Instance, name: str) -> Scenario | Instance:
    if isinstance(case, Instance):
        return _instance_without(case, name)
    network, nomination = case
    # A candidate that is taken as built keeps its `build_id`.
    ids = {candidate_name(element): element.id for element in network.elements.values()}
    _require_elements([name], _elements(network))
    out = ids.get(name, name)
    gone = [out, *(each for each, pipe in _conversions(network).items() if pipe == out)]
    # An outage must be survived, but no year's energy is that of an outage.
    nomination = replace(nomination, hours=ZERO)
    return _without_limit((without_elements(network, gone), nomination), out)


def _without_limit(case: Scenario, pipe: str) -> Scenario:
    """A pipe that is out is shut off, so its pressure limit no longer bounds its ends."""
    network, nomination = case
    freed, pressures = {}, dict(nomination.pressures)
    for node, junction in network.junctions.items():
        others = tuple(each for each in junction.pipe_limits if each[0] != pipe)
        if others == junction.pipe_limits:
            continue
        limit = replace(junction, pipe_limits=others).pipe_limit
        pressure = junction.pressure[0], min(junction.own_limit, limit)
        freed[node] = replace(junction, pressure=pressure, pipe_limits=others)
        if node in pressures:
            pressures[node] = pressures[node][0], min(nomination.own_limits[node], limit)
    if not freed:
        return case
    junctions = {**network.junctions, **freed}
    return replace(network, junctions=junctions), replace(nomination, pressures=pressures)


def _instance_without(instance: Instance, element: str) -> Instance:
    """Drop an element's arcs. The switches of its modes stay, and have no effect."""
    _require_elements([element], _elements(instance))
    arcs = enumerate(instance.arcs)
    kept = [a for a, arc in arcs if element not in (arc.element, arc.metadata.converts)]
    moved = {old: new for new, old in enumerate(kept)}
    same = {switch: switch for switch in range(len(instance.switches))}
    logic = tuple(_renumbered(row, same, moved) for row in instance.logic)
    return replace(instance, arcs=tuple(instance.arcs[a] for a in kept), logic=logic)


def _renumbered(row: LogicRow, switches: Mapping[int, int], arcs: Mapping[int, int]) -> LogicRow:
    """Move a row to new positions. An arc that has none carries nothing, so its term goes."""
    return LogicRow(
        {switches[s]: value for s, value in row.terms.items()},
        row.at_most,
        {arcs[a]: value for a, value in row.flows.items() if a in arcs},
    )


def _with_copies(instance: Instance, outages: Iterable[str]) -> Instance:
    """Add a copy of the instance for each outage. All copies share the build switches."""
    shared = {switch: switch for switch in instance.design}
    own = [s for s in range(len(instance.switches)) if s not in shared]
    switches = [s if i in shared else _in_outage(s, None) for i, s in enumerate(instance.switches)]
    nodes = [_in_outage(node, None) for node in instance.nodes]
    arcs = [_in_outage(arc, None) for arc in instance.arcs]
    logic = list(instance.logic)
    for outage in outages:
        copy = _instance_without(instance, outage)
        moved = shared | {s: len(switches) + i for i, s in enumerate(own)}
        switches += (_in_outage(instance.switches[s], outage) for s in own)
        positions = {a: len(arcs) + a for a in range(len(copy.arcs))}
        rows = (_renumbered(row, moved, positions) for row in copy.logic)
        logic += (row for row in rows if row not in instance.logic)
        arcs += (
            replace(
                _in_outage(arc, outage),
                tail=arc.tail + len(nodes),
                head=arc.head + len(nodes),
                switch=None if arc.switch is None else moved[arc.switch],
            )
            for arc in copy.arcs
        )
        nodes += (_in_outage(node, outage) for node in copy.nodes)
    whole = replace(
        instance, nodes=(*nodes,), arcs=(*arcs,), switches=(*switches,), logic=(*logic,)
    )
    return whole.with_metadata(nominations=whole.nominations)


def _in_outage(item: _Item, outage: str | None) -> _Item:
    nomination = case_name(str(item.metadata.raw(ItemMetadata.nomination, "nominated")), outage)
    named = NodeMetadata.of(label=item.id if isinstance(item, Node) else None).notes
    name = item.id if outage is None else f"without {outage}/{item.id}"
    metadata = ItemMetadata({**named, **item.notes}).updated(nomination=nomination)
    return replace(item, id=name, notes=metadata.notes)
