"""Components, trees and bridges of a multigraph on the nodes 0, 1, ...

Every solve needs these, and importing NetworkX would take longer than a small one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

Edges = Mapping[int, tuple[int, int]]
"""The tail and head of each edge, by its number."""


class Twig(NamedTuple):
    """An edge of a rooted tree. `sign` is 1 if it points from the child to the parent, else −1."""

    child: int
    parent: int
    edge: int
    sign: int


def spanning_forest(count: int, edges: Edges) -> tuple[list[int], dict[int, tuple[int, int]]]:
    """A leader for each node's component, and the earliest edges that span the components."""
    parent = list(range(count))

    def leader(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    forest = {}
    for edge, ends in edges.items():
        one, other = leader(ends[0]), leader(ends[1])
        if one != other:
            parent[one], forest[edge] = other, ends
    return [leader(node) for node in range(count)], forest


def incident(count: int, edges: Edges) -> list[list[tuple[int, int, int]]]:
    """By node: each edge, its other end, and 1 if it points there, else −1."""
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
    for edge, (tail, head) in edges.items():
        neighbours[tail].append((edge, head, 1))
        neighbours[head].append((edge, tail, -1))
    return neighbours


def rooted(count: int, edges: Edges, roots: Iterable[int] = ()) -> list[Twig]:
    """Breadth-first trees from `roots`, then from each node not reached. Parents come first."""
    neighbours = incident(count, edges)
    given, twigs = set(roots), []
    seen = set(given)
    for root in (*sorted(given), *(v for v in range(count) if v not in given)):
        queue = [root] if root in given or root not in seen else []
        seen.add(root)
        for node in queue:
            for edge, other, sign in neighbours[node]:
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
                    twigs.append(Twig(other, node, edge, -sign))
    return twigs


def bridges(count: int, edges: Edges) -> set[int]:
    """The edges that lie on no cycle."""
    twigs, depth = rooted(count, edges), [0] * count
    for twig in twigs:
        depth[twig.child] = depth[twig.parent] + 1
    above, top = {twig.child: twig for twig in twigs}, list(range(count))
    found = {twig.edge for twig in twigs}
    # Each other edge closes a cycle. `top` skips the stretches of the tree that lie on one already.
    for edge in edges.keys() - found:
        one, other = edges[edge]
        while one != other:
            if depth[one] < depth[other]:
                one, other = other, one
            if top[one] == one:
                found.remove(above[one].edge)
                top[one] = above[one].parent
            else:
                top[one] = top[top[one]]
            one = top[one]
    return found


def dominators(root: int, edges: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each node that directed `edges` reach from `root`, the last one that all paths pass.

    A dominator is nearer to the root than its node, so distances show which of two to move up.
    """
    onward, feeders = defaultdict(list), defaultdict(list)
    for tail, head in edges:
        onward[tail].append(head)
        feeders[head].append(tail)
    depth, above = reachable([root], onward.__getitem__), {root: root}

    def common(one: int, other: int) -> int:
        while one != other:
            one, other = (above[one], other) if depth[one] > depth[other] else (one, above[other])
        return one

    before = None
    while above != before:
        before = dict(above)
        for node in list(depth)[1:]:
            known = [feeder for feeder in feeders[node] if feeder in above]
            above[node] = reduce(common, known)
    del above[root]
    return above


def reachable(start: Iterable[int], neighbours: Callable[[int], Iterable[int]]) -> dict[int, int]:
    """Distances from `start`, nearest first, in a graph too short-lived to be worth building."""
    distance = dict.fromkeys(start, 0)
    queue = list(distance)
    for node in queue:
        for other in neighbours(node):
            if other not in distance:
                distance[other] = distance[node] + 1
                queue.append(other)
    return distance
