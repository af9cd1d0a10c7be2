"""Greedy reinsertion with blinks, in which a route may change to a larger vehicle."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.edits import insert, vacant_slot
from mixfleet.heuristics.kernels.evaluation import (
    Measures,
    Weights,
    forbidden_via,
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
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    assign,
    is_free,
    weights_of,
)
from mixfleet.heuristics.kernels.spans import larger
from mixfleet.heuristics.search.choices import Mood, draw_mood, list_candidates, sort_removed
from mixfleet.heuristics.search.refund import empty_cost, empty_share
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def recreate(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, allowance: float
) -> bool:
    """Insert the removed customers, and leave in `removed` those that fit nowhere.

    Gives up, returning False, once the insertions have cost more than `allowance`.
    """
    sort_removed(problem, work)
    drawn, left = draw_mood(problem, work, settings), 0
    mood = Mood(drawn.blink, work.refund[0] + drawn.thrift * (1 - work.refund[0]), drawn.upgrades)
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        best = _best_insertion(problem, solution, work, settings, customer, mood)
        if best.slot == NOWHERE:
            left += 1
            work.removed[left] = customer
            continue
        allowance -= best.extra_cost
        if allowance < 0 and drawn.thrift == 0:
            return False
        note(solution, work.journal, best.slot)
        if best.kind != solution.routes[best.slot].kind:
            assign(solution, best.slot, best.kind)
        insert(problem, solution, best.slot, best.after, customer)
    work.removed[0] = left
    return True


@inline
def _best_insertion(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    customer: int,
    mood: Mood,
) -> Insertion:
    best, to_beat = Insertion(np.inf, NOWHERE, NOWHERE, NOWHERE), np.inf
    near, count = list_candidates(problem, solution, work, settings, customer)
    roomiest = _roomiest_free(problem, solution) if mood.upgrades else 0.0
    for index in range(count):
        slot, upgrade = work.candidates[index], roomiest if index < near else 0.0
        least, kind = _best_vehicle(problem, solution, slot, customer, mood, upgrade)
        if least < to_beat:
            bias = _bias(problem, solution, slot, customer, kind, mood)
            offer = Insertion(to_beat - bias, slot, NOWHERE, kind)
            found = best_position(problem, solution, customer, offer, work.rng, mood.blink)
            if found.after != NOWHERE:
                to_beat = found.extra_cost + bias
                best = Insertion(to_beat, slot, found.after, kind)
    if best.slot != NOWHERE and uniform(work.rng) < mood.blink:
        return best
    alone = _new_route(problem, solution, customer, to_beat, mood)
    return best if alone.slot == NOWHERE else alone


@inline
def _roomiest_free(problem: Problem, solution: Solution) -> float:
    capacity = 0.0
    for kind in range(len(problem.fleet)):
        if is_free(problem, solution, kind):
            capacity = larger(capacity, problem.fleet[kind].capacity)
    return capacity


@inline
def _best_vehicle(
    problem: Problem, solution: Solution, slot: int, customer: int, mood: Mood, upgrade: float
) -> tuple[float, int]:
    """The route's own vehicle or, if the customer would overload it, perhaps a larger one.

    `upgrade` is the largest capacity that it could change to.
    """
    own = kind = solution.routes[slot].kind
    least = cost_before_detour(problem, solution, slot, customer, own)
    least += _bias(problem, solution, slot, customer, own, mood)
    capacity = problem.fleet[own].capacity
    load = solution.routes[slot].load + problem.stops[customer].demand
    if upgrade > capacity and load > capacity:
        for other in range(len(problem.fleet)):
            if problem.fleet[other].capacity > capacity and is_free(problem, solution, other):
                cost = cost_before_detour(problem, solution, slot, customer, other)
                cost += _bias(problem, solution, slot, customer, other, mood)
                if cost < least:
                    least, kind = cost, other
    return least, kind


@inline
def _bias(
    problem: Problem, solution: Solution, slot: int, customer: int, kind: int, mood: Mood
) -> float:
    """What a refund for empty space loses by the insertion."""
    if mood.thrift == 0:
        return 0.0
    route, demand = solution.routes[slot], problem.stops[customer].demand
    before = empty_cost(problem, route, route.kind, 0.0)
    return mood.thrift * (before - empty_cost(problem, route, kind, demand))


@inline
def _new_route(
    problem: Problem, solution: Solution, customer: int, to_beat: float, mood: Mood
) -> Insertion:
    best, weights = Insertion(np.inf, NOWHERE, NOWHERE, NOWHERE), weights_of(solution)
    demand = problem.stops[customer].demand
    round_trip = problem.distance_to[customer, 0] + problem.distance[customer, 0]
    forbidden = forbidden_via(problem, whole(0), customer, whole(0))
    untimed = Measures(demand, round_trip, 0.0, 0.0, 0.0, 0.0, forbidden)
    for kind in range(len(problem.fleet)):
        vehicle = problem.fleet[kind]
        refunded = mood.thrift * empty_share(vehicle, demand)
        least = _lone_cost(problem, vehicle, untimed, weights, refunded)
        if least >= to_beat or not is_free(problem, solution, kind):
            continue
        slot = vacant_slot(solution)
        if slot == NOWHERE:
            break
        alone = untimed
        if problem.timed:
            alone = measures_with(problem, solution, slot, whole(0), customer, kind)
        cost = _lone_cost(problem, vehicle, alone, weights, refunded)
        if cost < to_beat:
            best, to_beat = Insertion(cost, slot, 0, kind), cost
    return best


@inline
def _lone_cost(
    problem: Problem, vehicle: Record, route: Measures, weights: Weights, refunded: float
) -> float:
    running = running_cost(problem, vehicle, route.distance, route.duration - route.unpaid)
    return route_cost(problem, vehicle, route, weights) - refunded * running
