"""Changes to whole routes and to the fleet mix, which strings alone would hardly ever make.

One of them may open a trial. Removal and reinsertion around the same centre then mend the seam.
"""

from mixfleet.heuristics.kernels.edits import swap_tails, vacant_slot
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, assign, is_free, slot_of
from mixfleet.heuristics.search.refit import change_vehicle, refit
from mixfleet.heuristics.search.ruin import take_out
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.heuristics.search.strings import string_holding
from mixfleet.heuristics.search.two_opt_star import two_opt_star
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def perturb(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, centre: int
) -> None:
    draw, slot = uniform(work.rng), slot_of(solution, centre)
    if slot == NOWHERE:
        return
    crossing = settings.merge_rate + settings.tail_swap_rate
    closing = crossing + settings.close_rate
    splitting = closing + settings.split_route_rate
    if draw < crossing:
        two_opt_star(problem, solution, work, centre, merge=draw < settings.merge_rate)
    elif draw < closing:
        take_out(problem, solution, work, slot, whole(1), solution.routes[slot].length)
    elif draw < splitting:
        _split(problem, solution, work, centre)
    elif draw < splitting + settings.retype_rate:
        _retype(problem, solution, work, centre)


@inline
def _split(problem: Problem, solution: Solution, work: Workspace, centre: int) -> None:
    """Hand the route's end, from the centre on, to a further vehicle."""
    slot, other = slot_of(solution, centre), vacant_slot(solution)
    kind = below(work.rng, len(problem.fleet))
    if other != NOWHERE and is_free(problem, solution, kind):
        note(solution, work.journal, slot)
        note(solution, work.journal, other)
        assign(solution, other, kind)
        after = solution.places[centre].position - 1
        swap_tails(problem, solution, slot, after, other, whole(0))
        if uniform(work.rng) < 0.5:
            refit(problem, solution, work)


@inline
def _retype(problem: Problem, solution: Solution, work: Workspace, centre: int) -> None:
    """Force another vehicle on the route: a free one, or that of the nearest route to have one."""
    slot, kind = slot_of(solution, centre), below(work.rng, len(problem.fleet))
    own = solution.routes[slot].kind
    if kind == own:
        return
    if not is_free(problem, solution, kind) or uniform(work.rng) < 0.3:
        for neighbour in problem.neighbours[centre]:
            other = slot_of(solution, neighbour)
            if other != NOWHERE and solution.routes[other].kind == kind:
                change_vehicle(problem, solution, work.journal, other, own)
                _shed_overload(problem, solution, work, whole(neighbour))
                break
    if is_free(problem, solution, kind):
        change_vehicle(problem, solution, work.journal, slot, kind)
        _shed_overload(problem, solution, work, centre)


@subroutine
def _shed_overload(problem: Problem, solution: Solution, work: Workspace, centre: int) -> None:
    """Take out the shortest string around the centre without which its route's load fits."""
    slot = slot_of(solution, centre)
    route = solution.routes[slot]
    excess = route.load - problem.fleet[route.kind].capacity
    first, count = string_holding(problem, solution, work, centre, excess)
    take_out(problem, solution, work, slot, first, count)
