"""The speed targets: their cases, the runs that each needs, and a table of which are met."""

import math
import subprocess
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean

from benchmarks import transition
from benchmarks.cases import Case
from benchmarks.results import Result
from benchmarks.runner import ROOT, earlier
from benchmarks.studies import PEERS, answer, best_peer
from benchmarks.tables import table
from certgas.support.errors import InputError

_RELEASE = ("release2",)
_MESHES = "ring-10", "mesh-16", "mesh-30", "fails-between", "gaslib-40-demand"
_HEADER = "Case", "Answer", "Seconds", "MB", "Peer", "Its answer", "Its seconds", "Ratio"


@dataclass(frozen=True)
class Target:
    """Without a `mean`, each case must be settled within the limit. With one, it must be quick."""

    name: str
    cases: Sequence[Case]
    limit: float
    peers: Sequence[str] = _RELEASE
    mean: float = 0
    """The least geometric mean of the faster peer's time over ours."""
    least: float = 0
    """The least such ratio of any case."""
    gigabytes: float = math.inf
    solver: str = "certified"
    """Any other works on two cores, so that it is timed by the clock."""

    @property
    def goal(self) -> str:
        if not self.mean:
            memory = f" and {self.gigabytes:g} GB" if self.gigabytes < math.inf else ""
            return f"each settled in {self.limit:g} s{memory}"
        least = f", none below {self.least:g}" if self.least else ""
        return f"{self.mean:g} times {' or '.join(self.peers)}{least}"


def all_targets(data: Path, invented: Path) -> list[Target]:
    """The targets on the public cases in `data`, with the quickest first."""

    def cases(pattern: str, *parts: object) -> list[Case]:
        return [Case.at(data / pattern.format(part)) for part in parts]

    small = [f"small-{number}" for number in range(1, 7)]
    small += ["development-plan.xlsx", "many-loops", "thirty-days"]
    shapes = "city", "corridors", "ring", "routes", "star", "trunk", "two-valves"
    city, *others = (Case.at(invented / f"{shape}-1") for shape in shapes)
    greece = Case.at(data / "studies/greece")
    years = Case(
        (*greece.inputs, greece.inputs[0].with_name("greece-years.csv")),
        options=("--discount-rate", "0.05"),
        label="greece-years",
    )
    outages = replace(greece, options=("--outages", "p_br35,p_br49"), label="greece-outages")
    machines = replace(*cases("gaslib/GasLib-{}", 2607), command="validate")
    public = cases("matgas/gaslib-40-E-{}.m", 5, 10, 25, 50, 75, 100, 125, 150)
    larger = cases("studies/{}", "medium-1", "medium-2", "medium-3", "large-1")
    long = cases("paper-like/net1-{}.m", 28)
    booked = cases("ranges/{}", "tree-12", "tree-60", "greece-demand", "greece-overbooked")
    booked += [replace(case, command="validate") for case in cases("ranges/{}", *_MESHES)]
    staged = cases("transition/{}", "retire", "cheap-energy", "dear-energy")
    moves = cases("transition/corridor-{}", 3, 12, 30)
    moves += [replace(case, options=transition.YEARS) for case in staged]
    priced = [Case((invented / name,), options=transition.YEARS) for name in transition.STUDIES]
    return [
        Target("gaslib-40", public, 60, ["tuned"], mean=6),
        Target("greece", [greece], 120, mean=4),
        Target("small", cases("studies/{}", *small), 60, PEERS, mean=20, least=3),
        Target("invented", others, 60, PEERS, mean=12, least=3),
        Target("larger", larger, 600, mean=3),
        Target("questions", [years, outages], 120),
        Target("ranges", booked, 120, ()),
        Target("bookings", cases("ranges/{}", "greece-booked"), 600, ()),
        Target("transition", moves, 30, ()),
        Target("lifetime", priced, 300, ()),
        Target("machines", [machines], 120),
        Target("meshes", [*cases("paper-like/net1-{}.m", 30), city], 300),
        Target(
            "gaslib-582", cases("matgas/gaslib-582-G-{}.m", 75, 100, 125, 150), 600, gigabytes=4
        ),
        Target("jobs", long, 300, ["certified"], mean=1.7, solver="two-jobs"),
        Target("dask", long, 300, ["certified"], mean=1.7, solver="two-workers"),
    ]


