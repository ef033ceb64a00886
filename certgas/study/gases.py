"""What an instance records of its gases."""

from dataclasses import replace

from certgas.model.metadata.gas import GasMetadata
from certgas.network.components import Network
from certgas.physics.units import Unit, find_unit
from certgas.support.errors import InputError
from certgas.support.rationals import ONE

_APART = "Gases never mix. Each has its own pressure at a node, and balances on its own."


def gas_assumptions(network: Network) -> list[str]:
    if not network.other_gases:
        return [replace(network.gas, name="").assumption(network.zones)]
    return [_APART, *(gas.assumption(network.zones_of(key)) for key, gas in network.gases.items())]


def gas_metadata(network: Network, flow: Unit | None) -> list[GasMetadata]:
    """A record for each gas. Where `flow` is a volume or an energy, each has its own size of it."""
    if not network.other_gases:
        return [GasMetadata.describing(replace(network.gas, name=""), network.zones)]
    gases = network.gases
    records = [GasMetadata.describing(gas, network.zones_of(key)) for key, gas in gases.items()]
    if flow is None or not flow.assumptions:
        return records
    try:
        sizes = [find_unit("flow", flow.name, gas, "").size for gas in gases.values()]
    except InputError:
        # A gas without flow needs no calorific value. All flows are then shown in kg/s.
        flow, sizes = Unit(ONE, name="kg/s"), [ONE] * len(gases)
    pairs = zip(records, sizes, strict=True)
    return [record.updated(flow_unit=flow.name, flow_size=size) for record, size in pairs]
