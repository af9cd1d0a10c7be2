"""A route's calls at depots: which it needs, and where it makes them.

A route begins or ends with a call exactly if its stops need one. No operator has to see to that,
since `settle_calls` does whenever the visits have changed.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.randomness import Rng, below, uniform
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.heuristics.kernels.rich.solution import RichSolution, put, stop_at
from mixfleet.heuristics.kernels.spans import larger, smaller
from mixfleet.instances.plan import FIRST_CALL, RELOAD
from mixfleet.instances.rich_columns import ANY_DEPOT, NO_DEPOT
from mixfleet.runtime.compilation.jit import inline, subroutine

FITS, MOVES_A_CALL, BARRED = range(3)
_CHANGE_RATE = 0.4  # of the changes to trips, where a vehicle has a choice of depots
_LONGEST_LEG = 1e18  # for a forbidden arc; so that some depot is always the cheapest


@inline
def depot_of(vehicle: Record, call: int) -> int:
    """The row of `depots`."""
    return whole(call) - FIRST_CALL if call else whole(vehicle.base_row)


@inline
def site_of(problem: RichProblem, kind: int, node: int) -> int:
    """Of a customer or a call."""
    if 0 < node < FIRST_CALL:
        return whole(problem.stops[node].site)
    return whole(problem.depots[depot_of(problem.fleet[kind], node)].site)


@inline
def _call_at(vehicle: Record, depot: int) -> int:
    return RELOAD if depot == vehicle.base_row else FIRST_CALL + depot


@subroutine
def _need(
    problem: DetailedProblem, solution: RichSolution, slot: int, first: int, step: int
) -> int:
    """From a position to one end of its trip: the first depot that an order names, or else any."""
    need, position = NO_DEPOT, first
    while need < 0 and stop_at(solution, slot, position):
        need = max(need, problem.details.needs[stop_at(solution, slot, position)].source)
        position += step
        if need == ANY_DEPOT and not problem.details.sources:
            break
    return whole(need)


@detailed(never)
@subroutine
def settle_calls(problem: DetailedProblem, solution: RichSolution, slot: int) -> bool:
    """Make the calls suit the vehicle and the stops. True if that changes the visits."""
    route, path = solution.routes[slot], solution.visits[slot]
    vehicle, calls_at = problem.fleet[route.kind], problem.details.calls_at[route.kind]
    changed = _drop_empty_trips(solution, slot)
    if route.length == 0:
        return changed
    changed |= _settle_ends(problem, solution, slot)
    for position in range(1, route.length + 1):
        if stop_at(solution, slot, position) == 0:
            depot = depot_of(vehicle, path[position])
            need = _need(problem, solution, slot, position + 1, whole(1))
            if need >= 0 and calls_at[need]:
                depot = need
            elif not calls_at[depot]:
                depot = _cheapest_between(problem, solution, slot, position - 1, position + 1)
            changed |= path[position] != _call_at(vehicle, depot)
            path[position] = _call_at(vehicle, depot)
    return bool(changed)


@inline
def _drop_empty_trips(solution: RichSolution, slot: int) -> bool:
    route, path, kept = solution.routes[slot], solution.visits[slot], whole(0)
    for position in range(1, route.length + 1):
        if kept == 0 or stop_at(solution, slot, position) or stop_at(solution, slot, kept):
            kept += 1
            path[kept] = path[position]
    kept -= kept == 1 and stop_at(solution, slot, kept) == 0
    changed = kept < route.length
    route.length, path[kept + 1] = kept, 0
    return bool(changed)


@inline
def _settle_ends(problem: DetailedProblem, solution: RichSolution, slot: int) -> bool:
    route, needs, changed = solution.routes[slot], problem.details.needs, False
    loaded_at = problem.details.habits[route.kind].loaded_at
    for at_the_start in (True, False):
        position = whole(1) if at_the_start else whole(route.length)
        called = stop_at(solution, slot, position) == 0
        if at_the_start:
            need = _need(problem, solution, slot, position + called, whole(1))
            wanted = need != loaded_at and (need >= 0 or loaded_at == NO_DEPOT)
        else:
            last, wanted = position - called, False
            while (
                problem.fleet[route.kind].ends_empty
                and stop_at(solution, slot, last)
                and not wanted
            ):
                wanted, last = needs[stop_at(solution, slot, last)].unloads, last - 1
        if called and not wanted:
            for later in range(position, route.length + 1):
                solution.visits[slot, later] = solution.visits[slot, later + 1]
            route.length, changed = route.length - 1, True
        elif wanted and not called and route.length + 3 <= solution.visits.shape[1]:
            after = position - at_the_start
            depot = _cheapest_between(problem, solution, slot, after, after + 1)
            put(solution, slot, after, _call_at(problem.fleet[route.kind], depot))
            changed = True
    return changed


@subroutine
def _cheapest_between(
    problem: DetailedProblem, solution: RichSolution, slot: int, first: int, last: int
) -> int:
    """The depot for a call between two positions, each of which is a stop or an end."""
    kind = solution.routes[slot].kind
    vehicle = problem.fleet[kind]
    origin, ready = whole(vehicle.start), vehicle.leaves_from
    target, due = whole(vehicle.end), vehicle.returns_by
    if stop_at(solution, slot, first):
        stop = problem.stops[stop_at(solution, slot, first)]
        origin, ready = whole(stop.site), larger(stop.hard_earliest, ready) + stop.service
    if stop_at(solution, slot, last):
        stop = problem.stops[stop_at(solution, slot, last)]
        target, due = whole(stop.site), smaller(stop.hard_latest, due)
    return _cheapest(problem, kind, origin, target, ready, due)


@subroutine
def _cheapest(
    problem: DetailedProblem, kind: int, origin: int, target: int, ready: float, due: float
) -> int:
    """Of the depots that make the vehicle least late between two sites."""
    vehicle = problem.fleet[kind]
    distance, duration = problem.distance[vehicle.profile], problem.duration[vehicle.profile]
    best, least_late, least = whole(vehicle.base_row), np.inf, np.inf
    for index in range(len(problem.depots)):
        if problem.details.calls_at[kind, index]:
            depot = problem.depots[index]
            inward, outward = duration[origin, depot.site], duration[depot.site, target]
            start = larger(ready + inward, depot.earliest)
            late = larger(start - depot.latest, 0.0)
            late += larger(start + vehicle.reload_time + outward - due, 0.0)
            length = distance[origin, depot.site] + distance[depot.site, target]
            late += _LONGEST_LEG * (length == np.inf)
            cost = vehicle.distance_cost * smaller(length, _LONGEST_LEG)
            cost += (vehicle.time_cost + vehicle.driving_cost) * (inward + outward)
            if late < least_late or (late == least_late and cost < least):
                best, least_late, least = index, late, cost
    return best


@inline
def _at_the_base(problem: RichProblem, kind: int, customer: int, before: bool) -> int:
    return whole(RELOAD)


@detailed(_at_the_base)
@inline
def call_for(problem: DetailedProblem, kind: int, customer: int, before: bool) -> int:
    """Where a further call is made, just before or just behind a customer."""
    vehicle, stop = problem.fleet[kind], problem.stops[customer]
    source, site = whole(problem.details.needs[customer].source), whole(stop.site)
    if problem.details.habits[kind].depots == 1:
        return whole(RELOAD)
    if before and source >= 0 and problem.details.calls_at[kind, source]:
        return _call_at(vehicle, source)
    ready = vehicle.leaves_from if before else stop.hard_earliest + stop.service
    due = stop.hard_latest if before else vehicle.returns_by
    return _call_at(vehicle, _cheapest(problem, kind, site, site, ready, due))


@detailed(never)
@inline
def may_need_a_call(
    problem: DetailedProblem, solution: RichSolution, slot: int, customer: int
) -> bool:
    """Whether the customer needs a call, which could as well be beside it as at an end."""
    route, need = solution.routes[slot], problem.details.needs[customer]
    if need.source >= 0:
        return True
    empty = problem.details.habits[route.kind].loaded_at == NO_DEPOT
    if need.source == ANY_DEPOT and empty and stop_at(solution, slot, whole(1)):
        return True
    return bool(
        need.unloads
        and problem.fleet[route.kind].ends_empty
        and stop_at(solution, slot, route.length)
    )


@detailed(never)
@inline
def mixes_sources(
    problem: DetailedProblem,
    solution: RichSolution,
    slot: int,
    customer: int,
    first: int,
    step: int,
) -> bool:
    """Whether the customer is loaded elsewhere than an order from a position to its trip's end."""
    source = problem.details.needs[customer].source
    return bool(source >= 0 and 0 <= _need(problem, solution, slot, first, step) != source)


