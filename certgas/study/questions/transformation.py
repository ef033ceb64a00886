"""The three steps at which a field of the question may change a study, and changes they share."""

from collections.abc import Collection
from dataclasses import replace

from certgas.model.instance import Instance
from certgas.network.components import Network, Scenario
from certgas.options.question import Question

Cases = dict[str, Scenario | Instance]
"""The case of each nomination. An instance, from a file or from Python, is the only case."""


def model_of(case: Scenario | Instance) -> Network | Instance:
    return case if isinstance(case, Instance) else case[0]


class Transformation:
    """When its field of the question is set, its methods are called in this order."""

    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        """Check the names in the question against the network, and put them as a proof does."""
        return question

    def posed(self, question: Question, cases: Cases) -> Cases:
        """Change the cases before they are compiled."""
        return cases

    def constrained(self, question: Question, instance: Instance) -> Instance:
        """Change the compiled instance."""
        return instance


def without_elements(network: Network, gone: Collection[str]) -> Network:
    """Remove elements from the network, and from the combined decisions that name them."""
    groups = tuple(
        replace(
            group,
            decisions={
                name: {element: states for element, states in asked.items() if element not in gone}
                for name, asked in group.decisions.items()
            },
        )
        for group in network.groups
    )
    elements = {name: element for name, element in network.elements.items() if name not in gone}
    return replace(network, elements=elements, groups=groups)


def assuming(instance: Instance, *sentences: str) -> Instance:
    return instance.with_metadata(assumptions=[*instance.metadata.assumptions, *sentences])
