"""Project logic: candidates that exclude or require each other, or replace what exists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from certgas.network.components import Element
from certgas.support.errors import InputError
from certgas.support.wording import listing, quoted, series, suggestion

Elements = Mapping[str, Element]


def candidate_name(element: Element) -> str:
    """The id by which users know the element."""
    return element.build_id or element.id


def with_relations(
    candidate: Element, elements: Elements, requires: Iterable[str], replaces: Iterable[str]
) -> Element:
    """The candidate, with the names that it requires and replaces resolved to ids."""
    where = f"{candidate.place}: {quoted(candidate.id)}"
    ids = {name: name for name in elements} | {candidate_name(e): e.id for e in elements.values()}

    def found(name: str, verb: str, to_build: bool) -> str:
        fitting = [known for known, id in ids.items() if (elements[id].cost is None) != to_build]
        same = [known for known in fitting if known.casefold() == name.casefold()]
        if name in fitting or len(same) == 1:
            return ids[name if name in fitting else same[0]]
        what = "a candidate" if to_build else "an element that exists"
        advice = suggestion(name, fitting) or f" Choose from {listing(fitting, most=12)}."
        raise InputError(f"{where} {verb} {quoted(name)}, which is not {what}.{advice}")

    needs = dict.fromkeys(found(name, "requires", True) for name in requires)
    if candidate.id in needs:
        raise InputError(f"{where} requires itself. Name another candidate, or empty the cell.")
    ends = dict.fromkeys(found(name, "replaces", False) for name in replaces)
    return replace(candidate, requires=tuple(needs), replaces=tuple(ends))


def prerequisites(elements: Elements, chosen: Iterable[str]) -> dict[str, str]:
    """The `chosen` candidates and all they require, each mapped to the one that causes it."""
    causes = {name: name for name in chosen}
    waiting = list(causes)
    for name in waiting:
        for other in elements[name].requires:
            if other not in causes:
                causes[other] = causes[name]
                waiting.append(other)
    return causes


def with_cause(elements: Elements, name: str, causes: Mapping[str, str]) -> str:
    own, cause = (quoted(candidate_name(elements[each])) for each in (name, causes[name]))
    return own if own == cause else f"{own} (which {cause} requires)"


def rivals(candidates: Iterable[Element]) -> Iterator[tuple[str, list[str]]]:
    """Pipes, each with candidates of which at most one is built.

    A conversion keeps its pipe, so no other candidate can convert or remove that one.
    """
    successors: dict[str, list[Element]] = defaultdict(list)
    for candidate in candidates:
        for old in candidate.replaces:
            successors[old].append(candidate)
    for pipe, own in successors.items():
        conversions = [each.id for each in own if each.converts]
        for other in [[each.id] for each in own if not each.converts] or [[]]:
            if conversions and len(names := conversions + other) > 1:
                yield pipe, names


def conflict(elements: Elements, chosen: Iterable[str]) -> str | None:
    """Why these candidates cannot all be built, in words, or None if they can."""
    causes = prerequisites(elements, chosen)
    members: dict[str, str] = {}
    for name in causes:
        if (group := elements[name].group) and members.setdefault(group, name) != name:
            both = series(with_cause(elements, each, causes) for each in (members[group], name))
            return f"{both} are in group {quoted(group)}, of which at most one is built"
    for pipe, names in rivals(elements[name] for name in causes):
        both = series(with_cause(elements, each, causes) for each in names)
        return f"{both} each take the pipe {quoted(pipe)}, which can be converted or replaced once"
    return None


def require_buildable(elements: Elements) -> None:
    for element in elements.values():
        if element.requires and (reason := conflict(elements, [element.id])):
            raise InputError(
                f"{element.place}: {quoted(element.id)} can never be built, because {reason}. "
                "Correct 'group' or 'requires'."
            )
