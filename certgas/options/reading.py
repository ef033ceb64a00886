"""The ways in which the readings of the same files differ.

A proof holds the model, and `--against` builds it again from the files. So whatever changes the
model or the notes of files that an earlier release accepted is a difference here. Accepting more,
and warning of more, is none.
"""

from collections.abc import Mapping
from typing import NamedTuple

from certgas.options.recipe import Recipe, limit_name, sounds_like_limit
from certgas.support.errors import refuse, warn


class Reading(NamedTuple):
    """Reading 1 has none of these, and reading 2 all."""

    real_gas: bool
    """z for each pressure zone, by a formula that suits the gas, whose density tells its mass."""
    air_by_height: bool
    """A gauge pressure in a table counts from the air at its node."""
    power: bool
    """A matgas compressor's power limit is modelled."""
    machines: bool
    """GasLib's compressor maps are read."""
    idle_resistors: bool
    """A GasLib resistor with a constant loss loses nothing at rest."""
    as_gasmodels: bool
    """matgas: the cap on flows, the direction columns and extension tables as in GasModels.jl."""
    wider_tables: bool
    """The later columns, units without brackets, and cells that are merged across columns."""
    refuses_doubt: bool
    """What is most likely a mistake is refused, where reading 1 goes on."""
    pandapipes: bool
    """A network of pandapipes in a folder is the network, and no stray file."""
    notes_units: bool
    """The instance notes the input's units, and what each range row stands for."""

    def doubt(self, message: str) -> None:
        (refuse if self.refuses_doubt else warn)(message)


def reading_of(recipe: Recipe) -> Reading:
    return Reading._make([recipe.physics > 1] * len(Reading._fields))


def refuse_limits(unknown: Mapping[str, str], recipe: Recipe) -> None:
    """Refuse those `unknown` names that sound like a limit. Each comes with its place."""
    if reading_of(recipe).refuses_doubt:
        recipe.require_relaxed(
            {
                limit_name(name): f"{where} is not known, and sounds like a limit"
                for name, where in unknown.items()
                if sounds_like_limit(name)
            }
        )
