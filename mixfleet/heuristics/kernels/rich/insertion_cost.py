"""What one insertion into a rich route costs: at least, by a few screens, and in full."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.positions import Offer
from mixfleet.heuristics.kernels.randomness import Rng, uniform
from mixfleet.heuristics.kernels.rich.breaks import due_time
from mixfleet.heuristics.kernels.rich.calls import BARRED, FITS, fit_with_calls
from mixfleet.heuristics.kernels.rich.costs import (
    RichMeasures,
    busy_time,
    change_to,
    extras_with,
    least_extras,
    overtime_rate,
    route_cost,
    shortfall_cost,
)
from mixfleet.heuristics.kernels.rich.edits import (
    NO_RELOAD,
    Placement,
    RichInsertion,
    splice,
    start_draft,
)
from mixfleet.heuristics.kernels.rich.measures import measure_draft
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.heuristics.kernels.rich.segments import (
    driven,
    excess,
    head_at,
    leg_of_break,
    limits_load,
    link,
    not_before,
    overtime_of,
    peak_of,
    room_in_break,
    tail_after,
    tail_at,
)
from mixfleet.heuristics.kernels.rich.solution import RichSolution, has_room, stop_at
from mixfleet.heuristics.kernels.rich.stays import window_after
from mixfleet.heuristics.kernels.solution import FAULTS, OVERLOAD, OVERTIME, span_of
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller, stop_span
from mixfleet.runtime.compilation.jit import inline, subroutine


class Rates(NamedTuple):
    """The prices that the screens put on what an insertion adds to its floor."""

    distance: float
    driving: float
    fault: float
    waiting: float
    overtime: float
    overload: float
    busy: float  # the floor's duration
    paid_lateness: float  # what the floor charges for being late
    least_overload: float  # the floor's


class Lead(NamedTuple):
    """The route as far as the stop that is to be placed."""

    span: Span
    site: int
    breaks: int


@inline
def can_serve(problem: RichProblem, kind: int, customer: int) -> bool:
    skilled = problem.skilled[kind]
    return bool(skilled[customer] and skilled[problem.stops[customer].delivered_at])


@inline
def service_of(problem: RichProblem, customer: int) -> float:
    stop = problem.stops[customer]
    return float(stop.service + problem.stops[stop.delivered_at].service)


@inline
def _on_any_vehicle(problem: RichProblem, kind: int, customer: int) -> float:
    return service_of(problem, customer)


@detailed(_on_any_vehicle)
@inline
def _least_service(problem: DetailedProblem, kind: int, customer: int) -> float:
    """This kind's, without any set-up that could be spared."""
    details, stop = problem.details, problem.stops[customer]
    if not details.stays:
        return service_of(problem, customer)
    rows = problem.windows[details.habits[kind].stays + details.block :]
    service = rows[stop.first_window].service
    if stop.delivered_at:
        service += rows[problem.stops[stop.delivered_at].first_window].service
    return float(service)


@inline
def least_rise(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, kind: int
) -> float:
    """The floor: what the customer adds without a detour, waiting or being late.

    The kind must have the timetable of the route's own vehicle.
    """
    route = solution.routes[slot]
    if not (can_serve(problem, kind, customer) and has_room(solution, route.length)):
        return np.inf
    service = _least_service(problem, kind, customer)
    measures = RichMeasures(
        route.distance,
        route.driving,
        route.service + service,
        busy_time(problem.fleet[kind], route) + service,
        0.0,
        route.penalty,
        least_overload(problem, solution, slot, customer, kind),
        route.faults,
        route.reloads,
        route.length - route.reloads + 1 + (problem.stops[customer].delivered_at > 0),
        extras_with(problem, route, kind, customer),
    )
    return route_cost(problem, solution, kind, measures) - route.cost - shortfall_cost(solution)


@inline
def least_peak(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, load: int
) -> float:
    """Of the fullest trip, with the customer anywhere, or with 0 for none."""
    cargo, order = solution.cargo[slot, load], problem.orders[customer, load]
    if solution.routes[slot].reloads:
        return float(cargo.fullest)
    kept = 0.0 if problem.stops[customer].delivered_at else cargo.collected
    return larger(cargo.peak, larger(cargo.delivery + order.delivery, kept + order.collected))


@inline
def least_overload(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, kind: int
) -> float:
    overload = 0.0
    for load in range(problem.orders.shape[1]):
        peak = least_peak(problem, solution, slot, customer, load)
        overload += excess(problem.holds[kind, load], peak)
    return overload


