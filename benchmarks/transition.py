"""The study `greece` at the cost of its lifetime, without and with a hydrogen corridor.

All prices, the older pipes of the corridor and its hydrogen flows are invented.
"""

import csv
from pathlib import Path

from certgas.support.errors import InputError

Tables = dict[str, list[dict[str, str]]]

STUDIES = "greece-priced", "greece-hydrogen"
YEARS = "--discount-rate", "0.05", "--horizon", "2049"
_HOURS = {
    "peak 2028": 2000,
    "LNG low 2030": 1500,
    "north low 2030": 1500,
    "summer 2030": 4000,
    "peak 2035": 2000,
}
_CORRIDOR = [f"p_br{number}" for number in (*range(31, 41), *range(47, 52))]
"""The trunk line from Nea Mesimvria to the south, 303 km long."""
_HYDROGEN_EXITS = {"node_36": (3, 10), "node_41": (3, 10), "node_52": (6, 25)}
"""GWh/d in 2030 and in 2035. All of it enters at the corridor's northern end."""
_COST, _UPKEEP, _LENGTH, _DIAMETER = "cost [M€]", "upkeep [M€/a]", "length [km]", "diameter [mm]"


def write_study(greece: Path, folder: Path) -> None:
    tables = {path.stem: _read(path) for path in greece.glob("*.csv")}
    if not tables:
        raise InputError(f"{greece}: is missing. Give the folder of the public cases.")
    tables["years"] = [
        {"nomination": name, "year": name[-4:], "hours": str(hours), "energy price [€/MWh]": "80"}
        for name, hours in _HOURS.items()
    ]
    for row in tables["candidates"]:
        row[_UPKEEP] = f"{float(row[_COST]) * (0.03 if row['kind'] == 'compressor' else 0.01):.3f}"
    if folder.name == "greece-hydrogen":
        _add_corridor(tables)
        _add_hydrogen(tables)
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, [*dict.fromkeys(key for row in rows for key in row)])
            writer.writeheader()
            writer.writerows(rows)


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _add_corridor(tables: Tables) -> None:
    """Each leg gets an older, narrow twin. Either pipe can be converted, or a new one be laid."""
    pipes = {row["id"]: row for row in tables["pipes"]}
    for trunk in (pipes[name] for name in _CORRIDOR):
        twin = trunk | {"id": f"{trunk['id']}_old", _DIAMETER: "400"}
        tables["pipes"].append(twin)
        for pipe in trunk, twin:
            conversion = {"id": f"convert_{pipe['id']}", "kind": "conversion", "gas": "hydrogen"}
            pipe[_UPKEEP] = _prices(pipe, 1)[_UPKEEP]
            tables["candidates"].append(conversion | {"replaces": pipe["id"]} | _prices(pipe, 0.3))
        new = trunk | {"id": f"{trunk['id']}_h2", "gas": "hydrogen", _DIAMETER: "600"}
        tables["candidates"].append(new | _prices(new, 1.1))
    tables["pipes"].append(pipes["Ampelia_link"] | {"id": "Ampelia_h2", "gas": "hydrogen"})


def _prices(pipe: dict[str, str], share: float) -> dict[str, str]:
    """A share of what a new methane pipe of that size costs, and 1 % of that a year in upkeep."""
    new = 0.0022 * float(pipe[_LENGTH]) * float(pipe[_DIAMETER])
    return {_COST: f"{share * new:.1f}", _UPKEEP: f"{new / 100:.3f}"}


def _add_hydrogen(tables: Tables) -> None:
    (methane,) = tables["gas"]
    hydrogen = {"molar mass [kg/kmol]": "2.016", "calorific value [kWh/m3]": "3.54"}
    tables["gas"] = [methane | {"id": "methane"}, methane | hydrogen | {"id": "hydrogen"}]
    total = tuple(map(sum, zip(*_HYDROGEN_EXITS.values(), strict=True)))
    for node, (early, late) in {"node_30": total, **_HYDROGEN_EXITS}.items():
        by_year = {"2028": 0, "2030": early, "2035": late}
        row = {"node": node, "kind": "exit" if node in _HYDROGEN_EXITS else "entry"}
        flows = {f"{name} [GWh/d]": str(by_year[name[-4:]]) for name in _HOURS}
        tables["nominations"].append(row | flows | {"gas": "hydrogen"})
