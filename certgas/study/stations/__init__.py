"""Compressor stations with machines, whose active mode becomes those of its configurations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from certgas.network.components import DecisionGroup, Network, Nomination
from certgas.network.modes import Mode
from certgas.options.study import StudyOptions
from certgas.physics.power import ISENTROPIC_EXPONENT
from certgas.study.stations.enclosed import EnclosedStation
from certgas.study.stations.fitted import FittedStation
from certgas.study.stations.model import StationModel
from certgas.support.errors import warn
from certgas.support.wording import figure, listing, quoted


def with_machines(network: Network, nomination: Nomination, options: StudyOptions) -> Network:
    """Give each station the modes that its machines have at this nomination's air temperature."""
    kind = EnclosedStation if options.reading.encloses_machines else FittedStation
    elements, renamed = dict(network.elements), {}
    models: list[StationModel] = []
    for element in network.elements.values():
        if (station := element.station) is None:
            continue
        states: dict[str, list[Mode]] = {}
        for mode in element.modes:
            if mode.name.partition("_")[0] != "active":
                states[mode.name] = [mode]
                continue
            models.append(model := kind(element, station, mode, nomination))
            states[mode.name] = model.modes(network, options.points_of(element.id))
        renamed[element.id] = {old: [m.name for m in new] for old, new in states.items()}
        elements[element.id] = replace(
            element, modes=tuple(mode for new in states.values() for mode in new)
        )
    return replace(
        network,
        elements=elements,
        groups=tuple(_renamed(group, renamed) for group in network.groups),
        assumptions=(*network.assumptions, *_assumptions(network, kind, models)),
    )


def _renamed(group: DecisionGroup, names: Mapping[str, Mapping[str, list[str]]]) -> DecisionGroup:
    def states(element: str, allowed: frozenset[str]) -> frozenset[str]:
        return frozenset(new for old in allowed for new in names.get(element, {}).get(old, [old]))

    decisions = {
        name: {element: states(element, allowed) for element, allowed in decision.items()}
        for name, decision in group.decisions.items()
    }
    return replace(group, decisions=decisions)


def _assumptions(
    network: Network, kind: type[StationModel], models: Sequence[StationModel]
) -> Iterator[str]:
    yield (
        "A compressor station with machines (.cs) is closed, bypassed where it can be, or runs one "
        "of its configurations. Each machine keeps to its map and to the power of its drive. Every "
        "stage has the gas's temperature, the z of the station's inlet and κ = "
        f"{figure(ISENTROPIC_EXPONENT)}. Fuel gas is not modelled."
    )
    yield from kind.assumptions(models)
    idle = [f"{quoted(c.id)} of {quoted(each.element.id)}" for each in models for c in each.idle]
    if idle:
        sentence = f"{kind.IDLE}: {listing(dict.fromkeys(idle))}."
        files = listing(source.path for source in network.sources if source.format == "cs")
        warn(f"{files}: {sentence} Check their maps, their drives and the units.")
        yield sentence