@inline
def rates_of(problem: RichProblem, solution: RichSolution, customer: int, offer: Offer) -> Rates:
    route, vehicle, limits = solution.routes[offer.slot], problem.fleet[offer.kind], solution.limits
    overtime, busy = limits[OVERTIME].weight, busy_time(vehicle, route)
    busy += _least_service(problem, offer.kind, customer)
    paid = overtime * overtime_of(problem, vehicle, Span(busy, 0.0, 0.0, 0.0))
    if problem.soft:
        overtime, paid = smaller(overtime, problem.least_penalty), route.penalty
    running = vehicle.fixed_cost + vehicle.distance_cost * route.distance + vehicle.time_cost * busy
    waiting = vehicle.time_cost + overtime_rate(problem, offer.kind, busy)
    return Rates(
        vehicle.distance_cost,
        waiting + vehicle.driving_cost,
        limits[FAULTS].weight if problem.forbids else np.inf,
        waiting,
        overtime,
        limits[OVERLOAD].weight * (vehicle.overload_base + vehicle.overload_slope * running),
        busy,
        paid,
        least_overload(problem, solution, offer.slot, customer, offer.kind),
    )


@inline
def detour_cost(rates: Rates, inward: float, outward: float, direct: float) -> float:
    """Of these three distances. A forbidden arc costs a fault, also where distance is free."""
    rate, fault = rates.distance, rates.fault
    if fault == np.inf:
        return rate * (inward + outward - direct)
    added = smaller(rate * inward, fault) + smaller(rate * outward, fault)
    return added - smaller(rate * direct, fault)


@inline
def timing_cost(problem: RichProblem, kind: int, rates: Rates, span: Span, detour: float) -> float:
    """What waiting and being late add to the floor and to the time of the detour.

    No schedule misses soft windows by less than the warp that they would cause if hard.
    """
    if problem.soft:
        return larger(rates.overtime * span.warp - rates.paid_lateness, 0.0)
    late = rates.overtime * overtime_of(problem, problem.fleet[kind], span) - rates.paid_lateness
    return larger(late, 0.0) + rates.waiting * larger(span.duration - rates.busy - detour, 0.0)


@inline
def timing_screen(
    problem: RichProblem, solution: RichSolution, node: int, offer: Offer, rates: Rates, after: int
) -> float:
    """The `timing_cost` of one stop, without any breaks on the leg that it splits."""
    if not problem.timed or offer.thorough:
        return 0.0
    slot, profile = offer.slot, problem.fleet[offer.kind].profile
    before, behind = solution.steps[slot, after], solution.steps[slot, after + 1]
    inward = problem.duration_to[profile, problem.stops[node].site, before.site]
    outward = problem.duration[profile, problem.stops[node].site, behind.site]
    head = span_of(head_at(problem, solution, slot, after))
    tail = span_of(tail_at(problem, solution, slot, after + 1))
    span = join(join(head, inward, stop_span(problem.stops[node])), outward, tail)
    return timing_cost(problem, offer.kind, rates, span, inward + outward - before.driving)


@inline
def overload_with(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    after: int,
    delivery_after: int,
) -> float:
    """The route's, with the customer and any shipment that it sends."""
    slot, target = offer.slot, problem.stops[customer].delivered_at
    overload = head_at(problem, solution, slot, after).overload
    overload += tail_at(problem, solution, slot, delivery_after + 1).overload
    for load in range(problem.orders.shape[1]):
        head = solution.head_cargo[slot, after, load]
        tail = solution.tail_cargo[slot, solution.routes[slot].length - delivery_after, load]
        order = problem.orders[customer, load]
        peak = peak_of(head, order.delivery, order.collected, tail)
        if target:
            aboard = head.collected + order.collected
            peak = larger(head.peak + order.delivery, aboard)
            for position in range(after + 1, delivery_after + 1):
                order = problem.orders[solution.visits[slot, position], load]
                aboard += order.collected
                peak = larger(peak + order.delivery, aboard)
            aboard += problem.orders[target, load].collected
            peak = larger(peak + tail.delivery, aboard + tail.peak)
        overload += excess(problem.holds[offer.kind, load], peak)
    return float(overload)


@inline
def overload_on_leg(
    problem: RichProblem, solution: RichSolution, customer: int, offer: Offer, after: int
) -> float:
    """What the customer's shipment adds to the overload, if it is on board behind this position."""
    slot, added = offer.slot, 0.0
    for load in range(problem.orders.shape[1]):
        hold, amount = problem.holds[offer.kind, load], problem.orders[customer, load].collected
        fullest = solution.cargo[slot, load].fullest
        if fullest + amount > hold.capacity:
            head_at(problem, solution, slot, after)
            tail_at(problem, solution, slot, after + 1)
            behind = solution.tail_cargo[slot, solution.routes[slot].length - after, load]
            aboard = solution.head_cargo[slot, after, load].collected + behind.delivery
            added += larger(excess(hold, aboard + amount) - excess(hold, fullest), 0.0)
    return added


