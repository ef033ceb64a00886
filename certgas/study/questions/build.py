"""The network as it stands plus chosen candidates, with no design left to decide."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from certgas.model.instance import Instance, LogicRow
from certgas.network.components import Network, Scenario
from certgas.network.projects import candidate_name, conflict, prerequisites, with_cause
from certgas.options.question import Question
from certgas.study.questions.designs import chosen, element_ids
from certgas.study.questions.transformation import (
    Cases,
    Transformation,
    assuming,
    model_of,
    with_valves,
    without_elements,
)
from certgas.support.errors import InputError
from certgas.support.wording import listing


class Build(Transformation):
    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        build = chosen(model := model_of(case), question, "build")
        if isinstance(model, Network):
            elements, ids = model.elements, element_ids(model, build)
            if reason := conflict(elements, ids):
                raise InputError(f"--build is not allowed, because {reason}. Choose one of them.")
            causes = prerequisites(elements, ids)
            for name in (name for name in causes if name not in ids):
                raise InputError(f"--build lacks {with_cause(elements, name, causes)}. Add it.")
        return replace(question, build=build)

    def posed(self, question: Question, cases: Cases) -> Cases:
        posed: Cases = {}
        years = dict(question.schedule)
        for name, case in cases.items():
            build = chosen(model_of(case), question, "build")
            if isinstance(case, Instance):
                posed[name] = _in_instance(with_valves(case, build), build, years)
            else:
                now = case[1].year
                every = case[0].elements.values()
                since = {
                    candidate_name(e): e.earliest_year for e in every if e.earliest_year
                } | years
                there = [each for each in build if now is None or since.get(each, now) <= now]
                posed[name] = _in_network(case[0], there), case[1]
        return posed


class Schedule(Transformation):
    """`Build` applies the years. Here they are only tested, as the scope states them."""

    def posed(self, question: Question, cases: Cases) -> Cases:
        if not dict(question.schedule).keys() <= set(question.build or ()):
            raise InputError("The question gives a year to a candidate that it does not build.")
        if any(not isinstance(case, Instance) and case[1].year is None for case in cases.values()):
            raise InputError("The design has years, and the nomination has none. Add `years`.")
        return cases


def _in_network(network: Network, build: Collection[str]) -> Network:
    candidates = {name for name, element in network.elements.items() if element.cost is not None}
    if not candidates:
        return network
    built = {name: network.elements[name] for name in element_ids(network, build)}
    replaced = {old for element in built.values() for old in element.replaces}
    network = without_elements(network, candidates - built.keys() | replaced)
    elements = {**network.elements, **{name: replace(e, cost=None) for name, e in built.items()}}
    sentences = [_built(build)]
    if replaced:
        sentences.append(f"They replace {listing(sorted(replaced), most=len(replaced))}.")
    return replace(network, elements=elements, assumptions=(*network.assumptions, *sentences))


def _in_instance(instance: Instance, build: Collection[str], years: Mapping[str, int]) -> Instance:
    # A staged study's switches for one project are in the order of their years.
    first = {
        each.project: each.switch
        for each in reversed(instance.candidates)
        if each.year is None or each.year >= years.get(each.project, each.year)
        if not instance.switches[each.switch].metadata.too_early
    }
    upkeep = set(instance.upkeep)
    fixed = dict.fromkeys((*upkeep, *(each.switch for each in instance.candidates)), 0)
    fixed |= {first[name]: 1 for name in build if name in first}
    if not fixed:
        return instance
    free = [position for position in range(len(instance.switches)) if position not in fixed]
    moved = {old: new for new, old in enumerate(free)}
    kept = {
        a: arc if arc.switch is None else replace(arc, switch=moved.get(arc.switch))
        for a, arc in enumerate(instance.arcs)
        if arc.switch is None or fixed.get(arc.switch, 1)
    }
    arcs, arc_at = tuple(kept.values()), {old: new for new, old in enumerate(kept)}
    rows = [
        LogicRow(
            {moved[s]: value for s, value in row.terms.items() if s in moved},
            row.at_most - sum(value * fixed.get(s, 0) for s, value in row.terms.items()),
            {arc_at[a]: value for a, value in row.flows.items() if a in kept},
        )
        for row in instance.logic
        if upkeep.isdisjoint(row.terms)
    ]
    if any(not row.terms and not row.flows and row.at_most < 0 for row in rows):
        raise InputError(
            f"The logic rows of the instance do not allow building {listing(build) or 'nothing'}. "
            "Choose other candidates with --build."
        )
    switches = tuple(instance.switches[position] for position in free)
    logic = tuple(row for row in rows if row.terms or row.flows)
    return assuming(replace(instance, arcs=arcs, switches=switches, logic=logic), _built(build))


def _built(build: Collection[str]) -> str:
    if not build:
        return "No candidate is built."
    return f"These candidates are built, and no others: {listing(build, most=len(build))}."
