"""Perturbations of trips: split one, join or reorder two, trade one, or load it elsewhere."""

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.rich.calls import call_for, change_a_call
from mixfleet.heuristics.kernels.rich.edits import append, finish_path, note, refresh
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution, has_room, put
from mixfleet.heuristics.kernels.solution import Solution, customer_in, slot_of
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine
from mixfleet.runtime.compilation.overloads import by_class

_SPLIT, _JOIN, _REORDER, _SWAP = 0.15, 0.3, 0.5, 0.8  # cumulative chances; the rest moves a trip


@inline
def _keep_the_only_trip(problem: Problem, solution: Solution, work: Workspace, centre: int) -> None:
    pass


@subroutine
def _change_trips(
    problem: RichProblem, solution: RichSolution, work: Workspace, centre: int
) -> None:
    """It must be the trial's first change, since it reads the old routes from the journal."""
    slot, position = slot_of(solution, centre), whole(solution.places[centre].position)
    route, path, draw = solution.routes[slot], solution.visits[slot], uniform(work.rng)
    first, end = trip_around(path, position)
    note(problem, solution, work.journal, slot)
    if change_a_call(problem, solution, slot, position, work.rng):
        refresh(problem, solution, slot)
        return
    if draw < _SPLIT:
        spare = route.reloads - route.end_calls + 1 < problem.fleet[route.kind].max_trips
        if spare and position > first and has_room(solution, route.length):
            put(solution, slot, position - 1, call_for(problem, route.kind, centre, True))
    elif draw < _JOIN:
        if end <= route.length + 1:
            _rebuild(solution, work, slot, (end - 1, end), slot, (end, end))
    elif draw < _REORDER:
        if end <= route.length + 1:
            _exchange_with_next(solution, work, slot, first, end)
    else:
        other = below(work.rng, solution.ledger[0].extent)
        length = solution.routes[other].length
        theirs = trip_around(solution.visits[other], below(work.rng, length + 1) + 1)
        if draw >= _SWAP:
            boundary = theirs[below(work.rng, 2)]
            theirs = boundary, boundary
        longest = max(length + end - first, route.length + theirs[1] - theirs[0]) + 1
        if other != slot and length and has_room(solution, longest):
            note(problem, solution, work.journal, other)
            _rebuild(solution, work, slot, (first, end), other, theirs)
            _rebuild(solution, work, other, theirs, slot, (first, end))
            refresh(problem, solution, other)
    refresh(problem, solution, slot)


@inline
def trip_around(path: Nodes, position: int) -> tuple[int, int]:
    """The position of the trip's first stop, and that after the depot which ends it."""
    first = end = position
    while customer_in(path[first - 1]):
        first -= 1
    while customer_in(path[end]):
        end += 1
    return first, end + 1


@inline
def _exchange_with_next(
    solution: RichSolution, work: Workspace, slot: int, first: int, end: int
) -> None:
    old, length = work.journal.visits[slot], work.journal.routes[slot].length
    next_end = trip_around(solution.visits[slot], end)[1]
    solution.routes[slot].length = first - 1
    for start, stop in ((end, next_end), (first, end), (next_end, length + 1)):
        append(solution, slot, old, start, stop - 1)
    finish_path(solution, slot)


@subroutine
def _rebuild(
    solution: RichSolution,
    work: Workspace,
    slot: int,
    dropped: tuple[int, int],
    source: int,
    taken: tuple[int, int],
) -> None:
    """Replace a range of the slot's old positions by a range of the source's."""
    old, length = work.journal.visits[slot], work.journal.routes[slot].length
    solution.routes[slot].length = 0
    append(solution, slot, old, whole(1), dropped[0] - 1)
    append(solution, slot, work.journal.visits[source], taken[0], taken[1] - 1)
    append(solution, slot, old, dropped[1], length)
    finish_path(solution, slot)


change_trips = by_class({Problem: _keep_the_only_trip, RichProblem: _change_trips})
