"""Where in a rich route a customer costs least: alone, with its shipment, or with a reload.

A position passes three tests, each dearer than the last: its detour on top of the offer's floor,
the screens for time and load, and the full price. The shortest detour goes first, since it mostly
rules the others out before their segments have to be brought up to date.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.positions import Offer, near_positions
from mixfleet.heuristics.kernels.randomness import Rng, uniform
from mixfleet.heuristics.kernels.rich.calls import call_for, may_need_a_call, mixes_sources, site_of
from mixfleet.heuristics.kernels.rich.edits import (
    NO_RELOAD,
    RELOAD_BEFORE,
    RELOAD_BEHIND,
    RichInsertion,
)
from mixfleet.heuristics.kernels.rich.insertion_cost import (
    Lead,
    Rates,
    best_placement,
    detour_cost,
    insertion_at,
    lead_to,
    least_rise,
    overload_on_leg,
    overload_with,
    priced,
    priced_afresh,
    rates_of,
    timing_cost,
    timing_screen,
)
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.segments import (
    call_span,
    excess,
    head_at,
    link,
    not_before,
    peak_of,
    tail_at,
)
from mixfleet.heuristics.kernels.rich.solution import RichSolution, stop_at
from mixfleet.heuristics.kernels.rich.stays import window_after
from mixfleet.heuristics.kernels.solution import NOWHERE, span_of
from mixfleet.heuristics.kernels.spans import join, larger, smaller, stop_span
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.compilation.jit import inline, subroutine

_COLLECTIONS = 4  # the positions of a route at which a shipment's collection is tried in full
_STOP, _DELIVERY = range(2)  # the rows of `estimates`


class _Via(NamedTuple):
    """By site, the ways to the first of some new stops, and on from the last."""

    distance_in: Floats
    distance_out: Floats
    driving_in: Floats
    driving_out: Floats


@inline
def no_insertion(problem: RichProblem, to_beat: float) -> RichInsertion:
    return insertion_at(to_beat, whole(NOWHERE), whole(NOWHERE), whole(0), whole(NO_RELOAD))


@subroutine
def best_position(
    problem: RichProblem, solution: RichSolution, customer: int, offer: Offer, rng: Rng
) -> RichInsertion:
    """The cheapest insertion that beats the offer. If there is none, its slot is `NOWHERE`."""
    rates, best = rates_of(problem, solution, customer, offer), no_insertion(problem, offer.to_beat)
    if problem.stops[customer].delivered_at:
        return _best_pair(problem, solution, customer, offer, rates, rng)
    estimates, positions = solution.estimates[_STOP], solution.positions
    for index in range(_list_by_detour(problem, solution, customer, offer, rates, rng)):
        cost, after = estimates[index], positions[index]
        if cost < best.extra_cost:
            cost += timing_screen(problem, solution, customer, offer, rates, after)
        if cost < best.extra_cost and problem.load_varies:
            overload = overload_with(problem, solution, customer, offer, after, after)
            cost += rates.overload * (overload - rates.least_overload)
        if cost < best.extra_cost and uniform(rng) >= offer.blink:
            lead = lead_to(problem, solution, offer.slot, after, customer)
            place, _, span = best_placement(problem, solution, customer, offer, lead, after, rng)
            found = priced(problem, solution, customer, offer, place, place, span, best.extra_cost)
            if found.extra_cost < best.extra_cost:
                best = found
    return best


@inline
def _list_by_detour(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    rates: Rates,
    rng: Rng,
) -> int:
    """List the positions whose detours beat the offer, the shortest first, and count them."""
    estimates, positions, count = solution.estimates[_STOP], solution.positions, 0
    steps, via = solution.steps[offer.slot], _via(problem, offer.kind, customer, customer)
    near = near_positions(problem, solution, customer, offer, rng, positions)
    for index in range(near or solution.routes[offer.slot].length + 1):
        after = positions[index] if near else index
        cost = offer.floor + _detour(via, rates, steps, after)
        if cost < offer.to_beat:
            positions[count], estimates[count] = after, cost
            count += 1
    first = 0
    for index in range(1, count):
        first = index if estimates[index] < estimates[first] else first
    positions[0], positions[first] = positions[first], positions[0]
    estimates[0], estimates[first] = estimates[first], estimates[0]
    return count


@inline
def _via(problem: RichProblem, kind: int, first: int, last: int) -> _Via:
    """Either may be a call."""
    profile, entry, leave = (
        problem.fleet[kind].profile,
        site_of(problem, kind, first),
        site_of(problem, kind, last),
    )
    return _Via(
        problem.distance_to[profile, entry],
        problem.distance[profile, leave],
        problem.duration_to[profile, entry],
        problem.duration[profile, leave],
    )


@inline
def _detour(via: _Via, rates: Rates, steps: Records, after: int) -> float:
    leg, behind = steps[after], steps[after + 1].site
    cost = detour_cost(rates, via.distance_in[leg.site], via.distance_out[behind], leg.distance)
    if rates.driving > 0:
        cost += rates.driving * (via.driving_in[leg.site] + via.driving_out[behind] - leg.driving)
    return cost


@inline
def _leg_cost(problem: RichProblem, kind: int, rates: Rates, origin: int, target: int) -> float:
    arc = (
        problem.fleet[kind].profile,
        site_of(problem, kind, origin),
        site_of(problem, kind, target),
    )
    cost = detour_cost(rates, problem.distance[arc], 0.0, 0.0)
    return float(cost + rates.driving * problem.duration[arc])


@subroutine
def _best_pair(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    rates: Rates,
    rng: Rng,
) -> RichInsertion:
    """Take the few most promising positions for the collection, and scan on from each."""
    best, length = no_insertion(problem, offer.to_beat), solution.routes[offer.slot].length
    estimates = solution.estimates[_STOP]
    _estimate_pairs(problem, solution, customer, offer, rates)
    for _ in range(length + 1 if offer.thorough else _COLLECTIONS):
        after = whole(0)
        for position in range(1, length + 1):
            after = position if estimates[position] < estimates[after] else after
        if not estimates[after] < best.extra_cost:
            break
        estimates[after] = np.inf
        best = _best_delivery(problem, solution, customer, offer, rates, after, best, rng)
    return best


@inline
def _estimate_pairs(
    problem: RichProblem, solution: RichSolution, customer: int, offer: Offer, rates: Rates
) -> None:
    """Price each end alone at each position, and a collection with the best delivery after it."""
    target, slot = whole(problem.stops[customer].delivered_at), offer.slot
    room = offer.to_beat - offer.floor
    shortest = cheapest = np.inf  # of the deliveries later in the trip, without and with violations
    kind, steps = offer.kind, solution.steps[slot]
    carried, via_both = (
        _leg_cost(problem, kind, rates, customer, target),
        _via(problem, kind, customer, target),
    )
    via_first, via_second = (
        _via(problem, kind, customer, customer),
        _via(problem, kind, target, target),
    )
    screens = problem.timed and rates.overtime > 0 and not offer.thorough
    delay = (room + rates.paid_lateness) / rates.overtime if screens else np.inf
    for after in range(solution.routes[slot].length, -1, -1):
        if stop_at(solution, slot, after + 1) == 0:
            shortest = cheapest = np.inf
        collection = delivery = cost = np.inf
        if _is_in_time(problem, solution, slot, after, customer, delay):
            collection = _detour(via_first, rates, steps, after)
        if _is_in_time(problem, solution, slot, after, target, delay):
            delivery = _detour(via_second, rates, steps, after)
        if smaller(shortest, delivery) < room or problem.forbids or offer.thorough:
            late = rates.overload * overload_on_leg(problem, solution, customer, offer, after)
            cheapest = larger(cheapest, shortest + late)  # a later delivery is on board here too
            if delivery + late < room:
                late += timing_screen(problem, solution, target, offer, rates, after)
            adjacent = np.inf
            if larger(collection, delivery) < np.inf:
                adjacent = _detour(via_both, rates, steps, after) + carried
            cost = smaller(collection + cheapest, adjacent + late)
            if cost < room:
                # Both ends may be blamed for the same lateness, so theirs do not add up.
                late_too = timing_screen(problem, solution, customer, offer, rates, after)
                cost = larger(cost, late_too + smaller(collection + shortest, adjacent))
            shortest, cheapest = smaller(shortest, delivery), smaller(cheapest, delivery + late)
        solution.estimates[_STOP, after] = offer.floor + cost
        solution.estimates[_DELIVERY, after] = delivery


@inline
def _is_in_time(
    problem: RichProblem, solution: RichSolution, slot: int, after: int, node: int, delay: float
) -> bool:
    """Whether the stop's window is open around this position, give or take so much."""
    head, stop = head_at(problem, solution, slot, after), problem.stops[node]
    too_late = head.earliest + head.duration - head.warp - stop.latest > delay
    too_early = stop.earliest - tail_at(problem, solution, slot, after + 1).latest > delay
    return not (too_late or too_early)


