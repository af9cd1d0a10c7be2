"""Greedy reinsertion with blinks, in which a route may change its vehicle or gain a trip.

An optional customer stays out if it costs more than its prize.
"""

from typing import Any, NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.positions import Offer
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, is_free, slot_of
from mixfleet.heuristics.kernels.spans import smaller
from mixfleet.heuristics.search.evaluators import (
    best_position,
    best_with_reload,
    falls_short,
    insert,
    is_upgrade,
    least_rise,
    new_route,
    no_insertion,
    note,
)
from mixfleet.heuristics.search.refund import emptier_by
from mixfleet.heuristics.search.state import Parameters, Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine

AnyInsertion = Any

_SMALL, _SMALL_TIMED = 300, 150  # customers; with more, even a few routes are too long to scan all
_THOROUGH_LENGTH = 10  # the work grows with its square, and for a shipment with its cube
_RANKED_RATE = 0.8  # that those which matter most go first, when not all can be served
_DEAREST_RATE = 0.25  # otherwise, that the largest prizes go first
_RANDOM, _LARGEST, _FARTHEST, _NEAREST, _NARROWEST, _EARLIEST = 4, 8, 10, 11, 13, 14
"""The orders of insertion, by their cumulative weights. The first four are SISR's."""


class Spending(NamedTuple):
    """What one reinsertion may spend."""

    allowance: float  # in all, with prizes; past it, the reinsertion is given up
    ceiling: float  # on one required customer
    generosity: float  # on an optional one, as a multiple of its prize
    openings: int  # how many routes it may open at a loss, for optional customers to follow


class _Greed(NamedTuple):
    """How one reinsertion chooses. Varying it lets greedy choices reach many plans."""

    blink: float  # the chance of overlooking a position
    refund: float  # choose as if this share of the cost of empty space were refunded
    upgrades: bool
    thorough: bool


@subroutine
def recreate(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    spending: Spending,
) -> bool:
    """Insert the removed customers, and leave in `removed` those that stay out.

    Returns False if it gives up.
    """
    _sort(problem, work, spending)
    greed = _draw_greed(problem, work, parameters)
    left, allowance, openings = 0, spending.allowance, spending.openings
    limited = allowance < np.inf and greed.refund == work.refund[0]
    for index in range(1, work.removed[0] + 1):
        customer = work.removed[index]
        prize = work.requests[customer].prize
        opening = openings > 0 and prize < np.inf
        limit = smaller(spending.generosity * prize, spending.ceiling)
        free = _list_free_kinds(problem, solution, work)
        best, cost, chosen, member = no_insertion(problem, limit), limit, customer, customer
        while member:
            found, price = _best_in_routes(
                problem, solution, work, parameters, member, greed, cost, free
            )
            if found.slot != NOWHERE:
                best, cost, chosen = found, price, member
            to_beat = spending.ceiling if opening and best.slot == NOWHERE else cost
            for kind in work.free_kinds[:free]:
                alone = new_route(problem, solution, member, kind, greed.refund, to_beat)
                if alone.slot != NOWHERE and (
                    best.slot == NOWHERE or uniform(work.rng) >= greed.blink
                ):
                    best, cost, to_beat, chosen = alone, alone.extra_cost, alone.extra_cost, member
            member = _next_member(work, member, greed, best.slot != NOWHERE)
        openings -= opening and cost > limit
        allowance -= prize if best.slot == NOWHERE else cost
        if limited and allowance < 0:
            return False
        if best.slot == NOWHERE:
            left += 1
            work.removed[left] = customer
        else:
            note(problem, solution, work.journal, best.slot)
            insert(problem, solution, chosen, best)
    work.removed[0] = left
    return True


@inline
def _next_member(work: Workspace, member: int, greed: _Greed, placed: bool) -> int:
    """Of a group of alternatives, or 0. Once one has a place, the next may be overlooked."""
    member = whole(work.requests[member].alternative)
    if member and placed and uniform(work.rng) < greed.blink:
        return whole(work.requests[member].alternative)
    return member


@inline
def _sort(problem: AnyProblem, work: Workspace, spending: Spending) -> None:
    """At random, or by demand, distance from the depot or window, and perhaps first by worth."""
    rule = below(work.rng, _EARLIEST if problem.timed else _NEAREST)
    for index in range(1, work.removed[0] + 1):
        stop = problem.stops[work.removed[index]]
        if rule < _RANDOM:
            key = uniform(work.rng)
        elif rule < _LARGEST:
            key = -stop.demand
        elif rule < _NEAREST:
            key = -stop.remoteness if rule < _FARTHEST else stop.remoteness
        else:
            key = stop.latest - stop.earliest if rule < _NARROWEST else stop.earliest
        _sort_in(work, index, key)
    strict = spending.ceiling < np.inf
    rate = _RANKED_RATE if strict else _DEAREST_RATE * work.traits.optional
    if rate and uniform(work.rng) < rate:
        for index in range(1, work.removed[0] + 1):
            request = work.requests[work.removed[index]]
            _sort_in(work, index, -request.loss if strict else -request.prize)


@inline
def _sort_in(work: Workspace, index: int, key: float) -> None:
    """One step of a stable insertion sort of the removed customers."""
    customer = work.removed[index]
    while index > 1 and work.sort_keys[index - 1] > key:
        work.sort_keys[index] = work.sort_keys[index - 1]
        work.removed[index] = work.removed[index - 1]
        index -= 1
    work.sort_keys[index], work.removed[index] = key, customer


