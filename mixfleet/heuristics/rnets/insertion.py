"""Routing the unrouted: in parallel by regret (section 4.1), or into one route by Solomon's I1.

A link is named by the node that it starts from. Routes are feasible, so only new arcs can be
forbidden.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.evaluation import (
    STRICT,
    Measures,
    forbidden_arc,
    forbidden_via,
    overtime,
    route_cost,
)
from mixfleet.heuristics.kernels.insertion import span_with
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import (
    HEAD,
    NOWHERE,
    TAIL,
    Solution,
    node_at,
    slot_of,
    span_of,
)
from mixfleet.heuristics.kernels.spans import Span, join, larger, stop_span
from mixfleet.heuristics.rnets.neighbourhoods import Neighbourhoods, nearby, put
from mixfleet.runtime.compilation.jit import inline, kernel

OFFER = record_type(cost=float, before=np.int64)


class Limit(NamedTuple):
    """What a move within one route must keep to, besides being feasible."""

    stretch: float  # the new links' length over that of the old ones, at most
    cost: float  # the route then costs less


class Segment(NamedTuple):
    """Consecutive positions of a route: the `count` that follow position `after`."""

    slot: int
    after: int
    count: int  # type: ignore[assignment]


@inline
def finish(head: Span) -> float:
    """The earliest time at which the vehicle leaves the last stop of `head`."""
    return head.earliest + head.duration - head.warp


@inline
def on_time(problem: Problem, route: Span) -> bool:
    return overtime(problem, problem.fleet[0], route.duration, route.warp) <= 0


@kernel
def cheapest_link(
    problem: Problem, solution: Solution, slot: int, customer: int, weight: float
) -> tuple[float, int]:
    """The least insertion cost of section 4.1, a weighted mean of detour and delay, and its link.

    Without a feasible link the cost is infinite.
    """
    route, path, stop = solution.routes[slot], solution.visits[slot], problem.stops[customer]
    best, chosen = np.inf, NOWHERE
    if route.load + stop.demand > problem.fleet[0].capacity:
        return best, chosen
    for after in range(route.length + 1):
        before, behind = path[after], path[after + 1]
        leaves = finish(span_of(solution.spans[before, HEAD]))
        if leaves > stop.latest + problem.time_tolerance:
            break
        start = larger(leaves + problem.duration_to[customer, before], stop.earliest)
        arrives = start + stop.service + problem.duration[customer, behind]
        if arrives > solution.spans[behind, TAIL].latest + problem.time_tolerance:
            continue
        if forbidden_via(problem, before, customer, behind):
            continue
        detour = problem.distance_to[customer, before] + problem.distance[customer, behind]
        delay = arrives - leaves - problem.duration[before, behind]
        cost = weight * (detour - solution.legs[slot, after]) + (1 - weight) * delay
        if cost < best and on_time(problem, span_with(problem, solution, before, customer, behind)):
            best, chosen = cost, node_at(solution, slot, after)
    return best, chosen


@inline
def first_link(
    problem: Problem, solution: Solution, customer: int, leaver: int, limit: Limit
) -> int:
    """The first link that takes `customer` once `leaver` has left its route, or `NOWHERE`.

    The search runs from the leaver's place to the end of the route, and then back to its start.
    If the two are the same customer, it must change places.
    """
    slot, position = slot_of(solution, leaver), whole(solution.places[leaver].position)
    route, path, stop = solution.routes[slot], solution.visits[slot], problem.stops[customer]
    before, behind = path[position - 1], path[position + 1]
    load = route.load + stop.demand - problem.stops[leaver].demand
    unpaid = route.unpaid + stop.unpaid - problem.stops[leaver].unpaid
    old = solution.legs[slot, position - 1] + solution.legs[slot, position]
    shortcut = problem.distance[before, behind]
    forbidden_shortcut = forbidden_arc(problem, before, behind)

    def takes(head: Span, origin: int, target: int, tail: Span) -> bool:
        start = larger(finish(head) + problem.duration_to[customer, origin], stop.earliest)
        arrives = start + stop.service + problem.duration[customer, target]
        if arrives > tail.latest + problem.time_tolerance:
            return False
        added = (
            shortcut + problem.distance_to[customer, origin] + problem.distance[customer, target]
        )
        dropped = old + problem.distance[origin, target]
        if added > limit.stretch * dropped:
            return False
        span = join(head, problem.duration_to[customer, origin], stop_span(stop))
        span = join(span, problem.duration[customer, target], tail)
        distance = route.distance + added - dropped
        forbidden = forbidden_shortcut - forbidden_arc(problem, origin, target)
        forbidden += forbidden_via(problem, origin, customer, target)
        measures = Measures(load, distance, span.duration, unpaid, span.warp, 0.0, forbidden)
        return route_cost(problem, problem.fleet[0], measures, STRICT) < limit.cost

    head, origin = span_of(solution.spans[before, HEAD]), before
    for later in range(position + 1, route.length + 2):
        if finish(head) > stop.latest + problem.time_tolerance:
            break
        target = path[later]
        moves = customer != leaver or target != behind
        if moves and takes(head, origin, target, span_of(solution.spans[target, TAIL])):
            return whole(origin)
        head = join(head, problem.duration[origin, target], stop_span(problem.stops[target]))
        origin = target

    tail = span_of(solution.spans[behind, TAIL])
    for earlier in range(position - 1, 0, -1):
        origin, target = path[earlier - 1], path[earlier]
        tail = join(stop_span(problem.stops[target]), problem.duration[target, behind], tail)
        if stop.earliest + stop.service > tail.latest + problem.time_tolerance:
            break
        if takes(span_of(solution.spans[origin, HEAD]), origin, target, tail):
            return whole(origin)
        behind = target
    return NOWHERE


@kernel
def replacement_cost(problem: Problem, solution: Solution, old: Segment, new: Segment) -> float:
    """What the route of `old` costs with `new` in its place: infinity if that is infeasible."""
    route, path = solution.routes[old.slot], solution.visits[old.slot]
    origin, behind = path[old.after], path[old.after + old.count + 1]
    kept, last = solution.places[origin], solution.places[path[old.after + old.count]]
    load, unpaid = route.load - last.load + kept.load, route.unpaid - last.unpaid + kept.unpaid
    distance = route.distance - last.distance + kept.distance
    distance -= solution.legs[old.slot, old.after + old.count]
    span, forbidden = span_of(solution.spans[origin, HEAD]), whole(0)
    for position in range(new.after + 1, new.after + new.count + 1):
        node = solution.visits[new.slot, position]
        stop = problem.stops[node]
        span = join(span, problem.duration[origin, node], stop_span(stop))
        load, unpaid = load + stop.demand, unpaid + stop.unpaid
        distance += problem.distance[origin, node]
        forbidden += forbidden_arc(problem, origin, node)
        origin = node
    span = join(span, problem.duration[origin, behind], span_of(solution.spans[behind, TAIL]))
    distance += problem.distance[origin, behind]
    forbidden += forbidden_arc(problem, origin, behind)
    measures = Measures(load, distance, span.duration, unpaid, span.warp, 0.0, forbidden)
    return route_cost(problem, problem.fleet[0], measures, STRICT)


def new_offers(solution: Solution, radius: int) -> Records:
    """Room for each customer's cheapest link in each route of its neighbourhood."""
    return np.zeros((len(solution.places), min(2 * radius + 1, len(solution.routes))), OFFER)


