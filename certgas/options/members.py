"""The members of a nomination with `any` ranges that an instance holds as ordinary nominations.

A proof records them among its options, so that its instance can be compiled again. Any list is
sound, because compiling refuses what is no member.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from certgas.support.decimals import rational
from certgas.support.errors import InputError

MOST_MEMBERS = 1000
"""Each member is a copy of the network, so a proof must not make its auditor compile any number."""


class Member(NamedTuple):
    nomination: str
    flows: tuple[tuple[str, Fraction], ...]
    """What enters at each node with an `any` range, in kg/s, before any factor."""


def parse_members(stated: Iterable[Any]) -> tuple[Member, ...]:
    members = tuple(
        Member(str(name), tuple((str(node), rational(q, "a member's flow")) for node, q in flows))
        for name, flows in stated
    )
    if len(members) > MOST_MEMBERS:
        raise InputError("it lists too many members")
    return members


def named_members(members: Iterable[Member]) -> dict[str, Member]:
    """The members by the names of their nominations."""
    pairs = enumerate(members, 1)
    return {f"{member.nomination}, member {number}": member for number, member in pairs}
