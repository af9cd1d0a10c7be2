"""The scores (18) to (22): where a customer is best inserted, and how urgent that is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Record, Records, record_type
from mixfleet.heuristics.kernels.evaluation import (
    STRICT,
    Measures,
    forbidden_via,
    measure,
    overtime,
    route_cost,
)
from mixfleet.heuristics.kernels.insertion import span_with
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import HEAD, TAIL, Solution, is_free
from mixfleet.heuristics.kernels.spans import larger, smaller
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

# The penalty (18) is `routing + alpha * share routed * change`.
OFFER = record_type(routing=float, change=float, kind=np.int64)
# An insertion point, after Savelsbergh: the vehicle can leave `before` from when the gap opens,
# and must reach `behind` by when it closes.
GAP = record_type(
    before=np.uint16,
    behind=np.uint16,
    opens=float,
    closes=float,
    distance=float,
    travel=float,
    cost=float,
)
CHOICE = record_type(kind=np.int64, cost=float)


class Scores(NamedTuple):
    offers: Records  # [node], for the route that was scored last
    gaps: Records  # [position]
    choices: Records  # vehicle types for that route, cheapest first


def new_scores(problem: Problem) -> Scores:
    nodes = len(problem.stops)
    return Scores(
        np.zeros(nodes, OFFER), np.zeros(nodes, GAP), np.zeros(len(problem.fleet), CHOICE)
    )


def costs_by_type(problem: Problem, nodes: Sequence[int]) -> Floats:
    """What this route costs on each vehicle type: infinity where it is infeasible."""
    costs = np.zeros(len(problem.fleet))
    _price_path(problem, np.array([0, *nodes, 0], np.uint16), np.zeros((0, 0)), costs)
    return costs


@kernel
def _price_path(problem: Problem, path: Nodes, no_scratch: Floats, costs: Floats) -> None:
    measures = measure(problem, path, len(path) - 2, problem.fleet[0], no_scratch)
    for kind in range(len(costs)):
        costs[kind] = route_cost(problem, problem.fleet[kind], measures, STRICT)


@kernel
def score_route(
    problem: Problem,
    solution: Solution,
    scores: Scores,
    slot: int,
    customers: Ints,
    waiting_weight: float,
    routed_share: float,
) -> None:
    """Make each customer the route's offer, on the cheapest vehicle that can serve it too."""
    route = solution.routes[slot]
    choices = _rank_vehicles(problem, solution, scores.choices, slot)
    _list_gaps(problem, solution, scores.gaps, slot)
    gaps, wait_price = scores.gaps[: route.length + 1], waiting_weight * routed_share
    slack = (problem.time_tolerance - route.warp) / 2  # for the customer, and for those behind
    for customer in customers:
        offer, demand = scores.offers[customer], problem.stops[customer].demand
        offer.routing, offer.change = np.inf, 0.0
        for rank in range(choices):
            choice = scores.choices[rank]
            vehicle = problem.fleet[choice.kind]
            if route.load + demand > vehicle.capacity:
                continue
            offer.kind = choice.kind
            offer.change = vehicle_change(problem.fleet, route, choice, demand, routed_share)
            offer.routing = _price_gaps(problem, gaps, customer, vehicle, wait_price, slack)
            if problem.forbids:
                offer.routing = _avoid_forbidden_arcs(problem, gaps, customer)
            if vehicle.max_duration == np.inf:
                break
            offer.routing = _limit_duration(problem, solution, gaps, customer, vehicle)
            if offer.routing < np.inf:
                break


@inline
def vehicle_change(
    fleet: Records, route: Record, choice: Record, demand: float, routed_share: float
) -> float:
    """Chg_V of (19), which moves from the relative cost (20) to the absolute one (21).

    Where the two types have different running costs, that difference counts in both.
    """
    old, new = fleet[route.kind], fleet[choice.kind]
    absolute = choice.cost - route.cost
    relative = absolute - _unused_cost(new, route.load + demand) + _unused_cost(old, route.load)
    return (1 - routed_share) * relative + routed_share * absolute


