"""The ruin strategy of section 5.1: which route to aim at, and which customers to take out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.ruin_recreate.scores import costs_by_type
from mixfleet.instances.plan import Tour


def load_excess(problem: Problem, tour: Tour) -> float:
    """LE of (24): the load that the next smaller type, or no vehicle at all, would leave behind."""
    capacity = problem.fleet["capacity"]
    smaller = (capacity < capacity[tour.kind]) & (problem.fleet["count"] > 0)
    load = problem.stops["demand"][list(tour.nodes)].sum()
    return float(load - capacity.max(where=smaller, initial=0.0))


def target_route(problem: Problem, tours: Sequence[Tour], tabu: set[Tour]) -> Tour | None:
    allowed = (tour for tour in tours if tour not in tabu)
    return min(allowed, key=lambda tour: load_excess(problem, tour), default=None)


def extra_distance(problem: Problem, tour: Tour, customer: int) -> float:
    """The least detour that takes the route past the customer, whatever its load and times."""
    distances, before, behind = problem.distance, [0, *tour.nodes], [*tour.nodes, 0]
    detours = distances[before, customer] + distances[customer, behind] - distances[before, behind]
    return float(detours.min())


def ruins(
    problem: Problem, tours: Sequence[Tour], customer: int, most_routes: int
) -> Iterator[tuple[int, list[Tour]]]:
    """For each k-tuple among the 2k routes nearest to the customer: k, and the routes it spares."""
    nearest = sorted(tours, key=lambda tour: extra_distance(problem, tour, customer))
    largest = min(most_routes, len(tours))
    for size in range(min(2, largest), largest + 1):
        for ruined in combinations(nearest[: 2 * size], size):
            yield size, [tour for tour in tours if tour not in ruined]


def without(problem: Problem, tours: Sequence[Tour], customer: int) -> list[Tour] | None:
    """The plan less one customer, whose route moves to the cheapest vehicle that is then free.

    None if that route is left infeasible, as it can be without the triangle inequality.
    """
    others = [tour for tour in tours if customer not in tour.nodes]
    own = next((tour.nodes for tour in tours if customer in tour.nodes), ())
    rest = tuple(node for node in own if node != customer)
    if not rest:
        return others
    used = Counter(tour.kind for tour in others)
    free = [used[kind] < count for kind, count in enumerate(problem.fleet["count"])]
    costs = np.where(free, costs_by_type(problem, rest), np.inf)
    return [*others, Tour(int(costs.argmin()), rest)] if costs.min() < np.inf else None
