"""What a route measures, and what that costs: the one place where kernels learn the objective."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.soft_schedule import soft_timing
from mixfleet.heuristics.kernels.spans import join, larger, stop_span
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.compilation.jit import inline, kernel


class Measures(NamedTuple):
    """Only with soft windows do these depend on the vehicle, whose schedule they then describe."""

    load: float
    distance: float
    duration: float
    unpaid: float
    warp: float
    penalty: float
    forbidden: int  # how many of its arcs are


class Weights(NamedTuple):
    """The price of a unit of overload or overtime, and of a forbidden arc. Infinity bars them."""

    overload: float
    overtime: float
    forbidden: float


STRICT = Weights(np.inf, np.inf, np.inf)


@inline
def forbidden_arc(problem: Problem, origin: int, target: int) -> int:
    """1 if it is forbidden, and else 0."""
    return 1 if problem.forbids and problem.forbidden[origin, target] else 0


@inline
def forbidden_via(problem: Problem, before: int, customer: int, behind: int) -> int:
    """How many of the two arcs at the customer are forbidden."""
    return forbidden_arc(problem, before, customer) + forbidden_arc(problem, customer, behind)


@kernel
def measure(
    problem: Problem, path: Nodes, length: int, vehicle: Record, scratch: Floats
) -> Measures:
    """Measure `length` customers, which `path` holds between two depots."""
    load = distance = unpaid = 0.0
    span, forbidden = stop_span(problem.stops[0]), whole(0)
    for position in range(1, length + 2):
        origin, node = path[position - 1], path[position]
        load += problem.stops[node].demand
        unpaid += problem.stops[node].unpaid
        distance += problem.distance[origin, node]
        forbidden += forbidden_arc(problem, origin, node)
        if problem.timed and not problem.soft:
            span = join(span, problem.duration[origin, node], stop_span(problem.stops[node]))
    if problem.soft:
        duration, warp, penalty = soft_timing(problem, path, length, vehicle, scratch)
        return Measures(load, distance, duration, unpaid, warp, penalty, forbidden)
    return Measures(load, distance, span.duration, unpaid, span.warp, 0.0, forbidden)


@inline
def overtime(problem: Problem, vehicle: Record, duration: float, warp: float) -> float:
    """Time warp plus the excess over the duration limit; positive only if a limit is broken."""
    return warp + larger(duration - vehicle.max_duration, 0.0) - problem.time_tolerance


@inline
def surcharge(weight: float, excess: float) -> float:
    return weight * excess if excess > 0 else 0.0


@inline
def overload_cost(vehicle: Record, weight: float, load: float, running: float) -> float:
    """The search raises the weight with the route's running cost, as it does the worth of room."""
    factor = vehicle.overload_base + vehicle.overload_slope * running
    return surcharge(weight * factor, load - vehicle.capacity)


@inline
def running_cost(problem: Problem, vehicle: Record, distance: float, paid_time: float) -> float:
    cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    return cost + vehicle.time_cost * paid_time if problem.timed else cost


@inline
def route_cost(problem: Problem, vehicle: Record, route: Measures, weights: Weights) -> float:
    """The cost of a non-empty route, with its violations at their weights."""
    cost = running_cost(problem, vehicle, route.distance, route.duration - route.unpaid)
    cost += overload_cost(vehicle, weights.overload, route.load, cost)
    if problem.timed:
        cost += route.penalty
        cost += surcharge(weights.overtime, overtime(problem, vehicle, route.duration, route.warp))
    if problem.forbids:
        cost += surcharge(weights.forbidden, route.forbidden)
    return cost
