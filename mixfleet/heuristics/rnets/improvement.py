"""Moves among routed customers: IRIM and IRP (4.2), and the intra-route improvement (4.3)."""

import numpy as np

from mixfleet.heuristics.kernels.insertion import span_with
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, node_at, slot_of
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.heuristics.rnets.insertion import (
    Limit,
    Segment,
    first_link,
    on_time,
    replacement_cost,
)
from mixfleet.heuristics.rnets.neighbourhoods import Neighbourhoods, nearby, put, take
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

_CHEAPER = 1 - LEAST_GAIN


@kernel
def improve_between_routes(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, may_empty: bool, customers: Ints
) -> None:
    """IRIM: each of these customers makes the first interchange that pays, until none does."""
    clock = NOWHERE
    while clock != hoods.state[0].clock:
        clock = hoods.state[0].clock
        for customer in customers:
            if slot_of(solution, customer) != NOWHERE:
                _improve_nearby(problem, solution, hoods, customer, may_empty)


@inline
def _improve_nearby(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int, may_empty: bool
) -> None:
    slot, notes = slot_of(solution, customer), hoods.customers[customer]
    seen, notes.interchanged = notes.interchanged, hoods.state[0].clock
    for turn in range(1, hoods.state[0].width):
        other = nearby(hoods, slot, turn)
        changed = max(hoods.routes[slot].changed, hoods.routes[other].changed)
        if changed > seen and solution.routes[other].length > 0:
            theirs = first_interchange(problem, solution, customer, other, may_empty)
            if theirs.slot != NOWHERE:
                _interchange(problem, solution, hoods, customer, theirs)
                return


@kernel
def first_interchange(
    problem: Problem, solution: Solution, customer: int, other: int, may_empty: bool
) -> Segment:
    """Operators (1,0), (1,1) and (1,2): with whom in route `other` the customer should trade.

    Saving a vehicle always pays, if `may_empty`. If nothing does, the slot is `NOWHERE`.
    """
    slot, position = slot_of(solution, customer), whole(solution.places[customer].position)
    route, other_route, vehicle = solution.routes[slot], solution.routes[other], problem.fleet[0]
    path, legs = solution.visits[other], solution.legs[other]
    previous, following = solution.visits[slot, position - 1], solution.visits[slot, position + 1]
    inward, outward = problem.distance_to[customer], problem.distance[customer]
    opening, closing = problem.distance[previous], problem.distance_to[following]
    ours, freed = Segment(slot, position - 1, whole(1)), inward[previous] + outward[following]
    time_at_stake = vehicle.time_cost * (route.duration + other_route.duration)
    for count in range(int(route.length == 1 and not may_empty), 3):
        empties = count == 0 and route.length == 1
        for after in range(other_route.length + 1 - count):
            before, behind = path[after], path[after + count + 1]
            change = inward[before] + outward[behind] - freed - legs[after]
            if count:
                change += opening[path[after + 1]] + closing[path[after + count]]
                change -= legs[after + count]
            else:
                change += opening[following]
            if vehicle.distance_cost * change >= time_at_stake and not empties:
                continue
            if not on_time(problem, span_with(problem, solution, before, customer, behind)):
                continue
            theirs = Segment(other, after, count)
            cost = replacement_cost(problem, solution, theirs, ours)
            if cost < np.inf and (
                empties
                or cost + replacement_cost(problem, solution, ours, theirs)
                < (route.cost + other_route.cost) * _CHEAPER
            ):
                return theirs
    return Segment(whole(NOWHERE), position, position)


@kernel
def _interchange(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int, theirs: Segment
) -> None:
    slot = slot_of(solution, customer)
    for _ in range(theirs.count):
        node = node_at(solution, theirs.slot, theirs.after + 1)
        before = node_at(solution, slot, solution.places[customer].position - 1)
        take(problem, solution, hoods, node)
        put(problem, solution, hoods, slot, before, node)
    take(problem, solution, hoods, customer)
    before = node_at(solution, theirs.slot, theirs.after)
    put(problem, solution, hoods, theirs.slot, before, customer)


@kernel
def improve_within_routes(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, customers: Ints
) -> None:
    """One pass in which each of these customers moves to the first cheaper link of its route."""
    stretch = np.inf if problem.fleet[0].time_cost > 0 else 1.0
    for customer in customers:
        slot, notes = slot_of(solution, customer), hoods.customers[customer]
        if slot != NOWHERE and hoods.routes[slot].changed > notes.shifted:
            notes.shifted, cost = hoods.state[0].clock, solution.routes[slot].cost
            if cost > 0:
                _shift(problem, solution, hoods, customer, Limit(stretch, cost * _CHEAPER))


@kernel
def perturb_routes(
    problem: Problem,
    solution: Solution,
    hoods: Neighbourhoods,
    rng: Rng,
    factor: float,
    max_shifts: int,
) -> None:
    """IRP: shift customers within their routes, making the changed links up to `factor` longer.

    Each route is scanned once, perhaps from a random position, and nobody is shifted twice.
    """
    started, limit = hoods.state[0].clock, Limit(1 + factor, np.inf)
    for rank in range(hoods.state[0].length):
        slot, shifts = hoods.ring[rank], 0
        length = solution.routes[slot].length
        offset = below(rng, length) if hoods.state[0].random else 0
        for step in range(length):
            customer = node_at(solution, slot, 1 + (offset + step) % length)
            if shifts < max_shifts and hoods.customers[customer].placed <= started:
                shifts += _shift(problem, solution, hoods, customer, limit)


@kernel
def _shift(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int, limit: Limit
) -> bool:
    slot, link = (
        slot_of(solution, customer),
        first_link(problem, solution, customer, customer, limit),
    )
    if link != NOWHERE:
        take(problem, solution, hoods, customer)
        put(problem, solution, hoods, slot, link, customer)
    return link != NOWHERE
