"""The steps that derive the search's own model from the instance, at the top of the tree."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from certgas.proof import steps
from certgas.proof.grid import UNIT, on_grid
from certgas.proof.steps import Fact

RowName = int | str
"""The number of a derived row, or the name of a row that the checker starts with."""

Multipliers = Mapping[RowName, float]


@dataclass(frozen=True)
class Claim:
    """Σ terms ≤ at_most, relaxed by `big_m` for each switch that is not as in `when`."""

    terms: Mapping[str, float]
    at_most: float
    when: Mapping[str, int] = field(default_factory=dict)
    big_m: float = 0.0

    def on_grid(self) -> tuple[dict[str, int], int]:
        terms = {name: _exact_where_whole(c) for name, c in self.terms.items()}
        at_most, big_m = on_grid(self.at_most), on_grid(self.big_m)
        for switch, value in self.when.items():
            terms[switch] = big_m if value else -big_m
            at_most += big_m * value
        return terms, at_most


@dataclass(frozen=True)
class Derivation:
    """How a claim follows from a sum of rows and, if there is an `arc`, from one of its facts."""

    claim: Claim
    rows: Multipliers
    arc: int | None = None
    fact: Fact | None = None
    times: float = 1
    off: Multipliers = field(default_factory=dict)
    """Whole multipliers for the case that the arc is off."""

    @property
    def rests_on(self) -> list[int]:
        return [row for row in (*self.rows, *self.off) if isinstance(row, int)]

    def step(self, number: int, name_of: Callable[[int], str]) -> str:
        whole = all(float(m).is_integer() for m in (self.times, *self.rows.values()))
        integer = int if whole else _exact_where_whole
        rows = {r if isinstance(r, str) else name_of(r): integer(m) for r, m in self.rows.items()}
        total = steps.row_sum(rows, None if whole else UNIT, self.fact, integer(self.times))
        conclusion = steps.inequality(steps.derived(number), *self.claim.on_grid())
        if self.arc is None:
            return steps.combine(total, conclusion)
        off = {name_of(int(r)): int(m) for r, m in self.off.items()}
        return steps.switched(self.arc, total, steps.row_sum(off) if off else "", conclusion)


class Preamble:
    """Definitions and derived rows. Only the rows that the tree uses are written."""

    def __init__(self, arcs: Sequence[int]) -> None:
        """`arcs` are the positions that the search's arcs have in the proof's instance."""
        self._arcs = arcs
        self._definitions: dict[str, Mapping[str, Fraction]] = {}
        self._rows: list[Derivation | str] = []

    def __len__(self) -> int:
        return len(self._rows)

    def define(self, name: str, terms: Mapping[str, Fraction]) -> None:
        self._definitions[name] = terms

    def given(self, name: str) -> int:
        """Assign a number to a row that the checker starts with."""
        return self._add(name)

    def combine(self, claim: Claim, rows: Multipliers) -> int:
        return self._add(Derivation(claim, rows))

    def switched(
        self,
        claim: Claim,
        arc: int,
        rows: Multipliers,
        fact: Fact | None = None,
        times: float = 1,
        off: Multipliers | None = None,
    ) -> int:
        """Add a claim that `rows` and `fact` prove if the arc is on, and `off` if it is not."""
        return self._add(Derivation(claim, rows, self._arcs[arc], fact, times, off or {}))

    def _add(self, row: Derivation | str) -> int:
        self._rows.append(row)
        return len(self._rows) - 1

    def given_names(self) -> dict[int, str]:
        return {number: row for number, row in enumerate(self._rows) if isinstance(row, str)}

    def text(self, used: Iterable[int]) -> bytes:
        """Write all definitions, and the steps that the rows `used` rest on."""
        needed, lines = set(used), []
        for number in reversed(range(len(self._rows))):
            row = self._rows[number]
            if number in needed and not isinstance(row, str):
                needed.update(row.rests_on)
                lines.append(row.step(number, self._name))
        lines += [steps.define(name, form) for name, form in reversed(self._definitions.items())]
        return "".join(reversed(lines)).encode()

    def _name(self, row: int) -> str:
        entry = self._rows[row]
        return entry if isinstance(entry, str) else steps.derived(row)


def _exact_where_whole(value: float) -> int:
    return int(value) * UNIT if float(value).is_integer() else on_grid(value)
