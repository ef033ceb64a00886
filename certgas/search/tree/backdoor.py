"""Backdoor branching: a restart first decides the modes and directions that kept coming up.

Such a split gains nothing by itself, so pseudo-costs put it off. It is then repeated under every
design, together with the bounds that follow from it. At the top of the tree it is made once.
"""

from collections import Counter

import numpy as np

from certgas.proof.journal import Split
from certgas.search.relaxation.context import Context
from certgas.search.relaxation.domain import Domain


class Backdoor:
    def __init__(self, context: Context) -> None:
        self._cost, self._settings = context.model.cost, context.settings.backdoor
        self._splits: list[Split] = []
        self.made: Counter[Split] = Counter()

    def record(self, split: Split) -> None:
        self.made[split] += 1

    def review(self, has_stalled: bool) -> bool:
        """If the stage has stalled, add its most frequent splits, and say if there were any."""
        made, settings, self.made = self.made, self._settings, Counter()
        if not has_stalled:
            return False
        least = max(settings.min_share * made.total(), settings.min_count)
        repeated = [
            split
            for split, count in made.most_common()
            if count >= least
            and not (split.step or self._cost[split.column] or split in self._splits)
        ]
        self._splits += repeated[: settings.size]
        return bool(repeated)

    def undecided(self, domain: Domain) -> Split | None:
        return next((split for split in self._splits if _is_open(split, domain)), None)


def _is_open(split: Split, domain: Domain) -> bool:
    if split.at is None:
        return bool(domain.is_free(np.array(split.column)))
    if split.at:
        return all(domain.bounds[literal] > at for literal, at in map(split.bound, (0, 1)))
    high, minus_low = domain.bounds[2 * split.column : 2 * split.column + 2]
    return bool(min(high, minus_low) > 1e-3 * (high + minus_low))
