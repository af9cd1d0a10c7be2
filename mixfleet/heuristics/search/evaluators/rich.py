"""The search's primitives on the rich kernels. `plain.py` says what each is for."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.edits import flip, vacant_slot
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.calls import is_unloaded
from mixfleet.heuristics.kernels.rich.costs import (
    Extras,
    RichMeasures,
    busy_time,
    change_to,
    extras_with,
    least_extras,
    overtime_rate,
    route_cost,
    shortfall_cost,
)
from mixfleet.heuristics.kernels.rich.costs import reprice_all as reprice_all
from mixfleet.heuristics.kernels.rich.edits import NO_RELOAD, RichInsertion, start_draft
from mixfleet.heuristics.kernels.rich.edits import change_vehicle as change_vehicle
from mixfleet.heuristics.kernels.rich.edits import close_up as close_up
from mixfleet.heuristics.kernels.rich.edits import insert as insert
from mixfleet.heuristics.kernels.rich.edits import note as note
from mixfleet.heuristics.kernels.rich.edits import refresh as refresh
from mixfleet.heuristics.kernels.rich.edits import reschedule as reschedule
from mixfleet.heuristics.kernels.rich.edits import swap_tails as swap_tails
from mixfleet.heuristics.kernels.rich.edits import undo as undo
from mixfleet.heuristics.kernels.rich.insertion import best_position as best_position
from mixfleet.heuristics.kernels.rich.insertion import best_with_reload as best_with_reload
from mixfleet.heuristics.kernels.rich.insertion import no_insertion as no_insertion
from mixfleet.heuristics.kernels.rich.insertion_cost import (
    can_serve,
    insertion_at,
    least_overload,
    least_peak,
    priced_afresh,
    service_of,
)
from mixfleet.heuristics.kernels.rich.insertion_cost import least_rise as least_rise
from mixfleet.heuristics.kernels.rich.measures import can_drive, is_split, measure_draft
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.heuristics.kernels.rich.segments import (
    driven,
    excess,
    head_at,
    link,
    overtime_of,
    peak_of,
    tail_at,
)
from mixfleet.heuristics.kernels.rich.solution import RichSolution, stop_at
from mixfleet.heuristics.kernels.solution import NOWHERE, OVERTIME, is_free, span_of
from mixfleet.heuristics.kernels.spans import Span, larger, smaller
from mixfleet.runtime.compilation.jit import inline, subroutine


@inline
def turn_to_depot(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> None:
    """Take the customers as a cycle, and open it where that suits the vehicle's start and end."""
    path, length, vehicle = solution.visits[slot], solution.routes[slot].length, problem.fleet[kind]
    own = problem.fleet[solution.routes[slot].kind]
    if solution.routes[slot].reloads or (own.start, own.end) == (vehicle.start, vehicle.end):
        return
    distance, least, cut = problem.distance[vehicle.profile], np.inf, length
    for after in range(1, length + 1):
        last = problem.stops[path[after]].site
        first = problem.stops[path[after % length + 1]].site
        ends = distance[vehicle.start, first] + distance[last, vehicle.end]
        if ends - distance[last, first] < least:
            least, cut = ends - distance[last, first], after
    flip(path, whole(1), cut)
    flip(path, cut + 1, length)
    flip(path, whole(1), length)
    refresh(problem, solution, slot)


@inline
def broken_limits(problem: RichProblem, route: Record) -> int:
    return whole(route.broken)


@inline
def overload_of(problem: RichProblem, route: Record) -> float:
    return float(route.overload)


