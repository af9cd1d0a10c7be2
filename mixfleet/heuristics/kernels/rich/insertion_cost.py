"""The full cost of one insertion into a rich route."""

import numpy as np

from mixfleet.heuristics.kernels.integers import truth, whole
from mixfleet.heuristics.kernels.rich.cargo import added_overload, cargo_floor, lone_cargo
from mixfleet.heuristics.kernels.rich.costs import change_to
from mixfleet.heuristics.kernels.rich.edits import RichInsertion, draft_slot, splice, start_draft
from mixfleet.heuristics.kernels.rich.measures import RichMeasures, driven, measure
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.rich.ways import best_way, extend_ways
from mixfleet.heuristics.kernels.spans import Span, larger, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def cheaper(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    floor: RichMeasures,
    at: RichInsertion,
    span: Span,
    best: RichInsertion,
) -> RichInsertion:
    """This insertion at its full cost, if that beats `best`. `span` is the new route's."""
    slot, duration, warp = at.slot, span.duration * problem.timed, span.warp
    delayed = release_of(problem, customer) > solution.heads[slot, at.after].release
    if problem.soft or (problem.ways and delayed):
        measures = measures_with(problem, solution, customer, at)
    else:
        if problem.ways:
            duration, warp = _times_by_ways(problem, solution, customer, at)
        overload = floor.overload
        if problem.load_varies:
            overload = cargo_floor(problem, solution, slot, at.kind, whole(0))[0]
            overload += added_overload(
                problem, solution, slot, at.kind, customer, at.after, at.delivery_after
            )
        distance, driving, faults = _detours(problem, solution, customer, at)
        measures = RichMeasures(
            floor.distance + distance,
            floor.driving + driving,
            floor.service,
            duration,
            warp,
            0.0,
            overload,
            floor.empty,
            floor.faults + faults,
            floor.reloads,
            floor.stops,
        )
    cost = change_to(problem, solution, slot, at.kind, measures)
    if cost < best.extra_cost:
        return RichInsertion(cost, slot, at.kind, at.after, at.delivery_after, False)
    return best


@subroutine
def measures_with(
    problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion
) -> RichMeasures:
    """Make the insertion in the draft, and measure that from its start."""
    draft = start_draft(solution, at.slot, solution.routes[at.slot].length)
    splice(problem, solution, draft, customer, at)
    return measure(problem, solution, draft, at.kind, whole(0))


@subroutine
def lone_measures(problem: RichProblem, kind: int, customer: int) -> RichMeasures:
    """A route for the customer alone, as if it never waited and were never late."""
    vehicle, stop = problem.fleet[kind], problem.stops[customer]
    last = stop.delivered_at if stop.delivered_at else customer
    distance, driving, service = 0.0, 0.0, stop.service + problem.stops[stop.delivered_at].service
    for origin, target in ((vehicle.start, customer), (customer, last), (last, vehicle.end)):
        distance += driven(problem.distance[vehicle.profile, origin, target])
        driving += problem.duration[vehicle.profile, origin, target]
    overload, empty = lone_cargo(problem, kind, customer)
    duration = driving + service + vehicle.break_time
    return RichMeasures(distance, driving, service, duration, 0.0, 0.0, overload, empty, 0, 0, 1)


@inline
def release_of(problem: RichProblem, customer: int) -> float:
    stop = problem.stops[customer]
    return larger(stop.release, problem.stops[stop.delivered_at].release)


@inline
def _detours(
    problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion
) -> tuple[float, float, int]:
    """The distance, driving and forbidden arcs that the one or two stops add."""
    profile, sites = problem.fleet[at.kind].profile, solution.sites[at.slot]
    node, before, behind = customer, whole(sites[at.after]), sites[at.after + 1]
    distance, driving, faults = 0.0, 0.0, 0
    while node:
        inward = problem.distance_to[profile, node, before]
        outward, direct = (
            problem.distance[profile, node, behind],
            problem.distance[profile, before, behind],
        )
        distance += driven(inward) + driven(outward) - driven(direct)
        faults += int(inward == np.inf) + int(outward == np.inf) - int(direct == np.inf)
        if problem.timed:
            driving += (
                problem.duration_to[profile, node, before] + problem.duration[profile, node, behind]
            )
            driving -= problem.duration[profile, before, behind]
        before = node if at.delivery_after == at.after else whole(sites[at.delivery_after])
        node, behind = whole(problem.stops[node].delivered_at), sites[at.delivery_after + 1]
    return distance, driving, faults


@subroutine
def _times_by_ways(
    problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion
) -> tuple[float, float]:
    """Extend the stored ways through the new stops and those between them, and join the tail's."""
    sites, target = solution.sites[at.slot], whole(problem.stops[customer].delivered_at)
    durations = problem.duration[problem.fleet[at.kind].profile]
    ways, last = solution.head_ways[at.slot, at.after], whole(sites[at.after])
    for position in range(at.after, at.delivery_after + 1 + (target > 0)):
        node = customer if position == at.after else whole(sites[position])
        node = target if position > at.delivery_after else node
        further, span = (
            solution.head_ways[draft_slot(solution), position % 2],
            stop_span(problem.stops[node]),
        )
        extend_ways(problem, at.kind, ways, durations[last, node], node, span, truth(True), further)
        ways, last = further, node
    tails = solution.tail_ways[at.slot, solution.routes[at.slot].length - at.delivery_after]
    return best_way(problem, at.kind, ways, durations[last, sites[at.delivery_after + 1]], tails)
