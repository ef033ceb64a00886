"""Tables of the pressures, flows and station settings of a plan under one nomination."""

from collections.abc import Iterable

from certgas.explanation.document import Table
from certgas.results.figures import near, padded
from certgas.results.naming import NamedNetwork, Spot
from certgas.results.plans import CLOSED, ElementState, Junction

_MODES = {
    "compressor": {"active": "compressing", "backward": "running backward"},
    "control valve": {"active": "reducing pressure", "backward": "passing gas backward"},
}


def mode_words(link: ElementState) -> str:
    if link.mode == "bypass":
        return "bypassed"
    words = _MODES.get(link.kind, {}).get("active" if link.mode == "forward" else link.mode)
    if words is None:
        return "shut" if link.mode == CLOSED else link.mode
    if words == "compressing" and link.ratio and round(link.ratio, 3) <= 1:
        words = "on, with no rise in pressure"
    words += f" ({link.configuration})" * bool(link.configuration)
    return words if round(link.flow, 9) else "on, with no flow"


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
        rows.append((*spot, mode_words(link), units.flow_of(link.end.id).cell(link.flow), speed))
    header = "Element", "From", "To", "State", units.flow_at().heading("Flow"), "Velocity, m/s"
    return Table(header, rows, (4, 5), spots=spots)


def station_table(network: NamedNetwork, stations: list[ElementState]) -> Table:
    units, has_power = network.units, any(link.power is not None for link in stations)
    rows: list[tuple[str, ...]] = []
    for link in stations:
        pressures = (units.pressure(end.id).cell(end.pressure) for end in link.ends)
        ratio = "" if link.ratio is None else padded(near(link.ratio, 3), 3)
        power = "" if link.power is None else padded(near(link.power))
        figures = (
            *pressures,
            ratio,
            units.flow_of(link.end.id).cell(link.flow),
            *[power] * has_power,
        )
        rows.append((network.element(link.arc), mode_words(link), *figures))
    header = (
        *("Station", "Mode", *map(units.pressure_heading, ("Inlet", "Outlet")), "Ratio"),
        *(units.flow_at().heading("Flow"), *["Power, MW"] * has_power),
    )
    spots = [network.spot(link.arc) for link in stations]
    return Table(header, rows, tuple(range(2, len(header))), spots=spots)
