"""Small studies as tables, and their true answers by enumeration with SCIP.

The truth uses no question of certgas: what is out or replaced is deleted from the tables, and
what is scaled is written there.
"""

import csv
import itertools
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import certgas
from certgas.model.instance import LogicRow
from certgas.support.rationals import rational_text
from tests.networks import feasible_by_scip

LOGIC = ("group", "requires", "replaces")
GAS = {"temperature [K]": 288, "molar mass [kg/kmol]": 18, "compressibility": 0.9}


def node(name, low, high=70):
    return {"id": name, "pressure min [bar]": low, "pressure max [bar]": high}


def pipe(name, tail, head, length=50, diameter=400, **more):
    size = {"length [km]": length, "diameter [mm]": diameter, "friction": 0.01}
    return {"id": name, "from": tail, "to": head, **size, **more}


@dataclass
class Tables:
    nodes: list
    pipes: list
    nominations: dict
    """By name and node: a flow, or the two ends of a range."""
    candidates: list = field(default_factory=list)
    compressors: list = field(default_factory=list)
    years: dict = field(default_factory=dict)
    _known: dict = field(default_factory=dict, init=False)

    def write(self, folder):
        folder = Path(folder)
        folder.mkdir(exist_ok=True)
        days = self.nominations.items()
        flows = [
            {"node": n["id"]} | {f"{day} [kg/s]": _cell(by.get(n["id"], 0)) for day, by in days}
            for n in self.nodes
        ]
        years = [{"nomination": name, "year": year} for name, year in self.years.items()]
        tables = {"nominations": flows, "years": years, "gas": [GAS]}
        for name in ("nodes", "pipes", "compressors", "candidates"):
            tables[name] = getattr(self, name)
        for name, rows in tables.items():
            if rows:
                with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                    writer = csv.DictWriter(file, [*dict.fromkeys(itertools.chain(*rows))])
                    writer.writeheader()
                    writer.writerows(rows)
        return folder

    def plain(self, flows, opened=(), gone=()):
        """The instance in which these candidates are open pipes."""
        added = [
            {key: value for key, value in row.items() if key not in ("cost", *LOGIC)}
            for row in self.candidates
            if row["id"] in opened
        ]
        pipes, compressors = (
            [row for row in rows if row["id"] not in gone]
            for rows in (self.pipes + added, self.compressors)
        )
        with TemporaryDirectory() as folder:
            tables = Tables(self.nodes, pipes, {"day": flows}, compressors=compressors)
            return certgas.load(tables.write(folder))

    def carries(self, flows):
        return feasible_by_scip(self.plain(flows), {})

    def carries_cut_by(self, flows, total):
        ranges = {n: (min(_ends(s)[0], 0), max(_ends(s)[1], 0)) for n, s in flows.items()}
        exits = {f"supply:{n}": s for n, s in flows.items() if _ends(s)[1] < 0}
        instance = self.plain(ranges)
        terms = {a: Fraction(1) for a, arc in enumerate(instance.arcs) if arc.id in exits}
        row = LogicRow({}, total + sum(exits.values()), terms)
        return feasible_by_scip(replace(instance, logic=(*instance.logic, row)), {})

    def serves(self, design, day, outage=None):
        """What is built may be shut."""
        gone = frozenset([outage, *(self.candidate(name).get("replaces") for name in design)])
        for opened in reversed(subsets(design)):
            if (key := (day, opened, gone)) not in self._known:
                instance = self.plain(self.nominations[day], opened, gone)
                self._known[key] = feasible_by_scip(instance, {})
            if self._known[key]:
                return True
        return False

    def candidate(self, name):
        return next(row for row in self.candidates if row["id"] == name)

    def cost(self, design):
        return sum(Fraction(self.candidate(name)["cost"]) for name in design)

    def allows(self, design):
        rows = [self.candidate(name) for name in design]
        groups = [row["group"] for row in rows if row.get("group")]
        needs = {row["requires"] for row in rows if row.get("requires")}
        return len(set(groups)) == len(groups) and needs <= design

    def designs(self, outages=()):
        """Those that work, cheapest first."""
        for design in sorted(subsets([row["id"] for row in self.candidates]), key=self.cost):
            cases = itertools.product((None, *outages), self.nominations)
            if self.allows(design) and all(self.serves(design, d, out) for out, d in cases):
                yield design

    def schedules(self, rate):
        """Those that work with their discounted costs, cheapest first."""
        names, first = [row["id"] for row in self.candidates], min(self.years.values())
        every = [
            {name: year for name, year in zip(names, years, strict=True) if year}
            for years in itertools.product({None, *self.years.values()}, repeat=len(names))
        ]

        def cost(schedule):
            return sum(self.cost([n]) / (1 + rate) ** (y - first) for n, y in schedule.items())

        for schedule in sorted(every, key=cost):
            there = {
                day: frozenset(name for name, built in schedule.items() if built <= year)
                for day, year in self.years.items()
            }
            if all(self.allows(d) and self.serves(d, day) for day, d in there.items()):
                yield cost(schedule), schedule


