"""Conservation across the fundamental cuts of a spanning tree, for domain propagation.

The LP implies these rows. But conservation at the nodes moves a bound along a line of pipes by one
pipe a round, and these rows move it along the whole line at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from certgas.model.analysis.parallel_arcs import is_supply_arc
from certgas.proof.grid import MARGIN
from certgas.proof.rows import Row
from certgas.search.formulation.builder import Formulation, collect
from certgas.support.graphs import rooted, spanning_forest

_MOST_TERMS = 12
"""A cut through more flows than this lies in a mesh, and bounds none of them."""

Equation = tuple[Row, Row]


def add_cut_sets(formulation: Formulation, balances: Mapping[int, Equation]) -> None:
    """Tie the flows that differ only by a constant to one of them, and that one to its cut.

    `balances` is conservation at each hub.
    """
    analysis, count = formulation.analysis, len(formulation.instance.nodes)
    # The tree takes what always carries gas, so that supplies and new routes close its cycles.
    arcs = formulation.instance.arcs
    flows = sorted(
        formulation.flows,
        key=lambda flow: (
            is_supply_arc(arcs[flow.arcs[0]]),
            all(arcs[a].alpha and arcs[a].switch is not None for a in flow.arcs),
        ),
    )
    ends = {flow.column: analysis.ends[flow.arcs[0]] for flow in flows}
    edges = {j: (analysis.hub[tail], analysis.hub[head]) for j, (tail, head) in ends.items()}
    below: dict[int, list[Equation | None]] = defaultdict(list)
    first: dict[object, Equation] = {}
    for child, parent, column, _ in reversed(rooted(count, spanning_forest(count, edges)[1])):
        parts = [part for part in below[child] if part]
        cut = _sum(formulation, [balances[child], *parts]) if parts == below[child] else None
        below[parent].append(cut if cut and len(cut[0].terms) <= _MOST_TERMS else None)
        if cut is None or not 1 < len(cut[0].terms) <= _MOST_TERMS:
            continue
        others = {j: c for j, c in cut[0].terms.items() if j != column}
        sign = int(others[min(others)])
        cut = cut[0 if sign > 0 else 1], cut[1 if sign > 0 else 0]
        key = frozenset((j, sign * c) for j, c in others.items())
        if key in first:
            cut = _sum(formulation, [cut, (first[key][1], first[key][0])])
        else:
            first[key] = cut
        if len(cut[0].terms) == 2:
            formulation.followers.add(column)
        formulation.lazy += cut


def _sum(formulation: Formulation, equations: Iterable[Equation]) -> Equation:
    def add(rows: tuple[Row, ...]) -> Row:
        terms = collect(entry for row in rows for entry in row.terms.items())
        size = sum(abs(row.at_most) + row.pad / MARGIN for row in rows)
        at_most = sum(row.at_most for row in rows)
        return formulation.derive(terms, at_most, {row.number: 1 for row in rows}, size)

    upper, lower = zip(*equations, strict=True)
    return add(upper), add(lower)
