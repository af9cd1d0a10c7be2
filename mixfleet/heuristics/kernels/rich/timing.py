"""The times of a rich route.

Plain spans take several windows as one and leave breaks out. Where there are either, they only
screen changes, and `ways` has the real times. With soft windows they likewise only screen.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import truth, whole
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.rich.ways import begin_ways, best_way, extend_ways
from mixfleet.heuristics.kernels.soft_schedule import TRAVEL, Timing, schedule
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def measure_times(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, first: int
) -> Timing:
    """Update the heads from position `first` on. The sites must be up to date."""
    vehicle, length = problem.fleet[kind], solution.routes[slot].length
    sites, heads = solution.sites[slot], solution.heads[slot]
    durations = problem.duration[vehicle.profile]
    if first == 0:
        store_span(heads[0], span_at(problem, solution, slot, vehicle, whole(0)))
    head = span_of(heads[max(first - 1, 0)])
    for position in range(max(first, 1), length + 2):
        travel = durations[sites[position - 1], sites[position]]
        head = join(head, travel, span_at(problem, solution, slot, vehicle, position))
        store_span(heads[position], head)
    if problem.ways:
        return _measure_ways(problem, solution, slot, kind, first)
    if problem.soft:
        return _soft_timing(problem, solution, slot, kind)
    return Timing(head.duration, head.warp, 0.0)


@subroutine
def measure_tails(problem: RichProblem, solution: RichSolution, slot: int, kept: int) -> None:
    """Update the tails, given that those of the last `kept` positions are as they were."""
    route, sites, tails = solution.routes[slot], solution.sites[slot], solution.tails[slot]
    vehicle, ways = problem.fleet[route.kind], solution.tail_ways[slot]
    store_span(tails[0], depot_span(vehicle, route.length + 1, route.length))
    for index in range(1 if problem.releases else max(kept, 1), route.length + 1):
        position = route.length + 1 - index
        travel = problem.duration[vehicle.profile, sites[position], sites[position + 1]]
        span = span_at(problem, solution, slot, vehicle, position)
        store_span(tails[index], join(span, travel, span_of(tails[index - 1])))
        if problem.ways:
            node = whole(solution.visits[slot, position])
            source, forward = ways[index - 1], truth(False)
            extend_ways(problem, route.kind, source, travel, node, span, forward, ways[index])


@inline
def span_at(
    problem: RichProblem, solution: RichSolution, slot: int, vehicle: Record, position: int
) -> Span:
    """A stop, or a depot with the wait for its trip's release."""
    node = solution.visits[slot, position]
    if node:
        return stop_span(problem.stops[node])
    span = depot_span(vehicle, position, solution.routes[slot].length)
    return join(span, 0.0, not_before(solution.heads[slot, position].release))


@inline
def not_before(release: float) -> Span:
    return Span(0.0, 0.0, release, np.inf)


@inline
def depot_span(vehicle: Record, position: int, length: int) -> Span:
    if position == 0:
        return Span(0.0, 0.0, vehicle.leaves_from, vehicle.leaves_by)
    if position > length:
        return Span(0.0, 0.0, vehicle.returns_from, vehicle.returns_by)
    return Span(vehicle.reload_time, 0.0, vehicle.base_opens, vehicle.base_closes)


@subroutine
def _measure_ways(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, first: int
) -> Timing:
    """A trip's departure is a step of its own, so that breaks can be taken while it waits."""
    vehicle, length = problem.fleet[kind], solution.routes[slot].length
    sites, ways = solution.sites[slot], solution.head_ways[slot]
    durations, forward = problem.duration[vehicle.profile], truth(True)
    for position in range(first, length + 1):
        node, release = (
            whole(solution.visits[slot, position]),
            solution.heads[slot, position].release,
        )
        waits = node == 0 and release > 0
        span = stop_span(problem.stops[node]) if node else depot_span(vehicle, position, length)
        reached = ways[position + 1 if waits else position]
        if position == 0:
            begin_ways(problem, reached, position, span)
        else:
            travel = durations[sites[position - 1], sites[position]]
            extend_ways(problem, kind, ways[position - 1], travel, node, span, forward, reached)
        if waits:
            leave = not_before(release)
            extend_ways(problem, kind, reached, 0.0, node, leave, forward, ways[position])
    end = solution.tail_ways[slot, 0]
    begin_ways(problem, end, vehicle.breaks, depot_span(vehicle, length + 1, length))
    home = durations[sites[length], vehicle.end]
    duration, warp = best_way(problem, kind, ways[length], home, end)
    return Timing(duration, warp, 0.0)


@subroutine
def _soft_timing(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> Timing:
    vehicle, length, sites = problem.fleet[kind], solution.routes[slot].length, solution.sites[slot]
    timeline, travels, count = solution.timeline, solution.scratch[TRAVEL], 0
    for position in range(length + 2):
        node, origin = solution.visits[slot, position], sites[max(position - 1, 0)]
        travels[count] = problem.duration[vehicle.profile, origin, sites[position]]
        if node:
            stop, entry = problem.stops[node], timeline[count]
            _enter(entry, stop_span(stop))
            entry.hard_earliest, entry.hard_latest = stop.hard_earliest, stop.hard_latest
            entry.early_penalty, entry.late_penalty = stop.early_penalty, stop.late_penalty
        else:
            _enter(timeline[count], depot_span(vehicle, position, length))
            if solution.heads[slot, position].release > 0:
                count += 1
                travels[count] = 0.0
                _enter(timeline[count], not_before(solution.heads[slot, position].release))
        count += 1
    tolerance = problem.time_tolerance
    return schedule(timeline, solution.steps, count - 2, vehicle, tolerance, solution.scratch)


@inline
def _enter(entry: Record, span: Span) -> None:
    entry.service, entry.early_penalty, entry.late_penalty = span.duration, 0.0, 0.0
    entry.earliest = entry.hard_earliest = span.earliest
    entry.latest = entry.hard_latest = span.latest
