"""Section 3, steps 1 and 2: the giant route L_N, how many routes to open, and at which customers.

The giant route is a cyclic list of the customers, in which neighbours on the map stay close.
"""

import math

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.compatibility import mutually_incompatible
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.rnets.settings import GiantRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints

_CURVE_DEPTH = 20


def giant_route(instance: Instance, method: GiantRoute) -> Ints:
    if method == "nearest-neighbour":
        return nearest_neighbour(instance.distances)
    assert instance.coordinates is not None
    return (sweep if method == "sweep" else space_filling)(instance.coordinates)


def sweep(points: Floats) -> Ints:
    """SW: by the angle at the depot."""
    x, y = (points[1:] - points[0]).T
    return 1 + np.lexsort((np.hypot(x, y), np.arctan2(y, x)))


def nearest_neighbour(distances: Floats) -> Ints:
    """NN: from the depot, always on to the nearest customer not yet listed."""
    route, left = [0], np.arange(1, len(distances))
    while len(left):
        nearest = distances[route[-1], left].argmin()
        route.append(left[nearest])
        left = np.delete(left, nearest)
    return np.array(route[1:], np.int64)


def space_filling(points: Floats) -> Ints:
    """SPF: along Sierpiński's closed curve, as Bartholdi and Platzman order a tour.

    The curve fills one half of a right triangle and then the other. Each step notes the half that
    a point lies in, and maps that half onto the whole triangle (0, 0), (0, 1), (1, 1).
    """
    spots = points[1:] - points[1:].min(axis=0)
    x, y = (spots / (spots.max() or 1.0)).T
    second = x > y
    x, y = np.where(second, (1 - x, 1 - y), (x, y))
    place = second.astype(np.int64)
    for _ in range(2 * _CURVE_DEPTH):
        second = x + y > 1
        x, y = np.where(second, (x + y - 1, 1 + x - y), (y - x, x + y))
        place = 2 * place + second
    return 1 + np.argsort(place, kind="stable")


def lower_bound(problem: Problem, incompatible: Flags, customers: Ints, load: float) -> int:
    """LBE: the vehicles that the demand needs at `load` each, or that the windows need if more."""
    demand = problem.stops["demand"][customers].sum()
    by_demand = math.ceil(min(demand / load - 1e-9, len(customers))) if load > 0 else 0
    return max(by_demand, len(mutually_incompatible(problem, incompatible, customers)))


def choose_seeds(problem: Problem, incompatible: Flags, customers: Ints, count: int) -> list[int]:
    """Seeds from `customers`, who are in giant-route order: by their windows if those suffice."""
    apart = mutually_incompatible(problem, incompatible, customers)
    return apart[:count] if len(apart) >= count else seedgen(problem, customers, count)


def seedgen(problem: Problem, customers: Ints, count: int) -> list[int]:
    """SEEDGEN: two far customers, and then again and again one inside the widest gap."""

    def remoteness(node: int, places: Ints) -> Floats:
        others = customers[places]
        return problem.distance[node, others] + problem.distance_to[node, others]

    size = len(customers)
    places = np.arange(size)
    seeds = [int(remoteness(0, places).argmax())]
    if min(count, size) > 1:
        places = np.delete(places, seeds[0])
        seeds.append(int(places[remoteness(customers[seeds[0]], places).argmax()]))
    while len(seeds) < min(count, size):
        seeds.sort()
        gaps = np.diff(seeds, append=seeds[0] + size)
        start, gap = seeds[gaps.argmax()], gaps.max()
        margin = min(size // count // 2, (gap - 2) // 2)
        places = np.arange(start + 1 + margin, start + gap - margin) % size
        ends = customers[start], customers[(start + gap) % size]
        spread = remoteness(ends[0], places) + remoteness(ends[1], places)
        seeds.append(int(places[spread.argmax()]))
    return customers[seeds].tolist()
