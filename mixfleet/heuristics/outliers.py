"""Arcs that are forbidden by a huge number, kept from upsetting the papers' scales and sums.

A distance is absurd if it exceeds 10,000 times the median shortest way from the depot, plus the
distance that costs as much as two of the dearest vehicle. The methods see it damped to less than
twice that limit, in the same order. Plans are priced and checked by the true distances.
"""

import math

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem, pack
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from

LEAST_GAIN = 1e-10  # a smaller share of a cost may be rounding error, on which a search could cycle

_ABSURD = 1e4  # times the usual way from the depot: more than any arc could save a plan


def absurd_beyond(matrix: Floats) -> float:
    """The length past which an arc is absurd. Infinite if all customers are at the depot."""
    paths = shortest_from(matrix)
    paths = paths[paths > 0]
    return _ABSURD * float(np.quantile(paths, 0.5, method="lower")) if len(paths) else math.inf


def damped(values: Floats, ceiling: float) -> Floats:
    """Finite values past the ceiling keep their order, and stay below twice the ceiling."""
    past = (values > ceiling) & (values < np.inf)
    if not past.any():
        return values
    lower = values.copy()
    lower[past] = ceiling * (2 - ceiling / values[past])
    lower.flags.writeable = values.flags.writeable  # or Numba would compile every kernel twice
    return lower


def pack_damped(instance: Instance) -> Problem:
    """The instance with absurd distances damped, to where they still cost more than a vehicle.

    Which routes are feasible does not change, and the scoreboard prices plans by the instance.
    """
    problem = pack(instance)
    rates = problem.fleet["distance_cost"]
    vehicle = problem.fleet["fixed_cost"].max() / rates.min(where=rates > 0, initial=np.inf)
    ceiling = absurd_beyond(problem.distance) + 2 * vehicle
    distance = damped(problem.distance, ceiling)
    symmetric = problem.distance_to is problem.distance
    return problem._replace(
        distance=distance,
        distance_to=distance if symmetric else damped(problem.distance_to, ceiling),
    )
