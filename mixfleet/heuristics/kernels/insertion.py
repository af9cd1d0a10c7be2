"""What it costs to add a customer to a route, and where that is least."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.evaluation import (
    Measures,
    forbidden_arc,
    forbidden_via,
    measure,
    overload_cost,
    overtime,
    route_cost,
    running_cost,
    surcharge,
)
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, uniform
from mixfleet.heuristics.kernels.soft_schedule import SPARE
from mixfleet.heuristics.kernels.solution import (
    HEAD,
    NOWHERE,
    TAIL,
    Solution,
    span_of,
    weights_of,
)
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, kernel

_EXACT_TRIALS = 3  # with soft windows, how many positions of a route get a schedule of their own


class Insertion(NamedTuple):
    """The customer goes behind position `after`, and the route is then driven by `kind`."""

    extra_cost: float
    slot: int
    after: int
    kind: int


@inline
def span_with(
    problem: Problem, solution: Solution, before: int, customer: int, behind: int
) -> Span:
    """The route that runs as it does up to `before` and from `behind` on, with one stop between."""
    head, tail = span_of(solution.spans[before, HEAD]), span_of(solution.spans[behind, TAIL])
    head = join(head, problem.duration_to[customer, before], stop_span(problem.stops[customer]))
    return join(head, problem.duration[customer, behind], tail)


@inline
def _forbidden_with(
    problem: Problem, solution: Solution, slot: int, after: int, customer: int
) -> int:
    """How many forbidden arcs the route has after an insertion."""
    before, behind = solution.visits[slot, after], solution.visits[slot, after + 1]
    kept = solution.routes[slot].forbidden - forbidden_arc(problem, before, behind)
    return kept + forbidden_via(problem, before, customer, behind)


@inline
def _forbidden_cost(
    problem: Problem, solution: Solution, slot: int, after: int, customer: int
) -> float:
    if not problem.forbids:
        return 0.0
    arcs = _forbidden_with(problem, solution, slot, after, customer)
    return surcharge(weights_of(solution).forbidden, arcs)


@kernel
def measures_with(
    problem: Problem, solution: Solution, slot: int, after: int, customer: int, kind: int
) -> Measures:
    """The route's exact measures after an insertion: in constant time unless windows are soft."""
    route, path, stop = solution.routes[slot], solution.visits[slot], problem.stops[customer]
    if problem.soft:
        for position in range(route.length + 2):
            solution.draft[position + (position > after)] = path[position]
        solution.draft[after + 1] = customer
        vehicle = problem.fleet[kind]
        return measure(problem, solution.draft, route.length + 1, vehicle, solution.scratch)
    before, behind = path[after], path[after + 1]
    detour = problem.distance_to[customer, before] + problem.distance[customer, behind]
    distance = route.distance + detour - problem.distance[before, behind]
    span = span_with(problem, solution, before, customer, behind)
    load, unpaid = route.load + stop.demand, route.unpaid + stop.unpaid
    forbidden = _forbidden_with(problem, solution, slot, after, customer)
    return Measures(load, distance, span.duration, unpaid, span.warp, 0.0, forbidden)


@inline
def cost_before_detour(
    problem: Problem, solution: Solution, slot: int, customer: int, kind: int
) -> float:
    """What the route's cost rises by, without the detour, waiting, lateness and forbidden arcs."""
    route, stop, vehicle = solution.routes[slot], problem.stops[customer], problem.fleet[kind]
    paid_time = route.busy + stop.service - route.unpaid - stop.unpaid
    cost = running_cost(problem, vehicle, route.distance, paid_time)
    weight = weights_of(solution).overload
    return cost - route.cost + overload_cost(vehicle, weight, route.load + stop.demand, cost)


