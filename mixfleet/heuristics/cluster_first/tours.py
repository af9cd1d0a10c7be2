"""Section 2.2: the TSP with soft windows, TSP-S. Each tour is priced under its best schedule."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.edits import insert, remove
from mixfleet.heuristics.kernels.evaluation import STRICT, measure, route_cost
from mixfleet.heuristics.kernels.insertion import Insertion, best_position
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    assign,
    refresh,
    slot_of,
    weights_of,
)
from mixfleet.heuristics.kernels.spans import join, stop_span
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import inline, kernel

_STOPS_PER_CALL = 200_000  # how many a kernel may schedule between two checks of the budget

_LONGEST_MOVED = 3


def regroup(problem: Problem, solution: Solution, cluster_of: Ints, rng: Rng) -> list[int]:
    """Bring the tours in line with the clusters. Returns those whose order may no longer be best.

    Who stays in a cluster keeps the order of the last iteration, which is a good start.
    """
    slots = solution.places["route"]
    moved = np.flatnonzero(slots != cluster_of)
    stale = {*slots[moved].tolist(), *cluster_of[moved].tolist()}
    release(problem, solution, cluster_of)
    for slot in sorted({*cluster_of[moved].tolist()} - {NOWHERE}):
        admit(problem, solution, slot, moved[cluster_of[moved] == slot], rng)
    stale.update(penalised_tours(solution))
    return sorted(stale - {NOWHERE})


def penalised_tours(solution: Solution) -> list[int]:
    """The slots of those that miss a window or a time limit, or take a forbidden arc."""
    routes = solution.routes
    penalised = (routes["penalty"] > 0) | routes["late"] | (routes["forbidden"] > 0)
    slots: list[int] = np.flatnonzero(penalised & (routes["length"] > 0)).tolist()
    return slots


def solve_tsp(
    problem: Problem, solution: Solution, slot: int, enumeration_limit: int, budget: Budget
) -> None:
    """TSP-S by total enumeration for a short tour, and else by branch exchange."""
    length = int(solution.routes[slot].length)
    if length <= enumeration_limit:
        enumerate_orders(problem, solution, slot)
        return
    step, improved = max(_STOPS_PER_CALL // length**2, 1), True
    while improved:
        improved = False
        for start in range(1, length + 1, step):
            if budget.over:
                return
            improved |= exchange_branches(problem, solution, slot, start, start + step - 1)


class Exchange(NamedTuple):
    """Positions `first` to `last` go behind position `after`: three links change, or two."""

    first: int
    last: int
    after: int
    turned: bool


@kernel
def strict_cost(problem: Problem, solution: Solution, path: Nodes, length: int) -> float:
    """The cost of a path between two depots, or infinity if it breaks a constraint."""
    measures = measure(problem, path, length, problem.fleet[0], solution.scratch)
    return route_cost(problem, problem.fleet[0], measures, STRICT)


@kernel
def draft_cost(problem: Problem, solution: Solution, length: int, limit: float) -> float:
    """f(y_k) of the drafted tour. The pruning rule gives infinity for most that reach `limit`.

    No schedule misses the windows by less in all than the time warp they would cause if hard.
    """
    path, vehicle = solution.draft, problem.fleet[0]
    if problem.soft and limit < np.inf:
        span, bound = stop_span(problem.stops[0]), vehicle.fixed_cost
        for position in range(1, length + 2):
            origin, node = path[position - 1], path[position]
            span = join(span, problem.duration[origin, node], stop_span(problem.stops[node]))
            bound += vehicle.distance_cost * problem.distance[origin, node]
            if bound + problem.least_penalty * span.warp >= limit:
                return np.inf
    measures = measure(problem, path, length, vehicle, solution.scratch)
    return route_cost(problem, vehicle, measures, weights_of(solution))


@kernel
def cheapest_leg(
    problem: Problem, solution: Solution, slot: int, customer: int, rng: Rng
) -> Insertion:
    offer = Insertion(np.inf, slot, whole(NOWHERE), whole(0))
    return best_position(problem, solution, customer, offer, rng, 0.0)


@kernel
def release(problem: Problem, solution: Solution, cluster_of: Ints) -> None:
    """Take out whoever has changed cluster, and price what stays at today's penalties."""
    for customer in range(1, len(cluster_of)):
        slot = slot_of(solution, customer)
        if slot != NOWHERE and slot != cluster_of[customer]:
            position = whole(solution.places[customer].position)
            remove(problem, solution, slot, position, whole(1))
    for slot in range(solution.ledger[0].extent):
        refresh(problem, solution, slot)


