"""Positions for the nodes: their own coordinates, or else a layout by graph distances."""

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]

_MOST_LANDMARKS = 300
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def positions(graph: "nx.Graph[str]", given: Mapping[str, Point]) -> tuple[dict[str, Point], bool]:
    """Return a point for each node, with y upward, and whether most come from the input."""
    if 2 * len(set(given.values())) > len(graph) > 1:
        return _completed(graph, _projected(given)), True
    return (_by_distances(graph) if len(graph) > 1 else dict.fromkeys(graph, (0.0, 0.0))), False


def _projected(given: Mapping[str, Point]) -> dict[str, Point]:
    """Shrink degrees of longitude by the latitude, if the coordinates appear to be degrees.

    They do if they all fit one region of the globe, away from the origin at which drawings begin.
    """
    xs, ys = zip(*given.values(), strict=True)
    on_the_globe = max(map(abs, xs)) <= 180 and min(map(abs, ys)) >= 20 and max(map(abs, ys)) < 80
    if not on_the_globe or max(ys) - min(ys) > 30:
        return dict(given)
    shrink = math.cos(math.radians((min(ys) + max(ys)) / 2))
    return {node: (x * shrink, y) for node, (x, y) in given.items()}


def _completed(graph: "nx.Graph[str]", points: dict[str, Point]) -> dict[str, Point]:
    """Put each node that lacks coordinates beside a neighbour, or failing that in a corner."""
    xs, ys = zip(*points.values(), strict=True)
    step = max(max(xs) - min(xs), max(ys) - min(ys)) / 30
    reached = [node for layer in nx.bfs_layers(graph, list(points)) for node in layer]
    for count, node in enumerate([*reached, *graph]):
        if node not in points:
            around = [points[other] for other in graph[node] if other in points]
            x, y = np.mean(around or [(min(xs), min(ys))], axis=0).tolist()
            angle = count * _GOLDEN_ANGLE
            points[node] = x + step * math.cos(angle), y + step * math.sin(angle)
    return points


def _by_distances(graph: "nx.Graph[str]") -> dict[str, Point]:
    """NetworkX's Kamada-Kawai layout, scaled so that an edge is 1 long on average.

    That layout takes quadratic time per iteration, so it gets only a set of landmarks that lie far
    apart. Every other node goes to a mean of the landmarks in which the nearest weigh most.
    """
    joined = nx.convert_node_labels_to_integers(graph)
    nx.add_star(joined, [min(component) for component in nx.connected_components(joined)])
    hops: dict[int, NDArray[np.int64]] = {}
    nearest = np.full(len(joined), np.inf)
    while nearest.any() and len(hops) < _MOST_LANDMARKS:
        lengths = nx.single_source_shortest_path_length(joined, farthest := int(nearest.argmax()))
        hops[farthest] = np.array([lengths[node] for node in joined])
        nearest = np.minimum(nearest, hops[farthest])
    # Seeded noise parts the nodes that are equally far from all others, and so would coincide.
    noise = np.random.default_rng(0).normal(0, 0.2, (len(joined), 2))
    # Classical scaling gives a start in which a long pipeline is straight. From NetworkX's own
    # starts, a circle or the spectral layout, straightening it takes thousands of iterations.
    squares = np.array([row[list(hops)] ** 2 for row in hops.values()], float)
    squares -= squares.mean(axis=0)
    spread, axes = np.linalg.eigh((squares.mean(axis=1, keepdims=True) - squares) / 2)
    scaled = (axes * np.sqrt(abs(spread)))[:, [-1, -2]] + noise[list(hops)] / 10
    distances = {u: {v: hops[u][v] for v in hops} for u in hops}
    start = dict(zip(hops, scaled, strict=True))
    placed = nx.kamada_kawai_layout(nx.empty_graph(hops), dist=distances, pos=start)
    weights = (np.column_stack(list(hops.values())) + 1e-3) ** -3
    points = weights @ [placed[node] for node in hops] / weights.sum(axis=1, keepdims=True)
    points /= np.mean([math.dist(points[u], points[v]) for u, v in joined.edges])
    points[nearest > 0] += noise[nearest > 0]
    return {node: (x, y) for node, (x, y) in zip(graph, points.tolist(), strict=True)}
