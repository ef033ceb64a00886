"""The machines of a network's compressor stations, and their ambient temperatures."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from certgas.formats.gaslib.cs import read_cs
from certgas.formats.gaslib.tags import Tag
from certgas.network.components import Network
from certgas.options.readers import ReaderOptions
from certgas.physics.machines.equipment import Station
from certgas.support.errors import InputError, assume
from certgas.support.source import Source
from certgas.support.wording import figure, listing, suggestion

_ZERO_CELSIUS = Fraction("273.15")
_AIR = (-60, 60)
"""The ambient temperatures, in °C, that are accepted as plausible."""


class Stations:
    """What the `.cs` files describe, as far as the options read them, for a network to take."""

    def __init__(self, sources: Sequence[Source], options: ReaderOptions) -> None:
        self.sources, self.assumptions = sources if options.reading.machines else (), []
        if self.sources and "machines" in options.relax:
            self.sources = ()
            self.assumptions = ["Relaxed: the machine maps and drives (.cs) are left out."]
        self.by_id, assumptions = read_cs(self.sources, options)
        self.assumptions += assumptions
        self.claimed: dict[str, Station] = {}

    def claim(self, tag: Tag, loss: tuple[Fraction, Fraction]) -> bool:
        """Whether this station has machines. If so, they are given its pressure losses."""
        if station := self.by_id.get(tag.text("id")):
            self.claimed[tag.text("id")] = replace(station, loss=loss)
        return station is not None

    def added_to(self, network: Network) -> Network:
        elements, assumptions = dict(network.elements), self.assumptions.copy()
        bare = [
            e.id for e in elements.values() if e.kind == "compressor" and e.id not in self.by_id
        ]
        for name, station in self.by_id.items():
            if name not in self.claimed:
                advice = " Correct the id, or check that the two files belong together."
                raise InputError(
                    f"{station.where} is not a compressor station of the network."
                    f"{suggestion(name, bare) or advice}"
                )
            elements[name] = replace(elements[name], station=self.claimed[name])
        if self.sources and bare:
            names = listing(bare)
            text = f"No machines are given for {names}, so only a pressure ratio limits them."
            assumptions.append(assume(self.sources[0].path, text))
        return replace(
            network,
            elements=elements,
            sources=(*network.sources, *self.sources),
            assumptions=(*network.assumptions, *assumptions),
        )


def ambient_temperatures(root: Tag, scenario: Tag, network: Network) -> dict[str, Fraction]:
    """A nomination's ambient temperatures in °C by station. The key "" stands for all others."""
    if not any(element.station for element in network.elements.values()):
        return {}
    own = [(t.text("id"), t) for t in scenario.named("compressorStation")]
    found = {}
    for name, tag in ("", root), ("", scenario), *own:
        if (child := tag.child("ambientTemperature")) is None:
            continue
        if name and name not in network.elements:
            raise InputError(f"{tag.where} is not in the network. Correct the id.")
        found[name] = child.value("temperature") - _ZERO_CELSIUS
        if not _AIR[0] <= found[name] <= _AIR[1]:
            raise InputError(
                f"{child.where} is {figure(found[name])} °C, which no station's air has. Check the "
                'value, and write unit="Celsius" if it is not in K.'
            )
    return found
