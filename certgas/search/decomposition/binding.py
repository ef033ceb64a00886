"""The binding nominations, which make up the instance on the proof's first line."""

from collections.abc import Iterable, Sequence

from certgas.model.analysis.regions import Regions, Subnetwork
from certgas.model.instance import Instance
from certgas.proof.lemmas import Lemma
from certgas.proof.names import Names
from certgas.search.decomposition.nominations import Nominations


class BindingNominations:
    """`names` only grows, so that no position in their instance moves under a recorded step."""

    def __init__(self, nominations: Nominations) -> None:
        self._nominations = nominations
        self.names = list(dict.fromkeys((nominations.order[0], *nominations.priced)))
        self._least = len(self.names)
        self._instances: dict[int, Instance] = {}
        self._regions: dict[int, Regions] = {}
        self._counts: dict[Names, int] = {}

    def instance(self, count: int) -> Instance:
        """The instance of the first so many."""
        if count == 1:
            return self._nominations.alone(self.names[0])
        if count not in self._instances:
            self._instances[count] = self._nominations.whole.only(self.names[:count])
        return self._instances[count]

    def subnetwork(self, candidates: frozenset[int], nominations: Sequence[str]) -> Names:
        """Mark these nominations as binding, and name the subnetwork that the candidates serve."""
        self.names += [name for name in nominations if name not in self.names]
        count = len(self.names)
        if candidates == self._nominations.design and len(nominations) == count:
            names = Names(Subnetwork.whole(self.instance(count)))
        else:
            among = {v.id for name in nominations for v in self._nominations.alone(name).nodes}
            if count not in self._regions:
                self._regions[count] = Regions(self.instance(count))
            subnetwork = self._regions[count].subnetwork(candidates, among)
            names = Names(subnetwork, f"C{len(self._counts)}")
        self._counts[names] = count
        return names

    def needed_by(self, lemmas: Iterable[Lemma]) -> list[str]:
        return self.names[
            : max((self._counts[lemma.names] for lemma in lemmas), default=self._least)
        ]
