"""Perturbations of trips: split one, join or reorder two, trade one, or load it elsewhere."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.edits import flip
from mixfleet.heuristics.kernels.integers import truth, whole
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


class Stretch(NamedTuple):
    """Positions of a route as it was before the trial."""

    slot: int
    first: int
    end: int  # the one behind its last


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
        refresh(problem, solution, slot)
    elif draw < _JOIN:
        if end <= route.length + 1:
            _rebuild(
                solution, work, Stretch(slot, end - 1, end), Stretch(slot, end, end), truth(False)
            )
            refresh(problem, solution, slot)
    elif draw < _REORDER:
        if end <= route.length + 1:
            later = Stretch(slot, end, trip_around(path, end)[1])
            exchange(problem, solution, work, Stretch(slot, first, end), later, truth(False))
    else:
        other = below(work.rng, solution.ledger[0].extent)
        length = solution.routes[other].length
        theirs = trip_around(solution.visits[other], below(work.rng, length + 1) + 1)
        if draw >= _SWAP:
            boundary = theirs[below(work.rng, 2)]
            theirs = boundary, boundary
        if other != slot and length:
            own = Stretch(slot, first, end)
            exchange(
                problem, solution, work, own, Stretch(other, theirs[0], theirs[1]), truth(False)
            )


@inline
def trip_around(path: Nodes, position: int) -> tuple[int, int]:
    """The position of the trip's first stop, and that after the depot which ends it."""
    first = end = position
    while customer_in(path[first - 1]):
        first -= 1
    while customer_in(path[end]):
        end += 1
    return first, end + 1


@subroutine
def exchange(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    one: Stretch,
    other: Stretch,
    backwards: bool,
) -> None:
    """Put each stretch in the other's place, if there is room. They must not overlap."""
    note(problem, solution, work.journal, one.slot)
    if one.slot == other.slot:
        earlier, later = (one, other) if one.first < other.first else (other, one)
        solution.routes[one.slot].length = earlier.first - 1
        _add(solution, work, one.slot, later, backwards)
        _add(solution, work, one.slot, Stretch(one.slot, earlier.end, later.first), truth(False))
        _add(solution, work, one.slot, earlier, backwards)
        _add_the_rest(solution, work, later)
    else:
        growth = other.end - other.first - (one.end - one.first)
        lengths = solution.routes[one.slot].length, solution.routes[other.slot].length
        if not has_room(solution, max(lengths[0] + growth, lengths[1] - growth) + 1):
            return
        note(problem, solution, work.journal, other.slot)
        _rebuild(solution, work, one, other, backwards)
        _rebuild(solution, work, other, one, backwards)
        refresh(problem, solution, other.slot)
    refresh(problem, solution, one.slot)


@subroutine
def _rebuild(
    solution: RichSolution, work: Workspace, dropped: Stretch, taken: Stretch, backwards: bool
) -> None:
    solution.routes[dropped.slot].length = 0
    _add(solution, work, dropped.slot, Stretch(dropped.slot, whole(1), dropped.first), truth(False))
    _add(solution, work, dropped.slot, taken, backwards)
    _add_the_rest(solution, work, dropped)


@subroutine
def _add(
    solution: RichSolution, work: Workspace, slot: int, stretch: Stretch, backwards: bool
) -> None:
    first = solution.routes[slot].length + 1
    append(solution, slot, work.journal.visits[stretch.slot], stretch.first, stretch.end - 1)
    if backwards:
        flip(solution.visits[slot], first, solution.routes[slot].length)


@inline
def _add_the_rest(solution: RichSolution, work: Workspace, behind: Stretch) -> None:
    slot, length = behind.slot, work.journal.routes[behind.slot].length
    append(solution, slot, work.journal.visits[slot], behind.end, length)
    finish_path(solution, slot)


change_trips = by_class({Problem: _keep_the_only_trip, RichProblem: _change_trips})
