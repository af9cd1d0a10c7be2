"""Take customers out of plain routes."""

from mixfleet.heuristics.kernels.edits import remove
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution, node_at
from mixfleet.heuristics.search.state import Settings, Workspace, push
from mixfleet.heuristics.search.strings import choose_strings
from mixfleet.runtime.compilation.jit import inline, subroutine


@inline
def take_out(
    problem: Problem, solution: Solution, work: Workspace, slot: int, first: int, count: int
) -> None:
    """Move a stretch of a route to the customers that wait for insertion."""
    note(solution, work.journal, slot)
    for position in range(first, first + count):
        push(work.removed, node_at(solution, slot, position))
    remove(problem, solution, slot, first, count)


@subroutine
def remove_strings(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, centre: int
) -> None:
    """Take one string from each of a few routes that pass near the centre."""
    for row in range(choose_strings(problem, solution, work, settings, centre)):
        string = work.strings[row]
        take_out(problem, solution, work, string.slot, string.first, string.length)