@subroutine
def _best_delivery(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    rates: Rates,
    first: int,
    best: RichInsertion,
    rng: Rng,
) -> RichInsertion:
    """For a shipment that is collected behind position `first`, or `best` if none costs less."""
    slot, kind, steps = offer.slot, offer.kind, solution.steps[offer.slot]
    target, profile = whole(problem.stops[customer].delivered_at), problem.fleet[kind].profile
    lead = lead_to(problem, solution, slot, first, customer)
    stop, span, _ = best_placement(problem, solution, customer, offer, lead, first, rng)
    lead = Lead(span, whole(problem.stops[customer].site), stop.breaks)
    collected = offer.floor + _detour(_via(problem, kind, customer, customer), rates, steps, first)
    cost = offer.floor + _detour(_via(problem, kind, customer, target), rates, steps, first)
    cost += _leg_cost(problem, kind, rates, customer, target)
    for after in range(first, solution.routes[slot].length + 1):
        if cost < best.extra_cost and uniform(rng) >= offer.blink:
            place, _, span = best_placement(problem, solution, target, offer, lead, after, rng)
            late = 0.0 if offer.thorough else timing_cost(problem, kind, rates, span, np.inf)
            if cost + late < best.extra_cost:
                found = priced(
                    problem, solution, customer, offer, stop, place, span, best.extra_cost
                )
                if found.extra_cost < best.extra_cost:
                    best = found
        if stop_at(solution, slot, after + 1) == 0:
            break
        step, cost = steps[after + 1], collected + solution.estimates[_DELIVERY, after + 1]
        travel = problem.duration[profile, lead.site, step.site]
        stay = stop_span(
            problem.windows[
                window_after(problem, kind, lead.site, whole(step.site), whole(step.window))
            ]
        )
        span = link(problem, solution, slot, lead.span, travel, lead.breaks, step.breaks, stay)
        lead = Lead(span, whole(step.site), whole(step.breaks_left))
        span = join(span, 0.0, stop_span(problem.stops[target]))
        late = 0.0 if offer.thorough else timing_cost(problem, kind, rates, span, np.inf)
        if collected + late >= best.extra_cost:
            break
    return best


