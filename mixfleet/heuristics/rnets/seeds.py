"""Section 3, step 2: how many routes to open, and at which customers."""

import math

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.compatibility import mutually_incompatible
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints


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
