"""The search's primitives on the plain kernels."""

import numpy as np

from mixfleet.heuristics.kernels import edits, insertion, journal
from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.edits import swap_tails as swap_tails
from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.evaluation import (
    Measures,
    forbidden_arc,
    forbidden_via,
    route_cost,
    running_cost,
)
from mixfleet.heuristics.kernels.insertion import Insertion, cost_before_detour, measures_with
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal
from mixfleet.heuristics.kernels.journal import undo as undo
from mixfleet.heuristics.kernels.positions import Offer
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import (
    FAULTS,
    HEAD,
    NOWHERE,
    OVERLOAD,
    OVERTIME,
    TAIL,
    Solution,
    assign,
    is_free,
    measures_of,
    refresh_between,
    reprice,
    slot_of,
    span_of,
    weights_of,
)
from mixfleet.heuristics.kernels.solution import refresh as refresh
from mixfleet.heuristics.kernels.spans import join, larger, smaller
from mixfleet.runtime.compilation.jit import inline, subroutine

least_rise = cost_before_detour


@inline
def note(problem: Problem, solution: Solution, trial: Journal, slot: int) -> None:
    """Call before changing a route, so that the change can be undone."""
    journal.note(solution, trial, slot)


@inline
def insert(problem: Problem, solution: Solution, customer: int, at: Insertion) -> None:
    if at.kind != solution.routes[at.slot].kind:
        assign(solution, at.slot, at.kind)
    edits.insert(problem, solution, at.slot, at.after, customer)


@subroutine
def close_up(problem: Problem, solution: Solution, slot: int, first: int, last: int) -> None:
    """Drop the customers that have been set `NOWHERE`, which are between these positions."""
    route, path, kept = solution.routes[slot], solution.visits[slot], first - 1
    for position in range(first, last + 1):
        path[kept + 1] = path[position]
        kept += slot_of(solution, path[position]) != NOWHERE
    for position in range(last + 1, route.length + 2):
        path[position - last + kept] = path[position]
    route.length -= last - kept
    if route.length == 0:
        assign(solution, slot, NOWHERE)
    refresh_between(problem, solution, slot, first, kept)


@inline
def change_vehicle(problem: Problem, solution: Solution, slot: int, kind: int) -> None:
    assign(solution, slot, kind)
    refresh(problem, solution, slot)


@inline
def turn_to_depot(problem: Problem, solution: Solution, slot: int, kind: int) -> None:
    """Reorder a reversible route's visits to suit the depots of another vehicle."""


@inline
def reschedule(problem: Problem, solution: Solution, slot: int) -> None:
    """Choose the route's breaks and windows anew."""


@inline
def reprice_all(problem: Problem, solution: Solution) -> None:
    for slot in range(solution.ledger[0].extent):
        reprice(problem, solution, slot)


@inline
def broken_limits(problem: Problem, route: Record) -> int:
    """A bit for each row of `limits`."""
    faulty = route.length > 0 and route.forbidden > 0
    return whole(route.overloaded << OVERLOAD | route.late << OVERTIME | faulty << FAULTS)


@inline
def overload_of(problem: Problem, route: Record) -> float:
    """In the unit of the stops' `demand`."""
    return float(route.load - problem.fleet[route.kind].capacity)


@inline
def is_misplaced(problem: Problem, solution: Solution, slot: int, position: int) -> bool:
    """Whether the stop lacks its skills on this route, or the other end of its shipment."""
    return False


@inline
def empty_cost(problem: Problem, solution: Solution, slot: int, kind: int, customer: int) -> float:
    """The share of the route's running cost that is unused, on this kind and with this customer.

    Customer 0 is none.
    """
    route = solution.routes[slot]
    if route.length == 0:
        return 0.0
    vehicle = problem.fleet[kind]
    cost = running_cost(problem, vehicle, route.distance, route.busy - route.unpaid)
    return cost * _empty_share(vehicle, route.load + problem.stops[customer].demand)


@inline
def _empty_share(vehicle: Record, load: float) -> float:
    return larger(1.0 - load * vehicle.per_capacity, 0.0)


@inline
def cost_of_schedule(problem: Problem, solution: Solution, slot: int) -> float:
    """At most what `reschedule` saves."""
    return 0.0


@inline
def no_insertion(problem: Problem, to_beat: float) -> Insertion:
    return Insertion(to_beat, NOWHERE, NOWHERE, NOWHERE)


