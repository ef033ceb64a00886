"""Chooses the subproblems to enlarge or merge when their joint design fails a nomination."""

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
    """Return the subproblems that fail alone, or else the groups of them that fail together.

    There may be none, since the heuristics can miss a plan. So each `attempt` asks for less
    evidence: first that a group fails, then that it shares a bottleneck, and at last nothing.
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
    bottlenecks = nominations.bottleneck_candidates(name, design, sources)
    # Bottlenecks that share no pipe can still compete for the gas of one entry.
    for candidates in [set[int]().union(*bottlenecks)] if attempt else bottlenecks:
        touched = [sub for sub in subproblems if not sub.candidates.isdisjoint(candidates)]
        sharing = [group for group in groups if not set(group).isdisjoint(touched)]
        groups = [group for group in groups if group not in sharing]
        groups.append(list(dict.fromkeys(sum(sharing, touched))))
    return [group for group in groups if group[1:] and (attempt or fail(*group))]
