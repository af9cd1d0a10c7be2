"""Shortest paths through a full matrix, in which a direct arc need not be the shortest way."""

import math

import numpy as np

from mixfleet.instances.matrices import Floats


def shortest_from(
    matrix: Floats,
    source: int = 0,
    *,
    start: float = 0.0,
    opens: Floats | None = None,
    service: Floats | None = None,
) -> Floats:
    """Dijkstra's algorithm: the least length to each node, counting from `start`.

    For times, a path waits until a node `opens`, and spends its `service` there before going on.
    SciPy's version has no waiting, and would copy a matrix of gigabytes into a larger sparse one.
    """
    lengths = matrix[source] + start
    settled, scratch = np.zeros(len(matrix)), np.empty(len(matrix))
    lengths[source], settled[source] = start, math.inf
    for _ in range(len(matrix) - 1):
        node = np.add(lengths, settled, out=scratch).argmin()
        if scratch[node] == math.inf:
            break
        settled[node] = math.inf
        leaving = lengths[node] if opens is None else max(lengths[node], opens[node])
        leaving += 0.0 if service is None else service[node]
        np.minimum(lengths, np.add(matrix[node], leaving, out=scratch), out=lengths)
    return lengths
