"""Which parts must grow when their designs together fail a nomination."""

from collections.abc import Sequence

from certgas.heuristics.nominations import InstancePlan
from certgas.model.instance import Setting
from certgas.search.decomposition.nominations import Nominations
from certgas.search.decomposition.subproblem import Subproblem


def groups_to_merge(
    subproblems: Sequence[Subproblem],
    nominations: Nominations,
    name: str,
    design: Setting,
    sources: list[InstancePlan],
    attempt: int,
) -> list[list[Subproblem]]:
    """The parts that fail by themselves, or else the groups of them that do together.

    None may be to blame, since the planner can miss a plan. Each `attempt` asks for less evidence:
    first that a group fails as a subnetwork, then that it shares a bottleneck, and at last nothing.
    """
    if len(subproblems) == 1 or attempt > 1:
        return [list(subproblems)]

    def fail(*some: Subproblem) -> bool:
        own = frozenset().union(*(sub.candidates for sub in some))
        return not nominations.serves(name, own, design, sources)

    untried = [] if attempt else [sub for sub in subproblems if name not in sub.nominations]
    if alone := [[sub] for sub in untried if fail(sub)]:
        return alone
    groups: list[list[Subproblem]] = []
    bottleneck_candidates = nominations.bottleneck_candidates(name, design, sources)
    # Bottlenecks that share no pipe can still compete for the gas of one entry.
    for candidates in (
        [set[int]().union(*bottleneck_candidates)] if attempt else bottleneck_candidates
    ):
        touched = [sub for sub in subproblems if not sub.candidates.isdisjoint(candidates)]
        sharing = [group for group in groups if not set(group).isdisjoint(touched)]
        groups = [group for group in groups if group not in sharing]
        groups.append(list(dict.fromkeys(sum(sharing, touched))))
    return [group for group in groups if group[1:] and (attempt or fail(*group))]
