"""What a question may do to a study."""

from certgas.model.instance import Instance
from certgas.network.components import Network, Scenario
from certgas.options.question import Question

Cases = dict[str, Scenario | Instance]
"""By nomination. An instance comes from a .json file or from Python, and is alone."""


def model_of(case: Scenario | Instance) -> Network | Instance:
    return case if isinstance(case, Instance) else case[0]


class Transformation:
    """Its steps run in this order when its field of the question is set."""

    def resolved(self, question: Question, case: Scenario | Instance) -> Question:
        """The question as a proof states it, once its names are checked against the network."""
        return question

    def posed(self, question: Question, cases: Cases) -> Cases:
        """What is to be compiled."""
        return cases

    def constrained(self, question: Question, instance: Instance) -> Instance:
        return instance
