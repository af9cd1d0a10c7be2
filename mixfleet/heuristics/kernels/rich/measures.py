"""Measure a rich route, from its visits alone or from the segments that an edit has left."""

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.breaks import due_time, held_break
from mixfleet.heuristics.kernels.rich.calls import count_unloaded, settle_calls, site_of
from mixfleet.heuristics.kernels.rich.costs import RichMeasures, measures_of
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, nothing
from mixfleet.heuristics.kernels.rich.schedule import choose_times, soft_timing
from mixfleet.heuristics.kernels.rich.segments import (
    driven,
    excess,
    head_at,
    is_too_heavy,
    leg_of_break,
    limits_load,
    link,
    outdate,
    peak_of,
    tail_at,
)
from mixfleet.heuristics.kernels.rich.solution import RichSolution, draft_slot, stop_at
from mixfleet.heuristics.kernels.rich.stays import window_after
from mixfleet.heuristics.kernels.solution import NOWHERE, span_of
from mixfleet.heuristics.kernels.spans import Span, larger
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def measure(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Update the route's measures, by joining a head to the longest tail that is up to date."""
    route = solution.routes[slot]
    after = max(route.length + 1 - max(route.tails, 1), 0)
    head = head_at(problem, solution, slot, after)
    tail = tail_at(problem, solution, slot, after + 1)
    leg, behind = solution.steps[slot, after], solution.steps[slot, after + 1]
    route.distance = head.distance + driven(leg.distance) + tail.distance
    route.faults = head.faults + (leg.distance == np.inf) + tail.faults
    route.driving = head.driving + leg.driving + tail.driving
    route.service, route.reloads = head.service + tail.service, head.reloads + tail.reloads
    route.overload = head.overload + tail.overload
    for load in range(problem.orders.shape[1]):
        first, total = solution.head_cargo[slot, after, load], solution.cargo[slot, load]
        last = solution.tail_cargo[slot, route.length - after, load]
        total.delivery = first.delivery + last.delivery
        total.collected = first.collected + last.collected
        total.peak = peak_of(first, 0.0, 0.0, last)
        total.fullest = larger(total.peak, larger(first.fullest, last.fullest))
        route.overload += excess(problem.holds[route.kind, load], total.peak)
    if problem.soft:
        route.duration, route.warp, route.penalty = soft_timing(problem, solution, slot)
    elif problem.timed:
        ahead, rest = span_of(head), span_of(tail)
        span = link(
            problem, solution, slot, ahead, leg.driving, leg.breaks_left, behind.breaks, rest
        )
        route.duration, route.warp = span.duration, span.warp
    _measure_details(problem, solution, slot)


@detailed(nothing)
@subroutine
def _measure_details(problem: DetailedProblem, solution: RichSolution, slot: int) -> None:
    """Those that segments do not carry. Each takes a walk along the route, if the day has it."""
    details, route, steps = problem.details, solution.routes[slot], solution.steps[slot]
    kind, vehicle = route.kind, problem.fleet[route.kind]
    route.end_calls = whole(stop_at(solution, slot, whole(1)) == 0)
    route.end_calls += stop_at(solution, slot, route.length) == 0
    route.fees = route.forgone = route.unpriced = 0.0
    if details.charges:
        for position in range(1, route.length + 1):
            route.fees += details.fees[kind, stop_at(solution, slot, position)]
            route.forgone += details.needs[stop_at(solution, slot, position)].forgone
    if details.tariffs:
        route.unpriced = -route.distance
        for leg in range(route.length + 1):
            route.unpriced += driven(
                details.mileage[vehicle.profile, steps[leg].site, steps[leg + 1].site]
            )
    if details.sources:
        route.faults += count_unloaded(problem, solution, slot)
    if details.habits[kind].task_cost:
        for number in range(vehicle.breaks):
            paused = held_break(problem, solution, slot, number).duration
            route.fees += details.habits[kind].task_cost * paused
    if details.break_choices:
        route.due_time = due_time(problem, kind, route.driving + route.service)
        route.faults += route.duration > route.longest + problem.time_tolerance
    if details.break_loads:
        for number in range(vehicle.breaks):
            if limits_load(problem, solution, slot, number, whole(0)):
                leg = leg_of_break(solution, slot, number)
                route.faults += is_too_heavy(problem, solution, slot, leg, number)


@subroutine
def measure_afresh(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """After any change to the visits or the vehicle: lay the steps, and schedule them."""
    route, steps, path = solution.routes[slot], solution.steps[slot], solution.visits[slot]
    vehicle, route.longest = problem.fleet[route.kind], np.inf
    settle_calls(problem, solution, slot)
    for position in range(route.length + 2):
        step, node = steps[position], stop_at(solution, slot, position)
        step.site = site_of(problem, route.kind, whole(path[position]))
        step.window, step.release = problem.stops[node].first_window, 0.0
        step.breaks = step.breaks_left = 0
    steps[0].site, steps[route.length + 1].site = vehicle.start, vehicle.end
    for position in range(route.length + 1):
        lay_leg(problem, solution, slot, position)
    outdate(route, whole(0), whole(0))
    mark_releases(problem, solution, slot)
    if problem.choices:
        choose_times(problem, solution, slot, Span(np.inf, np.inf, 0.0, 0.0))
    measure(problem, solution, slot)


@inline
def measure_draft(problem: RichProblem, solution: RichSolution, kind: int) -> RichMeasures:
    """The draft's visits on a vehicle of this kind."""
    draft = draft_slot(solution)
    solution.routes[draft].kind = kind
    measure_afresh(problem, solution, draft)
    measures = measures_of(problem, solution.routes[draft])
    solution.routes[draft].kind = NOWHERE  # so that it is no part of the plan
    return measures


@inline
def lay_leg(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> None:
    """With the stay at the stop that it leads to."""
    kind, steps = solution.routes[slot].kind, solution.steps[slot]
    profile, step, target = problem.fleet[kind].profile, steps[position], steps[position + 1]
    step.distance = problem.distance[profile, step.site, target.site]
    step.driving = problem.duration[profile, step.site, target.site] if problem.timed else 0.0
    target.window = window_after(
        problem, kind, whole(step.site), whole(target.site), whole(target.window)
    )


@subroutine
def mark_releases(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    if not problem.releases:
        return
    route, release = solution.routes[slot], 0.0
    for position in range(route.length, -1, -1):
        node, step = stop_at(solution, slot, position), solution.steps[slot, position]
        release = larger(release, problem.stops[node].release)
        if node == 0:
            if step.release != release:
                outdate(route, position, route.length + 1 - position)
            step.release, release = release, 0.0


@subroutine
def can_drive(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> bool:
    """Whether the kind has the skills for all of the route's stops."""
    if problem.skills:
        for position in range(1, solution.routes[slot].length + 1):
            if not problem.skilled[kind, stop_at(solution, slot, position)]:
                return False
    return True


@inline
def is_split(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> bool:
    """Whether the stop is an end of a shipment whose other end is not where it must be."""
    stop = problem.stops[stop_at(solution, slot, position)]
    other, onward = stop.delivered_at + stop.collected_at, 1 if stop.delivered_at else -1
    while other and stop_at(solution, slot, position) not in (0, other):
        position += onward
    return bool(other and stop_at(solution, slot, position) != other)
