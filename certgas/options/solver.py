"""How `solve` searches, and for how many designs. These options do not shape the model."""

from dataclasses import dataclass
from typing import Annotated, TypedDict

from certgas.options.option import Option, OptionRecord
from certgas.support.errors import InputError

ENGINES = ("certified", "scip")


@dataclass(frozen=True)
class SolverOptions(OptionRecord):
    alternatives: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Find the N cheapest designs, none containing an earlier one.",
            flag_type=int,
        ),
    ] = None
    engine: Annotated[
        str,
        Option(
            help="With scip, only the pruned nodes are proved, and not the answer.  "
            "[default: certified]",
            flag_type=ENGINES,
        ),
    ] = "certified"
    strategy: Annotated[
        int | None,
        Option(metavar="1-4", help="The paper's strategy, for scip.  [default: 4]", flag_type=int),
    ] = None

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