@inline
def lead_to(
    problem: RichProblem, solution: RichSolution, slot: int, after: int, customer: int
) -> Lead:
    """The route through a position, with that trip waiting for the customer's release."""
    head, step = head_at(problem, solution, slot, after), solution.steps[slot, after]
    span, release = span_of(head), problem.stops[customer].release
    if release > head.release:
        span = _released_head(problem, solution, slot, after, release)
    return Lead(span, whole(step.site), whole(step.breaks_left))


@subroutine
def _released_head(
    problem: RichProblem, solution: RichSolution, slot: int, last: int, release: float
) -> Span:
    steps, start = solution.steps[slot], last
    while stop_at(solution, slot, start):
        start -= 1
    span = join(span_of(solution.heads[slot, start]), 0.0, not_before(release))
    for position in range(start + 1, last + 1):
        leg, step = steps[position - 1], steps[position]
        stay = stop_span(problem.windows[step.window])
        span = link(problem, solution, slot, span, leg.driving, leg.breaks_left, step.breaks, stay)
    return span


@subroutine
def best_placement(
    problem: RichProblem,
    solution: RichSolution,
    node: int,
    offer: Offer,
    lead: Lead,
    after: int,
    rng: Rng,
) -> tuple[Placement, Span, Span]:
    """Choose the stop's window, and which of the leg's breaks come before it.

    Also returns the spans of the route through the stop, and of the whole route.
    """
    stop, kind, vehicle = problem.stops[node], offer.kind, problem.fleet[offer.kind]
    first = window_after(problem, kind, lead.site, whole(stop.site), whole(stop.first_window))
    best, through, total = Placement(after, first, 0), lead.span, lead.span
    if not problem.timed:
        return best, through, total
    behind, least = solution.steps[offer.slot, after + 1], np.inf
    tail = tail_after(problem, solution, offer.slot, after + 1, whole(stop.site))
    inward = problem.duration_to[vehicle.profile, stop.site, lead.site]
    outward = problem.duration[vehicle.profile, stop.site, behind.site]
    for breaks in range(lead.breaks, behind.breaks + 1):
        for window in range(first, first + stop.windows):
            stay = stop_span(problem.windows[window])
            head = link(problem, solution, offer.slot, lead.span, inward, lead.breaks, breaks, stay)
            span = link(problem, solution, offer.slot, head, outward, breaks, behind.breaks, tail)
            cost = solution.limits[OVERTIME].weight * overtime_of(problem, vehicle, span)
            cost += (vehicle.time_cost + overtime_rate(problem, kind, np.inf)) * span.duration
            if least == np.inf or cost < least or (cost == least and uniform(rng) < 0.5):
                least, best, through, total = cost, Placement(after, window, breaks), head, span
    return best, through, total


@subroutine
def priced(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    stop: Placement,
    delivery: Placement,
    span: Span,
    to_beat: float,
) -> RichInsertion:
    """The insertion at its full cost, if that can be below `to_beat`. `span` is the new route's.

    Where the calls or the breaks must change, segments give only an estimate. The route is then
    scheduled afresh, which is many times dearer, unless that estimate rules the insertion out.
    """
    slot, kind, route = offer.slot, offer.kind, solution.routes[offer.slot]
    fit = fit_with_calls(problem, solution, slot, customer, stop.after)
    afresh = RichInsertion(np.inf, slot, kind, stop, delivery, NO_RELOAD, True)
    if fit == BARRED:
        return afresh
    if problem.soft or offer.thorough:
        return priced_afresh(problem, solution, customer, afresh)
    if problem.load_varies:
        overload = overload_with(problem, solution, customer, offer, stop.after, delivery.after)
    else:
        overload = least_overload(problem, solution, slot, customer, kind)
    distance, driving, faults = _detours(problem, solution, customer, offer, stop, delivery)
    service = _added_service(problem, solution, slot, customer, stop, delivery)
    busy = busy_time(problem.fleet[kind], route) + driving + service
    measures = RichMeasures(
        route.distance + distance,
        route.driving + driving,
        route.service + service,
        _with_due_breaks(problem, route, span.duration, busy) * problem.timed,
        span.warp,
        0.0,
        overload,
        route.faults + faults,
        route.reloads,
        route.length - route.reloads + 1 + (problem.stops[customer].delivered_at > 0),
        least_extras(
            problem, extras_with(problem, route, kind, customer), route.distance + distance
        ),
    )
    cost = change_to(problem, solution, slot, kind, measures)
    held = RichInsertion(cost, slot, kind, stop, delivery, NO_RELOAD, False)
    hopeful = cost < to_beat or route.faults > 0  # which a new schedule may mend
    if hopeful and (fit != FITS or _needs_a_schedule(problem, solution, customer, held, span)):
        return priced_afresh(problem, solution, customer, afresh)
    return held


@inline
def _as_long(problem: RichProblem, route: Record, duration: float, busy: float) -> float:
    return duration


