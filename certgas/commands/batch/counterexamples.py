"""A member of `any` ranges that fails, as flows and as a table that can join the study."""

import re
from fractions import Fraction
from pathlib import Path

from certgas.model.instance import Instance
from certgas.network.balance import finite_supplies
from certgas.network.components import Scenario
from certgas.options.members import named_members
from certgas.physics.units import Unit, find_unit
from certgas.support.outputs import make_way
from certgas.support.paths import PROOF_SUFFIX
from certgas.support.rationals import ONE, ZERO
from certgas.support.spreadsheets import Cell, Table, write_csv

_NAME = "counterexample"
_OWN_TABLE = re.compile(rb"\W*node,kind,(gas,)?counterexample ")


def failing_member(refuted: Instance, asked: Instance) -> dict[str, Fraction] | None:
    """The fixed flows of a refutation's last member. Each earlier one had a plan."""
    members = named_members(refuted.options.members)
    if not members or asked.candidates or (asked.nominations[1:] and not asked.options.nomination):
        return None
    *_, last = members.values()
    factor = 1 if asked.options.factor is None else asked.options.factor
    fixed = {n.label: n.supply for n in asked.nodes if n.supply and not n.metadata.is_auxiliary}
    for name, sold in asked.sold.items():
        if name != last.nomination:
            # Any member of another gas's ranges completes the counterexample.
            from certgas.ranges.cells import Cell as Members

            labels = (asked.nodes[asked.arcs[a].head].label for a in sold)
            fixed |= zip(labels, Members.of(asked, sold).centre(), strict=True)
    return fixed | {node: factor * q for node, q in last.flows}


def table_beside(proof: Path) -> Path:
    return proof.with_name(f"{proof.name.removesuffix(PROOF_SUFFIX)}-{_NAME}.csv")


def write_table(path: Path, flows: dict[str, Fraction], case: Scenario) -> None:
    """The operator's ranges and the nomination's pressures stay, so the table fails by itself."""
    network, nomination = case
    unit = nomination.units.get("flow", Unit(ONE, name="kg/s"))
    pressure = network.units.get("pressure", Unit(ONE, name="bar"))
    supplies = finite_supplies(nomination) | {node: (q, q) for node, q in flows.items()}
    limits = [
        f"{_NAME} pressure {end} [{pressure.name}]"
        for end in ("min", "max")
        if nomination.pressures
    ]
    rows: list[list[Cell]] = []
    several = bool(network.other_gases)
    for node in dict.fromkeys([*supplies, *nomination.pressures]):
        junction, ends = network.junctions[node], supplies.get(node, (ZERO, ZERO))
        gas = network.gas_at(node)
        size = (
            find_unit("flow", unit.name, gas, "").size if junction.gas and any(ends) else unit.size
        )
        low, high = (float(q / size) for q in ends)
        kind = "exit" if low < 0 >= high else "entry" if high > 0 <= low else ""
        low, high = (abs(high), -low) if kind == "exit" else (low, high)
        zero = (pressure.is_gauge and junction.air) or pressure.zero
        stated = (float((p - zero) / pressure.size) for p in nomination.pressures.get(node, ()))
        pressures = [*stated, None, None][: len(limits)]
        flow: Cell = low if low == high else f"{low:.12g}..{high:.12g}"
        rows.append([junction.site, kind, *[gas.name] * several, flow, *pressures])
    make_way(path, _OWN_TABLE)
    write_csv(
        path, Table(["node", "kind", *["gas"] * several, f"{_NAME} [{unit.name}]", *limits], rows)
    )


def remove_table(path: Path) -> None:
    """A table of an earlier run must not stand beside a proof that does not bear it out."""
    if path.is_file() and _OWN_TABLE.match(path.read_bytes()):
        path.unlink()