def chosen_cases(
    data: Path, folder: Path, patterns: Collection[str]
) -> list[tuple[Target, list[Case]]]:
    """Each target with those of its cases that a pattern names. Invented ones are written."""
    invented = folder.resolve() / "invented"
    pairs = [(target, case) for target in all_targets(data, invented) for case in target.cases]
    wanted = set()
    for pattern in patterns:
        named = {
            (t.name, c) for t, c in pairs if fnmatch(t.name, pattern) or fnmatch(c.name, pattern)
        }
        if not named:
            names = ", ".join(dict.fromkeys(target.name for target, _ in pairs))
            raise InputError(f"No case or target is like {pattern!r}. The targets are {names}.")
        wanted |= named
    chosen: dict[str, tuple[Target, list[Case]]] = {}
    for target, case in pairs:
        if (target.name, case) not in wanted:
            continue
        for path in case.inputs:
            if path.name in transition.STUDIES:
                transition.write_study(data / "studies/greece", path)
            elif path.parent == invented and not path.exists():
                # A child's peak memory starts at its parent's, so this process must not load SciPy.
                invent = "benchmarks.invent", invented, "--shape", path.name.removesuffix("-1")
                subprocess.run([sys.executable, "-m", *invent], cwd=ROOT, check=True)
            if not path.exists():
                raise InputError(f"{path}: is missing. Give the folder of the public cases.")
        chosen.setdefault(target.name, (target, []))[1].append(case)
    return list(chosen.values())


@dataclass(frozen=True)
class Comparison:
    """Our run on one case of a target, and those of its peers, as far as they are done."""

    target: Target
    ours: Result
    peers: Sequence[Result]

    @classmethod
    def read(cls, folder: Path, target: Target, case: Case, limit: float) -> "Comparison | None":
        ours, *peers = (earlier(folder, case, s, limit) for s in (target.solver, *target.peers))
        return ours and cls(target, ours, [peer for peer in peers if peer])

    def seconds(self, result: Result) -> float:
        return result.seconds if self.target.solver == "certified" else result.clock_seconds

    @property
    def ratio(self) -> float | None:
        """An unsolved run counts with the time that it used, unless neither is solved."""
        if (peer := best_peer(self.peers)) is None or not (self.ours.solved or peer.solved):
            return None
        return self.seconds(peer) / self.seconds(self.ours)

    def row(self) -> list[str]:
        ours, peer = self.ours, best_peer(self.peers)
        row = [f"{self.target.name}: {ours.case}", answer(ours), f"{self.seconds(ours):.2f}"]
        row.append(f"{ours.memory_bytes / 1e6:.0f}")
        if peer is None:
            return [*row, "–", "–", "–", "–"]
        sign = "≥ " if not peer.solved else "" if ours.solved else "≤ "
        ratio = "–" if self.ratio is None else f"{sign}{self.ratio:.1f}"
        return [*row, peer.solver, answer(peer), f"{self.seconds(peer):.2f}", ratio]


def targets_report(comparisons: Sequence[Comparison]) -> str:
    groups: dict[str, list[Comparison]] = {}
    for each in comparisons:
        groups.setdefault(each.target.name, []).append(each)
    return "\n\n".join(
        [
            "Seconds are the processor time of the whole process, or for jobs and dask the clock.",
            table(_HEADER, [each.row() for each in comparisons]),
            table(["Target", "Goal", "Cases", "Measured", "Met"], _verdicts(groups.values())),
        ]
    )


def _verdicts(groups: Collection[Sequence[Comparison]]) -> Iterator[list[str]]:
    """A target is met or missed only on all of its cases, and where no cap hides the answer."""
    for group in groups:
        target = group[0].target
        results = [result for each in group for result in (each.ours, *each.peers)]
        is_capped = any(not r.solved and r.limit < target.limit for r in results)
        if target.mean:
            ratios = [each.ratio for each in group if each.ratio is not None]
            counted, mean, least = len(ratios), geometric_mean(ratios or [1]), min(ratios or [0])
            measured = f"{mean:.2f}, at least {least:.2f}" if ratios else "–"
            is_met = mean >= target.mean and least >= target.least
            is_met &= all(each.ours.solved for each in group)
        else:
            counted, most = len(group), target.gigabytes * 1e9
            done = [each.ours for each in group if each.ours.solved or each.ours.within_gap]
            within = [ours for ours in done if ours.seconds <= target.limit]
            settled = sum(ours.memory_bytes <= most for ours in within)
            measured, is_met = f"{settled} settled", settled == counted
        is_known = counted == len(target.cases) and (is_met or not is_capped)
        verdict = "not known" if not is_known else "yes" if is_met else "NO"
        yield [target.name, target.goal, f"{counted} of {len(target.cases)}", measured, verdict]
