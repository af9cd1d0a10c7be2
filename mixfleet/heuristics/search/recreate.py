"""Greedy reinsertion with blinks, in which a route may change to a larger vehicle."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.edits import insert, vacant_slot
from mixfleet.heuristics.kernels.evaluation import (
    Measures,
    Weights,
    empty_share,
    route_cost,
    running_cost,
)
from mixfleet.heuristics.kernels.insertion import (
    Insertion,
    best_position,
    cost_before_detour,
    measures_with,
)
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    assign,
    is_free,
    slot_of,
    weights_of,
)
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline, kernel

_SMALL = 300  # customers; with more, even a few routes are too long to scan them all


class _Mood(NamedTuple):
    """How one reinsertion chooses. Varying it lets greedy choices reach many plans."""

    blink: float  # the chance of overlooking a position
    thrift: float  # choose as if this much more of the cost of empty space were refunded
    upgrades: bool


@kernel
def recreate(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, allowance: float
) -> bool:
    """Insert the removed customers, and leave in `removed` those that fit nowhere.

    Gives up, returning False, once the insertions have cost more than `allowance`.
    """
    _sort_removed(problem, work)
    mood = _draw_mood(problem, work, settings)
    left = 0
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        best = _best_insertion(problem, solution, work, settings, customer, mood)
        if best.slot == NOWHERE:
            left += 1
            work.removed[left] = customer
            continue
        allowance -= best.extra_cost
        if allowance < 0 and mood.thrift == 0:
            return False
        note(solution, work.journal, best.slot)
        if best.kind != solution.routes[best.slot].kind:
            assign(solution, best.slot, best.kind)
        insert(problem, solution, best.slot, best.after, customer)
    work.removed[0] = left
    return True


@inline
def _sort_removed(problem: Problem, work: Workspace) -> None:
    """Order the customers at random, or by demand, distance from the depot or window."""
    rule = below(work.rng, 14 if problem.timed else 11)
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        stop = problem.stops[customer]
        if rule < 4:
            key = uniform(work.rng)
        elif rule < 8:
            key = -stop.demand
        elif rule < 11:
            key = problem.distance[0, customer] * (1 if rule == 10 else -1)
        else:
            key = stop.earliest if rule == 13 else stop.latest - stop.earliest
        while index > 1 and work.sort_keys[index - 1] > key:
            work.sort_keys[index] = work.sort_keys[index - 1]
            work.removed[index] = work.removed[index - 1]
            index -= 1
        work.sort_keys[index], work.removed[index] = key, customer


@inline
def _draw_mood(problem: Problem, work: Workspace, settings: Settings) -> _Mood:
    mixed, rng = len(problem.fleet) > 1, work.rng
    thrift = 0.3 + 0.7 * uniform(rng) if mixed and uniform(rng) < settings.thrift_rate else 0.0
    # Without the triangle inequality, the best route may be no series of best insertions.
    careless = uniform(rng) * len(problem.stops) < 1
    blink = 0.7 * uniform(rng) if careless else settings.blink_rate
    return _Mood(blink, thrift, mixed and uniform(rng) < settings.upgrade_rate)


@inline
def _best_insertion(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    customer: int,
    mood: _Mood,
) -> Insertion:
    best, to_beat = Insertion(np.inf, NOWHERE, NOWHERE, NOWHERE), np.inf
    near, count = _list_candidates(problem, solution, work, settings, customer)
    for index in range(count):
        slot = work.candidates[index]
        least, kind = _best_vehicle(problem, solution, slot, customer, mood, index < near)
        if least < to_beat:
            bias = _bias(problem, solution, slot, customer, kind, mood)
            offer = Insertion(to_beat - bias, slot, NOWHERE, kind)
            found = best_position(problem, solution, customer, offer, work.rng, mood.blink)
            if found.after != NOWHERE:
                best, to_beat = found, found.extra_cost + bias
    if best.slot != NOWHERE and uniform(work.rng) < mood.blink:
        return best
    alone = _new_route(problem, solution, customer, to_beat, mood)
    return best if alone.slot == NOWHERE else alone


@inline
def _best_vehicle(
    problem: Problem, solution: Solution, slot: int, customer: int, mood: _Mood, near: bool
) -> tuple[float, int]:
    """The route's own vehicle or, if the customer would overload it, perhaps a larger one."""
    own = kind = solution.routes[slot].kind
    least = cost_before_detour(problem, solution, slot, customer, own)
    least += _bias(problem, solution, slot, customer, own, mood)
    capacity = problem.fleet[own].capacity
    load = solution.routes[slot].load + problem.stops[customer].demand
    if near and mood.upgrades and load > capacity:
        for other in range(len(problem.fleet)):
            if problem.fleet[other].capacity > capacity and is_free(problem, solution, other):
                cost = cost_before_detour(problem, solution, slot, customer, other)
                cost += _bias(problem, solution, slot, customer, other, mood)
                if cost < least:
                    least, kind = cost, other
    return least, kind


