"""The journal of a tree node records each deduction, so that the needed ones can be written.

Most derived bounds and cuts are never used. A journal is therefore read backward, like a
program in liveness analysis: an entry is written only if something after it needs its conclusion,
and then it needs its own premises in turn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from certgas.proof import steps
from certgas.proof.certificate import Certificate
from certgas.proof.grid import UNIT, on_grid
from certgas.proof.preamble import Derivation
from certgas.proof.rows import Conditional, Rows
from certgas.support.floats import Flags, Floats, Indices


class Split(NamedTuple):
    """A branching into column ≤ at and column ≥ at. For a switch, `at` is None."""

    column: int
    at: float | None = None
    step: float = 0
    """A sum of switches takes only multiples of this, so its second child begins a step higher."""

    def bound(self, side: int) -> tuple[int, float]:
        """The literal and value that the first (0) or second (1) child assumes."""
        values = (0.0, -1.0) if self.at is None else (self.at, -self.at - self.step)
        return 2 * self.column + side, values[side]


@dataclass
class Needs:
    """What the steps after some point of the proof rest on."""

    literals: set[int] = field(default_factory=set)
    """The needed bounds, as they stand at that point."""
    base: set[int] = field(default_factory=set)
    """The needed bounds as they stood at the last `Base`, which cost no step below it."""
    rows: set[int] = field(default_factory=set)
    trailer: list[str] = field(default_factory=list)
    """Lines that must follow the subtree that is being written."""

    def absorb(self, other: "Needs") -> None:
        self.literals |= other.literals
        self.base |= other.base
        self.rows |= other.rows


class Curves(NamedTuple):
    """The text that names a link in a `curve` step, and the rows that this text refers to."""

    text: str
    rows: Sequence[int] = ()

    def step(self, needs: Needs, conclusion: str) -> str:
        needs.rows.update(self.rows)
        return steps.curve(self.text, conclusion)


class Vocabulary(NamedTuple):
    """The proof's names for what the search knows by number."""

    columns: Sequence[str]
    given_rows: Mapping[int, str]
    links: Sequence[Curves]
    conditionals: Sequence[Conditional]
    started: Sequence[Derivation]
    """The derivation of each row that starts at a flow, for a domain beyond that flow."""

    def row(self, number: int) -> str:
        return self.given_rows.get(number) or steps.derived(number)

    def bound(self, literal: int, value: float) -> str:
        upper = not literal & 1
        return steps.bound(self.columns[literal >> 1], upper, value if upper else -value)

    def branch(self, split: Split) -> str:
        at = None if split.at is None else on_grid(split.at)
        return steps.branch(self.columns[split.column], at)

    def inequality(self, name: str, terms: Mapping[int, int], at_most: int) -> str:
        return steps.inequality(name, {self.columns[j]: c for j, c in terms.items()}, at_most)


class Entry(Protocol):
    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        """Append the needed steps, last first, and update `needs` to the point before them."""


def _claimed(needs: Needs, literals: Indices) -> list[tuple[int, int]]:
    """Remove the needed literals from `needs`, and return them with their positions."""
    wanted = needs.literals
    found = [(i, literal) for i, literal in enumerate(literals.tolist()) if literal in wanted]
    wanted.difference_update([literal for _, literal in found])
    return found


def _claimed_rows(needs: Needs, first: int, count: int) -> list[int]:
    found = needs.rows.intersection(range(first, first + count))
    needs.rows -= found
    return sorted(found, reverse=True)


class Base(NamedTuple):
    """Marks the bounds that the whole subtree below may assume."""

    always: Sequence[int] = ()

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        needs.literals.update(needs.base, self.always)
        needs.base.clear()


class BoundConflict(NamedTuple):
    """The lower bound of a column exceeds its upper bound."""

    literal: int

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        needs.literals.update((self.literal, self.literal ^ 1))
        lines.append(steps.combine(steps.row_sum({}), steps.CONTRADICTION))


class RowBounds(NamedTuple):
    """Bounds that domain propagation derived, each from one row."""

    literals: Indices
    values: Floats
    rows: Indices
    numbers: Indices
    starts: Indices
    premises: Indices
    """For each entry of the matrix, the bound at which its term is smallest."""

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        for i, literal in _claimed(needs, self.literals):
            row = self.rows[i]
            number = int(self.numbers[row])
            needs.rows.add(number)
            premises = self.premises[self.starts[row] : self.starts[row + 1]].tolist()
            premises.remove(literal ^ 1)
            needs.literals.update(premises)
            bound = names.bound(literal, self.values.item(i))
            lines.append(steps.combine(steps.row_sum({names.row(number): 1}), bound))


class CurveBounds(NamedTuple):
    """Bounds that each follow from the curves of one link."""

    literals: Indices
    values: Floats
    links: Indices
    premises: Indices

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        for i, literal in _claimed(needs, self.literals):
            needs.literals.update(self.premises[i].tolist())
            bound = names.bound(literal, self.values.item(i))
            lines.append(names.links[self.links[i]].step(needs, bound))


