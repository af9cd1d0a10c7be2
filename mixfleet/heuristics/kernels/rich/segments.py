"""A route's heads and tails, which join in constant time to measure it with or without a change.

This is the concatenation of Vidal, Crainic, Gendreau and Prins (2014). Each break is held on its
leg and each stop in its window, where `schedule` put them, so a segment has one timing. Segments
are brought up to date only when they are read, so an edit costs little even in a long route.
"""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.breaks import held_break, is_skipped
from mixfleet.heuristics.kernels.rich.calls import depot_of
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.heuristics.kernels.rich.solution import RichSolution, stop_at
from mixfleet.heuristics.kernels.rich.stays import window_after
from mixfleet.heuristics.kernels.solution import span_of, store_span
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.instances.columns import LOAD_TOLERANCE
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
def _held_tail(
    problem: RichProblem, solution: RichSolution, slot: int, position: int, origin: int
) -> Span:
    return span_of(tail_at(problem, solution, slot, position))


@detailed(_held_tail)
@inline
def tail_after(
    problem: DetailedProblem, solution: RichSolution, slot: int, position: int, origin: int
) -> Span:
    """The span of a tail that is reached from another site, which may add or spare a set-up."""
    step, kind = solution.steps[slot, position], solution.routes[slot].kind
    if problem.details.setups and stop_at(solution, slot, position):
        window = window_after(problem, kind, origin, whole(step.site), whole(step.window))
        if window != step.window:
            stay, rest = (
                stop_span(problem.windows[window]),
                _held_tail(problem, solution, slot, position + 1, origin),
            )
            breaks = step.breaks_left, solution.steps[slot, position + 1].breaks
            return link(problem, solution, slot, stay, step.driving, breaks[0], breaks[1], rest)
    return _held_tail(problem, solution, slot, position, origin)


@detailed(never)
@inline
def is_too_heavy(
    problem: DetailedProblem, solution: RichSolution, slot: int, leg: int, number: int
) -> bool:
    """Whether more is on board on the leg from this position than a due break allows."""
    heavy = False
    if problem.details.break_loads and not is_skipped(problem, solution, slot, number):
        for load in range(problem.orders.shape[1]):
            heavy |= room_in_break(problem, solution, slot, leg, number, load) < 0
    return heavy


@inline
def room_in_break(
    problem: DetailedProblem, solution: RichSolution, slot: int, leg: int, number: int, load: int
) -> float:
    """How much more could be on board, if the break is taken on the leg from this position."""
    route = solution.routes[slot]
    head_at(problem, solution, slot, leg)
    tail_at(problem, solution, slot, leg + 1)
    head = solution.head_cargo[slot, leg, load]
    aboard = head.collected + solution.tail_cargo[slot, route.length - leg, load].delivery
    most = problem.details.max_loads[route.kind, number, load]
    return float(most + LOAD_TOLERANCE * head.peak - aboard)


@inline
def limits_load(
    problem: DetailedProblem, solution: RichSolution, slot: int, number: int, customer: int
) -> bool:
    """Whether a break's limit could matter anywhere, with a further customer or 0 for none."""
    route, target, matters = solution.routes[slot], problem.stops[customer].delivered_at, False
    for load in range(problem.orders.shape[1]):
        order = problem.orders[customer, load]
        most = solution.cargo[slot, load].fullest + larger(order.delivery, order.collected)
        most += larger(problem.orders[target, load].collected, 0.0)
        matters |= most > problem.details.max_loads[route.kind, number, load]
    return bool(matters and not is_skipped(problem, solution, slot, number))


@inline
def leg_of_break(solution: RichSolution, slot: int, number: int) -> int:
    leg = whole(0)
    while leg < solution.routes[slot].length and solution.steps[slot, leg + 1].breaks <= number:
        leg += 1
    return leg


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
        leg, step, node = steps[position - 1], steps[position], stop_at(solution, slot, position)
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
            span = link(
                problem, solution, slot, span, leg.driving, leg.breaks_left, step.breaks, stay
            )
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
        step, node = steps[position], stop_at(solution, slot, position)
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
            span = link(problem, solution, slot, stay, step.driving, breaks[0], breaks[1], span)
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
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    head: Span,
    travel: float,
    first: int,
    end: int,
    tail: Span,
) -> Span:
    """Join two spans by a leg on which the breaks from `first` up to `end` are taken."""
    if first < end:
        leg = leg_with_breaks(problem, solution, slot, travel, whole(first), whole(end))
        head, travel = join(head, 0.0, leg), 0.0
    return join(head, travel, tail)


@subroutine
def leg_with_breaks(
    problem: RichProblem, solution: RichSolution, slot: int, travel: float, first: int, end: int
) -> Span:
    """Breaks may interrupt the drive, so it need only begin before one is due."""
    due = np.inf
    for number in range(end - 1, first - 1, -1):
        pause = held_break(problem, solution, slot, number)
        due = smaller(due - pause.duration, pause.latest)
    span = Span(travel, 0.0, 0.0, due)
    for number in range(first, end):
        pause = held_break(problem, solution, slot, number)
        span = join(span, 0.0, Span(pause.duration, 0.0, pause.earliest, np.inf))
    return span


@subroutine
def depot_stay(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> Span:
    """With the wait for the next trip's release, and any breaks that are taken meanwhile."""
    step, span = solution.steps[slot, position], depot_span(problem, solution, slot, position)
    released = not_before(step.release)
    return link(problem, solution, slot, span, 0.0, step.breaks, step.breaks_left, released)


@inline
def depot_span(problem: RichProblem, solution: RichSolution, slot: int, position: int) -> Span:
    vehicle = problem.fleet[solution.routes[slot].kind]
    if position == 0:
        return Span(0.0, 0.0, vehicle.leaves_from, vehicle.leaves_by)
    if position > solution.routes[slot].length:
        return Span(0.0, 0.0, vehicle.returns_from, vehicle.returns_by)
    return call_span(problem, vehicle, whole(solution.visits[slot, position]))


@inline
def call_span(problem: RichProblem, vehicle: Record, call: int) -> Span:
    depot = problem.depots[depot_of(vehicle, call)]
    return Span(vehicle.reload_time, 0.0, depot.earliest, depot.latest)


@inline
def not_before(release: float) -> Span:
    return Span(0.0, 0.0, release, np.inf)


@inline
def overtime_of(problem: RichProblem, vehicle: Record, span: Span) -> float:
    """Of a whole route: its time warp, and its excess over the longest duration."""
    excess = span.warp + larger(span.duration - vehicle.max_duration, 0.0)
    return larger(excess - problem.time_tolerance, 0.0)