def subsets(names):
    counts = range(len(names) + 1)
    return [frozenset(some) for n in counts for some in itertools.combinations(sorted(names), n)]


def scaled(flows, factor):
    return {n: s if isinstance(s, tuple) else s * factor for n, s in flows.items()}


def _ends(flow):
    return flow if isinstance(flow, tuple) else (flow, flow)


def _cell(flow):
    low, high = (Fraction(round(end * 10**12), 10**12) for end in _ends(flow))
    return rational_text(low) + ("" if low == high else f"..{rational_text(high)}")


def one_pipe(**flows):
    flows = flows or {"In": 50, "Out": -50}
    return Tables([node("In", 40), node("Out", 40)], [pipe("line", "In", "Out")], {"day": flows})


def random_study(seed):
    """A ring with a spur and two entries, two days, and four candidates with all kinds of logic."""
    rng = random.Random(seed)
    nodes = [node("A", 50), node("B", 30), node("C", rng.randint(35, 45))]
    nodes += [node("D", 30), node("E", rng.randint(35, 45))]

    def route(name, ends, widths, **more):
        return pipe(name, *ends, rng.randint(30, 70), rng.choice(widths), **more)

    pipes = [route(ends.lower(), ends, (300, 350)) for ends in ("AB", "BC", "AD", "DC", "DE")]
    compressors = []
    if seed % 3 == 1:
        nodes.append(node("F", 25))
        pipes[1]["from"] = "F"
        compressors.append({"id": "station", "from": "B", "to": "F", "ratio max": 1.2})
    costs = rng.sample(range(10, 60), 4)
    candidates = [
        route("thin", "AD", (300, 350), group="west"),
        route("wide", "AD", (500, 600), group="west"),
        route("relay", "DE", (450, 500), replaces="de"),
        route(
            "cross", rng.choice(["AC", "AE"]), (400, 500), requires=rng.choice(["relay", "thin"])
        ),
    ]
    for candidate, cost in zip(candidates, costs, strict=True):
        candidate["cost"] = cost
    nominations = {}
    for day, size in ("mild", 28), ("cold", 42):
        flows = {"C": -rng.randint(size - 8, size), "E": -rng.randint(size - 12, size - 4)}
        flows["B"] = rng.randint(3, 9)
        flows["A"] = (0, 200) if seed % 2 else -sum(flows.values())
        nominations[day] = flows
    return Tables(nodes, pipes, nominations, candidates, compressors)


def line(flow, *candidates):
    """The line carries 59 kg/s, and so does each candidate of its size."""
    study = one_pipe(In=flow, Out=-flow)
    study.candidates = [pipe(name, "In", "Out", **more) for name, more in candidates]
    return study
