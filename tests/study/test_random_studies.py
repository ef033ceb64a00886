"""On random studies, the commands contradict neither each other nor SCIP on the raw tables.

For more seeds, set CERTGAS_SEEDS to a range such as 100:400.
"""

import csv
import itertools
import os
import random

import pytest

import certgas
from tests.study.scip_tables import is_feasible

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

SEEDS = range(*map(int, os.environ.get("CERTGAS_SEEDS", "0:9").split(":")))
MARGIN = 0.01
SECONDS = 120


def write_study(folder, seed):
    """A tree with chords, so that its stations lie on cycles, and three candidates."""
    rng = random.Random(seed)
    names = [f"n{number}" for number in range(rng.randint(3, 5))]
    heights = [0] if rng.random() < 0.3 else [0, 0, 50, 200, 600]
    tables = {table: [] for table in ("nodes", "pipes", "compressors", "valves", "candidates")}
    for name in names:
        ranges = [(30, 70), (40, 70), (50, 70), (55, 75)] if name != "n0" else [(40, 50), (45, 60)]
        low, high = rng.choice(ranges)
        limits = {"pressure min [bar]": low, "pressure max [bar]": high}
        tables["nodes"].append({"id": name, **limits, "height [m]": rng.choice(heights)})

    def sometimes(chance, *values):
        return rng.choice(values) if rng.random() < chance else ""

    def element(name, kind, ends):
        row = {"id": name, "kind": kind, "from": ends[0], "to": ends[1]}
        if kind == "pipe":
            size = {
                "length [km]": rng.randint(20, 90),
                "diameter [mm]": rng.choice([200, 300, 450]),
            }
            return row | size | {"roughness [mm]": 0.05}
        row["flow max [kg/s]"] = sometimes(0.2, 45, 70)
        row["flow min [kg/s]"] = sometimes(0.5 if kind == "compressor" else 0.1, 8, 25, 40)
        if kind == "compressor":
            row["ratio min"], row["ratio max"] = sometimes(0.2, 1.1), rng.choice([1.3, 1.6, 2])
            row["power max [MW]"] = sometimes(0.6, 0.5, 1, 2, 4)
        if kind == "control valve":
            row["differential min [bar]"] = sometimes(0.3, 2)
        if kind in ("compressor", "control valve"):
            row["bypass"] = rng.choice(["yes", "no"])
        return row

    routes = [(rng.choice(names[:n]), names[n]) for n in range(1, len(names))]
    routes += [rng.sample(names, 2) for _ in range(rng.randint(1, 2))]
    others = ["pipe"] * 6 + ["compressor", "valve", "control valve", "short pipe"]
    kinds = ["compressor", *(rng.choice(others) for _ in routes[1:])]
    if rng.random() < 0.4:
        routes.append(routes[0][::-1])
        kinds.append("control valve")
    for number, (kind, ends) in enumerate(zip(kinds, routes, strict=True)):
        table = {"pipe": "pipes", "compressor": "compressors", "valve": "valves"}[kind.split()[-1]]
        tables[table].append(element(f"e{number}", kind, ends))
    for number, cost in enumerate(rng.sample(range(10, 60), 3)):
        kind = rng.choice(["pipe", "pipe", "compressor", "control valve"])
        ends = rng.choice(routes) if rng.random() < 0.6 else rng.sample(names, 2)
        extra = {"cost": cost, "replaces": sometimes(0.3 * (not number), "e0", "e1")}
        tables["candidates"].append(element(f"c{number}", kind, ends) | extra)
    days = ["winter", "summer"][: rng.randint(1, 2)]
    tables["nominations"] = [{"node": name} for name in names]
    for day, size in zip(days, (24, 8), strict=False):
        flows = [-rng.randint(size // 4, size), *(rng.randint(-size, 2) for _ in names[2:])][::-1]
        entry = "0..120" if rng.random() < 0.3 else -sum(flows)
        for row, flow in zip(tables["nominations"], [entry, *flows], strict=True):
            row[f"{day} [kg/s]"] = flow
    tables["gas"] = [{"temperature [K]": 288, "molar mass [kg/kmol]": 18, "compressibility": 0.9}]
    folder.mkdir()
    for table, rows in tables.items():
        if rows:
            with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, [*dict.fromkeys(itertools.chain(*rows))])
                writer.writeheader()
                writer.writerows(rows)
    return days


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cost_with_energy_encloses_that_of_scip(tmp_path, seed):
    days = write_study(folder := tmp_path / "tables", seed)
    years = "".join(f"{day},2030,4000,0.005\n" for day in days)
    (folder / "years.csv").write_text(
        f"nomination,year,hours,energy price [€/MWh]\n{years}", "utf-8"
    )
    candidates = folder / "candidates.csv"
    candidates.write_text(candidates.read_text("utf-8").replace("cost", "cost [€]"), "utf-8")
    found = certgas.solve(folder, proof=tmp_path / "p.jsonl", time_limit=SECONDS)
    assert found.is_settled
    if found.cost is None:
        assert not is_feasible(folder, days, -MARGIN)
        return
    cost, bound = float(found.cost), float(found.lower_bound)
    assert is_feasible(folder, days, MARGIN, found.built, cost + 1e-4, price=20) is not False
    assert not is_feasible(folder, days, -MARGIN, budget=bound - 1e-3, price=20)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_answer_contradicts_another_or_scip(tmp_path, seed):
    folder = tmp_path / "tables"
    days = write_study(folder, seed)
    compared = []

    def agrees(has_plan, days, **question):
        truth = is_feasible(folder, days, MARGIN if has_plan else -MARGIN, **question)
        assert truth in (has_plan, None), (days, question)
        compared.append(truth is not None)

    def run(command, **options):
        return command(folder, proofs=tmp_path / "proofs", time_limit=SECONDS, jobs=1, **options)

    solution = certgas.solve(certgas.load(folder), proof=tmp_path / "p.jsonl", time_limit=SECONDS)
    assert solution.status in ("optimal", "infeasible")
    if solution.status == "infeasible":
        agrees(False, days)
    else:
        agrees(True, days, build=solution.built)
        agrees(False, days, budget=float(solution.cost) - 0.5)
        assert run(certgas.validate, build=solution.built).exit_status == 0

    # The other questions are about a design that often works, and sometimes does not.
    build = solution.built if seed % 2 and solution.status == "optimal" else []
    decisions = run(certgas.validate, build=build).decisions
    works = solution.status == "optimal" and len(build) == len(solution.built)
    assert all(decision.status == "feasible" for decision in decisions) == works
    capacities = run(certgas.capacity, build=build).brackets
    shortfalls = run(certgas.shortfall, build=build).brackets
    for day, decision, capacity, shortfall in zip(
        days, decisions, capacities, shortfalls, strict=True
    ):
        assert decision.status in ("feasible", "infeasible")
        assert capacity.status == shortfall.status == "settled", (capacity, shortfall)
        agrees(decision.status == "feasible", [day], build=build)
        if decision.status == "feasible":
            assert capacity.high is None or capacity.high > 1
            assert shortfall.high == 0
        if capacity.low is not None:
            agrees(True, [day], build=build, factor=(float(capacity.low),) * 2)
        if capacity.high is not None:
            agrees(False, [day], build=build, factor=(float(capacity.high), None))
        if shortfall.high is not None:
            agrees(True, [day], build=build, cut=float(shortfall.high))
        if shortfall.high != 0:
            agrees(False, [day], build=build, cut=float(shortfall.low))
    assert sum(compared) > len(compared) / 2