class CurveRows(NamedTuple):
    """Cuts from the convex hulls of links, with consecutive row numbers."""

    first: int
    links: Indices
    columns: Indices
    values: Floats
    at_most: Floats
    premises: Indices

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        for number in _claimed_rows(needs, self.first, len(self.links)):
            i = number - self.first
            needs.literals.update(self.premises[i].tolist())
            pairs = zip(self.columns[i].tolist(), self.values[i].tolist(), strict=True)
            terms = {column: on_grid(value) for column, value in pairs if value}
            row = names.inequality(steps.derived(number), terms, on_grid(self.at_most.item(i)))
            lines.append(names.links[self.links[i]].step(needs, row))


class BigMRows(NamedTuple):
    """Conditional rows with the big-M of the current domain, with consecutive numbers."""

    first: int
    conditionals: Indices
    big_m: Floats
    at_most: Floats
    impossible: Flags
    """Marks the rows that the domain cannot satisfy, which then only say that a trigger fails."""

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        for number in _claimed_rows(needs, self.first, len(self.conditionals)):
            i = number - self.first
            row, triggers, old_m = names.conditionals[self.conditionals[i]]
            needs.rows.add(row.number)
            impossible = bool(self.impossible[i])
            needs.literals.update(2 * j + ((c < 0) != impossible) for j, c in row.terms.items())
            terms = {} if impossible else {j: on_grid(c) for j, c in row.terms.items()}
            at_most, big_m = on_grid(self.at_most.item(i)), on_grid(self.big_m.item(i))
            # One step for each trigger; only "all are off" has several, and its big-M is whole.
            terms |= {trigger.column: -int(old_m) * UNIT for trigger in triggers}
            source, own = f"r{row.number}", []
            for position, (column, value, arc) in enumerate(triggers, 1):
                terms[column] = big_m if value else -big_m
                is_last = position == len(triggers)
                name = steps.derived(number) if is_last else f"r{number}.{position}"
                claim = names.inequality(name, terms, at_most + big_m * value)
                on, off = (steps.row_sum({source: 1}), "")[:: 1 if value else -1]
                own.append(steps.switched(arc, on, off, claim))
                source = name
            lines.extend(reversed(own))


class StartedRows(NamedTuple):
    """Rows whose starting flow the domain has passed, with consecutive numbers."""

    first: int
    rows: Indices
    premises: Indices

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        for number in _claimed_rows(needs, self.first, len(self.rows)):
            derivation = names.started[self.rows[number - self.first]]
            needs.literals.add(self.premises.item(number - self.first))
            needs.rows.update(derivation.rests_on)
            lines.append(derivation.step(number, names.row))


class Combination(NamedTuple):
    """A sum of rows that gives a bound, a row (divided by `over`) or else a Farkas proof."""

    numbers: Indices
    multipliers: Floats
    """The multipliers are whole numbers, stored as floats."""
    premises: Indices
    base_premises: Indices
    bound: tuple[int, float] | None = None
    row: Rows | None = None
    over: int | None = None

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        conclusion = steps.CONTRADICTION
        if self.bound is not None:
            if self.bound[0] not in needs.literals:
                return
            needs.literals.remove(self.bound[0])
            conclusion = names.bound(*self.bound)
        elif (row := self.row) is not None:
            number = row.numbers.item()
            if not _claimed_rows(needs, number, 1):
                return
            terms = dict(zip(row.columns.tolist(), map(on_grid, row.values.tolist()), strict=True))
            at_most = on_grid(row.at_most.item() + row.pad.item())
            conclusion = names.inequality(steps.derived(number), terms, at_most)
        total: dict[int, int] = {}
        for number, times in zip(self.numbers.tolist(), self.multipliers.tolist(), strict=True):
            total[number] = total.get(number, 0) + int(times)
        needs.rows.update(total)
        needs.literals.update(self.premises.tolist())
        needs.base.update(self.base_premises.tolist())
        rows = {names.row(number): times for number, times in total.items()}
        lines.append(steps.combine(steps.row_sum(rows, self.over), conclusion))


class Comparison(NamedTuple):
    """A comparison certificate whose whole setting is fixed at the tree node."""

    certificate: Certificate
    premises: Sequence[int]

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        needs.literals.update(self.premises)
        lines.append(steps.comparison(self.certificate.to_json()))


class Probe(NamedTuple):
    """Probing has refuted one side of a branching, so the node takes the other side's bound."""

    split: Split
    refuted: int
    journal: "Journal"

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        assumed = 2 * self.split.column + self.refuted
        if assumed ^ 1 not in needs.literals:
            return
        needs.literals.remove(assumed ^ 1)
        own, refuting = Needs(), list[str]()
        for entry in reversed(self.journal):
            entry.write(names, own, refuting)
        own.literals.discard(assumed)
        needs.absorb(own)
        if self.refuted:
            needs.trailer += reversed(refuting)
        else:
            lines += refuting
        lines.append(names.branch(self.split))


class Alongside(NamedTuple):
    """Journals that began at the same domain, and of whose bounds the best were taken."""

    journals: Sequence["Journal"]
    best: Indices
    """For each literal, the position of the journal that gave its bound, or −1."""

    def write(self, names: Vocabulary, needs: Needs, lines: list[str]) -> None:
        wanted = needs.literals
        needs.literals = {literal for literal in wanted if self.best[literal] < 0}
        for position, journal in enumerate(self.journals):
            literals = {literal for literal in wanted if self.best[literal] == position}
            own = Needs(literals, needs.base, needs.rows)
            for entry in reversed(journal):
                entry.write(names, own, lines)
            needs.absorb(own)


Journal = list[Entry]
