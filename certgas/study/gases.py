"""What an instance records of its gases."""

from contextlib import suppress
from dataclasses import replace

from certgas.model.metadata.gas import GasMetadata
from certgas.network.components import Network
from certgas.physics.units import Unit, find_unit
from certgas.support.errors import InputError

_APART = "Gases never mix. Each has its own pressure at a node, and balances on its own."


def gas_assumptions(network: Network) -> list[str]:
    if not network.other_gases:
        return [replace(network.gas, name="").assumption(network.zones)]
    return [_APART, *(gas.assumption(network.zones_of(key)) for key, gas in network.gases.items())]


def gas_metadata(network: Network, flow: Unit | None) -> list[GasMetadata]:
    """A record for each gas. Where `flow` is a volume or an energy, each has its own size of it."""
    if not network.other_gases:
        return [GasMetadata.describing(replace(network.gas, name=""), network.zones)]
    records = []
    for key, gas in network.gases.items():
        record = GasMetadata.describing(gas, network.zones_of(key))
        if flow and flow.assumptions:
            # A gas without a calorific value has no flow in energy, and is shown in kg/s.
            with suppress(InputError):
                record = record.updated(
                    flow_unit=flow.name, flow_size=find_unit("flow", flow.name, gas, "").size
                )
        records.append(record)
    return records