@kernel
def insert_by_regret(
    problem: Problem,
    solution: Solution,
    hoods: Neighbourhoods,
    offers: Records,
    weight: float,
    most: int,
) -> int:
    """Insert up to `most` customers, always the one with the largest regret. Return how many.

    A route without a feasible link has a cost beyond all others, so those routes are counted first.
    """
    width = hoods.state[0].width
    for inserted in range(most):
        chosen, chosen_turn, largest = NOWHERE, NOWHERE, (-1, 0.0, 0.0)
        for customer in range(1, len(problem.stops)):
            if solution.places[customer].route != NOWHERE:
                continue
            notes, own = hoods.customers[customer], offers[customer]
            closed, total, best = 0, 0.0, 0
            for turn in range(width):
                slot, offer = nearby(hoods, notes.reference, turn), own[turn]
                if hoods.routes[slot].changed > notes.priced:
                    link = cheapest_link(problem, solution, slot, customer, weight)
                    offer.cost, offer.before = link
                if offer.before == NOWHERE:
                    closed += 1
                else:
                    total += offer.cost
                if offer.cost < own[best].cost:
                    best = turn
            notes.priced = hoods.state[0].clock
            if closed < width:
                regret = (closed, total - width * own[best].cost, -own[best].cost)
                if regret > largest:
                    chosen, chosen_turn, largest = customer, best, regret
        if chosen == NOWHERE:
            return inserted
        slot = nearby(hoods, hoods.customers[chosen].reference, chosen_turn)
        put(problem, solution, hoods, slot, offers[chosen, chosen_turn].before, chosen)
    return most


@kernel
def insert_by_i1(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, slot: int, weight: float
) -> bool:
    """One step of I1: insert whoever saves most over a trip from the depot, if anyone fits."""
    chosen, link, largest = NOWHERE, NOWHERE, -np.inf
    for customer in range(1, len(problem.stops)):
        if solution.places[customer].route == NOWHERE:
            cost, before = cheapest_link(problem, solution, slot, customer, weight)
            if problem.distance[0, customer] - cost > largest:
                chosen, link, largest = customer, before, problem.distance[0, customer] - cost
    if chosen != NOWHERE:
        put(problem, solution, hoods, slot, link, chosen)
    return chosen != NOWHERE
