"""Greedy reinsertion with blinks. An optional customer stays out if it costs over its prize."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.rich.costs import change_to, running_cost, shortfall_cost
from mixfleet.heuristics.kernels.rich.edits import RichInsertion, has_room, insert
from mixfleet.heuristics.kernels.rich.insertion import Floor, best_position, floor_on
from mixfleet.heuristics.kernels.rich.insertion_cost import lone_measures, measures_with
from mixfleet.heuristics.kernels.rich.measures import driven, measures_of
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.rich.trips import best_own_trip
from mixfleet.heuristics.kernels.solution import NOWHERE, is_free
from mixfleet.heuristics.kernels.spans import smaller
from mixfleet.heuristics.search.choices import (
    Mood,
    draw_mood,
    list_candidates,
    list_the_rest,
    sort_in,
    sort_removed,
)
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine

_RANKED_RATE = 0.8  # that those which matter most go first, when not all can be served
_DEAREST_RATE = 0.25  # otherwise, that the largest prizes go first


class Terms(NamedTuple):
    """What one reinsertion may spend."""

    allowance: float  # in all, with prizes; past it, the reinsertion is given up
    ceiling: float  # on one required customer
    generosity: float  # on an optional one, as a multiple of its prize
    openings: int  # how many routes it may open at a loss, for optional customers to follow


@subroutine
def recreate(
    problem: RichProblem, solution: RichSolution, work: Workspace, settings: Settings, terms: Terms
) -> bool:
    """Insert the removed customers, and leave in `removed` those that stay out."""
    _sort(problem, work, terms)
    mood = draw_mood(problem, work, settings)
    left, allowance, openings = 0, terms.allowance, terms.openings
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        prize = problem.stops[customer].prize
        limit = smaller(terms.generosity * prize, terms.ceiling)
        best = _best_insertion(problem, solution, work, settings, customer, mood, limit)
        if best.slot == NOWHERE and openings > 0 and prize < np.inf:
            best = _new_route(problem, solution, customer, terms.ceiling, mood)
            openings -= 1
        allowance -= prize if best.slot == NOWHERE else best.extra_cost
        if allowance < 0 and terms.allowance < np.inf and mood.thrift == 0:
            return False
        if best.slot == NOWHERE:
            left += 1
            work.removed[left] = customer
        else:
            note(solution, work.journal, best.slot)
            insert(problem, solution, customer, best)
    work.removed[0] = left
    return True


@inline
def _sort(problem: RichProblem, work: Workspace, terms: Terms) -> None:
    sort_removed(problem, work)
    strict = terms.ceiling < np.inf
    if uniform(work.rng) < (_RANKED_RATE if strict else _DEAREST_RATE * problem.optional):
        for index in range(1, work.removed[0] + 1):
            stop = problem.stops[work.removed[index]]
            sort_in(work, index, -stop.loss if strict else -stop.prize)


@inline
def _best_insertion(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    settings: Settings,
    customer: int,
    mood: Mood,
    to_beat: float,
) -> RichInsertion:
    best, index = _offer(np.inf, NOWHERE), 0
    near, count = list_candidates(problem, solution, work, settings, customer)
    while index < count:
        slot = work.candidates[index]
        floor, bias = _best_vehicle(problem, solution, slot, customer, mood, index < near)
        if floor.extra_cost + bias < to_beat and has_room(solution, solution.routes[slot].length):
            offer = _offer(to_beat - bias, slot)
            found = best_position(problem, solution, customer, floor, offer, work.rng, mood.blink)
            if found.after != NOWHERE:
                best, to_beat = found, found.extra_cost + bias
        index += 1
        if index == count and best.slot == NOWHERE and problem.stops[customer].prize == np.inf:
            count = list_the_rest(solution, work, count)
    if best.slot != NOWHERE and uniform(work.rng) < mood.blink:
        return best
    for index in range(count if problem.reloads else 0):
        slot = work.candidates[index]
        if _can_serve(problem, solution.routes[slot].kind, customer):
            found = best_own_trip(problem, solution, customer, _offer(to_beat, slot))
            if found.after != NOWHERE:
                best, to_beat = found, found.extra_cost
    alone = _new_route(problem, solution, customer, to_beat, mood)
    return best if alone.slot == NOWHERE else alone


@inline
def _best_vehicle(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, mood: Mood, near: bool
) -> tuple[Floor, float]:
    """The route's own vehicle or, if that falls short, perhaps another that keeps its times."""
    route = solution.routes[slot]
    best, least_bias = _floor(problem, solution, slot, customer, route.kind, mood)
    short = best.extra_cost == np.inf or best.measures.overload > 0
    if near and mood.upgrades and short and route.reloads == 0:
        for kind in range(len(problem.fleet)):
            alike = problem.fleet[kind].timetable == problem.fleet[route.kind].timetable
            able = route.able >> np.uint64(kind % 64) & np.uint64(1)
            if alike and able and kind != route.kind and is_free(problem, solution, kind):
                floor, bias = _floor(problem, solution, slot, customer, kind, mood)
                if floor.extra_cost + bias < best.extra_cost + least_bias:
                    best, least_bias = floor, bias
    return best, least_bias


@inline
def _floor(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, kind: int, mood: Mood
) -> tuple[Floor, float]:
    """With what thrift charges for the empty space that the insertion uses up."""
    route = solution.routes[slot]
    if not _can_serve(problem, kind, customer):
        return Floor(np.inf, measures_of(route), kind), 0.0
    floor = floor_on(problem, solution, slot, customer, kind)
    if mood.thrift == 0:
        return floor, 0.0
    before = running_cost(problem, problem.fleet[route.kind], floor.measures) * route.empty
    after = running_cost(problem, problem.fleet[kind], floor.measures) * floor.measures.empty
    return floor, mood.thrift * (1 - solution.ledger[0].refund) * (before - after)


@subroutine
def _new_route(
    problem: RichProblem, solution: RichSolution, customer: int, to_beat: float, mood: Mood
) -> RichInsertion:
    best, slot = _offer(np.inf, NOWHERE), vacant_slot(solution)
    discount, reward = mood.thrift * (1 - solution.ledger[0].refund), shortfall_cost(solution)
    least_share = 1 - solution.ledger[0].refund - discount
    for kind in range(len(problem.fleet) if slot != NOWHERE else 0):
        if not (is_free(problem, solution, kind) and _can_serve(problem, kind, customer)):
            continue
        vehicle = problem.fleet[kind]
        out = problem.distance_to[vehicle.profile, customer, vehicle.start]
        if (
            vehicle.fixed_cost + vehicle.distance_cost * driven(out)
        ) * least_share > to_beat + reward:
            continue
        alone = lone_measures(problem, kind, customer)
        bias = -discount * running_cost(problem, vehicle, alone) * alone.empty
        if change_to(problem, solution, slot, kind, alone) + bias < to_beat:
            at = RichInsertion(0.0, slot, kind, 0, 0, False)
            cost = change_to(
                problem, solution, slot, kind, measures_with(problem, solution, customer, at)
            )
            if cost + bias < to_beat:
                best, to_beat = RichInsertion(cost, slot, kind, 0, 0, False), cost + bias
    return best


@inline
def _can_serve(problem: RichProblem, kind: int, customer: int) -> bool:
    skilled = problem.skilled[kind]
    return bool(skilled[customer] and skilled[problem.stops[customer].delivered_at])


@inline
def _offer(to_beat: float, slot: int) -> RichInsertion:
    return RichInsertion(to_beat, slot, NOWHERE, NOWHERE, NOWHERE, False)
