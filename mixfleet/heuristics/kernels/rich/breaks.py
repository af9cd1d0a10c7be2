"""The breaks that a route holds: those that are due, each in one of its windows."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.details import SKIPPED
from mixfleet.heuristics.kernels.rich.problem import (
    DetailedProblem,
    RichProblem,
    detailed,
    never,
    nothing,
)
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.spans import larger, smaller
from mixfleet.runtime.compilation.jit import inline, subroutine

_FLOAT_ERROR = 1e-15


@detailed(never)
@inline
def is_skipped(problem: DetailedProblem, solution: RichSolution, slot: int, number: int) -> bool:
    """Whether the vehicle has such a break, and it is not due."""
    route = solution.routes[slot]
    if number == problem.fleet[route.kind].breaks:
        return False
    return bool(problem.details.breaks[route.kind, number].after >= route.longest)


@inline
def _as_stated(problem: RichProblem, solution: RichSolution, slot: int, number: int) -> Record:
    return problem.breaks[solution.routes[slot].kind, number]


@detailed(_as_stated)
@inline
def held_break(problem: DetailedProblem, solution: RichSolution, slot: int, number: int) -> Record:
    """In the window that was chosen for it. One that is not due takes no time, at any time."""
    if not problem.details.break_choices:
        return _as_stated(problem, solution, slot, number)
    return problem.details.pauses[solution.pauses[slot, number]]


@detailed(_as_stated)
@inline
def due_break(problem: DetailedProblem, solution: RichSolution, slot: int, number: int) -> Record:
    """Likewise, in the span of all its windows."""
    if is_skipped(problem, solution, slot, number):
        return problem.details.pauses[SKIPPED]
    return _as_stated(problem, solution, slot, number)


@inline
def _no_choice(*_: object) -> float:
    return np.inf


@detailed(_no_choice)
@inline
def hold_windows(
    problem: DetailedProblem, solution: RichSolution, slot: int, first: int, end: int, time: float
) -> float:
    """Give the breaks of one leg their first windows from this time on.

    Returns the time from which they would take others, or -1 if they have none left.
    """
    if first == end or not problem.details.break_choices:
        return np.inf
    return _hold_windows(problem, solution, slot, whole(first), whole(end), time)


@subroutine
def _hold_windows(
    problem: DetailedProblem, solution: RichSolution, slot: int, first: int, end: int, time: float
) -> float:
    details, route, free = problem.details, solution.routes[slot], time
    for number in range(first, end):
        own, row = details.breaks[route.kind, number], SKIPPED
        if own.after < route.longest:
            row = own.first
            while row < own.end and details.pauses[row].latest < free:
                row += 1
            if row == own.end:
                return -1.0
        solution.pauses[slot, number] = row
        free = larger(free, details.pauses[row].earliest) + details.pauses[row].duration
    if not details.break_windows:
        return np.inf
    due = np.inf
    for number in range(end - 1, first - 1, -1):
        pause = details.pauses[solution.pauses[slot, number]]
        due = smaller(due - pause.duration, pause.latest)
    return larger(due, time) + problem.time_tolerance + _FLOAT_ERROR * larger(free, due)


@detailed(nothing)
@inline
def note_breaks(problem: DetailedProblem, solution: RichSolution, slot: int) -> None:
    solution.routes[slot].noted_longest = solution.routes[slot].longest
    for number in range(solution.pauses.shape[1]):
        solution.noted_pauses[slot, number] = solution.pauses[slot, number]


@detailed(nothing)
@inline
def restore_breaks(problem: DetailedProblem, solution: RichSolution, slot: int) -> None:
    solution.routes[slot].longest = solution.routes[slot].noted_longest
    for number in range(solution.pauses.shape[1]):
        solution.pauses[slot, number] = solution.noted_pauses[slot, number]


@inline
def due_time(problem: DetailedProblem, kind: int, work: float) -> float:
    """Of the breaks that not every route takes, but one with so much to do must."""
    time = 0.0
    for number in range(problem.fleet[kind].breaks):
        if 0 <= problem.details.breaks[kind, number].after < work - problem.time_tolerance:
            time += problem.breaks[kind, number].duration
    return time