@inline
def falls_short(problem: Problem, solution: Solution, slot: int, customer: int) -> bool:
    """Whether the customer calls for another vehicle on the route."""
    route = solution.routes[slot]
    return bool(route.load + problem.stops[customer].demand > problem.fleet[route.kind].capacity)


@inline
def is_upgrade(problem: Problem, solution: Solution, slot: int, kind: int) -> bool:
    """Whether the route could change to this kind as it takes a customer, and perhaps gain."""
    return bool(problem.fleet[kind].capacity > problem.fleet[solution.routes[slot].kind].capacity)


@inline
def best_position(
    problem: Problem, solution: Solution, customer: int, offer: Offer, rng: Rng
) -> Insertion:
    """The cheapest insertion that beats the offer. If there is none, its slot is `NOWHERE`."""
    to_beat = Insertion(offer.to_beat, offer.slot, NOWHERE, offer.kind)
    found = insertion.best_position(problem, solution, customer, to_beat, rng, offer.blink)
    return no_insertion(problem, offer.to_beat) if found.after == NOWHERE else found


@inline
def best_with_reload(
    problem: Problem, solution: Solution, customer: int, offer: Offer, rng: Rng
) -> Insertion:
    """The same for an insertion that adds a trip."""
    return no_insertion(problem, offer.to_beat)


@inline
def new_route(
    problem: Problem, solution: Solution, customer: int, kind: int, refund: float, to_beat: float
) -> Insertion:
    """The same for a route of its own, whose cost is given less that refund on its empty space."""
    vehicle, weights, stop = problem.fleet[kind], weights_of(solution), problem.stops[customer]
    round_trip = problem.distance_to[customer, 0] + problem.distance[customer, 0]
    forbidden = forbidden_via(problem, whole(0), customer, whole(0))
    alone = Measures(stop.demand, round_trip, 0.0, 0.0, 0.0, 0.0, forbidden)
    refund *= _empty_share(vehicle, stop.demand)
    cost = route_cost(problem, vehicle, alone, weights)
    cost -= refund * running_cost(problem, vehicle, round_trip, 0.0)
    slot = vacant_slot(solution) if cost < to_beat else NOWHERE
    if slot != NOWHERE and problem.timed:
        alone = measures_with(problem, solution, slot, whole(0), customer, kind)
        cost = route_cost(problem, vehicle, alone, weights)
        cost -= refund * running_cost(problem, vehicle, round_trip, alone.duration - alone.unpaid)
    return Insertion(cost, slot if cost < to_beat else NOWHERE, 0, kind)


@inline
def saving_on(problem: Problem, solution: Solution, slot: int, kind: int, to_beat: float) -> float:
    """What the route saves on a vehicle of this kind. It need only be exact if it beats that."""
    route, vehicle = solution.routes[slot], problem.fleet[kind]
    return float(
        route.cost - route_cost(problem, vehicle, measures_of(route), weights_of(solution))
    )


@subroutine
def spliced_cost(
    problem: Problem, solution: Solution, slot: int, after: int, other: int, other_after: int
) -> float:
    """The cost of one route's head with the other's tail, on either's vehicle or a free one.

    It takes constant time, and so is only an estimate if windows are soft.
    """
    last, first = solution.visits[slot, after], solution.visits[other, other_after + 1]
    if last == first == 0:
        return 0.0
    route, left_out = solution.routes[other], solution.visits[other, other_after]
    head, cut = solution.places[last], solution.places[left_out]
    distance = head.distance + problem.distance[last, first]
    distance += route.distance - cut.distance - solution.legs[other, other_after]
    forbidden = head.forbidden + forbidden_arc(problem, last, first)
    forbidden += route.forbidden - cut.forbidden - forbidden_arc(problem, left_out, first)
    duration = warp = penalty = 0.0
    if problem.timed:
        ahead, behind = span_of(solution.spans[last, HEAD]), span_of(solution.spans[first, TAIL])
        duration, warp, _, _ = join(ahead, problem.duration[last, first], behind)
    if problem.soft:
        warp, penalty = 0.0, problem.least_penalty * warp
    load, unpaid = head.load + route.load - cut.load, head.unpaid + route.unpaid - cut.unpaid
    measures, least = Measures(load, distance, duration, unpaid, warp, penalty, forbidden), np.inf
    for kind in range(len(problem.fleet)):
        if kind in (solution.routes[slot].kind, route.kind) or is_free(problem, solution, kind):
            cost = route_cost(problem, problem.fleet[kind], measures, weights_of(solution))
            least = smaller(least, cost)
    return least
