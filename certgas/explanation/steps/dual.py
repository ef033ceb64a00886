"""A comparison certificate as the paper has it: reference point, bounds (3.9) and duals (4.2)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from certgas.explanation.document import Block, Section, Statement, Table
from certgas.proof.cases import ClosedCase, CutCase, Direction, EmptyCase, WalkCase, touched
from certgas.proof.header import Json
from certgas.proof.reading import exact_text
from certgas.results.figures import near, padded
from certgas.results.naming import NamedNetwork
from certgas.support.wording import series

_OF_NODES = {"kappa_v": "κ", "x_plus": "x̄⁺", "x_minus": "x̄⁻"}
_OF_ARCS = {
    "kappa_a": "κ",
    "kappa_tilde": "κ̃",
    "s_upper": "s̄",
    "s_lower": "s̲",
    "x_upper": "x̄",
    "x_lower": "x̲",
}
_ON_DUALS = (
    "Each solution holds for every flow q′ of its case. Values that are not listed are 0. The sign "
    "of μ and ν is that of the element's direction, and q′ counts in that direction too."
)
_ON_MESHES = (
    "In a mesh, the solution depends on q′. The one given holds where q′ meets the last column. "
    "Any other flow of the case meets the like conditions on another route through the mesh, "
    "and the same values then lie along that route."
)
_ON_THE_REFERENCE = (
    "The reference point balances at every junction, and may break limits: κ is not 0 where it "
    "does. It is no operating point. Its figures are rounded here, and whole in the JSON."
)


class PaperCertificate:
    """The JSON has the instance's ids and units, and the sections have the input's."""

    def __init__(self, network: NamedNetwork, certificate: Json, cases: list[ClosedCase]) -> None:
        self._network, self._certificate, self._cases = network, certificate, cases
        self._reference, self._bounds = (certificate.get(k, {}) for k in ("reference", "bounds"))

    @property
    def size(self) -> int:
        """About as many rows as its sections have."""
        legs = (len(case.route) for case in self._cases if isinstance(case, WalkCase))
        return len(self._cases) + sum(legs) + 2 * len(self._nodes) * bool(self._reference)

    def to_json(self) -> dict[str, Any]:
        return {
            "setting": self._certificate["setting"],
            "reference": self._reference or None,
            "bounds": self._bounds or None,
            "cases": list(map(_case_json, self._cases)),
        }

    def sections(self) -> list[Section]:
        title = "The reference point and the bounds (3.9)"
        if not self._reference:
            text = "No flow keeps both the balance and the flow limits (3.10). So this certificate "
            return [Section(title, [Statement(f"{text}needs no reference point, and no dual.")])]
        blocks = [Statement(_ON_THE_REFERENCE), self._node_table(), *self._arc_table()]
        if len(self._nodes) < len(self._network.instance.nodes):
            text = "The certificate does not use the other nominations. Only the JSON lists them."
            blocks.append(Statement(text))
        duals = Section("Each case's solution of the dual (4.2)", list(self._duals()))
        return [duals, Section(title, blocks)]

    @cached_property
    def _nodes(self) -> dict[str, None]:
        network = self._network
        used = set(map(network.nomination, touched(network.instance, self._certificate)))
        return dict.fromkeys(v for v in network.instance.nodes if network.nomination(v) in used)

    def _duals(self) -> Iterator[Block]:
        yield Statement(_ON_DUALS)
        if any(isinstance(case, WalkCase) and case.mesh for case in self._cases):
            yield Statement(_ON_MESHES)
        for number, case in enumerate(self._cases, 1):
            when = conditions_words(self._network, case, len(case.conditions))
            opening = f"Case {number}, in which {when}" if when else "The only case"
            if isinstance(case, WalkCase):
                yield from (Statement(f"{opening}: a {_kind(case)}."), self._dual_table(case))
            else:
                yield Statement(f"{opening}: no flow q′ fits (3.10), so there is no dual to solve.")

    def _dual_table(self, case: WalkCase) -> Table:
        network, unit, start = self._network, self._network.units.flow, case.stops[0].node.id
        at_nodes, at_arcs = _dual(case)
        rows = [(network.label(start), str(at_nodes[start]), "", "", "")]
        for leg in case.route:
            arc, need = leg.arc, "any"
            if arc.alpha if case.is_circuit else self._bounds["kappa_tilde"][arc.id]:
                flow = unit.cell(Fraction(self._reference["q"][arc.id]))
                need = f"{'≥' if leg.sign == 1 else '≤'} {flow}"
            node = network.label(leg.target), str(at_nodes[leg.target])
            rows.append((*node, network.arc(arc), str(at_arcs[arc.id]), need))
        multiplier = "ν" if case.is_circuit else "μ"
        header = "Junction", "λ", "Reached by", multiplier, unit.heading("q′ against q̃")
        spots = [network.spot(v) for v in (start, *(leg.target for leg in case.route))]
        return Table(header, rows, (1, 3, 4), spots=spots, is_sequence=True)

    def _node_table(self) -> Table:
        network, units, rows = self._network, self._network.units, []
        for v in self._nodes:
            p, pi = (Fraction(self._reference[key][v]) for key in ("p", "pi"))
            unit = units.pressure(v)
            limits = " to ".join(map(unit.near, network.instance.nodes[v].pressure))
            figures = unit.cell(p), limits, padded(near(pi)), *self._constants(_OF_NODES, v)
            rows.append((network.label(v) + network.under(v) * self._has_several, *figures))
        pressures = map(units.pressure_heading, ("p̃", "Limits"))
        header = "Junction", *pressures, "π̃, bar² (absolute)", *_OF_NODES.values()
        spots = [network.spot(v) for v in self._nodes]
        return Table(header, rows, tuple(range(1, len(header))), spots=spots)

    def _arc_table(self) -> Iterator[Block]:
        network, unit = self._network, self._network.units.flow
        arcs = [arc for arc in network.instance.arcs.values() if arc.tail.id in self._nodes]
        rows = [
            (
                network.arc(arc) + network.under(arc.tail.id) * self._has_several,
                unit.cell(Fraction(self._reference["q"][arc.id])),
                padded(near(Fraction(self._reference["y"][arc.id]))),
                *self._constants(_OF_ARCS, arc.id),
            )
            for arc in arcs
        ]
        header = "Element", unit.heading("q̃"), "ỹ", *_OF_ARCS.values()
        yield Table(header, rows, tuple(range(1, len(header))), spots=[*map(network.spot, arcs)])
        if any(arc.id not in self._bounds["kappa_a"] for arc in arcs):
            yield Statement("An element that the setting does not switch on has no bounds.")

    @cached_property
    def _has_several(self) -> bool:
        return len(set(map(self._network.nomination, self._nodes))) > 1

    def _constants(self, keys: Iterable[str], item: str) -> Iterator[str]:
        for key in keys:
            value = self._bounds[key].get(item, "")
            yield "−" * key.endswith("_lower") + "∞" if value is None else str(value)


def conditions_words(network: NamedNetwork, case: ClosedCase, most: int = 8) -> str:
    """List a case's conditions, latest first, because those tell it from the neighbouring cases."""
    clauses = (
        f"{network.arc(arc)} carries at {'least' if sign == 1 else 'most'} "
        f"{network.units.flow_of(arc.head.id).say(at)}"
        for arc, sign, at in reversed(case.conditions)
    )
    return series(clauses, most)


