"""Seed customers, one to each cone around the depot, by the weight (23)."""

from itertools import product

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.outliers import absurd_beyond
from mixfleet.heuristics.ruin_recreate.regret import window_widths
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import kernel


class Cones:
    """Chooses seeds for one instance."""

    def __init__(self, instance: Instance, problem: Problem, distinct: bool = True) -> None:
        self._angles, self._distinct = bearings(instance, problem), distinct
        traits = [window_widths(problem), -5 * problem.stops["demand"], -5 * problem.duration[0]]
        self._biases = np.array(list(product((0.0, 1.0), repeat=3))) @ np.array(traits)

    def seed_sets(self, candidates: Ints, count: int, rotation: float) -> Ints:
        """A row of `count` seeds for each vector delta. If `distinct`, no set is repeated.

        The first cone starts at the angle `rotation`.
        """
        seeds = np.zeros((len(self._biases), count), np.int64)
        _choose((self._angles - rotation) % (2 * np.pi), self._biases, candidates.copy(), seeds)
        sets = [tuple(sorted(row)) for row in seeds.tolist()]
        return np.array(list(dict.fromkeys(sets)) if self._distinct else sets, np.int64)


def bearings(instance: Instance, problem: Problem) -> Floats:
    """Each node's direction from the depot, in radians."""
    if instance.coordinates is None:
        east, north = _triangulate(problem)
    else:
        east, north = (instance.coordinates - instance.coordinates[0]).T
        if instance.geographic:
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(instance.coordinates[0, 1]))
    return np.arctan2(north, east)


def _triangulate(problem: Problem) -> Floats:
    """Plane coordinates from the distances to the depot and to two far landmarks.

    An absurd distance says nothing about the map, so another way stands in for it.
    """
    absurd = absurd_beyond(problem.distance)
    from_depot = np.minimum(shortest_from(problem.distance), shortest_from(problem.distance_to))

    def squares(node: int) -> Floats:
        out, back = problem.distance[node], problem.distance_to[node]
        either = np.minimum(np.minimum(out, back), from_depot[node] + from_depot)
        return np.where(np.maximum(out, back) > absurd, either, (out + back) / 2) ** 2

    axes = np.zeros((2, len(problem.stops)))
    for axis in axes:
        unexplained = squares(0) - (axes**2).sum(axis=0)
        landmark = int(unexplained.argmax())
        if unexplained[landmark] > 0:
            products = (squares(0) + squares(0)[landmark] - squares(landmark)) / 2
            axis[:] = (products - axes[:, landmark] @ axes) / np.sqrt(unexplained[landmark])
    return axes


@kernel
def _choose(angles: Floats, biases: Floats, candidates: Ints, seeds: Ints) -> None:
    strategies, cones = seeds.shape
    for strategy in range(strategies):
        for cone in range(cones):
            ray = (cone + 0.5) * 2 * np.pi / cones
            least, chosen = np.inf, cone
            for index in range(cone, len(candidates)):  # those before are taken
                customer = candidates[index]
                turn = abs(angles[customer] - ray)
                weight = 100 * min(turn, 2 * np.pi - turn) + biases[strategy, customer]
                if weight < least:
                    least, chosen = weight, index
            candidates[cone], candidates[chosen] = candidates[chosen], candidates[cone]
            seeds[strategy, cone] = candidates[cone]
