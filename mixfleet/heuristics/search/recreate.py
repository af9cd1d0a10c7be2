"""Greedy reinsertion with blinks, in which a route may change to a larger vehicle."""

import numpy as np

from mixfleet.heuristics.kernels.edits import insert, vacant_slot
from mixfleet.heuristics.kernels.evaluation import Measures, route_cost
from mixfleet.heuristics.kernels.insertion import (
    Insertion,
    best_position,
    cost_before_detour,
    measures_with,
)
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
from mixfleet.runtime.jit import inline, kernel


@kernel
def recreate(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, allowance: float
) -> bool:
    """Insert the removed customers, and leave in `removed` those that fit nowhere.

    Gives up, returning False, once the insertions have cost more than `allowance`.
    """
    _sort_removed(problem, work)
    upgrades = uniform(work.rng) < settings.upgrade_rate
    left = 0
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        best = _best_insertion(problem, solution, work, settings, customer, upgrades)
        if best.slot == NOWHERE:
            left += 1
            work.removed[left] = customer
            continue
        allowance -= best.extra_cost
        if allowance < 0:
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
def _best_insertion(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    customer: int,
    upgrades: bool,
) -> Insertion:
    best = Insertion(np.inf, NOWHERE, NOWHERE, NOWHERE)
    for index in range(_list_candidates(problem, solution, work, settings, customer)):
        slot = work.candidates[index]
        kind = solution.routes[slot].kind
        least = cost_before_detour(problem, solution, slot, customer, kind)
        load = solution.routes[slot].load + problem.stops[customer].demand
        if upgrades and load > problem.fleet[kind].capacity:
            for other in range(len(problem.fleet)):
                larger = problem.fleet[other].capacity > problem.fleet[kind].capacity
                if larger and is_free(problem, solution, other):
                    cost = cost_before_detour(problem, solution, slot, customer, other)
                    if cost < least:
                        least, kind = cost, other
        if least < best.extra_cost:
            offer = Insertion(best.extra_cost, slot, NOWHERE, kind)
            found = best_position(problem, solution, customer, offer, work.rng, settings.blink_rate)
            if found.after != NOWHERE:
                best = found
    return _or_new_route(problem, solution, customer, best)


@inline
def _list_candidates(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, customer: int
) -> int:
    """The routes to try: first those just changed, which have room and so prune the others."""
    journal, count = work.journal, 0
    work.tried[-1] += 1
    for index in range(1, journal.slots[0] + 1):
        count = _add_candidate(solution, work, journal.slots[index], count)
    if solution.ledger[0].vehicles <= settings.near_routes_from:
        for slot in range(solution.ledger[0].extent):
            count = _add_candidate(solution, work, slot, count)
    else:
        for neighbour in problem.neighbours[customer, : settings.near_customers]:
            if slot_of(solution, neighbour) != NOWHERE:
                count = _add_candidate(solution, work, slot_of(solution, neighbour), count)
    return count


@inline
def _add_candidate(solution: Solution, work: Workspace, slot: int, count: int) -> int:
    if work.tried[slot] == work.tried[-1] or solution.routes[slot].length == 0:
        return count
    work.tried[slot], work.candidates[count] = work.tried[-1], slot
    return count + 1


@inline
def _or_new_route(
    problem: Problem, solution: Solution, customer: int, best: Insertion
) -> Insertion:
    round_trip = problem.distance_to[customer, 0] + problem.distance[customer, 0]
    alone = Measures(problem.stops[customer].demand, round_trip, 0.0, 0.0, 0.0, 0.0)
    for kind in range(len(problem.fleet)):
        vehicle = problem.fleet[kind]
        cost = route_cost(problem, vehicle, alone, weights_of(solution))
        if cost >= best.extra_cost or not is_free(problem, solution, kind):
            continue
        slot = vacant_slot(solution)
        if slot == NOWHERE:
            break
        if problem.timed:
            timed = measures_with(problem, solution, slot, np.int64(0), customer, kind)
            cost = route_cost(problem, vehicle, timed, weights_of(solution))
        if cost < best.extra_cost:
            best = Insertion(cost, slot, 0, kind)
    return best