@inline
def _fits(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, after: int
) -> int:
    return whole(FITS)


@detailed(_fits)
@subroutine
def fit_with_calls(
    problem: DetailedProblem, solution: RichSolution, slot: int, customer: int, after: int
) -> int:
    """What inserting the customer, with any shipment that it sends, does to the route's calls."""
    details, route = problem.details, solution.routes[slot]
    if not details.calls:
        return FITS
    vehicle, source = problem.fleet[route.kind], details.needs[customer].source
    if stop_at(solution, slot, after) == 0 and stop_at(solution, slot, after + 1) == 0:
        spare = route.reloads - route.end_calls + 1 < vehicle.max_trips
        return MOVES_A_CALL if spare else BARRED
    if source >= 0 and _loaded_at(problem, solution, slot, after) != source:
        mixed = mixes_sources(problem, solution, slot, customer, after, whole(-1))
        mixed |= mixes_sources(problem, solution, slot, customer, after + 1, whole(1))
        return BARRED if mixed else MOVES_A_CALL
    empty = details.habits[route.kind].loaded_at == NO_DEPOT and stop_at(solution, slot, whole(1))
    if source == ANY_DEPOT and empty and _loaded_at(problem, solution, slot, after) == NO_DEPOT:
        return MOVES_A_CALL
    unloads = (
        details.needs[customer].unloads
        or details.needs[problem.stops[customer].delivered_at].unloads
    )
    if unloads and vehicle.ends_empty and stop_at(solution, slot, route.length):
        while stop_at(solution, slot, after + 1):
            after += 1
        return MOVES_A_CALL if after == route.length else FITS
    return FITS


