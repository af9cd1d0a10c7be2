"""Swap the tails of two routes, at the most promising of a few places near the centre."""

import numpy as np

from mixfleet.heuristics.kernels.edits import reverse, swap_tails
from mixfleet.heuristics.kernels.evaluation import Measures, forbidden_arc, route_cost
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.solution import (
    HEAD,
    NOWHERE,
    TAIL,
    Solution,
    is_free,
    slot_of,
    span_of,
    weights_of,
)
from mixfleet.heuristics.kernels.spans import join, smaller
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine

_PARTNERS = 5  # how many neighbours are priced
_NOTICE = 0.5  # the chance that a neighbour is among them


@inline
def two_opt_star(
    problem: Problem, solution: Solution, work: Workspace, centre: int, merge: bool
) -> None:
    """Link the centre to a neighbour in another route by swapping tails, or merge the routes."""
    slot = slot_of(solution, centre)
    note(solution, work.journal, slot)
    if not (problem.timed or problem.forbids) and uniform(work.rng) < 0.5:
        reverse(problem, solution, slot, whole(1), solution.routes[slot].length)
    partner = _partner(problem, solution, work, centre, 1 if merge else _PARTNERS)
    if partner == NOWHERE:
        return
    other = slot_of(solution, partner)
    note(solution, work.journal, other)
    after = solution.routes[slot].length if merge else whole(solution.places[centre].position)
    other_after = 0 if merge else solution.places[partner].position - 1
    swap_tails(problem, solution, slot, after, other, other_after)
    refit(problem, solution, work)


@inline
def _partner(problem: Problem, solution: Solution, work: Workspace, centre: int, tries: int) -> int:
    """The customer of another route that would follow the centre most cheaply."""
    slot, after = slot_of(solution, centre), whole(solution.places[centre].position)
    best, partner = np.inf, NOWHERE
    for neighbour in problem.neighbours[centre]:
        other = slot_of(solution, neighbour)
        if other in (slot, NOWHERE) or uniform(work.rng) >= _NOTICE:
            continue
        other_after = solution.places[neighbour].position - 1
        cost = spliced_cost(problem, solution, slot, after, other, other_after)
        cost += spliced_cost(problem, solution, other, other_after, slot, after)
        cost -= solution.routes[other].cost
        if partner == NOWHERE or cost < best:
            best, partner = cost, whole(neighbour)
        tries -= 1
        if tries == 0:
            break
    return partner


@subroutine
def spliced_cost(
    problem: Problem, solution: Solution, slot: int, after: int, other: int, other_after: int
) -> float:
    """The cost of one route's head with the other's tail, on either's vehicle or a free one.

    It takes constant time, and so is only an estimate if windows are soft.
    """
    last, first = solution.visits[slot, after], solution.visits[other, other_after + 1]
    if last == first == 0:
        return 0.0
    route, left_out = solution.routes[other], solution.visits[other, other_after]
    head, cut = solution.places[last], solution.places[left_out]
    distance = head.distance + problem.distance[last, first]
    distance += route.distance - cut.distance - solution.legs[other, other_after]
    forbidden = head.forbidden + forbidden_arc(problem, last, first)
    forbidden += route.forbidden - cut.forbidden - forbidden_arc(problem, left_out, first)
    duration = warp = penalty = 0.0
    if problem.timed:
        ahead, behind = span_of(solution.spans[last, HEAD]), span_of(solution.spans[first, TAIL])
        duration, warp, _, _ = join(ahead, problem.duration[last, first], behind)
    if problem.soft:
        warp, penalty = 0.0, problem.least_penalty * warp
    load, unpaid = head.load + route.load - cut.load, head.unpaid + route.unpaid - cut.unpaid
    measures, least = Measures(load, distance, duration, unpaid, warp, penalty, forbidden), np.inf
    for kind in range(len(problem.fleet)):
        if kind in (solution.routes[slot].kind, route.kind) or is_free(problem, solution, kind):
            cost = route_cost(problem, problem.fleet[kind], measures, weights_of(solution))
            least = smaller(least, cost)
    return least
