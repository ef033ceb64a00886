"""Where the nodes lie: at their own coordinates, or where graph distances put them."""

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Floats = NDArray[np.float64]

_PIVOTS = 60
_LARGEST_FOR_STRESS = 1000
_STRESS_ROUNDS = 60
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def positions(graph: "nx.Graph[str]", given: Mapping[str, Point]) -> tuple[dict[str, Point], bool]:
    """A point for each node, with y upward, and whether most are the input's own."""
    if 2 * len(set(given.values())) > len(graph) > 1:
        return _completed(graph, _projected(given)), True
    points = _by_distances(graph) if len(graph) > 1 else np.zeros((len(graph), 2))
    return {node: (x, y) for node, (x, y) in zip(graph, points.tolist(), strict=True)}, False


def _projected(given: Mapping[str, Point]) -> dict[str, Point]:
    """Degrees of longitude shrink toward the poles. Numbers are taken for degrees if they all fit
    one region of the globe, away from the origin at which drawings begin."""
    xs, ys = zip(*given.values(), strict=True)
    on_the_globe = max(map(abs, xs)) <= 180 and min(map(abs, ys)) >= 20 and max(map(abs, ys)) < 80
    if not on_the_globe or max(ys) - min(ys) > 30:
        return dict(given)
    shrink = math.cos(math.radians((min(ys) + max(ys)) / 2))
    return {node: (x * shrink, y) for node, (x, y) in given.items()}


def _completed(graph: "nx.Graph[str]", points: dict[str, Point]) -> dict[str, Point]:
    """A node without coordinates goes beside a neighbour, or failing that into a corner."""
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


def _by_distances(graph: "nx.Graph[str]") -> Floats:
    """Pivot MDS (Brandes and Pich), refined by stress majorisation (Gansner, Koren and North).

    NetworkX's layouts of this quality need SciPy.
    """
    graph = nx.convert_node_labels_to_integers(graph)
    anchors = [min(part) for part in nx.connected_components(graph)]
    nx.add_star(graph, anchors)
    size = len(graph)
    small = size <= _LARGEST_FOR_STRESS
    sources = range(size) if small else np.linspace(0, size - 1, _PIVOTS, dtype=int).tolist()
    lengths = (nx.single_source_shortest_path_length(graph, source) for source in sources)
    distances = np.array([[length[node] for node in range(size)] for length in lengths], float).T
    centred = distances**2 - (distances**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    points = _principal_axes(centred)
    # Nodes at equal distances from all others would coincide, and then never part.
    points = points / points.std() * distances.std()
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    return _principal_axes(_majorised(points, distances)) if small else points


def _principal_axes(rows: Floats) -> Floats:
    """The two directions of most spread, the wider first, as pages are."""
    rows = rows - rows.mean(axis=0)
    _, vectors = np.linalg.eigh(rows.T @ rows)
    points: Floats = rows @ vectors[:, [-1, -2]]
    return points


def _majorised(points: Floats, distances: Floats) -> Floats:
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(points))
    for _ in range(_STRESS_ROUNDS):
        x, y = points.T
        gaps = np.hypot(x[:, None] - x, y[:, None] - y)
        pull = weights * distances / np.maximum(gaps, 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points
