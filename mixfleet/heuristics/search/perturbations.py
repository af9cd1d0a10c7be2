"""Changes to whole routes, to trips and to the fleet mix, which strings alone would hardly make.

One of them may open a trial. Removal and reinsertion around the same centre then mend the seam.
"""

from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, assign, is_free, slot_of
from mixfleet.heuristics.search.cross_exchange import cross_exchange
from mixfleet.heuristics.search.evaluators import (
    change_vehicle,
    note,
    overload_of,
    swap_tails,
    turn_to_depot,
)
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.ruin import take_out, take_out_misplaced
from mixfleet.heuristics.search.state import Parameters, Workspace
from mixfleet.heuristics.search.strings import string_holding
from mixfleet.heuristics.search.trips import change_trips, trip_around
from mixfleet.heuristics.search.two_opt_star import two_opt_star
from mixfleet.runtime.compilation.jit import inline, subroutine

_TRADE_RATE = 0.3  # that a route takes a neighbour's vehicle although one is free


@subroutine
def perturb(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    parameters: Parameters,
    centre: int,
    refits: bool,
) -> None:
    draw, slot = uniform(work.rng), slot_of(solution, centre)
    crossing = parameters.merge_rate + parameters.tail_swap_rate
    closing = crossing + parameters.close_rate
    splitting = closing + parameters.split_route_rate
    retyping = splitting + parameters.retype_rate
    exchanging = retyping + parameters.cross_rate
    if slot == NOWHERE or draw >= exchanging + parameters.reload_rate * work.traits.reloads:
        return
    if draw < crossing:
        two_opt_star(problem, solution, work, centre, draw < parameters.merge_rate)
    elif draw < closing:
        first, end = trip_around(solution.visits[slot], whole(solution.places[centre].position))
        take_out(problem, solution, work, slot, first, end - 1 - first)
    elif draw < splitting:
        _split(problem, solution, work, centre)
        refits &= uniform(work.rng) < 0.5
    elif draw < retyping:
        _retype(problem, solution, work, centre)
        refits = False
    elif draw < exchanging:
        cross_exchange(problem, solution, work, centre)
    else:
        change_trips(problem, solution, work, centre)
    if work.traits.misplaces:
        take_out_misplaced(problem, solution, work)
    if refits:
        refit(problem, solution, work, parameters)


@inline
def _split(problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int) -> None:
    """Hand the route's end, from the centre on, to a further vehicle."""
    slot, other = slot_of(solution, centre), vacant_slot(solution)
    kind = below(work.rng, len(problem.fleet))
    if other != NOWHERE and is_free(problem, solution, kind):
        note(problem, solution, work.journal, slot)
        note(problem, solution, work.journal, other)
        assign(solution, other, kind)
        after = solution.places[centre].position - 1
        swap_tails(problem, solution, slot, after, other, whole(0))


@inline
def _retype(problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int) -> None:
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
    problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int, kind: int
) -> None:
    """Then take out the shortest string around the centre without which the load fits."""
    slot = slot_of(solution, centre)
    note(problem, solution, work.journal, slot)
    if work.traits.reversible:
        turn_to_depot(problem, solution, slot, kind)
    change_vehicle(problem, solution, slot, kind)
    overload = overload_of(problem, solution.routes[slot])
    first, count = string_holding(problem, solution, work, centre, overload)
    take_out(problem, solution, work, slot, first, count)
