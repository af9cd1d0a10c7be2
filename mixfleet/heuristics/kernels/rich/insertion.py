"""Where in a rich route a customer, or a shipment, costs least.

A position passes three tests, each dearer than the last: its detour on top of a floor under the
route's new cost, the plain spans, and then whatever else the instance has.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.randomness import Rng, uniform
from mixfleet.heuristics.kernels.rich.cargo import cargo_floor
from mixfleet.heuristics.kernels.rich.costs import route_cost, shortfall_cost
from mixfleet.heuristics.kernels.rich.edits import RichInsertion
from mixfleet.heuristics.kernels.rich.insertion_cost import cheaper, release_of
from mixfleet.heuristics.kernels.rich.measures import RichMeasures
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import FAULTS, OVERTIME, RichSolution
from mixfleet.heuristics.kernels.rich.timing import not_before
from mixfleet.heuristics.kernels.solution import span_of
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


class Floor(NamedTuple):
    """A route with a customer on some vehicle, without the detour, waiting or being late."""

    extra_cost: float
    measures: RichMeasures
    kind: int


class _Rates(NamedTuple):
    distance: float
    driving: float
    fault: float
    warp: float
    time_tolerance: float


@inline
def floor_on(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, kind: int
) -> Floor:
    """The kind must have the timetable of the route's own vehicle."""
    route, stop, vehicle = solution.routes[slot], problem.stops[customer], problem.fleet[kind]
    service = route.service + stop.service + problem.stops[stop.delivered_at].service
    busy = route.driving + service + route.reloads * vehicle.reload_time + vehicle.break_time
    overload, empty = cargo_floor(problem, solution, slot, kind, customer)
    stops = route.length - route.reloads + 1 + (stop.delivered_at > 0)
    measures = RichMeasures(
        route.distance,
        route.driving,
        service,
        busy,
        0.0,
        route.penalty,
        overload,
        empty,
        route.faults,
        route.reloads,
        stops,
    )
    extra_cost = route_cost(problem, solution, kind, measures) - route.cost
    return Floor(extra_cost - shortfall_cost(solution), measures, kind)


@inline
def best_position(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    floor: Floor,
    best: RichInsertion,
    rng: Rng,
    blink: float,
) -> RichInsertion:
    """The cheapest insertion into the route `best.slot`, or `best` if none costs less.

    Each position is overlooked with probability `blink`.
    """
    slot, kind, stop = best.slot, floor.kind, problem.stops[customer]
    length, profile = solution.routes[slot].length, problem.fleet[kind].profile
    sites, legs, heads = solution.sites[slot], solution.legs[slot], solution.heads[slot]
    inward, outward = problem.distance_to[profile, customer], problem.distance[profile, customer]
    drive_in, drive_out = (
        problem.duration_to[profile, customer],
        problem.duration[profile, customer],
    )
    rates = _rates(problem, solution, floor)
    for after in range(length + 1):
        before, behind = sites[after], sites[after + 1]
        cost = floor.extra_cost + _detour(rates, inward[before], outward[behind], legs[after])
        if rates.driving > 0:
            direct = heads[after + 1].driving - heads[after].driving
            cost += rates.driving * (drive_in[before] + drive_out[behind] - direct)
        if cost >= best.extra_cost:
            continue
        head = span = stop_span(stop)
        if problem.timed:
            head = join(_head(problem, solution, slot, after, customer), drive_in[before], head)
            span = join(head, drive_out[behind], span_of(solution.tails[slot, length - after]))
            if cost + _lateness(rates, floor, span.warp) >= best.extra_cost:
                continue
        at = RichInsertion(cost, slot, kind, after, after, False)
        if stop.delivered_at:
            best = _best_delivery(problem, solution, customer, floor, at, head, best, rng, blink)
        elif uniform(rng) >= blink:
            best = cheaper(problem, solution, customer, floor.measures, at, span, best)
    return best


@subroutine
def _best_delivery(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    floor: Floor,
    at: RichInsertion,
    head: Span,
    best: RichInsertion,
    rng: Rng,
    blink: float,
) -> RichInsertion:
    """For a shipment that is collected `at` a position, through which `head` reaches."""
    slot, profile, rates = at.slot, problem.fleet[at.kind].profile, _rates(problem, solution, floor)
    length, target = solution.routes[slot].length, problem.stops[customer].delivered_at
    distance, duration = problem.distance[profile], problem.duration[profile]
    last, delivery = customer, stop_span(problem.stops[target])
    for after in range(at.after, length + 1):
        behind = whole(solution.sites[slot, after + 1])
        inward, outward = duration[last, target], duration[target, behind]
        cost = at.extra_cost + rates.driving * (inward + outward - duration[last, behind])
        cost += _detour(
            rates, distance[last, target], distance[target, behind], distance[last, behind]
        )
        if cost < best.extra_cost:
            span = head
            if problem.timed:
                tail = span_of(solution.tails[slot, length - after])
                span = join(join(head, inward, delivery), outward, tail)
            if (
                cost + _lateness(rates, floor, span.warp) < best.extra_cost
                and uniform(rng) >= blink
            ):
                both = RichInsertion(cost, slot, at.kind, at.after, after, False)
                best = cheaper(problem, solution, customer, floor.measures, both, span, best)
        if solution.visits[slot, after + 1] == 0:
            break
        head, last = join(head, duration[last, behind], stop_span(problem.stops[behind])), behind
        warp = join(head, 0.0, delivery).warp
        if at.extra_cost + _lateness(rates, floor, warp) >= best.extra_cost:
            break
    return best


@inline
def _rates(problem: RichProblem, solution: RichSolution, floor: Floor) -> _Rates:
    vehicle, limits = problem.fleet[floor.kind], solution.limits
    paid = 1 - solution.ledger[0].refund * floor.measures.empty
    overtime = limits[OVERTIME].weight
    return _Rates(
        paid * vehicle.distance_cost,
        paid * (vehicle.time_cost + vehicle.driving_cost),
        limits[FAULTS].weight if problem.forbids else np.inf,
        smaller(overtime, problem.least_penalty) if problem.soft else overtime,
        problem.time_tolerance,
    )


@inline
def _detour(rates: _Rates, inward: float, outward: float, direct: float) -> float:
    """A forbidden arc costs a fault, also where its infinite length is free."""
    rate, fault = rates.distance, rates.fault
    if fault == np.inf:
        return rate * (inward + outward - direct)
    added = smaller(rate * inward, fault) + smaller(rate * outward, fault)
    return added - smaller(rate * direct, fault)


@inline
def _lateness(rates: _Rates, floor: Floor, warp: float) -> float:
    """No schedule misses soft windows by less than the warp that they would cause if hard."""
    return larger(rates.warp * (warp - rates.time_tolerance) - floor.measures.penalty, 0.0)


@inline
def _head(
    problem: RichProblem, solution: RichSolution, slot: int, after: int, customer: int
) -> Span:
    """The route through a position, with that trip waiting for the customer's release."""
    heads = solution.heads[slot]
    if not problem.releases or release_of(problem, customer) <= heads[after].release:
        return span_of(heads[after])
    start = after
    while solution.visits[slot, start]:
        start -= 1
    head = join(span_of(heads[start]), 0.0, not_before(release_of(problem, customer)))
    for position in range(start + 1, after + 1):
        travel = heads[position].driving - heads[position - 1].driving
        head = join(head, travel, stop_span(problem.stops[solution.visits[slot, position]]))
    return head
