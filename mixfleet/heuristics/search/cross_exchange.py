"""Link the centre to a neighbour by exchanging two stretches of stops, or by reversing one.

This is Taillard's CROSS exchange. A stretch stays within its trip, so the move does for trips what
2-opt* does for routes, and in a long route it moves more stops than strings ever remove.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.edits import flip
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.rich.edits import note, refresh
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.segments import driven
from mixfleet.heuristics.kernels.rich.solution import RichSolution, stop_at
from mixfleet.heuristics.kernels.solution import NOWHERE, OVERLOAD, Solution, slot_of
from mixfleet.heuristics.kernels.spans import larger
from mixfleet.heuristics.search.state import Workspace
from mixfleet.heuristics.search.trips import Stretch, exchange, trip_around
from mixfleet.runtime.compilation.jit import inline, subroutine
from mixfleet.runtime.compilation.overloads import by_class

_NOTICE = 0.3  # the chance that a neighbour is taken
_REVERSAL_RATE = 0.5  # that a link within a trip is made by 2-opt
_SHORTEST, _LONGEST = 4, 32  # stops in the longer stretch; strings move fewer by themselves
_SHORTEST_ROUTE = 12


class _Walk(NamedTuple):
    """Along a trip, from the position before a stretch."""

    slot: int
    anchor: int
    step: int  # 1 or -1
    most: int  # stops that it may take
    room: float  # for more load on the trip


@inline
def _leave_to_two_opt_star(
    problem: Problem, solution: Solution, work: Workspace, centre: int
) -> None:
    pass


@subroutine
def _cross_exchange(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    centre: int,
) -> None:
    """It must be the trial's first change, since it reads the old routes from the journal."""
    partner = _partner(problem, solution, work, centre)
    if partner == NOWHERE:
        return
    slot, position = slot_of(solution, centre), whole(solution.places[centre].position)
    other, theirs = slot_of(solution, partner), whole(solution.places[partner].position)
    first, end = trip_around(solution.visits[slot], position)
    same_trip = slot == other and first <= theirs < end
    step, their_step = 2 * below(work.rng, 2) - 1, 2 * below(work.rng, 2) - 1
    note(problem, solution, work.journal, slot)
    if same_trip and uniform(work.rng) < _REVERSAL_RATE:
        first = min(position, theirs) + (step > 0)
        flip(solution.visits[slot], first, first + abs(position - theirs) - 1)
        refresh(problem, solution, slot)
        return
    own = _walk(problem, solution, slot, position, position, step, same_trip)
    foreign = _walk(problem, solution, other, theirs, theirs - their_step, their_step, same_trip)
    given, taken = _best_lengths(problem, solution, own, foreign)
    if taken:
        ours, others = _stretch(own, given), _stretch(foreign, taken)
        exchange(problem, solution, work, ours, others, step != their_step)


@inline
def _partner(problem: RichProblem, solution: RichSolution, work: Workspace, centre: int) -> int:
    slot, position = slot_of(solution, centre), solution.places[centre].position
    if solution.routes[slot].length < _SHORTEST_ROUTE:
        return whole(NOWHERE)
    for neighbour in problem.neighbours[centre]:
        other = slot_of(solution, neighbour)
        apart = abs(solution.places[neighbour].position - position) >= _SHORTEST
        if other != NOWHERE and (other != slot or apart) and uniform(work.rng) < _NOTICE:
            return whole(neighbour)
    return whole(NOWHERE)


@subroutine
def _walk(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    position: int,
    anchor: int,
    step: int,
    same_trip: bool,
) -> _Walk:
    first, end = trip_around(solution.visits[slot], position)
    room = problem.fleet[solution.routes[slot].kind].capacity
    for at in range(first, end - 1):
        room -= problem.stops[stop_at(solution, slot, at)].demand
    most = end - 2 - anchor if step > 0 else anchor - first
    return _Walk(
        slot, anchor, step, min(most, _LONGEST), np.inf if same_trip else larger(room, 0.0)
    )


@inline
def _stretch(walk: _Walk, length: int) -> Stretch:
    first = walk.anchor + 1 if walk.step > 0 else walk.anchor - length
    return Stretch(walk.slot, first, first + length)


@inline
def _site(solution: RichSolution, walk: _Walk, count: int) -> int:
    return whole(solution.steps[walk.slot, walk.anchor + walk.step * count].site)


@inline
def _demand(problem: RichProblem, solution: RichSolution, walk: _Walk, count: int) -> float:
    stop = stop_at(solution, walk.slot, walk.anchor + walk.step * count)
    return float(problem.stops[stop].demand)


@inline
def _best_lengths(
    problem: RichProblem, solution: RichSolution, own: _Walk, foreign: _Walk
) -> tuple[int, int]:
    """Of the stretches given and taken, by distance and load alone."""
    route = solution.routes[own.slot]
    vehicle, weight = problem.fleet[route.kind], solution.limits[OVERLOAD].weight
    rate = vehicle.distance_cost
    rate += (vehicle.time_cost + vehicle.driving_cost) * route.driving / (route.distance or 1.0)
    distance = problem.distance[vehicle.profile]
    least, best, given_load = np.inf, (whole(0), whole(0)), 0.0
    gap, first = _site(solution, foreign, whole(0)), _site(solution, own, whole(1))
    for given in range(own.most + 1):
        last, behind = _site(solution, own, given), _site(solution, own, given + 1)
        opening = -driven(distance[last, behind])
        if given:
            given_load += _demand(problem, solution, own, given)
            opening += distance[gap, first] - driven(
                distance[_site(solution, own, whole(0)), first]
            )
        gain = -given_load
        for taken in range(1, foreign.most + 1):
            gain += _demand(problem, solution, foreign, taken)
            end, rest = _site(solution, foreign, taken), _site(solution, foreign, taken + 1)
            detour = distance[behind, end] + distance[last if given else gap, rest]
            cost = rate * (opening + detour - driven(distance[end, rest]))
            cost += weight * larger(larger(gain - own.room, -gain - foreign.room), 0.0)
            if cost < least and max(given, taken) >= _SHORTEST:
                ours, others = _stretch(own, given), _stretch(foreign, taken)
                if ours.slot != others.slot or ours.end < others.first or others.end < ours.first:
                    least, best = cost, (given, taken)
    return best


cross_exchange = by_class({Problem: _leave_to_two_opt_star, RichProblem: _cross_exchange})
