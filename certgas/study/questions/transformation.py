"""The three steps at which a field of the question may change a study, and changes they share."""

from collections.abc import Collection
from dataclasses import replace

from certgas.model.instance import Instance, Switch
from certgas.model.metadata.records import SwitchMetadata
from certgas.network.components import Network, Scenario
from certgas.options.question import Question
from certgas.study.build_switches import counting_row
from certgas.support.rationals import ZERO

Cases = dict[str, Scenario | Instance]
"""The case of each nomination. An instance, from a file or from Python, is the only case."""


def model_of(case: Scenario | Instance) -> Network | Instance:
    return case if isinstance(case, Instance) else case[0]


def has_any(case: Scenario | Instance) -> bool:
    return bool(case.sold if isinstance(case, Instance) else case[1].sold)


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


def with_valves(instance: Instance, names: Collection[str] | None = None) -> Instance:
    """Let these candidates, or all, be shut once built.

    The compiler spares them that switch where nobody would build one and shut it. That no longer
    holds if a question demands the candidate, or adds further cases.
    """
    builds = {c.switch for c in instance.candidates if names is None or c.project in names}
    arcs, switches, logic = list(instance.arcs), list(instance.switches), list(instance.logic)
    taken = {switch.id for switch in switches}
    for a, arc in enumerate(arcs):
        if arc.switch in builds and arc.metadata.closable:
            mode = arc.metadata.mode or "open"
            name = f"{arc.element}:{mode}"
            while name in taken:
                name += "'"
            notes = SwitchMetadata.of(kind="mode", element=arc.element, mode=mode).notes
            arcs[a] = replace(arc, switch=len(switches))
            logic.append(counting_row([len(switches)], [arc.switch], 0))
            switches.append(Switch(name, ZERO, notes))
    return replace(instance, arcs=(*arcs,), switches=(*switches,), logic=(*logic,))