def _kind(case: ClosedCase) -> str:
    if isinstance(case, CutCase | EmptyCase):
        return "cut" if isinstance(case, CutCase) else "empty"
    return "circuit" if case.is_circuit else "path"


def _dual(case: WalkCase) -> tuple[Counter[str], Counter[str]]:
    """λ by node, and by arc μ of a path or ν of a circuit: one unit of flow along the walk."""
    at_nodes, at_arcs = Counter[str](), Counter[str]()
    for leg in case.route:
        at_arcs[leg.arc.id] += leg.sign
    at_nodes[case.stops[0].node.id] += 1
    at_nodes[case.route[-1].target if case.route else case.stops[0].node.id] -= 1
    return at_nodes, at_arcs


def _case_json(case: ClosedCase) -> dict[str, Any]:
    conditions = [
        {"arc": arc.id, "at_least" if sign == 1 else "at_most": exact_text(at)}
        for arc, sign, at in case.conditions
    ]
    found: dict[str, Any] = {"kind": _kind(case), "conditions": conditions, "dual": None}
    if isinstance(case, CutCase):
        found["nodes"] = case.nodes
    elif isinstance(case, WalkCase):
        at_nodes, at_arcs = ({k: v for k, v in part.items() if v} for part in _dual(case))
        mu, nu = ({}, at_arcs) if case.is_circuit else (at_arcs, {})
        found["dual"] = {"lambda": at_nodes, "mu": mu, "nu": nu}
        found["start"], found["route"] = case.stops[0].node.id, list(map(_leg_json, case.route))
        found["meshes"] = [list(map(_leg_json, usable)) for usable in case.usable]
    return found


def _leg_json(leg: Direction) -> dict[str, Any]:
    mesh = {} if leg.mesh is None else {"mesh": leg.mesh}
    return {"arc": leg.arc.id, "forward": leg.sign == 1, **mesh}
