"""How often random designs get a comparison certificate: ``python -m benchmarks.certificates``."""

import random
import statistics
import time
import warnings
from collections import defaultdict
from pathlib import Path

import click

from certgas.comparison import Certifier, detection_milp
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from certgas.support.errors import InputError, InputWarning

_FIRST_MODE = 0.9
"""Stations that run against the flow mostly fail by a cut, which is the easy case."""


def random_design(instance: Instance, rng: random.Random, most: float) -> dict[int, int]:
    """Build a random share, up to `most`, of the candidates, and give each station one mode."""
    share, setting, modes = rng.uniform(0, most), {}, defaultdict(list)
    for s, switch in enumerate(instance.switches):
        if switch.cost:
            setting[s] = int(rng.random() < share)
        else:
            modes[switch.metadata.element or s].append(s)
    for switches in modes.values():
        chosen = switches[0] if rng.random() < _FIRST_MODE else rng.choice(switches)
        setting |= {s: int(s == chosen) for s in switches}
    return setting


def judge(certifier: Certifier, setting: dict[int, int]) -> tuple[str, float]:
    """What became of the design, and the processor seconds that `certify` took."""
    forever = Deadline(None, time.process_time)
    start = time.process_time()
    certificate = certifier.certify(setting, forever)
    seconds = time.process_time() - start
    if certificate is not None:
        return f"certified, by {'comparison' if certificate.reference else 'a cut'}", seconds
    reference = certifier.reference(setting, forever)
    if reference is None:
        feasible = certifier.relaxation.solve(setting, None, forever) is not None
        return "feasible" if feasible else "not certified, (5.1) has no point", seconds
    verdict = detection_milp(certifier.instance, setting, reference, forever.within(15))
    retried = verdict != "no prune" and certifier.certify(setting, forever, reference=reference)
    return f"{'certified only after' if retried else 'not certified,'} MILP: {verdict}", seconds


@click.command()
@click.argument("cases", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--designs", type=click.IntRange(1), default=30, help="For each case.")
@click.option("--share", type=click.FloatRange(0, 1), default=0.5, help="The most that is built.")
def main(cases: tuple[Path, ...], designs: int, share: float) -> None:
    """Try seeded random designs of the matgas files CASES, with every switch fixed."""
    warnings.simplefilter("ignore", InputWarning)
    rng, times = random.Random(0), defaultdict(list)
    for case in cases:
        try:
            certifier = Certifier(Analysis(load(case)))
        except InputError as error:
            raise click.UsageError(str(error)) from None
        for _ in range(designs):
            outcome, seconds = judge(certifier, random_design(certifier.instance, rng, share))
            times[outcome].append(1000 * seconds)
    for outcome, values in sorted(times.items()):
        spread = f"median {statistics.median(values):.0f} ms, most {max(values):.0f} ms"
        click.echo(f"{len(values):4} {outcome} ({spread})")


if __name__ == "__main__":
    main()
