"""Tables of the pressures, flows and station settings of a plan under one nomination."""

from collections.abc import Iterable

from certgas.explanation.document import Table
from certgas.results.figures import near, padded
from certgas.results.naming import NamedNetwork, Spot
from certgas.results.plans import CLOSED, ElementState, Junction, Operation
from certgas.results.units import Units

_TIGHTEST = 5
_RATIO_PLACES = 3
_MODES = {
    "compressor": {"active": "compressing", "backward": "running backward"},
    "control valve": {"active": "reducing pressure", "backward": "passing gas backward"},
}


def mode_words(link: ElementState, units: Units) -> str:
    """The mode as far as the figures beside it bear it out, rounded as they are."""
    if link.mode == "bypass":
        return "bypassed"
    words = _MODES.get(link.kind, {}).get("active" if link.mode == "forward" else link.mode)
    if words is None:
        return "shut" if link.mode == CLOSED else link.mode
    if units.flow_of(link.end.id).near(link.flow) == "0":
        return "on, with no flow"
    if link.ratio and round(link.ratio, _RATIO_PLACES) == 1:
        words = "on, with no change in pressure"
    elif link.ratio and words == _MODES["compressor"]["active"] and link.ratio < 1:
        words = "on, with no rise in pressure"
    return words + f" ({link.configuration})" * bool(link.configuration)


def tightest(network: NamedNetwork, operation: Operation) -> tuple[list[Junction], str]:
    """The junctions with the least margin as it is printed, and what the list leaves out.

    Of equal margins the largest offtake comes first. A fixed pressure has no margin.
    """
    unit = network.units.difference
    free = [junction for junction in operation.junctions if junction.low < junction.high]
    margins = {junction.id: round(unit.of(junction.margin), unit.places) for junction in free}
    free.sort(key=lambda junction: (margins[junction.id], junction.supply))
    if len(free) <= _TIGHTEST:
        return free, ""
    listed, last = free[:_TIGHTEST], free[_TIGHTEST - 1]
    text = f"These are the {_TIGHTEST} closest to their minimum, of {len(free):,} junctions."
    if ties := sum(margins[junction.id] == margins[last.id] for junction in free[_TIGHTEST:]):
        text += (
            f" Just as close as the last, {unit.say(last.margin)} above it, "
            f"{'is' if ties == 1 else 'are'} {ties:,} more. Of those that tie, the largest "
            "offtakes are listed."
        )
    return listed, text


def junction_table(network: NamedNetwork, junctions: Iterable[Junction]) -> Table:
    units = network.units
    rows: list[tuple[str, ...]] = []
    for j in junctions:
        pressures = map(units.pressure(j.id).cell, (j.pressure, j.low, j.high))
        supply = units.flow_of(j.id).cell(j.supply) if j.supply else ""
        rows.append((j.name, j.role, *pressures, units.difference.cell(j.margin), supply))
    header = (
        *("Junction", "Kind", *map(units.pressure_heading, ("Pressure", "Minimum", "Maximum"))),
        *(units.difference.heading("Above minimum"), units.flow_at().heading("Supply")),
    )
    return Table(header, rows, (2, 3, 4, 5, 6), spots=[row[:1] for row in rows])


def link_table(network: NamedNetwork, links: Iterable[ElementState]) -> Table:
    units = network.units
    spots: list[Spot | None] = []
    rows: list[tuple[str, ...]] = []
    for link in links:
        spots.append(spot := network.spot(link.arc))
        speed = "" if link.velocity is None else padded(near(link.velocity, 1), 1)
        flow = units.flow_of(link.end.id).cell(link.flow)
        rows.append((*spot, mode_words(link, units), flow, speed))
    header = "Element", "From", "To", "State", units.flow_at().heading("Flow"), "Velocity, m/s"
    return Table(header, rows, (4, 5), spots=spots)


def station_table(network: NamedNetwork, stations: list[ElementState]) -> Table:
    units, has_power = network.units, any(link.power is not None for link in stations)
    rows: list[tuple[str, ...]] = []
    for link in stations:
        pressures = (units.pressure(end.id).cell(end.pressure) for end in link.ends)
        ratio = "" if link.ratio is None else padded(near(link.ratio, _RATIO_PLACES), _RATIO_PLACES)
        power = "" if link.power is None else padded(near(link.power))
        flow = units.flow_of(link.end.id).cell(link.flow)
        figures = *pressures, ratio, flow, *[power] * has_power
        rows.append((network.element(link.arc), mode_words(link, units), *figures))
    header = (
        *("Station", "Mode", *map(units.pressure_heading, ("Inlet", "Outlet")), "Ratio"),
        *(units.flow_at().heading("Flow"), *["Power, MW"] * has_power),
    )
    spots = [network.spot(link.arc) for link in stations]
    return Table(header, rows, tuple(range(2, len(header))), spots=spots)
