"""Which customers their hard windows keep out of each other's routes.

Only direct arcs are tried, so without the triangle inequality the answers guide and prove nothing.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.runtime.batch import Ints


def incompatible_pairs(problem: Problem) -> Flags:
    """For each two nodes, whether the second is late in either order."""
    stops = problem.stops
    start = np.maximum(stops["hard_earliest"], stops[0].earliest + problem.duration[0])
    deadline = stops["hard_latest"] + problem.time_tolerance
    late = np.zeros(problem.duration.shape, np.bool_)
    for node, done in enumerate(start + stops["service"]):
        late[node] = done + problem.duration[node] > deadline
    np.fill_diagonal(late, False)
    late[0] = False
    return late & late.T


def mutually_incompatible(problem: Problem, incompatible: Flags, customers: Ints) -> list[int]:
    """Customers who each need a vehicle, picked greedily by the end and start of their windows."""
    stops = problem.stops[customers]
    left = customers[np.lexsort((stops["hard_earliest"], stops["hard_latest"]))]
    chosen = []
    while len(left):
        chosen.append(int(left[0]))
        left = left[incompatible[left[0], left]]
    return chosen
