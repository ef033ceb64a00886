"""Parallel pipes as links, with a curve for each set of them that can be on."""

from certgas.model.analysis.exclusions import Exclusion
from certgas.proof import steps
from certgas.proof.preamble import Claim
from certgas.search.formulation.builder import Formulation
from certgas.search.formulation.model import NO_BOUND, Curve, Link


def add_parallel_pipes(formulation: Formulation) -> None:
    """Make one link of all parallel pipes, or several if one would have too many patterns.

    The widest candidates then share a link with the existing pipes.
    """
    for existing, candidates in formulation.analysis.parallel_pipes:
        if len(candidates) >= steps.MOST_PATTERNS.bit_length():
            candidates = sorted(candidates, key=lambda arcs: formulation.analysis.alpha[arcs[0]])
        groups: list[list[tuple[int, ...]]] = [[]]
        for arcs in candidates:
            if len(_patterns(formulation, [*groups[-1], arcs])[0]) <= steps.MOST_PATTERNS:
                groups[-1].append(arcs)
            else:
                groups.append([arcs])
        for position, group in enumerate(groups):
            _link(formulation, () if position else existing, group)


def _switches_of(formulation: Formulation, candidates: list[tuple[int, ...]]) -> list[int]:
    return [int(formulation.analysis.switch[arcs[0]]) for arcs in candidates]


def _patterns(
    formulation: Formulation, candidates: list[tuple[int, ...]]
) -> tuple[list[tuple[int, ...]], list[Exclusion]]:
    """The sets of candidates that can be on together, and what rules out the others."""
    switches = _switches_of(formulation, candidates)
    exclusions = formulation.exclusions.among(switches)
    patterns: list[tuple[int, ...]] = [()]
    for i, switch in enumerate(switches):
        rivals = {s for each in exclusions if switch in each.switches for s in each.switches}
        patterns += [(*on, i) for on in patterns if not any(switches[j] in rivals for j in on)]
    return patterns, exclusions


def _link(
    formulation: Formulation, existing: tuple[int, ...], candidates: list[tuple[int, ...]]
) -> None:
    arcs = sum(candidates, existing)
    patterns, exclusions = _patterns(formulation, candidates)
    pipes = {on: sum((candidates[i] for i in on), existing) for on in patterns}
    rows = [
        formulation.preamble.combine(
            Claim({formulation.known.switch(s): 1 for s in switches}, 1),
            {formulation.known.logic(row): 1 for row in logic},
        )
        for switches, logic in exclusions
    ]
    flow, drop = formulation.flow(arcs).column, formulation.drop(arcs[0])
    curves = {on: _curve(formulation, own, arcs[0]) if own else None for on, own in pipes.items()}
    columns = tuple(formulation.switches[s] for s in _switches_of(formulation, candidates))
    formulation.links.append(Link(flow, drop, curves, columns, tuple(rows)))


def _curve(formulation: Formulation, arcs: tuple[int, ...], like: int) -> Curve:
    conductance = [float(formulation.instance.arcs[a].alpha) ** -0.5 for a in arcs]
    total = sum(conductance)
    ranges = [
        [end * total / share for end in formulation.flow_range(a, like)]
        for a, share in zip(arcs, conductance, strict=True)
    ]
    low, high = formulation.instance.arcs[like].lift
    return Curve(
        total**-2,
        (max(low for low, _ in ranges), min(high for _, high in ranges)),
        (-NO_BOUND if low is None else float(low), NO_BOUND if high is None else float(high)),
    )
