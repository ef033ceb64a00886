"""A proof as it is read, with the network's own names for what is in it."""

from functools import cached_property

from certgas.explanation.steps.bottlenecks import Bottleneck, bottleneck
from certgas.explanation.steps.variables import Variables
from certgas.proof.trace import Trace
from certgas.results.naming import NamedNetwork


class NamedTrace(Trace):
    @cached_property
    def network(self) -> NamedNetwork:
        return NamedNetwork(self.header)

    @cached_property
    def variables(self) -> Variables:
        return Variables(self.network, self.branch)

    @property
    def assumed(self) -> list[str]:
        """The decisions, in words, that a proof of a single leaf takes as given."""
        decisions = self.branch.assumed if hasattr(self, "branch") else []
        return [self.variables.decision(decision) for decision in decisions]

    def bottleneck(self, number: int) -> Bottleneck:
        return bottleneck(self.network, self.certificate(number))
