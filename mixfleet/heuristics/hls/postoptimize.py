"""Postoptimize, over the two neighbourhoods of exponential size.

Both are layered graphs with a layer for each route. An arc rebuilds one route and weighs the
change in that route's cost, so that a cycle weighs exactly what it changes in the plan. A
Floyd-Warshall search finds a negative cycle that visits each layer at most once.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import kernel

MAX_LAYERS = 63  # a set of layers is one machine word

Stretch = tuple[int, ...]


class Paths(NamedTuple):
    """The best path known from each vertex to each other; on the diagonal, the best cycle."""

    weights: Floats
    layers: Ints  # a bit for each layer of the path, leaving out its first vertex
    lengths: NDArray[np.uint8]
    vertices: Nodes  # [from, to, step], again without the first
    layer_bits: Ints  # [vertex]


class Vertex(NamedTuple):
    """One way for a route to give something up."""

    layer: int
    kept: Stretch
    given: Stretch


class Neighbourhood(NamedTuple):
    """An arc leads from a vertex that gives to one that receives."""

    vertices: Callable[[Stretch], list[tuple[Stretch, Stretch]]]  # what is kept and what is given
    distances: Callable[[Floats, Sequence[Vertex]], Floats]  # [giver, receiver]
    rebuild: Callable[[Floats, Stretch, Stretch], Stretch]


def _ejections(nodes: Stretch) -> list[tuple[Stretch, Stretch]]:
    """Each customer, and the dummy vertex, which ejects nobody.

    An arc into a dummy is an insertion move. One out of it closes the paper's path to a cycle.
    """
    return [(nodes, ()), *((nodes[:i] + nodes[i + 1 :], (node,)) for i, node in enumerate(nodes))]


def _distances_after_ejection(distance: Floats, vertices: Sequence[Vertex]) -> Floats:
    entering = np.array([vertex.given[0] if vertex.given else 0 for vertex in vertices])
    columns = [
        _length(distance, (0, *vertex.kept, 0))
        + np.where(entering > 0, _detours(distance, vertex.kept, entering).min(axis=0), 0.0)
        for vertex in vertices
    ]
    return np.array(columns).T


def _insert_best(distance: Floats, kept: Stretch, given: Stretch) -> Stretch:
    after = int(_detours(distance, kept, np.array(given)).argmin()) if given else 0
    return kept[:after] + given + kept[after:]


def _cuts(nodes: Stretch) -> list[tuple[Stretch, Stretch]]:
    """Each cut, and its double on the reversed route."""
    return [(way[:i], way[i:]) for way in (nodes, nodes[::-1]) for i in range(len(nodes) + 1)]


def _distances_after_concatenation(distance: Floats, vertices: Sequence[Vertex]) -> Floats:
    heads, tails = [(0, *v.kept) for v in vertices], [(*v.given, 0) for v in vertices]
    outward = np.array([_length(distance, head) for head in heads])
    homeward = np.array([_length(distance, tail) for tail in tails])
    links = distance[np.ix_([head[-1] for head in heads], [tail[0] for tail in tails])]
    return (outward[:, None] + links + homeward).T


EJECTION_CHAINS = Neighbourhood(_ejections, _distances_after_ejection, _insert_best)
SPLIT_AND_CONCATENATE = Neighbourhood(
    _cuts, _distances_after_concatenation, lambda _, kept, given: kept + given
)


def postoptimize(
    problem: Problem, tours: Sequence[Tour], budget: Budget, most_customers: int | None = None
) -> list[Tour]:
    """Improve a feasible plan until neither neighbourhood finds a cycle, or the budget is over."""
    plan = []
    for group in _groups(problem, tours, most_customers or len(problem.stops)):
        improved = True
        while improved:
            improved = False
            for neighbourhood in (EJECTION_CHAINS, SPLIT_AND_CONCATENATE):
                if len(group) > 1 and not budget.over:
                    change, group = best_neighbour(problem, neighbourhood, group, budget)
                    improved |= change < 0
        plan += group
    return plan


def best_neighbour(
    problem: Problem, neighbourhood: Neighbourhood, tours: Sequence[Tour], budget: Budget
) -> tuple[float, list[Tour]]:
    """The change in cost and the plan of the best cycle found; 0 and the same plan without one."""
    vertices = [
        Vertex(layer, kept, given)
        for layer, tour in enumerate(tours)
        for kept, given in neighbourhood.vertices(tour.nodes)
    ]
    layers = np.array([vertex.layer for vertex in vertices], np.int64)
    vehicles = problem.fleet[[tour.kind for tour in tours]]
    lengths = [_length(problem.distance, (0, *tour.nodes, 0)) for tour in tours]
    old = vehicles["fixed_cost"] + vehicles["distance_cost"] * lengths
    distances = neighbourhood.distances(problem.distance, vertices)
    new = _costs(problem, vertices, vehicles[layers], distances)
    change, cycle = negative_cycle(new - old[layers], layers, budget)
    if change >= -LEAST_GAIN * old.sum():
        return 0.0, list(tours)
    plan = list(tours)
    for giver, receiver in pairwise(vertices[index] for index in [*cycle, cycle[0]]):
        nodes = neighbourhood.rebuild(problem.distance, receiver.kept, giver.given)
        plan[receiver.layer] = Tour(tours[receiver.layer].kind, nodes)
    return change, [tour for tour in plan if tour.nodes]


def _costs(
    problem: Problem, vertices: Sequence[Vertex], vehicles: np.ndarray, distances: Floats
) -> Floats:
    """The cost of the receiver's new route: infinite if it is overloaded, and 0 if it is empty."""
    demand = problem.stops["demand"]
    kept, given = [vertex.kept for vertex in vertices], [vertex.given for vertex in vertices]
    loads = np.add.outer(*([demand[list(part)].sum() for part in parts] for parts in (given, kept)))
    sizes = np.add.outer(*([len(part) for part in parts] for parts in (given, kept)))
    costs = np.where(sizes > 0, vehicles["fixed_cost"] + vehicles["distance_cost"] * distances, 0.0)
    return np.ascontiguousarray(np.where(loads <= vehicles["capacity"], costs, np.inf))


