"""Which branches and junctions of the file are there, by the rules of pandapipes."""

from collections import defaultdict
from functools import cached_property

from certgas.formats.pandapipes.document import Document, FrameRow
from certgas.network.balance import connected
from certgas.options.reading import Reading
from certgas.support.errors import InputError, warn
from certgas.support.graphs import reachable
from certgas.support.wording import listing, quoted

BRANCHES = ("pipe", "valve", "compressor", "pump", "press_control", "flow_control")


class Topology:
    def __init__(self, document: Document, reading: Reading) -> None:
        self._document = document
        self.tables = (*BRANCHES, "valve_pipe") if reading.stanet else BRANCHES
        self.rows = [row for table in self.tables for row in document.table(table)]
        for row in (row for row in self.rows if row.table == "valve_pipe"):
            if row.flag("opened") and not row.flag("in_service"):
                warn(f"{row.place} is out of service, and so absent. pandapipes would let gas in.")
        self._pipes = {row.index: row for row in document.table("pipe")}
        self._valves: dict[str, dict[str, list[FrameRow]]] = defaultdict(dict)
        for row in filter(is_on_a_pipe, self.rows):
            self._add_valve(row)

    def _add_valve(self, row: FrameRow) -> None:
        junction, pipe = row.key("junction"), self._pipes.get(row.key("element"))
        if pipe is None or junction not in map(pipe.key, end_columns(pipe)):
            raise InputError(
                f"{row.place}: element {row.key('element')} is no pipe that ends at junction "
                f"{junction}. Correct it."
            )
        self._valves[pipe.index].setdefault(junction, []).extend([row] if self.is_open(row) else [])

    def valves_on(self, pipe: FrameRow) -> list[list[FrameRow]]:
        """The open valves at each end of the pipe that has any valves."""
        return list(self._valves[pipe.index].values()) if pipe.table == "pipe" else []

    def is_open(self, row: FrameRow) -> bool:
        if row.table == "valve":
            return row.flag("opened")
        is_shut = row.table == "valve_pipe" and not row.flag("opened")
        return row.flag("in_service") and not is_shut and all(self.valves_on(row))

    def is_fed(self, row: FrameRow) -> bool:
        """Whether pandapipes computes this control, because an external grid sets its pressures."""
        ends = end_columns(row)[: 1 + (row.table == "flow_control")]
        return all(int(row.required(end)) in self._fed for end in ends)

    @cached_property
    def _fed(self) -> dict[int, int]:
        """An active flow control passes on no pressure, and a pressure control only forward."""
        onward = defaultdict(list)
        for row in (row for row in self.rows if not is_on_a_pipe(row) and self.is_open(row)):
            tail, head = (int(row.required(end)) for end in end_columns(row))
            if row.table != "flow_control" or not row.flag("control_active"):
                onward[tail].append(head)
                if row.table != "press_control":
                    onward[head].append(tail)
        grids = (row for row in self._document.table("ext_grid") if row.text("type") != "t")
        starts = (int(row.required("junction")) for row in grids if row.flag("in_service"))
        return reachable(starts, onward.__getitem__)

    def junctions_in_service(self) -> set[str]:
        """Their indices. Whatever open branches join to an external grid counts as in service."""
        rows = self._document.table("junction")
        present = {row.index for row in rows if row.flag("in_service")}
        if len(present) == len(rows):
            return present
        branches = (row for row in self.rows if not is_on_a_pipe(row) and self.is_open(row))
        links = [
            (row.key(tail), row.key(head)) for row in branches for tail, head in [end_columns(row)]
        ]
        known = {row.index for row in rows}
        grids = self._document.table("ext_grid")
        fed = {row.key("junction") for row in grids if row.flag("in_service")} & present
        parts = connected((row.index for row in rows), filter(known.issuperset, links))
        if back := [j for part in parts if fed & {*part} for j in part if j not in present]:
            warn(
                f"{self._document.path}: junction {listing(back)} is out of service, but a branch "
                "to it is not. As in pandapipes, it counts as in service."
            )
        return present.union(back)


def end_columns(row: FrameRow) -> tuple[str, str]:
    return ("junction", "element") if "et" in row.cells else ("from_junction", "to_junction")


def is_on_a_pipe(row: FrameRow) -> bool:
    if row.table != "valve" or (kind := row.text("et")) in (None, "ju"):
        return False
    if kind != "pi":
        raise InputError(f"{row.place}: et is {quoted(kind)}. Write 'ju' or 'pi'.")
    return True
