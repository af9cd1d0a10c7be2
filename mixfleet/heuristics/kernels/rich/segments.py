"""A route's heads and tails, which join in constant time to measure it with or without a change.

This is the concatenation of Vidal, Crainic, Gendreau and Prins (2014). Each break is held on its
leg and each stop in its window, where `schedule` put them, so a segment has one timing. Segments
are brought up to date only when they are read, so an edit costs little even in a long route.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


@inline
def head_at(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> Record:
    if position >= solution.routes[slot].heads:
        _extend_heads(problem, solution, slot, position)
    return solution.heads[slot, position]


@inline
def tail_at(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> Record:
    index = solution.routes[slot].length + 1 - position
    if index >= solution.routes[slot].tails:
        _extend_tails(problem, solution, slot, index)
    return solution.tails[slot, index]


@inline
def outdate(route: Record, heads: int, tails: int) -> None:
    """After an edit that leaves so many heads and tails as they were."""
    route.heads, route.same_heads = min(route.heads, heads), min(route.same_heads, heads)
    route.tails, route.same_tails = min(route.tails, tails), min(route.same_tails, tails)


@subroutine
def _extend_heads(problem: RichProblem, solution: RichSolution, slot: int, last: int) -> None:
    route, steps, heads = solution.routes[slot], solution.steps[slot], solution.heads[slot]
    cargo = solution.head_cargo[slot]
    if route.heads == 0:
        store_span(heads[0], depot_stay(problem, solution, slot, whole(0)))
        heads[0].release, route.heads = steps[0].release, 1
    span = span_of(heads[route.heads - 1])
    for position in range(route.heads, last + 1):
        leg, step, node = steps[position - 1], steps[position], solution.visits[slot, position]
        before, head = heads[position - 1], heads[position]
        _add_leg(head, before, leg)
        if node:
            window = problem.windows[step.window]
            head.service, head.release = before.service + window.service, before.release
            for load in range(cargo.shape[1]):
                old, new = cargo[position - 1, load], cargo[position, load]
                order = problem.orders[node, load]
                _add_order(new, old, order)
                new.peak = larger(old.peak + order.delivery, new.collected)
            stay = stop_span(window)
        else:
            head.release = step.release
            _close_trip(problem, route.kind, head, cargo[position], cargo[position - 1])
            stay = depot_stay(problem, solution, slot, position)
        if problem.timed:
            span = link(problem, route.kind, span, leg.driving, leg.breaks_left, step.breaks, stay)
            store_span(head, span)
    route.heads = last + 1


@subroutine
def _extend_tails(problem: RichProblem, solution: RichSolution, slot: int, last: int) -> None:
    route, steps, tails = solution.routes[slot], solution.steps[slot], solution.tails[slot]
    cargo = solution.tail_cargo[slot]
    if route.tails == 0:
        store_span(tails[0], depot_stay(problem, solution, slot, route.length + 1))
        route.tails = 1
    span = span_of(tails[route.tails - 1])
    for index in range(route.tails, last + 1):
        position = route.length + 1 - index
        step, node = steps[position], solution.visits[slot, position]
        behind, tail = tails[index - 1], tails[index]
        _add_leg(tail, behind, step)
        if node:
            window = problem.windows[step.window]
            tail.service = behind.service + window.service
            for load in range(cargo.shape[1]):
                old, new = cargo[index - 1, load], cargo[index, load]
                order = problem.orders[node, load]
                _add_order(new, old, order)
                new.peak = larger(old.peak + order.collected, new.delivery)
            stay = stop_span(window)
        else:
            _close_trip(problem, route.kind, tail, cargo[index], cargo[index - 1])
            stay = depot_stay(problem, solution, slot, position)
        if problem.timed:
            breaks = step.breaks_left, steps[position + 1].breaks
            span = link(problem, route.kind, stay, step.driving, breaks[0], breaks[1], span)
            store_span(tail, span)
    route.tails = last + 1


@inline
def _add_leg(longer: Record, segment: Record, leg: Record) -> None:
    longer.distance = segment.distance + driven(leg.distance)
    longer.faults = segment.faults + (leg.distance == np.inf)
    longer.driving, longer.service = segment.driving + leg.driving, segment.service
    longer.overload, longer.reloads = segment.overload, segment.reloads


@inline
def _add_order(longer: Record, cargo: Record, order: Record) -> None:
    longer.delivery, longer.fullest = cargo.delivery + order.delivery, cargo.fullest
    longer.collected = cargo.collected + order.collected


@inline
def _close_trip(
    problem: RichProblem, kind: int, segment: Record, closed: Record, trip: Record
) -> None:
    segment.reloads += 1
    for load in range(len(trip)):
        segment.overload += excess(problem.holds[kind, load], trip[load].peak)
        closed[load].fullest = larger(trip[load].fullest, trip[load].peak)
        closed[load].delivery = closed[load].collected = closed[load].peak = 0.0


@inline
def peak_of(head: Record, delivery: float, collected: float, tail: Record) -> float:
    """The most on board in the trip that these two cargoes make, with one order between them."""
    return larger(head.peak + delivery + tail.delivery, head.collected + collected + tail.peak)


@inline
def excess(hold: Record, amount: float) -> float:
    """In typical orders."""
    return larger(amount - hold.capacity, 0.0) * hold.per_typical


@inline
def driven(distance: float) -> float:
    """A forbidden arc is a fault, and adds no distance."""
    return distance if distance < np.inf else 0.0


@inline
def link(
    problem: RichProblem, kind: int, head: Span, travel: float, first: int, end: int, tail: Span
) -> Span:
    """Join two spans by a leg on which the breaks from `first` up to `end` are taken."""
    if first < end:
        leg = leg_with_breaks(problem, kind, travel, whole(first), whole(end))
        head, travel = join(head, 0.0, leg), 0.0
    return join(head, travel, tail)


@subroutine
def leg_with_breaks(problem: RichProblem, kind: int, travel: float, first: int, end: int) -> Span:
    """Breaks may interrupt the drive, so it need only begin before one is due."""
    due = np.inf
    for number in range(end - 1, first - 1, -1):
        pause = problem.breaks[kind, number]
        due = smaller(due - pause.duration, pause.latest)
    span = Span(travel, 0.0, 0.0, due)
    for number in range(first, end):
        pause = problem.breaks[kind, number]
        span = join(span, 0.0, Span(pause.duration, 0.0, pause.earliest, np.inf))
    return span


@subroutine
def depot_stay(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> Span:
    """With the wait for the next trip's release, and any breaks that are taken meanwhile."""
    route, step = solution.routes[slot], solution.steps[slot, position]
    span = depot_span(problem.fleet[route.kind], position, route.length)
    released = not_before(step.release)
    return link(problem, route.kind, span, 0.0, step.breaks, step.breaks_left, released)


@inline
def depot_span(vehicle: Record, position: int, length: int) -> Span:
    if position == 0:
        return Span(0.0, 0.0, vehicle.leaves_from, vehicle.leaves_by)
    if position > length:
        return Span(0.0, 0.0, vehicle.returns_from, vehicle.returns_by)
    return reload_span(vehicle)


@inline
def reload_span(vehicle: Record) -> Span:
    return Span(vehicle.reload_time, 0.0, vehicle.base_opens, vehicle.base_closes)


@inline
def not_before(release: float) -> Span:
    return Span(0.0, 0.0, release, np.inf)


@inline
def overtime_of(problem: RichProblem, vehicle: Record, span: Span) -> float:
    """Of a whole route: its time warp, and its excess over the longest duration."""
    excess = span.warp + larger(span.duration - vehicle.max_duration, 0.0)
    return larger(excess - problem.time_tolerance, 0.0)
