"""Cliques of switches of which at most one is on, by a logic row on them or their candidates."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from certgas.model.instance import Instance


class Exclusion(NamedTuple):
    switches: list[int]
    rows: list[int]
    """The logic rows whose sum proves the exclusion."""


class Exclusions:
    def __init__(self, instance: Instance) -> None:
        self._groups: dict[int, list[int]] = defaultdict(list)
        self.needs: dict[int, list[tuple[tuple[int, ...], int]]] = defaultdict(list)
        """By switch, sets of which it implies one, each with its row. A mode implies its build."""
        for number, row in enumerate(instance.logic):
            if row.flows:
                continue
            plus, minus = ([s for s, c in row.terms.items() if c == sign] for sign in (1, -1))
            if row.at_most == 1 and len(plus) == len(row.terms):
                for switch in plus:
                    self._groups[switch].append(number)
            elif row.at_most == 0 and len(plus) + len(minus) == len(row.terms) and minus:
                for switch in plus:
                    self.needs[switch].append((tuple(minus), number))

    def among(self, switches: Iterable[int]) -> list[Exclusion]:
        """The exclusions that concern two or more of these switches."""
        members: dict[int, dict[int, int | None]] = defaultdict(dict)
        taken: dict[int, set[int]] = defaultdict(set)
        for switch in switches:
            for leaders, row in ((switch,), None), *self.needs.get(switch, ()):
                for group in self._groups.get(leaders[0], ()):
                    within = all(group in self._groups[leader] for leader in leaders)
                    if within and switch not in members[group] and taken[group].isdisjoint(leaders):
                        members[group][switch] = row
                        taken[group].update(leaders)
        return [
            Exclusion([*found], [group, *(row for row in found.values() if row is not None)])
            for group, found in members.items()
            if len(found) > 1
        ]
