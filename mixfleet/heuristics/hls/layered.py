"""The Floyd-Warshall search for a negative cycle that visits each layer at most once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import kernel

MAX_LAYERS = 63  # a set of layers is one machine word


class Paths(NamedTuple):
    """The best path known from each vertex to each other; on the diagonal, the best cycle."""

    weights: Floats
    layers: Ints  # a bit for each layer of the path, leaving out its first vertex
    lengths: NDArray[np.uint8]
    vertices: Nodes  # [from, to, step], again without the first
    layer_bits: Ints  # [vertex]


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
