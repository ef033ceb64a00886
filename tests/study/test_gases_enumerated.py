"""Staged studies of two gases on a line, against all schedules under hydraulics of their own.

For more seeds, set CERTGAS_SEEDS to a range such as 100:400.
"""

import math
import os
import random
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import pytest

import certgas
from tests.formats.samples import write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")

SEEDS = range(*map(int, os.environ.get("CERTGAS_SEEDS", "0:14").split(":")))
SOUND = {"methane": 340, "hydrogen": 1120}
YEARS, RATE, FRICTION, LEGS = (2030, 2038), 0.05, 0.011, 2


class Pipe(NamedTuple):
    id: str
    leg: int
    gas: str
    metres: int
    diameter: float
    limit: int | None = None
    cost: int | None = None
    replaces: str = ""
    converts: bool = False


class Study:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.heights = [rng.choice([0, 0, 400, 900]) for _ in range(LEGS + 1)]
        self.bar = {"methane": (40, 70), "hydrogen": (30, rng.choice([45, 60]))}
        self.pipes, self.candidates, self.own_limits = [], [], {}
        for leg in range(LEGS):
            metres = rng.randint(30, 70) * 1000
            big = Pipe(f"big{leg}", leg, "methane", metres, 0.7, rng.choice([None, 62]))
            small = Pipe(f"small{leg}", leg, "methane", metres, 0.5, rng.choice([None, 42, 66]))
            self.pipes += big, small
            new = small._replace(id=f"new{leg}", gas="hydrogen", diameter=0.6, limit=None)
            loop = small._replace(id=f"loop{leg}", limit=None)
            relaid = rng.choice([new, loop])._replace(id=f"relaid{leg}", replaces=small.id)
            conversions = [
                self._conversion(rng, old, n) for n, old in enumerate((big, small, small))
            ]
            for each in [conversions[1], *rng.sample([new, loop, relaid, *conversions[::2]], 3)]:
                self.candidates.append(
                    each._replace(cost=rng.randint(5, 20 if each.converts else 60))
                )
        self.offtakes = {
            (year, gas): [rng.randint(0, most) for _ in range(LEGS)]
            for year, sizes in zip(YEARS, ((110, rng.choice([0, 5])), (70, 13)), strict=True)
            for gas, most in zip(SOUND, sizes, strict=True)
        }
        self.outage = rng.choice([None, None, "small1"])
        if self.outage:
            self.offtakes = {key: [q // 2 for q in flows] for key, flows in self.offtakes.items()}
        self.carries = cache(self._carries)

    def _conversion(self, rng, old, number):
        name = f"convert{number}_{old.id}"
        self.own_limits[name] = own = rng.choice([None, None, 38, 55])
        return old._replace(
            id=name, gas="hydrogen", limit=own or old.limit, replaces=old.id, converts=True
        )

    def write(self, folder):
        def size(p):
            return f"n{p.leg},n{p.leg + 1},{p.metres},{p.diameter},{FRICTION},{p.limit or ''}"

        def candidate(p):
            own = f"conversion,,,,,,{self.own_limits.get(p.id) or ''}"
            return (
                f"{p.id},{p.gas},{p.replaces},{p.cost},{own if p.converts else f'pipe,{size(p)}'}"
            )

        def supplies(node, gas):
            flows = (self.offtakes[year, gas] for year in YEARS)
            return ",".join(str(-each[node - 1] if node else sum(each)) for each in flows)

        sizes = "from,to,length [m],diameter [m],friction,pressure max [bar]"
        sides = list(product(range(LEGS + 1), SOUND))
        tables = {
            "gas": ["id,sound speed [m/s]", *(f"{gas},{c}" for gas, c in SOUND.items())],
            "nodes": ["id,gas,height [m],pressure min [bar],pressure max [bar]"]
            + ["n{},{},{},{},{}".format(n, g, self.heights[n], *self.bar[g]) for n, g in sides],
            "pipes": [f"id,{sizes}", *(f"{p.id},{size(p)}" for p in self.pipes)],
            "candidates": [f"id,gas,replaces,cost,kind,{sizes}", *map(candidate, self.candidates)],
            "nominations": ["node,gas,early [kg/s],late [kg/s]"]
            + [f"n{n},{gas},{supplies(n, gas)}" for n, gas in sides],
            "years": ["nomination,year", f"early,{YEARS[0]}", f"late,{YEARS[1]}"],
        }
        for name, lines in tables.items():
            write(folder / f"{name}.csv", "\n".join(lines) + "\n")

    def cost(self, schedule):
        """What the schedule costs, or infinity if it is not allowed or does not work."""
        for one, other in combinations(schedule, 2):
            if one.replaces == other.replaces and (one.converts or other.converts):
                return math.inf
        for year, out in product(YEARS, {None, self.outage}):
            built = [p for p, since in schedule.items() if since <= year]
            gone = {out, *(p.replaces for p in built)}
            there = [p for p in self.pipes if p.id not in gone]
            there += [p for p in built if not (p.converts and p.replaces == out)]
            if not all(self.carries(year, g, (*(p for p in there if p.gas == g),)) for g in SOUND):
                return math.inf
        return sum(p.cost / (1 + RATE) ** (year - YEARS[0]) for p, year in schedule.items())

    def cheapest(self):
        every = product((None, *YEARS), repeat=len(self.candidates))
        pairs = (zip(self.candidates, years, strict=True) for years in every)
        return min(self.cost({p: year for p, year in each if year}) for each in pairs)

    def _carries(self, year, gas, pipes):
        """A candidate may be shut, which lifts its pressure limit."""
        states = product(*([[p], []] if p.cost else [[p]] for p in pipes))
        return any(self._flows(year, gas, [p for own in each for p in own]) for each in states)

    def _flows(self, year, gas, pipes):
        """Carry the range of p² down the line, with the weight of the gas."""
        floor, ceiling = (bar**2 for bar in self.bar[gas])
        low, high, c2 = floor, ceiling, SOUND[gas] ** 2
        for leg in range(LEGS):
            flow, own = sum(self.offtakes[year, gas][leg:]), [p for p in pipes if p.leg == leg]
            if not own:
                if flow:
                    return False
                low, high = floor, ceiling
                continue
            s = 2 * 9.80665 * (self.heights[leg + 1] - self.heights[leg]) / c2
            drag = 16 * FRICTION * own[0].metres * c2 / math.pi**2 / 1e10
            drag *= math.expm1(s) / s if s else 1
            loss = drag * (flow / sum(p.diameter**2.5 for p in own)) ** 2
            limit = min(ceiling, *((p.limit or math.inf) ** 2 for p in own))
            low = max(floor, (low - loss) / math.exp(s))
            high = min(limit, (min(high, limit) - loss) / math.exp(s))
            if low > high:
                return False
        return True


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cheapest_schedule_is_that_of_an_enumeration(seed, tmp_path):
    study = Study(seed)
    study.write(tmp_path / "study")
    outages = {"outages": [study.outage]} if study.outage else {}
    proof = tmp_path / "proof.jsonl"
    solution = certgas.solve(tmp_path / "study", proof=proof, discount_rate=RATE, **outages)
    if (cheapest := study.cheapest()) == math.inf:
        assert solution.status == "infeasible"
        return
    assert (solution.status, float(solution.cost)) == ("optimal", pytest.approx(cheapest, abs=1e-4))
    years = solution.schedule or {}
    schedule = {p: years[p.id] for p in study.candidates if p.id in years}
    assert study.cost(schedule) == pytest.approx(cheapest, abs=1e-4)
