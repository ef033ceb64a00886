"""Components, trees and bridges of a multigraph on the nodes 0, 1, ...

Every solve needs these, and importing NetworkX would take longer than a small one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

Edges = Mapping[int, tuple[int, int]]
"""The tail and head of each edge, by its number."""


class TreeEdge(NamedTuple):
    """An edge of a rooted tree. `sign` is 1 if it points from the child to the parent, else −1."""

    child: int
    parent: int
    edge: int
    sign: int


def spanning_forest(count: int, edges: Edges) -> tuple[list[int], dict[int, tuple[int, int]]]:
    """Return a representative of each node's component, and the earliest edges that span them."""
    parent = list(range(count))

    def find(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    forest = {}
    for edge, ends in edges.items():
        one, other = find(ends[0]), find(ends[1])
        if one != other:
            parent[one], forest[edge] = other, ends
    return [find(node) for node in range(count)], forest


def incident(count: int, edges: Edges) -> list[list[tuple[int, int, int]]]:
    """List each node's edges, each with its other end, and 1 if it points there, else −1."""
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
    for edge, (tail, head) in edges.items():
        neighbours[tail].append((edge, head, 1))
        neighbours[head].append((edge, tail, -1))
    return neighbours


def rooted(count: int, edges: Edges, roots: Iterable[int] = ()) -> list[TreeEdge]:
    """Breadth-first trees from `roots`, then from each node not reached. Parents come first."""
    neighbours = incident(count, edges)
    given, tree = set(roots), []
    seen = set(given)
    for root in (*sorted(given), *(v for v in range(count) if v not in given)):
        queue = [root] if root in given or root not in seen else []
        seen.add(root)
        for node in queue:
            for edge, other, sign in neighbours[node]:
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
                    tree.append(TreeEdge(other, node, edge, -sign))
    return tree


def bridges(count: int, edges: Edges) -> set[int]:
    """The edges that lie on no cycle."""
    tree, depth = rooted(count, edges), [0] * count
    for branch in tree:
        depth[branch.child] = depth[branch.parent] + 1
    above, top = {branch.child: branch for branch in tree}, list(range(count))
    found = {branch.edge for branch in tree}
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
    """The immediate dominator of each node that the directed `edges` reach from `root`.

    A dominator is nearer to the root than its node, so distances show which of two to move up.
    """
    successors, predecessors = defaultdict(list), defaultdict(list)
    for tail, head in edges:
        successors[tail].append(head)
        predecessors[head].append(tail)
    depth, above = reachable([root], successors.__getitem__), {root: root}

    def common(one: int, other: int) -> int:
        while one != other:
            one, other = (above[one], other) if depth[one] > depth[other] else (one, above[other])
        return one

    before = None
    while above != before:
        before = dict(above)
        for node in list(depth)[1:]:
            known = [tail for tail in predecessors[node] if tail in above]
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
