"""Which of several nominations a refutation needs."""

from collections.abc import Iterator

from certgas.explanation.survey import Survey
from certgas.proof.cases import touched
from certgas.results.naming import NamedNetwork, note


def blamed(survey: Survey) -> list[str]:
    """Those that the proof's steps speak of. It holds as it is for them alone."""
    reading, network = survey.reading, survey.reading.network
    everyone = [load.nomination for load in survey.loads]
    # The notes on nominations count only if they part the instance, with no tie but the design.
    if survey.support is None or len(network.model.nominations) != len(everyone):
        return everyone
    needed = {name for name, variable in _owners(network) if variable in survey.support.variables}
    for number in survey.support.certificates:
        needed.update(
            map(network.nomination, touched(network.instance, reading.certificate(number)))
        )
    return [name for name in everyone if name in needed] or everyone


def _owners(network: NamedNetwork) -> Iterator[tuple[str, str]]:
    instance = network.instance
    for node in instance.nodes.values():
        yield from ((network.nomination(node.id), variable) for variable in (node.p, node.pi))
    for arc in instance.arcs.values():
        yield network.nomination(arc.tail.id), arc.q
    for switch in instance.switches.values():
        if switch.id not in network.candidates:
            yield note(network.switch_notes[switch.id], "nomination"), switch.x