@inline
def is_misplaced(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> bool:
    skilled = problem.skilled[solution.routes[slot].kind, stop_at(solution, slot, position)]
    if not skilled or is_split(problem, solution, slot, position):
        return True
    return is_unloaded(problem, solution, slot, position)


@inline
def empty_cost(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, customer: int
) -> float:
    """A vehicle is as full as its fullest load makes it, or its working day."""
    route = solution.routes[slot]
    if route.length == 0:
        return 0.0
    vehicle, loaded = problem.fleet[kind], 0.0
    for load in range(problem.orders.shape[1]):
        peak = least_peak(problem, solution, slot, customer, load)
        loaded = larger(loaded, peak * problem.holds[kind, load].per_capacity)
    busy = busy_time(vehicle, route)
    full = larger(loaded, (busy + service_of(problem, customer)) * vehicle.per_day)
    cost = vehicle.fixed_cost + vehicle.distance_cost * route.distance
    return float((cost + vehicle.driving_cost * route.driving) * larger(1 - full, 0.0))


@inline
def cost_of_schedule(problem: RichProblem, solution: RichSolution, slot: int) -> float:
    route = solution.routes[slot]
    if route.length == 0 or not problem.choices:
        return 0.0
    vehicle, weight = problem.fleet[route.kind], solution.limits[OVERTIME].weight
    busy = busy_time(vehicle, route)
    late = overtime_of(problem, vehicle, Span(route.duration, route.warp, 0.0, 0.0))
    late -= overtime_of(problem, vehicle, Span(busy, 0.0, 0.0, 0.0))
    waiting = larger(route.duration - busy - problem.time_tolerance, 0.0)
    rate = vehicle.time_cost + overtime_rate(problem, route.kind, route.duration)
    return float(rate * waiting + (weight * late if waiting or route.warp else 0.0))


@inline
def falls_short(problem: RichProblem, solution: RichSolution, slot: int, customer: int) -> bool:
    route = solution.routes[slot]
    return route.reloads == 0 and (
        not can_serve(problem, route.kind, customer)
        or least_overload(problem, solution, slot, customer, route.kind) > 0
    )


@inline
def is_upgrade(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> bool:
    own = solution.routes[slot].kind
    alike = kind != own and problem.fleet[kind].timetable == problem.fleet[own].timetable
    return bool(alike and can_drive(problem, solution, slot, kind))


@inline
def new_route(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    kind: int,
    refund: float,
    to_beat: float,
) -> RichInsertion:
    vehicle = problem.fleet[kind]
    out = driven(problem.distance_to[vehicle.profile, problem.stops[customer].site, vehicle.start])
    least = (1 - refund) * (vehicle.fixed_cost + vehicle.distance_cost * out)
    if least - shortfall_cost(solution) < to_beat and can_serve(problem, kind, customer):
        return _new_route(problem, solution, customer, kind, refund, to_beat)
    return no_insertion(problem, to_beat)


@subroutine
def _new_route(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    kind: int,
    refund: float,
    to_beat: float,
) -> RichInsertion:
    """It is scheduled only if it beats that without waiting or being late."""
    vehicle, stop = problem.fleet[kind], problem.stops[customer]
    first, last = whole(stop.site), whole(problem.stops[whole(stop.delivered_at) or customer].site)
    distance, driving, service = 0.0, 0.0, service_of(problem, customer)
    for origin, target in ((vehicle.start, first), (first, last), (last, vehicle.end)):
        distance += driven(problem.distance[vehicle.profile, origin, target])
        driving += problem.duration[vehicle.profile, origin, target]
    busy, overload = driving + service + vehicle.break_time, 0.0
    full = busy * vehicle.per_day
    for load in range(problem.orders.shape[1]):
        order, hold = problem.orders[customer, load], problem.holds[kind, load]
        peak = larger(order.delivery, order.collected)
        overload, full = overload + excess(hold, peak), larger(full, peak * hold.per_capacity)
    refund *= larger(1 - full, 0.0)
    refund *= vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.driving_cost * driving
    slot = vacant_slot(solution)
    if slot == NOWHERE:
        return no_insertion(problem, to_beat)
    extras = least_extras(
        problem, extras_with(problem, solution.routes[slot], kind, customer), distance
    )
    alone = RichMeasures(distance, driving, service, busy, 0.0, 0.0, overload, 0, 0, 1, extras)
    if change_to(problem, solution, slot, kind, alone) - refund < to_beat:
        at = insertion_at(0.0, slot, kind, whole(0), whole(NO_RELOAD))
        cost = priced_afresh(problem, solution, customer, at).extra_cost - refund
        if cost < to_beat:
            return insertion_at(cost, slot, kind, whole(0), whole(NO_RELOAD))
    return no_insertion(problem, to_beat)


@subroutine
def saving_on(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, to_beat: float
) -> float:
    """The route is measured again only where it must be."""
    route = solution.routes[slot]
    alike = problem.fleet[kind].timetable == problem.fleet[route.kind].timetable
    estimate = _estimate_on(problem, solution, slot, kind, alike)
    saving = -change_to(problem, solution, slot, kind, estimate)
    hopeless = saving <= to_beat and (alike or not _is_hard_to_estimate(problem, route))
    if hopeless or not can_drive(problem, solution, slot, kind):
        return -np.inf
    if alike and not (problem.soft or (route.reloads and estimate.overload)):
        return saving
    start_draft(solution, slot, route.length)
    return -change_to(problem, solution, slot, kind, measure_draft(problem, solution, kind))


@detailed(never)
@inline
def _is_hard_to_estimate(problem: DetailedProblem, route: Record) -> bool:
    """Whether another timetable may well have shorter stays, cheaper arcs or other end calls."""
    return bool(route.end_calls or problem.details.stays or problem.details.tariffs)


@inline
def _estimate_on(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, alike: bool
) -> RichMeasures:
    """Under another timetable: with its first and last leg, and neither waiting nor being late."""
    route, vehicle, steps = solution.routes[slot], problem.fleet[kind], solution.steps[slot]
    distance, driving, duration, warp = route.distance, route.driving, route.duration, route.warp
    extras = extras_with(problem, route, route.kind, whole(0))
    if not alike:
        out = vehicle.profile, vehicle.start, whole(steps[1].site)
        home = vehicle.profile, whole(steps[route.length].site), vehicle.end
        distance += driven(problem.distance[out]) + driven(problem.distance[home])
        distance -= driven(steps[0].distance) + driven(steps[route.length].distance)
        if problem.timed:
            driving += problem.duration[out] + problem.duration[home]
            driving -= steps[0].driving + steps[route.length].driving
        duration, warp = busy_time(vehicle, route) + driving - route.driving, 0.0
        extras = Extras(extras.end_calls, 0.0, extras.forgone, 0.0)
        extras = least_extras(problem, extras, distance)
    return RichMeasures(
        distance,
        driving,
        route.service,
        duration,
        warp,
        route.penalty * alike,
        least_overload(problem, solution, slot, whole(0), kind),
        route.faults * alike,
        route.reloads,
        route.length - route.reloads,
        extras,
    )


@subroutine
def spliced_cost(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    after: int,
    other: int,
    other_after: int,
) -> float:
    """An estimate: the tail keeps its times, and only its last leg goes to the head's depot."""
    own, length = solution.routes[slot].kind, solution.routes[other].length
    if after == 0 and other_after == length:
        return 0.0
    head = head_at(problem, solution, slot, after)
    tail = tail_at(problem, solution, other, other_after + 1)
    last, first = solution.steps[slot, after], solution.steps[other, other_after + 1]
    profile, end = problem.fleet[own].profile, problem.fleet[own].end
    arc = profile, whole(last.site), whole(first.site) if other_after < length else end
    distance = head.distance + driven(problem.distance[arc]) + tail.distance
    if other_after < length:
        home = solution.steps[other, length]
        distance += driven(problem.distance[profile, home.site, end]) - driven(home.distance)
    travel, ahead, behind = problem.duration[arc], span_of(head), span_of(tail)
    span = link(problem, solution, slot, ahead, travel, last.breaks_left, first.breaks, behind)
    late, least = span.warp * problem.timed, np.inf
    for kind in range(len(problem.fleet)):
        at_hand = kind in (own, solution.routes[other].kind) or is_free(problem, solution, kind)
        if not at_hand or problem.fleet[kind].timetable != problem.fleet[own].timetable:
            continue
        overload = head.overload + tail.overload
        for load in range(problem.orders.shape[1]):
            ends = (
                solution.head_cargo[slot, after],
                solution.tail_cargo[other, length - other_after],
            )
            peak = peak_of(ends[0][load], 0.0, 0.0, ends[1][load])
            overload += excess(problem.holds[kind, load], peak)
        measures = RichMeasures(
            distance,
            head.driving + travel + tail.driving,
            head.service + tail.service,
            span.duration * problem.timed,
            0.0 if problem.soft else late,
            problem.least_penalty * late,
            overload,
            whole(head.faults + (problem.distance[arc] == np.inf) + tail.faults),
            whole(head.reloads + tail.reloads),
            after + length - other_after - head.reloads - tail.reloads,
            extras_with(problem, solution.routes[slot], own, whole(0)),
        )
        least = smaller(least, route_cost(problem, solution, kind, measures))
    return least