@kernel
def admit(problem: Problem, solution: Solution, slot: int, newcomers: Ints, rng: Rng) -> None:
    """Insert each into the tour's cheapest leg."""
    for customer in newcomers:
        assign(solution, slot, whole(0))
        after = cheapest_leg(problem, solution, slot, customer, rng).after
        insert(problem, solution, slot, max(after, 0), customer)


@kernel
def enumerate_orders(problem: Problem, solution: Solution, slot: int) -> None:
    """Total enumeration: make the tour the best of all its orders."""
    length, draft = solution.routes[slot].length, solution.draft
    for position in range(length + 2):
        draft[position] = solution.visits[slot, position]
    orders = 1
    for factor in range(2, length + 1):
        orders *= factor
    for _ in range(orders - 1):
        _next_order(draft, length)
        _adopt_if_cheaper(problem, solution, slot)


@inline
def _next_order(path: Nodes, length: int) -> None:
    """The next permutation in dictionary order. After the last comes the first."""
    pivot = length - 1
    while pivot > 0 and path[pivot] > path[pivot + 1]:
        pivot -= 1
    if pivot > 0:
        larger = length
        while path[larger] < path[pivot]:
            larger -= 1
        path[pivot], path[larger] = path[larger], path[pivot]
    for step in range((length - pivot) // 2):
        left, right = pivot + 1 + step, length - step
        path[left], path[right] = path[right], path[left]


@kernel
def exchange_branches(
    problem: Problem, solution: Solution, slot: int, start: int, stop: int
) -> bool:
    """Branch exchange: turn any stretch round, or move a short one, wherever that pays.

    Tries the stretches that begin at positions `start` to `stop`, and tells whether any did pay.
    """
    improved, length = False, solution.routes[slot].length
    for first in range(start, min(stop, length) + 1):
        for last in range(first, length + 1):
            if last > first:
                improved |= _try(problem, solution, slot, Exchange(first, last, first - 1, True))
            if last - first >= _LONGEST_MOVED:
                continue
            for after in range(length + 1):
                for turned in range(0 if first - 1 <= after <= last else 1 + (last > first)):
                    improved |= _try(
                        problem, solution, slot, Exchange(first, last, after, turned > 0)
                    )
    return improved


@inline
def _try(problem: Problem, solution: Solution, slot: int, exchange: Exchange) -> bool:
    route, vehicle = solution.routes[slot], problem.fleet[0]
    distance = route.distance + _added_distance(problem, solution.visits[slot], exchange)
    if vehicle.fixed_cost + vehicle.distance_cost * distance >= route.cost:
        return False
    _draft(solution, slot, exchange)
    return _adopt_if_cheaper(problem, solution, slot)


@inline
def _added_distance(problem: Problem, path: Nodes, exchange: Exchange) -> float:
    first, last, after, turned = exchange
    distance, before, behind = problem.distance, path[first - 1], path[last + 1]
    head, tail = (path[last], path[first]) if turned else (path[first], path[last])
    origin, target = path[after], behind if after == first - 1 else path[after + 1]
    change = distance[before, behind] - distance[before, path[first]] - distance[path[last], behind]
    change += distance[origin, head] + distance[tail, target] - distance[origin, target]
    for position in range(first, last if turned else first):
        node, successor = path[position], path[position + 1]
        change += problem.distance_to[node, successor] - distance[node, successor]
    return change


@kernel
def _draft(solution: Solution, slot: int, exchange: Exchange) -> None:
    first, last, after, turned = exchange
    path, written = solution.visits[slot], 0
    for position in range(solution.routes[slot].length + 2):
        if not first <= position <= last:
            solution.draft[written] = path[position]
            written += 1
        if position == after:
            for step in range(last - first + 1):
                solution.draft[written] = path[last - step if turned else first + step]
                written += 1


@kernel
def _adopt_if_cheaper(problem: Problem, solution: Solution, slot: int) -> bool:
    route = solution.routes[slot]
    limit = route.cost - abs(route.cost) * LEAST_GAIN
    if draft_cost(problem, solution, route.length, limit) >= limit:
        return False
    for position in range(1, route.length + 1):
        solution.visits[slot, position] = solution.draft[position]
    refresh(problem, solution, slot)
    return True
