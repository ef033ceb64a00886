"""What `sensitivity` found, for one project and for the design."""

import re
from dataclasses import dataclass
from pathlib import Path

from certgas.commands.batch.results import Overrun, exit_status
from certgas.commands.solving.solution import Solution
from certgas.results.overruns import Design, changes
from certgas.results.units import Units
from certgas.support.outputs import make_way
from certgas.support.paths import StrPath
from certgas.support.spreadsheets import Cell, Table, write_csv

_OWN_TABLE = re.compile(rb"\W*id\W+status\W+year\W+price\W")


@dataclass(frozen=True)
class Sensitivity:
    """The result of `sensitivity`."""

    cheapest: Solution
    overruns: tuple[Overrun, ...]
    """One for each project of that design. The least overrun for its price comes first."""
    proofs: Path
    interrupted: bool
    """Whether Ctrl-C or SIGTERM came."""

    @property
    def exit_status(self) -> int:
        return exit_status(self.overruns) or self.cheapest.exit_status

    def changes(self, overrun: Overrun) -> str:
        """How the design that wins differs from the cheapest, or nothing if there is none."""
        if overrun.instead is None:
            return ""
        return changes(design_in(self.cheapest), overrun.schedule or dict.fromkeys(overrun.instead))

    def write_csv(self, path: StrPath) -> None:
        """Write the table, in which no text becomes a formula."""
        money = f" [{name}]" if (name := Units(self.cheapest.instance).cost.name) else ""
        figures = [f"price{money}", f"overrun{money}", f"at least{money}", "share [%]"]

        def row(each: Overrun) -> list[Cell]:
            values = each.price, each.overrun, each.at_least, each.share and 100 * each.share
            numbers = (None if value is None else float(value) for value in values)
            words = self.changes(each), each.reason, str(each.proof or "")
            return [each.id, each.status, each.year, *numbers, *words]

        columns = ["id", "status", "year", *figures, "instead", "reason", "proof"]
        make_way(Path(path), _OWN_TABLE)
        write_csv(Path(path), Table(columns, map(row, self.overruns)))


def design_in(solution: Solution) -> Design:
    return solution.schedule or dict.fromkeys(solution.built)
