"""Joins the refutations of several subproblems into one proof tree."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from certgas.proof import steps
from certgas.proof.certificate import Certificate
from certgas.proof.grid import UNIT
from certgas.proof.names import Names


@dataclass(frozen=True, eq=False)
class Lemma:
    """A subproblem's candidates cost at least `bound`. If that is None, nothing is feasible."""

    names: Names
    bound: Fraction | None
    refutation: Iterable[bytes]
    """The steps that refute every cheaper design."""
    rests_on: Sequence["Lemma"] = ()

    @staticmethod
    def by_certificate(names: Names, certificate: Certificate) -> "Lemma":
        """Make the lemma that nothing is feasible, from a certificate that lists no switch."""
        return Lemma(names, None, [steps.comparison(certificate.to_json()).encode()])

    @property
    def costs(self) -> dict[int, Fraction]:
        """The costs of its candidates, by the switch's position in the whole instance."""
        subnetwork = self.names.subnetwork
        pairs = zip(subnetwork.switches, subnetwork.instance.switches, strict=True)
        return {place: switch.cost for place, switch in pairs if switch.cost}


def tree(lemmas: Sequence[Lemma], need: Certificate | None = None) -> Iterator[bytes]:
    """The tree that adds up lemmas on disjoint candidates. `need` is written, used or not.

    A lemma defines its cost and branches on it: the cheap half is refuted, and the proof goes on in
    the other. One that is about the whole cost, or finds nothing feasible, needs no branch.
    """
    yield steps.TREE.encode()
    if need is not None:
        yield steps.comparison(need.to_json(), "need").encode()
    for lemma in _in_order(lemmas):
        names, instance = lemma.names, lemma.names.subnetwork.instance
        if not names.is_whole:
            costs = {s: switch.cost for s, switch in enumerate(instance.switches) if switch.cost}
            form = {names.switch(s): cost for s, cost in costs.items()}
            yield steps.define(names.cost, form).encode()
        if names.is_whole or lemma.bound is None:
            yield from lemma.refutation
            return
        cheaper = math.ceil((lemma.bound - instance.cost_step) * UNIT)
        yield steps.branch(names.cost, cheaper).encode()
        yield from lemma.refutation
    total = steps.row_sum({Names.cost: 1} | {lemma.names.cost: -1 for lemma in lemmas})
    yield steps.combine(total, steps.CONTRADICTION).encode()


def _in_order(lemmas: Sequence[Lemma]) -> dict[Lemma, None]:
    """List each lemma once, after those that it rests on."""
    ordered: dict[Lemma, None] = {}
    for lemma in lemmas:
        ordered |= _in_order(lemma.rests_on) | {lemma: None}
    return ordered
