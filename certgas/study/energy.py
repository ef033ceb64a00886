"""Pricing the stations' energy: a meter on each compressor, and switches that pay what they read.

A nomination's switches are the binary digits of its bill. A refutation lets the bill fall short of
the true cost, and a plan pays at least that cost.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from certgas.model.energy.drives import drive_of
from certgas.model.energy.meter import Meter
from certgas.model.instance import Instance, LogicRow, Switch
from certgas.model.metadata.records import SwitchMetadata, TariffMetadata
from certgas.network.components import Element, Nomination, Scenario
from certgas.options.question import Question
from certgas.physics.power import EFFICIENCY
from certgas.study.calendar import Calendar
from certgas.study.compiler import with_distinct_ids
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, magnitude, rational_text, to_digits
from certgas.support.wording import figure, listing, quoted

_BILL_DIGITS = 8
"""A bill has so many digits, counted from that of all stations at their limits."""
_DIGITS = 6
"""Of a meter's scales, so that its numbers stay short."""
_ROOM = Fraction(1001, 1000)
"""A witness's intervals may reach a little beyond a limit on the ratio."""


def with_energy(
    instance: Instance, scenarios: Mapping[str, Scenario], question: Question
) -> Instance:
    calendar = Calendar((each.year for _, each in scenarios.values()), question)
    meters: dict[str, list[Meter]] = defaultdict(list)
    for a, arc in enumerate(instance.arcs):
        name = arc.metadata.nomination or next(iter(scenarios))
        network, nomination = scenarios[name]
        if arc.metadata.kind == "compressor" and nomination.hours and nomination.energy_price:
            _require_one_efficiency(network.elements[arc.element])
            years = calendar.during(nomination.year or 0)
            for meter in _meters(instance, a, nomination.hours * nomination.energy_price * years):
                meters[name].append(meter)
    if not meters:
        return instance
    _require_fixed_flows({name: scenarios[name] for name in meters})
    kappas = sorted({1 / (1 - meter.exponent) for own in meters.values() for meter in own})
    sentences = [
        f"Energy is paid for each year from {calendar.stages[0]} to {calendar.horizon}. It is the "
        f"shaft energy of adiabatic compression with κ = {listing(map(figure, kappas))}, over each "
        f"compressor's efficiency, or over {figure(EFFICIENCY)} if it has none. The bound counts "
        "at most its cost, and the plan at least."
    ]
    for name, own in meters.items():
        nomination, prefix = scenarios[name][1], f"{name}: " * (len(scenarios) > 1)
        instance = _with_bill(instance, own, name, _tariff(nomination, calendar))
        unit = f" {cost.name}" if (cost := scenarios[name][0].units.get("cost")) else ""
        sentences.append(
            f"{prefix}It runs for {figure(nomination.hours)} hours a year, and a MWh costs "
            f"{rational_text(nomination.energy_price)}{unit}."
        )
    nodes, arcs = with_distinct_ids([*instance.nodes]), with_distinct_ids([*instance.arcs])
    instance = replace(
        instance, nodes=nodes, arcs=arcs, switches=with_distinct_ids([*instance.switches])
    )
    return instance.with_metadata(assumptions=[*instance.metadata.assumptions, *sentences])


def _tariff(nomination: Nomination, calendar: Calendar) -> TariffMetadata:
    first = nomination.year or 0
    return TariffMetadata.of(
        hours=nomination.hours,
        price=nomination.energy_price,
        base_year=calendar.stages[0],
        first_year=first,
        last_year=calendar.end_of(first) - 1,
    )


def _require_fixed_flows(scenarios: Mapping[str, Scenario]) -> None:
    if sold := [quoted(name) for name, (_, each) in scenarios.items() if each.sold]:
        raise InputError(
            f"{listing(sold)}: it has `any` ranges, whose members take different amounts of "
            "energy. Leave its 'hours' empty, and give them to a nomination without `any`."
        )


