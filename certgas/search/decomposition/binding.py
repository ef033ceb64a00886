"""The binding nominations, which make up the instance on the proof's first line."""

import itertools
from collections.abc import Iterable, Sequence
from functools import cache

from certgas.model.analysis.regions import Regions, Subnetwork
from certgas.model.instance import Instance
from certgas.proof.lemmas import Lemma
from certgas.proof.names import Names
from certgas.search.decomposition.nominations import Nominations


class BindingNominations:
    """`names` only grows, so that no position in their instance moves under a recorded step."""

    def __init__(self, nominations: Nominations) -> None:
        self._nominations, self._numbers = nominations, itertools.count()
        self.names = nominations.order[:1]
        self.instance = cache(self._of_first)
        self._regions = cache(lambda count: Regions(self.instance(count)))
        self._counts: dict[Names, int] = {}

    def _of_first(self, count: int) -> Instance:
        names = self.names[:count]
        return self._nominations.whole.only(names) if names[1:] else self._nominations.alone(*names)

    def subnetwork(self, candidates: frozenset[int], nominations: Sequence[str]) -> Names:
        """Mark these nominations as binding, and name the subnetwork that the candidates serve."""
        self.names += [name for name in nominations if name not in self.names]
        count = len(self.names)
        if candidates == self._nominations.design and len(nominations) == count:
            names = Names(Subnetwork.whole(self.instance(count)))
        else:
            among = {v.id for name in nominations for v in self._nominations.alone(name).nodes}
            subnetwork = self._regions(count).subnetwork(candidates, among)
            names = Names(subnetwork, f"C{next(self._numbers)}")
        self._counts[names] = count
        return names

    def needed_by(self, lemmas: Iterable[Lemma]) -> list[str]:
        return self.names[: max((self._counts[lemma.names] for lemma in lemmas), default=1)]
