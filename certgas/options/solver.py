"""How `solve` searches, and for how many designs. These options do not shape the model."""

from dataclasses import dataclass
from typing import TypedDict

from certgas.options.option import OptionRecord, option
from certgas.support.errors import InputError

ENGINES = ("certified", "scip")


@dataclass(frozen=True)
class SolverOptions(OptionRecord):
    alternatives: int | None = option(
        None, "N", "Find the N cheapest designs, none containing an earlier one.", flag_type=int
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


class SolverKeywords(TypedDict, total=False):
    alternatives: int | None
    engine: str
    strategy: int | None
