"""Upkeep, earliest years, retirement and energy, against sums that are written out here.

For more seeds, set CERTGAS_SEEDS to a range such as 100:400.
"""

import csv
import itertools
import math
import os
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

import certgas
from certgas.model.energy.head import tangents
from tests.formats.samples import write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

SEEDS = range(*map(int, os.environ.get("CERTGAS_SEEDS", "0:5").split(":")))
LOW, HIGH, ENTRY, FRICTION, RATIO = 40, 70, 50, 0.011, 1.6
GASES = {"methane": (340, 1.296, 1), "hydrogen": (1120, 1.41, 340 / 1120)}
"""The sound speed, κ, and the share of methane's flow that loses as much pressure."""


class Candidate(NamedTuple):
    cost: float
    upkeep: float
    earliest: int


class Line:
    """A, a station, two pipes side by side, a site for a station, one pipe, and B.

    Either of the two pipes may be retired, and the last one looped.
    """

    def __init__(self, seed, priced):
        rng = random.Random(seed)
        self.gas = rng.choice([*GASES])
        self.years = sorted(rng.sample([2030, 2034, 2040], rng.choice([2, 3])))
        self.rate, self.horizon = rng.choice([0, 0.04, 0.07]), 2040 + rng.choice([0, 9])
        share = GASES[self.gas][2]
        self.nominations = [
            (year, round(rng.uniform(50, 210) * share, 1), rng.choice([0, 1500, 4000]), price)
            for year in [*self.years, rng.choice(self.years)]
            for price in [rng.choice([20, 60, 150]) * priced]
        ]
        self.length, self.efficiency = rng.randint(40, 80), rng.choice([0.7, 0.85])
        self.power_max = rng.choice([math.inf, 6])
        self.upkeep = {name: rng.randint(2, 15) / 10 for name in ("wide", "narrow", "first")}
        self.candidates = {
            "drop_wide": Candidate(rng.randint(0, 4), 0, 0),
            "drop_narrow": Candidate(rng.randint(1, 4), 0, rng.choice([0, 2033])),
            "loop": Candidate(rng.randint(15, 60), rng.randint(0, 5) / 10, rng.choice([0, 2033])),
            "second": Candidate(rng.randint(5, 30), rng.randint(0, 9) / 10, 0),
        }

    def write(self, folder):
        speed, kappa, _ = GASES[self.gas]
        pipe, limit = f"{self.length},%s,{FRICTION}", str(self.power_max).replace("inf", "")
        own = {
            n: f"{c.cost},{c.upkeep or ''},{c.earliest or ''}" for n, c in self.candidates.items()
        }
        names = [f"n{number}" for number in range(len(self.nominations))]
        flows = ",".join(str(each[1]) for each in self.nominations)
        tables = {
            "gas": ["id,sound speed [m/s],isentropic exponent", f"{self.gas},{speed},{kappa}"],
            "nodes": ["id,pressure min [bar],pressure max [bar]", f"A,{LOW},{ENTRY}"]
            + [f"{node},{LOW},{HIGH}" for node in "SMTB"],
            "pipes": [
                "id,kind,from,to,length [km],diameter [mm],friction,upkeep [M€/a]",
                f"wide,pipe,S,M,{pipe % 700},{self.upkeep['wide']}",
                f"narrow,pipe,S,M,{pipe % 500},{self.upkeep['narrow']}",
                "link,short pipe,M,T,,,,",
                f"last,pipe,T,B,{pipe % 700},",
            ],
            "compressors": [
                "id,from,to,ratio max,efficiency,power max [MW],upkeep [k€/a]",
                f"first,A,S,{RATIO},{self.efficiency},{limit},{1000 * self.upkeep['first']:.0f}",
            ],
            "candidates": [
                "id,kind,loop of,from,to,replaces,ratio max,cost [M€],upkeep [M€/a],earliest year",
                f"drop_wide,retirement,,,,wide,,{own['drop_wide']}",
                f"drop_narrow,retirement,,,,narrow,,{own['drop_narrow']}",
                f"loop,loop,last,,,,,{own['loop']}",
                f"second,compressor,,M,T,link,{RATIO},{own['second']}",
            ],
            "nominations": [
                "node,kind," + ",".join(f"{name} [kg/s]" for name in names),
                f"A,entry,{flows}",
                f"B,exit,{flows}",
            ],
            "years": ["nomination,year,hours,energy price [€/MWh]"]
            + [f"{n},{y},{h},{p}" for n, (y, _, h, p) in zip(names, self.nominations, strict=True)],
        }
        for name, lines in tables.items():
            write(folder / f"{name}.csv", "\n".join(lines))
        return folder

    def loss(self, flow, diameters):
        """Of pipes side by side, in bar²."""
        speed = GASES[self.gas][0]
        each = (16 * FRICTION * self.length * 1e3 * speed**2 / math.pi**2 / d**5 for d in diameters)
        return (flow / sum(alpha**-0.5 for alpha in each)) ** 2 / 1e10

    def megawatts(self, flow, ratio, efficiency):
        speed, kappa, _ = GASES[self.gas]
        head = speed**2 * kappa / (kappa - 1) * (np.maximum(ratio, 1) ** (1 - 1 / kappa) - 1)
        return flow * head / efficiency / 1e6

    def least_power(self, flow, there):
        """The first station's outlet is the only freedom that matters, and is scanned."""
        pair = [d for name, d in (("drop_wide", 0.7), ("drop_narrow", 0.5)) if name not in there]
        if not pair:
            return math.inf
        before, after = self.loss(flow, pair), self.loss(flow, [0.7] * (1 + ("loop" in there)))
        needed = math.sqrt(LOW**2 + after)
        kinks = np.sqrt([LOW**2 + before, needed**2 + before, (needed / RATIO) ** 2 + before])
        outlet = np.concatenate((np.linspace(ENTRY, HIGH, 4001), kinks.clip(ENTRY, HIGH) + 1e-12))
        middle = np.sqrt(np.maximum(outlet**2 - before, 1))
        first = self.megawatts(flow, outlet / ENTRY, self.efficiency)
        works = (middle >= LOW) & (needed <= HIGH) & (first <= self.power_max)
        works &= needed <= middle * (RATIO if "second" in there else 1)
        power = first + self.megawatts(flow, needed / middle, 0.8)
        return power[works].min(initial=math.inf)

    def parts(self, schedule):
        """The investment, upkeep and least energy, year by year."""
        investment = upkeep = energy = 0
        for year in range(self.years[0], self.horizon + 1):
            worth = (1 + self.rate) ** (self.years[0] - year)
            there = frozenset(name for name, since in schedule.items() if since <= year)
            investment += worth * sum(self.candidates[n].cost for n in there if schedule[n] == year)
            upkeep += worth * sum(self.candidates[name].upkeep for name in there)
            upkeep += worth * sum(u for n, u in self.upkeep.items() if f"drop_{n}" not in there)
            stage = max(each for each in self.years if each <= year)
            for _, flow, hours, price in (each for each in self.nominations if each[0] == stage):
                if (power := self._power(flow, there)) == math.inf:
                    return math.inf, 0, 0
                energy += worth * power * hours * price / 1e6
        return investment, upkeep, energy

    def cheapest(self):
        choices = [
            [None, *(year for year in self.years if year >= each.earliest)]
            for each in self.candidates.values()
        ]
        schedules = (zip(self.candidates, ys, strict=True) for ys in itertools.product(*choices))
        return min(sum(self.parts({n: y for n, y in each if y})) for each in schedules)

    def _power(self, flow, there):
        known = vars(self).setdefault("known", {})
        if (flow, there) not in known:
            known[flow, there] = self.least_power(flow, there)
        return known[flow, there]


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_encloses_the_cheapest_of_all_schedules(tmp_path, seed, priced):
    line = Line(seed, priced)
    options = {"discount_rate": line.rate, "horizon": line.horizon, "time_limit": 120}
    found = certgas.solve(line.write(tmp_path / "line"), proof=tmp_path / "p.jsonl", **options)
    if (true := line.cheapest()) == math.inf:
        assert found.status == "infeasible"
        return
    assert found.is_settled
    assert found.lower_bound <= true * (1 + 1e-6)
    assert found.gap <= Fraction(priced, 100)
    investment, upkeep, energy = line.parts(found.schedule)
    parts = found.cost_parts
    assert sum(parts.values()) == found.cost
    assert (parts["investment"], parts["upkeep"]) == pytest.approx((investment, upkeep), abs=1e-4)
    assert parts["energy"] >= energy * (1 - 1e-4)