@subroutine
def best_with_reload(
    problem: RichProblem, solution: RichSolution, customer: int, offer: Offer, rng: Rng
) -> RichInsertion:
    """The cheapest insertion that begins or ends a further trip, if it beats the offer.

    Between two trips the customer gets one of its own. Elsewhere a trip is split.
    """
    slot, route, vehicle = offer.slot, solution.routes[offer.slot], problem.fleet[offer.kind]
    best, trips = no_insertion(problem, offer.to_beat), route.reloads - route.end_calls + 1
    if trips >= vehicle.max_trips or not _may_need_a_trip(problem, solution, customer, offer):
        return best
    rates = rates_of(problem, solution, customer, offer)
    floor = least_rise(problem, solution, slot, customer, offer.kind)
    floor += rates.waiting * vehicle.reload_time - rates.overload * rates.least_overload
    for reload in range(RELOAD_BEFORE, RELOAD_BEHIND + 1):
        call = call_for(problem, offer.kind, customer, reload == RELOAD_BEFORE)
        first, last = (call, customer) if reload == RELOAD_BEFORE else (customer, call)
        least, steps = (
            floor + _leg_cost(problem, offer.kind, rates, first, last),
            solution.steps[slot],
        )
        if least >= best.extra_cost and not offer.thorough:
            continue
        via = _via(problem, offer.kind, first, last)
        for after in range(route.length + 1):
            cost = least + _detour(via, rates, steps, after)
            if cost < best.extra_cost and _may_reload(
                problem, solution, slot, customer, after, reload
            ):
                at = after, reload, call
                cost += _reload_screen(problem, solution, customer, offer, rates, *at)
                if cost < best.extra_cost and uniform(rng) >= offer.blink:
                    best = insertion_at(cost, slot, offer.kind, after, reload)
    if best.slot != NOWHERE:
        best = priced_afresh(problem, solution, customer, best)
    return best if best.extra_cost < offer.to_beat else no_insertion(problem, offer.to_beat)


