"""GasLib's combined decisions (`.cdf`): which states of valves and stations go together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from certgas.formats.gaslib.tags import Tag, UnknownTags, parse
from certgas.network.components import DecisionGroup, Element, Network
from certgas.network.modes import BACKWARD, CLOSED, FORWARD, Mode, intersection, is_empty, is_within
from certgas.support.errors import InputError, assume
from certgas.support.rationals import ZERO
from certgas.support.source import Source
from certgas.support.wording import listing, quoted

_DIRECTIONS = {"0": "forward", "forward": "forward", "1": "backward", "backward": "backward"}
_FLOWS = {"forward": FORWARD, "backward": BACKWARD}


@dataclass(frozen=True)
class _Requirement:
    """The state that one decision requires of one element."""

    tag: Tag
    element: str
    is_open: bool
    mode: str | None
    direction: str | None

    def allows(self, mode: Mode) -> bool:
        return (
            mode.name != CLOSED
            and self.mode in (None, mode.name.partition("_")[0])
            and (self.direction is None or is_within(mode.flow, _FLOWS[self.direction]))
        )


_Decisions = dict[str, dict[str, frozenset[str]]]


def with_decisions(network: Network, sources: Sequence[Source]) -> Network:
    """The network with its decision groups, and with only the states that they leave possible."""
    reader = _DecisionReader(network)
    groups = [group for source in sources for group in reader.groups(source)]
    requirements: dict[str, list[_Requirement]] = {}
    for _, decisions in groups:
        for required in (required for decision in decisions.values() for required in decision):
            requirements.setdefault(required.element, []).append(required)
    elements = dict(network.elements)
    for name, asked in requirements.items():
        elements[name] = _split_by_direction(reader.with_named_modes(elements[name], asked), asked)
    allowed = [
        (tag, {name: _allowed(asked, elements) for name, asked in decisions.items()})
        for tag, decisions in groups
    ]
    states = {n: frozenset((CLOSED, *(m.name for m in elements[n].modes))) for n in requirements}
    _narrow(allowed, states)
    for name, left in states.items():
        element = elements[name]
        modes = tuple(mode for mode in element.modes if mode.name in left)
        elements[name] = replace(element, modes=modes, closable=element.closable and CLOSED in left)
    return replace(
        network,
        elements=elements,
        groups=tuple(_open_groups(allowed, states)),
        sources=(*network.sources, *sources),
        assumptions=(*network.assumptions, *reader.assumptions()),
    )


class _DecisionReader:
    def __init__(self, network: Network) -> None:
        self.elements = network.elements
        self.unknown = UnknownTags()
        self.skipped: list[Tag] = []
        self.added: list[Tag] = []

    def groups(self, source: Source) -> Iterable[tuple[Tag, dict[str, list[_Requirement]]]]:
        root = parse(source, "combinedDecisions")
        self.unknown.among(root.children, ("decisionGroup", "information"))
        for group in root.named("decisionGroup"):
            self.unknown.among(group.children, ("decision",))
            decisions: dict[str, list[_Requirement]] = {}
            for tag in group.named("decision"):
                if tag.text("id") in decisions:
                    raise InputError(f"{tag.where} stands twice in its group. Change one id.")
                decisions[tag.text("id")] = list(filter(None, map(self._requirement, tag.children)))
            yield group, decisions

    def _requirement(self, tag: Tag) -> _Requirement | None:
        name = tag.text("id")
        is_open = tag.flag("value")
        element = self.elements.get(name)
        if element is None and not is_open:
            self.skipped.append(tag)
            return None
        if element is None or not (element.closable or element.kind == "valve"):
            raise InputError(
                f"{tag.where} is not a valve or station of the network. Correct the id, or check "
                "that the two files belong together."
            )
        mode = tag.word("mode", ("active", "bypass")) if element.kind != "valve" else None
        direction = _DIRECTIONS.get(tag.word("flowDirection", _DIRECTIONS) or "")
        return _Requirement(tag, name, is_open, *((mode, direction) if is_open else (None, None)))

    def with_named_modes(self, element: Element, asked: list[_Requirement]) -> Element:
        """A bypass that a decision names exists, even where the network rules it out."""
        naming = [required.tag for required in asked if required.mode == "bypass"]
        if not naming or any(mode.name == "bypass" for mode in element.modes):
            return element
        self.added.append(naming[0])
        return replace(element, modes=(*element.modes, Mode("bypass", element.flow)))

    def assumptions(self) -> list[str]:
        sentences = ["Exactly one decision of each decision group (.cdf) holds."]
        for text, tags in {
            "Decisions close elements that the network lacks, and these are skipped": self.skipped,
            "Decisions name a bypass that the network rules out, and it is added to": self.added,
        }.items():
            if tags:
                names = listing(dict.fromkeys(tag.text("id") for tag in tags))
                sentences.append(assume(tags[0].place, f"{text}: {names}."))
        return sentences + self.unknown.report()


def _split_by_direction(element: Element, asked: list[_Requirement]) -> Element:
    modes: dict[str, Mode] = {}
    for mode in element.modes:
        named = {d.direction for d in asked if d.direction and d.mode in (None, mode.name)}
        if not named or mode.name == CLOSED:
            modes[mode.name] = mode
            continue
        for direction, limits in _FLOWS.items():
            flow = intersection(mode.flow, limits)
            if flow == mode.flow:
                modes[mode.name] = mode
            elif not is_empty(flow) and (flow != (ZERO, ZERO) or direction in named):
                name = f"{mode.name}_{direction}"
                modes[name] = replace(mode, name=name, flow=flow)
    return replace(element, modes=tuple(modes.values()))


def _allowed(
    asked: list[_Requirement], elements: Mapping[str, Element]
) -> dict[str, frozenset[str]]:
    allowed: dict[str, frozenset[str]] = {}
    for required in asked:
        modes = elements[required.element].modes
        states = (
            {mode.name for mode in modes if required.allows(mode)} if required.is_open else {CLOSED}
        )
        allowed[required.element] = allowed.get(required.element, frozenset(states)) & states
    return allowed


def _narrow(groups: list[tuple[Tag, _Decisions]], states: dict[str, frozenset[str]]) -> None:
    """Drop each decision that cannot hold, and each state that no decision of a group allows."""
    changed = True
    while changed:
        changed = False
        for tag, decisions in groups:
            for name, decision in list(decisions.items()):
                if any(not allowed & states[element] for element, allowed in decision.items()):
                    del decisions[name]
            if not decisions:
                raise InputError(
                    f"{tag.place}: no decision of group {quoted(tag.text('id'))} can hold, given "
                    "the network and the other groups. Correct one of them."
                )
            for element in next(iter(decisions.values())):
                options = (d.get(element, states[element]) for d in decisions.values())
                left = states[element] & frozenset().union(*options)
                changed |= left != states[element]
                states[element] = left


def _open_groups(
    groups: list[tuple[Tag, _Decisions]], states: Mapping[str, frozenset[str]]
) -> Iterable[DecisionGroup]:
    """The groups that still forbid something, with only the requirements that do."""
    for tag, decisions in groups:
        binding = {
            name: {
                element: allowed & states[element]
                for element, allowed in decision.items()
                if not states[element] <= allowed
            }
            for name, decision in decisions.items()
        }
        if all(binding.values()):
            yield DecisionGroup(tag.text("id"), binding)