def _require_one_efficiency(station: Element) -> None:
    """A meter sees only a station's flow and the pressures at its ends."""
    rows = (row for mode in station.modes for row in mode.rows)
    if station.station:
        fault, advice = "machine maps, whose efficiency varies", "Leave out the .cs file"
    elif any(row.p_from and row.p_to and row.at_most for row in rows):
        fault, advice = "pressure losses inside", "Put them into resistors beside it"
    else:
        return
    raise InputError(
        f"{station.place}: the energy of {quoted(station.id)} cannot be priced, because it has "
        f"{fault}. {advice}, or remove 'energy price'."
    )


def _meters(instance: Instance, a: int, worth: Fraction) -> Iterator[Meter]:
    """One for each direction in which the arc can compress. `worth` is the cost of a MW."""
    arc = instance.arcs[a]
    for sign, lift in (1, arc.lift[1]), (-1, arc.lift[0]):
        flow = max(sign * end for end in arc.flow)
        if flow <= 0 or (lift is not None and sign * lift <= 0):
            continue
        if (drive := drive_of(instance, arc)) is None:
            raise InputError(f"The power of {quoted(arc.element)} is unknown. Describe its gas.")
        exponent = 1 - 1 / drive.isentropic_exponent
        price = worth * drive.sound_speed_squared / exponent / drive.efficiency / 10**6
        price, flow = to_digits(price, 9, math.floor), to_digits(flow, _DIGITS, math.ceil)
        meter = Meter(a, sign, exponent, price, flow, ONE, ZERO, ZERO)
        inlet, outlet, gamma = meter.ends(arc)
        (low, high), (least, most) = (instance.nodes[v].pressure for v in (inlet, outlet))
        least_t = ZERO
        for row in (row for row in arc.range if not row.q and row.start is None):
            at_inlet, at_outlet = (row.p_from, row.p_to)[::sign]
            if at_inlet <= 0 < at_outlet:
                slack = ONE if not at_inlet else _ROOM
                most = min(most, slack * (row.at_most - at_inlet * high) / at_outlet)
            if at_inlet < 0 < at_outlet and row.at_most <= 0:
                least_t = max(least_t, (at_outlet / at_inlet) ** 2 / gamma)
        if most <= 0 or least > most:
            continue
        top = to_digits(gamma * most**2, _DIGITS, math.ceil)
        if (least_t := max(least_t, low**2 / top)) < 1:
            least_y, least_t = (_down(each) for each in (gamma * least**2 / top, least_t / _ROOM))
            yield replace(meter, potential=top, least_y=least_y, least_t=least_t)


def _down(share: Fraction) -> Fraction:
    return Fraction(math.floor(share * 10**6), 10**6)


def _with_bill(
    instance: Instance, meters: list[Meter], name: str, tariff: TariffMetadata
) -> Instance:
    nodes, arcs, logic = [*instance.nodes], [*instance.arcs], [*instance.logic]
    least, most, outer = {}, {}, 0
    for meter in meters:
        station = instance.arcs[meter.arc]
        own_nodes, own_arcs = meter.items(station, len(nodes))
        places = {role: len(arcs) + i for i, role in enumerate(own_arcs)}
        nodes += own_nodes
        arcs += own_arcs.values()
        logic += meter.rows(station, places)
        least[places["e"]], most[places["e"]] = meter.unit_cost, meter.markup * meter.unit_cost
        outer = places["outer"]
    largest = sum(cost * arcs[a].flow[1] for a, cost in most.items())
    unit = Fraction(10) ** (magnitude(Fraction(largest)) + 1 - _BILL_DIGITS)
    plain = SwitchMetadata.of(kind="energy", nomination=station.metadata.nomination or None)
    first = plain.updated(tariff=tariff)
    digits = [
        Switch(f"energy of {name} #{place + 1}", unit * 2**place, (plain if place else first).notes)
        for place in range(math.ceil(largest / unit).bit_length())
    ]
    paid = {len(instance.switches) + place: -digit.cost for place, digit in enumerate(digits)}
    # A refutation may round the bill down, and ignore the second row by a flow that no plan has.
    logic.append(LogicRow(paid, unit, least))
    logic.append(LogicRow(paid, ZERO, {**most, outer: -2 * largest / arcs[outer].flow[1]}))
    switches = *instance.switches, *digits
    return replace(instance, nodes=(*nodes,), arcs=(*arcs,), switches=switches, logic=(*logic,))
