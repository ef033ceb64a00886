"""The instance as the checker reads it, with the names that its metadata give to people."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property

from certgas.model.instance import Instance
from certgas.model.metadata.gas import GasMetadata
from certgas.model.metadata.records import METER, ArcMetadata
from certgas.proof.header import CheckedArc, Header, Number
from certgas.results.figures import near
from certgas.results.units import Units
from certgas.support.wording import plain, series

_LONGEST_NAME = 120
_BUILT = "built"
_OPEN = f"{_BUILT} and open"

Spot = tuple[str, ...]
"""A place on the map in every nomination: a junction's name, or an element's name and ends."""


def shown(text: str, most: int = _LONGEST_NAME) -> str:
    """The text without control characters and of bounded length, safe for terminals and pages."""
    if len(text) > most:
        # Names that differ only in what is cut off stay different.
        text = f"{text[:most]}…{zlib.crc32(plain(text).encode()):08x}"
    return plain(text)


def conversion(instance: Instance, arc: ArcMetadata) -> str:
    gas = instance.gases.get(arc.gas, GasMetadata()).name or "another gas"
    return f"conversion of {shown(arc.converts)} to {shown(gas)}"


class NamedNetwork:
    def __init__(self, header: Header) -> None:
        model = self.model = header.instance
        self.instance, self.name = header.checked, shown(model.name) or "unnamed network"
        self.node_metadata = {node.id: node.metadata for node in model.nodes}
        self.arc_metadata = {arc.id: arc.metadata for arc in model.arcs}
        self.switch_metadata = {switch.id: switch.metadata for switch in model.switches}
        self.nominations = list(dict.fromkeys(map(self.nomination, self.node_metadata)))
        labels = {name: shown(entry.label) for name, entry in self.node_metadata.items()}
        uses = Counter((self.nomination(name), label) for name, label in labels.items())
        self._labels = {
            name: label if label and uses[self.nomination(name), label] == 1 else shown(name)
            for name, label in labels.items()
        }
        self.candidates = {candidate.id: candidate.cost for candidate in model.candidates}
        self.candidate_of = {model.arcs[a].id: c.project for c in model.candidates for a in c.arcs}
        """By arc, the project that builds it."""
        arcs = list(self.instance.arcs.values())
        self.switched: dict[str, list[CheckedArc]] = defaultdict(list)
        """By switch, the arcs that it turns on, or that it allows to be built."""
        for arc in arcs:
            if arc.switch:
                self.switched[arc.switch.id].append(arc)
        self.switched |= {c.id: [arcs[a] for a in c.arcs] for c in model.candidates}

    @cached_property
    def units(self) -> Units:
        return Units(self.model)

    def nomination(self, node: str) -> str:
        return shown(self.node_metadata[node].nomination)

    def titled(self, nomination: str) -> str:
        """The nomination's name. That of a lone one is not on its nodes, but on the instance."""
        return nomination or shown(self.model.nominations[0])

    def is_real(self, node: str) -> bool:
        """Whether the node is a junction, and not the auxiliary source of flexible supplies."""
        return self.role(node) != "auxiliary"

    def under(self, node: str) -> str:
        """Words that say which of several nominations the node belongs to."""
        return _under(self.nomination(node))

    def label(self, node: str) -> str:
        return self._labels[node]

    def site(self, node: str) -> str:
        """The name that the junctions of all gases at a place share."""
        return shown(self.node_metadata[node].site) or self.label(node)

    def gas(self, node: str) -> str:
        return shown(self.model.gases.get(self.node_metadata[node].gas, GasMetadata()).name)

    def role(self, node: str) -> str:
        kind, supply = shown(self.node_metadata[node].kind), self.instance.nodes[node].supply
        if kind in ("entry", "exit", "junction", "auxiliary"):
            return kind
        return "entry" if supply > 0 else "exit" if supply < 0 else "junction"

    def node(self, node: str) -> str:
        """The node with its role, such as "exit Aldermoor"."""
        role = self.role(node)
        return f"{role if role in ('entry', 'exit') else 'junction'} {self.label(node)}"

    def spot(self, item: str | CheckedArc) -> Spot:
        if isinstance(item, str):
            return (self.label(item),)
        return self.element(item), *map(self.label, self.ends(item))

    def ends(self, arc: CheckedArc) -> tuple[str, str]:
        """The ends of the arc's element. The arc of a mode that compresses backward is reversed."""
        is_reversed = self.arc_metadata[arc.id].reversed
        return (arc.head.id, arc.tail.id) if is_reversed else (arc.tail.id, arc.head.id)

    def cost(self, value: Number, rounding: Callable[[Number, int], str] = near) -> str:
        return self.units.cost.price(value, rounding)

    def kind(self, arc: CheckedArc) -> str:
        kind = shown(self.arc_metadata[arc.id].kind).replace("_", " ")
        return kind or ("pipe" if arc.alpha and not arc.beta else "arc")

    def is_meter(self, arc: CheckedArc) -> bool:
        return self.arc_metadata[arc.id].kind == METER

    def is_cut(self, arc: CheckedArc) -> bool:
        """Whether it stands for offtake that `shortfall` leaves unserved."""
        return self.kind(arc) == "supply" and self.name_of(arc).partition(":")[0] == "cut"

    def name_of(self, arc: CheckedArc) -> str:
        return shown(self.arc_metadata[arc.id].element) or shown(arc.id)

    def element(self, arc: CheckedArc) -> str:
        """The arc's element without its mode, such as "pipe P7"."""
        kind, name = self.kind(arc), self.name_of(arc)
        if kind == "supply":
            if not self.is_real(arc.head.id):
                return "the total cut"
            return f"the {'cut' if self.is_cut(arc) else 'supply'} at {self.label(arc.head.id)}"
        return name if name.lower().startswith(kind[:4].lower()) else f"{kind} {name}"

    def arc(self, arc: CheckedArc) -> str:
        metadata = self.arc_metadata[arc.id]
        mode = ", ".join(filter(None, (shown(metadata.mode), shown(metadata.configuration))))
        return f"{self.element(arc)} ({mode})" if mode else self.element(arc)

    def candidate_kind(self, switch: str) -> str:
        if self.switch_metadata[switch].retires:
            return "retirement"
        if not (arcs := self.switched[switch]):
            return "other"
        return "conversion" if self.arc_metadata[arcs[0].id].converts else self.kind(arcs[0])

    def candidate(self, switch: str) -> str:
        """What a build switch builds, such as "pipe from A to B"."""
        if retired := self.switch_metadata[switch].retires:
            return f"retirement of {series(map(shown, retired), 4)}"
        arcs = self.switched[switch]
        if arcs and self.arc_metadata[arcs[0].id].converts:
            return conversion(self.model, self.arc_metadata[arcs[0].id])
        gone = [name for arc in arcs[:1] for name in self.replaced[self.candidate_of[arc.id]]]
        routes = dict.fromkeys(
            "{} from {} to {}".format(self.kind(arc), *self.spot(arc)[1:]) for arc in arcs
        )
        beside = dict.fromkeys(
            self.element(other)
            for arc in arcs[:1]
            for other, _ in self.instance.incident[arc.tail.id]
            if other.id not in self.candidate_of and arc.head in (other.tail, other.head)
        )
        relations = ("beside", [name for name in beside if name not in gone]), ("in place of", gone)
        return series(routes, most=2) + "".join(
            f", {relation} {series(names, 2)}" for relation, names in relations if names
        )

    @cached_property
    def replaced(self) -> dict[str, dict[str, None]]:
        """By project, the existing elements that are off in all modes once it is built."""
        modes: dict[tuple[str, str], set[int | None]] = defaultdict(set)
        for arc, checked in zip(self.model.arcs, self.instance.arcs.values(), strict=True):
            if arc.id not in self.candidate_of:
                modes[self.nomination(checked.tail.id), self.element(checked)].add(arc.switch)
        owners = {s: (element, own) for (_, element), own in modes.items() for s in own}
        projects = {each.switch: each.project for each in self.model.candidates}
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for row in self.model.logic:
            if row.at_most == 1 and not row.flows and set(row.terms.values()) == {1}:
                named = (owners[s] for s in row.terms if s in owners)
                gone = dict.fromkeys(element for element, own in named if own <= row.terms.keys())
                for s in row.terms.keys() & projects.keys():
                    found[projects[s]] |= gone
        return found

    def setting(self, setting: Mapping[str, int], most: int = 8, within: str = "") -> str:
        """Switch values in words. Switches of which the same is said share a clause.

        The nomination `within` is not named, since the context names it.
        """
        groups: dict[tuple[int, str], list[str]] = {}
        for switch, on in sorted(setting.items(), key=lambda entry: -entry[1]):
            subject, predicate = self._clause(switch)
            predicate = predicate.removesuffix(_under(within))
            groups.setdefault((on, predicate), []).append(subject)
        clauses = []
        for (on, predicate), subjects in groups.items():
            names, several = series(subjects, most), len(subjects) > 1
            if predicate.startswith(_BUILT):
                names = f"{'the candidates' if several else 'candidate'} {names}"
            if not several and not on and predicate.startswith(_OPEN):
                clauses.append(f"{names} is shut or not built{predicate.removeprefix(_OPEN)}")
            elif not several:
                clauses.append(f"{names} is {'' if on else 'not '}{predicate}")
            elif on:
                clauses.append(f"{names} are {predicate}")
            elif predicate == _BUILT and len(subjects) == len(self.candidates):
                clauses.append("no candidate is built")
            else:
                clauses.append(f"none of {names} is {predicate}")
        return ", and ".join(clauses)

    def _clause(self, switch: str) -> tuple[str, str]:
        """What a switch is about, and what that is when the switch is on."""
        if switch in self.candidates:
            return shown(switch), _BUILT
        entry, arcs = self.switch_metadata[switch], self.switched[switch]
        element, mode = shown(entry.element), shown(entry.mode)
        if entry.is_running_cost:
            return f"the {shown(switch)}", "paid"
        if not element or not mode:
            return f"switch {shown(switch)}", "on"
        where = _under(shown(entry.nomination))
        if not arcs:
            return f"decision {mode} of {element}", f"taken{where}"
        if mode == "open" and arcs[0].id in self.candidate_of:
            return shown(self.candidate_of[arcs[0].id]), _OPEN + where
        if configuration := shown(self.arc_metadata[arcs[0].id].configuration):
            return self.element(arcs[0]), f"in its configuration {configuration}{where}"
        is_adjective = mode in ("open", "closed", "active")
        return self.element(arcs[0]), (mode if is_adjective else f"in {mode} mode") + where

    def forced(self, values: Mapping[str, int]) -> dict[str, int]:
        """The switch values given, and those that the logic rows then leave no choice for."""
        from certgas.model.analysis.logic import Logic

        names = list(self.instance.switches)
        setting = {s: values[name] for s, name in enumerate(names) if name in values}
        return {names[s]: on for s, on in Logic(self.model).implied(setting).items()}

    def allows(self, values: Mapping[str, int]) -> bool:
        """False if these switch values break a logic row, whatever the others are."""
        return all(
            row.flows
            or sum(c * values.get(name, c < 0) for name, c in row.terms.items()) <= row.at_most
            for row in self.instance.logic
        )


def _under(nomination: str) -> str:
    return f" (nomination {nomination})" if nomination else ""