@inline
def _loaded_at(problem: DetailedProblem, solution: RichSolution, slot: int, position: int) -> int:
    """Where the trip is loaded that leaves this position."""
    kind = solution.routes[slot].kind
    while stop_at(solution, slot, position):
        position -= 1
    if position == 0:
        return whole(problem.details.habits[kind].loaded_at)
    return depot_of(problem.fleet[kind], solution.visits[slot, position])


@detailed(never)
@inline
def is_unloaded(problem: DetailedProblem, solution: RichSolution, slot: int, position: int) -> bool:
    """Whether the stop's order is at another depot than where its trip is loaded."""
    source = problem.details.needs[stop_at(solution, slot, position)].source
    return bool(source >= 0 and _loaded_at(problem, solution, slot, position) != source)


@inline
def count_unloaded(problem: DetailedProblem, solution: RichSolution, slot: int) -> int:
    route, count = solution.routes[slot], 0
    loaded_at = whole(problem.details.habits[route.kind].loaded_at)
    for position in range(1, route.length + 1):
        node = stop_at(solution, slot, position)
        if node:
            count += 0 <= problem.details.needs[node].source != loaded_at
        else:
            loaded_at = depot_of(problem.fleet[route.kind], solution.visits[slot, position])
    return count


@detailed(never)
@subroutine
def change_a_call(
    problem: DetailedProblem, solution: RichSolution, slot: int, position: int, rng: Rng
) -> bool:
    """Perhaps move a call at an end of this stop's trip to the cheapest depot, or to any."""
    route = solution.routes[slot]
    vehicle, choices = problem.fleet[route.kind], problem.details.habits[route.kind].depots
    if choices == 1 or (vehicle.max_trips > 1 and uniform(rng) >= _CHANGE_RATE):
        return False
    step = 2 * below(rng, 2) - 1
    while stop_at(solution, slot, position):
        position += step
    if not 0 < position <= route.length:
        return False
    depot = _cheapest_between(problem, solution, slot, position - 1, position + 1)
    if _call_at(vehicle, depot) == solution.visits[slot, position] or uniform(rng) < 0.5:
        depot, left = -1, 1 + below(rng, choices)
        while left:
            depot += 1
            left -= problem.details.calls_at[route.kind, depot]
    solution.visits[slot, position] = _call_at(vehicle, depot)
    return True
