"""The constants (3.9), which say on which side of each bound a reference lies."""

from fractions import Fraction

from certgas.model.instance import Arc, Instance, RangeRow, Setting
from certgas.proof.certificate import ArcBounds, Bounds, Reference


def row_excess(row: RangeRow, flow: Fraction, p_from: Fraction, p_to: Fraction) -> Fraction:
    """Return A (q, p_from, p_to) − b for one row of (2.4)."""
    return row.q * flow + row.p_from * p_from + row.p_to * p_to - row.at_most


def is_tight(row: RangeRow, flow: Fraction, p_from: Fraction, p_to: Fraction) -> bool:
    return (row.start is None or flow >= row.start) and row_excess(row, flow, p_from, p_to) >= 0


def bounds_at(instance: Instance, setting: Setting, reference: Reference) -> Bounds:
    """Compute (3.9) for every node, and for the arcs that a setting switches on."""
    pressure = reference.pressure
    nodes = [(p, *node.pressure) for p, node in zip(pressure, instance.nodes, strict=True)]
    return Bounds(
        kappa=[(p > high) - (p < low) for p, low, high in nodes],
        at_upper=[p >= high for p, _, high in nodes],
        at_lower=[p <= low for p, low, _ in nodes],
        arcs={
            a: _of_arc(
                arc, reference.flow[a], reference.y[a], pressure[arc.tail], pressure[arc.head]
            )
            for a, arc in enumerate(instance.arcs)
            if arc.switch is None or setting.get(arc.switch)
        },
    )


def within(instance: Instance, bounds: Bounds, setting: Setting) -> Bounds:
    """Restrict `bounds` to the arcs that are on in `setting`, a part of their own setting."""
    on = {None, *(switch for switch, value in setting.items() if value)}
    arcs = {a: b for a, b in bounds.arcs.items() if instance.arcs[a].switch in on}
    return bounds._replace(arcs=arcs)


def _of_arc(arc: Arc, flow: Fraction, y: Fraction, p_from: Fraction, p_to: Fraction) -> ArcBounds:
    # Rows that hold at every flow come first, since a walk by another must know the flow.
    rows = sorted(enumerate(arc.range), key=lambda entry: entry[1].start is not None)
    tight = {i: row for i, row in rows if is_tight(row, flow, p_from, p_to)}
    forward = (i for i, r in tight.items() if r.q >= 0 and r.p_from < 0 < r.p_to)
    backward = (i for i, r in tight.items() if r.q <= 0 and r.p_to < 0 < r.p_from)
    least, greatest = arc.lift
    lift = arc.beta and arc.beta * y
    return ArcBounds(
        kappa=(flow < arc.flow[0]) - (flow > arc.flow[1]) if arc.alpha else 0,
        kappa_tilde=int(bool(arc.alpha) or any(row.q for row in tight.values())),
        by_law=(lift == greatest, lift == least),
        by_row=(next(forward, None), next(backward, None)),
    )
