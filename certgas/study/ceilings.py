"""Upper limits of pressure that follow from an entry's fixed one, stated so that they have room.

While nothing flows, the nodes behind such an entry have its pressure. If that is also their limit,
a member reaches the limit exactly, which a proof for `any` ranges counts as breaking it. But gas
flows only down a level pipe, so it cannot bring those nodes any higher. Their limits are therefore
raised, and kept only where a station feeds a node or a valve may cut it off.

The instance keeps exactly its feasible flows and pressures. Suppose that some raised nodes exceed
the fixed pressure, and take those with the highest. No gas enters them. The nearest to the entry
has either an open level pipe to a lower node, through which gas would leave, or an active sensor.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Arc, Instance, RangeRow, Switch
from certgas.model.metadata.records import ArcMetadata, SwitchMetadata
from certgas.study.build_switches import counting_row
from certgas.support.graphs import reachable, spanning_forest
from certgas.support.rationals import ONE, ZERO

_RESTATED = (
    "With `any` ranges, a highest pressure that equals an entry's fixed one is stated 1 bar higher "
    "where gas cannot exceed it. This allows no further operating point."
)


def with_room_at_rest(instance: Instance) -> Instance:
    """The same model, with such limits raised in each nomination that has `any` ranges."""
    hubs = {instance.arcs[arcs[0]].tail for arcs in instance.sold.values()}
    fed = {a.head for a in instance.arcs if a.tail in hubs and a.flow[1] > 0}
    names = {instance.nodes[hub].metadata.nomination for hub in hubs}
    for v, node in enumerate(instance.nodes):
        is_entry = v in fed or (node.supply > 0 and node.metadata.nomination in names)
        if is_entry and v not in hubs and node.pressure[0] == node.pressure[1]:
            instance = _raised_behind(instance, v)
    return instance


def _raised_behind(instance: Instance, entry: int) -> Instance:
    nodes, arcs = [*instance.nodes], [*instance.arcs]
    top, name = nodes[entry].pressure[1], nodes[entry].metadata.nomination or None
    free = {
        v for v, n in enumerate(nodes) if n.pressure[0] < n.pressure[1] == top and n.supply <= 0
    }
    feeds = [(a, v) for a, arc in enumerate(arcs) for v in _fed_above(top, arc, instance)]
    free -= {v for a, v in feeds if arcs[a].switch is None}
    inside = free | {entry}
    level = [a for a in arcs if {a.tail, a.head} <= inside and a.gamma == 1]
    level = [a for a in level if a.lift == (ZERO, ZERO)]
    pipes = {i: (a.tail, a.head) for i, a in enumerate(level) if a.switch is None}
    part, _ = spanning_forest(len(nodes), pipes)
    ties: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for arc in level:
        if arc.switch is not None:
            ties[part[arc.tail]].append((part[arc.head], arc.switch))
            ties[part[arc.head]].append((part[arc.tail], arc.switch))
    order = reachable([part[entry]], lambda at: (other for other, _ in ties[at]))
    rank = {at: position for position, at in enumerate(order)}
    if not (raised := {v for v in free if part[v] in rank}):
        return instance
    for v in raised:
        nodes[v] = replace(nodes[v], pressure=(nodes[v].pressure[0], top + 1))
    for a, v in feeds:
        if v in raised:
            arcs[a] = _limited(arcs[a], v, top)
    switches, logic = [*instance.switches], [*instance.logic]
    for v in [*rank][1:]:
        label, sensor = f"{nodes[v].label} sensor", len(switches)
        notes = SwitchMetadata.of(kind="mode", element=label, mode="open", nomination=name).notes
        switches.append(Switch(f"{nodes[v].id}:sensor", ZERO, notes))
        notes = ArcMetadata.of(element=label, kind="sensor", nomination=name).notes
        idle = Arc(switches[-1].id, entry, v, ZERO, (ZERO, ZERO), beta=ONE, y=(None, None))
        arcs.append(_limited(replace(idle, switch=sensor, notes=notes), v, top))
        nearer = sorted({s for other, s in ties[v] if rank[other] < rank[v]})
        logic.append(counting_row([], [sensor, *nearer], -1))
        logic += (counting_row([sensor, s], [], 1) for s in nearer)
    return replace(
        instance, nodes=(*nodes,), arcs=(*arcs,), switches=(*switches,), logic=(*logic,)
    ).with_metadata(assumptions=dict.fromkeys((*instance.metadata.assumptions, _RESTATED)))


def _fed_above(top: Fraction, arc: Arc, instance: Instance) -> list[int]:
    """The ends into which the arc may bring gas above `top`, while the other keeps its limit."""
    (least, most), fed = arc.lift, []
    is_high = [arc.gamma != 1 or instance.nodes[v].pressure[1] > top for v in (arc.tail, arc.head)]
    if arc.flow[1] > 0 and (is_high[0] or most is None or most > 0):
        fed.append(arc.head)
    if arc.flow[0] < 0 and (is_high[1] or least is None or least < 0):
        fed.append(arc.tail)
    return fed


def _limited(arc: Arc, end: int, top: Fraction) -> Arc:
    row = RangeRow(ZERO, Fraction(end == arc.tail), Fraction(end == arc.head), top)
    names = arc.metadata.limits
    notes = arc.metadata.updated(limits=[*names, None]).notes if names else arc.notes
    return replace(arc, range=(*arc.range, row), notes=notes)
