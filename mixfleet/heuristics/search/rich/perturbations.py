"""Changes to whole routes, to trips and to the fleet mix, one of which may open a trial."""

import numpy as np

from mixfleet.heuristics.kernels.edits import flip, vacant_slot
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.rich.edits import close_up
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import NOWHERE, assign, is_free, slot_of
from mixfleet.heuristics.search.rich.refit import change_vehicle, refit
from mixfleet.heuristics.search.rich.ruin import lift_faults, lift_stretch
from mixfleet.heuristics.search.rich.trips import change_trips
from mixfleet.heuristics.search.rich.two_opt_star import swap_tails, two_opt_star
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.heuristics.search.strings import string_holding
from mixfleet.runtime.compilation.jit import inline, subroutine

_TRADE_RATE = 0.3  # that a route takes a neighbour's vehicle although one is free


@subroutine
def perturb(
    problem: RichProblem, solution: RichSolution, work: Workspace, settings: Settings, centre: int
) -> None:
    draw, slot, journal = uniform(work.rng), slot_of(solution, centre), work.journal
    crossing = settings.merge_rate + settings.tail_swap_rate
    closing = crossing + settings.close_rate
    splitting = closing + settings.split_route_rate
    retyping = splitting + settings.retype_rate
    if slot == NOWHERE or draw >= retyping + settings.reload_rate * problem.reloads:
        return
    if draw < crossing:
        two_opt_star(problem, solution, work, centre, draw < settings.merge_rate)
        refit(problem, solution, work, settings)
    elif draw < closing:
        lift_stretch(problem, solution, work, slot, whole(1), solution.routes[slot].length)
    elif draw < splitting:
        _split(problem, solution, work, centre)
    elif draw < retyping:
        _retype(problem, solution, work, centre)
    else:
        change_trips(problem, solution, work, centre)
    for index in range(1, journal.slots[0] + 1):
        lift_faults(problem, solution, work, journal.slots[index])
    for index in range(1, journal.slots[0] + 1 if work.removed[0] > work.invited[0] else 0):
        close_up(problem, solution, journal.slots[index])


@inline
def _split(problem: RichProblem, solution: RichSolution, work: Workspace, centre: int) -> None:
    """Hand the route's end, from the centre on, to a further vehicle."""
    slot, other = slot_of(solution, centre), vacant_slot(solution)
    kind = below(work.rng, len(problem.fleet))
    if other != NOWHERE and is_free(problem, solution, kind):
        note(solution, work.journal, other)
        assign(solution, other, kind)
        after = solution.places[centre].position - 1
        swap_tails(problem, solution, work, slot, after, other, whole(0))


@inline
def _retype(problem: RichProblem, solution: RichSolution, work: Workspace, centre: int) -> None:
    """Force another vehicle on the route: a free one, or that of the nearest route to have one."""
    slot, kind = slot_of(solution, centre), below(work.rng, len(problem.fleet))
    own = solution.routes[slot].kind
    if kind == own:
        return
    if not is_free(problem, solution, kind) or uniform(work.rng) < _TRADE_RATE:
        for neighbour in problem.neighbours[centre]:
            other = slot_of(solution, neighbour)
            if other != NOWHERE and solution.routes[other].kind == kind:
                _force_vehicle(problem, solution, work, whole(neighbour), own)
                break
    if is_free(problem, solution, kind):
        _force_vehicle(problem, solution, work, centre, kind)


@subroutine
def _force_vehicle(
    problem: RichProblem, solution: RichSolution, work: Workspace, centre: int, kind: int
) -> None:
    """Then lift the shortest string around the centre without which the load fits."""
    slot = slot_of(solution, centre)
    route = solution.routes[slot]
    note(solution, work.journal, slot)
    if problem.reversible and route.reloads == 0:
        _rotate_to_depot(problem, solution, slot, kind)
    change_vehicle(problem, solution, work.journal, slot, kind)
    first, count = string_holding(problem, solution, work, centre, route.overload)
    lift_stretch(problem, solution, work, slot, first, count)


@inline
def _rotate_to_depot(problem: RichProblem, solution: RichSolution, slot: int, kind: int) -> None:
    """Take the customers as a cycle, and open it where that suits the vehicle's start and end."""
    path, length, vehicle = solution.visits[slot], solution.routes[slot].length, problem.fleet[kind]
    distance, least, cut = problem.distance[vehicle.profile], np.inf, length
    for after in range(1, length + 1):
        last, first = path[after], path[after % length + 1]
        detour = (
            distance[vehicle.start, first] + distance[last, vehicle.end] - distance[last, first]
        )
        if detour < least:
            least, cut = detour, after
    flip(path, whole(1), cut)
    flip(path, cut + 1, length)
    flip(path, whole(1), length)
