"""Columns that count what is built among the sizes of a pipe or station, or a project's years.

If a branching only rules out one size or one year, the LP takes the next and gains little. A
branching on the count decides whether to build there at all.
"""

from certgas.search.formulation.builder import Formulation
from certgas.support.rationals import ONE


def add_choices(formulation: Formulation) -> None:
    """Count the candidates that stand alike in a logic row, and those that lie side by side."""
    instance, needs = formulation.instance, formulation.exclusions.needs
    sets = [
        [s for s, c in row.terms.items() if c == sign]
        for row in instance.logic
        if not row.flows
        for sign in (1, -1)
    ]
    for _, candidates in formulation.analysis.parallel_pipes:
        own = [int(formulation.analysis.switch[arcs[0]]) for arcs in candidates]
        sets.append([b for s in own for b in (needs[s][0][0] if s in needs else [s])])
    priced = (tuple(sorted({s for s in each if instance.switches[s].cost})) for each in sets)
    for members in dict.fromkeys(each for each in priced if each[1:]):
        name = "N" + "".join(formulation.known.switch(s) for s in members)
        formulation.preamble.define(name, {formulation.known.switch(s): ONE for s in members})
        column = formulation.column(name, 0, len(members))
        terms = {**{formulation.switches[s]: 1.0 for s in members}, column: -1.0}
        halves = [
            formulation.derive({j: sign * c for j, c in terms.items()}, 0, {name: sign}, 0)
            for sign in (1, -1)
        ]
        formulation.equations.append(halves[0])
        formulation.choices[members] = column
