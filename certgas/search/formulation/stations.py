"""Disjunctive rows over all modes of a station.

A mode's own rows bind only when it is fully on. Without these rows, a compressor that is half
active and half bypassed could raise the pressure at will, although neither mode allows that.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from certgas.model.analysis.parallel_arcs import ParallelArcs, is_ratio
from certgas.model.instance import Arc
from certgas.proof import steps
from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.preamble import Claim, RowName
from certgas.proof.rows import Row
from certgas.search.formulation.builder import Formulation


class _Fact(NamedTuple):
    """Σ terms[v] · π_v ≤ at_most, when the arc is on."""

    terms: Mapping[int, float]
    at_most: float
    name: steps.Fact | None


def add_station_rows(formulation: Formulation) -> None:
    for station in formulation.analysis.parallel_arcs:
        if station.exclusion is not None:
            facts = {a: list(_facts(formulation.instance.arcs[a])) for a in station.arcs}
            forms = {_direction(fact.terms): fact.terms for own in facts.values() for fact in own}
            for form in forms.values():
                _add_row(formulation, station, form, facts)


def _facts(arc: Arc) -> Iterator[_Fact]:
    for sign, end in zip((1, -1), arc.lift, strict=True):
        if end is not None and not arc.alpha:
            terms = {arc.tail: float(sign), arc.head: -sign * float(arc.gamma)}
            yield _Fact(terms, -sign * float(end), steps.LAW[sign])
    for position, row in enumerate(arc.range):
        if is_ratio(row) and row.start is None and row.p_from and row.p_to:
            ends = (arc.tail, row.p_from), (arc.head, row.p_to)
            terms = {node: float(c * abs(c)) for node, c in ends}
            yield _Fact(terms, 0, steps.range_row(position, squared=True))


def _direction(terms: Mapping[int, float]) -> frozenset[tuple[int, float]]:
    size = max(map(abs, terms.values()))
    return frozenset((node, round(c / size, 9)) for node, c in terms.items())


def _add_row(
    formulation: Formulation,
    station: ParallelArcs,
    form: Mapping[int, float],
    facts: Mapping[int, list[_Fact]],
) -> None:
    """Bound the form by the limit of the mode that is on, or by the domain if all are off."""
    terms, ties = formulation.to_hubs(form)
    most, known = formulation.most(terms), formulation.known
    size = formulation.top_potential * sum(map(abs, form.values()))
    limits = {a: _limit(formulation, form, own) for a, own in facts.items()}
    limits = {a: limit for a, limit in limits.items() if limit[0] < most - 1e-3 * size}
    if len(limits) < 2:
        return
    # A power of two is exact as a multiplier.
    weight = 2.0 ** int(most - min(limit for limit, *_ in limits.values()) + 1).bit_length()
    on: dict[RowName, float] = {**ties, known.logic(station.exclusion or 0): weight}
    off: dict[RowName, float] = {}
    pad = 0.0
    for arc, (limit, fact, times) in limits.items():
        switch = int(formulation.analysis.switch[arc])
        terms[formulation.switches[switch]] = most - limit
        pad += MARGIN * (size + weight + GRID_ERROR * (4 + 2 * formulation.top_potential))
        fact_size = sum(map(abs, fact.terms.values()))
        pad += MARGIN * (times + GRID_ERROR) * formulation.top_potential * fact_size
        claim = Claim(formulation.named(terms), most + pad)
        number = formulation.preamble.switched(claim, arc, on, fact.name, times, off)
        off = {number: 1}
    formulation.lazy.append(Row(terms, most, pad, number))


def _limit(
    formulation: Formulation, form: Mapping[int, float], facts: list[_Fact]
) -> tuple[float, _Fact, float]:
    """The least bound on the form that a multiple of one fact and the nodes' bounds give."""

    def bound(fact: _Fact, times: float) -> float:
        rest = {node: c - times * fact.terms[node] for node, c in form.items()}
        most = sum(c * formulation.squares[v][c > 0] for v, c in rest.items())
        return times * fact.at_most + most

    options = [
        (bound(fact, times), fact, times)
        for fact in facts
        for node, c in form.items()
        if (times := c / fact.terms[node]) > 0
    ]
    return min(options, key=lambda option: option[0], default=(float("inf"), _Fact({}, 0, None), 0))