@inline
def best_position(
    problem: Problem, solution: Solution, customer: int, offer: Insertion, rng: Rng, blink: float
) -> Insertion:
    """The best insertion into the offer's route and kind that costs less than the offer.

    Each position is overlooked with probability `blink`. If none is left, `after` is `NOWHERE`.
    """
    if problem.soft:
        return _best_soft_position(problem, solution, customer, offer, rng, blink)
    if problem.timed:
        return _best_timed_position(problem, solution, customer, offer, rng, blink)
    best, slot, chosen, kind = offer.extra_cost, offer.slot, NOWHERE, offer.kind
    base = cost_before_detour(problem, solution, slot, customer, kind)
    path, legs, rate = solution.visits[slot], solution.legs[slot], problem.fleet[kind].distance_cost
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    for after in range(solution.routes[slot].length + 1):
        cost = base + rate * (inward[path[after]] + outward[path[after + 1]] - legs[after])
        if cost >= best:
            continue
        cost += _forbidden_cost(problem, solution, slot, after, customer)
        if cost < best and uniform(rng) >= blink:
            best, chosen = cost, after
    return Insertion(best, slot, chosen, kind)


@inline
def _best_timed_position(
    problem: Problem, solution: Solution, customer: int, offer: Insertion, rng: Rng, blink: float
) -> Insertion:
    best, slot, chosen, kind = offer.extra_cost, offer.slot, NOWHERE, offer.kind
    base = cost_before_detour(problem, solution, slot, customer, kind)
    route, vehicle, stop = solution.routes[slot], problem.fleet[kind], problem.stops[customer]
    path, legs, weight = solution.visits[slot], solution.legs[slot], weights_of(solution).overtime
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    distance_cost, time_cost = vehicle.distance_cost, vehicle.time_cost
    for after in range(route.length + 1):
        before, behind = path[after], path[after + 1]
        cost = base + distance_cost * (inward[before] + outward[behind] - legs[after])
        driving = 0.0
        if time_cost > 0:
            driving = problem.duration_to[customer, before] + problem.duration[customer, behind]
            driving -= problem.duration[before, behind]
        if cost + time_cost * driving >= best:
            continue
        span = span_with(problem, solution, before, customer, behind)
        cost += time_cost * (span.duration - route.busy - stop.service)
        cost += surcharge(weight, overtime(problem, vehicle, span.duration, span.warp))
        cost += _forbidden_cost(problem, solution, slot, after, customer)
        if cost < best and uniform(rng) >= blink:
            best, chosen = cost, after
    return Insertion(best, slot, chosen, kind)


@kernel
def _best_soft_position(
    problem: Problem, solution: Solution, customer: int, offer: Insertion, rng: Rng, blink: float
) -> Insertion:
    """Schedule only the positions whose estimates are least.

    No schedule misses the windows by less in all than the time warp they would cause if hard.
    """
    best, slot, chosen, kind = offer.extra_cost, offer.slot, NOWHERE, offer.kind
    base = cost_before_detour(problem, solution, slot, customer, kind)
    route, vehicle, weights = solution.routes[slot], problem.fleet[kind], weights_of(solution)
    path, rate = solution.visits[slot], smaller(problem.least_penalty, weights.overtime)
    estimates = solution.scratch[SPARE]
    for after in range(route.length + 1):
        before, behind = path[after], path[after + 1]
        detour = problem.distance_to[customer, before] + problem.distance[customer, behind]
        driving = problem.duration_to[customer, before] + problem.duration[customer, behind]
        cost = base + vehicle.distance_cost * (detour - solution.legs[slot, after])
        cost += vehicle.time_cost * (driving - problem.duration[before, behind])
        cost += _forbidden_cost(problem, solution, slot, after, customer)
        estimates[after] = np.inf
        if cost + route.penalty < best and uniform(rng) >= blink:
            warp = span_with(problem, solution, before, customer, behind).warp
            estimates[after] = cost + larger(rate * warp, route.penalty) + 0.1 * rate * warp
    for _ in range(_EXACT_TRIALS):
        after = 0
        for position in range(route.length + 1):
            if estimates[position] < estimates[after]:
                after = position
        if estimates[after] >= best:
            break
        estimates[after] = np.inf
        measures = measures_with(problem, solution, slot, after, customer, kind)
        cost = route_cost(problem, vehicle, measures, weights) - route.cost
        if cost < best:
            best, chosen = cost, after
    return Insertion(best, slot, chosen, kind)
