"""A comparison certificate in words: the path, circuit or cut on which a setting fails."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from certgas.explanation.document import Block, Marks, ProfilePoint, Statement, Table, proved
from certgas.explanation.steps.dual import PaperCertificate, conditions_words
from certgas.explanation.steps.limits import limits_words, row_words
from certgas.proof.branch import setting_of
from certgas.proof.cases import ClosedCase, CutCase, EmptyCase, Stop, WalkCase, leaves
from certgas.proof.causes import Limit
from certgas.proof.header import Json, Number
from certgas.results.figures import bar_up, down, near, padded, up
from certgas.results.naming import NamedNetwork
from certgas.results.units import Unit
from certgas.support.wording import counted, series

_MOST_CASES = 20
_MOST_SWITCHES = 30
_EXTRA_PLACES = 3


@dataclass(frozen=True)
class Bottleneck:
    """The explanation of one comparison certificate."""

    setting: dict[str, int]
    reason: str
    """Why the setting fails, as a clause that begins in lower case and names no nomination."""
    blocks: list[Block]
    marks: Marks
    nomination: str
    """The nomination under which it fails, if the instance has several."""
    in_full: PaperCertificate


def claim_of(network: NamedNetwork, setting: Mapping[str, int], most: int = 8) -> str:
    if not setting:
        whatever = "whatever is built and " if network.candidates else ""
        return f"The network is infeasible, {whatever}however it is run."
    others = any(switch not in setting for switch in network.instance.switches)
    rest = ", whatever else is chosen" if others else ""
    return f"No design is feasible in which {network.setting(setting, most)}{rest}."


def bottleneck(network: NamedNetwork, certificate: Json) -> Bottleneck:
    auxiliary = {node for node in network.instance.nodes if not network.is_real(node)}
    found = list(leaves(network.instance, certificate, auxiliary))
    closest = min(found, key=_distance_from_feasible)
    setting, reason, marks = setting_of(certificate), _reason(network, closest), _marks(closest)
    nodes = [*marks.nodes, *marks.area, *(network.instance.arcs[a].tail.id for a in marks.route)]
    nomination = network.nomination(nodes[0]) if nodes else ""
    blocks: list[Block] = [proved(claim_of(network, setting, most=_MOST_SWITCHES))]
    if len(found) == 1:
        blocks.append(proved(sentence(under(nomination), reason)))
    else:
        cases = f"however the gas is routed, it falls into one of {len(found):,} cases"
        number = found.index(closest) + 1
        blocks += [
            proved(sentence(under(nomination), f"{cases}. Each of them breaks a limit.")),
            _cases_table(network, found),
            Statement(f"Case {number} is the one in which {conditions_words(network, closest)}."),
            proved(f"In case {number}, {reason}"),
        ]
        if not all(_same_ends(leaf, closest) for leaf in found):
            reason = f"every way to route the gas breaks a limit. In the closest case, {reason}"
    blocks += _details(network, closest)
    in_full = PaperCertificate(network, certificate, found)
    return Bottleneck(setting, reason, blocks, marks, nomination, in_full)


def under(nomination: str) -> str:
    return f"under the nomination {nomination}" if nomination else ""


def sentence(*clauses: str) -> str:
    text = ", ".join(filter(None, clauses))
    return text[:1].upper() + text[1:]


def _same_ends(leaf: ClosedCase, closest: ClosedCase) -> bool:
    """Whether both cases are paths between the same junctions, so that one can stand for both."""
    if not (isinstance(leaf, WalkCase) and isinstance(closest, WalkCase)) or leaf.is_circuit:
        return False
    return closest.stops[-1].potential >= 0 and all(
        leaf.stops[end].node is closest.stops[end].node for end in (0, -1)
    )


def _distance_from_feasible(leaf: ClosedCase) -> tuple[int, Fraction]:
    """Sort first the path that misses its pressure by least, as it best shows what is lacking."""
    if isinstance(leaf, WalkCase) and not leaf.is_circuit:
        end = leaf.stops[-1]
        return 0, end.node.pressure[0] - bar_up(end.potential)
    return (2 if isinstance(leaf, EmptyCase) else 1), Fraction(0)


def _cases_table(network: NamedNetwork, found: list[ClosedCase]) -> Table:
    rows = [
        (str(number), _failure(network, leaf), conditions_words(network, leaf, most=2))
        for number, leaf in enumerate(found[:_MOST_CASES], 1)
    ]
    if len(found) > _MOST_CASES:
        rows.append(("", f"and {counted(len(found) - _MOST_CASES, 'further case')}", ""))
    return Table(("Case", "What fails", "When, with flows rounded"), rows, (0,), is_sequence=True)


def _failure(network: NamedNetwork, leaf: ClosedCase) -> str:
    if isinstance(leaf, EmptyCase):
        return "no flow meets these conditions"
    if isinstance(leaf, CutCase):
        return f"the balance of {series(map(network.label, leaf.nodes), most=2) or 'no junction'}"
    end = leaf.stops[-1]
    if leaf.is_circuit:
        return f"the pressure round a loop through {network.label(end.node.id)}"
    if end.potential < 0:
        return f"no pressure is left at {network.node(end.node.id)}"
    return _shortfall(network, end)


def _shortfall(network: NamedNetwork, stop: Stop) -> str:
    units, most, least = network.units, bar_up(stop.potential), stop.node.pressure[0]
    unit = units.pressure(stop.node.id).telling(most, least)
    reached, needed = unit.up(most), unit.down(least)
    gap = units.difference.amount(near(Fraction(needed) - Fraction(reached), unit.places))
    return (
        f"{network.node(stop.node.id)} reaches at most {reached} of the {unit.amount(needed)} "
        f"it needs, {gap} short"
    )


def _reason(network: NamedNetwork, leaf: ClosedCase) -> str:
    if isinstance(leaf, EmptyCase):
        return "no flow meets the limits of the elements and balances at every junction."
    if isinstance(leaf, CutCase):
        return _cut_reason(network, leaf)
    start, end = leaf.stops[0].node, leaf.stops[-1]
    if leaf.is_circuit:
        return _circuit_reason(network, leaf)
    unit = network.units.pressure(start.id)
    highest = unit.amount(up(unit.of(start.pressure[1]), unit.places + _EXTRA_PLACES))
    opening = f"even with {network.node(start.id)} at its maximum of {highest}"
    caps = (Limit("range", s.arc.id, s.row) for s in leaf.stops if s.arc and s.row is not None)
    if words := limits_words(network, caps):
        opening += f", and at {words}"
    if end.potential >= 0:
        return f"{opening}, {_shortfall(network, end)}."
    unit = network.units.pressure(end.node.id)
    text = (
        f"{opening}, the pressure is used up before the gas reaches {network.node(end.node.id)}, "
        f"which needs {unit.amount(unit.down(end.node.pressure[0]))}."
    )
    for stop in leaf.stops:
        if 0 <= stop.potential < stop.node.potential[0]:
            return f"{text} On the way, {_shortfall(network, stop)}."
    return text


def _circuit_reason(network: NamedNetwork, walk: WalkCase) -> str:
    start, end = walk.stops[0].node, walk.stops[-1]
    unit = network.units.pressure(start.id)
    back, out = map(unit.amount, unit.apart(bar_up(end.potential), start.pressure[1]))
    arrival = f"with at most {back}" if end.potential >= 0 else "with no pressure left"
    arcs = series(dict.fromkeys(network.element(stop.arc) for stop in walk.stops if stop.arc), 4)
    return (
        f"the flow limits force more pressure loss round the loop of {arcs} than the loop gives "
        f"back: a walk that leaves {network.node(start.id)} at {out} "
        f"returns to it {arrival}, and it falls short in the same way from every pressure allowed."
    )


def _balance(cut: CutCase) -> tuple[int, bool, list[Number]]:
    """Return the direction of flow (1 out of the node set, −1 into it), whether the arcs can carry
    too little that way rather than must carry too much, and the limit of each arc."""
    too_little_out = cut.supply > sum(crossing.most for crossing in cut.crossings)
    outward = [crossing.most if too_little_out else crossing.least for crossing in cut.crossings]
    way = 1 if (cut.supply or -sum(outward)) > 0 else -1
    return way, too_little_out == (way == 1), [way * limit for limit in outward]


def _cut_reason(network: NamedNetwork, cut: CutCase) -> str:
    way, too_little, limits = _balance(cut)
    verb, arcs = ("send out", "out of") if way == 1 else ("take in", "into")
    unit = network.units.flow_of(*cut.nodes)
    if too_little:
        capacity, amount = map(unit.amount, unit.apart(sum(limits), way * cut.supply))
        need, limit = f"must {verb} {amount}", f"carry at most {capacity}"
    else:
        amount, forced = map(unit.amount, unit.apart(way * cut.supply, sum(limits)))
        need, limit = f"can {verb} only {amount}", f"carry at least {forced}"
    part = f"the part of the network with {series(map(network.label, cut.nodes), most=5)}"
    if len(cut.nodes) == 1:
        part = network.node(cut.nodes[0])
    but = f"the connections {arcs} it {limit}" if limits else "nothing joins it to the rest"
    sources = {s for each in cut.crossings for s in each.sources[too_little == (way == 1)]}
    # A limit of 0 comes from an arc that is off or runs one way, and not from the input.
    typed = (
        Limit("flow", arc, side)
        for arc, side in sorted(sources)
        if network.instance.arcs[arc].flow[side == 1]
    )
    if words := limits_words(network, typed):
        but += f", given {words}"
    return f"{part} {need}, but {but}."


def _details(network: NamedNetwork, leaf: ClosedCase) -> list[Block]:
    if isinstance(leaf, WalkCase):
        return _walk_table(network, leaf)
    if isinstance(leaf, EmptyCase) or not leaf.crossings:
        return []
    way, too_little, limits = _balance(leaf)
    unit = network.units.flow_of(*leaf.nodes)
    rows = [
        (
            network.arc(arc),
            network.label(arc.tail.id),
            network.label(arc.head.id),
            padded(unit.up(limit) if too_little else unit.down(limit), unit.places),
        )
        for (arc, *_), limit in zip(leaf.crossings, limits, strict=True)
    ]
    column = unit.heading(f"{'Out' if way == 1 else 'In'} at {'most' if too_little else 'least'}")
    hint = (
        "An element that is off carries 0, and a negative figure is a flow the other way. "
        "The limits include what the balance of other parts of the network implies."
    )
    spots = [network.spot(crossing.arc) for crossing in leaf.crossings]
    return [Table(("Connection", "From", "To", column), rows, (3,), spots=spots), Statement(hint)]


def _walk_table(network: NamedNetwork, walk: WalkCase) -> list[Block]:
    start, end = walk.stops[0].node, walk.stops[-1]
    target = start.pressure[1] if walk.is_circuit else end.node.pressure[0]
    units, places = network.units, network.units.pressure().places
    if end.potential >= 0:
        places = units.pressure(end.node.id).telling(bar_up(end.potential), target).places
    rows: list[tuple[str, ...]] = []
    profile = []
    for stop in walk.stops:
        unit = units.pressure(stop.node.id)
        name, (low, high) = network.label(stop.node.id), map(unit.of, stop.node.pressure)
        at_most = unit.of(bar_up(stop.potential)) if stop.potential >= 0 else None
        profile.append(ProfilePoint(name, low, high, at_most))
        way = network.arc(stop.arc) if stop.arc else ""
        if stop.arc and stop.row is not None:
            way += f", at its {row_words(network, stop.arc, stop.row)}"
        reached = "none left" if at_most is None else padded(up(at_most, places), places)
        limits = f"{down(low, places)} to {up(high, places)}"
        rows.append((name, way, _flow(units.flow_of(end.node.id), stop), reached, limits))
    header = (
        *("Junction", "Reached by", units.flow_of(end.node.id).heading("Flow")),
        *map(units.pressure_heading, ("At most", "Limits")),
    )
    spots = [network.spot(stop.node.id) for stop in walk.stops]
    blocks: list[Block] = [Table(header, rows, (2, 3, 4), profile, spots, is_sequence=True)]
    if walk.mesh:
        hint = (
            "The pressures in the table are proved. Flows in brackets are those of the "
            "certificate's reference point, along one route through a mesh of "
            f"{len(set(walk.mesh)) + 1:,} junctions: the proof covers every way in which the gas "
            "could divide there."
        )
        blocks.append(Statement(hint))
    return blocks


def _flow(unit: Unit, stop: Stop) -> str:
    if stop.flow is None:
        return "any" if stop.arc else ""
    if stop.in_mesh:
        return f"({unit.cell(stop.flow)})"
    return f"≥ {padded(unit.down(stop.flow), unit.places)}"


def _marks(leaf: ClosedCase) -> Marks:
    if isinstance(leaf, EmptyCase):
        return Marks([condition.arc.id for condition in leaf.conditions])
    if isinstance(leaf, CutCase):
        return Marks([crossing.arc.id for crossing in leaf.crossings], leaf.nodes)
    route = [stop.arc.id for stop in leaf.stops if stop.arc]
    return Marks(route, leaf.mesh, [leaf.stops[0].node.id, leaf.stops[-1].node.id])
