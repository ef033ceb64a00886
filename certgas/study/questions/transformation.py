"""The three steps at which a field of the question may change a study."""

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
