"""What a question may do to a study."""

from certgas.model.instance import Instance
from certgas.network.components import Network, Scenario
from certgas.options.recipe import Recipe

Cases = dict[str, Scenario | Instance]
"""By nomination. An instance comes from a .json file or from Python, and is alone."""


def model_of(case: Scenario | Instance) -> Network | Instance:
    return case if isinstance(case, Instance) else case[0]


class Question:
    """Its steps run in this order when its field of the recipe is set."""

    def resolved(self, recipe: Recipe, case: Scenario | Instance) -> Recipe:
        """The recipe as a proof states it, once its names are checked against the network."""
        return recipe

    def posed(self, recipe: Recipe, cases: Cases) -> Cases:
        """What is to be compiled."""
        return cases

    def constrained(self, recipe: Recipe, instance: Instance) -> Instance:
        return instance
