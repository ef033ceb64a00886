"""How `solve` searches, and for how many designs. These options do not shape the model."""

# ruff: noqa: RUF009 (`option` returns a dataclass field, whose default is immutable)

from dataclasses import dataclass
from fractions import Fraction
from typing import TypedDict

from certgas.options.option import Number, OptionRecord, option, share
from certgas.support.errors import InputError
from certgas.support.wording import quoted

ENGINES = ("certified", "scip")


def _gap(value: Number) -> Fraction:
    if not 0 <= (gap := share(value, "--gap")) < 1:
        raise InputError(
            f"--gap is {quoted(value)}, but must be at least 0 and less than 100 %. "
            "For one per cent, write 1% or 0.01."
        )
    return gap


@dataclass(frozen=True)
class SolverOptions(OptionRecord):
    alternatives: int | None = option(
        None, "N", "Find the N cheapest designs, none containing an earlier one.", flag_type=int
    )
    gap: Fraction | None = option(
        None,
        "G",
        "Stop once it is proved that no design is cheaper by more than this share, such as 1%.  "
        "[default: 0, or 1% where energy is priced]",
        _gap,
    )
    engine: str = option(
        "certified",
        help="With scip, only the pruned nodes are proved, and not the answer.  "
        "[default: certified]",
        flag_type=ENGINES,
    )
    strategy: int | None = option(
        None, "1-4", "The paper's strategy, for scip.  [default: 4]", flag_type=int
    )

    def gap_for(self, prices_energy: bool) -> Fraction:
        """Energy is only ever enclosed, so a search that pays for it cannot end without a gap."""
        return Fraction(int(prices_energy), 100) if self.gap is None else self.gap

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"There is no engine {self.engine!r}. Choose {' or '.join(ENGINES)}.")
        if self.strategy is not None and self.engine != "scip":
            raise InputError(
                "A strategy belongs to the SCIP engine. Add --engine scip, or drop it."
            )
        if self.strategy not in (None, 1, 2, 3, 4):
            raise InputError(f"There is no strategy {self.strategy}. Choose 1, 2, 3 or 4.")
        if (count := self.alternatives) is not None and count < 1:
            raise InputError(f"The number of alternatives is {count}. Give 1 or more.")


class GapKeywords(TypedDict, total=False):
    gap: Number | None


class SolverKeywords(GapKeywords, total=False):
    alternatives: int | None
    engine: str
    strategy: int | None
