"""The members of `any` ranges that a proof holds as nominations of their own, in words."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from certgas.model.instance import Instance
from certgas.options.members import Member, named_members
from certgas.results.naming import shown
from certgas.results.units import Units
from certgas.support.wording import series

_MOST_NAMED = 3


def deciding_members(first: Instance) -> dict[str, Member]:
    """Those of a proof's first instance, on which its bound or its refutation rests."""
    members = named_members(first.options.members)
    return {name: members[name] for name in first.nominations if name in members}


def member_rows(members: dict[str, Member], units: Units) -> Iterator[tuple[str, str, str]]:
    """Each member's name, and the largest flows that the customers put in and take out."""

    def largest(flows: Iterable[tuple[str, Fraction]]) -> str:
        ordered = sorted((pair for pair in flows if pair[1] > 0), key=lambda pair: -pair[1])
        unit = units.flow_at(*(node for node, _ in ordered))
        named = series((f"{unit.near(q)} at {shown(node)}" for node, q in ordered), _MOST_NAMED)
        return f"{unit.near(sum(q for _, q in ordered))}: {named}" if ordered[1:] else named

    for name, (_, flows) in members.items():
        yield shown(name), largest(flows), largest((node, -q) for node, q in flows)


def member_headings(units: Units) -> tuple[str, str, str]:
    unit = units.flow_at()
    return "Deciding member", unit.heading("Put in"), unit.heading("Taken out")