@inline
def _bias(
    problem: Problem, solution: Solution, slot: int, customer: int, kind: int, mood: _Mood
) -> float:
    """What thrift charges for the empty space that an insertion uses up."""
    if mood.thrift == 0:
        return 0.0
    route = solution.routes[slot]
    own, new, paid_time = problem.fleet[route.kind], problem.fleet[kind], route.busy - route.unpaid
    before = running_cost(problem, own, route.distance, paid_time) * empty_share(own, route.load)
    empty = empty_share(new, route.load + problem.stops[customer].demand)
    after = running_cost(problem, new, route.distance, paid_time) * empty
    return mood.thrift * (1 - solution.ledger[0].refund) * (before - after)


@inline
def _list_candidates(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, customer: int
) -> tuple[int, int]:
    """List the routes to try, and count the near ones and all.

    Those just changed come first, since they have room and so prune the others.
    """
    journal, count = work.journal, 0
    work.tried[-1] += 1
    for index in range(1, journal.slots[0] + 1):
        count = _add_candidate(solution, work, journal.slots[index], count)
    few = solution.ledger[0].vehicles <= settings.few_routes and len(problem.stops) <= _SMALL
    for neighbour in problem.neighbours[customer, : settings.near_customers // (3 if few else 1)]:
        if slot_of(solution, neighbour) != NOWHERE:
            count = _add_candidate(solution, work, slot_of(solution, neighbour), count)
    near = count
    if few or near == 0 or uniform(work.rng) * solution.ledger[0].vehicles < 1:
        for slot in range(solution.ledger[0].extent):
            count = _add_candidate(solution, work, slot, count)
    return near, count


@inline
def _add_candidate(solution: Solution, work: Workspace, slot: int, count: int) -> int:
    if work.tried[slot] == work.tried[-1] or solution.routes[slot].length == 0:
        return count
    work.tried[slot], work.candidates[count] = work.tried[-1], slot
    return count + 1


@inline
def _new_route(
    problem: Problem, solution: Solution, customer: int, to_beat: float, mood: _Mood
) -> Insertion:
    best, weights = Insertion(np.inf, NOWHERE, NOWHERE, NOWHERE), weights_of(solution)
    refund = weights.refund + mood.thrift * (1 - weights.refund)
    thrifty = Weights(weights.overload, weights.overtime, refund)
    round_trip = problem.distance_to[customer, 0] + problem.distance[customer, 0]
    untimed = Measures(problem.stops[customer].demand, round_trip, 0.0, 0.0, 0.0, 0.0)
    for kind in range(len(problem.fleet)):
        vehicle = problem.fleet[kind]
        least = route_cost(problem, vehicle, untimed, thrifty)
        if least >= to_beat or not is_free(problem, solution, kind):
            continue
        slot = vacant_slot(solution)
        if slot == NOWHERE:
            break
        alone = untimed
        if problem.timed:
            alone = measures_with(problem, solution, slot, whole(0), customer, kind)
        cost = route_cost(problem, vehicle, alone, thrifty)
        if cost < to_beat:
            best = Insertion(route_cost(problem, vehicle, alone, weights), slot, 0, kind)
            to_beat = cost
    return best