def _groups(problem: Problem, tours: Sequence[Tour], most_customers: int) -> Iterator[list[Tour]]:
    """The whole plan, or if it is too large for one graph, groups of routes near each other."""
    left = list(tours)
    while left:
        nearness = problem.distance[list(left[0].nodes)].min(axis=0)
        left.sort(key=lambda tour: nearness[list(tour.nodes)].mean())
        served = np.cumsum([len(tour.nodes) for tour in left])
        count = min(max(int((served <= most_customers).sum()), 1), MAX_LAYERS)
        yield left[:count]
        del left[:count]


def _length(distance: Floats, path: Stretch) -> float:
    nodes = np.array(path)
    return float(distance[nodes[:-1], nodes[1:]].sum())


def _detours(distance: Floats, nodes: Stretch, customers: np.ndarray) -> Floats:
    """[position, customer]: what the route grows by."""
    before, behind = np.array([0, *nodes])[:, None], np.array([*nodes, 0])[:, None]
    return distance[before, customers] + distance[customers, behind] - distance[before, behind]


def negative_cycle(weights: Floats, layers: Ints, budget: Budget) -> tuple[float, list[int]]:
    """The lightest cycle found, and its weight: 0 and no vertices if none is negative.

    The problem is NP-hard, and the search can miss a cycle. It stops when the budget is over.
    """
    count, bits = len(layers), 1 << layers
    paths = Paths(
        np.where(layers[:, None] == layers, np.inf, weights),
        np.tile(bits, (count, 1)),
        np.ones((count, count), np.uint8),
        np.zeros((count, count, layers.max() + 1), np.uint16),
        bits,
    )
    paths.vertices[:, :, 0] = np.arange(count)
    for via in range(count):
        if budget.over:
            break
        _pass_through(paths, via)
    start = paths.weights.diagonal().argmin()
    if paths.weights[start, start] >= 0:
        return 0.0, []
    cycle = paths.vertices[start, start, : paths.lengths[start, start]]
    return float(paths.weights[start, start]), cycle.tolist()


@kernel
def _pass_through(paths: Paths, via: int) -> None:
    weights, layers, lengths, vertices, layer_bits = paths
    for start in range(len(weights)):
        if start == via or weights[start, via] == np.inf:
            continue
        first, taken = weights[start, via], layers[start, via]
        for end in range(len(weights)):
            if first + weights[via, end] >= weights[start, end] or end == via:
                continue
            if layers[via, end] & (taken if end == start else taken | layer_bits[start]):
                continue
            weights[start, end], layers[start, end] = (
                first + weights[via, end],
                taken | layers[via, end],
            )
            steps = lengths[start, via]
            for step in range(steps):
                vertices[start, end, step] = vertices[start, via, step]
            for step in range(lengths[via, end]):
                vertices[start, end, steps + step] = vertices[via, end, step]
            lengths[start, end] = steps + lengths[via, end]