@inline
def _may_reload(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, after: int, reload: int
) -> bool:
    """Whether no trip is then empty, no shipment split, and no trip loaded at two depots."""
    before, behind = stop_at(solution, slot, after), stop_at(solution, slot, after + 1)
    if before and behind and problem.shipments:
        return False
    if reload == RELOAD_BEFORE:
        return before > 0 and not mixes_sources(
            problem, solution, slot, customer, after + 1, whole(1)
        )
    return behind > 0 and not mixes_sources(problem, solution, slot, customer, after, whole(-1))


@inline
def _may_need_a_trip(
    problem: RichProblem, solution: RichSolution, customer: int, offer: Offer
) -> bool:
    """Whether the customer could overload one of the route's trips, or hold it up."""
    needed = offer.thorough or problem.forbids or problem.stops[customer].release > 0
    needed |= may_need_a_call(problem, solution, offer.slot, customer)
    for load in range(problem.orders.shape[1]):
        order, fullest = problem.orders[customer, load], solution.cargo[offer.slot, load].fullest
        peak = fullest + larger(order.delivery, order.collected)
        needed |= peak > problem.holds[offer.kind, load].capacity
    return bool(needed)


@inline
def _reload_screen(
    problem: RichProblem,
    solution: RichSolution,
    customer: int,
    offer: Offer,
    rates: Rates,
    after: int,
    reload: int,
    call: int,
) -> float:
    """What overload, waiting and being late then cost."""
    slot, kind, vehicle = offer.slot, offer.kind, problem.fleet[offer.kind]
    head = head_at(problem, solution, slot, after)
    tail = tail_at(problem, solution, slot, after + 1)
    overload = head.overload + tail.overload
    for load in range(problem.orders.shape[1]):
        order, hold = problem.orders[customer, load], problem.holds[kind, load]
        ahead, none = solution.head_cargo[slot, after, load], solution.head_cargo[slot, 0, load]
        behind = solution.tail_cargo[slot, solution.routes[slot].length - after, load]
        first, second = (none, behind) if reload == RELOAD_BEFORE else (ahead, none)
        overload += excess(hold, peak_of(first, order.delivery, order.collected, second))
        overload += excess(hold, ahead.peak if reload == RELOAD_BEFORE else behind.peak)
    if not problem.timed or offer.thorough:
        return float(rates.overload * overload)
    leg, step = solution.steps[slot, after], solution.steps[slot, after + 1]
    stay, duration = stop_span(problem.stops[customer]), problem.duration[vehicle.profile]
    if reload == RELOAD_BEFORE:
        first, last = site_of(problem, kind, call), whole(problem.stops[customer].site)
        leave = join(
            call_span(problem, vehicle, call), 0.0, not_before(problem.stops[customer].release)
        )
        middle, lead = join(leave, duration[first, last], stay), span_of(head)
    else:
        first, last = whole(problem.stops[customer].site), site_of(problem, kind, call)
        leave = join(call_span(problem, vehicle, call), 0.0, not_before(head.release))
        middle = join(stay, duration[first, last], leave)
        lead = lead_to(problem, solution, slot, after, customer).span
    inward, outward = duration[leg.site, first], duration[last, step.site]
    span = join(join(lead, inward, middle), outward, span_of(tail))
    detour = inward + duration[first, last] + outward - leg.driving + vehicle.reload_time
    return float(rates.overload * overload + timing_cost(problem, kind, rates, span, detour))