@inline
def _unused_cost(vehicle: Record, load: float) -> float:
    return vehicle.fixed_cost * (1 - load / vehicle.capacity) if vehicle.capacity > 0 else 0.0


@inline
def urgency(best: float, second: float, difficulty: float, very_large: float) -> float:
    """Theta of (22). A customer with one route left goes before others, and one with none first."""
    if best == np.inf:
        return 2 * very_large + difficulty
    return smaller(second, very_large) - best + difficulty


@inline
def _rank_vehicles(problem: Problem, solution: Solution, choices: Records, slot: int) -> int:
    """List the types that the route could take, by what it would cost on them as it stands."""
    route, count = solution.routes[slot], 0
    if not route.length:
        return count
    # Whether a type's duration limit holds is asked later, of the route with the customer in it.
    unpaid = route.unpaid - route.duration
    unhurried = Measures(route.load, route.distance, 0.0, unpaid, 0.0, 0.0, whole(0))
    for kind in range(len(problem.fleet)):
        cost = route_cost(problem, problem.fleet[kind], unhurried, STRICT)
        if cost < np.inf and (kind == route.kind or is_free(problem, solution, kind)):
            rank = count
            while rank and choices[rank - 1].cost > cost:
                choices[rank] = choices[rank - 1]
                rank -= 1
            choices[rank].kind, choices[rank].cost = kind, cost
            count += 1
    return count


@inline
def _list_gaps(problem: Problem, solution: Solution, gaps: Records, slot: int) -> None:
    for after in range(solution.routes[slot].length + 1):
        gap, path = gaps[after], solution.visits[slot]
        gap.before, gap.behind = path[after], path[after + 1]
        head, tail = solution.spans[gap.before, HEAD], solution.spans[gap.behind, TAIL]
        gap.opens = head.earliest + head.duration
        gap.closes = tail.latest if problem.timed else np.inf
        gap.distance = solution.legs[slot, after]
        gap.travel = problem.duration[gap.before, gap.behind]


@inline
def _price_gaps(
    problem: Problem, gaps: Records, customer: int, vehicle: Record, wait_price: float, slack: float
) -> float:
    """Give each gap the first and third terms of (18), or infinity, and return the least.

    The method spends its time here, and the loop has no branch for the processor to guess.
    """
    stop, best = problem.stops[customer], np.inf
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    time_in, time_out = problem.duration_to[customer], problem.duration[customer]
    for gap in gaps:
        arrival = gap.opens + time_in[gap.before]
        start = larger(arrival, stop.earliest)
        onward = start + stop.service + time_out[gap.behind]
        cost = vehicle.distance_cost * (inward[gap.before] + outward[gap.behind] - gap.distance)
        cost += vehicle.time_cost * (time_in[gap.before] + time_out[gap.behind] - gap.travel)
        cost += wait_price * (start - arrival)
        cost += np.inf if larger(arrival - stop.latest, onward - gap.closes) > slack else 0.0
        gap.cost, best = cost, smaller(cost, best)
    return best


@inline
def _avoid_forbidden_arcs(problem: Problem, gaps: Records, customer: int) -> float:
    best = np.inf
    for gap in gaps:
        if forbidden_via(problem, gap.before, customer, gap.behind):
            gap.cost = np.inf
        best = smaller(gap.cost, best)
    return best


@kernel
def _limit_duration(
    problem: Problem, solution: Solution, gaps: Records, customer: int, vehicle: Record
) -> float:
    best = np.inf
    for gap in gaps:
        span = span_with(problem, solution, gap.before, customer, gap.behind)
        if overtime(problem, vehicle, span.duration, span.warp) > 0:
            gap.cost = np.inf
        best = smaller(gap.cost, best)
    return best


@inline
def best_gap(scores: Scores, length: int) -> int:
    """The position behind which the customer who was scored last does best."""
    chosen = 0
    for after in range(1, length + 1):
        if scores.gaps[after].cost < scores.gaps[chosen].cost:
            chosen = after
    return chosen
