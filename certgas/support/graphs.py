"""Components, trees, blocks and bridges of a multigraph on the nodes 0, 1, ...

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


def blocks(count: int, edges: Edges) -> list[list[int]]:
    """The edges of each biconnected component that has a cycle. No cycle leaves its block."""
    neighbours = [iter(own) for own in incident(count, edges)]
    depth, highest = [-1] * count, [0] * count
    found: list[list[int]] = []
    met: list[int] = []
    for root in (node for node in range(count) if depth[node] < 0):
        # This is Hopcroft and Tarjan's search. A step holds a node, its edge and `len(met)` before.
        depth[root], path = 0, [(root, -1, 0)]
        while path:
            node, entered, start = path[-1]
            for edge, other, _ in neighbours[node]:
                if depth[other] < 0:
                    depth[other] = highest[other] = len(path)
                    path.append((other, edge, len(met)))
                    met.append(edge)
                    break
                if edge != entered and depth[other] < depth[node]:
                    highest[node] = min(highest[node], depth[other])
                    met.append(edge)
            else:
                path.pop()
                if path and highest[node] < depth[parent := path[-1][0]]:
                    highest[parent] = min(highest[parent], highest[node])
                elif path:
                    found.append(met[start:])
                    del met[start:]
    return [sorted(block) for block in found if block[1:]]


def bridges(count: int, edges: Edges) -> set[int]:
    """The edges that lie on no cycle."""
    joining = {edge for edge, (tail, head) in edges.items() if tail != head}
    return joining.difference(*blocks(count, edges))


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


def maximum_flow(capacity: Mapping[tuple[int, int], float], source: int, sink: int) -> float:
    """The value of a maximum flow, by shortest augmenting paths. It is exact for integers."""
    room: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(int))
    for (tail, head), most in capacity.items():
        room[tail][head] += most
        room[head][tail] += 0
    total: float = 0
    while sink in (depth := reachable([source], lambda v: (w for w in room[v] if room[v][w]))):
        path, head = [], sink
        while head != source:
            tail = next(v for v in room[head] if room[v][head] and depth.get(v) == depth[head] - 1)
            path.append((tail, head))
            head = tail
        total += (amount := min(room[tail][head] for tail, head in path))
        for tail, head in path:
            room[tail][head] -= amount
            room[head][tail] += amount
    return total
