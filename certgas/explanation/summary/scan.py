"""Collects what the summary needs from the tree and the certificates, as the proof is checked."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from certgas.explanation.document import Table
from certgas.explanation.steps.leaves import RULES, LeafReason, leaf_reason, rule_of
from certgas.explanation.steps.trace import NamedTrace
from certgas.proof.branch import Decision, Step
from certgas.proof.causes import Causes, Support, Weights
from certgas.proof.header import Header
from certgas.proof.trace import Listener
from certgas.results.model_check import ModelCheck, model_check, worst_of
from certgas.results.naming import NamedNetwork
from certgas.results.plans import Load, loads

_TRACING_BUDGET = 200_000
"""After this much work on tracing leaves to their causes, only each design's first is traced."""

LeafCounts = Counter[tuple[str, str]]
"""The number of leaves for each pair of a key in RULES and a rule of the checker."""


def leaves_table(leaf_counts: LeafCounts) -> Table:
    total = leaf_counts.total()
    rows = [
        (RULES[rule], step, f"{count:,}", f"{count / total:.0%}")
        for (rule, step), count in leaf_counts.most_common()
    ]
    return Table(("Leaves closed by", "Checker's rule", "Leaves", "Share"), rows, (2, 3))


def _model_check(header: Header, network: NamedNetwork) -> ModelCheck | None:
    return model_check(header, network.model, lambda v: network.label(v) + network.under(v))


class FirstLeaf(NamedTuple):
    node: int
    decisions: list[str]
    leaf_reason: LeafReason


class DesignTracker:
    """Finds where the proof rules out the design `built`, or any design if that is None."""

    def __init__(self, trace: NamedTrace, built: Collection[str] | None) -> None:
        self._trace, network = trace, trace.network
        self.built = built
        design = {} if built is None else {name: int(name in built) for name in network.candidates}
        self._known = network.forced(design)
        self.is_allowed = network.allows(self._known)
        """Whether the rules among candidates admit the design at all."""
        self.cost = sum(s.cost for s in network.model.switches if s.cost and self._known.get(s.id))
        """What the design costs, with its upkeep but without energy."""
        self._inside: list[bool] = []
        self.certificate: int | None = None
        """The number of a certificate that rules out the design by itself."""
        self.partial: int | None = None
        """The number of a certificate that rules it out for some valve and station settings."""
        self.leaves = 0
        """The number of leaves whose decisions agree with the design."""
        self.first_leaf: FirstLeaf | None = None
        self.weights = Weights()
        """The weights of the network's limits, summed over those leaves that were traced."""

    def enter(self) -> None:
        decisions = self._trace.branch.decisions
        del self._inside[len(decisions) :]
        self._inside.append(all(self._inside[-1:]) and all(map(self._allows, decisions[-1:])))

    def _allows(self, decision: Decision) -> bool:
        quantity = self._trace.variables[decision.variable]
        form = quantity.costs or ({} if quantity.switch is None else {quantity.switch: 1})
        if not form or not form.keys() <= self._known.keys():
            return True
        value = sum(self._known[name] * coefficient for name, coefficient in form.items())
        return decision.sign * value <= decision.sign * decision.at

    def beyond(self, setting: Mapping[str, int]) -> dict[str, int]:
        """The part of a setting that does not follow from the design."""
        return {name: on for name, on in setting.items() if self._known.get(name) != on}

    def offer(self, number: int, setting: Mapping[str, int]) -> None:
        if self.certificate is None and not self.beyond(setting):
            self.certificate = number
        if self.partial is None and all(self._known.get(s, on) == on for s, on in setting.items()):
            self.partial = number

    @property
    def is_inside(self) -> bool:
        return self._inside[-1]

    def close(self, node: int, step: Step, causes: Causes | None) -> None:
        trace = self._trace
        self.leaves += 1
        if causes:
            self.weights.add(causes)
        if self.first_leaf is None:
            decisions = list(map(trace.variables.decision, trace.branch.decisions))
            self.first_leaf = FirstLeaf(node, decisions, leaf_reason(trace, step, causes))


class ProofScan(Listener):
    def __init__(self, trace: NamedTrace) -> None:
        self.trace = trace
        self.leaf_counts: LeafCounts = Counter()
        self.depth = self._work = 0
        self.indispensable: dict[str, int] = {}
        """For each candidate that has one, a certificate against every design without it."""
        self.support: Support | None = None
        """What the steps use. It shows which of several nominations a refutation needs."""

    def begin(self) -> None:
        trace, network = self.trace, self.trace.network
        plan = trace.header.plan
        self.built = [c.id for c in network.model.candidates if plan and plan.switches[c.switch]]
        self.loads: list[Load] = loads(network)
        self.model_check = _model_check(trace.header, network)
        self.nothing = DesignTracker(trace, ())
        self.everything = DesignTracker(trace, network.candidates)
        self.without = {
            name: DesignTracker(trace, [other for other in self.built if other != name])
            for name in self.built
        }
        self.any = DesignTracker(trace, None)
        self._trackers = [self.any, self.nothing, self.everything, *self.without.values()]

    def nomination(self, further: Header) -> None:
        self.loads += loads(network := NamedNetwork(further))
        self.model_check = worst_of((self.model_check, _model_check(further, network)))

    def enter(self, node: int) -> None:
        branch = self.trace.branch
        if node == 0 and branch.lower_bound is None and len(self.loads) > 1:
            self.support = Support(branch)
        self.depth = max(self.depth, len(branch.decisions))
        for tracker in self._trackers:
            tracker.enter()

    def certificate(self, number: int, setting: Mapping[str, int]) -> None:
        if list(setting.values()) == [0]:
            self.indispensable.setdefault(next(iter(setting)), number)
        for tracker in self._trackers:
            tracker.offer(number, setting)

    def close(self, node: int, step: Step) -> None:
        self.leaf_counts[rule_of(self.trace, step), step.rule] += 1
        if self.support:
            self.support.add(step)
        trackers = [tracker for tracker in self._trackers if tracker.is_inside]
        causes = None
        if self._work < _TRACING_BUDGET or any(tracker.first_leaf is None for tracker in trackers):
            causes = Causes(self.trace.branch, step)
            self._work += causes.work
        for tracker in trackers:
            tracker.close(node, step, causes)
