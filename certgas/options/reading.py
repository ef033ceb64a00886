"""The readings, which `--physics` chooses from: the ways in which the same files become a model.

A proof holds the model, and `--against` builds it again from the files. So a change to the model
or the metadata of files that an earlier release accepted needs a new reading: a field here, and a
row of `READINGS` that turns it on. Accepting more files, or warning of more, needs none.
"""

from typing import NamedTuple

from certgas.support.errors import refuse, warn


class Reading(NamedTuple):
    """Each field is a change that some reading introduced. The defaults are reading 1."""

    real_gas: bool = False
    """Each pressure zone has its own z, and the gas's density gives its molar mass."""
    air_by_height: bool = False
    """A gauge pressure in a table counts from the air pressure at its node's height."""
    power: bool = False
    """A matgas compressor's power limit is modelled."""
    machines: bool = False
    """GasLib's compressor maps are read."""
    idle_resistors: bool = False
    """A GasLib resistor with a constant loss loses nothing at rest."""
    as_gasmodels: bool = False
    """The flow cap, direction columns and extension tables of matgas are as in GasModels.jl."""
    wider_tables: bool = False
    """Tables may have the later columns, units without brackets, and merged cells."""
    refuses_mistakes: bool = False
    """What is most likely a mistake is refused, where reading 1 only warns."""
    pandapipes: bool = False
    """A pandapipes network in a folder is read as the network, and not skipped."""
    notes_units: bool = False
    """The instance's metadata has the input's units, and what each range row stands for."""
    encloses_power: bool = False
    """A power limit has an outer staircase for refutations, beside the inner one for plans."""
    encloses_machines: bool = False
    """A compressor map has an outer model for refutations, beside the inner one for plans."""
    circulation: bool = False
    """Gas may circulate, so a flow may exceed the total injection."""
    outage_lifts_limit: bool = False
    """The pressure limit of a pipe that is out no longer bounds its ends."""
    notes_defaults: bool = False
    """The metadata says which ratio limits are defaults, and which candidates may be shut."""
    weight_everywhere: bool = False
    """The weight of the gas counts in every element, and cancels round every ring."""
    no_loss_at_rest: bool = False
    """In a plan, a resistor with a constant loss has none at rest, in matgas too."""
    names_study: bool = False
    """A network in a folder such as `tables` is called after the folder above."""
    controls_shut: bool = False
    """The pressure controls and flow controls of pandapipes can shut."""
    stanet: bool = False
    """The valve pipes and flow limits that pandapipes converts from STANET are read."""
    formulas_in_range: bool = False
    """Papay's formula is refused where it does not hold."""
    other_heights: bool = False
    """A column such as `altitude` is read as the height, or else refused."""
    amounts_in_units: bool = False
    """The scope also gives the flow of `capacity` or `shortfall` in the input's unit."""
    totals_by_use: bool = False
    """A last node called Total is a row of sums, unless an element ends there."""
    geojson: bool = False
    """GeoJSON in a folder is read, and a GasLib node's position is its longitude and latitude."""
    unescapes: bool = False
    """In CSV, an apostrophe before text that looks like a formula is no part of that text."""
    names_choices: bool = False
    """The scope says that a range at an exit is the operator's choice."""
    lifetime_cost: bool = False
    """The columns for upkeep, earliest years, hours and energy prices are read."""
    several_gases: bool = False
    """The gas table may have several rows, which the column `gas` of other tables names."""

    def report_mistake(self, message: str) -> None:
        (refuse if self.refuses_mistakes else warn)(message)


READINGS = {1: Reading()}
READINGS[2] = READINGS[1]._replace(
    real_gas=True,
    air_by_height=True,
    power=True,
    machines=True,
    idle_resistors=True,
    as_gasmodels=True,
    wider_tables=True,
    refuses_mistakes=True,
    pandapipes=True,
    notes_units=True,
)
READINGS[3] = READINGS[2]._replace(
    encloses_power=True,
    encloses_machines=True,
    circulation=True,
    outage_lifts_limit=True,
    notes_defaults=True,
    weight_everywhere=True,
    no_loss_at_rest=True,
    names_study=True,
    controls_shut=True,
    stanet=True,
    formulas_in_range=True,
    other_heights=True,
    amounts_in_units=True,
    totals_by_use=True,
    geojson=True,
    unescapes=True,
    names_choices=True,
    lifetime_cost=True,
    several_gases=True,
)
FIRST_READING, LATEST_READING = min(READINGS), max(READINGS)