@pytest.mark.parametrize("kappa", ["1.1", "1.296", "1.41", "1.67"])
@pytest.mark.parametrize("least", ["0", "1/4", "0.999"])
def test_the_tangents_enclose_the_head(kappa, least):
    exponent, least = 1 - 1 / Fraction(kappa), Fraction(least)
    head = tangents(exponent, least)
    t = np.geomspace(max(float(least), 1e-4), 1 - 1e-6, 5000)
    true = t ** -float(exponent / 2) - 1
    highest = np.max([float(a) - float(b) * t for a, b in head.lines], axis=0)
    assert (highest <= true + 1e-15).all()
    assert (true <= highest * float(head.excess) + 1e-15).all()
    assert head.excess < 1.002


@pytest.mark.parametrize("case", ["retire", "cheap-energy", "dear-energy"])
def test_the_known_costs(shared, tmp_path, case):
    folder = shared / "data" / "transition"
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    cost, within = next((float(r["cost"]), float(r["within"])) for r in rows if r["case"] == case)
    found = certgas.solve(folder / case, discount_rate=0.05, horizon=2049, proof=tmp_path / "p")
    assert found.is_settled
    assert found.lower_bound <= cost + 1e-4 <= found.cost + 2e-4
    assert found.cost == pytest.approx(cost, rel=within)
