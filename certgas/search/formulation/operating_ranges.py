"""The linear constraints of an arc that is on: flow bounds, a lossless law and range rows."""

from collections.abc import Mapping

from certgas.model.analysis.parallel_arcs import ParallelArcs, is_ratio
from certgas.proof import steps
from certgas.proof.grid import GRID_ERROR, MARGIN
from certgas.proof.preamble import Claim, Derivation, RowName
from certgas.proof.rows import Conditional, Row, Trigger
from certgas.search.formulation.builder import FlowColumn, Formulation
from certgas.search.formulation.model import Threshold


def add_operating_ranges(formulation: Formulation) -> None:
    stations = zip(formulation.analysis.stations, formulation.station_flows, strict=True)
    for station, flow in stations:
        for sign in (1, -1):
            _flow_limits(formulation, station, flow, sign)
            for arc in station.arcs:
                _law(formulation, arc, flow, sign)
    for flow in formulation.flows:
        for arc in flow.arcs:
            _range_rows(formulation, arc, flow)


def _when_on(
    formulation: Formulation,
    index: int,
    terms: Mapping[int, float],
    at_most: float,
    rows: Mapping[RowName, float],
    fact: steps.Fact | None = None,
    error: float = 0.0,
    start: tuple[int, float] | None = None,
) -> None:
    """Add a row that holds when the arc is on, unless the domain implies it.

    `error` bounds what is lost by rounding its coefficients. `start` is a column and a flow: the
    row is then derived only in domains where the column is at least that flow.
    """
    excess = formulation.most(terms) - at_most
    if excess <= 0:
        return
    pad = error + MARGIN * (abs(at_most) + GRID_ERROR)
    switch = formulation.instance.arcs[index].switch
    when = {} if switch is None else {formulation.known.switch(switch): 1}
    big_m = excess + MARGIN * (abs(at_most) + _magnitude(formulation, terms))
    claim = Claim(formulation.named(terms), at_most + pad, when, big_m)
    arc = formulation.known.subnetwork.arcs[index]
    triggers = () if switch is None else (Trigger(formulation.switches[switch], 1, arc),)
    if start is not None:
        relaxed = Conditional(Row(terms, at_most, pad, 0), triggers, big_m).relaxed()
        formulation.thresholds.append(Threshold(relaxed, *start))
        formulation.started.append(Derivation(claim, rows, arc, fact))
        return
    row = Row(terms, at_most, pad, formulation.preamble.switched(claim, index, rows, fact))
    if switch is None:
        formulation.lazy.append(row)
    else:
        formulation.conditionals.append(Conditional(row, triggers, big_m))


def _magnitude(formulation: Formulation, terms: Mapping[int, float]) -> float:
    return sum(
        (abs(c) + GRID_ERROR) * max(map(abs, formulation.bounds[j])) for j, c in terms.items()
    )


def _flow_limits(
    formulation: Formulation, station: ParallelArcs, flow: FlowColumn, sign: int
) -> None:
    """Add bounds on sign · Q for each mode, and for when all modes are off."""
    arcs, like, known = formulation.instance.arcs, station.arcs[0], formulation.known
    switches = {a: s for a in station.arcs if (s := arcs[a].switch) is not None}
    if not switches:
        return
    limit = {a: sign * formulation.flow_range(a, like)[sign > 0] for a in station.arcs}
    # A power of two is exact on the grid and as a multiplier.
    big_m = 2.0 ** int(max(0, *limit.values()) + 1).bit_length()
    carried = {}
    for a, s in switches.items():
        form = {known.flow(a): sign * formulation.analysis.sign(a, like), known.switch(s): -big_m}
        carried[a] = formulation.preamble.switched(Claim(form, 0), a, {})
    definition: dict[RowName, float] = {}
    if station.exclusion is not None:
        definition[formulation.names[flow.column]] = -sign
    terms = {flow.column: float(sign)}
    for index in station.arcs:
        rows = definition | {row: 1 for other, row in carried.items() if other != index}
        if station.exclusion is not None:
            rows[known.logic(station.exclusion)] = big_m
        _when_on(formulation, index, terms, limit[index], rows)
    if formulation.most(terms) > 0:
        closed = formulation.named(terms) | {known.switch(s): -big_m for s in switches.values()}
        rows = definition | dict.fromkeys(carried.values(), 1)
        row = Row(terms, 0, 0, formulation.preamble.combine(Claim(closed, 0), rows))
        triggers = tuple(
            Trigger(formulation.switches[s], 0, known.subnetwork.arcs[a])
            for a, s in switches.items()
        )
        formulation.conditionals.append(Conditional(row, triggers, big_m))


def _law(formulation: Formulation, index: int, flow: FlowColumn, sign: int) -> None:
    """Add one side of min βy ≤ α q − D ≤ max βy."""
    arc = formulation.instance.arcs[index]
    end = arc.lift[sign < 0]
    if end is None:
        return
    drop = formulation.drop(flow.arcs[0])
    direction = sign * formulation.analysis.sign(index, flow.arcs[0])
    terms = {drop: float(direction)}
    if arc.alpha:
        terms[flow.column] = -sign * float(arc.alpha)
    rows: dict[RowName, float] = {formulation.names[drop]: -direction}
    error = MARGIN * _magnitude(formulation, terms) if arc.alpha else 0
    _when_on(formulation, index, terms, -sign * float(end), rows, steps.LAW[sign], error=error)


def _range_rows(formulation: Formulation, index: int, flow: FlowColumn) -> None:
    arc = formulation.instance.arcs[index]
    for position, row in enumerate(arc.range):
        rows: dict[RowName, float] = {}
        if is_ratio(row):
            squared = {arc.tail: row.p_from * abs(row.p_from), arc.head: row.p_to * abs(row.p_to)}
            terms, rows = formulation.to_hubs({node: float(c) for node, c in squared.items()})
            size = formulation.top_potential * float(1 + sum(map(abs, squared.values())))
        else:
            ends = ((arc.tail, row.p_from), (arc.head, row.p_to))
            terms = {formulation.pressure[node]: float(c) for node, c in ends if c}
            if row.q:
                terms[flow.column] = float(row.q)
            size = _magnitude(formulation, terms)
        fact = steps.range_row(position, is_ratio(row))
        late = row.start is not None and row.start > arc.flow[0]
        start = (flow.column, float(row.start or 0)) if late else None
        _when_on(formulation, index, terms, float(row.at_most), rows, fact, MARGIN * size, start)