@inline
def _draw_greed(problem: AnyProblem, work: Workspace, parameters: Parameters) -> _Greed:
    mixed, rng, refund = len(problem.fleet) > 1, work.rng, work.refund[0]
    if mixed and uniform(rng) < parameters.refund_rate:
        refund += (0.3 + 0.7 * uniform(rng)) * (1 - refund)
    # Without the triangle inequality, the best route may be no series of best insertions.
    rare = uniform(rng) * len(problem.stops)
    blink = 0.7 * uniform(rng) if rare < 1 else parameters.blink_rate
    upgrades = mixed and uniform(rng) < parameters.upgrade_rate
    return _Greed(blink, refund, upgrades, 0.5 < rare < 1.5)


@inline
def _list_free_kinds(problem: AnyProblem, solution: AnySolution, work: Workspace) -> int:
    count = 0
    for kind in range(len(problem.fleet)):
        work.free_kinds[count] = kind
        count += is_free(problem, solution, kind)
    return count


@inline
def _best_in_routes(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    customer: int,
    greed: _Greed,
    to_beat: float,
    free: int,
) -> tuple[AnyInsertion, float]:
    """With its cost after the refund. `free` counts the free kinds."""
    best, index = no_insertion(problem, to_beat), 0
    request = work.requests[work.requests[customer].sender]
    near, count = _list_candidates(problem, solution, work, parameters, customer)
    while index < count:
        slot, upgrades = work.candidates[index], free if greed.upgrades and index < near else 0
        kind, floor, bias = _best_vehicle(problem, solution, work, slot, customer, greed, upgrades)
        if floor + bias < to_beat:
            offer = _offer(solution, slot, kind, floor, to_beat - bias, greed)
            found = best_position(problem, solution, customer, offer, work.rng)
            if found.slot != NOWHERE:
                best, to_beat = found, found.extra_cost + bias
        index += 1
        if index == count and best.slot == NOWHERE and request.prize == np.inf:
            count = _list_the_rest(solution, work, count)
    if work.traits.reloads:
        for slot in work.candidates[:count]:
            offer = _offer(solution, slot, solution.routes[slot].kind, 0.0, to_beat, greed)
            found = best_with_reload(problem, solution, customer, offer, work.rng)
            if found.slot != NOWHERE:
                best, to_beat = found, found.extra_cost
    return best, to_beat


@inline
def _offer(
    solution: AnySolution, slot: int, kind: int, floor: float, to_beat: float, greed: _Greed
) -> Offer:
    thorough = greed.thorough and solution.routes[slot].length <= _THOROUGH_LENGTH
    return Offer(slot, kind, floor, to_beat, greed.blink, thorough)


@inline
def _best_vehicle(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    slot: int,
    customer: int,
    greed: _Greed,
    upgrades: int,
) -> tuple[int, float, float]:
    """The route's own kind or, if that falls short, perhaps one of so many free ones.

    With the least that the customer costs on it, and what the refund loses.
    """
    kind = solution.routes[slot].kind
    floor, bias = _floor(problem, solution, slot, customer, kind, greed)
    if upgrades and falls_short(problem, solution, slot, customer):
        for other in work.free_kinds[:upgrades]:
            if is_upgrade(problem, solution, slot, other):
                its_floor, its_bias = _floor(problem, solution, slot, customer, other, greed)
                if its_floor + its_bias < floor + bias:
                    kind, floor, bias = other, its_floor, its_bias
    return kind, floor, bias


@inline
def _floor(
    problem: AnyProblem, solution: AnySolution, slot: int, customer: int, kind: int, greed: _Greed
) -> tuple[float, float]:
    floor = least_rise(problem, solution, slot, customer, kind)
    if greed.refund == 0:
        return floor, 0.0
    return floor, -greed.refund * emptier_by(problem, solution, slot, kind, customer)


@inline
def _list_candidates(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    customer: int,
) -> tuple[int, int]:
    """List the routes to try, and count the near ones and all.

    Those just changed come first, since they have room and so prune the others.
    """
    journal, count = work.journal, whole(0)
    work.tried[-1] += 1
    for index in range(1, journal.slots[0] + 1):
        count = _add_candidate(solution, work, journal.slots[index], count)
    small = len(problem.stops) <= (_SMALL_TIMED if problem.timed else _SMALL)
    few, stamp = small and solution.ledger[0].vehicles <= parameters.few_routes, work.tried[-1]
    for neighbour in problem.neighbours[customer, : parameters.near_customers // (3 if few else 1)]:
        # Without a branch, which would be a coin toss. `NOWHERE` finds the stamp, and is not new.
        slot = slot_of(solution, neighbour)
        work.candidates[count] = slot
        count += work.tried[slot] != stamp
        work.tried[slot] = stamp
    near = count
    if few or near == 0 or uniform(work.rng) * solution.ledger[0].vehicles < 1:
        count = _list_the_rest(solution, work, count)
    return near, count


@inline
def _list_the_rest(solution: AnySolution, work: Workspace, count: int) -> int:
    for slot in range(solution.ledger[0].extent):
        count = _add_candidate(solution, work, slot, count)
    return count


@inline
def _add_candidate(solution: AnySolution, work: Workspace, slot: int, count: int) -> int:
    if work.tried[slot] == work.tried[-1] or solution.routes[slot].length == 0:
        return count
    work.tried[slot], work.candidates[count] = work.tried[-1], slot
    return count + 1
