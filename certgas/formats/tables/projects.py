"""The columns `group`, `requires` and `replaces` of the candidates."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from certgas.formats.tables.table import TableRow
from certgas.network.components import RETIREMENT, Element
from certgas.network.projects import Elements, require_buildable, with_relations
from certgas.support.errors import InputError

_COLUMNS = ("group", "requires", "replaces")


class Projects:
    def __init__(self, rows: Sequence[TableRow]) -> None:
        self._rows = [row for row in rows if any(map(row.cell, _COLUMNS))]
        cells = [row.cell("replaces") for row in self._rows]
        self._replaced = {name.casefold() for cell in cells for name in (cell, *split_ids(cell))}

    def may_replace(self, name: str) -> bool:
        """Whether a candidate replaces this element, whose pressure limit may then fall away."""
        return name.casefold() in self._replaced

    def applied(self, elements: Elements) -> dict[str, Element]:
        result, groups = dict(elements), dict[str, str]()
        # A candidate at a node that is out of service is absent.
        for row in (row for row in self._rows if row.text("id") in elements):
            requires, replaces = (split_ids(row.cell(column), elements) for column in _COLUMNS[1:])
            candidate = with_relations(elements[row.text("id")], elements, requires, replaces)
            if candidate.kind == RETIREMENT:
                if not candidate.replaces:
                    raise InputError(f"{row.place}: 'replaces' names nothing. Name an element.")
                old = elements[candidate.replaces[0]]
                candidate = replace(candidate, tail=old.tail, head=old.tail, gas=old.gas)
            if row.cell("group"):
                group = groups.setdefault(row.text("group").casefold(), row.text("group"))
                candidate = replace(candidate, group=group)
            result[candidate.id] = candidate
        require_buildable(result)
        return result


def split_ids(cell: str, known: Collection[str] = ()) -> list[str]:
    """Split a cell at commas, semicolons and line breaks, unless it is a known id as a whole."""
    names = [cell] if cell in known else map(str.strip, re.split("[,;\n]", cell))
    return [name for name in names if name]