@detailed(_as_long)
@inline
def _with_due_breaks(
    problem: DetailedProblem, route: Record, duration: float, busy: float
) -> float:
    """The least duration with any breaks that the route does not yet hold."""
    if duration <= route.longest + problem.time_tolerance:
        return duration
    return larger(duration, busy - route.due_time + due_time(problem, route.kind, duration))


@detailed(never)
@inline
def _needs_a_schedule(
    problem: DetailedProblem, solution: RichSolution, customer: int, at: RichInsertion, span: Span
) -> bool:
    """Whether the breaks that the route holds may not do, or segments cannot measure it."""
    details = problem.details
    if details.tariffs or span.duration > solution.routes[at.slot].longest + problem.time_tolerance:
        return True
    return details.break_loads and _overloads_a_break(problem, solution, customer, at)


@subroutine
def _overloads_a_break(
    problem: DetailedProblem, solution: RichSolution, customer: int, at: RichInsertion
) -> bool:
    slot, target = at.slot, problem.stops[customer].delivered_at
    trip = head_at(problem, solution, slot, at.stop.after).reloads
    for number in range(problem.fleet[at.kind].breaks):
        if not limits_load(problem, solution, slot, number, customer):
            continue
        leg = leg_of_break(solution, slot, number)
        if head_at(problem, solution, slot, leg).reloads != trip:
            continue
        for load in range(problem.orders.shape[1]):
            order = problem.orders[customer, load]
            added = order.delivery if number < at.stop.breaks else order.collected
            if number >= at.delivery.breaks:
                added += problem.orders[target, load].collected
            if added > room_in_break(problem, solution, slot, leg, number, load):
                return True
    return False


@inline
def _own_service(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, *_: Placement
) -> float:
    return service_of(problem, customer)


@detailed(_own_service)
@inline
def _added_service(
    problem: DetailedProblem,
    solution: RichSolution,
    slot: int,
    customer: int,
    stop: Placement,
    delivery: Placement,
) -> float:
    """With the set-ups that the stops behind the new ones gain or lose."""
    if not problem.details.stays:
        return service_of(problem, customer)
    added, target = (
        problem.windows[stop.window].service,
        whole(problem.stops[customer].delivered_at),
    )
    if target:
        added += problem.windows[delivery.window].service
        added += _setup_change(problem, solution, slot, delivery.after + 1, target)
    if delivery.after > stop.after or not target:
        added += _setup_change(problem, solution, slot, stop.after + 1, customer)
    return float(added)


@inline
def _setup_change(
    problem: RichProblem, solution: RichSolution, slot: int, position: int, behind: int
) -> float:
    if stop_at(solution, slot, position) == 0:
        return 0.0
    step, origin = solution.steps[slot, position], whole(problem.stops[behind].site)
    window = window_after(
        problem, solution.routes[slot].kind, origin, whole(step.site), whole(step.window)
    )
    return float(problem.windows[window].service - problem.windows[step.window].service)


@subroutine
def priced_afresh(
    problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion
) -> RichInsertion:
    """Make the insertion in the draft, and schedule and measure that from its start."""
    draft = start_draft(solution, at.slot, solution.routes[at.slot].length)
    splice(problem, solution, draft, customer, at)
    cost = change_to(problem, solution, at.slot, at.kind, measure_draft(problem, solution, at.kind))
    return RichInsertion(cost, at.slot, at.kind, at.stop, at.delivery, at.reload, True)


@inline
def insertion_at(cost: float, slot: int, kind: int, after: int, reload: int) -> RichInsertion:
    """One whose times are still to be chosen."""
    placement = Placement(after, 0, 0)
    return RichInsertion(cost, slot, kind, placement, placement, reload, True)


@inline
def _detours(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    stop: Placement,
    delivery: Placement,
) -> tuple[float, float, int]:
    """The distance, driving and forbidden arcs that the one or two stops add."""
    profile, steps = problem.fleet[offer.kind].profile, solution.steps[offer.slot]
    node, before, behind = customer, whole(steps[stop.after].site), steps[stop.after + 1].site
    distance, driving, faults = 0.0, 0.0, 0
    while node:
        site = whole(problem.stops[node].site)
        inward = problem.distance_to[profile, site, before]
        outward = problem.distance[profile, site, behind]
        direct = problem.distance[profile, before, behind]
        distance += driven(inward) + driven(outward) - driven(direct)
        faults += int(inward == np.inf) + int(outward == np.inf) - int(direct == np.inf)
        if problem.timed:
            driving += problem.duration_to[profile, site, before]
            driving += problem.duration[profile, site, behind]
            driving -= problem.duration[profile, before, behind]
        before = site if delivery.after == stop.after else whole(steps[delivery.after].site)
        node, behind = whole(problem.stops[node].delivered_at), steps[delivery.after + 1].site
    return distance, driving, faults
